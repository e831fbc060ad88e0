//! The files that `run` and `report` write.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use tilewise_core::internal::os::printable_path;

use super::replacing;
use crate::{
    arguments::Judging,
    page,
    status::Status,
    terminal,
    verdict::{Reference, Verdict},
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Output {
    Page,
    Markdown,
    Sarif,
    Baseline,
}

impl Output {
    /// Those that were asked for.
    fn all(judging: &Judging) -> Vec<(Self, &Path)> {
        let Judging { report, markdown, sarif, save_baseline, .. } = judging;
        let all = [
            (Self::Page, report),
            (Self::Markdown, markdown),
            (Self::Sarif, sarif),
            (Self::Baseline, save_baseline),
        ];
        all.into_iter().filter_map(|(output, path)| Some((output, path.as_deref()?))).collect()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Page => "the page",
            Self::Markdown => "the Markdown file",
            Self::Sarif => "the SARIF file",
            Self::Baseline => "the new baseline",
        }
    }

    fn flag(self) -> &'static str {
        match self {
            Self::Page => "--report",
            Self::Markdown => "--markdown",
            Self::Sarif => "--sarif",
            Self::Baseline => "--save-baseline",
        }
    }

    fn cannot_write(self, path: &Path) -> String {
        format!("cannot write {} to {}", self.name(), printable_path(path))
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    let real = |path: &Path| -> Option<PathBuf> {
        let path = replacing::target(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    one == other || real(one).is_some_and(|one| real(other) == Some(one))
}

fn refuse_to_overwrite(input: &Path, outputs: Vec<(Output, &Path)>) -> Result<()> {
    for (output, path) in outputs {
        ensure!(
            !is_same_file(input, path),
            "{} would overwrite {}",
            output.name(),
            printable_path(input)
        );
    }
    Ok(())
}

pub fn check_not_overwritten(findings: &Path, judging: &Judging) -> Result<()> {
    refuse_to_overwrite(findings, Output::all(judging))
}

/// Checks that the outputs can be written, so that a long run is not wasted.
pub fn check(judging: &Judging) -> Result<()> {
    let mut outputs = Output::all(judging);
    for (index, &(output, path)) in outputs.iter().enumerate() {
        for &(earlier, other) in &outputs[..index] {
            ensure!(
                !is_same_file(path, other),
                "{} and {} name the same file",
                earlier.flag(),
                output.flag()
            );
        }
        let check = || -> Result<()> {
            // Earlier releases took it as a file's name for the page and SARIF.
            let is_dash =
                path == Path::new("-") && matches!(output, Output::Markdown | Output::Baseline);
            ensure!(!is_dash, "standard output belongs to the program; name a file");
            if output == Output::Baseline {
                return replacing::destination(path, &[]).map(drop);
            }
            let is_new = fs::symlink_metadata(path).is_err();
            File::options().append(true).create(true).open(path)?;
            if is_new {
                fs::remove_file(path)?;
            }
            Ok(())
        };
        check().with_context(|| output.cannot_write(path))?;
    }
    // A run may compare itself with a baseline, and then replace it.
    outputs.retain(|&(output, _)| output != Output::Baseline);
    judging.baseline.as_deref().map_or(Ok(()), |baseline| refuse_to_overwrite(baseline, outputs))
}

fn write(output: Output, path: &Path, verdict: &Verdict) -> Result<()> {
    let name = printable_path(path);
    match output {
        Output::Page => {
            fs::write(path, page::render(verdict)?)?;
            terminal::print_aside(&format!("The page is in {name}\n"));
        }
        Output::Markdown => fs::write(path, verdict.markdown())?,
        Output::Sarif => {
            let folder = std::env::current_dir().context("cannot find the working folder")?;
            fs::write(path, format!("{:#}\n", verdict.sarif(&folder)))?;
        }
        Output::Baseline => match verdict.unfit_as_baseline() {
            Some(why) => terminal::print_error(&format!(
                "no baseline was saved, and {name} is unchanged: {why}"
            )),
            None => {
                let text = Reference::of(&verdict.outcomes).baseline.text();
                replacing::replace(&replacing::destination(path, &[])?, &text)?;
                terminal::print_aside(&format!("The baseline is in {name}\n"));
            }
        },
    }
    Ok(())
}

/// Writes the JSON and the files that were asked for.
pub fn publish(verdict: &Verdict, judging: &Judging) -> Result<Status> {
    if judging.output.json {
        terminal::print_json(&verdict.json())?;
    }
    for (output, path) in Output::all(judging) {
        write(output, path, verdict).with_context(|| output.cannot_write(path))?;
    }
    Ok(verdict.status())
}
