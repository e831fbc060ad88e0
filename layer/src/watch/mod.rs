//! Following what a program makes and records.

mod active_pass;
pub mod command_buffers;
mod describe;
pub mod images;
pub mod passes;
pub mod place;
mod recorder;
pub mod render_area;
pub mod subpass_shading;
pub mod traffic;

pub use recorder::Recorder;
