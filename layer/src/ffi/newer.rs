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

structures! {
    AttachmentFeedbackLoopInfo = 1000527001 { is_enabled: vk::Bool32 }
    RenderingAttachmentFlagsInfo = 1000630002 { flags: u32 }
    TileMemorySizeInfo = 1000547004 { size: vk::DeviceSize }
    TileShadingCreateInfo = 1000309002 { flags: u32, apron: vk::Extent2D }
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
