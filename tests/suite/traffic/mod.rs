//! Tile traffic: drawing a scene, and measuring what it moves and wastes.

#[cfg(unix)]
mod baselines;
#[cfg(unix)]
mod change;
mod descriptors;
#[cfg(unix)]
mod engines;
#[cfg(unix)]
mod game;
mod one_line;
#[cfg(unix)]
mod other_readers;
#[cfg(unix)]
mod queues;
mod submitted;
mod undefined;
#[cfg(unix)]
mod understanding;
mod waste;

use ash::vk::{
    self, AttachmentLoadOp as Load, AttachmentStoreOp as Store, ImageLayout as Layout,
    ImageUsageFlags as Usage,
};
use rig::*;
use serde_json::{Value, json};

const SIZE: Size = (128, 64);
/// The bytes of one whole attachment.
const WHOLE: u64 = 128 * 64 * 4;

type Scene<'a> = &'a dyn Fn(&Device<'_>, &Commands<'_>) -> Picture;

fn color() -> ImageSpec {
    ImageSpec {
        usage: Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED,
        ..ImageSpec::new(RGBA8, SIZE)
    }
}

fn transient(format: vk::Format) -> ImageSpec {
    ImageSpec { usage: Usage::TRANSIENT_ATTACHMENT, ..ImageSpec::new(format, SIZE) }
}

fn marks() -> [vk::Rect2D; 2] {
    [area(3, 3, 20, 9), area(40, 20, 7, 11)]
}

fn following(setup: Setup) -> Setup {
    setup.set("profile", "mali-g610").set("check_traffic", "true").with_findings()
}

/// Khronos's mock driver offers every extension, and draws nothing.
#[cfg(unix)]
fn on_mock() -> Setup {
    following(Setup::new(Loader::Current, Driver::Mock))
}

/// The ids of the causes, without their prefix. Advice to make an image transient is left out.
#[cfg(unix)]
fn cause_ids(outcome: &Outcome) -> Vec<String> {
    let causes = outcome.verdict()["causes"].take();
    let ids = causes
        .as_array()
        .unwrap()
        .iter()
        .map(|cause| cause["id"].as_str().unwrap().replace("TILEWISE-", ""));
    ids.filter(|id| id != "could-be-transient").collect()
}

struct Measured {
    pixels: Vec<u8>,
    /// Each id, without its prefix, with its bytes.
    waste: Value,
    moved: u64,
    verdict: Value,
}

/// Records the scene, submits it, and reads back the picture that it gives. It has to be valid.
fn measure(scene: Scene<'_>) -> Option<Measured> {
    let setup = following(Setup::lavapipe()).between_khronos().pop().unwrap();
    let outcome = setup.run(|| {
        let app = App::default();
        let device = app.device();
        let commands = device.commands();
        std::fs::write("pixels", commands.finish_with(&scene(&device, &commands))).unwrap();
        drop(device);
        let heard = app.inbox.take();
        assert!(heard.iter().all(|one| one.id.starts_with("TILEWISE-")), "{heard:#?}");
        std::fs::write("heard", heard.into_iter().map(|one| one.id).collect::<String>()).unwrap();
    })?;
    let verdict = outcome.verdict();
    let causes = verdict["causes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|cause| (cause["id"].as_str().unwrap(), &cause["bytes"]));
    assert!(causes.clone().all(|(id, _)| outcome.read("heard").contains(id)));
    Some(Measured {
        pixels: std::fs::read(outcome.path("pixels")).unwrap(),
        waste: causes.map(|(id, bytes)| json!([&id[9..], bytes])).collect(),
        moved: ["loaded_bytes", "stored_bytes"]
            .iter()
            .map(|field| verdict["traffic"][field].as_u64().unwrap())
            .sum(),
        verdict,
    })
}

/// The fix leaves the pixels as they are, and saves the bytes that were predicted.
#[track_caller]
fn expect_fix(id: &str, bytes: u64, scene: impl Fn(&Device<'_>, &Commands<'_>, bool) -> Picture) {
    let [Some(before), Some(after)] = [false, true]
        .map(|is_fixed| measure(&|device, commands| scene(device, commands, is_fixed)))
    else {
        return;
    };
    assert_eq!((before.waste, after.waste), (json!([[id, bytes]]), json!([])));
    assert!(
        before.pixels == after.pixels && before.pixels.chunks(4).any(|pixel| pixel == [255; 4])
    );
    let saved = if id == "could-be-transient" { 0 } else { bytes };
    assert_eq!(
        (before.moved - after.moved, &before.verdict["traffic"]["avoidable_bytes"]),
        (saved, &json!(saved))
    );
}

#[track_caller]
fn expect_waste(right: Value, scene: Scene<'_>) {
    if let Some(measured) = measure(scene) {
        assert_eq!(measured.waste, right);
    }
}

#[track_caller]
fn expect_none(scene: Scene<'_>) {
    expect_waste(json!([]), scene);
}

/// The rig records every pass from one line, as an engine does, so labels tell places apart.
fn drawn_as(label: &str, commands: &Commands<'_>, spec: ImageSpec) -> Picture {
    let picture = commands.fresh(spec);
    commands.open_label(label);
    commands.paint(&[Use(picture, Load::CLEAR, Store::STORE)], &marks()[..1]);
    commands.close_label();
    picture
}

fn drawn(commands: &Commands<'_>, spec: ImageSpec) -> Picture {
    drawn_as("First", commands, spec)
}
