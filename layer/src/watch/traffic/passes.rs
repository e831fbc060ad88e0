//! Recording a pass.

use ash::vk;
use tilewise_core::internal::{
    findings::{FrameStep, Movement},
    geometry::Rect,
    gpu::tiling::TileRule,
    pass::{
        PerAttachment, Samples,
        operations::{Aspect, LoadOp, Operation, StoreOp},
    },
    text::quoted,
    traffic::{AttachmentAccess, Crossing, Event, PassEvent, Region},
};

use crate::{
    digest::Digest,
    ffi::handle,
    state::{
        CommandBuffer, Device, RenderPass,
        begun_passes::BegunPass,
        traffic::{Step, Traffic},
    },
    watch::{
        active_pass::{ActivePass, PassInfo},
        describe, place,
    },
};

/// One aspect of one attachment, with the view that it is in this time.
struct Attached {
    operation: Operation,
    view: vk::ImageView,
    samples: Samples,
    region: Region,
}

impl Attached {
    fn new(active: &ActivePass<'_>, operation: Operation, view: vk::ImageView) -> Option<Self> {
        active.device.objects.views.read(handle(view), |known| Self {
            operation,
            view,
            samples: known.summary.attachment.samples,
            region: Region {
                image: known.tracked.map(|tracked| tracked.key),
                aspect: operation.aspect,
                level: known.level,
                levels: 1,
                layer: known.layer,
                layers: active.surface.layers,
                views: operation.roles.views.0,
            },
        })
    }

    fn pixel_bytes(&self) -> u32 {
        self.operation.aspect.bytes_in(self.operation.format) * self.samples.count()
    }

    fn as_use(&self) -> AttachmentAccess {
        let Operation { load, store, is_resolved_to, layouts, roles, format, .. } = self.operation;
        let (region, pixel_bytes, format) = (self.region, self.pixel_bytes(), Some(format));
        AttachmentAccess {
            region,
            pixel_bytes,
            load,
            store,
            is_resolved_to,
            layouts,
            format,
            roles,
            ..AttachmentAccess::default()
        }
    }

    fn name(&self, device: &Device) -> Option<String> {
        describe::name_of(device, self.view)
    }

    /// Whether two attachments share pixels, whose loads and stores then have no one order.
    fn aliases(&self, other: &Self) -> bool {
        let (own, other) = (self.region, other.region);
        (own.image, own.aspect, own.level) == (other.image, other.aspect, other.level)
            && own.layer < other.layer.saturating_add(other.layers)
            && other.layer < own.layer.saturating_add(own.layers)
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
    let mut all = PerAttachment::new();
    if let PassInfo::Rendering(rendering, _) = &active.subject {
        rendering.for_each_used(active.device, |used| {
            all.extend(Attached::new(active, used.operation, used.view))
        });
        return Some(all);
    }
    let views = active.views();
    for &operation in &known?.operations {
        all.push(Attached::new(active, operation, *views.get(operation.attachment.0 as usize)?)?);
    }
    Some(all)
}

fn describe_step(
    active: &ActivePass<'_>,
    all: &[Attached],
    crossings: &[Crossing],
    layers: u64,
) -> Step {
    let (device, labels) = (active.device, active.recorder().labels());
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
    let crossing_subject = |Crossing { subpass, reason, is_for_a_dependency, .. }: &Crossing| {
        // Seen on Mesa 26.2.6, whose rule for bins this is.
        let is_untiled =
            *is_for_a_dependency && matches!(device.gpu.profile.tile, TileRule::Gmem(_));
        let outcome = if is_untiled { "; Turnip then renders the whole pass untiled" } else { "" };
        format!(
            "Subpass {subpass} is not merged on {}, because {}{outcome}",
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
        cause: describe::place(active),
    }
}

/// `target` is the digest of the pass's kind of target. `None` if an object is unknown.
#[must_use]
pub fn begin(active: &ActivePass<'_>, traffic: &Traffic, target: Digest) -> Option<()> {
    let (objects, commands) = (&active.device.objects, handle(active.commands));
    let (site, revision) = (active.device.reporter().sites.here(), objects.revision());
    let call = active.arguments().map(|arguments| (arguments, site));
    let key = |buffer: &CommandBuffer| Some(Digest::of((call?, buffer.label_digests.last())));
    traffic.drawing.remove(commands);
    let repeated = objects.command_buffers.update(commands, |buffer| {
        traffic.begun_passes.repeat(revision, key(buffer)?, &mut buffer.recording)
    });
    if repeated.flatten().is_none() {
        let begun = describe_begin(active, traffic, target, site)?;
        objects.command_buffers.update(commands, |buffer| {
            begun.add_to(&mut buffer.recording);
            if let Some(key) = key(buffer) {
                traffic.begun_passes.remember(revision, key, begun);
            }
        });
    }
    Some(())
}

fn describe_begin(
    active: &ActivePass<'_>,
    traffic: &Traffic,
    target: Digest,
    site: Digest,
) -> Option<BegunPass> {
    let (device, known) = (active.device, active.render_pass());
    let all = attached(active, known.as_deref())?;
    let crossings = known.as_ref().map_or(&[][..], |known| &known.crossings);
    let layers = all.iter().map(|one| one.region.layer_count()).max().unwrap_or(1);

    // A step is finer than a place: what differs in the report's words is another step.
    let place = place::digest(active.recorder(), all.iter().map(|one| one.view));
    let start = Digest::of((target, place, known.as_ref().map(|known| known.traffic_digest)));
    let action = all.iter().fold(start, |action, one| {
        let (Operation { load, store, aspect, .. }, region) = (one.operation, one.region);
        Digest::of((
            action,
            [load as u8, store as u8, aspect as u8],
            region.level,
            region.layer,
            region.views,
        ))
    });
    let step = traffic.step_at(device.reporter(), site, action, || {
        describe_step(active, &all, crossings, layers)
    });

    let area = active.alignments().map(|alignment| alignment.area).reduce(Rect::around)?;
    let (flags, has_chain, is_simple) = match (&active.subject, &known) {
        (PassInfo::Rendering(rendering, _), _) => {
            (rendering.info.flags, !rendering.info.p_next.is_null(), true)
        }
        (_, known) => {
            let is_simple = |known: &RenderPass| matches!(&known.pass.subpasses[..], [only] if only.inputs.is_empty());
            (vk::RenderingFlags::empty(), false, known.as_deref().is_some_and(is_simple))
        }
    };
    let capabilities = &device.capabilities;
    let has_several_areas = active.alignments().count() > 1;
    let (resumes, suspends) = (
        flags.contains(vk::RenderingFlags::RESUMING),
        flags.contains(vk::RenderingFlags::SUSPENDING),
    );
    let has_local_reads =
        all.iter().any(|one| one.operation.roles.is_read && one.operation.roles.is_drawn_to);
    let pass = PassEvent {
        step,
        area,
        resumes,
        suspends,
        misaligned_bytes: active.misses().map(|(_, miss)| miss.cost(active.stored_bytes())).next(),
        // Another part of a suspended pass may draw.
        is_drawless: !(capabilities.has_unknown_draws || resumes || suspends),
        has_no_side_effects: !(capabilities.has_side_effects || resumes || suspends),
        has_secondary_contents: false,
        stands_alone: !is_simple
            || has_chain
            || has_local_reads
            || (capabilities.has_side_effects
                && known.as_ref().is_some_and(|known| known.has_external_shader_writes)),
        description: all
            .iter()
            .filter(|one| !one.operation.is_resolved_to)
            .fold(Digest::of((known.is_some(), active.surface.layers)), |description, one| {
                Digest::of((description, one.operation.attachment, one.operation.roles.clear_index))
            })
            .0,
    };
    // An empty area is an error, and moves nothing.
    let all = if area.is_empty() { &[][..] } else { &all };
    let is_exposed = |&(index, one): &(usize, &Attached)| {
        // Of several areas, only the box around them is followed.
        has_several_areas || all[..index].iter().any(|earlier| earlier.aliases(one))
    };
    let exposed = all.iter().enumerate().filter(is_exposed).filter_map(|(_, one)| one.region.image);
    let crossed = (all.len() as u32..).zip(crossings).map(|(slot, crossing)| Event::Crossing {
        step,
        slot,
        bytes: (crossing.pixel_bytes * layers).saturating_mul(area.pixels()),
        is_avoidable: crossing.reason.is_some()
            && !(crossing.needs_local_shaders && capabilities.has_side_effects),
    });
    Some(BegunPass {
        before: exposed.map(Event::Expose).collect(),
        pass,
        uses: all.iter().map(Attached::as_use).collect(),
        after: crossed.collect(),
    })
}
