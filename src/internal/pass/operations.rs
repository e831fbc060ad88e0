//! What a pass does with each aspect of its attachments, as it begins and as it ends.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::internal::pass::{
    AttachmentIndex, ViewMask,
    format::{Format, Numeric},
};

/// A part of an image that has its own load and store operations.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub enum Aspect {
    /// All of a colour format.
    #[default]
    Color,
    /// The depth of a depth or combined format.
    Depth,
    /// The stencil of a stencil or combined format.
    Stencil,
}

impl Aspect {
    /// An unknown format counts as colour.
    pub fn all_of(format: Format) -> &'static [Self] {
        match format {
            Format::S8 => &[Self::Stencil],
            Format::D16S8 | Format::D24S8 | Format::D32S8 => &[Self::Depth, Self::Stencil],
            _ if format.is_depth_stencil() => &[Self::Depth],
            _ => &[Self::Color],
        }
    }

    /// The bytes of one sample. The two aspects of D24S8 share a word, as three bytes and one.
    pub fn bytes_in(self, format: Format) -> u32 {
        match self {
            Self::Color => format.color_layout().bytes,
            Self::Depth if format == Format::D24S8 => 3,
            Self::Depth => format.depth_stencil_planes()[0],
            Self::Stencil => 1,
        }
    }
}

impl fmt::Display for Aspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Color => "colour",
            Self::Depth => "depth",
            Self::Stencil => "stencil",
        })
    }
}

/// A `VkAttachmentLoadOp`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LoadOp {
    /// The old contents come into the tile.
    Load,
    /// The tile starts with the clear value.
    Clear,
    /// The tile starts undefined.
    DontCare,
    /// Memory is not read, and the tile starts undefined. It also stands for any newer operation.
    #[default]
    None,
}

/// A `VkAttachmentStoreOp`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StoreOp {
    /// The tile is written to memory.
    Store,
    /// The render area becomes undefined.
    DontCare,
    /// Memory is left alone, unless the pass writes to it. It also stands for any newer operation.
    #[default]
    None,
}

impl LoadOp {
    /// From a `VkAttachmentLoadOp`.
    pub fn from_raw(value: i32) -> Self {
        *[Self::Load, Self::Clear, Self::DontCare].get(value as usize).unwrap_or(&Self::None)
    }

    /// Whether the old contents of the render area are lost.
    pub fn overwrites(self) -> bool {
        matches!(self, Self::Clear | Self::DontCare)
    }
}

impl StoreOp {
    /// From a `VkAttachmentStoreOp`.
    pub fn from_raw(value: i32) -> Self {
        *[Self::Store, Self::DontCare].get(value as usize).unwrap_or(&Self::None)
    }
}

impl fmt::Display for LoadOp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = ["LOAD", "CLEAR", "DONT_CARE", "NONE"][*self as usize];
        write!(f, "LOAD_OP_{name}")
    }
}

impl fmt::Display for StoreOp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "STORE_OP_{}", ["STORE", "DONT_CARE", "NONE"][*self as usize])
    }
}

const DEPTH_READ_ONLY_STENCIL_ATTACHMENT: i32 = 1000117000;
const DEPTH_ATTACHMENT_STENCIL_READ_ONLY: i32 = 1000117001;

/// What an image layout allows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Layout {
    /// Leaving it discards the contents.
    Undefined,
    /// Only passes and transfers can use the image, and the layer sees all of those.
    AttachmentOrTransfer,
    /// Shaders can use it too.
    #[default]
    ShaderAccessible,
    /// So can something outside the program's commands.
    Shared,
}

impl Layout {
    /// From a `VkImageLayout`, for one aspect. Shaders may be able to use a layout that is newer than
    /// this crate.
    pub fn from_raw(value: i32, aspect: Aspect) -> Self {
        const UNDEFINED: i32 = 0;
        const COLOR_ATTACHMENT: i32 = 2;
        const DEPTH_STENCIL_ATTACHMENT: i32 = 3;
        const TRANSFER_SRC: i32 = 6;
        const TRANSFER_DST: i32 = 7;
        const PRESENT_SRC: i32 = 1000001002;
        const SHARED_PRESENT: i32 = 1000111000;
        const DEPTH_ATTACHMENT: i32 = 1000241000;
        const STENCIL_ATTACHMENT: i32 = 1000241002;
        const ATTACHMENT: i32 = 1000314001;
        const TENSOR_ALIASING: i32 = 1000460000;
        match (value, aspect) {
            (UNDEFINED, _) => Self::Undefined,
            (COLOR_ATTACHMENT | DEPTH_STENCIL_ATTACHMENT | ATTACHMENT, _)
            | (DEPTH_ATTACHMENT | STENCIL_ATTACHMENT, _)
            | (TRANSFER_SRC | TRANSFER_DST | PRESENT_SRC, _)
            | (DEPTH_READ_ONLY_STENCIL_ATTACHMENT, Aspect::Stencil)
            | (DEPTH_ATTACHMENT_STENCIL_READ_ONLY, Aspect::Depth) => Self::AttachmentOrTransfer,
            (SHARED_PRESENT | TENSOR_ALIASING, _) => Self::Shared,
            _ => Self::ShaderAccessible,
        }
    }
}

/// Whether a `VkImageLayout` keeps an attachment's aspect from being drawn to.
pub fn is_read_only(layout: i32, aspect: Aspect) -> bool {
    const DEPTH_STENCIL_READ_ONLY: i32 = 4;
    const SHADER_READ_ONLY: i32 = 5;
    const DEPTH_READ_ONLY: i32 = 1000241001;
    const STENCIL_READ_ONLY: i32 = 1000241003;
    const READ_ONLY: i32 = 1000314000;
    matches!(
        (layout, aspect),
        (DEPTH_STENCIL_READ_ONLY | SHADER_READ_ONLY | READ_ONLY, _)
            | (DEPTH_READ_ONLY | DEPTH_READ_ONLY_STENCIL_ATTACHMENT, Aspect::Depth)
            | (STENCIL_READ_ONLY | DEPTH_ATTACHMENT_STENCIL_READ_ONLY, Aspect::Stencil)
    )
}

/// The layouts of an attachment around a pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Layouts {
    /// As the pass begins.
    pub before: Layout,
    /// Of its layouts in the subpasses, the one that allows the most.
    pub during: Layout,
    /// As the pass ends.
    pub after: Layout,
}

impl Layouts {
    /// For a pass that makes no transition.
    pub fn all(layout: Layout) -> Self {
        Self { before: layout, during: layout, after: layout }
    }
}

/// One aspect of one attachment in a pass. If no subpass uses it, both operations are `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operation {
    /// Which attachment.
    pub attachment: AttachmentIndex,
    /// Which aspect of it.
    pub aspect: Aspect,
    /// That of its view.
    pub format: Format,
    /// Of one sample of the aspect, in that format.
    pub sample_bytes: u32,
    /// As its first subpass begins.
    pub load: LoadOp,
    /// As its last subpass ends.
    pub store: StoreOp,
    /// Whether another attachment is resolved into it.
    pub is_resolved_to: bool,
    /// Whether its store operation is `STORE`, even if no subpass uses it and that does nothing.
    pub declares_store: bool,
    /// The layouts that the pass takes it through.
    pub layouts: Layouts,
    /// What the subpasses do with it.
    pub roles: Roles,
}

/// Some of the first 32 subpasses of a pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Subpasses(u32);

impl Subpasses {
    /// The same, with this one too if it is among the first 32.
    pub fn with(self, index: u32) -> Self {
        Self(self.0 | 1u32.checked_shl(index).unwrap_or(0))
    }

    /// Whether it has this one.
    pub fn contains(self, index: u32) -> bool {
        self.0.checked_shr(index).is_some_and(|rest| rest & 1 == 1)
    }
}

/// What the subpasses of a pass do with one aspect of an attachment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Roles {
    /// Some subpass can draw to it.
    pub is_drawn_to: bool,
    /// Which of them, as far as they draw all of its views.
    pub drawn_in: Subpasses,
    /// Some subpass reads it, as an input attachment or as read-only depth or stencil.
    pub is_read: bool,
    /// The first subpass that uses it can draw to it, so `LOAD_OP_CLEAR` would be valid.
    pub can_clear: bool,
    /// It is a colour attachment that could be given a resolve attachment.
    pub can_resolve: bool,
    /// Its index for `vkCmdClearAttachments` in the first subpass, if that can clear all of it.
    pub clear_index: Option<u32>,
    /// Those of the subpasses that use it.
    pub views: ViewMask,
}

impl Operation {
    /// For an aspect that no subpass uses.
    pub fn new(attachment: AttachmentIndex, aspect: Aspect, format: Format) -> Self {
        let (load, store, layouts) = Default::default();
        Self {
            attachment,
            aspect,
            format,
            sample_bytes: aspect.bytes_in(format),
            load,
            store,
            is_resolved_to: false,
            declares_store: false,
            layouts,
            roles: Roles::default(),
        }
    }

    /// Whether the pass writes it to memory.
    pub fn stores(&self) -> bool {
        self.store == StoreOp::Store
    }
}

/// Whether Adreno stores this by its slow path even where the render area is aligned.
pub fn stores_slowly(operation: &Operation) -> bool {
    if operation.format.is_depth_stencil() {
        return if operation.format == Format::S8 {
            operation.store == StoreOp::Store || operation.declares_store
        } else {
            operation.is_resolved_to
        };
    }
    let layout = operation.format.color_layout();
    let averages_as_integers = layout.numeric != Numeric::Snorm && layout.widest_channel_bits <= 10;
    let is_two_bytes_of_two = (layout.channels, layout.bytes) == (2, 2);
    operation.is_resolved_to && (!averages_as_integers || is_two_bytes_of_two)
}

/// The operations that could destroy what lies between a render area and a larger one.
pub fn overwriting(operations: &[Operation]) -> Vec<String> {
    let mut names = Vec::new();
    for operation in operations {
        let found = match operation {
            Operation { is_resolved_to: true, .. } => [Some("the resolve".into()), None],
            &Operation { load, store, roles, .. } => {
                let stores_undefined = load == LoadOp::None && operation.stores();
                let may_discard = store == StoreOp::None && roles.is_drawn_to;
                [
                    (load.overwrites() || stores_undefined).then(|| load.to_string()),
                    (store == StoreOp::DontCare || may_discard).then(|| store.to_string()),
                ]
            }
        };
        names.extend(found.into_iter().flatten());
    }
    names.sort_unstable();
    names.dedup();
    names
}
