//! Counting the libraries that the process unloads, which Windows does not do by itself.

use std::{
    ffi::{CStr, c_void},
    mem::transmute,
    ptr,
    sync::atomic::{AtomicUsize, Ordering},
};

use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleA, GetProcAddress};

type Exported = unsafe extern "system" fn() -> isize;
type Notify = extern "system" fn(reason: u32, library: *const c_void, data: *mut c_void);
type Register = unsafe extern "system" fn(u32, Notify, *mut c_void, *mut usize) -> i32;
type Unregister = unsafe extern "system" fn(usize) -> i32;

static COUNT: AtomicUsize = AtomicUsize::new(0);

extern "system" fn notify(reason: u32, _: *const c_void, _: *mut c_void) {
    const UNLOADED: u32 = 2;
    COUNT.fetch_add((reason == UNLOADED).into(), Ordering::Release);
}

/// These functions are in no import library.
fn of_ntdll(name: &CStr) -> Option<Exported> {
    // SAFETY: both names are C strings, and every process keeps that library loaded.
    unsafe { GetProcAddress(GetModuleHandleA(c"ntdll.dll".as_ptr().cast()), name.as_ptr().cast()) }
}

/// Windows reports unloads for as long as this lives.
pub struct Unloads {
    cookie: Option<usize>,
}

impl Default for Unloads {
    fn default() -> Self {
        let cookie = of_ntdll(c"LdrRegisterDllNotification").and_then(|register| {
            let mut cookie = 0;
            // SAFETY: the function has this type, and `drop` unregisters before we are unloaded.
            let status = unsafe {
                transmute::<Exported, Register>(register)(0, notify, ptr::null_mut(), &mut cookie)
            };
            (status == 0).then_some(cookie)
        });
        Self { cookie }
    }
}

impl Unloads {
    pub fn count(&self) -> usize {
        COUNT.load(Ordering::Acquire)
    }
}

impl Drop for Unloads {
    fn drop(&mut self) {
        if let Some((unregister, cookie)) =
            of_ntdll(c"LdrUnregisterDllNotification").zip(self.cookie)
        {
            // SAFETY: the function has this type, and the cookie is that of our registration.
            unsafe { transmute::<Exported, Unregister>(unregister)(cookie) };
        }
    }
}
