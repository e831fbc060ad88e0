//! `tilewise run` does not pass if it could not see some work, and it says why.

use std::{fs, process::Command};

use rig::{
    parts::{output_of, renderer},
    *,
};
use serde_json::json;
use tilewise_core::internal::LAYER_NAME;

use crate::{
    causes::{bare, menu_line, run},
    command::shell,
};

const GATE: &str = "$0 run --profile mali-g610 --deny warnings --";

pub fn gated(setup: Setup, script: &str) -> Outcome {
    shell(&setup.not_installed().env("R", renderer()), &format!("{GATE} sh -c '{script}'"))
}

#[test]
fn a_child_that_disables_implicit_layers_is_still_checked() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        for filter in ["~implicit~", "~all~", "*TILEWISE*"] {
            let script =
                format!("{GATE} sh -c '$R whole; VK_LOADER_LAYERS_DISABLE=\"{filter}\" $R map'");
            for setup in [setup.clone().not_installed(), setup.clone().not_enabled()] {
                shell(&setup.env("R", renderer()), &script).exited(1);
            }
        }
    }
}

#[test]
fn what_the_program_leaves_running_is_waited_for_and_a_daemon_is_named() {
    gated(bare(), "$R whole; (sleep 1; $R map) &").exited(1);
    gated(bare(), "$R whole; setsid sh -c \"sleep 1; $R map\" &").exited(1);
    let daemon = gated(bare(), "$R whole; sleep 60 & echo $! >pid").exited(0);
    let id = daemon.read("pid");
    output_of(Command::new("sh").args(["-c", &format!("kill {id}")]));
    expect_in(&daemon.stderr, &[&format!("sleep (process {})", id.trim())]);
}

#[test]
fn no_pass_and_no_query_is_no_pass() {
    expect_in(&gated(bare(), "$R").exited(3).stderr, &["nothing was checked"]);
    expect_in(
        &run(&bare(), "--profile mali-g610", renderer(), "").exited(0).stderr,
        &["nothing was checked"],
    );
    gated(bare(), "$R ask").exited(0);
}

#[test]
fn a_file_that_keeps_the_layer_out_is_named_by_run_and_by_doctor() {
    let settings = |layers| {
        json!({ "file_format_version": "1.0.0", "settings_array": [{ "layers": layers }] })
            .to_string()
    };
    let settings_path = ".local/share/vulkan/loader_settings.d/vk_loader_settings.json";
    let blacklist = json!({ "file_format_version": "1.2.0", "layer": {
        "name": "VK_LAYER_LUNARG_override", "type": "GLOBAL", "api_version": "1.3.0", "implementation_version": "1", "description": "",
        "component_layers": [parts::FAKE_LAYER], "blacklisted_layers": [LAYER_NAME], "disable_environment": { "NEVER_SET": "1" },
    }});
    let current = Setup::new(Loader::Current, Driver::Lavapipe).not_installed();
    let on_mock = Setup::new(Loader::Current, Driver::Mock).not_installed();
    for (setup, path, contents) in [
        (&current, settings_path, settings(json!([]))),
        (&on_mock, ".local/share/vulkan/implicit_layer.d/override.json", blacklist.to_string()),
    ] {
        let setup = setup.clone().file(path, contents);
        let stderr = gated(setup.clone(), "$R map").exited(3).stderr;
        assert!(stderr.contains(path) && !stderr.contains("does not use Vulkan"), "{stderr}");
        expect_in(&setup.tilewise(&["doctor"]).exited(3).stdout, &[path]);
    }
    gated(
        current.file(settings_path, settings(json!([{ "control": "unordered_layer_location" }]))),
        "$R map",
    )
    .exited(1);
}

#[test]
fn a_noexec_mount_is_avoided_and_named_when_there_is_no_other() {
    let unshare = parts::program("unshare", "util-linux");
    let mounted = |folders: &str, then: &str| {
        let script = format!(
            "for d in {folders}; do mount --bind $d $d && mount -o remount,bind,noexec $d || exit 99; done; {then}"
        );
        let setup = bare().env("R", renderer()).env("TMPDIR", ".");
        setup.execute(
            &unshare,
            &[
                "--mount",
                "--map-root-user",
                "sh",
                "-c",
                &script,
                parts::BUILT.tilewise.to_str().unwrap(),
            ],
        )
    };
    mounted("$HOME", &format!("cd $HOME; {GATE} $R map")).exited(1);
    // Copies, in case the checkout is itself below one of these folders.
    let copies = "mount -t tmpfs none /mnt && cp $0 $R /mnt && cd /mnt";
    let nowhere = "for d in /tmp /var/tmp /dev/shm; do mount -t tmpfs -o noexec none $d; done; export HOME=/tmp TMPDIR=/tmp XDG_RUNTIME_DIR=/tmp";
    let outcome = mounted(
        "",
        &format!("{copies}; {nowhere}; ./tilewise doctor; ./tilewise run -- ./renderer map"),
    )
    .exited(3);
    [outcome.stdout, outcome.stderr]
        .iter()
        .for_each(|text| expect_in(text, &["/var/tmp is mounted noexec"]));
}

#[test]
fn names_come_from_a_separate_debug_file_then_from_symbols_and_never_from_another_build() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("app");
    let tool = |script: &str| {
        output_of(Command::new("sh").args(["-c", script]).current_dir(folder.path()))
    };
    let first_frame = || {
        let verdict = run(&bare(), "--json --profile mali-g610", program.to_str().unwrap(), "menu")
            .exited(0)
            .json();
        let frame = &verdict["profiles"][0]["causes"][0]["stack"][0];
        assert!(
            frame["module"] == program.to_str().unwrap() && frame["offset"].as_u64() > Some(0),
            "{frame}"
        );
        json!([frame["function"], frame["line"]])
    };
    parts::program("objcopy", "binutils");
    for build_id in ["-Wl,--build-id", "-Wl,--build-id=none"] {
        parts::compile("renderer", &program, &["-g", build_id]);
        tool(
            "mkdir -p .debug; objcopy --only-keep-debug --compress-debug-sections app .debug/app.dbg; cp app whole; objcopy --strip-all --add-gnu-debuglink=.debug/app.dbg app",
        );
        assert_eq!(first_frame(), json!(["draw_menu", menu_line()]));
        fs::copy(parts::rebuilt_renderer(), folder.path().join(".debug/app.dbg")).unwrap();
        assert_eq!(first_frame(), json!([null, null]));
        tool("objcopy --strip-debug whole app");
        assert_eq!(first_frame(), json!(["draw_menu", null]));
    }

    let raw = Setup::lavapipe()
        .set("profile", "mali-g610")
        .with_findings()
        .execute(&program, &["menu"])
        .exited(0);
    assert_eq!(raw.verdict()["causes"][0]["stack"][0]["function"], "draw_menu");
    fs::copy(parts::rebuilt_renderer(), &program).unwrap();
    assert_eq!(raw.verdict()["causes"][0]["stack"][0]["function"], json!(null));
}
