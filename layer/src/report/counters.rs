//! Counting findings in bounded memory.
//!
//! A finding is known by its kind and a digest. Its counter remembers what the findings file already
//! says, so that a new line is written only when the totals have outgrown that.

use std::{hash::Hash, time::Duration};

use indexmap::IndexMap;
use parking_lot::Mutex;
use rustc_hash::FxBuildHasher;
use tilewise_core::internal::findings::{Check, Dropped, FindingId, Limit, Record, Tally, is_due};

use crate::digest::Digest;

const EXIT_TIMEOUT: Duration = Duration::from_millis(100);

/// Whether the lock's holder seems to have been stopped for good, as can happen at exit.
pub fn is_stuck<T>(lock: &Mutex<T>) -> bool {
    lock.try_lock_for(EXIT_TIMEOUT).is_none()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FindingKind {
    Message,
    Misaligned,
    Target,
    Query,
    DriverAnswer,
    Cause,
    Place,
    Step,
    Frame,
}

impl FindingKind {
    const ALL: [Self; 9] = [
        Self::Message,
        Self::Misaligned,
        Self::Target,
        Self::Query,
        Self::DriverAnswer,
        Self::Cause,
        Self::Place,
        Self::Step,
        Self::Frame,
    ];

    /// How many distinct findings of this kind are remembered.
    pub const fn limit(self) -> Limit {
        let (most, of, check) = match self {
            Self::Message => (1 << 14, "messages", Check::All),
            Self::Misaligned => (1 << 14, "misaligned areas", Check::RenderArea),
            Self::Target => (1 << 14, "targets", Check::Listing),
            Self::Query => (1 << 14, "answers", Check::Listing),
            Self::DriverAnswer => (1 << 14, "answers of the driver", Check::Listing),
            Self::Cause => (1 << 18, "causes", Check::All),
            Self::Place | Self::Step => {
                (1 << 16, "kinds of pass, clear, resolve and image", Check::Traffic)
            }
            Self::Frame => (64, "kinds of frame", Check::Listing),
        };
        Limit { most, of, check }
    }

    /// The line that brings a finding's totals up to date, if this kind has one.
    pub(super) fn totals_line(self, tally: Tally) -> Option<Record> {
        match self {
            // The finding's own line already has a count of 1.
            Self::Message | Self::Misaligned | Self::Target | Self::Query => (tally.count > 1)
                .then_some(Record::Count { finding: tally.finding, count: tally.count }),
            Self::Cause | Self::Step | Self::Frame => Some(Record::Tally(tally)),
            Self::DriverAnswer | Self::Place => None,
        }
    }
}

/// A check has seen a finding, and this is what that adds to the finding's totals.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub kind: FindingKind,
    /// Equal for sightings of the same finding.
    pub key: Digest,
    /// It is 0 for resumed rendering, which is the same pass again.
    pub count: u64,
    pub bytes: u64,
    /// Whether the advice for this finding has been withdrawn.
    pub is_withdrawn: bool,
}

impl Sighting {
    /// One occurrence, which costs no bytes.
    pub fn new(kind: FindingKind, key: impl Hash) -> Self {
        Self { kind, key: Digest::of(key), count: 1, bytes: 0, is_withdrawn: false }
    }
}

#[derive(Default)]
struct Counter {
    total: Tally,
    written: Tally,
}

impl Counter {
    fn new(finding: FindingId) -> Self {
        let empty = Tally { finding, ..Tally::default() };
        Self { total: empty, written: empty }
    }

    /// Gives the totals if they are due to be written.
    fn add(&mut self, sighting: Sighting) -> Option<Tally> {
        let (Self { total, written }, Sighting { count, bytes, .. }) = (&mut *self, sighting);
        total.add(Tally { count, bytes, withdrawn: sighting.is_withdrawn, ..Tally::default() });
        let has_grown = is_due(written.count, total.count)
            || is_due(written.bytes, total.bytes)
            || written.withdrawn != total.withdrawn;
        if has_grown { self.take_unwritten() } else { None }
    }

    fn take_unwritten(&mut self) -> Option<Tally> {
        (std::mem::replace(&mut self.written, self.total) != self.total).then_some(self.total)
    }
}

#[derive(Default)]
struct KindCounters {
    counters: IndexMap<Digest, Counter, FxBuildHasher>,
    /// The sightings that there was no room for.
    overflow: Counter,
}

/// What came of a sighting. It has `totals` only if they are due to be written.
pub(super) enum Counting {
    First { finding: FindingId, totals: Option<Tally> },
    Repeat { finding: FindingId, totals: Option<Tally> },
    NoRoom { is_due: bool },
}

/// The counters of an instance, or those of one device's traffic, which end with that device.
#[derive(Default)]
pub struct Counters(Mutex<[KindCounters; FindingKind::ALL.len()]>);

impl Counters {
    pub(super) fn add(&self, sighting: Sighting, new_id: impl FnOnce() -> FindingId) -> Counting {
        let KindCounters { counters, overflow } = &mut self.0.lock()[sighting.kind as usize];
        if let Some(counter) = counters.get_mut(&sighting.key) {
            Counting::Repeat { finding: counter.total.finding, totals: counter.add(sighting) }
        } else if counters.len() < sighting.kind.limit().most {
            let counter = counters.entry(sighting.key).or_insert(Counter::new(new_id()));
            Counting::First { finding: counter.total.finding, totals: counter.add(sighting) }
        } else {
            Counting::NoRoom { is_due: overflow.add(sighting).is_some() }
        }
    }

    /// The lines that make every total in the file exact.
    pub(super) fn take_unwritten(&self) -> Vec<Record> {
        let mut lines = Vec::new();
        for (kind, own) in FindingKind::ALL.into_iter().zip(&mut *self.0.lock()) {
            let totals = own.counters.values_mut().filter_map(Counter::take_unwritten);
            lines.extend(totals.filter_map(|tally| kind.totals_line(tally)));
        }
        lines
    }

    /// The count of each finding of this kind.
    pub(super) fn counts(&self, kind: FindingKind) -> Vec<u64> {
        self.0.lock()[kind as usize].counters.values().map(|counter| counter.total.count).collect()
    }

    pub(super) fn dropped(&self) -> Dropped {
        let all = self.0.lock();
        let count = |kind: FindingKind| all[kind as usize].overflow.total.count;
        Dropped { misaligned: count(FindingKind::Misaligned), targets: count(FindingKind::Target) }
    }

    pub fn is_stuck(&self) -> bool {
        is_stuck(&self.0)
    }
}
