//! The reporter's findings file.

use std::{
    sync::atomic::{AtomicBool, AtomicU32, Ordering},
    time::{SystemTime, UNIX_EPOCH},
};

use tilewise_core::{
    findings::{Counted, FORMAT_VERSION, FindingId, Line, Program, Record, Violation},
    message::{Class, Message, MessageId},
    settings::{Keyword, Settings},
    text::counted,
};

use super::{
    Reporter,
    ledger::{Kind, MOST_FINDINGS, Occurrence, Sighting},
    sink::Sink,
};
use crate::{digest::Digest, os, sync::lock};

pub(super) struct FindingsFile {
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
}

pub(super) fn program(settings: &Settings, application: Option<String>) -> Program {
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
        muted: settings.muted.iter().map(|id| id.name().into()).collect(),
    }
}

impl Reporter {
    pub fn has_findings_file(&self) -> bool {
        self.findings.is_some()
    }

    /// One write a line, so that lines from several processes do not mix.
    pub fn record(&self, record: Record) {
        let Some(file) = &self.findings else { return };
        let line = Line { format_version: FORMAT_VERSION, run: file.run.clone(), record };
        let Ok(text) = serde_json::to_string(&line) else { return };
        if let Err(failure) = file.sink.write(&(text + "\n")) {
            self.warn_of_output(failure + " Later findings are not written.");
        }
    }

    /// Counts a finding. If it is the first of its kind, gives the id to record it under.
    pub fn sight(&self, kind: Kind, digest: Digest, occurrence: Occurrence) -> Option<FindingId> {
        let sighting = lock(&self.ledger).sight(kind, digest, occurrence);
        match sighting {
            Sighting::First(id) => return Some(id),
            Sighting::Repeat(Some(update)) => self.record(update.into()),
            Sighting::Repeat(None) => {}
        }
        None
    }

    pub(super) fn record_message(&self, message: &Message) {
        let (digest, wrap): (_, fn(_) -> _) = match message.id.class() {
            Class::Error => (Digest::of((message.id, message.command)), Record::Violation),
            Class::Warning => (Digest::of(&message.text), Record::Warning),
            Class::Performance | Class::Information => return,
        };
        if let Some(finding) = self.sight(Kind::Message, digest, Occurrence::New) {
            let what = Violation {
                id: message.id.name().into(),
                command: message.command.into(),
                message: message.text.clone(),
                link: message.id.link(),
                objects: message.objects.clone(),
            };
            self.record(wrap(Counted { finding, count: 1, what }));
        }
    }

    /// Writes the final counts. It also runs at exit, when it must not wait for another thread.
    pub fn settle(&self) {
        let Some(file) = self.findings.as_ref().filter(|f| f.owner == std::process::id()) else {
            return;
        };
        let Ok(updates) = self.ledger.try_lock().map(|mut ledger| ledger.settle()) else { return };
        updates.into_iter().for_each(|update| self.record(update.into()));
        if !file.has_ended.swap(true, Ordering::Relaxed) {
            self.record(Record::End);
        }
    }

    pub(super) fn summary(&self) -> Option<Message> {
        let ledger = lock(&self.ledger);
        let ((areas, begins), dropped) = (ledger.misaligned_totals(), ledger.dropped.misaligned);
        (begins > areas || dropped > 0).then(|| {
            let text = format!(
                "{} began {}. Past the limit of {MOST_FINDINGS} areas, {dropped} more went unreported.",
                counted(areas, "misaligned render area"),
                counted(begins, "time"),
            );
            Message::new(MessageId::RenderAreaSummary, "vkDestroyInstance", text)
        })
    }
}
