use std::sync::Arc;

use super::profile::Profile;
pub use crate::internal::gpu::{Grid, Limits, PassPlan, Tile};
use crate::internal::{
    geometry::Extent,
    gpu as live,
    pass::{Outputs, Pass, Surface},
    tiling::TilePlan,
};

#[deprecated]
#[derive(Clone, Debug)]
pub struct Gpu {
    pub profile: Arc<Profile>,
    pub limits: Limits,
}

macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        pub fn $name(&self, $($argument: $type),*) -> $result {
            live::Gpu { profile: self.profile.live().into(), limits: self.limits }.$name($($argument),*)
        }
    )*};
}

impl Gpu {
    forward! {
        plan(pass: &Pass) -> PassPlan;
        constant_granularity() -> Option<Extent>;
        rendering_granularity(outputs: &Outputs) -> Extent;
        rendering_plan(outputs: &Outputs) -> TilePlan;
        tile(plan: TilePlan, surface: Surface, grid: Extent) -> Tile;
        tile_of_size(size: Extent, depth: u32) -> Tile;
        within_limits(size: Extent) -> Extent;
    }
}
