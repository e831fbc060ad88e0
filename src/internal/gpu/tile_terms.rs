//! What `VK_QCOM_tile_shading` and `VK_QCOM_tile_memory_heap` do to a tile.
//!
//! The specification fixes the apron and the granularity. No driver that the profiles model has
//! these extensions, so the room that an apron or a reservation takes is synthetic.

use super::{Gpu, Tile, tiling::TilePlan};
use crate::internal::{geometry::Extent, pass::Surface};

/// A reservation does not halve a side below this.
const SMALLEST_SIDE: u32 = 8;

/// What a device and a pass ask of a tile, besides room for the attachments. The default asks nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TileTerms {
    /// The device's `tileGranularity`. A side of 0 counts as 1.
    pub granularity: Extent,
    /// The pass's apron. Without tile shading it is `None`, and the profile's own stands.
    pub apron: Option<Extent>,
    /// The tile memory that the program keeps for itself.
    pub reserved_bytes: u64,
    /// The size of the device's largest heap of tile memory.
    pub heap_bytes: u64,
}

impl TileTerms {
    /// `size`, halved until it has no larger a share of its pixels than is left of the heap.
    fn in_what_is_left(self, mut size: Extent) -> Extent {
        let heap = u128::from(self.heap_bytes.max(self.reserved_bytes));
        let room = u128::from(size.pixels()) * (heap - u128::from(self.reserved_bytes));
        while u128::from(size.pixels()) * heap > room {
            let longer = if size.width > size.height { &mut size.width } else { &mut size.height };
            if *longer < 2 * SMALLEST_SIDE {
                break;
            }
            *longer /= 2;
        }
        size
    }
}

impl Gpu {
    /// The tile on `surface`, in whole multiples of `grid` and of the terms' granularity.
    pub fn tile_under(
        &self,
        terms: TileTerms,
        plan: TilePlan,
        surface: Surface,
        grid: Extent,
    ) -> Tile {
        let plan = match plan {
            TilePlan::Size(size) => TilePlan::Size(terms.in_what_is_left(size)),
            TilePlan::Bins(budget) => TilePlan::Bins(budget.under(terms)),
        };
        // Where no tile can be a multiple of both, the specification's guarantee comes first.
        let both = grid.common_multiple(terms.granularity);
        let grid = match both == self.within_limits(both) {
            false if terms.granularity.pixels() > 1 => terms.granularity,
            _ => both,
        };
        let tile = self.tile(plan, surface, grid);
        Tile { apron: terms.apron.unwrap_or(tile.apron), ..tile }
    }

    /// A tile that was recorded with no apron and no reservation.
    pub fn recorded_tile_under(&self, terms: TileTerms, recorded: Tile) -> Tile {
        let tile = self.recorded_tile(recorded);
        // A driver answers 0x0 for a pass that it does not tile.
        let size = match tile.size.pixels() {
            0 => tile.size,
            _ => terms.in_what_is_left(tile.size).in_multiples_of(terms.granularity),
        };
        Tile { size, apron: terms.apron.unwrap_or(tile.apron), ..tile }
    }
}
