//! Counting what an instance has found, in bounded memory and without a lock.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use tilewise_core::{
    filled,
    findings::{Dropped, FindingId, Tally},
};

use crate::{digest::Digest, once_map::OnceMap};

/// How many distinct findings of one kind are remembered.
pub const MOST_FINDINGS: usize = 16384;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Message,
    Misaligned,
    Target,
    Query,
    Cause,
}

impl Kind {
    pub const ALL: [Self; 5] =
        [Self::Message, Self::Misaligned, Self::Target, Self::Query, Self::Cause];
}

/// Whether a sighting adds to the count. Resumed rendering is the same pass again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    New,
    Continued,
}

#[derive(Default)]
pub struct Meter {
    pub id: FindingId,
    count: AtomicU64,
    bytes: AtomicU64,
    written: AtomicU64,
}

impl Meter {
    /// Says whether the file is due a line.
    #[inline]
    pub fn add(&self, occurrence: Occurrence, bytes: u64) -> bool {
        if occurrence == Occurrence::Continued {
            return false;
        }
        if bytes > 0 {
            self.bytes.fetch_add(bytes, Relaxed);
        }
        tilewise_core::findings::is_due(
            self.written.load(Relaxed),
            self.count.fetch_add(1, Relaxed) + 1,
        )
    }

    pub fn count(&self) -> u64 {
        self.count.load(Relaxed)
    }

    /// The totals, unless the file has them already.
    pub fn unwritten(&self) -> Option<Tally> {
        let count = self.count();
        let tally = filled!(Tally { finding: self.id, count, bytes: self.bytes.load(Relaxed) });
        (self.written.fetch_max(count, Relaxed) < count).then_some(tally)
    }
}

pub struct Ledger {
    meters: [OnceMap<Meter>; Kind::ALL.len()],
    /// What there was no room for.
    overflow: [Meter; Kind::ALL.len()],
    ids: AtomicU32,
}

impl Ledger {
    pub fn new() -> Self {
        let meters = Kind::ALL.map(|_| OnceMap::with_limit(MOST_FINDINGS));
        Self { meters, overflow: Default::default(), ids: AtomicU32::new(0) }
    }

    pub fn new_id(&self) -> FindingId {
        FindingId(self.ids.fetch_add(1, Relaxed))
    }

    /// The finding's meter, and whether it is new; or else the meter of its kind's overflow.
    #[inline]
    pub fn meter(&self, kind: Kind, digest: Digest) -> Result<(&Meter, bool), &Meter> {
        // A finding's own line has a count of 1, but a cause's has none.
        let written = AtomicU64::new((kind != Kind::Cause).into());
        let new = || Meter { id: self.new_id(), written, ..Meter::default() };
        self.meters[kind as usize].get_or_insert(digest, new).ok_or(&self.overflow[kind as usize])
    }

    pub fn meters(&self, kind: Kind) -> impl Iterator<Item = &Meter> {
        self.meters[kind as usize].values()
    }

    pub fn dropped(&self) -> Dropped {
        let count = |kind: Kind| self.overflow[kind as usize].count();
        Dropped { misaligned: count(Kind::Misaligned), targets: count(Kind::Target) }
    }
}
