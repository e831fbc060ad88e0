//! How well each profile agrees with the real driver of its GPU. `make fidelity` runs it.
//!
//! Its arguments are a seed, a number of trials, and `record` to keep what the drivers did as the
//! sample that `make test` checks. Any others name the profiles to try.

mod drivers;
mod observe;

use std::{
    collections::BTreeMap,
    env, fs,
    process::{Command, ExitCode},
};

use drivers::{Family, GPUS};
use rig::{
    Driver, Loader, Setup,
    agreement::{Agreement, Score, Seen, ask_the_layer, posing_as},
    parts,
};
use serde_json::{Value, json};
use tilewise_core::internal::launch::manifest::{self, ManifestKind};

/// The trials of one process. The first so many are repeated with the layer on top of the driver.
const BATCH: u64 = 40;
const SAMPLE: &str = "tests/data/drivers.jsonl";

struct Bench {
    profile: &'static str,
    family: Family,
    gpu: &'static str,
    seed: u64,
}

impl Bench {
    /// A process takes only a few trials, since the shims never reuse an address.
    fn run_alone(&self, count: u64) -> Vec<Seen> {
        let (mut seen, mut next) = (Vec::new(), 0);
        while next < count {
            let batch = Vec::from_iter(next..count.min(next + BATCH));
            let (done, died_at) = self.run(&batch, |_| ());
            died_at
                .inspect(|number| eprintln!("  With no layer, the driver dies of trial {number}."));
            seen.extend(done.into_iter().map(|(_, done)| done));
            next = died_at.unwrap_or(batch[batch.len() - 1]) + 1;
        }
        seen
    }

    /// What was answered and done, and the trial at which the process died, if it did.
    fn run(
        &self,
        trials: &[u64],
        prepare: impl FnOnce(&mut Command),
    ) -> (Vec<(Seen, Seen)>, Option<u64>) {
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut command = self.family.command(self.gpu);
        prepare(
            command
                .args(["probe", self.profile])
                .args([self.seed].iter().chain(trials).map(u64::to_string)),
        );
        let status = command
            .stdout(log.as_file().try_clone().unwrap())
            .stderr(log.as_file().try_clone().unwrap())
            .status()
            .unwrap();
        let output = String::from_utf8_lossy(&fs::read(&log).unwrap()).into_owned();
        let died_at = observe::last_trial(&output).filter(|_| status.code().is_none());
        assert!(status.success() || died_at.is_some(), "{command:?}: {status}\n{output}");
        (observe::read(self.family, self.seed, &output), died_at)
    }

    fn under_the_layer(&self, trials: &[u64], mode: &str) -> Vec<(Seen, Seen)> {
        let share = tempfile::tempdir().unwrap();
        let folder = share.path().join("vulkan/implicit_layer.d");
        fs::create_dir_all(&folder).unwrap();
        fs::write(
            folder.join("ours.json"),
            manifest::manifest(
                self.family.layer_library().to_str().unwrap(),
                ManifestKind::Implicit,
            ),
        )
        .unwrap();
        let (done, died_at) = self.run(trials, |command| {
            command.env("XDG_DATA_DIRS", share.path()).env(manifest::ENABLE_VARIABLE, "1");
            command.env("VK_TILEWISE_MODE", mode).env("VK_TILEWISE_CHECK_TRAFFIC", "true");
        });
        assert_eq!(died_at, None, "{} dies under the layer, in {mode}", self.profile);
        done
    }

    /// The driver has to do and answer the same under the layer. In `auto`, the layer also has to
    /// fill in the tile query as the GPU's own profile does.
    fn layered_score(&self, alone: &[Seen]) -> Score {
        let alone = &alone[..alone.len().min(BATCH as usize)];
        let numbers: Vec<_> = alone.iter().map(|seen| seen.0).collect();
        let [forward, auto] = ["forward", "auto"].map(|mode| self.under_the_layer(&numbers, mode));
        let own = ask(self.profile, "queries", self.seed, alone.iter());
        let agrees = |&index: &usize| {
            let (alone, (forwarded, done), (filled_in, done_in_auto)) =
                (&alone[index], &forward[index], &auto[index]);
            // In `auto` the layer also answers a granularity query that the driver lacks.
            let granularity = alone.1.or(own[index].1);
            done == alone
                && forwarded.2.is_empty()
                && *done_in_auto == Seen(alone.0, granularity, alone.2.clone(), alone.3)
                && filled_in.2 == own[index].2
        };
        Score { agreed: (0..alone.len()).filter(agrees).count() as u32, of: alone.len() as u32 }
    }

    /// Records the driver, and has lavapipe answer as that for the trials, which are not the
    /// sweep's. Gives the profile that the recording extends, and its granularity and tile scores.
    fn recorded_scores(&self, alone: &[Seen]) -> (String, [Score; 2]) {
        let folder = tempfile::tempdir().unwrap();
        let mut command = self.family.tilewise(self.gpu);
        let output =
            command.current_dir(&folder).args(["record", "--out", "gpu.json"]).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{command:?}: {said}");
        said.lines()
            .filter(|line| line.starts_with("warning"))
            .for_each(|line| eprintln!("  {line}"));
        let text = fs::read_to_string(folder.path().join("gpu.json")).unwrap();
        let extends =
            serde_json::from_str::<Value>(&text).unwrap()["extends"].as_str().unwrap().into();

        let setup = Setup::new(Loader::Current, Driver::Lavapipe).file("gpu.json", text);
        let setup = setup.set("profile", "gpu.json").set("debug_action", "ignore");
        let replayed = ask_in(setup, "replay", self.seed, alone.iter());
        // The tiles were not asked, so they have to be those of the GPU's built-in profile.
        let modelled = ask(self.profile, "queries", self.seed, replayed.iter());
        let mut scores = [Score::default(); 2];
        for (ours, modelled) in replayed.iter().zip(modelled) {
            let theirs = alone.iter().find(|seen| seen.0 == ours.0).and_then(|seen| seen.1);
            let verdicts = [theirs.map(|size| Some(size) == ours.1), Some(ours.2 == modelled.2)];
            for (score, agrees) in scores.iter_mut().zip(verdicts) {
                score.of += u32::from(agrees.is_some());
                score.agreed += u32::from(agrees == Some(true));
            }
        }
        (extends, scores)
    }
}

fn ask<'a>(
    profile: &str,
    job: &str,
    seed: u64,
    trials: impl Iterator<Item = &'a Seen>,
) -> Vec<Seen> {
    let setup = match job {
        "queries" => posing_as(profile).set("profile", profile),
        _ => posing_as(profile),
    };
    ask_in(setup, job, seed, trials)
}

fn ask_in<'a>(
    setup: Setup,
    job: &str,
    seed: u64,
    trials: impl Iterator<Item = &'a Seen>,
) -> Vec<Seen> {
    let words: Vec<_> = [job.into(), seed.to_string()]
        .into_iter()
        .chain(trials.map(|seen| seen.0.to_string()))
        .collect();
    serde_json::from_value(
        setup
            .execute(env::current_exe().unwrap(), &Vec::from_iter(words.iter().map(String::as_str)))
            .exited(0)
            .json(),
    )
    .unwrap()
}

fn queries(seed: u64, number: u64) -> Seen {
    let app = rig::App::default();
    let answers =
        app.probing_device().commands().probe(&rig::trial::Trial::new(seed, number), &mut || ());
    Seen(number, answers.granularity, answers.tiles.unwrap(), None)
}

/// Each profile's line.
fn recorded_sample() -> BTreeMap<String, String> {
    let text = fs::read_to_string(parts::workspace().join(SAMPLE)).unwrap();
    text.lines().map(|line| (line.split('"').nth(1).unwrap().into(), format!("{line}\n"))).collect()
}

fn compare(seed: u64, count: u64, words: &[String]) -> ExitCode {
    let (records, mut sample, mut is_perfect) =
        (words.iter().any(|word| word == "record"), recorded_sample(), true);
    let named: Vec<_> = words.iter().filter(|&word| word != "record").collect();
    println!(
        "Seed {seed}, {count} trials\n\n| Profile | Granularity | Tile | Bytes a pixel | With the \
         layer on top | Its recording extends | Replayed granularity | Modelled tile |\n{}|",
        "|---".repeat(8)
    );
    for (profile, family, gpu) in GPUS
        .into_iter()
        .filter(|(name, ..)| named.is_empty() || named.iter().any(|word| word == name))
    {
        let bench = Bench { profile, family, gpu, seed };
        let theirs = bench.run_alone(count);
        let Agreement { scores: [granularity, tile, bytes], differences } = Agreement::of(
            profile,
            theirs.iter().cloned().zip(ask(profile, "layer", seed, theirs.iter())),
        );
        let layered = bench.layered_score(&theirs);
        let (extends, [replayed, modelled]) = bench.recorded_scores(&theirs);
        println!(
            "| {profile} | {granularity} | {tile} | {bytes} | {layered} | {extends} | {replayed} | {modelled} |"
        );
        is_perfect &=
            [replayed, modelled].iter().all(|score| score.agreed == score.of && score.of > 0);
        for (theirs, ours) in differences.iter().take(2) {
            eprintln!(
                "  the driver: {theirs:?}\n  the layer:  {ours:?}\n  {:?}",
                rig::trial::Trial::new(seed, theirs.0)
            );
        }
        is_perfect &= differences.is_empty() && layered.agreed == layered.of && !theirs.is_empty();
        sample.insert(profile.into(), format!("{}\n", json!((profile, seed, theirs))));
    }
    if records {
        fs::write(parts::workspace().join(SAMPLE), String::from_iter(sample.into_values()))
            .unwrap();
    }
    ExitCode::from(u8::from(!is_perfect))
}

fn main() -> ExitCode {
    let words: Vec<_> = env::args().skip(1).collect();
    let number = |index: usize| words[index].parse().expect("a number");
    match words[0].as_str() {
        "probe" => {
            let (_, family, _) =
                GPUS.into_iter().find(|(profile, ..)| *profile == words[1]).unwrap();
            observe::probe(number(2), (3..words.len()).map(number), family)
        }
        job @ ("layer" | "queries" | "replay") => {
            let answer = if job == "layer" { ask_the_layer } else { queries };
            let is_possible = |&trial: &u64| {
                job != "replay"
                    || rig::App::default().supports(&rig::trial::Trial::new(number(1), trial))
            };
            let trials = (2..words.len()).map(number).filter(is_possible);
            println!("{}", json!(Vec::from_iter(trials.map(|trial| answer(number(1), trial)))));
        }
        _ => return compare(number(0), number(1), &words[2..]),
    }
    ExitCode::SUCCESS
}
