//! Windows.

use std::{
    env,
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus},
    ptr,
};

use windows_sys::Win32::{
    Foundation::STATUS_BREAKPOINT,
    System::{
        Diagnostics::Debug::{
            EXCEPTION_EXECUTE_HANDLER, EXCEPTION_POINTERS, SetUnhandledExceptionFilter,
        },
        LibraryLoader::GetModuleHandleA,
        Memory::{
            MEM_COMMIT, MEM_RESERVE, MEMORY_BASIC_INFORMATION, PAGE_NOACCESS, PAGE_READONLY,
            PAGE_READWRITE, VirtualAlloc, VirtualProtect, VirtualQuery,
        },
        ProcessStatus::{GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS},
        Threading::{GetCurrentProcess, TerminateProcess},
    },
};

use super::Protection;
use crate::Loader;

pub const LOADER_FILE_NAME: &str = "vulkan-1.dll";
pub const LOADERS: &[Loader] = &[Loader::Current];
pub const INHERITED: &[&str] = &["SystemRoot", "ComSpec", "TEMP"];
pub const HAS_CHROMIUMS_LIBRARIES: bool = false;

pub fn page_size() -> usize {
    4096
}

pub fn map(bytes: usize) -> usize {
    // SAFETY: a new allocation touches nothing that exists.
    unsafe { VirtualAlloc(ptr::null(), bytes, MEM_RESERVE | MEM_COMMIT, PAGE_NOACCESS) as usize }
}

/// # Safety
/// No reference points into the page.
pub unsafe fn protect(page: usize, protection: Protection) {
    let bits = [PAGE_NOACCESS, PAGE_READONLY, PAGE_READWRITE][protection as usize];
    // SAFETY: nothing relies on the old protection.
    assert_ne!(unsafe { VirtualProtect(page as _, page_size(), bits, &mut 0) }, 0);
}

fn base_of(library: &str) -> usize {
    // SAFETY: the name ends with a zero.
    unsafe { GetModuleHandleA(format!("{library}\0").as_ptr()) as usize }
}

pub fn is_loaded(library: &str) -> bool {
    base_of(library) != 0
}

pub fn is_in_library(library: &str, address: usize) -> bool {
    let mut region = MEMORY_BASIC_INFORMATION::default();
    // SAFETY: the structure has this size.
    unsafe { VirtualQuery(address as _, &mut region, size_of_val(&region)) };
    region.AllocationBase as usize == base_of(library)
}

/// The one loader is the system's.
pub fn expect_loader(_: &Path, _: bool) {}

pub fn offer_loader(_: &Path, _: &Path) {}

/// The loader is shown the folders in which Linux's would look.
pub fn set_scene(command: &mut Command, home: &Path, shares: Vec<PathBuf>, _: Option<PathBuf>) {
    let roots = [vec![home.join(".config"), home.join(".local").join("share")], shares].concat();
    for (variable, folder) in [
        ("VK_ADD_IMPLICIT_LAYER_PATH", "implicit_layer.d"),
        ("VK_ADD_LAYER_PATH", "explicit_layer.d"),
    ] {
        command.env(
            variable,
            env::join_paths(roots.iter().map(|root| root.join("vulkan").join(folder))).unwrap(),
        );
    }
    command
        .env("USERPROFILE", home)
        .env("LOCALAPPDATA", home)
        .env("ProgramFiles", home.join("Program Files"));
}

/// Otherwise a crash would wait for a debugger.
pub fn end_on_a_crash() {
    unsafe extern "system" fn end(_: *const EXCEPTION_POINTERS) -> i32 {
        EXCEPTION_EXECUTE_HANDLER
    }
    // SAFETY: the filter may run at any time.
    unsafe { SetUnhandledExceptionFilter(Some(end)) };
}

pub fn kill_with_children(child: &mut Child) {
    child.kill().unwrap();
}

pub fn die() {
    // SAFETY: it takes no pointer.
    unsafe { TerminateProcess(GetCurrentProcess(), 9) };
}

pub fn has_broken_into_a_debugger(status: ExitStatus) -> bool {
    status.code() == Some(STATUS_BREAKPOINT)
}

pub fn is_root() -> bool {
    false
}

pub fn resident_bytes() -> usize {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    // SAFETY: the structure has this size.
    unsafe {
        GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size_of_val(&counters) as u32)
    };
    counters.WorkingSetSize
}
