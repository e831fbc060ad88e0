//! Handing what the analysis finds to the reporter, after the analysis's lock is released.

use std::cell::Cell;

use tilewise_core::internal::{
    findings::{
        CauseRecord, Check, Edit, EditAt, FrameRecord, FrameStep, Reason, Record, StepAttachment,
        Tally, Totals, Unjudged,
    },
    message::{Id, Message},
    traffic::{
        Analysis, Finding, Footprint, FrameSteps, StepId, StepSlot, Understanding, Update, Waste,
    },
};

use super::forgotten;
use crate::{
    report::{FindingKind, Reporter, Sighting},
    state::{
        Device,
        traffic::{Step, Traffic},
    },
};

pub fn begin(device: &Device) {
    if device.traffic.is_some()
        && let Some(extension) = &device.capabilities.unknown_extension
    {
        let detail = format!(
            "{extension} is newer than the layer, which cannot tell how it uses images, so its device gets no advice"
        );
        let record = Unjudged::new(Check::Traffic, Reason::Extension, detail);
        device.reporter().give_up(record.about(extension));
    }
    analyze_and_report(device, |analysis| {
        if device.capabilities.understanding >= Understanding::Partial {
            analysis.expose_all();
        }
    });
}

/// Changes the analysis, if traffic is followed, and reports what comes of it.
pub fn analyze_and_report(device: &Device, change: impl FnOnce(&mut Analysis)) {
    let Some(traffic) = &device.traffic else { return };
    let reporter = device.reporter();
    // All is on disk first, in case a callback or the debug action ends the program.
    let messages = record(reporter, traffic, change);
    let settings = &device.instance.settings;
    for message in messages {
        let is_wanted = if message.id == Id::ForgottenLoad {
            settings.check_draws
        } else {
            settings.check_traffic
        };
        if is_wanted {
            reporter.report(message);
        }
    }
}

pub fn finish(device: &Device) {
    if let Some(traffic) = &device.traffic {
        analyze_and_report(device, Analysis::finish);
        device.reporter().record_totals(&traffic.counters);
    }
}

thread_local! {
    /// This thread is ending the process, and the layer's exit handler has run.
    static HAS_FINISHED_AT_EXIT: Cell<bool> = const { Cell::new(false) };
}

/// Where the layer cannot have the last exit handler, a later one may still submit work.
pub fn give_up_if_too_late(device: &Device) {
    if HAS_FINISHED_AT_EXIT.get() {
        let detail = "work was submitted at exit, after the layer had judged the run";
        device.reporter().give_up(Unjudged::new(Check::Traffic, Reason::EarlyEnd, detail));
    }
}

/// As [`finish`], when the process exits. No callback may be called then.
pub fn finish_at_exit(reporter: &Reporter, traffic: &Traffic) {
    if reporter.can_close_file() && !traffic.is_stuck() {
        HAS_FINISHED_AT_EXIT.set(true);
        record(reporter, traffic, Analysis::finish);
        reporter.record_totals(&traffic.counters);
    }
}

/// Changes the analysis and writes down its updates. Gives the messages for the waste that is new.
fn record(
    reporter: &Reporter,
    traffic: &Traffic,
    change: impl FnOnce(&mut Analysis),
) -> Vec<Message> {
    let updates = {
        let mut analysis = traffic.analysis.lock();
        change(&mut analysis);
        analysis.take_updates()
    };
    let mut messages = Vec::new();
    for update in updates {
        match update {
            Update::Waste(finding, gain) => {
                messages.extend(count_waste(reporter, traffic, &finding, gain))
            }
            Update::ForgottenLoad(found) => {
                messages.extend(forgotten::count(reporter, traffic, &found))
            }
            Update::Unjudged(record) => reporter.give_up(record),
            _ if !reporter.has_findings_file() => {}
            Update::RuledOut(edit) => {
                if let Some(edit) = with_place(reporter, traffic, edit) {
                    reporter.record(Record::Objection(edit));
                }
            }
            Update::Step(step, area) => count_step(reporter, traffic, step, area),
            Update::Frame(steps, bytes) => count_frame(reporter, traffic, &steps, bytes),
            Update::Totals(totals) => {
                reporter.record(Record::Traffic(Totals { finding: traffic.finding, ..totals }))
            }
        }
    }
    messages
}

/// Gives a message if the waste is new, and its advice has not been withdrawn already.
fn count_waste(
    reporter: &Reporter,
    traffic: &Traffic,
    finding: &Finding,
    Tally { count, bytes, withdrawn: is_withdrawn, .. }: Tally,
) -> Option<Message> {
    if reporter.is_muted(finding.waste.id()) {
        return None;
    }
    let sighting =
        Sighting { count, bytes, is_withdrawn, ..Sighting::new(FindingKind::Cause, finding) };
    let mut message = None;
    reporter.count_in(&traffic.counters, sighting, |id| {
        let StepSlot { step: step_id, slot } = finding.origin;
        let step = traffic.step(step_id);
        // A misaligned area had its message as it was recorded.
        let subject =
            step.subjects.get(slot as usize).filter(|_| finding.waste != Waste::MisalignedArea);
        let edits = finding.edits.iter().copied();
        let cause = CauseRecord {
            finding: id,
            id: finding.waste.id().name().into(),
            submitted: true,
            message: subject.map(|subject| finding.message(subject)).unwrap_or_default(),
            fix: finding.fix(),
            step: Some(StepAttachment { step: step_id.0, slot }),
            movements: step.movements.clone(),
            edits: edits.filter_map(|edit| with_place(reporter, traffic, edit)).collect(),
            follows: finding.follows.and_then(|step| traffic.place(reporter, step)),
            is_of_a_later_kind: finding.is_of_a_later_kind(),
            ..step.cause.clone()
        };
        if finding.waste != Waste::MisalignedArea && !is_withdrawn {
            let text = waste_text(traffic, finding, &cause, bytes / count.max(1));
            let (objects, labels) = (cause.objects.clone(), cause.labels.clone());
            message = Some(Message {
                objects,
                labels,
                ..Message::new(finding.waste.id(), step.command, text)
            });
        }
        Record::Cause(cause.into())
    });
    message
}

fn waste_text(traffic: &Traffic, finding: &Finding, cause: &CauseRecord, bytes: u64) -> String {
    let mut text = cause.message.clone();
    if bytes > 0 {
        text += &format!(" That costs {bytes} bytes each time.");
    }
    if let Some(target) = &cause.target {
        text += &format!(" Target: {target}.");
    }
    if let Some(call) = cause.stack.first() {
        text += &format!(" Called from {call}.");
    }
    if let Some(loss) = finding.edits.iter().find(|one| one.edit == Edit::KeepContents) {
        let CauseRecord { command, stack, .. } = &traffic.step(loss.place).cause;
        let place = stack.first().map(|call| format!(" at {call}")).unwrap_or_default();
        text += &format!(" Its contents were lost in {command}{place}.");
    }
    format!("{text} {}", cause.fix)
}

/// The edit as the file names it.
fn with_place(reporter: &Reporter, traffic: &Traffic, edit: EditAt<StepId>) -> Option<EditAt> {
    Some(edit.at(traffic.place(reporter, edit.place)?))
}

fn frame_step(traffic: &Traffic, id: StepId, footprint: Footprint) -> FrameStep {
    let Step { cause, movements, .. } = &*traffic.step(id);
    let mut attachments = movements.clone();
    for moved in &mut attachments {
        moved.loaded_bytes = footprint.bytes(moved.loaded_bytes);
        moved.stored_bytes = footprint.bytes(moved.stored_bytes);
    }
    let (command, label) = (cause.command.clone(), cause.labels.last().cloned());
    FrameStep { step: id.0, command, label, area: footprint.area, attachments }
}

fn count_step(reporter: &Reporter, traffic: &Traffic, id: StepId, footprint: Footprint) {
    let moved = &traffic.step(id).movements;
    let pixel_bytes: u64 = moved.iter().map(|one| one.loaded_bytes + one.stored_bytes).sum();
    let bytes = footprint.bytes(pixel_bytes);
    let sighting = Sighting { bytes, ..Sighting::new(FindingKind::Step, id) };
    reporter.count_in(&traffic.counters, sighting, |finding| {
        let steps = vec![frame_step(traffic, id, footprint)];
        Record::Step(FrameRecord { finding, steps, further_steps: 0 })
    });
}

fn count_frame(reporter: &Reporter, traffic: &Traffic, frame: &FrameSteps, bytes: u64) {
    let sighting = Sighting { bytes, ..Sighting::new(FindingKind::Frame, frame.digest) };
    reporter.count_in(&traffic.counters, sighting, |finding| {
        let steps = frame.listed.iter().map(|&(id, area)| frame_step(traffic, id, area)).collect();
        Record::Frame(FrameRecord { finding, steps, further_steps: frame.further })
    });
}
