//! Work that is done as a process exits, devices that are left behind, and code that is unloaded.

use std::sync::LazyLock;

use ash::vk;
use rig::{parts::BUILT, *};
use serde_json::json;

use crate::causes::{bare, run};

const GATE: &str = "--json --profile mali-g610 --deny warnings,waste,undefined";

fn built(name: &str, flags: &[&str]) -> String {
    let path = BUILT.folder.join(name);
    parts::compile("late", &path, &[&["-g"], flags].concat());
    path.to_str().unwrap().into()
}

fn plugin(name: &str) -> String {
    built(&format!("{name}.so"), &["-shared", "-fPIC", &format!("-DPLUGIN={name}")])
}

static PROGRAM: LazyLock<String> = LazyLock::new(|| built("late", &[]));
static FOG: LazyLock<String> = LazyLock::new(|| plugin("fog"));

/// Each cause's id and innermost function.
fn causes(outcome: &Outcome) -> serde_json::Value {
    let causes = outcome.json()["profiles"][0]["causes"].take();
    let causes = causes.as_array().unwrap().iter();
    let standing = causes.filter(|cause| cause["known"] == false);
    standing.map(|cause| json!([cause["id"], cause["stack"][0]["function"]])).collect()
}

#[test]
fn work_in_exit_handlers_and_destructors_is_judged_like_any_other() {
    for setup in Setup::each(&[Driver::Lavapipe]).into_iter().map(Setup::not_installed) {
        let late = |words: &str| run(&setup, GATE, &PROGRAM, &format!("{words} {}", *FOG));
        for when in ["main", "handler", "destructor", "plugin"] {
            expect_in(&late(&format!("{when} kept")).exited(0).stdout, &["copied"]);
            let bug = late(&format!("{when} discarded")).exited(1);
            assert_eq!(causes(&bug), json!([["TILEWISE-read-of-undefined", "copy_picture"]]));
        }
        let unread = late("never kept").exited(1);
        assert_eq!(causes(&unread), json!([["TILEWISE-store-never-read", "main"]]));
    }
}

#[test]
fn work_after_the_layers_own_exit_handler_does_not_pass() {
    let words = format!("LD_PRELOAD={0} {1} last discarded {0}", *FOG, *PROGRAM);
    let outcome = run(&bare(), "--json --profile mali-g610 --deny undefined", "env", &words);
    assert_eq!(outcome.exited(3).unjudged(), ["traffic early_end"]);
}

#[test]
fn poisons_totals_are_exact_however_the_device_is_left() {
    const PASSES: u64 = 1001;
    for destroys_instance in [false, true] {
        let body = || {
            let app = App::default();
            let device = app.device();
            let commands = device.commands();
            let picture = commands.fresh(ImageSpec::new(RGBA8, (16, 16)));
            let discarded =
                Use(picture, vk::AttachmentLoadOp::CLEAR, vk::AttachmentStoreOp::DONT_CARE);
            (0..PASSES).for_each(|_| commands.paint(&[discarded], &[]));
            std::mem::forget(device);
            if !destroys_instance {
                std::process::exit(0);
            }
        };
        let setup = Setup::new(Loader::Current, Driver::Mock).set("poison_undefined", "true");
        setup.with_findings().run_then(body, |outcome| {
            assert_eq!(outcome.verdict()["poison"]["poisoned"], PASSES);
        });
    }
}

#[test]
fn a_library_is_not_blamed_for_the_one_that_is_loaded_in_its_place() {
    let (fog, sky) = (&*FOG, plugin("sky"));
    let plugins = |setup: &Setup, flags: &str, paths: String| {
        run(setup, &format!("{GATE} {flags}"), &PROGRAM, &format!("plugins {paths}"))
    };
    let first = plugins(&bare(), "--findings known.jsonl", fog.clone());
    let known = bare().file("known.jsonl", first.read("known.jsonl"));
    plugins(&known, "--baseline known.jsonl", format!("{fog} {fog}")).exited(0);
    let both = plugins(&known, "--baseline known.jsonl", format!("{fog} {sky} {fog}")).exited(1);
    let addresses = Vec::from_iter(both.stdout.lines().take(2));
    assert_eq!(addresses[0], addresses[1], "the second library has to lie where the first did");
    assert_eq!(causes(&both), json!([["TILEWISE-render-area-misaligned", "sky"]]));
}

/// The release before edits is excused for the kinds of waste that it did not know.
#[test]
fn a_baseline_that_does_not_know_its_executable_is_not_taken_for_an_old_one() {
    let late = |setup: &Setup, flags: &str, store: &str| {
        run(setup, &format!("{GATE} {flags}"), &PROGRAM, &format!("main {store} {}", *FOG))
    };
    let lines = late(&bare(), "--findings known.jsonl", "kept").exited(0).read("known.jsonl");
    for missing in [&["executable"][..], &["executable", "revision"]] {
        let lines = lines.lines().map(|line| {
            let mut line: serde_json::Map<_, _> = serde_json::from_str(line).unwrap();
            line.retain(|key, _| !missing.contains(&key.as_str()));
            format!("{}\n", json!(line))
        });
        let known = bare().file("known.jsonl", String::from_iter(lines));
        late(&known, "--baseline known.jsonl", "kept").exited(0);
        late(&known, "--baseline known.jsonl", "discarded").exited(1);
    }
}
