//! What a frame moves now, against what it moved in the baseline.

use std::{cmp::Reverse, collections::BTreeMap};

use indexmap::IndexMap;
use serde::Serialize;
use tilewise_core::internal::{
    findings::baseline::{Baseline, Basis, KnownGpu, KnownStep},
    text::{listed, printable, quoted},
};

use super::steps;
use crate::{
    verdict::outcome::Outcome,
    words::{before_and_after, growth, shortened, size, total},
};

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Change {
    pub basis: Basis,
    pub before_bytes: u64,
    pub after_bytes: u64,
    /// Only those that changed, the greatest change first.
    pub steps: Vec<StepChange>,
    /// Set if other processes or instances draw too, on either side.
    pub with_other_runs: Option<Totals>,
}

/// The typical frame, together with what the other processes and instances move.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
pub struct Totals {
    before_bytes: u64,
    after_bytes: u64,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct StepChange {
    /// Its innermost label, if it has one.
    pub labels: Vec<String>,
    /// Its size, its attachments if it has no label, and how those changed.
    pub description: String,
    pub before_bytes: u64,
    pub after_bytes: u64,
}

/// Why there is no before and after.
#[derive(Debug, thiserror::Error)]
pub enum NotComparable {
    #[error("the baseline has no traffic for {0}")]
    NoBefore(String),
    #[error("no traffic was recorded for {0}")]
    NoAfter(String),
    #[error("this run has too many kinds of frame to tell the typical one for {0}")]
    NoTypicalFrame(String),
    #[error("the baseline has frames for {0}, and this run has none")]
    LostFrames(String),
    #[error("this run has frames for {0}, and the baseline has none")]
    GainedFrames(String),
}

/// A step, with the label to show for it.
#[derive(Clone, Copy)]
struct Side<'a> {
    step: &'a KnownStep,
    label: Option<&'a String>,
    bytes: u64,
}

/// The steps of the baseline and of this run that are taken to be the same.
#[derive(Default)]
struct Group<'a> {
    before: Vec<Side<'a>>,
    after: Vec<Side<'a>>,
}

/// What the steps of a group share.
#[derive(PartialEq, Eq, Hash)]
struct StepTraits<'a> {
    label: Option<&'a String>,
    command: &'a str,
    attachments: Option<&'a [String]>,
    size: Option<&'a str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum MayDiffer {
    Nothing,
    Size,
    Attachments,
    /// Only for a step that has a label.
    Both,
}

/// Groups the steps that have not changed first, and then those that are left by less and less.
fn groups<'a>(mut left: Group<'a>) -> Vec<Group<'a>> {
    // If labels were turned on or off, the steps can still be told by the rest.
    let has_labels = |sides: &[Side<'_>]| sides.iter().any(|side| side.step.label.is_some());
    let uses_labels = has_labels(&left.before) && has_labels(&left.after);
    let mut groups = Vec::new();
    for may_differ in [MayDiffer::Nothing, MayDiffer::Size, MayDiffer::Attachments, MayDiffer::Both]
    {
        let traits_of = |step: &'a KnownStep| {
            let label = step.label.as_ref().filter(|_| uses_labels);
            let is_free =
                |part| may_differ == part || (may_differ == MayDiffer::Both && label.is_some());
            StepTraits {
                label,
                command: if is_free(MayDiffer::Both) && label.is_some() {
                    ""
                } else {
                    &step.command
                },
                attachments: (!is_free(MayDiffer::Attachments)).then_some(&step.attachments),
                size: (!is_free(MayDiffer::Size)).then_some(&step.size),
            }
        };
        let mut alike = IndexMap::<_, Group<'_>>::new();
        left.before
            .drain(..)
            .for_each(|side| alike.entry(traits_of(side.step)).or_default().before.push(side));
        left.after
            .drain(..)
            .for_each(|side| alike.entry(traits_of(side.step)).or_default().after.push(side));
        for group in alike.into_values() {
            if group.before.is_empty() || group.after.is_empty() {
                left.before.extend(group.before);
                left.after.extend(group.after);
            } else {
                groups.push(group);
            }
        }
    }
    groups.extend(
        left.before.into_iter().map(|side| Group { before: vec![side], after: Vec::new() }),
    );
    groups
        .extend(left.after.into_iter().map(|side| Group { before: Vec::new(), after: vec![side] }));
    groups
}

fn joined<'a>(attachments: impl Iterator<Item = &'a String>) -> String {
    Vec::from_iter(attachments.map(|one| shortened(&printable(one), 80))).join(" + ")
}

/// `512x512 pass on D16_UNORM`. A step that has a label does without its attachments.
fn description(step: &KnownStep) -> String {
    let command = if step.command.starts_with("vkCmdBegin") { "pass" } else { &step.command };
    let text = printable(&format!("{} {command}", step.size));
    match step.label.is_some() || step.attachments.is_empty() {
        true => text,
        false => format!("{text} on {}", joined(step.attachments.iter())),
    }
}

/// `, was 128x128, with D32_SFLOAT in place of D16_UNORM`
fn what_it_was(was: &KnownStep, is: &KnownStep) -> String {
    let only_in = |one: &KnownStep, other: &KnownStep| {
        joined(one.attachments.iter().filter(|own| !other.attachments.contains(own)))
    };
    let size =
        if was.size == is.size { String::new() } else { format!(", was {}", printable(&was.size)) };
    match (&*only_in(was, is), &*only_in(is, was)) {
        ("", "") => size,
        ("", added) => format!("{size}, now with {added}"),
        (removed, "") => format!("{size}, now without {removed}"),
        (removed, added) => format!("{size}, with {added} in place of {removed}"),
    }
}

impl Group<'_> {
    /// `None` if it moves what it did.
    fn change(&self) -> Option<StepChange> {
        let bytes = |sides: &[Side<'_>]| total(sides.iter().map(|side| side.bytes));
        let (before_bytes, after_bytes) = (bytes(&self.before), bytes(&self.after));
        let shown =
            self.after.first().or(self.before.first()).filter(|_| before_bytes != after_bytes)?;
        let mut description = description(shown.step);
        match (&self.before[..], &self.after[..]) {
            ([], _) => description += ", new",
            (_, []) => description += ", gone",
            ([was], [is]) => description += &what_it_was(was.step, is.step),
            _ => description += ", and others like it",
        }
        Some(StepChange {
            labels: Vec::from_iter(shown.label.cloned()),
            description,
            before_bytes,
            after_bytes,
        })
    }
}

/// The change in what no step accounts for. That is no traffic of its own where it is negative.
fn unlisted(before: &KnownGpu, after: &KnownGpu) -> Option<StepChange> {
    let is_traffic = before.other_bytes.min(after.other_bytes) >= 0;
    (before.other_bytes != after.other_bytes && is_traffic).then(|| StepChange {
        labels: Vec::new(),
        description: "steps that are not listed, and render areas that vary".into(),
        before_bytes: before.other_bytes.unsigned_abs(),
        after_bytes: after.other_bytes.unsigned_abs(),
    })
}

impl Totals {
    /// `None` if only one process or instance counts on each side.
    fn between(before: &KnownGpu, after: &KnownGpu) -> Option<Self> {
        let [before, mut after] = [before, after].map(|gpu| {
            let mut all = [&[gpu.bytes()][..], &gpu.bytes_of_other_runs].concat();
            all.sort_unstable();
            all
        });
        // A further run with the same figure as another is taken for one program that ran again.
        while after.len() > before.len()
            && let Some(again) = after.windows(2).rposition(|pair| pair[0] == pair[1])
        {
            after.remove(again);
        }
        (before.len().max(after.len()) > 1)
            .then(|| Self { before_bytes: total(before), after_bytes: total(after) })
    }
}

impl Change {
    pub fn between(baseline: &Baseline, outcome: &Outcome) -> Result<Self, NotComparable> {
        let gpu = outcome.label.clone();
        let Some(traffic) = &outcome.traffic else { return Err(NotComparable::NoAfter(gpu)) };
        if traffic.is_in_doubt() {
            return Err(NotComparable::NoTypicalFrame(gpu));
        }
        let before = match (baseline.gpus.get(&gpu), traffic.basis()) {
            (None | Some(KnownGpu { basis: None, .. }), _) => {
                return Err(NotComparable::NoBefore(gpu));
            }
            (Some(before), basis) if before.basis == Some(basis) => before,
            (_, Basis::Run) => return Err(NotComparable::LostFrames(gpu)),
            (_, Basis::Frame) => return Err(NotComparable::GainedFrames(gpu)),
        };
        let after = steps::known_gpu(outcome);
        // The baseline's labels have no numbers, but those of this run are shown whole.
        let labels: BTreeMap<_, _> = traffic
            .steps
            .iter()
            .rev()
            .map(|cost| (steps::known_step(&cost.step), &cost.step.label))
            .collect();
        let all = Group {
            before: before
                .steps
                .iter()
                .map(|(step, &bytes)| Side { step, label: step.label.as_ref(), bytes })
                .collect(),
            after: after
                .steps
                .iter()
                .map(|(step, &bytes)| Side { step, label: labels[step].as_ref(), bytes })
                .collect(),
        };
        let mut steps = Vec::from_iter(groups(all).iter().filter_map(Group::change));
        steps.extend(unlisted(before, &after));
        steps.sort_by_key(|step| Reverse(step.before_bytes.abs_diff(step.after_bytes)));
        Ok(Self {
            with_other_runs: Totals::between(before, &after),
            basis: traffic.basis(),
            before_bytes: before.bytes(),
            after_bytes: traffic.bytes,
            steps,
        })
    }

    pub fn exceeds(&self, percent: f64) -> bool {
        let exceeds = |before: u64, after: u64| {
            after.saturating_sub(before) as f64 * 100.0 > before as f64 * percent
        };
        exceeds(self.before_bytes, self.after_bytes)
            || self.with_other_runs.is_some_and(|all| exceeds(all.before_bytes, all.after_bytes))
    }

    fn subject(&self) -> &'static str {
        match self.basis {
            Basis::Frame => "a typical frame",
            Basis::Run => "the whole run",
        }
    }

    /// `a typical frame went from 410 kB to 901 kB (+120%)`
    pub fn clause(&self) -> String {
        let course = |before, after| match before == after {
            true => format!("still moves {}", size(after)),
            false => {
                format!("went from {} ({})", before_and_after(before, after), growth(before, after))
            }
        };
        let all = self.with_other_runs.map(|all| {
            let course = course(all.before_bytes, all.after_bytes);
            format!(", and with the other processes it {course}")
        });
        let own = course(self.before_bytes, self.after_bytes);
        format!("{} {own}{}", self.subject(), all.unwrap_or_default())
    }

    pub fn changes_a_total(&self) -> bool {
        self.before_bytes != self.after_bytes
            || self.with_other_runs.is_some_and(|all| all.before_bytes != all.after_bytes)
    }

    pub fn sentence(&self) -> String {
        format!("Since the baseline, {}.", self.clause())
    }
}

impl StepChange {
    /// `"Shadow" (512x512 pass, was 128x128)`
    pub fn name(&self) -> String {
        match self.labels.is_empty() {
            true => self.description.clone(),
            false => {
                let labels = listed(self.labels.iter().map(|label| quoted(&shortened(label, 80))));
                format!("{labels} ({})", self.description)
            }
        }
    }
}
