//! A render area that misses the granularity, and what to do about it.

use serde::{Deserialize, Serialize};

use super::{Counted, FindingId, Source, TargetShape};
use crate::internal::{
    geometry::{Extent, Rect},
    message::{Id, Object},
    pass::alignment::{Alignment, Edge},
    text::{listed, printable, quoted},
};

/// A `misaligned` line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MisalignedRecord {
    /// The area, and how often it was begun.
    #[serde(flatten)]
    pub area: Counted<Misaligned>,
    /// The cause that began it first.
    #[serde(default)]
    pub cause: Option<FindingId>,
    /// [`Misaligned::advice`], for scripts.
    #[serde(default)]
    pub advice: String,
}

/// A render area that misses the granularity on one kind of target.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Misaligned {
    /// The message id.
    pub id: String,
    /// The command that began the pass.
    pub command: String,
    /// The path of the parameter that holds the area.
    pub parameter: String,
    /// As the program gave it.
    pub area: Rect,
    /// The grid that it misses.
    pub granularity: Extent,
    /// Whose grid that is.
    pub granularity_source: Source,
    /// The edges that lie off the grid.
    pub edges: Vec<Edge>,
    /// The smallest aligned area that holds it, clamped to the target.
    pub suggested: Rect,
    /// False where the attachments differ in size, so that none fits.
    pub suggested_is_aligned: bool,
    /// What the pass draws to.
    pub target: TargetShape,
    /// The command buffer, and the pass's objects.
    pub objects: Vec<Object>,
    /// The open debug labels, outermost first.
    pub labels: Vec<String>,
    /// What a miss costs on this GPU, as a clause.
    pub cost: String,
}

impl Misaligned {
    /// All that follows from the rectangle and its grid. Who began the pass is left blank.
    pub fn new(command: &str, alignment: &Alignment, target: TargetShape) -> Self {
        let &Alignment { area, granularity, bounds } = alignment;
        let nearest = alignment.suggestion();
        let suggested = if area.is_empty() {
            area
        } else if nearest.is_empty() {
            // An area that lies wholly outside has no nearest one.
            Rect::new(0, 0, bounds.smallest.width, bounds.smallest.height)
        } else {
            nearest
        };
        Self {
            id: Id::RenderAreaMisaligned.name().into(),
            command: command.into(),
            parameter: String::new(),
            area,
            granularity,
            granularity_source: Source::Setting,
            edges: alignment.edges_off(),
            suggested,
            suggested_is_aligned: alignment.suggestion_is_optimal(),
            target,
            objects: Vec::new(),
            labels: Vec::new(),
            cost: String::new(),
        }
    }

    /// `the left edge is off`, or `the left and top edges are off`.
    pub fn edges_clause(&self) -> String {
        let verb = if self.edges.len() == 1 { "edge is" } else { "edges are" };
        format!("the {} {verb} off", listed(&self.edges))
    }

    /// The labels, quoted and joined.
    pub fn label_path(&self) -> String {
        self.labels.iter().map(|label| quoted(label)).collect::<Vec<_>>().join(" > ")
    }

    /// Whether the area reaches outside its target.
    pub fn leaves_target(&self) -> bool {
        !self.area.is_within(self.target.size)
    }

    /// The one fix that fits a pass whose `overwriting` operations cover all of its render area.
    pub fn advice(&self, overwriting: &[String]) -> String {
        let Self { area, suggested, target, granularity, .. } = self;
        if area.is_empty() {
            "Leave out a pass that has no pixels.".into()
        } else if self.leaves_target() {
            format!("Keep it inside the {} target.", target.size)
        } else if !self.suggested_is_aligned {
            "Give the attachments one size, since no aligned area fits them all.".into()
        } else if overwriting.is_empty() {
            format!(
                "Round each edge outward to the grid: for {area}, use {suggested}. Keep the scissor \
                 at the old area."
            )
        } else {
            format!(
                "Place and size this region in multiples of {granularity}. Do not just grow the area: \
                 {} would overwrite its neighbours.",
                printable(&listed(overwriting))
            )
        }
    }

    /// The warning: what is wrong, then where, then the fix.
    pub fn text_for(&self, overwriting: &[String]) -> String {
        let Self { parameter, area, granularity, granularity_source, target, .. } = self;
        let fault = if area.is_empty() {
            "is empty; that is invalid".into()
        } else if self.leaves_target() {
            "leaves its target; that is invalid".into()
        } else {
            let edges = self.edges_clause();
            format!("misses the {granularity} granularity of {granularity_source}: {edges}")
        };
        let mut text = format!("{parameter} is {area}, which {fault}. Target: {target}.");
        let named: Vec<_> = self.objects.iter().filter(|object| object.name.is_some()).collect();
        if !named.is_empty() {
            text += &format!(" Objects: {}.", listed(named));
        }
        if !self.labels.is_empty() {
            text += &format!(" Labels: {}.", self.label_path());
        }
        format!("{text} {}", self.advice(overwriting))
    }
}
