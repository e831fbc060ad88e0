//! Any file is refused or read, and what is read can be saved and read again without change.
#![no_main]

use tilewise_core::internal::findings::baseline::Baseline;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(Some(baseline)) = Baseline::parse(bytes) {
        let text = baseline.text();
        assert_eq!(Baseline::parse(text.as_bytes()).unwrap().unwrap().text(), text);
    }
});
