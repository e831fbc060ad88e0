//! Mali tiles, as panvk chooses them.

use crate::internal::{
    geometry::Extent,
    pass::{
        Outputs,
        format::{ColorLayout, Numeric},
    },
};

const DEPTH_BYTES: u64 = 4;
const SMALLEST_TILE_PIXELS: u64 = 4 * 4;

/// The figures of a Mali GPU.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mali {
    /// The tile buffer for colour.
    pub color_bytes: u32,
    /// The tile buffer for depth.
    pub depth_bytes: u32,
    /// The tile when all fits.
    pub largest: Extent,
}

/// Formats that the hardware blends are widened to a word; the rest are stored raw.
pub(crate) fn tile_buffer_bytes(layout: ColorLayout) -> u64 {
    let is_normalized = matches!(layout.numeric, Numeric::Unorm | Numeric::Srgb);
    let is_blendable = is_normalized && layout.widest_channel_bits <= 10;
    if is_blendable { 4 } else { layout.bytes.next_power_of_two().into() }
}

impl Mali {
    pub(super) fn tile(&self, outputs: &Outputs) -> Extent {
        let samples = u64::from(outputs.samples().count());
        let color: u64 =
            outputs.used_colors().map(|color| tile_buffer_bytes(color.format.color_layout())).sum();
        let fitting = |budget: u32, bytes: u64| {
            u64::from(budget) / (bytes * samples).max(1).next_power_of_two()
        };
        // Depth space is set aside whether or not there is a depth attachment.
        let pixels = fitting(self.color_bytes, color).min(fitting(self.depth_bytes, DEPTH_BYTES));
        let pixels = pixels.max(SMALLEST_TILE_PIXELS).min(self.largest.pixels());
        Extent::power_of_two_within(pixels).min(self.largest)
    }
}
