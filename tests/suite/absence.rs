//! When the layer does not load, `run` and `doctor` name the cause and the way out.

use rig::*;
use serde_json::{Value, json};
use tilewise_core::internal::LAYER_NAME;

use crate::{causes::bare, command::shell, gate::gated};

const SETTINGS: &str = ".local/share/vulkan/loader_settings.d/vk_loader_settings.json";

fn installed(loader: Loader) -> Setup {
    Setup::new(loader, Driver::Lavapipe).not_enabled()
}

/// Asks the command that is installed beside this loader's layer.
fn obstacles(setup: &Setup) -> Vec<String> {
    let prefix = if setup.loader == Loader::System { "with-twin" } else { "without-twin" };
    let command = parts::BUILT.folder.join(prefix).join("bin/tilewise");
    let mut report = setup.execute(command, &["doctor", "--json"]).json();
    serde_json::from_value(report["obstacles"].take()).unwrap()
}

#[track_caller]
fn expect_one_obstacle(setup: &Setup, phrases: &[&str]) {
    let obstacles = obstacles(setup);
    assert_eq!(obstacles.len(), 1, "{obstacles:?}");
    expect_in(&obstacles[0], phrases);
}

fn with_settings(setup: Setup, layers: Value) -> Setup {
    let settings = json!({ "file_format_version": "1.0.0", "settings": { "layers": layers } });
    setup.file(SETTINGS, settings.to_string())
}

#[test]
fn run_gets_past_a_filter_that_a_settings_file_makes_stronger() {
    let manifest = parts::BUILT.folder.join("share/vulkan/explicit_layer.d/khronos.json");
    let other = json!({ "name": parts::KHRONOS_LAYER, "path": manifest, "control": "on" });
    let layers = json!([other, { "control": "unordered_layer_location" }]);
    let setup =
        with_settings(installed(Loader::Current), layers).env("VK_LOADER_LAYERS_DISABLE", "~all~");
    for setup in [setup.clone(), setup.clone().not_installed()] {
        let script = format!("$0 run --profile mali-g610 -- {} whole", parts::renderer());
        shell(&setup, &script).exited(0);
    }
    expect_one_obstacle(&setup, &["VK_LOADER_LAYERS_DISABLE is \"~all~\"", SETTINGS, "_ALLOW="]);
    assert_eq!(obstacles(&setup.env("VK_LOADER_LAYERS_ALLOW", "VK_LAYER_TILEWISE_*")), [""; 0]);
}

#[test]
fn doctor_quotes_a_name_that_no_manifest_has() {
    for setup in [Loader::System, Loader::Current].map(installed) {
        let with = |variable, value: &str| setup.clone().env(variable, value);
        let misspelt = with("VK_INSTANCE_LAYERS", "VK_LAYER_TILEWISE_tilling");
        let printed = misspelt.tilewise(&["doctor"]).exited(0).stdout;
        expect_in(
            &printed,
            &["\"VK_LAYER_TILEWISE_tilling\"", &format!("change it to {LAYER_NAME}")],
        );
        assert!(!printed.contains("VK_INSTANCE_LAYERS: yes"), "{printed}");
        let both = |separator| format!("{LAYER_NAME}{separator}{}", parts::KHRONOS_LAYER);
        expect_one_obstacle(&with("VK_INSTANCE_LAYERS", &both(",")), &["with colons"]);
        expect_one_obstacle(&with("VK_LOADER_LAYERS_ENABLE", "*tilewize*"), &["\"*tilewize*\""]);
        expect_one_obstacle(&with("TILEWISE_ENABLE", "true"), &["set it to 1"]);
        let right =
            with("VK_INSTANCE_LAYERS", &both(":")).env("VK_LOADER_LAYERS_ENABLE", "*Tiling");
        assert_eq!(obstacles(&right), [""; 0]);
    }
}

#[test]
fn doctor_blames_a_variable_only_where_this_loader_obeys_it() {
    let [old, current] = [Loader::System, Loader::Current].map(installed);
    let hidden = old.clone().env("VK_LAYER_PATH", "/x");
    expect_one_obstacle(
        &hidden,
        &["VK_LAYER_PATH is \"/x\"", "explicit_layer.d to it", "VK_ADD_LAYER_PATH"],
    );
    assert_eq!(obstacles(&current.clone().env("VK_LAYER_PATH", "/x")), [""; 0]);
    expect_one_obstacle(
        &current.clone().env("VK_IMPLICIT_LAYER_PATH", "/x"),
        &["VK_IMPLICIT_LAYER_PATH", "implicit_layer.d to it"],
    );
    assert_eq!(obstacles(&old.env("VK_IMPLICIT_LAYER_PATH", "/x")), [""; 0]);
    assert_eq!(obstacles(&current.env("VK_LOADER_LAYERS_DISABLE", "*overlay*")), [""; 0]);
    let two = obstacles(&hidden.env("VK_LOADER_LAYERS_DISABLE", "~all~")).concat();
    expect_in(&two, &["VK_LAYER_PATH is", "VK_LOADER_LAYERS_DISABLE is"]);
}

#[test]
fn doctor_says_what_an_installation_lacks() {
    let doctor = |script| shell(&bare(), script).exited(0).stdout;
    expect_in(
        &doctor("$0 install --explicit-manifest never && $0 doctor"),
        &["needs an explicit manifest"],
    );
    let break_explicit = "$0 install --explicit-manifest always && \
        sed -i 's/libVkLayer/missing/' .local/share/vulkan/explicit_layer.d/*.json && $0 doctor";
    expect_in(&doctor(break_explicit), &["cannot be loaded; run `tilewise install` again"]);
    expect_in(&doctor("$0 install && XDG_DATA_HOME=$PWD/other $0 doctor"), &["XDG_DATA_HOME is"]);
}

#[test]
fn run_names_the_variable_or_the_file_and_guesses_only_about_the_program() {
    let off = json!([{ "name": LAYER_NAME, "path": "none.json", "control": "off" }, { "control": "unordered_layer_location" }]);
    let current = || installed(Loader::Current);
    let mut cases =
        vec![(with_settings(current(), off), vec![SETTINGS, "change its control to auto"])];
    for setup in [Loader::System, Loader::Current].map(installed) {
        let with = |variable, value| setup.clone().env(variable, value);
        cases.extend([
            (with("TILEWISE_DISABLE", "0"), vec!["TILEWISE_DISABLE is set; unset it"]),
            (with("VK_ICD_FILENAMES", "/none.json"), vec!["VK_ICD_FILENAMES names /none.json"]),
            (with("VK_LOADER_DRIVERS_DISABLE", "*"), vec!["VK_LOADER_DRIVERS_DISABLE is \"*\""]),
        ]);
    }
    for (setup, phrases) in cases {
        let summary = gated(setup.clone(), "$R map; exit 0").exited(3).stderr;
        expect_in(&summary, &phrases);
        assert!(!summary.contains("does not use Vulkan"), "{summary}");
        expect_in(&setup.tilewise(&["doctor"]).exited(3).stdout, &phrases);
    }
    let summary = gated(bare(), "true").exited(3).stderr;
    assert!(summary.contains("does not use Vulkan") && !summary.contains("no Vulkan"), "{summary}");
}

#[test]
fn a_script_gets_the_reasons_too() {
    let run = |setup: Setup, status| {
        let arguments = ["run", "--json", "--", parts::renderer(), "whole"];
        setup.tilewise(&arguments).exited(status).json()["obstacles"].take()
    };
    let obstacles = run(bare().env("TILEWISE_DISABLE", "1"), 3);
    expect_in(obstacles[0].as_str().unwrap(), &["TILEWISE_DISABLE is set; unset it"]);
    assert_eq!(run(bare(), 0), json!([]));
}

#[test]
fn run_uses_its_own_layer_where_another_build_is_installed() {
    let library = ".local/lib/libVkLayer_tilewise_tiling.so";
    for setup in Setup::each(&[Driver::Lavapipe]).into_iter().map(Setup::not_installed) {
        for explicit in ["always", "never"] {
            // The installed build is told apart by a word in its messages.
            let script = format!(
                "$0 install --explicit-manifest {explicit} && sed -i 's/not aligned/NOT ALIGNED/g' {library} &&
                 TILEWISE_ENABLE=1 VK_TILEWISE_PROFILE=mali-g610 $R map 2>installed.log &&
                 $0 run --profile mali-g610 --deny warnings -- $R map"
            );
            let outcome = shell(&setup.clone().env("R", parts::renderer()), &script).exited(1);
            expect_in(&outcome.read("installed.log"), &["NOT ALIGNED"]);
            expect_in(&outcome.stderr, &["Tilewise Performance Warning"]);
            assert!(!outcome.stderr.contains("NOT ALIGNED"), "{}", outcome.stderr);
        }
    }
}
