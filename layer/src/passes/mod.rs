//! Reading the passes that a program describes, and what a GPU answers for them.

pub mod access;
pub mod answers;
pub mod create_info;
pub mod driver_answers;
pub mod rendering_info;
