//! Putting the work of several queues in an order in which it could run.
//!
//! That is the order of submission, except that work which waits for a signal yet to come is held
//! back until then. A valid program orders any two uses of an image that conflict, by semaphores or
//! by waiting, so every such order gives the same findings.

use std::{borrow::Cow, collections::VecDeque};

use rustc_hash::FxHashMap;

use super::events::{ImageKey, Queue, Recording};

/// With more than this held on a queue, its signal is taken to have come in a way that is not seen.
const MOST_HELD_OPERATIONS: usize = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SemaphoreKey(pub u64);

#[derive(Clone, Copy, Debug)]
pub enum SemaphoreType {
    Binary,
    Timeline { initial_value: u64 },
}

/// A semaphore with the value that the program gave, which means nothing for a binary one.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub semaphore: SemaphoreKey,
    pub value: u64,
}

/// One thing that a queue is told to do.
#[derive(Clone, Debug)]
pub enum Operation<'a> {
    Wait(Point),
    BeginBatch,
    Execute(Cow<'a, Recording>),
    Present(ImageKey),
    EndFrame,
    Signal(Point),
}

impl Operation<'_> {
    fn into_owned(self) -> Operation<'static> {
        match self {
            Self::Wait(point) => Operation::Wait(point),
            Self::BeginBatch => Operation::BeginBatch,
            Self::Execute(recording) => Operation::Execute(Cow::Owned(recording.into_owned())),
            Self::Present(image) => Operation::Present(image),
            Self::EndFrame => Operation::EndFrame,
            Self::Signal(point) => Operation::Signal(point),
        }
    }
}

struct Semaphore {
    reached: u64,
    /// A binary semaphore is followed as a timeline that counts its submitted signals.
    binary_signals: Option<u64>,
    /// Another process or API can signal it.
    is_shared: bool,
}

struct Backlog {
    queue: Queue,
    operations: VecDeque<Operation<'static>>,
}

#[derive(Default)]
pub(super) struct Schedule {
    semaphores: FxHashMap<SemaphoreKey, Semaphore>,
    /// None is empty.
    backlogs: Vec<Backlog>,
    /// Whether work has been let past a wait whose signal was not seen.
    pub has_guessed: bool,
}

impl Schedule {
    pub fn add_semaphore(&mut self, key: SemaphoreKey, kind: SemaphoreType) {
        let (reached, binary_signals) = match kind {
            SemaphoreType::Binary => (0, Some(0)),
            SemaphoreType::Timeline { initial_value } => (initial_value, None),
        };
        self.semaphores.insert(key, Semaphore { reached, binary_signals, is_shared: false });
    }

    pub fn share_semaphore(&mut self, key: SemaphoreKey) {
        self.semaphores.entry(key).and_modify(|semaphore| semaphore.is_shared = true);
    }

    pub fn remove_semaphore(&mut self, key: SemaphoreKey) {
        self.semaphores.remove(&key);
    }

    pub fn signal(&mut self, Point { semaphore, value }: Point) {
        self.semaphores
            .entry(semaphore)
            .and_modify(|known| known.reached = known.reached.max(value));
    }

    /// The semaphore, if it has yet to reach the point.
    fn awaited(&self, operation: &Operation<'_>) -> Option<&Semaphore> {
        let Operation::Wait(Point { semaphore, value }) = operation else { return None };
        self.semaphores.get(semaphore).filter(|known| known.reached < *value)
    }

    fn must_wait(&self, operation: &Operation<'_>) -> bool {
        self.awaited(operation).is_some_and(|semaphore| !semaphore.is_shared)
    }

    fn release<'a>(&mut self, operation: Operation<'a>) -> Operation<'a> {
        self.has_guessed |= self.awaited(&operation).is_some();
        if let Operation::Signal(point) = operation {
            self.signal(point);
        }
        operation
    }

    /// Gives the operation back if it can run now.
    #[inline]
    pub fn admit<'a>(
        &mut self,
        queue: Queue,
        mut operation: Operation<'a>,
    ) -> Option<Operation<'a>> {
        let is_signal = matches!(operation, Operation::Signal(_));
        if let Operation::Wait(point) | Operation::Signal(point) = &mut operation
            && let Some(signals) = &mut self.semaphores.get_mut(&point.semaphore)?.binary_signals
        {
            *signals += u64::from(is_signal);
            point.value = *signals;
        }
        if let Some(backlog) = self.backlogs.iter_mut().find(|backlog| backlog.queue == queue) {
            backlog.operations.push_back(operation.into_owned());
        } else if self.must_wait(&operation) {
            self.backlogs.push(Backlog { queue, operations: [operation.into_owned()].into() });
        } else {
            return Some(self.release(operation));
        }
        None
    }

    /// Held work that can run now. At the end, all of it does.
    #[inline]
    pub fn next(&mut self, is_the_end: bool) -> Option<(Queue, Operation<'static>)> {
        let is_ready = |backlog: &Backlog| !self.must_wait(&backlog.operations[0]);
        let is_overdue =
            |backlog: &Backlog| is_the_end || backlog.operations.len() > MOST_HELD_OPERATIONS;
        let backlogs = || self.backlogs.iter();
        let index = backlogs().position(is_ready).or_else(|| backlogs().position(is_overdue))?;
        // The queue stays first, so that no other comes into the middle of its batch.
        self.backlogs[..=index].rotate_right(1);
        let Backlog { queue, operations } = &mut self.backlogs[0];
        let (queue, operation) = (*queue, operations.pop_front()?);
        if operations.is_empty() {
            self.backlogs.remove(0);
        }
        Some((queue, self.release(operation)))
    }
}
