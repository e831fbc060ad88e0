use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let system = env::var("CARGO_CFG_TARGET_OS").expect("Cargo names the target's system");
    println!("cargo::rustc-check-cfg=cfg(android)");
    if system == "android" || env::var_os("CARGO_FEATURE_AS_ANDROID").is_some() {
        println!("cargo::rustc-cfg=android");
        // Android 15 may have 16 KB pages.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,max-page-size=16384");
    }
    if system != "windows" {
        // The loader unloads a layer with its last instance. Staying mapped keeps the exit handler
        // valid, and lets a stale function pointer still report its destroyed device.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
}
