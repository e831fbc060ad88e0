//! Reading findings files, including ones that a kill cut short.

use std::{
    collections::HashMap,
    io::{self, BufRead, Read},
};

use serde::{Deserialize, Serialize};

use super::{
    Device, Dropped, FORMAT_VERSION, FindingId, Line, Misaligned, Program, Record, Target,
    Violation,
};

/// No line that the layer writes comes near this.
const LONGEST_LINE_BYTES: u64 = 16 << 20;
/// How every line starts. Inside a JSON string the quotes would be escaped.
const LINE_START: &str = "{\"format_version\":";

/// A finding, and how often it happened.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Counted<T> {
    pub finding: FindingId,
    pub count: u64,
    #[serde(flatten)]
    pub what: T,
}

/// All that one Vulkan instance found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    pub program: Program,
    pub devices: Vec<Device>,
    pub violations: Vec<Counted<Violation>>,
    pub warnings: Vec<Counted<Violation>>,
    pub misaligned: Vec<Counted<Misaligned>>,
    pub targets: Vec<Counted<Target>>,
    pub dropped: Dropped,
    /// False if the program was killed or still runs; its counts may then lag.
    pub ended: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum ReadFindingsError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error(
        "line {line} has format version {version}, newer than this Tilewise, \
         which reads up to {FORMAT_VERSION}"
    )]
    Newer { line: usize, version: u64 },
    #[error("line {0} is longer than {limit} MiB", limit = LONGEST_LINE_BYTES >> 20)]
    LineTooLong(usize),
}

/// The runs of any number of files.
#[derive(Debug, Default)]
pub struct Findings {
    runs: Vec<(Run, HashMap<FindingId, Tally>)>,
    index_of_run: HashMap<String, usize>,
}

impl Findings {
    /// Adds a file's lines, and gives the numbers of those that could not be read whole.
    pub fn read(&mut self, mut file: impl BufRead) -> Result<Vec<usize>, ReadFindingsError> {
        let mut damaged = Vec::new();
        let mut bytes = Vec::new();
        for number in 1.. {
            bytes.clear();
            match file.by_ref().take(LONGEST_LINE_BYTES).read_until(b'\n', &mut bytes)? as u64 {
                0 => break,
                LONGEST_LINE_BYTES => return Err(ReadFindingsError::LineTooLong(number)),
                _ => {}
            }
            let text = String::from_utf8_lossy(&bytes);
            let text = text.trim_start_matches('\u{feff}').trim();
            if text.is_empty() || self.add_text(text, number)? {
                continue;
            }
            damaged.push(number);
            // The next process to append starts right after a line that was cut short.
            if let Some(start) = text.rfind(LINE_START).filter(|&start| start > 0) {
                self.add_text(&text[start..], number)?;
            }
        }
        Ok(damaged)
    }

    fn add_text(&mut self, text: &str, line: usize) -> Result<bool, ReadFindingsError> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u64,
        }
        if let Ok(Versioned { format_version: version }) = serde_json::from_str(text)
            && version > FORMAT_VERSION.into()
        {
            return Err(ReadFindingsError::Newer { line, version });
        }
        Ok(serde_json::from_str(text).map(|line| self.add(line)).is_ok())
    }

    fn add(&mut self, Line { run, record, .. }: Line) {
        let index = *self.index_of_run.entry(run).or_insert(self.runs.len());
        if index == self.runs.len() {
            self.runs.push(Default::default());
        }
        let (run, counts) = &mut self.runs[index];
        match record {
            Record::Run(program) => run.program = program,
            Record::Device(device) if !run.devices.contains(&device) => run.devices.push(device),
            Record::Violation(finding) => add_once(&mut run.violations, counts, finding),
            Record::Warning(finding) => add_once(&mut run.warnings, counts, finding),
            Record::Misaligned(finding) => add_once(&mut run.misaligned, counts, finding),
            Record::Target(finding) => add_once(&mut run.targets, counts, finding),
            Record::Count { finding, count } => counts.entry(finding).or_default().raise(count),
            Record::Dropped(Dropped { misaligned, targets }) => {
                run.dropped.misaligned = run.dropped.misaligned.max(misaligned);
                run.dropped.targets = run.dropped.targets.max(targets);
            }
            Record::End => run.ended = true,
            Record::Device(_) | Record::Unknown => {}
        }
    }

    /// The runs in the order in which they started, with their highest counts.
    pub fn into_runs(self) -> Vec<Run> {
        fn update<T>(findings: &mut [Counted<T>], tallies: &HashMap<FindingId, Tally>) {
            for finding in findings {
                finding.count = tallies[&finding.finding].count;
            }
        }
        let finish = |(mut run, tallies): (Run, _)| {
            update(&mut run.violations, &tallies);
            update(&mut run.warnings, &tallies);
            update(&mut run.misaligned, &tallies);
            update(&mut run.targets, &tallies);
            run
        };
        self.runs.into_iter().map(finish).collect()
    }
}

/// Threads write in any order, so a count may come before its finding, or after a higher one.
#[derive(Debug, Default)]
struct Tally {
    count: u64,
    is_listed: bool,
}

impl Tally {
    fn raise(&mut self, count: u64) {
        self.count = self.count.max(count);
    }
}

/// The same file given twice adds nothing.
fn add_once<T>(
    list: &mut Vec<Counted<T>>,
    tallies: &mut HashMap<FindingId, Tally>,
    new: Counted<T>,
) {
    let tally = tallies.entry(new.finding).or_default();
    tally.raise(new.count);
    if !std::mem::replace(&mut tally.is_listed, true) {
        list.push(new);
    }
}
