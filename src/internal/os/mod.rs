//! What depends on the operating system: where files are, and reading them without hanging.

use std::{
    ffi::OsString,
    fs::{self, File, Metadata},
    io::{self, Read},
    path::{Path, PathBuf},
};

use crate::internal::text;

#[cfg(unix)]
#[path = "unix.rs"]
mod system;
// Asking for a process's rights takes `unsafe`. Nothing else in this crate does.
#[cfg(windows)]
#[allow(unsafe_code)]
#[path = "windows.rs"]
mod system;

#[cfg(windows)]
pub use system::{VULKAN_KEY, is_elevated, registered_files};

/// The size limit of a settings file or a profile.
pub const MAX_FILE_BYTES: u64 = 4 << 20;

pub(crate) const LAYER_FILE_NAME: &str = system::LAYER_FILE_NAME;
/// The name that Khronos's layers look for too.
pub const SETTINGS_FILE_NAME: &str = "vk_layer_settings.txt";

/// Why a file cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    /// Nothing is at that path.
    #[error("it does not exist")]
    Missing,
    /// It is this other kind of thing.
    #[error("it is {0}, not a regular file")]
    NotAFile(&'static str),
    /// It is larger than [`MAX_FILE_BYTES`].
    #[error("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)]
    TooLarge,
    /// The system's own reason.
    #[error("{0}")]
    Io(io::Error),
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Self::Missing,
            _ => Self::Io(error),
        }
    }
}

fn require_regular(metadata: &Metadata) -> Result<(), ReadError> {
    match metadata.file_type() {
        kind if kind.is_file() => Ok(()),
        kind if kind.is_dir() => Err(ReadError::NotAFile("a folder")),
        kind => Err(ReadError::NotAFile(system::special_kind(kind))),
    }
}

/// Opens a regular file, and refuses anything else before it can block.
pub fn open_regular(path: &Path) -> Result<File, ReadError> {
    // Opening a device can have side effects, so check first. Check again in case it was swapped.
    require_regular(&fs::metadata(path)?)?;
    let file = system::open_without_waiting(path)?;
    require_regular(&file.metadata()?)?;
    Ok(file)
}

/// A small regular file, in whichever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String, ReadError> {
    Ok(read_decoded(path)?.text)
}

pub(crate) fn read_decoded(path: &Path) -> Result<text::Decoded, ReadError> {
    let mut bytes = Vec::new();
    open_regular(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(ReadError::TooLarge);
    }
    Ok(text::Decoded::new(&bytes))
}

/// Tells one build of a program from another at the same path.
pub fn build_stamp(file: &Metadata) -> String {
    let modified =
        file.modified().ok().and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
    format!("{:x}-{:x}", file.len(), modified.unwrap_or_default().as_nanos())
}

/// The path, safe to put in a line of a log.
pub fn printable_path(path: &Path) -> String {
    text::printable(&path.to_string_lossy())
}

/// The process's variables and working folder, or a test's stand-in for them.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    /// Each name with its value.
    pub variables: Vec<(String, OsString)>,
    /// `None` where relative paths may not be read.
    pub working_folder: Option<PathBuf>,
}

/// A place where a settings file may be.
pub struct SettingsFile {
    /// Where to look. The file may not exist.
    pub path: PathBuf,
    /// Whether the user named this file, and so should be told if it is missing.
    pub is_named: bool,
}

impl Environment {
    /// This process's, as they are now.
    pub fn of_process() -> Self {
        let variables = std::env::vars_os();
        Self {
            variables: variables
                .filter_map(|(k, v)| Some((system::canonical_variable(k.into_string().ok()?), v)))
                .collect(),
            working_folder: Some(std::env::current_dir().unwrap_or_default()),
        }
    }

    /// A variable that is set and not empty.
    pub fn get(&self, name: &str) -> Option<&OsString> {
        let found = self.variables.iter().find(|(key, value)| key == name && !value.is_empty());
        found.map(|(_, value)| value)
    }

    /// Whether a variable is there at all, which is how the loader reads its switches.
    pub fn is_set(&self, name: &str) -> bool {
        self.variables.iter().any(|(key, _)| key == name)
    }

    /// The user's home folder.
    pub fn home(&self) -> Option<PathBuf> {
        self.get(system::HOME_VARIABLE).map(PathBuf::from)
    }

    /// An XDG base folder: the variable's value, or else `fallback` under the home folder.
    pub fn base_folder(&self, variable: &str, fallback: &str) -> Option<PathBuf> {
        self.get(variable).map(PathBuf::from).or_else(|| Some(self.home()?.join(fallback)))
    }

    /// Expands a leading `~/`, which no shell has done for a path in a file.
    pub fn expand_home(&self, path: &str) -> PathBuf {
        let expanded = path
            .strip_prefix('~')
            .and_then(|rest| rest.strip_prefix(std::path::is_separator))
            .and_then(|rest| Some(self.home()?.join(rest)));
        expanded.unwrap_or_else(|| path.into())
    }

    /// The places where Khronos's layers look, in their order.
    pub fn settings_files(&self) -> Vec<SettingsFile> {
        let inside = |folder: PathBuf| SettingsFile {
            path: folder.join(SETTINGS_FILE_NAME),
            is_named: false,
        };
        let named = self.get("VK_LAYER_SETTINGS_PATH").map(PathBuf::from).map(|path| {
            if path.is_dir() { inside(path) } else { SettingsFile { path, is_named: true } }
        });
        let standing = system::standing_settings_files(self)
            .into_iter()
            .map(|path| SettingsFile { path, is_named: false });
        standing.chain(named).chain(self.working_folder.clone().map(inside)).collect()
    }
}
