//! Recording a device, and answering as it did on another driver.

use ash::vk;
use rig::{trial::Trial, *};
use serde_json::{Value, json};

const PLAIN: &str = "qcom feedback huawei maintenance5";
const VARIED: &str = "qcom feedback huawei maintenance5 varied";

/// Runs `tilewise record` in the parent process only, and gives what it left.
fn record(setup: Setup, flags: &[&str]) -> Option<Outcome> {
    let arguments = [&["record", "--out", "gpu.json"], flags].concat();
    (!Setup::is_scenario()).then(|| setup.tilewise(&arguments))
}

fn replaying(recorded: &Option<Outcome>) -> Setup {
    let profile = recorded.as_ref().map(|outcome| outcome.read("gpu.json")).unwrap_or_default();
    let setup = Setup::new(Loader::Current, Driver::Lavapipe).file("gpu.json", profile);
    setup.set("profile", "gpu.json").set("identity", "true").set("check_render_area", "false")
}

/// What a program prints of the device that it runs on.
fn transcript(setup: Setup, program: fn(&App)) -> Option<Outcome> {
    setup.run(|| program(&App::without_messenger()))
}

#[track_caller]
fn expect_the_same(device: &Option<Outcome>, replay: &Option<Outcome>) {
    let said = |outcome: &Outcome| {
        Vec::from_iter(
            outcome.stdout.lines().filter_map(|line| Some(line.split_once('@')?.1.to_owned())),
        )
    };
    if let Some((device, replay)) = device.as_ref().map(said).zip(replay.as_ref().map(said)) {
        assert!(device.len() > 5, "{device:?}");
        assert_eq!(replay, device);
    }
}

fn who(app: &App) {
    let mut driver = vk::PhysicalDeviceDriverProperties::default();
    let mut root = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
    // SAFETY: the physical device is the instance's.
    unsafe { app.instance.get_physical_device_properties2(app.physical, &mut root) };
    let own = root.properties;
    println!("@{:?}", (own.vendor_id, own.device_id, own.driver_version, own.device_type));
    println!("@{:?} {:?}", own.device_name_as_c_str(), driver.driver_id);
    println!("@{:?} {:?}", driver.driver_name_as_c_str(), driver.driver_info_as_c_str());
}

fn ask_about(device: &Device<'_>, spec: &PassSpec, size: Size) {
    let (pass, feedback) = device.render_pass2(spec);
    let target = device.target_for(pass, spec, size);
    let tiles = device.tiles(target.framebuffer).into_iter();
    let tiles = Vec::from_iter(tiles.map(|tile| (tile.tile_size, tile.apron_size, tile.origin)));
    println!("@{:?} {:?} {tiles:?}", device.granularity(pass), device.workgroup(pass));
    if let [subpass] = &spec.subpasses[..] {
        let (colors, depth) = (subpass.colors.len(), subpass.depth.map(|index| index as usize));
        let formats = Vec::from_iter(spec.attachments.iter().map(|&(format, _)| format));
        let depth_format = depth.map(|index| formats[index]).unwrap_or_default();
        let rendering =
            Rendering::new(&target.views[..colors], depth.map(|index| target.views[index]));
        println!(
            "@{:?} {:?}",
            device.rendering_granularity(&formats[..colors], depth_format),
            device.rendering_tile(&rendering.info(area(0, 0, size.0, size.1)))
        );
    } else {
        println!("@{:?}", feedback.subpasses);
    }
    device.destroy_all();
}

/// Targets that the sweep has too.
fn ordinary_targets(app: &App) {
    let device = app.device();
    let mut lit = PassSpec::simple();
    lit.attachments.push((RGBA8, 1));
    lit.subpasses.push(SubpassSpec { colors: vec![1], inputs: vec![0], ..Default::default() });
    who(app);
    for spec in [
        PassSpec::simple(),
        PassSpec::single(&[RGBA8], Some(D32), 4),
        PassSpec::single(&[vk::Format::R16G16B16A16_SFLOAT; 3], None, 1),
        PassSpec::single(&[], Some(vk::Format::D16_UNORM), 1),
        lit,
    ] {
        [(1280, 720), (640, 360)].into_iter().for_each(|size| ask_about(&device, &spec, size));
    }
}

/// Random targets, which the sweep has at no such size.
fn other_targets(app: &App) {
    who(app);
    random_targets(app);
}

fn random_targets(app: &App) {
    let device = app.probing_device();
    // Every driver that replays has these.
    let is_common = |trial: &Trial| {
        let formats = [9, 16, 37, 43, 44, 64, 83, 97, 109, 124, 126];
        let is_common =
            |one: &trial::Attachment| formats.contains(&one.format.as_raw()) && one.samples != 2;
        trial.attachments.iter().all(is_common) && trial.attachments.len() <= 4
    };
    for trial in (0..).map(|number| Trial::new(23, number)).filter(is_common).take(40) {
        let answers = device.commands().probe(&trial, &mut || ());
        println!("@{:?} {:?}", answers.granularity, answers.tiles);
        device.destroy_all();
    }
}

#[test]
fn a_query_with_one_answer_gives_it_for_targets_outside_the_sweep() {
    let recorded = record(Setup::fake(PLAIN).not_enabled(), &[]).map(|outcome| outcome.exited(0));
    let device = transcript(Setup::fake(PLAIN).not_enabled(), other_targets);
    expect_the_same(&device, &transcript(replaying(&recorded), other_targets));
    if let Some(outcome) = recorded {
        expect_in(&outcome.stdout, &["For any target, granularity: 40x12", "merging: Modelled"]);
        expect_in(&outcome.stderr, &["Recording Fake tiler", "questions", "refused"]);
        assert!(!outcome.stderr.contains("answers of"), "{}", outcome.stderr);
        assert!(outcome.read("gpu.json").lines().count() < 60);
    }
}

#[test]
fn every_answer_of_the_sweep_is_given_again_whatever_the_driver_does_to_other_targets() {
    let fragile = Setup::fake("qcom feedback huawei maintenance5 varied fragile").not_enabled();
    let recorded = record(fragile, &[]).map(|outcome| outcome.exited(0));
    let device = transcript(Setup::fake(VARIED).not_enabled(), ordinary_targets);
    expect_the_same(&device, &transcript(replaying(&recorded), ordinary_targets));
    let Some(outcome) = recorded else { return };
    expect_in(&outcome.stderr, &["the driver crashed (", "granularity of pass: R16_SFLOAT"]);
    let text = outcome.read("gpu.json");
    let has = |target| text.contains(&format!("\"pass: {target}\""));
    assert_eq!(["R16_SFLOAT", "R32G32_SFLOAT", "R32_SFLOAT x4"].map(has), [false, false, true]);
    assert!(text.len() < 200_000 && !text.contains(outcome.folder.path().to_str().unwrap()));

    let with_it = || Setup::lavapipe().file("gpu.json", &*text);
    let shown = with_it().tilewise(&["profiles", "gpu.json"]).exited(0).stdout;
    expect_in(&shown, &["tile (recorded;", "more targets"]);
    let explain = |color, size| {
        let flags =
            ["explain", "--json", "--profile", "gpu.json", "--color", color, "--size", size];
        with_it().tilewise(&flags).exited(0).json()[0]["recorded"].take()
    };
    let all = json!(["granularity", "dynamic_rendering_granularity", "tile", "workgroup"]);
    assert_eq!((explain("rgba8", "1920x1080"), explain("r8,r8", "1920x1080")), (all, json!([])));
    assert!(!explain("rgba8", "1921x1080").to_string().contains("tile"));
}

#[test]
fn explain_tells_a_targets_own_answer_from_one_that_is_carried_over() {
    let profile = json!({"format_version": 1, "extends": "generic", "recorded": [
        {"target": "pass: any", "granularity": "24x8", "tiles": {"any": ""}},
        {"target": "pass: rgba8", "workgroup": "8x4", "tiles": {"64x64": "48x48", "any_size": "72x72"}},
    ]});
    let explain = |flags: &str| {
        let flags = format!("explain --profile gpu.json {flags}");
        let setup = Setup::lavapipe().file("gpu.json", profile.to_string());
        setup.tilewise(&Vec::from_iter(flags.split(' '))).exited(0)
    };
    let own = explain("--color rgba8 --size 64x64").stdout;
    expect_in(&own, &["24x8~", "48x48*", "8x4*", "\n* Recorded", "\n~ Recorded"]);
    expect_in(&explain("--color rgba8 --size 65x64").stdout, &["72x72~"]);
    let other = explain("--color r8 --size 64x64").stdout;
    assert!(other.contains("none~") && !other.contains('*'), "{other}");
    let other = explain("--color r8 --size 64x64 --json").json()[0].take();
    assert_eq!(
        (&other["tile"], &other["carried_over"]),
        (&Value::Null, &json!(["granularity", "tile"]))
    );
}

#[test]
fn a_driver_that_hangs_loses_only_that_answer() {
    let outcome = record(Setup::fake("varied stalling").not_enabled(), &[]).unwrap().exited(0);
    expect_in(&outcome.stderr, &["the driver hung for 20 s", "R4G4B4A4_UNORM_PACK16"]);
    expect_in(&outcome.read("gpu.json"), &["pass: R4G4B4A4_UNORM_PACK16 x4"]);
}

#[test]
fn a_programs_findings_give_the_answers_that_it_got() {
    for program in [other_targets as fn(&App), ordinary_targets] {
        let quiet = Setup::fake(VARIED).set("check_render_area", "false");
        let device = transcript(quiet.with_findings(), program);
        let findings = device.as_ref().map(|outcome| outcome.read("findings.jsonl"));
        let setup = Setup::lavapipe().file("f", findings.unwrap_or_default());
        let recorded = record(setup, &["--from", "f"]).map(|outcome| outcome.exited(0));
        expect_the_same(&device, &transcript(replaying(&recorded), program));
        recorded.inspect(|outcome| assert!(!outcome.read("gpu.json").contains("suite")));
    }
}

/// The layer plays the device, so the rule that lies behind the answers is known.
#[test]
fn the_numbers_of_a_rule_are_found_and_hold_for_other_targets() {
    for (extends, changes) in [
        ("adreno-740", json!({ "tile": { "gmem_kib": 1280 } })),
        ("mali-g610", json!({ "tile": { "color_bytes": 8192 }, "granularity": "tile" })),
        ("videocore-7", json!({ "merging": { "enabled": false } })),
        ("stress", json!({ "tile": { "bytes": 49152 }, "workgroup": { "largest": "16x16" } })),
    ] {
        let mut truth = changes;
        (truth["format_version"], truth["extends"]) = (1.into(), extends.into());
        let posing =
            Setup::new(Loader::Current, Driver::Mock).file("truth.json", truth.to_string());
        let posing = posing.set("profile", "truth.json").set("check_render_area", "false");
        let recorded = record(posing.clone(), &["--json"]).map(|outcome| outcome.exited(0));
        let device = transcript(posing, random_targets);
        expect_the_same(&device, &transcript(replaying(&recorded), random_targets));
        if let Some(outcome) = recorded {
            expect_in(&outcome.read("gpu.json"), &["recorded through Tilewise"]);
            assert_eq!(outcome.json()["profiles"].as_array().unwrap().len(), 20);
            assert_ne!(outcome.json()["differences"], json!([]), "{extends}");
        }
    }
}

#[test]
fn numbers_that_few_targets_show_are_fitted_too() {
    // The drivers differ in their formats, and so in the sample that the search starts with.
    for (number, driver, base, gmem_kib, alignment) in [
        ("the reduced layout", Driver::Mock, "adreno-650", 700, "64x32"),
        ("the largest bin", Driver::SwiftShader, "adreno-650", 700, "64x32"),
        ("the size of GMEM", Driver::Mock, "adreno-730", 388, "32x16"),
    ] {
        let tile = json!({ "gmem_kib": gmem_kib, "alignment": alignment });
        let truth = json!({ "format_version": 1, "extends": base, "tile": tile });
        let posing = Setup::new(Loader::Current, driver).file("truth.json", truth.to_string());
        let outcome = record(posing.set("profile", "truth.json"), &["--json"]).unwrap().exited(0);
        let tiles = &outcome.json()["fitted"]["tiles"];
        let is_exact = tiles["agreed"] == tiles["of"];
        assert!(tiles["of"].as_u64() > Some(500) && is_exact, "{number}: {tiles}");
    }
}

#[test]
fn one_bin_that_a_profile_predicts_is_not_given_to_every_target() {
    let lines = [
        json!({"kind": "driver", "vendor_id": 0x5143, "device_id": 0x4305_0a01, "device_name": "740",
               "device_type": 1, "driver_id": 8, "driver_name": "", "lazily_allocated_memory": true}),
        json!({"kind": "answer", "target": "pass: rgba8 + d32", "tiles": {"1920x1080": "672x544"}}),
    ];
    let findings = String::from_iter(lines.map(|mut line| {
        (line["format_version"], line["run"]) = (1.into(), "1".into());
        format!("{line}\n")
    }));
    let outcome =
        record(Setup::lavapipe().file("f", findings), &["--from", "f"]).unwrap().exited(0);
    let flags =
        "explain --json --profile gpu.json,adreno-740 --size 256x256 --color rgba32f --samples 4";
    let setup = Setup::lavapipe().file("gpu.json", outcome.read("gpu.json"));
    let both = setup.tilewise(&Vec::from_iter(flags.split(' '))).exited(0).json();
    assert_eq!((&both[0]["tile"], &both[0]["recorded"]), (&both[1]["tile"], &json!([])));
}

#[test]
fn a_device_that_is_a_built_in_profile_extends_it_and_changes_no_rule() {
    let setup = Setup::lavapipe().set("profile", "adreno-650");
    let has_small_workgroups = setup.driver == Driver::SwiftShader;
    let outcome = record(setup, &["--json"]).unwrap().exited(0);
    let file: Value = serde_json::from_str(&outcome.read("gpu.json")).unwrap();
    assert_eq!((&file["extends"], file.get("tile")), (&"adreno-650".into(), None));
    let summary = outcome.json();
    let differences = summary["differences"].as_array().unwrap();
    if has_small_workgroups {
        // SwiftShader allows 256 invocations, fewer than the profile would take.
        assert!(differences.iter().all(|one| one["device"] == "16x16"), "{differences:?}");
    } else {
        assert_eq!(*differences, [] as [Value; 0]);
        assert_eq!(summary["profiles"][0]["agreement"], summary["fitted"]);
    }
}

#[cfg(unix)]
#[test]
fn the_sweep_is_valid_vulkan() {
    let settings = "khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG\n\
                    khronos_validation.log_filename = validation.txt\n";
    for driver in [Driver::Lavapipe, Driver::SwiftShader] {
        let setup = Setup::new(Loader::Current, driver).khronos(Khronos::Above).with_findings();
        let setup = setup.file("vk_layer_settings.txt", settings).set("profile", "generic");
        let outcome = record(setup, &[]).unwrap().exited(0);
        assert_eq!(
            (outcome.read("validation.txt").trim(), outcome.findings("violation")),
            ("", vec![])
        );
        let warnings = outcome.stderr.lines().filter(|line| line.contains("warning"));
        let [only] = Vec::from_iter(warnings)[..] else { panic!("{}", outcome.stderr) };
        expect_in(only, &["Tilewise are recorded as the device's own"]);
    }
}

#[cfg(unix)]
#[test]
fn of_several_devices_the_user_chooses_one() {
    let both = [parts::lavapipe(), parts::BUILT.folder.join("mock.json")];
    let both = std::env::join_paths(both).unwrap().into_string().unwrap();
    let two =
        Setup::new(Loader::Current, Driver::Mock).not_enabled().env("VK_ICD_FILENAMES", &both);
    let cpus = two.clone().env("VK_ICD_FILENAMES", &both.replace("mock.json", "swiftshader.json"));
    let name = |setup: &Setup, flags| record(setup.clone(), flags).unwrap().stderr;
    expect_in(&name(&two, &[]), &["Recording Vulkan Mock Device"]);
    expect_in(&name(&two, &["--device", "LLVMpipe"]), &["Recording llvmpipe"]);
    expect_in(
        &name(&cpus, &[]),
        &["several devices; choose one with --device", "  1  ", "SwiftShader"],
    );
    assert_ne!(name(&cpus, &["--device", "0"]), name(&cpus, &["--device", "1"]));
    expect_in(&name(&cpus, &["--device", "2"]), &["no device matches \"2\""]);
}

#[test]
fn bad_input_is_named_and_leaves_the_file_whole() {
    let findings = |setup: Setup| {
        let outcome =
            setup.with_findings().run(|| _ = App::default().device().simple_target((8, 8)));
        outcome.map(|outcome| outcome.read("findings.jsonl")).unwrap_or_default()
    };
    let [fake, real] = [Setup::fake(PLAIN), Setup::lavapipe()].map(findings);
    let other_build = findings(Setup::fake(PLAIN)).replace("Branch:", "Branch: 2");
    let emulated = findings(Setup::lavapipe().set("profile", "mali-g52"));
    let set = findings(Setup::lavapipe().set("granularity", "8x8"));
    let older = include_str!("../../docs/findings.jsonl").replace("\"adreno-740\"", "null");
    let older = String::from_iter(older.split_inclusive('\n').take(3));
    let nothing = Setup::lavapipe().env("VK_ICD_FILENAMES", "none.json").file("gpu.json", "mine");
    for (findings, flags, cause) in [
        ("", &[][..], "no Vulkan driver works here"),
        ("", &["--from", "f"], "no run in these findings"),
        ("", &["--from", "missing"], "cannot read missing"),
        (&emulated, &["--from", "f"], "the profile \"mali-g52\" answered"),
        (&set, &["--from", "f"], "the granularity setting answered"),
        (&older, &["--from", "f"], "earlier release"),
        (&(fake.clone() + &real), &["--from", "f"], "mix devices: Fake tiler"),
        (&(fake.clone() + &other_build), &["--from", "f"], "mix devices: Fake tiler"),
        (&fake, &["--from", "gpu.json"], "would overwrite the findings"),
    ] {
        if let Some(outcome) = record(nothing.clone().file("f", findings), flags) {
            let outcome = outcome.exited(2);
            expect_in(&outcome.stderr, &[cause]);
            assert_eq!(outcome.read("gpu.json"), "mine");
        }
    }
    for out in ["no/such/folder.json", "."].into_iter().filter(|_| !Setup::is_scenario()) {
        let refused = Setup::lavapipe().tilewise(&["record", "--out", out]).exited(2).stderr;
        assert!(
            refused.starts_with(&format!("error: cannot write the profile to {out}")),
            "{refused}"
        );
    }
}

#[test]
fn a_profile_can_go_to_standard_output_and_no_row_is_all_zeros() {
    let setup = Setup::lavapipe().not_installed();
    let piped = setup.tilewise(&["record", "--out", "-"]).exited(0);
    assert!(!piped.path("-").exists() && !piped.stderr.contains(" 0 of "), "{}", piped.stderr);
    expect_in(&piped.stderr, &["the fitted rules", "No built-in profile agrees"]);
    setup.clone().file("gpu.json", piped.stdout).tilewise(&["profiles", "gpu.json"]).exited(0);
    setup.tilewise(&["record", "--out", "-", "--json"]).exited(2);
}
