//! All that the layer asks of the operating system. Each system has one file that provides it.

#[cfg(unix)]
mod kernel;
#[cfg_attr(android, path = "android.rs")]
#[cfg_attr(all(unix, not(android)), path = "linux.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;
mod trail;

pub use system::{
    Output, at_exit, break_into_debugger, first_obstacle, is_known_to_be_writable, live_stack,
    module_of, prepare, program_name, return_addresses, symbol_beside, trusted_environment,
    uninterrupted,
};
pub use trail::{Anchor, Trail};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

/// Why a byte cannot be accessed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Unmapped,
    Unreadable,
    ReadOnly,
}

pub struct ReturnAddress {
    pub address: usize,
    /// The top of the frame that holds it, if the unwinder says.
    pub below: Option<usize>,
}
