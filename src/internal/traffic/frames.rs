//! Counting frames by the steps that they take.

use rustc_hash::FxHashMap;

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

/// The executions of one step, while no frame has ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StepUpdate {
    /// The step.
    pub step: StepId,
    /// Its number among the findings.
    pub finding: FindingId,
    /// How often it ran.
    pub count: u64,
    /// The sum of its areas.
    pub pixels: u64,
    /// Its first area, until that has been told.
    pub first_area: Option<Rect>,
}

#[derive(Default)]
struct Repeats {
    latest: StepUpdate,
    written: u64,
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
    /// Stands in for frames in a program that has none, or is killed before its first.
    repeats: FxHashMap<StepId, Repeats>,
    /// The steps whose repeats are due to be told, in the order in which they ran.
    due: Vec<StepId>,
    has_ended_one: bool,
}

impl Frames {
    pub fn step(&mut self, step: Option<StepId>, area: Rect) {
        if let Some(step) = step.filter(|_| !self.has_ended_one) {
            self.repeat(step, area);
        }
        let current = &mut self.current;
        let number = step.map_or(1, |step| u64::from(step.0) + 2);
        current.digest =
            (current.digest.rotate_left(23) ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        match step.filter(|_| current.listed.len() < MOST_LISTED_STEPS) {
            Some(step) => current.listed.push((step, area)),
            None => current.further += 1,
        }
    }

    fn repeat(&mut self, step: StepId, area: Rect) {
        let first = StepUpdate { step, first_area: Some(area), ..StepUpdate::default() };
        let Repeats { latest, written } =
            self.repeats.entry(step).or_insert(Repeats { latest: first, written: 0 });
        let was_due = is_due(*written, latest.count);
        latest.count += 1;
        latest.pixels = latest.pixels.saturating_add(area.pixels());
        if !was_due && is_due(*written, latest.count) {
            self.due.push(step);
        }
    }

    pub fn take_step_updates(
        &mut self,
        new_id: &mut impl FnMut() -> FindingId,
        mut tell: impl FnMut(StepUpdate),
    ) {
        for step in self.due.drain(..) {
            let Some(Repeats { latest, written }) =
                self.repeats.get_mut(&step).filter(|own| own.latest.count > own.written)
            else {
                continue;
            };
            if std::mem::replace(written, latest.count) == 0 {
                latest.finding = new_id();
            }
            tell(*latest);
            latest.first_area = None;
        }
    }

    pub fn end(&mut self, bytes: u64, tallies: &mut WasteTallies) {
        self.has_ended_one = true;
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
        self.due.extend(self.repeats.keys());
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
