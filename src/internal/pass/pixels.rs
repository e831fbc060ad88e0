//! Sets of pixels, in bounded memory.

use std::cmp::Reverse;

use smallvec::SmallVec;

use crate::internal::geometry::Rect;

/// A set that needs more rectangles than this loses its smallest ones.
pub(super) const MOST_RECTANGLES: usize = 32;

/// The pixels of some rectangles. The set may lose pixels, but never has one that was not put in.
///
/// The rectangles may overlap. So they stay as they were drawn, and the next frame finds them whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PixelSet {
    rects: SmallVec<[Rect; 1]>,
}

impl PixelSet {
    /// The pixels of one rectangle.
    pub fn of(rect: Rect) -> Self {
        let rects = if rect.is_empty() { SmallVec::new() } else { SmallVec::from_buf([rect]) };
        Self { rects }
    }

    /// In no particular order.
    pub fn rects(&self) -> &[Rect] {
        &self.rects
    }

    /// Whether it has no pixel.
    pub fn is_empty(&self) -> bool {
        self.rects.is_empty()
    }

    /// Whether it has a pixel of `area`.
    pub fn overlaps(&self, area: Rect) -> bool {
        self.rects.iter().any(|rect| rect.overlaps(area))
    }

    /// Whether one of its rectangles holds all of `area`.
    pub fn plainly_contains(&self, area: Rect) -> bool {
        self.rects.iter().any(|rect| rect.contains(area))
    }

    /// The pixels that it shares with `others`.
    pub fn within(&self, others: &[Rect]) -> Self {
        let mut set = Self::default();
        for &other in others {
            self.rects
                .iter()
                .filter_map(|own| own.shared_with(other))
                .for_each(|rect| set.add(rect));
        }
        set
    }

    /// The same set in rectangles that do not overlap, so that its pixels can be counted.
    pub fn without_overlaps(&self) -> Self {
        let mut set = Self::default();
        for &rect in &self.rects {
            set.remove(rect);
            set.add(rect);
        }
        set
    }

    /// Puts these pixels in.
    pub fn add(&mut self, mut rect: Rect) {
        if !rect.is_empty() && !self.plainly_contains(rect) {
            self.rects.retain(|&mut other| !rect.contains(other));
            // An image that is filled tile by tile stays one rectangle.
            let adjoins = |one: Rect, other: Rect| one.joined_with(other).is_some();
            while let Some(index) = self.rects.iter().position(|&other| adjoins(rect, other)) {
                rect = rect.around(self.rects.swap_remove(index));
            }
            self.rects.push(rect);
            self.keep_largest();
        }
    }

    /// Takes these pixels out.
    pub fn remove(&mut self, cut: Rect) {
        // From the end, so that no piece which is added has to be looked at again.
        let mut end = self.rects.len();
        while let Some((index, hole)) = self.rects[..end]
            .iter()
            .enumerate()
            .rev()
            .find_map(|(index, rect)| Some((index, rect.shared_with(cut)?)))
        {
            for piece in self.rects.swap_remove(index).around_hole(hole) {
                if !piece.is_empty() {
                    self.rects.push(piece);
                }
            }
            end = index;
        }
        self.keep_largest();
    }

    fn keep_largest(&mut self) {
        if self.rects.len() > MOST_RECTANGLES {
            self.rects.sort_unstable_by_key(|rect| Reverse(rect.pixels()));
            // Making room for many spares the next changes a sort each.
            self.rects.truncate(MOST_RECTANGLES / 2);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use proptest::prelude::*;

    use super::*;

    fn points(rect: Rect) -> impl Iterator<Item = (i64, i64)> {
        let rows = i64::from(rect.y)..rect.bottom();
        rows.flat_map(move |y| (i64::from(rect.x)..rect.right()).map(move |x| (x, y)))
    }

    #[test]
    fn tiles_that_fill_a_rectangle_become_that_rectangle() {
        let mut set = PixelSet::default();
        (0..256).for_each(|tile| set.add(Rect::new(tile % 16 * 8, tile / 16 * 8, 8, 8)));
        assert_eq!(set, PixelSet::of(Rect::new(0, 0, 128, 128)));
    }

    #[test]
    fn scissors_that_overlap_stay_whole_however_often_they_are_drawn() {
        let scissors = (0..MOST_RECTANGLES as i32).map(|at| Rect::new(at * 8, at, 16, 64));
        let mut set = PixelSet::default();
        scissors.clone().chain(scissors.clone()).for_each(|scissor| set.add(scissor));
        assert_eq!(set.rects(), Vec::from_iter(scissors));
    }

    proptest! {
        #[test]
        fn a_set_is_exact_while_it_is_small_and_never_gains_a_pixel(
            changes in prop::collection::vec((any::<bool>(), 0..40, 0..40, 0..12u32, 0..12u32), 1..80),
        ) {
            let start = Rect::new(0, 0, 40, 40);
            let (mut set, mut exact) = (PixelSet::of(start), HashSet::<_>::from_iter(points(start)));
            for (step, (is_added, x, y, width, height)) in changes.into_iter().enumerate() {
                let rect = Rect::new(x, y, width, height);
                if is_added {
                    set.add(rect);
                    exact.extend(points(rect));
                } else {
                    set.remove(rect);
                    points(rect).for_each(|point| _ = exact.remove(&point));
                }
                let apart = set.without_overlaps();
                let counted = Vec::from_iter(apart.rects().iter().copied().flat_map(points));
                prop_assert_eq!(counted.len(), HashSet::<_>::from_iter(&counted).len());
                for set in [&set, &apart] {
                    let held = HashSet::from_iter(set.rects().iter().copied().flat_map(points));
                    prop_assert!(set.rects().len() <= MOST_RECTANGLES && held.is_subset(&exact));
                    prop_assert!(step > 3 || held == exact);
                }
            }
        }
    }
}
