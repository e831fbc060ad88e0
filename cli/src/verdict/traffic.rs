//! The traffic of one profile's runs, and the frame that stands for them.

use std::cmp::Reverse;

use serde::Serialize;
use tilewise_core::internal::{
    findings::{self, FrameStep, Run, StepAttachment, Tally},
    traffic::Waste,
};

use super::causes::{Cause, Key};
use crate::words::{self, total};

#[derive(Clone, Copy, Default, Serialize)]
pub struct RunTotals {
    pub frames: u64,
    pub passes: u64,
    pub loaded_bytes: u64,
    pub stored_bytes: u64,
    pub avoidable_bytes: u64,
    /// Stored bytes that were only assumed to be read.
    pub unjudged_bytes: u64,
    /// Bytes that were wasted, but whose fix would not be safe.
    pub withdrawn_bytes: u64,
}

/// A cause that most frames have at one attachment of one step.
pub struct WasteMark {
    pub step: u32,
    pub slot: u32,
    pub waste: Waste,
    pub key: Key,
}

/// The sequence of steps that most frames take, with their mean bytes.
pub struct TypicalFrame {
    pub steps: Vec<FrameStep>,
    /// For a run with no frames, in which each step stands once: its executions, and their bytes.
    pub repeats: Vec<Tally>,
    pub further_steps: u64,
    pub count: u64,
    pub bytes: u64,
    pub avoidable_bytes: u64,
    pub marks: Vec<WasteMark>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Figures {
    pub bytes: u64,
    pub avoidable_bytes: u64,
}

pub struct Traffic {
    pub totals: RunTotals,
    pub typical: Option<TypicalFrame>,
    /// The part of `unjudged_bytes` that a shader could have read.
    sampled_bytes: u64,
}

impl Traffic {
    /// `None` if no run followed its traffic.
    pub fn of(runs: &[Run], causes: &[Cause]) -> Option<Self> {
        let devices = || runs.iter().flat_map(|run| &run.traffic);
        devices().next()?;
        let is_traffic =
            |cause: &findings::CauseRecord| Waste::named(&cause.id).is_some_and(Waste::is_traffic);
        let withdrawn = runs
            .iter()
            .flat_map(|run| &run.causes)
            .filter(|(cause, tally)| tally.withdrawn && is_traffic(cause));
        let totals = RunTotals {
            unjudged_bytes: total(
                devices().flat_map(|device| [device.sampled_bytes, device.exposed_bytes]),
            ),
            withdrawn_bytes: total(withdrawn.map(|(_, tally)| tally.bytes)),
            frames: total(devices().map(|device| device.frames)),
            passes: total(devices().map(|device| device.passes)),
            loaded_bytes: total(devices().map(|device| device.loaded_bytes)),
            stored_bytes: total(devices().map(|device| device.stored_bytes)),
            avoidable_bytes: total(
                causes
                    .iter()
                    .filter(|cause| cause.kind.is_avoidable_traffic())
                    .map(|cause| cause.bytes),
            ),
        };
        let typical = runs
            .iter()
            .filter_map(|run| {
                if totals.frames == 0 {
                    whole_run(run).or_else(|| typical_frame(run))
                } else {
                    typical_frame(run)
                }
            })
            .max_by_key(|frame| (frame.count, frame.bytes));
        Some(Self {
            totals,
            typical,
            sampled_bytes: total(devices().map(|device| device.sampled_bytes)),
        })
    }

    pub fn has_frames(&self) -> bool {
        self.totals.frames > 0 && self.typical.is_some()
    }

    /// Of a typical frame, or of the run if it has no frames.
    pub fn figures(&self) -> Figures {
        match self.typical.as_ref().filter(|_| self.has_frames()) {
            Some(&TypicalFrame { bytes, avoidable_bytes, .. }) => {
                Figures { bytes, avoidable_bytes }
            }
            None => Figures {
                bytes: total([self.totals.loaded_bytes, self.totals.stored_bytes]),
                avoidable_bytes: self.totals.avoidable_bytes,
            },
        }
    }

    /// Why each part of the stored bytes was not judged, as `(bytes, reason)`.
    pub fn unjudged(&self) -> impl Iterator<Item = (u64, &'static str)> {
        let exposed = self.totals.unjudged_bytes.saturating_sub(self.sampled_bytes);
        [
            (self.sampled_bytes, "a shader could have read them"),
            (exposed, "their images can be read in ways that Tilewise cannot see"),
        ]
        .into_iter()
        .filter(|&(bytes, _)| bytes > 0)
    }

    /// What the figures leave out, in the whole run.
    pub fn caveats(&self) -> Vec<String> {
        let RunTotals { unjudged_bytes, withdrawn_bytes, stored_bytes, .. } = self.totals;
        let reasons = Vec::from_iter(self.unjudged().map(|(_, reason)| reason)).join(", or ");
        let (size, share) =
            (words::size(unjudged_bytes), words::share(unjudged_bytes, stored_bytes.max(1)));
        let unjudged =
            format!("Assumed to be read: {share} of the run's stores ({size}), because {reasons}.");
        let withdrawn = format!(
            "No safe fix: {} of the run's traffic was wasted, but the same lines of code also record \
             passes that need those loads or stores.",
            words::size(withdrawn_bytes)
        );
        [(unjudged_bytes, unjudged), (withdrawn_bytes, withdrawn)]
            .into_iter()
            .filter(|&(bytes, _)| bytes > 0)
            .map(|(_, text)| text)
            .collect()
    }

    pub fn sentence(&self) -> String {
        let Figures { bytes, avoidable_bytes: avoidable } = self.figures();
        let subject = if self.has_frames() { "A typical frame moves" } else { "The run moves" };
        match avoidable {
            0 if self.totals.avoidable_bytes > 0 => {
                format!(
                    "{subject} {}. No waste was found in it, but some other frames have waste",
                    words::size(bytes)
                )
            }
            0 if self.totals.unjudged_bytes > 0 => format!(
                "{subject} {}, with no waste found in the part that could be checked",
                words::size(bytes)
            ),
            0 => format!("{subject} {}, with no waste found", words::size(bytes)),
            _ => format!(
                "{subject} {}, of which {} ({}) is avoidable",
                words::size(bytes),
                words::size(avoidable),
                words::share(avoidable, bytes)
            ),
        }
    }
}

/// A whole run, with each step once. Of very many, the costliest are kept.
fn whole_run(run: &Run) -> Option<TypicalFrame> {
    const MOST_STEPS: usize = 100;
    let mut all: Vec<_> = run
        .steps
        .iter()
        .filter_map(|(one, tally)| Some((one.steps.first()?.clone(), *tally)))
        .collect();
    let (bytes, further_steps) = (
        total(all.iter().map(|(_, tally)| tally.bytes)),
        all.len().saturating_sub(MOST_STEPS) as u64,
    );
    all.sort_by_key(|(_, tally)| Reverse(tally.bytes));
    all.truncate(MOST_STEPS);
    all.sort_by_key(|(_, tally)| tally.finding.0);
    let marks = run.causes.iter().filter(|(_, tally)| !tally.withdrawn).filter_map(|(cause, _)| {
        let StepAttachment { step, slot } = cause.step?;
        Some(WasteMark { step, slot, waste: Waste::named(&cause.id)?, key: Key::of(cause) })
    });
    let (steps, repeats): (Vec<_>, _) = all.into_iter().unzip();
    (!steps.is_empty()).then(|| TypicalFrame {
        steps,
        repeats,
        further_steps,
        count: 1,
        bytes,
        avoidable_bytes: 0,
        marks: marks.collect(),
    })
}

fn typical_frame(run: &Run) -> Option<TypicalFrame> {
    let (frame, tally) = run.frames.iter().max_by_key(|(_, tally)| (tally.count, tally.bytes))?;
    let frames_with = |step: u32| {
        let having =
            run.frames.iter().filter(|(frame, _)| frame.steps.iter().any(|own| own.step == step));
        total(having.map(|(_, tally)| tally.count)).max(1)
    };
    let all_frames = total(run.traffic.iter().map(|device| device.frames)).max(1);
    let (mut marks, mut avoidable_bytes) = (Vec::new(), 0);
    for (cause, own) in run.causes.iter().filter(|(_, tally)| !tally.withdrawn) {
        let Some((StepAttachment { step, slot }, waste)) = cause.step.zip(Waste::named(&cause.id))
        else {
            continue;
        };
        let is_listed = frame.steps.iter().any(|own| own.step == step);
        let frames = if is_listed { frames_with(step) } else { all_frames };
        let is_usual = own.count.saturating_mul(2) >= frames || waste == Waste::CouldBeTransient;
        if is_usual && (is_listed || frame.further_steps > 0) {
            marks.push(WasteMark { step, slot, waste, key: Key::of(cause) });
            avoidable_bytes =
                total([avoidable_bytes, if waste.is_traffic() { own.bytes / frames } else { 0 }]);
        }
    }
    let bytes = tally.bytes / tally.count.max(1);
    Some(TypicalFrame {
        steps: frame.steps.clone(),
        repeats: Vec::new(),
        further_steps: frame.further_steps,
        count: tally.count,
        bytes,
        avoidable_bytes: avoidable_bytes.min(bytes),
        marks,
    })
}
