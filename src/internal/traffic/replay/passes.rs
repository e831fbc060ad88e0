//! Replaying a pass: its loads as it begins, and its stores as it ends.

use super::{Replay, add};
use crate::internal::{
    pass::{
        coverage::Coverage,
        operations::{Layout, LoadOp, StoreOp},
    },
    traffic::{
        contents::{Fate, PassStore, PendingWrite, Writer},
        events::{AttachmentAccess, PassEvent, StepSlot},
        fixes::{self, Load},
        forgotten,
        understanding::Understanding,
        waste::{Finding, Waste},
    },
};

impl Replay {
    pub(super) fn pass(
        &mut self,
        pass: &PassEvent,
        uses: &[AttachmentAccess],
        coverage: &Coverage,
    ) {
        fixes::check_pass(pass, uses, &mut self.tallies);
        if pass.understanding != Understanding::Whole {
            let moved = uses.iter().flat_map(|used| pass.moved_bytes(used));
            moved.for_each(|bytes| add(&mut self.tallies.totals.limited_bytes, bytes));
        }
        if pass.resumes {
            for (slot, used) in uses.iter().enumerate() {
                if let Some(state) = self.images.get(used.region) {
                    let origin = StepSlot::of(pass.step, slot);
                    forgotten::follow_attachment(pass, coverage, origin, used, state);
                }
            }
        } else {
            self.begin_pass(pass, uses, coverage);
        }
        self.previous.interrupt();
        if !pass.suspends {
            for (slot, used) in uses.iter().enumerate() {
                self.end_attachment(pass, StepSlot::of(pass.step, slot), used, uses);
            }
            self.previous.set(pass, uses, self.pass_began, self.now);
        }
    }

    /// Takes the attachments into the layouts of the pass.
    pub(super) fn enter_layouts(&mut self, pass: &PassEvent, uses: &[AttachmentAccess]) {
        for (slot, used) in uses.iter().enumerate() {
            let origin = StepSlot::of(pass.step, slot);
            self.change_layout(used.region, used.layouts.before, used.layouts.during, origin);
        }
    }

    /// Lists the pass in its frame, with the cost of a misaligned area.
    pub(super) fn count_pass(&mut self, pass: &PassEvent) {
        self.begin_step(pass.step, pass.footprint());
        self.tallies.totals.passes += 1;
        if let Some(bytes) = pass.misaligned_bytes {
            let finding = Finding::without_edits(StepSlot::of(pass.step, 0), Waste::MisalignedArea);
            self.tallies.add_waste(finding, bytes, true);
        }
    }

    fn begin_pass(&mut self, pass: &PassEvent, uses: &[AttachmentAccess], coverage: &Coverage) {
        self.enter_layouts(pass, uses);
        let join = self.previous.check(pass, uses, &mut self.images, &mut self.tallies);
        self.count_pass(pass);
        self.pass_began = join.map_or(self.now, |join| join.began);
        for (slot, used) in uses.iter().enumerate() {
            let origin = StepSlot::of(pass.step, slot);
            let mut state = self.images.get(used.region);
            if let Some(state) = &mut state {
                state.was_drawn_to = true;
                state.last_used = self.now;
                state.needs_memory |= matches!(used.load, LoadOp::Load | LoadOp::None);
                forgotten::follow_attachment(pass, coverage, origin, used, state);
            }
            if used.load == LoadOp::Load {
                let all_layers = used.region.pixel_bytes(used.pixel_bytes);
                add(&mut self.tallies.totals.loaded_bytes, pass.footprint().bytes(all_layers));
                let bytes = pass.footprint().bytes(used.pixel_bytes);
                let load = Load { pass, uses, used, origin, bytes, join };
                fixes::judge_load(&load, state, &mut self.tallies);
            } else if let Some(state) = state.filter(|_| used.load.overwrites()) {
                let may_be_a_mistake =
                    used.load == LoadOp::DontCare && !used.is_resolved_to && !used.is_cleared_first;
                let (image, fate) = (state.info, Fate::Lost { may_be_a_mistake });
                for contents in state.subresources(used.region) {
                    contents.lose(pass.area, fate, &image, &mut self.tallies);
                    contents.lost_at = Some(origin);
                    if contents.pixels.has_losses() {
                        self.partly_lost.extend(used.region.image);
                    }
                }
            }
        }
    }

    fn end_attachment(
        &mut self,
        pass: &PassEvent,
        origin: StepSlot,
        used: &AttachmentAccess,
        uses: &[AttachmentAccess],
    ) {
        let (area, now, roles) = (pass.area, self.now, used.roles);
        let writer = match used.is_resolved_to && !roles.is_drawn_to && !roles.is_read {
            true => Writer::Resolve,
            false => Writer::Pass(PassStore {
                is_only_cleared: used.load == LoadOp::Clear && fixes::only_clears(pass, uses),
                is_unchanged: fixes::is_unchanged(used),
                was_loaded: used.load == LoadOp::Load,
                is_pass_empty: fixes::is_empty(pass, uses),
                can_resolve: roles.can_resolve && !pass.resumes,
                framebuffer: pass.framebuffer,
                may_shrink: pass.may_shrink,
                began: self.pass_began,
            }),
        };
        let mut write = (used.store == StoreOp::Store).then(|| PendingWrite {
            writer,
            format: used.format,
            ..self.new_write(origin, used.region, pass.footprint(), used.pixel_bytes)
        });
        let Some(state) = self.images.get(used.region) else {
            return write.into_iter().for_each(|write| self.write_unfollowed(write));
        };
        state.needs_memory |= write.is_some();
        state.info.is_exposed |= used.layouts.after == Layout::Shared;
        // Storing what nothing has written defines nothing.
        let is_unwritten =
            pass.is_drawless && used.load == LoadOp::DontCare && !used.is_resolved_to;
        let (image, mut was_in_shader_layout) = (state.info, false);
        for contents in state.subresources(used.region) {
            was_in_shader_layout |= contents.is_in_shader_layout;
            if used.store == StoreOp::DontCare {
                contents.lose(area, Fate::OVERWRITTEN, &image, &mut self.tallies);
                contents.lost_at = Some(origin);
            } else if write.is_some() && is_unwritten {
                contents.last_written = now;
            } else if write.is_some() || (used.load == LoadOp::None && roles.is_drawn_to) {
                contents.define(area, now);
            }
            if let Some(write) = &mut write {
                contents.add(*write, &image, &mut self.tallies);
                write.is_first_layer = false;
            }
            contents.enter(used.layouts.after, &image);
        }
        if was_in_shader_layout {
            state.last_in_shader_layout = now;
        }
    }
}
