//! The step of a pass, as it is told to people.

use tilewise_core::internal::{
    findings::{AttachmentOperations, CauseRecord, Movement},
    gpu::tiling::TileRule,
    pass::operations::{Aspect, LoadOp, Operation, StoreOp},
    text::quoted,
    traffic::{Crossing, Region, StepId},
};

use crate::{
    digest::Digest,
    passes::{AttachedAspect, PassInstance},
    state::{
        Device,
        traffic::{Step, Traffic},
    },
    watch::{Recorder, describe, place},
};

/// A step is finer than a place: passes that a report would word differently are different steps.
pub fn step(recorder: Recorder<'_>, traffic: &Traffic, pass: &PassInstance) -> Option<StepId> {
    let subpasses = pass.render_pass().map(|known| known.traffic_digest);
    let start = Digest::of((pass.target, place::of_pass(recorder, pass), subpasses));
    let action = pass.attachments.iter().fold(start, |action, attached| {
        let Operation { load, store, aspect, .. } = attached.operation;
        let Region { level, layer, views, .. } = pass.region(attached);
        action.then((load as u8, store as u8, aspect as u8, level, layer, views))
    });
    traffic.step_here(recorder.device.reporter(), action, || describe_step(recorder, pass))
}

fn describe_step(recorder: Recorder<'_>, pass: &PassInstance) -> Step {
    let operations =
        pass.operations().map(|&Operation { attachment, aspect, load, store, .. }| {
            AttachmentOperations { attachment: attachment.0, aspect, load, store }
        });
    let cause = CauseRecord { operations: operations.collect(), ..describe::place(recorder, pass) };
    let device = recorder.device;
    let (mut movements, mut subjects) = (Vec::new(), Vec::new());
    for attached in &pass.attachments {
        let name = attached.view.and_then(|view| describe::name_of(device, &view));
        subjects.push(attachment_subject(attached, pass.region(attached), name.as_deref()));
        movements.push(attachment_movement(attached, pass.region(attached), name));
    }
    for crossing in pass.crossings() {
        subjects.push(crossing_subject(device, crossing));
        movements.push(crossing_movement(crossing, pass.drawn_layers()));
    }
    Step { command: recorder.command, movements, subjects, cause }
}

fn attachment_subject(attached: &AttachedAspect, region: Region, name: Option<&str>) -> String {
    let Operation { aspect, attachment, format, .. } = attached.operation;
    let which = match aspect {
        Aspect::Color => format!("Colour attachment {}", attachment.0),
        _ => format!("The {aspect} attachment"),
    };
    let subresource = match (region.level, region.layer) {
        (0, 0) => String::new(),
        (level, layer) => format!(", level {level}, layer {layer}"),
    };
    let name = name.map(|name| format!(" {}", quoted(name))).unwrap_or_default();
    format!("{which}{name} ({format}{subresource})")
}

fn attachment_movement(
    attached: &AttachedAspect,
    region: Region,
    name: Option<String>,
) -> Movement {
    let (operation, bytes) =
        (attached.operation, u64::from(attached.pixel_bytes()) * region.layer_count());
    Movement {
        name,
        aspect: operation.aspect,
        format: operation.format.to_string(),
        samples: attached.samples().count(),
        load: operation.load,
        store: operation.store,
        resolve: operation.is_resolved_to,
        loaded_bytes: if operation.load == LoadOp::Load { bytes } else { 0 },
        stored_bytes: if operation.stores() { bytes } else { 0 },
    }
}

fn crossing_subject(device: &Device, crossing: &Crossing) -> String {
    let (profile, subpass, reason) =
        (&device.gpu.profile, crossing.subpass, crossing.reason.unwrap_or_default());
    // This was seen on Mesa 26.2.6, whose rule for bins this is.
    let is_untiled = crossing.is_for_a_dependency && matches!(profile.tile, TileRule::Gmem(_));
    let outcome = if is_untiled { "; Turnip then renders the whole pass untiled" } else { "" };
    format!("Subpass {subpass} is not merged on {}, because {reason}{outcome}", profile.name)
}

fn crossing_movement(crossing: &Crossing, layers: u64) -> Movement {
    let bytes = crossing.pixel_bytes * layers;
    Movement {
        format: format!("before subpass {}", crossing.subpass),
        samples: 1,
        load: LoadOp::Load,
        store: StoreOp::Store,
        loaded_bytes: bytes,
        stored_bytes: bytes,
        ..Movement::default()
    }
}
