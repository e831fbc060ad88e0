//! The verdict in one sentence.

use std::collections::HashSet;

use tilewise_core::internal::{
    findings::{Check, Reason},
    text::listed,
};

use super::{causes::CauseKind, judging::Verdict, outcome::Outcome};
use crate::{arguments::Deny, status::Status, words::several};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    Pass,
    Warn,
    Fail,
}

impl Verdict {
    pub(super) fn count_new(&self, is_wanted: impl Fn(CauseKind) -> bool) -> u64 {
        self.count(|cause| !cause.is_known && is_wanted(cause.kind))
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
