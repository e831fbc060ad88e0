//! `tilewise record`.

use std::fmt::Write;

use anyhow::{Context, Result, ensure};
use serde_json::json;
use tilewise_core::internal::{gpu::profile::Profile, os::printable_path, text::printable};

use super::{
    profiles,
    replacing::{destination, replace},
    report,
};
use crate::{
    arguments::RecordOptions,
    recording::{self, Agreement, DeviceRecording, Difference, Fit, Query, from_findings, sweep},
    status::Status,
    terminal::{self, BOLD, styled},
    vulkan,
    words::{number, several},
};

/// How many differences are shown for each query.
const MAX_DIFFERENCES: usize = 3;

pub fn record(RecordOptions { out, from, device, output }: RecordOptions) -> Result<Status> {
    let cannot_write = || format!("cannot write the profile to {}", printable_path(&out));
    let is_piped = out.as_os_str() == "-";
    ensure!(!(is_piped && output.json), "--out - and --json would both write to standard output");
    let destination =
        (!is_piped).then(|| destination(&out, &from)).transpose().with_context(cannot_write)?;
    let recording = match &from[..] {
        [] => sweep::run(vulkan::sweep::serve, device)?,
        paths => from_findings::recording(report::read_findings(paths)?.into_runs())?,
    };
    warn_of_gaps(&recording);
    let fit = Fit::of(&recording)?;
    let text = recording::profile_text(&recording, &fit)?;
    let written = Profile::from_text("of this device", &text)
        .context("cannot make a valid profile from the device's answers")?;
    match &destination {
        Some(path) => replace(path, &text).with_context(cannot_write)?,
        None => _ = terminal::print(&text)?,
    }

    let differences = Vec::from_iter(
        Query::ALL
            .into_iter()
            .flat_map(|query| fit.base().differences(recording.of(query)).take(MAX_DIFFERENCES)),
    );
    let (base, fitted) = (&fit.base().profile().name, fit.fitted.agreement(recording.all()));
    if output.json {
        let profiles = fit.ranking.iter().map(
            |(model, agreement)| json!({ "profile": model.profile().name, "agreement": agreement }),
        );
        return terminal::print_json(&json!({
            "device_name": recording.driver.identity.device_name,
            "extends": base,
            "profiles": Vec::from_iter(profiles),
            "fitted": fitted,
            "differences": differences,
        }));
    }
    let mut text = agreements(&fit, &fitted);
    if !differences.is_empty() {
        writeln!(text, "\n{}", styled(BOLD, format!("Some targets where {base} differs")))?;
    }
    for Difference { question, device, rule } in &differences {
        writeln!(text, "  {}\n    the device: {device}\n    {base}: {rule}", printable(question))?;
    }
    write!(text, "\n{}", profiles::sources(&written))?;
    for query in Query::ALL {
        if let Some(answer) = recording::common_answer(&recording, &fit.fitted, query) {
            // The same answer for only a few targets is weak evidence, so show the count.
            let count = several(recording.of(query).count() as u64, "answer");
            writeln!(text, "For any target, {query}: {answer} (based on {count}).")?;
        }
    }
    if is_piped {
        terminal::print_aside(&format!("{text}\nThe profile extends {base}.\n"));
        return Ok(Status::Success);
    }
    writeln!(text, "\nThe profile is in {}. It extends {base}.", printable_path(&out))?;
    terminal::print(&text)
}

fn warn_of_gaps(recording: &DeviceRecording) {
    if let Some(first) = recording.contradicted.first() {
        terminal::print_warning(&format!(
            "the device gave different answers to the same question, and only its first answer is \
             kept. This happened for {}, such as the {first}",
            several(recording.contradicted.len() as u64, "question")
        ));
    }
    if recording.driver.identity.driver_id <= 0 {
        terminal::print_warning(
            "the driver id is unknown, because the driver has none or the program's Vulkan version \
             cannot query it. With this profile, programs will see the id of their real driver",
        );
    }
}

fn agreements(fit: &Fit, fitted: &Agreement) -> String {
    let row = |name: &str, agreement: &Agreement| {
        let scores = agreement
            .0
            .values()
            .map(|score| format!("{} of {}", number(score.agreed.into()), number(score.of.into())));
        Vec::from_iter([name.into()].into_iter().chain(scores))
    };
    let heading = ["Agrees on".into()].into_iter().chain(fitted.0.keys().map(ToString::to_string));
    let (some, none): (Vec<_>, Vec<_>) = (fit.ranking.iter())
        .partition(|(_, agreement)| agreement.0.values().any(|score| score.agreed > 0));
    let builtins = some.iter().map(|(model, agreement)| row(&model.profile().name, agreement));
    let table = terminal::table(heading, builtins.chain([row("the fitted rules", fitted)]));
    match (some.len(), none.len()) {
        (_, 0) => table,
        (0, _) => table + "No built-in profile agrees on any answer.\n",
        _ => table + "No other built-in profile agrees on any answer.\n",
    }
}
