//! Every input to a tile rule makes it through the layer. The core crate tests the rules.

use ash::vk;
use rig::*;

const D24S8: vk::Format = vk::Format::D24_UNORM_S8_UINT;
const FULL_HD: Size = (1920, 1080);

#[test]
fn real_drivers_give_an_adrenos_bins_for_both_pass_versions_and_dynamic_rendering() {
    for setup in Setup::each(&[Driver::Lavapipe, Driver::SwiftShader, Driver::Mock]) {
        setup.set("profile", "adreno-740").run(|| {
            let app = App::default();
            let device = app.device();
            for (spec, bin) in [
                (PassSpec::single(&[RGBA8], Some(D32), 1), (672, 544)),
                (PassSpec::single(&[RGBA8], Some(D32), 4), (480, 192)),
                (PassSpec::single(&[RGBA8, RGBA8, RGBA8, RGBA16F], Some(D32), 1), (1920, 64)),
            ] {
                let target = device.target(&spec, FULL_HD);
                let second =
                    device.framebuffer(device.render_pass2(&spec).0, &target.views, FULL_HD, 1);
                let (depth, colors) = target.views.split_last().unwrap();
                let rendering = Rendering::new(colors, Some(*depth));
                assert_eq!(
                    [device.tile_sizes(target.framebuffer), device.tile_sizes(second)],
                    [[bin]; 2]
                );
                // The size that counts is the area's far corner.
                assert_eq!(
                    device.rendering_tile(&rendering.info(area(960, 540, 960, 540))),
                    (bin, 1)
                );
                assert_eq!(device.granularity(target.pass), (16, 4));
            }
            app.inbox.expect_silence();
        });
    }
}

#[test]
fn views_layers_and_stencil_count_and_resolves_and_unused_slots_do_not() {
    Setup::fake("").set("profile", "adreno-740").run(|| {
        let app = App::default();
        let (device, eye) = (app.device(), (2064, 2208));
        let tile = |framebuffer| {
            device
                .tiles(framebuffer)
                .iter()
                .map(|t| ((t.tile_size.width, t.tile_size.height), t.tile_size.depth))
                .collect::<Vec<_>>()
        };
        let mut spec = PassSpec::single(&[RGBA8], Some(D24S8), 4);
        let layered = device.framebuffer(device.render_pass(&spec), &[], eye, 2);
        spec.attachments.push((RGBA8, 1));
        spec.subpasses[0] = SubpassSpec {
            colors: vec![vk::ATTACHMENT_UNUSED, 0],
            resolves: vec![vk::ATTACHMENT_UNUSED, 2],
            view_mask: 0b11,
            ..spec.subpasses[0].clone()
        };
        let stereo = device.target(&spec, eye);
        let stereo2 = device.framebuffer(device.render_pass2(&spec).0, &[], eye, 1);
        assert_eq!([layered, stereo.framebuffer, stereo2].map(tile), [[((192, 256), 2)]; 3]);

        let rendering = Rendering::new(&[vk::ImageView::null(), stereo.views[0]], None);
        let stencil = rendering.colors[1].image_view(stereo.views[1]);
        let info = rendering.info(area(0, 0, eye.0, eye.1)).stencil_attachment(&stencil);
        assert_eq!(device.rendering_tile(&info.view_mask(0b11).layer_count(99)), ((192, 256), 2));
        assert_eq!(device.rendering_tile(&info.layer_count(2)), ((192, 256), 2));

        let empty = device.target(&PassSpec::single(&[], None, 1), FULL_HD);
        assert_eq!(
            tile(empty.framebuffer),
            [device.rendering_tile(&Rendering::default().info(area(0, 0, 1920, 1080)))]
        );
        let newer = |format| {
            device.tile_sizes(
                device.target(&PassSpec::single(&[format], None, 1), FULL_HD).framebuffer,
            )
        };
        assert_eq!(
            newer(vk::Format::from_raw(1_000_999_000)),
            newer(vk::Format::R32G32B32A32_SFLOAT)
        );
        app.inbox.expect_silence();
    });
}

#[test]
fn a_raspberry_pis_granularity_follows_the_attachments() {
    Setup::lavapipe().set("profile", "videocore-6").run(|| {
        let app = App::default();
        let device = app.device();
        assert_eq!(
            device.granularity(device.render_pass(&PassSpec::single(&[RGBA8], None, 4))),
            (32, 32)
        );
        assert_eq!(device.rendering_granularity(&[RGBA8], D32), (64, 64));
        assert_eq!(device.rendering_granularity(&[RGBA8, RGBA8, RGBA8, RGBA16F], D32), (32, 16));
    });
}

#[test]
fn stress_is_awkward_in_every_answer() {
    Setup::lavapipe().set("profile", "stress").run(|| {
        let app = App::default();
        let device = app.device();
        let target = device.target(&PassSpec::deferred(), (100, 100));
        assert_eq!(
            (device.granularity(target.pass), device.workgroup(target.pass)),
            ((24, 10), (8, 8))
        );
        assert_eq!(device.tile_sizes(target.framebuffer), [(192, 80), (192, 160)]);
        let tile = device.tiles(target.framebuffer)[1];
        assert_eq!((tile.origin.x, tile.origin.y, tile.apron_size.width), (-24, -10, 3));
    });
}

#[test]
fn a_users_profile_is_found_beside_its_settings_file_and_held_to_the_devices_limits() {
    Setup::fake("")
        .env("VK_LAYER_SETTINGS_PATH", "config")
        .file("config/vk_layer_settings.txt", "tilewise_tiling.profile = mine.json")
        .file(
            "config/mine.json",
            r#"{"format_version": 1, "extends": "mali-g52", "granularity": "30000x6"}"#,
        )
        .run(|| {
            let app = App::default();
            let device = app.device();
            let target = device.simple_target((64, 64));
            assert_eq!(
                (device.granularity(target.pass), device.tile_sizes(target.framebuffer)[0]),
                ((4096, 6), (16, 16))
            );
        });
}

#[test]
fn a_bad_profile_is_explained_and_generic_answers() {
    for (reference, phrases) in [
        ("adreno740", &["nearest: adreno-740"][..]),
        ("gone.json", &["gone.json", "does not exist"]),
        ("cut.json", &["cut.json:2", "not valid JSON"]),
        ("newer.json", &["newer.json:1", "format_version", "newer"]),
        ("zero.json", &["zero.json:2", "granularity", "0x4"]),
        ("self.json", &["self.json", "cycle"]),
        ("/dev/zero", &["a device"]),
    ] {
        Setup::fake("")
            .set("profile", reference)
            .file("cut.json", "{\n\"format_version\": ")
            .file("newer.json", r#"{"format_version": 2, "hologram": true}"#)
            .file(
                "zero.json",
                "{\"format_version\": 1, \"extends\": \"generic\",\n\"granularity\": \"0x4\"}",
            )
            .file("self.json", r#"{"format_version": 1, "extends": "self.json"}"#)
            .run(|| {
                let inbox = Inbox::leak();
                let app = App::with(AppOptions {
                    chained: vec![inbox.messenger_info()],
                    ..Default::default()
                });
                inbox.expect(SETTINGS, &[phrases, &["Using generic"]].concat());
                assert_eq!(app.device().rendering_granularity(&[RGBA8], D32), (16, 16));
            });
    }
}

#[test]
fn a_value_in_a_code_page_that_cannot_be_told_is_warned_of_and_a_comment_is_not() {
    // The Russian for "phone" in Windows-1251, and the Japanese for "terminal" in Shift JIS.
    for word in [&b"\xf2\xe5\xeb\xe5\xf4\xee\xed"[..], b"\x92\x5b\x96\x96"] {
        for (before, after, is_value) in
            [(r#""description": ""#, r#"","#, true), ("// ", "\n", false)]
        {
            let text = [
                b"{",
                before.as_bytes(),
                word,
                after.as_bytes(),
                br#""format_version": 1, "extends": "adreno-740"}"#,
            ]
            .concat();
            let setup = Setup::lavapipe().set("profile", "mine.json").file("mine.json", text);
            setup.run_then(
                || {
                    assert_eq!(
                        App::default().device().rendering_granularity(&[RGBA8], D32),
                        (16, 4)
                    )
                },
                |outcome| {
                    let shown = setup.tilewise(&["profiles", "mine.json"]).exited(0);
                    assert_eq!(
                        [&outcome.stderr, &shown.stderr]
                            .map(|text| text.contains("description") && text.contains("UTF-8")),
                        [is_value; 2]
                    );
                },
            );
        }
    }
}
