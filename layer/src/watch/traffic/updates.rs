//! Turning the analysis's updates into findings and messages, after its lock is released.

use std::sync::atomic::Ordering;

use tilewise_core::internal::{
    findings::{
        CauseRecord, Check, Edit, EditAt, FrameRecord, FrameStep, Reason, Record, StepAttachment,
        Tally, Unjudged,
    },
    geometry::Rect,
    message::Message,
    traffic::{
        Analysis, FrameUpdate, StepEdit, StepId, StepSlot, StepUpdate, Update, Waste, WasteUpdate,
    },
};

use crate::state::{
    Device,
    traffic::{Step, Traffic},
};

pub fn begin(device: &Device) {
    let Some(traffic) = &device.traffic else { return };
    if let Some(extension) = &device.capabilities.unknown_extension {
        let detail = format!(
            "{extension} is newer than the layer and may hide how images are used, so less waste is reported"
        );
        let record = Unjudged::new(Check::Traffic, Reason::Extension, detail);
        device.instance.reporter.give_up(record.about(extension));
    }
    after(device, traffic, |_| ());
}

/// Changes the analysis, and tells what comes of it.
pub fn after(device: &Device, traffic: &Traffic, change: impl FnOnce(&mut Analysis)) {
    let reporter = &device.instance.reporter;
    let updates = {
        let mut analysis = traffic.analysis.lock();
        change(&mut analysis);
        analysis.take_updates(|| reporter.new_finding())
    };
    // On disk first, in case the callback or the debug action ends the program.
    if reporter.has_findings_file() && !updates.is_empty() {
        reporter.record_all(updates.iter().flat_map(|item| lines(device, traffic, item)));
    }
    for item in updates {
        if let Update::Waste(found) = &item
            && found.is_first
            && !found.tally.withdrawn
            && found.finding.waste != Waste::MisalignedArea
            && device.instance.settings.check_traffic
        {
            message(traffic, found).into_iter().for_each(|message| _ = reporter.report(message));
        }
    }
}

pub fn finish(device: &Device) {
    if let Some(traffic) = &device.traffic {
        after(device, traffic, Analysis::finish);
    }
}

/// For the process's exit, when no other thread may be waited for and no callback called.
pub fn last_lines(device: &Device) -> Vec<Record> {
    let reporter = &device.instance.reporter;
    let Some(traffic) = device.traffic.as_ref().filter(|_| reporter.may_settle()) else {
        return Vec::new();
    };
    let Some(mut analysis) = traffic.analysis.try_lock() else { return Vec::new() };
    analysis.finish();
    analysis
        .take_updates(|| reporter.new_finding())
        .iter()
        .flat_map(|item| lines(device, traffic, item))
        .collect()
}

/// An edit as the file names it. The place is added to `lines` if the file lacks it.
fn edit_at(
    traffic: &Traffic,
    StepEdit { step, slot, edit }: StepEdit,
    lines: &mut Vec<Record>,
) -> Option<EditAt> {
    let step = traffic.step(step)?;
    if !step.is_written.swap(true, Ordering::Relaxed) {
        lines.push(Record::Place(step.cause.clone().into()));
    }
    Some(EditAt { place: step.cause.finding, slot, edit })
}

fn cause(
    traffic: &Traffic,
    WasteUpdate { finding, tally, .. }: &WasteUpdate,
) -> Option<CauseRecord> {
    let StepSlot { step: id, slot } = finding.origin;
    let step = traffic.step(id)?;
    let subject =
        step.subjects.get(slot as usize).filter(|_| finding.waste != Waste::MisalignedArea);
    Some(CauseRecord {
        finding: tally.finding,
        id: finding.waste.id().name().into(),
        submitted: true,
        message: subject.map(|subject| finding.message(subject)).unwrap_or_default(),
        fix: finding.fix(),
        step: Some(StepAttachment { step: id.0, slot }),
        is_of_a_later_kind: finding.is_of_a_later_kind(),
        ..step.cause.clone()
    })
}

fn message(traffic: &Traffic, found: &WasteUpdate) -> Option<Message> {
    let (cause, step) = (cause(traffic, found)?, traffic.step(found.finding.origin.step)?);
    let bytes = found.tally.bytes / found.tally.count.max(1);
    let target = cause.target.map(|target| format!(" Target: {target}.")).unwrap_or_default();
    let place =
        cause.stack.first().map(|frame| format!(" Called from {frame}.")).unwrap_or_default();
    let cost =
        if bytes > 0 { format!(" That costs {bytes} bytes each time.") } else { String::new() };
    let lost_at =
        found.finding.edits.into_iter().flatten().find(|one| one.edit == Edit::KeepContents);
    let loss = lost_at.and_then(|one| traffic.step(one.step)).map(|step| {
        let Step { command, cause, .. } = &*step;
        let place = cause.stack.first().map(|frame| format!(" at {frame}")).unwrap_or_default();
        format!(" Its contents were lost in {command}{place}.")
    });
    let text =
        format!("{}{cost}{target}{place}{} {}", cause.message, loss.unwrap_or_default(), cause.fix);
    let message = Message::new(found.finding.waste.id(), step.command, text);
    Some(Message { objects: cause.objects, labels: cause.labels, ..message })
}

fn frame_step(traffic: &Traffic, id: StepId, area: Rect) -> Option<FrameStep> {
    let mut step = FrameStep { area, ..traffic.step(id)?.outline.clone() };
    for moved in &mut step.attachments {
        moved.loaded_bytes = moved.loaded_bytes.saturating_mul(area.pixels());
        moved.stored_bytes = moved.stored_bytes.saturating_mul(area.pixels());
    }
    Some(step)
}

fn frame(
    traffic: &Traffic,
    FrameUpdate { tally, steps, further_steps }: &FrameUpdate,
) -> Option<FrameRecord> {
    let steps = steps.as_ref()?.iter().filter_map(|&(id, area)| frame_step(traffic, id, area));
    Some(FrameRecord {
        finding: tally.finding,
        steps: steps.collect(),
        further_steps: *further_steps,
    })
}

fn lines(device: &Device, traffic: &Traffic, item: &Update) -> Vec<Record> {
    let mut lines = Vec::new();
    match item {
        Update::Waste(found) if device.reporter().is_muted(found.finding.waste.id()) => {}
        Update::Waste(found) => {
            if let Some(cause) = found.is_first.then(|| cause(traffic, found)).flatten() {
                let edits = found.finding.edits.into_iter().flatten();
                let edits = edits.filter_map(|edit| edit_at(traffic, edit, &mut lines)).collect();
                lines.push(Record::Cause(CauseRecord { edits, ..cause }.into()));
            }
            lines.push(Record::Tally(found.tally));
        }
        Update::Objection(edit) => {
            let edit = edit_at(traffic, *edit, &mut lines);
            lines.extend(edit.map(Record::Objection));
        }
        Update::Frame(found) => {
            lines.extend(frame(traffic, found).map(Record::Frame));
            lines.push(Record::Tally(found.tally));
        }
        &Update::Step(StepUpdate { step, finding, count, pixels, first_area }) => {
            let first = first_area.and_then(|area| frame_step(traffic, step, area));
            lines.extend(first.map(|step| {
                Record::Step(FrameRecord { finding, steps: vec![step], further_steps: 0 })
            }));
            let step = traffic.step(step);
            let moved = step.iter().flat_map(|step| &step.outline.attachments);
            let pixel_bytes: u64 = moved.map(|one| one.loaded_bytes + one.stored_bytes).sum();
            lines.push(Record::Tally(Tally {
                finding,
                count,
                bytes: pixels.saturating_mul(pixel_bytes),
                withdrawn: false,
            }));
        }
        Update::Totals(totals) => lines.push(Record::Traffic(*totals)),
        Update::Unjudged(record) => lines.push(Record::Unjudged(record.clone())),
    }
    lines
}
