//! What the layer costs, next to no layer and to Khronos validation. `make bench` runs it.
//!
//! Each contender gets processes of its own, taking turns so that a noisy moment hits all alike.

mod frame;
mod paths;
mod timing;

use std::{collections::BTreeMap, env, time::Instant};

use rig::{parts, *};
use serde_json::Value;
use tilewise_core::internal::launch::manifest::{self, ManifestKind};

const TURNS: usize = 9;
const CUBE_FRAMES: u32 = 2000;

/// What each figure was in each turn.
#[derive(Default)]
struct Figures(BTreeMap<String, Vec<f64>>);

impl Figures {
    fn measure(&mut self, setup: &Setup, job: &str) {
        let outcome = setup.execute(env::current_exe().unwrap(), &["--job", job]).exited(0);
        let Value::Object(figures) = outcome.json() else { unreachable!() };
        for (name, value) in figures {
            self.0.entry(name).or_default().push(value.as_f64().unwrap());
        }
    }

    fn lowest(&self) -> BTreeMap<String, f64> {
        let lowest = |turns: &[f64]| turns.iter().copied().fold(f64::INFINITY, f64::min);
        self.0.iter().map(|(name, turns)| (name.clone(), lowest(turns))).collect()
    }
}

/// The median over the turns. A machine's speed drifts, but little within one turn.
fn typical(ratio_in_turn: impl Fn(usize) -> f64) -> f64 {
    let mut ratios = Vec::from_iter((0..TURNS).map(ratio_in_turn));
    ratios.sort_by(f64::total_cmp);
    ratios[TURNS / 2]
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
        mock.clone().set("profile", "adreno-740"),
    );
    // Its granularity depends on the attachments.
    let videocore = mock.set("profile", "videocore-7");
    let wanted = env::var("BENCH_ONLY").unwrap_or_default();
    let parts: [(&str, &dyn Fn()); 5] = [
        ("khronos", &|| compare(&bare, &forward, &adreno, &videocore)),
        ("costlier", &|| costlier_paths(&adreno)),
        ("traffic", &|| frames(&bare, &adreno)),
        ("objects", &|| many_objects(&bare, &adreno)),
        ("vkcube", &cube),
    ];
    if let Some(library) = env::var_os("BENCH_AGAINST") {
        against(&library.to_string_lossy(), [&forward, &adreno]);
    }
    parts.iter().filter(|(name, _)| name.contains(&wanted)).for_each(|(_, part)| part());
}

/// How a ratio stands against the least that it should be.
fn against_floor(ratio: f64, floor: f64) -> String {
    format!("{ratio:.1} (floor {floor}{})", if ratio < floor { ", MISSED" } else { "" })
}

/// How a figure stands against the most that it should be.
fn against_limit(figure: f64, limit: f64) -> String {
    format!("{figure:.2} (limit {limit}{})", if figure > limit { ", MISSED" } else { "" })
}

fn costlier_paths(adreno: &Setup) {
    use paths::{QUERY_IN_HEAP, SYSTEM_CALL};
    let all = in_turns([adreno, &adreno.clone().with_findings()], "slow");
    let [default, with_file] = all.each_ref().map(Figures::lowest);
    heading(&["As adreno-740, ns", "Default", "With a findings file"]);
    for (name, time) in &default {
        println!("| {name} | {time:.1} | {:.1} |", with_file[name]);
    }
    let ratio = typical(|turn| all[0].0[QUERY_IN_HEAP][turn] / all[0].0[SYSTEM_CALL][turn]);
    println!("\n{QUERY_IN_HEAP}, in system calls: {}", against_limit(ratio, 1.5));
}

fn many_objects(bare: &Setup, adreno: &Setup) {
    heading(&[
        "Live render passes and framebuffers, each",
        "Query, 64 of them, ns",
        "Query, all in turn, ns",
        "Create and destroy, ns",
        "Added memory, MiB",
    ]);
    for count in ["1000", "10000", "100000"] {
        let [bare, ours] = in_turns([bare, adreno], count).each_ref().map(Figures::lowest);
        println!(
            "| {count} | {:.1} | {:.1} | {:.0} | {:.1} |",
            ours["hot"],
            ours["all"],
            ours["churn"],
            ours["memory"] - bare["memory"]
        );
    }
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
    for paths::Compared { name, .. } in paths::COMPARED {
        println!(
            "| {name} | {} |",
            all.each_ref().map(|figures| format!("{:.1}", figures.lowest()[name])).join(" | ")
        );
    }
}

/// Khronos validation is held against the slowest of our setups that the path's floor applies to.
fn compare(bare: &Setup, forward: &Setup, adreno: &Setup, videocore: &Setup) {
    let [forward_writing, adreno_writing] =
        [forward, adreno].map(|own| own.clone().with_findings());
    let khronos = bare.clone().khronos(Khronos::Below);
    let all = in_turns(
        [bare, forward, adreno, videocore, &forward_writing, &adreno_writing, &khronos],
        "compared",
    );
    let lowest = all.each_ref().map(Figures::lowest);
    let setups = [
        "No layer",
        "Forwarding",
        "adreno-740",
        "videocore-7",
        "Forwarding, findings",
        "adreno-740, findings",
        "Khronos",
    ];
    let row = |name: &str, digits: usize| {
        lowest.each_ref().map(|figures| format!("{:.digits$}", figures[name])).join(" | ")
    };
    heading(&[&["Path, ns"][..], &setups, &["Times cheaper"]].concat());
    for paths::Compared { name, floor, with_findings } in paths::COMPARED {
        let [_, ours @ .., khronos] = &all;
        let ours = if with_findings { &ours[..] } else { &ours[..3] };
        let ratios =
            ours.iter().map(|own| typical(|turn| khronos.0[name][turn] / own.0[name][turn]));
        let ratio = ratios.fold(f64::INFINITY, f64::min);
        let verdict = floor.map_or(format!("{ratio:.1}"), |floor| against_floor(ratio, floor));
        println!("| {name} | {} | {verdict} |", row(name, 1));
    }
    heading(&[&["A small program"][..], &setups].concat());
    for name in [paths::START_UP, paths::RESIDENT] {
        println!("| {name} | {} |", row(name, 2));
    }
    let [bare, forward, adreno, ..] = lowest.each_ref().map(|figures| figures[paths::RESIDENT]);
    println!("\nAdded memory, MiB: {}", against_limit(forward.max(adreno) - bare, 2.5));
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
    let following =
        adreno.clone().set("check_traffic", "true").set("check_draws", "true").with_findings();
    heading(&[
        "A frame, \u{b5}s",
        "No layer",
        "Traffic off",
        "Traffic and draws on, with a findings file",
        "Khronos's best practices",
        "Times less added",
    ]);
    for frame::Frame { name, floor, .. } in frame::FRAMES {
        let all = in_turns([bare, adreno, &following, &khronos], name);
        for when in [frame::FIRST, frame::WARM] {
            let [bare, off, on, khronos] = all.each_ref().map(|figures| figures.lowest()[when]);
            let ratio = typical(|turn| {
                let [bare, _, on, khronos] = all.each_ref().map(|figures| figures.0[when][turn]);
                (khronos - bare) / (on - bare)
            });
            let ratio = floor.map_or(format!("{ratio:.1}"), |floor| against_floor(ratio, floor));
            println!(
                "| {name}, {when} | {bare:.1} | {off:.1} | {on:.1} | {khronos:.0} | {ratio} |"
            );
        }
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
