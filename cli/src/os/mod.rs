//! What depends on the operating system: where the loader looks, private files, and child processes.

use std::{
    env,
    ffi::OsString,
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::Result;
use tilewise_core::internal::os::Environment;

mod supervisor;
#[cfg_attr(unix, path = "linux/mod.rs")]
#[cfg_attr(windows, path = "windows.rs", allow(unsafe_code))]
mod system;

pub use supervisor::{CHILD_EXIT_TIMEOUT, Ending, Supervisor};
pub use system::{
    ChannelServer, ExecutionWatch, LOADER_FILE_NAME, NO_DRIVER_HINT, NO_LOADER_HINT,
    UNPACKED_LISTS, Worker, cache_folder, default_prefix, find_program, install_advice,
    loader_settings_files, make_private, manifests, mapped_loader, register, remove_file,
    search_variables, shared_folders, system_obstacles, temporary_folders, unregister,
    why_not_loadable,
};

/// What a [`Worker`] does with its request. The hidden subcommand `worker` has to do the same.
pub type Job = fn(&str) -> Result<()>;

pub type Variable = (&'static str, OsString);

/// The loader's lists of manifests.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ManifestList {
    Implicit,
    Explicit,
    Drivers,
}

impl ManifestList {
    pub fn folder_in(self, root: &Path) -> PathBuf {
        root.join("vulkan").join(match self {
            Self::Implicit => "implicit_layer.d",
            Self::Explicit => "explicit_layer.d",
            Self::Drivers => "icd.d",
        })
    }
}

/// Whom an installation is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    User,
    System,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileMode {
    Private = 0o600,
    Readable = 0o644,
    Executable = 0o755,
}

pub fn path_list(environment: &Environment, variable: &str, default: &str) -> Vec<PathBuf> {
    let list = environment.get(variable).cloned().unwrap_or_else(|| default.into());
    env::split_paths(&list).filter(|path| !path.as_os_str().is_empty()).collect()
}

/// The variable, with `first` added at the start of its list of paths.
fn prepended(
    environment: &Environment,
    variable: &'static str,
    first: PathBuf,
    default: &str,
) -> Result<Variable> {
    let paths = [first].into_iter().chain(path_list(environment, variable, default));
    Ok((variable, env::join_paths(paths)?))
}

/// The variable that makes the loader also find one list of layer manifests below `root`.
pub fn search_variable(
    environment: &Environment,
    list: ManifestList,
    root: &Path,
) -> Result<Variable> {
    let (whole, additional) = match list {
        ManifestList::Implicit => ("VK_IMPLICIT_LAYER_PATH", "VK_ADD_IMPLICIT_LAYER_PATH"),
        _ => ("VK_LAYER_PATH", "VK_ADD_LAYER_PATH"),
    };
    // If the whole path is given, the loader ignores the additional one.
    let variable = if environment.get(whole).is_some() { whole } else { additional };
    prepended(environment, variable, system::search_path_entry(list.folder_in(root)), "")
}

/// Replaces the file in one step: nobody sees half of it, and whoever has the old one keeps it.
pub fn write_atomically(path: &Path, contents: &[u8], mode: FileMode) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
    // The plain file's errors do not name the temporary path.
    file.as_file_mut().write_all(contents)?;
    system::set_mode(file.path(), mode)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Lets every user look into the folder.
pub fn open_to_all(folder: &Path) -> io::Result<()> {
    system::set_mode(folder, FileMode::Executable)
}

pub fn private_folder_in(parent: &Path) -> io::Result<tempfile::TempDir> {
    let mut builder = tempfile::Builder::new();
    // On Windows, the user's temporary folder is private already.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix("tilewise-").tempdir_in(parent)
}
