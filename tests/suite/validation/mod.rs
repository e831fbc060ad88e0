//! Each rule of the five queries, broken and kept.

mod query;
mod rendering;

use std::sync::atomic::Ordering;

use ash::vk::{self, Handle};
use query::{Arguments, Query, REFUSED, UNTOUCHED};
use rig::{
    memory::{self, Page, UNMAPPED},
    *,
};

const WRONG_TYPE: vk::StructureType = vk::StructureType::APPLICATION_INFO;

/// Runs `body` on every loader and driver. Afterwards the valid calls must all be silent.
fn everywhere(body: impl Fn(&Device<'_>, &Target)) {
    for setup in Setup::everywhere() {
        setup.set("duplicate_message_limit", "0").run(|| {
            let app = App::default();
            let device = app.device();
            let target = device.simple_target((64, 64));
            body(&device, &target);
            for query in Query::ALL {
                assert_eq!(
                    query.call(&device, query.valid(&device, &target)).0,
                    vk::Result::SUCCESS
                );
            }
            app.inbox.expect_silence();
        });
    }
}

fn bad_pointers() -> Vec<(Arg, &'static str)> {
    vec![
        (Arg::NULL, "is NULL"),
        (Page::default().before_end(255), "misaligned"),
        (UNMAPPED, "unmapped"),
        (Arg(usize::MAX - 7), "unmapped"),
        (memory::forbidden(), "cannot be read"),
    ]
}

#[test]
fn a_bad_device_is_reported_to_its_instance_or_else_to_all() {
    everywhere(|device, target| {
        let bystander = App::default();
        let destroyed = device.app.device().handle;
        for query in Query::ALL {
            for (bad, phrase) in [
                (0, "VK_NULL_HANDLE"),
                (0x1234, "never created"),
                (destroyed.as_raw(), "destroyed"),
            ] {
                query.expect_refusal(
                    device,
                    Arguments { device: Handle::from_raw(bad), ..query.valid(device, target) },
                );
                device
                    .app
                    .inbox
                    .expect(&query.vuid("device", "parameter"), &[query.names()[0], phrase]);
                assert_eq!(bystander.inbox.take().len(), usize::from(phrase != "destroyed"));
            }
            query.expect_refusal(
                device,
                Arguments { device: vk::Device::null(), subject: 0, output: Some(UNMAPPED) },
            );
            device.app.inbox.expect(&query.vuid("device", "parameter"), &[]);
            bystander.inbox.take();
        }
    });
}

#[test]
fn a_bad_handle_is_reported_with_its_case() {
    everywhere(|device, target| {
        let stale = device.simple_target((8, 8));
        device.destroy(stale.framebuffer);
        device.destroy(stale.pass);
        for query in Query::ALL.into_iter().filter(|query| query.takes_handle()) {
            let other_type = if query == Query::Tiles {
                target.pass.as_raw()
            } else {
                target.framebuffer.as_raw()
            };
            for (subject, phrase) in [
                (0, "VK_NULL_HANDLE"),
                (0xdead_beef_0000, "never created"),
                (query.valid(device, &stale).subject, "destroyed"),
                (other_type, "another type: it is a Vk"),
            ] {
                query.expect_refusal(device, Arguments { subject, ..query.valid(device, target) });
                device.app.inbox.expect(&query.vuid(query.names()[1], "parameter"), &[phrase]);
            }
        }
    });
}

#[test]
fn another_devices_handle_is_a_parent_error_that_names_both() {
    everywhere(|device, _| {
        let other_app = App::default();
        device.name(device.handle, "here");
        for other in [device.app.device(), other_app.device()] {
            other.name(other.handle, "there");
            let foreign = other.simple_target((8, 8));
            for query in Query::ALL.into_iter().filter(|query| query.takes_handle()) {
                query.expect_refusal(device, query.valid(device, &foreign));
                device
                    .app
                    .inbox
                    .expect(&query.vuid(query.names()[1], "parent"), &["\"here\"", "\"there\""]);
            }
            Query::RenderingTile
                .expect_refusal(device, Query::RenderingTile.valid(device, &foreign));
            device.app.inbox.expect(
                "VUID-VkRenderingAttachmentInfo-commonparent",
                &["pColorAttachments[0].imageView"],
            );
        }
        other_app.inbox.expect_silence();
    });
}

#[test]
fn a_bad_pointer_is_reported_with_its_case() {
    everywhere(|device, target| {
        for query in Query::ALL {
            let ([_, input, output], valid) = (query.names(), query.valid(device, target));
            let mut outputs = bad_pointers();
            outputs.push((memory::read_only(vk::TilePropertiesQCOM::default()), "read-only"));
            if query != Query::Tiles {
                outputs.push((
                    Page::default().before_end(if query == Query::RenderingTile { 16 } else { 4 }),
                    "too short",
                ));
            }
            for (pointer, phrase) in outputs {
                query.expect_refusal(device, Arguments { output: Some(pointer), ..valid });
                device.app.inbox.expect(&query.vuid(output, "parameter"), &[output, phrase]);
            }
            let inputs =
                bad_pointers().into_iter().chain([(Page::default().before_end(16), "too short")]);
            for (pointer, phrase) in inputs.filter(|_| !query.takes_handle()) {
                query.expect_refusal(device, Arguments { subject: pointer.0 as u64, ..valid });
                device.app.inbox.expect(&query.vuid(input, "parameter"), &[input, phrase]);
            }
        }
    });
}

#[test]
fn a_page_that_was_writable_a_moment_ago_is_not_trusted() {
    Setup::lavapipe().set("profile", "adreno-740").run(|| {
        let app = App::default();
        let (device, page) = (app.device(), Page::default());
        let (pass, place) = (device.render_pass(&PassSpec::simple()), page.put([0u32; 2]));
        for protection in [os::Protection::Write, os::Protection::Read] {
            page.protect(protection);
            device.queries.granularity(device.handle, pass, place);
            assert_eq!(fake::peek::<[u32; 2]>(place.0), [16, 4]);
        }
        app.inbox.expect("VUID-vkGetRenderAreaGranularity-pGranularity-parameter", &["read-only"]);
    });
}

#[test]
#[cfg(all(unix, target_arch = "x86_64"))]
fn a_read_only_output_is_reported_under_valgrind_too() {
    let valgrind = parts::program("valgrind", "valgrind");
    let setup = Setup::new(Loader::System, Driver::Mock).set("profile", "adreno-740");
    setup.under(&[valgrind.to_str().unwrap(), "--tool=none"]).run(|| {
        let app = App::default();
        let (device, page) = (app.device(), Page::default());
        let (pass, place) = (device.render_pass(&PassSpec::simple()), page.put(UNTOUCHED));
        page.protect(os::Protection::Read);
        device.queries.granularity(device.handle, pass, place);
        app.inbox.expect("VUID-vkGetRenderAreaGranularity-pGranularity-parameter", &["read-only"]);
    });
}

#[test]
fn checking_an_output_spoils_no_input_that_shares_its_memory() {
    Setup::lavapipe().set("profile", "videocore-7").run(|| {
        let app = App::default();
        let (device, formats) = (app.device(), [vk::Format::R32G32B32A32_SFLOAT; 2]);
        let shared = Page::default().put(formats);
        let info = vk::RenderingAreaInfoKHR {
            color_attachment_count: 2,
            p_color_attachment_formats: shared.0 as _,
            ..Default::default()
        };
        device.queries.rendering_granularity(device.handle, Arg::of(&info), shared);
        let (width, height) = device.rendering_granularity(&formats, vk::Format::UNDEFINED);
        assert_eq!(fake::peek::<[u32; 2]>(shared.0), [width, height]);
        assert_ne!(device.rendering_granularity(&[], vk::Format::UNDEFINED), (width, height));
    });
}

#[test]
#[cfg(unix)]
fn an_output_that_the_driver_leaves_alone_stays_as_it_was() {
    // The mock does not answer this query.
    Setup::new(Loader::Current, Driver::Mock).set("mode", "forward").run(|| {
        let app = App::default();
        let (device, place) = (app.device(), Page::default().put(UNTOUCHED));
        let pass = device.render_pass(&PassSpec::simple());
        assert_eq!(device.queries.workgroup(device.handle, pass, place), vk::Result::SUCCESS);
        assert_eq!(fake::peek::<[u32; 2]>(place.0), UNTOUCHED);
    });
}

#[test]
fn the_tile_array_must_be_writable_for_its_whole_count() {
    everywhere(|device, target| {
        let two = [vk::TilePropertiesQCOM::default(); 2];
        let at_page_end = Page::default().put(two);
        let call = |mut count: u32, array| {
            (
                device.queries.tiles(
                    device.handle,
                    target.framebuffer,
                    Arg::out(&mut count),
                    array,
                ),
                count,
            )
        };
        let shorts = [
            (3, at_page_end, "after 2"),
            (u32::MAX, at_page_end, "after 2"),
            (2, memory::read_only(two), "read-only"),
        ];
        for (count, array, phrase) in
            bad_pointers().into_iter().skip(1).map(|(p, phrase)| (1, p, phrase)).chain(shorts)
        {
            assert_eq!(call(count, array), (REFUSED, 0));
            device.app.inbox.expect(&Query::Tiles.vuid("pProperties", "parameter"), &[phrase]);
        }
        assert_ne!(call(2, at_page_end).0, REFUSED);
        assert_ne!(call(0, UNMAPPED).0, REFUSED);
    });
}

#[test]
fn a_wrong_header_is_reported_once_and_the_call_goes_on_unless_the_callback_objects() {
    everywhere(|device, target| {
        let (inbox, queries, garbage) = (device.app.inbox, device.queries, UNMAPPED.0 as *mut _);
        let (area_info, tile) =
            (vk::RenderingAreaInfoKHR::default(), vk::TilePropertiesQCOM::default());
        let rendering = Rendering::new(&target.views, None);
        let info = rendering.info(area(0, 0, 64, 64));
        for stops in [false, true] {
            inbox.returns_true.store(stops, Ordering::Relaxed);
            for (rule, wrong) in [
                ("sType-sType", vk::RenderingAreaInfoKHR { s_type: WRONG_TYPE, ..area_info }),
                ("pNext-pNext", vk::RenderingAreaInfoKHR { p_next: garbage, ..area_info }),
            ] {
                let mut answer = UNTOUCHED;
                queries.rendering_granularity(
                    device.handle,
                    Arg::of(&wrong),
                    Arg::out(&mut answer),
                );
                inbox
                    .expect(&format!("VUID-VkRenderingAreaInfo-{rule}"), &["pRenderingAreaInfo->"]);
                assert!(!stops || answer == [1, 1]);
            }
            for (rule, mut wrong) in [
                ("sType-sType", vk::TilePropertiesQCOM { s_type: WRONG_TYPE, ..tile }),
                ("pNext-pNext", vk::TilePropertiesQCOM { p_next: garbage, ..tile }),
            ] {
                let (id, mut array) =
                    (format!("VUID-VkTilePropertiesQCOM-{rule}"), [tile, wrong, wrong]);
                let result = queries.tiles(
                    device.handle,
                    target.framebuffer,
                    Arg::out(&mut 3u32),
                    Arg::out(&mut array),
                );
                inbox.expect(&id, &["pProperties[1]."]);
                assert_eq!(result == REFUSED, stops);
                let result =
                    queries.rendering_tile(device.handle, Arg::of(&info), Arg::out(&mut wrong));
                inbox.expect(&id, &["pProperties->"]);
                assert_eq!(result == REFUSED, stops);
            }

            let mut endless = vk::BaseInStructure::default();
            endless.p_next = &raw const endless;
            let untyped =
                [vk::RenderingAttachmentInfo { s_type: WRONG_TYPE, ..rendering.colors[0] }];
            for (id, wrong) in [
                (
                    "VUID-VkRenderingInfo-sType-sType",
                    vk::RenderingInfo { s_type: WRONG_TYPE, ..info },
                ),
                ("VUID-VkRenderingInfo-pNext-pNext", vk::RenderingInfo { p_next: garbage, ..info }),
                (
                    "VUID-VkRenderingInfo-pNext-pNext",
                    vk::RenderingInfo { p_next: endless.p_next.cast(), ..info },
                ),
                ("VUID-VkRenderingAttachmentInfo-sType-sType", info.color_attachments(&untyped)),
            ] {
                let result =
                    queries.rendering_tile(device.handle, Arg::of(&wrong), Arg::out(&mut { tile }));
                inbox.expect(id, &["pRenderingInfo->"]);
                assert_eq!(result == REFUSED, stops);
            }
        }
    });
}

#[test]
fn what_the_info_structures_point_to_is_checked() {
    everywhere(|device, target| {
        let refused = |query: Query, info: Arg, id: &str, phrase: &str| {
            query.expect_refusal(
                device,
                Arguments { subject: info.0 as u64, ..query.valid(device, target) },
            );
            device.app.inbox.expect(id, &[phrase]);
        };
        let rendering = Rendering::new(&target.views, None);
        let (info, color) = (rendering.info(area(0, 0, 64, 64)), rendering.colors[0]);
        let stale = device.destroy(device.view(ImageSpec::new(RGBA8, (8, 8))));
        let stale_view = color.image_view(stale);
        let stale_resolve =
            [color.resolve_mode(vk::ResolveModeFlags::AVERAGE).resolve_image_view(stale)];
        let mut group = vk::DeviceGroupRenderPassBeginInfo {
            device_render_area_count: 1,
            ..Default::default()
        };
        for (wrong, rule, phrase) in [
            (
                vk::RenderingInfo { p_color_attachments: UNMAPPED.0 as _, ..info },
                "VkRenderingInfo-pColorAttachments",
                "unmapped",
            ),
            (
                vk::RenderingInfo { p_depth_attachment: UNMAPPED.0 as _, ..info },
                "VkRenderingInfo-pDepthAttachment",
                "unmapped",
            ),
            (
                vk::RenderingInfo { p_stencil_attachment: 2 as _, ..info },
                "VkRenderingInfo-pStencilAttachment",
                "misaligned",
            ),
            (
                info.depth_attachment(&stale_view).stencil_attachment(&stale_view),
                "VkRenderingAttachmentInfo-imageView",
                "destroyed",
            ),
            (
                info.color_attachments(&stale_resolve),
                "VkRenderingAttachmentInfo-resolveImageView",
                "destroyed",
            ),
            (
                info.push_next(&mut group),
                "VkDeviceGroupRenderPassBeginInfo-pDeviceRenderAreas",
                "NULL",
            ),
        ] {
            refused(
                Query::RenderingTile,
                Arg::of(&wrong),
                &format!("VUID-{rule}-parameter"),
                phrase,
            );
        }
    });
}

#[test]
fn unreadable_colour_formats_reach_no_driver_and_a_constant_is_still_answered() {
    for (profile, right) in [("", [1, 1]), ("adreno-740", [16, 4]), ("videocore-7", [1, 1])] {
        Setup::fake("maintenance5").set("profile", profile).run(|| {
            let app = App::default();
            let device = app.device();
            for (array, phrase) in [
                (Arg::NULL, "pColorAttachmentFormats is NULL"),
                (Page::default().put(RGBA8), "after 1"),
            ] {
                let info = vk::RenderingAreaInfoKHR {
                    color_attachment_count: 2,
                    p_color_attachment_formats: array.0 as _,
                    ..Default::default()
                };
                let mut answer = UNTOUCHED;
                let ask = || {
                    device.queries.rendering_granularity(
                        device.handle,
                        Arg::of(&info),
                        Arg::out(&mut answer),
                    )
                };
                assert_eq!(fake::calls_during(ask), [""; 0]);
                assert_eq!(answer, right);
                app.inbox.expect("TILEWISE-color-formats-unreadable", &[phrase]);
            }
        });
    }
}

#[test]
fn what_the_specification_ignores_is_not_read() {
    everywhere(|device, target| {
        let (forbidden, wild) = (memory::forbidden().0, vk::ImageView::from_raw(0xbad));
        let info = vk::RenderingAreaInfoKHR {
            p_color_attachment_formats: forbidden as _,
            ..Default::default()
        };
        device.queries.rendering_granularity(
            device.handle,
            Arg::of(&info),
            Arg::out(&mut [0u32; 2]),
        );

        let mut rendering = Rendering::new(&[vk::ImageView::null(), target.views[0]], None);
        rendering.colors[0].resolve_mode = vk::ResolveModeFlags::AVERAGE;
        rendering.colors.iter_mut().for_each(|color| color.resolve_image_view = wild);
        let info = rendering.info(area(0, 0, 64, 64));
        device.rendering_tile(&info);
        device.rendering_tile(&vk::RenderingInfo {
            color_attachment_count: 0,
            p_color_attachments: forbidden as _,
            ..info
        });
    });
}

#[test]
fn a_handle_that_the_driver_gives_out_twice_lives_until_it_is_destroyed_twice() {
    Setup::fake("constant").set("profile", "generic").run(|| {
        let app = App::default();
        let (device, other) = (app.device(), app.device());
        let [first, second] = [(); 2].map(|()| device.render_pass(&PassSpec::simple()));
        let framebuffer = device.framebuffer(first, &[], (8, 8), 1);
        other.destroy(other.render_pass(&PassSpec::simple()));
        assert_eq!((first, framebuffer.as_raw()), (second, first.as_raw()));

        assert_eq!(device.granularity(device.destroy(first)), (16, 16));
        app.inbox.expect_silence();
        assert_eq!(device.granularity(device.destroy(second)), (1, 1));
        app.inbox.expect("VUID-vkGetRenderAreaGranularity-renderPass-parameter", &["destroyed"]);
        assert_eq!(device.tile_sizes(framebuffer), [(256, 256)], "it outlives its render pass");
        app.inbox.expect_silence();
    });
}

#[cfg(unix)]
fn forbid_probing() {
    for call in [libc::SYS_madvise, libc::SYS_rt_sigprocmask] {
        os::filter_system_call(call, libc::SECCOMP_RET_KILL_PROCESS);
    }
}

#[test]
#[cfg(unix)]
fn null_checks_and_stack_pointers_need_no_system_call() {
    for (checks, on_heap, survives) in
        [("full", false, true), ("null", true, true), ("full", true, false)]
    {
        let outcome = Setup::fake("").set("pointer_checks", checks).run_to_any_end(|| {
            let app = App::default();
            let device = app.device();
            let (pass, mut local, mut boxed) =
                (device.render_pass(&PassSpec::simple()), UNTOUCHED, Box::new(UNTOUCHED));
            forbid_probing();
            let answer = if on_heap { &mut *boxed } else { &mut local };
            device.queries.granularity(device.handle, pass, Arg::out(answer));
            assert_eq!(*answer, [40, 12]);
            for bad in [Arg::NULL, Arg(2)] {
                device.queries.granularity(device.handle, pass, bad);
                app.inbox.expect("VUID-vkGetRenderAreaGranularity-pGranularity-parameter", &[]);
            }
            std::process::exit(0);
        });
        outcome.inspect(|outcome| {
            assert_eq!(outcome.status.success(), survives, "{checks}: {}", outcome.stderr)
        });
    }
}

#[test]
#[cfg(unix)]
fn the_main_heap_and_the_programs_variables_need_no_system_call_but_its_constants_are_caught() {
    static VARIABLE: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
    static CONSTANT: [u32; 2] = [1, 2];
    static RELOCATED: [&str; 1] = ["sealed after loading"];
    Setup::fake("").run(|| {
        let app = App::default();
        let device = app.device();
        let pass = device.render_pass(&PassSpec::simple());
        // SAFETY: it moves the program break, as `malloc` does for the main thread.
        let heap = unsafe { libc::sbrk(4096) }.addr().next_multiple_of(8);
        for bad in [Arg::of(&CONSTANT), Arg::of(&RELOCATED), Arg(heap + (1 << 20))] {
            device.queries.granularity(device.handle, pass, bad);
            app.inbox.expect("VUID-vkGetRenderAreaGranularity-pGranularity-parameter", &[]);
        }
        forbid_probing();
        for good in [Arg(heap), Arg::of(&VARIABLE)] {
            device.queries.granularity(device.handle, pass, good);
            assert_eq!(fake::peek::<[u32; 2]>(good.0), [40, 12]);
        }
        std::process::exit(0);
    });
}

#[test]
#[cfg(unix)]
fn a_kernel_that_cannot_probe_leaves_pointers_trusted() {
    for error in [libc::EINVAL, libc::EPERM] {
        Setup::fake("").run(|| {
            os::filter_system_call(libc::SYS_madvise, libc::SECCOMP_RET_ERRNO | error as u32);
            let app = App::default();
            let device = app.device();
            assert_eq!(device.tiles(device.simple_target((8, 8)).framebuffer).len(), 1);
            app.inbox.expect_silence();
        });
    }
}
