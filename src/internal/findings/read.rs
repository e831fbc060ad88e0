//! Reading findings files, including ones that a kill cut short.

use std::{
    collections::HashMap,
    io::{self, BufRead},
    mem,
};

use serde::{Deserialize, Serialize, de::IgnoredAny};

use super::{
    Addition, Details, Device, Dropped, FORMAT_VERSION, FindingId, Line, Misaligned, Program,
    Record, Tally, Target, Violation, compat,
};
use crate::internal::text::{is_invisible, wide_encoding};

/// No line that the layer writes comes near this.
const LONGEST_LINE_BYTES: u64 = 16 << 20;
/// How every line starts. Inside a JSON string the quotes would be escaped.
const LINE_START: &str = "{\"format_version\":";

const ADDED_KINDS: [&str; 8] =
    ["cause", "tally", "query", "identity", "traffic", "frame", "note", "unjudged"];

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
    runs: Vec<(Run, Details, HashMap<FindingId, Highest>)>,
    index_of_run: HashMap<String, usize>,
    lost_lines: u64,
    garbled_lines: u64,
}

impl Findings {
    /// Adds a file's lines, and gives the numbers of those that could not be read whole.
    pub fn read(&mut self, mut file: impl BufRead) -> Result<Vec<usize>, ReadFindingsError> {
        let Some(decode) = wide_encoding(file.fill_buf()?) else { return self.read_utf8(file) };
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        self.read_utf8(decode(&bytes).as_bytes())
    }

    /// How many lines could not be read, other than a file's last one that was cut short.
    pub fn lost_lines(&self) -> u64 {
        self.lost_lines
    }

    /// How many lines were read, but had text in an encoding that cannot be told.
    pub fn garbled_lines(&self) -> u64 {
        self.garbled_lines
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

    fn add_text(&mut self, text: &str, line: usize) -> Result<bool, ReadFindingsError> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u64,
        }
        #[derive(Deserialize)]
        struct Beside {
            kind: String,
            cause: Option<FindingId>,
        }
        if let Ok(Versioned { format_version: version }) = serde_json::from_str(text)
            && version > FORMAT_VERSION.into()
        {
            return Err(ReadFindingsError::Newer { line, version });
        }
        let (Ok(Line { run, record, .. }), Ok(Beside { kind, cause })) =
            (serde_json::from_str(text), serde_json::from_str(text))
        else {
            return Ok(false);
        };
        let index = *self.index_of_run.entry(run).or_insert(self.runs.len());
        if index == self.runs.len() {
            self.runs.push(Default::default());
        }
        if record != Record::Unknown {
            self.add(index, record, cause);
        } else if let Ok(addition) = serde_json::from_str(text) {
            self.add_beside(index, addition);
        } else {
            // A later release's kind is skipped, but not one of ours that is damaged or respelt.
            let is_a_name = kind.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
            return Ok(is_a_name && !ADDED_KINDS.contains(&kind.as_str()));
        }
        Ok(true)
    }

    fn add_beside(&mut self, index: usize, addition: Addition) {
        let (_, details, counts) = &mut self.runs[index];
        let mut is_new =
            |finding| !mem::replace(&mut counts.entry(finding).or_default().is_listed, true);
        match addition {
            Addition::Cause(cause) if is_new(cause.finding) => {
                details.causes.push((*cause, Tally::default()))
            }
            Addition::Frame(frame) if is_new(frame.finding) => {
                details.frames.push((frame, Tally::default()))
            }
            Addition::Tally(tally) => {
                let highest = counts.entry(tally.finding).or_default();
                highest.raise(tally.count);
                highest.bytes = highest.bytes.max(tally.bytes);
                highest.is_withdrawn |= tally.withdrawn;
            }
            Addition::Query(query) => add_once(&mut details.queries, counts, query),
            Addition::Identity { name } => details.identity = Some(name),
            Addition::Traffic(totals) => {
                match details.traffic.iter_mut().find(|known| known.finding == totals.finding) {
                    Some(known) => {
                        // A forked child can go on submitting after its parent's last line.
                        (known.passes, known.is_final) =
                            (known.passes, known.is_final).max((totals.passes, totals.is_final));
                        known.frames = known.frames.max(totals.frames);
                        known.loaded_bytes = known.loaded_bytes.max(totals.loaded_bytes);
                        known.stored_bytes = known.stored_bytes.max(totals.stored_bytes);
                    }
                    None => details.traffic.push(totals),
                }
            }
            Addition::Unjudged(record) => add_distinct(&mut details.unjudged, record),
            Addition::Note { text } => match compat::as_unjudged(&text) {
                Some(record) => add_distinct(&mut details.unjudged, record),
                None => add_distinct(&mut details.notes, text),
            },
            Addition::Cause(_) | Addition::Frame(_) => {}
        }
    }

    fn add(&mut self, index: usize, record: Record, cause: Option<FindingId>) {
        let (run, details, counts) = &mut self.runs[index];
        match record {
            Record::Run(program) => run.program = program,
            Record::Device(device) => add_distinct(&mut run.devices, device),
            Record::Violation(finding) => add_once(&mut run.violations, counts, finding),
            Record::Warning(finding) => add_once(&mut run.warnings, counts, finding),
            Record::Misaligned(finding) => {
                let (area, listed) = (finding.finding, run.misaligned.len());
                add_once(&mut run.misaligned, counts, finding);
                let is_new = run.misaligned.len() > listed;
                details.area_causes.extend(cause.filter(|_| is_new).map(|cause| (area, cause)));
            }
            Record::Target(finding) => add_once(&mut run.targets, counts, finding),
            Record::Count { finding, count } => counts.entry(finding).or_default().raise(count),
            Record::Dropped(Dropped { misaligned, targets }) => {
                run.dropped.misaligned = run.dropped.misaligned.max(misaligned);
                run.dropped.targets = run.dropped.targets.max(targets);
            }
            Record::End => run.ended = true,
            Record::Unknown => {}
        }
    }

    /// The runs in the order in which they started, with their highest counts.
    pub fn into_runs(self) -> Vec<Run> {
        self.into_detailed_runs().into_iter().map(|(run, _)| run).collect()
    }

    /// As [`Self::into_runs`], each with its causes, queries and traffic.
    pub fn into_detailed_runs(self) -> Vec<(Run, Details)> {
        fn update<T>(findings: &mut [Counted<T>], tallies: &HashMap<FindingId, Highest>) {
            for finding in findings {
                finding.count = tallies[&finding.finding].count;
            }
        }
        let finish = |(mut run, mut details, tallies): (Run, Details, HashMap<_, Highest>)| {
            update(&mut run.violations, &tallies);
            update(&mut run.warnings, &tallies);
            update(&mut run.misaligned, &tallies);
            update(&mut run.targets, &tallies);
            update(&mut details.queries, &tallies);
            let tally = |finding| {
                let Highest { count, bytes, is_withdrawn, .. } = tallies[&finding];
                Tally { finding, count, bytes, withdrawn: is_withdrawn }
            };
            details.causes.iter_mut().for_each(|(cause, own)| *own = tally(cause.finding));
            details.frames.iter_mut().for_each(|(frame, own)| *own = tally(frame.finding));
            (run, details)
        };
        self.runs.into_iter().map(finish).collect()
    }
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

/// Threads write in any order, so a count may come before its finding, or after a higher one.
#[derive(Debug, Default)]
struct Highest {
    count: u64,
    bytes: u64,
    is_withdrawn: bool,
    is_listed: bool,
}

impl Highest {
    fn raise(&mut self, count: u64) {
        self.count = self.count.max(count);
    }
}

fn add_distinct<T: PartialEq>(list: &mut Vec<T>, new: T) {
    if !list.contains(&new) {
        list.push(new);
    }
}

/// The same file given twice adds nothing.
fn add_once<T>(
    list: &mut Vec<Counted<T>>,
    tallies: &mut HashMap<FindingId, Highest>,
    new: Counted<T>,
) {
    let tally = tallies.entry(new.finding).or_default();
    tally.raise(new.count);
    if !mem::replace(&mut tally.is_listed, true) {
        list.push(new);
    }
}
