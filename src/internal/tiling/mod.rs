//! The kinds of rule by which GPUs choose a tile size. Profiles fill in their numbers.

mod apple;
mod budget;
mod gmem;
mod mali;
mod videocore;

pub use apple::Apple;
pub use budget::Budget;
pub use gmem::{Gmem, PixelBudget};
pub use mali::Mali;
pub(crate) use mali::tile_buffer_bytes as mali_color_bytes;
pub use videocore::VideoCore;

use crate::internal::{
    geometry::Extent,
    pass::{Outputs, Pass, Surface},
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TileRule {
    Fixed(Extent),
    Budget(Budget),
    Gmem(Gmem),
    Mali(Mali),
    VideoCore(VideoCore),
    Apple(Apple),
}

/// As much of a tile size as the attachments decide before the surface is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TilePlan {
    Size(Extent),
    Bins(PixelBudget),
}

impl TilePlan {
    pub fn tile_on(self, surface: Surface) -> Extent {
        match self {
            Self::Size(size) => size,
            Self::Bins(budget) => budget.bin_on(surface),
        }
    }
}

impl TileRule {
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
