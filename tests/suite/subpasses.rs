//! Merge feedback and subpass shading.

use ash::vk::{self, SubpassMergeStatusEXT as Status};
use rig::*;

const SHADING: vk::PipelineBindPoint = vk::PipelineBindPoint::SUBPASS_SHADING_HUAWEI;

/// Each subpass's status and index, having checked that the count and the tiles agree with them.
fn merging(device: &Device<'_>, spec: &PassSpec) -> Vec<(Status, u32)> {
    let (pass, feedback) = device.render_pass2(spec);
    assert_eq!(
        device.tiles(device.target_for(pass, spec, (64, 64)).framebuffer).len() as u32,
        feedback.count
    );
    assert_eq!(feedback.subpasses.last().unwrap().post_merge_index + 1, feedback.count);
    assert!(
        feedback
            .subpasses
            .iter()
            .all(|subpass| !subpass.description_as_c_str().unwrap().is_empty())
    );
    feedback
        .subpasses
        .iter()
        .map(|subpass| (subpass.subpass_merge_status, subpass.post_merge_index))
        .collect()
}

#[test]
fn feedback_indexes_the_tiles_and_obeys_disallow_merging() {
    for setup in Setup::everywhere() {
        setup.set("profile", "adreno-740").run(|| {
            let app = App::default();
            let (device, mut spec) = (app.device(), PassSpec::deferred());
            assert_eq!(
                merging(&device, &PassSpec::simple()),
                [(Status::NOT_MERGED_SINGLE_SUBPASS, 0)]
            );
            assert_eq!(merging(&device, &spec)[1], (Status::MERGED, 0));
            spec.dependency_flags = vk::DependencyFlags::empty();
            assert_eq!(merging(&device, &spec)[1], (Status::NOT_MERGED_DEPENDENCIES, 1));
            spec.subpasses[1].disallows_merging = true;
            assert_eq!(
                merging(&device, &spec),
                [(Status::NOT_MERGED_UNSPECIFIED, 0), (Status::DISALLOWED, 1)]
            );
            spec.disallows_merging = true;
            assert_eq!(merging(&device, &spec), [(Status::DISALLOWED, 0), (Status::DISALLOWED, 1)]);
            app.inbox.expect_silence();
        });
    }
}

#[test]
fn feedback_and_tiles_come_from_one_source() {
    // The fake tiler writes no feedback, and always has three tiles.
    for (traits, expected) in [("qcom feedback", (0, 3)), ("feedback", (1, 1)), ("", (1, 1))] {
        Setup::fake(traits).run(|| {
            let app = App::default();
            let device = app.device();
            let (pass, feedback) = device.render_pass2(&PassSpec::deferred());
            assert_eq!(
                (feedback.count, device.tiles(device.framebuffer(pass, &[], (8, 8), 1)).len()),
                expected
            );
        });
    }
}

/// Geometry, then a subpass shader that reads depth, then lighting.
fn tile_shading_pass() -> PassSpec {
    use vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};
    let mut spec = PassSpec::deferred();
    spec.subpasses
        .insert(1, SubpassSpec { inputs: vec![2], bind_point: SHADING, ..Default::default() });
    let barrier =
        |src_stage_mask, src_access_mask, dst_stage_mask, dst_access_mask| vk::MemoryBarrier2 {
            src_stage_mask,
            src_access_mask,
            dst_stage_mask,
            dst_access_mask,
            ..Default::default()
        };
    let writes = Access::COLOR_ATTACHMENT_WRITE | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
    spec.barriers = vec![
        barrier(
            Stage::FRAGMENT_SHADER,
            writes,
            Stage::SUBPASS_SHADER_HUAWEI,
            Access::INPUT_ATTACHMENT_READ,
        ),
        barrier(
            Stage::SUBPASS_SHADER_HUAWEI,
            Access::SHADER_WRITE,
            Stage::FRAGMENT_SHADER,
            Access::SHADER_READ,
        ),
    ];
    spec
}

#[test]
fn a_subpass_shading_pass_reaches_the_driver_as_valid_graphics() {
    for setup in Setup::each(&[Driver::Lavapipe, Driver::SwiftShader]) {
        setup.khronos(Khronos::Below).set("profile", "maleoon").run(|| {
            let app = App::default();
            let (device, spec) = (app.device(), tile_shading_pass());
            for pass in [device.render_pass(&spec), device.render_pass2(&spec).0] {
                let (width, height) = device.workgroup(pass);
                assert!((256..=512).contains(&(width * height)), "{width}x{height}");
            }
            assert_eq!(
                device.workgroup(device.render_pass(&PassSpec::single(&[RGBA16F; 4], None, 4))),
                (8, 8)
            );
            app.inbox.expect_silence();
        });
    }
}

#[test]
#[cfg(unix)]
fn subpass_shading_itself_is_refused_unless_the_driver_has_it() {
    const UNSUPPORTED: &str = "TILEWISE-subpass-shading-unsupported";
    for (setup, is_native) in
        [(Setup::lavapipe(), false), (Setup::fake(""), false), (Setup::fake("huawei"), true)]
    {
        setup.set("mode", "emulate").run(|| {
            let app = App::default();
            let expect = |command| match is_native {
                true => app.inbox.expect_silence(),
                false => drop(app.inbox.expect(UNSUPPORTED, &[command, "VK_FALSE"])),
            };
            let feature =
                vk::PhysicalDeviceSubpassShadingFeaturesHUAWEI::default().subpass_shading(true);
            let created = app
                .device_with(&[ash::huawei::subpass_shading::NAME], (&raw const feature).cast())
                .map(drop);
            assert_eq!(created, Ok(()), "the extension guarantees the feature");
            app.inbox.expect_silence();

            let device = app.device();
            let commands = device.commands().handle;
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI);
            let infos = [vk::ComputePipelineCreateInfo::default().stage(stage)];
            // SAFETY: these calls reach only the fake tiler and the mock, which read nothing.
            let calls = fake::calls_during(|| unsafe {
                assert_eq!(
                    device.raw.create_compute_pipelines(Default::default(), &infos, None).is_ok(),
                    is_native
                );
                expect("vkCreateComputePipelines");
                device.raw.cmd_bind_pipeline(commands, SHADING, vk::Pipeline::null());
                expect("vkCmdBindPipeline");
                device.raw.cmd_bind_descriptor_sets(
                    commands,
                    SHADING,
                    Default::default(),
                    0,
                    &[],
                    &[],
                );
                expect("vkCmdBindDescriptorSets");
                (ash::huawei::subpass_shading::Device::new(&app.instance, &device.raw)
                    .fp()
                    .cmd_subpass_shading_huawei)(commands);
                expect("vkCmdSubpassShadingHUAWEI");
            });
            assert_eq!(calls.len(), if is_native { 2 } else { 0 });
        });
    }
}

#[test]
fn ordinary_pipelines_pass_the_subpass_shading_guards() {
    Setup::fake("").run(|| {
        let app = App::default();
        let device = app.device();
        let commands = device.commands().handle;
        // SAFETY: these calls reach only the fake tiler, which reads nothing.
        let calls = fake::calls_during(|| unsafe {
            device
                .raw
                .create_compute_pipelines(Default::default(), &[Default::default()], None)
                .unwrap();
            device.raw.cmd_bind_pipeline(
                commands,
                vk::PipelineBindPoint::COMPUTE,
                vk::Pipeline::null(),
            );
        });
        assert_eq!(calls, ["vkCreateComputePipelines", "vkCmdBindPipeline"]);
        app.inbox.expect_silence();
    });
}
