//! Linux: the loader's folders, private files, and signals.

mod channel;
mod execution_watch;
mod worker;

use std::{
    env,
    ffi::{OsStr, OsString},
    fs, io,
    os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::Result;
use indexmap::IndexSet;
use rustix::{
    fs::{StatVfsMountFlags, statvfs},
    process::{Pid, Signal, WaitOptions, geteuid, getpid, kill_process, set_child_subreaper, wait},
};
use signal_hook::{
    consts::*,
    iterator::{SignalsInfo, exfiltrator::WithRawSiginfo},
};
use tilewise_core::internal::os::{Environment, printable_path};

pub use self::{channel::ChannelServer, execution_watch::ExecutionWatch, worker::Worker};
use super::{FileMode, ManifestList, Scope, Variable, path_list, prepended, search_variable};

pub const LOADER_FILE_NAME: &str =
    if cfg!(target_os = "android") { "libvulkan.so" } else { "libvulkan.so.1" };
pub const NO_LOADER_HINT: &str = "Debian and Ubuntu: libvulkan1";
pub const NO_DRIVER_HINT: &str = "Debian and Ubuntu: mesa-vulkan-drivers, which needs no GPU";
pub const UNPACKED_LISTS: &[ManifestList] = &[ManifestList::Implicit];
const DEFAULT_CONFIG_FOLDERS: &str = "/etc/xdg";
const DEFAULT_DATA_FOLDERS: &str = "/usr/local/share:/usr/share";

/// The folders under which the loader looks for `vulkan/*.d`, in its order.
fn loader_roots(environment: &Environment) -> Vec<PathBuf> {
    let mut roots = Vec::from_iter(environment.base_folder("XDG_CONFIG_HOME", ".config"));
    roots.extend(path_list(environment, "XDG_CONFIG_DIRS", DEFAULT_CONFIG_FOLDERS));
    roots.push("/etc".into());
    roots.extend(environment.base_folder("XDG_DATA_HOME", ".local/share"));
    roots.extend(path_list(environment, "XDG_DATA_DIRS", DEFAULT_DATA_FOLDERS));
    roots
}

pub fn manifests(environment: &Environment, list: ManifestList) -> Vec<PathBuf> {
    let folders = loader_roots(environment).into_iter().map(|root| list.folder_in(&root));
    let files = folders.filter_map(|folder| fs::read_dir(folder).ok()).flat_map(|entries| {
        let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        paths
    });
    let manifests: IndexSet<_> =
        files.filter(|path| path.extension() == Some("json".as_ref())).collect();
    manifests.into_iter().collect()
}

pub fn loader_settings_files(environment: &Environment) -> Vec<PathBuf> {
    let files = loader_roots(environment)
        .into_iter()
        .map(|root| root.join("vulkan/loader_settings.d/vk_loader_settings.json"));
    files.filter(|file| file.exists()).collect()
}

/// What makes the loader look in `root` first, and everywhere else as before.
pub fn search_variables(environment: &Environment, root: &Path) -> Result<Vec<Variable>> {
    // Both lists are set, in case a child replaces one. The loader reads each folder only once.
    let mut variables = vec![
        prepended(environment, "XDG_CONFIG_DIRS", root.into(), DEFAULT_CONFIG_FOLDERS)?,
        prepended(environment, "XDG_DATA_DIRS", root.into(), DEFAULT_DATA_FOLDERS)?,
    ];
    if environment.get("VK_IMPLICIT_LAYER_PATH").is_some() {
        variables.push(search_variable(environment, ManifestList::Implicit, root)?);
    }
    Ok(variables)
}

/// What a search variable has to name for the loader to find the manifests in `folder`.
pub fn search_path_entry(folder: PathBuf) -> PathBuf {
    folder
}

/// `Command` searches as the shell does.
pub fn find_program(_: &Environment, name: &OsStr) -> OsString {
    name.into()
}

/// Why the loader could not use a library at or below `path`.
pub fn why_not_loadable(path: &Path) -> Option<&'static str> {
    let mount = path.ancestors().find_map(|folder| statvfs(folder).ok());
    if mount.is_some_and(|mount| mount.f_flag.contains(StatVfsMountFlags::NOEXEC)) {
        return Some("is mounted noexec");
    }
    path.to_string_lossy()
        .contains(':')
        .then_some("contains a colon, which the loader treats as a path separator")
}

pub fn system_obstacles() -> Vec<String> {
    Vec::new()
}

pub fn temporary_folders(environment: &Environment) -> Vec<PathBuf> {
    let own =
        [env::temp_dir()].into_iter().chain(environment.get("XDG_RUNTIME_DIR").map(Into::into));
    own.chain(["/tmp", "/var/tmp", "/dev/shm"].map(Into::into)).collect()
}

/// Folders that every user can enter. The first is the least likely to be replaced by a container.
pub fn shared_folders() -> Vec<PathBuf> {
    ["/dev/shm", "/var/tmp", "/tmp"].map(Into::into).into_iter().chain([env::temp_dir()]).collect()
}

pub fn default_prefix(environment: &Environment, scope: Scope) -> Option<PathBuf> {
    match scope {
        Scope::User => Some(environment.home()?.join(".local")),
        Scope::System => Some("/usr/local".into()),
    }
}

/// The loader finds a manifest by its folder.
pub fn register(_: &Path, _: ManifestList, _: Scope) -> Result<()> {
    Ok(())
}

pub fn unregister(_: &Path, _: ManifestList, _: Scope) -> Result<()> {
    Ok(())
}

pub fn install_advice(environment: &Environment, share: &Path, _: Scope) -> Option<String> {
    (!loader_roots(environment).iter().any(|root| root == share)).then(|| {
        format!(
            "The loader does not look there yet: \
             export XDG_DATA_DIRS=\"{}:${{XDG_DATA_DIRS:-/usr/local/share:/usr/share}}\"",
            printable_path(share)
        )
    })
}

pub fn cache_folder(environment: &Environment) -> Option<PathBuf> {
    let cache = environment.base_folder("XDG_CACHE_HOME", ".cache")?;
    cache.is_absolute().then(|| cache.join("tilewise"))
}

/// Makes sure that `folder` exists and that only this user can put anything in it.
pub fn make_private(folder: &Path) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    let metadata = fs::symlink_metadata(folder)?;
    if metadata.is_dir() && metadata.uid() == geteuid().as_raw() && metadata.mode() & 0o077 == 0 {
        return Ok(());
    }
    Err(io::Error::other("it is a link, or others have access to it"))
}

pub fn set_mode(path: &Path, mode: FileMode) -> io::Result<()> {
    fs::set_permissions(path, fs::Permissions::from_mode(mode as u32))
}

pub fn remove_file(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
}

/// The file that the loader was opened from, once it has been.
pub fn mapped_loader() -> Option<String> {
    let map = fs::read_to_string("/proc/self/maps").ok()?;
    let line = map.lines().find(|line| line.contains("/libvulkan.so"))?;
    Some(line[line.find('/')?..].into())
}

/// Under `nohup` a signal is ignored. If we handled it, the program would no longer inherit that.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|digits| u64::from_str_radix(digits.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// The status that a shell reports for a death by `signal`.
fn signal_code(signal: i32) -> i32 {
    128 + signal
}

/// All the processes below this one. The signals that the command gets are passed on to them.
pub struct Children {
    signals: SignalsInfo<WithRawSiginfo>,
    interruption: Option<i32>,
}

impl Children {
    const ENDING: [i32; 4] = [SIGINT, SIGTERM, SIGHUP, SIGQUIT];

    pub fn watch() -> io::Result<Self> {
        // What the program leaves running then becomes our child. An emulator may refuse this.
        let _ = set_child_subreaper(Some(getpid()));
        let passed_on =
            Self::ENDING.into_iter().chain([SIGUSR1, SIGUSR2]).filter(|&s| !is_ignored(s));
        Ok(Self { signals: SignalsInfo::new(passed_on.chain([SIGCHLD]))?, interruption: None })
    }

    pub fn interruption(&self) -> Option<i32> {
        self.interruption.map(signal_code)
    }

    /// Runs the program to its end, and returns its exit status.
    pub fn run(&mut self, command: &mut Command) -> io::Result<i32> {
        let program = Pid::from_child(&command.spawn()?);
        loop {
            // The program is reaped only here, so its id is never stale when we signal it.
            while let Some((ended, status)) = wait(WaitOptions::NOHANG)? {
                if ended == program {
                    return Ok(status
                        .exit_status()
                        .unwrap_or_else(|| signal_code(status.terminating_signal().unwrap_or(0))));
                }
            }
            for info in self.signals.wait().filter(|info| info.si_signo != SIGCHLD) {
                if Self::ENDING.contains(&info.si_signo) {
                    self.interruption = Some(info.si_signo);
                }
                // The terminal sends Ctrl-C and Ctrl-\ to the whole group, so the program has them.
                let is_from_keys = info.si_code > 0 && matches!(info.si_signo, SIGINT | SIGQUIT);
                if let Some(signal) =
                    Signal::from_named_raw(info.si_signo).filter(|_| !is_from_keys)
                {
                    let _ = kill_process(program, signal);
                }
            }
        }
    }

    /// Reaps the children that have ended, and names the others.
    pub fn living(&mut self) -> Vec<String> {
        loop {
            match wait(WaitOptions::NOHANG) {
                Ok(Some(_ended)) => {}
                Ok(None) => break,
                Err(_no_children) => return Vec::new(),
            }
        }
        let mut signals = self.signals.pending().map(|info| info.si_signo);
        self.interruption = self.interruption.or(signals.find(|s| Self::ENDING.contains(s)));

        let own = std::process::id().to_string();
        let children =
            fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(|process| {
                let status = fs::read(process.path().join("stat")).ok()?;
                let status = String::from_utf8_lossy(&status);
                let (id, rest) = status.split_once(" (")?;
                let (name, rest) = rest.rsplit_once(") ")?;
                (rest.split(' ').nth(1)? == own).then(|| format!("{name} (process {id})"))
            });
        children.collect()
    }
}
