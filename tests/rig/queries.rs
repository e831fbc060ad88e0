//! The five queries, with the pointers that `vkGetDeviceProcAddr` gives.

use std::ffi::CStr;

use ash::vk;

use crate::Device;

pub type Size = (u32, u32);

/// An address to pass as a pointer, sound or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arg(pub usize);

impl Arg {
    pub const NULL: Self = Self(0);

    pub fn of<T: ?Sized>(value: &T) -> Self {
        Self(std::ptr::from_ref(value).cast::<()>() as usize)
    }

    pub fn out<T: ?Sized>(place: &mut T) -> Self {
        Self(std::ptr::from_mut(place).cast::<()>() as usize)
    }
}

#[derive(Clone, Copy)]
pub struct Queries {
    granularity: Option<vk::PFN_vkGetRenderAreaGranularity>,
    rendering_granularity: Option<vk::PFN_vkGetRenderingAreaGranularityKHR>,
    tiles: Option<vk::PFN_vkGetFramebufferTilePropertiesQCOM>,
    rendering_tile: Option<vk::PFN_vkGetDynamicRenderingTilePropertiesQCOM>,
    workgroup: Option<vk::PFN_vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI>,
}

impl Queries {
    pub fn load(instance: &ash::Instance, device: vk::Device) -> Self {
        fn find<F>(instance: &ash::Instance, device: vk::Device, name: &CStr) -> Option<F> {
            // SAFETY: each field has its command's type.
            unsafe {
                instance
                    .get_device_proc_addr(device, name.as_ptr())
                    .map(|f| std::mem::transmute_copy(&f))
            }
        }
        Self {
            granularity: find(instance, device, c"vkGetRenderAreaGranularity"),
            rendering_granularity: find(instance, device, c"vkGetRenderingAreaGranularity")
                .or_else(|| find(instance, device, c"vkGetRenderingAreaGranularityKHR")),
            tiles: find(instance, device, c"vkGetFramebufferTilePropertiesQCOM"),
            rendering_tile: find(instance, device, c"vkGetDynamicRenderingTilePropertiesQCOM"),
            workgroup: find(instance, device, c"vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI"),
        }
    }

    #[inline]
    pub fn granularity(&self, device: vk::Device, pass: vk::RenderPass, answer: Arg) {
        // SAFETY: the layer takes any arguments.
        unsafe { self.granularity.unwrap()(device, pass, answer.0 as _) }
    }

    #[inline]
    pub fn rendering_granularity(&self, device: vk::Device, info: Arg, answer: Arg) {
        // SAFETY: the layer takes any arguments.
        unsafe { self.rendering_granularity.unwrap()(device, info.0 as _, answer.0 as _) }
    }

    #[inline]
    pub fn tiles(
        &self,
        device: vk::Device,
        framebuffer: vk::Framebuffer,
        count: Arg,
        tiles: Arg,
    ) -> vk::Result {
        // SAFETY: the layer takes any arguments.
        unsafe { self.tiles.unwrap()(device, framebuffer, count.0 as _, tiles.0 as _) }
    }

    #[inline]
    pub fn rendering_tile(&self, device: vk::Device, info: Arg, tile: Arg) -> vk::Result {
        // SAFETY: the layer takes any arguments.
        unsafe { self.rendering_tile.unwrap()(device, info.0 as _, tile.0 as _) }
    }

    #[inline]
    pub fn workgroup(&self, device: vk::Device, pass: vk::RenderPass, answer: Arg) -> vk::Result {
        // SAFETY: the layer takes any arguments.
        unsafe { self.workgroup.unwrap()(device, pass, answer.0 as _) }
    }
}

fn size_from(ask: impl FnOnce(Arg)) -> Size {
    let mut answer = vk::Extent2D::default();
    ask(Arg::out(&mut answer));
    (answer.width, answer.height)
}

/// The queries as a careful program makes them.
impl Device<'_> {
    pub fn granularity(&self, pass: vk::RenderPass) -> Size {
        size_from(|answer| self.queries.granularity(self.handle, pass, answer))
    }

    pub fn rendering_granularity(&self, colors: &[vk::Format], depth: vk::Format) -> Size {
        let info = vk::RenderingAreaInfoKHR::default()
            .color_attachment_formats(colors)
            .depth_attachment_format(depth);
        size_from(|answer| self.queries.rendering_granularity(self.handle, Arg::of(&info), answer))
    }

    pub fn workgroup(&self, pass: vk::RenderPass) -> Size {
        size_from(|answer| self.queries.workgroup(self.handle, pass, answer).result().unwrap())
    }

    pub fn tiles(&self, framebuffer: vk::Framebuffer) -> Vec<vk::TilePropertiesQCOM<'static>> {
        let mut count = 0u32;
        self.queries
            .tiles(self.handle, framebuffer, Arg::out(&mut count), Arg::NULL)
            .result()
            .unwrap();
        let mut tiles = vec![vk::TilePropertiesQCOM::default(); count as usize];
        self.queries
            .tiles(self.handle, framebuffer, Arg::out(&mut count), Arg::out(&mut tiles[..]))
            .result()
            .unwrap();
        tiles
    }

    pub fn tile_sizes(&self, framebuffer: vk::Framebuffer) -> Vec<Size> {
        self.tiles(framebuffer)
            .iter()
            .map(|tile| (tile.tile_size.width, tile.tile_size.height))
            .collect()
    }

    pub fn rendering_tile(&self, info: &vk::RenderingInfo<'_>) -> (Size, u32) {
        let mut tile = vk::TilePropertiesQCOM::default();
        self.queries
            .rendering_tile(self.handle, Arg::of(info), Arg::out(&mut tile))
            .result()
            .unwrap();
        ((tile.tile_size.width, tile.tile_size.height), tile.tile_size.depth)
    }
}
