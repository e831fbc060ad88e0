//! Following what a program makes and records.

pub mod begin;
pub mod command_buffers;
mod describe;
pub mod draws;
pub mod images;
pub mod passes;
pub mod place;
mod recorder;
mod render_area;
pub mod subpass_shading;
mod targets;
pub mod traffic;

pub use recorder::Recorder;
