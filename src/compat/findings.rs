use std::io::BufRead;

use serde::{Deserialize, Serialize, de::DeserializeOwned};

pub use super::misaligned::Misaligned;
pub use crate::internal::findings::{
    AttachmentUse, Counted, DeviceRecord as Device, Dropped, FORMAT_VERSION, FindingId,
    FrameRecord as Frame, FrameStep, Movement, QueryRecord as Query, ReadFindingsError, Source,
    StackFrame, SubpassMerge, Tally, TargetRecord as Target, TargetShape, TileGrid, Violation,
    is_due,
};
use crate::internal::{
    findings as live,
    geometry::{Extent, Rect},
    message::Object,
    text::{listed, printable},
};

/// The live and the released shape of a record have one form in a file.
pub(super) fn released<T: DeserializeOwned + Default>(live: impl Serialize) -> T {
    serde_json::to_value(live).and_then(serde_json::from_value).unwrap_or_default()
}

#[deprecated]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub program: String,
    pub application: Option<String>,
    pub pid: u32,
    pub layer_version: String,
    pub mode: String,
    pub profile: Option<String>,
    pub granularity: Option<Extent>,
    pub check_render_area: bool,
    pub muted: Vec<String>,
}

#[deprecated]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals {
    pub finding: FindingId,
    pub frames: u64,
    pub passes: u64,
    pub loaded_bytes: u64,
    pub stored_bytes: u64,
    #[serde(default)]
    pub sampled_bytes: u64,
    #[serde(default)]
    pub exposed_bytes: u64,
    #[serde(rename = "final", default, skip_serializing_if = "Option::is_none")]
    pub is_final: Option<bool>,
}

#[deprecated]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub format_version: u32,
    pub run: String,
    #[serde(flatten)]
    pub record: Record,
}

#[deprecated]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Record {
    Run(Program),
    Device(Device),
    Violation(Counted<Violation>),
    Warning(Counted<Violation>),
    Misaligned(Counted<Misaligned>),
    Target(Counted<Target>),
    Count {
        finding: FindingId,
        count: u64,
    },
    Dropped(Dropped),
    End,
    #[serde(other)]
    Unknown,
}

#[deprecated]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Addition {
    Cause(Box<Cause>),
    Tally(Tally),
    Query(Counted<Query>),
    Identity { name: String },
    Traffic(Totals),
    Frame(Frame),
    Note { text: String },
}

#[deprecated]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Cause {
    pub finding: FindingId,
    pub id: String,
    pub command: String,
    pub target: Option<TargetShape>,
    pub stack: Vec<StackFrame>,
    pub objects: Vec<Object>,
    pub labels: Vec<String>,
    pub message: String,
    pub submitted: bool,
    pub area: Option<(Rect, Extent)>,
    pub overwriting: Vec<String>,
    pub step: Option<(u32, u32)>,
}

#[deprecated]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    pub program: Program,
    pub devices: Vec<Device>,
    pub violations: Vec<Counted<Violation>>,
    pub warnings: Vec<Counted<Violation>>,
    pub misaligned: Vec<Counted<Misaligned>>,
    pub targets: Vec<Counted<Target>>,
    pub dropped: Dropped,
    pub ended: bool,
}

#[deprecated]
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Details {
    pub causes: Vec<(Cause, Tally)>,
    pub area_causes: Vec<(FindingId, FindingId)>,
    pub queries: Vec<Counted<Query>>,
    pub identity: Option<String>,
    pub traffic: Vec<Totals>,
    pub frames: Vec<(Frame, Tally)>,
    pub notes: Vec<String>,
}

fn split(run: live::Run) -> (Run, Details) {
    let causes = run.causes.into_iter().map(|(cause, tally)| (released(cause), tally));
    let areas = run.misaligned.iter().map(|area| area.finding);
    let area_causes = areas.filter_map(|area| Some((area, *run.first_cause_of_area.get(&area)?)));
    let unjudged = run.unjudged.iter().map(|record| format!("{record}."));
    let details = Details {
        causes: causes.collect(),
        area_causes: area_causes.collect(),
        queries: run.queries,
        identity: run.identity,
        traffic: run.traffic.into_iter().map(released).collect(),
        frames: run.frames,
        notes: run.notes.into_iter().chain(unjudged).collect(),
    };
    let live::Run {
        program,
        devices,
        violations,
        warnings,
        misaligned,
        targets,
        dropped,
        ended,
        ..
    } = run;
    let program = released(program);
    let misaligned =
        Vec::from_iter(misaligned.into_iter().map(|Counted { finding, count, what }| Counted {
            finding,
            count,
            what: Misaligned::of(what),
        }));
    (Run { program, devices, violations, warnings, misaligned, targets, dropped, ended }, details)
}

#[deprecated]
#[derive(Debug, Default)]
pub struct Findings(live::Findings);

impl Findings {
    pub fn read(&mut self, file: impl BufRead) -> Result<Vec<usize>, ReadFindingsError> {
        self.0.read(file)
    }

    pub fn lost_lines(&self) -> u64 {
        self.0.lost_lines
    }

    pub fn garbled_lines(&self) -> u64 {
        self.0.garbled_lines
    }

    pub fn into_runs(self) -> Vec<Run> {
        self.into_detailed_runs().into_iter().map(|(run, _)| run).collect()
    }

    pub fn into_detailed_runs(self) -> Vec<(Run, Details)> {
        self.0.into_runs_as_written().into_iter().map(split).collect()
    }
}

#[deprecated]
pub fn growth_caveat(overwriting: &[String]) -> String {
    match overwriting {
        [] => "Keep the scissor at the old area.".into(),
        _ => format!(
            "Do not just grow it: {} would overwrite the pixels around it.",
            printable(&listed(overwriting))
        ),
    }
}
