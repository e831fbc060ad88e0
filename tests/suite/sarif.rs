//! The SARIF file has what its specification and GitHub require, and carries the stack.

use rig::{parts::renderer, *};
use serde_json::{Value, json};

use crate::causes::{bare, run};

/// Calls `visit` with each value that has this key, at any depth.
fn each(value: &Value, key: &str, visit: &mut dyn FnMut(&Value)) {
    value.get(key).into_iter().for_each(&mut *visit);
    let members = value.as_object().into_iter().flat_map(|members| members.values());
    for inner in members.chain(value.as_array().into_iter().flatten()) {
        each(inner, key, visit);
    }
}

/// The file's one run, once it has been checked.
fn checked(outcome: &Outcome) -> Value {
    let mut sarif: Value = serde_json::from_str(&outcome.read("out.sarif")).unwrap();
    let is_text = |value: &Value| value.as_str().is_some_and(|text| !text.is_empty());
    assert!(is_text(&sarif["$schema"]) && sarif["version"] == "2.1.0");
    let run = sarif["runs"][0].take();
    for result in run["results"].as_array().unwrap() {
        let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
        assert_eq!(rule["id"], result["ruleId"]);
        assert!(
            ["shortDescription", "fullDescription", "help"]
                .iter()
                .all(|key| is_text(&rule[key]["text"])),
            "{rule}"
        );
        assert!(is_text(&result["partialFingerprints"]["primaryLocationLineHash"]));
        assert!(
            is_text(&result["message"]["text"])
                && result["locations"][0]["physicalLocation"].is_object()
        );
    }
    each(&run, "physicalLocation", &mut |place| {
        let (region, artifact) = (&place["region"], &place["artifactLocation"]);
        assert!(
            ["startLine", "startColumn", "endLine", "endColumn"]
                .iter()
                .all(|key| region[key].as_u64() > Some(0)),
            "{place}"
        );
        let base =
            artifact["uriBaseId"].as_str().map(|base| &run["originalUriBaseIds"][base]["uri"]);
        let start = base.unwrap_or(&artifact["uri"]).as_str().unwrap();
        assert!(start.starts_with("file:///") && start.ends_with('/') == base.is_some(), "{place}");
        if let Some(address) = place.get("address") {
            assert_eq!(
                run["addresses"][address["parentIndex"].as_u64().unwrap() as usize]["kind"],
                "module"
            );
            assert!(address["offsetFromParent"].is_u64());
        }
    });
    run
}

fn result_for(id: &str, stack: Value) -> Value {
    let cause =
        json!({ "format_version": 1, "run": "a", "kind": "cause", "id": id, "stack": stack });
    let setup = bare().file("f", cause.to_string()).file("third_party/engine.c", "begin();");
    let outcome = setup.file("src/my game.c", "\n  draw(é);\r\n").tilewise(&[
        "report",
        "--sarif",
        "out.sarif",
        "f",
    ]);
    checked(&outcome)["results"][0].take()
}

#[test]
fn a_result_carries_its_stack_and_its_rule_has_the_fix() {
    let run = checked(&run(&bare(), "--profile mali-g610 --sarif out.sarif", renderer(), "map"));
    let names = |steps: &Value| -> Value {
        let steps = steps.as_array().unwrap().iter();
        steps
            .map(|step| step["location"]["logicalLocations"][0]["fullyQualifiedName"].clone())
            .collect()
    };
    let result = &run["results"][0];
    assert_eq!(names(&result["stacks"][0]["frames"]), json!(["draw_map", "main"]));
    assert_eq!(
        names(&result["codeFlows"][0]["threadFlows"][0]["locations"]),
        json!(["main", "draw_map"])
    );
    expect_in(
        run["tool"]["driver"]["rules"][0]["help"]["text"].as_str().unwrap(),
        &["Ask for the granularity"],
    );
}

#[test]
fn the_location_is_in_the_project_and_not_in_its_engine() {
    let frame =
        |file, line| json!({ "module": "/opt/game", "offset": 16, "file": file, "line": line });
    let stack = json!([
        { "module": "/opt/libengine.so", "offset": 32 },
        frame("/opt/engine/pass.c", 7),
        frame("third_party/engine.c", 1),
        frame("build/../src/my game.c", 2),
    ]);
    let mut result = result_for("TILEWISE-settings", stack);
    assert_eq!(result["stacks"][0]["frames"].as_array().unwrap().len(), 4);
    let place = result["locations"][0]["physicalLocation"].take();
    assert_eq!(place["artifactLocation"]["uri"], "src/my%20game.c");
    assert_eq!(
        place["region"],
        json!({ "startLine": 2, "startColumn": 3, "endLine": 2, "endColumn": 11 })
    );
}

#[test]
fn a_binary_an_unknown_place_and_an_unknown_id_are_still_shown() {
    let in_binary =
        result_for("VUID-of-a-later-release", json!([{ "module": "/opt/game", "offset": 16 }]));
    let place = &in_binary["locations"][0]["physicalLocation"];
    assert_eq!(
        (&place["artifactLocation"]["uri"], &place["address"]["relativeAddress"]),
        (&json!("file:///opt/game"), &json!(16))
    );
    assert!(result_for("VUID-of-a-later-release", json!([]))["stacks"].is_null());
}
