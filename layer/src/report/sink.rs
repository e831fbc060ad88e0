//! A log or findings file that gives up at its first failure.

use std::{
    io,
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
};

use tilewise_core::internal::os::printable_path;

use crate::os::Output;

pub struct Sink {
    output: Output,
    /// The setting and its value, for the warning.
    origin: String,
    has_failed: AtomicBool,
}

fn failure(origin: &str, error: io::Error) -> String {
    format!("{origin} cannot be written: {error}.")
}

impl Sink {
    pub fn new(output: Output, origin: String) -> Self {
        Self { output, origin, has_failed: AtomicBool::new(false) }
    }

    pub fn open(setting: &str, path: &Path) -> Result<Self, String> {
        let origin = format!("{setting}: {}", printable_path(path));
        let output = Output::append_to(path).map_err(|error| failure(&origin, error))?;
        Ok(Self::new(output, origin))
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
    }

    /// Only the first failure is an error; after it nothing is written.
    pub fn write(&self, text: &str) -> Result<(), String> {
        if self.has_failed() {
            return Ok(());
        }
        match self.output.write(text) {
            Err(error) if !self.has_failed.swap(true, Ordering::Relaxed) => {
                Err(failure(&self.origin, error))
            }
            _ => Ok(()),
        }
    }
}
