//! The records that say why and where: causes, queries and traffic.

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

use super::{
    AttachmentOperations, DrawFault, EditAt, FindingId, Source, TargetShape, Violation, is_due,
};
use crate::internal::{
    geometry::{Extent, Rect},
    message::Object,
    pass::{
        area_rules::Suggestion,
        operations::{Aspect, LoadOp, StoreOp},
    },
    text::printable,
};

/// A return address, and what the command has found out about it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct StackFrame {
    /// The path of the program or library.
    pub module: String,
    /// As the module's own symbols and debug information count it.
    pub offset: u64,
    /// Tells this build of the module from a later one at the same path.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub build: Option<String>,
    /// Demangled, if the module names it.
    pub function: Option<String>,
    /// The source file, if debug information gives it.
    pub file: Option<String>,
    /// The line of the call in that file.
    pub line: Option<u32>,
}

/// The last part of a path from any system.
fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// C++ names carry their parameter types, which can fill a line.
fn without_parameters(function: &str) -> &str {
    let (name, mut depth) = (function.trim_end_matches(" const"), 0);
    let start = name.ends_with(')').then(|| {
        name.rfind(|c| {
            depth += i32::from(c == ')') - i32::from(c == '(');
            depth == 0
        })
    });
    start.flatten().filter(|&start| start > 0).map_or(function, |start| &name[..start])
}

impl StackFrame {
    /// The module's file name.
    pub fn module_name(&self) -> &str {
        file_name(&self.module)
    }

    /// The function's name, without its parameters.
    pub fn function_name(&self) -> Option<&str> {
        self.function.as_deref().map(without_parameters)
    }
}

impl fmt::Display for StackFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{}:{line}", file_name(file)),
            _ => format!("{}+{:#x}", self.module_name(), self.offset),
        };
        f.write_str(&printable(&match &self.function {
            Some(function) => format!("{} ({place})", without_parameters(function)),
            None => place,
        }))
    }
}

/// One id, on one kind of target, from one path through the program.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CauseRecord {
    /// Its number within the run.
    pub finding: FindingId,
    /// A message id.
    pub id: String,
    /// The Vulkan command that was called.
    pub command: String,
    /// `None` for a violation.
    pub target: Option<TargetShape>,
    /// Innermost first.
    pub stack: Vec<StackFrame>,
    /// Those of the first occurrence.
    pub objects: Vec<Object>,
    /// The open debug labels, outermost first.
    pub labels: Vec<String>,
    /// What is wrong, for a violation or for waste.
    pub message: String,
    /// Whether it counts submissions, not recordings.
    pub submitted: bool,
    /// The first misaligned area, and its grid.
    pub area: Option<FirstArea>,
    /// What to use in its place, where extensions have a say in that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suggestion: Option<Suggestion>,
    /// The pass has a transform or subpass shading, whose areas earlier releases did not judge so.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub needs_whole_framebuffer: bool,
    /// The operations that would overwrite the pixels around that area.
    pub overwriting: Vec<String>,
    /// Where in a frame the waste lies.
    pub step: Option<StepAttachment>,
    /// What that step does with each attachment, with the bytes of one pixel.
    pub movements: Vec<Movement>,
    /// The name of each attachment's image, or else of its view, where it has one.
    pub images: Vec<String>,
    /// Of a pass whose traffic is followed: the operations of each aspect of each attachment.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub operations: Vec<AttachmentOperations>,
    /// What to change, for waste.
    pub fix: String,
    /// The same, as edits on places.
    pub edits: Vec<EditAt>,
    /// Of a split pass: the `place` line of the pass before it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub follows: Option<FindingId>,
    /// Whether releases that named no edits could not have found it.
    pub is_of_a_later_kind: bool,
    /// The pixels that it is about, for a finding about draws.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub draws: Option<DrawFault>,
}

impl CauseRecord {
    /// Whether both the call and its caller are known. The call alone may be in a shared wrapper.
    pub fn has_place(&self) -> bool {
        self.stack.len() >= 2
    }
}

impl From<Violation> for CauseRecord {
    fn from(Violation { id, command, message, objects, .. }: Violation) -> Self {
        Self { id, command, message, objects, ..Self::default() }
    }
}

/// The first misaligned area of a cause. The file holds it as a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub struct FirstArea {
    /// The render area.
    pub area: Rect,
    /// The grid that it misses.
    pub granularity: Extent,
}

impl Serialize for FirstArea {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.area, self.granularity).serialize(serializer)
    }
}

/// One line of a drawn frame. The file holds it as a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
pub struct StepAttachment {
    /// A [`FrameStep::step`].
    pub step: u32,
    /// A position in its [`FrameStep::attachments`].
    pub slot: u32,
}

impl Serialize for StepAttachment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.step, self.slot).serialize(serializer)
    }
}

/// The totals of a cause or a frame so far. The highest on any line hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    /// The cause or frame that it counts.
    pub finding: FindingId,
    /// Calls, recordings, submissions or frames.
    pub count: u64,
    /// What a frame moves, or what a fix would save.
    pub bytes: u64,
    /// The same code has also done work that is needed, so the fix would not be safe.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub withdrawn: bool,
}

impl Tally {
    /// Adds the count and the bytes of `gain`. Once withdrawn, a finding stays so.
    pub fn add(&mut self, gain: Self) {
        self.count = self.count.saturating_add(gain.count);
        self.bytes = self.bytes.saturating_add(gain.bytes);
        self.withdrawn |= gain.withdrawn;
    }
}

/// A query with one answer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct QueryRecord {
    /// The Vulkan command.
    pub command: String,
    /// The answer, in words.
    pub answer: String,
    /// `None` if the call was refused.
    pub source: Option<Source>,
}

/// A device's submitted work so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals {
    /// Tells a run's devices apart.
    pub finding: FindingId,
    /// Presents and frame boundaries that followed some work.
    pub frames: u64,
    /// Passes, as often as they were submitted.
    pub passes: u64,
    /// From memory into tiles.
    pub loaded_bytes: u64,
    /// From tiles into memory.
    pub stored_bytes: u64,
    /// Stored bytes that count as read because a shader could have read them.
    #[serde(default)]
    pub sampled_bytes: u64,
    /// Those that count as read because the image can be used in ways that are not seen.
    #[serde(default)]
    pub exposed_bytes: u64,
    /// The loaded and stored bytes of passes that the analysis does not understand.
    #[serde(default)]
    pub unread_bytes: u64,
    /// Those of passes that an extension keeps from being merged, and maybe from other changes.
    #[serde(default)]
    pub limited_bytes: u64,
    /// Whether every store has been judged. `None` where the layer did not say.
    #[serde(rename = "final", default, skip_serializing_if = "Option::is_none")]
    pub is_final: Option<bool>,
}

impl Totals {
    /// Whether these are due to be written, if the file has `written`.
    pub fn have_outgrown(&self, written: &Self) -> bool {
        let counts = |one: &Self| [one.frames, one.passes, one.loaded_bytes, one.stored_bytes];
        (self.is_final == Some(true) && self != written)
            || counts(written).into_iter().zip(counts(self)).any(|(old, new)| is_due(old, new))
    }

    /// Takes in another line of the same device.
    pub(super) fn raise(&mut self, other: Self) {
        // A forked child can go on submitting after its parent's last line.
        if (other.passes, other.is_final) > (self.passes, self.is_final) {
            self.passes = other.passes;
            self.is_final = other.is_final;
        }
        self.sampled_bytes = self.sampled_bytes.max(other.sampled_bytes);
        self.exposed_bytes = self.exposed_bytes.max(other.exposed_bytes);
        self.unread_bytes = self.unread_bytes.max(other.unread_bytes);
        self.limited_bytes = self.limited_bytes.max(other.limited_bytes);
        self.frames = self.frames.max(other.frames);
        self.loaded_bytes = self.loaded_bytes.max(other.loaded_bytes);
        self.stored_bytes = self.stored_bytes.max(other.stored_bytes);
    }
}

/// The first of the frames that took these steps.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FrameRecord {
    /// Its number within the run.
    pub finding: FindingId,
    /// In the order of submission.
    pub steps: Vec<FrameStep>,
    /// The steps past those that are listed.
    pub further_steps: u64,
}

/// A pass, or a command that clears or resolves.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FrameStep {
    /// Equal for the same thing done at the same place.
    pub step: u32,
    /// The Vulkan command.
    pub command: String,
    /// The innermost debug label.
    pub label: Option<String>,
    /// The pixels that it covers.
    pub area: Rect,
    /// One for each aspect of each image.
    pub attachments: Vec<Movement>,
}

impl FrameStep {
    /// All that it loads and stores.
    pub fn bytes(&self) -> u64 {
        let each = self.attachments.iter().flat_map(|one| [one.loaded_bytes, one.stored_bytes]);
        each.fold(0, u64::saturating_add)
    }
}

/// What a step does with one aspect of one image.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Movement {
    /// The debug name of the image or its view.
    pub name: Option<String>,
    /// Which part of the image.
    pub aspect: Aspect,
    /// Vulkan's name, without `VK_FORMAT_`.
    pub format: String,
    /// Samples a pixel.
    pub samples: u32,
    /// What happens as the step begins.
    pub load: LoadOp,
    /// What happens as it ends.
    pub store: StoreOp,
    /// Whether another attachment is resolved into it.
    pub resolve: bool,
    /// From memory into tiles.
    pub loaded_bytes: u64,
    /// From tiles into memory.
    pub stored_bytes: u64,
}
