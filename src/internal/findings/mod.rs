//! The findings file: JSON Lines that the layer appends and the command reads.

pub mod baseline;
mod causes;
mod draws;
mod edits;
mod misaligned;
mod older_files;
mod poison;
mod read;
mod run;
mod unjudged;
mod withdrawal;

use std::fmt;

pub use causes::{
    CauseRecord, FirstArea, FrameRecord, FrameStep, Movement, QueryRecord, StackFrame,
    StepAttachment, Tally, Totals,
};
pub use draws::DrawFault;
pub use edits::{AttachmentOperations, Edit, EditAt};
pub use misaligned::{Misaligned, MisalignedRecord};
pub use older_files::Revision;
pub use poison::{PoisonCounts, SkipReason};
pub use read::{Findings, ReadFindingsError};
pub use run::{Counted, Run};
use serde::{Deserialize, Serialize};
pub use unjudged::{Check, Limit, Reason, Unjudged};
pub use withdrawal::Withdrawals;

use crate::internal::{
    geometry::Extent,
    gpu::{Grid, Tile, merging::MergeStatus, profile::Identity, recorded::Entry},
    message::Object,
    pass::{Attachment, Role},
    text::printable,
};

/// The format that this release writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 1;

/// Whether a total has outgrown the one that is in the file, so that a kill loses less than 1%.
pub fn is_due(written: u64, total: u64) -> bool {
    total > written + written / 128
}

/// One line of a findings file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    /// The [`FORMAT_VERSION`] of its writer.
    pub format_version: u32,
    /// Tells apart the instances that share a file.
    pub run: String,
    /// What it says.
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

/// Each `kind` of line. `docs/findings.md` says when each is written.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Record {
    /// An instance starts.
    Run(Program),
    /// A device is created.
    Device(DeviceRecord),
    /// Who a device is whose driver answers.
    Driver(Driver),
    /// What that driver answered for a kind of target.
    Answer(Box<Entry>),
    /// The first error of an id and a command.
    Violation(Counted<Violation>),
    /// A setting could not be used.
    Warning(Counted<Violation>),
    /// A render area misses the grid.
    Misaligned(MisalignedRecord),
    /// A new kind of target is begun.
    Target(Counted<TargetRecord>),
    /// A finding's count has grown.
    Count {
        /// Which finding.
        finding: FindingId,
        /// Its count so far.
        count: u64,
    },
    /// Begins that no table had room for.
    Dropped(Dropped),
    /// The instance ends, and its counts are final.
    End,
    /// One thing to fix, at one place.
    Cause(Box<CauseRecord>),
    /// A place that an edit names, as a cause with no id.
    Place(Box<CauseRecord>),
    /// An execution would go wrong under this edit, which is therefore ruled out.
    Objection(EditAt),
    /// The totals of a cause or a frame.
    Tally(Tally),
    /// An answer to a query.
    Query(Counted<QueryRecord>),
    /// The program was shown another GPU as its device.
    Identity {
        /// That GPU's device name.
        name: String,
    },
    /// A device's submitted work so far.
    Traffic(Totals),
    /// A sequence of steps that frames take.
    Frame(FrameRecord),
    /// One step, as a frame of its own, for a device that has presented nothing yet.
    Step(FrameRecord),
    /// What poison has done on a device so far.
    Poison(PoisonCounts),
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

/// The program behind an instance, and the settings that it ran with.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Program {
    /// The file name of the program.
    pub program: String,
    /// Its `pApplicationName`.
    pub application: Option<String>,
    /// Its process id.
    pub pid: u32,
    /// The release of the layer.
    pub layer_version: String,
    /// The `mode` setting.
    pub mode: String,
    /// `None` where the driver answers.
    pub profile: Option<String>,
    /// The `granularity` setting, where it applies.
    pub granularity: Option<Extent>,
    /// The setting of that name.
    pub check_render_area: bool,
    /// Whether draws were followed.
    #[serde(default)]
    pub check_draws: bool,
    /// The ids of `message_id_filter`.
    pub muted: Vec<String>,
    /// The path of the program's file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub executable: Option<String>,
    /// Tells apart profiles of one name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profile_digest: Option<String>,
    /// What the layer that wrote the run could record. Earlier releases did not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub revision: Option<Revision>,
}

/// A real device, whatever the program is told that it is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DeviceRecord {
    /// Its `deviceName`.
    pub name: String,
    /// As `major.minor.patch`.
    pub api_version: String,
    /// Its `vendorID`.
    pub vendor_id: u32,
    /// Its `deviceID`.
    pub device_id: u32,
}

/// What a recorded profile says of a device, besides its answers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Driver {
    /// Its `driver_id` is 0 if the program's version of Vulkan cannot ask for that.
    #[serde(flatten)]
    pub identity: Identity,
    /// `maxSubpassShadingWorkgroupSizeAspectRatio`, if the driver has it.
    pub workgroup_aspect_ratio: Option<u32>,
}

/// A message, as it read the first time that its id came from its command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Violation {
    /// The message id.
    pub id: String,
    /// The Vulkan command.
    pub command: String,
    /// What is wrong.
    pub message: String,
    /// Where the specification states the rule.
    pub link: Option<String>,
    /// The objects that it is about.
    pub objects: Vec<Object>,
}

/// Whose answer a granularity or a tile is.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(tag = "from", content = "name", rename_all = "snake_case")]
pub enum Source {
    /// The profile of this name.
    Profile(String),
    /// The driver of the device of this name.
    Driver(String),
    /// The `granularity` setting.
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
    /// False for a render pass object.
    pub dynamic_rendering: bool,
    /// Of the framebuffer, or of the smallest attachment.
    pub size: Extent,
    /// Those of multiview too.
    pub layers: u32,
    /// In the pass's order.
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

/// One attachment of a kind of target.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct AttachmentUse {
    /// Its main use in the pass.
    pub role: Role,
    /// Vulkan's name, without `VK_FORMAT_`.
    pub format: String,
    /// Samples a pixel.
    pub samples: u32,
}

impl AttachmentUse {
    /// Names the attachment's format.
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

/// A kind of target, and how the GPU would tile it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TargetRecord {
    /// What passes draw to.
    pub target: TargetShape,
    /// The answer for such a pass.
    pub granularity: Extent,
    /// Whose answer that is.
    pub granularity_source: Source,
    /// One for each merged subpass; none if nobody could say.
    pub tiles: Vec<TileGrid>,
    /// Whose tiles those are.
    pub tile_source: Option<Source>,
    /// Empty for dynamic rendering, and where the driver does not say.
    pub subpasses: Vec<SubpassMerge>,
    /// Those of the first pass.
    pub objects: Vec<Object>,
}

/// A tile, and how many of it cover a target.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TileGrid {
    /// The tile.
    #[serde(flatten)]
    pub tile: Tile,
    /// Its columns and rows.
    #[serde(flatten)]
    pub grid: Grid,
    /// Their product.
    pub tile_count: u64,
}

impl TileGrid {
    /// Lays the tile over a target of this size.
    pub fn new(tile: Tile, target: Extent) -> Self {
        let grid = tile.grid_over(target);
        Self { tile, grid, tile_count: grid.tiles() }
    }
}

/// What `VK_EXT_subpass_merge_feedback` says of a subpass.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SubpassMerge {
    /// Whether it joins the one before, or why not.
    pub status: MergeStatus,
    /// The same in words.
    pub reason: String,
    /// The merged subpass that it is in.
    pub post_merge_index: u32,
}

/// Begins that were not written down because their table was full.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dropped {
    /// On further misaligned areas.
    pub misaligned: u64,
    /// On further kinds of target.
    pub targets: u64,
}

#[cfg(test)]
mod tests;
