//! Modules import one way. Rust allows a circle of modules within a crate, and has no lint against
//! one, so these tests read the imports from the source.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use rig::parts::workspace;

/// The code of a module, without its tests and comments.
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

/// For each top-level module in the folder, the modules that it imports.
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
    let order = [
        "lib", "hooks", "poison", "watch", "queries", "passes", "state", "report", "next", "ffi",
        "os",
    ];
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
