//! The draws of a secondary command buffer, which learns its render area only when it is executed.
//!
//! A draw is kept only if it can reach further than each one before it, since finding its place in
//! the program takes a walk of the stack.

use super::{reach::Reach, state::DrawState};
use crate::internal::{geometry::Rect, pass::coverage::Coverage, traffic::StepId};

/// Of further draws, only the one that reaches furthest to each side is kept, without its place.
const MOST_PLACED_DRAWS: usize = 16;

/// How a draw or a clear was recorded.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    /// Its command and its place, if they are known.
    pub step: Option<StepId>,
    /// It is known to have something to draw, and no condition can skip it.
    pub is_sure_to_run: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Kept<T> {
    pub what: T,
    /// Draws are counted from 1.
    pub number: u32,
    pub origin: Origin,
}

/// What a command buffer that continues a pass does in it.
#[derive(Clone, Debug, Default)]
pub struct SecondaryDraws {
    /// It has `VkCommandBufferInheritanceViewportScissorInfoNV::viewportScissor2D`.
    pub(super) inherits_state: bool,
    pub(super) coverage: Coverage,
    placed: Vec<Kept<Reach>>,
    /// To the left, top, right and bottom.
    furthest: [Option<Kept<Reach>>; 4],
    /// The draws that depend on inherited state.
    pub(super) inheriting: Vec<Kept<DrawState>>,
}

/// How far the reach reaches to each side. More is further.
fn sides(reach: &Reach) -> [i64; 4] {
    let filled = reach.rects().iter().copied().filter(|rect| !rect.is_empty());
    filled.reduce(Rect::around).map_or([i64::MIN; 4], |all| {
        [-i64::from(all.x), -i64::from(all.y), all.right(), all.bottom()]
    })
}

impl SecondaryDraws {
    pub(super) fn new(inherits_state: bool) -> Self {
        Self { inherits_state, ..Self::default() }
    }

    pub(super) fn reaches(&self) -> impl Iterator<Item = &Kept<Reach>> {
        let furthest = self.furthest.iter().flatten();
        // One draw may be the furthest to several sides.
        let distinct = furthest.clone().enumerate().filter(move |&(index, kept)| {
            !furthest.clone().take(index).any(|earlier| earlier.what == kept.what)
        });
        self.placed.iter().chain(distinct.map(|(_, kept)| kept))
    }

    pub(super) fn add(&mut self, what: Reach, number: u32, origin: impl FnOnce() -> Origin) {
        if self.placed.len() < MOST_PLACED_DRAWS {
            if !self.placed.iter().any(|kept| kept.what.covers(&what)) {
                self.placed.push(Kept { what, number, origin: origin() });
            }
            return;
        }
        let reached = sides(&what);
        for (side, kept) in self.furthest.iter_mut().enumerate() {
            if kept.as_ref().is_none_or(|kept| sides(&kept.what)[side] < reached[side]) {
                *kept = Some(Kept { what: what.clone(), number, origin: Origin::default() });
            }
        }
    }

    /// Says whether there was room. Such states differ only by their pipelines, so there are few.
    pub(super) fn add_inheriting(
        &mut self,
        state: &DrawState,
        number: u32,
        origin: impl FnOnce() -> Origin,
    ) -> bool {
        let is_new = !self.inheriting.iter().any(|kept| kept.what == *state);
        let fits = !is_new || self.inheriting.len() < MOST_PLACED_DRAWS;
        if is_new && fits {
            self.inheriting.push(Kept { what: state.clone(), number, origin: origin() });
        }
        fits
    }
}
