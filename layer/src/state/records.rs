//! What the layer remembers of each kind of object.

use std::sync::{Arc, atomic::AtomicBool};

use ash::vk;
use tilewise_core::internal::{
    findings::AttachmentUse,
    geometry::Extent,
    gpu::{PassPlan, Tile, recorded::Answers, tiling::TilePlan},
    message::Handle,
    pass::{
        Attachment, Pass, Role, Samples, Surface,
        alignment::StoredBytes,
        format::Format,
        operations::{Aspect, LoadOp, Operation},
    },
    traffic::{Crossing, ImageKey, Recording, StepId},
};

use super::{cache::Words, table::Summary};
use crate::digest::Digest;

pub struct RenderPass {
    pub pass: Pass,
    pub operations: Vec<Operation>,
    /// Its granularity is the one that the program is given, whoever gives it.
    pub plan: PassPlan,
    /// The tiles of every subpass under a misaligned area, if they are others.
    pub misaligned_plan: Option<TilePlan>,
    /// What the profile's real device answered for such a pass.
    pub recorded: Option<Arc<Answers>>,
    pub summary: PassSummary,
    /// Only where traffic is followed.
    pub crossings: Vec<Crossing>,
    pub has_external_shader_writes: bool,
    /// Equal for passes that move the same bytes for the same reasons.
    pub traffic_digest: Digest,
}

impl RenderPass {
    pub fn surface(&self, size: Extent, layers: u32) -> Surface {
        Surface::new(size, layers, self.pass.view_mask())
    }
}

/// Adds a pixel's stored bytes to those of aspects that are not loaded, or of those that are.
pub fn add_stored_bytes(sums: &mut StoredBytes, operation: &Operation, samples: Samples) {
    if operation.stores() {
        let bytes = operation.aspect.bytes_in(operation.format) * samples.count();
        let is_loaded = operation.load == LoadOp::Load;
        *(if is_loaded { &mut sums.loaded } else { &mut sums.not_loaded }) += u64::from(bytes);
    }
}

/// Two numbers of 16 bits, which hold any side that a GPU answers with.
fn joined(high: u32, low: u32) -> u32 {
    high.min(0xffff) << 16 | low.min(0xffff)
}

fn halves(word: u32) -> Extent {
    Extent::new(word >> 16, word & 0xffff)
}

#[derive(Clone, Copy)]
pub struct PassSummary {
    pub granularity: Extent,
    pub workgroup: Extent,
    /// 48 bits that are equal for passes with the same kinds of attachment, in the same roles. With
    /// no attachments they are 0.
    pub attachments: Digest,
    /// 15 bits that are equal for such passes if they are merged and tiled alike.
    pub plan: u16,
    pub has_misaligned_plan: bool,
    pub stored_bytes: StoredBytes,
}

impl Summary for PassSummary {
    fn pack(self) -> Words {
        let Self { granularity, workgroup, attachments: Digest(attachments), stored_bytes, .. } =
            self;
        let plan = u32::from(self.plan << 1) | u32::from(self.has_misaligned_plan);
        [
            joined(granularity.width, granularity.height),
            joined(workgroup.width, workgroup.height),
            attachments as u32,
            joined((attachments >> 32) as u32 & 0xffff, plan),
            joined(stored_bytes.not_loaded as u32, stored_bytes.loaded as u32),
        ]
    }

    fn unpack([granularity, workgroup, attachments, rest, stored]: Words) -> Self {
        Self {
            granularity: halves(granularity),
            workgroup: halves(workgroup),
            attachments: Digest(u64::from(rest >> 16) << 32 | u64::from(attachments)),
            plan: rest as u16 >> 1,
            has_misaligned_plan: rest & 1 == 1,
            stored_bytes: StoredBytes {
                not_loaded: (stored >> 16).into(),
                loaded: (stored & 0xffff).into(),
            },
        }
    }
}

/// What was worked out when dynamic rendering first began in some way.
#[derive(Clone, Copy)]
pub struct RenderingSummary {
    /// What the findings know its target by.
    pub target: Digest,
    pub is_on_grid: bool,
}

impl Summary for RenderingSummary {
    fn pack(self) -> Words {
        [self.target.0 as u32, (self.target.0 >> 32) as u32, self.is_on_grid.into(), 0, 0]
    }

    fn unpack([low, high, is_on_grid, ..]: Words) -> Self {
        Self { target: Digest(u64::from(high) << 32 | u64::from(low)), is_on_grid: is_on_grid == 1 }
    }
}

#[derive(Clone)]
pub struct Framebuffer {
    pub size: Extent,
    pub layers: u32,
    /// Shared, because the handle may be destroyed first. `None` if it was invalid.
    pub render_pass: Option<Arc<RenderPass>>,
    /// Only where passes are recorded or poisoned, and the framebuffer is not imageless.
    pub views: Option<Arc<[vk::ImageView]>>,
    /// The answer of `vkGetFramebufferTilePropertiesQCOM`, where the layer gives it.
    pub tiles: Box<[Tile]>,
}

#[derive(Clone, Copy)]
pub struct FramebufferSummary {
    pub size: Extent,
    /// Those of multiview too. It is also the depth of each tile.
    pub layers: u32,
}

impl FramebufferSummary {
    pub fn surface(&self) -> Surface {
        Surface { size: self.size.max(Extent::PIXEL), layers: self.layers }
    }
}

impl Summary for FramebufferSummary {
    fn pack(self) -> Words {
        [self.size.width, self.size.height, 0, 0, self.layers]
    }

    fn unpack([width, height, _, _, layers]: Words) -> Self {
        Self { size: Extent::new(width, height), layers }
    }
}

#[derive(Clone, Copy)]
pub struct Image {
    pub handle: Handle,
    pub format: Format,
    pub size: Extent,
    /// Only of a 3D image.
    pub depth: Option<u32>,
    pub levels: u32,
    pub layers: u32,
    pub samples: Samples,
    /// As `VkImageUsageFlags2KHR`.
    pub usage: u64,
    pub flags: vk::ImageCreateFlags,
    pub tracked: Option<TrackedImage>,
    /// Of its debug name, without numbers.
    pub name: Option<Digest>,
}

impl Image {
    pub fn has_usage(&self, any_of: vk::ImageUsageFlags) -> bool {
        self.usage & u64::from(any_of.as_raw()) != 0
    }

    /// Over all samples.
    pub fn pixel_bytes(&self, aspect: Aspect) -> u32 {
        aspect.bytes_in(self.format) * self.samples.count()
    }

    /// `None` unless it is a 3D image.
    pub fn slices_at(&self, level: u32) -> Option<u32> {
        self.depth.map(|depth| Extent::new(depth, 1).at_mip_level(level).width)
    }

    /// Findings describe an image as a target with this one attachment.
    pub fn as_attachment(&self) -> AttachmentUse {
        let role = if self.format.is_depth_stencil() { Role::DepthStencil } else { Role::Color };
        AttachmentUse::new(role, Attachment { format: self.format, samples: self.samples })
    }
}

/// An image whose traffic is followed.
#[derive(Clone, Copy)]
pub struct TrackedImage {
    pub key: ImageKey,
    pub made_at: Option<StepId>,
}

pub struct View {
    pub image: Handle,
    pub summary: ViewSummary,
    /// Of its debug name, without numbers.
    pub name: Option<Digest>,
    pub level: u32,
    pub layer: u32,
    pub tracked: Option<TrackedImage>,
    /// The analysis has yet to hear that a view of the image is in a descriptor.
    pub awaits_descriptor: AtomicBool,
}

#[derive(Clone, Copy)]
pub struct ViewSummary {
    pub attachment: Attachment,
    /// At the view's mip level. Unknown for some views of formats that are newer than the layer.
    pub size: Option<Extent>,
    pub layers: Option<u32>,
    /// Only the lower 16 bits are kept.
    pub usage: vk::ImageUsageFlags,
}

impl Summary for ViewSummary {
    fn pack(self) -> Words {
        let (Attachment { format, samples }, size) =
            (self.attachment, self.size.unwrap_or_default());
        [
            format.0.cast_unsigned(),
            joined(self.usage.as_raw() & 0xffff, samples.count()),
            size.width,
            size.height,
            self.layers.unwrap_or(0),
        ]
    }

    fn unpack([format, rest, width, height, layers]: Words) -> Self {
        let attachment = Attachment::new(Format(format.cast_signed()), rest & 0xffff);
        Self {
            attachment,
            size: (width > 0).then_some(Extent::new(width, height)),
            layers: (layers > 0).then_some(layers),
            usage: vk::ImageUsageFlags::from_raw(rest >> 16),
        }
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
    /// Each stands for a label and those around it, without their numbers.
    pub label_digests: Vec<Digest>,
    pub recording: Recording,
}

pub struct Template {
    /// It pushes to the subpass shading bind point, which the driver lacks.
    pub is_for_shading: bool,
    /// The entries that put images where shaders can read them.
    pub image_entries: Vec<vk::DescriptorUpdateTemplateEntry>,
}
