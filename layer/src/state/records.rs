//! What the layer remembers of each kind of object.

use std::sync::Arc;

use tilewise_core::{
    format::Format,
    geometry::Extent,
    gpu::{Gpu, PassPlan, Tile},
    message::Handle,
    pass::{Attachment, Pass, Samples},
};

use super::{cache::Words, table::Summary};
use crate::digest::Digest;

pub struct RenderPass {
    pub pass: Pass,
    /// Equal for passes with the same kinds of attachment, in the same roles.
    pub attachments_digest: Digest,
    /// Equal for passes that are merged and tiled alike.
    pub plan_digest: Digest,
    /// Its granularity is the one that the program is given, whoever gives it.
    pub plan: PassPlan,
}

#[derive(Clone, Copy)]
pub struct PassSummary {
    pub granularity: Extent,
    pub workgroup: Extent,
}

impl Summary for PassSummary {
    fn pack(self) -> Words {
        let Self { granularity, workgroup } = self;
        [granularity.width, granularity.height, workgroup.width, workgroup.height, 0]
    }

    #[inline]
    fn unpack([width, height, group_width, group_height, _]: Words) -> Self {
        Self {
            granularity: Extent::new(width, height),
            workgroup: Extent::new(group_width, group_height),
        }
    }
}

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
    pub fn of(mut tiles: impl ExactSizeIterator<Item = Tile>) -> Option<Self> {
        let (count, first) = (tiles.len() as u32, tiles.next()?);
        let half = |side: u32| u16::try_from(side).ok().map(u32::from);
        let size = half(first.size.width)? << 16 | half(first.size.height)?;
        tiles.all(|tile| tile == first).then_some(Self { count, size, depth: first.depth })
    }

    #[inline]
    pub fn tile(self, gpu: &Gpu) -> Tile {
        gpu.tile_of_size(Extent::new(self.size >> 16, self.size & 0xffff), self.depth)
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

#[derive(Clone, Copy)]
pub struct Image {
    pub size: Extent,
    pub samples: Samples,
    /// A view of it in an uncompressed format measures in blocks, not texels.
    pub has_block_views: bool,
}

#[derive(Clone, Copy)]
pub struct View {
    pub image: Handle,
    pub summary: ViewSummary,
}

#[derive(Clone, Copy)]
pub struct ViewSummary {
    pub attachment: Attachment,
    /// At the view's mip level. Unknown for a plane, or a view of compressed blocks.
    pub size: Option<Extent>,
}

impl Summary for ViewSummary {
    fn pack(self) -> Words {
        let (Attachment { format, samples }, size) =
            (self.attachment, self.size.unwrap_or_default());
        [format.0.cast_unsigned(), samples.count(), size.width, size.height, 0]
    }

    #[inline]
    fn unpack([format, samples, width, height, _]: Words) -> Self {
        let attachment = Attachment::new(Format(format.cast_signed()), samples);
        Self { attachment, size: (width > 0).then_some(Extent::new(width, height)) }
    }
}

pub struct Swapchain {
    pub image: Image,
    /// The images that the application has fetched so far.
    pub fetched: Vec<Handle>,
}

#[derive(Default)]
pub struct CommandBuffer {
    /// Outermost first.
    pub labels: Vec<String>,
}
