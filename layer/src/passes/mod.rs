//! Reading the passes that a program describes, and what a GPU answers for them.

pub mod access;
pub mod answers;
pub mod areas;
pub mod begin_chain;
pub mod create_info;
pub mod driver_answers;
mod pass_instance;
pub mod read_begin;
pub mod rendering_info;
pub mod tile_chain;
pub mod understanding;

pub use pass_instance::{AttachedAspect, PassInstance, PassKind};
