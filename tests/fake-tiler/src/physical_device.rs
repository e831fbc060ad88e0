//! The mock's physical device, with only the version and the extensions that a test asks for.

use std::{
    ffi::{CStr, c_char},
    ptr, slice,
    sync::OnceLock,
};

use ash::vk;

use crate::{BELOW, erase, has, hook, limits};

struct Next {
    create_device: vk::PFN_vkCreateDevice,
    properties: vk::PFN_vkGetPhysicalDeviceProperties,
}

static NEXT: OnceLock<Next> = OnceLock::new();

pub fn find(name: &str) -> vk::PFN_vkVoidFunction {
    erase(match name {
        "vkCreateDevice" => create_device as _,
        "vkEnumerateDeviceExtensionProperties" => enumerate_extensions as _,
        "vkGetPhysicalDeviceProperties" => properties as _,
        // The loader calls the KHR names for a program that has enabled their extension.
        "vkGetPhysicalDeviceProperties2" | "vkGetPhysicalDeviceProperties2KHR" => properties2 as _,
        "vkGetPhysicalDeviceFeatures2" | "vkGetPhysicalDeviceFeatures2KHR" => features2 as _,
        "vkGetPhysicalDeviceMemoryProperties" if has("coherent") => memory_properties as _,
        "vkGetPhysicalDeviceMemoryProperties" if has("limits") => limits::memory_properties as _,
        _ => return None,
    })
}

fn extensions() -> Vec<&'static CStr> {
    let optional = [
        ("qcom", vk::QCOM_TILE_PROPERTIES_NAME),
        ("feedback", vk::EXT_SUBPASS_MERGE_FEEDBACK_NAME),
        ("huawei", vk::HUAWEI_SUBPASS_SHADING_NAME),
        ("maintenance5", vk::KHR_MAINTENANCE5_NAME),
    ];
    let always =
        [vk::KHR_SWAPCHAIN_NAME, vk::KHR_DYNAMIC_RENDERING_NAME, vk::KHR_CREATE_RENDERPASS2_NAME];
    optional
        .into_iter()
        .filter_map(|(word, name)| has(word).then_some(name))
        .chain(always)
        .chain(limits::EXTENSIONS.into_iter().filter(|_| has("limits")))
        .collect()
}

pub unsafe extern "system" fn create_instance(
    info: &vk::InstanceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::Instance,
) -> vk::Result {
    if let Err(failure) = hook(c"vkCreateInstance", 0).result() {
        return failure;
    }
    // SAFETY: the loader's chain, the caller's own arguments, and commands that always exist.
    unsafe {
        let result = BELOW.create_instance(info, allocator, created);
        NEXT.get_or_init(|| Next {
            create_device: BELOW.of_instance(*created, c"vkCreateDevice".as_ptr()),
            properties: BELOW.of_instance(*created, c"vkGetPhysicalDeviceProperties".as_ptr()),
        });
        result
    }
}

unsafe extern "system" fn create_device(
    physical: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::Device,
) -> vk::Result {
    // SAFETY: the array holds that many C strings.
    let name = |index| unsafe { CStr::from_ptr(*info.pp_enabled_extension_names.add(index)) };
    // Its manifest offers the test extensions.
    let is_offered =
        |name: &CStr| extensions().contains(&name) || name.to_bytes().starts_with(b"VK_TEST_");
    if !(0..info.enabled_extension_count as usize).map(name).all(is_offered) {
        return vk::Result::ERROR_EXTENSION_NOT_PRESENT;
    }
    if let Err(failure) = hook(c"vkCreateDevice", ptr::from_ref(info) as usize).result() {
        return failure;
    }
    // SAFETY: the loader's chain, and the caller's own arguments.
    unsafe {
        BELOW.link_to(info.p_next, vk::StructureType::LOADER_DEVICE_CREATE_INFO);
        (NEXT.get().unwrap().create_device)(physical, info, allocator, created)
    }
}

unsafe extern "system" fn enumerate_extensions(
    _: vk::PhysicalDevice,
    layer: *const c_char,
    count: &mut u32,
    properties: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: it is null or a C string.
    let is_unnamed = layer.is_null() || unsafe { *layer } == 0;
    let names = if is_unnamed { extensions() } else { Vec::new() };
    *count = if properties.is_null() { u32::MAX } else { *count }.min(names.len() as u32);
    if !properties.is_null() {
        // SAFETY: the caller gave room for at least this many.
        let slots = unsafe { slice::from_raw_parts_mut(properties, *count as usize) };
        for (slot, name) in slots.iter_mut().zip(names) {
            *slot =
                vk::ExtensionProperties::default().extension_name(name).unwrap().spec_version(1);
        }
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn properties(
    physical: vk::PhysicalDevice,
    answer: &mut vk::PhysicalDeviceProperties,
) {
    // SAFETY: the caller's own arguments.
    unsafe { (NEXT.get().unwrap().properties)(physical, answer) };
    answer.api_version = vk::make_api_version(0, 1, if has("vulkan14") { 4 } else { 3 }, 0);
    *answer = answer.device_name(c"Fake tiler").unwrap();
}

unsafe extern "system" fn properties2(
    physical: vk::PhysicalDevice,
    answer: &mut vk::PhysicalDeviceProperties2<'_>,
) {
    let _ = hook(c"vkGetPhysicalDeviceProperties2", ptr::from_mut(answer) as usize);
    // SAFETY: the caller's own arguments.
    unsafe { properties(physical, &mut answer.properties) };
    // SAFETY: the caller's chain is valid, and each type says what its structure is.
    unsafe {
        let mut next = answer.p_next.cast::<vk::BaseOutStructure<'_>>();
        while let Some(&vk::BaseOutStructure { s_type, p_next, .. }) = next.as_ref() {
            if s_type == vk::StructureType::PHYSICAL_DEVICE_MULTIVIEW_PROPERTIES {
                (*next.cast::<vk::PhysicalDeviceMultiviewProperties<'_>>())
                    .max_multiview_view_count = 6;
            } else if s_type == vk::StructureType::PHYSICAL_DEVICE_DRIVER_PROPERTIES {
                let driver = &mut *next.cast::<vk::PhysicalDeviceDriverProperties<'_>>();
                *driver = driver.driver_name(c"Fake driver").unwrap();
                *driver = driver.driver_info(c"Build: \u{201c}7\u{201d}\nBranch:").unwrap();
                driver.driver_id = vk::DriverId::QUALCOMM_PROPRIETARY;
            } else if has("limits") {
                limits::fill(next);
            }
            next = p_next;
        }
    }
}

extern "system" fn features2(_: vk::PhysicalDevice, answer: *mut vk::PhysicalDeviceFeatures2<'_>) {
    let _ = hook(c"vkGetPhysicalDeviceFeatures2", answer as usize);
}

extern "system" fn memory_properties(
    _: vk::PhysicalDevice,
    answer: &mut vk::PhysicalDeviceMemoryProperties,
) {
    use vk::MemoryPropertyFlags as Flags;
    let types = [Flags::DEVICE_LOCAL, Flags::DEVICE_LOCAL | Flags::DEVICE_COHERENT_AMD];
    let types = types.map(|property_flags| vk::MemoryType { property_flags, heap_index: 0 });
    *answer = vk::PhysicalDeviceMemoryProperties::default().memory_types(&types);
}
