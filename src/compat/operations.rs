pub use crate::internal::pass::operations::{Aspect, LoadOp, StoreOp};
use crate::internal::pass::{
    AttachmentIndex,
    format::Format,
    operations::{self as live, Layouts},
};

#[deprecated]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Layout {
    Undefined,
    Closed,
    #[default]
    Open,
    Shared,
}

impl Layout {
    pub fn from_raw(value: i32, aspect: Aspect) -> Self {
        match live::Layout::from_raw(value, aspect) {
            live::Layout::Undefined => Self::Undefined,
            live::Layout::AttachmentOrTransfer => Self::Closed,
            live::Layout::ShaderAccessible => Self::Open,
            live::Layout::Shared => Self::Shared,
        }
    }

    pub(super) fn live(self) -> live::Layout {
        match self {
            Self::Undefined => live::Layout::Undefined,
            Self::Closed => live::Layout::AttachmentOrTransfer,
            Self::Open => live::Layout::ShaderAccessible,
            Self::Shared => live::Layout::Shared,
        }
    }
}

#[deprecated]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Operation {
    pub attachment: AttachmentIndex,
    pub aspect: Aspect,
    pub format: Format,
    pub load: LoadOp,
    pub store: StoreOp,
    pub is_resolved_to: bool,
    pub declares_store: bool,
    pub layouts: [Layout; 3],
}

impl Operation {
    pub fn new(attachment: AttachmentIndex, aspect: Aspect, format: Format) -> Self {
        let (load, store, is_resolved_to, declares_store, layouts) = Default::default();
        Self { attachment, aspect, format, load, store, is_resolved_to, declares_store, layouts }
    }

    pub fn stores(&self) -> bool {
        self.live().stores() || self.is_resolved_to
    }

    pub(super) fn live(&self) -> live::Operation {
        let Self { load, store, is_resolved_to, declares_store, layouts, .. } = *self;
        let [before, during, after] = layouts.map(Layout::live);
        let layouts = Layouts { before, during, after };
        let unused = live::Operation::new(self.attachment, self.aspect, self.format);
        live::Operation { load, store, is_resolved_to, declares_store, layouts, ..unused }
    }
}

#[deprecated]
pub fn overwriting(operations: &[Operation]) -> Vec<String> {
    live::overwriting(&Vec::from_iter(operations.iter().map(Operation::live)))
}
