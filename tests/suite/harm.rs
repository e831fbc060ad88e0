//! Valid programs in awkward places, and what the layer may ask of a driver.

use std::sync::Mutex;

use ash::vk;
use rig::{parts::renderer, *};

#[test]
fn the_driver_is_asked_about_no_unused_slot_and_no_unbound_aspect() {
    static ASKED: Mutex<Vec<(Vec<vk::Format>, [vk::Format; 2])>> = Mutex::new(Vec::new());
    for mode in ["auto", "forward"] {
        Setup::fake("maintenance5").set("mode", mode).run(|| {
            fake::on("query rendering granularity", |address| {
                let info: vk::RenderingAreaInfoKHR<'_> = fake::peek(address);
                let colors = (0..info.color_attachment_count as usize)
                    .map(|slot| fake::peek(info.p_color_attachment_formats as usize + 4 * slot));
                ASKED.lock().unwrap().push((
                    colors.collect(),
                    [info.depth_attachment_format, info.stencil_attachment_format],
                ));
                vk::Result::SUCCESS
            });
            let app = App::default();
            let (device, both) = (app.device(), vk::Format::D24_UNORM_S8_UINT);
            let [color, depth] =
                [RGBA8, both].map(|format| device.view(ImageSpec::new(format, (64, 64))));
            device.commands().render(
                &Rendering::new(&[vk::ImageView::null(), color], Some(depth))
                    .info(area(0, 0, 64, 64)),
            );
            assert_eq!(*ASKED.lock().unwrap(), [(vec![RGBA8], [both, vk::Format::UNDEFINED])]);
        });
    }
}

#[test]
fn the_subpass_shading_stage_and_bind_point_reach_no_driver_that_lacks_them() {
    Setup::lavapipe().khronos(Khronos::Below).set("profile", "generic").run(|| {
        let app = App::default();
        let (device, shading) = (app.device(), vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI);
        let stages = shading | vk::ShaderStageFlags::FRAGMENT;
        let bindings = [vk::DescriptorSetLayoutBinding::default()
            .descriptor_type(vk::DescriptorType::UNIFORM_BUFFER)
            .descriptor_count(1)
            .stage_flags(stages)];
        let ranges = [vk::PushConstantRange::default().stage_flags(stages).size(4)];
        let barriers = [vk::MemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::SUBPASS_SHADER_HUAWEI)];
        let (raw, commands) = (&device.raw, device.commands().handle);
        // SAFETY: all of it is valid on a device with the extension.
        unsafe {
            let sets = [device.own(
                raw.create_descriptor_set_layout(
                    &vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings),
                    None,
                )
                .unwrap(),
            )];
            let info = vk::PipelineLayoutCreateInfo::default()
                .set_layouts(&sets)
                .push_constant_ranges(&ranges);
            let layout = device.own(raw.create_pipeline_layout(&info, None).unwrap());
            raw.cmd_push_constants(commands, layout, stages, 0, &[0; 4]);
            raw.cmd_pipeline_barrier2(
                commands,
                &vk::DependencyInfo::default().memory_barriers(&barriers),
            );
        }
        app.inbox.expect_silence();
    });
}

#[test]
fn a_sandbox_that_kills_for_reading_processes_or_hides_proc_does_no_harm() {
    for checks in ["full", "null"] {
        Setup::fake("").set("pointer_checks", checks).set("profile", "generic").run(|| {
            for call in [
                libc::SYS_process_vm_readv,
                libc::SYS_process_vm_writev,
                libc::SYS_ptrace,
                libc::SYS_mincore,
            ] {
                memory::filter_system_call(call, libc::SECCOMP_RET_KILL_PROCESS);
            }
            let app = App::default();
            let device = app.device();
            // The layer has to copy this chain to take out what the driver lacks.
            let pass = device.render_pass2(&PassSpec::deferred()).0;
            memory::filter_system_call(
                libc::SYS_openat,
                libc::SECCOMP_RET_ERRNO | libc::ENOENT as u32,
            );
            // Device memory, for which the kernel gives this error and only the map can tell.
            memory::filter_system_call(
                libc::SYS_madvise,
                libc::SECCOMP_RET_ERRNO | libc::EINVAL as u32,
            );
            let place = memory::Page::default().put([0u32; 2]);
            device.queries.granularity(device.handle, pass, place);
            assert_eq!(fake::peek::<[u32; 2]>(place.0), [16, 16]);
            app.inbox.expect_silence();
        });
    }
}

#[test]
fn a_cancelled_thread_ends_alone_and_after_the_call() {
    let outcome = Setup::lavapipe()
        .set("profile", "mali-g610")
        .with_findings()
        .execute(renderer(), &["cancel"])
        .exited(0);
    assert_eq!(
        (outcome.stdout.as_str(), outcome.findings("misaligned").len()),
        ("cancelled after the pass\n", 1)
    );
}

#[test]
fn pointers_are_judged_rightly_after_the_main_thread_has_ended() {
    let outcome = Setup::lavapipe()
        .set("profile", "mali-g610")
        .with_findings()
        .execute(renderer(), &["orphan"])
        .exited(0);
    assert_eq!(outcome.stdout, "granularity 32x32\n");
    let violations = outcome.findings("violation");
    assert!(
        matches!(&violations[..], [one] if one["message"].as_str().unwrap().contains("unmapped")),
        "{violations:?}"
    );
}

#[test]
fn it_is_listed_as_a_tool_with_what_it_changes() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        setup.set("profile", "mali-g610").khronos(Khronos::Below).run(|| {
            let app = App::default();
            let (list, mut tools) = (
                app.instance.fp_v1_3().get_physical_device_tool_properties,
                [vk::PhysicalDeviceToolProperties::default(); 3],
            );
            for (room, result, listed) in [
                (0, vk::Result::INCOMPLETE, 0),
                (1, vk::Result::INCOMPLETE, 1),
                (3, vk::Result::SUCCESS, 2),
            ] {
                let mut count = room;
                // SAFETY: there is room for `count` tools.
                assert_eq!(
                    (unsafe { list(app.physical, &mut count, tools.as_mut_ptr()) }, count),
                    (result, listed)
                );
            }
            let ours = tools.iter().find(|tool| tool.name_as_c_str() == Ok(c"Tilewise")).unwrap();
            assert!(ours.purposes.contains(
                vk::ToolPurposeFlags::VALIDATION | vk::ToolPurposeFlags::MODIFYING_FEATURES
            ));
            expect_in(
                ours.description_as_c_str().unwrap().to_str().unwrap(),
                &["answers as mali-g610"],
            );
        });
    }
}
