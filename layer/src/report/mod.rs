//! Getting an instance's messages to its callbacks, its log and its findings file.
//!
//! No lock is held while a callback runs or a file is written.

mod findings;
mod ledger;
mod sink;
pub mod trace;

use std::sync::{
    Arc, Mutex, RwLock,
    atomic::{AtomicBool, AtomicU32, Ordering},
};

use ash::vk;
use findings::FindingsFile;
use ledger::Ledger;
pub use ledger::{Kind, Occurrence};
use sink::Sink;
use tilewise_core::{
    findings::Record,
    message::{Class, Handle, Message, MessageId},
    settings::{Action, LogTarget, Settings},
};

use crate::{
    ffi::callback::Callback,
    os::{self, Output},
    sync,
};

/// Whether a call that could go on should.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proceed,
    Stop,
}

/// A messenger and a report callback may have the same handle value.
pub type CallbackId = (vk::ObjectType, Handle);

pub struct Reporter {
    settings: Arc<Settings>,
    callbacks: RwLock<Vec<(CallbackId, Callback)>>,
    /// Chained to `vkCreateInstance`: they hear only its creation and destruction.
    chained: Vec<Callback>,
    chained_listen: AtomicBool,
    sent: [AtomicU32; MessageId::ALL.len()],
    log_file: Option<Sink>,
    /// The log if there is no file, or the file fails.
    log_stream: Option<Sink>,
    findings: Option<FindingsFile>,
    ledger: Mutex<Ledger>,
}

impl Reporter {
    /// Opens the outputs, and reports the `complaints` about the settings.
    pub fn start(
        settings: Arc<Settings>,
        mut complaints: Vec<String>,
        chained: Vec<Callback>,
        application: Option<String>,
    ) -> Self {
        let mut open = |setting, path, instead| {
            Sink::open(setting, path)
                .map_err(|why| complaints.push(format!("{why} {instead}")))
                .ok()
        };
        let (log_file, stream) = match &settings.log {
            LogTarget::Stderr => (None, Output::stderr()),
            LogTarget::Stdout => (None, Output::stdout()),
            LogTarget::File(path) => (open("log_filename", path, LOG_FALLBACK), Output::stderr()),
        };
        let findings = settings.report_filename.as_ref();
        let findings =
            findings.and_then(|path| open("report_filename", path, "No findings are written."));
        let reporter = Self {
            settings: settings.clone(),
            callbacks: RwLock::default(),
            chained,
            chained_listen: AtomicBool::new(true),
            sent: std::array::from_fn(|_| AtomicU32::new(0)),
            log_file,
            log_stream: stream.map(|stream| Sink::new(stream, String::new())),
            findings: findings.map(FindingsFile::new),
            ledger: Mutex::default(),
        };
        if reporter.has_findings_file() {
            reporter.record(Record::Run(findings::program(&settings, application)));
        }
        for complaint in complaints {
            reporter.report(Message::new(MessageId::Settings, "vkCreateInstance", complaint));
        }
        reporter.chained_listen.store(false, Ordering::Relaxed);
        reporter
    }

    pub fn finish(&self) {
        self.chained_listen.store(true, Ordering::Relaxed);
        if let Some(summary) = self.summary() {
            self.report(summary);
        }
        self.settle();
    }

    pub fn add_callback(&self, id: CallbackId, callback: Callback) {
        sync::write(&self.callbacks).push((id, callback));
    }

    pub fn remove_callback(&self, id: CallbackId) {
        sync::take(&self.callbacks, |(known, _)| *known == id);
    }

    pub fn is_muted(&self, id: MessageId) -> bool {
        self.settings.muted.contains(&id)
    }

    pub fn report(&self, message: Message) -> Verdict {
        if self.is_muted(message.id) {
            return Verdict::Proceed;
        }
        if self.has_findings_file() {
            self.record_message(&message);
        }
        let is_stopped = self.deliver(message) || self.acts(Action::Fail);
        if is_stopped { Verdict::Stop } else { Verdict::Proceed }
    }

    fn acts(&self, action: Action) -> bool {
        self.settings.debug_action.contains(&action)
    }

    /// Says whether a callback asked to stop the call.
    fn deliver(&self, mut message: Message) -> bool {
        let class = message.id.class();
        let mut callbacks: Vec<_> = sync::read(&self.callbacks).iter().map(|&(_, c)| c).collect();
        if self.chained_listen.load(Ordering::Relaxed) {
            callbacks.extend(&self.chained);
        }
        let is_flagged = self.settings.report_flags.contains(&class.into());
        let logs = is_flagged
            && if self.acts(Action::Default) {
                callbacks.is_empty()
            } else {
                self.acts(Action::Log)
            };
        // A bad setting never stops the program, and without a debugger the signal would.
        let breaks = is_flagged && self.acts(Action::Break) && class != Class::Warning;
        callbacks.retain(|callback| callback.listens_to(class));
        if (callbacks.is_empty() && !logs && !breaks) || !self.admit(&mut message) {
            return false;
        }

        if logs {
            self.log(&message.log_entry());
        }
        let stops = callbacks.iter().filter(|callback| callback.call(&message)).count();
        if breaks {
            os::break_into_debugger();
        }
        stops > 0
    }

    /// Applies the duplicate limit.
    fn admit(&self, message: &mut Message) -> bool {
        let limit = self.settings.duplicate_message_limit;
        let count = |sent| (sent < limit).then(|| sent + 1);
        let sent = &self.sent[message.id as usize];
        let earlier = sent.fetch_update(Ordering::Relaxed, Ordering::Relaxed, count);
        if earlier.is_ok_and(|earlier| earlier + 1 == limit) {
            message.text += &format!(
                " (This id has reached the duplicate_message_limit of {limit}, and is not sent again.)"
            );
        }
        limit == 0 || earlier.is_ok()
    }

    fn log(&self, entry: &str) {
        if let Some(Err(failure)) = self.log_file.as_ref().map(|file| file.write(entry)) {
            self.warn_of_output(format!("{failure} {LOG_FALLBACK}"));
        }
        if let Some(stream) = &self.log_stream
            && self.log_file.as_ref().is_none_or(Sink::has_failed)
        {
            // There is nowhere left to say that this failed.
            let _ = stream.write(entry);
        }
    }

    fn warn_of_output(&self, text: String) {
        self.report(Message::new(MessageId::Settings, "write", text));
    }
}

const LOG_FALLBACK: &str = "The log goes to stderr.";
