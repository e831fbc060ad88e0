//! Printing. Colours are used only on a terminal, and a closed pipe is not an error.

use std::{
    fmt::Display,
    io::{self, Write},
};

use anstyle::{AnsiColor, Style};
use anyhow::{Context, Result};

use crate::status::Status;

pub const BOLD: Style = Style::new().bold();
pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const WARNING: Style = AnsiColor::Yellow.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();

pub fn styled(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

pub fn print(text: &str) -> Result<Status> {
    write(anstream::stdout(), text)
}

fn write(mut stdout: impl Write, text: &str) -> Result<Status> {
    match stdout.write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write to standard output")
        }
        _ => Ok(Status::Success),
    }
}

/// Prints one line, so that a script can take the last line after a program's own output.
pub fn print_json(value: &impl serde::Serialize) -> Result<Status> {
    write(io::stdout(), &(serde_json::to_string(value)? + "\n"))
}

pub fn print_aside(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

pub fn print_warning(text: &str) {
    print_aside(&format!("{} {text}\n", styled(WARNING, "warning:")));
}

pub fn print_error(text: &str) {
    print_aside(&format!("{} {text}\n", styled(BAD, "error:")));
}

/// Lines up the rows below a heading. Each row has as many cells as the heading.
pub fn table(
    heading: impl IntoIterator<Item = impl Into<String>>,
    rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let heading = heading.into_iter().map(Into::into).collect();
    let rows: Vec<_> = [heading].into_iter().chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<_> = (0..rows[0].len()).filter_map(width).collect();
    let lines = rows.iter().enumerate().map(|(index, row)| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        let line = cells.collect::<String>().trim_end().to_owned();
        if index == 0 { styled(BOLD, line) + "\n" } else { line + "\n" }
    });
    lines.collect()
}
