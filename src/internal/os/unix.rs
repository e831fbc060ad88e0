//! Linux and Android.

use std::{
    fs::{File, FileType},
    io,
    os::unix::fs::{FileTypeExt, OpenOptionsExt},
    path::{Path, PathBuf},
};

use super::{Environment, SETTINGS_FILE_NAME};

pub const LAYER_FILE_NAME: &str = "libVkLayer_tilewise_tiling.so";
pub const HOME_VARIABLE: &str = "HOME";

/// What a file is that is neither a regular one nor a folder.
pub fn special_kind(kind: FileType) -> &'static str {
    match kind {
        _ if kind.is_fifo() => "a pipe",
        _ if kind.is_socket() => "a socket",
        _ => "a device",
    }
}

pub fn open_without_waiting(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path)
}

pub fn canonical_variable(name: String) -> String {
    name
}

pub fn standing_settings_files(environment: &Environment) -> Vec<PathBuf> {
    let data = environment.base_folder("XDG_DATA_HOME", ".local/share");
    Vec::from_iter(data.map(|data| data.join("vulkan/settings.d").join(SETTINGS_FILE_NAME)))
}
