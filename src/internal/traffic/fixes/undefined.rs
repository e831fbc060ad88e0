//! `read-of-undefined` and `load-of-undefined`. These are bugs, so nothing withdraws them.
//!
//! - **Edit:** the place that lost the contents keeps them, or they are written first.
//! - **Precondition:** nothing that is read can have been defined, in any way that is or is not seen.

use crate::internal::{
    findings::Edit,
    traffic::{
        events::{ImageArea, StepId, StepSlot},
        images::ImageTable,
        tallies::Tallies,
        waste::{Finding, Waste},
    },
};

pub fn claim(origin: StepSlot, waste: Waste, lost_at: Option<StepSlot>) -> Finding {
    let finding = Finding::without_edits(origin, waste);
    match lost_at.filter(|place| place.step != StepId::UNKNOWN) {
        Some(place) => finding.and(place, Edit::KeepContents),
        None => finding,
    }
}

/// A half-filled atlas may be copied whole, so one defined pixel excuses the command. Says whether
/// it is reported.
pub fn check_read(
    step: Option<StepId>,
    parts: &[ImageArea],
    images: &mut ImageTable,
    tallies: &mut Tallies,
) -> bool {
    let (mut is_undefined, mut lost_at) = (!parts.is_empty(), None);
    for &ImageArea { region, area } in parts {
        let Some(state) = images.get(region) else { return false };
        let image = state.info;
        for contents in state.subresources(region) {
            is_undefined &= contents.is_undefined_in(area, &image);
            lost_at = lost_at.or(contents.lost_at);
        }
    }
    if is_undefined {
        tallies.add_waste(claim(StepSlot::of(step, 0), Waste::ReadOfUndefined, lost_at), 0, true);
    }
    is_undefined
}
