//! `tilewise run`.

use std::{
    ffi::OsString,
    fs::File,
    io::Write,
    path::{self, Path},
    process::Command,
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

use super::{outputs, profiles, report};
use crate::{
    absence,
    arguments::{Deny, Judging, RunOptions},
    launch::Launcher,
    obstacles::Excluded,
    os::{self, Ending, Supervisor},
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
    outputs::publish(&verdict, &arguments.judging)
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
    let mut profiles = Vec::new();
    for name in distinct {
        profiles.push(Some(load_profile(name, !arguments.identity.is_empty())?));
    }
    if profiles.is_empty() {
        profiles.push(None);
    }
    outputs::check(&arguments.judging)?;
    // Read the baseline now, because `--findings` may append to the same file.
    let gate = report::gate(&arguments.judging)?;
    let environment = Environment::of_process();
    // The launcher overrides `report_filename`. If the user has set it, copy the findings there.
    let kept = arguments
        .findings
        .clone()
        .or_else(|| settings::resolve(&environment, &[]).settings.report_filename);

    let mut kept = kept.map(|path| open_for_findings(&path, &arguments.judging)).transpose()?;

    let mut launcher = Launcher::with_own_layer(&environment)?;
    let mut supervisor = Supervisor::new()?;
    if !arguments.judging.deny.is_empty() || arguments.judging.save_baseline.is_some() {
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
        set_variables(command.args(rest), arguments, profile.as_ref());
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
        lost_lines += findings.lost_lines;
        let mut outcome = outcome(findings, name, ending);
        outcome.unjudged.extend(unjudged);
        outcomes.push(outcome);
    }
    let likely_causes = match outcomes.iter().all(Outcome::was_loaded) {
        true => Vec::new(),
        false => absence::likely_causes(&environment, &mut launcher)?,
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
        let note = format!(
            "These processes were still running {seconds} s after the program ended, and their \
             later work was not checked: {names}."
        );
        outcome.notes.insert(0, note);
    }
    outcome
}

/// A profile that a flag names.
struct NamedProfile {
    profile: Profile,
    /// A built-in name or an absolute path, since the program may change its working folder.
    setting: OsString,
}

fn load_profile(reference: &str, needs_identity: bool) -> Result<NamedProfile> {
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

fn open_for_findings(path: &Path, judging: &Judging) -> Result<File> {
    outputs::check_not_overwritten(path, judging)?;
    ensure!(
        !report::is_baseline_file(path),
        "the findings would be added to the baseline {}",
        printable_path(path)
    );
    let file = File::options().append(true).create(true).open(path);
    file.with_context(|| format!("cannot write the findings to {}", printable_path(path)))
}

/// Passes the flags to the layer as environment variables, which override every settings file.
fn set_variables(command: &mut Command, arguments: &RunOptions, profile: Option<&NamedProfile>) {
    command.env(RECORD_TRAFFIC_VARIABLE, "1");
    if let Some(named) = profile {
        command.env("VK_TILEWISE_PROFILE", &named.setting);
        command.env("VK_TILEWISE_IDENTITY", (!arguments.identity.is_empty()).to_string());
        // A settings file must not replace the profile's answers.
        command.env("VK_TILEWISE_MODE", "auto").env("VK_TILEWISE_GRANULARITY", "none");
    }
    if let Some(size) = arguments.granularity {
        command.env("VK_TILEWISE_MODE", "auto").env("VK_TILEWISE_GRANULARITY", size.to_string());
    }
    if let Some(mode) = arguments.mode {
        command.env("VK_TILEWISE_MODE", mode.name());
    }
    if arguments.judging.deny.contains(&Deny::Warnings) || arguments.judging.save_baseline.is_some()
    {
        command.env("VK_TILEWISE_CHECK_RENDER_AREA", "true");
    }
    if arguments.poison {
        command.env("VK_TILEWISE_POISON_UNDEFINED", "true");
    }
}
