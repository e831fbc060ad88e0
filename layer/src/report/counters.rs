//! Counting what an instance has found, in bounded memory and without a lock.
//!
//! A count only grows. Threads add to separate stripes, each of which holds back a small part of the
//! total, so a count that is read while they run may be a little low.

use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use once_cell::race::OnceBox;
use tilewise_core::internal::findings::{Check, Dropped, FindingId, Limit, Tally, is_due};

use crate::{digest::Digest, once_map::OnceMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FindingKind {
    Message,
    Misaligned,
    Target,
    Query,
    Cause,
}

impl FindingKind {
    pub const ALL: [Self; 5] =
        [Self::Message, Self::Misaligned, Self::Target, Self::Query, Self::Cause];

    /// How many distinct findings of this kind are remembered.
    pub const fn limit(self) -> Limit {
        match self {
            Self::Message => Limit { most: 1 << 14, of: "messages", check: Check::All },
            Self::Misaligned => {
                Limit { most: 1 << 14, of: "misaligned areas", check: Check::RenderArea }
            }
            Self::Target => Limit { most: 1 << 14, of: "targets", check: Check::Listing },
            Self::Query => Limit { most: 1 << 14, of: "answers", check: Check::Listing },
            Self::Cause => Limit { most: 1 << 18, of: "causes", check: Check::All },
        }
    }
}

/// Whether a sighting adds to the count. Resumed rendering is the same pass again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    New,
    Continued,
}

const STRIPES: usize = 16;
/// A stripe holds back less than this part of the total. With the file's own lag, a kill then
/// still loses less than 1%.
const HELD_BACK: u64 = 8192;

#[derive(Default)]
struct Sums {
    count: AtomicU64,
    bytes: AtomicU64,
}

impl Sums {
    /// Gives the new count.
    fn add(&self, count: u64, bytes: u64) -> u64 {
        if bytes > 0 {
            self.bytes.fetch_add(bytes, Relaxed);
        }
        self.count.fetch_add(count, Relaxed) + count
    }
}

/// On cache lines of its own. Only its owner writes to it, and so needs no locked instruction.
#[derive(Default)]
#[repr(align(128))]
struct Stripe {
    /// The address of a local variable, which no two threads can have at once; 0 until it is taken.
    owner: AtomicUsize,
    sums: Sums,
}

#[derive(Default)]
pub struct Counter {
    pub id: FindingId,
    total: Sums,
    written: AtomicU64,
    /// A frequent finding is counted here first, so that threads seldom write to the same line.
    stripes: OnceBox<[Stripe; STRIPES]>,
}

fn stripe_of(stack_address: usize) -> usize {
    Digest::of(stack_address).0 as usize % STRIPES
}

impl Counter {
    /// Says whether the file is due a line.
    pub fn add(&self, occurrence: Occurrence, bytes: u64) -> bool {
        if occurrence == Occurrence::Continued {
            return false;
        }
        // Threads are told apart by their stacks, which needs no thread storage.
        let marker = 0u8;
        let stack_address = (&raw const marker).addr();
        let allowance = self.total.count.load(Relaxed) / HELD_BACK;
        let stripe = self.stripes.get().map(|stripes| &stripes[stripe_of(stack_address)]);
        match stripe.filter(|stripe| stripe.owner.load(Relaxed) == stack_address) {
            Some(Stripe { sums, .. }) if sums.count.load(Relaxed) + 1 < allowance => {
                sums.count.store(sums.count.load(Relaxed) + 1, Relaxed);
                if bytes > 0 {
                    sums.bytes.store(sums.bytes.load(Relaxed).wrapping_add(bytes), Relaxed);
                }
                false
            }
            _ => self.add_to_total(stack_address, bytes),
        }
    }

    /// With what the caller's stripe holds back, if it has one or can take one.
    fn add_to_total(&self, stack_address: usize, mut bytes: u64) -> bool {
        let mut count = 1;
        if self.total.count.load(Relaxed) / HELD_BACK > 1 {
            let Stripe { owner, sums } =
                &self.stripes.get_or_init(Box::default)[stripe_of(stack_address)];
            match owner.load(Relaxed) {
                0 => _ = owner.compare_exchange(0, stack_address, Relaxed, Relaxed),
                same if same == stack_address => {
                    count += sums.count.swap(0, Relaxed);
                    bytes = bytes.wrapping_add(sums.bytes.swap(0, Relaxed));
                }
                _ => {}
            }
        }
        is_due(self.written.load(Relaxed), self.total.add(count, bytes))
    }

    fn sum(&self, part: fn(&Sums) -> &AtomicU64) -> u64 {
        // The total first: what moves to it meanwhile is then missed, and never counted twice.
        let held_back = self.stripes.get().into_iter().flatten().map(|stripe| &stripe.sums);
        [&self.total]
            .into_iter()
            .chain(held_back)
            .fold(0, |sum, sums| sum.wrapping_add(part(sums).load(Relaxed)))
    }

    pub fn count(&self) -> u64 {
        self.sum(|sums| &sums.count)
    }

    /// The totals, unless the file has them already.
    pub fn unwritten(&self) -> Option<Tally> {
        let count = self.count();
        let tally = Tally {
            finding: self.id,
            count,
            bytes: self.sum(|sums| &sums.bytes),
            ..Default::default()
        };
        (self.written.fetch_max(count, Relaxed) < count).then_some(tally)
    }
}

pub struct Counters {
    of_kind: [OnceMap<Counter>; FindingKind::ALL.len()],
    /// What there was no room for.
    overflow: [Counter; FindingKind::ALL.len()],
    ids: AtomicU32,
}

impl Counters {
    pub fn new() -> Self {
        let of_kind = FindingKind::ALL.map(|_| OnceMap::new());
        Self { of_kind, overflow: Default::default(), ids: AtomicU32::new(0) }
    }

    pub fn new_id(&self) -> FindingId {
        FindingId(self.ids.fetch_add(1, Relaxed))
    }

    pub fn new_counter(&self, kind: FindingKind) -> Counter {
        // A finding's own line has a count of 1, but a cause's has none.
        let written = AtomicU64::new((kind != FindingKind::Cause).into());
        Counter { id: self.new_id(), written, ..Counter::default() }
    }

    pub fn of_kind(&self, kind: FindingKind) -> &OnceMap<Counter> {
        &self.of_kind[kind as usize]
    }

    pub fn overflow(&self, kind: FindingKind) -> &Counter {
        &self.overflow[kind as usize]
    }

    pub fn dropped(&self) -> Dropped {
        let count = |kind: FindingKind| self.overflow(kind).count();
        Dropped { misaligned: count(FindingKind::Misaligned), targets: count(FindingKind::Target) }
    }
}
