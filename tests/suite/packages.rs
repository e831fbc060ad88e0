//! Each way to get Tilewise gives a command that works with the checkout gone.

use std::{fs, path::Path, process::Command};

use rig::{
    parts::{output_of, program, workspace},
    *,
};
use serde_json::Value;
use tilewise_core::internal::LAYER_NAME;

fn expect_working(tilewise: &Path) {
    program("vulkaninfo", "vulkan-tools");
    let setup = Setup::lavapipe().not_installed();
    assert!(setup.execute(tilewise, &["demo"]).exited(0).stdout.contains("672x544"));
    let real =
        setup.execute(tilewise, &["run", "--profile", "adreno-740", "--", "vulkaninfo"]).exited(0);
    assert!(real.stdout.contains("VK_QCOM_tile_properties"));
}

/// The layer alone, found through the prefix's `share`.
fn expect_layer_in(prefix: &Path, loader: Loader) {
    let setup = Setup::new(loader, Driver::Lavapipe).not_installed().with_findings();
    let setup = setup
        .env("XDG_DATA_DIRS", prefix.join("share").to_str().unwrap())
        .env("VK_INSTANCE_LAYERS", LAYER_NAME);
    assert_eq!(setup.execute("vulkaninfo", &["--summary"]).exited(0).findings("run").len(), 1);
}

fn make(arguments: &[String], home: &Path) {
    // `uninstall` clears the user's cache, which is not this test's to clear.
    output_of(
        Command::new("make").current_dir(workspace()).env("XDG_CACHE_HOME", home).args(arguments),
    );
}

#[test]
fn make_install_the_tarball_and_the_deb_all_work() {
    let scratch = tempfile::tempdir().unwrap();
    let [prefix, moved, dist, root] =
        ["a prefix", "moved", "dist", "root"].map(|name| scratch.path().join(name));
    let at_prefix = format!("PREFIX={}", prefix.display());
    make(
        &[
            "install".into(),
            "dist".into(),
            at_prefix.clone(),
            format!("DIST_DIR={}", dist.display()),
        ],
        scratch.path(),
    );

    fs::rename(&prefix, &moved).unwrap();
    expect_working(&moved.join("bin/tilewise"));
    [Loader::System, Loader::Current]
        .into_iter()
        .for_each(|loader| expect_layer_in(&moved, loader));
    fs::rename(&moved, &prefix).unwrap();
    make(&["uninstall".into(), at_prefix], scratch.path());
    assert!(!prefix.exists());

    let made = |suffix| {
        fs::read_dir(&dist)
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .find(|path| path.to_str().unwrap().ends_with(suffix))
            .unwrap()
    };
    fs::create_dir(&root).unwrap();
    output_of(
        Command::new("tar")
            .args(["--strip-components=1", "-xf"])
            .arg(made(".tar.gz"))
            .current_dir(&root),
    );
    output_of(
        Command::new(program("dpkg-deb", "dpkg")).arg("--extract").arg(made(".deb")).arg(&root),
    );
    for (prefix, loader) in [(root.clone(), Loader::Current), (root.join("usr"), Loader::System)] {
        expect_working(&prefix.join("bin/tilewise"));
        expect_layer_in(&prefix, loader);
    }
}

/// Cargo assumes that a git checkout never changes. The next run of the test would therefore reuse
/// this build of the core, and the layer that the command's build script made.
fn remove_what_would_go_stale(cargo_messages: &[u8]) {
    let messages = serde_json::Deserializer::from_slice(cargo_messages).into_iter::<Value>();
    for message in messages.flatten() {
        if message["target"]["name"] == "tilewise_core" {
            for file in message["filenames"].as_array().unwrap() {
                fs::remove_file(file.as_str().unwrap()).unwrap();
            }
        }
        // The parent folder also holds Cargo's record that the build script has run.
        let out_dir = message["out_dir"].as_str().map(Path::new);
        if let Some(out_dir) = out_dir.filter(|folder| folder.join("layer").is_dir()) {
            fs::remove_dir_all(out_dir.parent().unwrap()).unwrap();
        }
    }
}

#[test]
fn cargo_install_from_git_carries_the_layer() {
    let scratch = tempfile::tempdir().unwrap();
    let [source, prefix] = ["source", "prefix"].map(|name| scratch.path().join(name));
    // The working tree as a repository of its own, so that uncommitted work is tested too.
    let git = |arguments: &[&str]| {
        let mut git = Command::new(program("git", "git"));
        git.current_dir(workspace()).env("GIT_DIR", &source).env("GIT_CONFIG_GLOBAL", "/dev/null");
        output_of(
            git.args(["-c", "user.name=test", "-c", "user.email=test@example.invalid"])
                .args(arguments),
        )
    };
    git(&["init", "--bare"]);
    git(&["--work-tree=.", "add", "--all"]);
    git(&["--work-tree=.", "commit", "--message=Snapshot"]);

    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .current_dir(scratch.path())
        .env_remove("TILEWISE_LAYER_LIBRARY")
        // The command's dependencies are built there already.
        .env("CARGO_TARGET_DIR", parts::target_folder())
        // This only tests how the layer gets into the command, so neither needs optimizing.
        .env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
        .env("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "16")
        .env("CARGO_PROFILE_RELEASE_LTO", "off");
    cargo.args([
        "install",
        "--locked",
        "--profile=command",
        "--message-format=json-render-diagnostics",
        "--config=profile.command.package.tilewise.opt-level=0",
        "--config=profile.command.package.tilewise-core.opt-level=0",
        "--git",
        &format!("file://{}", source.display()),
        "tilewise",
        "--root",
    ]);
    let built = cargo.arg(&prefix).output().unwrap();
    remove_what_would_go_stale(&built.stdout);
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    fs::remove_dir_all(&source).unwrap();
    expect_working(&prefix.join("bin/tilewise"));
}
