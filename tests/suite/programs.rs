//! Programs that we did not write, and pixels that must not change.

use std::collections::BTreeSet;

use ash::vk;
use rig::*;
use serde_json::{Value, json};

const PROFILES: &str = "adreno-740,videocore-7,stress";

/// The JSON verdict of `program` on a virtual display, which has to be clean under each profile.
fn clean_run(
    setup: Setup,
    (program, package): (&str, &str),
    words: &[&str],
) -> (Outcome, Vec<Value>) {
    parts::program(program, package);
    let run =
        [parts::BUILT.tilewise.to_str().unwrap(), "run", "--json", "--profile", PROFILES, "--"];
    let outcome = setup.not_installed().execute(
        parts::program("xvfb-run", "xvfb"),
        &[&["--auto-servernum"], &run[..], words].concat(),
    );
    let outcome = outcome.exited(0);
    let profiles = outcome.json()["profiles"].as_array().unwrap().clone();
    assert_eq!(profiles.len(), 3);
    for profile in &profiles {
        assert_eq!(profile["programs"], json!([program]));
        assert_eq!(
            ["violations", "warnings", "misaligned"].map(|list| &profile[list]),
            [&json!([]); 3]
        );
    }
    (outcome, profiles)
}

fn expect_passes(profiles: &[Value]) {
    assert!(
        profiles.iter().all(|profile| profile["passes_begun"].as_u64() > Some(0)),
        "{profiles:#?}"
    );
}

#[test]
fn vulkaninfo_shows_the_emulated_extensions() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        let loader = setup.tilewise(&["probe"]).json()["loader_version"].clone();
        let (outcome, _) = clean_run(setup, ("vulkaninfo", "vulkan-tools"), &["vulkaninfo"]);
        let version =
            outcome.stdout.lines().find(|line| line.starts_with("Vulkan Instance Version"));
        assert!(
            version.unwrap().ends_with(loader.as_str().unwrap()),
            "{version:?} is not {loader}"
        );
        for extension in [
            "VK_QCOM_tile_properties",
            "VK_HUAWEI_subpass_shading",
            "VK_EXT_subpass_merge_feedback",
        ] {
            assert!(outcome.stdout.contains(extension), "{extension}");
        }
    }
}

#[test]
fn vkcube_is_clean() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        let (_, profiles) = clean_run(setup, ("vkcube", "vulkan-tools"), &["vkcube", "--c", "20"]);
        expect_passes(&profiles);
        let traffic = json!({ "frames": 20, "passes": 20, "loaded_bytes": 0, "stored_bytes": 20 * 500 * 500 * 4, "avoidable_bytes": 0, "unjudged_bytes": 0, "withdrawn_bytes": 0 });
        assert!(profiles.iter().all(|profile| profile["traffic"] == traffic), "{profiles:#?}");
    }
}

#[test]
fn a_vkd3d_demo_is_clean() {
    // It draws until it is stopped, so stop it once it has begun a pass.
    let script = r#"vkd3d-gears & until grep -q '"target"' "$VK_TILEWISE_REPORT_FILENAME"; do
        kill -0 $! || exit 9; sleep 0.1; done; sleep 0.5; kill $!"#;
    expect_passes(
        &clean_run(Setup::lavapipe(), ("vkd3d-gears", "vkd3d-demos"), &["sh", "-c", script]).1,
    );
}

#[test]
fn glmark2_on_zink_is_clean() {
    let zink = [
        ("LIBGL_ALWAYS_SOFTWARE", "1"),
        ("MESA_LOADER_DRIVER_OVERRIDE", "zink"),
        ("GALLIUM_DRIVER", "zink"),
    ];
    let setup =
        zink.into_iter().fold(Setup::lavapipe(), |setup, (name, value)| setup.env(name, value));
    let words = [
        "glmark2",
        "-s",
        "333x217",
        "-b",
        "build:nframes=5",
        "-b",
        "shadow:nframes=3",
        "-b",
        "desktop:nframes=2",
    ];
    expect_passes(&clean_run(setup, ("glmark2", "glmark2-x11"), &words).1);
}

#[test]
fn mpv_clears_with_a_command_and_then_loads() {
    parts::program("mpv", "mpv");
    let line = "--auto-servernum TILEWISE run --json --as mali-g610 --deny waste -- mpv --really-quiet --no-config \
                --vo=gpu-next --gpu-api=vulkan --gpu-context=x11vk --gpu-sw --geometry=650x420 --frames=12 --framedrop=no av://lavfi:testsrc2";
    let words: Vec<_> = line
        .split(' ')
        .map(|word| if word == "TILEWISE" { parts::BUILT.tilewise.to_str().unwrap() } else { word })
        .collect();
    let verdict = Setup::lavapipe()
        .not_installed()
        .execute(parts::program("xvfb-run", "xvfb"), &words)
        .exited(1)
        .json();
    let causes = verdict["profiles"][0]["causes"].as_array().unwrap();
    let cause =
        causes.iter().find(|cause| cause["id"] == "TILEWISE-clear-then-load").expect("the clear");
    assert_eq!(cause["bytes"], cause["count"].as_u64().unwrap() * 650 * 420 * 4 * 2);
    expect_in(&cause["stack"].to_string(), &["libplacebo"]);
}

#[test]
fn chromium_takes_another_path_under_an_identity_and_draws_the_same() {
    let page =
        format!("file://{}/tests/data/scissor.html#multisampled", parts::workspace().display());
    // Shown a Mali, ANGLE resolves depth too inside its passes. In dynamic rendering SwiftShader
    // dies of that, with or without the layer.
    let words = parts::chromium(&[
        "--use-angle=swiftshader",
        "--enable-unsafe-swiftshader",
        "--disable-angle-features=preferDynamicRendering",
        "--dump-dom",
        &page,
    ]);
    let words = Vec::from_iter(words.iter().map(String::as_str));
    let [desktop, tiler] = ["--profile", "--as"].map(|flag| {
        let outcome = Setup::lavapipe()
            .not_installed()
            .tilewise(&[&["run", "--json", flag, "mali-g610", "--"], &words[..]].concat())
            .exited(0);
        let title = outcome.stdout.split("</title>").next().unwrap().to_owned();
        // Only the canvas counts: how the browser draws its own window varies from run to run.
        let verdict = outcome.json();
        let targets = verdict["profiles"][0]["targets"].as_array().unwrap().iter();
        let of_canvas = targets
            .map(Value::to_string)
            .filter(|target| target.contains(r#""size":{"width":640,"height":480}"#));
        (title, of_canvas.map(|target| target.matches(r#""role":"resolve""#).count()).max())
    });
    assert!(desktop.0.contains(&format!("drawn {} ", 201 * 103)), "{}", desktop.0);
    assert_eq!(desktop.0, tiler.0);
    assert_eq!((desktop.1, tiler.1), (Some(1), Some(2)));
}

#[test]
fn a_scissored_webgl_draw_in_chromium_is_found_and_keeps_its_pixels() {
    let page = format!("file://{}/tests/data/scissor.html", parts::workspace().display());
    let words = parts::chromium(&[
        "--use-angle=swiftshader",
        "--enable-unsafe-swiftshader",
        "--dump-dom",
        &page,
    ]);
    let (setup, words) =
        (Setup::lavapipe().not_installed(), Vec::from_iter(words.iter().map(String::as_str)));
    let without = setup.execute(words[0], &words[1..]).exited(0);
    let with = setup
        .tilewise(&[&["run", "--json", "--profile", "adreno-740", "--"], &words[..]].concat())
        .exited(0);

    let title = |outcome: &Outcome| outcome.stdout.split("</title>").next().unwrap().to_owned();
    assert!(title(&with).contains(&format!("drawn {} ", 201 * 103)), "{}", with.stdout);
    assert_eq!(title(&with), title(&without));
    let verdict = with.json();
    assert_eq!(verdict["profiles"][0]["violations"], json!([]));
    let areas = verdict["profiles"][0]["misaligned"].as_array().unwrap();
    assert!(
        areas.iter().any(|found| found["area"]["x"] == 37 && found["area"]["width"] == 201),
        "{areas:#?}"
    );
}

/// Clears the whole image and then a misaligned part of it, and reads it back.
fn render_offscreen(device: &Device<'_>) -> Vec<u8> {
    let (picture, commands) =
        (device.picture(ImageSpec::new(RGBA8, (100, 100))), device.commands());
    let pass = device.render_pass(&PassSpec { clears: true, ..PassSpec::simple() });
    let views = vec![picture.view];
    let target =
        Target { pass, framebuffer: device.framebuffer(pass, &views, (100, 100), 1), views };
    let color = |float32| vk::ClearValue { color: vk::ClearColorValue { float32 } };
    let mut part = Rendering::new(&target.views, None);
    part.colors[0] =
        part.colors[0].load_op(vk::AttachmentLoadOp::CLEAR).clear_value(color([1.0; 4]));
    commands.pass(
        &target.begin_info(area(0, 0, 100, 100)).clear_values(&[color([0.0, 0.0, 1.0, 1.0])]),
    );
    commands.wait();
    commands.render(&part.info(area(5, 7, 33, 21)));
    commands.wait();
    commands.finish_with(&picture)
}

#[test]
fn an_offscreen_scene_has_the_same_pixels_with_and_without_the_layer() {
    for setup in Setup::each(&[Driver::Lavapipe, Driver::SwiftShader]) {
        let images = [(setup.clone().not_installed(), 0), (setup.set("profile", "stress"), 1)].map(
            |(setup, warnings)| {
                let outcome = setup.run(|| {
                    let app = App::default();
                    std::fs::write("pixels", render_offscreen(&app.device())).unwrap();
                    assert_eq!(app.inbox.ids(), vec![MISALIGNED; warnings]);
                });
                outcome.map(|outcome| std::fs::read(outcome.path("pixels")).unwrap())
            },
        );
        if let [Some(without), Some(with)] = images {
            assert!(with == without);
            assert_eq!(with.chunks(4).filter(|pixel| pixel == &[255; 4]).count(), 33 * 21);
        }
    }
}

/// Khronos validation lies below the layer, so it hears poison's own commands too.
#[test]
fn real_programs_raise_nothing_new_under_poison() {
    let lines = [
        "vkcube --c 5",
        "env LIBGL_ALWAYS_SOFTWARE=1 MESA_LOADER_DRIVER_OVERRIDE=zink GALLIUM_DRIVER=zink glmark2 --validate -s 800x600 -b shadow -b refract -b build -b desktop",
        "env VK_TILEWISE_PROFILE=mali-g610 VK_TILEWISE_IDENTITY=true mpv --no-config --really-quiet --vo=gpu-next --gpu-api=vulkan --gpu-context=x11vk --gpu-sw --frames=3 av://lavfi:testsrc2",
    ];
    for line in lines {
        let [plain, poisoned] = ["false", "true"].map(|on| {
            let setup = Setup::new(Loader::Current, Driver::Lavapipe)
                .khronos(Khronos::Below)
                .with_findings()
                .set("poison_undefined", on);
            let setup = setup
                .env("VK_KHRONOS_VALIDATION_VALIDATE_SYNC", "true")
                .env("VK_KHRONOS_VALIDATION_LOG_FILENAME", "khronos.log")
                .env("VK_KHRONOS_VALIDATION_DEBUG_ACTION", "VK_DBG_LAYER_ACTION_LOG_MSG");
            let words = Vec::from_iter(["--auto-servernum"].into_iter().chain(line.split(' ')));
            setup.execute(parts::program("xvfb-run", "xvfb"), &words).exited(0)
        });
        let ids = |outcome: &Outcome| {
            let log = outcome.read("khronos.log");
            BTreeSet::from_iter(
                log.split_whitespace()
                    .filter(|word| word.starts_with("VUID-") || word.starts_with("SYNC-"))
                    .map(String::from),
            )
        };
        assert_eq!(Vec::from_iter(ids(&poisoned).difference(&ids(&plain))), [""; 0], "{line}");
        // glmark2 compares its own pixels with those that it expects.
        assert_eq!(plain.stdout, poisoned.stdout, "{line}");
        assert!(!poisoned.findings("poison").is_empty(), "{line}");
    }
}
