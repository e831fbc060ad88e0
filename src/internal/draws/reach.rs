//! The pixels that a draw or a clear can touch, and whether they lie in the render area.

use smallvec::SmallVec;

use crate::internal::{
    geometry::{Extent, Rect},
    pass::ViewMask,
};

/// The pixels that a command can touch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reach {
    /// For each viewport, what it shares with its scissor. That may be empty.
    Draw(SmallVec<[Rect; 1]>),
    /// A rectangle of `vkCmdClearAttachments`.
    Clear(Rect),
}

impl Reach {
    pub(super) fn rects(&self) -> &[Rect] {
        match self {
            Self::Draw(rects) => rects,
            Self::Clear(rect) => std::slice::from_ref(rect),
        }
    }

    /// Whether this reaches outside every area that `other` reaches outside of.
    pub(super) fn covers(&self, other: &Self) -> bool {
        let (own, others) = (self.rects(), other.rects());
        std::mem::discriminant(self) == std::mem::discriminant(other)
            && own.len() == others.len()
            && own.iter().zip(others).all(|(own, &other)| other.is_empty() || own.contains(other))
    }
}

/// Where a pass may render.
#[derive(Clone, Debug)]
pub struct PassArea {
    /// The render area, or one for each view.
    pub areas: SmallVec<[Rect; 1]>,
    /// The views that the areas belong to, if they have their own.
    pub views: Option<ViewMask>,
    /// The size of the framebuffer, or of the smallest attachment.
    pub target: Extent,
}

/// A reach that does not lie in the render area.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overreach {
    /// The part of the reach that does not fit.
    pub reach: Rect,
    /// The area that it does not fit.
    pub area: Rect,
    /// Whether it is that of a clear.
    pub is_clear: bool,
    /// The index of the viewport, if the draw has several.
    pub viewport: Option<usize>,
    /// Whether no part of the reach lies in any area.
    pub is_wholly_outside: bool,
    /// Whether the same rectangle serves another view, which has another area.
    pub serves_other_areas: bool,
    /// Whether the reach leaves the target too, as only a clear can.
    pub leaves_target: bool,
}

impl PassArea {
    fn whole_target(&self) -> Rect {
        Rect::new(0, 0, self.target.width, self.target.height)
    }

    /// Whether any draw could reach outside.
    pub(super) fn is_partial(&self) -> bool {
        self.areas.iter().any(|area| !area.contains(self.whole_target()))
    }

    /// Of several viewports, each may belong to the view of its index, which may not be rendered.
    fn areas_of_viewport(&self, index: usize, count: usize) -> &[Rect] {
        let Some(views) = self.views.filter(|_| count > 1) else { return &self.areas };

        let area = views.indices().position(|view| view == index).and_then(|at| self.areas.get(at));
        area.map_or(&[], std::slice::from_ref)
    }

    pub(super) fn overreach(&self, reach: &Reach) -> Option<Overreach> {
        let (rects, is_clear) = (reach.rects(), matches!(reach, Reach::Clear(_)));
        // Draws are clipped to the target. A clear is not, and its images may be larger.
        let clipped = |rect: Rect| match is_clear {
            true => (!rect.is_empty()).then_some(rect),
            false => rect.shared_with(self.whole_target()),
        };
        for (index, &rect) in rects.iter().enumerate() {
            let Some(reach) = clipped(rect) else { continue };
            let areas = self.areas_of_viewport(index, rects.len());
            if let Some(&area) = areas.iter().find(|area| !area.contains(reach)) {
                let is_outside = |&rect: &Rect| !self.areas.iter().any(|area| area.overlaps(rect));
                return Some(Overreach {
                    reach,
                    area,
                    is_clear,
                    viewport: (rects.len() > 1).then_some(index),
                    is_wholly_outside: rects.iter().all(is_outside),
                    serves_other_areas: areas.iter().any(|&other| other != area),
                    leaves_target: !self.whole_target().contains(reach),
                });
            }
        }
        None
    }
}
