//! Counting what an instance has found, in bounded memory.

use rustc_hash::FxHashMap;
use tilewise_core::findings::{Dropped, FindingId, Record};

use crate::digest::Digest;

/// How many distinct findings of one kind are remembered.
pub const MOST_FINDINGS: usize = 16384;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Message,
    Misaligned,
    Target,
}

/// Whether a sighting adds to the count. Resumed rendering is the same pass again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    New,
    Continued,
}

pub enum Sighting {
    First(FindingId),
    /// With the line that is due, if any.
    Repeat(Option<Update>),
}

pub enum Update {
    Count(FindingId, u64),
    Dropped(Dropped),
}

impl From<Update> for Record {
    fn from(update: Update) -> Self {
        match update {
            Update::Count(finding, count) => Self::Count { finding, count },
            Update::Dropped(dropped) => Self::Dropped(dropped),
        }
    }
}

struct Tally {
    id: FindingId,
    count: u64,
    written: u64,
}

impl Tally {
    fn unwritten(&mut self) -> Option<Update> {
        (self.count > self.written).then(|| {
            self.written = self.count;
            Update::Count(self.id, self.count)
        })
    }
}

#[derive(Default)]
pub struct Ledger {
    tallies: [FxHashMap<Digest, Tally>; 3],
    pub dropped: Dropped,
}

impl Ledger {
    /// A count is due at each power of two, so a kill loses less than half of it.
    pub fn sight(&mut self, kind: Kind, digest: Digest, occurrence: Occurrence) -> Sighting {
        let added = u64::from(occurrence == Occurrence::New);
        let id = FindingId(self.tallies.iter().map(|tallies| tallies.len() as u32).sum());
        let tallies = &mut self.tallies[kind as usize];
        if let Some(tally) = tallies.get_mut(&digest) {
            tally.count += added;
            let is_due = tally.count.is_power_of_two();
            return Sighting::Repeat(if is_due { tally.unwritten() } else { None });
        }
        let dropped = match kind {
            Kind::Misaligned if tallies.len() == MOST_FINDINGS => &mut self.dropped.misaligned,
            Kind::Target if tallies.len() == MOST_FINDINGS => &mut self.dropped.targets,
            _ => {
                tallies.insert(digest, Tally { id, count: added, written: 1 });
                return Sighting::First(id);
            }
        };
        *dropped += added;
        let is_due = added > 0 && dropped.is_power_of_two();
        Sighting::Repeat(is_due.then_some(Update::Dropped(self.dropped)))
    }

    /// The counts that the file does not have yet.
    pub fn settle(&mut self) -> Vec<Update> {
        let tallies = self.tallies.iter_mut().flat_map(|tallies| tallies.values_mut());
        let dropped = (self.dropped != Dropped::default()).then_some(Update::Dropped(self.dropped));
        tallies.filter_map(Tally::unwritten).chain(dropped).collect()
    }

    /// How many distinct misaligned areas there were, and how many begins with them.
    pub fn misaligned_totals(&self) -> (u64, u64) {
        let tallies = &self.tallies[Kind::Misaligned as usize];
        (tallies.len() as u64, tallies.values().map(|tally| tally.count.max(1)).sum())
    }
}
