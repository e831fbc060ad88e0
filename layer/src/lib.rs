//! `VK_LAYER_TILEWISE_tiling`: the loader interface, dispatch and object tracking.
//!
//! Each module below uses only those after it. The hooks turn raw arguments into plain values or
//! checked types, and the answers themselves come from `tilewise-core`.

#![deny(unsafe_code)]
// The loader's convention decides the library's name.
#![allow(non_snake_case)]

#[allow(unsafe_code)]
mod hooks;

#[allow(unsafe_code)]
mod poison;

mod watch;

mod queries;

mod passes;

mod state;

mod report;

#[allow(unsafe_code)]
mod next;

#[allow(unsafe_code)]
mod ffi;

#[allow(unsafe_code)]
mod os;

mod digest;
