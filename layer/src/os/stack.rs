//! Walking this thread's stack by the modules' unwind tables.
//!
//! A stack may hold anything and lie anywhere: a fiber's ends in a dummy, with a guard page next to
//! it. So only words that a table points at are read, and only once the system says they are there.

use std::{arch::asm, cell::Cell, ops::Range, path::PathBuf, ptr};

use super::{
    SMALLEST_PAGE,
    system::{is_readable, live_stack},
};

const REMEMBERED_READS: usize = 64;

/// What lies at a return address.
pub struct Code {
    pub module: PathBuf,
    /// The address as that file counts it.
    pub offset: u64,
    /// `None` where the stack ends, or the module has no table for it.
    pub rule: Option<UnwindRule>,
    /// What the linker wrote to tell this build of the module from others, if anything.
    pub build_id: Option<Vec<u8>>,
}

/// How to get from a frame to its caller's. The canonical frame address, or CFA, is the value that
/// the stack pointer had before the call.
#[derive(Clone, Copy)]
pub struct UnwindRule {
    pub cfa_base: Base,
    pub cfa_offset: isize,
    /// From the CFA.
    pub return_address: isize,
    pub frame_pointer: Saved,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Base {
    StackPointer,
    FramePointer,
}

/// Where a frame keeps its caller's frame pointer.
#[derive(Clone, Copy)]
pub enum Saved {
    InRegister,
    /// From the CFA.
    At(isize),
    #[cfg_attr(windows, expect(dead_code))]
    Elsewhere,
}

/// The saved value is read only when a rule needs it, because other code may use the register for
/// anything.
#[derive(Clone, Copy)]
enum FramePointer {
    Value(usize),
    SavedAt(usize),
    Lost,
}

struct Frame {
    address: usize,
    stack_pointer: usize,
    frame_pointer: FramePointer,
}

impl Frame {
    /// Always inlined, because the registers have to be those of the function that walks.
    #[inline(always)]
    fn here() -> Self {
        let (address, stack_pointer, frame_pointer);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: it only copies registers.
        unsafe {
            asm!("lea rax, [rip]", "mov rcx, rsp", "mov rdx, rbp",
                out("rax") address, out("rcx") stack_pointer, out("rdx") frame_pointer);
        }
        #[cfg(target_arch = "x86")]
        // SAFETY: it only copies registers, and pops what it pushed.
        unsafe {
            asm!("call 2f", "2: pop eax", "mov ecx, esp", "mov edx, ebp",
                out("eax") address, out("ecx") stack_pointer, out("edx") frame_pointer);
        }
        #[cfg(target_arch = "aarch64")]
        // SAFETY: it only copies registers. Claiming the link register has it saved by now.
        unsafe {
            asm!("adr x0, 2f", "2: mov x1, sp", "mov x2, x29",
                out("x0") address, out("x1") stack_pointer, out("x2") frame_pointer, out("lr") _);
        }
        // No code lies at 0, so on other processors every place is unknown.
        #[cfg(not(any(target_arch = "x86_64", target_arch = "x86", target_arch = "aarch64")))]
        {
            (address, stack_pointer, frame_pointer) = (0, 0, 0);
        }
        Self { address, stack_pointer, frame_pointer: FramePointer::Value(frame_pointer) }
    }

    // Called through memory, this doubles the time of a walk in `make bench`.
    #[inline(always)]
    fn caller(&self, rule: &UnwindRule, stack: &mut Stack) -> Option<Self> {
        let base = match (rule.cfa_base, self.frame_pointer) {
            (Base::StackPointer, _) => self.stack_pointer,
            (Base::FramePointer, FramePointer::Value(value)) => value,
            (Base::FramePointer, FramePointer::SavedAt(slot)) => stack.word(slot)?,
            (Base::FramePointer, FramePointer::Lost) => return None,
        };
        // Each frame lies above the last, so every walk ends. No word is read unchecked, so a sum
        // that wraps does no harm.
        let cfa = Some(base.wrapping_add_signed(rule.cfa_offset))
            .filter(|&cfa| cfa > self.stack_pointer)?;
        let address = stack.word(cfa.wrapping_add_signed(rule.return_address))?;
        let frame_pointer = match rule.frame_pointer {
            Saved::InRegister => self.frame_pointer,
            Saved::At(offset) => FramePointer::SavedAt(cfa.wrapping_add_signed(offset)),
            Saved::Elsewhere => FramePointer::Lost,
        };
        Some(Self { address: without_signature(address), stack_pointer: cfa, frame_pointer })
    }
}

/// Arm may sign a return address in its upper bits.
fn without_signature(address: usize) -> usize {
    #[cfg(target_arch = "aarch64")]
    let address = {
        let mut stripped = address;
        // SAFETY: this is XPACLRI, which changes only that register, and nothing on older cores.
        unsafe { asm!("hint #7", inout("lr") stripped, options(nomem, nostack, pure)) };
        stripped
    };
    address
}

/// A word that a walk has been allowed to read.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Read {
    start_of_walk: usize,
    slot: usize,
}

thread_local! {
    /// Only reads in the thread's own stack, which stays mapped. A fiber's may be freed.
    static ALLOWED: [Cell<Option<Read>>; REMEMBERED_READS] =
        const { [const { Cell::new(None) }; REMEMBERED_READS] };
}

struct Stack {
    start_of_walk: usize,
    of_thread: Range<usize>,
    checked_page: usize,
}

impl Stack {
    #[inline]
    fn word(&mut self, slot: usize) -> Option<usize> {
        let page = slot / SMALLEST_PAGE;
        if slot < self.start_of_walk
            || !slot.is_multiple_of(size_of::<usize>())
            || (page != self.checked_page && !self.may_read(slot))
        {
            return None;
        }
        self.checked_page = page;
        // SAFETY: the word is aligned and its page is readable; a volatile read assumes nothing of
        // whose it is.
        Some(unsafe { ptr::with_exposed_provenance::<usize>(slot).read_volatile() })
    }

    #[cold]
    fn may_read(&self, slot: usize) -> bool {
        let read = Some(Read { start_of_walk: self.start_of_walk, slot });
        ALLOWED.with(|allowed| {
            let index = (slot / SMALLEST_PAGE + self.start_of_walk / 16) % REMEMBERED_READS;
            if allowed[index].get() == read {
                return true;
            }
            let is_readable = is_readable(slot);
            if is_readable && self.of_thread.contains(&slot) {
                allowed[index].set(read);
            }
            is_readable
        })
    }
}

/// Calls `visit` with each return address, innermost first, for as long as it returns a rule.
#[inline(never)]
pub fn walk_stack<'a, T>(
    mut state: T,
    mut visit: impl FnMut(&mut T, usize) -> Option<&'a UnwindRule>,
) -> T {
    let mut frame = Frame::here();
    let start_of_walk = frame.stack_pointer;
    // This function runs on that page.
    let checked_page = start_of_walk / SMALLEST_PAGE;
    let mut stack = Stack { start_of_walk, of_thread: live_stack(), checked_page };
    while let Some(caller) =
        visit(&mut state, frame.address).and_then(|rule| frame.caller(rule, &mut stack))
    {
        frame = caller;
    }
    state
}
