//! Builds the layer for the binary to carry: `cargo install` installs nothing but binaries, and
//! stable Cargo cannot depend on a cdylib.

use std::{env, fs, path::PathBuf, process::Command};

/// Names a library that is already built, which saves building it again.
const PREBUILT: &str = "TILEWISE_LAYER_LIBRARY";
/// Names a build for 32-bit programs, to be carried too.
const PREBUILT_32_BIT: &str = "TILEWISE_LAYER_LIBRARY_32";

fn main() {
    println!("cargo::rerun-if-env-changed={PREBUILT}");
    let library = env::var_os(PREBUILT).map_or_else(build_layer, PathBuf::from);
    println!("cargo::rustc-env=EMBEDDED_LAYER={}", library.display());

    println!("cargo::rerun-if-env-changed={PREBUILT_32_BIT}");
    let narrow = env::var_os(PREBUILT_32_BIT).map(PathBuf::from).unwrap_or_else(|| {
        let empty = PathBuf::from(variable("OUT_DIR")).join("none");
        fs::write(&empty, []).expect("cannot write to OUT_DIR");
        empty
    });
    println!("cargo::rustc-env=EMBEDDED_LAYER_32={}", narrow.display());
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
    let file = match variable("CARGO_CFG_TARGET_OS").as_str() {
        "windows" => "VkLayer_tilewise_tiling.dll",
        _ => "libVkLayer_tilewise_tiling.so",
    };
    folder.join(target).join("release").join(file)
}
