//! `tilewise report`, and the reading of files that it shares with `run`.

use std::{
    fs,
    io::{BufReader, Read},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use tilewise_core::internal::{
    findings::{Findings, baseline::Baseline},
    os::{open_regular, printable_path},
    text::counted,
};

use super::outputs;
use crate::{
    arguments::{Deny, Judging, ReportOptions},
    status::Status,
    symbols::Symbols,
    terminal,
    verdict::{Gate, Outcome, Reference, Verdict},
};

const DEFAULT_MAX_GROWTH_PERCENT: f64 = 5.0;

pub fn report(ReportOptions { findings, judging }: ReportOptions) -> Result<Status> {
    findings.iter().try_for_each(|path| outputs::check_not_overwritten(path, &judging))?;
    outputs::check(&judging)?;
    let gate = gate(&judging)?;
    let (outcomes, lost_lines) = read_all(&findings)?;
    let likely_causes = vec!["the files are empty, or are not Tilewise findings".into()];
    let verdict = Verdict::new(outcomes, gate, likely_causes, lost_lines);
    if !judging.output.json {
        terminal::print(&verdict.text())?;
    }
    outputs::publish(&verdict, &judging)
}

pub fn gate(judging: &Judging) -> Result<Gate> {
    let denies_growth = judging.deny.contains(&Deny::Growth);
    ensure!(
        judging.baseline.is_some() || !denies_growth,
        "--deny growth needs a --baseline to compare with; make one with --save-baseline"
    );
    ensure!(judging.max_growth.is_none() || denies_growth, "--max-growth needs --deny growth");
    let baseline = judging.baseline.as_deref().map(|path| {
        read_baseline(path)
            .with_context(|| format!("cannot read the baseline {}", printable_path(path)))
    });
    Ok(Gate {
        denied: judging.deny.clone(),
        baseline: baseline.transpose()?,
        max_growth_percent: judging.max_growth.unwrap_or(DEFAULT_MAX_GROWTH_PERCENT),
        saves_baseline: judging.save_baseline.is_some(),
        replaced: judging.save_baseline.as_deref().and_then(replaced_baseline),
    })
}

/// `None` if the file is missing or empty. One that cannot be read as a baseline accepts nothing.
fn replaced_baseline(path: &Path) -> Option<Baseline> {
    fs::metadata(path).ok().filter(|file| file.len() > 0)?;
    Some(read_baseline(path).unwrap_or_default().baseline)
}

pub fn is_baseline_file(path: &Path) -> bool {
    let mut bytes = Vec::new();
    open_regular(path).is_ok_and(|mut file| file.read_to_end(&mut bytes).is_ok())
        && matches!(Baseline::parse(&bytes), Ok(Some(baseline)) if !baseline.gpus.is_empty())
}

fn read_baseline(path: &Path) -> Result<Reference> {
    let mut bytes = Vec::new();
    open_regular(path)?.read_to_end(&mut bytes)?;
    if let Some(baseline) = Baseline::parse(&bytes)? {
        return Ok(baseline.into());
    }
    let (outcomes, _) = read_all(&[path.into()])?;
    ensure!(!outcomes.is_empty(), "it is not a findings file or a baseline");
    Ok(Reference::of(&outcomes))
}

/// Reads the files, and prints a warning for each that has unreadable lines.
pub fn read_findings(paths: &[PathBuf]) -> Result<Findings> {
    let mut findings = Findings::default();
    for path in paths {
        let name = printable_path(path);
        let garbled = findings.garbled_lines;
        let cannot_read = || format!("cannot read {name}");
        let file = BufReader::new(open_regular(path).with_context(cannot_read)?);
        let damaged = findings.read(file).with_context(cannot_read)?;
        if findings.garbled_lines > garbled {
            let text =
                "it is not UTF-8, UTF-16 or UTF-32, so some names are garbled; save it as UTF-8";
            terminal::print_warning(&format!("{name}: {text}"));
        }
        if let Some(first) = damaged.first() {
            terminal::print_warning(&format!(
                "{name}: skipped {} (cut short, or not findings), starting at line {first}",
                counted(damaged.len() as u64, "line"),
            ));
        }
    }
    Ok(findings)
}

/// The outcomes in these files, and how many of their lines were lost.
fn read_all(paths: &[PathBuf]) -> Result<(Vec<Outcome>, u64)> {
    let findings = read_findings(paths)?;
    let (lost_lines, mut runs, mut symbols) =
        (findings.lost_lines, findings.into_runs(), Symbols::default());
    for run in &mut runs {
        for record in run.causes.iter_mut().map(|(cause, _)| cause).chain(&mut run.places) {
            symbols.resolve(&mut record.stack);
        }
    }
    Ok((Outcome::by_profile(runs), lost_lines))
}
