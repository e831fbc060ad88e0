//! Counting an instance's findings, writing them down, and sending its messages.
//!
//! A finding is known by a digest. Its first occurrence writes a line and gets a number; later ones
//! only raise a counter, which is written again when it has grown by 1/128. A line is on disk before
//! its message is sent, and no lock is held during either.

use std::sync::Arc;

use tilewise_core::internal::{
    findings::{
        Cause, Check, Counted, Dropped, FindingId, Limit, Reason, Record, Tally, Unjudged,
        Violation,
    },
    message::{Class, Id, Message},
    os::Environment,
    settings::Settings,
    text::counted,
};

use super::{
    counters::{Counter, Counters, FindingKind, Occurrence},
    findings_file::{self, FindingsFile},
    messenger::{CallAction, Messenger},
    sites::Sites,
};
use crate::{
    digest::Digest,
    ffi::{callback::Callback, contain},
    once_map::OnceMap,
    os,
};

pub struct Reporter {
    pub messenger: Messenger,
    settings: Arc<Settings>,
    file: Option<FindingsFile>,
    counters: Counters,
    pub sites: Sites,
    given_up: OnceMap<()>,
}

impl Reporter {
    /// Opens the outputs, and reports the complaints about the settings.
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
            counters: Counters::new(),
            sites: Sites::new(),
            given_up: OnceMap::new(),
        };
        if reporter.has_findings_file() {
            reporter.record(Record::Run(findings_file::program(&reporter.settings, application)));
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
        self.settle();
    }

    pub fn has_findings_file(&self) -> bool {
        self.file.is_some()
    }

    /// False in a forked child, whose counts are its parent's.
    pub fn may_settle(&self) -> bool {
        self.file.as_ref().is_some_and(FindingsFile::is_this_processes)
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
        self.record_all([record]);
    }

    /// As [`Self::record`], with few writes.
    pub fn record_all(&self, records: impl IntoIterator<Item = Record>) {
        let records = &mut records.into_iter();
        if let Some(Err(failure)) = self.file.as_ref().map(|file| file.write(records)) {
            self.warn_of_output(failure + " Later findings are not written.");
        }
    }

    /// Says, once, that some work was not seen or not judged. Every path that gives up ends here.
    #[cold]
    pub fn give_up(&self, record: Unjudged) {
        let ((), is_new) = self.given_up.get_or_insert(Digest::of(&record), || ());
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
            let detail = format!("the layer had a fault of its own in {command}");
            self.give_up(Unjudged::new(Check::All, Reason::InternalError, detail));
        });
    }

    /// The entry for `key`, and whether it is new. With no room for it, the check gives up.
    pub fn admit<'a, T>(
        &self,
        table: &'a OnceMap<T>,
        limit: Limit,
        key: Digest,
        make: impl FnOnce() -> T,
    ) -> Option<(&'a T, bool)> {
        if let Some(known) = table.get(key) {
            Some((known, false))
        } else if table.len() < limit.most {
            Some(table.get_or_insert(key, make))
        } else {
            self.give_up(limit.reached());
            None
        }
    }

    fn counter(&self, kind: FindingKind, digest: Digest) -> Option<(&Counter, bool)> {
        self.admit(self.counters.of_kind(kind), kind.limit(), digest, || {
            self.counters.new_counter(kind)
        })
    }

    /// For a finding that is counted elsewhere.
    pub fn new_finding(&self) -> FindingId {
        self.counters.new_id()
    }

    /// Counts a finding that has been recorded before, and says whether it is one.
    pub fn count_again(&self, kind: FindingKind, digest: Digest) -> bool {
        let counter = self.counters.of_kind(kind).get(digest);
        counter.inspect(|counter| self.count(kind, counter, Occurrence::New, 0)).is_some()
    }

    /// Counts a finding. If it is the first of its kind, gives the id to record it under.
    pub fn count_finding(
        &self,
        kind: FindingKind,
        digest: Digest,
        occurrence: Occurrence,
    ) -> Option<FindingId> {
        let is_counted = occurrence == Occurrence::New && self.count_again(kind, digest);
        if is_counted { None } else { self.count_or_admit(kind, digest, occurrence) }
    }

    fn count_or_admit(
        &self,
        kind: FindingKind,
        digest: Digest,
        occurrence: Occurrence,
    ) -> Option<FindingId> {
        let Some((counter, is_first)) = self.counter(kind, digest) else {
            let overflow = self.counters.overflow(kind);
            if overflow.add(occurrence, 0) && overflow.unwritten().is_some() {
                self.record(Record::Dropped(self.counters.dropped()));
            }
            return None;
        };
        self.count(kind, counter, occurrence, 0);
        is_first.then_some(counter.id)
    }

    /// Counts `action` against the place that the program is calling from, and gives that cause.
    pub fn count_cause(
        &self,
        action: Digest,
        (occurrence, bytes): (Occurrence, u64),
        describe: impl FnOnce() -> Cause,
    ) -> Option<FindingId> {
        let (counter, is_first) =
            self.counter(FindingKind::Cause, Digest::of((action, self.sites.here())))?;
        if is_first {
            let mut cause = describe();
            (cause.finding, cause.stack) = (counter.id, self.sites.stack());
            self.record(Record::Cause(cause.into()));
        }
        self.count(FindingKind::Cause, counter, occurrence, bytes);
        Some(counter.id)
    }

    fn count(&self, kind: FindingKind, counter: &Counter, occurrence: Occurrence, bytes: u64) {
        if counter.add(occurrence, bytes) && self.has_findings_file() {
            self.write_count(kind, counter);
        }
    }

    #[cold]
    fn write_count(&self, kind: FindingKind, counter: &Counter) {
        match (counter.unwritten(), kind) {
            (Some(tally), FindingKind::Cause) => self.record(Record::Tally(tally)),
            (Some(Tally { finding, count, .. }), _) => {
                self.record(Record::Count { finding, count })
            }
            (None, _) => {}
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
        if let Some(finding) = self.count_finding(FindingKind::Message, digest, Occurrence::New) {
            self.record(wrap(Counted { finding, count: 1, what: what() }));
        }
        if id.class() == Class::Error {
            self.count_cause(digest, (Occurrence::New, 0), || {
                let Violation { id, command, message, objects, .. } = what();
                Cause { id, command, message, objects, ..Default::default() }
            });
        }
    }

    /// Writes the final counts. It also runs at exit, and waits for no other thread.
    pub fn settle(&self) {
        let Some(file) = self.file.as_ref().filter(|_| self.may_settle()) else { return };
        for kind in FindingKind::ALL {
            self.counters
                .of_kind(kind)
                .values()
                .for_each(|counter| self.write_count(kind, counter));
        }
        if self.counters.dropped() != Dropped::default() {
            self.record(Record::Dropped(self.counters.dropped()));
        }
        if file.end() {
            self.record(Record::End);
        }
    }

    fn summary(&self) -> Option<Message> {
        let counts = || {
            self.counters
                .of_kind(FindingKind::Misaligned)
                .values()
                .map(|counter| counter.count().max(1))
        };
        let (areas, begins, dropped) =
            (counts().count() as u64, counts().sum(), self.counters.dropped().misaligned);
        (begins > areas || dropped > 0).then(|| {
            let mut text = format!(
                "{} began {}.",
                counted(areas, "misaligned render area"),
                counted(begins, "time"),
            );
            if dropped > 0 {
                let most = FindingKind::Misaligned.limit().most;
                text +=
                    &format!(" Past the limit of {most} areas, {dropped} more went unreported.");
            }
            Message::new(Id::RenderAreaSummary, "vkDestroyInstance", text)
        })
    }
}
