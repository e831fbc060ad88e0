//! What the layer keeps for each instance, and finding it again.
//!
//! Settings are fixed when the instance is created. It is in `INSTANCES` from then until its
//! destruction, and each of its devices keeps it alive.

use std::sync::Arc;

use ash::vk;
use parking_lot::RwLock;
use tilewise_core::internal::{
    LAYER_NAME,
    findings::Driver,
    gpu::profile::{Identity, Profile},
    launch::manifest,
    os::Environment,
    settings::{self, Extension, ResolvedSettings, Settings},
    text::printable,
};

use super::{
    identity::{choose_device, real_identity},
    support::Support,
    table::DestroyedHandles,
};
use crate::{
    ffi::{
        self,
        callback::Callback,
        loader::DispatchKey,
        valid::{Chain, Valid},
    },
    next::{BothNames, NextInstance, PhysicalDevice},
    os,
    report::{Reporter, trace},
};

pub struct Instance {
    key: DispatchKey,
    pub next: NextInstance,
    pub api_version: u32,
    pub has_debug_utils: bool,
    /// `VK_KHR_get_physical_device_properties2` is enabled.
    has_properties2: bool,
    /// `TILEWISE_DISABLE` is set, but the loader put us in the chain all the same.
    pub is_dormant: bool,
    pub follows_traffic: bool,
    /// This needs the traffic to be followed too.
    pub follows_draws: bool,
    pub settings: Arc<Settings>,
    /// The named profile, or the generic one that fills in for the driver.
    pub profile: Arc<Profile>,
    /// The device that has the identity.
    pub identity_device: Option<vk::PhysicalDevice>,
    pub reporter: Reporter,
    pub destroyed_devices: DestroyedHandles,
}

static INSTANCES: RwLock<Vec<Arc<Instance>>> = RwLock::new(Vec::new());

/// Our keys of `VK_EXT_layer_settings` in chain order, each with its values.
fn layer_settings(chain: Chain<'_>) -> Vec<(String, String)> {
    let infos = chain.all::<vk::LayerSettingsCreateInfoEXT<'_>>();
    let ours = infos.flat_map(|info| info.settings().each()).filter(|setting| {
        setting.layer().is_some_and(|layer| layer.to_bytes() == LAYER_NAME.as_bytes())
    });
    ours.filter_map(|setting| Some((ffi::string(setting.name()?)?, setting.values().join(","))))
        .collect()
}

impl Instance {
    pub fn new<'a>(
        info: Valid<'a, vk::InstanceCreateInfo<'a>>,
        key: DispatchKey,
        next: NextInstance,
        chained: Vec<Callback>,
    ) -> Self {
        let environment = os::trusted_environment();
        trace::start(&environment);
        let is_dormant = environment.is_set(manifest::DISABLE_VARIABLE);
        let (environment, given) = if is_dormant {
            // Forwarding adds no extension, so devices are created just as the application asks.
            (Environment::default(), vec![("mode".into(), "forward".into())])
        } else {
            (environment, layer_settings(info.chain()))
        };
        let ResolvedSettings { settings, values, warnings } =
            settings::resolve(&environment, &given);
        for setting in &values {
            log::debug!("{} = {} ({})", setting.key, printable(&setting.value), setting.origin);
        }
        let (settings, application) = (Arc::new(settings), info.application());
        let name = application.and_then(|application| ffi::string(application.name()?));
        let reporter = Reporter::start(settings.clone(), warnings, &environment, chained, name);
        let extensions = info.extensions().strings();
        let follows_draws = settings.check_draws
            || (manifest::is_recording_asked(&environment) && reporter.has_findings_file());
        Self {
            key,
            identity_device: settings.identity.then(|| choose_device(&next)).flatten(),
            next,
            api_version: application.map_or(0, |application| application.api_version),
            has_debug_utils: extensions.contains(&vk::EXT_DEBUG_UTILS_NAME),
            has_properties2: extensions.contains(&vk::KHR_GET_PHYSICAL_DEVICE_PROPERTIES2_NAME),
            is_dormant,
            profile: settings.profile.clone().unwrap_or_else(|| Profile::generic().into()),
            follows_traffic: settings.check_traffic || follows_draws,
            follows_draws,
            reporter,
            settings,
            destroyed_devices: DestroyedHandles::default(),
        }
    }

    pub fn register(self) {
        INSTANCES.write().push(Arc::new(self));
    }

    pub fn unregister(key: DispatchKey) -> Option<Arc<Self>> {
        let mut instances = INSTANCES.write();
        let taken = instances.extract_if(.., |instance| instance.key == key).next();
        // After the last instance the library may be unloaded, so the list must own no memory.
        instances.shrink_to_fit();
        taken
    }

    pub fn of(key: DispatchKey) -> Option<Arc<Self>> {
        INSTANCES.read().iter().find(|instance| instance.key == key).cloned()
    }

    pub fn all() -> Vec<Arc<Self>> {
        INSTANCES.read().clone()
    }

    /// For the process's exit, which must not wait for another thread.
    pub fn all_unless_busy() -> Vec<Arc<Self>> {
        INSTANCES.try_read().map(|instances| instances.clone()).unwrap_or_default()
    }

    pub fn reporter(&self) -> &Reporter {
        &self.reporter
    }

    /// Who the program is told that this device is, if not itself.
    pub fn identity_of(&self, device: vk::PhysicalDevice) -> Option<&Identity> {
        self.profile.identity.as_ref().filter(|_| self.identity_device == Some(device))
    }

    /// Who the device really is, as far as this program could have asked.
    pub fn driver_of(&self, physical: PhysicalDevice<'_>, support: &Support) -> Driver {
        let version = self.api_version.min(support.properties.api_version);
        let names = self.properties2_names(support);
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        if version >= vk::API_VERSION_1_2 || support.driver_has(vk::KHR_DRIVER_PROPERTIES_NAME) {
            physical.fill_properties(names, &mut driver);
        }
        let mut shading = vk::PhysicalDeviceSubpassShadingPropertiesHUAWEI::default();
        if support.is_native(Extension::SubpassShading) {
            physical.fill_properties(names, &mut shading);
        }
        let ratio = shading.max_subpass_shading_workgroup_size_aspect_ratio;
        Driver {
            identity: real_identity(&support.properties, &driver, &physical.memory()),
            workgroup_aspect_ratio: (ratio > 0).then_some(ratio),
        }
    }

    /// The names by which `vkGetPhysicalDeviceProperties2` may be called for that device.
    pub fn properties2_names(&self, support: &Support) -> BothNames {
        let version = self.api_version.min(support.properties.api_version);
        BothNames { core: version >= vk::API_VERSION_1_1, khr: self.has_properties2 }
    }

    /// Whether the layer looks at the passes that begin.
    pub fn watches_passes(&self) -> bool {
        self.settings.check_render_area || self.follows_traffic || self.reporter.has_findings_file()
    }
}
