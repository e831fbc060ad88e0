//! The check of each render area against the granularity.

use ash::{khr, vk};
use rig::*;

/// Its granularity is 32x32.
fn mali(setup: Setup) -> Setup {
    setup.set("profile", "mali-g610").set("duplicate_message_limit", "0")
}

#[test]
fn each_of_the_four_conditions_holds_at_every_begin_command() {
    for setup in Setup::everywhere() {
        for begin in Begin::ALL {
            mali(setup.clone()).run(|| {
                let app = App::default();
                let device = app.device();
                let (target, commands) = (device.simple_target((100, 70)), device.commands());
                for optimal in [area(0, 0, 100, 70), area(32, 32, 32, 32), area(64, 32, 36, 38)] {
                    commands.draw(begin, &target, optimal);
                }
                app.inbox.expect_silence();
                for (missed, edges, suggested) in [
                    (area(8, 0, 56, 32), "the left edge is not aligned", "64x32 at (0, 0)"),
                    (area(32, 40, 32, 30), "the top edge is not aligned", "32x38 at (32, 32)"),
                    (area(0, 0, 99, 70), "the right edge is not aligned", "100x70 at (0, 0)"),
                    (area(0, 0, 32, 33), "the bottom edge is not aligned", "32x64 at (0, 0)"),
                ] {
                    commands.draw(begin, &target, missed);
                    // The rig's render passes do not load, so their areas cannot just grow.
                    let fix = match begin {
                        Begin::Rendering | Begin::RenderingKhr => format!("use {suggested}"),
                        _ => "in multiples of 32x32".into(),
                    };
                    app.inbox.expect(
                        MISALIGNED,
                        &[edges, &fix, "32x32 granularity of profile mali-g610"],
                    );
                }
            });
        }
    }
}

#[test]
fn the_granularity_is_the_one_the_program_would_be_given() {
    for (setup, begin, whose) in [
        (
            Setup::fake("").set("mode", "forward"),
            Begin::RenderPass,
            "40x12 granularity of the driver, Fake tiler",
        ),
        (Setup::fake("maintenance5"), Begin::Rendering, "56x28 granularity of the driver"),
        (Setup::fake(""), Begin::Rendering, "40x12 granularity of the driver"),
        (
            Setup::lavapipe().set("granularity", "7x9"),
            Begin::RenderPass,
            "7x9 granularity of the granularity setting",
        ),
        (Setup::lavapipe().set("profile", "videocore-6"), Begin::RenderPass, "32x32"),
        (Setup::lavapipe().set("profile", "videocore-6"), Begin::Rendering, "64x64"),
        (Setup::lavapipe(), Begin::Rendering, ""),
        (
            mali(Setup::lavapipe()).set("check_render_area", "false").with_findings(),
            Begin::RenderPass,
            "",
        ),
    ] {
        setup.run(|| {
            let app = App::default();
            let device = app.device();
            device.commands().draw(
                begin,
                &device.target(&PassSpec::single(&[RGBA8], None, 4), (100, 100)),
                area(1, 1, 5, 5),
            );
            match whose {
                "" => app.inbox.expect_silence(),
                _ => drop(app.inbox.expect(MISALIGNED, &[whose])),
            }
        });
    }
}

#[test]
fn the_call_goes_down_unchanged_even_if_the_callback_objects() {
    mali(Setup::fake("")).set("debug_action", "fail").run(|| {
        let app = App::default();
        app.inbox.returns_true.store(true, std::sync::atomic::Ordering::Relaxed);
        let device = app.device();
        let (info, commands) =
            (device.simple_target((99, 99)).begin_info(area(1, 2, 3, 4)), device.commands());
        let sent = Arg::of(&info);
        fake::on("begin", move |seen| {
            assert_eq!(
                (seen, fake::peek::<vk::RenderPassBeginInfo<'_>>(seen).render_area),
                (sent.0, area(1, 2, 3, 4))
            );
            vk::Result::SUCCESS
        });
        assert_eq!(fake::calls_during(|| commands.pass(&info)), ["begin"]);
        app.inbox.expect(MISALIGNED, &[]);
    });
}

#[test]
fn the_warning_carries_names_and_the_labels_that_are_open() {
    for setup in Setup::each(&[Driver::Lavapipe, Driver::SwiftShader]) {
        mali(setup).run(|| {
            let app = App::default();
            let device = app.device();
            let (target, commands) = (device.simple_target((64, 64)), device.commands());
            device.name(commands.handle, "frame commands");
            device.name(target.pass, "overlay");
            device.name(target.framebuffer, "back buffer");
            device.name(target.views[0], "colour view");
            ["frame", "shadows"].into_iter().for_each(|label| commands.open_label(label));
            commands.close_label();
            commands.open_label("hud");
            commands.draw(Begin::RenderPass, &target, area(1, 0, 8, 8));
            let heard = app.inbox.expect(MISALIGNED, &["\"overlay\"", "\"frame\" > \"hud\""]);
            assert_eq!(
                heard.objects.iter().map(|(_, name)| name).collect::<Vec<_>>(),
                ["frame commands", "overlay", "back buffer"]
            );
            assert_eq!(heard.labels, ["hud", "frame"]);
            assert_eq!(
                (heard.severity, heard.kind),
                (
                    vk::DebugUtilsMessageSeverityFlagsEXT::WARNING,
                    vk::DebugUtilsMessageTypeFlagsEXT::PERFORMANCE
                )
            );

            commands.restart();
            commands.draw(Begin::Rendering, &target, area(1, 0, 8, 8));
            assert_eq!(app.inbox.expect(MISALIGNED, &["\"colour view\""]).labels, [""; 0]);
        });
    }
}

#[test]
fn dynamic_rendering_may_end_only_where_every_attachment_does() {
    mali(Setup::lavapipe()).run(|| {
        let app = App::default();
        let device = app.device();
        let commands = device.commands_at(vk::CommandBufferLevel::SECONDARY);
        let mip = device.view(ImageSpec { mip_level: 1, ..ImageSpec::new(RGBA8, (201, 141)) });
        let larger = device.view(ImageSpec::new(RGBA8, (128, 70)));
        let (null, whole) = (vk::ImageView::null(), area(0, 0, 100, 70));
        commands.render(&Rendering::new(&[null, mip], Some(null)).info(whole));
        commands.render(&Rendering::new(&[null], None).info(whole));
        app.inbox.expect_silence();

        commands.render(&Rendering::new(&[mip], None).info(area(0, 0, 99, 70)));
        app.inbox.expect(MISALIGNED, &["the right edge is not aligned"]);
        commands.render(&Rendering::new(&[mip, larger], None).info(whole));
        app.inbox.expect(
            MISALIGNED,
            &["the right edge is not aligned", "Give all the attachments the same size"],
        );
        commands.render(
            &Rendering::new(&[mip], Some(device.view(ImageSpec::new(D32, (100, 96))))).info(whole),
        );
        app.inbox.expect(MISALIGNED, &["the bottom edge is not aligned"]);
        let mut resolved = Rendering::new(
            &[device.view(ImageSpec { samples: 4, ..ImageSpec::new(RGBA8, (100, 70)) })],
            None,
        );
        resolved.colors[0] = resolved.colors[0]
            .resolve_mode(vk::ResolveModeFlags::AVERAGE)
            .resolve_image_view(larger);
        commands.render(&resolved.info(whole));
        app.inbox.expect(MISALIGNED, &["the right edge is not aligned", "(resolve)"]);
        commands.render(&Rendering::default().info(area(3, 0, 100, 70)));
        // With no attachments there is no grid to miss.
        app.inbox.expect_silence();
    });
}

#[test]
fn an_empty_area_without_attachments_is_measured_against_its_framebuffer() {
    let body = || {
        let app = App::default();
        let device = app.device();
        let target = device.target(&PassSpec::single(&[], None, 1), (200, 120));
        device.commands().pass(&target.begin_info(area(0, 5, 0, 32)));
        app.inbox.expect(MISALIGNED, &["empty"]);
    };
    if let Some(outcome) = mali(Setup::fake("")).with_findings().run(body) {
        let edges = &outcome.findings("misaligned")[0]["edges"];
        assert_eq!(*edges, serde_json::json!(["top", "bottom"]));
    }
}

#[test]
fn an_imageless_framebuffers_attachment_pointer_is_never_read() {
    mali(Setup::fake("")).run(|| {
        let app = App::default();
        let device = app.device();
        let pass = device.render_pass(&PassSpec::simple());
        let info = vk::FramebufferCreateInfo {
            attachment_count: 1,
            p_attachments: memory::forbidden().0 as _,
            ..Default::default()
        };
        let info = info
            .flags(vk::FramebufferCreateFlags::IMAGELESS)
            .render_pass(pass)
            .width(100)
            .height(70)
            .layers(1);
        let target =
            Target { pass, framebuffer: device.try_framebuffer(&info).unwrap(), views: vec![] };
        assert_eq!(device.tile_sizes(target.framebuffer), [(32, 32)]);
        // For a render pass the framebuffer's edge counts, not that of a larger view.
        let views = [device.view(ImageSpec::new(RGBA8, (200, 200)))];
        let mut attachments = vk::RenderPassAttachmentBeginInfo::default().attachments(&views);
        device.commands().pass(&target.begin_info(area(0, 0, 100, 70)).push_next(&mut attachments));
        app.inbox.expect_silence();
        device.commands().pass(&target.begin_info(area(0, 0, 100, 69)).push_next(&mut attachments));
        app.inbox.expect(MISALIGNED, &["bottom"]);
    });
}

#[test]
fn swapchain_images_keep_their_size_across_recreation() {
    mali(Setup::fake("")).run(|| {
        let app = App::default();
        let device = app
            .device_with(&[khr::swapchain::NAME, vk::QCOM_TILE_PROPERTIES_NAME], std::ptr::null())
            .unwrap();
        let (swapchains, commands) =
            (khr::swapchain::Device::new(&app.instance, &device.raw), device.commands());
        let mut old = vk::SwapchainKHR::null();
        for (width, height) in [(100, 70), (150, 90), (50, 50)] {
            let info = vk::SwapchainCreateInfoKHR::default()
                .image_extent(vk::Extent2D { width, height })
                .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
                .image_array_layers(1)
                .old_swapchain(old);
            // SAFETY: the fake tiler needs no surface.
            let image = unsafe {
                let new = swapchains.create_swapchain(&info, None).unwrap();
                let [image, _] = [(); 2].map(|()| swapchains.get_swapchain_images(new).unwrap()[1]);
                swapchains.destroy_swapchain(std::mem::replace(&mut old, new), None);
                image
            };
            let rendering = Rendering::new(
                &[device.try_view_of(image, ImageSpec::new(RGBA8, (0, 0))).unwrap()],
                None,
            );
            commands.render(&rendering.info(area(0, 0, width, height)));
            assert_eq!(
                device.rendering_tile(&rendering.info(area(0, 0, width, height))),
                ((32, 32), 1)
            );
            app.inbox.expect_silence();
            commands.render(&rendering.info(area(0, 0, width - 1, height)));
            app.inbox.expect(MISALIGNED, &[&format!("Target: {width}x{height}")]);
        }
    });
}

#[test]
fn a_device_groups_areas_replace_the_render_area() {
    mali(Setup::fake("")).run(|| {
        let app = App::default();
        let device = app.device();
        let (target, commands) = (device.simple_target((128, 64)), device.commands());
        let (good, bad, rendering) =
            (area(0, 0, 64, 64), area(65, 0, 63, 64), Rendering::new(&target.views, None));
        let group =
            |areas| vk::DeviceGroupRenderPassBeginInfo::default().device_render_areas(areas);
        let (both_good, one_bad) = ([good, good], [good, bad]);
        commands.pass(&target.begin_info(bad).push_next(&mut group(&both_good)));
        commands.render(&rendering.info(bad).push_next(&mut group(&both_good)));
        app.inbox.expect_silence();
        commands.pass(&target.begin_info(good).push_next(&mut group(&one_bad)));
        app.inbox.expect(MISALIGNED, &["pDeviceRenderAreas[1]"]);
        commands.render(&rendering.info(good).push_next(&mut group(&one_bad)));
        app.inbox.expect(MISALIGNED, &["pDeviceRenderAreas[1]"]);
        commands.pass(&target.begin_info(area(1, 0, 31, 32)).push_next(&mut group(&[])));
        app.inbox.expect(MISALIGNED, &["->renderArea"]);
    });
}
