//! The events of one command buffer.
//!
//! A pass is one event, added as it begins. Commands inside it add no event, but correct what that
//! one says.

use super::{
    events::{AttachmentAccess, Event, PassEvent, StepId},
    understanding::Understanding,
};
use crate::internal::{
    geometry::Rect,
    pass::coverage::{Cleared, Coverage},
};

/// What a command buffer will do to images each time that it is submitted.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    pub(super) events: Vec<Event>,
    /// The pass that has begun and not ended.
    open: Option<OpenPass>,
    active_queries: u32,
    is_conditional: bool,
}

#[derive(Clone, Copy, Debug)]
struct OpenPass {
    event: usize,
    /// It has had no draw yet, and is still in its first subpass.
    is_untouched: bool,
    /// It has had no command that could write to other pixels than its scissors hold.
    keeps_to_scissors: bool,
}

impl Recording {
    /// Adds any event but a pass.
    pub fn push(&mut self, event: Event) {
        if !matches!((&event, self.events.last()), (Event::Work, Some(Event::Work))) {
            self.events.push(event);
        }
    }

    /// Begins a pass, with what it does to each attachment.
    pub fn pass(&mut self, mut pass: PassEvent, uses: impl IntoIterator<Item = AttachmentAccess>) {
        pass.may_shrink &= self.active_queries == 0;
        pass.is_conditional |= self.is_conditional;
        self.open = Some(OpenPass {
            event: self.events.len(),
            is_untouched: !pass.resumes,
            keeps_to_scissors: true,
        });
        self.events.push(Event::Pass(pass, Vec::from_iter(uses), Coverage::default()));
    }

    fn open_pass(&mut self) -> Option<(&mut PassEvent, &mut [AttachmentAccess])> {
        match &mut self.events[self.open?.event] {
            Event::Pass(pass, uses, _) => Some((pass, uses)),
            _ => None,
        }
    }

    /// What is known so far of the pass that has begun and not ended.
    pub fn open_pass_event(&mut self) -> Option<PassEvent> {
        self.open_pass().map(|(pass, _)| *pass)
    }

    /// Whether conditional rendering is active.
    pub fn is_conditional(&self) -> bool {
        self.is_conditional
    }

    /// Says which pixels the draws and clears of the open pass reach.
    pub fn set_coverage(&mut self, pixels: Coverage) {
        if let Some(open) = self.open.filter(|open| open.keeps_to_scissors)
            && let Event::Pass(_, _, coverage) = &mut self.events[open.event]
        {
            *coverage = pixels;
        }
    }

    /// The open pass goes on to its next subpass.
    pub fn next_subpass(&mut self) {
        self.touch_attachments();
    }

    /// From here on, a clear is no longer the first thing that the pass does.
    fn touch_attachments(&mut self) {
        self.open.iter_mut().for_each(|open| open.is_untouched = false);
    }

    /// The open pass ends.
    pub fn end_pass(&mut self) {
        self.open = None;
    }

    /// The open pass has had a draw, or anything that may be one. Plain draws are told late, and so
    /// have to be told before [`Self::clear_attachment`] and [`Self::end_pass`], which depend on them.
    pub fn draw(&mut self) {
        self.touch_attachments();
        self.open_pass().into_iter().for_each(|(pass, _)| pass.is_drawless = false);
    }

    /// One attachment and one rectangle of a `vkCmdClearAttachments`, which reads nothing.
    pub fn clear_attachment(&mut self, clear: Cleared, rect: Rect) {
        let is_sure = !self.is_conditional && self.open.is_some_and(|open| open.is_untouched);
        let Some((pass, uses)) = self.open_pass() else { return };
        pass.is_drawless = false;
        let is_it = |used: &&mut AttachmentAccess| {
            (used.region.aspect, used.roles.clear_index) == (clear.aspect, Some(clear.index))
        };
        for used in uses.iter_mut().filter(is_it) {
            let has_all_layers = clear.layers >= used.attached().layers;
            let is_whole = is_sure && has_all_layers && rect.contains(pass.area);
            // What an earlier clear left would show if the whole one moved to the load.
            used.is_cleared_first |= is_whole && !used.is_partly_cleared;
            used.is_partly_cleared |= !is_whole;
        }
    }

    /// A command that may lie in a pass, but that means something else between two.
    fn work_if_between_passes(&mut self) {
        if self.open.is_none() {
            self.push(Event::Work);
        }
    }

    /// A command that draws in a pass, and dispatches between two.
    pub fn draw_or_work(&mut self) {
        self.open.iter_mut().for_each(|open| open.keeps_to_scissors = false);
        self.draw();
        self.work_if_between_passes();
    }

    /// A command that may draw, may write to memory, or may depend on where its pass begins and ends.
    pub fn opaque_command(&mut self) {
        self.draw_or_work();
        if let Some((pass, _)) = self.open_pass() {
            pass.may_shrink = false;
            pass.stands_alone = true;
        }
    }

    /// The structures and flags of a command, in a pass or between two, are understood this well.
    pub fn limit_understanding(&mut self, understanding: Understanding) {
        match (understanding, self.open_pass()) {
            (Understanding::Whole, _) => {}
            (Understanding::Apart | Understanding::Partial, _) => self.opaque_command(),
            (_, Some((pass, _))) => pass.understanding = pass.understanding.max(understanding),
            (Understanding::Unread(name), None) => self.push(Event::Unread(name)),
        }
    }

    /// A query begins or ends.
    pub fn query(&mut self, begins: bool) {
        self.active_queries =
            self.active_queries.saturating_add_signed(if begins { 1 } else { -1 });
        self.write_result();
    }

    /// A query, a marker or a counter gets a value, in a pass or between two.
    pub fn write_result(&mut self) {
        self.work_if_between_passes();
        self.keep_open_pass();
    }

    /// The open pass leaves something behind besides its attachments.
    fn keep_open_pass(&mut self) {
        if let Some((pass, _)) = self.open_pass() {
            pass.may_shrink = false;
            pass.is_drawless = false;
        }
    }

    /// A timestamp is written, in a pass or between two.
    pub fn timestamp(&mut self) {
        self.keep_open_pass();
        if self.open.is_none() {
            self.push(Event::Timestamp);
        }
    }

    /// Conditional rendering begins or ends.
    pub fn set_conditional(&mut self, is_conditional: bool) {
        self.is_conditional = is_conditional;
        self.work_if_between_passes();
    }

    /// Executes a secondary command buffer.
    pub fn append(&mut self, other: &Self) {
        if let Some((pass, _)) = self.open_pass() {
            pass.may_shrink &= other.events.is_empty();
            pass.has_secondary_contents = true;
            self.open.iter_mut().for_each(|open| open.keeps_to_scissors &= other.events.is_empty());
            for event in &other.events {
                if let &Event::Unread(name) = event {
                    self.limit_understanding(Understanding::Unread(name));
                }
            }
            return self.draw();
        }
        let is_conditional = self.is_conditional;
        for event in &other.events {
            match event {
                Event::Pass(pass, uses, coverage) => {
                    let inherited = |&used: &AttachmentAccess| AttachmentAccess {
                        is_cleared_first: used.is_cleared_first && !is_conditional,
                        ..used
                    };
                    self.pass(*pass, uses.iter().map(inherited));
                    self.set_coverage(coverage.clone());
                    self.end_pass();
                }
                event => self.push(event.clone()),
            }
        }
    }

    /// Gives each step another, as when a primary command buffer puts its labels around it.
    pub fn replace_steps(&mut self, mut replacement: impl FnMut(StepId) -> Option<StepId>) {
        for event in &mut self.events {
            // A misaligned area was reported as it was recorded, and stays that one cause.
            if let Event::Pass(PassEvent { step, misaligned_bytes: None, .. }, ..)
            | Event::Crossing { step, .. }
            | Event::Transition { step, .. }
            | Event::Sources { step, .. }
            | Event::Clear { step, .. }
            | Event::Resolve { step, .. } = event
            {
                *step = step.and_then(&mut replacement);
            }
        }
    }

    /// Empties it, and keeps its memory.
    pub fn clear(&mut self) {
        self.events.clear();
        (self.open, self.active_queries, self.is_conditional) = Default::default();
    }
}
