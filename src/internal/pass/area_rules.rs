//! What extensions demand of a render area, so that a suggested area is one that the program may use.

use serde::{Deserialize, Serialize};

use super::alignment::Alignment;
use crate::internal::geometry::{Extent, Rect};

/// Why `renderArea` has to be the whole framebuffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WholeReason {
    /// The begin has a `VkRenderPassTransformBeginInfoQCOM`.
    Transform,
    /// The `subpassShading` feature is enabled.
    SubpassShading,
}

/// The one `renderArea` that a pass may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WholeFramebuffer {
    /// What demands it.
    pub reason: WholeReason,
    /// As the program has to give it, which is before any transform.
    pub area: Rect,
}

/// The demands on the areas of one begin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AreaRules {
    /// As the program gave it.
    pub render_area: Rect,
    /// Set if only one `renderArea` is allowed.
    pub whole: Option<WholeFramebuffer>,
    /// The device's `renderPassStripeGranularity`, if the pass has stripes.
    pub stripe_granularity: Option<Extent>,
    /// No area may grow out of this, because something else in the pass ends there.
    pub room: Option<Rect>,
}

/// What has to be said with a suggested area. For most passes that is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Constraints {
    /// Why no other area than the suggested one is valid.
    pub whole_framebuffer: Option<WholeReason>,
    /// Set if the pass has stripes, which must go on covering `renderArea` exactly.
    pub stripe_granularity: Option<Extent>,
    /// What `renderArea` has to become, to contain the suggested areas of the views or devices.
    pub render_area: Option<Rect>,
    /// No valid aligned area contains this one, so the suggestion is the area itself.
    pub cannot_grow: bool,
}

impl Constraints {
    /// Whether the suggestion is just the area, rounded outward.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// An area to use in place of the program's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Suggestion {
    /// The area.
    pub area: Rect,
    /// Whether it meets the four conditions.
    pub is_aligned: bool,
    /// What goes with it.
    pub constraints: Constraints,
}

impl AreaRules {
    /// The whole framebuffer, if `renderArea` has to be that and is not.
    pub fn missed_whole(&self) -> Option<Suggestion> {
        let whole = self.whole.filter(|whole| whole.area != self.render_area)?;
        let constraints =
            Constraints { whole_framebuffer: Some(whole.reason), ..self.constraints() };
        Some(Suggestion { area: whole.area, is_aligned: true, constraints })
    }

    /// For `renderArea` itself, or for a device's area in a pass without stripes.
    pub fn suggest(&self, alignment: &Alignment) -> Suggestion {
        let area = self.fit_for_stripes(alignment);
        match self.has_room_for(area) {
            true => suggestion(alignment, area, self.constraints()),
            false => self.cannot_grow(alignment),
        }
    }

    /// For one of `all` the areas that `renderArea` has to contain.
    pub fn suggest_part(
        &self,
        alignment: &Alignment,
        all: impl Iterator<Item = Alignment>,
    ) -> Suggestion {
        let (area, before) = (alignment.suggestion(), self.valid_render_area());
        if !self.has_room_for(area) {
            return self.cannot_grow(alignment);
        }
        if before.contains(area) {
            return suggestion(alignment, area, Constraints::default());
        }
        // Every message of the pass names one `renderArea`, so that they can be followed in any order.
        let parts = all.map(|part| part.suggestion());
        let around = parts
            .filter(|&part| !part.is_empty() && self.has_room_for(part))
            .fold(before, Rect::around);
        let around = self.fit_for_stripes(&Alignment {
            area: around,
            granularity: Extent::PIXEL,
            ..*alignment
        });
        match self.has_room_for(around) {
            true => suggestion(
                alignment,
                area,
                Constraints { render_area: Some(around), ..self.constraints() },
            ),
            false => self.cannot_grow(alignment),
        }
    }

    fn valid_render_area(&self) -> Rect {
        self.whole.map_or(self.render_area, |whole| whole.area)
    }

    fn has_room_for(&self, area: Rect) -> bool {
        let room = self.whole.map(|whole| whole.area).or(self.room);
        room.is_none_or(|room| room.contains(area))
    }

    fn constraints(&self) -> Constraints {
        Constraints { stripe_granularity: self.stripe_granularity, ..Constraints::default() }
    }

    fn cannot_grow(&self, alignment: &Alignment) -> Suggestion {
        suggestion(
            alignment,
            alignment.area,
            Constraints { cannot_grow: true, ..self.constraints() },
        )
    }

    /// The smallest aligned area around this one that stripes can cover exactly.
    ///
    /// Every stripe starts on their grid. It also ends there, unless it ends at the *extent* of
    /// `renderArea`, which is the area's far edge only if the area starts at 0.
    fn fit_for_stripes(&self, alignment: &Alignment) -> Rect {
        let plain = alignment.suggestion();
        let Some(stripe) = self.stripe_granularity else { return plain };
        let granularity = stripe.common_multiple(alignment.granularity);
        let mut area = Alignment { granularity, ..*alignment }.suggestion();
        if area.x == 0 || !area.width.is_multiple_of(stripe.width) {
            (area.x, area.width) = (0, plain.far_corner().width);
        }
        if area.y == 0 || !area.height.is_multiple_of(stripe.height) {
            (area.y, area.height) = (0, plain.far_corner().height);
        }
        area
    }
}

fn suggestion(alignment: &Alignment, area: Rect, constraints: Constraints) -> Suggestion {
    Suggestion { area, is_aligned: Alignment { area, ..*alignment }.is_optimal(), constraints }
}
