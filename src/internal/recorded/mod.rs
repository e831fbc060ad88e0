//! A real device's own answers, which beat a profile's rules for the targets that they are for.

mod answers;
mod target;

pub use answers::{Answers, Entry, Feedback, Size, Surfaces, Tiles};
pub use target::{Rendering, Target};
