//! Writing down what the driver itself answered, for a profile to be made of it.
//!
//! Nothing here asks the driver. Each answer is written once, and a known one allocates nothing.
//! A tile with an apron or a reservation is left out, since a profile would take it for the plain one.

use ash::vk;
use tilewise_core::internal::{
    findings::Record,
    geometry::Extent,
    gpu::{
        Tile,
        recorded::{Answers, Entry, Feedback, Rendering, Size, Target, Tiles},
    },
    pass::{Pass, PerAttachment, Surface, ViewMask},
};

use super::{PassInstance, PassKind};
use crate::{
    ffi::handle,
    next::RenderingFormats,
    report::{FindingKind, Sighting},
    state::{Device, tile_capabilities::TileRequest},
};

#[derive(Clone, Copy, Hash)]
pub enum Subject<'a> {
    RenderPass(&'a Pass),
    Rendering(&'a Rendering),
}

#[derive(Clone, Copy, Hash)]
pub enum DriverAnswer<'a> {
    Granularity(Extent),
    Tiles(Surface, &'a [Tile]),
    Merging(&'a [Feedback]),
    Workgroup(Extent),
}

pub fn note(device: &Device, subject: Subject<'_>, answer: DriverAnswer<'_>) {
    if !device.notes_driver_answers {
        return;
    }
    let key = (device.answer_sources, subject, answer);
    device
        .reporter()
        .count(Sighting::new(FindingKind::DriverAnswer, key), |_| line(subject, answer));
}

fn line(subject: Subject<'_>, answer: DriverAnswer<'_>) -> Record {
    let mut answers = Answers::default();
    match answer {
        DriverAnswer::Granularity(size) => answers.granularity = Some(Size(size)),
        DriverAnswer::Tiles(surface, tiles) => {
            answers.tiles = [(surface.into(), Tiles(tiles.into()))].into()
        }
        DriverAnswer::Merging(feedback) => answers.merging = feedback.into(),
        DriverAnswer::Workgroup(size) => answers.workgroup = Some(Size(size)),
    }
    let target = match subject {
        Subject::RenderPass(pass) => Target::render_pass(pass.clone()),
        Subject::Rendering(rendering) => rendering.clone().into(),
    };
    Record::Answer(Entry { target, answers }.into())
}

pub fn note_rendering_granularity(device: &Device, formats: &RenderingFormats, size: Extent) {
    if !device.notes_driver_answers {
        return;
    }
    let (outputs, answer) = (formats.outputs(), DriverAnswer::Granularity(size));
    if device.next.has_rendering_query() {
        note(device, Subject::Rendering(&Rendering::of_formats(&outputs, formats.views)), answer);
    } else {
        // The driver was really asked about the render pass that draws the same.
        note(device, Subject::RenderPass(&outputs.to_pass(ViewMask::default())), answer);
    }
}

pub fn note_workgroup(device: &Device, render_pass: vk::RenderPass, size: Extent) {
    if device.notes_driver_answers
        && let Some(known) = device.objects.render_pass(render_pass)
    {
        note(device, Subject::RenderPass(&known.pass), DriverAnswer::Workgroup(size));
    }
}

pub fn note_framebuffer_tiles(
    device: &Device,
    framebuffer: vk::Framebuffer,
    tiles: impl Iterator<Item = Tile>,
) {
    if device.notes_driver_answers
        && let Some(framebuffer) = device.objects.framebuffers.get(handle(framebuffer))
        && let Some(known) = &framebuffer.render_pass
        && known.tile_request == TileRequest::default()
    {
        let surface = known.surface(framebuffer.size, framebuffer.layers);
        let tiles = PerAttachment::from_iter(tiles);
        note(device, Subject::RenderPass(&known.pass), DriverAnswer::Tiles(surface, &tiles));
    }
}

pub fn note_tiles(device: &Device, pass: &PassInstance, tiles: &[Tile]) {
    if pass.tile_request != TileRequest::default() {
        return;
    }
    let (subject, surface) = match &pass.kind {
        PassKind::RenderPass { known, .. } => (Subject::RenderPass(&known.pass), pass.surface),
        PassKind::Rendering(rendering) => (Subject::Rendering(rendering), pass.binned_surface()),
    };
    note(device, subject, DriverAnswer::Tiles(surface, tiles));
}
