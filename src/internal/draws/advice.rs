//! The words for a draw or a clear that can reach outside the render area.

use super::{reach::Overreach, tracker::Stray};

impl Stray {
    /// Whether anything that it renders is sure to lie outside the area.
    pub fn is_certain(&self) -> bool {
        let Overreach { is_clear, is_wholly_outside, .. } = self.overreach;
        is_clear || (is_wholly_outside && self.origin.is_sure_to_run)
    }

    /// What is wrong, with both rectangles.
    pub fn message(&self) -> String {
        let Overreach { reach, area, is_clear, viewport, .. } = self.overreach;
        if is_clear {
            return format!(
                "A clear reaches outside the render area, which is invalid. Its rectangle is \
                 {reach}, but the area is {area}."
            );
        }
        let whole = if self.is_in_secondary { "a secondary command buffer" } else { "the pass" };
        let fault = if self.is_certain() { "lies wholly outside" } else { "may reach outside" };
        let index = viewport.map(|index| format!(" at index {index}")).unwrap_or_default();
        format!(
            "Draw {} of {whole} {fault} the render area. Its scissor and viewport{index} cover \
             {reach}, but the area is {area}.",
            self.number
        )
    }

    /// What to change. `can_grow` says that a larger area would be valid, and overwrite nothing.
    pub fn fix(&self, can_grow: bool) -> String {
        let Overreach {
            reach,
            area,
            is_clear,
            serves_other_areas,
            leaves_target,
            is_wholly_outside,
            ..
        } = self.overreach;
        let (what, bound) = if is_clear { ("clear", "rectangle") } else { ("draw", "scissor") };
        match reach.shared_with(area) {
            _ if serves_other_areas && is_clear => {
                "Keep the rectangle inside the area of every view.".into()
            }
            _ if serves_other_areas => {
                "Give each view a scissor of its own, inside its own area. That needs the \
                multiviewPerViewViewports feature. Without it, give all the views the same area."
                    .into()
            }
            Some(inside) if is_clear || inside == area => {
                format!("Narrow the {bound} to {inside}.")
            }
            // Pixels at the edge of the viewport, and beyond it, may be drawn too.
            Some(_) => format!("Narrow the scissor to the part of it that lies inside {area}."),
            // Another viewport of the draw lies in the area.
            None if !is_wholly_outside => {
                "Make the scissor at that index empty. If the draw does use that viewport, draw that \
                 part in a pass whose render area holds it."
                    .into()
            }
            None if can_grow && !leaves_target => {
                format!("Grow the render area to at least {}.", area.around(reach))
            }
            None => format!(
                "Move the {what} to a pass whose render area holds it. A larger area for this pass \
                 could overwrite the pixels that it adds."
            ),
        }
    }
}
