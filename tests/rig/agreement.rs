//! Holding what the layer says of a trial against what a real driver was seen to do.

use std::{fmt, fs};

use ash::vk::{AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use serde::{Deserialize, Serialize};
use tilewise_core::internal::{findings::Findings, pass::format::Format};

use crate::{App, Driver, Loader, Setup, Size, trial::Trial};

/// What could be seen of one trial.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Seen(
    pub u64,
    /// The granularity.
    pub Option<Size>,
    /// The tiles of its subpasses, without repeats.
    pub Vec<Size>,
    /// The bytes of a pixel that are loaded, and that are stored.
    pub Option<(u64, u64)>,
);

/// The layer as `profile`, on the mock driver. panvk never merges, so here no Mali does.
pub fn posing_as(profile: &str) -> Setup {
    let merging =
        if profile.starts_with("mali") { r#", "merging": {"enabled": false}"# } else { "" };
    let setup = Setup::new(Loader::Current, Driver::Mock)
        .file("gpu.json", format!(r#"{{"format_version": 1, "extends": "{profile}"{merging}}}"#));
    setup
        .set("profile", "gpu.json")
        .set("check_traffic", "true")
        .set("debug_action", "ignore")
        .with_findings()
}

/// What Turnip's `loadCPP` and `storeCPP` count beyond the bytes that move. They leave out a
/// stencil that has a plane of its own, and take in an attachment that no subpass uses.
fn turnips_surplus(trial: &Trial) -> [i64; 2] {
    let mut surplus = [0; 2];
    for (index, one) in (0..)
        .zip(&trial.attachments)
        .filter(|(_, one)| Format(one.format.as_raw()).is_depth_stencil())
    {
        let planes = Format(one.format.as_raw()).depth_stencil_planes();
        let bytes = match trial.subpasses.iter().any(|subpass| subpass.depth == Some(index)) {
            true => -i64::from(*planes.get(1).unwrap_or(&0)),
            false => i64::from(*planes.first().unwrap_or(&0)),
        };
        for (sum, moves) in
            surplus.iter_mut().zip([one.load == Load::LOAD, one.store == Store::STORE])
        {
            *sum += bytes * i64::from(one.samples * u32::from(moves));
        }
    }
    surplus
}

/// In a process that [`posing_as`] has set up.
pub fn ask_the_layer(seed: u64, number: u64) -> Seen {
    let (trial, _) = (Trial::new(seed, number), fs::remove_file("findings.jsonl"));
    let answers = {
        let app = App::default();
        let device = app.probing_device();
        let commands = device.commands();
        let answers = commands.probe(&trial, &mut || ());
        commands.submit();
        answers
    };
    let mut findings = Findings::default();
    findings.read(&fs::read("findings.jsonl").unwrap()[..]).unwrap();
    let run = findings.into_runs().remove(0);
    let mut tiles: Vec<_> = run.targets[0]
        .what
        .tiles
        .iter()
        .map(|grid| (grid.tile.size.width, grid.tile.size.height))
        .collect();
    // The framebuffer's query cannot know the area, which Adreno's bins depend on.
    assert!(
        answers.tiles.as_ref() == Some(&tiles) || !(trial.is_dynamic || run.misaligned.is_empty()),
        "trial {number} has two tiles"
    );
    tiles.dedup();

    let pixels = u64::from(trial.area.extent.width * trial.area.extent.height * trial.depth());
    let [loaded, stored] = turnips_surplus(&trial);
    let totals = run.traffic[0];
    let bytes = (
        (totals.loaded_bytes / pixels).wrapping_add_signed(loaded),
        (totals.stored_bytes / pixels).wrapping_add_signed(stored),
    );
    Seen(number, answers.granularity, tiles, Some(bytes))
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub agreed: u32,
    pub of: u32,
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.of == 0 {
            f.write_str("not compared")
        } else {
            write!(f, "{} of {}", self.agreed, self.of)
        }
    }
}

#[derive(Debug, Default)]
pub struct Agreement {
    /// Of the granularity, the tiles and the bytes.
    pub scores: [Score; 3],
    /// The driver's, and the layer's.
    pub differences: Vec<(Seen, Seen)>,
}

impl Agreement {
    pub fn of(profile: &str, pairs: impl IntoIterator<Item = (Seen, Seen)>) -> Self {
        let mut agreement = Self::default();
        for (theirs, ours) in pairs {
            // That profile gives MoltenVK's granularity on purpose.
            let granularity =
                theirs.1.filter(|_| profile != "apple-m1").map(|size| Some(size) == ours.1);
            let verdicts = [
                granularity,
                (!theirs.2.is_empty()).then_some(theirs.2 == ours.2),
                theirs.3.map(|bytes| Some(bytes) == ours.3),
            ];
            for (score, agrees) in agreement.scores.iter_mut().zip(verdicts) {
                score.of += u32::from(agrees.is_some());
                score.agreed += u32::from(agrees == Some(true));
            }
            agreement.differences.extend(verdicts.contains(&Some(false)).then_some((theirs, ours)));
        }
        agreement
    }
}
