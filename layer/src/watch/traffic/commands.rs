//! Recording what happens to images between passes.

use ash::vk;
use tilewise_core::internal::{
    findings::{Check, FrameStep, Movement},
    geometry::{Extent, Rect},
    operations::{Aspect, Layout, LoadOp, StoreOp},
    pass::PerAttachment,
    traffic::{self, Event, Region, StepId},
};

use crate::{
    digest::Digest,
    ffi::{handle, valid::Valid},
    state::{Device, Image, traffic::Step},
    watch::{
        command_buffers, describe,
        describe_pass::{may_be_a_shaders_write, widen},
    },
};

/// A command, and the command buffer that it goes into.
#[derive(Clone, Copy)]
pub struct Recorder<'a> {
    pub device: &'a Device,
    pub command: &'static str,
    pub commands: vk::CommandBuffer,
}

/// What a copy reads or writes: some layers of one level, and the area if all of it is covered.
pub type Part = (vk::ImageSubresourceLayers, Option<Rect>);

pub fn area(offset: vk::Offset3D, extent: vk::Extent3D) -> Option<Rect> {
    Some(Rect::new(offset.x, offset.y, extent.width, extent.height))
}

pub fn area_between([first, second]: [vk::Offset3D; 2]) -> Option<Rect> {
    Some(Rect::new(
        first.x.min(second.x),
        first.y.min(second.y),
        first.x.abs_diff(second.x),
        first.y.abs_diff(second.y),
    ))
}

fn record(device: &Device, commands: vk::CommandBuffer, events: impl IntoIterator<Item = Event>) {
    // Gathered first, since that looks at other tables.
    let events: PerAttachment<_> = events.into_iter().collect();
    if !events.is_empty() {
        command_buffers::edit(&device.objects, commands, |known| {
            events.into_iter().for_each(|event| known.recording.push(event))
        });
    }
}

fn known(device: &Device, image: vk::Image) -> Option<Image> {
    device.objects.images.read(handle(image), |&known| known)
}

fn regions(image: Image, range: vk::ImageSubresourceRange) -> impl Iterator<Item = Region> {
    use vk::ImageAspectFlags as Mask;
    let aspects = [
        (Mask::COLOR, Aspect::Color),
        (Mask::DEPTH, Aspect::Depth),
        (Mask::STENCIL, Aspect::Stencil),
    ];
    aspects.into_iter().filter(move |&(bit, _)| range.aspect_mask.contains(bit)).map(
        move |(_, aspect)| Region {
            image: image.tracked.map(|tracked| tracked.key),
            aspect,
            level: range.base_mip_level,
            levels: range.level_count.min(image.levels.saturating_sub(range.base_mip_level)),
            layer: range.base_array_layer,
            layers: range.layer_count.min(image.layers.saturating_sub(range.base_array_layer)),
            ..Default::default()
        },
    )
}

fn regions_of_level(
    image: Image,
    part: vk::ImageSubresourceLayers,
) -> impl Iterator<Item = Region> {
    let vk::ImageSubresourceLayers { aspect_mask, mip_level, base_array_layer, layer_count } = part;
    regions(
        image,
        vk::ImageSubresourceRange {
            aspect_mask,
            base_mip_level: mip_level,
            level_count: 1,
            base_array_layer,
            layer_count,
        },
    )
}

pub fn execute(device: &Device, primary: vk::CommandBuffer, secondary: vk::CommandBuffer) {
    // Copied, since both may be behind one lock.
    if let Some(recording) =
        device.objects.command_buffers.read(handle(secondary), |known| known.recording.clone())
    {
        command_buffers::edit(&device.objects, primary, |known| known.recording.append(&recording));
    } else {
        device.give_up_on_object(Check::Traffic, "vkCmdExecuteCommands");
    }
}

fn transitions(
    device: &Device,
    barrier: &vk::ImageMemoryBarrier2<'_>,
) -> impl Iterator<Item = Event> + use<> {
    let (old, new, range) = (barrier.old_layout, barrier.new_layout, barrier.subresource_range);
    let image = known(device, barrier.image).filter(|image| image.tracked.is_some());
    let families = [barrier.src_queue_family_index, barrier.dst_queue_family_index];
    let is_outside =
        |family| [vk::QUEUE_FAMILY_EXTERNAL, vk::QUEUE_FAMILY_FOREIGN_EXT].contains(family);
    let leaves_device =
        image.and_then(|image| image.tracked).filter(|_| families.iter().any(is_outside));
    // Equal layouts are no transition, even if they are undefined.
    let changed =
        image.filter(|_| old != new).into_iter().flat_map(move |image| regions(image, range));
    let changes = changed.map(move |region| {
        let [from, to] = [old, new].map(|layout| Layout::from_raw(layout.as_raw(), region.aspect));
        Event::Transition { region, from, to }
    });
    leaves_device.map(|tracked| Event::Expose(tracked.key)).into_iter().chain(changes)
}

fn barrier_events(
    device: &Device,
    commands: vk::CommandBuffer,
    mut accesses: impl Iterator<Item = vk::AccessFlags2>,
    images: impl Iterator<Item = vk::ImageMemoryBarrier2<'static>> + Clone,
) {
    let is_of_storage = |barrier: &vk::ImageMemoryBarrier2<'_>| {
        let is_storage =
            |image: Image| image.usage & u64::from(vk::ImageUsageFlags::STORAGE.as_raw()) != 0;
        may_be_a_shaders_write(barrier.src_access_mask)
            && known(device, barrier.image).is_none_or(is_storage)
    };
    // The next pass may be waiting for what the last one's shaders wrote.
    let parts_passes = device.capabilities.has_side_effects
        && (accesses.any(may_be_a_shaders_write)
            || images.clone().any(|barrier| is_of_storage(&barrier)));
    record(
        device,
        commands,
        images
            .flat_map(|barrier| transitions(device, &barrier))
            .chain(parts_passes.then_some(Event::Work)),
    );
}

/// The members of either version of an image barrier that matter here.
macro_rules! plain_barrier {
    ($given:expr, $access:expr) => {
        vk::ImageMemoryBarrier2 {
            src_access_mask: $access,
            old_layout: $given.old_layout,
            new_layout: $given.new_layout,
            src_queue_family_index: $given.src_queue_family_index,
            dst_queue_family_index: $given.dst_queue_family_index,
            image: $given.image,
            subresource_range: $given.subresource_range,
            ..Default::default()
        }
    };
}

pub fn barriers(
    device: &Device,
    commands: vk::CommandBuffer,
    globals: &[vk::MemoryBarrier<'_>],
    buffers: &[vk::BufferMemoryBarrier<'_>],
    images: &[vk::ImageMemoryBarrier<'_>],
) {
    let accesses = globals
        .iter()
        .map(|one| one.src_access_mask)
        .chain(buffers.iter().map(|one| one.src_access_mask));
    barrier_events(
        device,
        commands,
        accesses.map(widen),
        images.iter().map(|one| plain_barrier!(one, widen(one.src_access_mask))),
    );
}

pub fn dependency<'a>(
    device: &Device,
    commands: vk::CommandBuffer,
    info: Valid<'a, vk::DependencyInfo<'a>>,
) {
    if device.traffic.is_some() {
        let accesses = info
            .globals()
            .each()
            .map(|one| one.src_access_mask)
            .chain(info.buffers().each().map(|one| one.src_access_mask));
        barrier_events(
            device,
            commands,
            accesses,
            info.images().each().map(|one| plain_barrier!(one, one.src_access_mask)),
        );
    }
}

impl Recorder<'_> {
    pub fn work(self) {
        record(self.device, self.commands, [Event::Work]);
    }

    /// A null image stands for a buffer.
    pub fn copy(
        self,
        source: vk::Image,
        destination: vk::Image,
        parts: impl Iterator<Item = [Part; 2]>,
    ) {
        let (from, to) = (known(self.device, source), known(self.device, destination));
        // An extent is in the source's texels, which may be smaller than the destination's.
        let is_to_scale = source == vk::Image::null()
            || from.is_some_and(|from| from.format.is_color() || from.format.is_depth_stencil());
        let [from, to] = [from, to].map(|image| image.filter(|image| image.tracked.is_some()));
        let events = parts.flat_map(|[(read, _), (written, area)]| {
            let reads = from
                .into_iter()
                .flat_map(move |image| regions_of_level(image, read))
                .map(Event::Read);
            let writes = to.into_iter().flat_map(move |image| regions_of_level(image, written));
            reads
                .chain(writes.map(move |region| Event::Write(region, area.filter(|_| is_to_scale))))
        });
        record(self.device, self.commands, events.chain([Event::Work]));
    }

    /// Each image of the command, with its region and whether it is written.
    fn step<const N: usize>(self, parts: [(vk::Image, &Image, Region, bool); N]) -> Option<StepId> {
        let Self { device, command, commands } = self;
        let shapes = parts.map(|(_, image, region, _)| {
            (image.format, image.samples, region.aspect, region.layers)
        });
        device.traffic.as_ref()?.step_here(
            &device.instance.reporter,
            Digest::of((command, shapes)),
            || {
                let movements = parts.map(|(given, image, region, is_written)| {
                    let bytes =
                        u64::from(region.aspect.bytes_in(image.format) * image.samples.count())
                            * region.layer_count();
                    Movement {
                        name: device
                            .objects
                            .object(
                                tilewise_core::internal::message::ObjectKind::Image,
                                handle(given),
                            )
                            .name,
                        aspect: region.aspect,
                        format: image.format.to_string(),
                        samples: image.samples.count(),
                        load: if is_written { LoadOp::None } else { LoadOp::Load },
                        store: if is_written { StoreOp::Store } else { StoreOp::None },
                        loaded_bytes: if is_written { 0 } else { bytes },
                        stored_bytes: if is_written { bytes } else { 0 },
                        ..Default::default()
                    }
                });
                let outline = FrameStep {
                    command: command.into(),
                    label: describe::labels(device, commands).pop(),
                    attachments: movements.into(),
                    ..Default::default()
                };
                Step { command, outline, cause: Default::default(), subjects: Vec::new() }
            },
        )
    }

    pub fn clear(self, target: vk::Image, ranges: &[vk::ImageSubresourceRange]) {
        let Some(image) = known(self.device, target) else {
            return self.device.give_up_on_object(Check::Traffic, self.command);
        };
        let levels = ranges.iter().flat_map(|&range| regions(image, range)).flat_map(|whole| {
            (whole.level..whole.level + whole.levels).map(move |level| {
                let mut region = whole;
                (region.level, region.levels) = (level, 1);
                region.layers *=
                    image.depth.map_or(1, |depth| Extent::new(depth, 1).at_mip_level(level).width);
                region
            })
        });
        let events = levels.map(|region| {
            let Extent { width, height } = image.size.at_mip_level(region.level);
            let pixel_bytes = region.aspect.bytes_in(image.format) * image.samples.count();
            Event::Clear {
                step: self.step([(target, &image, region, true)]),
                region,
                area: Rect::new(0, 0, width, height),
                pixel_bytes,
            }
        });
        record(self.device, self.commands, events);
    }

    pub fn resolve(
        self,
        source: vk::Image,
        destination: vk::Image,
        parts: impl Iterator<Item = [Part; 2]>,
    ) {
        let (Some(many), Some(one)) = (known(self.device, source), known(self.device, destination))
        else {
            return self.device.give_up_on_object(Check::Traffic, self.command);
        };
        let events = parts.flat_map(|[(read, from_area), (written, to_area)]| {
            regions_of_level(many, read).zip(regions_of_level(one, written)).map(
                move |(from, to)| Event::Resolve {
                    step: self.step([(source, &many, from, false), (destination, &one, to, true)]),
                    source: traffic::Part { region: from, area: from_area.unwrap_or_default() },
                    destination: traffic::Part { region: to, area: to_area.unwrap_or_default() },
                    sample_bytes: from.aspect.bytes_in(many.format),
                    samples: many.samples.count(),
                },
            )
        });
        record(self.device, self.commands, events);
    }
}
