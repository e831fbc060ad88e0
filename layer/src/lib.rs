//! `VK_LAYER_TILEWISE_tiling`: the loader interface, dispatch and object tracking.
//!
//! A call flows one way: entry point, read the arguments, check, forward or emulate, report.
//! The answers themselves come from `tilewise-core`.
//!
//! # Safety
//!
//! Every entry point has the contract of the Vulkan command that it is named after, and "valid
//! usage" in a safety comment means that contract. The five queries are the exception: they check
//! their arguments and assume nothing.

// The loader's convention decides the library's name.
#![allow(non_snake_case)]

mod device;
mod entry_points;
mod ffi;
mod instance;
mod objects;
mod os;
mod queries;
mod render_area;
mod report;
mod subpass_shading;
mod sync;
