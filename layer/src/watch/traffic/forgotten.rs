//! Reporting a forgotten load.

use tilewise_core::internal::{
    findings::{CauseRecord, DrawFault, Record, StepAttachment},
    message::{Id, Message},
    traffic::{ForgottenLoad, StepId, StepSlot},
};

use crate::{
    report::{FindingKind, Reporter, Sighting},
    state::traffic::Traffic,
};

/// Counts the read against the pass that lost the pixels. Gives a message the first time.
pub fn count(reporter: &Reporter, traffic: &Traffic, found: &ForgottenLoad) -> Option<Message> {
    if reporter.is_muted(Id::ForgottenLoad) {
        return None;
    }
    let key = (Id::ForgottenLoad, found.origin, found.read_at, &found.lost_again_at);
    let mut message = None;
    reporter.count_in(&traffic.counters, Sighting::new(FindingKind::Cause, key), |finding| {
        let StepSlot { step, slot } = found.origin;
        let pass = traffic.step(step);
        let place = |&step: &StepId| traffic.place(reporter, step);
        let cause = CauseRecord {
            finding,
            id: Id::ForgottenLoad.name().into(),
            submitted: true,
            message: found
                .message(&pass.subjects[slot as usize], traffic.step(found.read_at).command),
            fix: ForgottenLoad::FIX.into(),
            step: Some(StepAttachment { step: step.0, slot }),
            movements: pass.movements.clone(),
            draws: Some(DrawFault {
                area: found.area,
                pixels: found.pixels.rects().into(),
                is_certain: true,
                read_at: place(&found.read_at),
                lost_again_at: found.lost_again_at.iter().filter_map(place).collect(),
            }),
            ..pass.cause.clone()
        };
        let plain = Message::new(Id::ForgottenLoad, pass.command, text(traffic, found, &cause));
        message =
            Some(Message { objects: cause.objects.clone(), labels: cause.labels.clone(), ..plain });
        Record::Cause(cause.into())
    });
    message
}

fn text(traffic: &Traffic, found: &ForgottenLoad, cause: &CauseRecord) -> String {
    let place = |step| {
        let CauseRecord { command, stack, .. } = &traffic.step(step).cause;
        stack.first().map_or_else(|| command.clone(), |call| format!("{command} at {call}"))
    };
    let mut text = cause.message.clone();
    text.extend(cause.target.as_ref().map(|target| format!(" Target: {target}.")));
    text.extend(cause.stack.first().map(|call| format!(" Called from {call}.")));
    text += &format!(" {} They were read in {}.", cause.fix, place(found.read_at));
    for &step in &found.lost_again_at {
        text += &format!(" Make the same change in {}, which loses them again.", place(step));
    }
    text
}
