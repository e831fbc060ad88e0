//! Putting the work of several queues in an order in which it could run.
//!
//! That is the order of submission, except that work which waits for a signal yet to come is held
//! back until then. A valid program orders any two uses of an image that conflict, by semaphores or
//! by waiting, so every such order gives the same findings.
//!
//! Each queue's operations leave in the order in which they came. Of those that can run, the oldest
//! goes first, so a batch is never interleaved with another.

use std::{borrow::Cow, collections::VecDeque};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{
    events::{ImageKey, Queue},
    recording::Recording,
};
use crate::internal::findings::{Check, Limit, Reason, Unjudged};

const HELD_OPERATIONS: Limit =
    Limit { most: 1 << 14, of: "operations that wait on one queue", check: Check::Traffic };

/// A `VkSemaphore`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SemaphoreKey(pub u64);

/// A `VkSemaphoreType`.
#[derive(Clone, Copy, Debug)]
pub enum SemaphoreType {
    /// Each wait takes the signal before it.
    Binary,
    /// A wait needs a value to have been reached.
    Timeline {
        /// The value that it starts with.
        initial_value: u64,
    },
}

/// A semaphore with the value that the program gave, which means nothing for a binary one.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// Which semaphore.
    pub semaphore: SemaphoreKey,
    /// The value to wait for, or to signal.
    pub value: u64,
}

/// One thing that a queue is told to do.
#[derive(Clone, Debug)]
pub enum QueueOperation<'a> {
    /// Nothing later on the queue runs until this is reached.
    Wait(Point),
    /// The commands of a batch follow.
    BeginBatch,
    /// A command buffer.
    Execute(Cow<'a, Recording>),
    /// The image is shown.
    Present(ImageKey),
    /// A frame ends.
    EndFrame,
    /// All earlier work on the queue has run.
    Signal(Point),
}

impl QueueOperation<'_> {
    fn into_owned(self) -> QueueOperation<'static> {
        match self {
            Self::Wait(point) => QueueOperation::Wait(point),
            Self::BeginBatch => QueueOperation::BeginBatch,
            Self::Execute(recording) => QueueOperation::Execute(Cow::Owned(recording.into_owned())),
            Self::Present(image) => QueueOperation::Present(image),
            Self::EndFrame => QueueOperation::EndFrame,
            Self::Signal(point) => QueueOperation::Signal(point),
        }
    }
}

struct Semaphore {
    reached: u64,
    /// The highest value that a submitted signal will bring.
    promised: u64,
    /// A binary semaphore is followed as a timeline that counts its signals.
    is_binary: bool,
    /// Another process or API can signal it.
    is_shared: bool,
}

/// Counts operations in the order of submission.
pub(super) type Sequence = u64;

fn signal_not_seen() -> Unjudged {
    let detail = "a queue waited for a signal that the layer did not see";
    Unjudged::new(Check::Traffic, Reason::UnknownOrder, detail)
}

#[derive(Default)]
pub(super) struct Schedule {
    semaphores: FxHashMap<SemaphoreKey, Semaphore>,
    /// What is held back on each queue that has anything held.
    backlogs: IndexMap<Queue, VecDeque<(Sequence, QueueOperation<'static>)>>,
    pub submitted: Sequence,
    /// Why work was first let past a wait whose signal had not come. Nothing is held after that.
    pub guess: Option<Unjudged>,
}

impl Schedule {
    pub fn add_semaphore(&mut self, key: SemaphoreKey, kind: SemaphoreType) {
        let (reached, is_binary) = match kind {
            SemaphoreType::Binary => (0, true),
            SemaphoreType::Timeline { initial_value } => (initial_value, false),
        };
        let semaphore = Semaphore { reached, promised: reached, is_binary, is_shared: false };
        self.semaphores.insert(key, semaphore);
    }

    pub fn share_semaphore(&mut self, key: SemaphoreKey) {
        self.semaphores.entry(key).and_modify(|semaphore| semaphore.is_shared = true);
    }

    /// Work that still waits for it must have had its signal in some other way.
    pub fn remove_semaphore(&mut self, key: SemaphoreKey) {
        let held = self.backlogs.values().flatten();
        let mut awaited = held.filter_map(|(_, operation)| self.awaited(operation));
        if awaited.any(|(point, known)| point.semaphore == key && known.promised < point.value) {
            self.guess.get_or_insert_with(signal_not_seen);
        }
        // Held work may have run by now, and its signals and waits are still to be replayed.
        if self.backlogs.is_empty() {
            self.semaphores.remove(&key);
        }
    }

    /// Says that the value will be reached, so that work which does not wait for it can go first.
    pub fn promise(&mut self, Point { semaphore, value }: Point) {
        self.semaphores
            .entry(semaphore)
            .and_modify(|known| known.promised = known.promised.max(value));
    }

    pub fn signal(&mut self, Point { semaphore, value }: Point) {
        if let Some(known) = self.semaphores.get_mut(&semaphore) {
            known.reached = known.reached.max(value);
        }
    }

    /// The point that the operation waits for, if its semaphore has yet to reach it.
    fn awaited(&self, operation: &QueueOperation<'_>) -> Option<(Point, &Semaphore)> {
        let &QueueOperation::Wait(point) = operation else { return None };
        let known = self.semaphores.get(&point.semaphore)?;
        (known.reached < point.value).then_some((point, known))
    }

    fn can_run(&self, operation: &QueueOperation<'_>) -> bool {
        self.guess.is_some() || self.awaited(operation).is_none()
    }

    /// A shared semaphore may have been signalled from outside, so that its waiter has run. Until
    /// the program's own signal shows otherwise, no later work may overtake that waiter.
    fn is_undecided(&self) -> bool {
        let mut awaited = self.backlogs.values().filter_map(|held| self.awaited(&held[0].1));
        self.guess.is_none()
            && awaited.any(|(point, known)| known.is_shared && known.promised < point.value)
    }

    /// The oldest operation that is held.
    pub fn oldest_held(&self) -> Option<Sequence> {
        self.backlogs.values().map(|held| held[0].0).min()
    }

    fn release<'a>(&mut self, operation: QueueOperation<'a>) -> QueueOperation<'a> {
        if let QueueOperation::Signal(point) = operation {
            self.signal(point);
        }
        operation
    }

    /// Gives the operation back if it can run now, and otherwise holds a copy of it.
    pub fn admit<'a>(
        &mut self,
        queue: Queue,
        mut operation: QueueOperation<'a>,
    ) -> Option<QueueOperation<'a>> {
        self.submitted += 1;
        let is_signal = matches!(operation, QueueOperation::Signal(_));
        if let QueueOperation::Wait(point) | QueueOperation::Signal(point) = &mut operation {
            let known = self.semaphores.get_mut(&point.semaphore)?;
            if known.is_binary {
                point.value = known.promised + u64::from(is_signal);
            }
            if is_signal {
                known.promised = known.promised.max(point.value);
            }
        }
        if self.backlogs.is_empty() && self.can_run(&operation) {
            return Some(self.release(operation));
        }
        let held = self.backlogs.entry(queue).or_default();
        held.push_back((self.submitted, operation.into_owned()));
        if held.len() > HELD_OPERATIONS.most {
            let why =
                if self.is_undecided() { signal_not_seen() } else { HELD_OPERATIONS.reached() };
            self.guess.get_or_insert(why);
        }
        None
    }

    /// No more signals will come, so what is still held runs in the order of submission.
    pub fn finish(&mut self) {
        if !self.backlogs.is_empty() {
            self.guess.get_or_insert_with(signal_not_seen);
        }
    }

    /// The oldest held operation that can run now.
    pub fn next(&mut self) -> Option<(Queue, QueueOperation<'static>)> {
        let ready = self.backlogs.iter().filter(|(_, held)| self.can_run(&held[0].1));
        let (&queue, _) =
            ready.min_by_key(|(_, held)| held[0].0).filter(|_| !self.is_undecided())?;
        let (_, operation) = self.backlogs[&queue].pop_front()?;
        self.backlogs.retain(|_, held| !held.is_empty());
        Some((queue, self.release(operation)))
    }
}
