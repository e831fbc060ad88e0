//! What Linux and Android have in common.

mod memory;
mod modules;
pub mod output;
mod unwind_table;

use std::{
    ffi::{CStr, c_void},
    mem::MaybeUninit,
    ptr::NonNull,
};

pub use memory::{
    first_obstacle, is_known_to_be_writable, is_readable, live_stack, prepare, try_overwrite,
};
pub use modules::{Unloads, code_at};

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

pub fn break_into_debugger() {
    // SAFETY: `raise` takes no pointer, and the user asked for the signal.
    unsafe { libc::raise(libc::SIGTRAP) };
}
