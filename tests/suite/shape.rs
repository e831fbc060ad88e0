//! Modules import one way, and no limit goes unexplained.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use rig::parts::workspace;

fn source_of(path: &Path) -> String {
    if path.is_dir() {
        return fs::read_dir(path)
            .unwrap()
            .map(|entry| source_of(&entry.unwrap().path()))
            .collect();
    }
    let is_test =
        ["tests", "examples", "properties"].iter().any(|name| path.file_stem().unwrap() == *name);
    let text = if is_test { String::new() } else { fs::read_to_string(path).unwrap() };
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    code.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// The first name of each path that starts at `crate::`.
fn imports(source: &str) -> BTreeSet<String> {
    let word = |text: &str| {
        text.trim_start()
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            .unwrap()
            .to_owned()
    };
    let mut names = BTreeSet::new();
    for rest in source.replace("crate::internal::", "crate::").split("crate::").skip(1) {
        names.insert(word(rest));
        let mut depth = 0;
        for (index, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (0, _) => break,
                (1, '{' | ',') => drop(names.insert(word(&rest[index + 1..]))),
                _ => {}
            }
        }
    }
    names
}

fn graph(folder: &str) -> BTreeMap<String, BTreeSet<String>> {
    let paths = fs::read_dir(workspace().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths
        .map(|path| {
            (path.file_stem().unwrap().to_str().unwrap().into(), imports(&source_of(&path)))
        })
        .collect()
}

#[test]
fn the_layers_modules_use_only_those_below_them() {
    let order =
        ["lib", "hooks", "poison", "watch", "queries", "state", "report", "next", "ffi", "os"];
    let rank = |name: &str| order.iter().position(|&known| known == name).unwrap_or(order.len());
    let graph = graph("layer/src");
    assert!(graph["hooks"].contains("queries"), "the imports are not being read");
    for (module, used) in &graph {
        let above: Vec<_> = used.iter().filter(|name| rank(name) < rank(module)).collect();
        assert!(above.is_empty(), "{module} uses {above:?}");
    }
}

#[test]
fn no_crate_has_a_circle_of_modules() {
    for folder in ["src/internal", "layer/src", "cli/src"] {
        let mut left = graph(folder);
        let is_leaf = |left: &BTreeMap<String, BTreeSet<String>>, module: &String| {
            left[module].iter().all(|used| used == module || !left.contains_key(used))
        };
        while let Some(leaf) = left.keys().find(|module| is_leaf(&left, module)).cloned() {
            left.remove(&leaf);
        }
        assert!(left.is_empty(), "{folder}: {left:#?}");
    }
}

#[test]
fn the_manual_says_what_happens_past_every_limit() {
    let manual = fs::read_to_string(workspace().join("docs/architecture.md")).unwrap();
    let source =
        ["src/internal", "layer/src", "cli/src"].map(|folder| source_of(&workspace().join(folder)));
    let source = source.concat();
    let constants = source.split("const ").filter_map(|rest| rest.split_once(": "));
    let is_limit = |(name, rest): &(&str, &str)| {
        ["MOST", "MAX", "LONGEST", "LARGEST", "TIMEOUT"].iter().any(|word| name.contains(word))
            || rest.starts_with("Limit =")
    };
    let limits: Vec<_> = constants.filter(is_limit).map(|(name, _)| name).collect();
    assert!(limits.contains(&"STEPS"), "the constants are not being read");
    let missing = limits.iter().filter(|name| !manual.contains(&format!("`{name}`")));
    assert_eq!(missing.collect::<Vec<_>>(), [&""; 0]);
}

#[test]
fn live_code_never_names_the_released_surface() {
    for folder in ["layer/src", "cli/src", "cli/templates"] {
        let source = source_of(&workspace().join(folder));
        let mut paths = source.split("tilewise_core::").skip(1);
        assert_eq!(paths.find(|path| !path.starts_with("internal")).map(|path| &path[..20]), None);
    }
    let core = source_of(&workspace().join("src/internal"));
    assert!(!core.contains("compat::"));
    assert!(core.split("crate::").skip(1).all(|path| path.starts_with("internal")));
}
