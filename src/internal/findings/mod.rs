//! The findings file: JSON Lines that the layer appends and the command reads.

mod additions;
mod compat;
mod read;
mod unjudged;

use std::fmt;

pub use additions::{
    Addition, Cause, Details, Frame, FrameStep, Movement, Query, StackFrame, Tally, Totals,
};
pub use read::{Counted, Findings, ReadFindingsError, Run};
use serde::{Deserialize, Serialize};
pub use unjudged::{Check, Limit, Reason, Unjudged};

use crate::internal::{
    alignment::Edge,
    geometry::{Extent, Rect},
    gpu::{Grid, Tile},
    merging::MergeStatus,
    message::Object,
    pass::{Attachment, Role},
    text::{listed, printable, quoted},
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

/// A record of any kind as a whole line of a file.
#[doc(hidden)]
pub fn line(run: &str, record: impl Serialize) -> serde_json::Result<String> {
    #[derive(Serialize)]
    struct AnyLine<'a, R> {
        format_version: u32,
        run: &'a str,
        #[serde(flatten)]
        record: R,
    }
    Ok(serde_json::to_string(&AnyLine { format_version: FORMAT_VERSION, run, record })? + "\n")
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
    Misaligned(Counted<Misaligned>),
    Target(Counted<Target>),
    Count {
        finding: FindingId,
        count: u64,
    },
    Dropped(Dropped),
    End,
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
pub struct Misaligned {
    pub id: String,
    pub command: String,
    /// The path of the parameter that holds the area.
    pub parameter: String,
    pub area: Rect,
    pub granularity: Extent,
    pub granularity_source: Source,
    pub edges: Vec<Edge>,
    pub suggested: Rect,
    pub suggested_is_aligned: bool,
    pub target: TargetShape,
    pub objects: Vec<Object>,
    pub labels: Vec<String>,
    pub cost: String,
}

impl Misaligned {
    /// `the left edge is off`, or `the left and top edges are off`.
    pub fn edges_clause(&self) -> String {
        let verb = if self.edges.len() == 1 { "edge is" } else { "edges are" };
        format!("the {} {verb} off", listed(&self.edges))
    }

    pub fn label_path(&self) -> String {
        self.labels.iter().map(|label| quoted(label)).collect::<Vec<_>>().join(" > ")
    }

    /// Whether the area reaches outside its target.
    pub fn leaves_target(&self) -> bool {
        !self.area.is_within(self.target.size)
    }

    /// What to do, in a pass whose `overwriting` operations cover all of its render area.
    pub fn advice(&self, overwriting: &[String]) -> String {
        let Self { suggested, target, .. } = self;
        if self.leaves_target() {
            return format!("Keep it inside the {} target, and then align it.", target.size);
        }
        let area = if self.suggested_is_aligned {
            format!("The smallest aligned area that contains it is {suggested}.")
        } else {
            format!(
                "The attachments differ in size, so no aligned area contains it; the nearest is \
                 {suggested}. Give them one size, or pad the smallest to the granularity."
            )
        };
        format!("{area} {}", growth_caveat(overwriting))
    }

    /// The text of the warning, where the load and store operations are not known.
    pub fn text(&self) -> String {
        self.text_for(&[])
    }

    /// The text of the warning.
    pub fn text_for(&self, overwriting: &[String]) -> String {
        let Self { parameter, area, granularity, granularity_source, target, cost, .. } = self;
        let advice = self.advice(overwriting);
        let mut text = if self.leaves_target() {
            format!(
                "{parameter} is {area}, which leaves its target; that is invalid. {advice} Target: {target}."
            )
        } else {
            format!(
                "{parameter} is {area}, which misses the {granularity} granularity of \
                 {granularity_source}: {}. {advice} Target: {target}. Cost: {cost}.",
                self.edges_clause(),
            )
        };
        let named: Vec<_> = self.objects.iter().filter(|object| object.name.is_some()).collect();
        if !named.is_empty() {
            text += &format!(" Objects: {}.", listed(named));
        }
        if !self.labels.is_empty() {
            text += &format!(" Labels: {}.", self.label_path());
        }
        text
    }
}

/// How to grow a render area without changing a pixel.
pub fn growth_caveat(overwriting: &[String]) -> String {
    if overwriting.is_empty() {
        return "Keep the scissor at the old area.".into();
    }
    format!(
        "Do not just grow it: {} would overwrite the pixels around it. If they matter, lay the \
         areas out on the grid; or grow it with LOAD_OP_LOAD and STORE_OP_STORE, keep the scissor, \
         and {} only the old area.",
        printable(&listed(overwriting)),
        match overwriting.iter().any(|name| name.contains("resolve")) {
            true => "resolve, with vkCmdResolveImage,",
            false => "clear, with vkCmdClearAttachments,",
        },
    )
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
