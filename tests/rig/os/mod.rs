//! What the rig asks of the operating system.

#[cfg_attr(unix, path = "linux.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub use system::*;

#[derive(Clone, Copy)]
pub enum Protection {
    None,
    Read,
    Write,
}
