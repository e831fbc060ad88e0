//! `tilewise run`.

use std::{
    ffi::OsString,
    fs::File,
    io::Write,
    path::{self, Path},
};

use anyhow::{Context, Result, ensure};
use indexmap::IndexSet;
use tilewise_core::{
    os::{Environment, printable_path},
    profile::Resolved,
    settings::{self, Keyword, Mode},
};

use super::{profiles, report};
use crate::{
    arguments::Run,
    launch::{self, Launcher},
    os::{self, Supervisor},
    status::Status,
    terminal,
    verdict::{self, Outcome, Verdict},
};

pub fn run(arguments: Run) -> Result<Status> {
    let verdict = judge(&arguments)?;
    // Standard output is the program's.
    if !arguments.judging.output.json {
        terminal::print_aside(&format!("\n{}", verdict.text()));
    }
    report::publish(&verdict, &arguments.judging)
}

/// Runs the program once for each profile.
pub fn judge(arguments: &Run) -> Result<Verdict> {
    ensure!(
        arguments.mode != Some(Mode::Forward)
            || (arguments.profile.is_empty() && arguments.granularity.is_none()),
        "--mode forward lets the driver answer, so --profile and --granularity would do nothing"
    );
    let distinct: IndexSet<_> = arguments.profile.iter().collect();
    let mut profiles: Vec<_> =
        distinct.into_iter().map(|name| profile_setting(name).map(Some)).collect::<Result<_>>()?;
    if profiles.is_empty() {
        profiles.push(None);
    }
    report::check_page_path(&arguments.judging)?;
    let environment = Environment::of_process();
    // We take over `report_filename`, so a file that the user has set gets a copy.
    let kept = arguments
        .findings
        .clone()
        .or_else(|| settings::resolve(&environment, &[]).settings.report_filename);
    let mut kept = kept.as_deref().map(open_for_findings).transpose()?;

    let (mut launcher, mut supervisor) =
        (Launcher::with_own_layer(&environment)?, Supervisor::new()?);
    let mut outcomes: Vec<Outcome> = Vec::new();
    for profile in &profiles {
        if let (Some(signal), Some(last)) = (supervisor.interruption, outcomes.last_mut()) {
            // Profiles are left unchecked, so even a program that ended cleanly has not passed.
            last.exit_code =
                last.exit_code.filter(|&code| code != 0).or(Some(os::signal_code(signal)));
            break;
        }
        let (program, rest) = arguments.program.split_first().context("no program is named")?;
        let (mut command, capture) = launcher.command(program)?;
        command.args(rest).envs(variables(arguments, profile.as_ref().map(|(_, setting)| setting)));
        let status = supervisor.run(&mut command);
        let status =
            status.with_context(|| format!("cannot run {}", printable_path(program.as_ref())))?;

        let (bytes, runs) = capture.read()?;
        if let Some(file) = &mut kept {
            file.write_all(&bytes).context("cannot write the findings file")?;
        }
        let label = runs.first().map(|run| verdict::label(&run.program));
        let label =
            label.or(profile.as_ref().map(|(name, _)| name.clone())).unwrap_or("driver".into());
        outcomes
            .push(Outcome { exit_code: Some(os::exit_code(status)), ..Outcome::new(&label, runs) });
    }
    let denies_warnings = arguments.judging.deny.is_some();
    Ok(Verdict { outcomes, denies_warnings, likely_causes: launch::likely_causes(&environment) })
}

/// The profile's name, and a setting that finds it even if the program changes its folder.
fn profile_setting(reference: &str) -> Result<(String, OsString)> {
    Ok(match Resolved::builtin(reference) {
        Ok(builtin) => (builtin.profile.name, reference.into()),
        Err(_) => (profiles::load(reference)?.profile.name, path::absolute(reference)?.into()),
    })
}

fn open_for_findings(path: &Path) -> Result<File> {
    let file = File::options().append(true).create(true).open(path);
    file.with_context(|| format!("cannot write the findings to {}", printable_path(path)))
}

/// The flags as variables, which beat every settings file.
fn variables(arguments: &Run, profile: Option<&OsString>) -> Vec<(&'static str, OsString)> {
    // A file that says `forward` or turns the check off must not empty what the flags ask for.
    let asks_for_answers = profile.is_some() || arguments.granularity.is_some();
    let mode = arguments.mode.or(asks_for_answers.then_some(Mode::Auto));
    [
        ("VK_TILEWISE_PROFILE", profile.cloned()),
        ("VK_TILEWISE_MODE", mode.map(|mode| mode.name().into())),
        ("VK_TILEWISE_GRANULARITY", arguments.granularity.map(|size| size.to_string().into())),
        ("VK_TILEWISE_CHECK_RENDER_AREA", arguments.judging.deny.map(|_| "true".into())),
    ]
    .into_iter()
    .filter_map(|(name, value)| Some((name, value?)))
    .collect()
}
