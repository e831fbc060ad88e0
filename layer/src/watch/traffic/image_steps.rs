//! The step of a command that works on images outside any pass, as it is told to people.

use tilewise_core::internal::{
    findings::{CauseRecord, Movement, TargetShape},
    message::ObjectKind,
    pass::operations::{LoadOp, StoreOp},
    text::quoted,
    traffic::{Region, StepId},
};

use crate::{
    digest::Digest,
    state::{Image, traffic::Step},
    watch::{Recorder, place},
};

/// What a command does with one of its images.
#[derive(Clone, Copy)]
pub struct Touched<'a> {
    image: &'a Image,
    region: Region,
    is_written: bool,
}

impl<'a> Touched<'a> {
    pub fn read(image: &'a Image, region: Region) -> Self {
        Self { image, region, is_written: false }
    }

    pub fn written(image: &'a Image, region: Region) -> Self {
        Self { image, region, is_written: true }
    }

    fn movement(self, name: Option<String>) -> Movement {
        let Self { image, region, is_written } = self;
        let bytes = u64::from(image.pixel_bytes(region.aspect)) * region.layer_count();
        Movement {
            name,
            aspect: region.aspect,
            format: image.format.to_string(),
            samples: image.samples.count(),
            load: if is_written { LoadOp::None } else { LoadOp::Load },
            store: if is_written { StoreOp::Store } else { StoreOp::None },
            resolve: false,
            loaded_bytes: if is_written { 0 } else { bytes },
            stored_bytes: if is_written { bytes } else { 0 },
        }
    }
}

/// The first image gives the step its size.
pub fn step<const N: usize>(recorder: Recorder<'_>, images: [Touched<'_>; N]) -> Option<StepId> {
    let device = recorder.device;
    let shapes = images.map(|Touched { image, region, .. }| {
        (image.format, image.size, image.samples, image.name, region.aspect, region.layers)
    });
    let action = Digest::of((recorder.command, shapes, place::of_labels(recorder)));
    device.traffic.as_ref()?.step_here(device.reporter(), action, || describe(recorder, &images))
}

fn describe(recorder: Recorder<'_>, images: &[Touched<'_>]) -> Step {
    let object =
        |one: &Touched<'_>| recorder.device.objects.object(ObjectKind::Image, one.image.handle);
    let objects = Vec::from_iter(images.iter().map(object));
    let movements =
        images.iter().zip(&objects).map(|(one, object)| one.movement(object.name.clone()));
    let movements = Vec::from_iter(movements);
    let subject = |Movement { name, aspect, format, .. }: &Movement| {
        let name = name.as_deref().map(|name| format!(" {}", quoted(name))).unwrap_or_default();
        format!("The {aspect} image{name} ({format})")
    };
    let (command, labels) = (recorder.command, recorder.labels());
    Step {
        command,
        subjects: movements.iter().map(subject).collect(),
        movements,
        cause: CauseRecord {
            command: command.into(),
            target: Some(TargetShape {
                dynamic_rendering: false,
                size: images[0].image.size,
                layers: images[0].region.layers,
                attachments: images.iter().map(|one| one.image.as_attachment()).collect(),
            }),
            images: objects.iter().filter_map(|object| object.name.clone()).collect(),
            objects,
            labels,
            ..CauseRecord::default()
        },
    }
}
