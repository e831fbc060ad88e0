//! Sizes and rectangles in pixels.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::internal::text::quoted;

/// The longest side that a setting, a profile or a flag may give.
pub const MAX_SIDE: u32 = 32768;

/// A size in pixels, written `WxH`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Extent {
    /// Across.
    pub width: u32,
    /// Down.
    pub height: u32,
}

impl Extent {
    /// 1x1.
    pub const PIXEL: Self = Self::new(1, 1);

    /// From its two sides.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// Width times height.
    pub fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// The smaller of each side.
    pub fn min(self, other: Self) -> Self {
        Self::new(self.width.min(other.width), self.height.min(other.height))
    }

    /// The larger of each side.
    pub fn max(self, other: Self) -> Self {
        Self::new(self.width.max(other.width), self.height.max(other.height))
    }

    /// Each side rounded down to a multiple of the step's, but to one step at least. A step of 0
    /// counts as 1.
    pub fn in_multiples_of(self, step: Self) -> Self {
        let snap = |side: u32, step: u32| (side / step.max(1)).max(1) * step.max(1);
        Self::new(snap(self.width, step.width), snap(self.height, step.height))
    }

    /// The least common multiple of each side, or `u32::MAX`. A side of 0 counts as 1.
    pub fn common_multiple(self, other: Self) -> Self {
        let least = |one: u32, other: u32| {
            let (mut divisor, mut rest) = (one, other);
            while rest > 0 {
                (divisor, rest) = (rest, divisor % rest);
            }
            (one / divisor).saturating_mul(other)
        };
        let (one, other) = (self.max(Self::PIXEL), other.max(Self::PIXEL));
        Self::new(least(one.width, other.width), least(one.height, other.height))
    }

    /// Halved for each level, but at least one pixel.
    pub fn at_mip_level(self, level: u32) -> Self {
        let shrink = |side: u32| side.checked_shr(level).unwrap_or(0).max(1);
        Self::new(shrink(self.width), shrink(self.height))
    }

    /// The square, or the shape twice as wide as high, that holds at most `pixels`.
    pub fn power_of_two_within(pixels: u64) -> Self {
        let exponent = pixels.clamp(1, 1 << 30).ilog2();
        Self::new(1 << exponent.div_ceil(2), 1 << (exponent / 2))
    }
}

impl fmt::Display for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// Why some text is not a size or an area.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum GeometryError {
    /// It is not of the form `WxH`.
    #[error("{} is not a size; write width and height, as in 32x32", quoted(.0))]
    NotASize(String),
    /// It has only this number.
    #[error("{0} is one number; write width and height, as in {0}x{0}")]
    OneNumber(u32),
    /// A side is 0 or too large.
    #[error("{} has a side outside 1 to {MAX_SIDE}", quoted(.0))]
    OutOfRange(String),
    /// It is not of the form `X,Y,WxH`.
    #[error("{} is not an area; write X,Y,WxH, as in 8,8,100x50", quoted(.0))]
    NotAnArea(String),
}

impl FromStr for Extent {
    type Err = GeometryError;

    /// Takes the ordinary ways to type a size: `16x4`, `16 X 4`, `16×4`, `16*4`, `(16, 4)`,
    /// `16 by 4`, `16 4`, `16px x 4px`.
    fn from_str(text: &str) -> Result<Self, GeometryError> {
        let plain = text.to_lowercase().replace("pixels", "").replace("px", "").replace("by", "x");
        let plain = plain.trim().trim_start_matches(['(', '[']).trim_end_matches([')', ']']).trim();
        let is_number = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
        if let Ok(side) = plain.parse() {
            return Err(GeometryError::OneNumber(side));
        }
        let (width, height) = plain
            .split_once(['x', '×', '✕', '*', ',', ';'])
            .or_else(|| plain.split_once(char::is_whitespace))
            .map(|(width, height)| (width.trim(), height.trim()))
            .filter(|(width, height)| is_number(width) && is_number(height))
            .ok_or_else(|| GeometryError::NotASize(text.into()))?;
        let side = |digits: &str| {
            let side = digits.parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
            side.ok_or_else(|| GeometryError::OutOfRange(text.into()))
        };
        Ok(Self::new(side(width)?, side(height)?))
    }
}

/// A point, in pixels from the top left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Offset {
    /// To the right.
    pub x: i32,
    /// Down.
    pub y: i32,
}

/// A `VkRect2D`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rect {
    /// The left edge.
    pub x: i32,
    /// The top edge.
    pub y: i32,
    /// Across.
    pub width: u32,
    /// Down.
    pub height: u32,
}

impl Rect {
    /// From its corner and its size.
    pub const fn new(x: i32, y: i32, width: u32, height: u32) -> Self {
        Self { x, y, width, height }
    }

    /// Width times height.
    pub fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// Whether it has no pixel.
    pub fn is_empty(self) -> bool {
        self.width == 0 || self.height == 0
    }

    /// The first column past it.
    pub fn right(self) -> i64 {
        i64::from(self.x) + i64::from(self.width)
    }

    /// The first row past it.
    pub fn bottom(self) -> i64 {
        i64::from(self.y) + i64::from(self.height)
    }

    /// Whether it lies on a target of this size.
    pub fn is_within(self, target: Extent) -> bool {
        self.x >= 0
            && self.y >= 0
            && self.right() <= target.width.into()
            && self.bottom() <= target.height.into()
    }

    /// Whether all of `other` lies in it.
    pub fn contains(self, other: Self) -> bool {
        self.x <= other.x
            && self.y <= other.y
            && self.right() >= other.right()
            && self.bottom() >= other.bottom()
    }

    /// Whether they share a pixel.
    pub fn overlaps(self, other: Self) -> bool {
        i64::from(self.x.max(other.x)) < self.right().min(other.right())
            && i64::from(self.y.max(other.y)) < self.bottom().min(other.bottom())
    }

    /// The pixels that are in both, if there are any.
    pub fn shared_with(self, other: Self) -> Option<Self> {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let width = self.right().min(other.right()) - i64::from(x);
        let height = self.bottom().min(other.bottom()) - i64::from(y);
        (width > 0 && height > 0).then(|| Self::new(x, y, width as u32, height as u32))
    }

    /// The pixels that are in either, if the two are rows or columns of one rectangle.
    pub fn joined_with(self, other: Self) -> Option<Self> {
        let share_rows = (self.y, self.height) == (other.y, other.height);
        let share_columns = (self.x, self.width) == (other.x, other.width);
        let touch_across = || i64::from(self.x.max(other.x)) <= self.right().min(other.right());
        let touch_down = || i64::from(self.y.max(other.y)) <= self.bottom().min(other.bottom());
        ((share_rows && touch_across()) || (share_columns && touch_down()))
            .then(|| self.around(other))
    }

    /// What lies above, below, left and right of `hole`, which is inside it. Any of them may be empty.
    pub fn around_hole(self, hole: Self) -> [Self; 4] {
        // An edge that no offset can hold is on no target, so nothing is left beyond it.
        let beyond = |edge: i64, end: i64| {
            i32::try_from(edge).map_or((0, 0), |at| (at, (end - edge) as u32))
        };
        let (below, height) = beyond(hole.bottom(), self.bottom());
        let (right, width) = beyond(hole.right(), self.right());
        [
            Self { height: hole.y.abs_diff(self.y), ..self },
            Self { y: below, height, ..self },
            Self { x: self.x, width: hole.x.abs_diff(self.x), ..hole },
            Self { x: right, width, ..hole },
        ]
    }

    /// The smallest rectangle that holds both.
    pub fn around(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        let side = |end: i64, start: i32| (end - i64::from(start)).min(u32::MAX.into()) as u32;
        Self::new(
            x,
            y,
            side(self.right().max(other.right()), x),
            side(self.bottom().max(other.bottom()), y),
        )
    }

    /// The smallest target that holds the rectangle.
    pub fn far_corner(self) -> Extent {
        let side = |edge: i64| edge.clamp(1, u32::MAX.into()) as u32;
        Extent::new(side(self.right()), side(self.bottom()))
    }
}

impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{} at ({}, {})", self.width, self.height, self.x, self.y)
    }
}

impl FromStr for Rect {
    type Err = GeometryError;

    fn from_str(text: &str) -> Result<Self, GeometryError> {
        let mut parts = text.splitn(3, ',').map(str::trim);
        let mut offset = || parts.next()?.parse().ok().filter(|&offset: &i32| offset >= 0);
        let (Some(x), Some(y), Some(size)) = (offset(), offset(), parts.next()) else {
            return Err(GeometryError::NotAnArea(text.into()));
        };
        let size: Extent = size.parse()?;
        Ok(Self::new(x, y, size.width, size.height))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_may_be_typed_in_any_ordinary_way() {
        for text in
            ["16x4", "16X4", " 16 x 4 ", "16×4", "16*4", "(16, 4)", "16 by 4", "16 4", "16px x 4px"]
        {
            assert_eq!(text.parse(), Ok(Extent::new(16, 4)), "{text}");
        }
    }

    #[test]
    fn what_is_no_size_is_refused_with_its_cause() {
        assert_eq!("32".parse::<Extent>(), Err(GeometryError::OneNumber(32)));
        for text in ["0x4", "4x0", "99999999999x1"] {
            assert_eq!(text.parse::<Extent>(), Err(GeometryError::OutOfRange(text.into())));
        }
        for text in ["", "x", "-16x4", "16x4x2", "1.5x2", "wide"] {
            assert_eq!(text.parse::<Extent>(), Err(GeometryError::NotASize(text.into())));
        }
    }

    #[test]
    fn an_area_is_two_offsets_and_a_size() {
        assert_eq!("3, 5, 100x50".parse(), Ok(Rect::new(3, 5, 100, 50)));
        assert!("100x50".parse::<Rect>().is_err());
        assert!("-1,0,8x8".parse::<Rect>().is_err());
    }
}
