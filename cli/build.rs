//! Builds the layer for the binary to carry: `cargo install` installs nothing but binaries, and
//! stable Cargo cannot depend on a cdylib.

use std::{env, path::PathBuf, process::Command};

/// Names a library that is already built, which saves building it again.
const PREBUILT: &str = "TILEWISE_LAYER_LIBRARY";

fn main() {
    println!("cargo::rerun-if-env-changed={PREBUILT}");
    let library = env::var_os(PREBUILT).map_or_else(build_layer, PathBuf::from);
    println!("cargo::rustc-env=EMBEDDED_LAYER={}", library.display());
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("Cargo sets {name} for build scripts"))
}

fn build_layer() -> PathBuf {
    let workspace = PathBuf::from(variable("CARGO_MANIFEST_DIR")).join("..");
    for source in ["Cargo.toml", "Cargo.lock", "src", "layer", "json/profiles"] {
        println!("cargo::rerun-if-changed={}", workspace.join(source).display());
    }
    // A target folder of its own, because the outer build holds the lock on the usual one.
    let (folder, target) = (PathBuf::from(variable("OUT_DIR")).join("layer"), variable("TARGET"));
    let status = Command::new(variable("CARGO"))
        .args([
            "build",
            "--release",
            "--locked",
            "--package",
            "tilewise-layer",
            "--target",
            &target,
        ])
        .arg("--target-dir")
        .arg(&folder)
        .current_dir(workspace)
        .env("CARGO_BUILD_BUILD_DIR", &folder)
        // Set when Clippy runs this script.
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status()
        .expect("cannot start Cargo to build the layer");
    assert!(status.success(), "the layer did not build");
    folder.join(target).join("release/libVkLayer_tilewise_tiling.so")
}
