//! The kinds of rule by which GPUs choose a tile size. Profiles fill in their numbers.

mod apple;
mod budget;
mod gmem;
mod mali;
mod tile;
mod videocore;

pub use apple::Apple;
pub use budget::Budget;
pub use gmem::{Gmem, PixelBudget};
pub use mali::Mali;
pub(crate) use mali::tile_buffer_bytes as mali_color_bytes;
pub use tile::{Grid, Tile};
pub use videocore::VideoCore;

use crate::internal::{
    geometry::Extent,
    pass::{Outputs, Pass, Surface},
};

/// How a family of GPUs sizes its tiles.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TileRule {
    /// One size, whatever the attachments.
    Fixed(Extent),
    /// Halved until it fits.
    Budget(Budget),
    /// Adreno's bins.
    Gmem(Gmem),
    /// Arm's tile buffer.
    Mali(Mali),
    /// Broadcom's table of sizes.
    VideoCore(VideoCore),
    /// Apple's tile memory.
    Apple(Apple),
}

/// As much of a tile size as the attachments decide before the surface is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TilePlan {
    /// The attachments decide it all.
    Size(Extent),
    /// They decide its pixels, and the surface its shape.
    Bins(PixelBudget),
}

impl TilePlan {
    /// The tile's size on this surface.
    pub fn tile_on(self, surface: Surface) -> Extent {
        match self {
            Self::Size(size) => size,
            Self::Bins(budget) => budget.bin_on(surface),
        }
    }
}

impl TileRule {
    /// For attachments that are in the tile together.
    pub fn plan(&self, outputs: &Outputs) -> TilePlan {
        TilePlan::Size(match self {
            Self::Fixed(size) => *size,
            Self::Budget(rule) => rule.tile(outputs),
            Self::Mali(rule) => rule.tile(outputs),
            Self::VideoCore(rule) => rule.tile(outputs),
            Self::Apple(rule) => rule.tile(outputs),
            Self::Gmem(rule) => return TilePlan::Bins(rule.budget_for_outputs(outputs)),
        })
    }

    /// The plan that every subpass shares, for a rule that lays out a whole pass at once.
    pub fn plan_for_whole(&self, pass: &Pass) -> Option<TilePlan> {
        match self {
            Self::Gmem(rule) => Some(TilePlan::Bins(rule.budget_for_pass(pass))),
            _ => None,
        }
    }
}
