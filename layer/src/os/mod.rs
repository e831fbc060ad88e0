//! All that the layer asks of the operating system. Each system has one module that provides it.

#[cfg(unix)]
mod kernel;
mod stack;
#[cfg_attr(android, path = "android.rs")]
#[cfg_attr(all(unix, not(android)), path = "linux.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;

pub use stack::{Code, UnwindRule, walk_stack};
pub use system::{
    Output, Unloads, at_exit, break_into_debugger, code_at, connect, first_obstacle,
    inherited_output, is_known_to_be_writable, live_stack, prepare, program_name, symbol_beside,
    trusted_environment, try_overwrite, uninterrupted,
};

/// Every system's pages are multiples of this.
const SMALLEST_PAGE: usize = 4096;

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
