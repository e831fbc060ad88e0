//! Finding out whether memory can be touched, without touching it.

use std::{
    cell::Cell,
    ffi::c_void,
    fs, io,
    mem::MaybeUninit,
    ops::Range,
    ptr,
    sync::atomic::{AtomicUsize, Ordering},
};

use once_cell::sync::Lazy;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

/// Why a byte cannot be accessed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Unmapped,
    Unreadable,
    ReadOnly,
}

/// A stack with no size limit is reported as reaching down to the heap, where fibers live.
const LARGEST_BELIEVED_STACK: usize = 128 << 20;
/// Probing commits the pages, so a longer range is looked up instead.
const LONGEST_PROBED_RANGE: usize = 1 << 20;

/// Its bottom and top. It is empty until both are set.
static MAIN_STACK: [AtomicUsize; 2] = [AtomicUsize::new(usize::MAX), AtomicUsize::new(0)];

thread_local! {
    // No destructor, so it works during thread exit and leaves nothing to run later.
    static STACK: Cell<Option<(usize, usize)>> = const { Cell::new(None) };
}

// SAFETY: `sysconf` takes no pointer.
static PAGE_SIZE: Lazy<usize> = Lazy::new(|| unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize);

/// Before Linux 5.14 even an empty range is refused.
static KERNEL_CAN_PROBE: Lazy<bool> = Lazy::new(|| populate(0..0, Access::Read).is_ok());

/// Does the one-time work now, so that this thread's first query does none.
pub fn prepare_probing() {
    Lazy::force(&PAGE_SIZE);
    Lazy::force(&KERNEL_CAN_PROBE);
    live_stack();
}

/// The frames of this call's callers. It is empty on a stack that the thread switched to.
#[inline(always)]
pub fn live_stack() -> Range<usize> {
    let marker = MaybeUninit::<u8>::uninit();
    let here = marker.as_ptr().addr();
    // The main thread's stack never goes away, and looking there saves a call for thread storage.
    let [bottom, top] = MAIN_STACK.each_ref().map(|bound| bound.load(Ordering::Acquire));
    here..if bottom <= here && here < top { top } else { top_of_thread_stack(here) }
}

#[cold]
#[inline(never)]
fn top_of_thread_stack(here: usize) -> usize {
    let (bottom, top) = STACK.get().unwrap_or_else(find_stack);
    if bottom <= here { top } else { 0 }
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
    // SAFETY: `gettid` takes no pointer.
    if unsafe { libc::gettid() }.cast_unsigned() == std::process::id() {
        MAIN_STACK
            .iter()
            .zip([bounds.0, bounds.1])
            .for_each(|(bound, value)| bound.store(value, Ordering::Release));
    }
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

/// The first address of `range` that cannot be accessed. Where the kernel cannot say, none.
pub fn first_obstacle(range: Range<usize>, access: Access) -> Option<(usize, Obstacle)> {
    if !*KERNEL_CAN_PROBE {
        return None;
    }
    let suspected = if range.len() > LONGEST_PROBED_RANGE {
        None
    } else {
        match populate(range.clone(), access).err()?.raw_os_error()? {
            libc::ENOMEM => Some(Obstacle::Unmapped),
            // Mapped device memory gives this too, and is valid: the map has the last word.
            libc::EINVAL if access == Access::Write => Some(Obstacle::ReadOnly),
            libc::EINVAL => Some(Obstacle::Unreadable),
            // Mapped, but with nothing behind it, as past the end of a file.
            libc::EFAULT | libc::EHWPOISON => return Some((range.start, Obstacle::Unreadable)),
            _ => return None,
        }
    };
    match fs::read("/proc/self/maps") {
        Ok(map) => obstacle_in_map(&String::from_utf8_lossy(&map), range, access),
        Err(_) => suspected.map(|obstacle| (range.start, obstacle)),
    }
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

/// Copies from `source` until `buffer` is full or readable memory ends. It is for a structure
/// whose size is unknown, so the kernel does the reading: the excess then upsets no sanitizer.
///
/// # Safety
/// The first byte of `source` is readable, and `buffer` is no longer than a page.
pub unsafe fn copy_readable(source: *const c_void, buffer: &mut [u64]) {
    let wanted = size_of_val(buffer);
    let in_first_page = (*PAGE_SIZE - source.addr() % *PAGE_SIZE).min(wanted);
    let piece = |base: *const c_void, iov_len| libc::iovec { iov_base: base.cast_mut(), iov_len };
    let rest = piece(source.wrapping_byte_add(in_first_page), wanted - in_first_page);
    let (from, to) =
        ([piece(source, in_first_page), rest], piece(buffer.as_mut_ptr().cast(), wanted));
    // SAFETY: only `buffer` is written; the kernel stops at the first piece that it cannot read.
    if unsafe { libc::process_vm_readv(libc::getpid(), &to, 1, from.as_ptr(), 2, 0) } > 0 {
        return;
    }

    // A sandbox forbids that call.
    let whole = source.addr()..source.addr() + wanted;
    let readable =
        if first_obstacle(whole, Access::Read).is_some() { in_first_page } else { wanted };
    for (index, word) in buffer.iter_mut().take(readable / size_of::<u64>()).enumerate() {
        // SAFETY: the word is in a readable page, and a volatile read assumes no more than that.
        *word = unsafe { source.cast::<u64>().wrapping_add(index).read_volatile() };
    }
}
