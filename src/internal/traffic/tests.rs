//! The analysis against a model that follows every pixel and knows the future.

use proptest::{collection::vec, prelude::*, sample::select};

use super::*;
use crate::internal::{
    findings::Totals,
    geometry::{Extent, Rect},
    pass::operations::{Layout, Layouts, LoadOp, Roles, StoreOp},
    testing::seeded,
};

const WIDTH: usize = 4;
const LAYERS: u32 = 2;
const BYTES: u32 = 4;

/// On one layer of one of two images, which are a row of pixels.
#[derive(Clone, Copy, Debug)]
enum Action {
    Pass(LoadOp, StoreOp, (usize, usize)),
    Clear,
    Copy((usize, usize)),
    Read,
    Sample,
    Discard,
}

#[derive(Clone, Copy, Debug)]
struct Command {
    action: Action,
    image: usize,
    layer: u32,
}

fn any_command() -> impl Strategy<Value = Command> {
    let span = || select(&[(0, WIDTH), (0, WIDTH), (0, WIDTH), (0, 2), (1, 3), (2, WIDTH)][..]);
    let load = select(&[LoadOp::Load, LoadOp::Load, LoadOp::Clear][..]);
    let store = select(&[StoreOp::Store, StoreOp::Store, StoreOp::DontCare][..]);
    let action = prop_oneof![
        6 => (load, store, span()).prop_map(|(load, store, span)| Action::Pass(load, store, span)),
        1 => span().prop_map(Action::Copy),
        4 => select(&[Action::Clear, Action::Read, Action::Sample, Action::Discard][..]),
    ];
    (action, 0..2usize, 0..LAYERS).prop_map(|(action, image, layer)| Command {
        action,
        image,
        layer,
    })
}

fn area((start, end): (usize, usize)) -> Rect {
    Rect::new(start as i32, 0, (end - start) as u32, 1)
}

/// The totals, and each finding that stands, with its command and bytes.
fn analyse(program: &[Command], rounds: usize) -> (Totals, Vec<(usize, Waste, u64)>) {
    let mut analysis = Analysis::default();
    let image = ImageInfo {
        size: Extent::new(WIDTH as u32, 1),
        levels: 1,
        layers: LAYERS,
        shaders_read: true,
        is_in_descriptor: true,
        ..ImageInfo::default()
    };
    let keys = [analysis.add_image(image), analysis.add_image(image)];
    let mut recording = Recording::default();
    for (index, &Command { action, image, layer }) in program.iter().enumerate() {
        let region =
            Region { image: Some(keys[image]), levels: 1, layer, layers: 1, ..Region::default() };
        let (step, closed) = (Some(StepId(index as u32)), Layout::AttachmentOrTransfer);
        match action {
            Action::Pass(load, store, span) => recording.pass(
                PassEvent { step, area: area(span), ..PassEvent::default() },
                [AttachmentAccess {
                    region,
                    pixel_bytes: BYTES,
                    load,
                    store,
                    is_resolved_to: false,
                    layouts: Layouts::all(closed),
                    roles: Roles { is_drawn_to: true, can_clear: true, ..Roles::default() },
                    ..AttachmentAccess::default()
                }],
            ),
            Action::Clear => recording.push(Event::Clear {
                step,
                region,
                area: area((0, WIDTH)),
                pixel_bytes: BYTES,
            }),
            Action::Copy(span) => recording.push(Event::Write(region, Some(area(span)))),
            Action::Read => recording.push(Event::Read(region)),
            Action::Discard => recording.push(Event::Transition {
                region,
                from: Layout::Undefined,
                to: closed,
                step: None,
            }),
            Action::Sample => {
                recording.push(Event::Transition {
                    region,
                    from: closed,
                    to: Layout::ShaderAccessible,
                    step: None,
                });
                recording.push(Event::Transition {
                    region,
                    from: Layout::ShaderAccessible,
                    to: closed,
                    step: None,
                });
            }
        }
    }
    let mut updates = Vec::new();
    for _ in 0..rounds {
        analysis.enqueue(Queue(1), QueueOperation::BeginBatch);
        analysis.enqueue(Queue(1), QueueOperation::Execute(std::borrow::Cow::Borrowed(&recording)));
        analysis.wait();
        updates.extend(analysis.take_updates());
    }
    analysis.finish();
    updates.extend(analysis.take_updates());
    let (mut totals, mut findings) = (Totals::default(), std::collections::HashMap::new());
    for item in updates {
        match item {
            Update::Totals(latest) => totals = latest,
            Update::Waste(finding, gain) => {
                let (bytes, is_withdrawn) = findings.entry(finding).or_insert((0, false));
                (*bytes, *is_withdrawn) = (*bytes + gain.bytes, gain.withdrawn);
            }
            Update::Frame(..) | Update::RuledOut(_) | Update::Step(..) => {}
            Update::Unjudged(record) => panic!("{record}"),
            Update::ForgottenLoad(found) => panic!("no pass leaves pixels unwritten: {found:?}"),
        }
    }
    let standing = findings.into_iter().filter(|&(_, (_, is_withdrawn))| !is_withdrawn);
    // Findings that differ only in their words are one cause.
    let mut causes = std::collections::BTreeMap::new();
    for (finding, (bytes, _)) in standing {
        *causes.entry((finding.origin.step.0 as usize, finding.waste)).or_insert(0) += bytes;
    }
    (totals, causes.into_iter().map(|((index, waste), bytes)| (index, waste, bytes)).collect())
}

/// What the program sees, where `None` is an undefined pixel; and the bytes that it moves.
fn run(program: &[Option<Command>], rounds: usize) -> (Vec<[Option<u64>; WIDTH]>, u64) {
    let (mut memory, mut seen, mut pixels) =
        ([[[None::<u64>; WIDTH]; LAYERS as usize]; 2], Vec::new(), 0);
    for (time, command) in (0..).zip(program.iter().cycle().take(rounds * program.len())) {
        let Some(Command { action, image, layer }) = *command else { continue };
        let row = &mut memory[image][layer as usize];
        match action {
            Action::Pass(load, store, (start, end)) => {
                pixels += (end - start)
                    * (usize::from(load == LoadOp::Load) + usize::from(store == StoreOp::Store));
                for pixel in &mut row[start..end] {
                    let blended = if load == LoadOp::Load { *pixel } else { Some(0) };
                    *pixel = blended
                        .map(|old| old.wrapping_mul(31).wrapping_add(time))
                        .filter(|_| store == StoreOp::Store);
                }
            }
            Action::Clear => (*row, pixels) = ([Some(0); WIDTH], pixels + WIDTH),
            Action::Copy((start, end)) => row[start..end].fill(Some(time)),
            Action::Read | Action::Sample => seen.push(*row),
            Action::Discard => *row = [None; WIDTH],
        }
    }
    (seen, pixels as u64 * u64::from(BYTES))
}

fn kept(program: &[Command]) -> Vec<Option<Command>> {
    program.iter().copied().map(Some).collect()
}

fn check_fixes(program: Vec<Command>, rounds: usize) -> Result<(), TestCaseError> {
    let (totals, findings) = analyse(&program, rounds);
    let (seen, bytes) = run(&kept(&program), rounds);
    prop_assert_eq!(totals.loaded_bytes + totals.stored_bytes, bytes);
    prop_assert!(
        findings.iter().map(|&(.., wasted)| wasted).sum::<u64>() <= bytes,
        "a byte is blamed once"
    );
    for (index, waste, predicted) in findings {
        let (mut fixed, blamed) = (kept(&program), program[index]);
        let (load, store, span) = match blamed.action {
            Action::Pass(load, store, span) => (load, store, span),
            _ => (LoadOp::Clear, StoreOp::Store, (0, WIDTH)),
        };
        let is_alike = |other: &usize| {
            (program[*other].image, program[*other].layer) == (blamed.image, blamed.layer)
        };
        let before = (0..index).rev().chain((index..program.len()).rev()).find(is_alike).unwrap();
        match waste {
            Waste::StoreNeverRead if matches!(blamed.action, Action::Clear) => fixed[index] = None,
            Waste::StoreNeverRead => {
                fixed[index] =
                    Some(Command { action: Action::Pass(load, StoreOp::DontCare, span), ..blamed })
            }
            Waste::ClearThenLoad if before < index => {
                prop_assert!(matches!(program[before].action, Action::Clear));
                (fixed[before], fixed[index]) = (
                    None,
                    Some(Command { action: Action::Pass(LoadOp::Clear, store, span), ..blamed }),
                );
            }
            Waste::SplitPass => {
                let is_stored_there = matches!(program[before].action, Action::Pass(_, StoreOp::Store, first) if first == span);
                let are_barriers = program[before + 1..index]
                    .iter()
                    .all(|c| matches!(c.action, Action::Sample | Action::Discard));
                prop_assert!(is_stored_there && are_barriers && load == LoadOp::Load);
                continue;
            }
            _ => {
                prop_assert_eq!(load, LoadOp::Load);
                continue;
            }
        }
        let (seen_after, bytes_after) = run(&fixed, rounds);
        prop_assert_eq!(&seen_after, &seen, "{:?} at {}", waste, index);
        prop_assert_eq!(bytes - bytes_after, predicted, "{:?} at {}", waste, index);
    }
    Ok(())
}

fn check_completeness(program: Vec<Command>) -> Result<(), TestCaseError> {
    let whole = |action| match action {
        Action::Pass(load, store, _) => Action::Pass(load, store, (0, WIDTH)),
        Action::Copy(_) => Action::Copy((0, WIDTH)),
        other => other,
    };
    let program = Vec::from_iter(
        program.iter().map(|&command| Command { action: whole(command.action), ..command }),
    );
    let findings = analyse(&program, 1).1;
    for (index, command) in program.iter().enumerate() {
        let Action::Pass(load, store, _) = command.action else { continue };
        let deed_if_alike = |other: &Command| {
            ((other.image, other.layer) == (command.image, command.layer)).then_some(other.action)
        };
        // A load or a copy of what a transition discarded makes the transition the fault.
        let mut is_discarded = false;
        let next = program[index + 1..].iter().filter_map(deed_if_alike).find(|action| {
            is_discarded |= matches!(action, Action::Discard);
            !(is_discarded && matches!(action, Action::Discard | Action::Sample))
        });
        let last = program[..index]
            .iter()
            .rev()
            .filter_map(deed_if_alike)
            .find(|action| !matches!(action, Action::Read | Action::Sample));
        let is_read =
            matches!(next, Some(Action::Read | Action::Sample | Action::Pass(LoadOp::Load, ..)));
        let is_undefined =
            matches!(last, None | Some(Action::Discard | Action::Pass(_, StoreOp::DontCare, _)));
        let has = |waste| findings.iter().any(|found| (found.0, found.1) == (index, waste));
        prop_assert_eq!(has(Waste::StoreNeverRead), store == StoreOp::Store && !is_read);
        prop_assert_eq!(has(Waste::LoadOfUndefined), load == LoadOp::Load && is_undefined);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn every_fix_keeps_the_pixels_and_saves_the_predicted_bytes(
        program in vec(any_command(), 1..14),
        rounds in 1..4usize,
    ) {
        check_fixes(program, rounds)?;
    }

    #[test]
    fn with_whole_areas_exactly_the_unread_stores_and_undefined_loads_are_found(
        program in vec(any_command(), 1..14),
    ) {
        check_completeness(program)?;
    }
}
