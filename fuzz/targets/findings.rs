//! Any file is refused or read, and one that is read twice says no more than once.
#![no_main]

use tilewise_core::internal::findings::Findings;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let read = |times| {
        let mut findings = Findings::default();
        (0..times).try_for_each(|_| findings.read(bytes).map(drop)).ok()?;
        Some(findings.into_runs())
    };
    assert_eq!(read(1), read(2));
});
