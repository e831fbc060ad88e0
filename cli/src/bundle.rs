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

/// The manifests on a shelf that describe the layer of this name, each with its description.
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
    /// Whether the library is the very one that this binary carries.
    pub is_this_build: bool,
    pub is_for_32_bit_programs: bool,
}

/// Under either of its names.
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

/// The name under which `TILEWISE_ENABLE` alone would load the very builds that this binary carries.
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

/// A folder in which the loader can find the layer.
pub struct Unpacked {
    pub root: PathBuf,
    _temporary: Option<TempDir>,
}

/// Unpacks into the user's cache, or else a temporary folder. The error says why none would do.
pub fn unpack(environment: &Environment) -> Result<Unpacked, Vec<String>> {
    let into_cache = |cache: &Path| {
        os::make_private(cache)?;
        let root = cache
            .join(format!("{:016x}", embedded().fold(0, |seed, build| xxh64(build.library, seed))));
        unpack_into(&root).map(|()| Unpacked { root, _temporary: None })
    };
    let into_temporary = |parent: &Path| {
        let folder = os::private_folder_in(parent)?;
        let root = path::absolute(folder.path())?;
        unpack_into(&root).map(|()| Unpacked { root, _temporary: Some(folder) })
    };
    let cache = os::cache_folder(environment);
    let mut reasons = Vec::new();
    for folder in cache.iter().chain(&os::temporary_folders(environment)) {
        let reason = if let Some(why) = os::why_not_loadable(folder) {
            why.into()
        } else {
            let is_cache = Some(folder) == cache.as_ref();
            match if is_cache { into_cache(folder) } else { into_temporary(folder) } {
                Ok(unpacked) => return Ok(unpacked),
                Err(error) => format!("cannot be written: {error}"),
            }
        };
        reasons.push(format!(
            "the layer needs a folder to load from, and {} {reason}",
            printable_path(folder)
        ));
    }
    Err(reasons)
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

fn unpack_into(root: &Path) -> io::Result<()> {
    let write = |path: PathBuf, contents: &[u8]| {
        if holds(&path, contents) {
            return Ok(());
        }
        fs::create_dir_all(path.parent().unwrap_or(root))?;
        os::write_atomically(&path, contents, FileMode::Private)
    };
    os::make_private(root)?;
    for build in embedded() {
        // The library first, so that no manifest ever points at nothing.
        write(build.library_in(root), build.library)?;
        for (list, kind) in [
            (ManifestList::Implicit, ManifestKind::Implicit),
            (ManifestList::Explicit, ManifestKind::Explicit),
        ] {
            if os::UNPACKED_LISTS.contains(&list) {
                let manifest = build.adapted(manifest::manifest(&build.relative_path(2), kind));
                write(build.manifest_in(root, list), manifest.as_bytes())?;
            }
        }
    }
    Ok(())
}

/// Explicit manifests and their libraries, in a temporary folder that every user can read.
pub fn unpack_spare() -> Option<TempDir> {
    let unpack_in = |parent: &PathBuf| {
        let root = os::private_folder_in(parent)?;
        for build in embedded() {
            let [_, explicit] = manifest::old_loader_manifests(&build.relative_path(2));
            let manifest = build.adapted(explicit);
            for (path, contents) in [
                (build.library_in(root.path()), build.library),
                (build.manifest_in(root.path(), ManifestList::Explicit), manifest.as_bytes()),
            ] {
                let folders = path.ancestors().skip(1).take_while(|up| up.starts_with(&root));
                fs::create_dir_all(path.parent().unwrap_or(root.path()))?;
                os::write_atomically(&path, contents, FileMode::Readable)?;
                folders.into_iter().try_for_each(os::open_to_all)?;
            }
        }
        io::Result::Ok(root)
    };
    let parents = os::shared_folders();
    let usable = parents.iter().filter(|parent| os::why_not_loadable(parent).is_none());
    usable.map(unpack_in).find_map(Result::ok)
}
