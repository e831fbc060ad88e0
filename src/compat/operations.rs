pub use crate::internal::pass::operations::{Aspect, Layout, LoadOp, StoreOp};
use crate::internal::pass::{
    AttachmentIndex,
    format::Format,
    operations::{self as live, Layouts},
};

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
        let [before, during, after] = layouts;
        let layouts = Layouts { before, during, after };
        let unused = live::Operation::new(self.attachment, self.aspect, self.format);
        live::Operation { load, store, is_resolved_to, declares_store, layouts, ..unused }
    }
}

#[deprecated]
pub fn overwriting(operations: &[Operation]) -> Vec<String> {
    live::overwriting(&Vec::from_iter(operations.iter().map(Operation::live)))
}
