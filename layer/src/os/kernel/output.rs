//! Writing to a stream or a file in a way that cannot end the process.

use std::{
    fs::File,
    io::{self, Write},
    mem::{ManuallyDrop, MaybeUninit},
    os::{
        fd::{AsRawFd, FromRawFd, IntoRawFd, OwnedFd, RawFd},
        unix::fs::OpenOptionsExt,
    },
    path::Path,
    ptr,
};

/// A file that the layer has opened, or one of the program's standard streams.
pub struct Descriptor {
    pub number: RawFd,
    /// The file that the layer opened under this number. It is `None` for a standard stream.
    ///
    /// A program may close descriptors that are not its own, and then get the same numbers for its
    /// files. So the layer writes to this one, and closes it, only while it is still the same file.
    pub own_file: Option<FileId>,
}

/// The numbers of a file's device and inode.
type FileId = (u64, u64);

/// The file that is open under this number, if one is.
pub fn file_id(descriptor: RawFd) -> Option<FileId> {
    let mut status = MaybeUninit::uninit();
    // SAFETY: `fstat64` takes any number, and fills in the structure if it succeeds.
    let status = unsafe {
        (libc::fstat64(descriptor, status.as_mut_ptr()) == 0).then(|| status.assume_init())
    }?;
    Some((status.st_dev, status.st_ino))
}

impl From<OwnedFd> for Descriptor {
    fn from(file: OwnedFd) -> Self {
        Self { own_file: file_id(file.as_raw_fd()), number: file.into_raw_fd() }
    }
}

impl Drop for Descriptor {
    fn drop(&mut self) {
        if self.own_file.is_some() && self.own_file == file_id(self.number) {
            // SAFETY: the descriptor is the layer's own, and is not used again.
            drop(unsafe { OwnedFd::from_raw_fd(self.number) });
        }
    }
}

impl Descriptor {
    /// Appending lets processes share a file. A pipe that nobody reads fails instead of waiting.
    pub fn append_to(path: &Path) -> io::Result<Self> {
        let flags = libc::O_NONBLOCK | libc::O_NOCTTY;
        let file = File::options().append(true).create(true).custom_flags(flags).open(path)?;
        // A clone is numbered from 3, so we never stand in for a closed standard stream.
        Ok(OwnedFd::from(if file.as_raw_fd() < 3 { file.try_clone()? } else { file }).into())
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        if self.own_file.is_some() && self.own_file != file_id(self.number) {
            return Err(io::Error::other("the program has closed it"));
        }
        // SAFETY: the descriptor is only borrowed; `ManuallyDrop` keeps it open.
        let mut file = ManuallyDrop::new(unsafe { File::from_raw_fd(self.number) });
        crate::os::uninterrupted(|| without_write_signals(|| file.write_all(text.as_bytes())))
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
