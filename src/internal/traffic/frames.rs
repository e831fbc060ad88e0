//! Counting frames by the steps that they take.

use crate::internal::{
    findings::{Check, FindingId, Limit, Tally, is_due},
    geometry::Rect,
};

use super::{events::StepId, tallies::WasteTallies};

const FRAMES: Limit = Limit { most: 64, of: "kinds of frame", check: Check::Listing };
const MOST_LISTED_STEPS: usize = 64;

/// The frames so far that took one sequence of steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FrameUpdate {
    /// How many, and their bytes.
    pub tally: Tally,
    /// The first time only: its steps, each with its area.
    pub steps: Option<Vec<(StepId, Rect)>>,
    /// How many steps it has past those.
    pub further_steps: u64,
}

#[derive(Clone, Default)]
struct Steps {
    listed: Vec<(StepId, Rect)>,
    further: u64,
    /// Of all the steps, but not of their areas, which change from frame to frame.
    digest: u64,
}

struct FrameKind {
    first: Steps,
    tally: Tally,
    written: u64,
}

#[derive(Default)]
pub(super) struct Frames {
    current: Steps,
    kinds: Vec<FrameKind>,
    has_update: bool,
}

impl Frames {
    pub fn step(&mut self, step: Option<StepId>, area: Rect) {
        let current = &mut self.current;
        let number = step.map_or(1, |step| u64::from(step.0) + 2);
        current.digest =
            (current.digest.rotate_left(23) ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        match step.filter(|_| current.listed.len() < MOST_LISTED_STEPS) {
            Some(step) => current.listed.push((step, area)),
            None => current.further += 1,
        }
    }

    pub fn end(&mut self, bytes: u64, tallies: &mut WasteTallies) {
        let digest = self.current.digest;
        let is_new = digest != 0 && self.kinds.iter().all(|kind| kind.first.digest != digest);
        if is_new && self.kinds.len() == FRAMES.most {
            tallies.give_up(FRAMES.reached());
        } else if is_new {
            self.kinds.push(FrameKind {
                first: self.current.clone(),
                tally: Tally::default(),
                written: 0,
            });
        }
        if let Some(kind) = self.kinds.iter_mut().find(|kind| kind.first.digest == digest) {
            kind.tally.count += 1;
            kind.tally.bytes = kind.tally.bytes.saturating_add(bytes);
            self.has_update |= is_due(kind.written, kind.tally.count);
        }
        self.current.listed.clear();
        (self.current.further, self.current.digest) = (0, 0);
    }

    pub fn make_all_due(&mut self) {
        self.has_update = true;
    }

    pub fn take_updates(
        &mut self,
        new_id: &mut impl FnMut() -> FindingId,
        mut tell: impl FnMut(FrameUpdate),
    ) {
        if !std::mem::take(&mut self.has_update) {
            return;
        }
        for kind in self.kinds.iter_mut().filter(|kind| kind.tally.count > kind.written) {
            let is_first = std::mem::replace(&mut kind.written, kind.tally.count) == 0;
            if is_first {
                kind.tally.finding = new_id();
            }
            tell(FrameUpdate {
                tally: kind.tally,
                steps: is_first.then(|| kind.first.listed.clone()),
                further_steps: kind.first.further,
            });
        }
    }
}
