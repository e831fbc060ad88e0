//! The five queries. Each reads in the order of its reference page: it checks the device, then
//! the handle and its parent, then the output. It then forwards the call or emulates it.
//!
//! A call with a bad handle or pointer is refused: it never reaches the driver, and its outputs get
//! harmless values. A wrong `sType` or `pNext` is reported, and the call goes on unless the debug
//! callback asks for it to stop.

mod answer_log;
mod call;
mod diagnose;
pub mod granularity;
mod rendering_chain;
mod rendering_members;
mod rendering_rules;
pub mod tile_rules;
pub mod tiles;
mod values;
pub mod workgroup;

pub use call::{QueryCall, Refused};
