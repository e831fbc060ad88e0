//! Reading findings files, including ones that a kill cut short.

use std::{
    collections::{HashMap, HashSet},
    io::{self, BufRead},
    mem,
};

use serde::{Deserialize, Serialize, de::IgnoredAny};

use super::{
    CauseRecord, DeviceRecord, Driver, Dropped, EditAt, FORMAT_VERSION, FindingId, FrameRecord,
    Line, Misaligned, MisalignedRecord, PoisonCounts, Program, QueryRecord, Record, Tally,
    TargetRecord, Totals, Unjudged, Violation, older_files,
};
use crate::internal::{
    gpu::recorded::Entry,
    text::{is_invisible, wide_encoding},
};

/// No line that the layer writes comes near this.
const LONGEST_LINE_BYTES: u64 = 16 << 20;
/// How every line starts. Inside a JSON string the quotes would be escaped.
const LINE_START: &str = "{\"format_version\":";

/// A finding, and how often it happened.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Counted<T> {
    /// Its number within the run.
    pub finding: FindingId,
    /// How often it happened.
    pub count: u64,
    /// The finding itself.
    #[serde(flatten)]
    pub what: T,
}

/// All that one Vulkan instance found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    /// The default if the first line was lost.
    pub program: Program,
    /// Each distinct device.
    pub devices: Vec<DeviceRecord>,
    /// Each distinct device whose driver answered.
    pub drivers: Vec<Driver>,
    /// What they answered.
    pub answers: Vec<Entry>,
    /// One for each id and command.
    pub violations: Vec<Counted<Violation>>,
    /// One for each bad setting.
    pub warnings: Vec<Counted<Violation>>,
    /// One for each area on each kind of target.
    pub misaligned: Vec<Counted<Misaligned>>,
    /// One for each kind of target.
    pub targets: Vec<Counted<TargetRecord>>,
    /// What there was no room for.
    pub dropped: Dropped,
    /// False if the program was killed or still runs; its counts may then lag.
    pub ended: bool,
    /// Each with its highest totals.
    pub causes: Vec<(CauseRecord, Tally)>,
    /// By a misaligned area's `finding`: that of the cause that first began it.
    pub first_cause_of_area: HashMap<FindingId, FindingId>,
    /// Those that edits name.
    pub places: Vec<CauseRecord>,
    /// The edits that some execution has ruled out.
    pub objections: HashSet<EditAt>,
    /// Each distinct answer.
    pub queries: Vec<Counted<QueryRecord>>,
    /// The name of the GPU that the program was shown.
    pub identity: Option<String>,
    /// One for each device whose traffic was followed.
    pub traffic: Vec<Totals>,
    /// Each with how many frames took its steps, and their bytes.
    pub frames: Vec<(FrameRecord, Tally)>,
    /// Each step with its executions and their bytes, until a device's first frame ended.
    pub steps: Vec<(FrameRecord, Tally)>,
    /// By a tally's `finding`: how many frames had ended when it last grew.
    pub last_grown_after: HashMap<FindingId, u64>,
    /// By device, where poison was on.
    pub poison: HashMap<FindingId, PoisonCounts>,
    /// Remarks on the result.
    pub notes: Vec<String>,
    /// What the layer or the command said that it could not judge.
    pub unjudged: Vec<Unjudged>,
}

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
    runs: Vec<(Run, HashMap<FindingId, Highest>)>,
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

    /// Says whether the text is a whole line.
    fn add_text(&mut self, text: &str, number: usize) -> Result<bool, ReadFindingsError> {
        let line = match serde_json::from_str::<Line>(text) {
            Ok(line) if line.format_version <= FORMAT_VERSION && line.record != Record::Unknown => {
                line
            }
            parsed => match (parsed, is_of_a_later_kind(text, number)?) {
                (Ok(line), true) => line,
                _ => return Ok(false),
            },
        };
        let index = *self.index_of_run.entry(line.run).or_insert(self.runs.len());
        if index == self.runs.len() {
            self.runs.push(Default::default());
        }
        let (run, counts) = &mut self.runs[index];
        run.add(older_files::upgraded(line.record), counts);
        Ok(true)
    }

    /// The runs in the order in which they started, with their highest counts.
    pub fn into_runs(self) -> Vec<Run> {
        fn update<T>(findings: &mut [Counted<T>], highest: &HashMap<FindingId, Highest>) {
            for finding in findings {
                finding.count = highest[&finding.finding].count;
            }
        }
        let finish = |(mut run, highest): (Run, HashMap<_, Highest>)| {
            update(&mut run.violations, &highest);
            update(&mut run.warnings, &highest);
            update(&mut run.misaligned, &highest);
            update(&mut run.targets, &highest);
            update(&mut run.queries, &highest);
            let tally = |finding| {
                let Highest { count, bytes, is_withdrawn, .. } = highest[&finding];
                Tally { finding, count, bytes, withdrawn: is_withdrawn }
            };
            run.causes.iter_mut().for_each(|(cause, own)| *own = tally(cause.finding));
            run.frames.iter_mut().for_each(|(frame, own)| *own = tally(frame.finding));
            run.steps.iter_mut().for_each(|(step, own)| *own = tally(step.finding));
            run
        };
        self.runs.into_iter().map(finish).collect()
    }
}

/// For a line that is none of our records: a later release's kind is skipped, but not one of ours
/// that is respelt. A later format is an error.
fn is_of_a_later_kind(text: &str, line: usize) -> Result<bool, ReadFindingsError> {
    let json: serde_json::Value = serde_json::from_str(text).unwrap_or_default();
    if let Some(version) = json["format_version"].as_u64().filter(|&v| v > FORMAT_VERSION.into()) {
        return Err(ReadFindingsError::Newer { line, version });
    }
    let is_a_name = |kind: &str| kind.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
    Ok(json["kind"].as_str().is_some_and(is_a_name))
}

impl Run {
    fn add(&mut self, record: Record, counts: &mut HashMap<FindingId, Highest>) {
        let mut is_new =
            |finding| !mem::replace(&mut counts.entry(finding).or_default().is_listed, true);
        match record {
            Record::Run(program) => self.program = program,
            Record::Device(device) => add_distinct(&mut self.devices, device),
            Record::Driver(driver) => add_distinct(&mut self.drivers, driver),
            Record::Answer(entry) => self.answers.push(*entry),
            Record::Violation(finding) => add_once(&mut self.violations, counts, finding),
            Record::Warning(finding) => add_once(&mut self.warnings, counts, finding),
            Record::Misaligned(MisalignedRecord { area, cause, .. }) => {
                if let Some(cause) = cause {
                    self.first_cause_of_area.entry(area.finding).or_insert(cause);
                }
                add_once(&mut self.misaligned, counts, area);
            }
            Record::Target(finding) => add_once(&mut self.targets, counts, finding),
            Record::Query(query) => add_once(&mut self.queries, counts, query),
            Record::Count { finding, count } => counts.entry(finding).or_default().raise(count),
            Record::Dropped(Dropped { misaligned, targets }) => {
                self.dropped.misaligned = self.dropped.misaligned.max(misaligned);
                self.dropped.targets = self.dropped.targets.max(targets);
            }
            Record::Cause(cause) if is_new(cause.finding) => {
                self.causes.push((*cause, Tally::default()))
            }
            Record::Place(place) if is_new(place.finding) => self.places.push(*place),
            Record::Objection(edit) => _ = self.objections.insert(edit),
            Record::Frame(frame) if is_new(frame.finding) => {
                self.frames.push((frame, Tally::default()))
            }
            Record::Step(step) if is_new(step.finding) => self.steps.push((step, Tally::default())),
            Record::Poison(new) => {
                let known = self.poison.entry(new.finding).or_insert(new);
                known.poisoned = known.poisoned.max(new.poisoned);
                known.skipped = known.skipped.max(new.skipped);
            }
            Record::Tally(tally) => {
                let highest = counts.entry(tally.finding).or_default();
                if tally.count > highest.count {
                    let frames = self.traffic.iter().map(|device| device.frames).max();
                    self.last_grown_after.insert(tally.finding, frames.unwrap_or(0));
                }
                highest.raise(tally.count);
                highest.bytes = highest.bytes.max(tally.bytes);
                highest.is_withdrawn |= tally.withdrawn;
            }
            Record::Identity { name } => self.identity = Some(name),
            Record::Traffic(totals) => {
                match self.traffic.iter_mut().find(|known| known.finding == totals.finding) {
                    Some(known) => known.raise(totals),
                    None => self.traffic.push(totals),
                }
            }
            Record::Unjudged(record) => add_distinct(&mut self.unjudged, record),
            Record::Note { text } => add_distinct(&mut self.notes, text),
            Record::End => self.ended = true,
            Record::Cause(_)
            | Record::Place(_)
            | Record::Frame(_)
            | Record::Step(_)
            | Record::Unknown => {}
        }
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
