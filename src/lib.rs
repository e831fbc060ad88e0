//! Everything Tilewise knows that needs no driver.
//!
//! The crate exists to be shared by the layer and the command. They use its `internal` module,
//! which may change in any release and is left out of these pages. The modules here hold what
//! earlier releases made public. They keep working, and gain nothing new.

#![deny(unsafe_code, missing_docs)]

mod compat;
// Hidden from rustdoc alone, so that the lint still asks for every comment.
#[cfg_attr(doc, doc(hidden))]
pub mod internal;

#[allow(deprecated)]
pub use compat::*;
