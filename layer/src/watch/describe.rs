//! Describing a begun pass for people. It runs once for each distinct finding.

use tilewise_core::internal::{
    findings::{AttachmentUse, CauseRecord, TargetShape},
    message::{Object, ObjectKind},
    pass::Role,
};

use super::Recorder;
use crate::{
    ffi::handle,
    passes::{PassInstance, PassKind},
    state::{Device, View},
};

/// All of a cause that comes from where the pass is, but for its stack.
pub fn place(recorder: Recorder<'_>, pass: &PassInstance) -> CauseRecord {
    let mut images: Vec<_> =
        pass.views().filter_map(|view| name_of(recorder.device, view)).collect();
    images.dedup();
    CauseRecord {
        command: recorder.command.into(),
        target: Some(shape(pass)),
        objects: objects(recorder.device, pass),
        labels: recorder.labels(),
        images,
        needs_whole_framebuffer: pass.area_rules.whole.is_some(),
        ..CauseRecord::default()
    }
}

/// The image's name, or else the view's: engines give all their views one name.
pub fn name_of(device: &Device, view: &View) -> Option<String> {
    view_objects(device, view).filter_map(|object| object.name).last()
}

pub fn shape(pass: &PassInstance) -> TargetShape {
    let roles: Vec<_> = match &pass.kind {
        PassKind::RenderPass { known, .. } => known.pass.with_roles().collect(),
        PassKind::Rendering(rendering) => {
            let resolves = rendering.resolves.iter().map(|&resolve| (Role::Resolve, resolve));
            rendering.outputs.with_roles().chain(resolves).collect()
        }
    };
    TargetShape {
        dynamic_rendering: pass.render_pass().is_none(),
        size: pass.surface.size,
        layers: pass.surface.layers,
        attachments: roles.into_iter().map(|(role, one)| AttachmentUse::new(role, one)).collect(),
    }
}

/// A view, and its image if that has a name: programs name their images more often.
fn view_objects(device: &Device, view: &View) -> impl Iterator<Item = Object> + use<> {
    let image = device.objects.object(ObjectKind::Image, view.image);
    let view = device.objects.object(ObjectKind::ImageView, handle(view.handle));
    [view].into_iter().chain(Some(image).filter(|image| image.name.is_some()))
}

pub fn objects(device: &Device, pass: &PassInstance) -> Vec<Object> {
    if let PassKind::RenderPass { handle: render_pass, framebuffer, .. } = pass.kind {
        return vec![
            device.objects.object(ObjectKind::RenderPass, handle(render_pass)),
            device.objects.object(ObjectKind::Framebuffer, handle(framebuffer)),
        ];
    }
    let mut objects = Vec::new();
    for object in pass.views().flat_map(|view| view_objects(device, view)) {
        if !objects.contains(&object) {
            objects.push(object);
        }
    }
    objects
}
