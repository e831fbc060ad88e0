//! The trait `limits`: the extensions that change a tile or a render area, and their limits.

use std::ffi::CStr;

use ash::vk;

pub const EXTENSIONS: [&CStr; 8] = [
    c"VK_QCOM_tile_shading",
    c"VK_QCOM_tile_memory_heap",
    c"VK_ARM_performance_counters_by_region",
    vk::QCOM_RENDER_PASS_TRANSFORM_NAME,
    vk::QCOM_MULTIVIEW_PER_VIEW_RENDER_AREAS_NAME,
    vk::ARM_RENDER_PASS_STRIPED_NAME,
    vk::KHR_FRAGMENT_SHADING_RATE_NAME,
    vk::EXT_FRAGMENT_DENSITY_MAP_NAME,
];

const TILE_SHADING_PROPERTIES: vk::StructureType = vk::StructureType::from_raw(1000309001);

fn size(width: u32, height: u32) -> vk::Extent2D {
    vk::Extent2D { width, height }
}

/// # Safety
/// `structure` is a link of a valid chain of properties.
pub unsafe fn fill(structure: *mut vk::BaseOutStructure<'_>) {
    use vk::StructureType as Type;
    // SAFETY: each type says what its structure is.
    unsafe {
        match (*structure).s_type {
            // `maxApronSize`, `preferNonCoherent` and `tileGranularity`.
            TILE_SHADING_PROPERTIES => *structure.add(1).cast() = [2u32, 0, 64, 16],
            Type::PHYSICAL_DEVICE_RENDER_PASS_STRIPED_PROPERTIES_ARM => {
                let own =
                    &mut *structure.cast::<vk::PhysicalDeviceRenderPassStripedPropertiesARM<'_>>();
                *own = own.render_pass_stripe_granularity(size(32, 16)).max_render_pass_stripes(8);
            }
            Type::PHYSICAL_DEVICE_FRAGMENT_DENSITY_MAP_PROPERTIES_EXT => {
                let own =
                    &mut *structure.cast::<vk::PhysicalDeviceFragmentDensityMapPropertiesEXT<'_>>();
                own.max_fragment_density_texel_size = size(8, 8);
            }
            Type::PHYSICAL_DEVICE_FRAGMENT_SHADING_RATE_PROPERTIES_KHR => {
                let own = &mut *structure
                    .cast::<vk::PhysicalDeviceFragmentShadingRatePropertiesKHR<'_>>();
                *own = own
                    .min_fragment_shading_rate_attachment_texel_size(size(8, 8))
                    .max_fragment_shading_rate_attachment_texel_size(size(8, 8))
                    .max_fragment_shading_rate_attachment_texel_size_aspect_ratio(1)
                    .layered_shading_rate_attachments(true);
            }
            Type::PHYSICAL_DEVICE_VULKAN_1_1_PROPERTIES => {
                let own = &mut *structure.cast::<vk::PhysicalDeviceVulkan11Properties<'_>>();
                *own = own.max_multiview_view_count(6).max_memory_allocation_size(1 << 32);
            }
            _ => {}
        }
    }
}

/// The last two heaps are of tile memory.
pub extern "system" fn memory_properties(
    _: vk::PhysicalDevice,
    answer: &mut vk::PhysicalDeviceMemoryProperties,
) {
    let heap = |size, flags| vk::MemoryHeap { size, flags: vk::MemoryHeapFlags::from_raw(flags) };
    let property_flags = vk::MemoryPropertyFlags::DEVICE_LOCAL;
    *answer = vk::PhysicalDeviceMemoryProperties::default()
        .memory_types(&[vk::MemoryType { property_flags, heap_index: 0 }])
        .memory_heaps(&[heap(1 << 32, 0x1), heap(4 << 20, 0x9), heap(1 << 20, 0x9)]);
}
