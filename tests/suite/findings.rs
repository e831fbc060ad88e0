//! The findings file, and the counting of repeats.

use std::{fs, io::BufReader};

use ash::vk;
use rig::*;
use serde_json::json;
use tilewise_core::internal::findings::{Findings, Run};

fn adreno() -> Setup {
    Setup::fake("").set("profile", "adreno-740").with_findings()
}

fn runs(outcome: &Outcome) -> Vec<Run> {
    let mut findings = Findings::default();
    assert_eq!(
        findings
            .read(BufReader::new(fs::File::open(outcome.path("findings.jsonl")).unwrap()))
            .unwrap(),
        [0; 0]
    );
    findings.into_runs()
}

fn miss(device: &Device<'_>, times: u32) {
    let (target, commands) = (device.simple_target((64, 64)), device.commands());
    (0..times).for_each(|_| commands.draw(Begin::RenderPass, &target, area(1, 1, 8, 8)));
}

#[test]
fn the_file_describes_the_run_and_is_not_thinned_by_the_duplicate_limit() {
    adreno().set("duplicate_message_limit", "1").run_then(
        || {
            let app = App::default();
            let device = app.device();
            let (target, commands) =
                (device.target(&PassSpec::deferred(), (1920, 1080)), device.commands());
            device.name(target.pass, "a \"name\"\nwith lines");
            (1..=3).for_each(|x| commands.pass(&target.begin_info(area(x, 0, 16 - x as u32, 4))));
            (0..5).for_each(|_| assert_eq!(device.granularity(vk::RenderPass::null()), (1, 1)));
            assert_eq!(app.inbox.take().len(), 2);
        },
        |outcome| {
            let run = &outcome.findings("run")[0];
            assert_eq!(
                [&run["format_version"], &run["application"], &run["profile"]],
                [&json!(1), &json!("rig app"), &json!("adreno-740")]
            );
            assert_eq!(outcome.findings("device")[0]["name"], "Fake tiler");
            let areas = outcome.findings("misaligned");
            assert_eq!(
                (areas.len(), &areas[2]["area"]),
                (3, &json!({ "x": 3, "y": 0, "width": 13, "height": 4 }))
            );
            assert_eq!(areas[0]["objects"][1]["name"], "a \"name\"\nwith lines");
            let target = &outcome.findings("target")[0];
            assert_eq!(
                target["target"]["attachments"][2],
                json!({ "role": "depth_stencil", "format": "D32_SFLOAT", "samples": 1 })
            );
            assert_eq!(
                (&target["tiles"][0]["tile_count"], &target["subpasses"][1]["status"]),
                (&json!(9), &json!("merged"))
            );
            let [run] = &runs(outcome)[..] else { panic!() };
            assert_eq!((run.violations[0].count, run.targets[0].count, run.ended), (5, 3, true));
        },
    );
}

#[test]
fn an_area_is_reported_once_though_its_objects_are_made_anew_each_frame() {
    adreno().run_then(
        || {
            let totals = Inbox::leak();
            let chained = vec![
                totals
                    .messenger_info()
                    .message_severity(vk::DebugUtilsMessageSeverityFlagsEXT::INFO),
            ];
            let app = App::with(AppOptions { chained, ..Default::default() });
            let device = app.device();
            (0..100).for_each(|_| miss(&device, 1));
            app.inbox.expect(MISALIGNED, &[]);
            device.commands().draw(
                Begin::RenderPass,
                &device.target(&PassSpec::single(&[RGBA16F], None, 1), (64, 64)),
                area(1, 1, 8, 8),
            );
            app.inbox.expect(MISALIGNED, &["R16G16B16A16_SFLOAT"]);
            drop(device);
            drop(app);
            totals.expect(
                "TILEWISE-render-area-summary",
                &["used 2 misaligned render areas, 101 times in total"],
            );
        },
        |outcome| {
            assert_eq!(
                runs(outcome)[0].misaligned.iter().map(|area| area.count).collect::<Vec<_>>(),
                [100, 1]
            )
        },
    );
}

#[test]
fn passes_that_merge_differently_are_two_targets_but_share_a_misaligned_area() {
    adreno().run_then(
        || {
            let app = App::default();
            let device = app.device();
            for dependency_flags in [vk::DependencyFlags::BY_REGION, vk::DependencyFlags::empty()] {
                let target =
                    device.target(&PassSpec { dependency_flags, ..PassSpec::deferred() }, (64, 64));
                device.commands().pass(&target.begin_info(area(1, 1, 8, 8)));
            }
            app.inbox.expect(MISALIGNED, &[]);
        },
        |outcome| assert_eq!(outcome.findings("target").len(), 2),
    );
}

#[test]
fn suspended_and_resumed_rendering_counts_once_in_either_order() {
    use vk::RenderingFlags as Flags;
    for order in [[Flags::SUSPENDING, Flags::RESUMING], [Flags::RESUMING, Flags::SUSPENDING]] {
        adreno().run_then(
            || {
                let app = App::default();
                let device = app.device();
                let rendering = Rendering::new(&device.simple_target((64, 64)).views, None);
                order.into_iter().for_each(|flags| {
                    device.commands().render(&rendering.info(area(1, 1, 8, 8)).flags(flags))
                });
                app.inbox.expect(MISALIGNED, &[]);
            },
            |outcome| assert_eq!(runs(outcome)[0].misaligned[0].count, 1),
        );
    }
}

#[test]
#[cfg(unix)]
fn ever_new_areas_take_bounded_memory_and_the_dropped_ones_are_counted() {
    const AREAS: i32 = 300_000;
    adreno().run_then(
        || {
            let app = App::default();
            let device = app.device();
            let (target, commands) = (device.simple_target((4096, 4096)), device.commands());
            let draw = |n: i32| commands.pass(&target.begin_info(area(n % 1000, n / 1000, 3, 3)));
            (0..50_000).for_each(draw);
            let before = os::allocated_bytes();
            (50_000..AREAS).for_each(draw);
            assert!(os::allocated_bytes() < before + (64 << 10));
        },
        |outcome| {
            let run = &runs(outcome)[0];
            assert_eq!(
                (run.misaligned.len(), run.dropped.misaligned),
                (16384, AREAS as u64 - 16384)
            );
        },
    );
}

#[test]
fn findings_survive_a_kill_and_an_exit_without_teardown() {
    for is_killed in [true, false] {
        let outcome = adreno().run_to_any_end(|| {
            let app = App::default();
            miss(&app.device(), 3680);
            if is_killed {
                os::die();
            }
            std::process::exit(0);
        });
        outcome.inspect(|outcome| {
            assert_eq!(outcome.status.success(), !is_killed);
            let run = &runs(outcome)[0];
            let least = if is_killed { 3680 - 36 } else { 3680 };
            assert!(
                (least..=3680).contains(&run.misaligned[0].count)
                    && (least..=3680).contains(&run.targets[0].count),
                "{run:?}"
            );
            assert_eq!(run.ended, !is_killed);
        });
    }
}

#[test]
#[cfg(unix)]
fn instances_and_processes_share_a_file_or_take_one_each() {
    let twice = ["sh", "-c", r#""$@" & "$@"; wait $!"#, "sh"];
    let two_instances = || {
        let apps = [App::default(), App::default()];
        miss(&apps[0].device(), 3);
        miss(&apps[1].device(), 3);
    };
    adreno().under(&twice).run_then(two_instances, |outcome| {
        assert_eq!(
            runs(outcome).iter().map(|run| run.misaligned[0].count).collect::<Vec<_>>(),
            [3; 4]
        );
    });
    adreno().set("report_filename", "each/%p.jsonl").file("each/.keep", "").under(&twice).run_then(
        two_instances,
        |outcome| {
            assert_eq!(fs::read_dir(outcome.path("each")).unwrap().count(), 3);
        },
    );
}

#[test]
fn a_forwarded_target_has_the_drivers_tiles() {
    Setup::fake("qcom").with_findings().run_then(
        || miss(&App::default().device(), 1),
        |outcome| {
            let target = &outcome.findings("target")[0];
            assert_eq!(target["tile_source"], json!({ "from": "driver", "name": "Fake tiler" }));
            assert_eq!(target["tiles"][2]["size"], json!({ "width": 120, "height": 36 }));
        },
    );
}

#[test]
fn a_finding_that_many_threads_repeat_is_counted_exactly() {
    Setup::fake("").set("profile", "adreno-740").with_findings().run_then(
        || {
            let app = App::default();
            let device = app.device();
            let pass = device.render_pass(&PassSpec::simple());
            let ask = || (0..25_001).for_each(|_| _ = device.granularity(pass));
            std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(ask))));
        },
        |outcome| assert_eq!(outcome.verdict()["queries"][0]["count"], 100_004),
    );
}

#[test]
fn threads_that_repeat_an_answer_and_a_target_are_counted_exactly() {
    const EACH: u64 = 30_000;
    let repeat = || {
        let app = App::default();
        let device = app.device();
        let target = device.simple_target((64, 64));
        std::thread::scope(|scope| {
            for commands in [(); 3].map(|()| device.commands()) {
                let (device, target) = (&device, &target);
                scope.spawn(move || {
                    for _ in 0..EACH {
                        device.granularity(target.pass);
                        commands.draw(Begin::RenderPass, target, area(0, 0, 64, 64));
                    }
                });
            }
        });
    };
    adreno().run_then(repeat, |outcome| {
        let run = &runs(outcome)[0];
        assert_eq!((run.queries[0].count, run.targets[0].count), (3 * EACH, 3 * EACH));
    });
}

#[test]
fn repeated_dynamic_rendering_is_told_apart_by_its_area_and_its_views() {
    let render = || {
        let app = App::default();
        let device = app.device();
        let [large, small] = [(4096, 4096), (64, 64)].map(|size| device.simple_target(size));
        let commands = device.commands();
        for _ in 0..5 {
            commands.draw(Begin::Rendering, &large, area(0, 0, 4096, 4096));
            commands.draw(Begin::Rendering, &large, area(0, 0, 64, 64));
            commands.draw(Begin::Rendering, &small, area(0, 0, 64, 64));
            commands.draw(Begin::Rendering, &small, area(1, 0, 63, 64));
        }
    };
    adreno().run_then(render, |outcome| {
        let run = &runs(outcome)[0];
        assert_eq!(Vec::from_iter(run.targets.iter().map(|target| target.count)), [5, 5, 10]);
        assert_eq!(Vec::from_iter(run.misaligned.iter().map(|area| area.count)), [5]);
    });
}
