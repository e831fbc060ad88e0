//! What subpass shading, transforms, stripes and areas for each view do to the rule and its advice.
//!
//! The granularity is 16x4, and the fake tiler's stripes are in multiples of 32x16.

use ash::vk::{
    self, AttachmentLoadOp as Load, AttachmentStoreOp as Store, SurfaceTransformFlagsKHR as Turn,
};
use rig::*;

type ViewAreas<'a> = vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM<'a>;

fn tiler() -> Setup {
    Setup::fake("huawei limits").set("profile", "adreno-740").set("duplicate_message_limit", "0")
}

fn device_of(app: &App, has_subpass_shading: bool) -> Device<'_> {
    let shading = vk::PhysicalDeviceSubpassShadingFeaturesHUAWEI::default()
        .subpass_shading(has_subpass_shading);
    let names = [vk::HUAWEI_SUBPASS_SHADING_NAME, vk::ARM_RENDER_PASS_STRIPED_NAME];
    app.device_with(&names, Arg::of(&shading).0 as _).unwrap()
}

fn on_tiler(body: impl FnOnce(&Device<'_>, &Inbox)) {
    tiler().run(|| {
        let app = App::default();
        body(&device_of(&app, false), app.inbox);
        app.inbox.expect_silence();
    });
}

fn target(device: &Device<'_>, size: Size, view_mask: u32, load: Load) -> Target {
    let mut spec = PassSpec { operations: vec![(load, Store::STORE)], ..PassSpec::simple() };
    spec.subpasses[0].view_mask = view_mask;
    device.target(&spec, size)
}

#[test]
fn subpass_shading_allows_a_render_pass_only_its_whole_framebuffer() {
    let body = || {
        let app = App::default();
        let (device, plain) = (device_of(&app, true), device_of(&app, false));
        let (loaded, commands) = (target(&device, (256, 256), 0, Load::LOAD), device.commands());
        let (aligned, empty) = (area(0, 0, 128, 128), PassSpec::single(&[], None, 1));
        commands.draw(Begin::RenderPass, &loaded, area(0, 0, 256, 256));
        commands.draw(Begin::Rendering, &loaded, aligned);
        commands.draw(Begin::RenderPass, &device.target(&empty, (256, 256)), aligned);
        plain.commands().draw(Begin::RenderPass, &plain.simple_target((256, 256)), aligned);
        app.inbox.expect_silence();
        for partial in [aligned, area(0, 0, 100, 128)] {
            commands.draw(Begin::RenderPass2, &loaded, partial);
            app.inbox.expect(MISALIGNED, &["subpassShading", "Use 256x256 at (0, 0)."]);
        }
    };
    tiler().with_findings().run_then(body, |outcome| {
        let first = &outcome.findings("misaligned")[0];
        assert_eq!(first["constraints"]["whole_framebuffer"], "subpass_shading");
        assert_eq!(first["edges"], serde_json::json!(["right", "bottom"]));
        let report =
            tiler().tilewise(&["report", outcome.path("findings.jsonl").to_str().unwrap()]);
        let words = Vec::from_iter(
            report.stdout.split_whitespace().chain(report.stderr.split_whitespace()),
        );
        expect_in(&words.join(" "), &["Use 256x256 at (0, 0).", "the whole framebuffer"]);
    });
}

#[test]
fn a_transformed_pass_is_told_only_its_whole_framebuffer() {
    on_tiler(|device, inbox| {
        let (cleared, commands) = (target(device, (100, 300), 0, Load::CLEAR), device.commands());
        for (turn, wrong, whole) in [
            (Turn::ROTATE_90, area(0, 0, 50, 50), "Use 300x100 at (0, 0)."),
            (Turn::ROTATE_270, area(0, 0, 100, 300), "Use 300x100 at (0, 0)."),
            (Turn::ROTATE_180, area(0, 0, 300, 100), "Use 100x300 at (0, 0)."),
            (Turn::IDENTITY, area(16, 4, 64, 64), "Use 100x300 at (0, 0)."),
        ] {
            let mut transform = vk::RenderPassTransformBeginInfoQCOM::default().transform(turn);
            commands.pass(&cleared.begin_info(wrong).push_next(&mut transform));
            inbox.expect(MISALIGNED, &["with a transform", whole, "LOAD_OP_CLEAR will overwrite"]);
        }
    });
}

#[test]
fn a_transform_does_not_rotate_the_areas_of_views() {
    on_tiler(|device, inbox| {
        let (loaded, commands) = (target(device, (256, 100), 3, Load::LOAD), device.commands());
        let begin = |second| {
            let areas = [area(16, 4, 32, 8), second];
            let mut views = ViewAreas::default().per_view_render_areas(&areas);
            let mut transform =
                vk::RenderPassTransformBeginInfoQCOM::default().transform(Turn::ROTATE_90);
            let info = loaded.begin_info(area(0, 0, 100, 256));
            commands.pass(&info.push_next(&mut views).push_next(&mut transform));
        };
        begin(area(16, 4, 32, 8));
        inbox.expect_silence();
        begin(area(4, 16, 8, 32));
        inbox.expect(MISALIGNED, &["pPerViewRenderAreas[1]", "use 16x32 at (0, 16). Keep"]);
        // It would have to leave renderArea, which cannot change.
        begin(area(0, 0, 100, 8));
        inbox.expect(MISALIGNED, &["Do not just make it larger: the pass's transform"]);
    });
}

#[test]
fn only_the_views_in_the_mask_have_areas_and_render_area_grows_with_them() {
    on_tiler(|device, inbox| {
        let (loaded, commands) = (target(device, (256, 256), 5, Load::LOAD), device.commands());
        let rendering = Rendering::new(&loaded.views, None);
        let (around, aligned) = (area(0, 0, 100, 100), area(0, 0, 96, 100));
        let render = |mask, areas: [vk::Rect2D; 3]| {
            let mut views = ViewAreas::default().per_view_render_areas(&areas);
            commands.render(&rendering.info(around).view_mask(mask).push_next(&mut views));
        };
        render(5, [aligned, area(0, 0, 0, 0), aligned]);
        render(5, [area(3, 3, 0, 0), area(1, 1, 5, 5), aligned]);
        inbox.expect_silence();
        render(0, [aligned; 3]);
        inbox.expect(MISALIGNED, &["pRenderingInfo->renderArea"]);

        let advice = ["pPerViewRenderAreas[2]", "Grow renderArea to 112x100 at (0, 0)"];
        let areas = [aligned, aligned, around];
        render(5, areas);
        inbox.expect(MISALIGNED, &advice);
        commands.pass(
            &loaded
                .begin_info(around)
                .push_next(&mut ViewAreas::default().per_view_render_areas(&areas)),
        );
        inbox.expect(MISALIGNED, &advice);
    });
}

#[test]
fn a_striped_area_grows_to_one_that_stripes_can_cover() {
    tiler().set("granularity", "24x4").run(|| {
        let app = App::default();
        let device = device_of(&app, false);
        let commands = device.commands();
        for (load, given, advice) in [
            (Load::LOAD, area(0, 16, 50, 16), "use 72x16 at (0, 16). Stretch the outer stripes"),
            (Load::LOAD, area(128, 0, 32, 16), "use 96x16 at (96, 0). Stretch"),
            // Only an area that starts at 0 may end at the target's edge, off the stripes' grid.
            (Load::LOAD, area(192, 0, 32, 16), "use 240x16 at (0, 0). Stretch"),
            (Load::CLEAR, area(32, 0, 32, 16), "in multiples of 96x16"),
        ] {
            let stripes = [vk::RenderPassStripeInfoARM::default().stripe_area(given)];
            let mut striped = vk::RenderPassStripeBeginInfoARM::default().stripe_infos(&stripes);
            commands.pass(
                &target(&device, (250, 100), 0, load).begin_info(given).push_next(&mut striped),
            );
            app.inbox.expect(MISALIGNED, &[advice]);
        }
    });
}

#[test]
fn an_area_with_counters_by_region_is_not_told_to_grow() {
    on_tiler(|device, inbox| {
        #[repr(C)]
        struct Counters(vk::StructureType, [usize; 6]);
        let counters = Counters(vk::StructureType::from_raw(1000605004), [0; 6]);
        let loaded = target(device, (256, 256), 0, Load::LOAD);
        let info = loaded.begin_info(area(0, 0, 100, 100));
        device
            .commands()
            .pass(&vk::RenderPassBeginInfo { p_next: Arg::of(&counters).0 as _, ..info });
        inbox.expect(MISALIGNED, &["may not fit the larger area"]);
        device.commands().pass(&info);
        inbox.expect(MISALIGNED, &["use 112x100"]);
    });
}

#[test]
fn a_baseline_from_before_these_rules_accepts_what_only_they_find() {
    let run = |whole_area, plain_area, subpass_flags| {
        tiler().with_findings().run(|| {
            let app = App::default();
            for (device, area) in
                [(device_of(&app, true), whole_area), (device_of(&app, false), plain_area)]
            {
                device.commands().draw(Begin::RenderPass, &device.simple_target((256, 256)), area);
                let subpasses = [vk::SubpassDescription::default()
                    .flags(vk::SubpassDescriptionFlags::from_raw(subpass_flags))];
                let info = vk::RenderPassCreateInfo::default().subpasses(&subpasses);
                // SAFETY: the fake tiler reads none of it.
                device.own(unsafe { device.raw.create_render_pass(&info, None) }.unwrap());
            }
        })
    };
    let (whole, apron) = (area(0, 0, 256, 256), 0x100);
    let runs = [
        run(whole, whole, 0),
        run(area(0, 0, 128, 128), whole, 0),
        run(whole, whole, apron),
        run(whole, area(0, 0, 100, 128), 0),
    ];
    let [Some(clean), Some(partial), Some(invalid), Some(misaligned)] = runs else { return };
    let (current, older) = (clean.path("findings.jsonl"), clean.path("older.jsonl"));
    let revision = format!("\"revision\":{}", clean.findings("run")[0]["revision"]);
    std::fs::write(&older, clean.read("findings.jsonl").replace(&revision, "\"revision\":3"))
        .unwrap();
    for (outcome, against_older) in [(partial, 0), (invalid, 0), (misaligned, 1)] {
        for (baseline, status) in [(&current, 1), (&older, against_older)] {
            outcome
                .report(&["--deny", "warnings", "--baseline", baseline.to_str().unwrap()])
                .exited(status);
        }
    }
}
