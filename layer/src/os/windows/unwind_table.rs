//! Reading how to leave a frame from a module's x64 unwind information.

use std::{ptr, slice};

use pe_unwind_info::x86_64::{Register, UnwindInfo, UnwindInfoTrailer, UnwindOperation};
use windows_sys::Win32::System::Diagnostics::Debug::RtlLookupFunctionEntry;

use super::first_obstacle;
use crate::os::{
    Access,
    stack::{Base, Saved, UnwindRule},
};

const WORD: isize = 8;
/// A header, 256 codes and a chained entry.
const LARGEST_INFO_BYTES: usize = 4 + 256 * 2 + 12;
/// No compiler chains this many, so the table has a loop.
const CHAIN_OF_A_LOOP: usize = 64;

/// # Safety
/// The module that holds `address` stays loaded for `'a`.
unsafe fn info_at<'a>(address: usize) -> Option<UnwindInfo<'a>> {
    let longest = address..address.checked_add(LARGEST_INFO_BYTES)?;
    let end = first_obstacle(longest.clone(), Access::Read).map_or(longest.end, |(end, _)| end);
    // SAFETY: these bytes are readable, and the caller keeps them so.
    UnwindInfo::parse(unsafe {
        slice::from_raw_parts(ptr::with_exposed_provenance(address), end - address)
    })
}

/// # Safety
/// The module that holds `instruction` stays loaded during the call.
pub unsafe fn rule_at(instruction: usize) -> Option<UnwindRule> {
    let mut image = 0;
    // SAFETY: it takes any address, and gives null or an entry of that module's table.
    let mut next = unsafe {
        let function = RtlLookupFunctionEntry(instruction as u64, &mut image, ptr::null_mut());
        function.as_ref()?.Anonymous.UnwindInfoAddress
    };
    // Both count from `base`, as the prologue is undone.
    let (mut base, mut top, mut saved) = (Base::StackPointer, 0, None);
    for _ in 0..CHAIN_OF_A_LOOP {
        // SAFETY: it is in the same module.
        let info = unsafe { info_at(image as usize + next as usize) }?;
        for (_, operation) in info.unwind_operations() {
            match operation {
                UnwindOperation::UnStackAlloc(bytes) => top += bytes as isize,
                UnwindOperation::PopNonVolatile(register) => {
                    saved = (register == Register::RBP).then_some(top).or(saved);
                    top += WORD;
                }
                UnwindOperation::ReadNonVolatile(Register::RBP, offset) => {
                    // Any value will do for the base, if an offset can be taken from it.
                    const BASE: u64 = 1 << 32;
                    saved = Some(info.resolve_offset(|_| BASE, offset) as isize - BASE as isize);
                }
                UnwindOperation::RestoreSPFromFP if info.frame_register()? == Register::RBP => {
                    (base, top) = (Base::FramePointer, -isize::from(info.frame_register_offset()));
                }
                UnwindOperation::RestoreSPFromFP | UnwindOperation::PopMachineFrame { .. } => {
                    return None;
                }
                _ => {}
            }
        }
        let Some(UnwindInfoTrailer::ChainedUnwindInfo { chained }) = info.trailer() else {
            let cfa_offset = top + WORD;
            let frame_pointer = saved.map_or(Saved::InRegister, |at| Saved::At(at - cfa_offset));
            let return_address = -WORD;
            return Some(UnwindRule { cfa_base: base, cfa_offset, return_address, frame_pointer });
        };
        next = chained.unwind_info_address.get();
    }
    None
}
