//! The layer that this binary carries, and the copies of it that the loader can find.

use std::{
    fs, io,
    path::{self, Path, PathBuf},
};

use serde::Serialize;
use serde_json::Value;
use tempfile::TempDir;
use tilewise_core::internal::{
    LAYER_NAME,
    launch::manifest::{self, LIBRARY_FILE_NAME, MANIFEST_FILE_NAME, ManifestKind, SWITCH_NAME},
    os::{Environment, printable_path, read_text},
};
use xxhash_rust::xxh64::xxh64;

use crate::os::{self, FileMode, ManifestList};

/// A build of the layer. Its library is empty if this binary does not carry it.
#[derive(Clone, Copy)]
pub struct Build {
    pub library: &'static [u8],
    pub folder: &'static str,
    pub manifest_name: &'static str,
    is_32_bit: bool,
}

pub const BUILDS: [Build; 2] = [
    Build {
        library: include_bytes!(env!("EMBEDDED_LAYER")),
        folder: "lib",
        manifest_name: MANIFEST_FILE_NAME,
        is_32_bit: false,
    },
    Build {
        library: include_bytes!(env!("EMBEDDED_LAYER_32")),
        folder: "lib32",
        manifest_name: "VkLayer_tilewise_tiling.i686.json",
        is_32_bit: true,
    },
];

pub fn embedded() -> impl Iterator<Item = Build> {
    BUILDS.into_iter().filter(|build| !build.library.is_empty())
}

impl Build {
    pub fn library_in(self, root: &Path) -> PathBuf {
        root.join(self.folder).join(LIBRARY_FILE_NAME)
    }

    pub fn manifest_in(self, root: &Path, list: ManifestList) -> PathBuf {
        list.folder_in(root).join(self.manifest_name)
    }

    /// The library's path, as seen from a folder `depth` below the root.
    pub fn relative_path(self, depth: usize) -> String {
        [vec![".."; depth], vec![self.folder, LIBRARY_FILE_NAME]]
            .concat()
            .join(path::MAIN_SEPARATOR_STR)
    }

    pub fn adapted(self, manifest: String) -> String {
        if self.is_32_bit { manifest::for_32_bit_programs(&manifest) } else { manifest }
    }
}

pub fn read_json(path: &Path) -> Option<Value> {
    serde_json::from_str(&read_text(path).ok()?).ok()
}

/// The manifests in one of the loader's lists that describe the layer of this name, each with its description.
pub fn layers_named(
    environment: &Environment,
    list: ManifestList,
    name: &str,
) -> Vec<(PathBuf, Value)> {
    let named = os::manifests(environment, list).into_iter().filter_map(|manifest| {
        let json = read_json(&manifest)?;
        let mut layers = json["layers"].as_array().into_iter().flatten().chain([&json["layer"]]);
        Some((manifest, layers.find(|layer| layer["name"] == name)?.clone()))
    });
    named.collect()
}

/// A manifest of this layer on the loader's search path.
#[derive(Serialize)]
pub struct Installed {
    pub manifest: PathBuf,
    pub library: PathBuf,
    /// Whether the library is the same as the one that this binary carries.
    pub is_this_build: bool,
    pub is_for_32_bit_programs: bool,
}

/// Every manifest of this layer that the loader can find, under either of the layer's names.
pub fn all_installed(environment: &Environment) -> impl Iterator<Item = Installed> {
    [
        (ManifestList::Implicit, LAYER_NAME),
        (ManifestList::Implicit, SWITCH_NAME),
        (ManifestList::Explicit, LAYER_NAME),
    ]
    .into_iter()
    .flat_map(|(list, name)| installed(environment, list, name))
}

fn installed(environment: &Environment, list: ManifestList, name: &str) -> Vec<Installed> {
    let ours = layers_named(environment, list, name).into_iter().filter_map(|(manifest, layer)| {
        // A bare file name is left to the dynamic linker's search.
        let library = match layer["library_path"].as_str()? {
            path if path.contains(path::is_separator) => manifest.parent()?.join(path),
            name => name.into(),
        };
        Some(Installed {
            is_this_build: library.is_absolute()
                && embedded().any(|build| holds(&library, build.library)),
            is_for_32_bit_programs: layer["library_arch"] == "32" && usize::BITS > 32,
            manifest,
            library,
        })
    });
    ours.collect()
}

/// The layer's name, if the builds that this binary carries are installed, so that setting
/// `TILEWISE_ENABLE` is enough to load them.
pub fn installed_name(environment: &Environment) -> Option<&'static str> {
    let serves = |name: &&str| {
        let found = installed(environment, ManifestList::Implicit, name);
        embedded().all(|build| {
            let first = found.iter().find(|one| one.is_for_32_bit_programs == build.is_32_bit);
            first.is_some_and(|first| {
                first.is_this_build && os::why_not_loadable(&first.library).is_none()
            })
        })
    };
    let is_searched = environment.get("VK_IMPLICIT_LAYER_PATH").is_none();
    [LAYER_NAME, SWITCH_NAME].into_iter().find(serves).filter(|_| is_searched)
}

pub fn holds(path: &Path, contents: &[u8]) -> bool {
    let is_same_size = fs::metadata(path).is_ok_and(|file| file.len() == contents.len() as u64);
    is_same_size && fs::read(path).is_ok_and(|read| read == contents)
}

/// Unpacks the layer into the user's cache, or else into a temporary folder, which is added to
/// `temporary`. Returns the folder, or the reason why each one could not be used.
pub fn unpack(
    environment: &Environment,
    layer_name: &str,
    temporary: &mut Vec<TempDir>,
) -> Result<PathBuf, Vec<String>> {
    let cache = os::cache_folder(environment);
    let mut unpack_below = |parent: &PathBuf| {
        let root = if cache.as_ref() == Some(parent) {
            os::make_private(parent)?;
            let seed = xxh64(layer_name.as_bytes(), 0);
            let hash = embedded().fold(seed, |seed, build| xxh64(build.library, seed));
            parent.join(format!("{hash:016x}"))
        } else {
            path::absolute(temporary.push_mut(os::private_folder_in(parent)?).path())?
        };
        os::make_private(&root)?;
        write_layer(&root, os::UNPACKED_LISTS, FileMode::Private, |library, list| {
            let is_implicit = list == ManifestList::Implicit;
            let kind = if is_implicit { ManifestKind::Implicit } else { ManifestKind::Explicit };
            manifest::manifest(library, kind).replacen(LAYER_NAME, layer_name, 1)
        })?;
        io::Result::Ok(root)
    };
    let mut reasons = Vec::new();
    for folder in cache.iter().chain(&os::temporary_folders(environment)) {
        let reason = match os::why_not_loadable(folder) {
            Some(why) => why.into(),
            None => match unpack_below(folder) {
                Ok(root) => return Ok(root),
                Err(error) => format!("cannot be written: {error}"),
            },
        };
        let folder = printable_path(folder);
        reasons.push(format!("the layer needs a folder to load from, and {folder} {reason}"));
    }
    Err(reasons)
}

/// Unpacks the layer as an explicit one, into a temporary folder that every user can read.
pub fn unpack_spare() -> Option<TempDir> {
    let unpack_below = |parent: &PathBuf| {
        let root = os::private_folder_in(parent)?;
        write_layer(root.path(), &[ManifestList::Explicit], FileMode::Readable, |library, _| {
            let [_switch, explicit] = manifest::old_loader_manifests(library);
            explicit
        })?;
        io::Result::Ok(root)
    };
    let parents = os::shared_folders();
    let usable = parents.iter().filter(|parent| os::why_not_loadable(parent).is_none());
    usable.map(unpack_below).find_map(Result::ok)
}

/// Writes each library below `root`, with a manifest in each of the `lists`. `manifest_for` is given
/// the library's path as the manifest has to name it.
fn write_layer(
    root: &Path,
    lists: &[ManifestList],
    mode: FileMode,
    manifest_for: impl Fn(&str, ManifestList) -> String,
) -> io::Result<()> {
    let write = |path: PathBuf, contents: &[u8]| {
        if holds(&path, contents) {
            return Ok(());
        }
        fs::create_dir_all(path.parent().unwrap_or(root))?;
        os::write_atomically(&path, contents, mode)?;
        let mut folders = path.ancestors().skip(1).take_while(|folder| folder.starts_with(root));
        if mode == FileMode::Private { Ok(()) } else { folders.try_for_each(os::open_to_all) }
    };
    for build in embedded() {
        // The library comes first, so that no manifest ever points at nothing.
        write(build.library_in(root), build.library)?;
        for &list in lists {
            let manifest = build.adapted(manifest_for(&build.relative_path(2), list));
            write(build.manifest_in(root, list), manifest.as_bytes())?;
        }
    }
    Ok(())
}

/// Removes what [`unpack`] has left in the cache, and nothing else that may be there.
pub fn clear_cache(cache: &Path) -> io::Result<()> {
    let entries = fs::read_dir(cache).into_iter().flatten().flatten().map(|entry| entry.path());
    for root in entries.filter(|root| BUILDS[0].manifest_in(root, ManifestList::Implicit).exists())
    {
        fs::remove_dir_all(root)?;
    }
    let _ = fs::remove_dir(cache);
    Ok(())
}
