//! Making a baseline of a run, and comparing a run with one.

mod change;
mod entry;
mod likeness;
mod pairing;
mod steps;

use std::collections::{HashMap, HashSet};

pub use change::Change;
pub use entry::Entry;
use pairing::Pairing;
use tilewise_core::internal::findings::{
    Check, Revision,
    baseline::{Baseline, KnownGap},
};

use super::{
    causes::{CauseKind, Key},
    outcome::Outcome,
};

const OLDER_BASELINE: &str = "The baseline is from an older release, and accepts every cause of a kind which that \
    release could not find. Make it again with --save-baseline.";

/// A baseline, with its causes ready to be compared.
#[derive(Default)]
pub struct Reference {
    pub baseline: Baseline,
    entries: Vec<Entry>,
}

impl From<Baseline> for Reference {
    fn from(baseline: Baseline) -> Self {
        Self { entries: baseline.causes.iter().cloned().map(Entry::from).collect(), baseline }
    }
}

/// What the baseline makes of a cause.
#[derive(Clone, Default)]
struct Standing {
    is_known: bool,
    worse: Option<String>,
    better: Option<String>,
    difference: Option<String>,
}

impl Reference {
    /// The one conversion: of a run that is to be saved, and of the findings file of any release.
    pub fn of(outcomes: &[Outcome]) -> Self {
        let entries = Entry::all(outcomes);
        let unjudged = outcomes.iter().flat_map(|outcome| &outcome.unjudged);
        let baseline = Baseline {
            revision: outcomes
                .iter()
                .map(|outcome| outcome.revision)
                .max()
                .unwrap_or(Revision::CURRENT),
            gpus: outcomes.iter().map(|one| (one.label.clone(), steps::known_gpu(one))).collect(),
            causes: entries.iter().map(|entry| entry.known.clone()).collect(),
            gaps: unjudged.filter_map(KnownGap::of).collect(),
        };
        Self { baseline, entries }
    }

    /// Marks the causes that the baseline has, and gives those of its causes that have gone.
    pub fn compare(&self, outcomes: &mut [Outcome]) -> Vec<Entry> {
        let new = Entry::all(outcomes);
        let mut same = Pairing::new(&self.entries, &new);
        same.pair_the_same();
        // What is left on both sides may be one cause that has changed too much to be known again.
        let mut like = same.clone();
        like.pair_the_like();

        let mut standings = HashMap::<&Key, Standing>::new();
        let anywhere = likeness::AcceptedAnywhere::of(&self.entries);
        let twins = likeness::Twins::count(&self.entries, &new);
        // A layer of revision 2 made one cause of all the labels and names that a line has.
        let is_unlabelled = |index| {
            same.old_of(index)
                .is_some_and(|old| old.revision() == Revision::CAUSES && !old.known.place_unknown)
        };
        let lines_accepted: HashSet<_> = (0..new.len())
            .filter(|&index| is_unlabelled(index))
            .map(|index| likeness::at_line(&new[index]))
            .collect();
        for (index, entry) in new.iter().enumerate() {
            let is_excused = self.baseline.revision < entry.cause.found_since
                || anywhere.accepts(entry)
                || lines_accepted.contains(&likeness::at_line(entry));
            let standing = match same.old_of(index) {
                _ if is_excused => Standing { is_known: true, ..Standing::default() },
                Some(_) if entry.known.place_unknown => Standing {
                    difference: Some("that may be only because its call stack is unknown".into()),
                    ..Standing::default()
                },
                Some(old) => {
                    let worse = likeness::how_worse(old, entry);
                    let better = likeness::how_better(old, entry);
                    Standing { is_known: worse.is_none(), worse, better, difference: None }
                }
                None => Standing {
                    difference: like
                        .old_of(index)
                        .map(|old| likeness::difference(old, entry))
                        .or_else(|| twins.sentence(entry)),
                    ..Standing::default()
                },
            };
            for key in &entry.keys {
                // A cause is known only if it is so under every profile.
                if standings.get(key).is_none_or(|other| other.is_known) {
                    standings.insert(key, standing.clone());
                }
            }
        }
        let gone = self.gone(&same, &like, &new, outcomes);
        for outcome in outcomes {
            if outcome.causes.iter().any(|cause| self.baseline.revision < cause.found_since) {
                outcome.notes.push(OLDER_BASELINE.into());
            }
            for cause in outcome.causes.iter_mut().chain(&mut outcome.conditional) {
                let Standing { is_known, worse, better, difference } =
                    standings[&cause.key].clone();
                cause.is_known = is_known;
                if !cause.is_conditional {
                    (cause.worse, cause.better, cause.difference) = (worse, better, difference);
                }
            }
        }
        gone
    }

    /// An old cause can be said to have gone only if this run looked for it. The costliest is first.
    fn gone(
        &self,
        same: &Pairing<'_>,
        like: &Pairing<'_>,
        new: &[Entry],
        outcomes: &[Outcome],
    ) -> Vec<Entry> {
        let checked: HashSet<_> =
            outcomes.iter().filter(|outcome| outcome.has_checked()).map(|one| &one.label).collect();
        let has_traffic = outcomes.iter().any(|outcome| outcome.traffic.is_some());
        let has_draws = outcomes
            .iter()
            .any(|outcome| outcome.unjudged.iter().all(|gap| gap.check != Check::Draws));
        let found_anywhere: HashSet<_> = new.iter().map(likeness::without_place).collect();
        let mut gone = Vec::new();
        for (index, old) in self.entries.iter().enumerate() {
            let was_looked_for = old.known.gpus.iter().any(|gpu| checked.contains(gpu))
                && (has_traffic || !matches!(old.cause.kind, CauseKind::Waste(_)))
                && (has_draws || !old.cause.kind.is_of_draws());
            let is_found = same.is_taken(index)
                || (old.revision() == Revision::FIRST
                    && found_anywhere.contains(&likeness::without_place(old)));
            if was_looked_for && !is_found && !old.known.conditional {
                gone.push(Entry { has_successor: like.is_taken(index), ..old.clone() });
            }
        }
        gone.sort_by_key(|old| std::cmp::Reverse(old.known.cost));
        gone
    }
}
