//! The structures of Vulkan 1.4.359 that the layer reads and `ash` does not have yet.

use std::{ffi::c_void, marker::PhantomData};

use ash::vk;

macro_rules! structures {
    ($($name:ident = $tag:literal { $($member:ident: $type:ty),* })*) => {$(
        #[repr(C)]
        #[derive(Clone, Copy)]
        pub struct $name<'a> {
            s_type: vk::StructureType,
            p_next: *const c_void,
            $(pub $member: $type,)*
            marker: PhantomData<&'a ()>,
        }

        // SAFETY: it starts with `sType` and `pNext`, and is laid out as `vk.xml` has it.
        unsafe impl vk::TaggedStructure for $name<'_> {
            const STRUCTURE_TYPE: vk::StructureType = vk::StructureType::from_raw($tag);
        }
    )*};
}

impl Default for TileShadingProperties<'_> {
    fn default() -> Self {
        Self {
            s_type: <Self as vk::TaggedStructure>::STRUCTURE_TYPE,
            p_next: std::ptr::null(),
            max_apron: 0,
            prefers_non_coherent: vk::FALSE,
            granularity: vk::Extent2D::default(),
            max_rate: vk::Extent2D::default(),
            marker: PhantomData,
        }
    }
}

// SAFETY: `vk.xml` says that it extends `VkPhysicalDeviceProperties2`.
unsafe impl vk::ExtendsPhysicalDeviceProperties2 for TileShadingProperties<'_> {}

structures! {
    AttachmentFeedbackLoopInfo = 1000527001 { is_enabled: vk::Bool32 }
    RenderingAttachmentFlagsInfo = 1000630002 { flags: u32 }
    ResolveImageModeInfo = 1000630004 { flags: u32, mode: vk::ResolveModeFlags, stencil_mode: vk::ResolveModeFlags }
    TileMemorySizeInfo = 1000547004 { size: vk::DeviceSize }
    TileShadingCreateInfo = 1000309002 { flags: u32, apron: vk::Extent2D }
    TileShadingFeatures = 1000309000 {
        tile_shading: vk::Bool32, fragment_stage: vk::Bool32, attachments: [vk::Bool32; 5],
        per_tile_draw: vk::Bool32, per_tile_dispatch: vk::Bool32, dispatch_tile: vk::Bool32,
        apron: vk::Bool32, anisotropic_apron: vk::Bool32, atomics: vk::Bool32, image_processing: vk::Bool32
    }
    TileShadingProperties = 1000309001 {
        max_apron: u32, prefers_non_coherent: vk::Bool32, granularity: vk::Extent2D, max_rate: vk::Extent2D
    }
    CountersByRegionBeginInfo = 1000605004 {
        address_count: u32, p_addresses: *const vk::DeviceAddress, serializes: vk::Bool32,
        index_count: u32, p_indices: *const u32
    }
    ImageDescriptorInfo = 1000135001 { p_view: *const vk::ImageViewCreateInfo<'a>, layout: vk::ImageLayout }
    ResourceDescriptorInfo = 1000135002 { kind: vk::DescriptorType, p_data: *const c_void }
    DeviceMemoryImageCopy = 1000318002 {
        address: vk::DeviceAddress, size: vk::DeviceSize, flags: u32, row_length: u32, image_height: u32,
        layers: vk::ImageSubresourceLayers, layout: vk::ImageLayout, offset: vk::Offset3D, extent: vk::Extent3D
    }
    CopyDeviceMemoryImageInfo = 1000318003 { image: vk::Image, region_count: u32, p_regions: *const DeviceMemoryImageCopy<'a> }
    CopyMemoryToImageIndirectInfo = 1000549003 {
        flags: u32, count: u32, address: vk::DeviceAddress, size: vk::DeviceSize, stride: vk::DeviceSize,
        image: vk::Image, layout: vk::ImageLayout, p_layers: *const vk::ImageSubresourceLayers
    }
    ImageCreateFlags2Info = 1000668001 { flags: u64 }
    ImageUsageFlags2Info = 1000668002 { usage: u64 }
    ImageViewUsage2Info = 1000668003 { usage: u64 }
    ImageStencilUsage2Info = 1000668005 { usage: u64 }
}
