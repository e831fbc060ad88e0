//! Whether a run passes.

use std::collections::HashSet;

use super::{
    baseline,
    card::Card,
    causes::{Cause, Kind},
    outcome::Outcome,
};
use crate::{status::Status, words::several};

/// What fails a run, besides a violation.
pub struct Gate {
    pub denies_warnings: bool,
    pub denies_waste: bool,
    pub baseline: Vec<Outcome>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    Pass,
    Warn,
    Fail,
}

pub struct Verdict {
    pub outcomes: Vec<Outcome>,
    /// The baseline's causes that were not found again.
    pub gone: Vec<Cause>,
    /// Why the layer might not have loaded.
    pub likely_causes: Vec<String>,
    /// Lines of the findings that could not be read.
    lost_lines: u64,
    denies_warnings: bool,
    denies_waste: bool,
}

impl Verdict {
    pub fn new(
        mut outcomes: Vec<Outcome>,
        gate: Gate,
        likely_causes: Vec<String>,
        lost_lines: u64,
    ) -> Self {
        let Gate { denies_warnings, denies_waste, baseline } = gate;
        let gone = baseline::compare(&mut outcomes, baseline);
        Self { outcomes, gone, likely_causes, lost_lines, denies_warnings, denies_waste }
    }

    /// One for each cause, the one to fix first first.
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

    fn count_new(&self, is_wanted: impl Fn(Kind) -> bool) -> u64 {
        self.count(|cause| !cause.is_known && is_wanted(cause.kind))
    }

    fn settings_warnings(&self) -> u64 {
        let all = self.outcomes.iter().flat_map(|outcome| &outcome.warnings);
        all.map(|warning| &warning.what.message).collect::<HashSet<_>>().len() as u64
    }

    pub fn was_loaded(&self) -> bool {
        !self.outcomes.is_empty() && self.outcomes.iter().all(Outcome::was_loaded)
    }

    fn has_checked(&self) -> bool {
        self.outcomes.iter().all(Outcome::has_checked)
    }

    /// Why finding nothing would not be a pass.
    fn blind_spot(&self) -> Option<String> {
        let any = |is_so: fn(&Outcome) -> bool| self.outcomes.iter().any(is_so);
        let gaps = [
            (
                self.lost_lines > 0,
                &*format!("{} of the findings could not be read", several(self.lost_lines, "line")),
            ),
            (!self.was_loaded(), "the layer was never loaded"),
            ((self.denies_warnings || self.denies_waste) && !self.has_checked(), NOTHING_CHECKED),
            (
                self.denies_warnings && any(|outcome| outcome.skips_areas),
                "render areas were not checked",
            ),
            (
                self.denies_waste && any(|outcome| outcome.skips_traffic),
                "traffic was not followed; set check_traffic, or use `tilewise run`",
            ),
        ];
        gaps.into_iter().find(|&(applies, _)| applies).map(|(_, why)| why.into())
    }

    pub fn status(&self) -> Status {
        let failure =
            self.outcomes.iter().filter_map(|outcome| outcome.exit_code).find(|&code| code != 0);
        let is_denied = |kind: Kind| match kind {
            Kind::Violation => true,
            Kind::Misaligned => self.denies_warnings,
            _ => self.denies_waste && kind.is_avoidable_traffic(),
        };
        let has_findings =
            self.count_new(is_denied) > 0 || (self.denies_warnings && self.settings_warnings() > 0);
        match failure {
            Some(code) => Status::Program(code),
            None if has_findings => Status::Findings,
            None if self.blind_spot().is_some() => Status::Unchecked,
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
            self.count_new(|kind| kind == Kind::Misaligned),
            self.count_new(Kind::is_avoidable_traffic),
        );
        let (violations, settings) =
            (self.count_new(|kind| kind == Kind::Violation), self.settings_warnings());
        let origin = if areas == misaligned {
            String::new()
        } else {
            format!(" from {}", several(misaligned, "cause"))
        };
        let found = [
            (violations, several(violations, "violation")),
            (misaligned, several(areas.max(1), "misaligned render area") + &origin),
            (waste, several(waste, "cause") + " of wasted traffic"),
            (settings, several(settings, "settings warning")),
        ];
        found.into_iter().filter(|&(count, _)| count > 0).map(|(_, text)| text).collect()
    }

    /// The verdict in one sentence.
    pub fn headline(&self) -> String {
        let mut parts = self.new_findings();
        if let Status::Program(code) = self.status() {
            parts.insert(0, format!("the program exited with status {code}"));
        }
        parts.extend(
            self.blind_spot().or_else(|| (!self.has_checked()).then(|| NOTHING_CHECKED.into())),
        );
        let known = self.count(|cause| cause.is_known);
        let word = match self.grade() {
            Grade::Pass if known == 0 => {
                return "Passed: no violation and no misaligned render area".into();
            }
            Grade::Pass => {
                return format!("Passed: nothing new, and {}", several(known, "known cause"));
            }
            Grade::Warn => "Passed with warnings",
            Grade::Fail => "Failed",
        };
        let besides = if known > 0 {
            format!("; besides {}", several(known, "known cause"))
        } else {
            String::new()
        };
        format!("{word}: {}{besides}", parts.join(", "))
    }
}

const NOTHING_CHECKED: &str = "nothing was checked, as there was no render pass and no query";
