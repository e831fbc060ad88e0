//! `tilewise install` and `tilewise uninstall`.

use std::{
    collections::BTreeSet,
    env::consts::EXE_SUFFIX,
    fmt::Write,
    fs, io,
    path::{self, Path, PathBuf},
};

use anyhow::{Context, Result};
use tilewise_core::internal::{
    LAYER_NAME,
    launch::manifest::{ManifestKind, manifest, old_loader_manifests},
    os::{Environment, printable_path},
    settings,
    text::counted,
};

use crate::{
    arguments::{self, ExplicitManifest, InstallOptions, PrefixOptions},
    bundle::{self, Build},
    os::{self, FileMode, ManifestList, Scope},
    status::Status,
    terminal,
    vulkan::probe,
};

/// Earlier loaders ignore `VK_INSTANCE_LAYERS` for an implicit layer that has an enabling variable.
/// There the layer is an explicit one, and `TILEWISE_ENABLE` has a manifest of its own.
const FIRST_LOADER_TO_ENABLE_IMPLICIT_BY_NAME: [u32; 3] = [1, 3, 247];

/// Where each file goes.
struct InstallPaths {
    prefix: PathBuf,
    command: PathBuf,
    share: PathBuf,
    scope: Scope,
    sample_settings: PathBuf,
    schema: PathBuf,
    completions: PathBuf,
    /// Lists the folders that we made, so that no other is ever removed.
    receipt: PathBuf,
}

impl InstallPaths {
    fn new(
        PrefixOptions { prefix, system }: PrefixOptions,
        environment: &Environment,
    ) -> Result<Self> {
        let scope = if system { Scope::System } else { Scope::User };
        // Neither make nor the shell expands the tilde in `--prefix=~/x`.
        let prefix = prefix
            .map(|path| path.to_str().map_or(path.clone(), |text| environment.expand_home(text)));
        let prefix = prefix.or_else(|| os::default_prefix(environment, scope));
        let prefix = path::absolute(
            prefix.context("there is no home folder; choose a folder with --prefix")?,
        )?;
        let share = prefix.join("share");
        Ok(Self {
            command: prefix.join("bin").join(format!("tilewise{EXE_SUFFIX}")),
            sample_settings: share.join("tilewise/vk_layer_settings.txt"),
            schema: share.join("tilewise/profile.schema.json"),
            completions: share.join("bash-completion/completions/tilewise"),
            receipt: share.join("tilewise/created-folders.txt"),
            share,
            scope,
            prefix,
        })
    }

    fn manifests(&self, build: Build) -> [(PathBuf, ManifestList); 2] {
        [ManifestList::Implicit, ManifestList::Explicit]
            .map(|list| (build.manifest_in(&self.share, list), list))
    }

    /// Manifests first, so that the loader never finds one without its library.
    fn files(&self) -> Vec<PathBuf> {
        let manifests = bundle::BUILDS
            .into_iter()
            .flat_map(|build| self.manifests(build))
            .map(|(path, _)| path);
        let libraries = bundle::BUILDS.map(|build| build.library_in(&self.prefix));
        let rest =
            [&self.sample_settings, &self.schema, &self.completions, &self.receipt, &self.command];
        manifests.chain(libraries).chain(rest.map(Clone::clone)).collect()
    }

    /// The folders of ours that an earlier install made. The receipt cannot name any other.
    fn created_folders(&self) -> BTreeSet<PathBuf> {
        let receipt = fs::read_to_string(&self.receipt).unwrap_or_default();
        let is_listed = |folder: &&Path| {
            receipt.lines().any(|line| Some(line) == self.receipt_line(folder).as_deref())
        };
        self.files()
            .iter()
            .flat_map(|file| file.ancestors())
            .filter(is_listed)
            .map(Into::into)
            .collect()
    }

    fn receipt_line(&self, folder: &Path) -> Option<String> {
        Some(format!("./{}", folder.strip_prefix(&self.prefix).ok()?.display()))
    }

    /// Relative where that works, so that the prefix can be moved or packaged.
    fn library_path_for(&self, build: Build, manifest: &Path) -> Result<String> {
        let (relative, library) = (build.relative_path(3), build.library_in(&self.prefix));
        let resolved = manifest.with_file_name(&relative).canonicalize().ok();
        if resolved == Some(library.canonicalize()?) {
            return Ok(relative);
        }
        Ok(library.to_str().context("a manifest cannot hold a path that is not UTF-8")?.into())
    }
}

/// Writes files, and remembers the folders that it had to make for them.
struct Installer(BTreeSet<PathBuf>);

impl Installer {
    fn make_room(&mut self, file: &Path) -> Result<()> {
        let folder = file.parent().unwrap_or(file);
        self.0.extend(folder.ancestors().take_while(|folder| !folder.exists()).map(PathBuf::from));
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", printable_path(folder)))
    }

    fn write(&mut self, path: &Path, contents: impl AsRef<[u8]>, mode: FileMode) -> Result<()> {
        self.make_room(path)?;
        // Windows does not let a program replace its own file.
        if bundle::holds(path, contents.as_ref()) {
            return Ok(());
        }
        os::write_atomically(path, contents.as_ref(), mode)
            .with_context(|| format!("cannot write {}", printable_path(path)))
    }
}

/// Says whether there was such a file.
fn remove(path: &Path) -> Result<bool> {
    match os::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        result => {
            result.map(|()| true).with_context(|| format!("cannot remove {}", printable_path(path)))
        }
    }
}

pub fn install(InstallOptions { place, explicit_manifest }: InstallOptions) -> Result<Status> {
    let environment = Environment::of_process();
    let paths = InstallPaths::new(place, &environment)?;
    let needs_explicit = || {
        probe::loader_version()
            .is_some_and(|version| version < FIRST_LOADER_TO_ENABLE_IMPLICIT_BY_NAME)
    };
    let has_explicit = explicit_manifest == ExplicitManifest::Always
        || (explicit_manifest == ExplicitManifest::Auto && needs_explicit());

    let mut installer = Installer(paths.created_folders());
    installer.make_room(&paths.receipt)?;
    let written = write_files(&mut installer, &paths, has_explicit);
    // After a failure too, so that `uninstall` can clear up.
    let receipt: String =
        installer.0.iter().filter_map(|folder| Some(paths.receipt_line(folder)? + "\n")).collect();
    written.and(installer.write(&paths.receipt, receipt, FileMode::Readable))?;
    terminal::print(&advice(&paths, &environment))
}

fn write_files(installer: &mut Installer, paths: &InstallPaths, has_explicit: bool) -> Result<()> {
    installer.write(&paths.command, fs::read(std::env::current_exe()?)?, FileMode::Executable)?;
    installer.write(&paths.sample_settings, settings::sample_file(), FileMode::Readable)?;
    installer.write(
        &paths.schema,
        include_str!("../../../json/profile.schema.json"),
        FileMode::Readable,
    )?;
    installer.write(
        &paths.completions,
        arguments::completions(clap_complete::Shell::Bash),
        FileMode::Readable,
    )?;
    for build in bundle::embedded() {
        installer.write(&build.library_in(&paths.prefix), build.library, FileMode::Readable)?;
        let places = paths.manifests(build);
        installer.make_room(&places[0].0)?;
        let library = paths.library_path_for(build, &places[0].0)?;
        let [switch, explicit] = old_loader_manifests(&library);
        let texts = match has_explicit {
            true => [Some(switch), Some(explicit)],
            false => [Some(manifest(&library, ManifestKind::Implicit)), None],
        };
        for ((path, list), text) in places.into_iter().zip(texts) {
            if let Some(text) = text {
                installer.write(&path, build.adapted(text), FileMode::Readable)?;
                os::register(&path, list, paths.scope)?;
            } else {
                os::unregister(&path, list, paths.scope)?;
                remove(&path)?;
            }
        }
    }
    Ok(())
}

fn advice(paths: &InstallPaths, environment: &Environment) -> String {
    let bin = paths.prefix.join("bin");
    let mut out = format!(
        "Installed in {}. Enable the layer with VK_INSTANCE_LAYERS={LAYER_NAME}\n",
        printable_path(&paths.prefix)
    );
    out.extend(
        os::install_advice(environment, &paths.share, paths.scope).map(|advice| advice + "\n"),
    );
    let own = paths.files();
    let is_own =
        |path: &Path| own.iter().any(|file| file.canonicalize().ok() == path.canonicalize().ok());
    for other in bundle::all_installed(environment).filter(|other| !is_own(&other.manifest)) {
        let _ = writeln!(
            out,
            "Another copy is at {}. The loader may use that copy instead, and may warn about a \
             duplicate layer. Remove it with `tilewise uninstall --prefix DIR`.",
            printable_path(&other.manifest)
        );
    }
    if !os::path_list(environment, "PATH", "").contains(&bin) {
        let _ = writeln!(out, "{} is not on your PATH.", printable_path(&bin));
    }
    out
}

pub fn uninstall(place: PrefixOptions) -> Result<Status> {
    let environment = Environment::of_process();
    let paths = InstallPaths::new(place, &environment)?;
    let created = paths.created_folders();
    let mut removed = 0;
    for (manifest, list) in bundle::BUILDS.into_iter().flat_map(|build| paths.manifests(build)) {
        os::unregister(&manifest, list, paths.scope)?;
    }
    for file in paths.files() {
        removed += u64::from(remove(&file)?);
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
        printable_path(&paths.prefix)
    ))
}
