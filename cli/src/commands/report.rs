//! `tilewise report`, and the outputs that it shares with `run`.

use std::{
    fs::{self, File},
    io::BufReader,
    path::Path,
};

use anyhow::{Context, Result, ensure};
use tilewise_core::{
    findings::Findings,
    os::{open_regular, printable_path},
    text::counted,
};

use crate::{
    arguments::{Judging, Report},
    page,
    status::Status,
    terminal::{self, WARNING, styled},
    verdict::{Outcome, Verdict},
};

pub fn report(arguments: Report) -> Result<Status> {
    let page = arguments.judging.report.as_ref().and_then(|page| page.canonicalize().ok());
    let mut findings = Findings::default();
    for path in &arguments.findings {
        let name = printable_path(path);
        ensure!(
            page.is_none() || page != path.canonicalize().ok(),
            "the page would overwrite {name}"
        );
        let damaged = read(&mut findings, path).with_context(|| format!("cannot read {name}"))?;
        if let Some(first) = damaged.first() {
            terminal::print_aside(&format!(
                "{} {name}: skipped {} that {} cut short or no findings, the first at line {first}\n",
                styled(WARNING, "warning:"),
                counted(damaged.len() as u64, "line"),
                if damaged.len() == 1 { "is" } else { "are" },
            ));
        }
    }
    let verdict = Verdict {
        outcomes: Outcome::by_profile(findings.into_runs()),
        denies_warnings: arguments.judging.deny.is_some(),
        likely_causes: vec!["the files are empty, or are not Tilewise findings".into()],
    };
    if !arguments.judging.output.json {
        terminal::print(&verdict.text())?;
    }
    publish(&verdict, &arguments.judging)
}

fn read(findings: &mut Findings, path: &Path) -> Result<Vec<usize>> {
    Ok(findings.read(BufReader::new(open_regular(path)?))?)
}

fn cannot_write(page: &Path) -> String {
    format!("cannot write the page to {}", printable_path(page))
}

/// Finds out before a long run, not after it, that the page cannot be written.
pub fn check_page_path(judging: &Judging) -> Result<()> {
    let Some(path) = &judging.report else { return Ok(()) };
    let is_new = fs::symlink_metadata(path).is_err();
    File::options().append(true).create(true).open(path).with_context(|| cannot_write(path))?;
    if is_new {
        fs::remove_file(path)?;
    }
    Ok(())
}

/// Writes the page and the JSON, if they were asked for.
pub fn publish(verdict: &Verdict, judging: &Judging) -> Result<Status> {
    if judging.output.json {
        terminal::print_json(&verdict.json())?;
    }
    if let Some(path) = &judging.report {
        fs::write(path, page::render(verdict)?).with_context(|| cannot_write(path))?;
        terminal::print_aside(&format!("The page is in {}\n", printable_path(path)));
    }
    Ok(verdict.status())
}
