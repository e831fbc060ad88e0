//! What the layer remembers of each kind of object.

use std::sync::Arc;

use ash::vk;
use tilewise_core::internal::{
    draws::SecondaryDraws,
    findings::{AttachmentUse, TargetShape},
    geometry::Extent,
    gpu::{PassPlan, Tile, recorded::Answers, tiling::TilePlan},
    message::Handle,
    pass::{
        Attachment, Pass, Role, Samples, Surface,
        format::Format,
        operations::{Aspect, Operation},
    },
    traffic::{Crossing, ImageKey, Recording, StepId, Understanding},
};

use super::{
    poison::{ClearingPass, PoisonPlan},
    tile_capabilities::TileRequest,
};
use crate::digest::Digest;

pub struct RenderPass {
    pub pass: Pass,
    pub operations: Vec<Operation>,
    /// Its granularity is the one that the program is given, whoever gives it.
    pub plan: PassPlan,
    /// The tiles of every subpass under a misaligned area, if they are others.
    pub misaligned_plan: Option<TilePlan>,
    pub tile_request: TileRequest,
    /// The positions of the merged subpasses that have the apron.
    pub groups_with_apron: Vec<usize>,
    /// What the profile's real device answered for such a pass.
    pub recorded: Option<Arc<Answers>>,
    /// Only where traffic is followed.
    pub crossings: Vec<Crossing>,
    /// One of its external dependencies would keep two passes apart if it were a barrier.
    pub has_separating_dependency: bool,
    pub first_subpass_flags: vk::SubpassDescriptionFlags,
    pub understanding: Understanding,
    /// Equal for passes with the same kinds of attachment, in the same roles.
    pub attachments_digest: Digest,
    /// Equal for such passes if they are merged and tiled alike.
    pub tiling_digest: Digest,
    /// Equal for passes that move the same bytes for the same reasons.
    pub traffic_digest: Digest,
    pub poison: Option<PoisonPlan>,
}

impl RenderPass {
    pub fn answers(&self) -> PassAnswers {
        PassAnswers { granularity: self.plan.granularity, workgroup: self.plan.workgroup }
    }

    pub fn surface(&self, size: Extent, layers: u32) -> Surface {
        Surface::new(size, layers, self.pass.view_mask())
    }
}

#[derive(Clone)]
pub struct Framebuffer {
    pub size: Extent,
    pub layers: u32,
    /// Shared, because the handle may be destroyed first. `None` if it was invalid.
    pub render_pass: Option<Arc<RenderPass>>,
    /// `None` if the framebuffer is imageless.
    pub views: Option<Box<[vk::ImageView]>>,
    /// The answer of `vkGetFramebufferTilePropertiesQCOM`. `None` unless the layer gives it.
    pub tiles: Option<Arc<[Tile]>>,
    pub understanding: Understanding,
}

/// What the layer answers for a render pass.
#[derive(Clone, Copy, Default)]
pub struct PassAnswers {
    pub granularity: Extent,
    pub workgroup: Extent,
}

/// What the layer answers for a framebuffer: a tile for each merged subpass.
pub struct FramebufferAnswer {
    pub(super) only: Tile,
    /// If this is there, `only` means nothing.
    pub(super) list: Option<Arc<[Tile]>>,
}

impl FramebufferAnswer {
    pub fn tiles(&self) -> &[Tile] {
        self.list.as_deref().unwrap_or(std::slice::from_ref(&self.only))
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
    pub understanding: Understanding,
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

    /// Findings describe an image as a target with one attachment.
    pub fn as_target(&self) -> TargetShape {
        let attachments = vec![self.as_attachment()];
        TargetShape { dynamic_rendering: false, size: self.size, layers: self.layers, attachments }
    }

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

#[derive(Clone, Copy)]
pub struct View {
    pub handle: vk::ImageView,
    pub image: Handle,
    pub attachment: Attachment,
    /// At the view's mip level. Unknown for some views of formats that are newer than the layer.
    pub size: Option<Extent>,
    /// Unknown if the layer did not see the image made.
    pub layers: Option<u32>,
    pub level: u32,
    pub layer: u32,
    pub usage: vk::ImageUsageFlags,
    /// Of its debug name, without numbers.
    pub name: Option<Digest>,
    /// Its image's key, if the traffic of that is followed.
    pub tracked: Option<ImageKey>,
    /// The analysis has yet to hear that a view of the image is in a descriptor.
    pub awaits_descriptor: bool,
    /// What the analysis has not read of the view or its image, if there is such a thing.
    pub unread: Option<&'static str>,
}

pub struct Swapchain {
    pub image: Image,
    /// The images that the application has fetched so far.
    pub fetched: Vec<vk::Image>,
}

#[derive(Default)]
pub struct CommandBuffer {
    /// The open debug labels, outermost first. Each has a digest of it and of those around it,
    /// without their numbers.
    pub labels: Vec<(String, Digest)>,
    pub recording: Recording,
    pub is_secondary: bool,
    /// What it does in the pass that it continues, once it has ended.
    pub draws: Option<Arc<SecondaryDraws>>,
    /// What poison records when the open pass ends.
    pub clearing_passes: Vec<ClearingPass>,
}

pub struct Template {
    /// It pushes to the subpass shading bind point, which the driver lacks.
    pub is_for_shading: bool,
    /// The entries that put images where shaders can read them.
    pub image_entries: Vec<vk::DescriptorUpdateTemplateEntry>,
}
