//! Broadcom V3D tiles, as v3dv chooses them.

use crate::internal::{
    geometry::Extent,
    pass::{
        Outputs, Samples,
        format::{ColorLayout, Numeric},
    },
};

const SIZES: [Extent; 7] = [
    Extent::new(64, 64),
    Extent::new(64, 32),
    Extent::new(32, 32),
    Extent::new(32, 16),
    Extent::new(16, 16),
    Extent::new(16, 8),
    Extent::new(8, 8),
];
const KIB: u64 = 1024;

/// A generation of Broadcom's GPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VideoCore {
    /// V3D 4.2, in the Raspberry Pi 4.
    Six,
    /// V3D 7.1, in the Raspberry Pi 5.
    Seven,
}

fn internal_bytes(layout: ColorLayout) -> u64 {
    let is_kept_as_half_floats = matches!(
        (layout.numeric, layout.widest_channel_bits),
        (Numeric::Srgb | Numeric::Ufloat, _) | (Numeric::Sfloat, 16) | (_, 10)
    );
    if is_kept_as_half_floats { 8 } else { layout.bytes.next_power_of_two().clamp(4, 16).into() }
}

impl VideoCore {
    /// v3dv's query looks only at the used colour attachments, so it can differ from the tile.
    pub(crate) fn granularity(self, outputs: &Outputs) -> Extent {
        self.tile(&Outputs { depth_stencil: None, ..outputs.without_unused_slots() })
    }

    pub(super) fn tile(self, outputs: &Outputs) -> Extent {
        let is_multisampled = outputs.samples() > Samples::ONE;
        let bytes = outputs.used_colors().map(|color| internal_bytes(color.format.color_layout()));
        let size = match self {
            Self::Six => {
                // Unused slots take their share of the buffer too.
                let for_slots = outputs.colors.len().clamp(1, 8).next_power_of_two().ilog2();
                let for_samples = if is_multisampled { 2 } else { 0 };
                let for_width = (bytes.max().unwrap_or(4) / 4).ilog2();
                SIZES.get((for_slots + for_samples + for_width) as usize)
            }
            Self::Seven => {
                let samples = if is_multisampled { 4 } else { 1 };
                let color_bytes: u64 = bytes.sum();
                SIZES.iter().find(|size| {
                    let color = size.pixels() * color_bytes * samples;
                    let depth = size.pixels() * 4 * samples;
                    (color <= 16 * KIB && depth <= 16 * KIB)
                        || (color <= 32 * KIB && depth <= 8 * KIB)
                })
            }
        };
        *size.unwrap_or(&SIZES[SIZES.len() - 1])
    }
}
