//! The test rig: real loaders and drivers, a process for each scenario, and a small Vulkan
//! application with safe wrappers.
//!
//! The wrappers pass on whatever handles a test gives them. That is the point: a scenario runs in
//! a process of its own, where a crash is a failed test.

pub mod agreement;
mod app;
mod commands;
mod device;
pub mod fake;
pub mod memory;
pub mod os;
pub mod parts;
mod pass;
mod picture;
mod pipeline;
mod probe;
mod queries;
mod setup;
pub mod trial;

pub use app::{App, AppOptions, Heard, Inbox};
pub use commands::{Begin, Commands, Rendering, area};
pub use device::{Device, ImageSpec, Target};
pub use pass::{Feedback, PassSpec, SubpassSpec};
pub use picture::{Picture, Use};
pub use pipeline::{PipelineSpec, viewport};
pub use queries::{Arg, Queries, Size};
pub use setup::{Driver, Khronos, Loader, Outcome, Setup};

pub const RGBA8: ash::vk::Format = ash::vk::Format::R8G8B8A8_UNORM;
pub const RGBA16F: ash::vk::Format = ash::vk::Format::R16G16B16A16_SFLOAT;
/// The depth format that every driver in the rig has.
pub const D32: ash::vk::Format = ash::vk::Format::D32_SFLOAT;
pub const MISALIGNED: &str = "TILEWISE-render-area-misaligned";
pub const SETTINGS: &str = "TILEWISE-settings";

#[track_caller]
pub fn expect_in(text: &str, phrases: &[&str]) {
    assert!(phrases.iter().all(|phrase| text.contains(phrase)), "wanted {phrases:?} in:\n{text}");
}
