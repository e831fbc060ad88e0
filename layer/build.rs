fn main() {
    // The loader unloads a layer with its last instance. Staying mapped keeps the exit handler
    // valid, and lets a stale function pointer still report its destroyed device.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    println!("cargo::rerun-if-changed=build.rs");
}
