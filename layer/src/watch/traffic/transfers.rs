//! Recording clears, copies and resolves.

use ash::vk::{self, Handle};
use tilewise_core::internal::{
    findings::Check,
    geometry::{Extent, Rect},
    traffic::{Event, ImageArea, Region, Understanding},
};

use super::{
    image_steps::{Touched, step},
    regions,
};
use crate::watch::Recorder;

/// What a copy reads, or what it writes: some layers of one level.
#[derive(Clone, Copy)]
pub struct CopiedArea {
    pub layers: vk::ImageSubresourceLayers,
    /// `None` if it is not known which pixels are covered.
    pub area: Option<Rect>,
}

impl CopiedArea {
    pub fn new(
        layers: vk::ImageSubresourceLayers,
        offset: vk::Offset3D,
        size: vk::Extent3D,
    ) -> Self {
        Self { layers, area: Some(Rect::new(offset.x, offset.y, size.width, size.height)) }
    }

    /// A blit gives two corners, in either order.
    pub fn between(layers: vk::ImageSubresourceLayers, [first, second]: [vk::Offset3D; 2]) -> Self {
        let (width, height) = (first.x.abs_diff(second.x), first.y.abs_diff(second.y));
        let area = Rect::new(first.x.min(second.x), first.y.min(second.y), width, height);
        Self { layers, area: Some(area) }
    }

    pub fn somewhere_in(layers: vk::ImageSubresourceLayers) -> Self {
        Self { layers, area: None }
    }
}

#[derive(Clone, Copy)]
pub struct CopyRegion {
    pub source: CopiedArea,
    pub destination: CopiedArea,
}

impl CopyRegion {
    /// For a copy to or from a buffer, of which only the image's side is followed.
    pub fn with_buffer(image: CopiedArea) -> Self {
        Self { source: image, destination: image }
    }
}

/// Names all that the command reads of an image that is followed.
pub fn sources(
    recorder: Recorder<'_>,
    source: vk::Image,
    areas: impl Iterator<Item = CopiedArea>,
) -> Option<Event> {
    let image = recorder.device.objects.image(source).filter(|image| image.tracked.is_some())?;
    let whole = Rect::new(0, 0, image.size.width, image.size.height);
    let parts = areas.flat_map(|CopiedArea { layers, area }| {
        regions::of_layers(image, layers)
            .map(move |region| ImageArea { region, area: area.unwrap_or(whole) })
    });
    let parts: Box<[_]> = parts.collect();
    Some(Event::Sources {
        step: step(recorder, [Touched::read(&image, parts.first()?.region)]),
        parts,
    })
}

/// A null image stands for a buffer.
pub fn copy(
    recorder: Recorder<'_>,
    source: vk::Image,
    destination: vk::Image,
    all: &[CopyRegion],
    understanding: Understanding,
) {
    recorder.limit_understanding(understanding, [source, destination]);
    // A chained transform turns the areas.
    let area_of =
        move |copied: CopiedArea| copied.area.filter(|_| understanding == Understanding::Whole);
    let [from, to] = [source, destination].map(|image| recorder.device.objects.image(image));
    // An extent is in the source's texels, which may be smaller than the destination's.
    let is_to_scale = source.is_null()
        || from.is_some_and(|from| from.format.is_color() || from.format.is_depth_stencil());
    let [from, to] = [from, to].map(|image| image.filter(|image| image.tracked.is_some()));
    let accesses = all.iter().flat_map(|&CopyRegion { source, destination }| {
        let read = from.into_iter().flat_map(move |image| regions::of_layers(image, source.layers));
        let written =
            to.into_iter().flat_map(move |image| regions::of_layers(image, destination.layers));
        let area = area_of(destination).filter(|_| is_to_scale);
        read.map(Event::Read).chain(written.map(move |region| Event::Write(region, area)))
    });
    let read = all.iter().map(|one| CopiedArea { area: area_of(one.source), ..one.source });
    let sources = sources(recorder, source, read);
    recorder.record_events(sources.into_iter().chain(accesses).chain([Event::Work]));
}

pub fn clear(recorder: Recorder<'_>, target: vk::Image, ranges: &[vk::ImageSubresourceRange]) {
    let Some(image) = recorder.device.objects.image(target) else {
        return recorder.device.give_up_on_object(Check::Traffic, recorder.command);
    };
    let levels =
        ranges.iter().flat_map(|&range| regions::of_range(image, range)).flat_map(|whole| {
            (whole.level..whole.level + whole.levels).map(move |level| {
                let layers = whole.layers * image.slices_at(level).unwrap_or(1);
                Region { level, levels: 1, layers, ..whole }
            })
        });
    recorder.record_events(levels.map(|region| {
        let Extent { width, height } = image.size.at_mip_level(region.level);
        Event::Clear {
            step: step(recorder, [Touched::written(&image, region)]),
            region,
            area: Rect::new(0, 0, width, height),
            pixel_bytes: image.pixel_bytes(region.aspect),
        }
    }));
}

pub fn resolve(
    recorder: Recorder<'_>,
    source: vk::Image,
    destination: vk::Image,
    all: &[CopyRegion],
    understanding: Understanding,
) {
    recorder.limit_understanding(understanding, [source, destination]);
    let objects = &recorder.device.objects;
    let Some((many, one)) = objects.image(source).zip(objects.image(destination)) else {
        return recorder.device.give_up_on_object(Check::Traffic, recorder.command);
    };
    let resolves = all.iter().flat_map(|&CopyRegion { source, destination }| {
        let aspects = regions::of_layers(many, source.layers)
            .zip(regions::of_layers(one, destination.layers));
        aspects.map(move |(from, to)| Event::Resolve {
            step: step(recorder, [Touched::read(&many, from), Touched::written(&one, to)]),
            source: ImageArea { region: from, area: source.area.unwrap_or_default() },
            destination: ImageArea { region: to, area: destination.area.unwrap_or_default() },
            sample_bytes: from.aspect.bytes_in(many.format),
            samples: many.samples.count(),
        })
    });
    let sources = sources(recorder, source, all.iter().map(|one| one.source));
    // A pass could not resolve in the mode that is chained here, so its store is simply read.
    let reads = all
        .iter()
        .filter(|_| understanding != Understanding::Whole)
        .flat_map(|one| regions::of_layers(many, one.source.layers))
        .map(Event::Read);
    recorder.record_events(sources.into_iter().chain(reads).chain(resolves));
}
