//! The pixels that a step covers, which its bytes are counted by.

use crate::internal::geometry::Rect;

/// One area, or an area for each view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Footprint {
    /// The box around all the areas.
    pub area: Rect,
    /// Of all the areas together.
    pixels: u64,
    areas: u64,
}

impl From<Rect> for Footprint {
    fn from(area: Rect) -> Self {
        Self::of(&[area])
    }
}

impl Footprint {
    /// Each area covers an equal share of the layers.
    pub fn of(areas: &[Rect]) -> Self {
        Self {
            area: areas.iter().copied().reduce(Rect::around).unwrap_or_default(),
            pixels: areas.iter().map(|area| area.pixels()).fold(0, u64::saturating_add),
            areas: areas.len() as u64,
        }
    }

    /// `pixel_bytes` may be those of one layer, which gives the mean of the layers, or of them all.
    pub fn bytes(self, pixel_bytes: impl Into<u64>) -> u64 {
        let all = self.pixels.saturating_mul(pixel_bytes.into());
        if self.areas > 1 { all / self.areas } else { all }
    }
}
