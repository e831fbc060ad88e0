//! The processes that a program starts: whatever they change, their findings reach the gate.

use std::{
    io::Write,
    os::{
        linux::net::SocketAddrExt,
        unix::net::{SocketAddr, UnixStream},
    },
};

use rig::{parts::renderer, *};
use serde_json::{Value, json};

use crate::{
    causes::{STORED_FINDINGS, bare},
    command::shell,
    gate::gated,
};

/// As Python's `subprocess` starts a child.
const CLOSING_DESCRIPTORS: &str = r#"bash -c 'exec 200>&-; "$@"' -"#;

/// A clean child, and then a clean or a faulty one, which `wrapper` starts.
#[track_caller]
fn expect_to_be_seen(setup: &Setup, wrapper: &str) {
    for (action, status) in [("whole", 0), ("map", 1)] {
        let script = format!("$R whole; {wrapper} $R {action}");
        let setup = setup.clone().env("R", renderer()).file("script", script);
        let gate = "$0 run --json --profile mali-g610 --deny warnings -- sh script";
        let verdict = shell(&setup, gate).exited(status).json();
        assert_eq!(verdict["profiles"][0]["passes_begun"], 2, "{wrapper}");
    }
}

#[test]
fn no_one_variable_of_a_child_hides_the_layer() {
    let variables = [
        "VK_IMPLICIT_LAYER_PATH",
        "VK_LAYER_PATH",
        "VK_ADD_LAYER_PATH",
        "VK_LOADER_LAYERS_ENABLE",
        "XDG_CONFIG_DIRS",
        "XDG_DATA_DIRS",
        "HOME",
    ];
    for setup in Setup::each(&[Driver::Lavapipe]) {
        for setup in [setup.clone().not_installed(), setup.not_enabled()] {
            let script = variables.map(|name| format!("{name}=/nowhere $R whole")).join("; ");
            let gate = format!("$0 run --json --deny warnings -- sh -c '{script}'");
            let verdict = shell(&setup.env("R", renderer()), &gate).exited(0).json();
            assert_eq!(verdict["profiles"][0]["passes_begun"], variables.len());
        }
    }
}

#[test]
fn findings_come_from_a_private_tmp_with_or_without_inherited_descriptors() {
    parts::program("unshare", "util-linux");
    // The program is opened first, in case the checkout is itself below /tmp.
    let private = r#"sh -c 'exec 7<$0; mount -t tmpfs none /tmp && cd / && /dev/fd/7 "$@"'"#;
    expect_to_be_seen(&bare(), &format!("unshare --mount --net --map-root-user {private}"));
    let unshare = "unshare --mount --map-root-user";
    expect_to_be_seen(&bare(), &format!("{CLOSING_DESCRIPTORS} {unshare} {private}"));
}

#[test]
fn findings_come_from_a_child_that_names_its_own_file_or_may_not_write_to_any() {
    expect_to_be_seen(&bare(), "VK_TILEWISE_REPORT_FILENAME=own.jsonl");
    expect_to_be_seen(&bare(), "ulimit -f 0;");
    let both = gated(bare(), "VK_TILEWISE_REPORT_FILENAME=findings.jsonl $R map").exited(1);
    assert_eq!(both.findings("misaligned").len(), 1);
}

#[test]
fn a_program_that_closes_every_descriptor_keeps_its_own_files_clean_and_is_still_heard() {
    assert_eq!(gated(bare(), "$R whole close map").exited(1).read("own.dat"), "");
}

#[test]
fn findings_come_from_a_child_that_may_not_enter_our_folders() {
    // Without its capabilities, root is bound by a folder's mode as another user is.
    let shut = r#"folders="$HOME/.cache/tilewise ${TILEWISE_CHANNEL_FILE%/*}"
                  chmod 0 $folders; trap 'chmod 700 $folders' EXIT;"#;
    let powerless = if os::is_root() { "setpriv --bounding-set -all" } else { "" };
    expect_to_be_seen(&bare(), &format!("{shut} {powerless}"));
    expect_to_be_seen(&bare(), &format!("{shut} {CLOSING_DESCRIPTORS} {powerless}"));
}

#[test]
fn only_who_has_inherited_the_password_is_heard() {
    for (is_known, status) in [(true, 1), (false, 0)] {
        let command = parts::target_folder().join("command/tilewise");
        let run = [command.to_str().unwrap(), "run", "--"];
        let outcome = bare().under(&run).run_to_any_end(|| {
            drop(App::default());
            let routes = std::env::var("TILEWISE_CHANNEL_ROUTES").unwrap();
            let routes: Value = serde_json::from_str(&routes).unwrap();
            let [socket, password] =
                ["socket", "password"].map(|key| routes[key].as_str().unwrap());
            let address = SocketAddr::from_abstract_name(socket).unwrap();
            let text = format!("{}\n{STORED_FINDINGS}", if is_known { password } else { socket });
            let sent = UnixStream::connect_addr(&address).unwrap().write_all(text.as_bytes());
            assert!(sent.is_ok() || !is_known);
        });
        outcome.map(|outcome| outcome.exited(status));
    }
}

#[test]
fn an_executable_that_the_loader_excludes_fails_the_gate_if_it_ran() {
    let path = ".local/share/vulkan/loader_settings.d/vk_loader_settings.json";
    let entry = json!({ "app_keys": ["HOME/renderer"], "layers": [] });
    let file = json!({ "file_format_version": "1.0.0", "settings_array": [entry] }).to_string();
    let setup = Setup::new(Loader::Current, Driver::Lavapipe).not_installed();
    let setup = setup.file(path, file).env("R", renderer());
    for (script, status) in
        [("$R whole", 0), ("$R whole; ./renderer map", 3), ("./renderer map", 3)]
    {
        let script = format!(
            "cp $R renderer; sed -i \"s|HOME|$(pwd -P)|\" {path}
             $0 run --profile mali-g610 --deny warnings -- sh -c '{script}'"
        );
        let stderr = shell(&setup, &script).exited(status).stderr;
        assert_eq!(stderr.contains(path), status == 3, "{stderr}");
    }
}

#[test]
fn a_child_that_runs_as_another_gpu_or_is_left_running_does_not_pass() {
    let gate = "$0 run --json --findings findings.jsonl --profile mali-g610 --deny warnings --";
    for (script, reason) in [
        ("VK_TILEWISE_MODE=forward $R map", "all other_gpu"),
        ("VK_TILEWISE_PROFILE=mali-g610.json $R map", "all other_gpu"),
        ("VK_TILEWISE_GRANULARITY=1x1 $R map", "all other_gpu"),
        ("VK_TILEWISE_CHECK_RENDER_AREA=false $R map", "render_area check_off"),
        ("$R linger >log & echo $! >pid; until [ -s log ]; do sleep 0.1; done", "all early_end"),
    ] {
        let then = "status=$?; [ ! -e pid ] || kill $(cat pid); exit $status";
        let script = format!("{gate} sh -c '$R whole; {script}'; {then}");
        let namesake = r#"{"format_version": 1, "extends": "generic", "granularity": "1x1"}"#;
        let setup = bare().env("R", renderer()).file("mali-g610.json", namesake);
        let outcome = shell(&setup, &script).exited(3);
        assert_eq!(outcome.unjudged(), [reason]);
        assert_eq!(outcome.report(&["--deny", "warnings"]).exited(3).unjudged(), [reason]);
    }
}

#[test]
fn only_a_flag_changes_the_grid_of_a_gpu_that_a_flag_names() {
    let setup = bare().file("vk_layer_settings.txt", "tilewise_tiling.granularity = 1x1");
    gated(setup, "$R map").exited(1);
    gated(bare().set("identity", "true").set("granularity", "1x1"), "$R whole").exited(0);
    crate::causes::run(
        &bare(),
        "--as mali-g610 --granularity 1x1 --deny warnings",
        renderer(),
        "map",
    )
    .exited(0);
}
