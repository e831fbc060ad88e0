//! Holding each render area against the granularity. The call itself is never changed.

use ash::vk;
use serde::Serialize;
use tilewise_core::internal::{
    alignment::{Alignment, Bounds},
    filled,
    findings::{Cause, Check, Counted, FindingId, Record},
    geometry::Extent,
    gpu::Tile,
    message::{Id, Notice},
    operations,
    pass::Surface,
    tiling::TileRule,
};

use super::{
    begun::{Begun, Subject, is_fine},
    describe, traffic,
};
use crate::{
    digest::Digest,
    ffi::valid::Valid,
    queries::{
        answers,
        rendering::{Extras, Rendering},
    },
    report::{Kind, Occurrence},
    state::{Device, routing::Answerer},
};

/// The command that begins a pass, and its way to ask the driver for that pass's tiles.
pub struct Beginning<'a, T> {
    pub device: &'a Device,
    pub command: &'static str,
    pub commands: vk::CommandBuffer,
    pub driver_tiles: T,
}

#[inline(always)]
fn needs_no_record(
    device: &Device,
    extras: &Extras<'_>,
    render_area: vk::Rect2D,
    granularity: Extent,
    bounds: Bounds,
) -> bool {
    !device.records_passes
        && extras.areas(render_area).all(|area| is_fine(&Alignment { area, granularity, bounds }))
}

/// `None` if an object of the pass is unknown.
#[must_use]
#[inline(always)]
pub fn begin_render_pass<'a>(
    Beginning { device, command, commands, driver_tiles }: Beginning<
        '_,
        impl Fn() -> Option<Vec<Tile>>,
    >,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) -> Option<()> {
    let granularity = answers::pass_summary(device, info.render_pass)?.granularity;
    let bounds = Bounds::of(answers::framebuffer_summary(device, info.framebuffer)?.size);
    // The usual case is kept clear of all that a chain can do.
    if info.p_next.is_null()
        && needs_no_record(device, &Extras::default(), info.render_area, granularity, bounds)
    {
        return Some(());
    }
    record_render_pass(Beginning { device, command, commands, driver_tiles }, info)
}

#[inline(never)]
fn record_render_pass<'a>(
    Beginning { device, command, commands, driver_tiles }: Beginning<
        '_,
        impl Fn() -> Option<Vec<Tile>>,
    >,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) -> Option<()> {
    let summary = answers::pass_summary(device, info.render_pass)?;
    let framebuffer = answers::framebuffer_summary(device, info.framebuffer)?;
    record(&Begun {
        device,
        command,
        commands,
        subject: Subject::RenderPass { info: info.get(), summary },
        granularity: summary.granularity,
        bounds: Some(Bounds::of(framebuffer.size)),
        surface: Surface { size: framebuffer.size.max(Extent::PIXEL), layers: framebuffer.layers },
        render_area: info.render_area,
        extras: Extras::of(info.chain()),
        occurrence: Occurrence::New,
        driver_tiles: &driver_tiles,
    });
    Some(())
}

/// `None` if a view is unknown.
#[must_use]
pub fn begin_rendering(
    Beginning { device, command, commands, driver_tiles }: Beginning<
        '_,
        impl Fn() -> Option<Vec<Tile>>,
    >,
    rendering: &Rendering<'_>,
) -> Option<()> {
    let attachments = rendering.attachments(device)?;
    let granularity = answers::rendering_granularity(
        device,
        &attachments.outputs,
        rendering.bound_aspects(),
        rendering.views(),
    );
    let (render_area, extras, bounds) =
        (rendering.info.render_area, rendering.extras, attachments.bounds);
    if bounds
        .is_some_and(|bounds| needs_no_record(device, &extras, render_area, granularity, bounds))
    {
        return Some(());
    }
    let resumes = rendering.info.flags.contains(vk::RenderingFlags::RESUMING);
    record(&Begun {
        device,
        command,
        commands,
        subject: Subject::Rendering(rendering, &attachments),
        granularity,
        bounds,
        surface: rendering
            .surface(bounds.map_or_else(|| rendering.far_corner(), |bounds| bounds.smallest)),
        render_area,
        extras,
        occurrence: if resumes { Occurrence::Continued } else { Occurrence::New },
        driver_tiles: &driver_tiles,
    });
    Some(())
}

#[inline(never)]
fn record(begun: &Begun<'_>) {
    let (target, reporter) = (begun.digest(), &begun.device.instance.reporter);
    if reporter.has_findings_file()
        && let Some(finding) =
            reporter.sight(Kind::Target, with_tiling(begun, target), begun.occurrence)
    {
        reporter.record(Record::Target(Counted {
            finding,
            count: 1,
            what: describe::target(begun),
        }));
    }
    if begun.device.checks_render_area {
        let mut cause = None;
        for (index, alignment) in
            begun.alignments().enumerate().filter(|(_, alignment)| !is_fine(alignment))
        {
            // A pass counts once, however many areas it has.
            let cause = *cause.get_or_insert_with(|| blame(begun, target, &alignment));
            report(begun, target, &alignment, index, cause);
        }
    }
    if let Some(followed) = &begun.device.traffic
        && traffic::passes::begin(begun, followed, target).is_none()
    {
        begun.device.give_up_on_object(Check::Traffic, begun.command);
    }
}

/// The findings file also tells apart targets that make other tiles.
fn with_tiling(begun: &Begun<'_>, target: Digest) -> Digest {
    let device = begun.device;
    let is_binned = matches!(device.gpu.profile.tile, TileRule::Gmem(_));
    match (&begun.subject, device.routing.tiles) {
        (Subject::RenderPass { summary, .. }, _) => Digest::of((
            target,
            summary.plan,
            summary.has_misaligned_plan && describe::is_off_the_profiles_grid(begun),
        )),
        (Subject::Rendering(rendering, attachments), Answerer::Layer) if is_binned => Digest::of((
            target,
            answers::rendering_tile(device, rendering, &attachments.outputs).size,
        )),
        (Subject::Rendering(rendering, _), Answerer::Driver) if device.may_ask_for_tiles() => {
            Digest::of((target, rendering.far_corner()))
        }
        (Subject::Rendering(..), _) => target,
    }
}

fn blame(begun: &Begun<'_>, target: Digest, alignment: &Alignment) -> Option<FindingId> {
    let reporter =
        Some(&begun.device.instance.reporter).filter(|reporter| reporter.has_findings_file())?;
    let bytes = alignment.cost_in_bytes(begun.stored_bytes());
    reporter.blame(Digest::of((target, begun.command.as_ptr())), (begun.occurrence, bytes), || {
        filled!(Cause {
            id: Id::RenderAreaMisaligned.name().into(),
            command: begun.command.into(),
            target: Some(describe::shape(begun)),
            objects: describe::objects(begun),
            labels: describe::labels(begun.device, begun.commands),
            area: Some((alignment.area, alignment.granularity)),
            overwriting: operations::overwriting(&begun.operations()),
        })
    })
}

fn report(
    begun: &Begun<'_>,
    target: Digest,
    alignment: &Alignment,
    index: usize,
    cause: Option<FindingId>,
) {
    #[derive(Serialize)]
    struct Line {
        #[serde(flatten)]
        record: Record,
        cause: Option<FindingId>,
        advice: String,
    }
    let reporter = &begun.device.instance.reporter;
    let Some(finding) =
        reporter.sight(Kind::Misaligned, Digest::of((target, alignment.area)), begun.occurrence)
    else {
        return;
    };
    let (what, overwriting) = (
        describe::misaligned(begun, alignment, index),
        operations::overwriting(&begun.operations()),
    );
    let mut notice =
        Notice::new(Id::RenderAreaMisaligned, begun.command, what.text_for(&overwriting))
            .about(what.objects.clone());
    notice.labels = what.labels.clone();
    // On disk first, in case the callback or the debug action ends the program.
    let advice = what.advice(&overwriting);
    reporter.record(Line {
        record: Record::Misaligned(Counted { finding, count: 1, what }),
        cause,
        advice,
    });
    reporter.report(notice);
}
