//! `split-pass`.
//!
//! - **Edit:** the pass's work moves to the end of the pass before it. Where it clears, it uses
//!   `vkCmdClearAttachments`.
//! - **Precondition:** each time that it loads anything, it directly follows a pass with the same
//!   description, area and views, in the same formats and roles. That pass resolves nothing. No
//!   command, wait or semaphore lies between, nor a barrier that shaders may rely on. No shader can
//!   have read the attachments meanwhile, nor what this pass resolves into.

use super::Load;
use crate::internal::{
    findings::Edit,
    pass::operations::{LoadOp, StoreOp},
    traffic::{
        contents::{Contents, Time},
        events::{AttachmentAccess, ImageKey, PassEvent, StepSlot},
        images::ImageTable,
        tallies::Tallies,
        waste::{Finding, Form, Waste},
    },
};

/// The pass that has just ended.
#[derive(Default)]
pub struct PreviousPass {
    /// `None` once something has come between it and the next.
    pass: Option<PassEvent>,
    uses: Vec<AttachmentAccess>,
    ended: Time,
    /// When the first pass began to which it could itself be joined.
    began: Time,
    is_in_earlier_batch: bool,
}

/// How a pass could be joined to the one before.
#[derive(Clone, Copy)]
pub struct Join {
    pub began: Time,
    ended: Time,
    clears: bool,
}

fn is_same_attachment(first: &AttachmentAccess, second: &AttachmentAccess) -> bool {
    let described = |used: &AttachmentAccess| {
        let leaves_alone = (used.load == LoadOp::None, used.store == StoreOp::None);
        (used.region, used.format, used.roles.is_drawn_to, used.roles.is_read, leaves_alone)
    };
    described(first) == described(second)
}

impl PreviousPass {
    pub fn set(&mut self, pass: &PassEvent, uses: &[AttachmentAccess], began: Time, ended: Time) {
        // A pass that resolves cannot be joined to the next: its resolve would move to the end.
        let can_go_on = !pass.stands_alone && uses.iter().all(|used| !used.is_resolved_to);
        self.pass = can_go_on.then_some(*pass);
        self.uses.clear();
        self.uses.extend(uses);
        self.began = began;
        self.ended = ended;
        self.is_in_earlier_batch = false;
    }

    /// Something comes between it and the next pass.
    pub fn interrupt(&mut self) {
        self.pass = None;
    }

    pub fn begin_batch(&mut self) {
        self.is_in_earlier_batch = true;
    }

    pub fn has_attachment(&self, image: Option<ImageKey>) -> bool {
        self.uses.iter().any(|used| used.region.image == image)
    }

    fn join(
        &self,
        pass: &PassEvent,
        uses: &[AttachmentAccess],
        images: &mut ImageTable,
    ) -> Option<Join> {
        let previous = self.pass.filter(|_| !pass.stands_alone)?;
        // The same pass at the start of the next batch is taken for the next frame of a headless loop.
        let is_next_frame = self.is_in_earlier_batch && previous.step == pass.step;
        let drawn = || uses.iter().filter(|used| !used.is_resolved_to);
        let is_untouched_by_shaders = |used: &AttachmentAccess| {
            let Some(state) = images.get(used.region) else { return false };
            if used.is_resolved_to {
                return state.last_in_shader_layout < self.began
                    || !state.info.is_used_by_shaders();
            }
            let was_in_shader_layout = state.subresources(used.region).any(|contents| {
                contents.is_in_shader_layout
                    || contents.pending.iter().any(|write| write.was_in_shader_layout)
            });
            !state.info.may_be_read_unseen(was_in_shader_layout)
        };
        let holds = !is_next_frame
            && (previous.area, previous.description) == (pass.area, pass.description)
            && previous.has_secondary_contents == pass.has_secondary_contents
            && drawn().count() == self.uses.len()
            && drawn().zip(&self.uses).all(|(second, first)| is_same_attachment(first, second))
            && uses.iter().all(is_untouched_by_shaders);
        let clears = drawn().any(|used| used.load == LoadOp::Clear);
        holds.then_some(Join { began: self.began, ended: self.ended, clears })
    }

    /// If the pass loads anything: how it could be joined to this one, or else that it cannot.
    pub fn check(
        &self,
        pass: &PassEvent,
        uses: &[AttachmentAccess],
        images: &mut ImageTable,
        tallies: &mut Tallies,
    ) -> Option<Join> {
        uses.iter().find(|used| used.load == LoadOp::Load)?;
        let join = self.join(pass, uses, images);
        if join.is_none() {
            tallies.rule_out(StepSlot::of(pass.step, 0), Edit::JoinPrevious);
        }
        join
    }
}

pub fn claim(load: &Load<'_>, contents: &Contents) -> Option<Finding> {
    let join = load.join?;
    contents.pending.last().filter(|write| write.at == join.ended && !write.is_discarded)?;
    let finding = Finding::new(load.origin, Waste::SplitPass, Edit::JoinPrevious);
    Some(Finding { form: if join.clears { Form::OfClear } else { Form::Plain }, ..finding })
}
