//! Recording a pass.

use ash::vk;
use tilewise_core::internal::{
    filled,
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
        begun::{Begun, Subject, is_fine},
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
        begun: &Begun<'_>,
        operation: Operation,
        view: vk::ImageView,
        views: u32,
    ) -> Option<Self> {
        begun.device.objects.views.read(handle(view), |known| Self {
            operation,
            view,
            samples: known.summary.attachment.samples,
            made_at: known.followed.and_then(|followed| followed.made_at),
            region: filled!(Region {
                image: known.followed.map(|followed| followed.key),
                aspect: operation.aspect,
                level: known.level,
                levels: 1,
                layer: known.layer,
                layers: begun.surface.layers,
                views,
            }),
        })
    }

    fn pixel_bytes(&self) -> u32 {
        self.operation.aspect.bytes_in(self.operation.format) * self.samples.count()
    }

    fn as_use(&self) -> Use {
        let Operation { load, store, is_resolved_to, layouts, .. } = self.operation;
        filled!(Use {
            region: self.region,
            pixel_bytes: self.pixel_bytes(),
            load,
            store,
            is_resolved_to,
            layouts
        })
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
        filled!(Movement {
            name: self.name(device),
            aspect: operation.aspect,
            format: operation.format.to_string(),
            samples: self.samples.count(),
            load: operation.load,
            store: operation.store,
            resolve: operation.is_resolved_to,
            loaded_bytes: if operation.load == LoadOp::Load { bytes } else { 0 },
            stored_bytes: if operation.stores() { bytes } else { 0 },
        })
    }
}

fn attached(begun: &Begun<'_>, known: Option<&RenderPass>) -> Option<PerAttachment<Attached>> {
    let (device, mut all) = (begun.device, PerAttachment::new());
    match (&begun.subject, known) {
        (Subject::Rendering(rendering, _), _) => rendering.for_each_used(device, |used| {
            all.extend(Attached::new(begun, used.operation, used.view, rendering.views().0));
        }),
        (Subject::RenderPass { info, .. }, known) => {
            let own = device
                .objects
                .framebuffers
                .read(handle(info.framebuffer), |known| known.views.clone())?;
            let (views, mask) =
                (own.as_deref().unwrap_or(begun.extras.imageless_views), known?.pass.view_mask().0);
            for &operation in &known?.operations {
                all.push(Attached::new(
                    begun,
                    operation,
                    *views.get(operation.attachment.0 as usize)?,
                    mask,
                )?);
            }
        }
    }
    Some(all)
}

fn describe_step(begun: &Begun<'_>, all: &[Attached], crossings: &[Crossing], layers: u64) -> Step {
    let (device, labels) = (begun.device, describe::labels(begun.device, begun.commands));
    let crossing_movement = |crossing: &Crossing| {
        let bytes = crossing.pixel_bytes * layers;
        filled!(Movement {
            format: format!("before subpass {}", crossing.subpass),
            samples: 1,
            load: LoadOp::Load,
            store: StoreOp::Store,
            loaded_bytes: bytes,
            stored_bytes: bytes
        })
    };
    let crossing_subject = |Crossing { subpass, reason, .. }: &Crossing| {
        format!(
            "Subpass {subpass} is not merged on {}, because {}",
            device.gpu.profile.name,
            reason.unwrap_or_default()
        )
    };
    Step {
        command: begun.command,
        outline: filled!(FrameStep {
            command: begun.command.into(),
            label: labels.last().cloned(),
            attachments: all
                .iter()
                .map(|one| one.movement(device))
                .chain(crossings.iter().map(crossing_movement))
                .collect(),
        }),
        subjects: all
            .iter()
            .map(|one| one.subject(device))
            .chain(crossings.iter().map(crossing_subject))
            .collect(),
        cause: filled!(Cause {
            command: begun.command.into(),
            target: Some(describe::shape(begun)),
            objects: describe::objects(begun),
            labels
        }),
    }
}

/// `target` is the digest of the pass's kind of target. `None` if an object is unknown.
#[must_use]
pub fn begin(begun: &Begun<'_>, traffic: &Traffic, target: Digest) -> Option<()> {
    let (device, known) = (begun.device, begun.render_pass());
    let all = attached(begun, known.as_deref())?;
    let crossings = known.as_ref().map_or(&[][..], |known| &known.crossings);
    let layers = all.first().map_or(1, |first| first.region.layer_count());

    // One line of code is judged apart for each part of an image, and each origin of one.
    let deed = all.iter().fold(
        Digest::of((target, known.as_ref().map(|known| known.traffic_digest))),
        |deed, one| {
            let Operation { load, store, aspect, .. } = one.operation;
            Digest::of((
                deed,
                [load as u8, store as u8, aspect as u8],
                one.made_at,
                one.region.level,
                one.region.layer,
            ))
        },
    );
    let step = traffic.step_here(&device.instance.reporter, deed, || {
        describe_step(begun, &all, crossings, layers)
    });

    let area = begun.alignments().map(|alignment| alignment.area).reduce(Rect::around)?;
    let misses =
        begun.alignments().filter(|alignment| device.checks_render_area && !is_fine(alignment));
    let flags = match begun.subject {
        Subject::Rendering(rendering, _) => rendering.info.flags,
        Subject::RenderPass { .. } => vk::RenderingFlags::empty(),
    };
    let pass = filled!(Pass {
        step,
        area,
        resumes: flags.contains(vk::RenderingFlags::RESUMING),
        suspends: flags.contains(vk::RenderingFlags::SUSPENDING),
        misaligned_bytes: misses.map(|miss| miss.cost_in_bytes(begun.stored_bytes())).next(),
    });
    let stands_alone = device.abilities.writes_unseen
        && known.as_ref().is_some_and(|known| known.has_outside_needs);
    let has_several_areas = begun.extras.replacement().1.len() > 1;
    command_buffers::edit(&device.objects, begun.commands, |buffer| {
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
                    && !(crossing.needs_local_shaders && device.abilities.writes_unseen),
            });
        }
        if stands_alone {
            recording.push(Event::Work);
        }
    });
    Some(())
}
