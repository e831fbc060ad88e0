//! The lines of an instance's findings file.

use std::{
    path::Path,
    sync::atomic::{AtomicBool, AtomicU32, Ordering},
    time::{SystemTime, UNIX_EPOCH},
};

use tilewise_core::internal::{
    findings::{Line, Program, Record, Revision},
    launch::manifest,
    os::Environment,
    settings::{Keyword, Settings},
};

use super::{channel::Channel, sink::Sink};
use crate::os;

pub struct FindingsFile {
    /// That of `report_filename`.
    own: Option<Sink>,
    channel: Option<Channel>,
    run: String,
    /// A forked child inherits the counts, and must not write them as final.
    owner: u32,
    has_ended: AtomicBool,
}

impl FindingsFile {
    /// `None` if the findings go nowhere.
    pub fn open(
        path: Option<&Path>,
        environment: &Environment,
        warnings: &mut Vec<String>,
    ) -> Option<Self> {
        let channel = Channel::of(environment);
        let path = path.filter(|&path| channel.as_ref().is_none_or(|channel| channel.path != path));
        let own = path.and_then(|path| {
            let sink = Sink::open("report_filename", path);
            sink.map_err(|why| warnings.push(format!("{why} No findings are written."))).ok()
        });
        if own.is_none() && channel.is_none() {
            return None;
        }
        static RUNS: AtomicU32 = AtomicU32::new(0);
        let owner = std::process::id();
        // The time tells apart processes that got the same id, as in containers.
        let time = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
        let run = format!("{owner}-{}-{time:x}", RUNS.fetch_add(1, Ordering::Relaxed));
        Some(Self { own, channel, run, owner, has_ended: AtomicBool::new(false) })
    }

    /// False in a forked child.
    pub fn was_opened_by_this_process(&self) -> bool {
        self.owner == std::process::id()
    }

    /// True the first time only.
    pub fn end(&self) -> bool {
        !self.has_ended.swap(true, Ordering::Relaxed)
    }

    /// A line goes into one write, so that lines from several processes do not mix.
    pub fn write(&self, record: Record) -> Result<(), String> {
        let text = &Line::new(&self.run, record).text();
        let sent = self.channel.as_ref().map_or(Ok(()), |channel| channel.write(text));
        self.own.as_ref().map_or(Ok(()), |own| own.write(text)).and(sent)
    }
}

pub fn program(
    settings: &Settings,
    environment: &Environment,
    application: Option<String>,
) -> Program {
    let profile = settings.profile.as_ref().map(|profile| profile.name.as_str());
    Program {
        program: os::program_name(),
        application,
        executable: std::env::current_exe().ok().map(|path| path.to_string_lossy().into_owned()),
        profile_digest: settings.profile.as_ref().map(|profile| profile.digest()),
        revision: Some(Revision::CURRENT),
        pid: std::process::id(),
        layer_version: tilewise_core::internal::VERSION.into(),
        mode: settings.mode.name().into(),
        profile: settings
            .emulates()
            .then(|| profile.unwrap_or(tilewise_core::internal::gpu::profile::GENERIC).into()),
        granularity: settings.granularity_override(),
        check_render_area: settings.check_render_area,
        check_draws: settings.check_draws || manifest::is_recording_asked(environment),
        muted: settings.muted.iter().map(|id| id.name().into()).collect(),
    }
}
