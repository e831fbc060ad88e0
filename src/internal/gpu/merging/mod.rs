//! Which subpasses a GPU runs as one, and why it keeps the others apart.

use std::{collections::BTreeSet, ops::Range};

use serde::{Deserialize, Serialize};

use crate::internal::{
    gpu::tiling::mali_color_bytes,
    pass::{AttachmentIndex, Pass, Samples, Subpass, format::Numeric},
};

/// The values of `VkSubpassMergeStatusEXT` that a profile can give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MergeStatus {
    /// It joins the subpass before it.
    Merged = 0,
    /// The program forbids it.
    Disallowed = 1,
    /// The sample counts differ.
    SamplesMismatch = 3,
    /// The view masks differ.
    ViewsMismatch = 4,
    /// A dependency is in the way.
    Dependencies = 6,
    /// An input attachment cannot stay in the tile.
    IncompatibleInputAttachment = 7,
    /// Together they have too many attachments.
    TooManyAttachments = 8,
    /// Together they need too much tile memory.
    InsufficientStorage = 9,
    /// They have different depth or stencil attachments.
    DepthStencilCount = 10,
    /// A resolve is in the way.
    ResolveAttachmentReuse = 11,
    /// The pass has no other subpass.
    SingleSubpass = 12,
    /// For a reason that has no value of its own.
    Unspecified = 13,
}

impl MergeStatus {
    /// A value that no profile's rule gives counts as unspecified.
    pub fn from_raw(value: i32) -> Self {
        use MergeStatus::*;
        let all = [
            Merged,
            Disallowed,
            SamplesMismatch,
            ViewsMismatch,
            Dependencies,
            IncompatibleInputAttachment,
            TooManyAttachments,
            InsufficientStorage,
            DepthStencilCount,
            ResolveAttachmentReuse,
            SingleSubpass,
        ];
        all.into_iter().find(|&status| status as i32 == value).unwrap_or(Unspecified)
    }
}

/// Something that must hold for a subpass to join the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// All their outputs have one sample count.
    SameSamples,
    /// All their outputs have one sample.
    SingleSample,
    /// They have one view mask.
    SameViews,
    /// None uses multiview.
    NoMultiview,
    /// They draw to the same colour attachments.
    SameColorAttachments,
    /// They have the same depth attachment.
    SameDepthStencil,
    /// They have at most one depth attachment between them.
    OneDepthStencil,
    /// Only one of them writes depth or stencil.
    DepthStencilWrittenOnce,
    /// None of them resolves.
    NoResolves,
    /// Each dependency between them is by region.
    ByRegionDependencies,
    /// Each dependency between them covers only attachments.
    AttachmentAccessOnly,
    /// It uses an attachment of theirs.
    SharedAttachment,
    /// It reads an output of theirs as an input attachment.
    OutputReadAsInput,
    /// It has no sRGB input attachment.
    NoSrgbInput,
}

impl Condition {
    /// Each with its name in a profile.
    pub const NAMED: &[(&str, Self)] = &[
        ("same_samples", Self::SameSamples),
        ("single_sample", Self::SingleSample),
        ("same_views", Self::SameViews),
        ("no_multiview", Self::NoMultiview),
        ("same_color_attachments", Self::SameColorAttachments),
        ("same_depth_stencil", Self::SameDepthStencil),
        ("one_depth_stencil", Self::OneDepthStencil),
        ("depth_stencil_written_once", Self::DepthStencilWrittenOnce),
        ("no_resolves", Self::NoResolves),
        ("by_region_dependencies", Self::ByRegionDependencies),
        ("attachment_access_only", Self::AttachmentAccessOnly),
        ("shared_attachment", Self::SharedAttachment),
        ("output_read_as_input", Self::OutputReadAsInput),
        ("no_srgb_input", Self::NoSrgbInput),
    ];

    fn holds(self, candidate: &Candidate<'_>) -> bool {
        let Candidate { pass, all, earlier, next, .. } = *candidate;
        let mut samples = all
            .iter()
            .flat_map(Subpass::outputs)
            .filter_map(|index| Some(pass.attachment(index)?.samples));
        let mut dependencies = pass.dependencies.iter().filter(|dependency| {
            candidate.range.contains(&dependency.from) && dependency.to == candidate.range.end - 1
        });
        let is_earlier_output =
            |index| earlier.iter().flat_map(Subpass::outputs).any(|o| o == index);
        match self {
            Self::SameSamples => samples.next().is_none_or(|first| samples.all(|s| s == first)),
            Self::SingleSample => samples.all(|samples| samples == Samples::ONE),
            Self::SameViews => earlier.iter().all(|subpass| subpass.view_mask == next.view_mask),
            Self::NoMultiview => all.iter().all(|subpass| subpass.view_mask.0 == 0),
            Self::SameColorAttachments => earlier.iter().all(|s| s.colors == next.colors),
            Self::SameDepthStencil => earlier.iter().all(|s| s.depth_stencil == next.depth_stencil),
            Self::OneDepthStencil => distinct(all.iter().filter_map(|s| s.depth_stencil)) <= 1,
            Self::DepthStencilWrittenOnce => {
                let writes = |s: &&Subpass| s.depth_stencil.is_some() && !s.depth_stencil_read_only;
                all.iter().filter(writes).count() <= 1
            }
            Self::NoResolves => all.iter().all(|subpass| subpass.resolves.is_empty()),
            Self::ByRegionDependencies => dependencies.all(|dependency| dependency.by_region),
            Self::AttachmentAccessOnly => dependencies.all(|d| d.attachment_access_only),
            Self::SharedAttachment => {
                next.outputs().chain(next.inputs.iter().copied()).any(is_earlier_output)
            }
            Self::OutputReadAsInput => next.inputs.iter().copied().any(is_earlier_output),
            Self::NoSrgbInput => next
                .inputs
                .iter()
                .filter_map(|&index| pass.attachment(index))
                .all(|input| input.format.color_layout().numeric != Numeric::Srgb),
        }
    }

    fn refusal(self) -> Refusal {
        use MergeStatus::*;
        match self {
            Self::SameSamples => (SamplesMismatch, "the sample counts differ"),
            Self::SingleSample => (SamplesMismatch, "an attachment is multisampled"),
            Self::SameViews => (ViewsMismatch, "the view masks differ"),
            Self::NoMultiview => (ViewsMismatch, "the pass uses multiview"),
            Self::SameColorAttachments => (Unspecified, "the colour attachments differ"),
            Self::SameDepthStencil | Self::OneDepthStencil => {
                (DepthStencilCount, "the depth/stencil attachment changes")
            }
            Self::DepthStencilWrittenOnce => {
                (DepthStencilCount, "more than one subpass may write depth or stencil")
            }
            Self::NoResolves => (ResolveAttachmentReuse, "a subpass has a resolve attachment"),
            Self::ByRegionDependencies => (Dependencies, "a dependency is not by region"),
            Self::AttachmentAccessOnly => {
                (Dependencies, "a dependency covers more than attachment accesses")
            }
            Self::SharedAttachment => {
                (Unspecified, "it uses no earlier output, so merging would save no memory traffic")
            }
            Self::OutputReadAsInput => {
                (Unspecified, "it reads no earlier output as an input attachment")
            }
            Self::NoSrgbInput => (IncompatibleInputAttachment, "an input attachment is sRGB"),
        }
    }
}

type Refusal = (MergeStatus, &'static str);

fn distinct(indices: impl Iterator<Item = AttachmentIndex>) -> usize {
    indices.collect::<BTreeSet<_>>().len()
}

/// A merged subpass as it would be with one more subpass.
struct Candidate<'a> {
    pass: &'a Pass,
    range: Range<usize>,
    all: &'a [Subpass],
    earlier: &'a [Subpass],
    next: &'a Subpass,
}

/// When a GPU merges subpasses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MergeRule {
    /// False if it never does.
    pub enabled: bool,
    /// All of these must hold.
    pub requires: Vec<Condition>,
    /// Distinct colour and input attachments of a merged subpass.
    pub max_attachments: Option<u32>,
    /// Distinct colour attachments of a merged subpass.
    pub max_color_attachments: Option<u32>,
    /// Colour attachments of each subpass after the first.
    pub max_later_color_attachments: Option<u32>,
    /// Bytes of colour for each sample of a merged subpass, counted as in Mali's tile buffer.
    pub max_color_bytes: Option<u32>,
}

/// What became of one subpass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SubpassFate {
    /// Whether it joins the one before, or why not.
    pub status: MergeStatus,
    /// The same in words.
    pub reason: &'static str,
    /// The merged subpass that it is in.
    pub post_merge_index: u32,
}

/// How the subpasses of one pass are merged.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Merging {
    /// One for each of the program's subpasses.
    pub subpasses: Vec<SubpassFate>,
    /// The subpasses in each merged subpass.
    pub groups: Vec<Range<usize>>,
}

impl Merging {
    /// Adds the next subpass, which joins the last merged subpass or starts a new one.
    pub(super) fn push(&mut self, joins: bool, status: MergeStatus, reason: &'static str) {
        let position = self.subpasses.len();
        match self.groups.last_mut().filter(|_| joins) {
            Some(group) => group.end += 1,
            None => self.groups.push(position..position + 1),
        }
        let post_merge_index = self.groups.len() as u32 - 1;
        self.subpasses.push(SubpassFate { status, reason, post_merge_index });
    }
}

impl MergeRule {
    /// Joins each subpass to those before it, where the rule allows.
    pub fn merge(&self, pass: &Pass) -> Merging {
        let mut merging = Merging::default();
        for position in 0..pass.subpasses.len() {
            let start = merging.groups.last().map_or(0, |group| group.start);
            match self.refusal(pass, start..position + 1) {
                Some((status, reason)) => merging.push(false, status, reason),
                None => merging.push(true, MergeStatus::Merged, "merged with the previous subpass"),
            }
        }
        merging
    }

    /// Why the last subpass of `range` cannot join the others.
    fn refusal(&self, pass: &Pass, range: Range<usize>) -> Option<Refusal> {
        use MergeStatus::*;
        let all = &pass.subpasses[range.clone()];
        let (next, earlier) = all.split_last()?;
        if pass.merging_disallowed || next.merging_disallowed {
            return Some((Disallowed, "the application set disallowMerging"));
        }
        if pass.subpasses.len() == 1 {
            return Some((SingleSubpass, "the render pass has one subpass"));
        }
        if earlier.is_empty() {
            return Some((Unspecified, "the first subpass has none before it to merge with"));
        }
        if !self.enabled {
            return Some((Unspecified, "this GPU profile never merges subpasses"));
        }
        let candidate = Candidate { pass, range, all, earlier, next };
        let broken = self.requires.iter().find(|condition| !condition.holds(&candidate));
        broken.map(|condition| condition.refusal()).or_else(|| self.exceeded_limit(&candidate))
    }

    fn exceeded_limit(&self, &Candidate { pass, all, next, .. }: &Candidate) -> Option<Refusal> {
        let exceeds =
            |limit: Option<u32>, used: usize| limit.is_some_and(|max| used > max as usize);
        let colors = || all.iter().flat_map(Subpass::used_colors);
        let inputs = all.iter().flat_map(|subpass| subpass.inputs.iter().copied());
        if exceeds(self.max_attachments, distinct(colors().chain(inputs)))
            || exceeds(self.max_color_attachments, distinct(colors()))
            || exceeds(self.max_later_color_attachments, next.used_colors().count())
        {
            return Some((MergeStatus::TooManyAttachments, "there would be too many attachments"));
        }
        let outputs = pass.outputs_of(all);
        let bytes =
            outputs.used_colors().map(|color| mali_color_bytes(color.format.color_layout()));
        exceeds(self.max_color_bytes, bytes.sum::<u64>() as usize)
            .then_some((MergeStatus::InsufficientStorage, "the colour would not fit in the tile"))
    }
}

#[cfg(test)]
mod tests;
