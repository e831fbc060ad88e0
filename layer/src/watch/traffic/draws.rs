//! Recording what a pass does between its begin and its end.

use ash::vk;
use tilewise_core::internal::{
    pass::operations::Aspect,
    traffic::{AttachmentClear, Recording},
};

use super::regions::aspects_of;
use crate::{
    ffi::{self, handle},
    state::traffic::Traffic,
    watch::Recorder,
};

/// A draw, or a command that may be one. Only a pass's first draw tells the analysis anything.
pub fn draw(recorder: Recorder<'_>) {
    if let Some(traffic) = &recorder.device.traffic
        && traffic.drawing.get(handle(recorder.commands)).is_none()
    {
        first_draw(recorder, traffic);
    }
}

#[cold]
fn first_draw(recorder: Recorder<'_>, traffic: &Traffic) {
    recorder.record(Recording::draw);
    traffic.drawing.put(handle(recorder.commands), ());
}

pub fn clear_attachments(
    recorder: Recorder<'_>,
    attachments: &[vk::ClearAttachment],
    rectangles: &[vk::ClearRect],
) {
    recorder.record(|recording| {
        for attachment in attachments {
            for rectangle in rectangles {
                for aspect in aspects_of(attachment.aspect_mask) {
                    recording.clear_attachment(AttachmentClear {
                        aspect,
                        index: if aspect == Aspect::Color {
                            attachment.color_attachment
                        } else {
                            0
                        },
                        area: ffi::rect(rectangle.rect),
                        layers: if rectangle.base_array_layer == 0 {
                            rectangle.layer_count
                        } else {
                            0
                        },
                    });
                }
            }
        }
    });
}
