//! A baseline: what a program is known to do, without anything that differs from run to run.

mod file;

use std::collections::BTreeMap;

pub use file::ReadBaselineError;
use serde::{Deserialize, Serialize};

use super::{AttachmentUse, Check, Reason, Revision, Unjudged};
use crate::internal::pass::operations::Aspect;

/// The causes that a gate accepts, and the traffic that it compares with.
#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    /// What the layer behind it could find.
    pub revision: Revision,
    /// By the name of the profile.
    pub gpus: BTreeMap<String, KnownGpu>,
    /// Each excuses one cause, so two may be equal.
    pub causes: Vec<KnownCause>,
    /// The work that the program itself keeps from being checked.
    pub gaps: Vec<KnownGap>,
}

/// It accepts nothing.
impl Default for Baseline {
    fn default() -> Self {
        Self {
            revision: Revision::CURRENT,
            gpus: BTreeMap::new(),
            causes: Vec::new(),
            gaps: Vec::new(),
        }
    }
}

/// What figures are about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    /// The typical frame.
    Frame,
    /// The whole run, which has no frames.
    Run,
}

/// The traffic on one GPU. The total is not stored, so that two fixes never change the same line.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct KnownGpu {
    /// `None` if traffic was not recorded.
    pub basis: Option<Basis>,
    /// The bytes of each step.
    pub steps: BTreeMap<KnownStep, u64>,
    /// What the total has beyond `steps`: those that are not listed, and render areas that vary.
    pub other_bytes: i64,
    /// What each other process or instance moves, which is no part of the total.
    pub bytes_of_other_runs: Vec<u64>,
}

impl KnownGpu {
    /// The total.
    pub fn bytes(&self) -> u64 {
        let listed = self.steps.values().copied().fold(0, u64::saturating_add);
        listed.saturating_add_signed(self.other_bytes)
    }
}

/// What tells a step from the others.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct KnownStep {
    /// Its innermost label, without numbers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// The Vulkan command.
    pub command: String,
    /// Each with its name and format.
    pub attachments: Vec<String>,
    /// Of its area, as `WxH`.
    pub size: String,
}

/// When in a run a cause happens. Where records differ, the greatest holds.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub enum Recurrence {
    /// In the first few frames, and never again.
    OnlyAtStart,
    /// Now and then, or the run was too short to tell.
    #[default]
    Unclear,
    /// Again and again.
    Ongoing,
}

impl Recurrence {
    /// A file leaves the other two out, since a longer run can turn one into the other.
    fn is_not_at_start(&self) -> bool {
        *self != Self::OnlyAtStart
    }
}

/// What a fix would save, in a form that does not grow with the number of frames. Where records
/// differ, the greatest holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cost {
    /// It saves no traffic.
    BytesOfMemory(u64),
    /// The typical frame does not have it.
    BytesEachTime(u64),
    /// The run has no frames.
    BytesARun(u64),
    /// In the typical frame.
    BytesAFrame(u64),
}

impl Cost {
    /// On whatever basis it has.
    pub fn bytes(self) -> u64 {
        let (Self::BytesOfMemory(bytes)
        | Self::BytesEachTime(bytes)
        | Self::BytesARun(bytes)
        | Self::BytesAFrame(bytes)) = self;
        bytes
    }
}

/// A stack frame, as the next build will have it too.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum KnownCall {
    /// A function's name, without its parameters.
    Function(String),
    /// For a function that has no name.
    Module {
        /// The file name of the program or library.
        module: String,
    },
}

/// One aspect of an attachment that a cause is about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct KnownAttachment {
    /// Which part of the image.
    pub aspect: Aspect,
    /// The image's name, without numbers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Only for a colour attachment that has no name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<ColorPosition>,
    /// Vulkan's name, without `VK_FORMAT_`.
    pub format: String,
    /// Of one load or store of one layer, with all its samples.
    pub bytes_a_pixel: u64,
    /// For a cause whose attachments differ in this.
    #[serde(default, skip_serializing_if = "Recurrence::is_not_at_start")]
    pub happens: Recurrence,
    /// Likewise.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub conditional: bool,
}

/// Which of a pass's colour attachments one is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ColorPosition {
    /// From 0.
    pub index: usize,
    /// How many the pass has.
    pub of: usize,
}

/// One cause, at any size of its target. Its labels and names have no numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct KnownCause {
    /// A message id.
    pub id: String,
    /// Outermost first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    /// The Vulkan command.
    pub command: String,
    /// The function that calls it, and that one's caller.
    pub calls: Vec<KnownCall>,
    /// The stack could not be walked that far, so it excuses nothing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub place_unknown: bool,
    /// Those that it is about. There are none if it is about a whole pass, an image or a query.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attachments: Vec<KnownAttachment>,
    /// All the attachments of its target. A file has them only in place of `attachments`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub target: Vec<AttachmentUse>,
    /// Their names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub images: Vec<String>,
    /// When it happens.
    #[serde(default, skip_serializing_if = "Recurrence::is_not_at_start")]
    pub happens: Recurrence,
    /// It is about a draw that may also stay inside its render area.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub uncertain: bool,
    /// All its advice was withdrawn.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub conditional: bool,
    /// Only if it is from a layer that recorded less of a place.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub revision: Option<Revision>,
    /// The profiles under which it was found.
    pub gpus: Vec<String>,
    /// Only for waste that has a safe fix.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<Cost>,
}

/// Work that was not checked, without the words, which can change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct KnownGap {
    check: Check,
    reason: Reason,
    subject: String,
}

impl KnownGap {
    /// `None` for a gap that no baseline may accept.
    pub fn of(record: &Unjudged) -> Option<Self> {
        let Unjudged { check, reason, ref subject, .. } = *record;
        reason.is_inherent_in_the_program().then(|| Self {
            check,
            reason,
            subject: subject.clone(),
        })
    }
}

impl Baseline {
    /// Whether a gate may pass although this work was not checked.
    pub fn accepts(&self, record: &Unjudged) -> bool {
        // Earlier layers passed such work without saying that they had not understood it.
        (record.reason == Reason::NotUnderstood && self.revision < Revision::UNDERSTANDING)
            || KnownGap::of(record).is_some_and(|gap| self.gaps.contains(&gap))
    }
}
