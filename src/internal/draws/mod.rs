//! Where draws can reach, as far as scissors and viewports tell.
//!
//! Each command buffer has a [`Tracker`]. It keeps the [`DrawState`] that commands and pipelines set,
//! and compares the [`Reach`] of each draw with the render area. It also works out which pixels a
//! pass leaves unwritten, which the traffic analysis needs to find a forgotten load.

mod advice;
mod reach;
mod secondary;
mod state;
mod tracker;

pub use reach::{Overreach, PassArea, Reach};
pub use secondary::{Origin, SecondaryDraws};
pub use state::{DrawState, Pipeline, Rects, Source, viewport_pixels};
pub use tracker::{Stray, Tracker};
