//! Where draws can reach, as far as scissors and viewports tell.

mod state;

pub use state::{DrawState, Pipeline, Rects, Source, viewport_pixels};
