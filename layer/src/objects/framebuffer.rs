//! Framebuffers. Their formats come from the render pass, so `pAttachments` is never read.

use std::sync::Arc;

use ash::vk;
use tilewise_core::{geometry::Extent, gpu::Tile};

use super::{cache::Words, create_unchanged, destroy, render_pass::RenderPass, table::Summary};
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
    pub tiles: EqualTiles,
}

#[derive(Clone, Copy, Default)]
pub struct EqualTiles {
    /// 0 where the merged subpasses differ in their tiles.
    pub count: u32,
    /// The width in the upper half, the height in the lower.
    size: u32,
    depth: u32,
}

impl EqualTiles {
    fn of(mut tiles: impl ExactSizeIterator<Item = Tile>) -> Option<Self> {
        let (count, first) = (tiles.len() as u32, tiles.next()?);
        let half = |side: u32| u16::try_from(side).ok().map(u32::from);
        let size = half(first.size.width)? << 16 | half(first.size.height)?;
        tiles.all(|tile| tile == first).then_some(Self { count, size, depth: first.depth })
    }

    #[inline]
    pub fn tile(self, device: &Device) -> Tile {
        device.gpu.tile_of_size(Extent::new(self.size >> 16, self.size & 0xffff), self.depth)
    }
}

impl Summary for FramebufferSummary {
    fn pack(self) -> Words {
        [self.size.width, self.size.height, self.tiles.count, self.tiles.size, self.tiles.depth]
    }

    #[inline]
    fn unpack([width, height, count, size, depth]: Words) -> Self {
        Self { size: Extent::new(width, height), tiles: EqualTiles { count, size, depth } }
    }
}

impl Device {
    #[inline(always)]
    pub fn framebuffer_summary(&self, framebuffer: vk::Framebuffer) -> Option<FramebufferSummary> {
        self.objects.framebuffers.summary(handle(framebuffer), |known| {
            let pass = known.render_pass.as_ref();
            let tiles =
                pass.and_then(|pass| EqualTiles::of(pass.tiles(self, known.size, known.layers)));
            FramebufferSummary { size: known.size, tiles: tiles.unwrap_or_default() }
        })
    }

    pub fn framebuffer(&self, framebuffer: vk::Framebuffer) -> Option<Framebuffer> {
        self.objects.framebuffers.read(handle(framebuffer), Framebuffer::clone)
    }

    fn record_framebuffer(&self, info: &vk::FramebufferCreateInfo<'_>, created: vk::Framebuffer) {
        let known = Framebuffer {
            size: Extent::new(info.width, info.height),
            layers: info.layers,
            render_pass: self.render_pass(info.render_pass),
        };
        self.objects.framebuffers.insert(handle(created), known);
    }
}

create_unchanged!(
    create_framebuffer,
    FramebufferCreateInfo,
    Framebuffer,
    Device::record_framebuffer
);

destroy!(destroy_framebuffer, Framebuffer, |objects, handle| objects.framebuffers.remove(handle));
