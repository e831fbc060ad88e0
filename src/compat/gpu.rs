use std::sync::Arc;

use super::profile::Profile;
pub use crate::internal::gpu::{Grid, Limits, PassPlan, Tile};
use crate::internal::{
    geometry::Extent,
    gpu as live,
    gpu::tiling::TilePlan,
    pass::{Outputs, Pass, Surface, ViewMask},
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
            self.live().$name($($argument),*)
        }
    )*};
}

impl Gpu {
    fn live(&self) -> live::Gpu {
        live::Gpu { profile: self.profile.live().into(), limits: self.limits }
    }

    pub fn rendering_granularity(&self, outputs: &Outputs) -> Extent {
        self.live().rendering_granularity(outputs, ViewMask(0))
    }

    pub fn rendering_plan(&self, outputs: &Outputs) -> TilePlan {
        self.live().profile.tile.plan(outputs)
    }

    forward! {
        plan(pass: &Pass) -> PassPlan;
        constant_granularity() -> Option<Extent>;
        tile(plan: TilePlan, surface: Surface, grid: Extent) -> Tile;
        tile_of_size(size: Extent, depth: u32) -> Tile;
        within_limits(size: Extent) -> Extent;
    }
}
