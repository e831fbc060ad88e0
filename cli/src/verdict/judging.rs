//! Whether a run passes.

use std::collections::HashSet;

use indexmap::IndexSet;
use tilewise_core::internal::{
    findings::{Check, Reason, Unjudged},
    text::listed,
};

use super::{
    baseline,
    card::Card,
    causes::{Cause, CauseKind},
    outcome::Outcome,
    unjudged::is_traffic_off,
};
use crate::{arguments::Deny, status::Status, words::several};

/// What fails a run, besides a violation.
pub struct Gate {
    pub denied: Vec<Deny>,
    pub baseline: Vec<Outcome>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    Pass,
    Warn,
    Fail,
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
            Check::Listing => "The lists in this report are incomplete",
            _ => "Some work was not checked",
        };
        format!("{}{what}: {}.", if self.is_known { "(known) " } else { "" }, self.record)
    }
}

impl Gate {
    fn gap(&self, record: Unjudged) -> Gap {
        let mut accepted = self.baseline.iter().flat_map(|outcome| &outcome.unjudged);
        let is_known = accepted.any(|old| old.accepts(&record));
        let is_denied = match (record.check, record.reason) {
            // These hide violations too, which every run denies.
            (_, Reason::LostFindings | Reason::LayerKeptOut) => true,
            (Check::RenderArea, _) => self.denied.contains(&Deny::Warnings),
            (Check::Traffic, _) => {
                self.denied.contains(&Deny::Waste) || self.denied.contains(&Deny::Undefined)
            }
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

fn was_loaded(outcomes: &[Outcome]) -> bool {
    !outcomes.is_empty() && outcomes.iter().all(Outcome::was_loaded)
}

pub struct Verdict {
    pub outcomes: Vec<Outcome>,
    /// The baseline's causes that were not found again.
    pub gone: Vec<Cause>,
    /// Why the layer might not have loaded. There are none if it did.
    pub likely_causes: Vec<String>,
    pub gaps: Vec<Gap>,
    pub denied: Vec<Deny>,
}

impl Verdict {
    pub fn new(
        mut outcomes: Vec<Outcome>,
        gate: Gate,
        likely_causes: Vec<String>,
        lost_lines: u64,
    ) -> Self {
        let records = all_unjudged(&outcomes, lost_lines).into_iter();
        let mut gaps: Vec<_> = records.map(|record| gate.gap(record)).collect();
        gaps.retain(|gap| gap.fails || !is_traffic_off(&gap.record));
        gaps.sort_by_key(|gap| !gap.fails);
        let Gate { denied, baseline } = gate;
        let gone = baseline::compare(&mut outcomes, baseline);
        let likely_causes = if was_loaded(&outcomes) { Vec::new() } else { likely_causes };
        Self { outcomes, gone, likely_causes, gaps, denied }
    }

    /// One for each cause, in the order in which to fix them.
    pub fn cards(&self) -> Vec<Card<'_>> {
        Card::ranked(&self.outcomes)
    }

    fn causes(&self) -> impl Iterator<Item = &Cause> {
        self.outcomes.iter().flat_map(|outcome| &outcome.causes)
    }

    /// A cause counts once, under however many profiles it is found.
    fn count(&self, is_wanted: impl Fn(&Cause) -> bool) -> u64 {
        self.causes()
            .filter(|cause| is_wanted(cause))
            .map(|cause| &cause.key)
            .collect::<HashSet<_>>()
            .len() as u64
    }

    fn count_new(&self, is_wanted: impl Fn(CauseKind) -> bool) -> u64 {
        self.count(|cause| !cause.is_known && is_wanted(cause.kind))
    }

    fn settings_warnings(&self) -> u64 {
        let all = self.outcomes.iter().flat_map(|outcome| &outcome.warnings);
        all.map(|warning| &warning.what.message).collect::<HashSet<_>>().len() as u64
    }

    pub fn was_loaded(&self) -> bool {
        was_loaded(&self.outcomes)
    }

    fn has_checked(&self) -> bool {
        self.outcomes.iter().all(Outcome::has_checked)
    }

    pub fn status(&self) -> Status {
        let failure =
            self.outcomes.iter().filter_map(|outcome| outcome.exit_code).find(|&code| code != 0);
        let has_findings = self.count_new(|kind| kind.is_denied(&self.denied)) > 0
            || (self.denied.contains(&Deny::Warnings) && self.settings_warnings() > 0);
        match failure {
            Some(code) => Status::Program(code),
            None if has_findings => Status::Findings,
            None if self.gaps.iter().any(|gap| gap.fails) => Status::Unchecked,
            None => Status::Success,
        }
    }

    pub fn grade(&self) -> Grade {
        match self.status() {
            Status::Success if self.new_findings().is_empty() && self.has_checked() => Grade::Pass,
            Status::Success => Grade::Warn,
            _ => Grade::Fail,
        }
    }

    fn new_findings(&self) -> Vec<String> {
        let new = self.causes().filter(|cause| !cause.is_known);
        let areas = new
            .flat_map(|cause| &cause.areas)
            .map(|area| (area.what.area, &area.what.target))
            .collect::<HashSet<_>>()
            .len() as u64;
        let (misaligned, waste) = (
            self.count_new(|kind| kind == CauseKind::Misaligned),
            self.count_new(|kind| kind.is_avoidable_traffic() && !kind.is_undefined()),
        );
        let (violations, settings) =
            (self.count_new(|kind| kind == CauseKind::Violation), self.settings_warnings());
        let undefined = self.count_new(CauseKind::is_undefined);
        let origin = if areas == misaligned {
            String::new()
        } else {
            format!(" from {}", several(misaligned, "cause"))
        };
        let found = [
            (violations, several(violations, "violation")),
            (undefined, several(undefined, "use") + " of undefined contents"),
            (misaligned, several(areas.max(1), "misaligned render area") + &origin),
            (waste, several(waste, "cause") + " of wasted traffic"),
            (settings, several(settings, "settings warning")),
        ];
        found.into_iter().filter(|&(count, _)| count > 0).map(|(_, text)| text).collect()
    }

    /// What a pass vouches for: `no violation and no wasted traffic`.
    fn cleared(&self, no: &str) -> String {
        let are_areas_clean = self.count_new(|kind| kind == CauseKind::Misaligned) == 0
            && !self.gaps.iter().any(|gap| gap.record.check == Check::RenderArea);
        let kinds = [
            (true, "violation"),
            (
                self.denied.contains(&Deny::Warnings)
                    || (self.denied.is_empty() && are_areas_clean),
                "misaligned render area",
            ),
            (self.denied.contains(&Deny::Undefined), "use of undefined contents"),
            (self.denied.contains(&Deny::Waste), "wasted traffic"),
        ];
        let cleared =
            kinds.iter().filter(|&&(is_so, _)| is_so).map(|(_, kind)| format!("{no} {kind}"));
        let is_muted = self.outcomes.iter().any(|outcome| outcome.mutes_messages);
        listed(cleared) + if is_muted { ", apart from the muted messages" } else { "" }
    }

    /// The verdict in one sentence.
    pub fn headline(&self) -> String {
        let mut parts = self.new_findings();
        if let Status::Program(code) = self.status() {
            parts.insert(0, format!("the program exited with status {code}"));
        }
        let worst_gap =
            self.gaps.iter().find(|gap| gap.fails || gap.record.reason == Reason::NothingChecked);
        parts.extend(worst_gap.map(|gap| gap.record.to_string()));
        let (found, known) = (parts.join(", "), self.count(|cause| cause.is_known));
        let (no, besides) = match known {
            0 => ("no", String::new()),
            _ => ("no new", format!("; the baseline accepts {}", several(known, "known cause"))),
        };
        match self.grade() {
            Grade::Pass if known > 0 => {
                format!("Passed: nothing new, and {}", several(known, "known cause"))
            }
            Grade::Pass => format!("Passed: {}", self.cleared(no)),
            Grade::Warn if !self.denied.is_empty() => {
                format!(
                    "Passed: {}; also found, but not named in --deny: {found}{besides}",
                    self.cleared(no)
                )
            }
            Grade::Warn => format!("Passed with warnings: {found}{besides}"),
            Grade::Fail => format!("Failed: {found}{besides}"),
        }
    }
}
