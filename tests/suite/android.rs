//! The layer's Android entry points, built for this host, under a loader that takes Android's steps.
//! `make test-android` builds both.

use ash::vk;
use rig::*;

fn with_properties(properties: &str) -> Setup {
    let loader = parts::target_folder().join("android/libvulkan.so.1");
    assert!(loader.exists(), "the rig is missing {}: run `make test-android`", loader.display());
    Setup::new(Loader::Android, Driver::Lavapipe)
        .env("ANDROID_DRIVER", "libvulkan_lvp.so")
        .file("properties", properties)
}

fn granularity(app: &App) -> Size {
    let device = app.device();
    device.granularity(device.render_pass(&PassSpec::simple()))
}

#[test]
#[ignore = "make test-android"]
fn each_name_of_a_property_is_read_and_no_variable_is() {
    let (own, whole, short) = (
        "debug.tilewise.granularity=2x2\n",
        "debug.vulkan.tilewise_tiling.granularity=3x3\n",
        "debug.vulkan.tiling.granularity=4x4\n",
    );
    for (properties, side) in
        [(&[short, whole, own][..], 2), (&[short, whole], 3), (&[short], 4), (&[], 1)]
    {
        with_properties(&properties.concat())
            .set("granularity", "9x9")
            .run(|| assert_eq!(granularity(&App::default()), (side, side)));
    }
}

#[test]
#[ignore = "make test-android"]
fn the_apps_own_settings_apply_unless_a_property_beats_them() {
    for (properties, right) in [("", (16, 4)), ("debug.tilewise.profile=mali-g610", (32, 32))] {
        with_properties(properties).run(|| {
            let value = [c"adreno-740".as_ptr()];
            let setting = vk::LayerSettingEXT {
                ty: vk::LayerSettingTypeEXT::STRING,
                value_count: 1,
                p_values: value.as_ptr().cast(),
                ..Default::default()
            };
            let settings =
                &[setting.layer_name(c"VK_LAYER_TILEWISE_tiling").setting_name(c"profile")];
            assert_eq!(
                granularity(&App::with(AppOptions { settings, ..Default::default() })),
                right
            );
        });
    }
}

#[test]
#[ignore = "make test-android"]
fn the_queries_are_answered_and_their_rules_checked() {
    with_properties("debug.tilewise.profile=adreno-740").run(|| {
        let app = App::default();
        let (device, other) = (app.device(), app.device());
        let target = device.target(&PassSpec::single(&[RGBA8], Some(D32), 1), (1920, 1080));
        let rendering = Rendering::new(&target.views[..1], Some(target.views[1]));
        assert_eq!(
            (device.granularity(target.pass), device.rendering_granularity(&[RGBA8], D32)),
            ((16, 4), (16, 4))
        );
        assert_eq!(
            (device.tile_sizes(target.framebuffer), device.workgroup(target.pass)),
            (vec![(672, 544)], (32, 16))
        );
        assert_eq!(device.rendering_tile(&rendering.info(area(0, 0, 1920, 1080))).0, (672, 544));
        app.inbox.expect_silence();

        let Device { queries, handle, .. } = device;
        other.granularity(target.pass);
        app.inbox.expect("VUID-vkGetRenderAreaGranularity-renderPass-parent", &[]);
        queries.rendering_granularity(handle, Arg::NULL, Arg::out(&mut [0u32; 2]));
        app.inbox
            .expect("VUID-vkGetRenderingAreaGranularity-pRenderingAreaInfo-parameter", &["NULL"]);
        let _ = queries.tiles(handle, target.framebuffer, memory::read_only(0u32), Arg::NULL);
        app.inbox.expect(
            "VUID-vkGetFramebufferTilePropertiesQCOM-pPropertiesCount-parameter",
            &["read-only"],
        );
        let _ = queries.workgroup(handle, target.pass, memory::UNMAPPED);
        app.inbox.expect(
            "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-pMaxWorkgroupSize-parameter",
            &["unmapped"],
        );
    });
}

#[test]
#[ignore = "make test-android"]
fn messages_and_the_trace_go_to_logcat_and_findings_to_a_file_for_the_desktop() {
    let properties = "debug.tilewise.profile=mali-g610\ndebug.tilewise.log=debug\ndebug.tilewise.mode=wrong\n\
                      debug.tilewise.report_filename=findings.jsonl\ndebug.tilewise.check_traffic=true";
    with_properties(properties).run_then(
        || {
            let app = App::without_messenger();
            let device = app.device();
            let (target, commands) = (device.simple_target((64, 64)), device.commands());
            device.granularity(target.pass);
            commands.draw(Begin::RenderPass, &target, area(1, 1, 9, 9));
            commands.end();
            commands.submit();
        },
        |outcome| {
            expect_in(
                &outcome.read("logcat"),
                &[
                    "Tilewise: ",
                    MISALIGNED,
                    "property debug.tilewise.mode",
                    "vkGetRenderAreaGranularity: 32x32",
                ],
            );
            assert!(!outcome.stderr.contains("Tilewise"), "{}", outcome.stderr);
            expect_in(
                &outcome.verdict()["causes"].to_string(),
                &[MISALIGNED, "TILEWISE-store-never-read"],
            );
        },
    );
}

#[test]
#[ignore = "make test-android"]
fn an_extension_that_nothing_implements_is_not_offered_and_cannot_be_enabled() {
    let name = vk::QCOM_TILE_PROPERTIES_NAME;
    for (properties, is_offered) in [
        ("", true),
        ("debug.tilewise.mode=forward", false),
        ("debug.tilewise.extensions=none", false),
    ] {
        with_properties(properties).run(|| assert_eq!(App::default().offers(name), is_offered));
    }
    with_properties("").run(|| {
        // The loader keeps the list that it got before this change.
        drop(App::default());
        std::fs::write("properties", "debug.tilewise.mode=forward").unwrap();
        let refusal = App::default().device_with(&[name], std::ptr::null()).err();
        assert_eq!(refusal, Some(vk::Result::ERROR_EXTENSION_NOT_PRESENT));
    });
}
