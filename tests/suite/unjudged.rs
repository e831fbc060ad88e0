//! A check that cannot finish writes an `unjudged` record, and `--deny` then does not pass.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use rig::{parts::renderer, *};

use crate::causes::{bare, run};

const WASTE: &[&str] = &["--deny", "waste"];
#[cfg(unix)]
const WARNINGS: &[&str] = &["--deny", "warnings"];

fn following() -> Setup {
    let setup = Setup::new(Loader::Current, Driver::Mock).with_findings();
    setup.set("profile", "mali-g610").set("check_traffic", "true")
}

fn transient(size: Size) -> ImageSpec {
    ImageSpec { usage: vk::ImageUsageFlags::TRANSIENT_ATTACHMENT, ..ImageSpec::new(RGBA8, size) }
}

/// Submits one pass over a picture that nothing reads.
fn draw(device: &Device<'_>, store: Store) {
    let commands = device.commands();
    commands.paint(&[Use(commands.fresh(transient((64, 64))), Load::CLEAR, store)], &[]);
    commands.end();
    commands.submit();
}

/// Records passes with no attachments, each on a target of its own size.
fn record_sizes(device: &Device<'_>, count: u32) {
    let commands = device.commands();
    for n in 0..count {
        commands.render(&Rendering::default().info(area(0, 0, 1 + n % 300, 1 + n / 300)));
    }
}

#[test]
fn waste_after_thousands_of_kinds_of_pass_is_found() {
    let body = || {
        let app = App::default();
        let device = app.device();
        record_sizes(&device, 5000);
        draw(&device, Store::STORE);
    };
    following().run_then(body, |outcome| {
        assert_eq!(outcome.report(WASTE).exited(1).unjudged(), [""; 0]);
    });
}

#[test]
#[cfg(unix)]
fn a_full_table_fails_the_gate_on_its_check_whatever_the_baseline() {
    let body = || {
        let app = App::default();
        let device = app.device();
        record_sizes(&device, 66_000);
        draw(&device, Store::STORE);
    };
    following().run_then(body, |outcome| {
        let report = outcome.report_against_itself(WASTE).exited(3);
        assert_eq!(report.unjudged(), ["traffic full_table", "listing full_table"]);
        outcome.report(WARNINGS).exited(0);
    });
}

#[test]
#[cfg(unix)]
fn too_many_unread_areas_of_one_image_are_not_taken_for_read() {
    for (tiles, status) in [(100, 1), (4100, 3)] {
        let body = || {
            let app = App::default();
            let device = app.device();
            let commands = device.commands();
            let atlas = Use(commands.fresh(transient((2080, 2080))), Load::CLEAR, Store::STORE);
            for n in 0..tiles {
                commands.render(&Rendering::of(&[atlas]).info(area(
                    n % 65 * 32,
                    n / 65 * 32,
                    32,
                    32,
                )));
            }
            commands.end();
            commands.submit();
        };
        following().run_then(body, |outcome| drop(outcome.report(WASTE).exited(status)));
    }
}

#[test]
#[cfg(unix)]
fn a_baseline_accepts_an_extension_that_it_has_and_no_other() {
    let with = |extension| {
        let setup = Setup::fake("").set("profile", "mali-g610").set("check_traffic", "true");
        setup.with_findings().run(|| {
            draw(
                &App::default().device_with(&[extension], std::ptr::null()).unwrap(),
                Store::DONT_CARE,
            )
        })
    };
    let [newer, newest] = parts::NEWER_EXTENSIONS;
    let names = [newer, newest, vk::KHR_DYNAMIC_RENDERING_NAME];
    let [Some(hiding), Some(other), Some(plain)] = names.map(with) else { return };
    plain.report(WASTE).exited(0);
    hiding.report(WARNINGS).exited(0);
    assert_eq!(hiding.report(WASTE).exited(3).unjudged(), ["traffic extension"]);
    assert_eq!(hiding.report_against_itself(WASTE).exited(0).json()["unjudged"][0]["known"], true);

    let against = |baseline: &Outcome| {
        let path = baseline.path("findings.jsonl");
        hiding.report(&[WASTE, &["--baseline", path.to_str().unwrap()]].concat())
    };
    against(&other).exited(3);
    // The layer used to say so in a note.
    let note = r#"{"format_version":1,"run":"old","kind":"note","text":"VK_TEST_newer may hide which images are put in descriptors, so less waste is reported."}"#;
    let earlier = plain.read("findings.jsonl");
    let id = plain.findings("run")[0]["run"].to_string();
    std::fs::write(plain.path("findings.jsonl"), earlier + &note.replace("\"old\"", &id)).unwrap();
    against(&plain).exited(0);
}

#[test]
#[cfg(unix)]
fn a_process_that_ends_before_its_stores_are_judged_does_not_pass() {
    for (store, destroys_device, status) in
        [(Store::STORE, false, 3), (Store::STORE, true, 1), (Store::DONT_CARE, false, 0)]
    {
        let killed = following().run_to_any_end(|| {
            let app = App::default();
            let mut device = Some(app.device());
            draw(device.as_ref().unwrap(), store);
            device.take_if(|_| destroys_device);
            std::process::abort();
        });
        let Some(killed) = killed else { continue };
        let report = killed.report(WASTE).exited(status);
        assert_eq!(report.unjudged() == ["traffic early_end"], status == 3);
        killed.report(WARNINGS).exited(0);
        killed.report_against_itself(WASTE).exited(0);
    }
}

#[test]
#[cfg(unix)]
fn a_pass_on_an_object_that_the_layer_never_saw_does_not_pass() {
    let body = || {
        let app = App::default();
        let device = app.device();
        draw(&device, Store::DONT_CARE);
        let unseen = Rendering::new(&[vk::Handle::from_raw(0x7777_0000)], None);
        device.commands().render(&unseen.info(area(1, 1, 5, 5)));
    };
    following().run_then(body, |outcome| {
        for gate in [WASTE, WARNINGS] {
            assert_eq!(
                outcome.report_against_itself(gate).exited(3).unjudged(),
                ["all unknown_object"]
            );
        }
        outcome.report(&[]).exited(0);
    });
}

#[test]
fn a_verdict_speaks_of_what_was_denied() {
    for (denied, actions, verdict) in [
        ("waste", "whole", "Passed: no violation and no wasted traffic"),
        ("warnings", "whole", "Passed: no violation and no misaligned render area"),
        (
            "warnings,waste",
            "whole",
            "Passed: no violation, no misaligned render area and no wasted traffic",
        ),
        (
            "warnings",
            "unread",
            "Passed: no violation and no misaligned render area; also found, but not named in --deny: 1 cause of wasted traffic",
        ),
        (
            "waste",
            "map",
            "Passed: no violation and no wasted traffic; also found, but not named in --deny: 1 misaligned render area",
        ),
    ] {
        let flags = format!("--profile mali-g610 --json --deny {denied}");
        assert_eq!(run(&bare(), &flags, renderer(), actions).exited(0).json()["verdict"], verdict);
    }
}

#[test]
fn no_word_is_said_of_a_limit_that_was_not_reached() {
    let setup = Setup::fake("").set("report_flags", "info").set("debug_action", "LOG_MSG");
    let body = || {
        let app = App::default();
        let device = app.device();
        let (target, commands) = (device.simple_target((64, 64)), device.commands());
        (0..2).for_each(|_| commands.draw(Begin::RenderPass, &target, area(1, 1, 9, 9)));
    };
    setup.run_then(body, |outcome| {
        expect_in(&outcome.stderr, &["used 1 misaligned render area, 2 times in total."]);
        assert!(!outcome.stderr.contains("limit"), "{}", outcome.stderr);
    });
}

#[test]
fn a_program_that_exits_without_destroying_anything_is_judged() {
    for (store, status) in [(Store::DONT_CARE, 0), (Store::STORE, 1)] {
        let body = || {
            let app = App::default();
            let device = app.device();
            draw(&device, store);
            std::process::exit(0);
        };
        following().run_then(body, |outcome| drop(outcome.report(WASTE).exited(status)));
    }
}
