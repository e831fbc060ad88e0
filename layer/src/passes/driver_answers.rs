//! Writing down what the driver itself answered, for a profile to be made of it.
//!
//! Nothing here asks the driver. Each answer is written once, and a known one allocates nothing.

use ash::vk;
use tilewise_core::internal::{
    findings::Record,
    geometry::Extent,
    gpu::{
        Tile,
        recorded::{Answers, Entry, Feedback, Rendering, Size, Target, Tiles},
    },
    pass::{Pass, Surface},
};

use crate::{
    ffi::handle,
    report::{FindingKind, Sighting},
    state::Device,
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

/// Callers check [`Device::notes_driver_answers`] before they work out the arguments.
#[cold]
pub fn note(device: &Device, subject: Subject<'_>, answer: DriverAnswer<'_>) {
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

#[cold]
pub fn note_workgroup(device: &Device, render_pass: vk::RenderPass, size: Extent) {
    if let Some(known) = device.objects.render_pass(render_pass) {
        note(device, Subject::RenderPass(&known.pass), DriverAnswer::Workgroup(size));
    }
}

#[cold]
pub fn note_framebuffer_tiles(device: &Device, framebuffer: vk::Framebuffer, tiles: &[Tile]) {
    let found = device.objects.framebuffers.read(handle(framebuffer), |known| {
        let pass = known.render_pass.clone()?;
        Some((pass.surface(known.size, known.layers), pass))
    });
    if let Some((surface, known)) = found.flatten() {
        note(device, Subject::RenderPass(&known.pass), DriverAnswer::Tiles(surface, tiles));
    }
}

#[cold]
pub fn note_rendering_tile(
    device: &Device,
    rendering: &super::rendering_info::Rendering<'_>,
    tile: Tile,
) {
    if let Some(attachments) = rendering.attachments(device) {
        let answer = DriverAnswer::Tiles(rendering.surface(rendering.far_corner()), &[tile]);
        note(device, Subject::Rendering(&rendering.kind(&attachments)), answer);
    }
}
