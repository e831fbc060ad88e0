//! What a pass does with each aspect of its attachments, as it begins and as it ends.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::internal::{format::Format, pass::AttachmentIndex};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Aspect {
    #[default]
    Color,
    Depth,
    Stencil,
}

impl Aspect {
    /// An unknown format counts as colour.
    pub fn all_of(format: Format) -> &'static [Self] {
        match format.0 {
            124..=126 => &[Self::Depth],
            127 => &[Self::Stencil],
            128..=130 => &[Self::Depth, Self::Stencil],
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LoadOp {
    Load,
    Clear,
    DontCare,
    /// The contents are left alone, as they are by any operation that is newer than this crate.
    #[default]
    None,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StoreOp {
    Store,
    DontCare,
    #[default]
    None,
}

impl LoadOp {
    /// From a `VkAttachmentLoadOp`.
    pub fn from_raw(value: i32) -> Self {
        *[Self::Load, Self::Clear, Self::DontCare].get(value as usize).unwrap_or(&Self::None)
    }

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

/// What an image layout allows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Leaving it discards the contents.
    Undefined,
    /// Only passes and transfers, which are all seen, can use the image.
    Closed,
    /// Shaders can use it too.
    #[default]
    Open,
    /// So can something outside the program's commands.
    Shared,
}

impl Layout {
    /// From a `VkImageLayout`, for one aspect. A layout that is newer than this crate is open.
    pub fn from_raw(value: i32, aspect: Aspect) -> Self {
        match (value, aspect) {
            (0, _) => Self::Undefined,
            // The attachment, transfer and presentation layouts.
            (2 | 3 | 6 | 7 | 1000001002 | 1000241000 | 1000241002 | 1000314001, _) => Self::Closed,
            // Those in which one aspect is read-only, and the other an attachment.
            (1000117000, Aspect::Stencil) | (1000117001, Aspect::Depth) => Self::Closed,
            // Shared presentation, and aliasing with a tensor.
            (1000111000 | 1000460000, _) => Self::Shared,
            _ => Self::Open,
        }
    }
}

/// One aspect of one attachment in a pass. If no subpass uses it, both operations are `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Operation {
    pub attachment: AttachmentIndex,
    pub aspect: Aspect,
    pub format: Format,
    pub load: LoadOp,
    pub store: StoreOp,
    /// Whether another attachment is resolved into it.
    pub is_resolved_to: bool,
    /// Whether its store operation is `STORE`, even if no subpass uses it and that does nothing.
    pub declares_store: bool,
    /// Before the pass, the most open one during it, and after it.
    pub layouts: [Layout; 3],
}

impl Operation {
    pub fn new(attachment: AttachmentIndex, aspect: Aspect, format: Format) -> Self {
        let (load, store, layouts) = Default::default();
        Self {
            attachment,
            aspect,
            format,
            load,
            store,
            is_resolved_to: false,
            declares_store: false,
            layouts,
        }
    }

    /// Whether the pass writes it to memory.
    pub fn stores(&self) -> bool {
        self.store == StoreOp::Store || self.is_resolved_to
    }
}

/// The operations that would destroy what lies between a render area and a larger one.
pub fn overwriting(operations: &[Operation]) -> Vec<String> {
    let mut names = Vec::new();
    for operation in operations {
        let found = match operation {
            Operation { is_resolved_to: true, .. } => [Some("the resolve".into()), None],
            Operation { load, store, .. } => [
                load.overwrites().then(|| load.to_string()),
                (*store == StoreOp::DontCare).then(|| store.to_string()),
            ],
        };
        names.extend(found.into_iter().flatten());
    }
    names.sort();
    names.dedup();
    names
}
