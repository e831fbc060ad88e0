//! Getting a message to the program's callbacks, and to the log.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU32, Ordering},
};

use ash::vk;
use parking_lot::RwLock;
use tilewise_core::internal::{
    message::{Class, Handle, Id, Message},
    settings::{Action, LogTarget, Settings},
};

use super::sink::Sink;
use crate::{
    ffi::callback::Callback,
    os::{self, Output},
};

/// Whether a call that could go on should.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallAction {
    Proceed,
    Stop,
}

/// A messenger and a report callback may have the same handle value.
pub type CallbackId = (vk::ObjectType, Handle);

pub struct Messenger {
    settings: Arc<Settings>,
    callbacks: RwLock<Vec<(CallbackId, Callback)>>,
    /// Chained to `vkCreateInstance`: they hear only its creation and destruction.
    chained: Vec<Callback>,
    chained_listen: AtomicBool,
    sent: [AtomicU32; Id::ALL.len()],
    log_file: Option<Sink>,
    /// The log if there is no file, or the file fails.
    log_stream: Option<Sink>,
}

impl Messenger {
    pub fn new(
        settings: Arc<Settings>,
        chained: Vec<Callback>,
        warnings: &mut Vec<String>,
    ) -> Self {
        let (log_file, stream) = match &settings.log {
            LogTarget::Stderr => (None, Output::stderr()),
            LogTarget::Stdout => (None, Output::stdout()),
            LogTarget::File(path) => {
                let file = Sink::open("log_filename", path);
                (
                    file.map_err(|why| warnings.push(format!("{why} {LOG_FALLBACK}"))).ok(),
                    Output::stderr(),
                )
            }
        };
        Self {
            settings,
            callbacks: RwLock::default(),
            chained,
            chained_listen: AtomicBool::new(true),
            sent: std::array::from_fn(|_| AtomicU32::new(0)),
            log_file,
            log_stream: stream.map(|stream| Sink::new(stream, String::new())),
        }
    }

    pub fn let_chained_listen(&self, listen: bool) {
        self.chained_listen.store(listen, Ordering::Relaxed);
    }

    pub fn add_callback(&self, id: CallbackId, callback: Callback) {
        self.callbacks.write().push((id, callback));
    }

    pub fn remove_callback(&self, id: CallbackId) {
        let mut callbacks = self.callbacks.write();
        // A driver may give two callbacks one handle, so only one is taken out.
        callbacks.extract_if(.., |(known, _)| *known == id).next();
    }

    fn acts(&self, action: Action) -> bool {
        self.settings.debug_action.contains(&action)
    }

    /// Also gives the warning that is due if the log file has just failed.
    pub fn send(&self, mut message: Message) -> (CallAction, Option<String>) {
        let class = message.id.class();
        let mut callbacks: Vec<_> = self.callbacks.read().iter().map(|&(_, c)| c).collect();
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

        let is_wanted = logs || breaks || !callbacks.is_empty();
        let (mut stops, mut failure) = (self.acts(Action::Fail), None);
        if is_wanted && self.is_within_duplicate_limit(&mut message) {
            if logs {
                failure = self.log(&message.log_entry());
            }
            for callback in callbacks {
                stops |= callback.call(&message);
            }
            if breaks {
                os::break_into_debugger();
            }
        }
        (if stops { CallAction::Stop } else { CallAction::Proceed }, failure)
    }

    /// Counts the message. The last one that may be sent gets a sentence that says so.
    fn is_within_duplicate_limit(&self, message: &mut Message) -> bool {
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

    fn log(&self, entry: &str) -> Option<String> {
        let failure = self.log_file.as_ref().and_then(|file| file.write(entry).err());
        if let Some(stream) = &self.log_stream
            && self.log_file.as_ref().is_none_or(Sink::has_failed)
        {
            // There is nowhere left to say that this failed.
            let _ = stream.write(entry);
        }
        failure.map(|failure| format!("{failure} {LOG_FALLBACK}"))
    }
}

const LOG_FALLBACK: &str = "The log goes to stderr.";
