//! Who answers each query, and which commands and extensions exist.

use std::ffi::CStr;

use ash::vk;
use rig::*;

const ALL_TRAITS: &str = "qcom feedback huawei maintenance5";
const NO_DEPTH: vk::Format = vk::Format::UNDEFINED;
const OURS: [&CStr; 3] = [
    vk::QCOM_TILE_PROPERTIES_NAME,
    vk::EXT_SUBPASS_MERGE_FEEDBACK_NAME,
    vk::HUAWEI_SUBPASS_SHADING_NAME,
];

/// Both granularities, the first tile, the dynamic tile and the workgroup.
fn answers(device: &Device<'_>) -> [Size; 5] {
    let target = device.simple_target((640, 480));
    [
        device.granularity(target.pass),
        device.rendering_granularity(&[RGBA8], NO_DEPTH),
        device.tile_sizes(target.framebuffer)[0],
        device.rendering_tile(&Rendering::new(&target.views, None).info(area(0, 0, 640, 480))).0,
        device.workgroup(target.pass),
    ]
}

#[test]
#[cfg(unix)]
fn the_mode_and_the_driver_decide_who_answers() {
    let drivers = [(40, 12), (56, 28), (120, 36), (112, 84), (128, 8)];
    // The mock allows 128 invocations, which caps our workgroups.
    let generic = [(16, 16), (16, 16), (256, 256), (256, 256), (16, 8)];
    let mali = [(32, 32), (32, 32), (64, 64), (64, 64), (16, 8)];
    type Settings = &'static [(&'static str, &'static str)];
    let cases: [(&str, Settings, [Size; 5]); 8] = [
        (ALL_TRAITS, &[], drivers),
        (
            ALL_TRAITS,
            &[("mode", "forward"), ("profile", "stress"), ("granularity", "8x8")],
            drivers,
        ),
        (ALL_TRAITS, &[("mode", "emulate")], generic),
        (ALL_TRAITS, &[("profile", "mali-g720")], mali),
        (
            ALL_TRAITS,
            &[("granularity", "8x6")],
            [(8, 6), (8, 6), drivers[2], drivers[3], drivers[4]],
        ),
        (
            "",
            &[("profile", "mali-g720"), ("granularity", "5x3")],
            [(5, 3), (5, 3), mali[2], mali[3], mali[4]],
        ),
        // What is filled in follows the driver's granularity.
        ("", &[], [(40, 12), (40, 12), (240, 252), (240, 252), (16, 8)]),
        ("maintenance5", &[], [(40, 12), (56, 28), (240, 252), (224, 252), (16, 8)]),
    ];
    for (traits, settings, expected) in cases {
        for setup in Setup::each(&[Driver::Fake(traits)]) {
            settings.iter().fold(setup, |setup, (key, value)| setup.set(key, value)).run(|| {
                let app = App::default();
                assert_eq!(answers(&app.device()), expected);
                app.inbox.expect_silence();
            });
        }
    }
}

#[test]
fn a_forwarded_call_keeps_the_drivers_result_code_and_an_emulated_one_never_reaches_it() {
    Setup::fake(ALL_TRAITS).run(|| {
        let app = App::default();
        let device = app.device();
        let target = device.simple_target((8, 8));
        fake::on("query workgroup", |_| vk::Result::ERROR_SURFACE_LOST_KHR);
        let result = device.queries.workgroup(device.handle, target.pass, Arg::out(&mut [0u32; 2]));
        assert_eq!(result, vk::Result::ERROR_SURFACE_LOST_KHR);
        let mut one = vk::TilePropertiesQCOM::default();
        let result = device.queries.tiles(
            device.handle,
            target.framebuffer,
            Arg::out(&mut 1u32),
            Arg::out(&mut one),
        );
        assert_eq!(result, vk::Result::INCOMPLETE);
    });
    Setup::fake(ALL_TRAITS).set("mode", "emulate").run(|| {
        let app = App::default();
        let calls = fake::calls_during(|| assert_eq!(answers(&app.device())[0], (16, 16)));
        assert!(
            !calls.is_empty() && !calls.iter().any(|call| call.starts_with("query")),
            "{calls:?}"
        );
    });
}

#[test]
fn a_short_array_gets_what_fits_and_keeps_its_headers() {
    for setup in Setup::everywhere() {
        setup.set("profile", "stress").run(|| {
            let app = App::default();
            let device = app.device();
            let framebuffer = device.target(&PassSpec::deferred(), (64, 64)).framebuffer;
            for (capacity, result) in [
                (0, vk::Result::INCOMPLETE),
                (1, vk::Result::INCOMPLETE),
                (2, vk::Result::SUCCESS),
                (3, vk::Result::SUCCESS),
            ] {
                let (mut count, mut tiles): (u32, _) =
                    (capacity, [vk::TilePropertiesQCOM::default(); 4]);
                assert_eq!(
                    device.queries.tiles(
                        device.handle,
                        framebuffer,
                        Arg::out(&mut count),
                        Arg::out(&mut tiles)
                    ),
                    result
                );
                assert_eq!(count, capacity.min(2));
                for (index, tile) in (0..).zip(tiles) {
                    assert_eq!(tile.tile_size.width > 0, index < count);
                    assert!(
                        tile.s_type == vk::StructureType::TILE_PROPERTIES_QCOM
                            && tile.p_next.is_null()
                    );
                }
            }
            app.inbox.expect_silence();
        });
    }
}

#[test]
fn extensions_are_offered_once_and_only_as_the_settings_allow() {
    for (traits, key, value, expected) in [
        ("", "mode", "auto", [true; 3]),
        (ALL_TRAITS, "mode", "emulate", [true; 3]),
        ("", "mode", "forward", [false; 3]),
        ("huawei", "extensions", "none", [false, false, true]),
        ("", "extensions", "VK_QCOM_tile_properties", [true, false, false]),
        // Our feedback could not index the driver's tiles.
        ("qcom", "mode", "auto", [true, false, true]),
    ] {
        for setup in Setup::each(&[Driver::Fake(traits)]) {
            setup.set(key, value).run(|| {
                let app = App::default();
                let count = |layer, name: &CStr| {
                    app.extensions(layer).iter().filter(|n| n.as_bytes() == name.to_bytes()).count()
                };
                assert_eq!(OURS.map(|name| count(None, name)), expected.map(usize::from));
                assert_eq!(app.extensions(Some(c"")), app.extensions(None));
                assert_eq!(
                    count(None, vk::KHR_MAINTENANCE5_NAME),
                    usize::from(traits.contains("maintenance5"))
                );
                assert_eq!(count(Some(c"VK_LAYER_TEST_fake_tiler"), OURS[0]), 0);
                let is_added = expected[0] && !traits.contains("qcom");
                assert_eq!(
                    count(Some(c"VK_LAYER_TILEWISE_tiling"), OURS[0]),
                    usize::from(is_added)
                );
                for (name, is_offered) in OURS.into_iter().zip(expected) {
                    assert_eq!(app.device_with(&[name], std::ptr::null()).is_ok(), is_offered);
                }
            });
        }
    }
}

#[test]
#[cfg(unix)]
fn an_entry_point_is_null_exactly_when_it_should_be() {
    let commands = [
        c"vkGetRenderingAreaGranularity",
        c"vkGetRenderingAreaGranularityKHR",
        c"vkGetFramebufferTilePropertiesQCOM",
        c"vkGetDynamicRenderingTilePropertiesQCOM",
        c"vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI",
        c"vkCmdSubpassShadingHUAWEI",
    ];
    let cases: [(&str, &str, bool, &[&CStr], &str); 9] = [
        ("", "auto", false, &[], "110000"),
        ("", "auto", false, &[OURS[0]], "111100"),
        ("", "emulate", true, &[OURS[2]], "110011"),
        ("", "forward", true, &[], "000000"),
        (ALL_TRAITS, "auto", true, &[], "000000"),
        (ALL_TRAITS, "auto", true, &[vk::KHR_MAINTENANCE5_NAME], "010000"),
        (ALL_TRAITS, "forward", false, &OURS, "001111"),
        ("vulkan14", "emulate", true, &[], "100000"),
        ("vulkan14", "emulate", false, &[], "000000"),
    ];
    for (traits, mode, asks_for_vulkan_1_4, enabled, expected) in cases {
        for setup in Setup::each(&[Driver::Fake(traits)]) {
            setup.set("mode", mode).run(|| {
                let app = App::with(AppOptions { asks_for_vulkan_1_4, ..Default::default() });
                let device = app.device_with(enabled, std::ptr::null()).unwrap();
                let found =
                    commands.map(|name| if device.address_of(name).is_some() { "1" } else { "0" });
                assert_eq!(found.concat(), expected);
            });
        }
    }
}

#[test]
fn commands_that_are_none_of_our_business_resolve_past_us() {
    for (check, begin_is_ours) in [("true", true), ("false", false)] {
        Setup::lavapipe().set("check_render_area", check).run(|| {
            let app = App::default();
            let device = app.device_with(&[], std::ptr::null()).unwrap();
            let is_ours = |command| memory::is_in_the_layer(device.address_of(command).unwrap());
            assert!(is_ours(c"vkGetRenderAreaGranularity"));
            assert!(
                ![c"vkCmdDraw", c"vkQueueSubmit", c"vkCmdEndRenderPass", c"vkCmdBindPipeline"]
                    .into_iter()
                    .any(is_ours)
            );
            assert_eq!(
                [c"vkCmdBeginRenderPass", c"vkCreateImage"].map(is_ours),
                [begin_is_ours; 2]
            );
        });
    }
}

#[test]
#[cfg(unix)]
fn khronos_validation_above_or_below_finds_nothing_and_changes_no_answer() {
    for setup in Setup::each(&[Driver::Lavapipe, Driver::SwiftShader]) {
        for (place, profile, granularity) in [
            (Khronos::Above, "adreno-740", (16, 4)),
            (Khronos::Below, "adreno-740", (16, 4)),
            (Khronos::Below, "", (1, 1)),
        ] {
            setup.clone().khronos(place).set("profile", profile).with_findings().run(|| {
                let app = App::default();
                let device = app.device();
                let target = device.simple_target((640, 480));
                assert_eq!(device.granularity(target.pass), granularity);
                assert_eq!(device.tile_sizes(target.framebuffer).len(), 1);
                assert_eq!(device.render_pass2(&PassSpec::deferred()).1.count, 1);
                assert!(device.workgroup(target.pass).0 >= 16);
                if place == Khronos::Below {
                    assert_eq!(
                        device.rendering_granularity(
                            &[RGBA8, NO_DEPTH, vk::Format::BC1_RGB_UNORM_BLOCK],
                            D32
                        ),
                        granularity
                    );
                }
                Begin::ALL
                    .into_iter()
                    .for_each(|begin| device.commands().draw(begin, &target, area(0, 0, 640, 480)));
                app.inbox.expect_silence();

                // Only the upper layer reports this call, which shows that both layers are loaded.
                let answer = device.granularity(vk::RenderPass::null());
                let heard = app.inbox.take();
                assert_eq!(
                    heard[0].text.contains("The Vulkan spec states")
                        || heard[0].id.starts_with("UNASSIGNED"),
                    place == Khronos::Above,
                    "{heard:?}"
                );
                assert_eq!(answer, (1, 1));
                device.framebuffer(target.pass, &target.views, (641, 480), 1);
                assert!(app.inbox.ids()[0].starts_with("VUID-VkFramebufferCreateInfo"));
                drop(device);
                app.inbox.expect_silence();
            });
        }
    }
}
