//! Linux.

use std::{
    env, fs,
    os::unix::{
        fs::symlink,
        process::{CommandExt, ExitStatusExt},
    },
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus},
    ptr,
};

use super::Protection;
use crate::Loader;

pub const LOADER_FILE_NAME: &str = "libvulkan.so.1";
pub const LOADERS: &[Loader] = &[Loader::System, Loader::Current];
/// What a scenario keeps of the test's own environment.
pub const INHERITED: &[&str] = &["DISPLAY", "LD_LIBRARY_PATH_OF_PORT"];
/// Khronos validation and the mock driver. Without them, SwiftShader is below the fake tiler.
pub const HAS_CHROMIUMS_LIBRARIES: bool = true;

pub fn page_size() -> usize {
    // SAFETY: `sysconf` takes no pointer.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// Pages that cannot be touched.
pub fn map(bytes: usize) -> usize {
    // SAFETY: a new anonymous mapping touches nothing that exists.
    unsafe {
        libc::mmap(
            ptr::null_mut(),
            bytes,
            libc::PROT_NONE,
            libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
            -1,
            0,
        ) as usize
    }
}

/// # Safety
/// No reference points into the page.
pub unsafe fn protect(page: usize, protection: Protection) {
    let bits =
        [libc::PROT_NONE, libc::PROT_READ, libc::PROT_READ | libc::PROT_WRITE][protection as usize];
    // SAFETY: nothing relies on the old protection.
    assert_eq!(unsafe { libc::mprotect(page as _, page_size(), bits) }, 0);
}

fn mappings_of(file: &str) -> Vec<String> {
    let map = fs::read_to_string("/proc/self/maps").unwrap_or_default();
    map.lines().filter(|line| line.contains(file)).map(Into::into).collect()
}

pub fn is_loaded(library: &str) -> bool {
    !mappings_of(library).is_empty()
}

pub fn is_in_library(library: &str, address: usize) -> bool {
    mappings_of(library).iter().any(|line| {
        let mut bounds =
            line.split(['-', ' ']).map(|digits| usize::from_str_radix(digits, 16).unwrap());
        (bounds.next().unwrap()..bounds.next().unwrap()).contains(&address)
    })
}

/// Fails unless the only loader in this process is, or is not, that file.
pub fn expect_loader(file: &Path, is_wanted: bool) {
    let file = file.canonicalize().unwrap();
    for line in mappings_of("/libvulkan.so") {
        assert_eq!(line.ends_with(file.to_str().unwrap()), is_wanted, "the wrong loader: {line}");
    }
}

/// Makes a folder in which a program finds `loader`.
pub fn offer_loader(loader: &Path, folder: &Path) {
    fs::create_dir_all(folder).unwrap();
    // Some programs, such as vulkaninfo, try the unversioned name first.
    for name in [LOADER_FILE_NAME, "libvulkan.so"] {
        // It is there already after the first run.
        let _ = symlink(loader, folder.join(name));
    }
}

/// `shares` hold the layers' manifests, besides the user's own folders below `home`.
pub fn set_scene(
    command: &mut Command,
    home: &Path,
    shares: Vec<PathBuf>,
    loader_folder: Option<PathBuf>,
) {
    let libraries =
        loader_folder.into_iter().chain(env::var_os("LD_LIBRARY_PATH_OF_PORT").map(Into::into));
    command.process_group(0).env("HOME", home).env("XDG_RUNTIME_DIR", home);
    command
        .env("XDG_DATA_DIRS", env::join_paths(shares).unwrap())
        .env("LD_LIBRARY_PATH", env::join_paths(libraries).unwrap());
}

/// It does so anyway.
pub fn end_on_a_crash() {}

pub fn kill_with_children(child: &mut Child) {
    // SAFETY: the child is not reaped, so the group is still its own.
    unsafe { libc::killpg(child.id() as i32, libc::SIGKILL) };
}

/// Ends this process with no chance to clear up.
pub fn die() {
    // SAFETY: `raise` takes no pointer.
    unsafe { libc::raise(libc::SIGKILL) };
}

pub fn has_broken_into_a_debugger(status: ExitStatus) -> bool {
    status.signal() == Some(libc::SIGTRAP)
}

pub fn is_root() -> bool {
    // SAFETY: `geteuid` takes no pointer.
    unsafe { libc::geteuid() == 0 }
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
