//! Clears, resolves and copies of images.

use ash::vk::{self, Buffer, Image, ImageLayout as Layout};
use tilewise_core::internal::{
    pass::PerAttachment,
    traffic::Understanding::{self, Whole},
};

use super::call::hook;
use crate::{
    ffi::{
        newer,
        valid::{Array, Valid},
    },
    passes::understanding::of_transfer_chain,
    watch::traffic::transfers::{self, CopiedArea, CopyRegion},
};

/// The regions of a command as a slice. Their members have the same names in both versions.
macro_rules! regions {
    (between images $regions:expr) => {
        regions!($regions, |one| CopyRegion {
            source: CopiedArea::new(one.src_subresource, one.src_offset, one.extent),
            destination: CopiedArea::new(one.dst_subresource, one.dst_offset, one.extent),
        })
    };
    (of blit $regions:expr) => {
        regions!($regions, |one| CopyRegion {
            source: CopiedArea::between(one.src_subresource, one.src_offsets),
            destination: CopiedArea::between(one.dst_subresource, one.dst_offsets),
        })
    };
    ($regions:expr, $convert:expr) => {
        &PerAttachment::from_iter($regions.each().map($convert))
    };
}

fn with_buffer(given: Valid<'_, vk::BufferImageCopy>) -> CopyRegion {
    CopyRegion::with_buffer(CopiedArea::new(
        given.image_subresource,
        given.image_offset,
        given.image_extent,
    ))
}

fn with_buffer2(given: Valid<'_, vk::BufferImageCopy2<'_>>) -> CopyRegion {
    CopyRegion::with_buffer(CopiedArea::new(
        given.image_subresource,
        given.image_offset,
        given.image_extent,
    ))
}

fn with_address(given: Valid<'_, newer::DeviceMemoryImageCopy<'_>>) -> CopyRegion {
    CopyRegion::with_buffer(CopiedArea::new(given.layers, given.offset, given.extent))
}

/// How well the chains of a command's structure and of its regions are understood.
fn chains<I: vk::TaggedStructure, R: vk::TaggedStructure>(
    info: Valid<'_, I>,
    regions: Array<'_, R>,
) -> Understanding {
    let chains = regions.each().map(Valid::chain).chain([info.chain()]);
    Understanding::of(chains.map(of_transfer_chain))
}

/// The area of an indirect copy is in device memory.
fn indirect(layers: Valid<'_, vk::ImageSubresourceLayers>) -> CopyRegion {
    CopyRegion::with_buffer(CopiedArea::somewhere_in(*layers))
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
        transfers::clear(call.recorder(device), image, &ranges);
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
        transfers::clear(call.recorder(device), image, &ranges);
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
        let regions = regions!(between images regions);
        transfers::resolve(call.recorder(device), from, to, regions, Whole);
    }
);

hook!(
    pub fn resolve2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::ResolveImageInfo2<'_>,
    ) {
        let regions = regions!(between images info.regions());
        transfers::resolve(
            call.recorder(device),
            info.src_image,
            info.dst_image,
            regions,
            chains(info, info.regions()),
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
        let regions = regions!(between images regions);
        transfers::copy(call.recorder(device), from, to, regions, Whole);
    }
);

hook!(
    pub fn copy2((device, call): vk::CommandBuffer, #[input] info: *const vk::CopyImageInfo2<'_>) {
        let regions = regions!(between images info.regions());
        transfers::copy(
            call.recorder(device),
            info.src_image,
            info.dst_image,
            regions,
            chains(info, info.regions()),
        );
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
        let regions = regions!(of blit regions);
        transfers::copy(call.recorder(device), from, to, regions, Whole);
    }
);

hook!(
    pub fn blit2((device, call): vk::CommandBuffer, #[input] info: *const vk::BlitImageInfo2<'_>) {
        let regions = regions!(of blit info.regions());
        transfers::copy(
            call.recorder(device),
            info.src_image,
            info.dst_image,
            regions,
            chains(info, info.regions()),
        );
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
        let regions = regions!(regions, with_buffer);
        transfers::copy(call.recorder(device), Image::null(), to, regions, Whole);
    }
);

hook!(
    pub fn upload2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::CopyBufferToImageInfo2<'_>,
    ) {
        let regions = regions!(info.regions(), with_buffer2);
        transfers::copy(
            call.recorder(device),
            Image::null(),
            info.dst_image,
            regions,
            chains(info, info.regions()),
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
        let regions = regions!(regions, with_buffer);
        transfers::copy(call.recorder(device), from, Image::null(), regions, Whole);
    }
);

hook!(
    pub fn download2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::CopyImageToBufferInfo2<'_>,
    ) {
        let regions = regions!(info.regions(), with_buffer2);
        transfers::copy(
            call.recorder(device),
            info.src_image,
            Image::null(),
            regions,
            chains(info, info.regions()),
        );
    }
);

hook!(
    pub fn upload_from_address(
        (device, call): vk::CommandBuffer,
        #[input] info: *const newer::CopyDeviceMemoryImageInfo<'_>,
    ) {
        let regions = regions!(info.regions(), with_address);
        transfers::copy(
            call.recorder(device),
            Image::null(),
            info.image,
            regions,
            chains(info, info.regions()),
        );
    }
);

hook!(
    pub fn download_to_address(
        (device, call): vk::CommandBuffer,
        #[input] info: *const newer::CopyDeviceMemoryImageInfo<'_>,
    ) {
        let regions = regions!(info.regions(), with_address);
        transfers::copy(
            call.recorder(device),
            info.image,
            Image::null(),
            regions,
            chains(info, info.regions()),
        );
    }
);

hook!(
    pub fn upload_indirect(
        (device, call): vk::CommandBuffer,
        #[input] info: *const newer::CopyMemoryToImageIndirectInfo<'_>,
    ) {
        let regions = regions!(info.regions(), indirect);
        transfers::copy(
            call.recorder(device),
            Image::null(),
            info.image,
            regions,
            of_transfer_chain(info.chain()),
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
        #[inputs(count)] layers: *const vk::ImageSubresourceLayers,
    ) {
        let regions = regions!(layers, indirect);
        transfers::copy(call.recorder(device), Image::null(), to, regions, Whole);
    }
);
