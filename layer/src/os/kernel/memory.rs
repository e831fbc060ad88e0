//! Finding out whether memory can be touched, with no risk of a signal.

use std::{cell::Cell, env, fs, io, mem::MaybeUninit, ops::Range, ptr, sync::LazyLock};

use crate::os::{Access, Obstacle, SMALLEST_PAGE, uninterrupted};

/// A stack with no size limit is reported as reaching down to the heap, where fibers live.
const LARGEST_BELIEVED_STACK: usize = 128 << 20;
/// Probing commits the pages, so a longer range is looked up instead.
const LONGEST_PROBED_RANGE: usize = 1 << 20;

/// Arm ignores a pointer's top byte, where allocators keep tags.
const TAG_BITS: usize = if cfg!(target_arch = "aarch64") { !(usize::MAX >> 8) } else { 0 };
const EHWPOISON: i32 = 133;

thread_local! {
    /// The bottom and top of this thread's stack. It has no destructor, so it also works while the
    /// thread exits.
    static STACK: Cell<Option<(usize, usize)>> = const { Cell::new(None) };
}

static PAGE_SIZE: LazyLock<usize> =
    // SAFETY: `sysconf` takes no pointer.
    LazyLock::new(|| unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize);

/// Before Linux 5.14 even an empty range is refused.
static KERNEL_CAN_PROBE: LazyLock<bool> = LazyLock::new(|| populate(0..0, Access::Read).is_ok());

/// Valgrind stores a signal mask by itself, and dies if the page is read-only.
static IS_UNDER_VALGRIND: LazyLock<bool> = LazyLock::new(|| {
    env::var_os("LD_PRELOAD").is_some_and(|list| list.to_string_lossy().contains("vgpreload_core"))
});

static HEAP_START: LazyLock<usize> = LazyLock::new(|| {
    /// Counted from the state, which follows the program's name.
    const START_BRK: usize = 44;
    let status = uninterrupted(|| fs::read("/proc/thread-self/stat")).unwrap_or_default();
    let status = String::from_utf8_lossy(&status);
    let start =
        status.rsplit_once(") ").and_then(|(_, rest)| rest.split(' ').nth(START_BRK)?.parse().ok());
    start.filter(|&start| start > 0).unwrap_or_else(program_break)
});

static PROGRAM_DATA: LazyLock<Range<usize>> =
    LazyLock::new(|| super::modules::program_data().unwrap_or_default());

/// The end of the main heap. The C library remembers it, so this makes no system call.
fn program_break() -> usize {
    // SAFETY: an increment of 0 changes nothing.
    let end = unsafe { libc::sbrk(0) }.addr();
    if end == usize::MAX { 0 } else { end }
}

/// Whether the range is in the main thread's heap or among the program's own variables.
pub fn is_known_to_be_writable(range: &Range<usize>) -> bool {
    let is_inside = |known: &Range<usize>| known.start <= range.start && range.end <= known.end;
    (*HEAP_START > 0 && is_inside(&(*HEAP_START..program_break()))) || is_inside(&PROGRAM_DATA)
}

/// Does the one-time work now, so that this thread's first query does none.
pub fn prepare() {
    LazyLock::force(&PAGE_SIZE);
    LazyLock::force(&KERNEL_CAN_PROBE);
    LazyLock::force(&IS_UNDER_VALGRIND);
    LazyLock::force(&HEAP_START);
    LazyLock::force(&PROGRAM_DATA);
    live_stack();
}

/// The part of the stack that this function's callers use. It is empty on a fiber's stack.
pub fn live_stack() -> Range<usize> {
    let marker = MaybeUninit::<u8>::uninit();
    let here = marker.as_ptr().addr();
    let (bottom, top) = STACK.get().unwrap_or_else(find_stack);
    here..if bottom <= here { top } else { 0 }
}

#[cold]
fn find_stack() -> (usize, usize) {
    let mut attributes = MaybeUninit::uninit();
    let (mut bottom, mut size) = (ptr::null_mut(), 0);
    // SAFETY: the attributes are read and destroyed only after they were filled in.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0 {
            libc::pthread_attr_getstack(attributes.as_ptr(), &mut bottom, &mut size);
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
        }
    }
    let top = bottom.addr() + size;
    let bounds = (top - size.min(LARGEST_BELIEVED_STACK), top);
    STACK.set(Some(bounds));
    bounds
}

fn populate(range: Range<usize>, access: Access) -> io::Result<()> {
    let advice = match access {
        Access::Read => libc::MADV_POPULATE_READ,
        Access::Write => libc::MADV_POPULATE_WRITE,
    };
    let start = range.start & !(*PAGE_SIZE - 1);
    // SAFETY: this advice only faults pages in. It changes no contents, whatever the range.
    match unsafe { libc::madvise(ptr::without_provenance_mut(start), range.end - start, advice) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Asks the kernel to write to the eight bytes at `address`, and returns whether it could. This is
/// the cheapest system call that tests an address. If it fails, nothing is written.
///
/// # Safety
/// If they can be written, they are the caller's to overwrite.
pub unsafe fn try_overwrite(address: usize) -> bool {
    const MASK_BYTES: usize = 8;
    const NO_CHANGE: usize = 0;
    address % SMALLEST_PAGE <= SMALLEST_PAGE - MASK_BYTES
        && !*IS_UNDER_VALGRIND
        // SAFETY: with no new set, it only stores this thread's signal mask, and checks the address.
        && unsafe { libc::syscall(libc::SYS_rt_sigprocmask, libc::SIG_BLOCK, NO_CHANGE, address, MASK_BYTES) } == 0
}

/// Uses a futex call that wakes no thread, and so only reads the word. Every sandbox allows it.
pub fn is_readable(word: usize) -> bool {
    const COMPARE: libc::c_int = libc::FUTEX_CMP_REQUEUE | libc::FUTEX_PRIVATE_FLAG;
    const NOBODY: usize = 0;
    // SAFETY: the kernel checks the address, and writes nothing.
    let result = unsafe { libc::syscall(libc::SYS_futex, word, COMPARE, NOBODY, NOBODY, word, 0) };
    result == 0 || io::Error::last_os_error().raw_os_error() == Some(libc::EAGAIN)
}

/// The first address of `range` that cannot be accessed. It is also `None` if the kernel cannot say.
pub fn first_obstacle(range: Range<usize>, access: Access) -> Option<(usize, Obstacle)> {
    if !*KERNEL_CAN_PROBE {
        return None;
    }
    let failure = match range.len() {
        0..=LONGEST_PROBED_RANGE => Some(populate(range.clone(), access).err()?.raw_os_error()?),
        _ => None,
    };
    match failure {
        // Mapped, but with nothing behind it, as past the end of a file.
        Some(libc::EFAULT | EHWPOISON) => return Some((range.start, Obstacle::Unreadable)),
        // Mapped device memory is valid but gives EINVAL too, so the memory map has to decide.
        Some(libc::ENOMEM | libc::EINVAL) | None => {}
        Some(_) => return None,
    }
    // The process's own map is empty once its main thread has ended.
    let map = uninterrupted(|| fs::read("/proc/thread-self/maps")).unwrap_or_default();
    if map.is_empty() {
        return (failure == Some(libc::ENOMEM)).then_some((range.start, Obstacle::Unmapped));
    }
    let tag = range.start & TAG_BITS;
    let (address, obstacle) = obstacle_in_map(
        &String::from_utf8_lossy(&map),
        range.start - tag..range.end - tag,
        access,
    )?;
    // The kernel found a mapping that its list lacks, so the pointer may carry tag bits that we missed.
    let is_disputed = failure == Some(libc::EINVAL)
        && range.end.checked_next_multiple_of(*PAGE_SIZE).is_some()
        && (address + tag, obstacle) == (range.start, Obstacle::Unmapped);
    (!is_disputed).then_some((address + tag, obstacle))
}

fn obstacle_in_map(map: &str, range: Range<usize>, access: Access) -> Option<(usize, Obstacle)> {
    let mappings = map.lines().filter_map(|line| {
        let (addresses, permissions) = line.split_once(' ')?;
        let (start, end) = addresses.split_once('-')?;
        let address = |digits| usize::from_str_radix(digits, 16).ok();
        Some((address(start)?..address(end)?, permissions.as_bytes()))
    });
    let mut next = range.start;
    for (mapping, permissions) in mappings {
        if !mapping.contains(&next) {
            continue;
        }
        match (permissions, access) {
            ([_, b'w', ..], _) | ([b'r', ..], Access::Read) => next = mapping.end,
            ([b'r', ..], Access::Write) => return Some((next, Obstacle::ReadOnly)),
            _ => return Some((next, Obstacle::Unreadable)),
        }
        if next >= range.end {
            return None;
        }
    }
    Some((next, Obstacle::Unmapped))
}
