//! What the sweep asks: the targets that renderers use, and enough others to reveal a rule.

use indexmap::IndexSet;
use tilewise_core::internal::{
    geometry::Extent,
    gpu::recorded::{Rendering, Target},
    pass::{Pass, Surface},
};

use super::observations::{Query, Question};

const MAIN_COLORS: [&str; 7] =
    ["rgba8", "srgba8", "bgra8", "sbgra8", "rgb10a2", "r11g11b10f", "rgba16f"];
const OTHER_COLORS: [&str; 11] = [
    "r8", "rg8", "rgb565", "rgba4", "r16f", "rg16f", "rgba16", "r32f", "r32_uint", "rg32f",
    "rgba32f",
];
const MAIN_DEPTHS: [&str; 4] = ["d16", "d24s8", "d32", "d32s8"];

const SIZES: [Extent; 3] = [Extent::new(1920, 1080), Extent::new(1280, 720), Extent::new(640, 360)];
/// Screens, eye buffers, shadow maps, and a size that nothing divides.
const FURTHER_SIZES: [Extent; 8] = [
    Extent::new(2400, 1080),
    Extent::new(1080, 2400),
    Extent::new(2560, 1440),
    Extent::new(3840, 2160),
    Extent::new(2064, 2208),
    Extent::new(2048, 2048),
    Extent::new(1024, 1024),
    Extent::new(333, 211),
];
/// The targets that are also asked at the further sizes, and with layers.
const EVERYDAY: [&str; 8] = [
    "rgba8",
    "rgba8 + d24s8",
    "rgba8 + d32",
    "rgba16f + d32",
    "rgba8 x4 + d24s8 x4",
    "rgba8 x4 + d24s8 x4 + rgba8; color 0, depth 1, resolve 2",
    "d16",
    "d32",
];

/// Each shows one reason for which a GPU may merge subpasses, or keep them apart.
const WITH_SUBPASSES: [&str; 17] = [
    "rgba8; color 0; color 0, after 0 by_region",
    "rgba8 + d32; color 0, depth 1; color 0, depth 1, after 0 by_region",
    "rgba8 + d32; depth 1; color 0, read_only_depth 1, after 0 by_region",
    "rgba8 + rgba8; color 0; color 1, after 0 by_region",
    "rgba8 + rgba8; color 0; color 1, input 0, after 0 by_region",
    "rgba8 + rgba8; color 0; color 1, input 0, after 0",
    "rgba8 + rgba8; color 0; color 1, input 0, after 0 by_region other_access",
    "rgba8 + rgba8; color 0; color 1, input 0, disallow_merging, after 0 by_region",
    "rgba8 + rgba8; color 0, view_mask 3; color 1, input 0, view_mask 3, after 0 by_region",
    "srgba8 + rgba8; color 0; color 1, input 0, after 0 by_region",
    "rgba8 x4 + rgba8; color 0; color 1, input 0, after 0 by_region",
    "rgba16f x4 + rgba8 x4 + rgba8; color 0; color 1, input 0, resolve 2, after 0 by_region",
    "rgba8 x4 + rgba8 + rgba8 x4; color 0, resolve 1; color 2, input 0, after 0 by_region",
    "rgba8 + d32 + d16; color 0, depth 1; color 0, depth 2, after 0 by_region",
    "rgba16f + rgba16f + rgba8; color 0; color 1, input 0, after 0 by_region; \
     color 2, input 1, after 1 by_region",
    "rgba8 + rgb10a2 + rgba8 + d32 + rgba16f; color 0 1 2, depth 3; \
     color 4, read_only_depth 3, input 0 1 2, after 0 by_region",
    "rgba8 + rgba8; color 0 unused 1",
];

/// A phone has to find the memory for a target's images, though they are never touched.
const MOST_TARGET_BYTES: u64 = 256 << 20;

fn sampled(formats: &[&str], samples: u32) -> String {
    Vec::from_iter(formats.iter().map(|format| format!("{format} x{samples}"))).join(" + ")
}

/// The targets with one subpass, which dynamic rendering can draw too. The simplest come first.
fn single_subpasses() -> Vec<String> {
    let mut all = Vec::from(EVERYDAY.map(String::from));
    all.push("none".into());
    for samples in [1, 4] {
        let alone = [&MAIN_COLORS[..], &OTHER_COLORS, &MAIN_DEPTHS, &["d24", "s8"]].concat();
        all.extend(alone.iter().map(|format| sampled(&[format], samples)));
        for (color, depth) in MAIN_COLORS.iter().flat_map(|c| MAIN_DEPTHS.map(|d| (*c, d))) {
            let drawn = sampled(&[color, depth], samples);
            all.extend(
                (samples > 1).then(|| format!("{drawn} + {color}; color 0, depth 1, resolve 2")),
            );
            all.push(drawn);
        }
        for color in ["rgba8", "rgba16f", "rgba32f"] {
            for colors in [2, 3, 4, 6, 8].map(|count| vec![color; count]) {
                all.extend([
                    sampled(&colors, samples),
                    sampled(&[&colors[..], &["d32"]].concat(), samples),
                ]);
            }
        }
        all.push(sampled(&["rgba8", "rgba8", "rgba8", "rgba16f", "d24s8"], samples));
        all.push(sampled(&["srgba8", "rgb10a2", "r11g11b10f", "rg16f", "d32s8"], samples));
        for color in ["rgba8", "srgba8"] {
            let drawn = sampled(&[color, "d24s8"], samples);
            all.push(format!("{drawn}; color 0, depth 1, view_mask 3"));
            let resolved = format!("{drawn} + {color}; color 0, depth 1, resolve 2, view_mask 3");
            all.extend((samples > 1).then_some(resolved));
        }
    }
    for (samples, color) in [2, 8].into_iter().flat_map(|n| [(n, "rgba8"), (n, "rgba16f")]) {
        all.extend([sampled(&[color], samples), sampled(&[color, "d24s8"], samples)]);
    }
    all
}

/// G-buffers of a growing size, to find how much a merged subpass can hold.
fn deferred_passes() -> impl Iterator<Item = String> {
    let shapes =
        ["rgba8", "rgba16f", "rgba32f"].into_iter().flat_map(|c| [2, 4, 7, 8].map(|n| (c, n)));
    shapes.map(|(color, count)| {
        let slots = Vec::from_iter((0..count).map(|slot| slot.to_string())).join(" ");
        let formats = sampled(&vec![color; count], 1);
        format!("{formats} + rgba8; color {slots}; color {count}, input 0 1, after 0 by_region")
    })
}

fn surfaces(pass: &Pass, is_everyday: bool) -> Vec<Surface> {
    let further = if is_everyday { &FURTHER_SIZES[..] } else { &[] };
    let flat = SIZES.iter().chain(further).map(|&size| (size, 1));
    let layered = [(SIZES[0], 2), (Extent::new(512, 512), 6)].into_iter().filter(|_| is_everyday);
    let all =
        flat.chain(layered).map(|(size, layers)| Surface::new(size, layers, pass.view_mask()));
    let pixel_bytes: u64 = pass.with_roles().map(|(role, one)| one.bytes_as(role)).sum();
    all.filter(|own| own.size.pixels() * u64::from(own.layers) * pixel_bytes <= MOST_TARGET_BYTES)
        .collect()
}

/// The list is the same for every device, so that processes can refer to a question by position.
pub fn questions() -> Vec<Question> {
    let singles = single_subpasses();
    let passes =
        singles.iter().cloned().chain(WITH_SUBPASSES.map(String::from)).chain(deferred_passes());
    let texts = passes
        .map(|text| ("pass", text))
        .chain(singles.iter().map(|text| ("rendering", text.clone())));
    let mut all = IndexSet::new();
    for (sort, text) in texts {
        let target: Target =
            format!("{sort}: {text}").parse().expect("the sweep's targets are tested");
        let mut ask = |query, target: &Target, surface| {
            all.insert(Question { query, target: target.clone(), surface });
        };
        let (pass, is_everyday) = (target.to_pass(), EVERYDAY.contains(&text.as_str()));
        let tile_query = if let Target::Rendering(rendering) = &target {
            let formats = Rendering::of_formats(&rendering.outputs, rendering.views).into();
            ask(Query::DynamicRenderingGranularity, &formats, None);
            Query::DynamicRenderingTile
        } else {
            ask(Query::Granularity, &target, None);
            ask(Query::Workgroup, &target, None);
            if is_everyday || pass.subpasses.len() > 1 {
                ask(Query::Merging, &target, None);
            }
            Query::Tiles
        };
        for surface in surfaces(&pass, is_everyday) {
            ask(tile_query, &target, Some(surface));
        }
    }
    all.into_iter().collect()
}
