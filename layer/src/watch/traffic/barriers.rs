//! Recording barriers: their layout transitions, and whether they keep two passes apart.

use ash::vk;
use tilewise_core::internal::{
    pass::operations::Layout,
    traffic::{
        Event, Understanding,
        understanding::{BARRIER_STRUCTURES, DEPENDENCY_FLAGS},
    },
};

use super::{
    image_steps::{self, Touched},
    regions,
};
use crate::{
    ffi::valid::{Array, Chain, Valid},
    passes::{
        access::{BLEND_READS, Scopes},
        understanding::of_chain,
    },
    watch::Recorder,
};

fn transitions<'a>(
    recorder: Recorder<'a>,
    barrier: &vk::ImageMemoryBarrier2<'_>,
) -> impl Iterator<Item = Event> + use<'a> {
    let (old, new, range) = (barrier.old_layout, barrier.new_layout, barrier.subresource_range);
    let image = recorder.device.objects.image(barrier.image);
    let families = [barrier.src_queue_family_index, barrier.dst_queue_family_index];
    let is_outside =
        |family| [vk::QUEUE_FAMILY_EXTERNAL, vk::QUEUE_FAMILY_FOREIGN_EXT].contains(family);
    let leaves_device =
        image.and_then(|image| image.tracked).filter(|_| families.iter().any(is_outside));
    // Equal layouts are no transition, even if they are undefined.
    let changed = image
        .filter(|_| old != new)
        .into_iter()
        .flat_map(move |image| regions::of_range(image, range));
    let changes = changed.map(move |region| {
        let [from, to] = [old, new].map(|layout| Layout::from_raw(layout.as_raw(), region.aspect));
        let discarded = image.filter(|image| from == Layout::Undefined && image.tracked.is_some());
        let step = discarded
            .and_then(|image| image_steps::step(recorder, [Touched::read(&image, region)]));
        Event::Transition { region, from, to, step }
    });
    leaves_device.map(|tracked| Event::Expose(tracked.key)).into_iter().chain(changes)
}

fn record<'a>(
    recorder: Recorder<'_>,
    others: impl Iterator<Item = Scopes>,
    images: impl Iterator<Item = vk::ImageMemoryBarrier2<'a>> + Clone,
) {
    // What a shader does to an image shows in the stages alone.
    let of_images = images.clone().map(|one| Scopes {
        accesses: one.dst_access_mask & BLEND_READS,
        destination: one.dst_stage_mask,
    });
    let separates_passes =
        Scopes::of_all(others.chain(of_images)).separates_passes(&recorder.device.capabilities);
    let changes = images.flat_map(|barrier| transitions(recorder, &barrier));
    recorder.record_events(changes.chain(separates_passes.then_some(Event::Work)));
}

fn understanding<'a>(
    flags: vk::DependencyFlags,
    chains: impl Iterator<Item = Chain<'a>>,
) -> Understanding {
    let chains = Understanding::of(chains.map(|chain| of_chain(&BARRIER_STRUCTURES, chain)));
    chains.max(DEPENDENCY_FLAGS.flags(flags.as_raw()))
}

pub fn version1(
    recorder: Recorder<'_>,
    destination: vk::PipelineStageFlags,
    flags: vk::DependencyFlags,
    globals: Array<'_, vk::MemoryBarrier<'_>>,
    buffers: Array<'_, vk::BufferMemoryBarrier<'_>>,
    images: Array<'_, vk::ImageMemoryBarrier<'_>>,
) {
    let chains = (globals.each().map(Valid::chain))
        .chain(buffers.each().map(Valid::chain))
        .chain(images.each().map(Valid::chain));
    recorder.limit_understanding(understanding(flags, chains), images.iter().map(|one| one.image));
    let of_globals = globals.iter().map(|one| one.src_access_mask | one.dst_access_mask);
    let of_buffers = buffers.iter().map(|one| one.src_access_mask | one.dst_access_mask);
    let accesses =
        of_globals.chain(of_buffers).fold(vk::AccessFlags::empty(), |all, one| all | one);
    let images = images.iter().map(|given| vk::ImageMemoryBarrier2 {
        dst_access_mask: vk::AccessFlags2::from_raw(given.dst_access_mask.as_raw().into()),
        old_layout: given.old_layout,
        new_layout: given.new_layout,
        src_queue_family_index: given.src_queue_family_index,
        dst_queue_family_index: given.dst_queue_family_index,
        image: given.image,
        subresource_range: given.subresource_range,
        ..Default::default()
    });
    record(recorder, [Scopes::from_version1(accesses, destination)].into_iter(), images);
}

pub fn version2<'a>(recorder: Recorder<'_>, info: Valid<'a, vk::DependencyInfo<'a>>) {
    if recorder.device.traffic.is_none() {
        return;
    }
    let chains = (info.globals().each().map(Valid::chain))
        .chain(info.buffers().each().map(Valid::chain))
        .chain(info.images().each().map(Valid::chain))
        .chain([info.chain()]);
    recorder.limit_understanding(
        understanding(info.dependency_flags, chains),
        info.images().each().map(|one| one.image),
    );
    let of_globals = info.globals().each().map(|one| Scopes {
        accesses: one.src_access_mask | one.dst_access_mask,
        destination: one.dst_stage_mask,
    });
    let of_buffers = info.buffers().each().map(|one| Scopes {
        accesses: one.src_access_mask | one.dst_access_mask,
        destination: one.dst_stage_mask,
    });
    record(recorder, of_globals.chain(of_buffers), info.images().get().iter().copied());
}
