//! Following the draws of one command buffer while it is recorded.

use super::{
    reach::{Overreach, PassArea, Reach},
    secondary::{Kept, Origin, SecondaryDraws},
    state::DrawState,
};
use crate::internal::{
    geometry::Rect,
    pass::coverage::{Cleared, Coverage},
};

/// A draw or a clear that can reach outside the render area.
#[derive(Clone, Copy, Debug)]
pub struct Stray {
    /// Where it reaches.
    pub overreach: Overreach,
    /// How it was recorded.
    pub origin: Origin,
    /// Draws are counted from 1, in their pass or else in their secondary command buffer.
    pub number: u32,
    /// Whether it is in a secondary command buffer that continues the pass.
    pub is_in_secondary: bool,
}

/// What the next draw belongs to.
#[derive(Default)]
enum Scope {
    /// No pass, or one whose draws are not followed.
    #[default]
    None,
    Pass {
        area: PassArea,
        is_partial: bool,
        /// If the next draw has the same, that is the same mistake.
        of_last_draw: Option<Overreach>,
    },
    /// The pass of whichever command buffer will execute this one.
    Secondary(Box<SecondaryDraws>),
}

/// Which is the next draw that can tell something new.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum NextOfInterest {
    #[default]
    Any,
    /// There has been one with this state in this pass.
    AfterAChange,
    /// No draw of this subpass can leave the area, or add to the coverage.
    None,
}

/// By default it is that of a command buffer which has just begun.
#[derive(Default)]
pub struct Tracker {
    state: DrawState,
    scope: Scope,
    coverage: Coverage,
    draws: u32,
    next_of_interest: NextOfInterest,
}

impl Tracker {
    /// For a secondary command buffer that continues a pass.
    pub fn continuing(inherits_state: bool) -> Self {
        Self {
            scope: Scope::Secondary(SecondaryDraws::new(inherits_state).into()),
            coverage: Coverage::none_of(Rect::new(0, 0, i32::MAX as u32, i32::MAX as u32)),
            ..Self::default()
        }
    }

    /// The command buffer ends. If it continues a pass, this gives what it does there.
    pub fn finish(&mut self) -> Option<Box<SecondaryDraws>> {
        let Self { scope: Scope::Secondary(mut draws), coverage, .. } = std::mem::take(self) else {
            return None;
        };
        draws.coverage = coverage;
        Some(draws)
    }

    /// The state, for a change.
    pub fn state(&mut self) -> &mut DrawState {
        if self.next_of_interest == NextOfInterest::AfterAChange {
            self.next_of_interest = NextOfInterest::Any;
        }
        &mut self.state
    }

    /// A pass begins. Its draws are followed only after [`Self::follow_pass`].
    pub fn begin_pass(&mut self) {
        (self.draws, self.next_of_interest) = Default::default();
    }

    /// `coverage` is the default unless it matters which pixels the pass writes.
    pub fn follow_pass(&mut self, area: PassArea, coverage: Coverage) {
        self.scope = Scope::Pass { is_partial: area.is_partial(), area, of_last_draw: None };
        self.coverage = coverage;
    }

    /// The pass goes on to its next subpass.
    pub fn next_subpass(&mut self) {
        self.coverage.next_subpass();
        self.next_of_interest = NextOfInterest::Any;
    }

    /// The pass ends, or is suspended.
    pub fn end_pass(&mut self) -> Coverage {
        self.scope = Scope::None;
        std::mem::take(&mut self.coverage)
    }

    /// Counts a draw. Says whether it has to be given to [`Self::draw`] as well.
    pub fn count_draw(&mut self) -> bool {
        self.draws = self.draws.saturating_add(1);
        self.next_of_interest == NextOfInterest::Any
    }

    /// Whether there has been a draw since the pass or the command buffer began.
    pub fn has_drawn(&self) -> bool {
        self.draws > 0
    }

    /// A draw that goes by the current state. `origin` is asked only if the draw has to be named.
    pub fn draw(&mut self, origin: impl FnOnce() -> Origin) -> Option<Stray> {
        if !self.scope.has_outside() && !self.coverage.can_change() {
            self.next_of_interest = NextOfInterest::None;
            return None;
        }
        self.next_of_interest = NextOfInterest::AfterAChange;
        let Self { state, scope, coverage, draws, .. } = self;
        draw_with(state, scope, coverage, *draws, origin)
    }

    /// One attachment and one rectangle of a `vkCmdClearAttachments`.
    pub fn clear(
        &mut self,
        cleared: Cleared,
        rect: Rect,
        origin: impl FnOnce() -> Origin,
    ) -> Option<Stray> {
        self.coverage.clear(cleared, rect);
        self.scope.add(Reach::Clear(rect), 0, origin)
    }

    /// Executes a secondary command buffer. `draws` is `None` unless that continues a pass.
    pub fn execute(&mut self, draws: Option<&SecondaryDraws>) -> Vec<Stray> {
        let Some(draws) = draws else {
            self.coverage = Coverage::default();
            self.forget_state();
            return Vec::new();
        };
        let Self { state, scope, coverage, .. } = self;
        coverage.execute(&draws.coverage);
        let mut strays = Vec::new();
        for Kept { what, number, origin } in draws.reaches() {
            strays.extend(scope.add(what.clone(), *number, || *origin));
        }
        for Kept { what, number, origin } in &draws.inheriting {
            strays.extend(draw_with(&what.inheriting(state), scope, coverage, *number, || *origin));
        }
        strays.iter_mut().for_each(|stray| stray.is_in_secondary = true);
        // It may have set what a later one of the same call inherits.
        if !draws.inherits_state {
            self.forget_state();
        }
        strays
    }

    /// All the state becomes undefined, as it does after `vkCmdExecuteCommands`.
    pub fn forget_state(&mut self) {
        *self.state() = DrawState::default();
    }
}

#[inline]
fn draw_with(
    state: &DrawState,
    scope: &mut Scope,
    coverage: &mut Coverage,
    number: u32,
    origin: impl FnOnce() -> Origin,
) -> Option<Stray> {
    let rasterizes = state.rasterizes();
    if rasterizes == Some(false) {
        return None;
    }
    if let Scope::Secondary(draws) = scope
        && draws.inherits_state
    {
        if !draws.add_inheriting(state, number, origin) {
            *coverage = Coverage::default();
        }
        return None;
    }
    if coverage.can_change() {
        state.draw_into(coverage);
    }
    if !scope.has_outside() || rasterizes.is_none() {
        return None;
    }
    scope.add_draw(state, number, origin)
}

impl Scope {
    /// Whether a draw could reach outside the render area.
    fn has_outside(&self) -> bool {
        match *self {
            Self::None => false,
            Self::Pass { is_partial, .. } => is_partial,
            Self::Secondary(_) => true,
        }
    }

    /// Most passes have their whole target as their area, so this is kept out of their draws' way.
    #[inline(never)]
    fn add_draw(
        &mut self,
        state: &DrawState,
        number: u32,
        origin: impl FnOnce() -> Origin,
    ) -> Option<Stray> {
        self.add(Reach::Draw(state.reach()?), number, origin)
    }

    fn add(&mut self, reach: Reach, number: u32, origin: impl FnOnce() -> Origin) -> Option<Stray> {
        match self {
            Self::None => None,
            Self::Pass { area, of_last_draw, .. } => {
                let overreach = area.overreach(&reach);
                let is_repeated = matches!(reach, Reach::Draw(_))
                    && std::mem::replace(of_last_draw, overreach) == overreach;
                overreach.filter(|_| !is_repeated).map(|overreach| Stray {
                    overreach,
                    origin: origin(),
                    number,
                    is_in_secondary: false,
                })
            }
            Self::Secondary(draws) => {
                draws.add(reach, number, origin);
                None
            }
        }
    }
}
