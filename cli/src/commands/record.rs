//! `tilewise record`.

use std::{
    fmt::Write,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use tilewise_core::internal::{gpu::profile::Profile, os::printable_path, text::printable};

use super::{profiles, report};
use crate::{
    arguments::RecordOptions,
    os::{self, FileMode},
    recording::{self, Agreement, DeviceRecording, Difference, Fit, Query, from_findings, sweep},
    status::Status,
    terminal::{self, BOLD, styled},
    vulkan,
    words::{number, several},
};

/// For each query.
const MOST_DIFFERENCES: usize = 3;

pub fn record(RecordOptions { out, from, device, output }: RecordOptions) -> Result<Status> {
    let cannot_write = || format!("cannot write the profile to {}", printable_path(&out));
    let destination = destination(&out, &from).with_context(cannot_write)?;
    let recording = match &from[..] {
        [] => sweep::run(vulkan::sweep::serve, device)?,
        paths => from_findings::recording(report::read_findings(paths)?.into_runs())?,
    };
    warn_of_gaps(&recording);
    let fit = Fit::of(&recording)?;
    let text = recording::profile_text(&recording, &fit)?;
    let written = Profile::from_text("of this device", &text)
        .context("cannot make a valid profile from the device's answers")?;
    replace(&destination, &text).with_context(cannot_write)?;

    let differences = Vec::from_iter(
        Query::ALL
            .into_iter()
            .flat_map(|query| fit.base().differences(recording.of(query)).take(MOST_DIFFERENCES)),
    );
    let fitted = fit.fitted.agreement(recording.all());
    if output.json {
        let profiles = fit.ranking.iter().map(
            |(model, agreement)| json!({ "profile": model.profile().name, "agreement": agreement }),
        );
        return terminal::print_json(&json!({
            "device_name": recording.driver.identity.device_name,
            "extends": fit.base().profile().name,
            "profiles": Vec::from_iter(profiles),
            "fitted": fitted,
            "differences": differences,
        }));
    }
    terminal::print(&format!(
        "{}{}\n{}{}\nThe profile is in {}. It extends {}.\n",
        agreements(&fit, &fitted),
        listed_differences(&fit.base().profile().name, &differences),
        profiles::sources(&written),
        common_answers(&recording, &fit),
        printable_path(&out),
        fit.base().profile().name,
    ))
}

/// The file to replace. Finds out before the sweep, not after it, that it cannot be.
fn destination(out: &Path, inputs: &[PathBuf]) -> Result<PathBuf> {
    // A link stays one: it is what it leads to that is replaced.
    let path = out.canonicalize().or_else(|_| {
        let link = std::path::absolute(out)?;
        std::io::Result::Ok(fs::read_link(&link).map_or(link.clone(), |to| link.with_file_name(to)))
    })?;
    if let Ok(existing) = fs::metadata(&path) {
        ensure!(existing.is_file(), "it is not a regular file");
        let is_input = inputs.iter().any(|input| input.canonicalize().is_ok_and(|own| own == path));
        ensure!(!is_input, "it would overwrite the findings");
        fs::File::options().append(true).open(&path)?;
    }
    tempfile::tempfile_in(path.parent().context("it is not a file name")?)?;
    Ok(path)
}

fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    let before = fs::metadata(path).map(|file| file.permissions());
    let mode = if before.is_ok() { FileMode::Private } else { FileMode::Readable };
    os::write_atomically(path, text.as_bytes(), mode)?;
    before.map_or(Ok(()), |permissions| fs::set_permissions(path, permissions))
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
    let builtins =
        fit.ranking.iter().map(|(model, agreement)| row(&model.profile().name, agreement));
    let rows =
        [heading.collect()].into_iter().chain(builtins).chain([row("the fitted rules", fitted)]);
    terminal::columns(&Vec::from_iter(rows))
}

fn listed_differences(base: &str, differences: &[Difference]) -> String {
    let mut text = match differences {
        [] => return String::new(),
        _ => format!("\n{}\n", styled(BOLD, format!("Some targets where {base} differs"))),
    };
    for Difference { question, device, rule } in differences {
        let _ = writeln!(
            text,
            "  {}\n    the device: {device}\n    {base}: {rule}",
            printable(question)
        );
    }
    text
}

/// One answer for a few targets is weak evidence, so the count is shown.
fn common_answers(recording: &DeviceRecording, fit: &Fit) -> String {
    let lines = Query::ALL.into_iter().filter_map(|query| {
        let (answer, count) = (
            recording::common_answer(recording, &fit.fitted, query)?,
            recording.of(query).count() as u64,
        );
        Some(format!(
            "For any target, {query}: {answer} (based on {}).\n",
            several(count, "answer")
        ))
    });
    lines.collect()
}
