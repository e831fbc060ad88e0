//! Holding each render area against the granularity. The call itself is never changed.

use ash::vk;
use tilewise_core::{
    alignment::{Alignment, Bounds},
    findings::{Counted, Record},
    geometry::Extent,
    gpu::Tile,
    message::{Message, MessageId},
};

use super::begun::{Begun, Subject};
use crate::{
    digest::Digest,
    ffi::{self, valid::Valid},
    queries::{
        answers,
        rendering::{self, Rendering},
    },
    report::{Kind, Occurrence},
    state::Device,
};

#[inline]
fn all_optimal(
    granularity: Extent,
    bounds: Bounds,
    whole: vk::Rect2D,
    per_device: &[vk::Rect2D],
) -> bool {
    let is_optimal = |&area| Alignment { area: ffi::rect(area), granularity, bounds }.is_optimal();
    if per_device.is_empty() { is_optimal(&whole) } else { per_device.iter().all(is_optimal) }
}

#[inline(always)]
pub fn begin_render_pass<'a>(
    device: &Device,
    command: &'static str,
    commands: vk::CommandBuffer,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
    driver_tiles: impl Fn() -> Option<Vec<Tile>>,
) -> Option<()> {
    let device_areas = rendering::device_areas(info.chain());
    let granularity = answers::pass_summary(device, info.render_pass)?.granularity;
    let bounds = Bounds::of(answers::framebuffer_summary(device, info.framebuffer)?.size);
    if device.records_targets || !all_optimal(granularity, bounds, info.render_area, device_areas) {
        record(&Begun {
            device,
            command,
            commands,
            subject: Subject::of_render_pass(device, info.get())?,
            granularity,
            bounds: Some(bounds),
            area: info.render_area,
            device_areas,
            occurrence: Occurrence::New,
            driver_tiles: &driver_tiles,
        });
    }
    Some(())
}

pub fn begin_rendering(
    device: &Device,
    command: &'static str,
    commands: vk::CommandBuffer,
    rendering: &Rendering<'_>,
    driver_tiles: impl Fn() -> Option<Vec<Tile>>,
) -> Option<()> {
    let attachments = rendering.attachments(device)?;
    let granularity =
        answers::rendering_granularity(device, &attachments.outputs, rendering.views());
    let (area, device_areas, bounds) =
        (rendering.info.render_area, rendering.device_areas, attachments.bounds);
    if device.records_targets
        || !bounds.is_some_and(|bounds| all_optimal(granularity, bounds, area, device_areas))
    {
        let resumes = rendering.info.flags.contains(vk::RenderingFlags::RESUMING);
        let occurrence = if resumes { Occurrence::Continued } else { Occurrence::New };
        let subject = Subject::Rendering(rendering, &attachments);
        record(&Begun {
            device,
            command,
            commands,
            subject,
            granularity,
            bounds,
            area,
            device_areas,
            occurrence,
            driver_tiles: &driver_tiles,
        });
    }
    Some(())
}

#[inline(never)]
fn record(begun: &Begun<'_>) {
    let (target, reporter) = (begun.digest(), &begun.device.instance.reporter);
    if begun.device.records_targets
        && let Some(finding) =
            reporter.sight(Kind::Target, begun.with_tiling(target), begun.occurrence)
    {
        reporter.record(Record::Target(Counted { finding, count: 1, what: begun.target() }));
    }
    if begun.device.checks_render_area {
        match begun.device_areas {
            [] => check(begun, target, begun.area, None),
            areas => areas
                .iter()
                .enumerate()
                .for_each(|(index, &area)| check(begun, target, area, Some(index))),
        }
    }
}

fn check(begun: &Begun<'_>, target: Digest, area: vk::Rect2D, device_index: Option<usize>) {
    let area = ffi::rect(area);
    let bounds = begun.bounds.unwrap_or_else(|| Bounds::of(area.far_corner()));
    let alignment = Alignment { area, granularity: begun.granularity, bounds };
    if alignment.is_optimal() {
        return;
    }
    let reporter = &begun.device.instance.reporter;
    let digest = Digest::of((target, area));
    let Some(finding) = reporter.sight(Kind::Misaligned, digest, begun.occurrence) else {
        return;
    };
    let what = begun.misaligned(&alignment, device_index);
    let message = Message {
        labels: what.labels.clone(),
        ..Message::new(MessageId::RenderAreaMisaligned, begun.command, what.text())
            .about(what.objects.clone())
    };
    // On disk first, in case the callback or the debug action ends the program.
    reporter.record(Record::Misaligned(Counted { finding, count: 1, what }));
    reporter.report(message);
}
