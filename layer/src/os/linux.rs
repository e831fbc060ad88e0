//! Linux, with the GNU C library.

use std::{
    ffi::{c_int, c_void},
    os::{
        fd::{BorrowedFd, OwnedFd},
        linux::net::SocketAddrExt,
        unix::net::{SocketAddr, UnixStream},
    },
    path::Path,
    ptr,
    sync::OnceLock,
    time::Duration,
};

use tilewise_core::internal::{launch::channel::Routes, os::Environment};

use super::kernel::output::file_id;
pub use super::kernel::{output::Descriptor as Output, *};

/// The variables that may configure the layer. A setuid program, or the like, gets none.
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

/// Runs `body` with thread cancellation turned off, because a cancellation would unwind through the
/// layer's frames. A pending one takes effect at the program's next cancellation point.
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

static EXIT_HANDLER: OnceLock<extern "C" fn()> = OnceLock::new();

/// Runs `handler` after the program's exit handlers, and after the destructors of its globals and of
/// every library. Any of those may still use Vulkan.
pub fn at_exit(handler: extern "C" fn()) {
    EXIT_HANDLER.get_or_init(|| handler);
}

/// The library is never unloaded, so its destructor runs only at exit. By then the program's exit
/// handlers have run, but the destructors of other libraries may not have.
#[used]
// SAFETY: the section is a list of functions of this type.
#[unsafe(link_section = ".fini_array")]
static DESTRUCTOR: extern "C" fn() = register_exit_handler;

/// One exit handler runs the destructors of all libraries, and one that is registered meanwhile
/// follows it. `atexit` would tie ours to this library, and so run it at once.
extern "C" fn register_exit_handler() {
    unsafe extern "C" {
        fn __cxa_atexit(handler: extern "C" fn(), data: *mut c_void, library: *mut c_void)
        -> c_int;
    }
    if let Some(&handler) = EXIT_HANDLER.get() {
        // SAFETY: the handler stays mapped, and a C function may ignore the argument that it gets.
        unsafe { __cxa_atexit(handler, ptr::null_mut(), ptr::null_mut()) };
    }
}

impl Output {
    pub fn stderr() -> Option<Self> {
        Self::stream(libc::STDERR_FILENO)
    }

    pub fn stdout() -> Option<Self> {
        Self::stream(libc::STDOUT_FILENO)
    }

    /// `None` if it is closed: the next file that the program opens would get our messages.
    fn stream(number: c_int) -> Option<Self> {
        file_id(number).map(|_| Self { number, own_file: None })
    }
}

/// Copies the descriptor that `tilewise run` has passed down, if it is still the findings file.
/// That is checked first, because closing a copy of one of the program's own files would release
/// the program's locks on it.
pub fn inherited_output(routes: &Routes) -> Option<Output> {
    if file_id(routes.descriptor)? != (routes.device, routes.inode) {
        return None;
    }
    // SAFETY: it is open, and is borrowed only to be copied.
    let copy = unsafe { BorrowedFd::borrow_raw(routes.descriptor) }.try_clone_to_owned();
    copy.ok().map(Output::from)
}

pub fn connect(routes: &Routes) -> Option<Output> {
    /// The command reads at once, unless it has been stopped.
    const WRITE_TIMEOUT: Duration = Duration::from_secs(5);
    let address = SocketAddr::from_abstract_name(&routes.socket).ok()?;
    let stream = UnixStream::connect_addr(&address).ok()?;
    stream.set_write_timeout(Some(WRITE_TIMEOUT)).ok()?;
    // A copy is numbered from 3, so it never stands in for a closed standard stream.
    let output = Output::from(OwnedFd::from(stream.try_clone().ok()?));
    output.write(&format!("{}\n", routes.password)).ok().map(|()| output)
}
