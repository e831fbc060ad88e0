//! Finding the rig's parts on this machine, and building ours.

use std::{
    env::{
        self,
        consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX},
    },
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use serde_json::{Value, json};
use tilewise_core::internal::launch::manifest::LIBRARY_FILE_NAME;

use crate::os;

pub const KHRONOS_LAYER: &str = "VK_LAYER_KHRONOS_validation";
pub const FAKE_LAYER: &str = "VK_LAYER_TEST_fake_tiler";

/// Names a folder in which all our parts lie built, for a platform that cannot build them.
pub const PORT: &str = "RIG_PORT";

pub fn port() -> Option<PathBuf> {
    env::var_os(PORT).map(Into::into)
}

fn built(profile: &str, file: &str) -> PathBuf {
    port().unwrap_or_else(|| target_folder().join(profile)).join(file)
}

pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn target_folder() -> PathBuf {
    workspace().join(env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

fn missing(what: &str, package: &str) -> ! {
    panic!("the rig is missing {what}: install the Debian package {package}, as `make test` does")
}

pub fn program(name: &str, package: &str) -> PathBuf {
    let folders = env::var_os("PATH").unwrap_or_default();
    let found =
        env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file());
    found.unwrap_or_else(|| missing(name, package))
}

/// The current loader, Khronos validation, SwiftShader and the mock driver all ship with Chromium.
fn from_chromium(library: &str) -> PathBuf {
    let folder = env::var_os("TILEWISE_CHROMIUM_LIBRARIES").unwrap_or("/usr/lib/chromium".into());
    Some(Path::new(&folder).join(library))
        .filter(|path| path.exists())
        .unwrap_or_else(|| missing(library, "chromium-common"))
}

pub fn current_loader() -> PathBuf {
    from_chromium(os::LOADER_FILE_NAME)
}

pub fn mock_driver() -> PathBuf {
    from_chromium(&format!("{DLL_PREFIX}VkICD_mock_icd{DLL_SUFFIX}"))
}

pub fn lavapipe() -> PathBuf {
    let names = [format!("lvp_icd.{}.json", env::consts::ARCH), "lvp_icd.json".into()];
    let found = names
        .map(|name| Path::new("/usr/share/vulkan/icd.d").join(name))
        .into_iter()
        .find(|path| path.exists());
    found.unwrap_or_else(|| missing("lavapipe", "mesa-vulkan-drivers"))
}

/// Runs a command that has to succeed, and gives its standard output.
pub fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}: {}\n{stdout}{stderr}", output.status);
    stdout
}

pub fn layer_library() -> PathBuf {
    built("release", LIBRARY_FILE_NAME)
}

pub fn fake_library() -> PathBuf {
    built("debug", &format!("{DLL_PREFIX}fake_tiler{DLL_SUFFIX}"))
}

pub fn layer_manifest(name: &str, library: &Path) -> Value {
    json!({ "file_format_version": "1.2.0", "layer": {
        "name": name, "type": "GLOBAL", "library_path": library, "api_version": "1.4.303",
        "implementation_version": "1", "description": name,
    }})
}

/// Extensions that the fake tiler offers, and that are newer than the layer.
pub const NEWER_EXTENSIONS: [&std::ffi::CStr; 2] = [c"VK_TEST_newer", c"VK_TEST_newest"];

fn fake_manifest() -> Value {
    let mut manifest = layer_manifest(FAKE_LAYER, &fake_library());
    let offered =
        NEWER_EXTENSIONS.map(|name| json!({ "name": name.to_str().unwrap(), "spec_version": "1" }));
    manifest["layer"]["device_extensions"] = json!(offered);
    manifest
}

pub fn khronos_manifest() -> Value {
    let mut manifest =
        layer_manifest(KHRONOS_LAYER, &from_chromium("libVkLayer_khronos_validation.so"));
    manifest["layer"]["instance_extensions"] =
        json!([{ "name": "VK_EXT_debug_utils", "spec_version": "1" }]);
    manifest
}

/// What every scenario shares. It is made once, by the first that needs it.
pub struct Built {
    pub tilewise: PathBuf,
    pub folder: PathBuf,
}

pub static BUILT: LazyLock<Built> = LazyLock::new(|| {
    let build = |arguments: &[&str]| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(workspace()).env("TILEWISE_LAYER_LIBRARY", layer_library());
        output_of(cargo.args(["build", "--locked"]).args(arguments))
    };
    if port().is_none() {
        // The layer and the command are tested as they ship.
        build(&["--release", "--package", "tilewise-layer"]);
        build(&["--profile", "command", "--package", "tilewise"]);
        build(&["--package", "fake-tiler"]);
    }

    let (folder, command) =
        (port().unwrap_or_else(target_folder).join("rig"), format!("tilewise{EXE_SUFFIX}"));
    for (prefix, twin) in [("with-twin", "always"), ("without-twin", "never")] {
        let mut install = Command::new(built("command", &command));
        output_of(
            install
                .args(["install", "--explicit-manifest", twin, "--prefix"])
                .arg(folder.join(prefix)),
        );
    }
    let driver = |library: PathBuf| {
        let driver = json!({ "library_path": library, "api_version": "1.4.303" });
        json!({ "file_format_version": "1.0.1", "ICD": driver })
    };
    let mut manifests = vec![
        (
            "swiftshader.json",
            driver(from_chromium(&format!("{DLL_PREFIX}vk_swiftshader{DLL_SUFFIX}"))),
        ),
        ("share/vulkan/explicit_layer.d/fake.json", fake_manifest()),
    ];
    if os::HAS_CHROMIUMS_LIBRARIES {
        manifests.extend([
            ("mock.json", driver(mock_driver())),
            ("share/vulkan/explicit_layer.d/khronos.json", khronos_manifest()),
        ]);
    }
    for (path, manifest) in manifests {
        let (path, text) = (folder.join(path), manifest.to_string());
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        if fs::read_to_string(&path).ok().as_ref() != Some(&text) {
            fs::write(path, text).unwrap();
        }
    }
    os::offer_loader(&current_loader(), &folder.join("current-loader"));
    Built { tilewise: folder.join("without-twin").join("bin").join(command), folder }
});

/// The command line of a headless Chromium that stays off the network.
pub fn chromium(arguments: &[&str]) -> Vec<String> {
    let flags = "--headless --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --user-data-dir=chromium-profile";
    let as_root = os::is_root().then_some("--no-sandbox");
    let program = program("chromium", "chromium");
    let words = [program.to_str().unwrap()].into_iter().chain(flags.split(' ')).chain(as_root);
    words.chain(arguments.iter().copied()).map(Into::into).collect()
}

/// Builds `tests/data/NAME.c` as `output`.
pub fn compile(name: &str, output: &Path, flags: &[&str]) {
    compile_file(&format!("tests/data/{name}.c"), output, flags);
}

pub fn compile_file(path: &str, output: &Path, flags: &[&str]) {
    let mut compiler = Command::new(program("cc", "gcc"));
    compiler.arg(workspace().join(path)).args(flags).arg("-o").arg(output);
    output_of(compiler.args(["-lvulkan", "-lpthread"]));
}

fn variant(name: &str, flags: &[&str]) -> PathBuf {
    port().map(|port| port.join(format!("{name}{EXE_SUFFIX}"))).unwrap_or_else(|| {
        let path = BUILT.folder.join(name);
        compile("renderer", &path, flags);
        path
    })
}

/// `tests/data/renderer.c`, built with debug information.
pub fn renderer() -> &'static str {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| variant("renderer", &["-g"]));
    PATH.to_str().unwrap()
}

/// The same, optimized, at other addresses and with other rectangles.
pub fn rebuilt_renderer() -> &'static str {
    static PATH: LazyLock<PathBuf> =
        LazyLock::new(|| variant("rebuilt", &["-g", "-O2", "-DSHIFT=2"]));
    PATH.to_str().unwrap()
}
