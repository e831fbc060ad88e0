//! The trace that `TILEWISE_LOG=debug` turns on.

use log::{LevelFilter, Log, Metadata, Record};

use tilewise_core::internal::os::Environment;

use crate::os::Output;

const VARIABLE: &str = "TILEWISE_LOG";

struct Trace;

impl Log for Trace {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.level() <= log::max_level()
    }

    fn log(&self, record: &Record<'_>) {
        if let Some(stream) = Output::stderr() {
            // There is nowhere left to say that this failed.
            let _ = stream.write(&format!("Tilewise {}: {}\n", record.level(), record.args()));
        }
    }

    fn flush(&self) {}
}

/// The library has a copy of `log` to itself, so this is no logger of the program's.
pub fn start(environment: &Environment) {
    // It fails only if an earlier instance has set it already.
    let _ = log::set_logger(&Trace);
    let level = environment.get(VARIABLE).and_then(|level| level.to_str()?.trim().parse().ok());
    log::set_max_level(level.unwrap_or(LevelFilter::Off));
}
