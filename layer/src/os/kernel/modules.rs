//! The program and its libraries as they lie in memory, and the stack that leads through them.

use std::{
    ffi::{CStr, OsStr, c_int, c_void},
    ops::Range,
    os::unix::ffi::OsStrExt,
    path::{self, PathBuf},
};

use crate::os::ReturnAddress;

/// A loaded file. The first is the program, and has no name.
struct Module {
    name: PathBuf,
    bias: usize,
    /// The type, flags and addresses of each segment.
    segments: Vec<(u32, u32, Range<usize>)>,
}

fn modules() -> Vec<Module> {
    unsafe extern "C" fn collect(
        info: *mut libc::dl_phdr_info,
        _: usize,
        modules: *mut c_void,
    ) -> c_int {
        // SAFETY: the C library passes a filled-in structure, and the list that it was given.
        let (info, modules) = unsafe { (&*info, &mut *modules.cast::<Vec<Module>>()) };
        if info.dlpi_name.is_null() || info.dlpi_phdr.is_null() {
            return 0;
        }
        // SAFETY: the name is a C string, and the headers are as many as the structure says.
        let (name, headers) = unsafe {
            (
                CStr::from_ptr(info.dlpi_name),
                std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()),
            )
        };
        let bias = info.dlpi_addr as usize;
        let segments = headers.iter().map(|header| {
            let start = bias.wrapping_add(header.p_vaddr as usize);
            (header.p_type, header.p_flags, start..start.wrapping_add(header.p_memsz as usize))
        });
        modules.push(Module {
            name: OsStr::from_bytes(name.to_bytes()).into(),
            bias,
            segments: segments.collect(),
        });
        0
    }
    let mut modules = Vec::<Module>::new();
    // SAFETY: `collect` takes the list as what it is, and it outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(collect), (&raw mut modules).cast()) };
    modules
}

/// The file that holds `address`, and the address as that file counts it.
pub fn module_of(address: usize) -> Option<(PathBuf, u64)> {
    let holds_it = |module: &Module| {
        module
            .segments
            .iter()
            .any(|(kind, _, range)| *kind == libc::PT_LOAD && range.contains(&address))
    };
    let Module { name, bias, .. } = modules().into_iter().find(holds_it)?;
    let path =
        if name.as_os_str().is_empty() { std::env::current_exe() } else { path::absolute(name) };
    Some((path.ok()?, address.wrapping_sub(bias) as u64))
}

/// The program's own variables: what stays writable of its last writable segment.
pub fn program_data() -> Option<Range<usize>> {
    const PT_GNU_RELRO: u32 = 0x6474_e552;
    const WRITABLE: u32 = 2;
    let segments = modules().into_iter().next()?.segments;
    let (.., data) = segments
        .iter()
        .rfind(|(kind, flags, _)| *kind == libc::PT_LOAD && flags & WRITABLE != 0)?;
    let sealed =
        segments.iter().filter(|(kind, ..)| *kind == PT_GNU_RELRO).map(|(.., range)| range.end);
    Some(sealed.fold(data.start, usize::max)..data.end)
}

/// The innermost `most` return addresses of this thread.
pub fn return_addresses(most: usize) -> Vec<ReturnAddress> {
    type Found = (Vec<ReturnAddress>, usize);
    unsafe extern "C" {
        fn _Unwind_Backtrace(
            step: unsafe extern "C" fn(*mut c_void, *mut c_void) -> c_int,
            found: *mut c_void,
        ) -> c_int;
        fn _Unwind_GetIP(context: *mut c_void) -> usize;
        fn _Unwind_GetCFA(context: *mut c_void) -> usize;
    }
    unsafe extern "C" fn step(context: *mut c_void, found: *mut c_void) -> c_int {
        const END_OF_STACK: c_int = 5;
        // SAFETY: the unwinder passes a live context, and the pair that it was given.
        let (address, top, (found, most)) = unsafe {
            (_Unwind_GetIP(context), _Unwind_GetCFA(context), &mut *found.cast::<Found>())
        };
        found.extend((address != 0).then_some(ReturnAddress { address, below: Some(top) }));
        if found.len() < *most && address != 0 { 0 } else { END_OF_STACK }
    }
    let mut found: Found = (Vec::with_capacity(most), most);
    // SAFETY: `step` takes the pair as what it is, and it outlives the call.
    unsafe { _Unwind_Backtrace(step, (&raw mut found).cast()) };
    found.0
}
