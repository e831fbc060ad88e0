//! What counts as traffic, and what following it costs.

use super::*;

#[test]
fn only_what_is_submitted_counts_and_each_time() {
    let measured = measure(&|device, commands| {
        let wasteful = |commands: &Commands<'_>| _ = drawn_as("Unread", commands, transient(RGBA8));
        let [never, reset, thrice] = [(); 3].map(|()| device.commands());
        let secondary = device.commands_at(vk::CommandBufferLevel::SECONDARY);
        [&never, &reset, &secondary].into_iter().for_each(wasteful);
        reset.restart();
        secondary.end();
        thrice.execute(&secondary);
        [&never, &reset, &thrice].into_iter().for_each(Commands::end);
        [&reset, &thrice, &thrice, &thrice].into_iter().for_each(Commands::submit);
        drawn(commands, color())
    });
    let Some(Measured { waste, verdict, .. }) = measured else { return };
    assert_eq!(
        (waste, &verdict["causes"][0]["count"]),
        (json!([["store-never-read", 3 * WHOLE]]), &json!(3))
    );
    assert_eq!((&verdict["passes_begun"], &verdict["traffic"]["passes"]), (&json!(4), &json!(4)));
}

/// Counters on Mali phones at 60 frames a second, from the `render_passes` and `msaa` samples of
/// KhronosGroup/Vulkan-Samples.
#[test]
fn the_model_is_within_15_percent_of_the_hardware_figures() {
    const MIB: f64 = 1024.0 * 1024.0;
    for (id, width, bytes_a_second) in [
        ("load-of-undefined", 2220, 600.2 * MIB),
        ("store-never-read", 2220, 554.8 * MIB),
        ("separate-resolve", 2168, 5e9),
    ] {
        let measured = measure(&|_, commands| {
            let sized = |spec| ImageSpec { size: (width, 1080), ..spec };
            let picture = commands.fresh(sized(color()));
            match id {
                "load-of-undefined" => {
                    commands.paint(&[Use(picture, Load::LOAD, Store::STORE)], &[])
                }
                "store-never-read" => commands.paint(
                    &[picture, commands.fresh(sized(transient(D32)))]
                        .map(|one| Use(one, Load::CLEAR, Store::STORE)),
                    &[],
                ),
                _ => commands.resolve(
                    &drawn(commands, ImageSpec { samples: 4, ..sized(color()) }),
                    &picture,
                ),
            }
            picture
        });
        let Some(Measured { waste, .. }) = measured else { continue };
        let ratio = waste[0][1].as_f64().unwrap() * 60.0 / bytes_a_second;
        assert!(waste[0][0] == id && (0.85..1.15).contains(&ratio), "{waste}: {ratio}");
    }
}

#[cfg(unix)]
fn on_the_mock(
    extensions: &[&std::ffi::CStr],
    body: impl FnOnce(&Device<'_>),
    check: impl FnOnce(Value),
) {
    following(Setup::new(Loader::Current, Driver::Mock)).run_then(
        || body(&App::default().device_with(extensions, std::ptr::null()).unwrap()),
        |outcome| check(outcome.verdict()),
    );
}

#[test]
#[cfg(unix)]
fn frames_end_at_boundaries_and_memory_stays_flat_over_a_million() {
    let body = |device: &Device<'_>| {
        let commands = device.commands();
        drawn(&commands, transient(RGBA8));
        commands.end();
        let [early, late] = [10_000, 990_000].map(|frames| {
            (0..frames).for_each(|_| commands.submit_frame());
            os::allocated_bytes()
        });
        assert!(late < early + (256 << 10), "{early} grew to {late}");
    };
    on_the_mock(&[vk::EXT_FRAME_BOUNDARY_NAME], body, |verdict| {
        let bytes = WHOLE * 1_000_000;
        assert_eq!(
            verdict["traffic"],
            json!({ "frames": 1_000_000, "passes": 1_000_000, "loaded_bytes": 0, "stored_bytes": bytes, "avoidable_bytes": bytes, "unjudged_bytes": 0, "withdrawn_bytes": 0 })
        );
    });
}

#[test]
fn with_traffic_off_no_further_command_is_hooked() {
    let setups = [
        (Setup::lavapipe().set("profile", "mali-g610").with_findings(), false),
        (following(Setup::lavapipe()), true),
    ];
    for (setup, is_hooked) in setups {
        setup.run(|| {
            let app = App::default();
            let device = app.device();
            for command in [
                c"vkQueueSubmit",
                c"vkCmdPipelineBarrier",
                c"vkUpdateDescriptorSets",
                c"vkCmdCopyImage",
                c"vkCmdDraw",
                c"vkCmdClearAttachments",
                c"vkCmdEndRendering",
            ] {
                assert_eq!(
                    memory::is_in_the_layer(device.address_of(command).unwrap()),
                    is_hooked,
                    "{command:?}"
                );
            }
        });
    }
}

#[test]
fn a_pass_that_is_begun_again_is_judged_by_what_its_handles_and_labels_are_now() {
    let frames = || {
        let app = App::default();
        let device = app.device();
        let (commands, mut handles) = (device.commands(), Vec::new());
        for format in [RGBA8, vk::Format::R8_UNORM] {
            let view = device.view(ImageSpec::new(format, SIZE));
            handles.push(view);
            for (label, name) in
                [("Day", None), ("Day", None), ("Night", None), ("Night", Some("Moon"))]
            {
                name.into_iter().for_each(|name| device.name(view, name));
                commands.restart();
                commands.open_label(label);
                commands.render(&Rendering::new(&[view], None).info(area(0, 0, SIZE.0, SIZE.1)));
                commands.close_label();
                commands.end();
                commands.submit_frame();
            }
            device.destroy(view);
        }
        assert_eq!(handles[0], handles[1], "the driver has to reuse the handle");
    };
    following(Setup::fake("reuse")).run_then(frames, |outcome| {
        let steps = outcome.findings("frame").into_iter().map(|frame| {
            let (step, attachment) = (&frame["steps"][0], &frame["steps"][0]["attachments"][0]);
            format!("{} {} {}", step["label"], attachment["name"], attachment["stored_bytes"])
                .replace('"', "")
        });
        let right = [
            "Day null 32768",
            "Night null 32768",
            "Night Moon 32768",
            "Day null 8192",
            "Night null 8192",
            "Night Moon 8192",
        ];
        assert_eq!(Vec::from_iter(steps), right);
    });
}
