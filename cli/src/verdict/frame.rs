//! The typical frame of a run, and the waste in it.

use std::cmp::Reverse;

use tilewise_core::internal::{
    findings::{FrameStep, Run, StepAttachment, Tally},
    traffic::Waste,
};

use super::causes::Key;
use crate::words::total;

/// A cause that most frames have at one attachment of one step.
pub struct WasteMark {
    pub step: u32,
    pub slot: u32,
    pub waste: Waste,
    pub key: Key,
}

impl WasteMark {
    /// The waste of a run that has not been withdrawn, each with its totals.
    fn all(run: &Run) -> impl Iterator<Item = (Self, &Tally)> {
        run.causes.iter().filter(|(_, tally)| !tally.withdrawn).filter_map(|(cause, tally)| {
            let (StepAttachment { step, slot }, waste) = (cause.step?, Waste::named(&cause.id)?);
            Some((Self { step, slot, waste, key: Key::of(cause) }, tally))
        })
    }
}

/// The most common sequence of steps, with the mean bytes of the frames that have it.
pub struct TypicalFrame {
    pub steps: Vec<FrameStep>,
    /// A run with no frames lists each step once. This then says how often each one ran.
    pub repeats: Vec<Tally>,
    pub further_steps: u64,
    pub count: u64,
    pub bytes: u64,
    pub avoidable_bytes: u64,
    pub marks: Vec<WasteMark>,
}

/// Lists each step of the run once. If there are too many, it keeps those that move the most.
pub(super) fn whole_run(run: &Run) -> Option<TypicalFrame> {
    const MAX_STEPS: usize = 100;
    let mut all: Vec<_> = run
        .steps
        .iter()
        .filter_map(|(one, tally)| Some((one.steps.first()?.clone(), *tally)))
        .collect();
    let (bytes, further_steps) = (
        total(all.iter().map(|(_, tally)| tally.bytes)),
        all.len().saturating_sub(MAX_STEPS) as u64,
    );
    all.sort_by_key(|(_, tally)| Reverse(tally.bytes));
    all.truncate(MAX_STEPS);
    all.sort_by_key(|(_, tally)| tally.finding.0);
    let (steps, repeats): (Vec<_>, _) = all.into_iter().unzip();
    (!steps.is_empty()).then(|| TypicalFrame {
        steps,
        repeats,
        further_steps,
        count: 1,
        bytes,
        avoidable_bytes: 0,
        marks: WasteMark::all(run).map(|(mark, _)| mark).collect(),
    })
}

pub(super) fn typical_frame(run: &Run) -> Option<TypicalFrame> {
    let (frame, tally) = run.frames.iter().max_by_key(|(_, tally)| (tally.count, tally.bytes))?;
    let frames_with = |step: u32| {
        let having =
            run.frames.iter().filter(|(frame, _)| frame.steps.iter().any(|own| own.step == step));
        total(having.map(|(_, tally)| tally.count)).max(1)
    };
    let all_frames = total(run.traffic.iter().map(|device| device.frames)).max(1);
    let (mut marks, mut avoidable_bytes) = (Vec::new(), 0);
    for (mark, wasted) in WasteMark::all(run) {
        let is_listed = frame.steps.iter().any(|own| own.step == mark.step);
        let frames = if is_listed { frames_with(mark.step) } else { all_frames };
        // Waste belongs to the typical frame if at least half of the frames have it.
        let is_usual =
            wasted.count.saturating_mul(2) >= frames || mark.waste == Waste::CouldBeTransient;
        if is_usual && (is_listed || frame.further_steps > 0) {
            if mark.waste.is_traffic() {
                avoidable_bytes = total([avoidable_bytes, wasted.bytes / frames]);
            }
            marks.push(mark);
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
