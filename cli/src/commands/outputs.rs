//! The files that `run` and `report` write.

use std::{
    fs::{self, File},
    path::Path,
};

use anyhow::{Context, Result, ensure};
use tilewise_core::internal::os::printable_path;

use crate::{arguments::Judging, page, status::Status, terminal, verdict::Verdict};

const PAGE: &str = "the page";
const SARIF: &str = "the SARIF file";

/// The files that will be written, each with its name for error messages.
fn outputs(judging: &Judging) -> impl Iterator<Item = (&Path, &'static str)> {
    [(&judging.report, PAGE), (&judging.sarif, SARIF)]
        .into_iter()
        .filter_map(|(path, name)| Some((path.as_deref()?, name)))
}

pub fn check_not_overwritten(input: &Path, judging: &Judging) -> Result<()> {
    for (output, name) in outputs(judging) {
        let is_same = output
            .canonicalize()
            .is_ok_and(|output| input.canonicalize().is_ok_and(|input| input == output));
        ensure!(!is_same, "{name} would overwrite {}", printable_path(input));
    }
    Ok(())
}

fn cannot_write(name: &str, path: &Path) -> String {
    format!("cannot write {name} to {}", printable_path(path))
}

/// Checks that the outputs can be written, so that a long run is not wasted.
pub fn check_output_paths(judging: &Judging) -> Result<()> {
    ensure!(
        judging.report.is_none() || judging.report != judging.sarif,
        "--report and --sarif name the same file"
    );
    for (path, name) in outputs(judging) {
        let is_new = fs::symlink_metadata(path).is_err();
        File::options()
            .append(true)
            .create(true)
            .open(path)
            .with_context(|| cannot_write(name, path))?;
        if is_new {
            fs::remove_file(path)?;
        }
    }
    Ok(())
}

/// Writes the JSON, the page and the SARIF file, if they were asked for.
pub fn publish(verdict: &Verdict, judging: &Judging) -> Result<Status> {
    if judging.output.json {
        terminal::print_json(&verdict.json())?;
    }
    if let Some(path) = &judging.report {
        fs::write(path, page::render(verdict)?).with_context(|| cannot_write(PAGE, path))?;
        terminal::print_aside(&format!("The page is in {}\n", printable_path(path)));
    }
    if let Some(path) = &judging.sarif {
        let sarif =
            verdict.sarif(&std::env::current_dir().context("cannot find the working folder")?);
        fs::write(path, format!("{sarif:#}\n")).with_context(|| cannot_write(SARIF, path))?;
    }
    Ok(verdict.status())
}
