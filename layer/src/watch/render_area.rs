//! Checking that each render area is aligned to the granularity.

use tilewise_core::internal::{
    findings::{CauseRecord, Counted, FindingId, FirstArea, Misaligned, MisalignedRecord, Record},
    geometry::Extent,
    message::{Id, Message, ObjectKind},
    pass::{
        alignment::{Alignment, Bounds},
        area_rules::Suggestion,
        operations,
    },
};

use super::{Recorder, describe, place};
use crate::{
    ffi::handle,
    passes::{PassInstance, PassKind, areas::AreasFrom},
    report::{FindingKind, Sighting},
};

/// An area that is misaligned or invalid.
#[derive(Clone, Copy)]
struct Miss {
    alignment: Alignment,
    from: AreasFrom,
    /// Among the areas that come from there.
    position: usize,
    /// `None` if it is just the area, rounded outward.
    suggestion: Option<Suggestion>,
}

/// Reports each misaligned area of the pass. If it has any, gives the bytes that this costs.
pub fn check(recorder: Recorder<'_>, pass: &PassInstance, granularity: Extent) -> Option<u64> {
    let off_grid =
        pass.alignments(granularity).enumerate().filter(|(_, one)| is_misaligned(pass, one));
    let off_grid = off_grid.map(|(position, alignment)| Miss {
        alignment,
        from: pass.areas_from,
        position,
        suggestion: suggestion(pass, &alignment),
    });
    let mut misses = missed_whole(pass, granularity).into_iter().chain(off_grid).peekable();
    // A pass is one cause, however many areas it has.
    let first = misses.peek()?;
    let bytes = first.alignment.cost(pass.stored_bytes());
    let cause = count_cause(recorder, pass, first, bytes);
    misses.for_each(|miss| report(recorder, pass, &miss, cause));
    Some(bytes)
}

fn missed_whole(pass: &PassInstance, granularity: Extent) -> Option<Miss> {
    let rules = &pass.area_rules;
    let whole = rules.missed_whole().filter(|_| pass.bounds.is_some())?;
    let bounds = Bounds::of(whole.area.far_corner());
    let alignment = Alignment { area: rules.render_area, granularity, bounds };
    Some(Miss { alignment, from: AreasFrom::RenderArea, position: 0, suggestion: Some(whole) })
}

/// A pass with no attachments has no grid to miss, but an empty area is wrong in any pass.
fn is_misaligned(pass: &PassInstance, alignment: &Alignment) -> bool {
    let (is_empty, has_grid) = (alignment.area.is_empty(), pass.bounds.is_some());
    let misses_grid = || has_grid && !(is_inside(alignment) && alignment.is_optimal());
    match pass.areas_from {
        // No rule forbids an empty area for a view.
        AreasFrom::Views(_) => !is_empty && misses_grid(),
        // The specification does not say whether a device's area has to be whole too.
        _ if has_grid && pass.area_rules.whole.is_some() => false,
        _ => is_empty || misses_grid(),
    }
}

fn is_inside(alignment: &Alignment) -> bool {
    alignment.area.is_within(alignment.bounds.smallest)
}

fn suggestion(pass: &PassInstance, alignment: &Alignment) -> Option<Suggestion> {
    if alignment.area.is_empty() || !is_inside(alignment) {
        return None;
    }
    let rules = &pass.area_rules;
    let is_part = match pass.areas_from {
        AreasFrom::RenderArea => false,
        // Stripes cover `renderArea`, so it has to contain all that is drawn.
        AreasFrom::Devices => rules.stripe_granularity.is_some(),
        AreasFrom::Views(_) => true,
    };
    let suggestion = match is_part {
        true => {
            let all = pass.alignments(alignment.granularity).filter(|one| !one.area.is_empty());
            rules.suggest_part(alignment, all)
        }
        false => rules.suggest(alignment),
    };
    (!suggestion.constraints.is_empty()).then_some(suggestion)
}

fn overwriting(pass: &PassInstance) -> Vec<String> {
    operations::overwriting(&Vec::from_iter(pass.operations().copied()))
}

/// Counts the pass against the place in the program that begins it, whatever its area is this time.
fn count_cause(
    recorder: Recorder<'_>,
    pass: &PassInstance,
    miss: &Miss,
    bytes: u64,
) -> Option<FindingId> {
    let Alignment { area, granularity, .. } = miss.alignment;
    let reporter =
        Some(recorder.device.reporter()).filter(|reporter| reporter.has_findings_file())?;
    let place = (recorder.command, place::of_pass(recorder, pass), reporter.sites.here());
    let sighting = Sighting::new(FindingKind::Cause, (pass.target, granularity, place));
    let count = pass.occurrences();
    reporter.count(Sighting { count, bytes: bytes * count, ..sighting }, |finding| {
        Record::Cause(Box::new(CauseRecord {
            finding,
            stack: reporter.sites.stack(),
            id: Id::RenderAreaMisaligned.name().into(),
            area: Some(FirstArea { area, granularity }),
            suggestion: miss.suggestion,
            overwriting: overwriting(pass),
            ..describe::place(recorder, pass)
        }))
    })
}

/// Sends a message the first time that this area begins on this kind of target.
fn report(recorder: Recorder<'_>, pass: &PassInstance, miss: &Miss, cause: Option<FindingId>) {
    let reporter = recorder.device.reporter();
    // Two views often have equal areas, and each needs its own message.
    let view = matches!(miss.from, AreasFrom::Views(_)).then_some(miss.position);
    let key = (pass.target, miss.alignment.granularity, miss.alignment.area, view, miss.suggestion);
    let sighting = Sighting::new(FindingKind::Misaligned, key);
    let mut message = None;
    reporter.count(Sighting { count: pass.occurrences(), ..sighting }, |finding| {
        let (what, overwriting) = (misaligned(recorder, pass, miss), overwriting(pass));
        message = Some(Message {
            objects: what.objects.clone(),
            labels: what.labels.clone(),
            ..Message::new(Id::RenderAreaMisaligned, recorder.command, what.text_for(&overwriting))
        });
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

fn misaligned(recorder: Recorder<'_>, pass: &PassInstance, miss: &Miss) -> Misaligned {
    let device = recorder.device;
    let info = match pass.kind {
        PassKind::RenderPass { .. } => "pRenderPassBegin",
        PassKind::Rendering(_) => "pRenderingInfo",
    };
    let commands = device.objects.object(ObjectKind::CommandBuffer, handle(recorder.commands));
    Misaligned {
        parameter: format!("{info}->{}", miss.from.path(miss.position)),
        granularity_source: device.granularity_source(),
        labels: recorder.labels(),
        objects: [commands].into_iter().chain(describe::objects(device, pass)).collect(),
        cost: device.gpu.profile.misaligned_cost.clone(),
        ..Misaligned::new(recorder.command, &miss.alignment, describe::shape(pass))
            .suggesting(miss.suggestion)
    }
}
