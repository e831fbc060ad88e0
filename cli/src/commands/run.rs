//! `tilewise run`.

use std::{
    ffi::OsString,
    fs::File,
    io::Write,
    path::{self, Path},
};

use anyhow::{Context, Result, ensure};
use indexmap::IndexSet;
use tilewise_core::internal::{
    findings::{self, Check, Findings, Line, Reason, Record, Unjudged},
    gpu::profile::Profile,
    launch::manifest::RECORD_TRAFFIC_VARIABLE,
    os::{Environment, printable_path},
    settings::{self, Keyword, Mode},
    text::{listed, printable},
};

use super::{profiles, report};
use crate::{
    arguments::{Deny, RunOptions},
    launch::Launcher,
    obstacles::{self, Excluded},
    os::{self, Ending, Supervisor, Variable},
    status::Status,
    symbols::Symbols,
    terminal,
    verdict::{self, Outcome, Verdict},
};

pub fn run(arguments: RunOptions) -> Result<Status> {
    let verdict = judge(&arguments)?;
    // Standard output belongs to the program, so the text goes to standard error.
    if arguments.judging.output.json {
        // The program may have left its last line unfinished.
        terminal::print("\n")?;
    } else {
        terminal::print_aside(&format!("\n{}", verdict.text()));
    }
    report::publish(&verdict, &arguments.judging)
}

/// Runs the program once for each profile.
pub fn judge(arguments: &RunOptions) -> Result<Verdict> {
    ensure!(
        arguments.mode != Some(Mode::Forward)
            || (arguments.profile.is_empty()
                && arguments.identity.is_empty()
                && arguments.granularity.is_none()),
        "with --mode forward the driver answers, so --profile, --as and --granularity would do \
         nothing"
    );
    let distinct: IndexSet<_> = arguments.profile.iter().chain(&arguments.identity).collect();
    let mut profiles: Vec<_> = distinct
        .into_iter()
        .map(|name| profile_setting(name, !arguments.identity.is_empty()).map(Some))
        .collect::<Result<_>>()?;
    if profiles.is_empty() {
        profiles.push(None);
    }
    report::check_output_paths(&arguments.judging)?;
    // Read the baseline now, because `--findings` may append to the same file.
    let gate = report::gate(&arguments.judging)?;
    let environment = Environment::of_process();
    // The launcher overrides `report_filename`. If the user has set it, copy the findings there.
    let kept = arguments
        .findings
        .clone()
        .or_else(|| settings::resolve(&environment, &[]).settings.report_filename);
    let open = |path| {
        let file = open_for_findings(path)?;
        report::check_not_overwritten(path, &arguments.judging).map(|()| file)
    };
    let mut kept = kept.as_deref().map(open).transpose()?;

    let (mut launcher, mut supervisor) =
        (Launcher::with_own_layer(&environment)?, Supervisor::new()?);
    if !arguments.judging.deny.is_empty() {
        launcher.add_spare(&environment)?;
    }
    let (mut outcomes, mut symbols, mut lost_lines) =
        (Vec::<Outcome>::new(), Symbols::default(), 0);
    for profile in &profiles {
        if let (Some(interrupted), Some(last)) = (supervisor.interruption(), outcomes.last_mut()) {
            // The remaining profiles will not be checked, so the run must not pass.
            last.exit_code = last.exit_code.filter(|&code| code != 0).or(Some(interrupted));
            break;
        }
        let (program, rest) = arguments.program.split_first().context("no program was given")?;
        let (mut command, capture) = launcher.command(&os::find_program(&environment, program))?;
        command.args(rest).envs(variables(arguments, profile.as_ref()));
        let excluded = Excluded::watch_all(&environment);
        let ending = supervisor.run(&mut command);
        let ending =
            ending.with_context(|| format!("cannot run {}", printable_path(program.as_ref())))?;

        let name = profile.as_ref().map(|named| named.profile.name.as_str());
        let mut bytes = capture.read()?;
        let runs = read(&bytes)?.into_runs();
        let kept_out = excluded.iter().filter_map(|one| one.unjudged(runs.iter()));
        let seen =
            runs.iter().filter_map(|run| unjudged(run, arguments, profile.as_ref(), &ending));
        let unjudged: IndexSet<_> = kept_out.chain(seen).collect();
        bytes.extend(lines_of(&unjudged, &bytes).into_bytes());

        let bytes = symbols.resolve_lines(&bytes);
        if let Some(file) = &mut kept {
            file.write_all(&bytes).context("cannot write the findings file")?;
        }
        let findings = read(&bytes)?;
        lost_lines += findings.lost_lines();
        let mut outcome = outcome(findings, name, ending);
        outcome.unjudged.extend(unjudged);
        outcomes.push(outcome);
    }
    let likely_causes = match launcher.obstacles.is_empty() {
        true => {
            os::system_obstacles().into_iter().chain(obstacles::USUAL.map(Into::into)).collect()
        }
        false => launcher.obstacles,
    };
    Ok(Verdict::new(outcomes, gate, likely_causes, lost_lines))
}

fn read(bytes: &[u8]) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.read(bytes).context("cannot read the layer's findings")?;
    Ok(findings)
}

/// Finds the gaps that the layer cannot know of: an instance that did not use the GPU that the flags
/// name, or one that was still running at the end.
fn unjudged(
    run: &findings::Run,
    arguments: &RunOptions,
    named: Option<&NamedProfile>,
    ending: &Ending,
) -> Option<Unjudged> {
    let findings::Program { program, .. } = &run.program;
    let is_as_asked = match (named, arguments.granularity) {
        (Some(NamedProfile { profile, .. }), size) => {
            run.program.profile.as_ref() == Some(&profile.name)
                && run.program.profile_digest.as_ref().is_none_or(|own| *own == profile.digest())
                && run.program.granularity == size
        }
        (None, size @ Some(_)) => run.program.granularity == size,
        (None, None) => arguments.mode != Some(Mode::Emulate) || run.program.profile.is_some(),
    };
    if !is_as_asked && !run.targets.is_empty() {
        let gpu = verdict::label(&run.program);
        let detail = format!("{program} changed the settings, and ran as {gpu}");
        return Some(Unjudged::new(Check::All, Reason::OtherGpu, detail).about(gpu));
    }
    (!run.ended && !ending.survivors.is_empty()).then(|| {
        let detail = format!("{program} had not finished when the run ended");
        Unjudged::new(Check::All, Reason::EarlyEnd, detail).about(program)
    })
}

/// Writes the records as lines of the first run in `findings`, so that `report` sees them too.
fn lines_of(records: &IndexSet<Unjudged>, findings: &[u8]) -> String {
    let mut lines = findings.split(|&byte| byte == b'\n');
    let Some(Line { run, .. }) = lines.find_map(|line| serde_json::from_slice(line).ok()) else {
        return String::new();
    };
    records.iter().map(|record| Line::new(&run, Record::Unjudged(record.clone())).text()).collect()
}

fn outcome(
    findings: Findings,
    profile: Option<&str>,
    Ending { code, survivors }: Ending,
) -> Outcome {
    let runs = findings.into_runs();
    let as_asked = runs.iter().find(|run| run.program.profile.as_deref() == profile);
    let label = as_asked
        .or(runs.first())
        .map_or_else(|| profile.unwrap_or("driver").into(), |run| verdict::label(&run.program));
    let mut outcome = Outcome { exit_code: Some(code), ..Outcome::new(&label, runs) };
    if !survivors.is_empty() {
        let (seconds, names) = (os::CHILD_EXIT_TIMEOUT.as_secs(), printable(&listed(survivors)));
        outcome.notes.insert(
            0,
            format!(
                "These processes were still running {seconds} s after the program ended, and their \
                 later work was not checked: {names}."
            ),
        );
    }
    outcome
}

/// A profile that a flag names.
struct NamedProfile {
    profile: Profile,
    /// A built-in name or an absolute path, since the program may change its working folder.
    setting: OsString,
}

fn profile_setting(reference: &str, needs_identity: bool) -> Result<NamedProfile> {
    let profile = profiles::load(reference)?;
    let name = &profile.name;
    ensure!(
        profile.identity.is_some() || !needs_identity,
        "--as: profile {name} has no identity; use --profile, or add an identity to the profile"
    );
    let is_builtin = Profile::builtin(reference).is_ok();
    let setting = if is_builtin { reference.into() } else { path::absolute(reference)?.into() };
    Ok(NamedProfile { profile, setting })
}

fn open_for_findings(path: &Path) -> Result<File> {
    let file = File::options().append(true).create(true).open(path);
    file.with_context(|| format!("cannot write the findings to {}", printable_path(path)))
}

/// The flags as environment variables, which override every settings file.
fn variables(arguments: &RunOptions, profile: Option<&NamedProfile>) -> Vec<Variable> {
    // Set more than the flags say, so that a settings file cannot undo them with another mode,
    // granularity or `check_render_area`.
    let granularity = arguments.granularity.map(|size| size.to_string());
    let granularity = granularity.or(profile.map(|_| "none".into()));
    let asks_for_answers = profile.is_some() || arguments.granularity.is_some();
    let mode = arguments.mode.or(asks_for_answers.then_some(Mode::Auto));
    [
        ("VK_TILEWISE_PROFILE", profile.map(|named| named.setting.clone())),
        ("VK_TILEWISE_MODE", mode.map(|mode| mode.name().into())),
        ("VK_TILEWISE_GRANULARITY", granularity.map(Into::into)),
        (
            "VK_TILEWISE_CHECK_RENDER_AREA",
            arguments.judging.deny.contains(&Deny::Warnings).then(|| "true".into()),
        ),
        (
            "VK_TILEWISE_IDENTITY",
            profile.map(|_| (!arguments.identity.is_empty()).to_string().into()),
        ),
        ("VK_TILEWISE_POISON_UNDEFINED", arguments.poison.then(|| "true".into())),
        (RECORD_TRAFFIC_VARIABLE, Some("1".into())),
    ]
    .into_iter()
    .filter_map(|(name, value)| Some((name, value?)))
    .collect()
}
