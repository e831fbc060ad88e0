//! Linux, with the GNU C library.

use std::{
    ffi::c_int,
    fs::File,
    mem::MaybeUninit,
    os::{
        fd::{BorrowedFd, OwnedFd},
        linux::net::SocketAddrExt,
        unix::net::{SocketAddr, UnixStream},
    },
    path::Path,
    time::Duration,
};

use tilewise_core::internal::{launch::channel::Routes, os::Environment};

pub use super::kernel::{Descriptor as Output, *};

/// What may configure the layer: nothing, in a program that has more rights than its user.
pub fn trusted_environment() -> Environment {
    // SAFETY: `getauxval` takes no pointer.
    let is_privileged = unsafe { libc::getauxval(libc::AT_SECURE) } != 0;
    if is_privileged { Environment::default() } else { Environment::of_process() }
}

pub fn program_name() -> String {
    let path = std::env::current_exe().ok().or_else(|| Some(std::env::args_os().next()?.into()));
    let name = path.as_deref().and_then(Path::file_name).unwrap_or_default();
    name.to_string_lossy().into_owned()
}

/// Runs `body` where the thread cannot be cancelled: that unwinds, which our frames cannot allow.
/// A pending cancellation then happens at the program's own next chance.
pub fn uninterrupted<R>(body: impl FnOnce() -> R) -> R {
    const DISABLED: c_int = 1;
    unsafe extern "C" {
        safe fn pthread_setcancelstate(state: c_int, before: &mut c_int) -> c_int;
    }
    struct Restore(c_int);
    impl Drop for Restore {
        fn drop(&mut self) {
            pthread_setcancelstate(self.0, &mut 0);
        }
    }
    let mut restore = Restore(DISABLED);
    pthread_setcancelstate(DISABLED, &mut restore.0);
    body()
}

impl Output {
    pub fn stderr() -> Option<Self> {
        Self::stream(libc::STDERR_FILENO)
    }

    pub fn stdout() -> Option<Self> {
        Self::stream(libc::STDOUT_FILENO)
    }

    /// `None` if it is closed: the next file that the program opens would get our messages.
    fn stream(descriptor: c_int) -> Option<Self> {
        // SAFETY: `F_GETFD` takes no pointer.
        (unsafe { libc::fcntl(descriptor, libc::F_GETFD) } != -1)
            .then_some(Self::Borrowed(descriptor))
    }
}

/// A copy of the descriptor, if it is still the file that it was. It is looked at first, since
/// closing a copy of one of the program's files would drop the program's locks.
pub fn inherited_output(routes: &Routes) -> Option<Output> {
    let mut status = MaybeUninit::uninit();
    // SAFETY: `fstat64` takes any number, and fills in the structure if it succeeds.
    let status: libc::stat64 = unsafe {
        (libc::fstat64(routes.descriptor, status.as_mut_ptr()) == 0).then(|| status.assume_init())
    }?;
    ((status.st_dev, status.st_ino) == (routes.device, routes.inode)).then_some(())?;
    // SAFETY: it is open, and is borrowed only to be copied.
    let copy = unsafe { BorrowedFd::borrow_raw(routes.descriptor) }.try_clone_to_owned().ok()?;
    Some(File::from(copy).into())
}

pub fn connect(routes: &Routes) -> Option<Output> {
    /// The command reads at once, unless it has been stopped.
    const WRITE_TIMEOUT: Duration = Duration::from_secs(5);
    let address = SocketAddr::from_abstract_name(&routes.socket).ok()?;
    let stream = UnixStream::connect_addr(&address).ok()?;
    stream.set_write_timeout(Some(WRITE_TIMEOUT)).ok()?;
    // A copy is numbered from 3, so it never stands in for a closed standard stream.
    let output = Output::from(File::from(OwnedFd::from(stream.try_clone().ok()?)));
    output.write(&format!("{}\n", routes.password)).ok().map(|()| output)
}
