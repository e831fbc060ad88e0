//! What the layer keeps for each device.
//!
//! Its settings and routing are fixed when the device is created, and are read without a lock. The
//! object tables, the memos and the traffic change, and each has locks of its own. A device stays in
//! [`DEVICES`] from its creation until its destruction begins, and keeps its instance alive.

use std::sync::Arc;

use ash::vk;
use tilewise_core::internal::{
    draws::Tracker,
    findings::{self, Check, Reason, Record, Source, Unjudged},
    geometry::Extent,
    gpu::{Gpu, Limits, Tile, profile::Profile},
    message::{Id, Object, ObjectKind},
    settings::{Extension, PointerChecks},
};

use super::{
    capabilities::DeviceCapabilities,
    identity::IdentityOverride,
    instance::Instance,
    memo::Memo,
    objects::Objects,
    pipelines::Pipelines,
    poison::Poison,
    recent::Recent,
    routing::{AnsweredBy, GranularityFrom, Routing},
    traffic::Traffic,
};
use crate::{
    digest::Digest,
    ffi::{handle, per_buffer::PerCommandBuffer, registry::Registry},
    next::NextDevice,
    os,
    report::Reporter,
};

pub static DEVICES: Registry<Device> = Registry::new();

pub struct Device {
    pub handle: vk::Device,
    pub instance: Arc<Instance>,
    pub next: NextDevice,
    pub routing: Routing,
    pub capabilities: DeviceCapabilities,
    pub identity_override: Option<IdentityOverride>,
    pub gpu: Gpu,
    /// No profile is named, and none is of the real GPU, so the generic one answers where the driver
    /// cannot.
    pub uses_fallback_profile: bool,
    /// Equal for devices whose answers have the same sources.
    pub answer_sources: Digest,
    /// The granularity, where it is ours and the same for all attachments.
    pub constant_granularity: Option<Extent>,
    /// It decides the profile's layout, whatever granularity the program is given.
    pub profile_grid: Extent,
    pub pointer_checks: PointerChecks,
    pub checks_render_area: bool,
    /// Whether queries and their answers go to the trace or the findings file.
    pub notes_queries: bool,
    /// Whether the findings file gets the driver's own answers, each with its target.
    pub notes_driver_answers: bool,
    pub driver_name: String,
    /// The driver's dynamic rendering granularity, by a digest of the formats.
    pub driver_granularities: Memo<Extent>,
    /// The same from the profile, where it is not constant.
    pub profile_granularities: Recent<Extent, Digest>,
    /// The emulated tile of each kind of dynamic rendering.
    pub rendering_tiles: Memo<Tile>,
    pub objects: Objects,
    pub traffic: Option<Arc<Traffic>>,
    /// All that a draw needs, so that it takes no lock. Only while traffic is followed.
    pub trackers: Option<PerCommandBuffer<Tracker>>,
    /// Only while draws are followed.
    pub pipelines: Option<Pipelines>,
    pub poison: Option<Poison>,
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
        capabilities: DeviceCapabilities,
        identity_override: Option<IdentityOverride>,
    ) -> Self {
        let (settings, reporter) = (&instance.settings, &instance.reporter);
        let name = properties.device_name_as_c_str().unwrap_or_default().to_string_lossy();
        let fills_in = !settings.emulates() && routing.tiles == AnsweredBy::Layer;
        let its_own = fills_in
            .then(|| Profile::of_device(properties.vendor_id, properties.device_id, &name))
            .flatten();
        let uses_fallback_profile = settings.profile.is_none() && its_own.is_none();
        let profile = its_own.map_or_else(|| instance.profile.clone(), Arc::new);
        let gpu = Gpu { profile, limits: limits_of(&properties.limits) };
        if settings.pointer_checks == PointerChecks::Full {
            os::prepare();
        }
        let device = Self {
            handle,
            next,
            constant_granularity: match routing.granularity {
                GranularityFrom::Driver => None,
                GranularityFrom::Profile => gpu.constant_granularity(),
                GranularityFrom::Setting(size) => Some(gpu.within_limits(size)),
            },
            profile_grid: gpu.constant_granularity().unwrap_or(Extent::PIXEL),
            uses_fallback_profile,
            answer_sources: Digest::of((&name, routing.tiles as u8, routing.workgroup as u8)),
            routing,
            capabilities,
            identity_override,
            gpu,
            pointer_checks: settings.pointer_checks,
            checks_render_area: settings.check_render_area
                && !reporter.is_muted(Id::RenderAreaMisaligned),
            notes_queries: log::log_enabled!(log::Level::Debug) || reporter.has_findings_file(),
            notes_driver_answers: reporter.has_findings_file() && !settings.emulates(),
            driver_name: name.into_owned(),
            driver_granularities: Memo::new(),
            profile_granularities: Recent::new(),
            rendering_tiles: Memo::new(),
            objects: Objects::new(),
            traffic: instance.follows_traffic.then(|| Traffic::new(reporter.new_finding()).into()),
            trackers: instance.follows_traffic.then(PerCommandBuffer::new),
            pipelines: instance.follows_draws.then(Pipelines::new),
            poison: settings.poison_undefined.then(|| Poison::new(reporter)),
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
        self.instance.reporter.record(Record::Device(findings::DeviceRecord {
            name: self.driver_name.clone(),
            api_version: parts.map(|part| part(properties.api_version).to_string()).join("."),
            vendor_id: properties.vendor_id,
            device_id: properties.device_id,
        }));
        if let Some(identity_override) = &self.identity_override {
            self.reporter().record(Record::Identity { name: identity_override.name.clone() });
        } else if self.instance.identity_device.is_some() {
            let text = format!(
                "The program chose {}, but the profile's identity was given to another device.",
                self.driver_name
            );
            self.reporter().record(Record::Note { text });
        }
    }

    pub fn reporter(&self) -> &Reporter {
        &self.instance.reporter
    }

    /// `command` names an object whose creation the layer did not see, so `check` cannot follow it.
    #[cold]
    pub fn give_up_on_object(&self, check: Check, command: &str) {
        let detail = format!("{command} was given an object whose creation the layer did not see");
        self.reporter().give_up(Unjudged::new(check, Reason::UnknownObject, detail));
    }

    /// Without the extension, the layer may not ask the driver for tiles.
    pub fn may_ask_for_tiles(&self) -> bool {
        self.routing.enabled.contains(&Extension::TileProperties)
    }

    pub fn object(&self) -> Object {
        Object {
            kind: ObjectKind::Device,
            handle: handle(self.handle),
            name: self.objects.device_name(),
        }
    }

    pub fn source(&self, answerer: AnsweredBy) -> Source {
        match answerer {
            AnsweredBy::Driver => Source::Driver(self.driver_name.clone()),
            AnsweredBy::Layer => Source::Profile(self.gpu.profile.name.clone()),
        }
    }

    pub fn granularity_source(&self) -> Source {
        match self.routing.granularity {
            GranularityFrom::Driver => self.source(AnsweredBy::Driver),
            GranularityFrom::Profile => self.source(AnsweredBy::Layer),
            GranularityFrom::Setting(_) => Source::Setting,
        }
    }
}
