//! A tile, as the queries describe it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::internal::geometry::{Extent, Offset};

/// The contents of a `VkTilePropertiesQCOM`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tile {
    /// The width and height of `tileSize`.
    pub size: Extent,
    /// Its depth, which is the number of layers.
    pub depth: u32,
    /// The `apronSize`.
    pub apron: Extent,
    /// The corner of the first tile.
    pub origin: Offset,
}

impl Tile {
    /// The columns and rows of tiles that cover `target`.
    pub fn grid_over(&self, target: Extent) -> Grid {
        let count = |side: u32, origin: i32, step: u32| {
            let covered = u64::try_from(i64::from(side) - i64::from(origin)).unwrap_or(0);
            covered.div_ceil(step.max(1).into()).try_into().unwrap_or(u32::MAX)
        };
        Grid {
            columns: count(target.width, self.origin.x, self.size.width),
            rows: count(target.height, self.origin.y, self.size.height),
        }
    }
}

/// The tiles that cover a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grid {
    /// Across.
    pub columns: u32,
    /// Down.
    pub rows: u32,
}

impl Grid {
    /// Columns times rows.
    pub fn tiles(self) -> u64 {
        u64::from(self.columns) * u64::from(self.rows)
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}x{})", self.tiles(), self.columns, self.rows)
    }
}
