//! Apple G13G tiles, as the Asahi driver chooses them.

use std::cmp::Reverse;

use crate::internal::{
    geometry::Extent,
    pass::{
        Outputs, PerAttachment,
        format::{ColorLayout, Numeric},
    },
};

const SIZES: [Extent; 3] = [Extent::new(32, 32), Extent::new(32, 16), Extent::new(16, 16)];
const SMALLEST: Extent = SIZES[2];

/// The figures of an Apple GPU.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Apple {
    /// The tile memory for all pixels of a tile.
    pub tile_bytes: u32,
    /// The most of it that one sample may take.
    pub sample_bytes: u32,
}

/// What one sample of a colour attachment takes in the tile.
struct SampleStorage {
    alignment: u32,
    bytes: u32,
}

fn storage(layout: ColorLayout) -> SampleStorage {
    match (layout.is_packed(), layout.bytes) {
        // The tile has no packed integers, so each channel gets 16 bits.
        (true, 4) if matches!(layout.numeric, Numeric::Uint | Numeric::Sint) => {
            SampleStorage { alignment: 2, bytes: 8 }
        }
        // It has sRGB only with four channels.
        (false, _) if layout.numeric == Numeric::Srgb => SampleStorage { alignment: 4, bytes: 4 },
        (true, 4) => SampleStorage { alignment: 4, bytes: 4 },
        // The small packed formats are kept as a half float for each channel.
        (true, _) => SampleStorage { alignment: 2, bytes: 2 * layout.channels },
        (false, bytes) => SampleStorage { alignment: layout.widest_channel_bits / 8, bytes },
    }
}

impl Apple {
    pub(super) fn tile(&self, outputs: &Outputs) -> Extent {
        let samples = u64::from(outputs.samples().count());
        let fits = |bytes: u32, tile: Extent| {
            u64::from(bytes.next_multiple_of(8)) * samples * tile.pixels() <= self.tile_bytes.into()
        };

        let layouts = outputs.used_colors().map(|color| storage(color.format.color_layout()));
        let mut colors: PerAttachment<_> = layouts.enumerate().collect();
        colors.sort_unstable_by_key(|(position, storage)| (Reverse(storage.alignment), *position));
        // An attachment that does not fit lives in memory and costs the tile nothing.
        let bytes = colors.iter().fold(0, |placed, (_, storage)| {
            let grown = placed + storage.bytes;
            if grown <= self.sample_bytes && fits(grown, SMALLEST) { grown } else { placed }
        });
        // Multisampling needs a tile buffer even when there is no colour.
        let bytes = bytes.max((samples > 1).into());
        SIZES.into_iter().find(|&size| fits(bytes, size)).unwrap_or(SMALLEST)
    }
}
