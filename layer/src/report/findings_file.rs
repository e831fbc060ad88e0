//! The lines of an instance's findings file.

use std::{
    sync::atomic::{AtomicBool, AtomicU32, Ordering},
    time::{SystemTime, UNIX_EPOCH},
};

use serde::Serialize;
use tilewise_core::{
    findings::{FORMAT_VERSION, Program},
    settings::{Configuration, Keyword},
};

use super::sink::Sink;
use crate::os;

pub struct FindingsFile {
    sink: Sink,
    run: String,
    /// A forked child inherits the counts, and must not settle them.
    owner: u32,
    has_ended: AtomicBool,
}

impl FindingsFile {
    pub fn new(sink: Sink) -> Self {
        static RUNS: AtomicU32 = AtomicU32::new(0);
        let owner = std::process::id();
        // The time tells apart processes that got the same id, as in containers.
        let time = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
        let run = format!("{owner}-{}-{time:x}", RUNS.fetch_add(1, Ordering::Relaxed));
        Self { sink, run, owner, has_ended: AtomicBool::new(false) }
    }

    pub fn is_this_processes(&self) -> bool {
        self.owner == std::process::id()
    }

    /// True the first time only.
    pub fn end(&self) -> bool {
        !self.has_ended.swap(true, Ordering::Relaxed)
    }

    /// One write a line, so that lines from several processes do not mix.
    pub fn write(&self, record: impl Serialize) -> Result<(), String> {
        #[derive(Serialize)]
        struct Line<'a, R> {
            format_version: u32,
            run: &'a str,
            #[serde(flatten)]
            record: R,
        }
        let line = Line { format_version: FORMAT_VERSION, run: &self.run, record };
        serde_json::to_string(&line).map_or(Ok(()), |text| self.sink.write(&(text + "\n")))
    }
}

pub fn program(
    Configuration { settings, muted, .. }: &Configuration,
    application: Option<String>,
) -> Program {
    let profile = settings.profile.as_ref().map(|profile| profile.name.as_str());
    Program {
        program: os::program_name(),
        application,
        pid: std::process::id(),
        layer_version: tilewise_core::VERSION.into(),
        mode: settings.mode.name().into(),
        profile: settings
            .emulates()
            .then(|| profile.unwrap_or(tilewise_core::profile::GENERIC).into()),
        granularity: settings.granularity_override(),
        check_render_area: settings.check_render_area,
        muted: muted.iter().map(|id| id.name().into()).collect(),
    }
}
