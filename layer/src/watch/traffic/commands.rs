//! Recording what happens to images between passes.

use ash::vk;
use tilewise_core::internal::{
    findings::{AttachmentUse, CauseRecord, Check, FrameStep, Movement, TargetShape},
    geometry::{Extent, Rect},
    message::ObjectKind,
    pass::{
        Attachment, PerAttachment, Role,
        operations::{Aspect, Layout, LoadOp, StoreOp},
    },
    text::quoted,
    traffic::{self, Event, Region, StepId},
};

use crate::{
    digest::Digest,
    ffi::{handle, valid::Valid},
    passes::access::Scopes,
    state::{Device, Image, traffic::Step},
    watch::{command_buffers, describe, place},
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

pub fn aspects_of(mask: vk::ImageAspectFlags) -> impl Iterator<Item = Aspect> {
    use vk::ImageAspectFlags as Mask;
    [(Mask::COLOR, Aspect::Color), (Mask::DEPTH, Aspect::Depth), (Mask::STENCIL, Aspect::Stencil)]
        .into_iter()
        .filter_map(move |(bit, aspect)| mask.contains(bit).then_some(aspect))
}

fn regions(image: Image, range: vk::ImageSubresourceRange) -> impl Iterator<Item = Region> {
    aspects_of(range.aspect_mask).map(move |aspect| Region {
        image: image.tracked.map(|tracked| tracked.key),
        aspect,
        level: range.base_mip_level,
        levels: range.level_count.min(image.levels.saturating_sub(range.base_mip_level)),
        layer: range.base_array_layer,
        layers: range.layer_count.min(image.layers.saturating_sub(range.base_array_layer)),
        views: 0,
    })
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

/// The step of a secondary command buffer, under the open labels of `primary`.
fn within_labels(
    device: &Device,
    primary: vk::CommandBuffer,
    labels: Digest,
    inner: StepId,
) -> Option<StepId> {
    let traffic = device.traffic.as_ref()?;
    let Step { command, cause, outline, subjects, .. } = &*traffic.step(inner)?;
    traffic.step_of(device.reporter(), Digest::of((labels, inner)), || {
        let labels = [describe::labels(device, primary), cause.labels.clone()].concat();
        Step {
            command,
            outline: FrameStep { label: labels.last().cloned(), ..outline.clone() },
            cause: CauseRecord { labels, ..cause.clone() },
            subjects: subjects.clone(),
        }
    })
}

pub fn execute(device: &Device, primary: vk::CommandBuffer, secondary: vk::CommandBuffer) {
    // Copied, since both may be behind one lock.
    if let Some(mut recording) =
        device.objects.command_buffers.read(handle(secondary), |known| known.recording.clone())
    {
        let labels = place::digest(device, primary, std::iter::empty());
        if labels != Digest::default() {
            recording.replace_steps(|step| within_labels(device, primary, labels, step));
        }
        command_buffers::edit(&device.objects, primary, |known| known.recording.append(&recording));
    } else {
        device.give_up_on_object(Check::Traffic, "vkCmdExecuteCommands");
    }
}

fn transitions<'a>(
    recorder: Recorder<'a>,
    barrier: &vk::ImageMemoryBarrier2<'_>,
) -> impl Iterator<Item = Event> + use<'a> {
    let (device, target) = (recorder.device, barrier.image);
    let (old, new, range) = (barrier.old_layout, barrier.new_layout, barrier.subresource_range);
    let image = known(device, barrier.image);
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
        let discarded = image.filter(|image| from == Layout::Undefined && image.tracked.is_some());
        let step = discarded.and_then(|image| recorder.step([(target, &image, region, false)]));
        Event::Transition { region, from, to, step }
    });
    leaves_device.map(|tracked| Event::Expose(tracked.key)).into_iter().chain(changes)
}

fn barrier_events(
    recorder @ Recorder { device, commands, .. }: Recorder<'_>,
    mut scopes: impl Iterator<Item = Scopes>,
    images: impl Iterator<Item = vk::ImageMemoryBarrier2<'static>>,
) {
    let parts_passes =
        device.capabilities.has_side_effects && scopes.any(Scopes::may_order_shaders);
    let changes = images.flat_map(|barrier| transitions(recorder, &barrier));
    record(device, commands, changes.chain(parts_passes.then_some(Event::Work)));
}

/// The members of either version of an image barrier that matter here.
macro_rules! plain_barrier {
    ($given:expr) => {
        vk::ImageMemoryBarrier2 {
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
    recorder: Recorder<'_>,
    destination: vk::PipelineStageFlags,
    globals: &[vk::MemoryBarrier<'_>],
    buffers: &[vk::BufferMemoryBarrier<'_>],
    images: &[vk::ImageMemoryBarrier<'_>],
) {
    let of_globals = globals.iter().map(|one| one.src_access_mask | one.dst_access_mask);
    let of_buffers = buffers.iter().map(|one| one.src_access_mask | one.dst_access_mask);
    let accesses =
        of_globals.chain(of_buffers).fold(vk::AccessFlags::empty(), |all, one| all | one);
    let scopes = Scopes::from_version1(accesses, destination);
    barrier_events(recorder, [scopes].into_iter(), images.iter().map(|one| plain_barrier!(one)));
}

pub fn dependency<'a>(recorder: Recorder<'_>, info: Valid<'a, vk::DependencyInfo<'a>>) {
    macro_rules! scopes {
        ($barriers:expr) => {
            $barriers.each().map(|one| Scopes {
                accesses: one.src_access_mask | one.dst_access_mask,
                destination: one.dst_stage_mask,
            })
        };
    }
    if recorder.device.traffic.is_some() {
        let of_images = scopes!(info.images())
            .map(|scopes| Scopes { accesses: vk::AccessFlags2::NONE, ..scopes });
        let scopes = scopes!(info.globals()).chain(scopes!(info.buffers())).chain(of_images);
        barrier_events(recorder, scopes, info.images().each().map(|one| plain_barrier!(one)));
    }
}

pub fn timestamp(device: &Device, commands: vk::CommandBuffer) {
    if device.traffic.is_some() {
        command_buffers::edit(&device.objects, commands, |known| known.recording.write_query());
    }
}

/// An event is set, reset or waited for, which has to stay where it is.
pub fn event(device: &Device, commands: vk::CommandBuffer) {
    record(device, commands, device.traffic.as_ref().map(|_| Event::Work));
}

impl Recorder<'_> {
    pub fn work(self) {
        record(self.device, self.commands, [Event::Work]);
    }

    /// Names all that the command reads of an image that is followed.
    pub fn sources(self, source: vk::Image, parts: impl Iterator<Item = Part>) -> Option<Event> {
        let image = known(self.device, source).filter(|image| image.tracked.is_some())?;
        let whole = Rect::new(0, 0, image.size.width, image.size.height);
        let parts = parts.flat_map(|(layers, area)| {
            regions_of_level(image, layers)
                .map(move |region| traffic::ImageArea { region, area: area.unwrap_or(whole) })
        });
        let parts: Box<[_]> = parts.collect();
        Some(Event::Sources {
            step: self.step([(source, &image, parts.first()?.region, false)]),
            parts,
        })
    }

    fn record_sources(self, source: vk::Image, parts: &[[Part; 2]]) {
        let read = parts.iter().map(|&[read, _]| read);
        record(self.device, self.commands, self.sources(source, read));
    }

    /// A null image stands for a buffer.
    pub fn copy(self, source: vk::Image, destination: vk::Image, parts: &[[Part; 2]]) {
        self.record_sources(source, parts);
        let (from, to) = (known(self.device, source), known(self.device, destination));
        // An extent is in the source's texels, which may be smaller than the destination's.
        let is_to_scale = source == vk::Image::null()
            || from.is_some_and(|from| from.format.is_color() || from.format.is_depth_stencil());
        let [from, to] = [from, to].map(|image| image.filter(|image| image.tracked.is_some()));
        let events = parts.iter().flat_map(|&[(read, _), (written, area)]| {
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
            (image.format, image.size, image.samples, image.name, region.aspect, region.layers)
        });
        let action =
            Digest::of((command, shapes, place::digest(device, commands, std::iter::empty())));
        device.traffic.as_ref()?.step_here(device.reporter(), action, || self.describe(parts))
    }

    #[cold]
    fn describe<const N: usize>(self, parts: [(vk::Image, &Image, Region, bool); N]) -> Step {
        let Self { device, command, commands } = self;
        let objects =
            parts.map(|(given, ..)| device.objects.object(ObjectKind::Image, handle(given)));
        let movements =
            parts.iter().zip(&objects).map(|(&(_, image, region, is_written), object)| {
                let pixel_bytes = region.aspect.bytes_in(image.format) * image.samples.count();
                let bytes = u64::from(pixel_bytes) * region.layer_count();
                Movement {
                    name: object.name.clone(),
                    aspect: region.aspect,
                    format: image.format.to_string(),
                    samples: image.samples.count(),
                    load: if is_written { LoadOp::None } else { LoadOp::Load },
                    store: if is_written { StoreOp::Store } else { StoreOp::None },
                    resolve: false,
                    loaded_bytes: if is_written { 0 } else { bytes },
                    stored_bytes: if is_written { bytes } else { 0 },
                }
            });
        let attachments: Vec<_> = movements.collect();
        let subject = |Movement { name, aspect, format, .. }: &Movement| {
            let name = name.as_deref().map(|name| format!(" {}", quoted(name))).unwrap_or_default();
            format!("The {aspect} image{name} ({format})")
        };
        let uses = parts.map(|(_, &Image { format, samples, .. }, ..)| {
            let role = if format.is_depth_stencil() { Role::DepthStencil } else { Role::Color };
            AttachmentUse::new(role, Attachment { format, samples })
        });
        let (_, first, region, _) = parts[0];
        let labels = describe::labels(device, commands);
        Step {
            command,
            subjects: attachments.iter().map(subject).collect(),
            outline: FrameStep {
                command: command.into(),
                label: labels.last().cloned(),
                attachments,
                ..FrameStep::default()
            },
            cause: CauseRecord {
                command: command.into(),
                target: Some(TargetShape {
                    dynamic_rendering: false,
                    size: first.size,
                    layers: region.layers,
                    attachments: uses.into(),
                }),
                images: objects.iter().filter_map(|object| object.name.clone()).collect(),
                objects: objects.into(),
                labels,
                ..CauseRecord::default()
            },
        }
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

    pub fn resolve(self, source: vk::Image, destination: vk::Image, parts: &[[Part; 2]]) {
        let (Some(many), Some(one)) = (known(self.device, source), known(self.device, destination))
        else {
            return self.device.give_up_on_object(Check::Traffic, self.command);
        };
        self.record_sources(source, parts);
        let events = parts.iter().flat_map(|&[(read, from_area), (written, to_area)]| {
            regions_of_level(many, read).zip(regions_of_level(one, written)).map(
                move |(from, to)| Event::Resolve {
                    step: self.step([(source, &many, from, false), (destination, &one, to, true)]),
                    source: traffic::ImageArea {
                        region: from,
                        area: from_area.unwrap_or_default(),
                    },
                    destination: traffic::ImageArea {
                        region: to,
                        area: to_area.unwrap_or_default(),
                    },
                    sample_bytes: from.aspect.bytes_in(many.format),
                    samples: many.samples.count(),
                },
            )
        });
        record(self.device, self.commands, events);
    }
}
