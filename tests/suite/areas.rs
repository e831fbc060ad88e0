//! What changes an area or a target's size, and advice that is safe to follow.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use rig::*;

fn on_mali(body: impl FnOnce(&Device<'_>, &Inbox)) {
    Setup::fake("").set("profile", "mali-g610").set("duplicate_message_limit", "0").run(|| {
        let app = App::default();
        body(&app.device(), app.inbox);
        app.inbox.expect_silence();
    });
}

#[test]
fn a_rotated_area_is_held_against_the_rotated_target() {
    on_mali(|device, inbox| {
        use vk::SurfaceTransformFlagsKHR as Turn;
        let (target, commands) = (device.simple_target((1080, 1912)), device.commands());
        for (turn, whole) in [
            (Turn::ROTATE_90, area(0, 0, 1912, 1080)),
            (Turn::ROTATE_270, area(0, 0, 1912, 1080)),
            (Turn::ROTATE_180, area(0, 0, 1080, 1912)),
        ] {
            let mut transform = vk::RenderPassTransformBeginInfoQCOM::default().transform(turn);
            commands.pass(&target.begin_info(whole).push_next(&mut transform));
            inbox.expect_silence();
            commands.pass(
                &target.begin_info(area(0, 0, 50 + turn.as_raw(), 64)).push_next(&mut transform),
            );
            inbox.expect(MISALIGNED, &[]);
        }
    });
}

#[test]
fn areas_for_each_view_take_the_place_of_the_one_around_them() {
    on_mali(|device, inbox| {
        let rendering = Rendering::new(
            &[device.view(ImageSpec { layers: 2, ..ImageSpec::new(RGBA8, (256, 256)) })],
            None,
        );
        for (second, ids) in
            [(area(32, 32, 32, 32), &[][..]), (area(32, 32, 33, 32), &[MISALIGNED])]
        {
            let areas = [area(0, 0, 32, 32), second];
            let mut each = vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM::default()
                .per_view_render_areas(&areas);
            device
                .commands()
                .render(&rendering.info(area(0, 0, 70, 70)).view_mask(3).push_next(&mut each));
            assert_eq!(inbox.ids(), ids);
        }
    });
}

#[test]
fn a_view_of_blocks_of_a_plane_or_of_corners_has_its_own_size() {
    use vk::{Format, ImageAspectFlags as Aspect, ImageCreateFlags as Flags};
    on_mali(|device, inbox| {
        for (format, flags, aspect_mask, base_mip_level, seen_as, side) in [
            (
                Format::BC1_RGB_UNORM_BLOCK,
                Flags::BLOCK_TEXEL_VIEW_COMPATIBLE,
                Aspect::COLOR,
                0,
                Format::R32G32_UINT,
                51,
            ),
            (
                Format::G8_B8R8_2PLANE_420_UNORM,
                Flags::empty(),
                Aspect::PLANE_1,
                0,
                Format::R8G8_UNORM,
                101,
            ),
            (RGBA8, Flags::CORNER_SAMPLED_NV, Aspect::COLOR, 2, RGBA8, 51),
            (RGBA8, Flags::empty(), Aspect::COLOR, 2, RGBA8, 50),
        ] {
            let image = vk::ImageCreateInfo::default()
                .image_type(vk::ImageType::TYPE_2D)
                .format(format)
                .flags(flags | Flags::MUTABLE_FORMAT);
            let image = image
                .extent(area(0, 0, 202, 202).extent.into())
                .mip_levels(base_mip_level + 1)
                .array_layers(1)
                .samples(vk::SampleCountFlags::TYPE_1);
            let range = vk::ImageSubresourceRange {
                aspect_mask,
                base_mip_level,
                level_count: 1,
                base_array_layer: 0,
                layer_count: 1,
            };
            let view = vk::ImageViewCreateInfo::default()
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(seen_as)
                .subresource_range(range);
            // SAFETY: the driver below the fake tiler draws nothing.
            let view = unsafe {
                device.own(
                    device
                        .raw
                        .create_image_view(
                            &view.image(device.own(device.raw.create_image(&image, None).unwrap())),
                            None,
                        )
                        .unwrap(),
                )
            };
            let (commands, rendering) = (device.commands(), Rendering::new(&[view], None));
            commands.render(&rendering.info(area(0, 0, side, side)));
            inbox.expect_silence();
            commands.render(&rendering.info(area(0, 0, side - 1, side)));
            inbox.expect(MISALIGNED, &[&format!("Target: {side}x{side}")]);
        }
    });
}

#[test]
fn the_advice_allows_for_the_load_and_store_operations() {
    on_mali(|device, inbox| {
        let (picture, commands) =
            (device.picture(ImageSpec::new(RGBA8, (1000, 1000))), device.commands());
        for (x, load, store, phrase) in [
            (1, Load::LOAD, Store::STORE, "Keep the scissor at the old area"),
            (2, Load::CLEAR, Store::STORE, "LOAD_OP_CLEAR would overwrite"),
            (3, Load::DONT_CARE, Store::STORE, "LOAD_OP_DONT_CARE would overwrite"),
            (4, Load::LOAD, Store::DONT_CARE, "STORE_OP_DONT_CARE would overwrite"),
        ] {
            commands
                .render(&Rendering::of(&[Use(picture, load, store)]).info(area(x, 0, 500, 500)));
            inbox.expect(MISALIGNED, &[phrase]);
        }
    });
}

#[test]
fn an_area_that_leaves_its_target_is_called_that() {
    on_mali(|device, inbox| {
        let (target, commands) = (device.simple_target((640, 480)), device.commands());
        for outside in [
            area(0, 0, 1280, 720),
            area(700, 500, 50, 50),
            area(0, 0, 672, 480),
            area(-32, 0, 64, 64),
        ] {
            commands.draw(Begin::Rendering, &target, outside);
            assert!(
                !inbox
                    .expect(MISALIGNED, &["reaches outside its target", "640x480"])
                    .text
                    .contains("Round each edge")
            );
        }
    });
}

#[test]
fn the_query_and_the_findings_give_one_tile() {
    Setup::fake("").set("profile", "adreno-740").with_findings().run_then(
        || {
            let app = App::default();
            let device = app.device();
            let rendering =
                Rendering::new(&[device.view(ImageSpec::new(RGBA16F, (2048, 2048)))], None);
            let info = rendering.info(area(0, 0, 576, 512));
            assert_eq!(device.rendering_tile(&info).0, (576, 512));
            device.commands().render(&info);
        },
        |outcome| {
            assert_eq!(
                outcome.findings("target")[0]["tiles"][0]["size"],
                serde_json::json!({ "width": 576, "height": 512 })
            )
        },
    );
}
