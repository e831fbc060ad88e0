//! The layer that this binary carries, and the copies of it that the loader can find.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use serde::Serialize;
use tilewise_core::{
    LAYER_NAME,
    manifest::{self, LIBRARY_FILE_NAME, MANIFEST_FILE_NAME, ManifestKind},
    os::{Environment, read_text},
};

use crate::os::{self, FileMode};

pub const LIBRARY: &[u8] = include_bytes!(env!("EMBEDDED_LAYER"));
pub const IMPLICIT_FOLDER: &str = "vulkan/implicit_layer.d";
pub const EXPLICIT_FOLDER: &str = "vulkan/explicit_layer.d";

/// The JSON files in `subfolder` of each of the loader's roots.
pub fn manifests_in(environment: &Environment, subfolder: &str) -> Vec<PathBuf> {
    let folders = os::loader_roots(environment).into_iter().map(|root| root.join(subfolder));
    let files = folders.filter_map(|folder| fs::read_dir(folder).ok()).flat_map(|entries| {
        let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        paths
    });
    let manifests: indexmap::IndexSet<_> =
        files.filter(|path| path.extension() == Some("json".as_ref())).collect();
    manifests.into_iter().collect()
}

/// A manifest of this layer on the loader's search path.
#[derive(Serialize)]
pub struct Installed {
    pub manifest: PathBuf,
    pub library: PathBuf,
    /// Whether the library is the very one that this binary carries.
    pub is_this_build: bool,
}

pub fn installed(environment: &Environment, subfolder: &str) -> Vec<Installed> {
    let ours = manifests_in(environment, subfolder).into_iter().filter_map(|manifest| {
        let json: serde_json::Value = serde_json::from_str(&read_text(&manifest).ok()?).ok()?;
        let layer = Some(&json["layer"]).filter(|layer| layer["name"] == LAYER_NAME)?;
        // A bare file name is left to the dynamic linker's search.
        let library = match layer["library_path"].as_str()? {
            path if path.contains('/') => manifest.parent()?.join(path),
            name => name.into(),
        };
        Some(Installed {
            is_this_build: library.is_absolute() && holds(&library, LIBRARY),
            manifest,
            library,
        })
    });
    ours.collect()
}

fn holds(path: &Path, contents: &[u8]) -> bool {
    let is_same_size = fs::metadata(path).is_ok_and(|file| file.len() == contents.len() as u64);
    is_same_size && fs::read(path).is_ok_and(|read| read == contents)
}

/// Unpacks into the user's cache, or failing that into `scratch`. The result is a loader root.
pub fn unpack(environment: &Environment, scratch: &Path) -> io::Result<PathBuf> {
    // The loader splits its search path at colons.
    let cache =
        os::cache_folder(environment).filter(|cache| !cache.to_string_lossy().contains(':'));
    let cached = cache.and_then(|cache| {
        os::make_private(&cache).ok()?;
        unpack_into(cache.join(format!("{:016x}", xxhash_rust::xxh64::xxh64(LIBRARY, 0)))).ok()
    });
    cached.map_or_else(|| unpack_into(scratch.join("layer")), Ok)
}

/// Removes what [`unpack`] has left in the cache, and nothing else that may be there.
pub fn clear_cache(cache: &Path) -> io::Result<()> {
    let entries = fs::read_dir(cache).into_iter().flatten().flatten().map(|entry| entry.path());
    for root in entries.filter(|root| root.join(IMPLICIT_FOLDER).join(MANIFEST_FILE_NAME).exists())
    {
        fs::remove_dir_all(root)?;
    }
    let _ = fs::remove_dir(cache);
    Ok(())
}

fn unpack_into(root: PathBuf) -> io::Result<PathBuf> {
    os::make_private(&root)?;
    fs::create_dir_all(root.join(IMPLICIT_FOLDER))?;
    let manifest =
        manifest::manifest(&format!("../../{LIBRARY_FILE_NAME}"), ManifestKind::Implicit);
    // The library first, so that no manifest ever points at nothing.
    for (path, contents) in [
        (root.join(LIBRARY_FILE_NAME), LIBRARY),
        (root.join(IMPLICIT_FOLDER).join(MANIFEST_FILE_NAME), manifest.as_bytes()),
    ] {
        if !holds(&path, contents) {
            os::write_atomically(&path, contents, FileMode::Private)?;
        }
    }
    Ok(root)
}
