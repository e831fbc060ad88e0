//! Finding the calling place on any stack, and what follows when it cannot be found.

use rig::{parts::renderer, *};
use serde_json::{Value, json};

use crate::causes::{bare, run};

const GATE: &str = "--json --profile mali-g610 --deny warnings";

fn first_cause(outcome: &Outcome) -> Value {
    outcome.json()["profiles"][0]["causes"][0].take()
}

fn with_baseline_of(actions: &str) -> Setup {
    let first = run(&bare(), "--profile mali-g610 --findings known.jsonl", renderer(), actions);
    bare().file("known.jsonl", first.exited(0).read("known.jsonl"))
}

#[test]
#[cfg(unix)]
fn a_fiber_is_counted_whatever_its_stack_ends_in_and_wherever_it_lies() {
    let outcome = run(&bare(), GATE, renderer(), "whole fibers").exited(1);
    let used = outcome.stdout.lines().filter_map(|line| line.parse::<usize>().ok()).max();
    assert!(used.unwrap() < 20 << 10, "{used:?} bytes of the stack were used");
    let cause = first_cause(&outcome);
    assert_eq!(
        json!([cause["count"], cause["stack"][0]["function"], cause["stack"][1]["function"]]),
        json!([6, "draw_map", "coroutine"])
    );
}

#[test]
fn many_stacks_are_all_told_apart_and_excuse_no_other_place() {
    let (known, gate) =
        (with_baseline_of("paths scratch"), format!("{GATE} --baseline known.jsonl"));
    let same = run(&known, &format!("{gate} --findings findings.jsonl"), renderer(), "paths");
    let causes = same.exited(0).findings("cause");
    assert_eq!(causes.iter().filter(|cause| cause["submitted"] == false).count(), 128);
    run(&known, &gate, renderer(), "scratch").exited(0);
    run(&known, &gate, renderer(), "paths scratch menu").exited(1);
}

#[test]
#[cfg(all(unix, target_arch = "x86_64"))]
fn an_unknown_place_is_reported_and_excuses_nothing() {
    let (known, gate) = (with_baseline_of("generated"), format!("{GATE} --baseline known.jsonl"));
    let again = run(&known, &gate, renderer(), "generated").exited(1);
    assert_eq!((&first_cause(&again)["stack"], &again.json()["gone"]), (&json!([]), &json!([])));
    run(&known, &gate, renderer(), "map").exited(1);
    run(&with_baseline_of("map"), &gate, renderer(), "generated").exited(1);
}

#[test]
#[cfg(all(unix, target_arch = "x86_64"))]
fn without_unwind_tables_only_the_call_is_known_and_that_excuses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("app");
    parts::compile("renderer", &program, &["-g", "-fno-asynchronous-unwind-tables"]);
    let cause = first_cause(&run(&bare(), GATE, program.to_str().unwrap(), "map").exited(1));
    let functions = cause["stack"].as_array().unwrap().iter().map(|frame| &frame["function"]);
    assert_eq!(functions.collect::<Vec<_>>(), ["draw_map"]);
    let program = program.to_str().unwrap();
    let first = run(&bare(), &format!("{GATE} --findings known.jsonl"), program, "map");
    let known = bare().file("known.jsonl", first.read("known.jsonl"));
    run(&known, &format!("{GATE} --baseline known.jsonl"), program, "scratch").exited(1);
}

#[test]
#[cfg(all(unix, target_arch = "x86_64"))]
fn no_branch_depends_on_stack_words_that_the_program_never_wrote() {
    let setup = Setup::new(Loader::System, Driver::Mock).set("profile", "mali-g610");
    let outcome = setup.with_findings().set("check_traffic", "true").execute(
        parts::program("valgrind", "valgrind"),
        &["--num-callers=3", renderer(), "scratch", "menu", "map", "scratch"],
    );
    let outcome = outcome.exited(0);
    assert!(!outcome.findings("cause").is_empty());
    let is_ours = |error: &&str| error.contains("uninitialised") && error.contains("tilewise");
    assert_eq!(outcome.stderr.split("== \n").find(is_ours), None);
}

#[test]
fn a_stack_stops_at_the_programs_own_code() {
    let inner = [
        json!({ "module": "app", "offset": 1, "function": "app::draw" }),
        json!({ "module": "app", "offset": 2, "function": "app::main" }),
    ];
    let outer = [
        "core::ops::function::FnOnce::call_once",
        "std::sys::backtrace::__rust_begin_short_backtrace",
        "main",
    ];
    let outer = outer.map(|function| json!({ "module": "app", "offset": 3, "function": function }));
    let cause = json!({ "format_version": 1, "run": "a", "kind": "cause", "id": "VUID-x", "stack": ([&inner[..], &outer].concat()) });
    let report = bare().file("f", cause.to_string()).tilewise(&["report", "--json", "f"]);
    assert_eq!(first_cause(&report)["stack"].as_array().unwrap().len(), inner.len());
    assert_eq!(
        first_cause(&run(&bare(), GATE, renderer(), "map"))["stack"].as_array().unwrap().len(),
        2
    );
}
