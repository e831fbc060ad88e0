//! Reporting a draw or a clear that can reach outside the render area.

use tilewise_core::internal::{
    draws::{Origin, Stray},
    findings::{CauseRecord, DrawFault, Movement, Record},
    message::{Id, Message},
    pass::operations::{LoadOp, StoreOp},
    traffic::{StepId, Understanding},
};

use crate::{
    digest::Digest,
    report::{FindingKind, Sighting},
    state::traffic::Step,
    watch::{Recorder, place},
};

fn step_here(recorder: Recorder<'_>) -> Option<StepId> {
    let (device, command) = (recorder.device, recorder.command);
    let action = Digest::of((Id::DrawOutsideArea, command, place::of_labels(recorder)));
    device.traffic.as_ref()?.step_here(device.reporter(), action, || {
        let cause = CauseRecord { labels: recorder.labels(), ..CauseRecord::default() };
        Step { command, cause, ..Step::default() }
    })
}

fn is_conditional(recorder: Recorder<'_>) -> bool {
    recorder.edit(|known| known.recording.is_conditional()).unwrap_or(true)
}

/// Of the command that is being recorded.
#[cold]
pub fn origin(recorder: Recorder<'_>, is_direct: bool) -> Origin {
    Origin { step: step_here(recorder), is_sure_to_run: is_direct && !is_conditional(recorder) }
}

/// `recorder` is in the pass. The draw may be in a secondary command buffer that it executes.
#[cold]
pub fn report(recorder: Recorder<'_>, stray: &Stray) {
    let (device, reporter) = (recorder.device, recorder.device.reporter());
    let Some(traffic) = device.traffic.as_ref() else { return };
    let Some(pass) = recorder.edit(|known| known.recording.open_pass_event()).flatten() else {
        return;
    };
    let (Some(pass_step), Some(draw_step)) =
        (pass.step, stray.origin.step.or_else(|| step_here(recorder)))
    else {
        return;
    };
    if pass.understanding.unread().is_some() || reporter.is_muted(Id::DrawOutsideArea) {
        return;
    }
    let mut stray = *stray;
    stray.origin.is_sure_to_run &= !is_conditional(recorder);
    let key = (Id::DrawOutsideArea, pass_step, draw_step, stray.is_certain());
    let mut message = None;
    reporter.count_in(&traffic.counters, Sighting::new(FindingKind::Cause, key), |finding| {
        let (pass_step, draw) = (traffic.step(pass_step), traffic.step(draw_step));
        let keeps = |one: &Movement| (one.load, one.store) == (LoadOp::Load, StoreOp::Store);
        let can_grow =
            pass.understanding == Understanding::Whole && pass_step.movements.iter().all(keeps);
        let mut labels = recorder.labels();
        if stray.is_in_secondary && stray.origin.step.is_some() {
            labels.extend_from_slice(&draw.cause.labels);
        }
        let cause = CauseRecord {
            finding,
            id: Id::DrawOutsideArea.name().into(),
            command: draw.command.into(),
            stack: draw.cause.stack.clone(),
            labels,
            message: stray.message(),
            fix: stray.fix(can_grow),
            draws: Some(DrawFault {
                area: stray.overreach.area,
                pixels: vec![stray.overreach.reach],
                is_certain: stray.is_certain(),
                ..DrawFault::default()
            }),
            ..pass_step.cause.clone()
        };
        message = Some(message_of(&cause, draw.command));
        Record::Cause(cause.into())
    });
    // The line is on disk by now, in case the callback or the debug action ends the program.
    if let Some(message) = message.filter(|_| device.instance.settings.check_draws) {
        reporter.report(message);
    }
}

fn message_of(cause: &CauseRecord, command: &'static str) -> Message {
    let mut text = cause.message.clone();
    text.extend(cause.target.as_ref().map(|target| format!(" Target: {target}.")));
    text.extend(cause.stack.first().map(|call| format!(" Called from {call}.")));
    let message = Message::new(Id::DrawOutsideArea, command, format!("{text} {}", cause.fix));
    Message { objects: cause.objects.clone(), labels: cause.labels.clone(), ..message }
}
