//! The `tilewise` command, with the layer not installed unless a test says so.

use std::{fs, os::unix::fs::PermissionsExt};

use rig::{parts::BUILT, *};
use serde_json::json;

use crate::causes::{STORED_FINDINGS, bare};

fn tilewise() -> &'static str {
    BUILT.tilewise.to_str().unwrap()
}

/// A shell script in which `$0` is the command.
pub fn shell(setup: &Setup, script: &str) -> Outcome {
    setup.execute("sh", &["-c", script, tilewise()])
}

#[test]
fn the_demo_shows_answers_and_a_caught_mistake_on_every_real_driver() {
    for setup in Setup::each(&[Driver::Lavapipe, Driver::SwiftShader]) {
        let real = if setup.driver == Driver::Lavapipe { "llvmpipe" } else { "SwiftShader" };
        let outcome = setup.not_installed().tilewise(&["demo"]).exited(0);
        let first = outcome.stdout.lines().next().unwrap();
        expect_in(first, &[&format!("Driver: {real}"), "shown as Turnip Adreno (TM) 740"]);
        expect_in(
            &outcome.stdout,
            &[
                "16x4",
                "vkGetRenderingAreaGranularity ",
                "672x544",
                "HUAWEI",
                "renderPass-parameter",
                MISALIGNED,
                "store-never-read: The depth",
            ],
        );
        assert!(
            !outcome.stdout.contains('\u{1b}') && outcome.stderr.is_empty(),
            "{}",
            outcome.stderr
        );
    }
    let on_terminal =
        shell(&bare().env("TERM", "xterm"), r#"script -qec "$0 demo" /dev/null"#).exited(0);
    assert!(on_terminal.stdout.contains("\u{1b}[1m"));
}

#[test]
fn the_exit_status_is_a_gate() {
    let without_violation =
        bare().set("message_id_filter", "VUID-vkGetRenderAreaGranularity-renderPass-parameter");
    let switched_off = without_violation.clone().file(
        "vk_layer_settings.txt",
        "tilewise_tiling.mode = forward\ntilewise_tiling.check_render_area = false",
    );
    for (setup, script, status, phrase) in [
        (bare(), "$0 run -- $0 probe", 0, "No device was created"),
        (bare(), "$0 run -- $0 demo-program", 1, "granularity is 1x1"),
        (
            without_violation.clone(),
            "$0 run --granularity 8x8 -- $0 demo-program",
            0,
            "Passed with warnings",
        ),
        (
            without_violation,
            "$0 run --profile mali-g52 --deny warnings -- $0 demo-program",
            1,
            "message_id_filter mutes",
        ),
        (
            switched_off,
            "$0 run --profile mali-g52 --deny warnings -- $0 demo-program",
            1,
            "misaligned:",
        ),
        (bare().set("pointer_checks", "some"), "$0 run --deny warnings -- $0 probe", 1, SETTINGS),
        (bare(), r#"$0 run -- sh -c "$0 demo-program; exit 7""#, 7, "1 violation"),
        (bare(), r#"$0 run -- sh -c 'kill -SEGV $$'"#, 139, "status 139"),
        (bare(), "$0 run --profile adreno-741 -- touch ran", 2, "nearest: adreno-740"),
        (bare(), "$0 run --granularity 0x0 -- touch ran", 2, "outside 1 to"),
        (bare(), "$0 run --mode forward --profile stress -- touch ran", 2, "would do nothing"),
        (bare(), "$0 run --report no/such/page.html -- touch ran", 2, "cannot write the page"),
        (bare(), "$0 run -- ./no-such-program", 2, "cannot run ./no-such-program"),
        (bare(), "$0 run -- true", 3, "does not use Vulkan"),
        (bare().env("TILEWISE_DISABLE", "1"), "$0 run -- $0 probe", 3, "TILEWISE_DISABLE is set"),
    ] {
        let outcome = shell(&setup, script).exited(status);
        expect_in(&outcome.stderr, &[phrase]);
        assert!(!outcome.path("ran").exists());
    }
}

#[test]
fn each_profile_gets_a_run_and_child_processes_are_counted() {
    let setup = bare()
        .file("mine.json", r#"{"format_version": 1, "extends": "generic", "granularity": "7x7"}"#);
    let script = r#"$0 run --json --findings kept.jsonl --profile stress,mine.json \
                      -- sh -c "cd /; $0 demo-program; $0 demo-program"
                    $0 report --json kept.jsonl >again.json; exit 0"#;
    let outcome = shell(&setup, script).exited(0);
    for verdict in [outcome.json(), serde_json::from_str(&outcome.read("again.json")).unwrap()] {
        let profiles = verdict["profiles"].as_array().unwrap().iter();
        let seen = profiles.map(|p| {
            json!([
                p["profile"],
                p["processes"],
                p["violations"][0]["count"],
                p["misaligned"][0]["granularity"]["width"]
            ])
        });
        assert_eq!(
            seen.collect::<Vec<_>>(),
            [json!(["stress", 2, 2, 24]), json!(["mine", 2, 2, 7])]
        );
        assert_eq!(verdict["exit_status"], 1);
    }
}

#[test]
fn streams_and_signals_reach_the_program() {
    let piped = shell(&bare(), "echo in | $0 run -- sh -c 'cat; echo aside >&2'").exited(3);
    assert_eq!((piped.stdout.as_str(), piped.stderr.lines().next()), ("in\n", Some("aside")));

    let script = r#"$0 run --profile generic,stress -- \
                      sh -c 'trap "echo got it; exit 0" TERM; touch ready; while :; do sleep 0.05; done' &
                    until [ -e ready ]; do sleep 0.05; done; kill -TERM $!; wait $!"#;
    let stopped = shell(&bare(), script).exited(128 + libc::SIGTERM);
    assert_eq!(stopped.stdout, "got it\n");
    let under_nohup = shell(&bare(), r#"trap '' HUP; $0 run -- sh -c 'kill -HUP $$; echo alive'"#);
    assert_eq!(under_nohup.stdout, "alive\n");
}

#[test]
fn the_users_other_layers_stay_and_an_installed_copy_is_not_doubled() {
    for setup in Setup::each(&[Driver::Fake("")]) {
        for (setup, is_unpacked) in
            [(setup.clone().not_installed(), true), (setup.not_enabled(), false)]
        {
            let outcome = setup
                .tilewise(&[
                    "run",
                    "--findings",
                    "findings.jsonl",
                    "--",
                    tilewise(),
                    "demo-program",
                ])
                .exited(1);
            expect_in(&outcome.stdout, &["Fake tiler", "40x12"]);
            assert_eq!(
                (outcome.findings("run").len(), outcome.path(".cache").exists()),
                (1, is_unpacked)
            );
        }
    }
    let overridden = Setup::new(Loader::Current, Driver::Lavapipe)
        .not_installed()
        .env("VK_IMPLICIT_LAYER_PATH", "/nowhere");
    overridden.tilewise(&["run", "--", tilewise(), "probe"]).exited(0);
}

#[test]
fn the_library_is_unpacked_privately_and_a_tampered_or_unusable_cache_does_no_harm() {
    let run = "$0 run -- $0 probe";
    let tamper = "for f in .cache/tilewise/*/lib/*.so; do echo junk >$f; done";
    let outcome =
        shell(&bare(), &format!("{run} & {run} && wait $! && {tamper} && {run}")).exited(0);
    assert_eq!(
        fs::metadata(outcome.path(".cache/tilewise")).unwrap().permissions().mode() & 0o777,
        0o700
    );
    let linked = shell(
        &bare(),
        &format!("mkdir -p .cache theirs && ln -s ../theirs .cache/tilewise && {run}"),
    )
    .exited(0);
    assert_eq!(fs::read_dir(linked.path("theirs")).unwrap().count(), 0);
    let shared = bare().file(".cache/tilewise/notes.txt", "not ours");
    let shared = shell(
        &shared,
        &format!("chmod 777 .cache/tilewise && {run} && ls .cache/tilewise >seen && $0 uninstall"),
    )
    .exited(0);
    assert_eq!(
        (shared.read("seen"), shared.read(".cache/tilewise/notes.txt")),
        ("notes.txt\n".into(), "not ours".into())
    );
    shell(&bare(), &format!("unset HOME; {run}")).exited(0);
}

#[test]
fn report_reads_a_stored_file_whole_and_a_cut_one_as_far_as_it_goes() {
    let whole = bare().file("f.jsonl", STORED_FINDINGS).tilewise(&["report", "f.jsonl"]).exited(1);
    expect_in(
        &whole.stdout,
        &["[adreno-740]", "renderPass-parameter", "use 656x360 at (96, 48)", "1 target"],
    );
    assert_eq!(whole.stderr, "");

    let cut = &STORED_FINDINGS[..STORED_FINDINGS.find("\"suggested\"").unwrap()];
    let cut = bare()
        .file("f.jsonl", cut)
        .tilewise(&["report", "f.jsonl", "--report", "page.html"])
        .exited(1);
    expect_in(
        &(cut.read("page.html") + &cut.stderr),
        &["renderPass-parameter", "counts may be up to 1% too low", "cut short"],
    );

    for (contents, arguments, status, phrase) in [
        ("", &["f.jsonl"][..], 3, "Nothing was checked"),
        ("not json", &["f.jsonl"], 3, "not findings"),
        (r#"{"format_version":2}"#, &["f.jsonl"], 2, "newer"),
        ("", &["/dev/zero"], 2, "a device"),
        (STORED_FINDINGS, &["f.jsonl", "--report", "./f.jsonl"], 2, "would overwrite"),
    ] {
        let outcome = bare()
            .file("f.jsonl", contents)
            .tilewise(&[&["report"], arguments].concat())
            .exited(status);
        expect_in(&(outcome.stdout + &outcome.stderr), &[phrase]);
    }
}

#[test]
fn profiles_lists_shows_and_exports() {
    assert_eq!(
        bare().tilewise(&["profiles", "--json"]).exited(0).json().as_array().unwrap().len(),
        20
    );
    expect_in(
        &bare().tilewise(&["profiles"]).exited(0).stdout,
        &["videocore-7", "not measured on hardware"],
    );
    let copied =
        shell(&bare(), "$0 profiles adreno-750 --json >copy.json && $0 profiles copy.json")
            .exited(0);
    expect_in(&copied.stdout, &["reserved_kib 288", "fd6_gmem_cache.h", "workgroup (synthetic)"]);
    expect_in(&bare().tilewise(&["profiles", "g610"]).exited(2).stderr, &["nearest: mali-g610"]);
}

#[test]
fn explain_answers_for_every_gpu_without_a_driver() {
    let explain = |rest: &str| {
        shell(
            &bare().env("VK_ICD_FILENAMES", "/none"),
            &format!("$0 explain --size 1920x1080 {rest}"),
        )
    };
    let all = explain("--color rgba8 --depth d24s8 --samples 4 --area 16,4,64x64").exited(0);
    let row = |name| all.stdout.lines().find(|line| line.starts_with(name)).unwrap();
    assert_eq!(all.stdout.lines().count(), 21);
    expect_in(row("adreno-740"), &["16x4", "480x192", "24 (4x6)", " aligned"]);
    expect_in(row("videocore-6"), &["32x32 (dynamic 64x64)", "misaligned", "96x96 at (0, 0)"]);

    let one = explain(
        "--color rgba8,rgba8 --color rgba8,rgba16f --depth D32_SFLOAT --profile adreno-830 --json",
    )
    .exited(0)
    .json();
    assert_eq!(
        (&one[0]["tile"]["size"], &one[0]["aligned"]),
        (&json!({ "width": 384, "height": 1088 }), &json!(true))
    );
    for (wrong, phrase) in [
        ("--color rgab8", "nearest: rgba8"),
        ("--color d16", "--depth"),
        ("--samples 3", "possible values"),
        ("--area 1900,0,64x64", "outside"),
    ] {
        expect_in(&explain(wrong).exited(2).stderr, &[phrase]);
    }
}

#[test]
fn install_names_another_copy_and_doctor_names_a_prefix_that_is_not_searched() {
    let script = "$0 install >first && $0 install --prefix other >second && $0 uninstall && \
                  other/bin/tilewise doctor";
    let outcome = shell(&bare(), script).exited(0);
    assert!(!outcome.read("first").contains("Another copy"));
    expect_in(&outcome.read("second"), &["Another copy", ".local/share/vulkan/implicit_layer.d"]);
    expect_in(&outcome.stdout, &["other/share", "export XDG_DATA_DIRS"]);
    assert!(!outcome.stdout.contains("tilewise install"), "{}", outcome.stdout);
}

#[test]
fn doctor_says_what_there_is_and_whether_the_layer_really_loads() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        for (setup, is_installed) in
            [(setup.clone().not_installed(), false), (setup.not_enabled(), true)]
        {
            let report = setup
                .file("vk_layer_settings.txt", "\ntilewise_tiling.mode = emulate")
                .tilewise(&["doctor", "--json"])
                .exited(0)
                .json();
            assert_eq!(
                [
                    &report["loads_through_vk_instance_layers"],
                    &report["loads_through_tilewise_enable"]
                ],
                [is_installed; 2]
            );
            expect_in(
                &report.to_string(),
                &["libvulkan.so", "llvmpipe", "lvp_icd", "vk_layer_settings.txt:2"],
            );
        }
    }
    let broken = tilewise_core::internal::launch::manifest::manifest(
        "/gone.so",
        tilewise_core::internal::launch::manifest::ManifestKind::Explicit,
    );
    let setup = bare()
        .env("VK_ICD_FILENAMES", "/none")
        .set("mode", "x")
        .file(".config/vulkan/explicit_layer.d/old.json", broken);
    expect_in(
        &setup.tilewise(&["doctor"]).exited(3).stdout,
        &["mesa-vulkan-drivers", "/gone.so", "tilewise run: no", "VK_TILEWISE_MODE"],
    );
}

#[test]
fn uninstall_leaves_only_what_was_there_before() {
    let script = r#"mkdir -p .local/bin && $0 install && .local/bin/tilewise install && $0 doctor --json &&
                    touch .local/lib/theirs && .local/bin/tilewise uninstall &&
                    $0 run -- $0 probe && $0 uninstall && find .local .cache | sort >left"#;
    for setup in Setup::each(&[Driver::Lavapipe]) {
        let outcome = shell(&setup.clone().not_installed(), script).exited(0);
        expect_in(&outcome.stdout, &[r#""loads_through_vk_instance_layers":true"#]);
        assert!(setup.loader == Loader::System || !outcome.stdout.contains("explicit_layer.d"));
        assert_eq!(
            outcome.read("left"),
            ".cache\n.local\n.local/bin\n.local/lib\n.local/lib/theirs\n"
        );
    }
}

#[test]
fn help_has_examples_and_completions_know_the_profiles() {
    expect_in(
        &bare().tilewise(&["run", "--help"]).exited(0).stdout,
        &["Examples:", "Exit status:"],
    );
    let script = r#"source <($0 completions bash); COMP_WORDS=(tilewise run --profile mali-g7); COMP_CWORD=3
                    _tilewise tilewise mali-g7 --profile; echo "${COMPREPLY[@]}""#;
    assert_eq!(bare().execute("bash", &["-c", script, tilewise()]).stdout, "mali-g720 mali-g725\n");
}
