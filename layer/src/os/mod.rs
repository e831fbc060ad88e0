//! All that the layer asks of the operating system. A port starts here.

mod memory;
mod modules;
mod output;
mod trail;

use std::{
    ffi::{CStr, c_int, c_void},
    mem::MaybeUninit,
    path::Path,
    ptr::NonNull,
};

pub use memory::{
    Access, Obstacle, first_obstacle, is_known_to_be_writable, live_stack, prepare_probing,
};
pub use modules::{module_of, return_addresses};
pub use output::Output;
use tilewise_core::os::Environment;
pub use trail::{Anchor, Trail};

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

/// A symbol of the library that holds `address`. It is valid while that library stays loaded.
pub fn symbol_beside(address: *const c_void, name: &CStr) -> Option<NonNull<c_void>> {
    let mut place = MaybeUninit::<libc::Dl_info>::uninit();
    // SAFETY: `dladdr` takes any address, and fills in the structure if it succeeds.
    let file = unsafe {
        (libc::dladdr(address, place.as_mut_ptr()) != 0).then(|| place.assume_init().dli_fname)
    }?;
    // SAFETY: nothing is loaded, so no code runs; the reference that this adds is given back.
    unsafe {
        let library = NonNull::new(libc::dlopen(file, libc::RTLD_LAZY | libc::RTLD_NOLOAD))?;
        let symbol = libc::dlsym(library.as_ptr(), name.as_ptr());
        libc::dlclose(library.as_ptr());
        NonNull::new(symbol)
    }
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

pub fn break_into_debugger() {
    // SAFETY: `raise` takes no pointer, and the user asked for the signal.
    unsafe { libc::raise(libc::SIGTRAP) };
}

pub fn at_exit(handler: extern "C" fn()) {
    // SAFETY: the library is linked never to unload, so the handler stays mapped.
    unsafe { libc::atexit(handler) };
}
