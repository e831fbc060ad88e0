//! A render area that is not aligned to the granularity, and what to do about it.

use serde::{Deserialize, Serialize};

use super::{Counted, FindingId, Source, TargetShape};
use crate::internal::{
    geometry::{Extent, Rect},
    message::{Id, Object},
    pass::{
        alignment::{Alignment, Bounds, Edge},
        area_rules::{Constraints, Suggestion, WholeReason},
    },
    text::{listed, printable, quoted},
};

/// A `misaligned` line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MisalignedRecord {
    /// The area, and how often it was begun.
    #[serde(flatten)]
    pub area: Counted<Misaligned>,
    /// The first cause that used this area.
    #[serde(default)]
    pub cause: Option<FindingId>,
    /// [`Misaligned::advice`], for scripts.
    #[serde(default)]
    pub advice: String,
}

/// A misaligned render area on one kind of render target.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Misaligned {
    /// The message id.
    pub id: String,
    /// The command that began the pass.
    pub command: String,
    /// The path of the parameter that holds the area.
    pub parameter: String,
    /// The render area, as the program gave it.
    pub area: Rect,
    /// The granularity that it is not aligned to.
    pub granularity: Extent,
    /// Where that granularity comes from.
    pub granularity_source: Source,
    /// The edges that are not aligned.
    pub edges: Vec<Edge>,
    /// The smallest aligned area that contains it, and that the program may use.
    pub suggested: Rect,
    /// False if there is no such area, as when the attachments differ in size.
    pub suggested_is_aligned: bool,
    /// What extensions add to the suggestion.
    #[serde(default, skip_serializing_if = "Constraints::is_empty")]
    pub constraints: Constraints,
    /// What the pass draws to.
    pub target: TargetShape,
    /// The command buffer, and the pass's objects.
    pub objects: Vec<Object>,
    /// The open debug labels, outermost first.
    pub labels: Vec<String>,
    /// What a misaligned area costs on this GPU, in words.
    pub cost: String,
}

impl Misaligned {
    /// Fills in the geometry. The caller adds the parameter, source, objects, labels and cost.
    pub fn new(command: &str, alignment: &Alignment, target: TargetShape) -> Self {
        let &Alignment { area, granularity, bounds } = alignment;
        let nearest = alignment.suggestion();
        let suggested = if area.is_empty() {
            area
        } else if nearest.is_empty() {
            // The area lies completely outside the target, so suggest the whole target.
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
            constraints: Constraints::default(),
            target,
            objects: Vec::new(),
            labels: Vec::new(),
            cost: String::new(),
        }
    }

    /// The same, with the suggestion that the pass's extensions call for, if they call for one.
    pub fn suggesting(mut self, suggestion: Option<Suggestion>) -> Self {
        let Some(Suggestion { area, is_aligned, constraints }) = suggestion else { return self };
        if constraints.whole_framebuffer.is_some() {
            // The grid that it misses has the framebuffer as its only cell.
            let size = area.far_corner();
            self.edges = Alignment { area: self.area, granularity: size, bounds: Bounds::of(size) }
                .edges_off();
        }
        Self { suggested: area, suggested_is_aligned: is_aligned, constraints, ..self }
    }

    /// Whether its fault is that it is not the whole framebuffer.
    pub fn must_be_whole(&self) -> bool {
        self.constraints.whole_framebuffer.is_some()
    }

    /// `the left edge is not aligned`, or `the left and top edges are not aligned`.
    pub fn edges_clause(&self) -> String {
        let verb = if self.edges.len() == 1 { "edge is" } else { "edges are" };
        format!("the {} {verb} not aligned", listed(&self.edges))
    }

    /// The labels, quoted and joined.
    pub fn label_path(&self) -> String {
        self.labels.iter().map(|label| quoted(label)).collect::<Vec<_>>().join(" > ")
    }

    /// Whether the area reaches outside its target.
    pub fn leaves_target(&self) -> bool {
        // An area that has to be whole may be rotated, and then has the target's sides swapped.
        !self.must_be_whole() && !self.area.is_within(self.target.size)
    }

    /// The fix. `overwriting` names the pass's operations that write the whole render area.
    pub fn advice(&self, overwriting: &[String]) -> String {
        let Self { area, suggested, target, granularity, constraints, .. } = self;
        let (writers, stripe) = (printable(&listed(overwriting)), constraints.stripe_granularity);
        let stretch = match stripe {
            Some(_) => " Stretch the outer stripes to the new edges of renderArea.",
            None => "",
        };
        if self.must_be_whole() {
            let caveat = match overwriting {
                [] => String::new(),
                _ => format!(
                    " Check the pixels around the old area first: {writers} will overwrite them."
                ),
            };
            format!("Use {suggested}.{stretch} Keep the scissor at the old area.{caveat}")
        } else if area.is_empty() {
            "Skip the pass when its render area is empty.".into()
        } else if self.leaves_target() {
            format!("Keep the render area inside the {} target.", target.size)
        } else if !self.suggested_is_aligned && !constraints.cannot_grow {
            "Give all the attachments the same size. No aligned area fits them as they are.".into()
        } else if overwriting.is_empty() && !constraints.cannot_grow {
            let around = constraints.render_area.map_or(String::new(), |around| {
                format!(" Grow renderArea to {around}, since it must contain that area.")
            });
            let start = match stripe.filter(|_| constraints.render_area.is_none()) {
                Some(stripe) => {
                    &format!("Grow it to an aligned area that stripes of {stripe} can cover")
                }
                None => "Round each edge outward to a multiple of the granularity",
            };
            format!(
                "{start}: for {area}, use {suggested}.{around}{stretch} Keep the scissor at the old \
                 area."
            )
        } else {
            let step = stripe.map_or(*granularity, |stripe| stripe.common_multiple(*granularity));
            let harm = match constraints.cannot_grow {
                true => "the pass's transform, shading rate attachment, density map or other \
                         extension may not fit the larger area"
                    .into(),
                false => format!("{writers} would overwrite the pixels around it"),
            };
            let mut text = format!(
                "Choose this area's offset and size in multiples of {step}. Do not just make it \
                 larger: {harm}."
            );
            if constraints.render_area.is_some() {
                text += " It must stay inside renderArea.";
            }
            if stripe.is_some() {
                text += " The stripes must still cover renderArea exactly.";
            }
            text
        }
    }

    /// The warning: what is wrong, then where, then the fix.
    pub fn text_for(&self, overwriting: &[String]) -> String {
        let Self { parameter, area, granularity, granularity_source, target, .. } = self;
        let fault = if let Some(reason) = self.constraints.whole_framebuffer {
            let rule = match reason {
                WholeReason::Transform => "in a pass with a transform",
                WholeReason::SubpassShading => "while the subpassShading feature is enabled",
            };
            format!("is not the whole framebuffer. No other area is allowed {rule}")
        } else if area.is_empty() {
            "is empty. That is invalid".into()
        } else if self.leaves_target() {
            "reaches outside its target. That is invalid".into()
        } else {
            let edges = self.edges_clause();
            format!("does not fit the {granularity} granularity of {granularity_source}: {edges}")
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
