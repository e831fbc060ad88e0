//! An instance, and what its debug callbacks hear.

use std::{
    ffi::{CStr, c_char, c_void},
    ptr,
    sync::{
        Mutex, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use ash::{
    ext,
    vk::{
        self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type,
    },
};

#[derive(Clone, Debug, Default)]
pub struct Heard {
    pub id: String,
    pub number: i32,
    pub text: String,
    pub severity: Severity,
    pub kind: Type,
    /// Handles, with their names.
    pub objects: Vec<(u64, String)>,
    pub labels: Vec<String>,
}

/// What one callback has heard.
#[derive(Default)]
pub struct Inbox {
    heard: Mutex<Vec<Heard>>,
    pub returns_true: AtomicBool,
    /// Runs inside the callback.
    pub side_effect: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

impl Inbox {
    /// Callbacks may come until the process ends, so an inbox is never freed.
    pub fn leak() -> &'static Self {
        Box::leak(Box::default())
    }

    pub fn take(&self) -> Vec<Heard> {
        std::mem::take(&mut self.heard.lock().unwrap())
    }

    pub fn ids(&self) -> Vec<String> {
        self.take().into_iter().map(|heard| heard.id).collect()
    }

    #[track_caller]
    pub fn expect_silence(&self) {
        let heard = self.take();
        assert!(heard.is_empty(), "{heard:#?}");
    }

    /// Exactly one message, with this id and these phrases.
    #[track_caller]
    pub fn expect(&self, id: &str, phrases: &[&str]) -> Heard {
        let mut heard = self.take();
        let is_right =
            |one: &Heard| one.id == id && phrases.iter().all(|phrase| one.text.contains(phrase));
        assert!(
            matches!(&heard[..], [one] if is_right(one)),
            "wanted {id} {phrases:?}, heard {heard:#?}"
        );
        heard.remove(0)
    }

    fn receive(&self, heard: Heard) -> vk::Bool32 {
        if heard.id == "Loader Message" || heard.text.contains("Loader Message") {
            return vk::FALSE;
        }
        self.heard.lock().unwrap().push(heard);
        self.side_effect.get().inspect(|effect| effect());
        self.returns_true.load(Ordering::Relaxed).into()
    }

    pub fn messenger_info(&'static self) -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
        vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(Type::GENERAL | Type::VALIDATION | Type::PERFORMANCE)
            .pfn_user_callback(Some(on_message))
            .user_data(ptr::from_ref(self).cast_mut().cast())
    }

    pub fn report_info(
        &'static self,
        flags: vk::DebugReportFlagsEXT,
    ) -> vk::DebugReportCallbackCreateInfoEXT<'static> {
        let info = vk::DebugReportCallbackCreateInfoEXT::default()
            .flags(flags)
            .pfn_callback(Some(on_report));
        info.user_data(ptr::from_ref(self).cast_mut().cast())
    }
}

fn text(pointer: *const c_char) -> String {
    if pointer.is_null() {
        return String::new();
    }
    // SAFETY: callbacks get C strings or null.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned()
}

unsafe extern "system" fn on_message(
    severity: Severity,
    kind: Type,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    inbox: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the data is valid during the callback, and the user data is a leaked inbox.
    let (data, inbox) = unsafe { (&*data, &*inbox.cast::<Inbox>()) };
    // SAFETY: the arrays have the stated lengths.
    let objects =
        (0..data.object_count as usize).map(|index| unsafe { *data.p_objects.add(index) });
    // SAFETY: as above.
    let labels = (0..data.cmd_buf_label_count as usize)
        .map(|index| unsafe { *data.p_cmd_buf_labels.add(index) });
    inbox.receive(Heard {
        id: text(data.p_message_id_name),
        number: data.message_id_number,
        text: text(data.p_message),
        severity,
        kind,
        objects: objects.map(|object| (object.object_handle, text(object.p_object_name))).collect(),
        labels: labels.map(|label| text(label.p_label_name)).collect(),
    })
}

unsafe extern "system" fn on_report(
    _: vk::DebugReportFlagsEXT,
    _: vk::DebugReportObjectTypeEXT,
    object: u64,
    _: usize,
    number: i32,
    prefix: *const c_char,
    message: *const c_char,
    inbox: *mut c_void,
) -> vk::Bool32 {
    let objects = vec![(object, String::new())];
    // SAFETY: the user data is a leaked inbox.
    let inbox = unsafe { &*inbox.cast::<Inbox>() };
    inbox.receive(Heard {
        id: text(prefix),
        number,
        text: text(message),
        objects,
        ..Heard::default()
    })
}

#[derive(Default)]
pub struct AppOptions<'a> {
    /// Leaves the instance with no callback, so that the layer logs.
    pub without_messenger: bool,
    pub asks_for_vulkan_1_4: bool,
    pub layers: &'a [&'a CStr],
    pub chained: Vec<vk::DebugUtilsMessengerCreateInfoEXT<'static>>,
    pub settings: &'a [vk::LayerSettingEXT<'a>],
}

pub struct App {
    pub entry: ash::Entry,
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    /// What the app's own messenger hears.
    pub inbox: &'static Inbox,
    messenger: Option<vk::DebugUtilsMessengerEXT>,
    /// Last, so that the loader is closed after all else.
    _loader: libloading::Library,
}

impl Default for App {
    fn default() -> Self {
        Self::with(AppOptions::default())
    }
}

impl App {
    pub fn without_messenger() -> Self {
        Self::with(AppOptions { without_messenger: true, ..AppOptions::default() })
    }

    pub fn with(options: AppOptions<'_>) -> Self {
        Self::try_with(options).unwrap()
    }

    /// The loader's global commands, which are valid while it is kept.
    pub fn entry() -> (ash::Entry, libloading::Library) {
        // SAFETY: the loader's initializers have no preconditions.
        let loader = unsafe { libloading::Library::new(crate::os::LOADER_FILE_NAME) };
        let loader =
            loader.expect("the rig is missing the loader: install the Debian package libvulkan1");
        crate::Loader::expect_the_chosen_one();
        // SAFETY: the symbol has this type, and the app keeps the library open.
        let entry = unsafe {
            ash::Entry::from_static_fn(ash::StaticFn {
                get_instance_proc_addr: *loader.get("vkGetInstanceProcAddr").unwrap(),
            })
        };

        (entry, loader)
    }

    pub fn try_with(mut options: AppOptions<'_>) -> Result<Self, vk::Result> {
        let (entry, loader) = Self::entry();
        let version =
            vk::make_api_version(0, 1, if options.asks_for_vulkan_1_4 { 4 } else { 3 }, 0);
        let application =
            vk::ApplicationInfo::default().api_version(version).application_name(c"rig app");
        let extensions = [ext::debug_utils::NAME, ext::debug_report::NAME].map(CStr::as_ptr);
        let layers: Vec<_> = options.layers.iter().map(|name| name.as_ptr()).collect();
        let mut info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_layer_names(&layers)
            .enabled_extension_names(&extensions);
        let mut settings = vk::LayerSettingsCreateInfoEXT::default().settings(options.settings);
        if !options.settings.is_empty() {
            info = info.push_next(&mut settings);
        }
        let info =
            options.chained.iter_mut().fold(info, |info, messenger| info.push_next(messenger));
        // SAFETY: the create info is valid.
        let instance = unsafe { entry.create_instance(&info, None) }?;

        let mut groups = [vk::PhysicalDeviceGroupProperties::default()];
        // Only ever through its group, which a layer that tracks physical devices would miss.
        // SAFETY: the instance is live.
        match unsafe { instance.enumerate_physical_device_groups(&mut groups) } {
            Err(vk::Result::INCOMPLETE) => {}
            listed => listed?,
        }
        let (physical, inbox) = (groups[0].physical_devices[0], Inbox::leak());
        let mut app = Self { entry, instance, physical, inbox, messenger: None, _loader: loader };
        if !options.without_messenger {
            app.messenger = Some(app.add_messenger(&inbox.messenger_info()));
        }
        Ok(app)
    }

    pub fn add_messenger(
        &self,
        info: &vk::DebugUtilsMessengerCreateInfoEXT<'_>,
    ) -> vk::DebugUtilsMessengerEXT {
        // SAFETY: the extension is enabled.
        unsafe {
            ext::debug_utils::Instance::new(&self.entry, &self.instance)
                .create_debug_utils_messenger(info, None)
        }
        .unwrap()
    }

    pub fn remove_messenger(&self, messenger: vk::DebugUtilsMessengerEXT) {
        // SAFETY: it came from `add_messenger`.
        unsafe {
            ext::debug_utils::Instance::new(&self.entry, &self.instance)
                .destroy_debug_utils_messenger(messenger, None)
        };
    }

    /// The device extensions of `layer`, or of the driver and the implicit layers.
    pub fn extensions(&self, layer: Option<&CStr>) -> Vec<String> {
        let enumerate = self.instance.fp_v1_0().enumerate_device_extension_properties;
        let (mut count, mut found) = (1024, vec![vk::ExtensionProperties::default(); 1024]);
        // SAFETY: there is room for `count` items.
        unsafe {
            enumerate(
                self.physical,
                layer.map_or(ptr::null(), CStr::as_ptr),
                &mut count,
                found.as_mut_ptr(),
            )
        }
        .result()
        .unwrap();
        found[..count as usize].iter().map(|known| text(known.extension_name.as_ptr())).collect()
    }

    pub fn offers(&self, extension: &CStr) -> bool {
        self.extensions(None).iter().any(|name| name.as_bytes() == extension.to_bytes())
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.messenger.inspect(|&messenger| self.remove_messenger(messenger));
        // SAFETY: every device borrows the app, so none is left.
        unsafe { self.instance.destroy_instance(None) };
    }
}
