//! Choosing a loader, a driver and layers, and running something in that world.
//!
//! Loaders and the layer read the environment, so each scenario gets a process: the test binary
//! runs itself again, and there executes only the body of that one scenario.

use std::{
    cell::Cell,
    env,
    ffi::OsStr,
    fs::{self, File},
    path::{Path, PathBuf},
    process::{self, Command, ExitStatus, Stdio},
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use tempfile::TempDir;
use tilewise_core::internal::LAYER_NAME;

use crate::{
    os,
    parts::{self, BUILT, FAKE_LAYER, KHRONOS_LAYER},
};

const SCENARIO: &str = "RIG_SCENARIO";
const LOADER: &str = "RIG_LOADER";
const STARTED: &str = ".started";
/// Only there to turn a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loader {
    /// The distribution's: 1.3.239 on Debian 12.
    System,
    Current,
    /// A stand-in that takes the steps of Android's.
    Android,
}

impl Loader {
    /// Fails unless the loader that this process has opened is the one that its set-up named.
    pub(crate) fn expect_the_chosen_one() {
        if let Ok(chosen) = env::var(LOADER) {
            os::expect_loader(&parts::current_loader(), chosen == "Current");
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Driver {
    Lavapipe,
    SwiftShader,
    Mock,
    /// The fake tiler, with these traits.
    Fake(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Khronos {
    Above,
    Below,
}

#[derive(Clone, Debug)]
pub struct Setup {
    pub loader: Loader,
    pub driver: Driver,
    is_installed: bool,
    is_enabled: bool,
    khronos: Option<Khronos>,
    variables: Vec<(String, String)>,
    files: Vec<(PathBuf, Vec<u8>)>,
    wrapper: Vec<String>,
}

/// What a finished process left behind.
pub struct Outcome {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
    /// Its home and working folder.
    pub folder: TempDir,
}

impl Outcome {
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name))
            .unwrap_or_else(|error| panic!("{name}: {error}\n{}", self.stderr))
    }

    /// The lines of one kind in `findings.jsonl`.
    pub fn findings(&self, kind: &str) -> Vec<Value> {
        let text = self.read("findings.jsonl");
        let lines = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        lines.filter(|line| line["kind"] == kind).collect()
    }

    /// Runs `tilewise report --json` on `findings.jsonl`, with these flags.
    pub fn report(&self, flags: &[&str]) -> Self {
        let path = self.path("findings.jsonl");
        let arguments = [&["report", "--json", path.to_str().unwrap()], flags].concat();
        Setup::lavapipe().not_installed().tilewise(&arguments)
    }

    /// The same, with `findings.jsonl` as its own baseline.
    pub fn report_against_itself(&self, flags: &[&str]) -> Self {
        self.report(
            &[flags, &["--baseline", self.path("findings.jsonl").to_str().unwrap()]].concat(),
        )
    }

    /// What the report makes of the first profile.
    pub fn verdict(&self) -> Value {
        self.report(&[]).json()["profiles"][0].take()
    }

    /// The `check` and `reason` of all that this JSON summary calls unjudged.
    pub fn unjudged(&self) -> Vec<String> {
        let name =
            |one: &Value| ["check", "reason"].map(|key| one[key].as_str().unwrap()).join(" ");
        self.json()["unjudged"].as_array().unwrap().iter().map(name).collect()
    }

    /// The last line of standard output.
    pub fn json(&self) -> Value {
        serde_json::from_str(self.stdout.lines().last().unwrap_or("")).expect(&self.stderr)
    }

    #[track_caller]
    pub fn exited(self, code: i32) -> Self {
        assert_eq!(
            self.status.code(),
            Some(code),
            "{}\n{}{}",
            self.status,
            self.stdout,
            self.stderr
        );
        self
    }
}

impl Setup {
    /// The layer installed, and enabled through `VK_INSTANCE_LAYERS`.
    pub fn new(loader: Loader, driver: Driver) -> Self {
        Self {
            loader: if os::LOADERS.contains(&loader) || loader == Loader::Android {
                loader
            } else {
                Loader::Current
            },
            // A port has one driver that draws.
            driver: if driver == Driver::Lavapipe && parts::port().is_some() {
                Driver::SwiftShader
            } else {
                driver
            },
            is_installed: true,
            is_enabled: true,
            khronos: None,
            variables: vec![],
            files: vec![],
            wrapper: vec![],
        }
    }

    /// One for each loader and driver.
    pub fn each(drivers: &[Driver]) -> Vec<Self> {
        let all = os::LOADERS
            .iter()
            .flat_map(|&loader| drivers.iter().map(move |&driver| Self::new(loader, driver)));
        let mut all: Vec<_> = all.collect();
        all.dedup_by_key(|setup| (setup.loader, setup.driver));
        all
    }

    pub fn everywhere() -> Vec<Self> {
        Self::each(&[
            Driver::Lavapipe,
            Driver::SwiftShader,
            Driver::Mock,
            Driver::Fake("qcom feedback huawei maintenance5"),
        ])
    }

    pub fn lavapipe() -> Self {
        Self::new(Loader::System, Driver::Lavapipe)
    }

    pub fn fake(traits: &'static str) -> Self {
        Self::new(Loader::Current, Driver::Fake(traits))
    }

    pub fn not_enabled(self) -> Self {
        Self { is_enabled: false, ..self }
    }

    pub fn not_installed(self) -> Self {
        Self { is_installed: false, ..self.not_enabled() }
    }

    pub fn khronos(self, place: Khronos) -> Self {
        let setup = Self { khronos: Some(place), ..self };
        if place == Khronos::Above { setup.layer_above(parts::khronos_manifest()) } else { setup }
    }

    /// With Khronos validation above the layer, and with it below, where there is one.
    pub fn between_khronos(self) -> Vec<Self> {
        if !os::HAS_CHROMIUMS_LIBRARIES {
            return vec![self];
        }
        vec![self.clone().khronos(Khronos::Above), self.khronos(Khronos::Below)]
    }

    /// The user's configuration folder is searched first, so its implicit layers are on top.
    pub fn layer_above(self, mut manifest: Value) -> Self {
        manifest["layer"]["disable_environment"] = json!({ "NEVER_SET": "1" });
        self.file(".config/vulkan/implicit_layer.d/above.json", manifest.to_string())
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    /// A setting, through the environment.
    pub fn set(self, key: &str, value: &str) -> Self {
        self.env(&format!("VK_TILEWISE_{}", key.to_uppercase()), value)
    }

    pub fn with_findings(self) -> Self {
        self.set("report_filename", "findings.jsonl")
    }

    pub fn file(mut self, path: &str, contents: impl Into<Vec<u8>>) -> Self {
        self.files.push((path.into(), contents.into()));
        self
    }

    /// A program, such as valgrind, to run the scenario under.
    pub fn under(self, wrapper: &[&str]) -> Self {
        Self { wrapper: wrapper.iter().map(|&word| word.into()).collect(), ..self }
    }

    /// Runs `body` in this world, where it has to succeed. Gives the outcome to the parent
    /// process only, so that `.inspect` on it runs there.
    #[track_caller]
    pub fn run(&self, body: impl FnOnce()) -> Option<Outcome> {
        let outcome = self.run_to_any_end(body)?;
        let is_clean = outcome.status.success() && !outcome.stderr.contains("panicked");
        assert!(
            is_clean,
            "{:?} {:?} {:?}: {}\n{}",
            self.loader, self.driver, self.variables, outcome.status, outcome.stderr
        );
        Some(outcome)
    }

    /// [`Self::run`], and then `check` on what the process left behind.
    #[track_caller]
    pub fn run_then(&self, body: impl FnOnce(), check: impl FnOnce(&Outcome)) {
        if let Some(outcome) = self.run(body) {
            check(&outcome);
        }
    }

    /// Whether this process is one that [`Self::run`] has started.
    pub fn is_scenario() -> bool {
        env::var_os(SCENARIO).is_some()
    }

    pub fn run_to_any_end(&self, body: impl FnOnce()) -> Option<Outcome> {
        thread_local!(static SCENARIOS: Cell<u32> = const { Cell::new(0) });
        let number = SCENARIOS.replace(SCENARIOS.get() + 1).to_string();
        match env::var(SCENARIO) {
            Ok(wanted) if wanted == number => {
                File::create(STARTED).unwrap();
                os::end_on_a_crash();
                body();
                process::exit(0)
            }
            Ok(_) => None,
            Err(_) => {
                let (test, binary) = (thread::current(), env::current_exe().unwrap());
                let own = [
                    binary.to_str().unwrap(),
                    "--exact",
                    test.name().unwrap(),
                    "--nocapture",
                    "--include-ignored",
                ];
                let words: Vec<_> = self.wrapper.iter().map(String::as_str).chain(own).collect();
                let outcome = self.clone().env(SCENARIO, &number).execute(words[0], &words[1..]);
                assert!(
                    outcome.path(STARTED).exists(),
                    "the scenario never ran:\n{}",
                    outcome.stderr
                );
                Some(outcome)
            }
        }
    }

    pub fn tilewise(&self, arguments: &[&str]) -> Outcome {
        self.execute(&BUILT.tilewise, arguments)
    }

    /// Runs any program in this world, in a fresh folder that is also its home.
    pub fn execute(&self, program: impl AsRef<OsStr>, arguments: &[&str]) -> Outcome {
        let folder = tempfile::tempdir().unwrap();
        for (path, contents) in &self.files {
            let path = folder.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, contents).unwrap();
        }
        let streams = [".stdout", ".stderr"].map(|name| folder.path().join(name));
        let [stdout, stderr] = streams.each_ref().map(|path| File::create(path).unwrap());
        let mut command = self.command(program, folder.path());
        let command = command.args(arguments).stdin(Stdio::null()).stdout(stdout).stderr(stderr);
        let status = finish(command);
        let [stdout, stderr] =
            streams.map(|path| String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned());
        Outcome { status, stdout, stderr, folder }
    }

    fn command(&self, program: impl AsRef<OsStr>, home: &Path) -> Command {
        let rig = &BUILT.folder;
        let prefix = if self.loader == Loader::System { "with-twin" } else { "without-twin" };
        let shares =
            [self.is_installed.then(|| rig.join(prefix).join("share")), Some(rig.join("share"))];
        let layers = [
            self.is_enabled.then_some(LAYER_NAME),
            (self.khronos == Some(Khronos::Below)).then_some(KHRONOS_LAYER),
            matches!(self.driver, Driver::Fake(_)).then_some(FAKE_LAYER),
        ];
        let driver = match self.driver {
            Driver::Lavapipe => parts::lavapipe(),
            Driver::SwiftShader => rig.join("swiftshader.json"),
            Driver::Mock | Driver::Fake(_) => {
                rig.join(if os::HAS_CHROMIUMS_LIBRARIES { "mock.json" } else { "swiftshader.json" })
            }
        };

        let mut command = Command::new(program);
        let inherited = ["PATH", "CARGO_TARGET_DIR", "TILEWISE_CHROMIUM_LIBRARIES", parts::PORT]
            .iter()
            .chain(os::INHERITED);
        command.env_clear().envs(inherited.filter_map(|name| Some((name, env::var_os(name)?))));
        command.current_dir(home).env("VK_ICD_FILENAMES", driver);
        command.env("VK_INSTANCE_LAYERS", env::join_paths(layers.into_iter().flatten()).unwrap());
        command.env(LOADER, format!("{:?}", self.loader));
        let loader_folder = match self.loader {
            Loader::System => None,
            Loader::Current => Some(rig.join("current-loader")),
            Loader::Android => Some(parts::target_folder().join("android")),
        };
        os::set_scene(&mut command, home, shares.into_iter().flatten().collect(), loader_folder);
        if let Driver::Fake(traits) = self.driver {
            command.env("FAKE_TILER", traits);
        }
        command.envs(self.variables.clone());
        command
    }
}

fn finish(command: &mut Command) -> ExitStatus {
    let (mut child, start) =
        (command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}")), Instant::now());
    while start.elapsed() < PATIENCE && child.try_wait().unwrap().is_none() {
        thread::sleep(Duration::from_millis(2));
    }
    if child.try_wait().unwrap().is_none() {
        os::kill_with_children(&mut child);
    }
    child.wait().unwrap()
}
