//! The part of a place that the program gives itself: its labels, and its images' names.

use ash::vk;
use tilewise_core::internal::{message::Handle, text::without_numbers};

use super::{Recorder, traffic};
use crate::{digest::Digest, passes::PassInstance, state::Device};

fn digest_of(text: &str) -> Digest {
    without_numbers(text).fold(Digest::default(), Digest::then)
}

pub fn named(device: &Device, kind: vk::ObjectType, object: Handle, name: Option<&str>) {
    let (objects, digest) = (&device.objects, name.map(digest_of));
    match kind {
        vk::ObjectType::IMAGE_VIEW => {
            objects.views.update(object, |known| known.name = digest);
        }
        vk::ObjectType::IMAGE => {
            objects.images.update(object, |known| known.name = digest);
            if let Some((name, digest)) = name.zip(digest) {
                traffic::images::named(device, object, name, digest);
            }
        }
        _ => {}
    }
}

/// Equal for commands under the same labels.
pub fn of_labels(recorder: Recorder<'_>) -> Digest {
    if !recorder.device.instance.has_debug_utils {
        return Digest::default();
    }
    recorder.edit(|known| Some(known.labels.last()?.1)).flatten().unwrap_or_default()
}

/// Equal for passes under the same labels, on images of the same names.
pub fn of_pass(recorder: Recorder<'_>, pass: &PassInstance) -> Digest {
    if !recorder.device.instance.has_debug_utils {
        return Digest::default();
    }
    pass.views().fold(of_labels(recorder), |digest, view| {
        let image_name = recorder.device.objects.images.read(view.image, |image| image.name);
        digest.then(image_name.flatten().or(view.name))
    })
}

pub fn begin_label(recorder: Recorder<'_>, label: String) {
    recorder.edit(|known| {
        let outer = known.labels.last().map(|&(_, digest)| digest);
        let digest = Digest::of((outer, digest_of(&label)));
        known.labels.push((label, digest));
    });
}

pub fn end_label(recorder: Recorder<'_>) {
    recorder.edit(|known| known.labels.pop());
}
