use proptest::{collection::vec, option, prelude::*, sample::select};

use super::*;
use crate::internal::{
    geometry::{Extent, Offset},
    gpu::{Gpu, Limits, Tile, profile::Profile},
    pass::{Attachment, AttachmentIndex, Dependency, Subpass, Surface, ViewMask, format::Format},
    testing::{outputs, seeded},
};

prop_compose! {
    fn any_subpass()(
        colors in vec(option::of(0..5u32), 0..3),
        depth in option::of((0..5u32, any::<bool>())),
        [inputs, resolves] in [vec(0..5u32, 0..3), vec(0..5u32, 0..2)],
        (views, merging_disallowed) in (0..4u32, any::<bool>()),
    ) -> Subpass {
        Subpass {
            colors: colors.into_iter().map(|slot| slot.map(AttachmentIndex)).collect(),
            depth_stencil: depth.map(|(index, _)| AttachmentIndex(index)),
            depth_stencil_read_only: depth.is_some_and(|(_, is_read_only)| is_read_only),
            inputs: inputs.into_iter().map(AttachmentIndex).collect(),
            resolves: resolves.into_iter().map(AttachmentIndex).collect(),
            view_mask: ViewMask(views),
            merging_disallowed,
        }
    }
}

prop_compose! {
    fn any_pass()(
        attachments in vec(
            (select(Vec::from_iter(Format::known().chain([Format(0), Format(1_000_999_000)]))), 1..9u32),
            0..5,
        ),
        subpasses in vec(any_subpass(), 1..4),
        dependencies in vec((1..4usize, any::<[bool; 2]>()), 0..4),
        merging_disallowed: bool,
    ) -> Pass {
        let dependencies = dependencies.into_iter().filter(|&(to, _)| to < subpasses.len());
        let dependencies = dependencies.map(|(to, [by_region, attachment_access_only])| {
            Dependency { from: to - 1, to, by_region, attachment_access_only }
        });
        Pass {
            attachments: attachments.into_iter().map(|(f, n)| Attachment::new(f, n)).collect(),
            dependencies: dependencies.collect(),
            subpasses,
            merging_disallowed,
        }
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn every_target_reads_back_from_its_text(pass in any_pass()) {
        let (outputs, views) = (pass.outputs_of(&pass.subpasses[..1]), pass.view_mask());
        let rendering = Rendering { outputs, resolves: pass.attachments[..].into(), views };
        for target in [Target::render_pass(pass), rendering.into()] {
            prop_assert_eq!(target.to_string().parse(), Ok(target));
        }
    }

    #[test]
    fn any_tiles_read_back_from_their_text(all in vec(any::<([u32; 5], [i32; 2])>(), 0..3)) {
        let tiles = Tiles(Vec::from_iter(all.into_iter().map(|([w, h, depth, a, b], [x, y])| {
            Tile { size: Extent::new(w, h), depth, apron: Extent::new(a, b), origin: Offset { x, y } }
        })));
        prop_assert_eq!(tiles.to_string().parse(), Ok(tiles));
    }
}

fn gpu(fields: &str) -> Gpu {
    let source = format!(r#"{{"format_version": 1, "extends": "generic", {fields}}}"#);
    Gpu { profile: Profile::from_text("mine", &source).unwrap().into(), limits: Limits::default() }
}

#[test]
fn a_targets_own_answer_beats_that_for_any_which_beats_the_rule() {
    let gpu = gpu(r#""recorded": [
        {"target": "pass: any", "workgroup": "64x8"},
        {"target": "pass: rgba8 x4 + d32 x4", "granularity": "24x8", "workgroup": "8x8",
         "tiles": {"640x480": "72x40", "any_size": "48x48"}},
        {"target": "rendering: rgba8", "granularity": "12x12"}]"#);
    let own = outputs(&[Format::RGBA8], Some(Format(126)), 4).to_pass(ViewMask(0));
    let light = outputs(&[Format::RGBA8], None, 4);
    let answers = [&own, &light.to_pass(ViewMask(0))].map(|pass| gpu.plan(pass));
    assert_eq!(
        answers.map(|plan| format!("{} {}", plan.granularity, plan.workgroup)),
        ["24x8 8x8", "16x16 64x8"]
    );
    let dynamic = [0, 3].map(|views| gpu.rendering_granularity(&light, ViewMask(views)));
    assert_eq!(dynamic, [Extent::new(12, 12), Extent::new(16, 16)]);
    assert_eq!(gpu.constant_granularity(), None);
    let tile = |side, layers| {
        let surface = Surface { size: Extent::new(side, 480), layers };
        Some(gpu.profile.recorded.of_pass(&own)?.tiles_on(surface)?[0].size.width)
    };
    assert_eq!([tile(640, 1), tile(641, 1), tile(640, 2)], [Some(72), Some(48), None]);
}

#[test]
fn recorded_answers_stay_within_the_devices_limits() {
    let mut gpu = gpu(
        r#""recorded": [{"target": "pass: any", "granularity": "0x9000", "workgroup": "128x8"}]"#,
    );
    gpu.limits.framebuffer = Extent::new(4096, 4096);
    gpu.limits.workgroup_invocations = 256;
    let plan = gpu.plan(&outputs(&[Format::RGBA8], None, 1).to_pass(ViewMask(0)));
    assert_eq!((plan.granularity, plan.workgroup), (Extent::new(1, 4096), Extent::new(32, 8)));
}

#[test]
fn without_the_dynamic_query_the_recorded_pass_answers_for_it() {
    let gpu = gpu(r#""recorded": [{"target": "pass: rgba8 + d32", "granularity": "24x8"}]"#);
    let dynamic = [Some(Format(126)), None]
        .map(|depth| gpu.rendering_granularity(&outputs(&[Format::RGBA8], depth, 4), ViewMask(3)));
    assert_eq!(dynamic, [Extent::new(24, 8), Extent::new(16, 16)]);
}
