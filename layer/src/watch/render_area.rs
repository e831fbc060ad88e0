//! Holding each render area against the granularity. The call itself is never changed.

use ash::vk;
use tilewise_core::internal::{
    alignment::{Alignment, Bounds},
    findings::{Cause, Check, Counted, FindingId, FirstArea, MisalignedRecord, Record},
    geometry::Extent,
    gpu::Tile,
    message::{Id, Message},
    operations,
    pass::Surface,
    tiling::TileRule,
};

use super::{
    active_pass::{ActivePass, PassInfo, is_aligned},
    describe, place, traffic,
};
use crate::{
    digest::Digest,
    ffi::valid::Valid,
    queries::{
        answers,
        rendering::{ChainedInfo, Rendering},
    },
    report::{FindingKind, Occurrence},
    state::{Device, routing::AnsweredBy},
};

/// The command that begins a pass, and its way to ask the driver for that pass's tiles.
pub struct BeginCommand<'a, T> {
    pub device: &'a Device,
    pub command: &'static str,
    pub commands: vk::CommandBuffer,
    pub driver_tiles: T,
}

#[inline(always)]
fn needs_no_record(
    device: &Device,
    chained: &ChainedInfo<'_>,
    render_area: vk::Rect2D,
    granularity: Extent,
    bounds: Bounds,
) -> bool {
    !device.records_passes
        && chained
            .areas(render_area)
            .all(|area| is_aligned(&Alignment { area, granularity, bounds }))
}

/// `None` if an object of the pass is unknown.
#[must_use]
#[inline(always)]
pub fn begin_render_pass<'a>(
    BeginCommand { device, command, commands, driver_tiles }: BeginCommand<
        '_,
        impl Fn() -> Option<Vec<Tile>>,
    >,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) -> Option<()> {
    let granularity = answers::pass_summary(device, info.render_pass)?.granularity;
    let bounds = Bounds::of(answers::framebuffer_summary(device, info.framebuffer)?.size);
    // The usual case is kept clear of all that a chain can do.
    if info.p_next.is_null()
        && needs_no_record(device, &ChainedInfo::default(), info.render_area, granularity, bounds)
    {
        return Some(());
    }
    record_render_pass(BeginCommand { device, command, commands, driver_tiles }, info)
}

#[inline(never)]
fn record_render_pass<'a>(
    BeginCommand { device, command, commands, driver_tiles }: BeginCommand<
        '_,
        impl Fn() -> Option<Vec<Tile>>,
    >,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) -> Option<()> {
    let summary = answers::pass_summary(device, info.render_pass)?;
    let framebuffer = answers::framebuffer_summary(device, info.framebuffer)?;
    record(&ActivePass {
        device,
        command,
        commands,
        subject: PassInfo::RenderPass { info: info.get(), summary },
        granularity: summary.granularity,
        bounds: Some(Bounds::of(framebuffer.size)),
        surface: Surface { size: framebuffer.size.max(Extent::PIXEL), layers: framebuffer.layers },
        render_area: info.render_area,
        chained: ChainedInfo::of(info.chain()),
        occurrence: Occurrence::New,
        driver_tiles: &driver_tiles,
    });
    Some(())
}

/// `None` if a view is unknown.
#[must_use]
pub fn begin_rendering(
    BeginCommand { device, command, commands, driver_tiles }: BeginCommand<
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
    let (render_area, chained, bounds) =
        (rendering.info.render_area, rendering.chained, attachments.bounds);
    if bounds
        .is_some_and(|bounds| needs_no_record(device, &chained, render_area, granularity, bounds))
    {
        return Some(());
    }
    let resumes = rendering.info.flags.contains(vk::RenderingFlags::RESUMING);
    record(&ActivePass {
        device,
        command,
        commands,
        subject: PassInfo::Rendering(rendering, &attachments),
        granularity,
        bounds,
        surface: rendering
            .surface(bounds.map_or_else(|| rendering.far_corner(), |bounds| bounds.smallest)),
        render_area,
        chained,
        occurrence: if resumes { Occurrence::Continued } else { Occurrence::New },
        driver_tiles: &driver_tiles,
    });
    Some(())
}

#[inline(never)]
fn record(active: &ActivePass<'_>) {
    let (target, reporter) = (active.digest(), &active.device.instance.reporter);
    if reporter.has_findings_file()
        && let Some(finding) = reporter.count_finding(
            FindingKind::Target,
            with_tiling(active, target),
            active.occurrence,
        )
    {
        reporter.record(Record::Target(Counted {
            finding,
            count: 1,
            what: describe::target(active),
        }));
    }
    let mut cause = None;
    for (index, alignment) in active.misses() {
        // A pass counts once, however many areas it has.
        let cause = *cause.get_or_insert_with(|| count_cause(active, target, &alignment));
        report(active, target, &alignment, index, cause);
    }
    if let Some(tracked) = &active.device.traffic
        && traffic::passes::begin(active, tracked, target).is_none()
    {
        active.device.give_up_on_object(Check::Traffic, active.command);
    }
}

/// The findings file also tells apart targets that make other tiles.
fn with_tiling(active: &ActivePass<'_>, target: Digest) -> Digest {
    let device = active.device;
    let is_binned = matches!(device.gpu.profile.tile, TileRule::Gmem(_));
    match (&active.subject, device.routing.tiles) {
        (PassInfo::RenderPass { summary, .. }, _) => Digest::of((
            target,
            summary.plan,
            summary.has_misaligned_plan && describe::is_off_the_profiles_grid(active),
        )),
        (PassInfo::Rendering(rendering, attachments), AnsweredBy::Layer) if is_binned => {
            Digest::of((
                target,
                answers::rendering_tile(device, rendering, attachments).size,
            ))
        }
        (PassInfo::Rendering(rendering, _), AnsweredBy::Driver) if device.may_ask_for_tiles() => {
            Digest::of((target, rendering.far_corner()))
        }
        (PassInfo::Rendering(..), _) => target,
    }
}

fn count_cause(
    active: &ActivePass<'_>,
    target: Digest,
    alignment: &Alignment,
) -> Option<FindingId> {
    let reporter =
        Some(&active.device.instance.reporter).filter(|reporter| reporter.has_findings_file())?;
    let bytes = alignment.cost(active.stored_bytes());
    let place = match active.device.instance.has_debug_utils {
        true => place::digest(active.device, active.commands, active.views().into_iter()),
        false => Digest::default(),
    };
    let action = Digest::of((target, active.command.as_ptr(), place));
    reporter.count_cause(action, (active.occurrence, bytes), || Cause {
        id: Id::RenderAreaMisaligned.name().into(),
        area: Some(FirstArea { area: alignment.area, granularity: alignment.granularity }),
        overwriting: operations::overwriting(&active.operations()),
        ..describe::place(active)
    })
}

fn report(
    active: &ActivePass<'_>,
    target: Digest,
    alignment: &Alignment,
    index: usize,
    cause: Option<FindingId>,
) {
    let reporter = &active.device.instance.reporter;
    let Some(finding) = reporter.count_finding(
        FindingKind::Misaligned,
        Digest::of((target, alignment.area)),
        active.occurrence,
    ) else {
        return;
    };
    let (what, overwriting) = (
        describe::misaligned(active, alignment, index),
        operations::overwriting(&active.operations()),
    );
    let mut message =
        Message::new(Id::RenderAreaMisaligned, active.command, what.text_for(&overwriting))
            .about(what.objects.clone());
    message.labels = what.labels.clone();
    // On disk first, in case the callback or the debug action ends the program.
    let advice = what.advice(&overwriting);
    let area = Counted { finding, count: 1, what };
    reporter.record(Record::Misaligned(MisalignedRecord { area, cause, advice }));
    reporter.report(message);
}
