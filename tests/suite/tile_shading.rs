//! `VK_QCOM_tile_shading` and `VK_QCOM_tile_memory_heap`, in both tile queries.
//!
//! The fake tiler has a `tileGranularity` of 64x16, a `maxApronSize` of 2, and 4 MiB of tile memory.

use std::{ffi::c_void, ptr};

use ash::vk;
use rig::*;
use tilewise_core::internal::gpu::profile::builtin_names;

const SIZE: Size = (1920, 1080);
const MIB: u64 = 1 << 20;
const ENABLE: u32 = 1;
const PER_TILE: u32 = 2;
const APRON: vk::SubpassDescriptionFlags = vk::SubpassDescriptionFlags::from_raw(0x100);
const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// Positions in `VkPhysicalDeviceTileShadingFeaturesQCOM`.
#[derive(Clone, Copy)]
enum Feature {
    Shading = 0,
    PerTileDraw = 7,
    PerTileDispatch = 8,
    Apron = 10,
    AnisotropicApron = 11,
}
use Feature::*;
const ALL: &[Feature] = &[Shading, PerTileDraw, Apron, AnisotropicApron];

/// A structure that `ash` does not have.
fn newer<T>(s_type: i32, next: *const c_void, members: T) -> *const c_void {
    #[repr(C)]
    struct Newer<T>(i32, *const c_void, T);
    Box::into_raw(Box::new(Newer(s_type, next, members))).cast()
}

fn device_with<'a>(app: &'a App, features: &[Feature]) -> Device<'a> {
    let mut enabled = [vk::FALSE; 14];
    features.iter().for_each(|&feature| enabled[feature as usize] = vk::TRUE);
    let names =
        [vk::QCOM_TILE_PROPERTIES_NAME, c"VK_QCOM_tile_shading", c"VK_QCOM_tile_memory_heap"];
    app.device_with(&names, newer(1000309000, ptr::null(), enabled)).unwrap()
}

/// A pass with one colour attachment.
#[derive(Clone, Copy, Default)]
struct Ask {
    flags: u32,
    apron: Size,
    reserved: u64,
    has_density_map: bool,
    has_external_resolve: bool,
    /// Otherwise the subpass has the apron's flag if there is an apron.
    subpass_flags: Option<vk::SubpassDescriptionFlags>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Rendering,
    RenderPass,
    RenderPass2,
}
const WAYS: [Way; 3] = [Way::Rendering, Way::RenderPass, Way::RenderPass2];

#[derive(Clone, Copy, Debug, PartialEq)]
struct Answer {
    size: Size,
    apron: Size,
}

impl Answer {
    fn of(tile: &vk::TilePropertiesQCOM<'_>) -> Self {
        let (size, apron) = (tile.tile_size, tile.apron_size);
        Self { size: (size.width, size.height), apron: (apron.width, apron.height) }
    }

    fn pixels_with_apron(self) -> u64 {
        u64::from((self.size.0 + 2 * self.apron.0) * (self.size.1 + 2 * self.apron.1))
    }
}

impl Ask {
    fn apron(apron: Size) -> Self {
        Self { flags: ENABLE, apron, ..Self::default() }
    }

    fn reserving(reserved: u64) -> Self {
        Self { reserved, ..Self::default() }
    }

    fn chain(self) -> *const c_void {
        let memory = newer(1000547004, ptr::null(), self.reserved);
        newer(1000309002, memory, [self.flags, self.apron.0, self.apron.1])
    }

    fn answer(self, device: &Device<'_>, way: Way) -> Answer {
        let view = device.view(ImageSpec::new(RGBA8, SIZE));
        if way != Way::Rendering {
            let flags = if self.apron == (0, 0) { Default::default() } else { APRON };
            let pass = self.render_pass(device, way, &[self.subpass_flags.unwrap_or(flags)]);
            return Answer::of(&device.tiles(device.framebuffer(pass, &[view; 2], SIZE, 1))[0]);
        }
        let mut rendering = Rendering::new(&[view], None);
        if self.has_external_resolve {
            rendering.colors[0].resolve_mode =
                vk::ResolveModeFlags::EXTERNAL_FORMAT_DOWNSAMPLE_ANDROID;
        }
        let mut map = vk::RenderingFragmentDensityMapAttachmentInfoEXT::default().image_view(view);
        let mut info = rendering.info(area(0, 0, SIZE.0, SIZE.1));
        info.p_next = self.chain();
        if self.has_density_map {
            info = info.push_next(&mut map);
        }
        let mut tile = vk::TilePropertiesQCOM::default();
        let result =
            device.queries.rendering_tile(device.handle, Arg::of(&info), Arg::out(&mut tile));
        assert_eq!(result, vk::Result::SUCCESS);
        Answer::of(&tile)
    }

    fn render_pass(
        self,
        device: &Device<'_>,
        way: Way,
        subpass_flags: &[vk::SubpassDescriptionFlags],
    ) -> vk::RenderPass {
        let second_if = |is_used| if is_used { 1 } else { vk::ATTACHMENT_UNUSED };
        let map = vk::AttachmentReference {
            attachment: second_if(self.has_density_map),
            layout: GENERAL,
        };
        let mut map = vk::RenderPassFragmentDensityMapCreateInfoEXT::default()
            .fragment_density_map_attachment(map);
        macro_rules! create {
            ($command:ident, $info:ident, $attachment:ident, $subpass:ident, $reference:ident) => {{
                let attachments = [RGBA8, vk::Format::UNDEFINED].map(|format| {
                    vk::$attachment::default().format(format).samples(vk::SampleCountFlags::TYPE_1)
                });
                let [color, resolve] = [0, second_if(self.has_external_resolve)]
                    .map(|index| [vk::$reference::default().attachment(index).layout(GENERAL)]);
                let subpass = vk::$subpass::default().color_attachments(&color).resolve_attachments(&resolve);
                let subpasses = Vec::from_iter(subpass_flags.iter().map(|&own| subpass.flags(own)));
                let info = vk::$info { p_next: self.chain(), ..Default::default() };
                let info = info.attachments(&attachments).subpasses(&subpasses).push_next(&mut map);
                // SAFETY: all that it points to outlives the call, and the fake tiler reads none of it.
                unsafe { device.raw.$command(&info, None) }
            }};
        }
        let pass = match way {
            Way::RenderPass => create!(
                create_render_pass,
                RenderPassCreateInfo,
                AttachmentDescription,
                SubpassDescription,
                AttachmentReference
            ),
            _ => create!(
                create_render_pass2,
                RenderPassCreateInfo2,
                AttachmentDescription2,
                SubpassDescription2,
                AttachmentReference2
            ),
        };
        device.own(pass.unwrap())
    }
}

fn tiler() -> Setup {
    Setup::fake("qcom limits").set("duplicate_message_limit", "0")
}

#[test]
fn every_profile_gives_the_apron_in_multiples_of_the_tile_granularity() {
    for profile in builtin_names() {
        tiler().set("profile", profile).run(|| {
            let app = App::default();
            let device = device_with(&app, ALL);
            for ask in
                [Ask::default(), Ask::apron((1, 1)), Ask::apron((2, 0)), Ask::reserving(4 * MIB)]
            {
                let answers = WAYS.map(|way| ask.answer(&device, way));
                let Answer { size: (width, height), apron } = answers[0];
                assert_eq!(answers, [answers[0]; 3]);
                assert_eq!((width % 64, height % 16, apron), (0, 0, ask.apron));
                assert!(width > 0 && height > 0);
            }
            app.inbox.expect_silence();
        });
    }
}

#[test]
fn a_bin_and_its_apron_fit_in_what_the_reservation_leaves() {
    tiler().set("profile", "adreno-740").run(|| {
        let app = App::default();
        let device = device_with(&app, ALL);
        for way in WAYS {
            let pixels = |ask: Ask| ask.answer(&device, way).pixels_with_apron();
            let [all, less, least] = [0, MIB, 2 * MIB].map(|bytes| pixels(Ask::reserving(bytes)));
            assert!(all > less && less > least, "{all} {less} {least}");
            for reserved in (0..2 * MIB).step_by(50_000) {
                let bytes = 4 * pixels(Ask { reserved, ..Ask::apron((2, 2)) });
                assert!(bytes + reserved <= 3 * MIB, "{bytes} {reserved}");
            }
            // Nothing fits, so it is the smallest bin that both 96x32 and 64x16 divide.
            assert_eq!(Ask::reserving(4 * MIB).answer(&device, way).size, (192, 32));
        }
    });
}

#[test]
fn any_other_tile_keeps_the_share_that_is_left_of_the_heap() {
    let rule = r#""tile": {"rule": "fixed", "size": "256x256"}"#;
    let recorded = r#""recorded": [{"target": "pass: any", "tiles": {"any": "256x256"}},
        {"target": "rendering: any", "tiles": {"any": "256x256"}}]"#;
    for source in [rule, recorded] {
        let profile = format!(r#"{{"format_version": 1, "extends": "generic", {source}}}"#);
        tiler().file("own.json", profile).set("profile", "own.json").run(|| {
            let app = App::default();
            let device = device_with(&app, ALL);
            for way in WAYS {
                let answer = |reserved| Ask { reserved, ..Ask::apron((1, 1)) }.answer(&device, way);
                assert_eq!(
                    [0, 2 * MIB, 3 * MIB].map(answer),
                    [(256, 256), (256, 128), (128, 128)].map(|size| Answer { size, apron: (1, 1) })
                );
            }
            app.inbox.expect_silence();
        });
    }
}

#[test]
fn only_a_subpass_with_the_flag_has_the_apron() {
    // One merges no subpasses, and the other all.
    for (profile, aprons) in [("stress", &[(0, 0), (2, 1)][..]), ("adreno-740", &[(2, 1)])] {
        tiler().set("profile", profile).run(|| {
            let app = App::default();
            let (device, ask) = (device_with(&app, ALL), Ask::apron((2, 1)));
            let views = [device.view(ImageSpec::new(RGBA8, SIZE)); 2];
            for way in [Way::RenderPass, Way::RenderPass2] {
                let pass = ask.render_pass(&device, way, &[Default::default(), APRON]);
                let tiles = device.tiles(device.framebuffer(pass, &views, SIZE, 1));
                assert_eq!(Vec::from_iter(tiles.iter().map(|tile| Answer::of(tile).apron)), aprons);
                let unflagged = Ask { subpass_flags: Some(Default::default()), ..ask };
                assert_eq!(unflagged.answer(&device, way), Ask::default().answer(&device, way));
            }
            app.inbox.expect_silence();
        });
    }
}

#[test]
fn a_device_without_tile_shading_keeps_the_profiles_own_tile() {
    tiler().set("profile", "adreno-740").run(|| {
        let app = App::default();
        let device = app.device();
        assert_eq!(WAYS.map(|way| Ask::default().answer(&device, way).size), [(672, 1088); 3]);
    });
}

#[test]
fn a_begin_has_the_apron_and_ignores_the_reservation() {
    let body = || {
        let app = App::default();
        let device = device_with(&app, ALL);
        let rendering = Rendering::new(&[device.view(ImageSpec::new(RGBA8, SIZE))], None);
        for ask in [Ask::default(), Ask::reserving(2 * MIB), Ask::apron((1, 1))] {
            let info = rendering.info(area(0, 0, SIZE.0, SIZE.1));
            device.commands().render(&vk::RenderingInfo { p_next: ask.chain(), ..info });
        }
    };
    tiler().set("profile", "adreno-740").with_findings().run_then(body, |outcome| {
        let targets = outcome.findings("target");
        let aprons = targets.iter().map(|target| &target["tiles"][0]["apron"]["width"]);
        assert_eq!(Vec::from_iter(aprons), [0, 1]);
    });
}

#[test]
fn a_drivers_answer_is_forwarded_but_recorded_only_for_a_plain_pass() {
    for (ask, recorded) in [(Ask::default(), 2), (Ask::apron((1, 1)), 0), (Ask::reserving(MIB), 0)]
    {
        let body = || {
            let app = App::default();
            let device = device_with(&app, ALL);
            assert_eq!(
                WAYS.map(|way| ask.answer(&device, way).size),
                [(112, 84), (120, 36), (120, 36)]
            );
        };
        tiler().set("mode", "forward").with_findings().run_then(body, |outcome| {
            let answers = outcome.findings("answer");
            let tiles = answers.iter().filter(|line| line.to_string().contains("\"tiles\""));
            assert_eq!(tiles.count(), recorded, "{answers:?}");
        });
    }
}

#[test]
fn every_rule_is_reported_when_broken_and_only_then() {
    for mode in ["forward", "emulate"] {
        tiler().set("mode", mode).run(|| {
            let app = App::default();
            // The last part of each id that is heard, in each of the three ways.
            let heard = |features: &[Feature], ask: Ask| {
                let device = device_with(&app, features);
                WAYS.map(|way| {
                    ask.answer(&device, way);
                    let ids = app.inbox.ids();
                    Vec::from_iter(ids.iter().filter_map(|id| id.rsplit('-').next())).join(" ")
                })
            };
            let flags = |flags| Ask { flags, ..Ask::default() };
            let (shaded, per_tile) = (flags(ENABLE), flags(ENABLE | PER_TILE));
            for (features, ask, ids) in [
                (&[][..], Ask::default(), [""; 3]),
                (&[], shaded, ["10658"; 3]),
                (&[Shading], shaded, [""; 3]),
                (ALL, flags(4), ["parameter"; 3]),
                (&[Shading], Ask::apron((1, 1)), ["10659"; 3]),
                (ALL, Ask { flags: 0, ..Ask::apron((1, 1)) }, ["10659"; 3]),
                (&[Shading, Apron], Ask::apron((2, 2)), [""; 3]),
                (&[Shading, Apron], Ask::apron((2, 1)), ["10661"; 3]),
                (ALL, Ask::apron((2, 1)), [""; 3]),
                (ALL, Ask::apron((3, 2)), ["10662"; 3]),
                (ALL, Ask::apron((2, u32::MAX)), ["10663"; 3]),
                (ALL, flags(PER_TILE), ["10660", "10660 10646", "10660 10649"]),
                (&[Shading], per_tile, ["10660", "10660 10646", "10660 10649"]),
                (&[Shading, PerTileDraw], per_tile, ["", "10646", "10649"]),
                (&[Shading, PerTileDispatch], per_tile, ["", "10646", "10649"]),
                (&[], Ask::reserving(4 * MIB), [""; 3]),
                (&[], Ask::reserving(4 * MIB + 1), ["10729"; 3]),
                (&[], Ask::reserving(u64::MAX), ["10729"; 3]),
                (ALL, Ask { has_density_map: true, ..shaded }, ["10643", "10648", "10651"]),
                (ALL, Ask { has_density_map: true, ..flags(0) }, [""; 3]),
                (ALL, Ask { has_external_resolve: true, ..shaded }, ["10644", "10647", "10650"]),
                (ALL, Ask { has_external_resolve: true, ..flags(0) }, [""; 3]),
                (ALL, Ask { subpass_flags: Some(APRON), ..shaded }, ["", "10683", "10683"]),
            ] {
                assert_eq!(heard(features, ask), ids);
            }
        });
    }
}
