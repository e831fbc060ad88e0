//! Long runs, failed calls, and unusual ways for a program to end.

use std::{
    sync::{Mutex, mpsc},
    thread,
};

use ash::vk::{self, Handle};
use rig::*;

#[test]
fn a_million_rounds_of_create_and_destroy_leave_memory_flat() {
    Setup::fake("").set("profile", "adreno-740").run(|| {
        let app = App::default();
        let (device, spec) = (app.device(), PassSpec::simple());
        let image = ImageSpec::new(RGBA8, (64, 64));
        let (image, spec_of_image) = (device.image(image), image);
        let round = |_| {
            let (pass, view) =
                (device.render_pass(&spec), device.try_view_of(image, spec_of_image).unwrap());
            let framebuffer = device.framebuffer(pass, &[view], (64, 64), 1);
            assert_eq!(device.granularity(pass), (16, 4));
            device
                .queries
                .tiles(device.handle, framebuffer, Arg::out(&mut 0u32), Arg::NULL)
                .result()
                .unwrap();
            device.destroy(framebuffer);
            device.destroy(view);
            device.destroy(pass);
        };
        (0..10_000).for_each(round);
        let before = os::allocated_bytes();
        (0..1_000_000).for_each(round);
        assert!(
            os::allocated_bytes() < before + (64 << 10),
            "{before} grew to {}",
            os::allocated_bytes()
        );
    });
}

#[test]
fn loading_and_unloading_leaks_nothing_that_grows() {
    let valgrind = parts::program("valgrind", "valgrind");
    let setup =
        Setup::new(Loader::System, Driver::Mock).set("profile", "adreno-740").with_findings();
    let setup = setup.under(&[
        valgrind.to_str().unwrap(),
        "--leak-check=full",
        "--show-leak-kinds=all",
        "--num-callers=6",
        "--keep-debuginfo=yes",
        // Only the leak report is read here. `stacks` looks for uninitialized values.
        "--undef-value-errors=no",
        "--read-inline-info=no",
    ]);
    // The last run leaks on purpose, to show that a leak of ours would be seen.
    let reports = [(5, false), (100, false), (1, true)].map(|(rounds, leaks)| {
        setup.run(|| {
            // Valgrind would read and translate the driver anew each time that it is loaded.
            // SAFETY: the loader opens this same library a moment later.
            let _driver = unsafe { libloading::Library::new(parts::mock_driver()) }.unwrap();
            for _ in 0..rounds {
                let app = App::default();
                let device = app.device();
                let (target, commands) = (device.simple_target((64, 64)), device.commands());
                commands.open_label("left open");
                commands.draw(Begin::RenderPass, &target, area(1, 1, 8, 8));
                device.tiles(target.framebuffer);
                app.inbox.expect(MISALIGNED, &[]);
                if leaks {
                    std::process::exit(0);
                }
            }
        })
    });
    let [Some(few), Some(many), Some(leaky)] = reports else { return };
    // The loader, the mock and the rig keep memory too, so count only what our code allocated.
    let ours = |outcome: &Outcome| {
        let lines = outcome.stderr.lines().map(|line| line.splitn(3, "==").last().unwrap().trim());
        let report = lines.collect::<Vec<_>>().join("\n");
        let is_ours = |record: &&str| {
            record.lines().skip(2).take(2).any(|frame| frame.contains("libVkLayer_tilewise"))
        };
        report
            .split("\n\n")
            .filter(is_ours)
            .map(|record| record.split(" in loss record").next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert!(many.stderr.contains("LEAK SUMMARY") && many.findings("run").len() == 100);
    assert_eq!(ours(&many), ours(&few));
    assert!(ours(&leaky).len() > ours(&few).len() + 10);
    assert!(
        ours(&many).iter().all(|record| record.contains("still reachable")),
        "{:#?}",
        ours(&many)
    );
}

#[test]
fn a_failed_create_comes_through_and_leaves_nothing_behind() {
    const FAILURE: vk::Result = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
    Setup::fake("").set("duplicate_message_limit", "0").with_findings().run_then(
        || {
            let app = App::default();
            let device = app.device();
            let target = device.simple_target((8, 8));
            let spec = ImageSpec::new(RGBA8, (8, 8));
            let image = device.image(spec);
            for command in
                ["Instance", "Device", "RenderPass", "RenderPass2", "Framebuffer", "ImageView"]
            {
                fake::on(&format!("vkCreate{command}"), |_| FAILURE);
            }
            assert_eq!(App::try_with(AppOptions::default()).err(), Some(FAILURE));
            assert_eq!(app.device_with(&[], std::ptr::null()).err(), Some(FAILURE));
            assert_eq!(device.try_render_pass(&PassSpec::simple()), Err(FAILURE));
            assert_eq!(device.try_render_pass2(&PassSpec::simple()).err(), Some(FAILURE));
            assert_eq!(
                device.try_framebuffer(
                    &vk::FramebufferCreateInfo::default().render_pass(target.pass)
                ),
                Err(FAILURE)
            );
            assert_eq!(device.try_view_of(image, spec), Err(FAILURE));
            // The fake tiler wrote the four handles that follow its last one.
            for step in 1..=4 {
                device.granularity(vk::RenderPass::from_raw(
                    target.framebuffer.as_raw() + 0x10 * step,
                ));
                app.inbox.expect(
                    "VUID-vkGetRenderAreaGranularity-renderPass-parameter",
                    &["never created"],
                );
            }
            assert_eq!(
                device.rendering_granularity(&[RGBA8], D32),
                (1, 1),
                "the layer's own render pass failed too"
            );
            fake::on("vkCreateRenderPass", |_| vk::Result::SUCCESS);
            assert_eq!(device.rendering_granularity(&[RGBA8], D32), (40, 12));
        },
        |outcome| {
            assert_eq!((outcome.findings("run").len(), outcome.findings("device").len()), (1, 1))
        },
    );
}

#[test]
fn a_device_that_is_left_behind_goes_with_its_instance() {
    Setup::new(Loader::System, Driver::Mock).run(|| {
        let (app, bystander) = (App::default(), App::default());
        let device = app.device();
        let (queries, handle, pass) =
            (device.queries, device.handle, device.render_pass(&PassSpec::simple()));
        std::mem::forget(device);
        drop(app);
        queries.granularity(handle, pass, Arg::out(&mut [0u32; 2]));
        bystander.inbox.expect("VUID-vkGetRenderAreaGranularity-device-parameter", &[]);
    });
}

#[test]
fn a_thread_may_outlive_the_instance_and_call_through_a_stale_pointer() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        setup.run(|| {
            let ((done, wait_for_use), (resume, wait_for_teardown)) =
                (mpsc::channel(), mpsc::channel());
            let app = App::default();
            let device = app.device();
            let (queries, handle, pass) =
                (device.queries, device.handle, device.render_pass(&PassSpec::simple()));
            let thread = thread::spawn(move || {
                done.send(queries.workgroup(handle, pass, Arg::out(&mut [0u32; 2]))).unwrap();
                wait_for_teardown.recv().unwrap();
                queries.workgroup(handle, pass, Arg::out(&mut [0u32; 2]))
            });
            assert_eq!(wait_for_use.recv().unwrap(), vk::Result::SUCCESS);
            drop(device);
            drop(app);
            resume.send(()).unwrap();
            assert_eq!(thread.join().unwrap(), vk::Result::ERROR_VALIDATION_FAILED_EXT);
        });
    }
}

#[test]
fn an_exit_handler_may_use_and_destroy_the_device() {
    static KEPT: Mutex<Option<(Device<'static>, usize)>> = Mutex::new(None);
    extern "C" fn tear_down() {
        let (device, app) = KEPT.lock().unwrap().take().unwrap();
        println!("at exit: {:?}", device.granularity(device.render_pass(&PassSpec::simple())));
        drop(device);
        // SAFETY: it came from `Box::into_raw`, and the device that borrowed it is gone.
        drop(unsafe { Box::from_raw(app as *mut App) });
    }
    for setup in Setup::each(&[Driver::Lavapipe]) {
        setup.set("mode", "emulate").with_findings().run_then(
            || {
                // Registered first, so that it runs after the layer's own handler.
                // SAFETY: the handler is a plain function of this program.
                unsafe { libc::atexit(tear_down) };
                let app = Box::into_raw(Box::<App>::default());
                // SAFETY: only the handler frees it.
                *KEPT.lock().unwrap() = Some((unsafe { &*app }.device(), app as usize));
            },
            |outcome| {
                assert!(
                    outcome.stdout.contains("at exit: (16, 16)")
                        && outcome.findings("end").len() == 1
                )
            },
        );
    }
}
