//! The code that the layer and the command share. It may change in any release.
//!
//! Both turn their input into the plain values of [`pass`] and ask a [`gpu::Gpu`] for answers, so
//! the two cannot disagree.

pub mod alignment;
pub mod channel;
pub mod findings;
pub mod format;
pub mod geometry;
pub mod gpu;
mod limits;
pub mod manifest;
pub mod merging;
pub mod message;
pub mod operations;
pub mod os;
pub mod pass;
pub mod profile;
pub mod recorded;
pub mod settings;
pub mod text;
pub mod tiling;
pub mod traffic;
pub mod workgroup;

#[cfg(test)]
mod testing;

/// The name that programs and the loader know the layer by.
pub const LAYER_NAME: &str = "VK_LAYER_TILEWISE_tiling";
/// What the loader, and a user's package list, call the layer.
pub const LAYER_DESCRIPTION: &str = "Tile-based GPU queries: validation, emulation and alignment";
/// The release of the layer and the command.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
