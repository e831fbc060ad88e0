//! The program and its libraries as they lie in memory.

use std::{
    ffi::{CStr, OsStr, c_int, c_void},
    mem::offset_of,
    ops::Range,
    os::unix::ffi::OsStrExt,
    panic::{AssertUnwindSafe, catch_unwind},
    path::{self, Path},
    ptr, slice,
};

use super::unwind_table;
use crate::os::stack::Code;

const PT_GNU_EH_FRAME: u32 = 0x6474_e550;
const PT_GNU_RELRO: u32 = 0x6474_e552;
const NT_GNU_BUILD_ID: u32 = 3;
const EXECUTABLE: u32 = 1;
const WRITABLE: u32 = 2;
const READABLE: u32 = 4;

struct Segment {
    kind: u32,
    flags: u32,
    addresses: Range<usize>,
}

/// A loaded file, which stays loaded while this is borrowed. The first is the program.
struct Module<'a> {
    info: &'a libc::dl_phdr_info,
    /// An older C library fills in less of the structure.
    size: usize,
}

impl Module<'_> {
    fn name(&self) -> &Path {
        // SAFETY: `find_module` saw that the name is not null, and it is a C string.
        OsStr::from_bytes(unsafe { CStr::from_ptr(self.info.dlpi_name) }.to_bytes()).as_ref()
    }

    fn segments(&self) -> impl DoubleEndedIterator<Item = Segment> {
        let count = self.info.dlpi_phnum.into();
        // SAFETY: `find_module` saw that the headers are not null, and they are this many.
        unsafe { slice::from_raw_parts(self.info.dlpi_phdr, count) }.iter().map(|header| {
            let start = (self.info.dlpi_addr as usize).wrapping_add(header.p_vaddr as usize);
            let addresses = start..start.wrapping_add(header.p_memsz as usize);
            Segment { kind: header.p_type, flags: header.p_flags, addresses }
        })
    }

    fn loaded(&self, flag: u32) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.segments()
            .filter(move |segment| segment.kind == libc::PT_LOAD && segment.flags & flag != 0)
            .map(|segment| segment.addresses)
    }

    /// The rest of the segment that holds `address`.
    fn bytes_from(&self, address: usize) -> Option<&[u8]> {
        let end = self.loaded(READABLE).find(|segment| segment.contains(&address))?.end;
        // SAFETY: the segment is loaded and readable for as long as the module is.
        Some(unsafe { slice::from_raw_parts(ptr::with_exposed_provenance(address), end - address) })
    }

    fn build_id(&self) -> Option<&[u8]> {
        self.segments().filter(|segment| segment.kind == libc::PT_NOTE).find_map(|notes| {
            build_id_in(self.bytes_from(notes.addresses.start)?.get(..notes.addresses.len())?)
        })
    }

    fn unloads(&self) -> usize {
        let is_given = self.size > offset_of!(libc::dl_phdr_info, dlpi_subs);
        if is_given { self.info.dlpi_subs as usize } else { 0 }
    }
}

/// An ELF note has the lengths of its name and its data, its type, and then those two, padded.
fn build_id_in(mut notes: &[u8]) -> Option<&[u8]> {
    loop {
        let mut word = || Some(u32::from_ne_bytes(notes.split_off(..4)?.try_into().ok()?));
        let (name_bytes, data_bytes, kind) = (word()?, word()?, word()?);
        let mut padded =
            |bytes: u32| notes.split_off(..bytes.checked_next_multiple_of(4)? as usize);
        let (name, data) = (padded(name_bytes)?, padded(data_bytes)?);
        if kind == NT_GNU_BUILD_ID && name == b"GNU\0" {
            return Some(data);
        }
    }
}

/// Counts the libraries that the process unloads.
#[derive(Default)]
pub struct Unloads(());

impl Unloads {
    pub fn count(&self) -> usize {
        find_module(|first| Some(first.unloads())).unwrap_or(0)
    }
}

/// The first answer that `ask` gives for a module.
fn find_module<T>(mut ask: impl FnMut(Module<'_>) -> Option<T>) -> Option<T> {
    type Visit<'a> = &'a mut dyn FnMut(Module<'_>) -> bool;
    unsafe extern "C" fn each(
        info: *mut libc::dl_phdr_info,
        size: usize,
        data: *mut c_void,
    ) -> c_int {
        // SAFETY: the C library passes a filled-in structure, and the closure that it was given.
        let (info, visit) = unsafe { (&*info, &mut *data.cast::<Visit<'_>>()) };
        let is_whole = !info.dlpi_name.is_null() && !info.dlpi_phdr.is_null();
        let is_done = AssertUnwindSafe(|| is_whole && visit(Module { info, size }));
        catch_unwind(is_done).unwrap_or(true).into()
    }
    let mut answer = None;
    let mut visit: Visit<'_> = &mut |module| {
        answer = ask(module);
        answer.is_some()
    };
    // SAFETY: `each` takes the closure as what it is, and it outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(each), (&raw mut visit).cast()) };
    answer
}

/// `None` for what is in no module's code: a dummy, or code that was generated at run time.
pub fn code_at(return_address: usize) -> Option<Code> {
    // A call can be the last instruction of its function.
    let call = return_address.checked_sub(1)?;
    let mut code = find_module(|module| {
        module.loaded(EXECUTABLE).find(|segment| segment.contains(&call))?;
        let index = module.segments().find(|segment| segment.kind == PT_GNU_EH_FRAME);
        let rule = index.and_then(|index| {
            unwind_table::rule_at(call, index.addresses.start, |start| module.bytes_from(start))
        });
        let offset = return_address.wrapping_sub(module.info.dlpi_addr as usize) as u64;
        Some(Code {
            module: module.name().into(),
            offset,
            rule,
            build_id: module.build_id().map(Into::into),
        })
    })?;
    let is_program = code.module.as_os_str().is_empty();
    let path = if is_program { std::env::current_exe() } else { path::absolute(&code.module) };
    code.module = path.unwrap_or(code.module);
    Some(code)
}

/// The program's own variables: the part of its last writable segment that stays writable.
pub fn program_data() -> Option<Range<usize>> {
    find_module(|program| {
        let data = program.loaded(WRITABLE).next_back().unwrap_or_default();
        let sealed = program.segments().filter(|segment| segment.kind == PT_GNU_RELRO);
        Some(sealed.map(|segment| segment.addresses.end).fold(data.start, usize::max)..data.end)
    })
}
