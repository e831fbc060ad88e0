//! Recording the begin of a pass.

use tilewise_core::internal::{
    findings::Check,
    pass::operations::{Operation, Roles},
    traffic::{AttachmentAccess, Event, Footprint, PassEvent, Region, StepId, Understanding},
};

use super::pass_steps;
use crate::{
    digest::Digest,
    passes::{AttachedAspect, PassInstance},
    state::{capabilities::DeviceCapabilities, traffic::Traffic},
    watch::Recorder,
};

/// `misaligned_bytes` is the cost that the render area check has found, if any.
pub fn begin(
    recorder: Recorder<'_>,
    traffic: &Traffic,
    pass: &PassInstance,
    misaligned_bytes: Option<u64>,
) {
    if pass.attachments.iter().any(|attached| attached.view.is_none()) {
        return recorder.device.give_up_on_object(Check::Traffic, recorder.command);
    }
    let capabilities = &recorder.device.capabilities;
    let step = pass_steps::step(recorder, traffic, pass);
    let event = PassEvent { misaligned_bytes, ..pass_event(capabilities, pass, step) };
    // An empty area is an error, and moves nothing.
    let attachments = if event.area.is_empty() { &[][..] } else { &pass.attachments };
    let has_unequal_areas = pass.areas.iter().any(|&area| area != event.area);
    recorder.record(|recording| {
        for (index, attached) in attachments.iter().enumerate() {
            let own = pass.region(attached);
            let is_aliased =
                attachments[..index].iter().any(|earlier| alias(pass.region(earlier), own));
            // Of several areas, only the box around them is followed.
            if let Some(image) = own.image.filter(|_| is_aliased || has_unequal_areas) {
                recording.push(Event::Expose(image));
            }
        }
        recording.pass(event, attachments.iter().map(|attached| access(pass, attached)));
        for (slot, crossing) in (attachments.len() as u32..).zip(pass.crossings()) {
            recording.push(Event::Crossing {
                step,
                slot,
                bytes: event.footprint().bytes(crossing.pixel_bytes * pass.drawn_layers()),
                is_avoidable: crossing.reason.is_some()
                    && !(crossing.needs_local_shaders && capabilities.has_side_effects),
            });
        }
    });
}

fn pass_event(
    capabilities: &DeviceCapabilities,
    pass: &PassInstance,
    step: Option<StepId>,
) -> PassEvent {
    // Another part of a suspended pass may draw.
    let is_whole = !pass.resumes && !pass.suspends;
    let rendered = pass.operations().filter(|operation| !operation.is_resolved_to);
    let start = Digest::of((pass.drawing_flags, pass.color_slots(), pass.surface.layers));
    let description =
        rendered.fold(start, |all, one| all.then((one.attachment, one.roles.clear_index)));
    let footprint = Footprint::of(&pass.areas);
    PassEvent {
        step,
        area: footprint.area,
        view_areas: (pass.areas.len() > 1).then_some(footprint),
        framebuffer: pass.render_pass().map(|_| pass.surface.size).unwrap_or_default(),
        resumes: pass.resumes,
        suspends: pass.suspends,
        misaligned_bytes: None,
        is_drawless: is_whole && pass.understanding < Understanding::Partial,
        may_shrink: is_whole && !capabilities.has_side_effects && pass.area_rules.whole.is_none(),
        has_secondary_contents: false,
        is_conditional: false,
        stands_alone: stands_alone(pass),
        description: description.0,
        understanding: pass.understanding,
    }
}

/// Whether something in the pass forbids the advice to join it with another.
fn stands_alone(pass: &PassInstance) -> bool {
    let reads_what_it_draws =
        pass.operations().any(|one| one.roles.is_read && one.roles.is_drawn_to);
    let is_bound_by_subpasses = pass.render_pass().is_some_and(|known| {
        !matches!(&known.pass.subpasses[..], [only] if only.inputs.is_empty())
            || known.has_separating_dependency
    });
    pass.understanding != Understanding::Whole || reads_what_it_draws || is_bound_by_subpasses
}

fn access(pass: &PassInstance, attached: &AttachedAspect) -> AttachmentAccess {
    let Operation { load, store, is_resolved_to, layouts, roles, format, .. } = attached.operation;
    AttachmentAccess {
        region: pass.region(attached),
        pixel_bytes: attached.pixel_bytes(),
        load,
        store,
        is_resolved_to,
        layouts,
        format: Some(format),
        roles: Roles {
            can_resolve: roles.can_resolve && pass.understanding < Understanding::Partial,
            ..roles
        },
        ..AttachmentAccess::default()
    }
}

/// Whether two attachments share pixels, whose loads and stores then have no one order.
fn alias(first: Region, second: Region) -> bool {
    (first.image, first.aspect, first.level) == (second.image, second.aspect, second.level)
        && first.layer < second.layer.saturating_add(second.layers)
        && second.layer < first.layer.saturating_add(first.layers)
}
