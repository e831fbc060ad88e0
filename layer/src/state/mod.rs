//! What the layer keeps: instances, devices and their objects, each defined in one place.

mod area_capabilities;
pub mod bindings;
pub mod capabilities;
mod device;
pub mod identity;
mod instance;
pub mod memo;
mod objects;
pub mod pipelines;
pub mod poison;
mod recent;
mod records;
pub mod routing;
pub mod support;
pub mod table;
pub mod tile_capabilities;
pub mod traffic;

pub use device::{DEVICES, Device};
pub use instance::Instance;
pub use objects::Objects;
pub use records::*;
