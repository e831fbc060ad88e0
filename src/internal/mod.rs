//! The code that the layer and the command share. It may change in any release.
//!
//! Both turn their input into the plain values of [`pass`] and ask a [`gpu::Gpu`] for answers, so
//! the two cannot disagree.
//!
//! - [`pass`] describes a pass: its formats, attachments, operations and render area.
//! - [`gpu`] answers the queries for such a pass, from a profile.
//! - [`draws`] follows where the draws of a pass can reach.
//! - [`traffic`] replays submitted passes, and finds the waste in them.
//! - [`message`] has the ids that the layer reports, and [`findings`] the file that it writes.
//! - [`settings`] and [`launch`] say how the layer is configured, and how it gets into a program.

pub mod draws;
pub mod findings;
pub mod geometry;
pub mod gpu;
pub mod launch;
pub mod message;
pub mod os;
pub mod pass;
pub mod settings;
pub mod text;
pub mod traffic;

#[cfg(test)]
mod testing;

/// The name that programs and the loader know the layer by.
pub const LAYER_NAME: &str = "VK_LAYER_TILEWISE_tiling";
/// What the loader, and a user's package list, call the layer.
pub const LAYER_DESCRIPTION: &str = "Tile-based GPU queries: validation, emulation and alignment";
/// The release of the layer and the command.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
