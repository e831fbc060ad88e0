//! `split-pass`.
//!
//! - **Edit:** the pass's work moves to the end of the pass before it. Where it clears, it uses
//!   `vkCmdClearAttachments`.
//! - **Precondition:** each time that it loads anything, it directly follows a pass with the same
//!   description, area and views, in the same formats and roles. That pass resolves nothing. No
//!   command, wait or semaphore lies between, nor a barrier that shaders or blending may rely on.
//!   No shader can have read the attachments meanwhile, nor what this pass resolves into.
//!   If it clears, conditional rendering is not active.
//!
//! The first pass of a loop never meets that, so a pass that follows itself has an edit of its own.
//!
//! - **Edit:** the pass stays open from one turn to the next, where both have the same attachments and
//!   are in one batch.
//! - **Precondition:** each time that it follows itself in one batch, on the same attachments, the two
//!   could be joined as above.

use super::Load;
use crate::internal::{
    findings::Edit,
    pass::operations::{LoadOp, StoreOp},
    traffic::{
        contents::{Contents, Time},
        events::{AttachmentAccess, ImageKey, PassEvent, StepId, StepSlot},
        images::ImageTable,
        tallies::Tallies,
        waste::{Finding, Form, Waste},
    },
};

/// The pass that has just ended.
#[derive(Default)]
pub struct PreviousPass {
    pass: PassEvent,
    /// Nothing in it, and nothing that has come since, keeps it apart from the next.
    can_go_on: bool,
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
    /// The step of the pass before.
    follows: Option<StepId>,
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
        self.can_go_on = !pass.stands_alone && uses.iter().all(|used| !used.is_resolved_to);
        self.pass = *pass;
        self.uses.clear();
        self.uses.extend(uses);
        self.began = began;
        self.ended = ended;
        self.is_in_earlier_batch = false;
    }

    /// Something comes between it and the next pass.
    pub fn interrupt(&mut self) {
        self.can_go_on = false;
    }

    /// Under multiview a timestamp would take a query for each view, and a pass that executes
    /// secondary command buffers may have no commands of its own.
    pub fn timestamp(&mut self) {
        if self.pass.has_secondary_contents || self.uses.iter().any(|used| used.region.views != 0) {
            self.interrupt();
        }
    }

    pub fn begin_batch(&mut self) {
        self.is_in_earlier_batch = true;
    }

    pub fn has_attachment(&self, image: Option<ImageKey>) -> bool {
        self.uses.iter().any(|used| used.region.image == image)
    }

    /// Whether the pass has the same description, area and attachments as this one.
    fn is_like(&self, pass: &PassEvent, uses: &[AttachmentAccess]) -> bool {
        let drawn = || uses.iter().filter(|used| !used.is_resolved_to);
        (self.pass.area, self.pass.description) == (pass.area, pass.description)
            && drawn().count() == self.uses.len()
            && drawn().zip(&self.uses).all(|(second, first)| is_same_attachment(first, second))
    }

    /// For a pass that is like this one.
    fn join(
        &self,
        pass: &PassEvent,
        uses: &[AttachmentAccess],
        images: &mut ImageTable,
    ) -> Option<Join> {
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
        let clears = uses.iter().any(|used| used.load == LoadOp::Clear);
        let holds = self.can_go_on
            && !pass.stands_alone
            && !(clears && pass.is_conditional)
            && self.pass.has_secondary_contents == pass.has_secondary_contents
            && uses.iter().all(is_untouched_by_shaders);
        holds.then_some(Join {
            began: self.began,
            ended: self.ended,
            clears,
            follows: self.pass.step,
        })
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
        let follows_itself = self.pass.step == pass.step;
        // The same pass at the start of the next batch is taken for the next frame of a headless loop.
        let is_next_frame = follows_itself && self.is_in_earlier_batch;
        let is_like = !is_next_frame && self.is_like(pass, uses);
        let join = is_like.then(|| self.join(pass, uses, images)).flatten();
        if join.is_none() {
            tallies.rule_out(StepSlot::of(pass.step, 0), Edit::JoinPrevious);
            if is_like && follows_itself {
                tallies.rule_out(StepSlot::of(pass.step, 0), Edit::JoinItself);
            }
        }
        join
    }
}

pub fn claim(load: &Load<'_>, contents: &Contents) -> Option<Finding> {
    let join = load.join?;
    contents.pending.last().filter(|write| write.at == join.ended && !write.is_discarded)?;
    let edit = if join.follows == load.pass.step { Edit::JoinItself } else { Edit::JoinPrevious };
    let form = if join.clears { Form::OfClear } else { Form::Plain };
    Some(Finding {
        form,
        follows: join.follows,
        ..Finding::new(load.origin, Waste::SplitPass, edit)
    })
}
