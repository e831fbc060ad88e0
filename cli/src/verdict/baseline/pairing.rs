//! Pairing each new cause with at most one old cause, in linear time.
//!
//! The causes are sorted into buckets by some of their traits, first by many and then by fewer. So
//! those that have not changed find each other before any other can take their place.

use std::{
    collections::{HashMap, VecDeque},
    hash::{DefaultHasher, Hash, Hasher},
};

use super::{entry::Entry, likeness};

/// How many causes of its bucket a new one is compared with.
const MAX_CANDIDATES: usize = 32;

/// Something that the causes of a bucket have in common, besides their id.
#[derive(Clone, Copy)]
enum Trait {
    /// Only a findings file has it.
    Line,
    /// With the profiles, and whether it is conditional.
    Cost,
    Calls,
    Labels,
    Names,
    Formats,
}

use Trait::{Calls, Cost, Formats, Labels, Line, Names};

const FROM_STRICT_TO_LOOSE: [&[Trait]; 11] = [
    &[Line, Cost, Calls, Labels, Names, Formats],
    &[Line, Calls, Labels, Names, Formats],
    &[Cost, Calls, Labels, Names, Formats],
    &[Calls, Labels, Names, Formats],
    &[Calls, Labels, Names],
    &[Calls, Labels],
    &[Labels, Names, Formats],
    &[Calls, Formats],
    &[Labels],
    &[Calls],
    &[],
];

fn bucket(Entry { known, cause, .. }: &Entry, traits: &[Trait]) -> u64 {
    let state = &mut DefaultHasher::new();
    known.id.hash(state);
    for one in traits {
        let attachments = known.attachments.iter();
        match one {
            Line => cause.key.place.code().hash(state),
            Cost => (known.cost, &known.gpus, known.conditional).hash(state),
            Calls => (&known.command, &known.calls).hash(state),
            Labels => known.labels.hash(state),
            Names if known.attachments.is_empty() => known.images.hash(state),
            Names => attachments.for_each(|one| (one.aspect, &one.name).hash(state)),
            Formats if known.attachments.is_empty() => known.target.hash(state),
            Formats => attachments.for_each(|one| (&one.format, one.bytes_a_pixel).hash(state)),
        }
    }
    state.finish()
}

#[derive(Clone)]
pub struct Pairing<'a> {
    old: &'a [Entry],
    new: &'a [Entry],
    /// For each new cause, the position of its old one.
    old_of: Vec<Option<usize>>,
    /// For each old cause.
    is_taken: Vec<bool>,
}

impl<'a> Pairing<'a> {
    pub fn new(old: &'a [Entry], new: &'a [Entry]) -> Self {
        Self { old, new, old_of: vec![None; new.len()], is_taken: vec![false; old.len()] }
    }

    pub fn old_of(&self, new: usize) -> Option<&'a Entry> {
        self.old_of[new].map(|old| &self.old[old])
    }

    pub fn is_taken(&self, old: usize) -> bool {
        self.is_taken[old]
    }

    /// Pairs the causes that are the same. As few as possible come out worse.
    pub fn pair_the_same(&mut self) {
        self.pair(|old, new| {
            likeness::is_same(old, new) && likeness::how_worse(old, new).is_none()
        });
        self.pair(likeness::is_same);
    }

    /// Pairs causes of one id that share their functions, or else their labels and attachments.
    pub fn pair_the_like(&mut self) {
        use likeness::{has_same_calls, has_same_labels, is_same, shares_an_attachment};
        let are_rivals = |old: &Entry, new: &Entry| {
            !old.known.conditional && !new.known.conditional && !is_same(old, new)
        };
        self.pair(|old, new| {
            let traits = [has_same_calls, has_same_labels, shares_an_attachment];
            are_rivals(old, new)
                && traits.iter().filter(|is_shared| is_shared(old, new)).count() == 2
        });
        self.pair(|old, new| are_rivals(old, new) && has_same_calls(old, new));
    }

    fn pair(&mut self, accepts: impl Fn(&Entry, &Entry) -> bool) {
        for traits in FROM_STRICT_TO_LOOSE {
            let mut buckets = HashMap::<_, VecDeque<_>>::new();
            for (index, old) in
                self.old.iter().enumerate().filter(|&(index, _)| !self.is_taken[index])
            {
                buckets.entry(bucket(old, traits)).or_default().push_back(index);
            }
            for (new, partner) in
                self.new.iter().zip(&mut self.old_of).filter(|(_, partner)| partner.is_none())
            {
                let Some(candidates) = buckets.get_mut(&bucket(new, traits)) else { continue };
                let found = candidates
                    .iter()
                    .take(MAX_CANDIDATES)
                    .position(|&old| accepts(&self.old[old], new));
                if let Some(old) = found.and_then(|position| candidates.remove(position)) {
                    (*partner, self.is_taken[old]) = (Some(old), true);
                }
            }
        }
    }
}
