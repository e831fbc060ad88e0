//! The traffic of one profile's runs.

use serde::Serialize;
use tilewise_core::internal::findings::{FrameStep, Run, baseline::Basis};

use super::{causes::Cause, frame::TypicalFrame};
use crate::words::{share, size, total};

#[derive(Clone, Copy, Default, Serialize)]
pub struct RunTotals {
    pub frames: u64,
    pub passes: u64,
    pub loaded_bytes: u64,
    pub stored_bytes: u64,
    pub avoidable_bytes: u64,
    /// Stored bytes that were only assumed to be read, and all the bytes of unread passes.
    pub unjudged_bytes: u64,
    /// Wasted bytes that have no safe fix.
    pub withdrawn_bytes: u64,
}

/// A step, with what it moves in the typical frame, or in the whole run if that has no frames.
pub struct StepCost {
    pub step: FrameStep,
    pub bytes: u64,
}

pub struct TrafficSummary {
    pub totals: RunTotals,
    pub typical: Option<TypicalFrame>,
    /// What a typical frame loads and stores, or what the whole run does if it has no frames.
    pub bytes: u64,
    /// The part of `bytes` that the fixes would save.
    pub avoidable_bytes: u64,
    /// The steps that make up `bytes`.
    pub steps: Vec<StepCost>,
    /// One typical frame, or else the whole run, of each other instance that draws. The least is first.
    pub bytes_of_other_runs: Vec<u64>,
    has_conditional_waste: bool,
    /// The part of `unjudged_bytes` that a shader could have read.
    sampled_bytes: u64,
    /// The part of `unjudged_bytes` that unread passes move.
    unread_bytes: u64,
    /// The bytes of passes that get only some kinds of advice.
    limited_bytes: u64,
}

/// `None` if the instance has ended no frame.
fn frame_of(run: &Run) -> Option<TypicalFrame> {
    TypicalFrame::of(run).filter(|_| run.traffic.iter().any(|device| device.frames > 0))
}

/// What one typical frame of an instance moves, or all its bytes if it has no frames.
fn comparable_bytes(run: &Run) -> u64 {
    match frame_of(run) {
        Some(frame) => frame.bytes,
        None => total(run.traffic.iter().flat_map(|one| [one.loaded_bytes, one.stored_bytes])),
    }
}

/// What each instance that draws moves, least first, except for the one whose frame is `leading`.
fn bytes_besides(leading: &TypicalFrame, runs: &[Run]) -> Vec<u64> {
    let mut all = Vec::from_iter(runs.iter().map(comparable_bytes).filter(|&bytes| bytes > 0));
    all.sort_unstable();
    if let Ok(own) = all.binary_search(&leading.bytes) {
        all.remove(own);
    }
    all
}

impl TrafficSummary {
    /// Returns `None` if no run recorded its traffic.
    pub fn of(runs: &[Run], causes: &[Cause], conditional: &[Cause]) -> Option<Self> {
        let devices = || runs.iter().flat_map(|run| &run.traffic);
        devices().next()?;
        let traffic_of = |causes: &[Cause]| {
            let wasteful = causes.iter().filter(|cause| cause.kind.is_avoidable_traffic());
            total(wasteful.map(|cause| cause.bytes))
        };
        let totals = RunTotals {
            unjudged_bytes: total(devices().flat_map(|device| {
                [device.sampled_bytes, device.exposed_bytes, device.unread_bytes]
            })),
            withdrawn_bytes: traffic_of(conditional),
            frames: total(devices().map(|device| device.frames)),
            passes: total(devices().map(|device| device.passes)),
            loaded_bytes: total(devices().map(|device| device.loaded_bytes)),
            stored_bytes: total(devices().map(|device| device.stored_bytes)),
            avoidable_bytes: traffic_of(causes),
        };
        let has_frames = totals.frames > 0;
        // The costliest leads, so that the lengths of the runs do not decide which one does.
        let typical = runs
            .iter()
            .filter_map(|run| match has_frames {
                true => frame_of(run),
                false => TypicalFrame::of_whole(run).or_else(|| TypicalFrame::of(run)),
            })
            .max_by_key(|frame| (frame.bytes, frame.count));
        let bytes_of_other_runs = match &typical {
            Some(leading) if has_frames => bytes_besides(leading, runs),
            _ => Vec::new(),
        };
        let (bytes, avoidable_bytes, steps) = match &typical {
            Some(frame) if has_frames => {
                let cost = |step: &FrameStep| StepCost { step: step.clone(), bytes: step.bytes() };
                let wasted = total(frame.marks.iter().map(|mark| mark.bytes));
                (frame.bytes, wasted.min(frame.bytes), frame.steps.iter().map(cost).collect())
            }
            _ => {
                let steps = runs.iter().flat_map(|run| &run.steps).filter_map(|(one, tally)| {
                    Some(StepCost { step: one.steps.first()?.clone(), bytes: tally.bytes })
                });
                let bytes = total([totals.loaded_bytes, totals.stored_bytes]);
                (bytes, totals.avoidable_bytes, steps.collect())
            }
        };
        Some(Self {
            totals,
            typical,
            bytes,
            avoidable_bytes,
            steps,
            bytes_of_other_runs,
            has_conditional_waste: !conditional.is_empty(),
            sampled_bytes: total(devices().map(|device| device.sampled_bytes)),
            limited_bytes: total(devices().map(|device| device.limited_bytes)),
            unread_bytes: total(devices().map(|device| device.unread_bytes)),
        })
    }

    pub fn has_frames(&self) -> bool {
        self.totals.frames > 0 && self.typical.is_some()
    }

    pub fn is_in_doubt(&self) -> bool {
        self.has_frames() && self.typical.as_ref().is_some_and(|frame| frame.is_in_doubt)
    }

    pub fn basis(&self) -> Basis {
        if self.has_frames() { Basis::Frame } else { Basis::Run }
    }

    /// Sentences about the bytes of the whole run that do not count as avoidable, but might be.
    pub fn caveats(&self) -> Vec<String> {
        let RunTotals { unjudged_bytes, withdrawn_bytes, stored_bytes, .. } = self.totals;
        let unjudged_bytes = unjudged_bytes.saturating_sub(self.unread_bytes);
        let mut reasons = Vec::new();
        if self.sampled_bytes > 0 {
            reasons.push("a shader could have read them");
        }
        if unjudged_bytes > self.sampled_bytes {
            reasons.push("their images can be read in ways that Tilewise cannot see");
        }
        let mut caveats = Vec::new();
        if unjudged_bytes > 0 {
            caveats.push(format!(
                "Assumed to be read: {} of the stores ({} in the whole run), because {}.",
                share(unjudged_bytes, stored_bytes),
                size(unjudged_bytes),
                reasons.join(", or "),
            ));
        }
        if self.unread_bytes > 0 {
            caveats.push(format!(
                "Not checked: {} in the whole run is moved by passes that Tilewise does not understand.",
                size(self.unread_bytes)
            ));
        }
        if self.limited_bytes > 0 {
            caveats.push(format!(
                "Partly checked: {} in the whole run is in passes with an extension, for which \
                 Tilewise does not suggest every fix. It never tells you to merge them.",
                size(self.limited_bytes)
            ));
        }
        if withdrawn_bytes > 0 {
            caveats.push(format!(
                "No safe fix: {} in the whole run is conditional waste, which is not counted as \
                 avoidable.",
                size(withdrawn_bytes)
            ));
        }
        caveats
    }

    pub fn sentence(&self) -> String {
        let subject = if self.has_frames() { "A typical frame" } else { "The run" };
        let waste = match self.avoidable_bytes {
            0 if self.has_conditional_waste && self.totals.avoidable_bytes > 0 => {
                ". None of it is avoidable, but some other frames have waste, and some waste is \
                 conditional"
            }
            0 if self.has_conditional_waste => ". All the waste that was found is conditional",
            0 if self.totals.avoidable_bytes > 0 => {
                ". No waste was found in it, but some other frames have waste"
            }
            0 if self.totals.unjudged_bytes > 0 => {
                ", with no waste found in the part that could be checked"
            }
            0 => ", with no waste found",
            bytes => {
                &format!(", of which {} ({}) is avoidable", size(bytes), share(bytes, self.bytes))
            }
        };
        format!("{subject} moves {}{waste}", size(self.bytes))
    }
}
