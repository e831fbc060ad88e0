//! The end of the chain: a driver, whose dispatchable objects get the loader's first word.

use std::{
    env,
    ffi::{CStr, c_char, c_void},
    mem,
    path::Path,
    ptr,
    sync::{
        LazyLock,
        atomic::{AtomicU64, Ordering},
    },
};

use ash::vk::{self, Handle};

use crate::{
    discovery::{Library, listed},
    erase,
};

static LOOKUP: LazyLock<vk::PFN_vkGetInstanceProcAddr> = LazyLock::new(|| {
    let library =
        Library::open(Path::new(&env::var_os("ANDROID_DRIVER").unwrap()), libc::RTLD_LOCAL);
    // SAFETY: every driver has these two functions, with these types.
    unsafe {
        let _ = library.get::<extern "system" fn(&mut u32) -> vk::Result>(
            c"vk_icdNegotiateLoaderICDInterfaceVersion",
        )(&mut 5);
        library.get(c"vk_icdGetInstanceProcAddr")
    }
});

/// The newest instance. The driver's functions are the same for all.
static INSTANCE: AtomicU64 = AtomicU64::new(0);

pub fn instance() -> vk::Instance {
    Handle::from_raw(INSTANCE.load(Ordering::Relaxed))
}

/// # Safety
/// `F` is that command's type.
unsafe fn own<F>(name: &CStr) -> F {
    // SAFETY: the instance is live, or null for a global command.
    unsafe { mem::transmute_copy(&LOOKUP(instance(), name.as_ptr()).unwrap()) }
}

/// Gives `child` the first word of `parent`, or one of its own.
///
/// # Safety
/// Both are live and dispatchable.
unsafe fn mark(child: impl Handle, parent: Option<u64>) {
    // SAFETY: the first word of such an object is the loader's.
    unsafe {
        *(child.as_raw() as *mut usize) = parent.map_or_else(
            || Box::into_raw(Box::new(0u8)) as usize,
            |parent| *(parent as *const usize),
        )
    };
}

pub fn extensions(physical: vk::PhysicalDevice) -> Vec<vk::ExtensionProperties> {
    // SAFETY: the command has this type, and gets room for what it counted.
    listed(|count, items| unsafe {
        own::<vk::PFN_vkEnumerateDeviceExtensionProperties>(c"vkEnumerateDeviceExtensionProperties")(
            physical,
            ptr::null(),
            count,
            items,
        )
    })
}

unsafe extern "system" fn create_instance(
    info: &vk::InstanceCreateInfo<'_>,
    _: *const c_void,
    created: &mut vk::Instance,
) -> vk::Result {
    let info = vk::InstanceCreateInfo {
        p_application_info: info.p_application_info,
        ..Default::default()
    };
    let debug = [vk::EXT_DEBUG_UTILS_NAME.as_ptr()];
    // SAFETY: the create info is valid, and each handle is the driver's.
    unsafe {
        own::<vk::PFN_vkCreateInstance>(c"vkCreateInstance")(
            &info.enabled_extension_names(&debug),
            ptr::null(),
            created,
        )
        .result()
        .unwrap();
        INSTANCE.store(created.as_raw(), Ordering::Relaxed);
        mark(*created, None);
        let devices = listed(|count, items| {
            own::<vk::PFN_vkEnumeratePhysicalDevices>(c"vkEnumeratePhysicalDevices")(
                *created, count, items,
            )
        });
        devices.into_iter().for_each(|physical| mark(physical, Some(created.as_raw())));
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn create_device(
    physical: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo<'_>,
    _: *const c_void,
    created: &mut vk::Device,
) -> vk::Result {
    // SAFETY: the program's own arguments; a device that was made is dispatchable.
    unsafe {
        let result =
            own::<vk::PFN_vkCreateDevice>(c"vkCreateDevice")(physical, info, ptr::null(), created);
        result.result().inspect(|()| mark(*created, None)).err().unwrap_or(result)
    }
}

unsafe extern "system" fn queue(
    device: vk::Device,
    family: u32,
    index: u32,
    queue: &mut vk::Queue,
) {
    // SAFETY: the program's own arguments; a queue is dispatchable.
    unsafe {
        own::<vk::PFN_vkGetDeviceQueue>(c"vkGetDeviceQueue")(device, family, index, queue);
        mark(*queue, Some(device.as_raw()));
    }
}

unsafe extern "system" fn allocate(
    device: vk::Device,
    info: &vk::CommandBufferAllocateInfo<'_>,
    buffers: *mut vk::CommandBuffer,
) -> vk::Result {
    // SAFETY: the program's own arguments; the driver has written that many handles.
    unsafe {
        own::<vk::PFN_vkAllocateCommandBuffers>(c"vkAllocateCommandBuffers")(device, info, buffers)
            .result()
            .unwrap();
        (0..info.command_buffer_count as usize)
            .for_each(|index| mark(*buffers.add(index), Some(device.as_raw())));
    }
    vk::Result::SUCCESS
}

fn marking(name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: a command's name is a C string.
    erase(match unsafe { CStr::from_ptr(name) }.to_bytes() {
        b"vkCreateInstance" => create_instance as _,
        b"vkCreateDevice" => create_device as _,
        b"vkGetDeviceQueue" => queue as _,
        b"vkAllocateCommandBuffers" => allocate as _,
        _ => return None,
    })
}

pub unsafe extern "system" fn instance_lookup(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the layer's own arguments.
    marking(name).or_else(|| unsafe { LOOKUP(instance, name) })
}

pub unsafe extern "system" fn device_lookup(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the layer's own arguments.
    marking(name).or_else(|| unsafe {
        own::<vk::PFN_vkGetDeviceProcAddr>(c"vkGetDeviceProcAddr")(device, name)
    })
}
