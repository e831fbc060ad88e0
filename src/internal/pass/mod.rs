//! One description for both render pass versions, and for dynamic rendering.

pub mod alignment;
pub mod area_rules;
pub mod coverage;
pub mod format;
pub mod operations;
pub mod pixels;

use smallvec::SmallVec;

use crate::internal::{geometry::Extent, pass::format::Format};

/// A list as long as a subpass's attachments. Real ones stay off the heap.
pub type PerAttachment<T> = SmallVec<[T; 16]>;

/// What the tile rules need to know of an attachment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Attachment {
    /// That of its view.
    pub format: Format,
    /// As many as the tile holds of it.
    pub samples: Samples,
}

impl Attachment {
    /// From a raw sample count.
    pub fn new(format: Format, samples: u32) -> Self {
        Self { format, samples: Samples::new(samples) }
    }

    /// Bytes a pixel, over all samples, as laid out in memory.
    pub fn bytes_as(self, role: Role) -> u64 {
        let bytes = if role == Role::DepthStencil || self.format.is_depth_stencil() {
            self.format.depth_stencil_planes().iter().sum()
        } else {
            self.format.color_layout().bytes
        };
        u64::from(bytes * self.samples.count())
    }
}

/// A sample count from 1 to 64, whatever the program passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Samples(u8);

impl Samples {
    /// Not multisampled.
    pub const ONE: Self = Self(1);

    /// Clamps the count.
    pub fn new(count: u32) -> Self {
        Self(count.clamp(1, 64) as u8)
    }

    /// Samples a pixel.
    pub fn count(self) -> u32 {
        self.0.into()
    }
}

/// The views that a subpass renders; 0 without multiview.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ViewMask(pub u32);

impl ViewMask {
    /// The index of each view, from the lowest.
    pub fn indices(self) -> impl Iterator<Item = usize> {
        (0..self.layers() as usize).filter(move |index| self.0 >> index & 1 != 0)
    }

    /// The layers that the views span. Each view has the layer of its own index, gaps included.
    pub fn layers(self) -> u32 {
        u32::BITS - self.0.leading_zeros()
    }
}

/// A position in [`Pass::attachments`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AttachmentIndex(pub u32);

/// What a pass uses an attachment for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// It is drawn to as colour.
    Color,
    /// It is the depth or stencil attachment.
    DepthStencil,
    /// Another is resolved into it.
    Resolve,
    /// It is only read, as an input attachment.
    Input,
    /// No subpass names it.
    Unused,
}

/// The attachments that one subpass uses.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Subpass {
    /// `None` is an unused slot.
    pub colors: Vec<Option<AttachmentIndex>>,
    /// Its depth or stencil attachment.
    pub depth_stencil: Option<AttachmentIndex>,
    /// Whether that is in a read-only layout.
    pub depth_stencil_read_only: bool,
    /// Its input attachments.
    pub inputs: Vec<AttachmentIndex>,
    /// What it resolves into, depth and stencil too.
    pub resolves: Vec<AttachmentIndex>,
    /// The views that it draws.
    pub view_mask: ViewMask,
    /// Through `VkRenderPassCreationControlEXT`.
    pub merging_disallowed: bool,
}

impl Subpass {
    /// Its colour attachments, without the unused slots.
    pub fn used_colors(&self) -> impl Iterator<Item = AttachmentIndex> + '_ {
        self.colors.iter().flatten().copied()
    }

    /// The attachments that it draws to.
    pub fn outputs(&self) -> impl Iterator<Item = AttachmentIndex> + '_ {
        self.used_colors().chain(self.depth_stencil)
    }

    /// Whether it draws to, reads or resolves into the attachment.
    pub fn uses(&self, index: AttachmentIndex) -> bool {
        self.outputs().any(|output| output == index)
            || self.inputs.contains(&index)
            || self.resolves.contains(&index)
    }
}

/// A dependency between two different subpasses of one pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dependency {
    /// The earlier subpass.
    pub from: usize,
    /// The later one.
    pub to: usize,
    /// Whether it has `VK_DEPENDENCY_BY_REGION_BIT`.
    pub by_region: bool,
    /// Whether its access masks name only attachments.
    pub attachment_access_only: bool,
}

/// A render pass, as far as tiles and merging depend on it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pass {
    /// In the order of the create info.
    pub attachments: Vec<Attachment>,
    /// At least one, in a valid pass.
    pub subpasses: Vec<Subpass>,
    /// Only those between its own subpasses.
    pub dependencies: Vec<Dependency>,
    /// Through `VkRenderPassCreationControlEXT`.
    pub merging_disallowed: bool,
}

impl Pass {
    /// `None` if the program gave an index out of range.
    pub fn attachment(&self, index: AttachmentIndex) -> Option<Attachment> {
        self.attachments.get(index.0 as usize).copied()
    }

    /// Each attachment with its index.
    pub fn indexed_attachments(&self) -> impl Iterator<Item = (AttachmentIndex, Attachment)> + '_ {
        (0..).map(AttachmentIndex).zip(self.attachments.iter().copied())
    }

    /// The attachment's main use: being drawn to outranks being resolved to, and that being read.
    pub fn role(&self, index: AttachmentIndex) -> Role {
        let any = |test: &dyn Fn(&Subpass) -> bool| self.subpasses.iter().any(test);
        if any(&|subpass| subpass.colors.contains(&Some(index))) {
            Role::Color
        } else if any(&|subpass| subpass.depth_stencil == Some(index)) {
            Role::DepthStencil
        } else if any(&|subpass| subpass.resolves.contains(&index)) {
            Role::Resolve
        } else if any(&|subpass| subpass.inputs.contains(&index)) {
            Role::Input
        } else {
            Role::Unused
        }
    }

    /// Each attachment with its [`Self::role`].
    pub fn with_roles(&self) -> impl Iterator<Item = (Role, Attachment)> + '_ {
        self.indexed_attachments().map(|(index, attachment)| (self.role(index), attachment))
    }

    /// The views of all its subpasses together.
    pub fn view_mask(&self) -> ViewMask {
        ViewMask(self.subpasses.iter().fold(0, |all, subpass| all | subpass.view_mask.0))
    }

    /// What has to be in the tile at once if `subpasses` run as one.
    pub fn outputs_of(&self, subpasses: &[Subpass]) -> Outputs {
        let mut colors = PerAttachment::new();
        let mut depth_stencil = PerAttachment::new();
        for (position, subpass) in subpasses.iter().enumerate() {
            for &slot in &subpass.colors {
                if position == 0 || (slot.is_some() && !colors.contains(&slot)) {
                    colors.push(slot);
                }
            }
            depth_stencil.extend(subpass.depth_stencil.and_then(|index| self.attachment(index)));
        }
        Outputs {
            colors: colors.iter().map(|slot| self.attachment((*slot)?)).collect(),
            depth_stencil: depth_stencil.into_iter().max_by_key(|a| a.bytes_as(Role::DepthStencil)),
        }
    }
}

/// The attachments that are drawn to together: by a merged subpass, or by dynamic rendering.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Outputs {
    /// `None` is an unused slot.
    pub colors: PerAttachment<Option<Attachment>>,
    /// The depth or stencil attachment.
    pub depth_stencil: Option<Attachment>,
}

impl Outputs {
    /// The colour attachments, without the unused slots.
    pub fn used_colors(&self) -> impl Iterator<Item = Attachment> + '_ {
        self.colors.iter().flatten().copied()
    }

    /// The colour attachments, and then the depth.
    pub fn with_roles(&self) -> impl Iterator<Item = (Role, Attachment)> + '_ {
        let colors = self.used_colors().map(|color| (Role::Color, color));
        colors.chain(self.depth_stencil.map(|depth| (Role::DepthStencil, depth)))
    }

    /// The highest sample count among them.
    pub fn samples(&self) -> Samples {
        self.with_roles().map(|(_, attachment)| attachment.samples).max().unwrap_or(Samples::ONE)
    }

    /// The same attachments, in slots with no gaps.
    pub fn without_unused_slots(&self) -> Self {
        Self { colors: self.used_colors().map(Some).collect(), ..*self }
    }

    /// The same formats, as the dynamic granularity query sees them: it carries no sample count.
    pub fn single_sampled(&self) -> Self {
        let single = |attachment| Attachment { samples: Samples::ONE, ..attachment };
        Self {
            colors: self.colors.iter().map(|slot| slot.map(single)).collect(),
            depth_stencil: self.depth_stencil.map(single),
        }
    }

    /// The render pass of one subpass that draws the same, with colour attachments first.
    pub fn to_pass(&self, view_mask: ViewMask) -> Pass {
        let mut attachments = Vec::new();
        let mut add = |attachment| {
            attachments.push(attachment);
            AttachmentIndex(attachments.len() as u32 - 1)
        };
        let colors = self.colors.iter().map(|slot| slot.map(&mut add)).collect();
        let depth_stencil = self.depth_stencil.map(add);
        let subpass = Subpass { colors, depth_stencil, view_mask, ..Subpass::default() };
        Pass { attachments, subpasses: vec![subpass], ..Pass::default() }
    }
}

/// The pixels that a pass covers: a framebuffer, or up to a render area's far corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Surface {
    /// At least one pixel.
    pub size: Extent,
    /// At least one.
    pub layers: u32,
}

impl Surface {
    /// With as many layers as the views span, if that is more.
    pub fn new(size: Extent, layers: u32, views: ViewMask) -> Self {
        Self { size: size.max(Extent::PIXEL), layers: layers.max(views.layers()).max(1) }
    }
}
