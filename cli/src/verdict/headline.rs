//! The verdict in one sentence, which claims only what was checked.

use std::collections::HashSet;

use tilewise_core::internal::{
    findings::{Check, Reason},
    text::listed,
};

use super::{
    causes::{Cause, CauseKind},
    judging::Verdict,
    outcome::Outcome,
    traffic::TrafficSummary,
};
use crate::{arguments::Deny, status::Status, words::several};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    Pass,
    Warn,
    Fail,
}

/// How many new findings of one kind there are, in words.
struct Tally {
    text: String,
    fails: bool,
}

fn joined<'a>(tallies: impl IntoIterator<Item = &'a Tally>) -> String {
    Vec::from_iter(tallies.into_iter().map(|tally| &*tally.text)).join(", ")
}

impl Verdict {
    fn count_new(&self, is_wanted: impl Fn(CauseKind) -> bool) -> u64 {
        self.count(|cause| cause.is_new() && is_wanted(cause.kind))
    }

    fn has_checked(&self) -> bool {
        self.outcomes.iter().all(Outcome::has_checked)
    }

    pub fn grade(&self) -> Grade {
        match self.status() {
            Status::Success if self.new_findings().is_empty() && self.has_checked() => Grade::Pass,
            Status::Success => Grade::Warn,
            _ => Grade::Fail,
        }
    }

    fn new_findings(&self) -> Vec<Tally> {
        let new = self.causes().filter(|cause| cause.is_new());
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
        let [outside, forgotten] = [CauseKind::DrawOutsideArea, CauseKind::ForgottenLoad]
            .map(|wanted| self.count_new(|kind| kind == wanted));
        let origin = if areas == misaligned {
            String::new()
        } else {
            format!(" from {}", several(misaligned, "cause"))
        };
        let worse = self.count(|cause| cause.worse.is_some());
        let worse_and_denied =
            self.count(|cause| cause.worse.is_some() && cause.kind.is_denied(&self.denied));
        let denies = |word| self.denied.contains(&word);
        let leaving = match outside {
            1 => " that can leave its render area",
            _ => " that can leave their render areas",
        };
        let found = [
            (violations, true, several(violations, "violation")),
            (
                undefined,
                self.count_new(|kind| kind.is_undefined() && kind.is_denied(&self.denied)) > 0,
                several(undefined, "use") + " of undefined contents",
            ),
            (outside, denies(Deny::Draws), several(outside, "draw") + leaving),
            (forgotten, denies(Deny::Draws), several(forgotten, "forgotten load")),
            (
                misaligned,
                denies(Deny::Warnings),
                several(areas.max(1), "misaligned render area") + &origin,
            ),
            (waste, denies(Deny::Waste), several(waste, "cause") + " of wasted traffic"),
            (worse, worse_and_denied > 0, several(worse, "known cause") + " that got worse"),
            (
                self.has_grown_too_much().into(),
                denies(Deny::Growth),
                format!("growth of more than {}%", self.max_growth_percent),
            ),
            (settings, denies(Deny::Warnings), several(settings, "settings warning")),
        ];
        let found = found.into_iter().filter(|&(count, ..)| count > 0);
        found.map(|(_, fails, text)| Tally { text, fails }).collect()
    }

    /// What a pass vouches for: `no violation and no wasted traffic`.
    fn cleared(&self) -> String {
        let are_areas_clean =
            self.count(|cause| !cause.is_known && cause.kind == CauseKind::Misaligned) == 0
                && !self.gaps.iter().any(|gap| gap.record.check == Check::RenderArea);
        let traffic = || self.outcomes.iter().filter_map(|outcome| outcome.traffic.as_ref());
        let waste = match traffic().any(|traffic| traffic.totals.withdrawn_bytes > 0) {
            true => "waste with a safe fix",
            false => "wasted traffic",
        };
        let basis =
            if traffic().any(TrafficSummary::has_frames) { " in the typical frame" } else { "" };
        let kinds = [
            (true, "violation"),
            (
                self.denied.contains(&Deny::Warnings)
                    || (self.denied.is_empty() && are_areas_clean),
                "misaligned render area",
            ),
            (self.denied.contains(&Deny::Undefined), "sign of undefined contents"),
            (self.denied.contains(&Deny::Draws), "draw outside its render area"),
            (self.denied.contains(&Deny::Draws), "forgotten load"),
            (self.denied.contains(&Deny::Waste), waste),
            (
                self.denied.contains(&Deny::Growth),
                &format!("growth of more than {}%{basis}", self.max_growth_percent),
            ),
        ];
        let cleared =
            kinds.iter().filter(|&&(is_so, _)| is_so).map(|(_, kind)| format!("no {kind}"));
        listed(cleared) + &self.reservations()
    }

    /// What a pass does not vouch for: `, in what could be checked`.
    fn reservations(&self) -> String {
        let traffic = || self.outcomes.iter().filter_map(|outcome| outcome.traffic.as_ref());
        // What a shader does with undefined contents is never seen.
        let is_partial = self.denied.contains(&Deny::Undefined)
            || self.denied.contains(&Deny::Draws)
            || (self.denied.contains(&Deny::Waste)
                && traffic().any(|traffic| traffic.totals.unjudged_bytes > 0))
            || self.gaps.iter().any(|gap| gap.is_known);
        let is_muted = self.outcomes.iter().any(|outcome| outcome.mutes_messages);
        String::new()
            + if is_partial { ", in what could be checked" } else { "" }
            + if is_muted { ", apart from the muted messages" } else { "" }
    }

    /// The verdict in one sentence.
    pub fn headline(&self) -> String {
        let mut parts = self.new_findings();
        if let Status::Program(code) = self.status() {
            parts.insert(
                0,
                Tally { text: format!("the program exited with status {code}"), fails: true },
            );
        }
        let worst_gap =
            self.gaps.iter().find(|gap| gap.fails || gap.record.reason == Reason::NothingChecked);
        parts.extend(worst_gap.map(|gap| Tally { text: gap.record.to_string(), fails: gap.fails }));
        let (found, known) = (joined(&parts), self.count(|cause| cause.is_known));
        let besides = match known {
            0 => String::new(),
            _ => format!("; the baseline accepts {}", several(known, "known cause")),
        };
        let change = self.change_clause();
        let mut sentence = match self.grade() {
            Grade::Pass if known > 0 => {
                let new = match change {
                    _ if self.count(Cause::is_new) > 0 => "no new cause that can fail a run",
                    Some(_) => "no new cause",
                    None => "nothing new",
                };
                format!(
                    "Passed: {new}{}, and {}",
                    self.reservations(),
                    several(known, "known cause")
                )
            }
            Grade::Pass => format!("Passed: {}", self.cleared()),
            Grade::Warn if known > 0 && !self.denied.is_empty() => {
                format!("Passed: no new cause that --deny names; also found: {found}{besides}")
            }
            Grade::Warn if !self.denied.is_empty() => {
                format!("Passed: {}; also found, but not named in --deny: {found}", self.cleared())
            }
            Grade::Warn => format!("Passed with warnings: {found}{besides}"),
            Grade::Fail if !self.denied.is_empty() && parts.iter().any(|part| !part.fails) => {
                let (failing, others): (Vec<_>, Vec<_>) = parts.iter().partition(|part| part.fails);
                format!("Failed: {}; also found: {}{besides}", joined(failing), joined(others))
            }
            Grade::Fail => format!("Failed: {found}{besides}"),
        };
        sentence.extend(change.map(|clause| format!("; {clause}")));
        match self.conditional_cards().len() as u64 {
            0 => sentence,
            count => format!("{sentence}; {} listed", several(count, "conditional cause")),
        }
    }

    /// The change that the verdict names, if any frame moves more or less than it did.
    fn change_clause(&self) -> Option<String> {
        let changes = self.changes();
        let (change, outcomes) = changes.iter().find(|(change, _)| change.changes_a_total())?;
        Some(match outcomes.len() == self.outcomes.len() {
            true => change.clause(),
            false => {
                format!("{} on {}", change.clause(), listed(outcomes.iter().map(|one| &one.label)))
            }
        })
    }
}
