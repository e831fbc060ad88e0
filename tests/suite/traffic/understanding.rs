//! Extensions that change what a pass means: advice is right, or there is none and the gate says so.

use std::{ffi::CStr, ptr};

use super::*;

const WASTE: [&str; 2] = ["--deny", "waste"];
const RENDERING_CUSTOM_RESOLVE: vk::RenderingFlags = vk::RenderingFlags::from_raw(1 << 7);

/// A structure that no version of Vulkan has.
fn unknown_structure() -> vk::BaseInStructure<'static> {
    vk::BaseInStructure { s_type: vk::StructureType::from_raw(1_999_999_000), ..Default::default() }
}

/// Submits what `record` records, on a driver that offers every extension.
fn submitted(extensions: &[&CStr], record: impl Fn(&Device<'_>, &Commands<'_>)) -> Option<Outcome> {
    on_mock().run(|| {
        let app = App::default();
        let device = app.device_with(extensions, ptr::null()).unwrap();
        let commands = device.commands();
        record(&device, &commands);
        commands.end();
        commands.submit();
    })
}

#[track_caller]
fn expect_ids(outcome: Option<Outcome>, ids: &[&str]) {
    if let Some(outcome) = outcome {
        assert_eq!(cause_ids(&outcome), ids);
        outcome.report(&WASTE).exited(i32::from(!ids.is_empty()));
    }
}

#[track_caller]
fn expect_unchecked(outcome: Option<Outcome>, bytes: u64, name: &str) {
    let Some(outcome) = outcome else { return };
    assert_eq!(cause_ids(&outcome), [""; 0]);
    let report = outcome.report(&WASTE).exited(3);
    assert_eq!(report.unjudged(), ["traffic not_understood"]);
    expect_in(report.json()["verdict"].as_str().unwrap(), &[name]);
    assert_eq!(outcome.verdict()["traffic"]["unjudged_bytes"], bytes);
    outcome.report(&["--deny", "warnings"]).exited(0);
    outcome.report_against_itself(&WASTE).exited(0);
}

/// Begins a pass that loads a filled picture, records `inside`, and reads the picture afterwards.
fn loading_pass(device: &Device<'_>, commands: &Commands<'_>, inside: impl Fn(&Picture)) {
    let picture = drawn(commands, color());
    commands.download(&picture);
    let rendering = Rendering::of(&[Use(picture, Load::LOAD, Store::STORE)]);
    // SAFETY: the buffer is recording.
    unsafe { device.raw.cmd_begin_rendering(commands.handle, &rendering.info(picture.whole())) };
    inside(&picture);
    // SAFETY: the pass has begun.
    unsafe { device.raw.cmd_end_rendering(commands.handle) };
    commands.download(&picture);
}

#[test]
fn a_draw_of_any_extension_uses_the_load_before_a_clear() {
    let extensions = [vk::NV_MESH_SHADER_NAME, vk::HUAWEI_CLUSTER_CULLING_SHADER_NAME];
    for draw in [None, Some(c"vkCmdDrawMeshTasksNV"), Some(c"vkCmdDrawClusterHUAWEI")] {
        let outcome = submitted(&extensions, |device, commands| {
            loading_pass(device, commands, |picture| {
                // SAFETY: each command is called with its own type.
                draw.inspect(|&name| unsafe {
                    match name == c"vkCmdDrawMeshTasksNV" {
                        true => device.command::<vk::PFN_vkCmdDrawMeshTasksNV>(name)(
                            commands.handle,
                            1,
                            0,
                        ),
                        false => device.command::<vk::PFN_vkCmdDrawClusterHUAWEI>(name)(
                            commands.handle,
                            1,
                            1,
                            1,
                        ),
                    }
                });
                commands.mark(&[picture.whole()]);
            })
        });
        expect_ids(outcome, if draw.is_some() { &[] } else { &["load-then-clear"] });
    }
}

/// Two passes on one picture, the second of which loads what the first has stored.
fn two_passes(
    commands: &Commands<'_>,
    between: impl Fn(),
    second: impl Fn(&mut vk::RenderingInfo<'_>),
) {
    let picture = drawn(commands, color());
    between();
    let rendering = Rendering::of(&[Use(picture, Load::LOAD, Store::STORE)]);
    let mut info = rendering.info(picture.whole());
    second(&mut info);
    commands.paint_as(&info, &marks());
    commands.download(&picture);
}

#[test]
fn passes_are_not_merged_across_a_command_that_a_pass_may_not_hold() {
    for traces_rays in [false, true] {
        let outcome = submitted(&[vk::KHR_RAY_TRACING_PIPELINE_NAME], |device, commands| {
            let table = &vk::StridedDeviceAddressRegionKHR::default();
            // SAFETY: the extension is enabled, and the driver reads no table.
            let trace = || unsafe {
                let trace = device.command::<vk::PFN_vkCmdTraceRaysKHR>(c"vkCmdTraceRaysKHR");
                traces_rays.then(|| trace(commands.handle, table, table, table, table, 1, 1, 1));
            };
            two_passes(commands, trace, |_| ());
        });
        expect_ids(outcome, if traces_rays { &[] } else { &["split-pass"] });
    }
}

#[test]
fn passes_are_not_merged_across_a_marker() {
    let outcome = submitted(&[vk::AMD_BUFFER_MARKER_NAME], |device, commands| {
        // SAFETY: the extension is enabled, and the driver needs no buffer.
        let mark = || unsafe {
            let write =
                device.command::<vk::PFN_vkCmdWriteBufferMarkerAMD>(c"vkCmdWriteBufferMarkerAMD");
            write(commands.handle, vk::PipelineStageFlags::BOTTOM_OF_PIPE, vk::Buffer::null(), 0, 1)
        };
        two_passes(commands, mark, |_| ());
    });
    expect_ids(outcome, &[]);
}

#[test]
fn passes_are_not_merged_where_conditional_rendering_could_skip_the_clear() {
    for (is_conditional, depth_load, ids) in [
        (true, Load::CLEAR, &[][..]),
        (true, Load::DONT_CARE, &["split-pass"]),
        (false, Load::CLEAR, &["split-pass"]),
    ] {
        let outcome = submitted(&[vk::EXT_CONDITIONAL_RENDERING_NAME], |device, commands| {
            let (picture, depth) = (commands.fresh(color()), commands.fresh(transient(D32)));
            // SAFETY: the extension is enabled, and the driver needs no buffer.
            is_conditional.then(|| unsafe {
                let name = c"vkCmdBeginConditionalRenderingEXT";
                let begin = device.command::<vk::PFN_vkCmdBeginConditionalRenderingEXT>(name);
                begin(commands.handle, &Default::default())
            });
            for load in [Load::CLEAR, Load::LOAD] {
                let uses =
                    [Use(picture, load, Store::STORE), Use(depth, depth_load, Store::DONT_CARE)];
                commands.paint(&uses, &marks());
            }
            // SAFETY: conditional rendering has begun.
            is_conditional.then(|| unsafe {
                let name = c"vkCmdEndConditionalRenderingEXT";
                device.command::<vk::PFN_vkCmdEndConditionalRenderingEXT>(name)(commands.handle)
            });
            commands.download(&picture);
        });
        expect_ids(outcome, ids);
    }
}

#[test]
fn passes_are_not_merged_across_a_barrier_on_a_range_of_addresses() {
    const MEMORY_RANGE_BARRIERS: vk::StructureType = vk::StructureType::from_raw(1_000_318_004);
    // The structure's count and pointer are zero.
    let empty = vk::BaseInStructure { s_type: MEMORY_RANGE_BARRIERS, ..Default::default() };
    let ranges = [empty, vk::BaseInStructure::default()];
    let outcome = submitted(&[c"VK_KHR_device_address_commands"], |device, commands| {
        let info = vk::DependencyInfo { p_next: ranges.as_ptr().cast(), ..Default::default() };
        // SAFETY: the buffer is recording.
        two_passes(
            commands,
            || unsafe { device.raw.cmd_pipeline_barrier2(commands.handle, &info) },
            |_| (),
        );
    });
    expect_ids(outcome, &[]);
}

#[test]
fn passes_are_not_merged_across_a_barrier_that_advanced_blending_may_need() {
    use vk::AccessFlags2 as Access;
    let advanced = &[vk::EXT_BLEND_OPERATION_ADVANCED_NAME][..];
    for (extensions, read, ids) in [
        (advanced, Access::COLOR_ATTACHMENT_READ_NONCOHERENT_EXT, &[][..]),
        (advanced, Access::MEMORY_READ, &[]),
        (advanced, Access::COLOR_ATTACHMENT_READ, &["split-pass"]),
        (&[], Access::MEMORY_READ, &["split-pass"]),
    ] {
        for is_global in [false, true] {
            let outcome = submitted(extensions, |device, commands| {
                let picture = commands.fresh(color());
                let global = [vk::MemoryBarrier2::default().dst_access_mask(read)];
                let own =
                    [vk::ImageMemoryBarrier2::default().image(picture.image).dst_access_mask(read)];
                let barrier = match is_global {
                    true => vk::DependencyInfo::default().memory_barriers(&global),
                    false => vk::DependencyInfo::default().image_memory_barriers(&own),
                };
                for load in [Load::CLEAR, Load::LOAD] {
                    let rendering = Rendering::of(&[Use(picture, load, Store::STORE)]);
                    // SAFETY: the buffer is recording.
                    unsafe {
                        device
                            .raw
                            .cmd_begin_rendering(commands.handle, &rendering.info(picture.whole()));
                        commands.mark(&marks());
                        device.raw.cmd_end_rendering(commands.handle);
                        device.raw.cmd_pipeline_barrier2(commands.handle, &barrier);
                    }
                }
                commands.download(&picture);
            });
            expect_ids(outcome, ids);
        }
    }
}

#[test]
fn passes_are_not_merged_where_each_may_have_its_own_provoking_vertex() {
    for (has_two_modes, ids) in
        [(false, &["split-pass", "store-never-read"][..]), (true, &["store-never-read"])]
    {
        // The driver does not state provokingVertexModePerPipeline.
        let outcome = on_mock().run(|| {
            let app = App::default();
            let features = vk::PhysicalDeviceProvokingVertexFeaturesEXT::default()
                .provoking_vertex_last(has_two_modes);
            let extensions = [vk::EXT_PROVOKING_VERTEX_NAME];
            let device = app.device_with(&extensions, (&raw const features).cast()).unwrap();
            let commands = device.commands();
            two_passes(&commands, || (), |_| ());
            drawn_as("Wasted", &commands, transient(RGBA8));
            commands.end();
            commands.submit();
        });
        expect_ids(outcome, ids);
    }
}

#[test]
fn passes_are_merged_only_if_they_have_as_many_colour_slots() {
    for (slots, ids) in [([2, 2], &["split-pass"][..]), ([1, 2], &[])] {
        let outcome = submitted(&[], |_, commands| {
            let picture = commands.fresh(color());
            for (load, slots) in [Load::CLEAR, Load::LOAD].into_iter().zip(slots) {
                let mut rendering = Rendering::of(&[Use(picture, load, Store::STORE)]);
                rendering.colors.resize(slots, Default::default());
                commands.paint_as(&rendering.info(picture.whole()), &marks());
            }
            commands.download(&picture);
        });
        expect_ids(outcome, ids);
    }
}

#[test]
fn passes_are_merged_only_if_both_dither_or_neither_does() {
    let dithering = vk::RenderingFlags::ENABLE_LEGACY_DITHERING_EXT;
    for (first, ids) in [(dithering, &["split-pass"][..]), (vk::RenderingFlags::empty(), &[])] {
        let outcome = submitted(&[vk::EXT_LEGACY_DITHERING_NAME], |_, commands| {
            let picture = commands.fresh(color());
            for (load, flags) in [(Load::CLEAR, first), (Load::LOAD, dithering)] {
                let rendering = Rendering::of(&[Use(picture, load, Store::STORE)]);
                commands.paint_as(&rendering.info(picture.whole()).flags(flags), &marks());
            }
            commands.download(&picture);
        });
        expect_ids(outcome, ids);
    }
}

#[test]
fn a_density_map_keeps_a_resolve_out_of_its_pass_unless_it_is_null_and_the_summary_says_so() {
    for (has_map, ids) in [(false, &["separate-resolve"][..]), (true, &[])] {
        let outcome = submitted(&[vk::EXT_FRAGMENT_DENSITY_MAP_NAME], |device, commands| {
            let [many, one] =
                [4, 1].map(|samples| commands.fresh(ImageSpec { samples, ..color() }));
            let view = if has_map { device.view(color()) } else { vk::ImageView::null() };
            let mut map =
                vk::RenderingFragmentDensityMapAttachmentInfoEXT::default().image_view(view);
            let rendering = Rendering::of(&[Use(many, Load::CLEAR, Store::STORE)]);
            commands.paint_as(&rendering.info(many.whole()).push_next(&mut map), &marks());
            commands.resolve(&many, &one);
            commands.download(&one);
        });
        if let Some(outcome) = &outcome {
            expect_in(
                &outcome.verdict()["traffic_caveats"].to_string(),
                &["Partly checked: 131 kB"],
            );
        }
        expect_ids(outcome, ids);
    }
}

#[test]
fn views_with_equal_areas_are_judged_as_one_area() {
    for (second, ids) in
        [(area(0, 0, 64, 64), &["store-never-read"][..]), (area(64, 0, 64, 64), &[])]
    {
        let outcome = submitted(&[vk::QCOM_MULTIVIEW_PER_VIEW_RENDER_AREAS_NAME], |_, commands| {
            let (picture, areas) =
                (commands.fresh(ImageSpec { layers: 2, ..color() }), [area(0, 0, 64, 64), second]);
            let mut views = vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM::default()
                .per_view_render_areas(&areas);
            let rendering = Rendering::of(&[Use(picture, Load::CLEAR, Store::STORE)]);
            commands.paint_as(
                &rendering.info(picture.whole()).view_mask(0b11).push_next(&mut views),
                &[],
            );
        });
        expect_ids(outcome, ids);
    }
}

#[test]
fn a_pass_that_draws_more_samples_than_it_stores_is_not_merged_but_keeps_its_other_advice() {
    for (draws_four, is_read, ids) in [
        (false, true, &["split-pass"][..]),
        (true, true, &[]),
        (true, false, &["store-never-read"]),
    ] {
        let extension = vk::EXT_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_NAME;
        let outcome = submitted(&[extension], |device, commands| {
            let picture = drawn(commands, color());
            commands.download(&picture);
            let mut four = vk::MultisampledRenderToSingleSampledInfoEXT::default()
                .multisampled_render_to_single_sampled_enable(true)
                .rasterization_samples(vk::SampleCountFlags::TYPE_4);
            let reference = [vk::AttachmentReference2::default().layout(Layout::GENERAL)];
            let plain = vk::SubpassDescription2::default().color_attachments(&reference);
            let second = if draws_four { plain.push_next(&mut four) } else { plain };
            for (label, load, subpass) in
                [("Scene", Load::CLEAR, plain), ("Overlay", Load::LOAD, second)]
            {
                let attachment = [vk::AttachmentDescription2::default()
                    .format(RGBA8)
                    .samples(vk::SampleCountFlags::TYPE_1)
                    .load_op(load)
                    .initial_layout(Layout::GENERAL)
                    .final_layout(Layout::GENERAL)];
                let subpass = [subpass];
                let info = vk::RenderPassCreateInfo2::default()
                    .attachments(&attachment)
                    .subpasses(&subpass);
                commands.open_label(label);
                // SAFETY: the pass is valid, and the buffer is recording.
                unsafe {
                    let pass = device.own(device.raw.create_render_pass2(&info, None).unwrap());
                    let framebuffer = device.framebuffer(pass, &[picture.view], SIZE, 1);
                    let begin =
                        Target { pass, framebuffer, views: vec![] }.begin_info(picture.whole());
                    device.raw.cmd_begin_render_pass(
                        commands.handle,
                        &begin,
                        vk::SubpassContents::INLINE,
                    );
                    commands.mark(&marks());
                    device.raw.cmd_end_render_pass(commands.handle);
                }
                commands.close_label();
            }
            is_read.then(|| commands.download(&picture));
        });
        expect_ids(outcome, ids);
    }
}

#[test]
fn a_custom_resolve_may_leave_its_target_as_it_was() {
    let with = |flags, mode| {
        submitted(&[c"VK_EXT_custom_resolve"], |_, commands| {
            let (many, one) = (
                commands.fresh(ImageSpec { samples: 4, ..transient(RGBA8) }),
                commands.fresh(color()),
            );
            commands.clear(&one);
            let mut rendering =
                Rendering::of(&[Use(many, Load::CLEAR, Store::DONT_CARE)]).resolving_to(&one);
            rendering.colors[0].resolve_mode = mode;
            commands.paint_as(&rendering.info(one.whole()).flags(flags), &marks());
            commands.download(&one);
        })
    };
    expect_ids(
        with(vk::RenderingFlags::empty(), vk::ResolveModeFlags::AVERAGE),
        &["store-never-read"],
    );
    expect_unchecked(
        with(RENDERING_CUSTOM_RESOLVE, vk::ResolveModeFlags::from_raw(1 << 5)),
        WHOLE,
        "CUSTOM",
    );
}

#[test]
fn an_unknown_structure_flag_or_operation_anywhere_in_a_pass_stops_its_advice() {
    #[derive(Clone, Copy, PartialEq)]
    enum Unknown {
        Nothing,
        OnBegin,
        OnAttachment,
        OnView,
        OnEnd,
        Flag,
        LoadOperation,
    }
    use Unknown::*;
    for unknown in [Nothing, OnBegin, OnAttachment, OnView, OnEnd, Flag, LoadOperation] {
        let outcome = submitted(&[c"VK_KHR_maintenance10"], |device, commands| {
            let structure = unknown_structure();
            let chain =
                |place| if unknown == place { (&raw const structure).cast() } else { ptr::null() };
            let mut picture = commands.fresh(transient(RGBA8));
            let range = vk::ImageSubresourceRange::default()
                .aspect_mask(vk::ImageAspectFlags::COLOR)
                .level_count(1)
                .layer_count(1);
            let view = vk::ImageViewCreateInfo { p_next: chain(OnView), ..Default::default() };
            let view = view.image(picture.image).format(RGBA8).subresource_range(range);
            // SAFETY: the driver skips the structure that it does not know.
            picture.view =
                device.own(unsafe { device.raw.create_image_view(&view, None) }.unwrap());
            let load = if unknown == LoadOperation { Load::from_raw(77) } else { Load::CLEAR };
            let mut rendering = Rendering::of(&[Use(picture, load, Store::STORE)]);
            rendering.colors[0].p_next = chain(OnAttachment);
            let flags = vk::RenderingFlags::from_raw(u32::from(unknown == Flag) << 30);
            let info = vk::RenderingInfo {
                p_next: chain(OnBegin),
                flags,
                ..rendering.info(picture.whole())
            };
            let end = vk::SubpassEndInfo { p_next: chain(OnEnd), ..Default::default() };
            // SAFETY: as above, and the end of rendering is laid out as that of a subpass.
            unsafe {
                device.raw.cmd_begin_rendering(commands.handle, &info);
                commands.mark(&marks());
                device.command::<vk::PFN_vkCmdEndRenderPass2>(c"vkCmdEndRendering2KHR")(
                    commands.handle,
                    &end,
                );
            }
        });
        match unknown {
            Nothing => expect_ids(outcome, &["store-never-read"]),
            _ => expect_unchecked(outcome, WHOLE, "newer than the layer"),
        }
    }
}

#[test]
fn an_unread_pass_needs_what_came_before_it_and_hides_no_other_waste() {
    let outcome = submitted(&[], |_, commands| {
        let (structure, picture) = (unknown_structure(), drawn_as("Needed", commands, color()));
        let rendering = Rendering::of(&[Use(picture, Load::CLEAR, Store::DONT_CARE)]);
        let info = vk::RenderingInfo {
            p_next: (&raw const structure).cast(),
            ..rendering.info(picture.whole())
        };
        commands.paint_as(&info, &marks());
        // Nothing is known of what the pass left, so this is no read of undefined contents.
        commands.download(&picture);
        drawn_as("Wasted", commands, transient(RGBA8));
    });
    if let Some(outcome) = outcome {
        assert_eq!(cause_ids(&outcome), ["store-never-read"]);
        assert_eq!(outcome.verdict()["causes"][0]["labels"], json!(["Wasted"]));
    }
}

#[test]
fn a_resolve_with_a_chained_structure_is_not_moved_into_its_pass() {
    const RESOLVE_IMAGE_MODE: vk::StructureType = vk::StructureType::from_raw(1_000_630_004);
    let with = |s_type: Option<vk::StructureType>| {
        submitted(&[c"VK_KHR_maintenance10"], |device, commands| {
            let (many, one) =
                (drawn(commands, ImageSpec { samples: 4, ..color() }), commands.fresh(color()));
            let chained =
                s_type.map(|s_type| [vk::BaseInStructure { s_type, ..Default::default() }; 3]);
            let layers = vk::ImageSubresourceLayers::default()
                .aspect_mask(vk::ImageAspectFlags::COLOR)
                .layer_count(1);
            let region = [vk::ImageResolve2::default()
                .src_subresource(layers)
                .dst_subresource(layers)
                .extent(one.whole().extent.into())];
            let p_next = chained.as_ref().map_or(ptr::null(), |chained| chained.as_ptr().cast());
            let info = vk::ResolveImageInfo2 { p_next, ..Default::default() };
            // SAFETY: the driver does not read the chain.
            unsafe {
                device.raw.cmd_resolve_image2(
                    commands.handle,
                    &info.src_image(many.image).dst_image(one.image).regions(&region),
                )
            };
            commands.download(&one);
        })
    };
    expect_ids(with(None), &["separate-resolve"]);
    expect_ids(with(Some(RESOLVE_IMAGE_MODE)), &[]);
    if let Some(outcome) = with(Some(unknown_structure().s_type)) {
        assert_eq!(outcome.report(&WASTE).exited(3).unjudged(), ["traffic not_understood"]);
    }
}

#[test]
fn a_resolve_is_not_moved_into_a_framebuffer_that_is_larger_than_its_destination() {
    let (small, corner) = ((64, 32), area(0, 0, 64, 32));
    for (size, ids) in [(small, &["separate-resolve"][..]), (SIZE, &[])] {
        let outcome = submitted(&[], |device, commands| {
            let many = commands.fresh(ImageSpec { samples: 4, ..color() });
            let one = commands.fresh(ImageSpec { size: small, ..color() });
            let operations = vec![(Load::DONT_CARE, Store::STORE)];
            let pass =
                device.render_pass(&PassSpec { operations, ..PassSpec::single(&[RGBA8], None, 4) });
            let framebuffer = device.framebuffer(pass, &[many.view], size, 1);
            let begin = Target { pass, framebuffer, views: vec![] }.begin_info(corner);
            let layers = vk::ImageSubresourceLayers::default()
                .aspect_mask(vk::ImageAspectFlags::COLOR)
                .layer_count(1);
            let region =
                vk::ImageResolve::default().src_subresource(layers).dst_subresource(layers);
            let (raw, layout) = (&device.raw, Layout::GENERAL);
            // SAFETY: the buffer is recording.
            unsafe {
                raw.cmd_begin_render_pass(commands.handle, &begin, vk::SubpassContents::INLINE);
                commands.mark(&[corner]);
                raw.cmd_end_render_pass(commands.handle);
                let regions = [region.extent(corner.extent.into())];
                raw.cmd_resolve_image(
                    commands.handle,
                    many.image,
                    layout,
                    one.image,
                    layout,
                    &regions,
                );
            }
            commands.download(&one);
        });
        expect_ids(outcome, ids);
    }
}

#[test]
fn each_view_stores_its_own_area() {
    let outcome = submitted(&[vk::QCOM_MULTIVIEW_PER_VIEW_RENDER_AREAS_NAME], |_, commands| {
        let picture = commands.fresh(ImageSpec { layers: 3, ..color() });
        let areas = [area(0, 0, 32, 32), area(96, 32, 32, 32), area(0, 0, 64, 32)];
        let mut views = vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM::default()
            .per_view_render_areas(&areas);
        let rendering = Rendering::of(&[Use(picture, Load::CLEAR, Store::STORE)]);
        commands
            .paint_as(&rendering.info(picture.whole()).view_mask(0b111).push_next(&mut views), &[]);
    });
    if let Some(outcome) = outcome {
        let bytes = 4 * 32 * 32 * 4;
        assert_eq!(outcome.verdict()["traffic"]["stored_bytes"], bytes);
        assert_eq!(
            outcome.findings("step")[0]["steps"][0]["attachments"][0]["stored_bytes"],
            bytes
        );
    }
}

#[test]
fn a_device_with_a_newer_extension_gets_no_advice() {
    let setup = following(Setup::fake(""));
    let body = || {
        let app = App::default();
        let device = app.device_with(&parts::NEWER_EXTENSIONS[..1], ptr::null()).unwrap();
        let commands = device.commands();
        drawn(&commands, transient(RGBA8));
        commands.end();
        commands.submit();
    };
    setup.run_then(body, |outcome| {
        assert_eq!(outcome.report(&WASTE).exited(3).unjudged(), ["traffic extension"]);
        assert_eq!(outcome.verdict()["traffic"]["unjudged_bytes"], WHOLE);
    });
}

#[test]
fn a_pass_that_writes_a_transform_feedback_counter_is_not_empty() {
    for (writes, ids) in [(false, &["empty-pass"][..]), (true, &[])] {
        let outcome = submitted(&[vk::EXT_TRANSFORM_FEEDBACK_NAME], |device, commands| {
            // SAFETY: the extension is enabled, and the driver needs no counter.
            let end = || unsafe {
                let end = device.command::<vk::PFN_vkCmdEndTransformFeedbackEXT>(
                    c"vkCmdEndTransformFeedbackEXT",
                );
                end(commands.handle, 0, 0, ptr::null(), ptr::null())
            };
            loading_pass(device, commands, |_| writes.then(end).unwrap_or_default());
        });
        expect_ids(outcome, ids);
    }
}

#[test]
fn a_timestamp_keeps_only_multiview_passes_apart() {
    for (views, ids) in [(0, &["split-pass"][..]), (1, &[])] {
        let outcome = submitted(&[], |device, commands| {
            let (picture, stage) =
                (commands.fresh(color()), vk::PipelineStageFlags::BOTTOM_OF_PIPE);
            for load in [Load::CLEAR, Load::LOAD] {
                let rendering = Rendering::of(&[Use(picture, load, Store::STORE)]);
                commands.paint_as(&rendering.info(picture.whole()).view_mask(views), &marks());
                // SAFETY: the driver needs no pool.
                unsafe {
                    device.raw.cmd_write_timestamp(commands.handle, stage, vk::QueryPool::null(), 0)
                };
            }
            commands.download(&picture);
        });
        expect_ids(outcome, ids);
    }
}

#[test]
fn no_larger_area_is_suggested_for_a_pass_with_an_unknown_structure() {
    let outcome = submitted(&[], |_, commands| {
        let (structure, picture) = (unknown_structure(), drawn(commands, color()));
        let mut rendering = Rendering::of(&[Use(picture, Load::LOAD, Store::STORE)]);
        commands.render(&rendering.info(area(3, 3, 20, 20)));
        commands.render(&vk::RenderingInfo {
            p_next: (&raw const structure).cast(),
            ..rendering.info(area(5, 5, 20, 20))
        });
        rendering.colors[0].p_next = (&raw const structure).cast();
        commands.render(&rendering.info(area(7, 7, 20, 20)));
    });
    if let Some(outcome) = outcome {
        let lines = outcome.findings("misaligned");
        assert_eq!([0, 1, 2].map(|index| lines[index]["suggested"]["x"].clone()), [0, 5, 7]);
        expect_in(lines[1]["advice"].as_str().unwrap(), &["Do not just make it larger"]);
    }
}

#[test]
fn an_operation_of_none_that_can_lose_pixels_rules_out_a_larger_area() {
    for (load, store, layout, phrase) in [
        (Load::NONE_KHR, Store::STORE, Layout::GENERAL, "LOAD_OP_NONE would overwrite"),
        (Load::LOAD, Store::NONE, Layout::GENERAL, "STORE_OP_NONE would overwrite"),
        (Load::LOAD, Store::NONE, Layout::READ_ONLY_OPTIMAL, "Round each edge outward"),
    ] {
        let outcome = submitted(&[vk::EXT_LOAD_STORE_OP_NONE_NAME], |_, commands| {
            let view = commands.fresh(transient(D32)).view;
            let depth =
                vk::RenderingAttachmentInfo::default().image_view(view).image_layout(layout);
            let depth = depth.load_op(load).store_op(store);
            let info = vk::RenderingInfo::default().layer_count(1).depth_attachment(&depth);
            commands.render(&info.render_area(area(3, 3, 20, 20)));
        });
        if let Some(outcome) = outcome {
            expect_in(outcome.findings("misaligned")[0]["advice"].as_str().unwrap(), &[phrase]);
        }
    }
}
