//! Writing to a stream or a file in a way that cannot end the process.

use std::{
    fs::File,
    io::{self, Write},
    mem::{ManuallyDrop, MaybeUninit},
    os::{
        fd::{AsRawFd, FromRawFd, RawFd},
        unix::fs::OpenOptionsExt,
    },
    path::Path,
    ptr,
};

/// A file of our own, or one of the program's streams, which is only borrowed.
pub enum Descriptor {
    #[cfg_attr(android, expect(dead_code))]
    Borrowed(RawFd),
    File(File),
}

impl Descriptor {
    /// Appending lets processes share a file. A pipe that nobody reads fails instead of waiting.
    pub fn append_to(path: &Path) -> io::Result<Self> {
        let flags = libc::O_NONBLOCK | libc::O_NOCTTY;
        let file = File::options().append(true).create(true).custom_flags(flags).open(path)?;
        // A clone is numbered from 3, so we never stand in for a closed standard stream.
        Ok(Self::File(if file.as_raw_fd() < 3 { file.try_clone()? } else { file }))
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        let write = || match self {
            Self::File(file) => (&*file).write_all(text.as_bytes()),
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
