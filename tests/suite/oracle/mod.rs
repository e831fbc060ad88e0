//! Generated programs follow Tilewise's advice, and must stay valid and keep their pixels.
//!
//! Bytes and advice come from a run on the mock driver. Pixels come from a run on lavapipe, under
//! Khronos validation, in which the program itself paints over all that it discards.

mod advice;
mod areas;
mod draws;
mod execute;
mod generate;
mod passes;
mod pipelines;
mod poison;
mod program;

use std::{
    collections::BTreeMap,
    fs,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    ops::Range,
};

use advice::{Cause, follow};
use pipelines::{Pipelines, Shader};
use program::{Program, word};
use rig::*;
use serde::{Deserialize, Serialize};
use tilewise_core::internal::findings::Edit;

const PROGRAMS: &str = "programs.json";

fn with_programs(setup: Setup, programs: &[Program]) -> Setup {
    // A scenario's own process finds them ready.
    let shaders = Shader::ALL.into_iter().filter(|_| !Setup::is_scenario());
    let setup = shaders.fold(setup, |setup, shader| setup.file(&shader.file(), shader.compile()));
    setup.file(PROGRAMS, serde_json::to_vec(programs).unwrap())
}

fn given_programs() -> Vec<Program> {
    serde_json::from_slice(&fs::read(PROGRAMS).unwrap()).unwrap()
}

/// Runs each on a device of its own.
fn analyse(programs: &[Program]) -> Option<Outcome> {
    analyse_with(programs, &[])
}

fn analyse_with(programs: &[Program], settings: &[(&str, &str)]) -> Option<Outcome> {
    let setup = Setup::new(Loader::Current, Driver::Mock)
        .set("profile", "adreno-740")
        .set("check_traffic", "true")
        .set("check_draws", "true");
    let setup = settings.iter().fold(setup, |setup, (key, value)| setup.set(key, value));
    with_programs(setup.with_findings(), programs).run(|| {
        let app = App::default();
        for program in given_programs() {
            let device = app.device();
            execute::execute(&device, &mut Pipelines::new(&device.raw), &program, false);
        }
    })
}

fn moved_bytes(outcome: &Outcome) -> Vec<u64> {
    let totals = outcome.findings("traffic").into_iter().filter(|line| line["final"] == true);
    totals
        .map(|line| line["loaded_bytes"].as_u64().unwrap() + line["stored_bytes"].as_u64().unwrap())
        .collect()
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Drawn {
    pixels: u64,
    complaints: Vec<String>,
}

fn draw(setup: Setup, programs: &[Program], paints: bool) -> Vec<Drawn> {
    let cache = parts::target_folder().join("shader-cache");
    let setup = setup
        .khronos(Khronos::Below)
        .env("VK_KHRONOS_VALIDATION_VALIDATE_SYNC", "true")
        .env("VK_KHRONOS_VALIDATION_DUPLICATE_MESSAGE_LIMIT", "0");
    let outcome = with_programs(
        setup.env("MESA_SHADER_CACHE_DIR", cache.to_str().unwrap()),
        programs,
    )
    .run(|| {
        let app = App::default();
        let device = app.device();
        let mut pipelines = Pipelines::new(&device.raw);
        let drawn = given_programs().into_iter().map(|program| {
            let pixels = execute::execute(&device, &mut pipelines, &program, paints);
            let complaints = app
                .inbox
                .take()
                .into_iter()
                .map(|heard| format!("{}: {}", heard.id, heard.text))
                .collect();
            Drawn {
                pixels: BuildHasherDefault::<DefaultHasher>::new().hash_one(pixels),
                complaints,
            }
        });
        fs::write("drawn.json", serde_json::to_vec(&Vec::from_iter(drawn)).unwrap()).unwrap();
    });
    outcome
        .map(|outcome| serde_json::from_str(&outcome.read("drawn.json")).unwrap())
        .unwrap_or_default()
}

fn without_the_layer() -> Setup {
    Setup::new(Loader::Current, Driver::Lavapipe).not_installed()
}

/// A program with some of its advice followed.
struct Trial {
    original: usize,
    causes: Vec<Cause>,
    /// The program has a split or an empty pass, standing or withdrawn, which takes its stores first.
    has_earlier_blame: bool,
    /// A pass of the program follows itself. That takes its loads first, in all turns but the first.
    has_split_loop: bool,
}

impl Trial {
    /// These edits may also save bytes that are blamed on another finding, or on none.
    fn may_save_more(&self) -> bool {
        let edits = self.causes.iter().flat_map(|cause| &cause.edits);
        edits.into_iter().any(|one| {
            (self.has_earlier_blame && one.edit == Edit::StoreNone)
                || (self.has_split_loop && one.edit == Edit::ClearUpFront)
                || matches!(
                    one.edit,
                    Edit::JoinPrevious
                        | Edit::JoinItself
                        | Edit::LeaveOut
                        | Edit::NarrowArea
                        | Edit::DropClear
                )
        })
    }

    fn describe(&self) -> String {
        let edits = self.causes.iter().flat_map(|cause| &cause.edits);
        Vec::from_iter(edits.map(|one| format!("{:?} {:?} {:?}", one.edit, one.labels, one.slot)))
            .join(", ")
    }

    fn predicted_bytes(&self) -> u64 {
        self.causes
            .iter()
            .filter(|cause| !cause.id.ends_with("could-be-transient"))
            .map(|cause| cause.bytes)
            .sum()
    }
}

/// Each fix of each program alone, and all of them together.
fn trials(programs: &[Program], outcome: &Outcome) -> Vec<Trial> {
    let causes: Vec<Cause> = serde_json::from_value(outcome.verdict()["causes"].take()).unwrap();
    let mut earlier = outcome.findings("cause");
    earlier.retain(|cause| {
        cause["id"] == "TILEWISE-split-pass" || cause["id"] == "TILEWISE-empty-pass"
    });
    let earlier = Vec::from_iter(
        earlier.iter().filter_map(|cause| cause["images"][0].as_str()?.split(' ').next()),
    );
    let mut trials = Vec::new();
    for (original, program) in programs.iter().enumerate() {
        let is_its =
            |cause: &&Cause| cause.images[0].split(' ').next() == Some(&word(program.seed));
        let has_earlier_blame = earlier.contains(&&*word(program.seed));
        let own: Vec<_> = causes.iter().filter(is_its).cloned().collect();
        assert!(
            own.iter().all(|cause| !["undefined", "draw-outside-area", "forgotten-load"]
                .iter()
                .any(|bug| cause.id.ends_with(bug))),
            "a correct program is told of a bug: {own:?}\n{program:#?}"
        );
        let has_split_loop =
            own.iter().flat_map(|cause| &cause.edits).any(|one| one.edit == Edit::JoinItself);
        trials.extend(own.iter().map(|cause| Trial {
            original,
            causes: vec![cause.clone()],
            has_earlier_blame,
            has_split_loop,
        }));
        trials.extend((own.len() > 1).then_some(Trial {
            original,
            causes: own,
            has_earlier_blame,
            has_split_loop,
        }));
    }
    trials
}

/// Counts the fixes that were tried alone, by id.
fn faults_of_advice(seeds: Range<u64>, counts: &mut BTreeMap<String, u64>) -> Vec<String> {
    let programs: Vec<_> =
        seeds.filter(|_| !Setup::is_scenario()).map(generate::generate).collect();
    let first = analyse(&programs);
    let trials = first.as_ref().map(|first| trials(&programs, first)).unwrap_or_default();
    let advised: Vec<_> =
        trials.iter().map(|trial| follow(&programs[trial.original], &trial.causes)).collect();
    let second = analyse(&advised);
    let drawn = draw(without_the_layer(), &[&programs[..], &advised].concat(), true);
    let (Some(first), Some(second)) = (first, second) else { return Vec::new() };

    let (moved_before, moved_after) = (moved_bytes(&first), moved_bytes(&second));
    let (before, after) = drawn.split_at(programs.len());
    let mut faults = Vec::new();
    for (program, drawn) in
        programs.iter().zip(before).filter(|(_, drawn)| !drawn.complaints.is_empty())
    {
        faults.push(format!(
            "seed {} is invalid as generated: {}",
            program.seed, drawn.complaints[0]
        ));
    }
    for ((trial, drawn), moved) in trials.iter().zip(after).zip(moved_after) {
        let (saved, predicted) =
            (moved_before[trial.original] as i64 - moved as i64, trial.predicted_bytes() as i64);
        let fault = match &drawn.complaints[..] {
            [complaint, ..] => complaint.clone(),
            _ if drawn.pixels != before[trial.original].pixels => "other pixels".into(),
            _ if saved < predicted || (saved > predicted && !trial.may_save_more()) => {
                format!("{saved} bytes saved, not {predicted}")
            }
            _ => String::new(),
        };
        faults.extend((!fault.is_empty()).then(|| {
            format!("seed {}: {fault}, after {}", programs[trial.original].seed, trial.describe())
        }));
        let kind = if let [only] = &trial.causes[..] { &only.id } else { "together" };
        *counts.entry(kind.into()).or_default() += 1;
    }
    faults
}

#[test]
fn following_advice_keeps_the_pixels_and_saves_the_predicted_bytes() {
    let mut counts = BTreeMap::new();
    let faults = faults_of_advice(0..120, &mut counts);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    // Every kind of waste, and all together.
    assert_eq!(counts.len(), 10, "{counts:?}");
}

#[test]
#[ignore = "takes minutes: make oracle"]
fn the_long_run() {
    const BATCH: u64 = 250;
    let mut counts = BTreeMap::new();
    let batches = (0..12).map(|batch| batch * BATCH..(batch + 1) * BATCH);
    let faults = Vec::from_iter(batches.flat_map(|seeds| faults_of_advice(seeds, &mut counts)));
    println!("{counts:#?}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
