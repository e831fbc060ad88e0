//! `store-never-read`.
//!
//! - **Edit:** the store becomes `DONT_CARE`. A clear command or a resolve goes.
//! - **Precondition:** all that it writes is lost before anything can have read any of it. A load of
//!   what a transition has discarded counts as a read, since the transition is then the fault.

use crate::internal::{
    findings::Edit,
    traffic::{
        contents::{Fate, PendingWrite, Writer},
        events::ImageInfo,
        tallies::Tallies,
        waste::{Finding, Form, Waste},
    },
};

pub fn judge_write(write: &PendingWrite, fate: Fate, image: &ImageInfo, tallies: &mut Tallies) {
    let (Fate::Lost { may_be_a_mistake }, None) = (fate, write.resolve) else {
        return tallies.rule_out(write.origin, Edit::DropWrite);
    };
    let finding = Finding {
        form: match write.writer {
            Writer::Pass(_) => Form::Plain,
            Writer::ClearCommand => Form::OfClear,
            Writer::Resolve => Form::OfResolve,
        },
        may_hide_a_bug: may_be_a_mistake,
        is_copyable: image.is_copyable,
        ..Finding::new(write.origin, Waste::StoreNeverRead, Edit::DropWrite)
    };
    tallies.add_waste(finding, write.stored_bytes + write.loaded_bytes, write.is_first_layer);
}
