//! The findings file: JSON Lines that the layer appends and the command reads.

mod causes;
mod compat;
mod misaligned;
mod read;
mod unjudged;

use std::fmt;

pub use causes::{
    Cause, FirstArea, Frame, FrameStep, Movement, Query, StackFrame, StepAttachment, Tally, Totals,
};
pub use misaligned::{Misaligned, MisalignedRecord};
pub use read::{Counted, Findings, ReadFindingsError, Run};
use serde::{Deserialize, Serialize};
pub use unjudged::{Check, Limit, Reason, Unjudged};

use crate::internal::{
    geometry::Extent,
    gpu::{Grid, Tile},
    merging::MergeStatus,
    message::Object,
    pass::{Attachment, Role},
    text::printable,
};

/// The format that this release writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 1;

/// Whether a total has outgrown the one that is in the file, so that a kill loses less than 1%.
#[inline]
pub fn is_due(written: u64, total: u64) -> bool {
    total > written + written / 128
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub format_version: u32,
    /// Tells apart the instances that share a file.
    pub run: String,
    #[serde(flatten)]
    pub record: Record,
}

impl Line {
    /// A line of this release's format.
    pub fn new(run: &str, record: Record) -> Self {
        Self { format_version: FORMAT_VERSION, run: run.into(), record }
    }

    /// As the file holds it, with its line end.
    pub fn text(&self) -> String {
        serde_json::to_string(self).expect("every record is a JSON object") + "\n"
    }
}

/// Numbers a finding within its run, so that later lines can raise its count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FindingId(pub u32);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Record {
    Run(Program),
    Device(Device),
    Violation(Counted<Violation>),
    Warning(Counted<Violation>),
    Misaligned(MisalignedRecord),
    Target(Counted<Target>),
    Count {
        finding: FindingId,
        count: u64,
    },
    Dropped(Dropped),
    End,
    /// One thing to fix, at one place.
    Cause(Box<Cause>),
    /// The totals of a cause or a frame.
    Tally(Tally),
    /// An answer to a query.
    Query(Counted<Query>),
    /// The program was shown another GPU as its device.
    Identity {
        /// That GPU's device name.
        name: String,
    },
    /// A device's submitted work so far.
    Traffic(Totals),
    /// A sequence of steps that frames take.
    Frame(Frame),
    /// Work that a check did not judge.
    Unjudged(Unjudged),
    /// A remark to show with the result.
    Note {
        /// One or more sentences.
        text: String,
    },
    /// A kind that a later release added to this format version.
    #[serde(other)]
    Unknown,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub program: String,
    pub application: Option<String>,
    pub pid: u32,
    pub layer_version: String,
    pub mode: String,
    /// `None` where the driver answers.
    pub profile: Option<String>,
    pub granularity: Option<Extent>,
    pub check_render_area: bool,
    pub muted: Vec<String>,
    /// The path of the program's file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub executable: Option<String>,
    /// Tells apart profiles of one name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profile_digest: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Device {
    pub name: String,
    pub api_version: String,
    pub vendor_id: u32,
    pub device_id: u32,
}

/// A message, as it read the first time that its id came from its command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Violation {
    pub id: String,
    pub command: String,
    pub message: String,
    pub link: Option<String>,
    pub objects: Vec<Object>,
}

/// Whose answer a granularity or a tile is.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(tag = "from", content = "name", rename_all = "snake_case")]
pub enum Source {
    Profile(String),
    Driver(String),
    Setting,
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Profile(name) => write!(f, "profile {}", printable(name)),
            Self::Driver(name) => write!(f, "the driver, {}", printable(name)),
            Self::Setting => f.write_str("the granularity setting"),
        }
    }
}

/// What makes two render targets the same kind, whatever their handles.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TargetShape {
    pub dynamic_rendering: bool,
    pub size: Extent,
    pub layers: u32,
    pub attachments: Vec<AttachmentUse>,
}

impl fmt::Display for TargetShape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.size)?;
        if self.layers > 1 {
            write!(f, " x {} layers", self.layers)?;
        }
        let attachments: Vec<_> = self.attachments.iter().map(ToString::to_string).collect();
        match attachments.as_slice() {
            [] => f.write_str(", no attachments"),
            _ => write!(f, ", {}", attachments.join(" + ")),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct AttachmentUse {
    pub role: Role,
    pub format: String,
    pub samples: u32,
}

impl AttachmentUse {
    pub fn new(role: Role, attachment: Attachment) -> Self {
        Self { role, format: attachment.format.to_string(), samples: attachment.samples.count() }
    }
}

impl fmt::Display for AttachmentUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.format))?;
        if self.samples > 1 {
            write!(f, " x{}", self.samples)?;
        }
        match self.role {
            Role::Color | Role::DepthStencil => Ok(()),
            Role::Resolve => f.write_str(" (resolve)"),
            Role::Input => f.write_str(" (input)"),
            Role::Unused => f.write_str(" (unused)"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Target {
    pub target: TargetShape,
    pub granularity: Extent,
    pub granularity_source: Source,
    /// One for each merged subpass; none if nobody could say.
    pub tiles: Vec<TileGrid>,
    pub tile_source: Option<Source>,
    /// Empty for dynamic rendering, and where the driver does not say.
    pub subpasses: Vec<SubpassMerge>,
    pub objects: Vec<Object>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TileGrid {
    #[serde(flatten)]
    pub tile: Tile,
    #[serde(flatten)]
    pub grid: Grid,
    pub tile_count: u64,
}

impl TileGrid {
    pub fn new(tile: Tile, target: Extent) -> Self {
        let grid = tile.grid_over(target);
        Self { tile, grid, tile_count: grid.tiles() }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SubpassMerge {
    pub status: MergeStatus,
    pub reason: String,
    pub post_merge_index: u32,
}

/// Begins that were not written down because their table was full.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dropped {
    pub misaligned: u64,
    pub targets: u64,
}

#[cfg(test)]
mod tests;
