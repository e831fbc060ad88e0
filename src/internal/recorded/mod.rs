//! A real device's own answers, which beat a profile's rules for the targets that they are for.

mod target;

pub use target::{Rendering, Target};
