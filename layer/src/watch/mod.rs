//! Following what a program makes and records.

mod begun;
pub mod command_buffers;
pub mod describe_pass;
mod findings;
pub mod images;
pub mod passes;
pub mod render_area;
pub mod subpass_shading;
