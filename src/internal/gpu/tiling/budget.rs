//! A synthetic tiler: halve the tile until its attachments fit.

use crate::internal::{geometry::Extent, pass::Outputs};

/// A tile that is halved until its attachments fit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Budget {
    /// The tile memory.
    pub bytes: u32,
    /// The tile to start from.
    pub largest: Extent,
    /// It is not halved below this.
    pub smallest: Extent,
}

impl Budget {
    pub(super) fn tile(&self, outputs: &Outputs) -> Extent {
        let cost: u64 = outputs.with_roles().map(|(role, output)| output.bytes_as(role)).sum();
        let mut tile = self.largest;
        while tile.pixels().saturating_mul(cost) > self.bytes.into() {
            let room_across = tile.width / self.smallest.width;
            let room_down = tile.height / self.smallest.height;
            if room_down >= 2 && room_down >= room_across {
                tile.height /= 2;
            } else if room_across >= 2 {
                tile.width /= 2;
            } else {
                break;
            }
        }
        tile
    }
}
