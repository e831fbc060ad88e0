//! Checking that each render area is aligned to the granularity.

use tilewise_core::internal::{
    findings::{CauseRecord, Counted, FindingId, FirstArea, Misaligned, MisalignedRecord, Record},
    geometry::Extent,
    message::{Id, Message, ObjectKind},
    pass::{alignment::Alignment, operations},
};

use super::{Recorder, describe, place};
use crate::{
    ffi::handle,
    passes::{PassInstance, PassKind},
    report::{FindingKind, Sighting},
};

/// Reports each misaligned area of the pass. If it has any, gives the bytes that this costs.
pub fn check(recorder: Recorder<'_>, pass: &PassInstance, granularity: Extent) -> Option<u64> {
    let all = pass.alignments(granularity).enumerate();
    let mut misaligned = all.filter(|(_, alignment)| is_misaligned(pass, alignment)).peekable();
    // A pass is one cause, however many areas it has.
    let (_, first) = misaligned.peek()?;
    let bytes = first.cost(pass.stored_bytes());
    let cause = count_cause(recorder, pass, first, bytes);
    misaligned.for_each(|(index, alignment)| report(recorder, pass, &alignment, index, cause));
    Some(bytes)
}

/// A pass with no attachments has no grid to miss, but an empty area is wrong in any pass.
fn is_misaligned(pass: &PassInstance, alignment: &Alignment) -> bool {
    let is_aligned = alignment.area.is_within(alignment.bounds.smallest) && alignment.is_optimal();
    alignment.area.is_empty() || (pass.bounds.is_some() && !is_aligned)
}

fn overwriting(pass: &PassInstance) -> Vec<String> {
    operations::overwriting(&Vec::from_iter(pass.operations().copied()))
}

/// Counts the pass against the place in the program that begins it, whatever its area is this time.
fn count_cause(
    recorder: Recorder<'_>,
    pass: &PassInstance,
    &Alignment { area, granularity, .. }: &Alignment,
    bytes: u64,
) -> Option<FindingId> {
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
            overwriting: overwriting(pass),
            ..describe::place(recorder, pass)
        }))
    })
}

/// Sends a message the first time that this area begins on this kind of target. `index` is the
/// area's position among those of the pass.
fn report(
    recorder: Recorder<'_>,
    pass: &PassInstance,
    alignment: &Alignment,
    index: usize,
    cause: Option<FindingId>,
) {
    let reporter = recorder.device.reporter();
    let key = (pass.target, alignment.granularity, alignment.area);
    let sighting = Sighting::new(FindingKind::Misaligned, key);
    let mut message = None;
    reporter.count(Sighting { count: pass.occurrences(), ..sighting }, |finding| {
        let (what, overwriting) = (misaligned(recorder, pass, alignment, index), overwriting(pass));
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

fn misaligned(
    recorder: Recorder<'_>,
    pass: &PassInstance,
    alignment: &Alignment,
    index: usize,
) -> Misaligned {
    let device = recorder.device;
    let info = match pass.kind {
        PassKind::RenderPass { .. } => "pRenderPassBegin",
        PassKind::Rendering(_) => "pRenderingInfo",
    };
    let commands = device.objects.object(ObjectKind::CommandBuffer, handle(recorder.commands));
    Misaligned {
        parameter: match pass.areas_member {
            None => format!("{info}->renderArea"),
            Some(member) => format!("{info}->pNext{member}[{index}]"),
        },
        granularity_source: device.granularity_source(),
        labels: recorder.labels(),
        objects: [commands].into_iter().chain(describe::objects(device, pass)).collect(),
        cost: device.gpu.profile.misaligned_cost.clone(),
        ..Misaligned::new(recorder.command, alignment, describe::shape(pass))
    }
}
