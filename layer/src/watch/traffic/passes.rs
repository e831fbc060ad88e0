//! Recording a pass.

use ash::vk;
use tilewise_core::internal::{
    findings::{Cause, FrameStep, Movement},
    geometry::Rect,
    operations::{Aspect, LoadOp, Operation, StoreOp},
    pass::{PerAttachment, Samples},
    text::quoted,
    traffic::{Crossing, Event, Pass, Region, StepId, Use},
};

use crate::{
    digest::Digest,
    ffi::handle,
    state::{
        Device, RenderPass,
        traffic::{Step, Traffic},
    },
    watch::{
        active_pass::{ActivePass, PassInfo, is_aligned},
        command_buffers, describe,
    },
};

/// One aspect of one attachment, with the view that it is in this time.
struct Attached {
    operation: Operation,
    view: vk::ImageView,
    samples: Samples,
    made_at: Option<StepId>,
    region: Region,
}

impl Attached {
    fn new(
        active: &ActivePass<'_>,
        operation: Operation,
        view: vk::ImageView,
        views: u32,
    ) -> Option<Self> {
        active.device.objects.views.read(handle(view), |known| Self {
            operation,
            view,
            samples: known.summary.attachment.samples,
            made_at: known.tracked.and_then(|tracked| tracked.made_at),
            region: Region {
                image: known.tracked.map(|tracked| tracked.key),
                aspect: operation.aspect,
                level: known.level,
                levels: 1,
                layer: known.layer,
                layers: active.surface.layers,
                views,
            },
        })
    }

    fn pixel_bytes(&self) -> u32 {
        self.operation.aspect.bytes_in(self.operation.format) * self.samples.count()
    }

    fn as_use(&self) -> Use {
        let Operation { load, store, is_resolved_to, layouts, .. } = self.operation;
        Use {
            region: self.region,
            pixel_bytes: self.pixel_bytes(),
            load,
            store,
            is_resolved_to,
            layouts,
        }
    }

    fn name(&self, device: &Device) -> Option<String> {
        describe::view_objects(device, self.view).find_map(|object| object.name)
    }

    fn subject(&self, device: &Device) -> String {
        let Operation { aspect, attachment, format, .. } = self.operation;
        let which = match aspect {
            Aspect::Color => format!("Colour attachment {}", attachment.0),
            _ => format!("The {aspect} attachment"),
        };
        let Region { level, layer, .. } = self.region;
        let part = if (level, layer) == (0, 0) {
            String::new()
        } else {
            format!(", level {level}, layer {layer}")
        };
        let name = self.name(device).map(|name| format!(" {}", quoted(&name))).unwrap_or_default();
        format!("{which}{name} ({format}{part})")
    }

    fn movement(&self, device: &Device) -> Movement {
        let (operation, bytes) =
            (self.operation, u64::from(self.pixel_bytes()) * self.region.layer_count());
        Movement {
            name: self.name(device),
            aspect: operation.aspect,
            format: operation.format.to_string(),
            samples: self.samples.count(),
            load: operation.load,
            store: operation.store,
            resolve: operation.is_resolved_to,
            loaded_bytes: if operation.load == LoadOp::Load { bytes } else { 0 },
            stored_bytes: if operation.stores() { bytes } else { 0 },
        }
    }
}

fn attached(
    active: &ActivePass<'_>,
    known: Option<&RenderPass>,
) -> Option<PerAttachment<Attached>> {
    let (device, mut all) = (active.device, PerAttachment::new());
    match (&active.subject, known) {
        (PassInfo::Rendering(rendering, _), _) => rendering.for_each_used(device, |used| {
            all.extend(Attached::new(active, used.operation, used.view, rendering.views().0));
        }),
        (PassInfo::RenderPass { info, .. }, known) => {
            let own = device
                .objects
                .framebuffers
                .read(handle(info.framebuffer), |known| known.views.clone())?;
            let (views, mask) = (
                own.as_deref().unwrap_or(active.chained.imageless_views),
                known?.pass.view_mask().0,
            );
            for &operation in &known?.operations {
                all.push(Attached::new(
                    active,
                    operation,
                    *views.get(operation.attachment.0 as usize)?,
                    mask,
                )?);
            }
        }
    }
    Some(all)
}

fn describe_step(
    active: &ActivePass<'_>,
    all: &[Attached],
    crossings: &[Crossing],
    layers: u64,
) -> Step {
    let (device, labels) = (active.device, describe::labels(active.device, active.commands));
    let crossing_movement = |crossing: &Crossing| {
        let bytes = crossing.pixel_bytes * layers;
        Movement {
            format: format!("before subpass {}", crossing.subpass),
            samples: 1,
            load: LoadOp::Load,
            store: StoreOp::Store,
            loaded_bytes: bytes,
            stored_bytes: bytes,
            ..Default::default()
        }
    };
    let crossing_subject = |Crossing { subpass, reason, .. }: &Crossing| {
        format!(
            "Subpass {subpass} is not merged on {}, because {}",
            device.gpu.profile.name,
            reason.unwrap_or_default()
        )
    };
    Step {
        command: active.command,
        outline: FrameStep {
            command: active.command.into(),
            label: labels.last().cloned(),
            attachments: all
                .iter()
                .map(|one| one.movement(device))
                .chain(crossings.iter().map(crossing_movement))
                .collect(),
            ..Default::default()
        },
        subjects: all
            .iter()
            .map(|one| one.subject(device))
            .chain(crossings.iter().map(crossing_subject))
            .collect(),
        cause: Cause {
            command: active.command.into(),
            target: Some(describe::shape(active)),
            objects: describe::objects(active),
            labels,
            ..Default::default()
        },
    }
}

/// `target` is the digest of the pass's kind of target. `None` if an object is unknown.
#[must_use]
pub fn begin(active: &ActivePass<'_>, traffic: &Traffic, target: Digest) -> Option<()> {
    let (device, known) = (active.device, active.render_pass());
    let all = attached(active, known.as_deref())?;
    let crossings = known.as_ref().map_or(&[][..], |known| &known.crossings);
    let layers = all.first().map_or(1, |first| first.region.layer_count());

    // One line of code is judged apart for each part of an image, and each origin of one.
    let action = all.iter().fold(
        Digest::of((target, known.as_ref().map(|known| known.traffic_digest))),
        |action, one| {
            let Operation { load, store, aspect, .. } = one.operation;
            Digest::of((
                action,
                [load as u8, store as u8, aspect as u8],
                one.made_at,
                one.region.level,
                one.region.layer,
            ))
        },
    );
    let step = traffic.step_here(&device.instance.reporter, action, || {
        describe_step(active, &all, crossings, layers)
    });

    let area = active.alignments().map(|alignment| alignment.area).reduce(Rect::around)?;
    let misses =
        active.alignments().filter(|alignment| device.checks_render_area && !is_aligned(alignment));
    let flags = match active.subject {
        PassInfo::Rendering(rendering, _) => rendering.info.flags,
        PassInfo::RenderPass { .. } => vk::RenderingFlags::empty(),
    };
    let pass = Pass {
        step,
        area,
        resumes: flags.contains(vk::RenderingFlags::RESUMING),
        suspends: flags.contains(vk::RenderingFlags::SUSPENDING),
        misaligned_bytes: misses.map(|miss| miss.cost(active.stored_bytes())).next(),
    };
    let stands_alone = device.capabilities.has_side_effects
        && known.as_ref().is_some_and(|known| known.has_external_shader_writes);
    let has_several_areas = active.chained.replacement().1.len() > 1;
    command_buffers::edit(&device.objects, active.commands, |buffer| {
        let recording = &mut buffer.recording;
        if has_several_areas {
            // Only the box around them is followed, so nothing can be proved of these images.
            all.iter()
                .filter_map(|one| one.region.image)
                .for_each(|image| recording.push(Event::Expose(image)));
        }
        if stands_alone {
            recording.push(Event::Work);
        }
        recording.pass(pass, all.iter().map(Attached::as_use));
        for (slot, crossing) in (all.len() as u32..).zip(crossings) {
            let bytes = (crossing.pixel_bytes * layers)
                .saturating_mul(u64::from(area.width) * u64::from(area.height));
            recording.push(Event::Crossing {
                step,
                slot,
                bytes,
                is_avoidable: crossing.reason.is_some()
                    && !(crossing.needs_local_shaders && device.capabilities.has_side_effects),
            });
        }
        if stands_alone {
            recording.push(Event::Work);
        }
    });
    Some(())
}
