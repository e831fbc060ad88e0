//! What holds for every profile, whatever the attachments.

use std::sync::LazyLock;

use proptest::{collection::vec, option, prelude::*, sample::select};

use super::{Gpu, Limits, TileTerms};
use crate::internal::{
    geometry::Extent,
    gpu::profile::builtin_names,
    pass::{Attachment, Outputs, Pass, Surface, ViewMask, format::Format},
    testing::{gpu, seeded, subpass},
};

static GPUS: LazyLock<Vec<Gpu>> = LazyLock::new(|| builtin_names().map(gpu).collect());

fn formats(test: fn(Format) -> bool) -> impl Strategy<Value = Format> {
    let newer = Format(1_000_999_000);
    select(Format::known().filter(|&format| test(format)).chain([newer]).collect::<Vec<_>>())
}

prop_compose! {
    fn any_outputs()(
        colors in vec(option::weighted(0.8, formats(Format::is_color)), 0..=8),
        depth in option::of(formats(Format::is_depth_stencil)),
        samples in select(&[1, 2, 4, 8, 16, 64][..]),
    ) -> Outputs {
        let attach = |format| Attachment::new(format, samples);
        Outputs {
            colors: colors.into_iter().map(|slot| slot.map(attach)).collect(),
            depth_stencil: depth.map(attach),
        }
    }
}

prop_compose! {
    fn any_limits()(side in 4096..20000u32, group in 128..2000u32) -> Limits {
        Limits {
            framebuffer: Extent::new(side, side),
            workgroup: Extent::new(group, group),
            workgroup_invocations: group,
        }
    }
}

prop_compose! {
    /// Its attachment indices may be out of range, as in a broken program.
    fn any_pass()(
        outputs in any_outputs(),
        subpasses in vec((vec(0..10u32, 0..4), option::of(0..10u32), vec(0..10u32, 0..3)), 1..6),
    ) -> Pass {
        let subpasses = subpasses.iter().map(|(c, depth, inputs)| subpass(c, *depth, inputs));
        Pass { subpasses: subpasses.collect(), ..outputs.to_pass(ViewMask(0)) }
    }
}

fn any_surface() -> impl Strategy<Value = Surface> {
    (1..=4096u32, 1..=4096u32, select(&[1, 1, 2, 6, 256][..]))
        .prop_map(|(width, height, layers)| Surface { size: Extent::new(width, height), layers })
}

fn is_within(size: Extent, limit: Extent) -> bool {
    size.max(Extent::PIXEL).min(limit) == size
}

#[test]
fn only_a_limit_of_zero_is_no_limit() {
    let small = Extent::new(64, 64);
    let stated =
        Limits { framebuffer: small, workgroup: Extent::default(), workgroup_invocations: 0 };
    assert_eq!(stated.where_stated(), Limits { framebuffer: small, ..Limits::default() });
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn answers_are_stable_positive_and_within_limits(
        pass in any_pass(), surface in any_surface(), limits in any_limits(),
    ) {
        for gpu in GPUS.iter().map(|gpu| Gpu { limits, ..gpu.clone() }) {
            let plan = gpu.plan(&pass);
            prop_assert_eq!(&plan, &gpu.plan(&pass.clone()));
            prop_assert!(is_within(plan.granularity, limits.framebuffer));
            for &tile_plan in &plan.tiles {
                let tile = gpu.tile(tile_plan, surface, Extent::PIXEL);
                prop_assert!(is_within(tile.size, limits.framebuffer));
                prop_assert_eq!(tile.depth, surface.layers);
            }
        }
    }

    #[test]
    fn post_merge_indices_count_up_through_the_tiles(pass in any_pass()) {
        for plan in GPUS.iter().map(|gpu| gpu.plan(&pass)) {
            let mut indices: Vec<_> = plan.merging.subpasses.iter().map(|s| s.post_merge_index).collect();
            prop_assert_eq!(indices.len(), pass.subpasses.len());
            indices.dedup();
            prop_assert_eq!(indices, (0..plan.tiles.len() as u32).collect::<Vec<_>>());
        }
    }

    #[test]
    fn a_render_pass_and_the_same_dynamic_rendering_get_the_same_tile(outputs in any_outputs()) {
        for gpu in GPUS.iter() {
            let pass = outputs.to_pass(ViewMask(0));
            prop_assert_eq!(gpu.plan(&pass).tiles, [gpu.profile.tile.plan(&outputs)]);
            let single_sampled = outputs.single_sampled().to_pass(ViewMask(0));
            prop_assert_eq!(gpu.plan(&single_sampled).granularity, gpu.rendering_granularity(&outputs, ViewMask(0)));
        }
    }

    #[test]
    fn workgroups_are_legal_and_never_grow_with_samples(
        outputs in any_outputs(), limits in any_limits(),
    ) {
        for gpu in GPUS.iter().map(|gpu| Gpu { limits, ..gpu.clone() }) {
            let workgroup = |outputs: &Outputs| gpu.plan(&outputs.to_pass(ViewMask(0))).workgroup;
            let size @ Extent { width, height } = workgroup(&outputs);
            prop_assert!(width.is_power_of_two() && height.is_power_of_two());
            prop_assert!(width.min(height) >= 8 && is_within(size, limits.workgroup));
            prop_assert!(size.pixels() <= limits.workgroup_invocations.into());
            prop_assert!(width.max(height) / width.min(height) <= gpu.profile.workgroup.aspect_ratio);
            prop_assert!(is_within(size, workgroup(&outputs.single_sampled())));
        }
    }

    #[test]
    fn a_tile_keeps_its_terms_and_never_grows_with_the_reservation(
        outputs in any_outputs(), surface in any_surface(),
        (across, down, apron) in (1..130u32, 1..130u32, 0..5u32),
        (less, more) in (0..4u64 << 20, 0..4u64 << 20),
    ) {
        let (granularity, apron) = (Extent::new(across, down), Extent::new(apron, 1));
        for gpu in GPUS.iter() {
            let plan = gpu.profile.tile.plan(&outputs);
            let under = |terms| gpu.tile_under(terms, plan, surface, Extent::PIXEL);
            prop_assert_eq!(under(TileTerms::default()), gpu.tile(plan, surface, Extent::PIXEL));
            let terms = TileTerms { granularity, apron: Some(apron), reserved_bytes: less, heap_bytes: 8 << 20 };
            let tile = under(terms);
            prop_assert!(tile.size.width.is_multiple_of(across) && tile.size.height.is_multiple_of(down));
            prop_assert!(tile.size.pixels() > 0 && tile.apron == apron);
            let pixels = |reserved_bytes| {
                under(TileTerms { reserved_bytes, granularity: Extent::new(16, 16), ..terms }).size.pixels()
            };
            prop_assert!(pixels(less + more) <= pixels(less));
        }
    }

    #[test]
    fn tiles_snap_to_a_foreign_granularity(
        outputs in any_outputs(), surface in any_surface(), step in 1..600u32,
    ) {
        let gpu = gpu("generic");
        let size = gpu.tile(gpu.profile.tile.plan(&outputs), surface, Extent::new(step, 7)).size;
        prop_assert!(size.width.is_multiple_of(step) && size.height.is_multiple_of(7));
    }
}
