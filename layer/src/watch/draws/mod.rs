//! Following where draws can reach, and reporting those that leave the render area.

pub mod pipelines;
pub mod secondaries;
mod strays;

use tilewise_core::internal::{
    draws::{PassArea, Tracker},
    geometry::Rect,
    pass::{
        coverage::{Cleared, Coverage},
        operations::{LoadOp, Operation},
    },
    traffic::{Recording, Understanding},
};

use super::Recorder;
use crate::passes::{PassInstance, areas::AreasFrom};

pub fn begin_pass(recorder: Recorder<'_>, pass: &PassInstance) {
    let Some(mut tracker) = recorder.tracker() else { return };
    tracker.begin_pass();
    if recorder.device.pipelines.is_some() && pass.has_plain_scissors {
        let area = PassArea {
            areas: pass.areas[..].into(),
            views: match pass.areas_from {
                AreasFrom::Views(views) => Some(views),
                _ => None,
            },
            target: pass.surface.size,
        };
        tracker.follow_pass(area, pixels_to_follow(pass));
    }
}

/// The area, if the stored pixels of some attachment depend on what the pass draws.
fn pixels_to_follow(pass: &PassInstance) -> Coverage {
    let keeps_draws =
        |one: &Operation| one.stores() && one.load != LoadOp::Clear && !one.is_resolved_to;
    match (&pass.areas[..], pass.understanding) {
        // With a density map, for one, a fragment may cover pixels beyond the scissor.
        (&[area], Understanding::Whole) if pass.operations().any(keeps_draws) => {
            Coverage::none_of(area)
        }
        _ => Coverage::default(),
    }
}

pub fn next_subpass(recorder: Recorder<'_>) {
    recorder.tracker().iter_mut().for_each(|tracker| tracker.next_subpass());
    recorder.record(Recording::next_subpass);
}

pub fn end_pass(recorder: Recorder<'_>) {
    let coverage = recorder.tracker().map(|mut tracker| tracker.end_pass()).unwrap_or_default();
    record_after_draws(recorder, |recording| {
        recording.set_coverage(coverage);
        recording.end_pass();
    });
}

/// For a command that needs to know whether its pass has drawn. A draw takes no lock, so the
/// recording hears of it only now.
pub fn record_after_draws(recorder: Recorder<'_>, record: impl FnOnce(&mut Recording)) {
    let has_drawn = recorder.tracker().is_some_and(|tracker| tracker.has_drawn());
    recorder.record(|recording| {
        if has_drawn {
            recording.draw();
        }
        record(recording);
    });
}

/// A draw whose state may have changed. `is_direct` says that it is known to have vertices.
#[inline(never)]
pub fn check_draw(recorder: Recorder<'_>, tracker: &mut Tracker, is_direct: bool) {
    if let Some(stray) = tracker.draw(|| strays::origin(recorder, is_direct)) {
        strays::report(recorder, &stray);
    }
}

/// `all` has each rectangle once for each aspect of each attachment.
pub fn clear(recorder: Recorder<'_>, all: impl Iterator<Item = (Cleared, Rect)>) {
    let Some(mut tracker) = recorder.tracker() else { return };
    let strays = all.filter_map(|(cleared, rect)| {
        tracker.clear(cleared, rect, || strays::origin(recorder, true))
    });
    // Every rectangle has to be followed, but the command is reported only once.
    if let Some(stray) = strays.reduce(|first, _| first) {
        strays::report(recorder, &stray);
    }
}
