//! Running trials on a real driver, and reading its tiles out of its own debugging output.

use std::fs;

use ash::vk;
use rig::{App, Size, agreement::Seen, trial::Trial};
use tilewise_core::internal::geometry::Extent;

use crate::drivers::Family;

const TRIAL: &str = "@trial ";
const ANSWERS: &str = "@answers ";
const MALI_TILE: &str = "@mali ";

/// In the driver's process. All goes to standard error, to keep its order among the driver's output.
pub fn probe(seed: u64, trials: impl Iterator<Item = u64>, family: Family) {
    let (app, is_mali) = (App::default(), family == Family::Panvk);
    let mut device = app.probing_device();
    for (number, trial) in trials
        .map(|number| (number, Trial::new(seed, number)))
        .filter(|(_, trial)| app.supports(trial))
    {
        eprintln!("\n{TRIAL}{number}");

        let commands = device.commands();
        let answers =
            commands.probe(&trial, &mut || _ = is_mali.then(|| print_mali_tiles(trial.size)));
        if !is_mali {
            commands.submit();
        }
        device.destroy_all();
        // Turnip prints its trace when the device is destroyed.
        if family == Family::Turnip {
            device = app.probing_device();
        }
        // SAFETY: null stands for all streams.
        unsafe { libc::fflush(std::ptr::null_mut()) };
        eprintln!(
            "\n{ANSWERS}{}",
            serde_json::json!(Seen(
                number,
                answers.granularity,
                answers.tiles.unwrap_or_default(),
                None
            ))
        );
    }
    let errors: Vec<_> =
        app.inbox.take().into_iter().filter(|heard| heard.id.starts_with("VUID")).collect();
    assert!(errors.is_empty(), "{errors:#?}");
}

/// panvk prints nothing, so look for the framebuffer descriptors that it has written: 64-byte
/// aligned, with the size in word 8 and the tile's pixels, as a power of two, in word 11.
fn print_mali_tiles((width, height): Size) {
    let map = fs::read_to_string("/proc/self/maps").unwrap();
    for line in map.lines().filter(|line| line.contains("memfd") && line.contains(" rw")) {
        let mut bounds =
            line.split(['-', ' ']).map(|digits| usize::from_str_radix(digits, 16).unwrap());
        let (start, end) = (bounds.next().unwrap(), bounds.next().unwrap());
        if end - start > 1 << 20 {
            continue;
        }
        // SAFETY: it is mapped and writable, and the driver is not running.
        let descriptors =
            unsafe { std::slice::from_raw_parts_mut(start as *mut [u32; 16], (end - start) / 64) };
        for words in descriptors.iter_mut().filter(|words| {
            words[8] == (width - 1) | (height - 1) << 16
                && words[10] != 0
                && words[11] >> 9 & 15 >= 4
        }) {
            eprintln!("{MALI_TILE}{}", 1 << (words[11] >> 9 & 15));
            words[8] = 0;
        }
    }
}

/// The number after each `key`.
fn figures<'a>(text: &'a str, key: &'a str) -> impl Iterator<Item = u32> + 'a {
    text.split(key)
        .skip(1)
        .filter_map(|rest| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok())
}

fn pairs<'a>(text: &'a str, first: &'a str, second: &'a str) -> impl Iterator<Item = Size> + 'a {
    figures(text, first).zip(figures(text, second))
}

fn tiles(family: Family, trial: &Trial, text: &str) -> Vec<Size> {
    match family {
        // No bins are counted where not even the smallest fits.
        Family::Turnip => pairs(text, "binWidth=", "binHeight=")
            .filter(|_| figures(text, "numberOfBins=").all(|bins| bins > 0))
            .filter(|&(width, _)| (1..1 << 16).contains(&width))
            .collect(),
        Family::Honeykrisp => pairs(text, "utile_width_px = ", "utile_height_px = ").collect(),
        Family::Panvk => figures(text, MALI_TILE)
            .map(|pixels| Extent::power_of_two_within(pixels.into()))
            .map(|tile| (tile.width, tile.height))
            .collect(),
        Family::V3dv => {
            let side = |pixels: u32, tiles| {
                [8, 16, 32, 64]
                    .into_iter()
                    .find(|&side| pixels.div_ceil(side) == tiles)
                    .unwrap_or(0)
            };
            // It covers the target up to the far corner of the area.
            let vk::Rect2D { offset, extent } = trial.area;
            let (width, height) = (offset.x as u32 + extent.width, offset.y as u32 + extent.height);
            let counts =
                pairs(text, "Total Frame Width in Tiles: ", "Total Frame Height in Tiles: ");
            counts.map(|(across, down)| (side(width, across), side(height, down))).collect()
        }
        Family::Pvr => Vec::new(),
    }
}

pub fn last_trial(output: &str) -> Option<u64> {
    figures(output, TRIAL).last().map(u64::from)
}

/// For each trial in the output of [`probe`]: what the queries answered, and what the driver did.
pub fn read(family: Family, seed: u64, output: &str) -> Vec<(Seen, Seen)> {
    let trials = output.split(TRIAL).skip(1).filter(|text| text.contains(ANSWERS)).map(|text| {
        let answered: Seen = serde_json::from_str(
            text.split(ANSWERS).nth(1).and_then(|rest| rest.lines().next()).expect(text),
        )
        .unwrap();
        let trial = Trial::new(seed, answered.0);
        let mut tiles = tiles(family, &trial, text);
        tiles.dedup();
        // What follows a single subpass is the driver's own work, such as a resolve.
        if trial.subpasses.len() == 1 {
            tiles.truncate(1);
        }
        let bytes = pairs(text, "loadCPP=", "storeCPP=")
            .next()
            .map(|(loaded, stored)| (loaded.into(), stored.into()));
        (answered.clone(), Seen(answered.0, answered.1, tiles, bytes))
    });
    trials.collect()
}
