//! Each kind of waste, its fix, and similar cases that are not waste.

use super::*;

#[test]
fn a_store_that_is_never_read() {
    expect_fix("store-never-read", WHOLE, |_, commands, is_fixed| {
        let (picture, depth) = (commands.fresh(color()), commands.fresh(transient(D32)));
        let store = if is_fixed { Store::DONT_CARE } else { Store::STORE };
        commands.paint(
            &[Use(picture, Load::CLEAR, Store::STORE), Use(depth, Load::CLEAR, store)],
            &marks(),
        );
        picture
    });
    expect_waste(json!([["store-never-read", WHOLE]]), &|_, commands| {
        let picture = drawn(commands, color());
        commands.transition(&picture, Layout::UNDEFINED, Layout::GENERAL);
        commands.paint(&[Use(picture, Load::CLEAR, Store::STORE)], &[]);
        picture
    });
    // Only a part of it is overwritten.
    expect_none(&|_, commands| {
        let picture = drawn(commands, color());
        commands.paint_as(
            &Rendering::of(&[Use(picture, Load::CLEAR, Store::STORE)]).info(area(0, 0, 64, 64)),
            &[],
        );
        picture
    });
    // The same line of code stores something that is needed at another time.
    expect_none(&|_, commands| {
        let picture = commands.fresh(color());
        for _ in 0..std::hint::black_box(2) {
            commands.paint(&[Use(picture, Load::CLEAR, Store::STORE)], &marks());
        }
        picture
    });
}

#[test]
fn each_level_and_each_layer_is_followed_apart() {
    expect_waste(json!([["store-never-read", WHOLE / 4]]), &|device, commands| {
        let small = drawn(commands, ImageSpec { mip_level: 1, ..color() });
        let large = Picture {
            view: device.try_view_of(small.image, color()).unwrap(),
            spec: color(),
            ..small
        };
        commands.transition(&large, Layout::UNDEFINED, Layout::GENERAL);
        commands.paint(&[Use(large, Load::CLEAR, Store::STORE)], &[]);
        large
    });
    // Both layers are stored by one operation, and the first is read.
    expect_none(&|_, commands| {
        let picture = commands.fresh(ImageSpec { layers: 2, ..color() });
        commands.paint_as(
            &Rendering::of(&[Use(picture, Load::CLEAR, Store::STORE)])
                .info(picture.whole())
                .layer_count(2),
            &[],
        );
        picture
    });
}

#[test]
fn a_load_of_what_is_undefined() {
    expect_fix("load-of-undefined", WHOLE, |_, commands, is_fixed| {
        let picture = commands.fresh(color());
        commands.paint(
            &[Use(picture, if is_fixed { Load::CLEAR } else { Load::LOAD }, Store::STORE)],
            &[picture.whole()],
        );
        picture
    });
    for (store, right) in
        [(Store::DONT_CARE, json!([["load-of-undefined", WHOLE]])), (Store::STORE, json!([]))]
    {
        expect_waste(right, &|_, commands| {
            let picture = commands.fresh(color());
            commands.paint(&[Use(picture, Load::CLEAR, store)], &marks());
            commands.download(&drawn(commands, color()));
            commands.paint(&[Use(picture, Load::LOAD, Store::STORE)], &marks());
            picture
        });
    }
}

#[test]
fn a_clear_and_then_a_load() {
    expect_fix("clear-then-load", 2 * WHOLE, |_, commands, is_fixed| {
        let picture = commands.fresh(color());
        (!is_fixed).then(|| commands.clear(&picture));
        commands.paint(
            &[Use(picture, if is_fixed { Load::CLEAR } else { Load::LOAD }, Store::STORE)],
            &marks(),
        );
        picture
    });
    // The pass covers only a part; or the cleared image is read before it.
    for is_read in [false, true] {
        expect_none(&|_, commands| {
            let picture = commands.fresh(color());
            commands.clear(&picture);
            is_read.then(|| commands.download(&picture));
            let area = if is_read { picture.whole() } else { area(0, 0, 64, 64) };
            commands.paint_as(
                &Rendering::of(&[Use(picture, Load::LOAD, Store::STORE)]).info(area),
                &marks()[..1],
            );
            picture
        });
    }
}

#[test]
fn a_separate_resolve() {
    let many = ImageSpec { samples: 4, ..color() };
    expect_fix("separate-resolve", 8 * WHOLE, |_, commands, is_fixed| {
        let picture = commands.fresh(color());
        if is_fixed {
            let uses = [Use(
                commands.fresh(ImageSpec { samples: 4, ..transient(RGBA8) }),
                Load::CLEAR,
                Store::DONT_CARE,
            )];
            commands.paint_as(
                &Rendering::of(&uses).resolving_to(&picture).info(picture.whole()),
                &marks()[..1],
            );
        } else {
            commands.resolve(&drawn(commands, many), &picture);
        }
        picture
    });
    // The samples are needed again.
    expect_none(&|_, commands| {
        let (samples, [first, second]) =
            (drawn(commands, many), [(); 2].map(|()| commands.fresh(color())));
        commands.resolve(&samples, &first);
        commands.download(&first);
        commands.paint_as(
            &Rendering::of(&[Use(samples, Load::LOAD, Store::DONT_CARE)])
                .resolving_to(&second)
                .info(second.whole()),
            &[],
        );
        second
    });
}

#[test]
fn a_split_pass() {
    expect_fix("split-pass", 2 * WHOLE, |_, commands, is_fixed| {
        let (picture, marks) = (commands.fresh(color()), marks());
        commands.paint(
            &[Use(picture, Load::CLEAR, Store::STORE)],
            &marks[..if is_fixed { 2 } else { 1 }],
        );
        (!is_fixed).then(|| commands.paint(&[Use(picture, Load::LOAD, Store::STORE)], &marks[1..]));
        picture
    });
    // It is read between them; or the second pass has another attachment.
    for is_read in [true, false] {
        expect_none(&|_, commands| {
            let depth = Use(commands.fresh(transient(D32)), Load::CLEAR, Store::DONT_CARE);
            let picture = drawn(commands, color());
            is_read.then(|| commands.download(&picture));
            commands.paint(
                &[Use(picture, Load::LOAD, Store::STORE), depth][..if is_read { 1 } else { 2 }],
                &marks(),
            );
            picture
        });
    }
}

#[test]
fn a_pass_is_split_across_batches_unless_the_program_waits_between_them() {
    for (waits, right) in [(false, json!([["split-pass", 2 * WHOLE]])), (true, json!([]))] {
        expect_waste(right, &|device, commands| {
            let first = device.commands();
            let picture = drawn(&first, color());
            first.end();
            if waits {
                first.submit()
            } else {
                first.submit_without_waiting()
            }
            commands.paint(&[Use(picture, Load::LOAD, Store::STORE)], &marks()[1..]);
            picture
        });
    }
}

#[test]
fn suspended_and_resumed_rendering_is_one_pass() {
    let measured = measure(&|_, commands| {
        let picture = commands.fresh(color());
        let rendering = Rendering::of(&[Use(picture, Load::CLEAR, Store::STORE)]);
        for flags in [vk::RenderingFlags::SUSPENDING, vk::RenderingFlags::RESUMING] {
            commands.paint_as(&rendering.info(picture.whole()).flags(flags), &[]);
        }
        picture
    });
    measured.inspect(|one| {
        assert_eq!(
            (one.moved, &one.verdict["traffic"]["passes"], &one.waste),
            (WHOLE, &json!(1), &json!([]))
        )
    });
}

#[test]
fn a_subpass_that_is_not_merged() {
    expect_fix("subpass-not-merged", 2 * WHOLE, |device, commands, is_fixed| {
        let picture = device.picture(color());
        let subpass = SubpassSpec { colors: vec![0], ..Default::default() };
        let second = SubpassSpec { disallows_merging: !is_fixed, ..subpass.clone() };
        let spec = PassSpec {
            subpasses: vec![subpass, second],
            clears: true,
            dependency_flags: vk::DependencyFlags::BY_REGION,
            ..PassSpec::simple()
        };
        let pass = device.render_pass2(&spec).0;
        let target = Target {
            pass,
            framebuffer: device.framebuffer(pass, &[picture.view], SIZE, 1),
            views: vec![],
        };
        let inline = vk::SubpassContents::INLINE;
        // SAFETY: the pass has two subpasses, and one attachment to clear.
        unsafe {
            device.raw.cmd_begin_render_pass(
                commands.handle,
                &target.begin_info(picture.whole()).clear_values(&[Default::default()]),
                inline,
            );
            commands.mark(&marks());
            device.raw.cmd_next_subpass(commands.handle, inline);
            device.raw.cmd_end_render_pass(commands.handle);
        }
        commands.wait();
        picture
    });
}

#[test]
fn an_image_that_could_be_transient() {
    expect_fix("could-be-transient", WHOLE, |_, commands, is_fixed| {
        let (picture, depth) = (
            commands.fresh(color()),
            commands.fresh(if is_fixed { transient(D32) } else { ImageSpec::new(D32, SIZE) }),
        );
        commands.paint(
            &[Use(picture, Load::CLEAR, Store::STORE), Use(depth, Load::CLEAR, Store::DONT_CARE)],
            &marks(),
        );
        picture
    });
}

#[test]
fn a_load_and_then_a_clear() {
    let loading = |commands: &Commands<'_>, load, marks: &[vk::Rect2D]| {
        let picture = drawn(commands, color());
        commands.download(&picture);
        commands.paint(&[Use(picture, load, Store::STORE)], marks);
        picture
    };
    let whole = area(0, 0, SIZE.0, SIZE.1);
    expect_fix("load-then-clear", WHOLE, |_, commands, is_fixed| {
        loading(commands, if is_fixed { Load::CLEAR } else { Load::LOAD }, &[whole])
    });
    // A partial clear comes first, which would show if the whole one went.
    expect_none(&|_, commands| loading(commands, Load::LOAD, &[marks()[0], whole]));
}

#[test]
fn an_empty_pass() {
    expect_fix("empty-pass", 2 * WHOLE, |_, commands, is_fixed| {
        let picture = drawn(commands, color());
        commands.download(&picture);
        (!is_fixed).then(|| commands.paint(&[Use(picture, Load::LOAD, Store::STORE)], &[]));
        picture
    });
}

#[test]
fn a_pass_that_writes_a_timestamp_is_not_empty() {
    expect_none(&|device, commands| {
        let (picture, raw) = (drawn(commands, color()), &device.raw);
        commands.download(&picture);
        let info =
            vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(1);
        // SAFETY: the buffer is recording, and the query is reset before it is written.
        unsafe {
            let pool = device.own(raw.create_query_pool(&info, None).unwrap());
            raw.cmd_reset_query_pool(commands.handle, pool, 0, 1);
            raw.cmd_begin_rendering(
                commands.handle,
                &Rendering::of(&[Use(picture, Load::LOAD, Store::STORE)]).info(picture.whole()),
            );
            raw.cmd_write_timestamp(
                commands.handle,
                vk::PipelineStageFlags::BOTTOM_OF_PIPE,
                pool,
                0,
            );
            raw.cmd_end_rendering(commands.handle);
        }
        commands.wait();
        picture
    });
}

#[test]
fn the_labels_of_a_primary_tell_its_secondaries_apart() {
    expect_waste(json!([["store-never-read", WHOLE]]), &|device, commands| {
        let [_, shown] = ["Unread", "Shown"].map(|label| {
            let secondary = device.commands_at(vk::CommandBufferLevel::SECONDARY);
            let picture = drawn(&secondary, color());
            secondary.end();
            commands.open_label(label);
            commands.execute(&secondary);
            commands.close_label();
            picture
        });
        shown
    });
}

#[test]
fn a_pass_of_secondary_command_buffers_is_not_joined_to_an_inline_one() {
    expect_none(&|device, commands| {
        let picture = drawn(commands, color());
        let secondary = device.commands_at(vk::CommandBufferLevel::SECONDARY);
        let mut rendering = vk::CommandBufferInheritanceRenderingInfo::default()
            .color_attachment_formats(&[RGBA8])
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let inherited = vk::CommandBufferInheritanceInfo::default().push_next(&mut rendering);
        let begin = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE)
            .inheritance_info(&inherited);
        let second = Rendering::of(&[Use(picture, Load::LOAD, Store::STORE)]);
        let flags = vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
        secondary.end();
        // SAFETY: the secondary buffer inherits just this pass.
        unsafe {
            device.raw.begin_command_buffer(secondary.handle, &begin).unwrap();
            secondary.end();
            device
                .raw
                .cmd_begin_rendering(commands.handle, &second.info(picture.whole()).flags(flags));
            commands.execute(&secondary);
            device.raw.cmd_end_rendering(commands.handle);
        }
        commands.wait();
        picture
    });
}
