//! The text of a baseline: JSON Lines, written in a fixed order and read in any.

use std::{collections::BTreeMap, fmt::Write};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Baseline, Basis, KnownCause, KnownGap, KnownGpu, KnownStep, Recurrence};
use crate::internal::{
    findings::Revision,
    text::{Decoded, UNKNOWN_LETTER, is_invisible, is_unprintable, printable, quoted},
};

/// The format that this release writes, and the newest that it reads.
const FORMAT_VERSION: u64 = 1;
const CONFLICT_MARKERS: [&str; 4] = ["<<<<<<<", "|||||||", "=======", ">>>>>>>"];

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Line {
    Baseline {
        format_version: u64,
        revision: Revision,
    },
    Gpu {
        name: String,
        basis: Option<Basis>,
        #[serde(default, skip_serializing_if = "is_zero")]
        other_bytes: i64,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        bytes_of_other_runs: Vec<u64>,
    },
    Cause(KnownCause),
    Step {
        #[serde(flatten)]
        step: KnownStep,
        gpus: Vec<String>,
        bytes: u64,
    },
    Unjudged(KnownGap),
}

fn is_zero(bytes: &i64) -> bool {
    *bytes == 0
}

/// Why a baseline cannot be read. A number is that of a line.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadBaselineError {
    /// A merge was left unfinished.
    #[error(
        "line {0} is a conflict marker; finish the merge, or make the file again with --save-baseline"
    )]
    Conflict(usize),
    /// A later release wrote it.
    #[error(
        "line {line} has format version {version}, newer than this Tilewise, which reads up to {FORMAT_VERSION}"
    )]
    Newer {
        /// The line that says so.
        line: usize,
        /// Its `format_version`.
        version: u64,
    },
    /// Its labels might be misread.
    #[error("line {0} is not UTF-8; save the file as UTF-8")]
    Encoding(usize),
    /// A line is none of ours, or contradicts another.
    #[error("line {line} {fault}; correct it, or make the file again with --save-baseline")]
    Invalid {
        /// Which line.
        line: usize,
        /// What is wrong with it.
        fault: String,
    },
    /// Nothing says which format it has.
    #[error("it has no line of the kind \"baseline\"; make the file again with --save-baseline")]
    NoHeading,
    /// No line of it is a JSON object.
    #[error("it is not a findings file or a baseline; make one with --save-baseline")]
    Foreign,
}

fn invalid(line: usize, fault: impl Into<String>) -> ReadBaselineError {
    ReadBaselineError::Invalid { line, fault: fault.into() }
}

/// The lines that are neither blank nor comments, each with its number.
fn numbered(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

fn parse_line(number: usize, text: &str) -> Result<Line, ReadBaselineError> {
    serde_json::from_str(text).map_err(|error| {
        // The parser counts lines within this one.
        let cause = printable(&error.to_string().replace(" at line 1 column", " at column"));
        invalid(number, format!("cannot be read ({cause})"))
    })
}

impl Baseline {
    /// Reads a file that was given as a baseline. `None` means that it is a findings file.
    pub fn parse(bytes: &[u8]) -> Result<Option<Self>, ReadBaselineError> {
        let Decoded { text, marked } = Decoded::new(bytes);
        let is_marker = |line: &str| CONFLICT_MARKERS.iter().any(|marker| line.starts_with(marker));
        if let Some((number, _)) = numbered(&text).find(|(_, line)| is_marker(line)) {
            return Err(ReadBaselineError::Conflict(number));
        }
        let objects = || {
            let values = numbered(&text).filter_map(|(number, line)| {
                Some((number, serde_json::from_str::<Value>(line).ok()?))
            });
            values.filter(|(_, value)| value.is_object())
        };
        match objects().next() {
            Some((_, first)) if first.get("run").is_some() => return Ok(None),
            Some(_) => {}
            None if numbered(&text).next().is_none() => return Ok(Some(Self::default())),
            None => return Err(ReadBaselineError::Foreign),
        }
        // A later format may have lines that this release cannot read, before the one that says so.
        for (line, value) in objects() {
            if let Some(version) =
                value["format_version"].as_u64().filter(|&own| own > FORMAT_VERSION)
            {
                return Err(ReadBaselineError::Newer { line, version });
            }
        }
        if let Some((number, _)) =
            numbered(&marked.unwrap_or_default()).find(|(_, line)| line.contains(UNKNOWN_LETTER))
        {
            return Err(ReadBaselineError::Encoding(number));
        }
        Self::from_lines(&text).map(Some)
    }

    fn from_lines(text: &str) -> Result<Self, ReadBaselineError> {
        let (mut baseline, mut revisions, mut steps) = (Self::default(), Vec::new(), Vec::new());
        for (number, line) in numbered(text) {
            match parse_line(number, line)? {
                Line::Baseline { revision, .. } => revisions.push(revision),
                Line::Gpu { name, basis, other_bytes, bytes_of_other_runs } => {
                    let fault = format!("repeats the GPU {}", quoted(&name));
                    let gpu = KnownGpu {
                        basis,
                        other_bytes,
                        bytes_of_other_runs,
                        steps: BTreeMap::new(),
                    };
                    if baseline.gpus.insert(name, gpu).is_some() {
                        return Err(invalid(number, fault));
                    }
                }
                Line::Cause(cause) => baseline.causes.push(cause),
                Line::Step { step, gpus, bytes } => {
                    steps.extend(gpus.into_iter().map(|gpu| (number, gpu, step.clone(), bytes)))
                }
                Line::Unjudged(gap) => baseline.gaps.push(gap),
            }
        }
        baseline.revision = revisions.into_iter().max().ok_or(ReadBaselineError::NoHeading)?;
        for (number, name, step, bytes) in steps {
            let gpu = baseline.gpus.get_mut(&name).ok_or_else(|| {
                invalid(number, format!("names the GPU {}, which has no line", quoted(&name)))
            })?;
            // Adding the two would hide growth.
            if gpu.steps.insert(step, bytes).is_some() {
                return Err(invalid(
                    number,
                    "repeats a step, as a merge that kept both sides does",
                ));
            }
        }
        // Which of two like causes is matched must not depend on the order of the lines.
        baseline.causes.sort_by_cached_key(|cause| cause_line(cause).text());
        Ok(baseline)
    }

    /// The contents of its file.
    pub fn text(&self) -> String {
        let heading = Line::Baseline { format_version: FORMAT_VERSION, revision: self.revision };
        let gpus = self.gpus.iter().map(|(name, gpu)| Line::Gpu {
            name: name.clone(),
            basis: gpu.basis,
            other_bytes: gpu.other_bytes,
            bytes_of_other_runs: gpu.bytes_of_other_runs.clone(),
        });
        let mut gpus_of_step = BTreeMap::<_, Vec<_>>::new();
        for (name, gpu) in &self.gpus {
            for (step, &bytes) in &gpu.steps {
                gpus_of_step.entry((step, bytes)).or_default().push(name.clone());
            }
        }
        let steps = gpus_of_step.into_iter().map(|((step, bytes), gpus)| Line::Step {
            step: step.clone(),
            gpus,
            bytes,
        });
        let mut gaps = sorted(self.gaps.iter().cloned().map(Line::Unjudged));
        gaps.dedup();
        let causes = sorted(self.causes.iter().map(cause_line));
        [vec![heading.text()], sorted(gpus), gaps, causes, sorted(steps)].concat().concat()
    }
}

fn sorted(lines: impl Iterator<Item = Line>) -> Vec<String> {
    let mut texts = Vec::from_iter(lines.map(|line| line.text()));
    texts.sort();
    texts
}

/// Leaves out what the line says already, and what another change to the pass would alter.
fn cause_line(cause: &KnownCause) -> Line {
    let mut cause = cause.clone();
    if !cause.attachments.is_empty() {
        (cause.target, cause.images) = Default::default();
    }
    for attachment in &mut cause.attachments {
        attachment.conditional &= !cause.conditional;
        if cause.happens == Recurrence::OnlyAtStart {
            attachment.happens = Recurrence::default();
        }
    }
    Line::Cause(cause)
}

impl Line {
    /// Escapes the characters that a reviewer could not see, or that reading would drop.
    fn text(&self) -> String {
        let mut text = String::new();
        for c in serde_json::to_string(self).expect("every line is a JSON object").chars() {
            if is_unprintable(c) || is_invisible(c) {
                let _ = write!(text, "\\u{:04x}", u32::from(c));
            } else {
                text.push(c);
            }
        }
        text + "\n"
    }
}
