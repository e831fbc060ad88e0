//! Windows.

mod unloads;
mod unwind_table;

use std::{
    ffi::{CStr, OsString, c_void},
    fs::File,
    io::{self, Write},
    mem::MaybeUninit,
    ops::Range,
    os::windows::{ffi::OsStringExt, io::AsRawHandle},
    path::Path,
    ptr::{self, NonNull},
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use tilewise_core::internal::{launch::channel::Routes, os::Environment};
use windows_sys::Win32::{
    Foundation::{FreeLibrary, HMODULE},
    System::{
        Diagnostics::Debug::{DebugBreak, OutputDebugStringW},
        LibraryLoader::{
            GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN,
            GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT, GetModuleFileNameW, GetModuleHandleExW,
            GetProcAddress,
        },
        Memory::{
            MEM_COMMIT, MEMORY_BASIC_INFORMATION, PAGE_EXECUTE_READWRITE, PAGE_EXECUTE_WRITECOPY,
            PAGE_GUARD, PAGE_NOACCESS, PAGE_READWRITE, PAGE_WRITECOPY, VirtualQuery,
        },
        Threading::{GetCurrentThreadStackLimits, TlsAlloc, TlsFree},
    },
};

pub use self::unloads::Unloads;
use super::{Access, Obstacle, stack::Code};

/// An elevated program has its user's own variables, so it may trust them.
pub fn trusted_environment() -> Environment {
    Environment::of_process()
}

pub fn program_name() -> String {
    let path = std::env::current_exe().unwrap_or_default();
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Windows cannot cancel a thread.
pub fn uninterrupted<R>(body: impl FnOnce() -> R) -> R {
    body()
}

pub fn break_into_debugger() {
    // SAFETY: it takes no pointer, and the user asked for the break.
    unsafe { DebugBreak() };
}

/// A library's handler runs as it is detached: under the loader lock, and after the other threads
/// were killed wherever they stood. So it may wait for no lock but the heap's, which is free then.
pub fn at_exit(handler: extern "C" fn()) {
    unsafe extern "C" {
        safe fn atexit(handler: extern "C" fn()) -> std::ffi::c_int;
    }
    atexit(handler);
}

/// Each load of a library can take thread storage slots that unloading does not give back, and a
/// process has about a thousand. Once they run short, the library stays.
pub fn prepare() {
    const MOST_SLOTS: u32 = 256;
    // SAFETY: the slot is given back unused.
    let next_free = unsafe {
        let slot = TlsAlloc();
        TlsFree(slot);
        slot
    };
    if next_free >= MOST_SLOTS {
        module_at(prepare as fn() as usize, GET_MODULE_HANDLE_EX_FLAG_PIN);
    }
}

/// The part of the stack that this function's callers use. It is empty on a stack that Windows does
/// not know.
pub fn live_stack() -> Range<usize> {
    let (marker, mut bottom, mut top) = (MaybeUninit::<u8>::uninit(), 0, 0);
    let here = marker.as_ptr().addr();
    // SAFETY: both are locals.
    unsafe { GetCurrentThreadStackLimits(&mut bottom, &mut top) };
    here..if bottom <= here { top } else { 0 }
}

/// On Windows the heap is not one range of addresses, so nothing is known.
pub fn is_known_to_be_writable(_: &Range<usize>) -> bool {
    false
}

fn committed_region(address: usize) -> Option<MEMORY_BASIC_INFORMATION> {
    let mut region = MEMORY_BASIC_INFORMATION::default();
    // SAFETY: it takes any address, and the structure has this size.
    let filled = unsafe {
        VirtualQuery(ptr::without_provenance(address), &mut region, size_of_val(&region))
    };
    (filled != 0 && region.State == MEM_COMMIT).then_some(region)
}

/// Touching a guard page would disarm it.
pub fn is_readable(word: usize) -> bool {
    committed_region(word).is_some_and(|region| region.Protect & (PAGE_NOACCESS | PAGE_GUARD) == 0)
}

/// The first address of `range` that cannot be accessed.
pub fn first_obstacle(range: Range<usize>, access: Access) -> Option<(usize, Obstacle)> {
    const WRITABLE: u32 =
        PAGE_READWRITE | PAGE_WRITECOPY | PAGE_EXECUTE_READWRITE | PAGE_EXECUTE_WRITECOPY;
    let mut next = range.start;
    while next < range.end {
        let Some(region) = committed_region(next) else { return Some((next, Obstacle::Unmapped)) };
        let obstacle = match region.Protect {
            protection if protection & PAGE_NOACCESS != 0 => Obstacle::Unreadable,
            protection if protection & WRITABLE == 0 && access == Access::Write => {
                Obstacle::ReadOnly
            }
            _ => {
                next = region.BaseAddress.addr().checked_add(region.RegionSize)?;
                continue;
            }
        };
        return Some((next, obstacle));
    }
    None
}

/// Windows has no cheaper test than [`first_obstacle`], so this always fails.
///
/// # Safety
/// As on other systems, where it writes.
pub unsafe fn try_overwrite(_: usize) -> bool {
    false
}

fn module_at(address: usize, flag: u32) -> Option<HMODULE> {
    let (flags, mut module) = (GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | flag, ptr::null_mut());
    // SAFETY: with this flag it takes any address.
    (unsafe { GetModuleHandleExW(flags, ptr::without_provenance(address), &mut module) } != 0)
        .then_some(module)
}

/// `None` for what is in no module: a dummy, or code that was generated at run time.
pub fn code_at(return_address: usize) -> Option<Code> {
    const LONGEST_PATH: usize = 32768;
    // A call can be the last instruction of its function.
    let call = return_address.checked_sub(1)?;
    let (module, mut name) = (module_at(call, 0)?, vec![0; LONGEST_PATH]);
    // SAFETY: the buffer has this length, and our reference keeps the module until it is freed.
    let (length, rule) = unsafe {
        let length = GetModuleFileNameW(module, name.as_mut_ptr(), LONGEST_PATH as u32);
        let rule = unwind_table::rule_at(call);
        FreeLibrary(module);
        (length, rule)
    };
    let offset = (return_address - module.addr()) as u64;
    Some(Code {
        module: OsString::from_wide(&name[..length as usize]).into(),
        offset,
        rule,
        build_id: None,
    })
}

/// A symbol of the library that holds `address`. It is valid while that library stays loaded.
pub fn symbol_beside(address: *const c_void, name: &CStr) -> Option<NonNull<c_void>> {
    let module = module_at(address.addr(), GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT)?;
    // SAFETY: the module is loaded, and the name is a C string.
    NonNull::new(unsafe { GetProcAddress(module, name.as_ptr().cast()) }? as *mut c_void)
}

pub enum Output {
    Stderr,
    Stdout,
    /// For a program that has no console.
    Debugger,
    File(File),
}

impl Output {
    pub fn stderr() -> Option<Self> {
        Some(if io::stderr().as_raw_handle().is_null() { Self::Debugger } else { Self::Stderr })
    }

    pub fn stdout() -> Option<Self> {
        Some(if io::stdout().as_raw_handle().is_null() { Self::Debugger } else { Self::Stdout })
    }

    /// Appending lets processes share a file.
    pub fn append_to(path: &Path) -> io::Result<Self> {
        File::options().append(true).create(true).open(path).map(Self::File)
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        match self {
            Self::Stderr => io::stderr().write_all(text.as_bytes()),
            Self::Stdout => {
                io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush())
            }
            Self::File(file) => append_in_turn(file, text),
            Self::Debugger => {
                let wide: Vec<_> = text.encode_utf16().chain([0]).collect();
                // SAFETY: the string ends with a zero.
                unsafe { OutputDebugStringW(wide.as_ptr()) };
                Ok(())
            }
        }
    }
}

/// Under Wine, threads that append at once overwrite each other's lines.
fn append_in_turn(mut file: &File, text: &str) -> io::Result<()> {
    /// At exit, the thread whose turn it is may have been killed.
    const TURN_TIMEOUT: Duration = Duration::from_secs(1);
    static IS_TAKEN: AtomicBool = AtomicBool::new(false);
    let start = Instant::now();
    while IS_TAKEN.swap(true, Ordering::Acquire) && start.elapsed() < TURN_TIMEOUT {
        thread::yield_now();
    }
    let result = file.write_all(text.as_bytes());
    IS_TAKEN.store(false, Ordering::Release);
    result
}

/// Here a findings file is reached only by its path.
pub fn inherited_output(_: &Routes) -> Option<Output> {
    None
}

pub fn connect(_: &Routes) -> Option<Output> {
    None
}
