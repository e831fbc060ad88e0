//! Windows: the loader's registry keys, and a job that holds all that a program starts.

use std::{
    env,
    ffi::{OsStr, OsString},
    fs, io,
    os::windows::{
        ffi::OsStrExt,
        io::{AsRawHandle, FromRawHandle, OwnedHandle},
    },
    path::{Path, PathBuf},
    process::{Child, Command},
    ptr,
    sync::atomic::{AtomicBool, Ordering},
};

use anyhow::{Context, Result};
use indexmap::IndexSet;
use tilewise_core::internal::{
    LAYER_NAME,
    launch::manifest::MANIFEST_FILE_NAME,
    os::{Environment, VULKAN_KEY, is_elevated, registered_files},
};
use windows_registry::{CURRENT_USER, Key, LOCAL_MACHINE};
use windows_sys::Win32::{
    Foundation::{HANDLE, STATUS_CONTROL_C_EXIT},
    Storage::FileSystem::GetShortPathNameW,
    System::{
        Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler},
        JobObjects::{
            AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_BREAKAWAY_OK,
            JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectBasicProcessIdList,
            JobObjectExtendedLimitInformation, QueryInformationJobObject, SetInformationJobObject,
        },
        LibraryLoader::{GetModuleFileNameW, GetModuleHandleW},
        Threading::{
            GetCurrentProcess, OpenProcess, PROCESS_QUERY_LIMITED_INFORMATION,
            QueryFullProcessImageNameW,
        },
    },
};

use super::{FileMode, ManifestList, Scope, Variable, path_list, prepended, search_variable};

pub const LOADER_FILE_NAME: &str = "vulkan-1.dll";
pub const NO_LOADER_HINT: &str = "it comes with the graphics driver, and with the Vulkan SDK";
pub const NO_DRIVER_HINT: &str = "update the graphics driver, or use SwiftShader or lavapipe";
pub const UNPACKED_LISTS: &[ManifestList] = &[ManifestList::Implicit, ManifestList::Explicit];

const LONGEST_PATH: usize = 32768;

fn list_of(list: ManifestList) -> &'static str {
    match list {
        ManifestList::Implicit => "ImplicitLayers",
        ManifestList::Explicit => "ExplicitLayers",
        ManifestList::Drivers => "Drivers",
    }
}

pub fn manifests(_: &Environment, list: ManifestList) -> Vec<PathBuf> {
    [of_adapters(list), registered_files(list_of(list))].concat()
}

/// Current drivers list their manifests in the key of their display adapter or software component.
fn of_adapters(list: ManifestList) -> Vec<PathBuf> {
    const CLASSES: [&str; 2] =
        ["{4d36e968-e325-11ce-bfc1-08002be10318}", "{5c4c3332-344d-483c-8739-259e934c9cc8}"];
    let value = match list {
        ManifestList::Implicit => "VulkanImplicitLayers",
        ManifestList::Explicit => "VulkanExplicitLayers",
        ManifestList::Drivers => "VulkanDriverName",
    };
    let mut files = IndexSet::new();
    for class in CLASSES {
        let path = format!(r"System\CurrentControlSet\Control\Class\{class}");
        let Ok(class) = LOCAL_MACHINE.open(path) else { continue };
        for device in class.keys().into_iter().flatten().filter_map(|name| class.open(name).ok()) {
            let one = |_| device.get_string(value).map(|file| vec![file]);
            files.extend(device.get_multi_string(value).or_else(one).unwrap_or_default());
        }
    }
    files.into_iter().filter(|file| !file.is_empty()).map(Into::into).collect()
}

pub fn loader_settings_files(_: &Environment) -> Vec<PathBuf> {
    registered_files("LoaderSettings")
}

/// A program may bring its own loader. Loaders from before late 2024 have no variable that adds an
/// implicit layer, so the layer is offered as an explicit one too.
pub fn search_variables(environment: &Environment, root: &Path) -> Result<Vec<Variable>> {
    Ok(vec![
        search_variable(environment, ManifestList::Implicit, root)?,
        search_variable(environment, ManifestList::Explicit, root)?,
        prepended(environment, "VK_INSTANCE_LAYERS", LAYER_NAME.into(), "")?,
    ])
}

/// The loader can open a file whose path is not ASCII, but cannot list such a folder.
pub fn search_path_entry(folder: PathBuf) -> PathBuf {
    folder.join(MANIFEST_FILE_NAME)
}

/// As `cmd` searches: the current folder and then the path, with each of `PATHEXT`'s endings.
pub fn find_program(environment: &Environment, name: &OsStr) -> OsString {
    let is_bare = Path::new(name).file_name() == Some(name);
    let skips_current = is_bare && environment.is_set("NODEFAULTCURRENTDIRECTORYINEXEPATH");
    let current = environment.working_folder.clone().filter(|_| !skips_current);
    let path = path_list(environment, "PATH", "").into_iter().filter(|_| is_bare);
    let as_given = Path::new(name).extension().map(|_| PathBuf::new());
    let listed = path_list(environment, "PATHEXT", ".COM;.EXE;.BAT;.CMD");
    let endings: Vec<_> = as_given.into_iter().chain(listed).collect();
    let mut candidates = current.into_iter().chain(path).flat_map(|folder| {
        endings.iter().map(move |ending| folder.join([name, ending.as_ref()].join(OsStr::new(""))))
    });
    candidates.find(|file| file.is_file()).map_or_else(|| name.into(), Into::into)
}

/// Processes of one user share their temporary folder, so the file's path serves them all.
pub struct ChannelServer {
    pub variables: Vec<Variable>,
}

impl ChannelServer {
    pub fn open(_: fs::File) -> io::Result<Self> {
        Ok(Self { variables: Vec::new() })
    }

    pub fn close(self) -> io::Result<Vec<u8>> {
        Ok(Vec::new())
    }
}

/// Windows does not report that a file was opened, so the program may always have run.
pub struct ExecutionWatch;

impl ExecutionWatch {
    pub fn on(_: &Path) -> Self {
        Self
    }

    pub fn saw_nothing(&self) -> bool {
        false
    }
}

pub fn why_not_loadable(path: &Path) -> Option<&'static str> {
    path.to_string_lossy()
        .contains(';')
        .then_some("contains a semicolon, which the loader treats as a path separator")
}

pub fn system_obstacles() -> Vec<String> {
    let text = "this terminal is elevated, and the loader then ignores layer paths in variables; \
                use an ordinary one, or `tilewise install --system`";
    Vec::from_iter(is_elevated().then(|| text.into()))
}

pub fn temporary_folders(_: &Environment) -> Vec<PathBuf> {
    vec![env::temp_dir()]
}

pub fn shared_folders() -> Vec<PathBuf> {
    vec![env::temp_dir()]
}

pub fn cache_folder(environment: &Environment) -> Option<PathBuf> {
    Some(Path::new(environment.get("LOCALAPPDATA")?).join("Tilewise cache"))
}

pub fn default_prefix(environment: &Environment, scope: Scope) -> Option<PathBuf> {
    let parent =
        environment.get(if scope == Scope::User { "LOCALAPPDATA" } else { "PROGRAMFILES" })?;
    Some(Path::new(parent).join("Tilewise"))
}

fn hive(scope: Scope) -> &'static Key {
    if scope == Scope::User { CURRENT_USER } else { LOCAL_MACHINE }
}

/// The loader misreads a registered path that is not ASCII, so the folder's short name is used.
fn registered_name(manifest: &Path) -> String {
    let long = manifest.to_string_lossy().into_owned();
    let Some(folder) = manifest.parent().filter(|_| !long.is_ascii()) else { return long };
    let (wide, mut short) =
        (Vec::from_iter(folder.as_os_str().encode_wide().chain([0])), vec![0; LONGEST_PATH]);
    // SAFETY: the name ends with a zero, and the buffer has this length.
    match unsafe { GetShortPathNameW(wide.as_ptr(), short.as_mut_ptr(), LONGEST_PATH as u32) }
        as usize
    {
        length @ 1..LONGEST_PATH => format!(
            "{}\\{}",
            String::from_utf16_lossy(&short[..length]),
            manifest.file_name().unwrap_or_default().display()
        ),
        _ => long,
    }
}

pub fn register(manifest: &Path, list: ManifestList, scope: Scope) -> Result<()> {
    let key = hive(scope).create(format!(r"{VULKAN_KEY}\{}", list_of(list)));
    key.and_then(|key| key.set_u32(registered_name(manifest), 0))
        .context("cannot write to the registry")
}

pub fn unregister(manifest: &Path, list: ManifestList, scope: Scope) -> Result<()> {
    let (path, name) = (format!(r"{VULKAN_KEY}\{}", list_of(list)), registered_name(manifest));
    if hive(scope).open(&path).and_then(|key| key.get_type(&name)).is_err() {
        return Ok(());
    }
    hive(scope)
        .create(&path)
        .and_then(|key| key.remove_value(&name))
        .context("cannot write to the registry")
}

pub fn install_advice(_: &Environment, share: &Path, scope: Scope) -> Option<String> {
    if !registered_name(&share.join("any")).is_ascii() {
        return Some(
            "The loader cannot read that path from the registry. Use a --prefix in ASCII.".into(),
        );
    }
    let text = "Elevated programs, such as those of this terminal, see only what `tilewise \
                install --system` installs.";
    (scope == Scope::User && is_elevated()).then(|| text.into())
}

/// The user's own folders are private already.
pub fn make_private(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)
}

pub fn set_mode(_: &Path, _: FileMode) -> io::Result<()> {
    Ok(())
}

/// A program that runs cannot be deleted, but it can be moved out of the way.
pub fn remove_file(path: &Path) -> io::Result<()> {
    let name = path.file_name().unwrap_or_default().display();
    let aside = env::temp_dir().join(format!("tilewise-removed-{}-{name}", std::process::id()));
    match fs::remove_file(path) {
        Err(error) if path.is_file() => fs::rename(path, aside).or(Err(error)),
        result => result,
    }
}

/// The file that the loader was opened from, once it has been.
pub fn mapped_loader() -> Option<String> {
    let mut name = vec![0; LONGEST_PATH];
    // SAFETY: the name ends with a zero, and the buffer has this length.
    let length = unsafe {
        let module = Some(GetModuleHandleW(windows_sys::w!("vulkan-1.dll")))
            .filter(|module| !module.is_null())?;
        GetModuleFileNameW(module, name.as_mut_ptr(), LONGEST_PATH as u32)
    };
    Some(String::from_utf16_lossy(&name[..length as usize]))
}

/// # Safety
/// `handle` is null, or open and nobody else's.
unsafe fn owned(handle: HANDLE) -> Option<OwnedHandle> {
    // SAFETY: it is open, and from now on ours.
    (!handle.is_null()).then(|| unsafe { OwnedHandle::from_raw_handle(handle) })
}

fn process_name(id: u32) -> Option<String> {
    let (mut path, mut length) = (vec![0; LONGEST_PATH], LONGEST_PATH as u32);
    // SAFETY: the handle is new, and the buffer has this length.
    let is_known = unsafe {
        let process = owned(OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, 0, id))?;
        QueryFullProcessImageNameW(process.as_raw_handle(), 0, path.as_mut_ptr(), &mut length) != 0
    };
    let path = String::from_utf16_lossy(&path[..length as usize]);
    is_known.then(|| path.rsplit('\\').next().unwrap_or_default().into())
}

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The console sends Ctrl-C to the program too, so the command only has to survive it.
unsafe extern "system" fn on_console_event(event: u32) -> i32 {
    IS_INTERRUPTED.store(true, Ordering::Relaxed);
    matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT).into()
}

/// All the processes below this one.
pub struct Children {
    /// It holds this process, and so every process that this one starts.
    job: Option<OwnedHandle>,
}

impl Children {
    pub fn watch() -> io::Result<Self> {
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        // Otherwise a program that asks to leave its job could not start its child.
        limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_BREAKAWAY_OK;
        // SAFETY: the handler may run at any time, the job is new, and the limits have this size.
        let job = unsafe {
            SetConsoleCtrlHandler(Some(on_console_event), 1);
            owned(CreateJobObjectW(ptr::null(), ptr::null())).filter(|job| {
                SetInformationJobObject(
                    job.as_raw_handle(),
                    JobObjectExtendedLimitInformation,
                    (&raw const limits).cast(),
                    size_of_val(&limits) as u32,
                );
                AssignProcessToJobObject(job.as_raw_handle(), GetCurrentProcess()) != 0
            })
        };
        Ok(Self { job })
    }

    pub fn interruption(&self) -> Option<i32> {
        IS_INTERRUPTED.load(Ordering::Relaxed).then_some(STATUS_CONTROL_C_EXIT)
    }

    /// Runs the program to its end, and returns its exit status.
    pub fn run(&mut self, command: &mut Command) -> io::Result<i32> {
        Ok(command.status()?.code().unwrap_or(1))
    }

    /// Names the processes in the job, this one included.
    pub fn living(&mut self) -> Vec<String> {
        /// A `JOBOBJECT_BASIC_PROCESS_ID_LIST` with room for many ids.
        #[repr(C)]
        struct Members {
            all: u32,
            listed: u32,
            ids: [usize; 1024],
        }
        let Some(job) = &self.job else { return Vec::new() };
        let mut members = Members { all: 0, listed: 0, ids: [0; _] };
        // SAFETY: the job is open, and the list has this size.
        unsafe {
            QueryInformationJobObject(
                job.as_raw_handle(),
                JobObjectBasicProcessIdList,
                (&raw mut members).cast(),
                size_of::<Members>() as u32,
                ptr::null_mut(),
            )
        };
        let ids = members.ids.iter().take(members.listed as usize).map(|&id| id as u32);
        ids.map(|id| format!("{} (process {id})", process_name(id).unwrap_or_default())).collect()
    }
}

/// A process that may crash without ending the command.
pub struct Worker(Child);

impl Worker {
    /// Runs the job, and gives what it prints.
    pub fn start(_: super::Job, request: &str) -> io::Result<(Self, io::PipeReader)> {
        let (reader, writer) = io::pipe()?;
        let child =
            Command::new(env::current_exe()?).args(["worker", request]).stdout(writer).spawn()?;
        Ok((Self(child), reader))
    }

    /// Ends it if it still runs, and says how it ended.
    pub fn stop(&mut self) -> String {
        let _ = self.0.kill();
        self.0.wait().map(|status| status.to_string()).unwrap_or_default()
    }
}
