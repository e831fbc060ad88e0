//! The four conditions for an optimal render area.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::internal::geometry::{Extent, Rect};

/// Where an area may end without ending on the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bounds {
    /// The least width and height of any attachment.
    pub smallest: Extent,
    /// The greatest.
    pub largest: Extent,
}

impl Bounds {
    /// For attachments of one size.
    pub fn of(size: Extent) -> Self {
        Self { smallest: size, largest: size }
    }

    /// Adds an attachment. An edge may lie off the grid only if all attachments end there.
    pub fn with(self, size: Extent) -> Self {
        Self { smallest: self.smallest.min(size), largest: self.largest.max(size) }
    }
}

/// A side of a render area.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Edge {
    /// At `offset.x`.
    Left,
    /// At `offset.y`.
    Top,
    /// At `offset.x + extent.width`.
    Right,
    /// At `offset.y + extent.height`.
    Bottom,
}

impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Left => "left",
            Self::Top => "top",
            Self::Right => "right",
            Self::Bottom => "bottom",
        })
    }
}

/// A render area on one axis.
#[derive(Clone, Copy)]
struct Span {
    offset: i32,
    length: u32,
    /// The granularity.
    step: u32,
    /// Where the smallest and the largest attachment end.
    smallest: u32,
    largest: u32,
}

impl Span {
    fn end(self) -> i64 {
        i64::from(self.offset) + i64::from(self.length)
    }

    fn starts_on_grid(self) -> bool {
        self.offset.unsigned_abs().is_multiple_of(self.step)
    }

    fn ends_at_edge(self) -> bool {
        self.smallest == self.largest && self.end() == i64::from(self.smallest)
    }

    fn is_optimal(self) -> bool {
        self.starts_on_grid() && (self.ends_at_edge() || self.length.is_multiple_of(self.step))
    }

    fn ends_on_grid(self) -> bool {
        self.ends_at_edge() || self.end().unsigned_abs().is_multiple_of(self.step.into())
    }

    fn lengths(self) -> Lengths {
        let (step, side) = (i64::from(self.step), i64::from(self.smallest));
        let [start, end] = [self.offset.into(), self.end()].map(|edge: i64| edge.clamp(0, side));
        let (down, up) = (
            |edge: i64| edge / step * step,
            |edge: i64| ((edge + step - 1) / step * step).min(side),
        );
        let filled = if end == side { end } else { down(end) } - up(start);
        Lengths {
            touched: (up(end) - down(start)) as u64,
            own: (end - start) as u64,
            filled: filled.max(0) as u64,
        }
    }

    fn grown(self) -> (i32, u32) {
        let step = i64::from(self.step);
        let start = i64::from(self.offset.max(0)) / step * step;
        let end = (self.end() + step - 1).div_euclid(step) * step;
        let end = end.min(self.smallest.into()).max(start);
        (start as i32, (end - start) as u32)
    }
}

/// Lengths along one axis, cut off at the edges of the target.
struct Lengths {
    /// The length of the blocks that the area touches.
    touched: u64,
    /// The length of the area itself.
    own: u64,
    /// The length of the blocks that it fills completely.
    filled: u64,
}

/// The bytes of each pixel that a pass stores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StoredBytes {
    /// Of the aspects that it does not load.
    pub not_loaded: u64,
    /// Of the aspects that it loads.
    pub loaded: u64,
}

/// A render area, with the granularity and the target that it is checked against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Alignment {
    /// The render area.
    pub area: Rect,
    /// The grid. A side of 0 counts as 1.
    pub granularity: Extent,
    /// Where the target ends.
    pub bounds: Bounds,
}

impl Alignment {
    fn spans(&self) -> [Span; 2] {
        let Self { area, granularity, bounds: Bounds { smallest, largest } } = *self;
        // A driver may answer 0, which engines read as 1.
        let step = granularity.max(Extent::PIXEL);
        [
            Span {
                offset: area.x,
                length: area.width,
                step: step.width,
                smallest: smallest.width,
                largest: largest.width,
            },
            Span {
                offset: area.y,
                length: area.height,
                step: step.height,
                smallest: smallest.height,
                largest: largest.height,
            },
        ]
    }

    /// Whether all four conditions hold.
    pub fn is_optimal(&self) -> bool {
        let [horizontal, vertical] = self.spans();
        horizontal.is_optimal() && vertical.is_optimal()
    }

    /// The edges that lie off the grid. There is one exactly when a condition is broken.
    pub fn edges_off(&self) -> Vec<Edge> {
        let [horizontal, vertical] = self.spans();
        [
            (Edge::Left, horizontal.starts_on_grid()),
            (Edge::Top, vertical.starts_on_grid()),
            (Edge::Right, horizontal.ends_on_grid()),
            (Edge::Bottom, vertical.ends_on_grid()),
        ]
        .into_iter()
        .filter_map(|(edge, on_grid)| (!on_grid).then_some(edge))
        .collect()
    }

    /// The smallest aligned area that contains this one, clamped to the target.
    pub fn suggestion(&self) -> Rect {
        let [(x, width), (y, height)] = self.spans().map(Span::grown);
        Rect { x, y, width, height }
    }

    /// The extra bytes that move because the area is not aligned.
    ///
    /// A block that an edge cuts is stored whole, so it has to be loaded whole first. Of an aspect
    /// that is loaded anyway, only the part outside the area is extra.
    pub fn cost(&self, StoredBytes { not_loaded, loaded }: StoredBytes) -> u64 {
        if self.area.is_empty() {
            return 0;
        }
        let [across, down] = self.spans().map(Span::lengths);
        let touched = across.touched * down.touched;
        let cut = (touched - across.filled * down.filled).saturating_mul(not_loaded);
        cut.saturating_add((touched - across.own * down.own).saturating_mul(loaded))
    }

    /// False where attachments of different sizes leave no aligned area that is large enough.
    pub fn suggestion_is_optimal(&self) -> bool {
        Self { area: self.suggestion(), ..*self }.is_optimal()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::internal::testing::seeded;

    fn on_1080p(area: Rect) -> Alignment {
        let bounds = Bounds::of(Extent::new(1920, 1080));
        Alignment { area, granularity: Extent::new(32, 32), bounds }
    }

    #[test]
    fn each_condition_names_its_edge() {
        assert_eq!(on_1080p(Rect::new(8, 0, 24, 32)).edges_off(), [Edge::Left]);
        assert_eq!(on_1080p(Rect::new(0, 8, 32, 24)).edges_off(), [Edge::Top]);
        assert_eq!(on_1080p(Rect::new(0, 0, 33, 32)).edges_off(), [Edge::Right]);
        assert_eq!(on_1080p(Rect::new(0, 0, 32, 1079)).edges_off(), [Edge::Bottom]);
        assert!(on_1080p(Rect::new(32, 64, 1888, 1016)).is_optimal());
    }

    #[test]
    fn an_edge_is_exempt_only_where_every_attachment_ends() {
        let mut alignment = on_1080p(Rect::new(0, 0, 1920, 1080));
        alignment.bounds = alignment.bounds.with(Extent::new(1920, 2048));
        assert_eq!(alignment.edges_off(), [Edge::Bottom]);
        assert!(!alignment.suggestion_is_optimal());
    }

    #[test]
    fn a_miss_costs_the_blocks_that_it_cuts() {
        let cut = on_1080p(Rect::new(8, 0, 88, 64));
        assert_eq!(
            [[4, 0], [0, 4]]
                .map(|bytes| cut.cost(StoredBytes { not_loaded: bytes[0], loaded: bytes[1] })),
            [32 * 64 * 4, 8 * 64 * 4]
        );
        assert_eq!(
            on_1080p(Rect::new(32, 64, 1888, 1016)).cost(StoredBytes { not_loaded: 4, loaded: 4 }),
            0
        );
    }

    proptest! {
        #![proptest_config(seeded(512))]

        #[test]
        fn the_suggestion_is_the_smallest_optimal_container(
            (x, y, width, height) in (0..900, 0..500, 1..=1021u32, 1..=581u32),
            (step_x, step_y) in (1..70u32, 1..70u32),
        ) {
            let area = Rect { x, y, width, height };
            let alignment = Alignment { granularity: Extent::new(step_x, step_y), ..on_1080p(area) };
            let grown = alignment.suggestion();
            prop_assert!(alignment.suggestion_is_optimal());
            prop_assert_eq!(alignment.is_optimal(), alignment.edges_off().is_empty());
            prop_assert_eq!(alignment.is_optimal(), grown == area);
            prop_assert!((0..step_x as i32).contains(&(area.x - grown.x)));
            prop_assert!((0..step_y as i32).contains(&(area.y - grown.y)));
            prop_assert!((0..i64::from(step_x)).contains(&(grown.right() - area.right())));
            prop_assert!((0..i64::from(step_y)).contains(&(grown.bottom() - area.bottom())));
            prop_assert!(grown.right() <= 1920 && grown.bottom() <= 1080);
        }

        #[test]
        fn any_numbers_give_a_suggestion_that_starts_inside(
            (x, y, width, height, step, side) in any::<(i32, i32, u32, u32, u32, u32)>(),
        ) {
            let alignment = Alignment {
                area: Rect { x, y, width, height },
                granularity: Extent::new(step, 0),
                bounds: Bounds::of(Extent::new(side, side)),
            };
            prop_assert_eq!(alignment.is_optimal(), alignment.edges_off().is_empty());
            prop_assert!(alignment.suggestion().x >= 0 && alignment.suggestion().y >= 0);
        }
    }
}
