//! Memory with awkward properties, and a kernel that refuses system calls.

use std::{fs, ptr};

use crate::Arg;

/// The lowest pages are never mapped.
pub const UNMAPPED: Arg = Arg(0x1000);

fn page_size() -> usize {
    // SAFETY: `sysconf` takes no pointer.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// A writable page, followed by one that cannot be touched. It is never unmapped.
pub struct Page(usize);

impl Default for Page {
    fn default() -> Self {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: a new anonymous mapping touches nothing that exists.
        let page = Self(unsafe {
            libc::mmap(ptr::null_mut(), 2 * page_size(), libc::PROT_NONE, flags, -1, 0)
        } as usize);
        page.protect(libc::PROT_READ | libc::PROT_WRITE);
        page
    }
}

impl Page {
    pub fn protect(&self, protection: i32) {
        // SAFETY: the page is ours, and no reference points into it.
        assert_eq!(unsafe { libc::mprotect(self.0 as _, page_size(), protection) }, 0);
    }

    /// The address `bytes` before the untouchable page.
    pub fn before_end(&self, bytes: usize) -> Arg {
        Arg(self.0 + page_size() - bytes)
    }

    /// Puts `value` so that it ends where the untouchable page begins.
    pub fn put<T>(&self, value: T) -> Arg {
        let place = self.before_end(size_of::<T>());
        // SAFETY: the place is inside our writable page.
        unsafe { (place.0 as *mut T).write_unaligned(value) };
        place
    }
}

pub fn read_only<T>(value: T) -> Arg {
    let page = Page::default();
    let place = page.put(value);
    page.protect(libc::PROT_READ);
    place
}

pub fn forbidden() -> Arg {
    Page::default().before_end(0)
}

fn memory_total(field: &str) -> usize {
    let totals = fs::read_to_string("/proc/self/smaps_rollup").unwrap();
    let line = totals.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.trim().trim_end_matches(" kB").parse::<usize>().unwrap() * 1024
}

pub fn resident_bytes() -> usize {
    memory_total("Rss:")
}

/// Heaps and stacks. It leaves out code, which the kernel maps in when and as it likes.
pub fn allocated_bytes() -> usize {
    memory_total("Anonymous:")
}

pub fn is_in_the_layer(address: usize) -> bool {
    let map = fs::read_to_string("/proc/self/maps").unwrap();
    map.lines().filter(|line| line.ends_with(tilewise_core::manifest::LIBRARY_FILE_NAME)).any(
        |line| {
            let mut bounds =
                line.split(['-', ' ']).map(|digits| usize::from_str_radix(digits, 16).unwrap());
            (bounds.next().unwrap()..bounds.next().unwrap()).contains(&address)
        },
    )
}

/// From now on, this thread's `call` gets `response`, a `SECCOMP_RET_...` value.
pub fn filter_system_call(call: libc::c_long, response: u32) {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W};
    let step = |code: u32, jf, k| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut steps = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ, 1, call as u32),
        step(BPF_RET, 0, response),
        step(BPF_RET, 0, libc::SECCOMP_RET_ALLOW),
    ];
    let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    // SAFETY: the program outlives the call, which copies it.
    unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
        assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program), 0);
    }
}
