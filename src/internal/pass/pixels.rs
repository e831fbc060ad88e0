//! Sets of pixels, in bounded memory.

use std::cmp::Reverse;

use smallvec::{Array, SmallVec};

use crate::internal::geometry::Rect;

/// A set that needs more rectangles than this loses its smallest ones.
pub(super) const MOST_RECTANGLES: usize = 32;

/// The pixels of some rectangles. The set may lose pixels, but never has one that was not put in.
///
/// The rectangles may overlap, so that a scissor need not be cut up, and the next frame finds it whole.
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

    /// How many pixels it has.
    pub fn count(&self) -> u64 {
        self.without_overlaps().map(Rect::pixels).sum()
    }

    /// The same pixels, in as many rectangles as that takes.
    fn without_overlaps(&self) -> impl Iterator<Item = Rect> {
        let earlier = |index| self.rects.iter().copied().take(index);
        self.rects.iter().enumerate().flat_map(move |(index, &rect)| except(rect, earlier(index)))
    }

    /// Puts these pixels in.
    pub fn add(&mut self, rect: Rect) {
        if !rect.is_empty() && !self.plainly_contains(rect) {
            self.rects.retain(|&mut other| !rect.contains(other));
            self.join(rect);
            self.keep_bounded();
        }
    }

    /// An image that is filled tile by tile stays one rectangle.
    fn join(&mut self, mut rect: Rect) {
        let adjoins = |one: Rect, other: Rect| one.joined_with(other).is_some();
        while let Some(index) = self.rects.iter().position(|&other| adjoins(rect, other)) {
            rect = rect.around(self.rects.swap_remove(index));
        }
        self.rects.push(rect);
    }

    /// Takes these pixels out.
    pub fn remove(&mut self, cut: Rect) {
        cut_out(&mut self.rects, cut);
        self.keep_bounded();
    }

    fn keep_bounded(&mut self) {
        let largest_first = |rect: &Rect| Reverse(rect.pixels());
        if self.rects.len() > MOST_RECTANGLES {
            // Large rectangles that hold the same pixels must not crowd out a small one that has its own.
            self.rects.sort_unstable_by_key(largest_first);
            std::mem::take(self).without_overlaps().for_each(|piece| self.join(piece));
        }
        if self.rects.len() > MOST_RECTANGLES {
            self.rects.sort_unstable_by_key(largest_first);
            // Making room for many spares the next changes a sort each.
            self.rects.truncate(MOST_RECTANGLES / 2);
        }
    }
}

/// The pixels of `area` that are in none of the holes. Unlike a [`PixelSet`], this loses none.
pub(super) fn except(area: Rect, holes: impl Iterator<Item = Rect>) -> SmallVec<[Rect; 4]> {
    let mut pieces = SmallVec::from_slice(&[area]);
    holes.for_each(|hole| cut_out(&mut pieces, hole));
    pieces
}

fn cut_out<A: Array<Item = Rect>>(rects: &mut SmallVec<A>, cut: Rect) {
    // From the end, so that no piece which is added has to be looked at again.
    for index in (0..rects.len()).rev() {
        if let Some(hole) = rects[index].shared_with(cut) {
            let pieces = rects.swap_remove(index).around_hole(hole);
            rects.extend(pieces.into_iter().filter(|piece| !piece.is_empty()));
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

    #[test]
    fn a_hole_in_many_rectangles_that_overlap_loses_no_other_pixel() {
        let mut set = PixelSet::default();
        (0..12).for_each(|at| set.add(Rect::new(at * 2, at * 2, 40, 40)));
        set.remove(Rect::new(26, 24, 6, 10));
        assert_eq!(set.count(), 40 * 40 + 11 * (40 * 40 - 38 * 38) - 6 * 10);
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
                let held = HashSet::from_iter(set.rects().iter().copied().flat_map(points));
                prop_assert!(set.rects().len() <= MOST_RECTANGLES && held.is_subset(&exact));
                prop_assert!(step > 3 || held == exact);
                prop_assert_eq!(set.count(), held.len() as u64);
            }
        }
    }
}
