//! The typical frame of a run, and the waste in it.

use std::{cmp::Reverse, collections::HashMap};

use indexmap::IndexMap;
use tilewise_core::internal::{
    findings::{Check, FrameStep, Reason, Run, StepAttachment, Tally},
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
    /// The traffic that it wastes in the frame.
    pub bytes: u64,
}

impl WasteMark {
    /// The waste of a run that is withdrawn, or that which is not. Each comes with its totals.
    fn all(run: &Run, is_withdrawn: bool) -> impl Iterator<Item = (Self, Tally)> {
        // One attachment's waste can have several records, whose fixes differ.
        let mut all = IndexMap::<_, (Self, Tally)>::new();
        for (cause, tally) in run.causes.iter().filter(|(_, tally)| tally.withdrawn == is_withdrawn)
        {
            let (Some(StepAttachment { step, slot }), Some(waste)) =
                (cause.step, Waste::named(&cause.id))
            else {
                continue;
            };
            let mark = || Self { step, slot, waste, key: Key::of(cause), bytes: 0 };
            all.entry((step, slot, waste))
                .or_insert_with(|| (mark(), Tally::default()))
                .1
                .add(*tally);
        }
        all.into_values()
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
    /// The layer ran out of room for kinds of frame, and one that it left out may be more common.
    pub is_in_doubt: bool,
    pub marks: Vec<WasteMark>,
    /// The waste whose advice is withdrawn.
    pub conditional: Vec<WasteMark>,
}

impl TypicalFrame {
    pub fn of(run: &Run) -> Option<Self> {
        let (frame, tally) =
            run.frames.iter().max_by_key(|(_, tally)| (tally.count, tally.bytes))?;
        let (mut times_in_run, mut times_in_frame) = (HashMap::new(), HashMap::new());
        for (other, tally) in &run.frames {
            for step in &other.steps {
                let times = times_in_run.entry(step.step).or_insert(0);
                *times = tally.count.saturating_add(*times);
            }
        }
        for step in &frame.steps {
            *times_in_frame.entry(step.step).or_insert(0) += 1;
        }
        let frames = total(run.traffic.iter().map(|device| device.frames));
        let counted = total(run.frames.iter().map(|(_, tally)| tally.count));
        let is_table_full = run
            .unjudged
            .iter()
            .any(|gap| (gap.check, gap.reason) == (Check::Listing, Reason::FullTable));
        // The first and the last frame often differ from the rest. Rounding to a whole number of times
        // a frame keeps the figures from depending on the length of the run.
        let usual = |(mark, wasted): (WasteMark, Tally)| {
            let times = if frame.further_steps > 0 {
                rounded_ratio(wasted.count, frames)
            } else {
                let own: u64 = *times_in_frame.get(&mark.step)?;
                rounded_ratio(wasted.count.saturating_mul(own), times_in_run[&mark.step]).min(own)
            };
            let each_time =
                if mark.waste.is_traffic() { wasted.bytes / wasted.count.max(1) } else { 0 };
            (times > 0).then(|| WasteMark { bytes: each_time.saturating_mul(times), ..mark })
        };
        Some(Self {
            steps: frame.steps.clone(),
            repeats: Vec::new(),
            further_steps: frame.further_steps,
            count: tally.count,
            bytes: tally.bytes / tally.count.max(1),
            is_in_doubt: is_table_full && frames.saturating_sub(counted) > tally.count,
            marks: WasteMark::all(run, false).filter_map(usual).collect(),
            conditional: WasteMark::all(run, true).filter_map(usual).collect(),
        })
    }

    /// Lists each step of a run once. If there are too many, it keeps those that move the most.
    pub fn of_whole(run: &Run) -> Option<Self> {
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
        let marks =
            |is_withdrawn| WasteMark::all(run, is_withdrawn).map(|(mark, _)| mark).collect();
        (!steps.is_empty()).then(|| Self {
            steps,
            repeats,
            further_steps,
            count: 1,
            bytes,
            is_in_doubt: false,
            marks: marks(false),
            conditional: marks(true),
        })
    }

    /// What the listed steps moved in the first such frame. `bytes` differs if render areas vary.
    pub fn listed_bytes(&self) -> u64 {
        total(self.steps.iter().map(FrameStep::bytes))
    }
}

fn rounded_ratio(count: u64, of: u64) -> u64 {
    count.saturating_add(of / 2) / of.max(1)
}

/// Where a cause lies in the typical frame.
#[derive(Clone, Copy, Default)]
pub struct InFrame {
    /// The position of its first step, from 1, if that step is listed.
    pub position: Option<usize>,
    /// The traffic that it wastes in one frame. It is 0 if the run has no frames.
    pub bytes: u64,
}

/// Adds up the marks of each cause.
pub fn by_cause<'a>(steps: &[FrameStep], marks: &'a [WasteMark]) -> HashMap<&'a Key, InFrame> {
    let positions: HashMap<_, _> =
        steps.iter().enumerate().rev().map(|(index, step)| (step.step, index + 1)).collect();
    let mut causes = HashMap::<_, InFrame>::new();
    for mark in marks {
        let cause = causes.entry(&mark.key).or_default();
        cause.position = cause.position.or(positions.get(&mark.step).copied());
        cause.bytes = cause.bytes.saturating_add(mark.bytes);
    }
    causes
}
