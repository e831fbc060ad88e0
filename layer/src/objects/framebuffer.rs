//! Framebuffers. Their formats come from the render pass, so `pAttachments` is never read.

use std::sync::Arc;

use ash::vk;
use tilewise_core::{geometry::Extent, gpu::Tile};

use super::{cache::Words, create, destroy, on_device, render_pass::RenderPass, table::Summary};
use crate::{device::Device, ffi::handle};

#[derive(Clone)]
pub struct Framebuffer {
    pub size: Extent,
    pub layers: u32,
    /// Shared, because the handle may be destroyed first. `None` if it was invalid.
    pub render_pass: Option<Arc<RenderPass>>,
}

#[derive(Clone, Copy)]
pub struct FramebufferSummary {
    pub size: Extent,
    /// `None` where the merged subpasses differ in their tiles.
    pub tiles: Option<EqualTiles>,
}

#[derive(Clone, Copy, Default)]
pub struct EqualTiles {
    pub count: u32,
    width: u16,
    height: u16,
    depth: u32,
}

impl EqualTiles {
    fn of(mut tiles: impl ExactSizeIterator<Item = Tile>) -> Option<Self> {
        let (count, first) = (tiles.len() as u32, tiles.next()?);
        let (width, height) =
            (first.size.width.try_into().ok()?, first.size.height.try_into().ok()?);
        tiles.all(|tile| tile == first).then_some(Self { count, width, height, depth: first.depth })
    }

    #[inline]
    pub fn tile(self, device: &Device) -> Tile {
        device.gpu.tile_of_size(Extent::new(self.width.into(), self.height.into()), self.depth)
    }
}

impl Summary for FramebufferSummary {
    fn pack(self) -> Words {
        let EqualTiles { count, width, height, depth } = self.tiles.unwrap_or_default();
        [
            self.size.width,
            self.size.height,
            count,
            u32::from(width) << 16 | u32::from(height),
            depth,
        ]
    }

    #[inline]
    fn unpack([width, height, count, tile, depth]: Words) -> Self {
        let tiles = EqualTiles { count, width: (tile >> 16) as u16, height: tile as u16, depth };
        Self { size: Extent::new(width, height), tiles: (count > 0).then_some(tiles) }
    }
}

impl Device {
    #[inline]
    pub fn framebuffer_summary(&self, framebuffer: vk::Framebuffer) -> Option<FramebufferSummary> {
        self.objects.framebuffers.summary(handle(framebuffer), |known| {
            let pass = known.render_pass.as_ref();
            let tiles =
                pass.and_then(|pass| EqualTiles::of(pass.tiles(self, known.size, known.layers)));
            FramebufferSummary { size: known.size, tiles }
        })
    }

    pub fn framebuffer(&self, framebuffer: vk::Framebuffer) -> Option<Framebuffer> {
        self.objects.framebuffers.read(handle(framebuffer), Framebuffer::clone)
    }
}

pub unsafe extern "system" fn create_framebuffer(
    owner: vk::Device,
    info: *const vk::FramebufferCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::Framebuffer,
) -> vk::Result {
    let body = |device: &Device| {
        let record = |info: &vk::FramebufferCreateInfo<'_>, new| {
            let size = Extent::new(info.width, info.height);
            let known = Framebuffer {
                size,
                layers: info.layers,
                render_pass: device.render_pass(info.render_pass),
            };
            device.objects.framebuffers.insert(handle(new), known);
        };
        let next = device.next.create_framebuffer?;
        // SAFETY: the caller's own arguments.
        Some(unsafe { create(device, next, record, (info, allocator, created)) })
    };
    // SAFETY: valid usage.
    unsafe { on_device(owner, body) }
}

destroy!(destroy_framebuffer, Framebuffer, |objects, handle| objects.framebuffers.remove(handle));
