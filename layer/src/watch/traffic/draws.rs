//! Recording what a pass does between its begin and its end.

use ash::vk;
use tilewise_core::internal::pass::{coverage::Cleared, operations::Aspect};

use super::regions::aspects_of;
use crate::{
    ffi,
    watch::{Recorder, draws},
};

/// A draw that may turn out to have no vertices, as an indirect one may.
pub fn draw(recorder: Recorder<'_>) {
    draw_with(recorder, None);
}

/// `has_vertices` is `None` if that is not known. A draw that only repeats the last one's state tells
/// nothing new.
#[inline]
pub fn draw_with(recorder: Recorder<'_>, has_vertices: Option<bool>) {
    if let Some(mut tracker) = recorder.tracker()
        && tracker.count_draw()
        && has_vertices != Some(false)
    {
        draws::check_draw(recorder, &mut tracker, has_vertices.is_some());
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
    draws::clear(recorder, all.clone());
    draws::record_after_draws(recorder, |recording| {
        all.for_each(|(cleared, rect)| recording.clear_attachment(cleared, rect))
    });
}
