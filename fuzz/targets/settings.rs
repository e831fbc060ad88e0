//! Any file gives every key a value, and complaints that are each one clean line.
#![no_main]

use tilewise_core::internal::{settings, text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let resolution = settings::resolve_text(&text::decode(bytes));
    assert_eq!(resolution.values.len(), settings::TABLE.len());
    assert!(!resolution.warnings.concat().contains(char::is_control));
});
