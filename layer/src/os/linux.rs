//! Linux, with the GNU C library.

use std::{ffi::c_int, path::Path};

use tilewise_core::os::Environment;

pub use super::kernel::{Descriptor as Output, *};

/// What may configure the layer: nothing, in a program that has more rights than its user.
pub fn trusted_environment() -> Environment {
    // SAFETY: `getauxval` takes no pointer.
    let is_privileged = unsafe { libc::getauxval(libc::AT_SECURE) } != 0;
    if is_privileged { Environment::default() } else { Environment::of_process() }
}

pub fn program_name() -> String {
    let path = std::env::current_exe().ok().or_else(|| Some(std::env::args_os().next()?.into()));
    let name = path.as_deref().and_then(Path::file_name).unwrap_or_default();
    name.to_string_lossy().into_owned()
}

/// Runs `body` where the thread cannot be cancelled: that unwinds, which our frames cannot allow.
/// A pending cancellation then happens at the program's own next chance.
#[inline]
pub fn uninterrupted<R>(body: impl FnOnce() -> R) -> R {
    const DISABLED: c_int = 1;
    unsafe extern "C" {
        safe fn pthread_setcancelstate(state: c_int, before: &mut c_int) -> c_int;
    }
    struct Restore(c_int);
    impl Drop for Restore {
        fn drop(&mut self) {
            pthread_setcancelstate(self.0, &mut 0);
        }
    }
    let mut restore = Restore(DISABLED);
    pthread_setcancelstate(DISABLED, &mut restore.0);
    body()
}

impl Output {
    pub fn stderr() -> Option<Self> {
        Self::stream(libc::STDERR_FILENO)
    }

    pub fn stdout() -> Option<Self> {
        Self::stream(libc::STDOUT_FILENO)
    }

    /// `None` if it is closed: the next file that the program opens would get our messages.
    fn stream(descriptor: c_int) -> Option<Self> {
        // SAFETY: `F_GETFD` takes no pointer.
        (unsafe { libc::fcntl(descriptor, libc::F_GETFD) } != -1)
            .then_some(Self::Borrowed(descriptor))
    }
}
