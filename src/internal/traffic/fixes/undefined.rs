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

pub fn finding(
    origin: Option<StepSlot>,
    waste: Waste,
    lost_at: Option<StepSlot>,
) -> Option<Finding> {
    let finding = Finding::new(origin, waste, None)?;
    finding.and(lost_at, Edit::KeepContents).or(Some(finding))
}

/// A half-filled atlas may be copied whole, so one defined pixel excuses the command.
pub fn check_read(
    step: Option<StepId>,
    parts: &[ImageArea],
    images: &mut ImageTable,
    tallies: &mut Tallies,
) {
    let (mut is_undefined, mut lost_at) = (!parts.is_empty(), None);
    for ImageArea { region, area } in parts {
        let Some((tracked, access)) = images.get(region) else { return };
        tracked.each(region, |contents, _| {
            is_undefined &= !contents.is_defined_in(*area) && !access.is_exposed;
            lost_at = lost_at.or(contents.lost_at);
        });
    }
    if is_undefined {
        tallies.add_waste(finding(StepSlot::of(step, 0), Waste::ReadOfUndefined, lost_at), 0, true);
    }
}
