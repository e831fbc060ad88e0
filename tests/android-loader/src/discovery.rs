//! Finding a layer as `layers_extensions.cpp` in Android's `libvulkan` does.

use std::{
    ffi::{CStr, CString, c_void},
    fs, mem,
    os::unix::ffi::OsStrExt,
    path::Path,
    ptr,
};

use ash::vk;

pub struct Library(*mut c_void);

impl Library {
    pub fn open(path: &Path, flags: i32) -> Self {
        let name = CString::new(path.as_os_str().as_bytes()).unwrap();
        // SAFETY: the tests name libraries of their own.
        let handle = unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_NOW | flags) };
        assert!(!handle.is_null(), "cannot load {}", path.display());
        Self(handle)
    }

    /// # Safety
    /// `F` is the type of that function.
    pub unsafe fn get<F>(&self, name: &CStr) -> F {
        // SAFETY: the library is open, and the function has this type.
        unsafe {
            let symbol = libc::dlsym(self.0, name.as_ptr());
            assert!(!symbol.is_null(), "{name:?} is not exported");
            mem::transmute_copy(&symbol)
        }
    }
}

pub struct Layer {
    pub instance_lookup: vk::PFN_vkGetInstanceProcAddr,
    pub device_lookup: vk::PFN_vkGetDeviceProcAddr,
    pub device_extensions: Vec<vk::ExtensionProperties>,
}

pub fn listed<T: Default + Clone>(ask: impl Fn(&mut u32, *mut T) -> vk::Result) -> Vec<T> {
    let mut count = 0;
    ask(&mut count, ptr::null_mut()).result().unwrap();
    let mut items = vec![T::default(); count as usize];
    ask(&mut count, items.as_mut_ptr()).result().unwrap();
    items
}

/// Fails wherever Android's loader would drop the layer, or keep it from devices.
pub fn discover(folder: &Path) -> Layer {
    let is_a_layer = |name: &str| name.starts_with("libVkLayer") && name.ends_with(".so");
    let mut paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let path = paths.find(|path| is_a_layer(path.file_name().unwrap().to_str().unwrap())).unwrap();
    let (library, no_device) = (Library::open(&path, libc::RTLD_LOCAL), vk::PhysicalDevice::null());
    // SAFETY: each function has its command's type, and gets room for what it counted.
    unsafe {
        let of_instance = listed(|count, items| {
            library.get::<vk::PFN_vkEnumerateInstanceLayerProperties>(
                c"vkEnumerateInstanceLayerProperties",
            )(count, items)
        });
        let of_device = listed(|count, items| {
            library.get::<vk::PFN_vkEnumerateDeviceLayerProperties>(
                c"vkEnumerateDeviceLayerProperties",
            )(no_device, count, items)
        });
        let bytes = |layer: vk::LayerProperties| {
            mem::transmute::<_, [u8; size_of::<vk::LayerProperties>()]>(layer)
        };
        assert!(bytes(of_instance[0]) == bytes(of_device[0]), "the two descriptions differ");
        let name = of_instance[0].layer_name.as_ptr();
        listed(|count, items| {
            library.get::<vk::PFN_vkEnumerateInstanceExtensionProperties>(
                c"vkEnumerateInstanceExtensionProperties",
            )(name, count, items)
        });
        let device_extensions = listed(|count, items| {
            library.get::<vk::PFN_vkEnumerateDeviceExtensionProperties>(
                c"vkEnumerateDeviceExtensionProperties",
            )(no_device, name, count, items)
        });

        // It is closed after discovery, and opened again for the first instance.
        libc::dlclose(library.0);
        let library = Library::open(&path, libc::RTLD_LOCAL);
        Layer {
            instance_lookup: library.get(c"vkGetInstanceProcAddr"),
            device_lookup: library.get(c"vkGetDeviceProcAddr"),
            device_extensions,
        }
    }
}
