//! Tile sizes worked out, apart from this crate, from the rules in the open drivers' source.

use crate::internal::{
    geometry::Extent,
    pass::{Attachment, AttachmentIndex, Outputs, Pass, Surface, ViewMask, format::Format},
    testing::{gpu, outputs, subpass},
};

const RGBA8: Format = Format::RGBA8;
const G_BUFFER: &[Format] = &[RGBA8, RGBA8, RGBA8, Format::RGBA16F];
const FULL_HD: Extent = Extent::new(1920, 1080);

/// The first tile as `size (columns x rows)`.
fn bins(profile: &str, pass: &Pass, size: Extent) -> String {
    let gpu = gpu(profile);
    let surface = Surface::new(size, 1, pass.view_mask());
    let tile = gpu.tile(gpu.plan(pass).tiles[0], surface, Extent::PIXEL);
    let grid = tile.grid_over(size);
    format!("{} ({}x{})", tile.size, grid.columns, grid.rows)
}

fn single(outputs: &Outputs) -> Pass {
    outputs.to_pass(ViewMask(0))
}

fn tile(profile: &str, outputs: &Outputs) -> String {
    bins(profile, &single(outputs), FULL_HD).split(' ').next().unwrap().into()
}

#[test]
fn adreno_bins_at_1080p() {
    let depth = Some(Format::D24S8);
    let targets =
        [outputs(&[RGBA8], depth, 1), outputs(&[RGBA8], depth, 4), outputs(G_BUFFER, depth, 1)];
    for (profile, expected) in [
        ("adreno-618", ["960x64 (2x17)", "128x128 (15x9)", "320x64 (6x17)"]),
        ("adreno-630", ["480x272 (4x4)", "480x64 (4x17)", "192x224 (10x5)"]),
        ("adreno-650", ["384x368 (5x3)", "192x192 (10x6)", "384x128 (5x9)"]),
        ("adreno-660", ["480x368 (4x3)", "384x128 (5x9)", "960x64 (2x17)"]),
        ("adreno-730", ["640x384 (3x3)", "960x64 (2x17)", "384x224 (5x5)"]),
        ("adreno-740", ["672x544 (3x2)", "480x192 (4x6)", "1920x64 (1x17)"]),
        ("adreno-750", ["288x1088 (7x1)", "384x224 (5x5)", "384x288 (5x4)"]),
        ("adreno-830", ["1056x1088 (2x1)", "288x1088 (7x1)", "384x1088 (5x1)"]),
    ] {
        let answers = targets.each_ref().map(|target| bins(profile, &single(target), FULL_HD));
        assert_eq!(answers, expected, "{profile}");
        assert_eq!(gpu(profile).constant_granularity(), Some(Extent::new(16, 4)));
    }
}

#[test]
fn adreno_edge_cases() {
    let separate_stencil = single(&outputs(&[RGBA8], Some(Format::D32S8), 1));
    assert_eq!(bins("adreno-630", &separate_stencil, FULL_HD), "384x272 (5x4)");
    let stereo = outputs(&[RGBA8], Some(Format::D24S8), 4).to_pass(ViewMask(0b11));
    assert_eq!(bins("adreno-740", &stereo, Extent::new(2064, 2208)), "192x256 (11x9)");
    let small = single(&outputs(&[RGBA8], None, 1));
    assert_eq!(bins("adreno-750", &small, Extent::new(256, 256)), "288x256 (1x1)");
}

#[test]
fn adreno_spends_nothing_on_resolve_and_input_only_attachments() {
    let plain = single(&outputs(&[RGBA8], Some(Format::D24S8), 4));
    let mut pass = plain.clone();
    pass.attachments.extend([Attachment::new(Format::RGBA32F, 1); 2]);
    pass.subpasses[0].resolves.push(AttachmentIndex(2));
    pass.subpasses[0].inputs.push(AttachmentIndex(3));
    assert_eq!(bins("adreno-740", &pass, FULL_HD), bins("adreno-740", &plain, FULL_HD));
}

#[test]
fn adreno_reuses_the_space_of_an_attachment_that_is_no_longer_live() {
    let two_subpasses = |inputs: &[u32]| Pass {
        attachments: vec![Attachment::new(RGBA8, 1); 2],
        subpasses: vec![subpass(&[0], None, &[]), subpass(&[1], None, inputs)],
        ..Pass::default()
    };
    let at_once = |colors| bins("adreno-630", &single(&outputs(colors, None, 1)), FULL_HD);
    assert_eq!(bins("adreno-630", &two_subpasses(&[]), FULL_HD), at_once(&[RGBA8]));
    assert_eq!(bins("adreno-630", &two_subpasses(&[0]), FULL_HD), at_once(&[RGBA8, RGBA8]));
    assert_ne!(at_once(&[RGBA8]), at_once(&[RGBA8, RGBA8]));
}

#[test]
fn adreno_answers_the_smallest_bin_where_none_fits() {
    assert_eq!(tile("adreno-618", &outputs(&[Format::RGBA32F; 8], None, 16)), "32x32");
}

#[test]
fn mali_videocore_and_apple_tiles() {
    let profiles = [
        "mali-g52",
        "mali-g610",
        "mali-g720",
        "mali-g725",
        "videocore-6",
        "videocore-7",
        "apple-m1",
    ];
    let rows: [(&[Format], u32, &str); 6] = [
        (&[RGBA8], 1, "16x16 32x32 64x64 64x64 64x64 64x64 32x32"),
        (&[RGBA8], 4, "16x16 32x16 32x32 64x32 32x32 32x32 32x16"),
        (&[Format::RGBA16F], 1, "16x16 32x32 64x64 64x64 64x32 64x32 32x32"),
        (G_BUFFER, 1, "16x16 32x16 32x32 32x32 32x16 32x32 32x32"),
        (G_BUFFER, 4, "8x8 16x8 16x16 16x16 16x8 16x16 16x16"),
        (&[Format::RGBA32F; 4], 1, "16x8 16x16 32x16 32x16 16x16 32x16 16x16"),
    ];
    for (colors, samples, expected) in rows {
        for depth in [None, Some(Format::D24S8)] {
            let tiles = profiles.map(|profile| tile(profile, &outputs(colors, depth, samples)));
            assert_eq!(tiles.join(" "), expected, "{colors:?} x{samples}");
        }
    }
}

#[test]
fn videocore_granularity_is_its_tile_and_at_one_sample_for_dynamic_rendering() {
    let (gpu, target) = (gpu("videocore-6"), outputs(&[RGBA8], None, 4));
    assert_eq!(gpu.plan(&single(&target)).granularity, Extent::new(32, 32));
    assert_eq!(gpu.rendering_granularity(&target, ViewMask(0)), Extent::new(64, 64));
}

#[test]
fn videocore_widens_some_formats_and_counts_unused_slots() {
    for name in ["srgba8", "rgb10a2", "r11g11b10f", "r16f", "R16G16B16A16_UINT", "rg32f"] {
        assert_eq!(tile("videocore-6", &outputs(&[name.parse().unwrap()], None, 1)), "64x32");
    }
    for name in ["r8", "rgb565", "R16G16_UINT", "r32f"] {
        assert_eq!(tile("videocore-6", &outputs(&[name.parse().unwrap()], None, 1)), "64x64");
    }
    let mut with_gap = outputs(&[RGBA8], None, 1);
    with_gap.colors.insert(0, None);
    assert_eq!(tile("videocore-6", &with_gap), "64x32");
}

#[test]
fn constant_granularities_and_tiles() {
    let heavy = outputs(G_BUFFER, Some(Format::D32S8), 4);
    for (profile, side) in
        [("powervr-gx6250", 32), ("powervr-bxs", 16), ("mali-g725", 32), ("apple-m1", 32)]
    {
        assert_eq!(gpu(profile).plan(&single(&heavy)).granularity, Extent::new(side, side));
        assert_eq!(
            gpu(profile).rendering_granularity(&heavy, ViewMask(0)),
            Extent::new(side, side)
        );
    }
    assert_eq!(tile("powervr-gx6250", &heavy), "32x32");
    assert_eq!(tile("powervr-bxs", &heavy), "16x16");
}

#[test]
fn generic_tiles_and_workgroups_shrink_with_formats_and_samples() {
    let depth = Some(Format::D24S8);
    let targets =
        [outputs(&[RGBA8], None, 1), outputs(&[RGBA8], depth, 1), outputs(G_BUFFER, depth, 4)];
    assert_eq!(targets.each_ref().map(|t| tile("generic", t)), ["256x256", "256x128", "64x32"]);
    let workgroups = targets.map(|t| gpu("generic").plan(&single(&t)).workgroup.to_string());
    assert_eq!(workgroups, ["32x32", "32x16", "8x8"]);
}
