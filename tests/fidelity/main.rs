//! How well each profile agrees with the real driver of its GPU. `make fidelity` runs it.
//!
//! Its arguments are a seed, a number of trials, and `record` to keep what the drivers did as the
//! sample that `make test` checks. Any others name the profiles to try.

mod drivers;
mod observe;

use std::{
    env, fs,
    ops::Range,
    process::{Command, ExitCode},
};

use drivers::{Family, GPUS};
use rig::{
    agreement::{Agreement, Score, Seen, ask_the_layer, posing_as},
    parts,
};
use serde_json::json;
use tilewise_core::manifest::{self, ManifestKind};

/// Of each run, how many trials are repeated with the layer on top of the driver.
const LAYERED_TRIALS: u64 = 40;

struct Bench {
    profile: &'static str,
    family: Family,
    gpu: &'static str,
    seed: u64,
}

impl Bench {
    /// A process takes only a few trials, since the shims never reuse an address.
    fn run_all(&self, count: u64) -> Vec<Seen> {
        let batches = (0..count)
            .step_by(LAYERED_TRIALS as usize)
            .map(|first| self.run(first..count.min(first + LAYERED_TRIALS), |_| ()));
        batches.flatten().map(|(_, done)| done).collect()
    }

    fn run(&self, trials: Range<u64>, prepare: impl FnOnce(&mut Command)) -> Vec<(Seen, Seen)> {
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut command = self.family.command(self.gpu);
        prepare(
            command
                .arg("probe")
                .args([self.seed, trials.start, trials.end].map(|number| number.to_string()))
                .arg(self.profile),
        );
        let status = command
            .stdout(log.as_file().try_clone().unwrap())
            .stderr(log.as_file().try_clone().unwrap())
            .status()
            .unwrap();
        let output = String::from_utf8_lossy(&fs::read(&log).unwrap()).into_owned();
        let ending: Vec<_> = output.lines().rev().take(30).collect();
        assert!(status.success(), "{command:?}: {status}; its last lines, backwards: {ending:#?}");
        observe::read(self.family, self.seed, &output)
    }

    fn under_the_layer(&self, count: u64, mode: &str) -> Vec<(Seen, Seen)> {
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
        self.run(0..count.min(LAYERED_TRIALS), |command| {
            command.env("XDG_DATA_DIRS", share.path()).env(manifest::ENABLE_VARIABLE, "1");
            command.env("VK_TILEWISE_MODE", mode).env("VK_TILEWISE_CHECK_TRAFFIC", "true");
        })
    }

    /// The driver has to do and answer the same under the layer. In `auto`, the layer also has to
    /// fill in the tile query as the GPU's own profile does.
    fn layered_score(&self, count: u64, alone: &[Seen]) -> Score {
        let repeated = alone.iter().take_while(|seen| seen.0 < LAYERED_TRIALS).count();
        let (forward, auto) =
            (self.under_the_layer(count, "forward"), self.under_the_layer(count, "auto"));
        let own = ask(self.profile, "queries", self.seed, alone[..repeated].iter());
        let trials = alone.iter().zip(own).zip(forward.iter().zip(&auto));
        let agreeing = trials.filter(|((alone, own), (forward, auto))| {
            forward.1 == **alone && auto.1 == **alone && forward.0.2.is_empty() && auto.0.2 == own.2
        });
        Score { agreed: agreeing.count() as u32, of: repeated as u32 }
    }
}

fn ask<'a>(
    profile: &str,
    job: &str,
    seed: u64,
    trials: impl Iterator<Item = &'a Seen>,
) -> Vec<Seen> {
    let words: Vec<_> = [job.into(), seed.to_string()]
        .into_iter()
        .chain(trials.map(|seen| seen.0.to_string()))
        .collect();
    let setup = if job == "queries" {
        posing_as(profile).set("profile", profile)
    } else {
        posing_as(profile)
    };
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

fn compare(seed: u64, count: u64, words: &[String]) -> ExitCode {
    let (records, mut sample, mut is_perfect) = (words == ["record"], String::new(), true);
    println!(
        "Seed {seed}, {count} trials\n\n| Profile | Granularity | Tile | Bytes a pixel | With the layer on top |\n|---|---|---|---|---|"
    );
    for (profile, family, gpu) in GPUS
        .into_iter()
        .filter(|(name, ..)| records || words.is_empty() || words.iter().any(|word| word == name))
    {
        let bench = Bench { profile, family, gpu, seed };
        let theirs = bench.run_all(count);
        let Agreement { scores: [granularity, tile, bytes], differences } = Agreement::of(
            profile,
            theirs.iter().cloned().zip(ask(profile, "layer", seed, theirs.iter())),
        );
        let layered = bench.layered_score(count, &theirs);
        println!("| {profile} | {granularity} | {tile} | {bytes} | {layered} |");
        for (theirs, ours) in differences.iter().take(2) {
            eprintln!(
                "  the driver: {theirs:?}\n  the layer:  {ours:?}\n  {:?}",
                rig::trial::Trial::new(seed, theirs.0)
            );
        }
        is_perfect &= differences.is_empty() && layered.agreed == layered.of && !theirs.is_empty();
        sample += &format!("{}\n", json!((profile, seed, theirs)));
    }
    if records {
        fs::write(parts::workspace().join("tests/data/drivers.jsonl"), sample).unwrap();
    }
    ExitCode::from(u8::from(!is_perfect))
}

fn main() -> ExitCode {
    let words: Vec<_> = env::args().skip(1).collect();
    let number = |index: usize| words[index].parse().expect("a number");
    match words[0].as_str() {
        "probe" => observe::probe(
            number(1),
            number(2)..number(3),
            GPUS.iter().find(|gpu| gpu.0 == words[4]).unwrap().1,
        ),
        job @ ("layer" | "queries") => {
            let answer = if job == "layer" { ask_the_layer } else { queries };
            println!(
                "{}",
                json!(Vec::from_iter(
                    (2..words.len()).map(|index| answer(number(1), number(index)))
                ))
            );
        }
        _ => return compare(number(0), number(1), &words[2..]),
    }
    ExitCode::SUCCESS
}
