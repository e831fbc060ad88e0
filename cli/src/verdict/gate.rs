//! What a run is held to, and the work that could not be judged by it.

use indexmap::IndexSet;
use tilewise_core::internal::findings::{Check, Reason, Unjudged, baseline::Baseline};

use super::{
    baseline::{Change, Reference},
    outcome::Outcome,
    unjudged::is_off_by_default,
};
use crate::{arguments::Deny, words::several};

/// What fails a run, besides a violation.
pub struct Gate {
    pub denied: Vec<Deny>,
    pub baseline: Option<Reference>,
    pub max_growth_percent: f64,
    /// A run that is to be saved as a baseline, and is not fit for that, does not pass.
    pub saves_baseline: bool,
    /// The baseline that it would replace, if there is one.
    pub replaced: Option<Baseline>,
}

/// Work that was not judged, and what the gate makes of that.
pub struct Gap {
    pub record: Unjudged,
    /// Whether the baseline accepts it.
    pub is_known: bool,
    /// Whether it rules out a pass.
    pub fails: bool,
}

impl Gap {
    pub fn sentence(&self) -> String {
        let what = match self.record.check {
            Check::RenderArea => "Some render areas were not checked",
            Check::Traffic => "Some traffic was not checked",
            Check::Draws => "Some draws were not checked",
            Check::Growth => "Growth was not checked",
            Check::Listing => "The lists in this report are incomplete",
            _ => "Some work was not checked",
        };
        format!("{}{what}: {}.", if self.is_known { "(known) " } else { "" }, self.record)
    }
}

impl Gate {
    /// All that was not judged, with what fails first. It also gives each outcome its change.
    pub(super) fn gaps(&self, outcomes: &mut [Outcome], lost_lines: u64) -> Vec<Gap> {
        let mut records = all_unjudged(outcomes, lost_lines);
        // Only `run` can tell a crash from a helper process that the program kills.
        if self.saves_baseline
            && outcomes.iter().any(|one| one.exit_code.is_none() && one.is_cut_short)
        {
            let detail = "a process may have crashed, since its findings have no end";
            records.insert(Unjudged::new(Check::All, Reason::LostFindings, detail));
        }
        // A shell or a test runner may hide a crash behind its own exit status.
        let is_new_end = |record: &&Unjudged| {
            record.reason == Reason::EarlyEnd
                && self.replaced.as_ref().is_some_and(|old| !old.accepts(record))
        };
        if let Some(record) = records.iter().find(is_new_end) {
            let detail = format!(
                "{record}, and may have crashed; if that is meant, delete the old baseline first"
            );
            records.insert(Unjudged::new(Check::All, Reason::LostFindings, detail));
        }
        if let Some(Reference { baseline, .. }) = &self.baseline {
            for outcome in outcomes.iter_mut().filter(|outcome| outcome.was_loaded()) {
                match Change::between(baseline, outcome) {
                    Ok(change) => outcome.change = Some(change),
                    Err(why) if self.denied.contains(&Deny::Growth) => {
                        let record =
                            Unjudged::new(Check::Growth, Reason::NotComparable, why.to_string());
                        records.insert(record.about(&outcome.label));
                    }
                    Err(_) if outcome.traffic.is_none() => {}
                    Err(why) => {
                        outcome.notes.push(format!("There is no before and after, because {why}."))
                    }
                }
            }
        }
        let mut gaps: Vec<_> = records.into_iter().map(|record| self.gap(record)).collect();
        gaps.retain(|gap| gap.fails || !is_off_by_default(&gap.record));
        gaps.sort_by_key(|gap| !gap.fails);
        gaps
    }

    fn gap(&self, record: Unjudged) -> Gap {
        let is_known = self.baseline.as_ref().is_some_and(|known| known.baseline.accepts(&record));
        let is_denied = match (record.check, record.reason) {
            // These hide violations too, which every run denies.
            (_, Reason::LostFindings | Reason::LayerKeptOut) => true,
            _ if self.saves_baseline && spoils_a_baseline(&record) => true,
            (Check::RenderArea, _) => self.denied.contains(&Deny::Warnings),
            (Check::Traffic, reason) => {
                // These two leave waste in doubt, but every byte was still counted.
                let hides_bytes = !matches!(reason, Reason::UnknownPlace | Reason::UnknownOrder);
                // These leave only stores in doubt, or are stated for draws on their own.
                let hides_draws =
                    !matches!(reason, Reason::UnknownPlace | Reason::EarlyEnd | Reason::CheckOff);
                self.denied.contains(&Deny::Waste)
                    || self.denied.contains(&Deny::Undefined)
                    || (self.denied.contains(&Deny::Growth) && hides_bytes)
                    || (self.denied.contains(&Deny::Draws) && hides_draws)
            }
            (Check::Draws, _) => self.denied.contains(&Deny::Draws),
            (Check::Growth, _) => self.denied.contains(&Deny::Growth),
            (Check::Listing, _) => false,
            _ => !self.denied.is_empty(),
        };
        Gap { record, is_known, fails: is_denied && !is_known }
    }
}

/// What the outcomes left unjudged, and what shows only when they are seen together.
fn all_unjudged(outcomes: &[Outcome], lost_lines: u64) -> IndexSet<Unjudged> {
    let lost = (lost_lines > 0).then(|| {
        let lines = several(lost_lines, "line");
        (Reason::LostFindings, format!("{lines} of the findings could not be read"))
    });
    let empty = if !was_loaded(outcomes) {
        Some((Reason::LayerKeptOut, "the layer was never loaded".into()))
    } else {
        let detail = "nothing was checked, because the program began no pass and called no query";
        (!outcomes.iter().all(Outcome::has_checked))
            .then(|| (Reason::NothingChecked, detail.into()))
    };
    let own =
        lost.into_iter().chain(empty).map(|(why, detail)| Unjudged::new(Check::All, why, detail));
    own.chain(outcomes.iter().flat_map(|outcome| outcome.unjudged.iter().cloned())).collect()
}

pub(super) fn spoils_a_baseline(record: &Unjudged) -> bool {
    matches!(record.reason, Reason::LayerKeptOut | Reason::LostFindings | Reason::NothingChecked)
}

pub(super) fn was_loaded(outcomes: &[Outcome]) -> bool {
    !outcomes.is_empty() && outcomes.iter().all(Outcome::was_loaded)
}
