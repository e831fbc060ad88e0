//! A profile fitted to a device: the source of every emulated answer.

mod limits;
pub mod merging;
pub mod profile;
pub mod recorded;
mod tile_terms;
pub mod tiling;
pub mod workgroup;

use std::sync::Arc;

pub use crate::internal::gpu::{
    limits::Limits,
    tile_terms::TileTerms,
    tiling::{Grid, Tile},
};
use crate::internal::{
    geometry::Extent,
    gpu::{
        merging::Merging,
        profile::{Granularity, Profile},
        recorded::{Answers, Rendering, Size},
        tiling::{TilePlan, TileRule},
    },
    pass::{Outputs, Pass, Surface, ViewMask},
};

/// All that a render pass decides, worked out once when it is created.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PassPlan {
    /// The answer of `vkGetRenderAreaGranularity`.
    pub granularity: Extent,
    /// The answer of `vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI`.
    pub workgroup: Extent,
    /// Which subpasses run as one.
    pub merging: Merging,
    /// One for each merged subpass.
    pub tiles: Vec<TilePlan>,
}

/// Answers as a profile's GPU would, within a real device's limits.
#[derive(Clone, Debug)]
pub struct Gpu {
    /// The GPU to answer as.
    pub profile: Arc<Profile>,
    /// What no answer may exceed.
    pub limits: Limits,
}

impl Gpu {
    /// Works out all the answers for a render pass.
    pub fn plan(&self, pass: &Pass) -> PassPlan {
        let rule = &self.profile.tile;
        let recorded = self.profile.recorded.of_pass(pass);
        let merging = self.merging_given(recorded, pass);
        let shared = rule.plan_for_whole(pass);
        let groups = merging.groups.iter().map(|group| &pass.subpasses[group.clone()]);
        let tiles: Vec<_> = groups
            .map(|subpasses| shared.unwrap_or_else(|| rule.plan(&pass.outputs_of(subpasses))))
            .collect();
        PassPlan {
            granularity: self.granularity(
                recorded.and_then(|answers| answers.granularity),
                || tiles.iter().copied(),
                || pass.subpasses.chunks(1).map(|one| pass.outputs_of(one)),
            ),
            workgroup: match recorded.and_then(|answers| answers.workgroup) {
                Some(Size(size)) => self.limits.halved_to_a_workgroup(size),
                None => self.profile.workgroup.workgroup(pass, &self.limits),
            },
            merging,
            tiles,
        }
    }

    /// Which of its subpasses run as one.
    pub fn merging(&self, pass: &Pass) -> Merging {
        self.merging_given(self.profile.recorded.of_pass(pass), pass)
    }

    fn merging_given(&self, recorded: Option<&Arc<Answers>>, pass: &Pass) -> Merging {
        let recorded = recorded.and_then(|answers| answers.merging_of(pass.subpasses.len()));
        recorded.unwrap_or_else(|| self.profile.merging.merge(pass))
    }

    /// The granularity, if it is the same for all attachments and both queries.
    pub fn constant_granularity(&self) -> Option<Extent> {
        let common = self.profile.recorded.common_granularities()?;
        let [of_passes, of_rendering] = common.map(|recorded| self.fixed_granularity(recorded));
        of_passes.filter(|_| of_passes == of_rendering)
    }

    /// The answer of `vkGetRenderingAreaGranularity`.
    pub fn rendering_granularity(&self, outputs: &Outputs, views: ViewMask) -> Extent {
        let recorded = &self.profile.recorded;
        let own = recorded.of_rendering(|| Rendering::of_formats(outputs, views));
        let single = || [outputs.single_sampled()].into_iter();
        self.granularity(
            own.and_then(|own| own.granularity)
                .or_else(|| recorded.equivalent_granularity(outputs)),
            || single().map(|outputs| self.profile.tile.plan(&outputs)),
            single,
        )
    }

    fn fixed_granularity(&self, recorded: Option<Size>) -> Option<Extent> {
        match (recorded, self.profile.granularity) {
            (Some(Size(size)), _) | (_, Granularity::Fixed(size)) => Some(self.within_limits(size)),
            (None, Granularity::Tile) => None,
        }
    }

    fn granularity<P: Iterator<Item = TilePlan>, S: Iterator<Item = Outputs>>(
        &self,
        recorded: Option<Size>,
        plans: impl FnOnce() -> P,
        subpasses: impl FnOnce() -> S,
    ) -> Extent {
        self.fixed_granularity(recorded).unwrap_or_else(|| {
            let anywhere = Surface { size: Extent::PIXEL, layers: 1 };
            let size = match self.profile.tile {
                TileRule::VideoCore(rule) => {
                    subpasses().map(|outputs| rule.granularity(&outputs)).reduce(Extent::min)
                }
                _ => plans().map(|plan| plan.tile_on(anywhere)).reduce(Extent::max),
            };
            self.within_limits(size.unwrap_or(Extent::PIXEL))
        })
    }

    /// The tile on `surface`, in whole multiples of `grid`: a granularity that is not the
    /// profile's own, or one pixel.
    pub fn tile(&self, plan: TilePlan, surface: Surface, grid: Extent) -> Tile {
        let size = self.within_limits(plan.tile_on(surface)).in_multiples_of(grid);
        self.tile_of_size(self.within_limits(size), surface.layers)
    }

    /// A recorded tile, no larger than the largest framebuffer.
    pub fn recorded_tile(&self, tile: Tile) -> Tile {
        Tile { size: tile.size.min(self.limits.framebuffer), ..tile }
    }

    /// A tile of this size, with the profile's apron and origin.
    pub fn tile_of_size(&self, size: Extent, depth: u32) -> Tile {
        Tile { size, depth, apron: self.profile.apron, origin: self.profile.origin }
    }

    /// Clamped to the largest framebuffer, and at least one pixel.
    pub fn within_limits(&self, size: Extent) -> Extent {
        size.min(self.limits.framebuffer).max(Extent::PIXEL)
    }
}

#[cfg(test)]
mod examples;
#[cfg(test)]
mod properties;
