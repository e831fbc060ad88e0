//! What the layer costs, next to no layer and to Khronos validation. `make bench` runs it.
//!
//! Each contender gets processes of its own, taking turns so that a noisy moment hits all alike.

mod frame;
mod paths;
mod timing;

use std::{collections::BTreeMap, env, time::Instant};

use rig::{parts, *};
use serde_json::Value;
use tilewise_core::internal::manifest::{self, ManifestKind};

const TURNS: usize = 5;
const CUBE_FRAMES: u32 = 2000;

/// The lowest value of each figure over all turns.
#[derive(Default)]
struct Figures(BTreeMap<String, f64>);

impl Figures {
    fn lower(&mut self, name: &str, value: f64) {
        self.0.entry(name.into()).and_modify(|best| *best = best.min(value)).or_insert(value);
    }

    fn measure(&mut self, setup: &Setup, job: &str) {
        let outcome = setup.execute(env::current_exe().unwrap(), &["--job", job]).exited(0);
        let Value::Object(figures) = outcome.json() else { unreachable!() };
        figures.iter().for_each(|(name, value)| self.lower(name, value.as_f64().unwrap()));
    }
}

fn in_turns<const N: usize>(setups: [&Setup; N], job: &str) -> [Figures; N] {
    let mut all = setups.map(|_| Figures::default());
    for _ in 0..TURNS {
        all.iter_mut().zip(setups).for_each(|(figures, setup)| figures.measure(setup, job));
    }
    all
}

fn heading(columns: &[&str]) {
    println!("\n| {} |\n{}|", columns.join(" | "), "|---".repeat(columns.len()));
}

fn main() {
    if let [_, flag, job] = &env::args().collect::<Vec<_>>()[..]
        && flag == "--job"
    {
        return println!("{}", Value::from_iter(paths::run(job)));
    }
    let mock = Setup::new(Loader::Current, Driver::Mock);
    let (bare, forward, adreno) = (
        mock.clone().not_enabled(),
        mock.clone().set("mode", "forward"),
        mock.set("profile", "adreno-740"),
    );
    if let Some(library) = env::var_os("BENCH_AGAINST") {
        against(&library.to_string_lossy(), [&forward, &adreno]);
    }
    compare([&bare, &forward, &adreno, &bare.clone().khronos(Khronos::Below)]);

    heading(&[
        "Tilewise as adreno-740, ns",
        "Default",
        "`pointer_checks = null`",
        "With a findings file",
    ]);
    let variants = in_turns(
        [&adreno, &adreno.clone().set("pointer_checks", "null"), &adreno.clone().with_findings()],
        "slow",
    );
    for name in variants[0].0.keys() {
        println!(
            "| {name} | {} |",
            variants.each_ref().map(|figures| format!("{:.1}", figures.0[name])).join(" | ")
        );
    }

    frames(&bare, &adreno);

    heading(&[
        "Live render passes and framebuffers, each",
        "Query, 64 of them, ns",
        "Query, all in turn, ns",
        "Create and destroy, ns",
        "Added memory, MiB",
    ]);
    for count in ["1000", "10000", "100000"] {
        let [Figures(bare), Figures(ours)] = in_turns([&bare, &adreno], count);
        println!(
            "| {count} | {:.1} | {:.1} | {:.0} | {:.1} |",
            ours["hot"],
            ours["all"],
            ours["churn"],
            ours["memory"] - bare["memory"]
        );
    }
    cube();
}

/// This build beside another `library` of the layer.
fn against(library: &str, [forward, adreno]: [&Setup; 2]) {
    let other = |setup: &Setup| {
        let manifest = manifest::manifest(library, ManifestKind::Implicit);
        let setup = setup.clone().not_installed().env(manifest::ENABLE_VARIABLE, "1");
        setup.file(".config/vulkan/implicit_layer.d/other.json", manifest)
    };
    let all = in_turns([forward, &other(forward), adreno, &other(adreno)], "compared");
    heading(&["Path, ns", "Forwarding", "The other build", "adreno-740", "The other build"]);
    for name in paths::COMPARED {
        println!(
            "| {name} | {} |",
            all.each_ref().map(|figures| format!("{:.1}", figures.0[name])).join(" | ")
        );
    }
}

fn compare(setups: [&Setup; 4]) {
    let [bare, forward, adreno, khronos] = in_turns(setups, "compared").map(|figures| figures.0);
    heading(&["Path, ns", "No layer", "Forwarding", "adreno-740", "Khronos", "Times cheaper"]);
    for name in paths::COMPARED {
        let times = khronos[name] / forward[name].max(adreno[name]);
        println!(
            "| {name} | {:.1} | {:.1} | {:.1} | {:.0} | {times:.0} |",
            bare[name], forward[name], adreno[name], khronos[name]
        );
    }
    heading(&["A small program", "No layer", "Forwarding", "adreno-740", "Khronos"]);
    for name in [paths::START_UP, paths::RESIDENT] {
        println!(
            "| {name} | {:.2} | {:.2} | {:.2} | {:.2} |",
            bare[name], forward[name], adreno[name], khronos[name]
        );
    }
}

fn frames(bare: &Setup, adreno: &Setup) {
    let on =
        ["validate_best_practices", "validate_best_practices_arm", "validate_best_practices_img"]
            .map(|key| (key, true));
    let off = [
        "validate_core",
        "stateless_param",
        "object_lifetime",
        "thread_safety",
        "unique_handles",
        "check_shaders",
    ]
    .map(|key| (key, false));
    let lines =
        on.iter().chain(&off).map(|(key, value)| format!("khronos_validation.{key} = {value}\n"));
    let khronos = bare
        .clone()
        .khronos(Khronos::Below)
        .file("vk_layer_settings.txt", lines.collect::<String>());
    let following = adreno.clone().set("check_traffic", "true").with_findings();
    let all = in_turns([bare, adreno, &following, &khronos], "frame");
    heading(&[
        "A frame, \u{b5}s",
        "No layer",
        "Traffic off",
        "Traffic on, with a findings file",
        "Khronos's best practices",
        "Times less added",
    ]);
    for passes in ["10", "100"] {
        let [bare, off, on, khronos] = all.each_ref().map(|figures| figures.0[passes]);
        println!(
            "| {passes} passes of 20 draws | {bare:.1} | {off:.1} | {on:.1} | {khronos:.0} | {:.0} |",
            (khronos - bare) / (on - bare)
        );
    }
}

/// A run of one frame is subtracted, to leave out starting and stopping.
fn cube() {
    parts::program("vkcube", "vulkan-tools");
    let setups = [
        ("No layer", Setup::lavapipe().not_enabled()),
        ("adreno-740", Setup::lavapipe().set("profile", "adreno-740")),
    ];
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..TURNS {
        for ((_, setup), times) in setups.iter().zip(&mut times) {
            let [short, long] = [1, CUBE_FRAMES + 1].map(|frames| {
                let start = Instant::now();
                setup
                    .execute(
                        parts::program("xvfb-run", "xvfb"),
                        &["--auto-servernum", "vkcube", "--c", &frames.to_string()],
                    )
                    .exited(0);
                start.elapsed().as_secs_f64()
            });
            times.push((long - short) * 1000.0 / f64::from(CUBE_FRAMES));
        }
    }
    heading(&["vkcube on lavapipe, ms a frame", "Fastest", "Median", "Slowest"]);
    for ((name, _), mut times) in setups.iter().zip(times) {
        times.sort_by(f64::total_cmp);
        println!(
            "| {name} | {:.2} | {:.2} | {:.2} |",
            times[0],
            times[TURNS / 2],
            times[TURNS - 1]
        );
    }
}
