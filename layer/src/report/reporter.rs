//! Counting an instance's findings, writing them down, and sending its messages.
//!
//! Every finding goes through [`Reporter::count`]. Its first sighting writes a line and gets a
//! number. Later ones only raise its totals, which are written again when they have grown by 1/128.
//! A line is on disk before its message is sent, and no lock is held during either.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering},
};

use parking_lot::Mutex;
use rustc_hash::FxHashSet;
use tilewise_core::internal::{
    findings::{
        CauseRecord, Check, Counted, Dropped, FindingId, Reason, Record, Unjudged, Violation,
    },
    message::{Class, Id, Message},
    os::Environment,
    settings::Settings,
    text::counted,
};

use super::{
    counters::{Counters, Counting, FindingKind, Sighting, is_stuck},
    findings_file::{self, FindingsFile},
    messenger::{CallAction, Messenger},
    sites::Sites,
};
use crate::{
    digest::Digest,
    ffi::{callback::Callback, contain},
    os,
};

pub struct Reporter {
    pub messenger: Messenger,
    settings: Arc<Settings>,
    file: Option<FindingsFile>,
    counters: Counters,
    next_finding: AtomicU32,
    pub sites: Sites,
    given_up: Mutex<FxHashSet<Unjudged>>,
}

impl Reporter {
    /// Opens the outputs, and reports the warnings about the settings.
    pub fn start(
        settings: Arc<Settings>,
        mut warnings: Vec<String>,
        environment: &Environment,
        chained: Vec<Callback>,
        application: Option<String>,
    ) -> Self {
        let messenger = Messenger::new(settings.clone(), chained, &mut warnings);
        let path = settings.report_filename.as_deref();
        let file = FindingsFile::open(path, environment, &mut warnings);
        let reporter = Self {
            messenger,
            settings,
            file,
            counters: Counters::default(),
            next_finding: AtomicU32::new(0),
            sites: Sites::default(),
            given_up: Mutex::default(),
        };
        if reporter.has_findings_file() {
            reporter.record(Record::Run(findings_file::program(
                &reporter.settings,
                environment,
                application,
            )));
        }
        for warning in warnings {
            reporter.report(Message::new(Id::Settings, "vkCreateInstance", warning));
        }
        reporter.messenger.let_chained_listen(false);
        reporter
    }

    pub fn finish(&self) {
        self.messenger.let_chained_listen(true);
        if let Some(summary) = self.summary() {
            self.report(summary);
        }
        self.close_file();
    }

    pub fn has_findings_file(&self) -> bool {
        self.file.is_some()
    }

    /// False in a forked child, whose counts are its parent's, and if counting could hang.
    pub fn can_close_file(&self) -> bool {
        self.file.as_ref().is_some_and(FindingsFile::was_opened_by_this_process)
            && !self.counters.is_stuck()
            && !is_stuck(&self.given_up)
    }

    pub fn is_muted(&self, id: Id) -> bool {
        self.settings.muted.contains(&id)
    }

    pub fn report(&self, message: Message) -> CallAction {
        if self.is_muted(message.id) {
            return CallAction::Proceed;
        }
        os::uninterrupted(|| {
            if self.has_findings_file() {
                self.record_message(&message);
            }
            let (verdict, failure) = self.messenger.send(message);
            failure.into_iter().for_each(|text| self.warn_of_output(text));
            verdict
        })
    }

    fn warn_of_output(&self, text: String) {
        self.report(Message::new(Id::Settings, "write", text));
    }

    pub fn record(&self, record: Record) {
        if let Some(Err(failure)) = self.file.as_ref().map(|file| file.write(record)) {
            self.warn_of_output(failure + " Later findings are not written.");
        }
    }

    /// Says, once, that some work was not seen or not checked. Every path that gives up ends here.
    #[cold]
    pub fn give_up(&self, record: Unjudged) {
        let is_new = self.given_up.lock().insert(record.clone());
        if is_new {
            os::uninterrupted(|| log::debug!("{record}"));
            self.record(Record::Unjudged(record));
        }
    }

    /// Runs the layer's part of `command`. A panic in it stays here, and gives up.
    pub fn contain<R>(&self, command: &str, body: impl FnOnce() -> R) {
        if contain(body).is_none() {
            self.give_up_after_panic(command);
        }
    }

    #[cold]
    pub fn give_up_after_panic(&self, command: &str) {
        contain(|| {
            let detail = format!("the layer had an internal error in {command}");
            self.give_up(Unjudged::new(Check::All, Reason::InternalError, detail));
        });
    }

    /// A number for a line that is not counted here.
    pub fn new_finding(&self) -> FindingId {
        FindingId(self.next_finding.fetch_add(1, Ordering::Relaxed))
    }

    /// Counts a sighting, and gives the number of its finding. The first time, `describe` gives the
    /// finding's line. If there is no room for a new finding, its check gives up.
    pub fn count(
        &self,
        sighting: Sighting,
        describe: impl FnOnce(FindingId) -> Record,
    ) -> Option<FindingId> {
        self.count_in(&self.counters, sighting, describe)
    }

    /// As [`Self::count`], with the counters of a device.
    pub fn count_in(
        &self,
        counters: &Counters,
        sighting: Sighting,
        describe: impl FnOnce(FindingId) -> Record,
    ) -> Option<FindingId> {
        let (finding, totals) = match counters.add(sighting, || self.new_finding()) {
            Counting::First { finding, totals } => {
                self.record(describe(finding));
                (finding, totals)
            }
            Counting::Repeat { finding, totals } => (finding, totals),
            Counting::NoRoom { is_due } => {
                self.give_up(sighting.kind.limit().reached());
                if is_due {
                    self.record_dropped();
                }
                return None;
            }
        };
        if let Some(line) = totals.and_then(|totals| sighting.kind.totals_line(totals)) {
            self.record(line);
        }
        Some(finding)
    }

    /// Makes the file's totals exact.
    pub fn record_totals(&self, counters: &Counters) {
        counters.take_unwritten().into_iter().for_each(|line| self.record(line));
    }

    fn record_dropped(&self) {
        let dropped = self.counters.dropped();
        if dropped != Dropped::default() {
            self.record(Record::Dropped(dropped));
        }
    }

    fn record_message(&self, Message { id, command, text, objects, .. }: &Message) {
        let (digest, wrap): (_, fn(_) -> _) = match id.class() {
            Class::Error => (Digest::of((id, command)), Record::Violation),
            Class::Warning => (Digest::of(text), Record::Warning),
            Class::Performance | Class::Information => return,
        };
        let what = || Violation {
            id: id.name().into(),
            command: (*command).into(),
            message: text.clone(),
            link: id.link(),
            objects: objects.clone(),
        };
        self.count(Sighting::new(FindingKind::Message, digest), |finding| {
            wrap(Counted { finding, count: 1, what: what() })
        });
        if id.class() == Class::Error {
            self.count(Sighting::new(FindingKind::Cause, (digest, self.sites.here())), |finding| {
                Record::Cause(
                    CauseRecord { finding, stack: self.sites.stack(), ..what().into() }.into(),
                )
            });
        }
    }

    /// Writes the final counts. It also runs when the process exits.
    pub fn close_file(&self) {
        let Some(file) = self.file.as_ref().filter(|_| self.can_close_file()) else { return };
        self.record_totals(&self.counters);
        self.record_dropped();
        if file.end() {
            self.record(Record::End);
        }
    }

    fn summary(&self) -> Option<Message> {
        let counts = self.counters.counts(FindingKind::Misaligned);
        let (areas, dropped) = (counts.len() as u64, self.counters.dropped().misaligned);
        // An area that was only ever resumed still counts as begun once.
        let begins = counts.into_iter().map(|count| count.max(1)).sum();
        (begins > areas || dropped > 0).then(|| {
            let mut text = format!(
                "The program used {}, {} in total.",
                counted(areas, "misaligned render area"),
                counted(begins, "time"),
            );
            if dropped > 0 {
                let most = FindingKind::Misaligned.limit().most;
                text += &format!(
                    " Another {dropped} were not reported, because the limit is {most} areas."
                );
            }
            Message::new(Id::RenderAreaSummary, "vkDestroyInstance", text)
        })
    }
}
