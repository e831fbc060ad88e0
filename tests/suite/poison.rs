//! Poison makes only valid calls, and says why it skips an operation. Khronos validation lies below
//! the layer, where it sees poison's own calls.

use ash::vk::{
    self, AttachmentLoadOp as Load, AttachmentStoreOp as Store, Format, ImageLayout as Layout,
    ImageUsageFlags as Usage,
};
use rig::*;
use serde_json::{Value, json};

const SIZE: Size = (32, 32);
const COMBINED: Format = Format::D32_SFLOAT_S8_UINT;

/// Records and submits the scene with poison on, and checks the counts.
fn poisoned(scene: impl Fn(&Device<'_>, &Commands<'_>), check: impl Fn(&Value)) {
    poisoned_on(Driver::Lavapipe, scene, check)
}

fn poisoned_on(driver: Driver, scene: impl Fn(&Device<'_>, &Commands<'_>), check: impl Fn(&Value)) {
    let setup = Setup::new(Loader::Current, driver).set("poison_undefined", "true");
    let body = || {
        let app = App::default();
        let mut v11 = vk::PhysicalDeviceVulkan11Features::default().multiview(true);
        let mut v12 =
            vk::PhysicalDeviceVulkan12Features::default().separate_depth_stencil_layouts(true);
        let mut v13 = vk::PhysicalDeviceVulkan13Features::default()
            .dynamic_rendering(true)
            .synchronization2(true);
        let info = vk::DeviceCreateInfo::default().push_next(&mut v11).push_next(&mut v12);
        let device = app.device_with(&[], info.push_next(&mut v13).p_next).unwrap();
        let commands = device.commands();
        scene(&device, &commands);
        commands.end();
        commands.submit();
        drop(device);
        app.inbox.expect_silence();
    };
    let setup = setup.with_findings().between_khronos().pop().unwrap();
    setup.run_then(body, |outcome| {
        let counts = outcome.verdict()["poison"].take();
        let in_file = outcome.findings("poison").pop().unwrap();
        assert!(counts["skipped"] == 0 || counts["reasons"] == in_file["reasons"], "{in_file}");
        check(&counts);
    });
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Output,
    Input,
    OutputAndInput,
    InputThenOutput,
}

/// A render pass with one attachment, all of whose operations are `DONT_CARE`.
#[derive(Clone, Copy)]
struct Case {
    format: Format,
    role: Role,
    layout: Layout,
    stencil_layout: Option<Layout>,
    final_layout: Layout,
    final_stencil_layout: Option<Layout>,
    flags: vk::AttachmentDescriptionFlags,
    view_mask: u32,
    view_layers: u32,
}

const COLOR: Case = Case {
    format: RGBA8,
    role: Role::Output,
    layout: Layout::GENERAL,
    stencil_layout: None,
    final_layout: Layout::GENERAL,
    final_stencil_layout: None,
    flags: vk::AttachmentDescriptionFlags::empty(),
    view_mask: 0,
    view_layers: 1,
};
const DEPTH_STENCIL: Case = Case { format: COMBINED, ..COLOR };

impl Case {
    fn render_pass(self, device: &Device<'_>) -> vk::RenderPass {
        let mut attachment = vk::AttachmentDescription2::default()
            .flags(self.flags)
            .format(self.format)
            .samples(vk::SampleCountFlags::TYPE_1)
            .load_op(Load::DONT_CARE)
            .store_op(Store::DONT_CARE)
            .stencil_load_op(Load::DONT_CARE)
            .stencil_store_op(Store::DONT_CARE)
            .final_layout(self.final_layout);
        let mut at_end = vk::AttachmentDescriptionStencilLayout::default();
        if let Some(layout) = self.final_stencil_layout {
            at_end.stencil_final_layout = layout;
            attachment = attachment.push_next(&mut at_end);
        }
        let is_color = self.format == RGBA8;
        let aspect =
            if is_color { vk::ImageAspectFlags::COLOR } else { vk::ImageAspectFlags::DEPTH };
        let mut reference =
            vk::AttachmentReference2::default().layout(self.layout).aspect_mask(aspect);
        let mut own = vk::AttachmentReferenceStencilLayout::default();
        if let Some(layout) = self.stencil_layout {
            own.stencil_layout = layout;
            reference = reference.push_next(&mut own);
        }
        let (references, empty) =
            ([reference], vk::SubpassDescription2::default().view_mask(self.view_mask));
        let output = match is_color {
            true => empty.color_attachments(&references),
            false => empty.depth_stencil_attachment(&references[0]),
        };
        let subpasses = match self.role {
            Role::Output => vec![output],
            Role::Input => vec![empty.input_attachments(&references)],
            Role::OutputAndInput => vec![output.input_attachments(&references)],
            Role::InputThenOutput => vec![empty.input_attachments(&references), output],
        };
        let stages = vk::PipelineStageFlags::ALL_GRAPHICS;
        let between = vk::SubpassDependency2::default().dst_subpass(1);
        let (attachments, between) =
            ([attachment], [between.src_stage_mask(stages).dst_stage_mask(stages)]);
        let info = vk::RenderPassCreateInfo2::default()
            .attachments(&attachments)
            .subpasses(&subpasses)
            .dependencies(&between[..subpasses.len() - 1]);
        // SAFETY: Khronos validation checks each case.
        device.own(unsafe { device.raw.create_render_pass2(&info, None) }.unwrap())
    }

    fn record(self, device: &Device<'_>, commands: &Commands<'_>) {
        let spec = ImageSpec { layers: self.view_layers, ..ImageSpec::new(self.format, SIZE) };
        let subpasses = if self.role == Role::InputThenOutput { 2 } else { 1 };
        record(device, commands, self.render_pass(device), &[device.view(spec)], subpasses);
    }
}

fn record(
    device: &Device<'_>,
    commands: &Commands<'_>,
    pass: vk::RenderPass,
    views: &[vk::ImageView],
    subpasses: usize,
) {
    let target =
        Target { pass, framebuffer: device.framebuffer(pass, views, SIZE, 1), views: views.into() };
    let (begin, inline) =
        (target.begin_info(area(0, 0, SIZE.0, SIZE.1)), vk::SubpassContents::INLINE);
    // SAFETY: the buffer is recording, and the pass has this many subpasses.
    unsafe {
        device.raw.cmd_begin_render_pass(commands.handle, &begin, inline);
        (1..subpasses).for_each(|_| device.raw.cmd_next_subpass(commands.handle, inline));
        device.raw.cmd_end_render_pass(commands.handle);
    }
}

#[test]
fn every_pair_of_depth_and_stencil_layouts_stays_valid() {
    use Layout as L;
    let for_inputs = [L::GENERAL, L::DEPTH_STENCIL_READ_ONLY_OPTIMAL, L::DEPTH_READ_ONLY_OPTIMAL];
    let for_outputs = [
        L::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
        L::DEPTH_ATTACHMENT_OPTIMAL,
        L::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
        L::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
    ];
    let of_stencil = [L::GENERAL, L::STENCIL_READ_ONLY_OPTIMAL, L::STENCIL_ATTACHMENT_OPTIMAL];
    let mut cases = Vec::new();
    for role in [Role::Output, Role::Input, Role::OutputAndInput, Role::InputThenOutput] {
        let is_input = role != Role::Output;
        for &layout in for_inputs.iter().chain(for_outputs.iter().filter(|_| !is_input)) {
            cases.push(Case { format: Format::D32_SFLOAT, role, layout, ..COLOR });
            let is_of_depth_alone =
                [L::DEPTH_READ_ONLY_OPTIMAL, L::DEPTH_ATTACHMENT_OPTIMAL].contains(&layout);
            let own = of_stencil[..if is_input { 2 } else { 3 }].iter().copied().map(Some);
            for stencil_layout in own.chain((!is_of_depth_alone).then_some(None)) {
                cases.extend([None, Some(L::STENCIL_READ_ONLY_OPTIMAL)].map(
                    |final_stencil_layout| Case {
                        role,
                        layout,
                        stencil_layout,
                        final_stencil_layout,
                        ..DEPTH_STENCIL
                    },
                ));
            }
        }
    }
    let operations: u64 =
        cases.iter().map(|case| if case.format == COMBINED { 4 } else { 2 }).sum();
    poisoned(
        |device, commands| cases.iter().for_each(|case| case.record(device, commands)),
        |counts| {
            let [poisoned, skipped] =
                ["poisoned", "skipped"].map(|key| counts[key].as_u64().unwrap());
            assert!(poisoned > 0 && poisoned + skipped == operations, "{counts}");
        },
    );
}

#[test]
fn a_store_is_painted_over_in_every_final_layout() {
    use Layout as L;
    let of_any = [
        L::SHADER_READ_ONLY_OPTIMAL,
        L::TRANSFER_SRC_OPTIMAL,
        L::ATTACHMENT_OPTIMAL,
        L::READ_ONLY_OPTIMAL,
    ];
    let of_depth = [L::DEPTH_ATTACHMENT_OPTIMAL, L::DEPTH_READ_ONLY_OPTIMAL];
    let of_both =
        [L::DEPTH_STENCIL_READ_ONLY_OPTIMAL, L::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL];
    let scene = |device: &Device<'_>, commands: &Commands<'_>| {
        for (format, own) in
            [(RGBA8, &[][..]), (Format::D32_SFLOAT, &of_depth), (COMBINED, &of_both)]
        {
            for &final_layout in of_any.iter().chain(own) {
                Case { format, final_layout, ..COLOR }.record(device, commands);
            }
        }
    };
    poisoned(scene, |counts| assert_eq!([&counts["poisoned"], &counts["skipped"]], [44, 0]));
}

/// The resolve is the first use of the second attachment, and leaves its stencil read-only. A later
/// subpass draws to that stencil.
#[test]
fn an_aspect_that_a_resolve_leaves_out_is_not_cleared() {
    let scene = |device: &Device<'_>, commands: &Commands<'_>| {
        let attachments = [4, 1].map(|samples| {
            vk::AttachmentDescription2::default()
                .format(COMBINED)
                .samples(vk::SampleCountFlags::from_raw(samples))
                .load_op(Load::DONT_CARE)
                .store_op(Store::DONT_CARE)
                .stencil_load_op(Load::DONT_CARE)
                .stencil_store_op(Store::DONT_CARE)
                .final_layout(Layout::GENERAL)
        });
        let reference =
            |index| vk::AttachmentReference2::default().attachment(index).layout(Layout::GENERAL);
        let (many, one) = (reference(0), reference(1));
        let resolved = one.layout(Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL);
        let mut resolve = vk::SubpassDescriptionDepthStencilResolve::default()
            .depth_resolve_mode(vk::ResolveModeFlags::SAMPLE_ZERO)
            .depth_stencil_resolve_attachment(&resolved);
        let subpasses = [
            vk::SubpassDescription2::default()
                .depth_stencil_attachment(&many)
                .push_next(&mut resolve),
            vk::SubpassDescription2::default().depth_stencil_attachment(&one),
        ];
        let info =
            vk::RenderPassCreateInfo2::default().attachments(&attachments).subpasses(&subpasses);
        // SAFETY: Khronos validation checks it.
        let pass = device.own(unsafe { device.raw.create_render_pass2(&info, None) }.unwrap());
        let views = [4, 1]
            .map(|samples| device.view(ImageSpec { samples, ..ImageSpec::new(COMBINED, SIZE) }));
        record(device, commands, pass, &views, subpasses.len());
    };
    // Debian's lavapipe cannot resolve one aspect alone.
    poisoned_on(Driver::SwiftShader, scene, |counts| {
        assert_eq!(
            *counts,
            json!({ "poisoned": 6, "skipped": 1, "reasons": { "not_drawn_to": 1 } })
        )
    });
}

#[test]
fn the_layers_that_dynamic_rendering_does_not_draw_keep_their_pixels() {
    for driver in [Driver::Lavapipe, Driver::SwiftShader] {
        Setup::new(Loader::Current, driver).set("poison_undefined", "true").run(|| {
            let app = App::default();
            let device = app.device();
            let commands = device.commands();
            let usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
            let picture =
                commands.fresh(ImageSpec { layers: 2, usage, ..ImageSpec::new(RGBA8, SIZE) });
            commands.clear(&picture);
            // Only the second view is drawn, so the first layer must stay blue.
            let rendering = Rendering::of(&[Use(picture, Load::DONT_CARE, Store::DONT_CARE)]);
            commands.render(&rendering.info(picture.whole()).view_mask(0b10));
            commands.wait();
            assert!(
                commands.finish_with(&picture).chunks(4).all(|pixel| pixel == [0, 0, 255, 255])
            );

            commands.restart();
            commands.clear(&picture);
            commands.render(&rendering.info(picture.whole()));
            commands.wait();
            let single = commands.fresh(ImageSpec { layers: 1, ..picture.spec });
            let layer = vk::ImageSubresourceLayers::default()
                .aspect_mask(vk::ImageAspectFlags::COLOR)
                .layer_count(1);
            let second = vk::ImageCopy::default()
                .src_subresource(layer.base_array_layer(1))
                .dst_subresource(layer)
                .extent(picture.whole().extent.into());
            // SAFETY: both images are in the general layout, and have this size and these layers.
            unsafe {
                let general = Layout::GENERAL;
                device.raw.cmd_copy_image(
                    commands.handle,
                    picture.image,
                    general,
                    single.image,
                    general,
                    &[second],
                );
            }
            commands.wait();
            assert!(commands.finish_with(&single).chunks(4).all(|pixel| pixel == [0, 0, 255, 255]));
            commands.restart();
            assert_eq!(commands.finish_with(&picture)[..4], [0xf0, 0x0f, 0xf0, 0xf0]);
        });
    }
}

#[test]
fn a_render_pass_says_why_it_skips_each_operation() {
    let read_only_but_for_stencil = Case {
        layout: Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
        stencil_layout: Some(Layout::STENCIL_ATTACHMENT_OPTIMAL),
        ..DEPTH_STENCIL
    };
    let aliased = vk::AttachmentDescriptionFlags::MAY_ALIAS;
    for (case, painted, reasons) in [
        (DEPTH_STENCIL, 4, json!({})),
        (read_only_but_for_stencil, 2, json!({ "read_only": 2 })),
        (Case { role: Role::Input, ..COLOR }, 0, json!({ "not_drawn_to": 2 })),
        (Case { role: Role::InputThenOutput, ..COLOR }, 1, json!({ "not_drawn_to": 1 })),
        (Case { flags: aliased, ..COLOR }, 0, json!({ "may_alias": 2 })),
        (
            Case { final_stencil_layout: Some(Layout::GENERAL), ..DEPTH_STENCIL },
            2,
            json!({ "stencil_layout": 2 }),
        ),
        (Case { view_mask: 0b11, view_layers: 2, ..COLOR }, 2, json!({})),
        (Case { view_mask: 0b101, view_layers: 3, ..COLOR }, 0, json!({ "view_mask": 2 })),
        (Case { view_layers: 2, ..COLOR }, 0, json!({ "extra_layers": 2 })),
    ] {
        poisoned(
            |device, commands| case.record(device, commands),
            |counts| {
                assert_eq!((&counts["poisoned"], &counts["reasons"]), (&json!(painted), &reasons))
            },
        );
    }
}

#[test]
fn dynamic_rendering_stays_valid_and_says_why_it_skips() {
    let scene = |device: &Device<'_>, commands: &Commands<'_>| {
        let render = |format, layout, change: &dyn Fn(&mut vk::RenderingInfo<'_>)| {
            let usage = Usage::TRANSIENT_ATTACHMENT;
            let picture =
                commands.fresh(ImageSpec { layers: 3, usage, ..ImageSpec::new(format, SIZE) });
            let mut rendering = Rendering::of(&[Use(picture, Load::DONT_CARE, Store::DONT_CARE)]);
            if let Some((depth, layout)) = rendering.depth.as_mut().zip(layout) {
                commands.transition(&picture, Layout::UNDEFINED, layout);
                depth.image_layout = layout;
            }
            let mut info = rendering.info(picture.whole());
            change(&mut info);
            commands.render(&info);
            if info.flags == vk::RenderingFlags::SUSPENDING {
                commands.render(&info.flags(vk::RenderingFlags::RESUMING));
            }
        };
        let group = vk::DeviceGroupRenderPassBeginInfo::default().device_mask(1);
        render(RGBA8, None, &|info| info.flags = vk::RenderingFlags::SUSPENDING);
        render(RGBA8, None, &|info| info.view_mask = 0b101);
        render(RGBA8, None, &|info| info.p_next = (&raw const group).cast());
        render(Format::D32_SFLOAT, Some(Layout::DEPTH_READ_ONLY_OPTIMAL), &|_| ());
        Case { view_layers: 2, ..COLOR }.record(device, commands);
    };
    let reasons = json!({ "read_only": 2, "extension": 2, "view_mask": 1, "extra_layers": 2 });
    poisoned(scene, |counts| {
        assert_eq!(*counts, json!({ "poisoned": 3, "skipped": 7, "reasons": reasons }))
    });
}

#[test]
fn the_summary_gives_the_commonest_reason_first_and_reads_those_of_other_releases() {
    let summary = |fields: &str| {
        let line = format!(
            r#"{{"format_version":1,"run":"a","kind":"poison","finding":0,"poisoned":1,{fields}}}"#
        );
        Setup::lavapipe().not_installed().file("f", line).tilewise(&["report", "f"]).stdout
    };
    expect_in(&summary(r#""skipped":4"#), &["Poisoned 1 DONT_CARE operation, and skipped 4."]);
    expect_in(
        &summary(r#""skipped":4,"reasons":{"view_mask":4}"#),
        &["skipped 4, because the view mask has gaps."],
    );
    expect_in(
        &summary(r#""skipped":4,"reasons":{"unheard_of":1,"volume":3}"#),
        &["skipped 4: 3 because the pass draws to a 3D image; 1 because of a reason"],
    );
}
