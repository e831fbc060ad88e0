//! Clears, resolves and copies, and the other work that can come between two passes.

use std::ffi::c_void;

use ash::vk::{self, Buffer, DeviceSize, Image, ImageLayout as Layout};
use tilewise_core::internal::pass::PerAttachment;

use super::call::hook;
use crate::{
    ffi::newer,
    watch::traffic::commands::{area, area_between},
};

macro_rules! recorder {
    ($device:ident, $call:ident) => {
        $crate::watch::traffic::commands::Recorder {
            device: $device,
            command: $call.command,
            commands: $call.handle,
        }
    };
}
pub(super) use recorder;

/// The two parts of each region, as a slice, so that all these hooks share the code that reads it.
macro_rules! parts {
    ($form:ident $regions:expr) => {
        &PerAttachment::from_iter(each_part!($form $regions))
    };
}

/// A region's members have the same names in both versions.
macro_rules! each_part {
    (copied $regions:expr) => {
        $regions.iter().map(|r| {
            [
                (r.src_subresource, area(r.src_offset, r.extent)),
                (r.dst_subresource, area(r.dst_offset, r.extent)),
            ]
        })
    };
    (blitted $regions:expr) => {
        $regions.iter().map(|r| {
            [
                (r.src_subresource, area_between(r.src_offsets)),
                (r.dst_subresource, area_between(r.dst_offsets)),
            ]
        })
    };
    // A chained transform turns the area.
    (chained $regions:expr) => {
        $regions.iter().map(|r| {
            [(
                r.image_subresource,
                area(r.image_offset, r.image_extent).filter(|_| r.p_next.is_null()),
            ); 2]
        })
    };
    (addressed $regions:expr) => {
        $regions.map(|r| {
            [(r.layers, area(r.offset, r.extent).filter(|_| r.chain().head().is_null())); 2]
        })
    };
    (unplaced $regions:expr) => {
        $regions.iter().map(|&layers| [(layers, None); 2])
    };
    (buffered $regions:expr) => {
        $regions.iter().map(|r| [(r.image_subresource, area(r.image_offset, r.image_extent)); 2])
    };
}

hook!(
    pub fn clear_color(
        (device, call): vk::CommandBuffer,
        image: Image,
        layout: Layout,
        color: *const vk::ClearColorValue,
        count: u32,
        #[inputs(count)] ranges: *const vk::ImageSubresourceRange,
    ) {
        recorder!(device, call).clear(image, &ranges);
    }
);

hook!(
    pub fn clear_depth_stencil(
        (device, call): vk::CommandBuffer,
        image: Image,
        layout: Layout,
        value: *const vk::ClearDepthStencilValue,
        count: u32,
        #[inputs(count)] ranges: *const vk::ImageSubresourceRange,
    ) {
        recorder!(device, call).clear(image, &ranges);
    }
);

hook!(
    pub fn resolve(
        (device, call): vk::CommandBuffer,
        from: Image,
        from_layout: Layout,
        to: Image,
        to_layout: Layout,
        count: u32,
        #[inputs(count)] regions: *const vk::ImageResolve,
    ) {
        recorder!(device, call).resolve(from, to, parts!(copied regions));
    }
);

hook!(
    pub fn resolve2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::ResolveImageInfo2<'_>,
    ) {
        recorder!(device, call).resolve(
            info.src_image,
            info.dst_image,
            parts!(copied info.copied()),
        );
    }
);

hook!(
    pub fn copy(
        (device, call): vk::CommandBuffer,
        from: Image,
        from_layout: Layout,
        to: Image,
        to_layout: Layout,
        count: u32,
        #[inputs(count)] regions: *const vk::ImageCopy,
    ) {
        recorder!(device, call).copy(from, to, parts!(copied regions));
    }
);

hook!(
    pub fn copy2((device, call): vk::CommandBuffer, #[input] info: *const vk::CopyImageInfo2<'_>) {
        recorder!(device, call).copy(info.src_image, info.dst_image, parts!(copied info.copied()));
    }
);

hook!(
    pub fn blit(
        (device, call): vk::CommandBuffer,
        from: Image,
        from_layout: Layout,
        to: Image,
        to_layout: Layout,
        count: u32,
        #[inputs(count)] regions: *const vk::ImageBlit,
        filter: vk::Filter,
    ) {
        recorder!(device, call).copy(from, to, parts!(blitted regions));
    }
);

hook!(
    pub fn blit2((device, call): vk::CommandBuffer, #[input] info: *const vk::BlitImageInfo2<'_>) {
        recorder!(device, call).copy(info.src_image, info.dst_image, parts!(blitted info.copied()));
    }
);

hook!(
    pub fn upload(
        (device, call): vk::CommandBuffer,
        from: Buffer,
        to: Image,
        layout: Layout,
        count: u32,
        #[inputs(count)] regions: *const vk::BufferImageCopy,
    ) {
        recorder!(device, call).copy(Image::null(), to, parts!(buffered regions));
    }
);

hook!(
    pub fn upload2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::CopyBufferToImageInfo2<'_>,
    ) {
        recorder!(device, call).copy(
            Image::null(),
            info.dst_image,
            parts!(chained info.copied().get()),
        );
    }
);

hook!(
    pub fn download(
        (device, call): vk::CommandBuffer,
        from: Image,
        layout: Layout,
        to: Buffer,
        count: u32,
        #[inputs(count)] regions: *const vk::BufferImageCopy,
    ) {
        recorder!(device, call).copy(from, Image::null(), parts!(buffered regions));
    }
);

hook!(
    pub fn download2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::CopyImageToBufferInfo2<'_>,
    ) {
        recorder!(device, call).copy(
            info.src_image,
            Image::null(),
            parts!(chained info.copied().get()),
        );
    }
);

hook!(
    pub fn upload_from_address(
        (device, call): vk::CommandBuffer,
        #[input] info: *const newer::CopyDeviceMemoryImageInfo<'_>,
    ) {
        recorder!(device, call).copy(
            Image::null(),
            info.image,
            parts!(addressed info.copied().each()),
        );
    }
);

hook!(
    pub fn download_to_address(
        (device, call): vk::CommandBuffer,
        #[input] info: *const newer::CopyDeviceMemoryImageInfo<'_>,
    ) {
        recorder!(device, call).copy(
            info.image,
            Image::null(),
            parts!(addressed info.copied().each()),
        );
    }
);

hook!(
    pub fn upload_indirect(
        (device, call): vk::CommandBuffer,
        #[input] info: *const newer::CopyMemoryToImageIndirectInfo<'_>,
    ) {
        recorder!(device, call).copy(
            Image::null(),
            info.image,
            parts!(unplaced info.copied().get()),
        );
    }
);

hook!(
    pub fn upload_indirect_nv(
        (device, call): vk::CommandBuffer,
        from: vk::DeviceAddress,
        count: u32,
        stride: u32,
        to: Image,
        layout: Layout,
        #[inputs(count)] parts: *const vk::ImageSubresourceLayers,
    ) {
        recorder!(device, call).copy(Image::null(), to, parts!(unplaced parts));
    }
);

/// Defines commands of which it only matters that they happen.
macro_rules! work {
    ($($name:ident($($parameter:ident: $type:ty),*);)*) => {$(
        hook!(
            pub fn $name((device, call): vk::CommandBuffer $(, $parameter: $type)*) {
                recorder!(device, call).work();
            }
        );
    )*};
}

work! {
    copy_buffer(from: Buffer, to: Buffer, count: u32, regions: *const vk::BufferCopy);
    copy_buffer2(info: *const vk::CopyBufferInfo2<'_>);
    fill_buffer(to: Buffer, offset: DeviceSize, size: DeviceSize, word: u32);
    update_buffer(to: Buffer, offset: DeviceSize, size: DeviceSize, data: *const c_void);
    copy_query_results(pool: vk::QueryPool, first: u32, count: u32, to: Buffer, offset: DeviceSize, stride: DeviceSize, flags: vk::QueryResultFlags);
    by_address(info: *const c_void);
    fill_memory(to: *const c_void, flags: u32, word: u32);
    update_memory(to: *const c_void, flags: u32, size: DeviceSize, data: *const c_void);
    copy_memory_indirect(from: vk::DeviceAddress, count: u32, stride: u32);
    copy_query_results_to_memory(pool: vk::QueryPool, first: u32, count: u32, to: *const c_void, to_flags: u32, flags: vk::QueryResultFlags);
    dispatch(x: u32, y: u32, z: u32);
    dispatch_base(first_x: u32, first_y: u32, first_z: u32, x: u32, y: u32, z: u32);
    dispatch_indirect(from: Buffer, offset: DeviceSize);
}
