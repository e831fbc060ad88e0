//! What depends on the operating system: the loader's folders, private files, and signals.

use std::{
    env, fs,
    io::{self, Write},
    os::unix::{
        fs::{DirBuilderExt, MetadataExt, PermissionsExt},
        process::ExitStatusExt,
    },
    path::{Path, PathBuf},
    process::{Command, ExitStatus},
};

use rustix::process::{Pid, Signal, geteuid, kill_process};
use signal_hook::{
    consts::*,
    iterator::{SignalsInfo, exfiltrator::WithRawSiginfo},
};
use tilewise_core::os::Environment;

pub const LOADER_FILE_NAME: &str = "libvulkan.so.1";
pub const DEFAULT_CONFIG_FOLDERS: &str = "/etc/xdg";

pub fn path_list(environment: &Environment, variable: &str, default: &str) -> Vec<PathBuf> {
    let list = environment.get(variable).cloned().unwrap_or_else(|| default.into());
    env::split_paths(&list).filter(|path| !path.as_os_str().is_empty()).collect()
}

/// The folders under which the loader looks for `vulkan/*.d`, in its order.
pub fn loader_roots(environment: &Environment) -> Vec<PathBuf> {
    let mut roots = Vec::from_iter(environment.base_folder("XDG_CONFIG_HOME", ".config"));
    roots.extend(path_list(environment, "XDG_CONFIG_DIRS", DEFAULT_CONFIG_FOLDERS));
    roots.push("/etc".into());
    roots.extend(environment.base_folder("XDG_DATA_HOME", ".local/share"));
    roots.extend(path_list(environment, "XDG_DATA_DIRS", "/usr/local/share:/usr/share"));
    roots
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

pub fn private_temporary_folder() -> io::Result<tempfile::TempDir> {
    tempfile::Builder::new()
        .prefix("tilewise-")
        .permissions(fs::Permissions::from_mode(0o700))
        .tempdir()
}

#[derive(Clone, Copy)]
pub enum FileMode {
    Private = 0o600,
    Readable = 0o644,
    Executable = 0o755,
}

/// Replaces the file in one step: nobody sees half of it, and whoever has the old one keeps it.
pub fn write_atomically(path: &Path, contents: &[u8], mode: FileMode) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
    file.write_all(contents)?;
    file.as_file().set_permissions(fs::Permissions::from_mode(mode as u32))?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// The file that the loader was opened from, once it has been.
pub fn mapped_loader() -> Option<String> {
    let map = fs::read_to_string("/proc/self/maps").ok()?;
    let line = map.lines().find(|line| line.contains("/libvulkan.so"))?;
    Some(line[line.find('/')?..].into())
}

/// A handler would undo an inherited "ignore" for the program, as under `nohup`.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|digits| u64::from_str_radix(digits.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Runs programs, and passes our signals on to them so that we live to give the summary.
pub struct Supervisor {
    signals: SignalsInfo<WithRawSiginfo>,
    /// The signal that asked us to end, if one has.
    pub interruption: Option<i32>,
}

impl Supervisor {
    const ENDING: [i32; 4] = [SIGINT, SIGTERM, SIGHUP, SIGQUIT];

    pub fn new() -> io::Result<Self> {
        let passed_on =
            Self::ENDING.into_iter().chain([SIGUSR1, SIGUSR2]).filter(|&s| !is_ignored(s));
        Ok(Self { signals: SignalsInfo::new(passed_on.chain([SIGCHLD]))?, interruption: None })
    }

    pub fn run(&mut self, command: &mut Command) -> io::Result<ExitStatus> {
        let mut child = command.spawn()?;
        loop {
            // The child is reaped only here, so its id is never stale when we signal it.
            if let Some(status) = child.try_wait()? {
                return Ok(status);
            }
            for info in self.signals.wait().filter(|info| info.si_signo != SIGCHLD) {
                if Self::ENDING.contains(&info.si_signo) {
                    self.interruption = Some(info.si_signo);
                }
                // The terminal sends its keys' signals to the whole group, the program included.
                let is_from_keys = info.si_code > 0 && matches!(info.si_signo, SIGINT | SIGQUIT);
                if let Some(signal) =
                    Signal::from_named_raw(info.si_signo).filter(|_| !is_from_keys)
                {
                    let _ = kill_process(Pid::from_child(&child), signal);
                }
            }
        }
    }
}

/// The status that a shell reports for a death by `signal`.
pub fn signal_code(signal: i32) -> u8 {
    (128 + signal) as u8
}

pub fn exit_code(status: ExitStatus) -> u8 {
    status.code().map_or_else(|| signal_code(status.signal().unwrap_or(0)), |code| code as u8)
}
