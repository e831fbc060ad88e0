//! Holding each render area against the granularity. The call itself is never changed.

use ash::vk;
use tilewise_core::internal::{
    findings::{CauseRecord, Check, Counted, FindingId, FirstArea, MisalignedRecord, Record},
    gpu::{Tile, tiling::TileRule},
    message::{Handle, Id, Message},
    pass::{
        alignment::{Alignment, Bounds},
        operations,
    },
};

use super::{
    active_pass::{ActivePass, PassInfo, is_aligned},
    describe, place, traffic,
};
use crate::{
    digest::Digest,
    ffi::{self, valid::Valid},
    passes::{
        answers,
        rendering_info::{ChainedInfo, Rendering},
    },
    report::{FindingKind, Sighting},
    state::{Device, PassSummary, RenderingSummary, routing::AnsweredBy, table::Summary},
};

/// The command that begins a pass, and its way to ask the driver for that pass's tiles.
pub struct BeginCommand<'a, T> {
    pub device: &'a Device,
    pub command: &'static str,
    pub commands: vk::CommandBuffer,
    pub driver_tiles: T,
}

/// `None` if an object of the pass is unknown.
#[must_use]
pub fn begin_render_pass<'a>(
    BeginCommand { device, command, commands, driver_tiles }: BeginCommand<
        '_,
        impl Fn() -> Option<Vec<Tile>>,
    >,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) -> Option<()> {
    let summary = answers::pass_summary(device, info.render_pass)?;
    let framebuffer = answers::framebuffer_summary(device, info.framebuffer)?;
    let (area, granularity) = (ffi::rect(info.render_area), summary.granularity);
    // The usual case is kept clear of all that a chain can do.
    let is_on_grid = info.p_next.is_null()
        && is_aligned(&Alignment { area, granularity, bounds: Bounds::of(framebuffer.size) });
    if is_on_grid && !device.records_passes {
        return Some(());
    }
    record_render_pass(&BeginCommand { device, command, commands, driver_tiles }, info, is_on_grid)
}

fn record_render_pass<'a>(
    &BeginCommand { device, command, commands, ref driver_tiles }: &BeginCommand<
        '_,
        impl Fn() -> Option<Vec<Tile>>,
    >,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
    is_on_grid: bool,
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
        surface: framebuffer.surface(),
        render_area: info.render_area,
        chained: &ChainedInfo::of(info.chain()),
        is_on_grid,
        count: 1,
        driver_tiles,
    });
    Some(())
}

/// `None` if a view is unknown.
#[must_use]
pub fn begin_rendering<'a>(
    beginning: BeginCommand<'_, impl Fn() -> Option<Vec<Tile>>>,
    info: Valid<'a, vk::RenderingInfo<'a>>,
) -> Option<()> {
    let (device, area) = (beginning.device, ffi::rect(info.render_area));
    let is_done = info.p_next.is_null()
        && !device.records_passes
        && device.constant_granularity.is_some_and(|granularity| {
            let bounds = Rendering::of(info).bounds(device);
            bounds.is_some_and(|bounds| is_aligned(&Alignment { area, granularity, bounds }))
        });
    if is_done { Some(()) } else { record_rendering(beginning, &Rendering::of(info)) }
}

fn record_rendering(
    BeginCommand { device, command, commands, driver_tiles }: BeginCommand<
        '_,
        impl Fn() -> Option<Vec<Tile>>,
    >,
    rendering: &Rendering<'_>,
) -> Option<()> {
    let attachments = rendering.attachments(device)?;
    let granularity = answers::granularity_of_outputs(
        device,
        &attachments.outputs,
        rendering.bound_aspects(),
        rendering.views(),
    );
    let (render_area, chained, bounds) =
        (rendering.info.render_area, &rendering.chained, attachments.bounds);
    let is_on_grid = bounds.is_some_and(|bounds| {
        chained.areas(render_area).all(|area| is_aligned(&Alignment { area, granularity, bounds }))
    });
    if !device.records_passes && is_on_grid {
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
        is_on_grid,
        count: u64::from(!resumes),
        driver_tiles: &driver_tiles,
    });
    Some(())
}

fn record(active: &ActivePass<'_>) {
    let (target, reporter) = (active.digest(), &active.device.instance.reporter);
    if reporter.has_findings_file() {
        let sighting = Sighting::new(FindingKind::Target, with_tiling(active, target));
        reporter.count(Sighting { count: active.count, ..sighting }, |finding| {
            Record::Target(Counted { finding, count: 1, what: describe::target(active) })
        });
    }
    if !active.is_on_grid {
        record_misses(active, target);
    }
    if let Some(tracked) = &active.device.traffic
        && traffic::passes::begin(active, tracked, target).is_none()
    {
        active.device.give_up_on_object(Check::Traffic, active.command);
    }
}

fn record_misses(active: &ActivePass<'_>, target: Digest) {
    let mut cause = None;
    for (index, alignment) in active.misses() {
        // A pass counts once, however many areas it has.
        let cause = *cause.get_or_insert_with(|| count_cause(active, target, &alignment));
        report(active, target, &alignment, index, cause);
    }
}

fn with_plan(target: Digest, summary: &PassSummary, is_reduced: bool) -> Digest {
    Digest::of(target.0 ^ (u64::from(summary.plan) << 1 | u64::from(is_reduced)))
}

fn known_rendering(device: &Device, tiling: Digest) -> Option<RenderingSummary> {
    device.known_renderings.get(Handle(tiling.0)).map(RenderingSummary::unpack)
}

/// The findings file also tells apart targets that make other tiles.
fn with_tiling(active: &ActivePass<'_>, target: Digest) -> Digest {
    let (device, profile) = (active.device, &active.device.gpu.profile);
    let (rendering, attachments) = match &active.subject {
        PassInfo::RenderPass { summary, .. } => {
            let is_reduced =
                summary.has_misaligned_plan && describe::is_off_the_profiles_grid(active);
            return with_plan(target, summary, is_reduced);
        }
        PassInfo::Rendering(rendering, attachments) => (rendering, attachments),
    };
    // Choosing a bin takes a microsecond.
    let tiling = rendering.tiling_digest(device);
    if let Some(known) = tiling.and_then(|tiling| known_rendering(device, tiling)) {
        return known.target;
    }
    let follows_the_area =
        matches!(profile.tile, TileRule::Gmem(_)) || profile.recorded.tells_renderings_apart();
    let target = match device.routing.tiles {
        AnsweredBy::Layer if follows_the_area => {
            Digest::of((target, answers::rendering_tile(device, rendering, attachments).size))
        }
        AnsweredBy::Driver if device.may_ask_for_tiles() => {
            Digest::of((target, rendering.far_corner()))
        }
        _ => target,
    };
    if let Some(Digest(tiling)) = tiling {
        let summary = RenderingSummary { target, is_on_grid: active.is_on_grid };
        device.known_renderings.put_evicting(Handle(tiling), summary.pack());
    }
    target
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
        true => place::digest(active.recorder(), active.views().into_iter()),
        false => Digest::default(),
    };
    let key = (target, active.command, place, reporter.sites.here());
    let sighting = Sighting::new(FindingKind::Cause, key);
    reporter.count(
        Sighting { count: active.count, bytes: bytes * active.count, ..sighting },
        |finding| {
            Record::Cause(Box::new(CauseRecord {
                finding,
                stack: reporter.sites.stack(),
                id: Id::RenderAreaMisaligned.name().into(),
                area: Some(FirstArea { area: alignment.area, granularity: alignment.granularity }),
                overwriting: operations::overwriting(&active.operations()),
                ..describe::place(active)
            }))
        },
    )
}

fn report(
    active: &ActivePass<'_>,
    target: Digest,
    alignment: &Alignment,
    index: usize,
    cause: Option<FindingId>,
) {
    let reporter = &active.device.instance.reporter;
    let sighting = Sighting::new(FindingKind::Misaligned, (target, alignment.area));
    let mut message = None;
    reporter.count(Sighting { count: active.count, ..sighting }, |finding| {
        let what = describe::misaligned(active, alignment, index);
        let overwriting = operations::overwriting(&active.operations());
        let text =
            Message::new(Id::RenderAreaMisaligned, active.command, what.text_for(&overwriting));
        message =
            Some(Message { objects: what.objects.clone(), labels: what.labels.clone(), ..text });
        let advice = what.advice(&overwriting);
        Record::Misaligned(MisalignedRecord {
            area: Counted { finding, count: 1, what },
            cause,
            advice,
        })
    });
    // The line is on disk by now, in case the callback or the debug action ends the program.
    if let Some(message) = message {
        reporter.report(message);
    }
}
