//! Turning the analysis's updates into findings and messages, after its lock is released.

use tilewise_core::internal::{
    findings::{Cause, Check, Frame, Reason, Record, StepAttachment, Unjudged},
    message::Message,
    traffic::{Analysis, FrameUpdate, Update, Waste, WasteUpdate},
};

use crate::{
    state::{Device, traffic::Traffic},
    sync::lock,
};

pub fn begin(device: &Device) {
    let Some(traffic) = &device.traffic else { return };
    let capabilities = &device.capabilities;
    for (extension, how) in [
        (&capabilities.hiding_descriptors, "put in descriptors"),
        (&capabilities.hiding_transfers, "copied"),
    ] {
        if let Some(extension) = extension {
            let detail =
                format!("{extension} may hide which images are {how}, so less waste is reported");
            let record = Unjudged::new(Check::Traffic, Reason::Extension, detail);
            device.instance.reporter.give_up(record.about(extension));
        }
    }
    after(device, traffic, |_| ());
}

/// Changes the analysis, and tells what comes of it.
pub fn after(device: &Device, traffic: &Traffic, change: impl FnOnce(&mut Analysis)) {
    let reporter = &device.instance.reporter;
    let updates = {
        let mut analysis = lock(&traffic.analysis);
        change(&mut analysis);
        analysis.take_updates(|| reporter.new_finding())
    };
    for item in updates {
        // On disk first, in case the callback or the debug action ends the program.
        if reporter.has_findings_file() {
            lines(device, traffic, &item).into_iter().for_each(|line| reporter.record(line));
        }
        if let Update::Waste(found) = &item
            && found.is_first
            && found.waste != Waste::MisalignedArea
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
    let Ok(mut analysis) = traffic.analysis.try_lock() else { return Vec::new() };
    analysis.finish();
    analysis
        .take_updates(|| reporter.new_finding())
        .iter()
        .flat_map(|item| lines(device, traffic, item))
        .collect()
}

fn cause(
    traffic: &Traffic,
    WasteUpdate { origin, waste, tally, .. }: &WasteUpdate,
) -> Option<Cause> {
    let step = traffic.step(origin.step)?;
    let what = match waste {
        Waste::StoreNeverRead => " is stored, and then lost before anything could read it.",
        Waste::LoadOfUndefined => {
            " is loaded while its contents are undefined, which a tile-based GPU may show as \
             garbage."
        }
        Waste::ClearThenLoad => " is cleared by a command, and then loaded.",
        Waste::SeparateResolve => " is stored with all its samples only for vkCmdResolveImage.",
        Waste::SplitPass => {
            " is loaded just after a pass on the same attachments stored it, with nothing between \
             that needs it."
        }
        Waste::CouldBeTransient => " is never loaded, stored or read, so it needs no memory.",
        _ => ".",
    };
    let mut cause = step.cause.clone();
    (cause.finding, cause.id, cause.submitted) = (tally.finding, waste.id().name().into(), true);
    if *waste != Waste::MisalignedArea {
        cause.message = format!("{}{what}", step.subjects.get(origin.slot as usize)?);
    }
    cause.step = Some(StepAttachment { step: origin.step.0, slot: origin.slot });
    Some(cause)
}

fn message(traffic: &Traffic, found: &WasteUpdate) -> Option<Message> {
    let (cause, step) = (cause(traffic, found)?, traffic.step(found.origin.step)?);
    let bytes = found.tally.bytes / found.tally.count.max(1);
    let target = cause.target.map(|target| format!(" Target: {target}.")).unwrap_or_default();
    let place =
        cause.stack.first().map(|frame| format!(" Called from {frame}.")).unwrap_or_default();
    let text = format!(
        "{} That costs {bytes} bytes each time.{target}{place} {}",
        cause.message,
        found.waste.fix()
    );
    let mut message = Message::new(found.waste.id(), step.command, text).about(cause.objects);
    message.labels = cause.labels;
    Some(message)
}

fn frame(
    traffic: &Traffic,
    FrameUpdate { tally, steps, further_steps }: &FrameUpdate,
) -> Option<Frame> {
    let steps = steps.as_ref()?.iter().filter_map(|&(id, area)| {
        let (mut step, pixels) =
            (traffic.step(id)?.outline.clone(), u64::from(area.width) * u64::from(area.height));
        step.area = area;
        for moved in &mut step.attachments {
            moved.loaded_bytes = moved.loaded_bytes.saturating_mul(pixels);
            moved.stored_bytes = moved.stored_bytes.saturating_mul(pixels);
        }
        Some(step)
    });
    Some(Frame { finding: tally.finding, steps: steps.collect(), further_steps: *further_steps })
}

fn lines(device: &Device, traffic: &Traffic, item: &Update) -> Vec<Record> {
    let (first, tally) = match item {
        Update::Waste(found) if device.instance.reporter.is_muted(found.waste.id()) => {
            return Vec::new();
        }
        Update::Waste(found) => (
            found
                .is_first
                .then(|| cause(traffic, found))
                .flatten()
                .map(|cause| Record::Cause(cause.into())),
            found.tally,
        ),
        Update::Frame(found) => (frame(traffic, found).map(Record::Frame), found.tally),
        Update::Totals(totals) => return vec![Record::Traffic(*totals)],
        Update::Unjudged(record) => return vec![Record::Unjudged(record.clone())],
        Update::Disputed(id) if traffic.step(*id).is_some_and(|step| !step.cause.has_place()) => {
            let detail = "a store was needed and a like one wasted, at places that are unknown";
            return vec![Record::Unjudged(Unjudged::new(
                Check::Traffic,
                Reason::UnknownPlace,
                detail,
            ))];
        }
        _ => return Vec::new(),
    };
    first.into_iter().chain([Record::Tally(tally)]).collect()
}
