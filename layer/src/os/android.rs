//! Android: settings are system properties, and the log is logcat.

use std::{
    ffi::{CStr, CString, OsString, c_char, c_int},
    fs, io,
    os::unix::ffi::OsStringExt,
    path::{Path, PathBuf},
};

use tilewise_core::internal::{
    launch::channel::Routes,
    os::Environment,
    settings::{PROPERTY_PREFIXES, TABLE},
};

use super::kernel::output::Descriptor;
pub use super::kernel::{
    Unloads, break_into_debugger, code_at, first_obstacle, is_known_to_be_writable, is_readable,
    live_stack, prepare, symbol_beside, try_overwrite,
};

/// Stands for `TILEWISE_LOG`.
const TRACE_PROPERTY: &str = "debug.tilewise.log";

#[cfg_attr(target_os = "android", link(name = "log"))]
unsafe extern "C" {
    fn __system_property_get(name: *const c_char, value: *mut c_char) -> c_int;
    fn __android_log_write(priority: c_int, tag: *const c_char, text: *const c_char) -> c_int;
}

fn property(name: &str) -> Option<OsString> {
    const PROP_VALUE_MAX: usize = 92;
    let (name, mut value) = (CString::new(name).ok()?, [0u8; PROP_VALUE_MAX]);
    // SAFETY: the name is a C string, and no value is longer than this.
    unsafe { __system_property_get(name.as_ptr(), value.as_mut_ptr().cast()) };
    let value = CStr::from_bytes_until_nul(&value).ok().filter(|value| !value.is_empty())?;
    Some(OsString::from_vec(value.to_bytes().into()))
}

/// Only the shell can set these properties, so an app that looks privileged may trust them too.
pub fn trusted_environment() -> Environment {
    let names = PROPERTY_PREFIXES
        .iter()
        .flat_map(|prefix| TABLE.iter().map(move |key| format!("{prefix}{}", key.name)));
    let settings =
        names.filter_map(|name| Some((property(&name)?, name))).map(|(value, name)| (name, value));
    let trace = property(TRACE_PROPERTY).map(|level| ("TILEWISE_LOG".into(), level));
    Environment { variables: settings.chain(trace).collect(), working_folder: Some(own_folder()) }
}

/// Every app is the same executable, and takes its package's name as its first argument.
pub fn program_name() -> String {
    let line = fs::read("/proc/self/cmdline").unwrap_or_default();
    let first = line.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(first).rsplit('/').next().unwrap_or_default().into()
}

/// An app starts in `/`, which it cannot write, so relative paths start in its data folder.
fn own_folder() -> PathBuf {
    const IDS_OF_ONE_USER: u32 = 100_000;
    // SAFETY: `getuid` takes no pointer.
    let user = unsafe { libc::getuid() } / IDS_OF_ONE_USER;
    let process = program_name();
    let folder = PathBuf::from(format!(
        "/data/user/{user}/{}",
        process.split(':').next().unwrap_or_default()
    ));
    if !process.is_empty() && folder.is_dir() { folder } else { PathBuf::new() }
}

/// Bionic cannot cancel a thread.
pub fn uninterrupted<R>(body: impl FnOnce() -> R) -> R {
    body()
}

pub enum Output {
    Logcat,
    File(Descriptor),
}

impl Output {
    /// An app's standard streams go nowhere.
    pub fn stderr() -> Option<Self> {
        Some(Self::Logcat)
    }

    pub fn stdout() -> Option<Self> {
        Some(Self::Logcat)
    }

    pub fn append_to(path: &Path) -> io::Result<Self> {
        Descriptor::append_to(&own_folder().join(path)).map(Self::File)
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        const WARNING: c_int = 5;
        let Self::File(file) = self else {
            // Logcat cuts an entry at about 4 KB.
            for line in text.lines().filter_map(|line| CString::new(line).ok()) {
                // SAFETY: both are C strings.
                unsafe { __android_log_write(WARNING, c"Tilewise".as_ptr(), line.as_ptr()) };
            }
            return Ok(());
        };
        file.write(text)
    }
}

/// Here a findings file is reached only by its path.
pub fn inherited_output(_: &Routes) -> Option<Output> {
    None
}

pub fn connect(_: &Routes) -> Option<Output> {
    None
}

/// Bionic has no later moment, so this runs before the handlers that were registered earlier.
pub fn at_exit(handler: extern "C" fn()) {
    // SAFETY: the library is linked never to unload, so the handler stays mapped.
    unsafe { libc::atexit(handler) };
}
