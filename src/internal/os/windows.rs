//! Windows.

use std::{
    fs::{File, FileType},
    io,
    os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle},
    path::{Path, PathBuf},
    ptr,
};

use windows_registry::{CURRENT_USER, LOCAL_MACHINE};
use windows_sys::Win32::{
    Security::{
        GetSidSubAuthority, GetSidSubAuthorityCount, GetTokenInformation, TOKEN_MANDATORY_LABEL,
        TOKEN_QUERY, TokenIntegrityLevel,
    },
    Storage::FileSystem::{FILE_TYPE_DISK, GetFileType},
    System::Threading::{GetCurrentProcess, OpenProcessToken},
};

use super::Environment;

pub(super) const LAYER_FILE_NAME: &str = "VkLayer_tilewise_tiling.dll";
pub(super) const HOME_VARIABLE: &str = "USERPROFILE";

/// Below this key the loader and the layers keep their lists of files.
pub const VULKAN_KEY: &str = r"Software\Khronos\Vulkan";

pub(super) fn special_kind(_: FileType) -> &'static str {
    "a device"
}

/// Opening never waits here, but reading a pipe or the console would.
pub(super) fn open_without_waiting(path: &Path) -> io::Result<File> {
    let file = File::open(path)?;
    // SAFETY: the handle is open.
    let is_on_disk = unsafe { GetFileType(file.as_raw_handle()) } == FILE_TYPE_DISK;
    if is_on_disk { Ok(file) } else { Err(io::Error::other("it is a device, not a regular file")) }
}

pub(super) fn canonical_variable(name: String) -> String {
    name.to_uppercase()
}

pub(super) fn standing_settings_files(_: &Environment) -> Vec<PathBuf> {
    registered_files("Settings")
}

/// The files that are listed and switched on in one of Vulkan's keys. An elevated process does
/// not trust the user's list.
pub fn registered_files(list: &str) -> Vec<PathBuf> {
    let hives = [LOCAL_MACHINE].into_iter().chain((!is_elevated()).then_some(CURRENT_USER));
    let keys = hives.filter_map(|hive| hive.open(format!(r"{VULKAN_KEY}\{list}")).ok());
    let files = keys.flat_map(|key| {
        let values = key.values().into_iter().flatten();
        Vec::from_iter(
            values
                .filter_map(|(name, value)| (u32::try_from(value).ok()? == 0).then(|| name.into())),
        )
    });
    files.collect()
}

/// Whether the process has high integrity, which is what the loader goes by.
pub fn is_elevated() -> bool {
    const HIGH: u32 = 0x3000;
    let mut token = ptr::null_mut();
    // SAFETY: the handle is ours once the call has succeeded.
    let token = unsafe {
        if OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &mut token) == 0 {
            return false;
        }
        OwnedHandle::from_raw_handle(token)
    };
    // Room for the label, and for the longest identifier after it.
    let mut label = [0u64; 16];
    let (place, size) = (label.as_mut_ptr(), size_of_val(&label) as u32);
    // SAFETY: the buffer has this size, and is read only after it was filled in.
    unsafe {
        GetTokenInformation(token.as_raw_handle(), TokenIntegrityLevel, place.cast(), size, &mut 0)
            != 0
            && {
                let identifier = (*place.cast::<TOKEN_MANDATORY_LABEL>()).Label.Sid;
                *GetSidSubAuthority(identifier, u32::from(*GetSidSubAuthorityCount(identifier)) - 1)
                    >= HIGH
            }
    }
}
