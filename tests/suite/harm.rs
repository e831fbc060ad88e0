//! Valid programs in awkward places, and what the layer may ask of a driver.

use std::sync::Mutex;

use ash::vk;
use rig::*;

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
#[cfg(unix)]
fn the_subpass_shading_stage_and_bind_point_reach_no_driver_that_lacks_them() {
    Setup::lavapipe().khronos(Khronos::Below).set("profile", "generic").run(|| {
        let app = App::default();
        let (device, shading) = (app.device(), vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI);
        let stages = shading | vk::ShaderStageFlags::FRAGMENT;
        // Only push descriptors give a template a bind point.
        let pushes = app.offers(vk::KHR_PUSH_DESCRIPTOR_NAME);
        let flags = if pushes {
            vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR
        } else {
            Default::default()
        };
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
                    &vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&bindings),
                    None,
                )
                .unwrap(),
            )];
            let info = vk::PipelineLayoutCreateInfo::default()
                .set_layouts(&sets)
                .push_constant_ranges(&ranges);
            let layout = device.own(raw.create_pipeline_layout(&info, None).unwrap());
            let entries = [vk::DescriptorUpdateTemplateEntry::default()
                .descriptor_type(vk::DescriptorType::UNIFORM_BUFFER)
                .descriptor_count(1)];
            let info = vk::DescriptorUpdateTemplateCreateInfo::default()
                .descriptor_update_entries(&entries)
                .pipeline_layout(layout);
            let info = info
                .template_type(vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS_KHR)
                .pipeline_bind_point(vk::PipelineBindPoint::SUBPASS_SHADING_HUAWEI);
            pushes.then(|| device.own(raw.create_descriptor_update_template(&info, None).unwrap()));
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
#[cfg(unix)]
fn a_sandbox_that_kills_for_reading_processes_or_hides_proc_does_no_harm() {
    for checks in ["full", "null"] {
        Setup::fake("").set("pointer_checks", checks).set("profile", "generic").run(|| {
            for call in [
                libc::SYS_process_vm_readv,
                libc::SYS_process_vm_writev,
                libc::SYS_ptrace,
                libc::SYS_mincore,
            ] {
                os::filter_system_call(call, libc::SECCOMP_RET_KILL_PROCESS);
            }
            let app = App::default();
            let device = app.device();
            // The layer has to copy this chain to take out what the driver lacks.
            let pass = device.render_pass2(&PassSpec::deferred()).0;
            os::filter_system_call(libc::SYS_openat, libc::SECCOMP_RET_ERRNO | libc::ENOENT as u32);
            // Device memory, for which the kernel gives this error and only the map can tell.
            os::filter_system_call(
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
#[cfg(unix)]
fn a_cancelled_thread_ends_alone_and_after_the_call() {
    let outcome = Setup::lavapipe()
        .set("profile", "mali-g610")
        .with_findings()
        .execute(parts::renderer(), &["cancel"])
        .exited(0);
    assert_eq!(
        (outcome.stdout.as_str(), outcome.findings("misaligned").len()),
        ("cancelled after the pass\n", 1)
    );
}

#[test]
#[cfg(unix)]
fn pointers_are_judged_rightly_after_the_main_thread_has_ended() {
    let outcome = Setup::lavapipe()
        .set("profile", "mali-g610")
        .with_findings()
        .execute(parts::renderer(), &["orphan"])
        .exited(0);
    assert_eq!(outcome.stdout, "granularity 32x32\n");
    let violations = outcome.findings("violation");
    assert!(
        matches!(&violations[..], [one] if one["message"].as_str().unwrap().contains("unmapped")),
        "{violations:?}"
    );
}

#[test]
fn the_layers_own_calls_never_use_the_programs_allocator() {
    use std::{
        alloc::{Layout, alloc},
        ffi::c_void,
        sync::atomic::{AtomicU32, Ordering::Relaxed},
    };
    static CALLS: AtomicU32 = AtomicU32::new(0);
    unsafe extern "system" fn allocate(
        _: *mut c_void,
        size: usize,
        alignment: usize,
        _: vk::SystemAllocationScope,
    ) -> *mut c_void {
        CALLS.fetch_add(1, Relaxed);
        // SAFETY: the size is not 0.
        unsafe { alloc(Layout::from_size_align(size.max(1), alignment).unwrap()) }.cast()
    }
    unsafe extern "system" fn reallocate(
        _: *mut c_void,
        old: *mut c_void,
        size: usize,
        alignment: usize,
        scope: vk::SystemAllocationScope,
    ) -> *mut c_void {
        if old.is_null() {
            // SAFETY: there is nothing to copy.
            unsafe { allocate(old, size, alignment, scope) }
        } else {
            std::ptr::null_mut()
        }
    }
    unsafe extern "system" fn leak(_: *mut c_void, _: *mut c_void) {}

    // Without the query, the layer asks about a render pass of its own.
    Setup::lavapipe().run(|| {
        let (app, queues) =
            (App::default(), [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])]);
        let callbacks = vk::AllocationCallbacks::default()
            .pfn_allocation(Some(allocate))
            .pfn_reallocation(Some(reallocate))
            .pfn_free(Some(leak));
        // SAFETY: the create info is valid, and the callbacks outlive the device.
        let device = unsafe {
            app.instance.create_device(
                app.physical,
                &vk::DeviceCreateInfo::default().queue_create_infos(&queues),
                Some(&callbacks),
            )
        };
        let (device, before, mut answer) =
            (device.unwrap().handle(), CALLS.load(Relaxed), [0u32; 2]);
        let info = vk::RenderingAreaInfoKHR::default().color_attachment_formats(&[RGBA8]);
        Queries::load(&app.instance, device).rendering_granularity(
            device,
            Arg::of(&info),
            Arg::out(&mut answer),
        );
        assert!(before > 0 && CALLS.load(Relaxed) == before && answer == [1, 1]);
        std::process::exit(0);
    });
}

#[test]
fn it_is_listed_as_a_tool_with_what_it_changes() {
    for setup in Setup::each(&[Driver::Lavapipe])
        .into_iter()
        .filter_map(|setup| setup.between_khronos().pop())
    {
        setup.set("profile", "mali-g610").run(|| {
            let app = App::default();
            let (list, mut tools) = (
                app.instance.fp_v1_3().get_physical_device_tool_properties,
                [vk::PhysicalDeviceToolProperties::default(); 3],
            );
            let all = 1 + u32::from(os::HAS_CHROMIUMS_LIBRARIES);
            for (room, result) in [(all - 1, vk::Result::INCOMPLETE), (3, vk::Result::SUCCESS)] {
                let mut count = room;
                // SAFETY: there is room for `count` tools.
                let got = unsafe { list(app.physical, &mut count, tools.as_mut_ptr()) };
                assert_eq!((got, count), (result, room.min(all)));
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

#[test]
#[cfg(target_arch = "aarch64")]
fn a_tagged_pointer_is_judged_as_the_address_without_its_tag() {
    assert_eq!(os::page_size(), 16 << 10, "the emulated kernel should have large pages");
    Setup::fake("").run(|| {
        let app = App::default();
        let (device, tagged) = (app.device(), |place: Arg| Arg(place.0 | 0xb4 << 56));
        let (pass, valid) =
            (device.render_pass(&PassSpec::simple()), memory::Page::default().put([0u32; 2]));
        device.queries.granularity(device.handle, pass, tagged(valid));
        assert_eq!(fake::peek::<[u32; 2]>(valid.0), [40, 12]);
        app.inbox.expect_silence();
        for (bad, phrase) in
            [(memory::read_only([0u32; 2]), "read-only"), (memory::UNMAPPED, "unmapped")]
        {
            device.queries.granularity(device.handle, pass, tagged(bad));
            app.inbox.expect("VUID-vkGetRenderAreaGranularity-pGranularity-parameter", &[phrase]);
        }
    });
}
