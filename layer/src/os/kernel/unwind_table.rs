//! Reading how to leave a frame from a module's `.eh_frame`.

use gimli::{
    BaseAddresses, CfaRule, EhFrame, EhFrameHdr, NativeEndian, Register, RegisterRule,
    UnwindContext, UnwindContextStorage, UnwindSection, UnwindTableRow, Vendor,
};

use crate::os::stack::{Base, Saved, UnwindRule};

/// DWARF's numbers for this processor's registers.
struct Registers {
    stack_pointer: Register,
    frame_pointer: Register,
    vendor: Vendor,
}

const REGISTERS: Registers = if cfg!(target_arch = "aarch64") {
    let (stack_pointer, frame_pointer) = (gimli::AArch64::SP, gimli::AArch64::X29);
    Registers { stack_pointer, frame_pointer, vendor: Vendor::AArch64 }
} else if cfg!(target_arch = "x86") {
    let (stack_pointer, frame_pointer) = (gimli::X86::ESP, gimli::X86::EBP);
    Registers { stack_pointer, frame_pointer, vendor: Vendor::Default }
} else {
    let (stack_pointer, frame_pointer) = (gimli::X86_64::RSP, gimli::X86_64::RBP);
    Registers { stack_pointer, frame_pointer, vendor: Vendor::Default }
};

/// Room for the registers that a function saves. By default one row takes 6 KB of a stack, which may
/// be a small fiber's.
struct Small;

impl UnwindContextStorage<usize> for Small {
    type Rules = [(Register, RegisterRule<usize>); 24];
    type Stack = Box<[UnwindTableRow<usize, Self>; 4]>;
}

/// `index` is the address of `.eh_frame_hdr`, and `bytes_from` gives the rest of a segment. A rule
/// that needs other registers or an expression, as a signal handler's does, counts as none.
pub fn rule_at<'a>(
    instruction: usize,
    index: usize,
    bytes_from: impl Fn(usize) -> Option<&'a [u8]>,
) -> Option<UnwindRule> {
    let (instruction, word) = (instruction as u64, size_of::<usize>() as u8);
    let bases = BaseAddresses::default().set_eh_frame_hdr(index as u64);
    let index = EhFrameHdr::new(bytes_from(index)?, NativeEndian).parse(&bases, word).ok()?;
    let start = index.eh_frame_ptr().direct().ok()?;
    let (bases, mut table) =
        (bases.set_eh_frame(start), EhFrame::new(bytes_from(start as usize)?, NativeEndian));
    table.set_vendor(REGISTERS.vendor);
    let function = index
        .table()?
        .fde_for_address(&table, &bases, instruction, EhFrame::cie_from_offset)
        .ok()?;
    let mut context = UnwindContext::<_, Small>::new_in();
    let row = function.unwind_info_for_address(&table, &bases, &mut context, instruction).ok()?;

    let &CfaRule::RegisterAndOffset { register, offset } = row.cfa() else { return None };
    let cfa_base = match register {
        _ if register == REGISTERS.stack_pointer => Base::StackPointer,
        _ if register == REGISTERS.frame_pointer => Base::FramePointer,
        _ => return None,
    };
    let saved = |register| match row.register(register) {
        None | Some(RegisterRule::SameValue) => Saved::InRegister,
        Some(RegisterRule::Offset(offset)) => Saved::At(offset as isize),
        Some(_) => Saved::Elsewhere,
    };
    let Saved::At(return_address) = saved(function.cie().return_address_register()) else {
        return None;
    };
    let frame_pointer = saved(REGISTERS.frame_pointer);
    Some(UnwindRule { cfa_base, cfa_offset: offset as isize, return_address, frame_pointer })
}
