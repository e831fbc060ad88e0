//! Recording what a pass does between its begin and its end.

use ash::vk;
use tilewise_core::internal::{
    pass::{coverage::Cleared, operations::Aspect},
    traffic::Recording,
};

use super::regions::aspects_of;
use crate::{ffi, watch::Recorder};

/// A draw, or a command that may be one. Only a pass's first draw tells the analysis anything.
pub fn draw(recorder: Recorder<'_>) {
    if recorder.tracker().is_some_and(|mut tracker| tracker.note_first_draw()) {
        recorder.record(Recording::draw);
    }
}

pub fn clear_attachments(
    recorder: Recorder<'_>,
    attachments: &[vk::ClearAttachment],
    rectangles: &[vk::ClearRect],
) {
    let named = attachments.iter().flat_map(|given| {
        let index = |aspect| if aspect == Aspect::Color { given.color_attachment } else { 0 };
        aspects_of(given.aspect_mask).map(move |aspect| (aspect, index(aspect)))
    });
    let all = named.flat_map(|(aspect, index)| {
        rectangles.iter().map(move |given| {
            let layers = if given.base_array_layer == 0 { given.layer_count } else { 0 };
            (Cleared { aspect, index, layers }, ffi::rect(given.rect))
        })
    });
    recorder.record(|recording| {
        all.for_each(|(cleared, rect)| recording.clear_attachment(cleared, rect))
    });
}
