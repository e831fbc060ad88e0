//! A profile is refused in one clean line, or else gives answers of at least 1.
#![no_main]

use tilewise_core::internal::{
    geometry::Extent,
    gpu::{Gpu, Limits, profile::Profile},
    pass::{Attachment, Outputs, Surface, ViewMask, format::Format},
    text,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let profile = match Profile::from_text("fuzzed", &text::decode(bytes)) {
        Ok(profile) => profile,
        Err(error) => return assert!(!error.to_string().contains(char::is_control)),
    };
    let gpu = Gpu { profile: profile.into(), limits: Limits::default() };
    for (colors, samples, layers) in [(0, 1, 1), (1, 1, 2), (8, 64, 2048)] {
        let outputs = Outputs {
            colors: (0..colors).map(|_| Some(Attachment::new(Format::RGBA32F, samples))).collect(),
            depth_stencil: (colors > 0).then(|| Attachment::new(Format::D32S8, samples)),
        };
        let plan = gpu.plan(&outputs.to_pass(ViewMask(0)));
        let tile = gpu.tile(
            plan.tiles[0],
            Surface { size: Extent::new(1920, 1080), layers },
            Extent::PIXEL,
        );
        assert!(
            plan.granularity.pixels() > 0
                && tile.size.pixels() > 0
                && plan.workgroup.pixels() >= 64
        );
    }
});
