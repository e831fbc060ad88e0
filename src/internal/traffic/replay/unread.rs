//! Replaying a pass that the analysis has not read.
//!
//! It may read and write any pixel of its attachments, whatever its operations say, and no edit of it
//! is known to be safe. Its bytes are counted, and are stated as not checked.

use super::{Replay, add};
use crate::internal::{
    findings::Edit,
    traffic::{
        contents::{EVERYWHERE, Fate},
        events::{AttachmentAccess, PassEvent, StepSlot},
    },
};

impl Replay {
    pub(super) fn unread_pass(
        &mut self,
        pass: &PassEvent,
        uses: &[AttachmentAccess],
        name: &'static str,
    ) {
        self.tallies.note_unread(name);
        if pass.resumes {
            self.work();
        } else {
            self.enter_layouts(pass, uses);
            self.count_pass(pass);
        }
        let now = self.now;
        for (slot, used) in uses.iter().enumerate() {
            let origin = StepSlot::of(pass.step, slot);
            Edit::OF_A_PASS.into_iter().for_each(|edit| self.tallies.rule_out(origin, edit));
            let ([loaded, stored], totals) = (pass.moved_bytes(used), &mut self.tallies.totals);
            add(&mut totals.loaded_bytes, loaded);
            add(&mut totals.stored_bytes, stored);
            add(&mut totals.unread_bytes, loaded.saturating_add(stored));
            self.transfer(used.region, |contents, image, tallies| {
                contents.read(EVERYWHERE, Fate::Read, image, tallies);
                contents.define(EVERYWHERE, now);
                contents.pixels.hand_over(image, tallies);
            });
            self.change_layout(used.region, used.layouts.during, used.layouts.after, origin);
        }
    }
}
