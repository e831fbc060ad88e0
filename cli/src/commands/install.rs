//! `tilewise install` and `tilewise uninstall`.

use std::{
    collections::BTreeSet,
    fmt::Write,
    fs, io,
    path::{self, Path, PathBuf},
};

use anyhow::{Context, Result};
use tilewise_core::{
    LAYER_NAME,
    manifest::{LIBRARY_FILE_NAME, MANIFEST_FILE_NAME, ManifestKind, manifest},
    os::{Environment, printable_path},
    settings,
    text::counted,
};

use crate::{
    arguments::{self, Install, Prefix, Twin},
    bundle,
    os::{self, FileMode},
    status::Status,
    terminal,
    vulkan::probe,
};

/// Earlier loaders ignore `VK_INSTANCE_LAYERS` for an implicit layer that has an enabling variable.
/// Later ones warn about the explicit twin that mends it.
const FIRST_LOADER_WITHOUT_NEED_OF_TWIN: [u32; 3] = [1, 3, 247];

/// Where each file goes.
struct Layout {
    prefix: PathBuf,
    command: PathBuf,
    library: PathBuf,
    implicit_manifest: PathBuf,
    explicit_manifest: PathBuf,
    sample_settings: PathBuf,
    schema: PathBuf,
    completions: PathBuf,
    /// Lists the folders that we made, so that no other is ever removed.
    receipt: PathBuf,
}

impl Layout {
    fn new(Prefix { prefix }: Prefix, environment: &Environment) -> Result<Self> {
        // Neither make nor the shell expands the tilde in `--prefix=~/x`.
        let prefix = prefix
            .map(|path| path.to_str().map_or(path.clone(), |text| environment.expand_home(text)));
        let prefix = prefix.or_else(|| Some(environment.home()?.join(".local")));
        let prefix =
            path::absolute(prefix.context("HOME is not set; name a folder with --prefix")?)?;
        let share = prefix.join("share");
        Ok(Self {
            command: prefix.join("bin/tilewise"),
            library: prefix.join("lib").join(LIBRARY_FILE_NAME),
            implicit_manifest: share.join(bundle::IMPLICIT_FOLDER).join(MANIFEST_FILE_NAME),
            explicit_manifest: share.join(bundle::EXPLICIT_FOLDER).join(MANIFEST_FILE_NAME),
            sample_settings: share.join("tilewise/vk_layer_settings.txt"),
            schema: share.join("tilewise/profile.schema.json"),
            completions: share.join("bash-completion/completions/tilewise"),
            receipt: share.join("tilewise/created-folders.txt"),
            prefix,
        })
    }

    /// Manifests first, so that the loader never finds one without its library.
    fn files(&self) -> [&Path; 8] {
        [
            &self.implicit_manifest,
            &self.explicit_manifest,
            &self.library,
            &self.sample_settings,
            &self.schema,
            &self.completions,
            &self.receipt,
            &self.command,
        ]
        .map(PathBuf::as_path)
    }

    /// The folders of ours that an earlier install made. The receipt cannot name any other.
    fn created_folders(&self) -> BTreeSet<PathBuf> {
        let receipt = fs::read_to_string(&self.receipt).unwrap_or_default();
        let is_listed = |folder: &&Path| {
            receipt.lines().any(|line| Some(line) == self.receipt_line(folder).as_deref())
        };
        self.files()
            .into_iter()
            .flat_map(Path::ancestors)
            .filter(is_listed)
            .map(Into::into)
            .collect()
    }

    fn receipt_line(&self, folder: &Path) -> Option<String> {
        Some(format!("./{}", folder.strip_prefix(&self.prefix).ok()?.display()))
    }

    /// Relative where that works, so that the prefix can be moved or packaged.
    fn library_path_for(&self, manifest: &Path) -> Result<String> {
        let relative = format!("../../../lib/{LIBRARY_FILE_NAME}");
        let resolved = manifest.with_file_name(&relative).canonicalize().ok();
        if resolved == Some(self.library.canonicalize()?) {
            return Ok(relative);
        }
        Ok(self.library.to_str().context("a manifest cannot hold a path that is not UTF-8")?.into())
    }
}

fn write(path: &Path, contents: impl AsRef<[u8]>, mode: FileMode) -> Result<()> {
    os::write_atomically(path, contents.as_ref(), mode)
        .with_context(|| format!("cannot write {}", printable_path(path)))
}

/// Says whether there was such a file.
fn remove(path: &Path) -> Result<bool> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        result => {
            result.map(|()| true).with_context(|| format!("cannot remove {}", printable_path(path)))
        }
    }
}

pub fn install(Install { place, explicit_manifest }: Install) -> Result<Status> {
    let environment = Environment::of_process();
    let layout = Layout::new(place, &environment)?;
    let needs_twin = || {
        probe::loader_version().is_some_and(|version| version < FIRST_LOADER_WITHOUT_NEED_OF_TWIN)
    };
    let has_twin =
        explicit_manifest == Twin::Always || (explicit_manifest == Twin::Auto && needs_twin());

    let mut created = layout.created_folders();
    let files =
        layout.files().into_iter().filter(|&file| has_twin || file != layout.explicit_manifest);
    for folder in files.filter_map(Path::parent) {
        created.extend(folder.ancestors().take_while(|folder| !folder.exists()).map(PathBuf::from));
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot make {}", printable_path(folder)))?;
    }
    let receipt: String =
        created.iter().filter_map(|folder| Some(layout.receipt_line(folder)? + "\n")).collect();
    write(&layout.receipt, receipt, FileMode::Readable)?;
    write(&layout.command, fs::read(std::env::current_exe()?)?, FileMode::Executable)?;
    write(&layout.library, bundle::LIBRARY, FileMode::Readable)?;
    write(&layout.sample_settings, settings::sample_file(), FileMode::Readable)?;
    write(&layout.schema, include_str!("../../../json/profile.schema.json"), FileMode::Readable)?;
    write(
        &layout.completions,
        arguments::completions(clap_complete::Shell::Bash),
        FileMode::Readable,
    )?;
    let write_manifest = |path, kind| {
        write(path, manifest(&layout.library_path_for(path)?, kind), FileMode::Readable)
    };
    write_manifest(&layout.implicit_manifest, ManifestKind::Implicit)?;
    if has_twin {
        write_manifest(&layout.explicit_manifest, ManifestKind::Explicit)?;
    } else {
        remove(&layout.explicit_manifest)?;
    }
    terminal::print(&advice(&layout, &environment))
}

fn advice(layout: &Layout, environment: &Environment) -> String {
    let (bin, share) = (layout.prefix.join("bin"), layout.prefix.join("share"));
    let mut out = format!(
        "Installed in {}. Enable the layer with VK_INSTANCE_LAYERS={LAYER_NAME}\n",
        printable_path(&layout.prefix)
    );
    if !os::loader_roots(environment).contains(&share) {
        let _ = writeln!(
            out,
            "The loader does not look there yet: \
             export XDG_DATA_DIRS=\"{}:${{XDG_DATA_DIRS:-/usr/local/share:/usr/share}}\"",
            printable_path(&share)
        );
    }
    if !os::path_list(environment, "PATH", "").contains(&bin) {
        let _ = writeln!(out, "{} is not on your PATH.", printable_path(&bin));
    }
    out
}

pub fn uninstall(place: Prefix) -> Result<Status> {
    let environment = Environment::of_process();
    let layout = Layout::new(place, &environment)?;
    let created = layout.created_folders();
    let mut removed = 0;
    for file in layout.files() {
        removed += u64::from(remove(file)?);
    }
    for folder in created.iter().rev() {
        // One that other software has moved into stays.
        let _ = fs::remove_dir(folder);
    }
    if let Some(cache) = os::cache_folder(&environment) {
        bundle::clear_cache(&cache)
            .with_context(|| format!("cannot remove {}", printable_path(&cache)))?;
    }
    terminal::print(&format!(
        "Removed {} from {}\n",
        counted(removed, "file"),
        printable_path(&layout.prefix)
    ))
}
