//! How the layer gets into a program, and how its findings get back to `tilewise run`.

pub mod channel;
pub mod manifest;
