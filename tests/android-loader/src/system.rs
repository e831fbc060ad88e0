//! Stand-ins for the system properties and for logcat: files in the working folder.

use std::{
    ffi::{CStr, c_char, c_int},
    fs,
    io::Write,
};

/// Each line of `properties` is `NAME=VALUE`.
///
/// # Safety
/// `name` is a C string, and `value` has room for 92 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __system_property_get(name: *const c_char, value: *mut u8) -> c_int {
    // SAFETY: it is a C string.
    let name = unsafe { CStr::from_ptr(name) }.to_str().unwrap();
    let all = fs::read_to_string("properties").unwrap_or_default();
    let found =
        all.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('=')).unwrap_or("");
    assert!(found.len() < 92);
    // SAFETY: there is room for the value and its zero.
    unsafe { value.copy_from(format!("{found}\0").as_ptr(), found.len() + 1) };
    found.len() as c_int
}

/// # Safety
/// Both are C strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __android_log_write(
    _: c_int,
    tag: *const c_char,
    text: *const c_char,
) -> c_int {
    // SAFETY: both are C strings.
    let [tag, text] = [tag, text].map(|string| unsafe { CStr::from_ptr(string) }.to_string_lossy());
    writeln!(
        fs::File::options().append(true).create(true).open("logcat").unwrap(),
        "{tag}: {text}"
    )
    .unwrap();
    1
}
