//! What the layer keeps for each device.

mod driver_granularity;
pub mod lifecycle;
mod next;
pub mod registry;
pub mod routing;

use std::sync::Arc;

use ash::vk;
use next::NextDevice;
use routing::{GranularityFrom, Routing};
use tilewise_core::{
    findings::Source,
    geometry::Extent,
    gpu::{Gpu, Tile},
    message::{Object, ObjectKind},
    pass::{Outputs, Surface, ViewMask},
    settings::PointerChecks,
};

use crate::{
    ffi::{handle, loader::DispatchKey},
    instance::Instance,
    objects::{Cache, Objects},
};

pub struct Device {
    pub handle: vk::Device,
    key: DispatchKey,
    physical_device: vk::PhysicalDevice,
    pub instance: Arc<Instance>,
    pub next_proc_addr: vk::PFN_vkGetDeviceProcAddr,
    pub next: NextDevice,
    pub routing: Routing,
    pub gpu: Gpu,
    /// The granularity, where it is ours and the same for all attachments.
    pub constant_granularity: Option<Extent>,
    pub pointer_checks: PointerChecks,
    pub checks_render_area: bool,
    pub records_targets: bool,
    pub driver_name: String,
    max_color_attachments: u32,
    /// The driver's dynamic rendering granularity, by a digest of the formats.
    driver_granularities: Cache,
    pub objects: Objects,
}

impl Device {
    pub fn object(&self) -> Object {
        Object {
            kind: ObjectKind::Device,
            handle: handle(self.handle),
            name: self.objects.device_name(),
        }
    }

    /// What `vkGetRenderingAreaGranularity` answers for these attachments.
    #[inline]
    pub fn rendering_granularity(&self, outputs: &Outputs, views: ViewMask) -> Extent {
        self.constant_granularity.unwrap_or_else(|| match self.routing.granularity {
            GranularityFrom::Driver => self.driver_rendering_granularity(outputs, views),
            _ => self.gpu.rendering_granularity(outputs),
        })
    }

    /// What our tiles must be multiples of. A named profile keeps its own tiles; the generic one,
    /// when it only fills in, follows the granularity that the program is given.
    pub fn tile_grid(&self, granularity: impl FnOnce() -> Extent) -> Extent {
        if self.instance.settings.profile.is_some() { Extent::PIXEL } else { granularity() }
    }

    pub fn rendering_tile(&self, outputs: &Outputs, views: ViewMask, surface: Surface) -> Tile {
        let grid = self.tile_grid(|| self.rendering_granularity(outputs, views));
        self.gpu.tile(self.gpu.rendering_plan(outputs), surface, grid)
    }

    pub fn driver_source(&self) -> Source {
        Source::Driver(self.driver_name.clone())
    }

    pub fn profile_source(&self) -> Source {
        Source::Profile(self.gpu.profile.name.clone())
    }

    pub fn granularity_source(&self) -> Source {
        match self.routing.granularity {
            GranularityFrom::Driver => self.driver_source(),
            GranularityFrom::Profile => self.profile_source(),
            GranularityFrom::Setting(_) => Source::Setting,
        }
    }
}
