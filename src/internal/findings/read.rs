//! Reading findings files, including ones that a kill cut short.

use std::io::{self, BufRead};

use indexmap::IndexMap;
use serde::de::IgnoredAny;

use super::{FORMAT_VERSION, Line, Record, Run, older_files, run::RunBuilder};
use crate::internal::text::{is_invisible, wide_encoding};

/// No line that the layer writes comes near this.
const LONGEST_LINE_BYTES: u64 = 16 << 20;
/// How every line starts. Inside a JSON string the quotes would be escaped.
const LINE_START: &str = "{\"format_version\":";

/// Why a file cannot be read at all.
#[derive(Debug, thiserror::Error)]
pub enum ReadFindingsError {
    /// The system's own reason.
    #[error("{0}")]
    Io(#[from] io::Error),
    /// A later release wrote it.
    #[error(
        "line {line} has format version {version}, newer than this Tilewise, \
         which reads up to {FORMAT_VERSION}"
    )]
    Newer {
        /// The first line that says so.
        line: usize,
        /// Its `format_version`.
        version: u64,
    },
    /// The line of this number is too long to be one of ours.
    #[error("line {0} is longer than {limit} MiB", limit = LONGEST_LINE_BYTES >> 20)]
    LineTooLong(usize),
}

/// The runs of any number of files.
#[derive(Debug, Default)]
pub struct Findings {
    runs: IndexMap<String, RunBuilder>,
    /// How many lines could not be read, other than a file's last one that was cut short.
    pub lost_lines: u64,
    /// How many lines were read, but had text in an encoding that cannot be told.
    pub garbled_lines: u64,
}

impl Findings {
    /// Adds a file's lines, and gives the numbers of those that could not be read whole.
    pub fn read(&mut self, mut file: impl BufRead) -> Result<Vec<usize>, ReadFindingsError> {
        let Some(decode) = wide_encoding(file.fill_buf()?) else { return self.read_utf8(file) };
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        self.read_utf8(decode(&bytes).as_bytes())
    }

    fn read_utf8(&mut self, mut file: impl BufRead) -> Result<Vec<usize>, ReadFindingsError> {
        let mut damaged = Vec::new();
        let mut bytes = Vec::new();
        for number in 1.. {
            if !read_line(&mut file, &mut bytes)? {
                break;
            }
            if bytes.len() as u64 >= LONGEST_LINE_BYTES {
                return Err(ReadFindingsError::LineTooLong(number));
            }
            let text = String::from_utf8_lossy(&bytes);
            let text = text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c));
            if text.is_empty() || self.add_text(text, number)? {
                self.garbled_lines += u64::from(str::from_utf8(&bytes).is_err());
                continue;
            }
            damaged.push(number);
            let is_cut_short =
                serde_json::from_str::<IgnoredAny>(text).is_err_and(|error| error.is_eof());
            let is_forgiven = is_cut_short && text.starts_with('{') && file.fill_buf()?.is_empty();
            self.lost_lines += u64::from(!is_forgiven);
            // The next process to append starts right after a line that was cut short.
            if let Some(start) = text.rfind(LINE_START).filter(|&start| start > 0) {
                self.add_text(&text[start..], number)?;
            }
        }
        Ok(damaged)
    }

    /// Says whether the text is a whole line.
    fn add_text(&mut self, text: &str, number: usize) -> Result<bool, ReadFindingsError> {
        let line = match serde_json::from_str::<Line>(text) {
            Ok(line) if line.format_version <= FORMAT_VERSION && line.record != Record::Unknown => {
                line
            }
            parsed => match (parsed, is_from_a_later_release(text, number)?) {
                (Ok(line), true) => line,
                _ => return Ok(false),
            },
        };
        self.runs.entry(line.run).or_default().add(line.record);
        Ok(true)
    }

    /// The runs in the order in which they started. Those of earlier releases are converted.
    pub fn into_runs(self) -> Vec<Run> {
        let mut runs = self.into_runs_as_written();
        runs.iter_mut().for_each(older_files::convert);
        runs
    }

    pub(crate) fn into_runs_as_written(self) -> Vec<Run> {
        self.runs.into_values().map(RunBuilder::finish).collect()
    }
}

/// Whether a line that is none of our records has a kind that a later release could have added. One
/// of our own kinds with its spelling damaged is not. A later format is an error.
fn is_from_a_later_release(text: &str, line: usize) -> Result<bool, ReadFindingsError> {
    let json: serde_json::Value = serde_json::from_str(text).unwrap_or_default();
    if let Some(version) = json["format_version"].as_u64().filter(|&v| v > FORMAT_VERSION.into()) {
        return Err(ReadFindingsError::Newer { line, version });
    }
    let is_a_name = |kind: &str| kind.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
    Ok(json["kind"].as_str().is_some_and(is_a_name))
}

/// Reads up to a line end of any system, or the limit. False at the end of the file.
fn read_line(file: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    while (line.len() as u64) < LONGEST_LINE_BYTES {
        let ahead = file.fill_buf()?;
        let end = ahead.iter().position(|byte| matches!(byte, b'\r' | b'\n'));
        let (length, ending) = (end.unwrap_or(ahead.len()), end.map(|end| ahead[end]));
        if ahead.is_empty() {
            return Ok(!line.is_empty());
        }
        line.extend(&ahead[..length]);
        file.consume(length + usize::from(ending.is_some()));
        if ending == Some(b'\r') && file.fill_buf()?.starts_with(b"\n") {
            file.consume(1);
        }
        if ending.is_some() {
            break;
        }
    }
    Ok(true)
}
