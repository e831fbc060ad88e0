//! Putting the lines of one run together.
//!
//! Threads write in any order, so a count may come before its finding, or after a higher count.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::{
    CauseRecord, DeviceRecord, Driver, Dropped, EditAt, FindingId, FrameRecord, Misaligned,
    MisalignedRecord, PoisonCounts, Program, QueryRecord, Record, Revision, Tally, TargetRecord,
    Totals, Unjudged, Violation,
};
use crate::internal::gpu::recorded::Entry;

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
    /// That of `program`, or else the one that its lines point to.
    pub revision: Revision,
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

#[derive(Debug, Default)]
pub(super) struct RunBuilder {
    run: Run,
    /// The highest totals on any line of each finding.
    highest: HashMap<FindingId, Tally>,
    described: HashSet<FindingId>,
}

/// The finding that a line describes, with the count that this line gives it.
fn described_by(record: &Record) -> Option<(FindingId, u64)> {
    match record {
        Record::Violation(Counted { finding, count, .. })
        | Record::Warning(Counted { finding, count, .. })
        | Record::Misaligned(MisalignedRecord { area: Counted { finding, count, .. }, .. })
        | Record::Target(Counted { finding, count, .. })
        | Record::Query(Counted { finding, count, .. }) => Some((*finding, *count)),
        Record::Cause(cause) | Record::Place(cause) => Some((cause.finding, 0)),
        Record::Frame(frame) | Record::Step(frame) => Some((frame.finding, 0)),
        _ => None,
    }
}

fn add_distinct<T: PartialEq>(list: &mut Vec<T>, new: T) {
    if !list.contains(&new) {
        list.push(new);
    }
}

impl RunBuilder {
    /// Says whether the count has grown.
    fn raise(&mut self, new: Tally) -> bool {
        let known = self.highest.entry(new.finding).or_default();
        let has_grown = new.count > known.count;
        *known = Tally {
            finding: new.finding,
            count: known.count.max(new.count),
            bytes: known.bytes.max(new.bytes),
            withdrawn: known.withdrawn || new.withdrawn,
        };
        has_grown
    }

    pub fn add(&mut self, record: Record) {
        if let Some((finding, count)) = described_by(&record) {
            self.raise(Tally { finding, count, ..Tally::default() });
            // The same file given twice adds nothing.
            if !self.described.insert(finding) {
                return;
            }
        }
        let run = &mut self.run;
        match record {
            Record::Run(program) => run.program = program,
            Record::Device(device) => add_distinct(&mut run.devices, device),
            Record::Driver(driver) => add_distinct(&mut run.drivers, driver),
            Record::Answer(entry) => run.answers.push(*entry),
            Record::Violation(violation) => run.violations.push(violation),
            Record::Warning(warning) => run.warnings.push(warning),
            Record::Misaligned(MisalignedRecord { area, cause, .. }) => {
                run.first_cause_of_area.extend(cause.map(|cause| (area.finding, cause)));
                run.misaligned.push(area);
            }
            Record::Target(target) => run.targets.push(target),
            Record::Query(query) => run.queries.push(query),
            Record::Cause(cause) => run.causes.push((*cause, Tally::default())),
            Record::Place(place) => run.places.push(*place),
            Record::Objection(edit) => _ = run.objections.insert(edit),
            Record::Frame(frame) => run.frames.push((frame, Tally::default())),
            Record::Step(step) => run.steps.push((step, Tally::default())),
            Record::Count { finding, count } => {
                self.raise(Tally { finding, count, ..Tally::default() });
            }
            Record::Tally(tally) => {
                if self.raise(tally) {
                    self.run.last_grown_after.insert(tally.finding, self.run.frame_count());
                }
            }
            Record::Dropped(Dropped { misaligned, targets }) => {
                run.dropped.misaligned = run.dropped.misaligned.max(misaligned);
                run.dropped.targets = run.dropped.targets.max(targets);
            }
            Record::Poison(new) => {
                let finding = new.finding;
                let empty = || PoisonCounts { finding, ..PoisonCounts::default() };
                run.poison.entry(finding).or_insert_with(empty).raise(new);
            }
            Record::Traffic(totals) => {
                match run.traffic.iter_mut().find(|known| known.finding == totals.finding) {
                    Some(known) => known.raise(totals),
                    None => run.traffic.push(totals),
                }
            }
            Record::Identity { name } => run.identity = Some(name),
            Record::Unjudged(record) => add_distinct(&mut run.unjudged, record),
            Record::Note { text } => add_distinct(&mut run.notes, text),
            Record::End => run.ended = true,
            Record::Unknown => {}
        }
    }

    /// Gives each finding its highest totals.
    pub fn finish(self) -> Run {
        fn set_counts<T>(findings: &mut [Counted<T>], highest: &HashMap<FindingId, Tally>) {
            findings.iter_mut().for_each(|one| one.count = highest[&one.finding].count);
        }
        let Self { mut run, highest, .. } = self;
        set_counts(&mut run.violations, &highest);
        set_counts(&mut run.warnings, &highest);
        set_counts(&mut run.misaligned, &highest);
        set_counts(&mut run.targets, &highest);
        set_counts(&mut run.queries, &highest);
        for (cause, tally) in &mut run.causes {
            *tally = highest[&cause.finding];
        }
        for (frame, tally) in run.frames.iter_mut().chain(&mut run.steps) {
            *tally = highest[&frame.finding];
        }
        run
    }
}

impl Run {
    /// The most frames that any of its devices has ended.
    pub fn frame_count(&self) -> u64 {
        self.traffic.iter().map(|device| device.frames).max().unwrap_or(0)
    }
}
