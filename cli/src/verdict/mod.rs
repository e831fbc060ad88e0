//! From runs to a verdict: findings merged across processes, and ranked.

mod json;
mod text;

use std::{cmp::Reverse, hash::Hash};

use indexmap::{IndexMap, IndexSet};
use tilewise_core::{
    findings::{Counted, Dropped, Misaligned, Program, Run, Source, Target, Violation},
    geometry::Extent,
    text::{counted, listed, printable},
};

use crate::status::Status;

/// All that was found under one profile.
#[derive(Default)]
pub struct Outcome {
    pub label: String,
    pub programs: IndexSet<String>,
    pub devices: IndexSet<String>,
    pub processes: u64,
    pub violations: Vec<Counted<Violation>>,
    pub warnings: Vec<Counted<Violation>>,
    pub misaligned: Vec<Counted<Misaligned>>,
    pub targets: Vec<Counted<Target>>,
    pub dropped: Dropped,
    /// What limits the result, and so should be read with it.
    pub notes: Vec<String>,
    /// Only if we ran the program.
    pub exit_code: Option<u8>,
}

/// Adds up equal findings, and puts the most frequent first.
fn merged<T, K: Hash + Eq>(
    findings: impl Iterator<Item = Counted<T>>,
    key: impl Fn(&T) -> K,
) -> Vec<Counted<T>> {
    let mut by_key = IndexMap::<K, Counted<T>>::new();
    for finding in findings {
        let add = |first: &mut Counted<T>| first.count = first.count.saturating_add(finding.count);
        by_key.entry(key(&finding.what)).and_modify(add).or_insert(finding);
    }
    let mut findings: Vec<_> = by_key.into_values().collect();
    findings.sort_by_key(|finding| Reverse(finding.count));
    findings
}

fn total(counts: impl Iterator<Item = u64>) -> u64 {
    counts.fold(0, u64::saturating_add)
}

impl Outcome {
    pub fn new(label: &str, mut runs: Vec<Run>) -> Self {
        use std::mem::take;
        let message_key = |v: &Violation| (v.id.clone(), v.command.clone());
        let mut outcome = Self {
            label: printable(label),
            programs: runs.iter().map(|run| printable(&run.program.program)).collect(),
            devices: runs
                .iter()
                .flat_map(|run| &run.devices)
                .map(|device| printable(&device.name))
                .collect(),
            processes: runs.iter().map(|run| run.program.pid).collect::<IndexSet<_>>().len() as u64,
            violations: merged(
                runs.iter_mut().flat_map(|run| take(&mut run.violations)),
                message_key,
            ),
            warnings: merged(runs.iter_mut().flat_map(|run| take(&mut run.warnings)), |w| {
                w.message.clone()
            }),
            misaligned: merged(runs.iter_mut().flat_map(|run| take(&mut run.misaligned)), |m| {
                (m.area, m.granularity, m.target.clone())
            }),
            targets: merged(runs.iter_mut().flat_map(|run| take(&mut run.targets)), |t| {
                let merging: Vec<_> = t.subpasses.iter().map(|subpass| subpass.status).collect();
                (
                    t.target.clone(),
                    t.granularity,
                    t.tiles.iter().map(|t| t.tile).collect::<Vec<_>>(),
                    merging,
                )
            }),
            dropped: Dropped {
                misaligned: total(runs.iter().map(|run| run.dropped.misaligned)),
                targets: total(runs.iter().map(|run| run.dropped.targets)),
            },
            ..Self::default()
        };
        outcome.notes = outcome.caveats(&runs);
        outcome
    }

    /// One outcome for each way in which the runs were configured.
    pub fn by_profile(runs: Vec<Run>) -> Vec<Self> {
        let mut groups = IndexMap::<String, Vec<Run>>::new();
        runs.into_iter().for_each(|run| groups.entry(label(&run.program)).or_default().push(run));
        groups.into_iter().map(|(label, runs)| Self::new(&label, runs)).collect()
    }

    pub fn was_loaded(&self) -> bool {
        self.processes > 0
    }

    pub fn passes_begun(&self) -> u64 {
        total(self.targets.iter().map(|target| target.count).chain([self.dropped.targets]))
    }

    fn caveats(&self, runs: &[Run]) -> Vec<String> {
        let muted: IndexSet<_> =
            runs.iter().flat_map(|run| &run.program.muted).map(|id| printable(id)).collect();
        let is_trivial = |target: &Counted<Target>| {
            target.what.granularity == Extent::PIXEL
                && matches!(target.what.granularity_source, Source::Driver(_))
        };
        let Dropped { misaligned, targets } = self.dropped;
        let mut notes = Vec::new();
        let mut note = |applies: bool, text: &str| notes.extend(applies.then(|| text.to_owned()));
        note(
            self.was_loaded() && self.devices.is_empty(),
            "No device was created, so no call was checked.",
        );
        note(
            !self.targets.is_empty() && self.targets.iter().all(is_trivial),
            "The driver's granularity is 1x1, which no area can miss. \
             Name a GPU, as in --profile adreno-740.",
        );
        // A run whose first line was lost has no settings to speak of.
        let is_unchecked =
            |run: &Run| run.program != Program::default() && !run.program.check_render_area;
        note(runs.iter().any(is_unchecked), "check_render_area is off, so areas were not checked.");
        note(!muted.is_empty(), &format!("message_id_filter mutes {}.", listed(&muted)));
        note(
            runs.iter().any(|run| !run.ended),
            "A process ended without writing its final counts, so counts may be low.",
        );
        for (begins, what) in [(misaligned, "misaligned areas"), (targets, "targets")] {
            note(
                begins > 0,
                &format!("{} on further {what} went unlisted.", counted(begins, "begin")),
            );
        }
        notes
    }
}

pub fn label(program: &Program) -> String {
    let answerer = program.profile.as_deref().unwrap_or("driver");
    program.granularity.map_or(answerer.into(), |size| format!("{answerer} at {size}"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    Pass,
    Warn,
    Fail,
}

pub struct Verdict {
    pub outcomes: Vec<Outcome>,
    pub denies_warnings: bool,
    /// Why the layer might not have loaded.
    pub likely_causes: Vec<String>,
}

impl Verdict {
    fn count<T>(&self, list: impl Fn(&Outcome) -> &Vec<T>) -> u64 {
        self.outcomes.iter().map(|outcome| list(outcome).len() as u64).sum()
    }

    fn has_warnings(&self) -> bool {
        self.count(|o| &o.warnings) + self.count(|o| &o.misaligned) > 0
    }

    pub fn was_loaded(&self) -> bool {
        !self.outcomes.is_empty() && self.outcomes.iter().all(Outcome::was_loaded)
    }

    pub fn status(&self) -> Status {
        let failure =
            self.outcomes.iter().filter_map(|outcome| outcome.exit_code).find(|&code| code != 0);
        let has_findings =
            self.count(|o| &o.violations) > 0 || (self.denies_warnings && self.has_warnings());
        match failure {
            Some(code) => Status::Program(code),
            None if has_findings => Status::Findings,
            None if !self.was_loaded() => Status::NeverLoaded,
            None => Status::Success,
        }
    }

    pub fn grade(&self) -> Grade {
        match self.status() {
            Status::Success if self.has_warnings() => Grade::Warn,
            Status::Success => Grade::Pass,
            _ => Grade::Fail,
        }
    }

    /// The verdict in one sentence.
    pub fn headline(&self) -> String {
        let found = [
            (self.count(|o| &o.violations), "violation"),
            (self.count(|o| &o.misaligned), "misaligned render area"),
            (self.count(|o| &o.warnings), "settings warning"),
        ];
        let mut parts: Vec<_> =
            found.into_iter().filter(|&(n, _)| n > 0).map(|(n, noun)| counted(n, noun)).collect();
        if let Status::Program(code) = self.status() {
            parts.insert(0, format!("the program exited with status {code}"));
        }
        if !self.was_loaded() {
            parts.push("the layer was never loaded".into());
        }
        let word = match self.grade() {
            Grade::Pass => return "Passed: no violation and no misaligned render area".into(),
            Grade::Warn => "Passed with warnings",
            Grade::Fail => "Failed",
        };
        format!("{word}: {}", parts.join(", "))
    }
}
