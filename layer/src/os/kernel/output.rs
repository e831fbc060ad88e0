//! Writing to a stream or a file in a way that cannot end the process.

use std::{
    fs::File,
    io::{self, Write},
    mem::{ManuallyDrop, MaybeUninit},
    os::{
        fd::{AsRawFd, FromRawFd, RawFd},
        unix::fs::{MetadataExt, OpenOptionsExt},
    },
    path::Path,
    ptr,
};

/// A file of our own, or one of the program's streams, which is only borrowed.
pub enum Descriptor {
    #[cfg_attr(android, expect(dead_code))]
    Borrowed(RawFd),
    File(OwnFile),
}

/// A program may close descriptors that are not its own, and get their numbers for its files. So
/// this one is used, and closed, only while it is still the file that it was.
pub struct OwnFile {
    file: ManuallyDrop<File>,
    identity: Option<(u64, u64)>,
}

fn identity_of(file: &File) -> Option<(u64, u64)> {
    file.metadata().ok().map(|status| (status.dev(), status.ino()))
}

impl OwnFile {
    fn get(&self) -> io::Result<&File> {
        let is_ours = identity_of(&self.file) == self.identity;
        is_ours.then_some(&*self.file).ok_or_else(|| io::Error::other("the program has closed it"))
    }
}

impl From<File> for Descriptor {
    fn from(file: File) -> Self {
        Self::File(OwnFile { identity: identity_of(&file), file: ManuallyDrop::new(file) })
    }
}

impl Drop for OwnFile {
    fn drop(&mut self) {
        if self.get().is_ok() {
            // SAFETY: it is not used again.
            unsafe { ManuallyDrop::drop(&mut self.file) };
        }
    }
}

impl Descriptor {
    /// Appending lets processes share a file. A pipe that nobody reads fails instead of waiting.
    pub fn append_to(path: &Path) -> io::Result<Self> {
        let flags = libc::O_NONBLOCK | libc::O_NOCTTY;
        let file = File::options().append(true).create(true).custom_flags(flags).open(path)?;
        // A clone is numbered from 3, so we never stand in for a closed standard stream.
        Ok(if file.as_raw_fd() < 3 { file.try_clone()? } else { file }.into())
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        let write = || match self {
            Self::File(file) => file.get()?.write_all(text.as_bytes()),
            Self::Borrowed(descriptor) => {
                // SAFETY: the descriptor is only borrowed; `ManuallyDrop` keeps it open.
                let mut stream = ManuallyDrop::new(unsafe { File::from_raw_fd(*descriptor) });
                stream.write_all(text.as_bytes())
            }
        };
        crate::os::uninterrupted(|| without_write_signals(write))
    }
}

fn signal_set(signals: &[libc::c_int]) -> libc::sigset_t {
    let mut set = MaybeUninit::uninit();
    // SAFETY: `sigemptyset` initializes the set before anything reads it.
    unsafe {
        libc::sigemptyset(set.as_mut_ptr());
        for &signal in signals {
            libc::sigaddset(set.as_mut_ptr(), signal);
        }
        set.assume_init()
    }
}

/// A broken pipe or a file size limit raises a signal that kills by default. Hold it back, and
/// swallow the one that our own write caused.
fn without_write_signals(write: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let (blocked, mut before) = (signal_set(&[libc::SIGPIPE, libc::SIGXFSZ]), signal_set(&[]));
    // SAFETY: both sets are initialized locals.
    unsafe { libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before) };
    let result = write();
    let raised = match result.as_ref().map_err(io::Error::raw_os_error) {
        Err(Some(libc::EPIPE)) => Some(libc::SIGPIPE),
        Err(Some(libc::EFBIG)) => Some(libc::SIGXFSZ),
        _ => None,
    };
    if let Some(signal) = raised {
        let at_once = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: the set and the timeout are initialized, and no details are asked for.
        unsafe { libc::sigtimedwait(&signal_set(&[signal]), ptr::null_mut(), &at_once) };
    }
    // SAFETY: `before` holds the mask that was in force.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut()) };
    result
}
