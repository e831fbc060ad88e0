//! The traffic of one profile's runs, and the frame that stands for them.

use serde::Serialize;
use tilewise_core::internal::{
    findings::{self, FrameStep, Run, StepAttachment},
    traffic::Waste,
};

use super::causes::{Cause, Key};
use crate::words::{self, total};

#[derive(Clone, Copy, Default, Serialize)]
pub struct Totals {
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
pub struct Mark {
    pub step: u32,
    pub slot: u32,
    pub waste: Waste,
    pub key: Key,
}

/// The sequence of steps that most frames take, with their mean bytes.
pub struct TypicalFrame {
    pub steps: Vec<FrameStep>,
    pub further_steps: u64,
    pub count: u64,
    pub bytes: u64,
    pub avoidable_bytes: u64,
    pub marks: Vec<Mark>,
}

pub struct Traffic {
    pub totals: Totals,
    pub typical: Option<TypicalFrame>,
}

impl Traffic {
    /// `None` if no run followed its traffic.
    pub fn of(runs: &[Run], causes: &[Cause]) -> Option<Self> {
        let devices = || runs.iter().flat_map(|run| &run.traffic);
        devices().next()?;
        let is_traffic =
            |cause: &findings::Cause| Waste::named(&cause.id).is_some_and(Waste::is_traffic);
        let withdrawn = runs
            .iter()
            .flat_map(|run| &run.causes)
            .filter(|(cause, tally)| tally.withdrawn && is_traffic(cause));
        let totals = Totals {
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
        let typical =
            runs.iter().filter_map(typical_frame).max_by_key(|frame| (frame.count, frame.bytes));
        Some(Self { totals, typical })
    }

    pub fn has_frames(&self) -> bool {
        self.totals.frames > 0 && self.typical.is_some()
    }

    /// The bytes, and the avoidable ones: of a typical frame, or of the run if it has no frames.
    pub fn figures(&self) -> (u64, u64) {
        match self.typical.as_ref().filter(|_| self.has_frames()) {
            Some(frame) => (frame.bytes, frame.avoidable_bytes),
            None => (
                total([self.totals.loaded_bytes, self.totals.stored_bytes]),
                self.totals.avoidable_bytes,
            ),
        }
    }

    pub fn sentence(&self) -> String {
        let (bytes, avoidable) = self.figures();
        let subject = if self.has_frames() { "A typical frame moves" } else { "The run moves" };
        match avoidable {
            0 => format!("{subject} {}, with no waste found", words::size(bytes)),
            _ => format!(
                "{subject} {}; {} ({}) is avoidable",
                words::size(bytes),
                words::size(avoidable),
                words::share(avoidable, bytes)
            ),
        }
    }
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
            marks.push(Mark { step, slot, waste, key: Key::of(cause) });
            avoidable_bytes =
                total([avoidable_bytes, if waste.is_traffic() { own.bytes / frames } else { 0 }]);
        }
    }
    let bytes = tally.bytes / tally.count.max(1);
    Some(TypicalFrame {
        steps: frame.steps.clone(),
        further_steps: frame.further_steps,
        count: tally.count,
        bytes,
        avoidable_bytes: avoidable_bytes.min(bytes),
        marks,
    })
}
