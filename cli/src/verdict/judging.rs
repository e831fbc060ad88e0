//! Whether a run passes.

use std::{collections::HashSet, hash::Hash};

use indexmap::IndexMap;

use super::{
    baseline::{Change, Entry},
    card::Card,
    causes::Cause,
    gate::{Gap, Gate, spoils_a_baseline, was_loaded},
    outcome::Outcome,
};
use crate::{arguments::Deny, status::Status};

pub struct Verdict {
    pub outcomes: Vec<Outcome>,
    /// The baseline's causes that were not found again.
    pub gone: Vec<Entry>,
    /// Why the layer might not have loaded. There are none if it did.
    pub likely_causes: Vec<String>,
    pub gaps: Vec<Gap>,
    pub denied: Vec<Deny>,
    pub max_growth_percent: f64,
}

impl Verdict {
    pub fn new(
        mut outcomes: Vec<Outcome>,
        gate: Gate,
        likely_causes: Vec<String>,
        lost_lines: u64,
    ) -> Self {
        let gaps = gate.gaps(&mut outcomes, lost_lines);
        let Gate { denied, baseline, max_growth_percent, .. } = gate;
        let gone = baseline.map(|baseline| baseline.compare(&mut outcomes)).unwrap_or_default();
        let likely_causes = if was_loaded(&outcomes) { Vec::new() } else { likely_causes };
        Self { outcomes, gone, likely_causes, gaps, denied, max_growth_percent }
    }

    /// One for each cause, in the order in which to fix them.
    pub fn cards(&self) -> Vec<Card<'_>> {
        Card::ranked(&self.outcomes, |outcome| &outcome.causes)
    }

    /// One for each conditional cause, but for those whose bytes a weaker fix saves.
    pub fn conditional_cards(&self) -> Vec<Card<'_>> {
        let mut cards = Card::ranked(&self.outcomes, |outcome| &outcome.conditional);
        cards.retain(|card| card.worst.cause.bytes > 0);
        cards
    }

    /// The outcomes, grouped by what `shown` gives for them, so that it is shown once. Those for
    /// which it gives nothing are left out.
    pub fn grouped<T: Hash + Eq>(
        &self,
        shown: impl Fn(&Outcome) -> Option<T>,
    ) -> IndexMap<T, Vec<&Outcome>> {
        let mut groups = IndexMap::<_, Vec<_>>::new();
        for outcome in &self.outcomes {
            if let Some(shown) = shown(outcome) {
                groups.entry(shown).or_default().push(outcome);
            }
        }
        groups
    }

    pub(super) fn causes(&self) -> impl Iterator<Item = &Cause> {
        self.outcomes.iter().flat_map(|outcome| &outcome.causes)
    }

    /// A cause counts once, under however many profiles it is found.
    pub(super) fn count(&self, is_wanted: impl Fn(&Cause) -> bool) -> u64 {
        self.causes()
            .filter(|cause| is_wanted(cause))
            .map(|cause| &cause.key)
            .collect::<HashSet<_>>()
            .len() as u64
    }

    /// The baseline's causes that have gone, and left no like one in their place.
    pub fn fixed(&self) -> Vec<&Entry> {
        self.gone.iter().filter(|old| !old.has_successor).collect()
    }

    /// Why this run must not become a baseline.
    pub fn unfit_as_baseline(&self) -> Option<String> {
        match self.status() {
            Status::Program(code) => Some(format!("the program exited with status {code}")),
            _ => self
                .gaps
                .iter()
                .find(|gap| spoils_a_baseline(&gap.record))
                .map(|gap| gap.record.to_string()),
        }
    }

    pub(super) fn settings_warnings(&self) -> u64 {
        let all = self.outcomes.iter().flat_map(|outcome| &outcome.warnings);
        all.map(|warning| &warning.what.message).collect::<HashSet<_>>().len() as u64
    }

    pub fn was_loaded(&self) -> bool {
        was_loaded(&self.outcomes)
    }

    /// Each distinct change, with the profiles that have it. The greatest growth comes first.
    pub fn changes(&self) -> Vec<(Change, Vec<&Outcome>)> {
        let mut changes = Vec::from_iter(self.grouped(|outcome| outcome.change.clone()));
        let ratio = |change: &Change| {
            (change.after_bytes as f64 + 1.0) / (change.before_bytes as f64 + 1.0)
        };
        changes.sort_by(|(one, _), (other, _)| ratio(other).total_cmp(&ratio(one)));
        changes
    }

    pub(super) fn has_grown_too_much(&self) -> bool {
        let mut changes = self.outcomes.iter().filter_map(|outcome| outcome.change.as_ref());
        changes.any(|change| change.exceeds(self.max_growth_percent))
    }

    pub fn status(&self) -> Status {
        let failure =
            self.outcomes.iter().filter_map(|outcome| outcome.exit_code).find(|&code| code != 0);
        let has_findings =
            self.count(|cause| !cause.is_known && cause.kind.is_denied(&self.denied)) > 0
                || (self.denied.contains(&Deny::Warnings) && self.settings_warnings() > 0)
                || (self.denied.contains(&Deny::Growth) && self.has_grown_too_much());
        match failure {
            Some(code) => Status::Program(code),
            None if has_findings => Status::Findings,
            None if self.gaps.iter().any(|gap| gap.fails) => Status::Unchecked,
            None => Status::Success,
        }
    }
}
