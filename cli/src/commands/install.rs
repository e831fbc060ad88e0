//! `tilewise install` and `tilewise uninstall`.

use std::{
    collections::BTreeSet,
    env::consts::EXE_SUFFIX,
    fmt::Write,
    fs, io,
    path::{self, Path, PathBuf},
};

use anyhow::{Context, Result};
use clap_complete::Shell;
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

/// These installation are relative to the `share` folder.
const SAMPLE_SETTINGS: &str = "tilewise/vk_layer_settings.txt";
const SCHEMA: &str = "tilewise/profile.schema.json";
const COMPLETIONS: &str = "bash-completion/completions/tilewise";
/// Lists the folders that `install` created, so that `uninstall` removes no others.
const RECEIPT: &str = "tilewise/created-folders.txt";

struct Installation {
    prefix: PathBuf,
    share: PathBuf,
    command: PathBuf,
    scope: Scope,
    /// The folders that this or an earlier `install` created.
    created_folders: BTreeSet<PathBuf>,
}

impl Installation {
    fn new(options: PrefixOptions, environment: &Environment) -> Result<Self> {
        let scope = if options.system { Scope::System } else { Scope::User };
        let prefix = match options.prefix {
            // Neither make nor the shell expands the tilde in `--prefix=~/x`.
            Some(path) => path.to_str().map_or(path.clone(), |text| environment.expand_home(text)),
            None => os::default_prefix(environment, scope)
                .context("there is no home folder; choose a folder with --prefix")?,
        };
        let prefix = path::absolute(prefix)?;
        let mut installation = Self {
            share: prefix.join("share"),
            command: prefix.join("bin").join(format!("tilewise{EXE_SUFFIX}")),
            prefix,
            scope,
            created_folders: BTreeSet::new(),
        };
        // Only the folders of our own files count, whatever else the receipt lists.
        let receipt = fs::read_to_string(installation.share.join(RECEIPT)).unwrap_or_default();
        for folder in installation.files().iter().flat_map(|file| file.ancestors()) {
            let line = installation.receipt_line(folder);
            if receipt.lines().any(|listed| Some(listed) == line.as_deref()) {
                installation.created_folders.insert(folder.into());
            }
        }
        Ok(installation)
    }

    fn manifests(&self, build: Build) -> [(PathBuf, ManifestList); 2] {
        [ManifestList::Implicit, ManifestList::Explicit]
            .map(|list| (build.manifest_in(&self.share, list), list))
    }

    /// Every file, in the order of removal. The loader never sees a manifest without its library.
    fn files(&self) -> Vec<PathBuf> {
        let manifests = bundle::BUILDS.into_iter().flat_map(|build| self.manifests(build));
        let mut files = Vec::from_iter(manifests.map(|(path, _)| path));
        files.extend(bundle::BUILDS.map(|build| build.library_in(&self.prefix)));
        files.extend([SAMPLE_SETTINGS, SCHEMA, COMPLETIONS, RECEIPT].map(|f| self.share.join(f)));
        files.push(self.command.clone());
        files
    }

    fn receipt_line(&self, folder: &Path) -> Option<String> {
        Some(format!("./{}", folder.strip_prefix(&self.prefix).ok()?.display()))
    }

    /// The path is relative if possible, so that the prefix can be moved or packaged.
    fn library_path_for(&self, build: Build, manifest: &Path) -> Result<String> {
        let (relative, library) = (build.relative_path(3), build.library_in(&self.prefix));
        let resolved = manifest.with_file_name(&relative).canonicalize().ok();
        if resolved == Some(library.canonicalize()?) {
            return Ok(relative);
        }
        Ok(library.to_str().context("a manifest cannot hold a path that is not UTF-8")?.into())
    }

    fn create_folder_of(&mut self, file: &Path) -> Result<()> {
        let folder = file.parent().unwrap_or(file);
        let missing = folder.ancestors().take_while(|folder| !folder.exists());
        self.created_folders.extend(missing.map(PathBuf::from));
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", printable_path(folder)))
    }

    fn write(&mut self, path: PathBuf, contents: impl AsRef<[u8]>) -> Result<()> {
        self.create_folder_of(&path)?;
        // Leave an identical file alone. Windows does not let a program replace its own file.
        if bundle::holds(&path, contents.as_ref()) {
            return Ok(());
        }
        let mode = if path == self.command { FileMode::Executable } else { FileMode::Readable };
        os::write_atomically(&path, contents.as_ref(), mode)
            .with_context(|| format!("cannot write {}", printable_path(&path)))
    }

    fn write_files(&mut self, has_explicit: bool) -> Result<()> {
        self.write(self.command.clone(), fs::read(std::env::current_exe()?)?)?;
        self.write(self.share.join(SAMPLE_SETTINGS), settings::sample_file())?;
        self.write(self.share.join(SCHEMA), include_str!("../../../json/profile.schema.json"))?;
        self.write(self.share.join(COMPLETIONS), arguments::completions(Shell::Bash))?;
        for build in bundle::embedded() {
            self.write(build.library_in(&self.prefix), build.library)?;
            let manifests = self.manifests(build);
            self.create_folder_of(&manifests[0].0)?;
            let library = self.library_path_for(build, &manifests[0].0)?;
            let texts = match has_explicit {
                true => old_loader_manifests(&library).map(Some),
                false => [Some(manifest(&library, ManifestKind::Implicit)), None],
            };
            for ((path, list), text) in manifests.into_iter().zip(texts) {
                if let Some(text) = text {
                    self.write(path.clone(), build.adapted(text))?;
                    os::register(&path, list, self.scope)?;
                } else {
                    os::unregister(&path, list, self.scope)?;
                    remove(&path)?;
                }
            }
        }
        Ok(())
    }
}

/// Returns whether the file existed.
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
    let mut installation = Installation::new(place, &environment)?;
    let has_explicit = match explicit_manifest {
        ExplicitManifest::Always => true,
        ExplicitManifest::Never => false,
        ExplicitManifest::Auto => probe::needs_explicit_manifest(),
    };
    let receipt = installation.share.join(RECEIPT);
    installation.create_folder_of(&receipt)?;
    let written = installation.write_files(has_explicit);
    // Write the receipt even after a failure, so that `uninstall` can clean up.
    let folders = installation.created_folders.iter();
    let lines = folders.filter_map(|folder| Some(installation.receipt_line(folder)? + "\n"));
    written.and(installation.write(receipt, String::from_iter(lines)))?;
    terminal::print(&advice(&installation, &environment))
}

fn advice(installation: &Installation, environment: &Environment) -> String {
    let bin = installation.prefix.join("bin");
    let mut out = format!(
        "Installed in {}. Enable the layer with VK_INSTANCE_LAYERS={LAYER_NAME}\n",
        printable_path(&installation.prefix)
    );
    out.extend(
        os::install_advice(environment, &installation.share, installation.scope)
            .map(|advice| advice + "\n"),
    );
    let own = installation.files();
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
    let installation = Installation::new(place, &environment)?;
    let mut removed = 0;
    for (manifest, list) in
        bundle::BUILDS.into_iter().flat_map(|build| installation.manifests(build))
    {
        os::unregister(&manifest, list, installation.scope)?;
    }
    for file in installation.files() {
        removed += u64::from(remove(&file)?);
    }
    for folder in installation.created_folders.iter().rev() {
        // This fails if other software has put files there, and the folder then stays.
        let _ = fs::remove_dir(folder);
    }
    if let Some(cache) = os::cache_folder(&environment) {
        bundle::clear_cache(&cache)
            .with_context(|| format!("cannot remove {}", printable_path(&cache)))?;
    }
    terminal::print(&format!(
        "Removed {} from {}\n",
        counted(removed, "file"),
        printable_path(&installation.prefix)
    ))
}
