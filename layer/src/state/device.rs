//! What the layer keeps for each device.

use std::sync::Arc;

use ash::vk;
use tilewise_core::{
    findings::{self, Record, Source},
    geometry::Extent,
    gpu::{Gpu, Limits},
    message::{MessageId, Object, ObjectKind},
    settings::PointerChecks,
};

use super::{
    cache::Cache,
    instance::Instance,
    objects::Objects,
    routing::{Answerer, GranularityFrom, Routing},
};
use crate::{
    ffi::{handle, registry::Registry},
    next::NextDevice,
    os,
};

pub static DEVICES: Registry<Device> = Registry::new();

pub struct Device {
    pub handle: vk::Device,
    pub instance: Arc<Instance>,
    pub next: NextDevice,
    pub routing: Routing,
    pub gpu: Gpu,
    /// The granularity, where it is ours and the same for all attachments.
    pub constant_granularity: Option<Extent>,
    pub pointer_checks: PointerChecks,
    pub checks_render_area: bool,
    pub records_targets: bool,
    /// Whether anybody wants to hear of the queries and their answers.
    pub notes_queries: bool,
    pub driver_name: String,
    /// The driver's dynamic rendering granularity, by a digest of the formats.
    pub driver_granularities: Cache,
    pub objects: Objects,
}

fn limits_of(limits: &vk::PhysicalDeviceLimits) -> Limits {
    let [workgroup_width, workgroup_height, _] = limits.max_compute_work_group_size;
    Limits {
        framebuffer: Extent::new(limits.max_framebuffer_width, limits.max_framebuffer_height),
        workgroup: Extent::new(workgroup_width, workgroup_height),
        workgroup_invocations: limits.max_compute_work_group_invocations,
    }
    .where_stated()
}

impl Device {
    pub fn new(
        instance: Arc<Instance>,
        handle: vk::Device,
        next: NextDevice,
        properties: &vk::PhysicalDeviceProperties,
        routing: Routing,
    ) -> Self {
        let gpu = Gpu { profile: instance.profile.clone(), limits: limits_of(&properties.limits) };
        let (settings, reporter) = (&instance.settings, &instance.reporter);
        if settings.pointer_checks == PointerChecks::Full {
            os::prepare_probing();
        }
        let name = properties.device_name_as_c_str().unwrap_or_default();
        let device = Self {
            handle,
            next,
            constant_granularity: match routing.granularity {
                GranularityFrom::Driver => None,
                GranularityFrom::Profile => gpu.constant_granularity(),
                GranularityFrom::Setting(size) => Some(gpu.within_limits(size)),
            },
            routing,
            gpu,
            pointer_checks: settings.pointer_checks,
            checks_render_area: settings.check_render_area
                && !reporter.is_muted(MessageId::RenderAreaMisaligned),
            records_targets: reporter.has_findings_file(),
            notes_queries: log::log_enabled!(log::Level::Debug),
            driver_name: name.to_string_lossy().into_owned(),
            driver_granularities: Cache::new(),
            objects: Objects::new(),
            instance,
        };
        device.announce(properties);
        device
    }

    fn announce(&self, properties: &vk::PhysicalDeviceProperties) {
        log::debug!(
            "{}: granularity from {}; tiles and merging from {}; workgroup from {}; kept from the driver: {:?}",
            self.object(),
            self.granularity_source(),
            self.source(self.routing.tiles),
            self.source(self.routing.workgroup),
            self.routing.hidden,
        );
        let parts = [vk::api_version_major, vk::api_version_minor, vk::api_version_patch];
        self.instance.reporter.record(Record::Device(findings::Device {
            name: self.driver_name.clone(),
            api_version: parts.map(|part| part(properties.api_version).to_string()).join("."),
            vendor_id: properties.vendor_id,
            device_id: properties.device_id,
        }));
    }

    pub fn object(&self) -> Object {
        Object {
            kind: ObjectKind::Device,
            handle: handle(self.handle),
            name: self.objects.device_name(),
        }
    }

    pub fn source(&self, answerer: Answerer) -> Source {
        match answerer {
            Answerer::Driver => Source::Driver(self.driver_name.clone()),
            Answerer::Layer => Source::Profile(self.gpu.profile.name.clone()),
        }
    }

    pub fn granularity_source(&self) -> Source {
        match self.routing.granularity {
            GranularityFrom::Driver => self.source(Answerer::Driver),
            GranularityFrom::Profile => self.source(Answerer::Layer),
            GranularityFrom::Setting(_) => Source::Setting,
        }
    }
}
