//! Which images are tracked, and which of them can be accessed in ways that the layer cannot see.

use ash::vk::{self, Handle as _, ImageUsageFlags as Usage};
use tilewise_core::internal::{
    findings::CauseRecord,
    message::Handle,
    pass::operations::Aspect,
    text::quoted,
    traffic::{self, StepId, Understanding},
};

use super::updates;
use crate::{
    digest::Digest,
    ffi::{
        handle,
        valid::{Array, Valid},
    },
    state::{
        Device, Image, TrackedImage,
        traffic::{Step, Traffic},
    },
};

fn bytes_in_memory(image: &Image) -> u64 {
    let pixel: u32 =
        Aspect::all_of(image.format).iter().map(|&aspect| image.pixel_bytes(aspect)).sum();
    let pixels: u64 =
        (0..image.levels.min(32)).map(|level| image.size.at_mip_level(level).pixels()).sum();
    pixels.saturating_mul(u64::from(pixel) * u64::from(image.layers))
}

fn track(
    traffic: &Traffic,
    image: &Image,
    is_exposed: bool,
    made_at: Option<StepId>,
) -> TrackedImage {
    let sampled = Usage::SAMPLED | Usage::SAMPLE_WEIGHT_QCOM | Usage::SAMPLE_BLOCK_MATCH_QCOM;
    let description = traffic::ImageInfo {
        format: Some(image.format),
        is_copyable: image.has_usage(Usage::TRANSFER_SRC),
        size: image.size,
        levels: image.levels,
        layers: image.layers,
        shaders_read: image.has_usage(sampled),
        shaders_write: image.has_usage(Usage::STORAGE),
        is_in_descriptor: false,
        is_exposed: is_exposed || image.understanding != Understanding::Whole,
        saving_if_transient: made_at
            .filter(|_| !image.has_usage(Usage::TRANSIENT_ATTACHMENT))
            // No memory type is both protected and lazily allocated.
            .filter(|_| !image.flags.contains(vk::ImageCreateFlags::PROTECTED))
            .map(|step| (step, bytes_in_memory(image))),
    };
    TrackedImage { key: traffic.analysis.lock().add_image(description), made_at }
}

/// `None` for an image that can be no attachment, or whose parts are not levels and layers.
pub fn track_created(
    device: &Device,
    image: &Image,
    info: Valid<'_, vk::ImageCreateInfo<'_>>,
) -> Option<TrackedImage> {
    let traffic = device.traffic.as_ref()?;
    let is_plain =
        image.depth.is_none() && (image.format.is_color() || image.format.is_depth_stencil());
    if !is_plain || !image.has_usage(Usage::COLOR_ATTACHMENT | Usage::DEPTH_STENCIL_ATTACHMENT) {
        return None;
    }
    // Only with another tiling than the optimal one can the host make sense of the memory.
    let is_exposed = info.tiling != vk::ImageTiling::OPTIMAL
        || info.initial_layout != vk::ImageLayout::UNDEFINED;
    let action = Digest::of((
        image.format,
        image.size,
        image.levels,
        image.layers,
        image.samples,
        image.usage,
    ));
    let made_at = traffic.step_here(&device.instance.reporter, action, || Step {
        command: "vkCreateImage",
        cause: CauseRecord {
            command: "vkCreateImage".into(),
            target: Some(image.as_target()),
            ..Default::default()
        },
        subjects: vec![format!("The {} image", image.as_target())],
        ..Step::default()
    });
    Some(track(traffic, image, is_exposed, made_at))
}

/// A name is part of the place where an image was made, though it comes later.
pub fn named(device: &Device, image: Handle, name: &str, digest: Digest) {
    let Some(traffic) = &device.traffic else { return };
    let tracked = device.objects.images.read(image, |known| known.tracked).flatten();
    let Some(TrackedImage { key, made_at: Some(made_at) }) = tracked else { return };
    let step = traffic.step_of(device.reporter(), Digest::of((made_at, digest)), || {
        let mut step = Step::clone(&traffic.step(made_at));
        step.cause.images = vec![name.into()];
        step.subjects[0] += &format!(" {}", quoted(name));
        step
    });
    traffic.analysis.lock().edit_image(key, |image| {
        if let Some(((made_at, _), step)) = image.saving_if_transient.as_mut().zip(step) {
            *made_at = step;
        }
    });
}

pub fn track_presentable(device: &Device, image: &Image) -> Option<TrackedImage> {
    Some(track(device.traffic.as_ref()?, image, false, None))
}

pub fn forget(device: &Device, image: Handle, tracked: Option<TrackedImage>) {
    let Some(traffic) = &device.traffic else { return };
    traffic.bindings.lock().unbind(image);
    if let Some(TrackedImage { key, .. }) = tracked {
        updates::analyze_and_report(device, |analysis| analysis.remove_image(key));
    }
}

pub fn put_in_descriptor(device: &Device, view: vk::ImageView) {
    let Some(traffic) = &device.traffic else { return };
    let views = &device.objects.views;
    let awaited =
        views.read(handle(view), |known| known.tracked.filter(|_| known.awaits_descriptor));
    if let Some(key) = awaited.flatten() {
        traffic.analysis.lock().edit_image(key, |image| image.is_in_descriptor = true);
        // A thread that sees the flag clear may submit, so by then the analysis has to know.
        views.update(handle(view), |known| known.awaits_descriptor = false);
    }
}

/// Changes what the analysis knows of an image, if that is followed.
pub fn edit(device: &Device, image: vk::Image, change: impl FnOnce(&mut traffic::ImageInfo)) {
    let tracked = device.objects.image(image).and_then(|known| known.tracked);
    if let Some((traffic, tracked)) = device.traffic.as_ref().zip(tracked) {
        traffic.analysis.lock().edit_image(tracked.key, change);
    }
}

/// For a descriptor heap, whose descriptors name an image and no view.
pub fn put_in_heap(device: &Device, image: vk::Image) {
    edit(device, image, |image| image.is_in_descriptor = true);
}

pub fn written<'a>(device: &Device, writes: Array<'a, vk::WriteDescriptorSet<'a>>) {
    writes
        .each()
        .flat_map(|write| write.images())
        .for_each(|info| put_in_descriptor(device, info.image_view));
}

/// `measure` is called only for an image that is not disjoint.
pub fn image_bound(
    device: &Device,
    image: vk::Image,
    memory: vk::DeviceMemory,
    offset: u64,
    measure: impl FnOnce() -> Option<u64>,
) {
    let Some(traffic) = device.traffic.as_ref().filter(|_| !memory.is_null()) else { return };
    let Some(known) = device.objects.image(image) else { return };
    let bytes = (!known.flags.contains(vk::ImageCreateFlags::DISJOINT)).then(measure).flatten();
    // Without a size, it may reach to the end.
    let range = offset..offset.saturating_add(bytes.unwrap_or(u64::MAX));
    let key = known.tracked.map(|tracked| tracked.key);
    let aliased = traffic.bindings.lock().bind(handle(image), key, handle(memory), range);
    for key in aliased {
        traffic.analysis.lock().edit_image(key, |image| image.is_exposed = true);
    }
}
