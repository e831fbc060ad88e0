//! The five queries. Each checks its arguments, and then forwards the call or answers it.
//!
//! A call with a bad handle or pointer never reaches the driver, and its outputs get harmless
//! values. A wrong `sType` or `pNext` is reported, and the call goes on unless told to stop.
//!
//! Each takes the way down as `forward`, and calls it only once every check has passed.

mod answer_log;
mod call;
mod diagnose;
pub mod granularity;
mod rendering_chain;
mod rendering_members;
mod rendering_rules;
pub mod tiles;
mod values;
pub mod workgroup;

use ash::vk;
pub use call::QueryCall;

const REFUSED: vk::Result = vk::Result::ERROR_VALIDATION_FAILED_EXT;
const NOT_ENABLED: vk::Result = vk::Result::ERROR_EXTENSION_NOT_PRESENT;
