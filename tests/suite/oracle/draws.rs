//! What is found in draws agrees with the pixels.
//!
//! Each generated program paints opaque boxes that stay inside their render areas, and reads its window
//! back. Lavapipe keeps what `LOAD_OP_DONT_CARE` throws away, so just the lost pixels differ under poison.

use std::collections::BTreeSet;

use ash::vk::{self, AttachmentLoadOp as Load};
use rig::trial::Dice;
use serde_json::Value;

use super::{pipelines::compile, *};
use crate::draws::{FORGOTTEN, OUTSIDE, Studio, WHOLE, checking, dynamic};

/// Every edge lies on a grid of this many pixels.
const CELL: u32 = 8;
const WIDTH: usize = WHOLE.extent.width as usize;

/// In cells.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Cells {
    left: u32,
    top: u32,
    right: u32,
    bottom: u32,
}

const ALL_CELLS: Cells = Cells { left: 0, top: 0, right: 16, bottom: 8 };

impl Cells {
    fn rect(self) -> vk::Rect2D {
        let Self { left, top, right, bottom } = self;
        let corner = [left, top].map(|cell| (cell * CELL) as i32);
        area(corner[0], corner[1], (right - left) * CELL, (bottom - top) * CELL)
    }

    /// Parts often share an edge with the whole, so that a few of them can cover it.
    fn part(self, dice: &mut Dice) -> Self {
        let mut span = |from: u32, to: u32| {
            let start = if dice.one_in(3) { from + dice.below(to - from) } else { from };
            (start, if dice.one_in(3) { start + 1 + dice.below(to - start) } else { to })
        };
        let ((left, right), (top, bottom)) =
            (span(self.left, self.right), span(self.top, self.bottom));
        Self { left, top, right, bottom }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Paint {
    /// A box over the whole window, which this scissor cuts down.
    Scissored {
        scissor: Cells,
        is_baked: bool,
    },
    /// A box over the render area, under a scissor of the whole window.
    Loose,
    /// A draw with no instances, under a scissor that lies anywhere.
    Skipped(Cells),
    Clear(Cells),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Recorded {
    Inline,
    InSecondaries,
    InSuspendedParts,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pass {
    /// A `VkAttachmentLoadOp`.
    load: i32,
    area: Cells,
    paints: Vec<Paint>,
    recorded: Recorded,
    is_read_back: bool,
}

type Program = Vec<Pass>;

fn generate(seed: u64) -> Program {
    let mut dice = Dice::new(seed, 1);
    let count = 1 + dice.below(5);
    let pass = |index| {
        let area = if dice.one_in(2) { ALL_CELLS } else { ALL_CELLS.part(&mut dice) };
        let mut paints = Vec::new();
        for _ in 0..1 + dice.below(4) {
            paints.push(match dice.below(12) {
                0 => Paint::Loose,
                1 | 2 => Paint::Skipped(ALL_CELLS.part(&mut dice)),
                3 | 4 => Paint::Clear(area.part(&mut dice)),
                _ => Paint::Scissored { scissor: area.part(&mut dice), is_baked: dice.one_in(4) },
            });
        }
        // A read of nothing but undefined pixels is another finding.
        if paints.iter().all(|paint| matches!(paint, Paint::Skipped(_))) {
            paints.push(Paint::Clear(area.part(&mut dice)));
        }
        Pass {
            load: dice.pick(&[Load::DONT_CARE, Load::DONT_CARE, Load::LOAD, Load::CLEAR]).as_raw(),
            area,
            paints,
            recorded: dice.pick(&[
                Recorded::Inline,
                Recorded::InSecondaries,
                Recorded::InSuspendedParts,
            ]),
            is_read_back: index + 1 == count || dice.one_in(3),
        }
    };
    (0..count).map(pass).collect()
}

/// Digits do not tell places apart.
fn label(program: usize, pass: usize) -> String {
    format!("{} {}", word(program as u64), word(pass as u64))
}

/// The program and the pass that a line of the findings is about.
fn place_of(line: &Value) -> (usize, usize) {
    let number =
        |word: &str| word.bytes().fold(0, |all, digit| all * 10 + usize::from(digit - b'a'));
    let (program, pass) = line["labels"][0].as_str().unwrap().split_once(' ').unwrap();
    (number(program), number(pass))
}

struct Painter<'a> {
    shaders: [&'a [u32]; 2],
    dynamic: vk::Pipeline,
}

impl Painter<'_> {
    fn paint(&self, studio: &Studio<'_>, pass: &Pass, paint: Paint, shade: u32) {
        let (scissor, drawn, instances) = match paint {
            Paint::Clear(cells) => return studio.mark(&[cells.rect()]),
            Paint::Scissored { scissor, .. } => (scissor, ALL_CELLS, 1),
            Paint::Loose => (ALL_CELLS, pass.area, 1),
            Paint::Skipped(scissor) => (scissor, ALL_CELLS, 0),
        };
        let (viewports, scissors) = (&[viewport(WHOLE)], &[scissor.rect()]);
        if let Paint::Scissored { is_baked: true, .. } = paint {
            let shaders = Some(self.shaders);
            studio.bind(PipelineSpec { viewports, scissors, shaders, ..PipelineSpec::default() });
        } else {
            studio.bind_handle(self.dynamic);
            studio.viewports(0, viewports);
            studio.scissors(0, scissors);
        }
        let Cells { left, top, right, bottom } = drawn;
        studio.instances(6, instances, left | right << 5 | top << 10 | bottom << 15 | shade << 20);
    }

    fn record(&self, studio: &Studio<'_>, pass: &Pass, first_shade: u32) {
        let (load, area) = (Load::from_raw(pass.load), pass.area.rect());
        let paints = Vec::from_iter(pass.paints.iter().copied().zip(first_shade..));
        let paint = |studio: &Studio<'_>, some: &[(Paint, u32)]| {
            some.iter().for_each(|&(paint, shade)| self.paint(studio, pass, paint, shade))
        };
        let (first, second) = paints.split_at(paints.len() / 2);
        match pass.recorded {
            Recorded::Inline => studio.pass(load, area, || paint(studio, &paints)),
            Recorded::InSecondaries => {
                let both =
                    [first, second].map(|some| studio.secondary(false, |own| paint(own, some)));
                studio.executing(load, area, &both);
            }
            Recorded::InSuspendedParts => {
                studio.part(load, area, vk::RenderingFlags::SUSPENDING, || paint(studio, first));
                studio.part(load, area, vk::RenderingFlags::RESUMING, || paint(studio, second));
            }
        }
    }
}

/// Each window that is read back goes to a file, named by the label of its pass.
fn run(setup: Setup, programs: &[Program]) -> Option<Outcome> {
    const STAGES: [&str; 2] = ["vert", "frag"];
    let stages = STAGES.into_iter().zip(["VERTEX", "FRAGMENT"]).filter(|_| !Setup::is_scenario());
    let setup = stages
        .fold(setup, |setup, (stage, name)| setup.file(stage, compile("box.glsl", stage, name)));
    setup.file(PROGRAMS, serde_json::to_vec(programs).unwrap()).run(|| {
        let programs: Vec<Program> = serde_json::from_slice(&fs::read(PROGRAMS).unwrap()).unwrap();
        let code =
            STAGES.map(|file| ash::util::read_spv(&mut fs::File::open(file).unwrap()).unwrap());
        let (app, shaders) = (App::default(), [&code[0][..], &code[1]]);
        let device = app.device();
        let dynamic = device.pipeline(PipelineSpec { shaders: Some(shaders), ..dynamic() });
        for (number, program) in programs.iter().enumerate() {
            let studio = Studio::new(&device);
            for (index, pass) in program.iter().enumerate() {
                studio.open_label(&label(number, index));
                Painter { shaders, dynamic }.record(&studio, pass, 8 * index as u32);
                let read = pass.is_read_back.then(|| studio.download(&studio.window));
                studio.close_label();
                studio.end();
                studio.submit();
                read.into_iter()
                    .for_each(|read| fs::write(label(number, index), device.read(read)).unwrap());
                studio.restart();
            }
        }
        let heard = app.inbox.take();
        assert!(heard.iter().all(|one| [FORGOTTEN, OUTSIDE].contains(&&*one.id)), "{heard:#?}");
    })
}

fn poisoned(programs: &[Program]) -> Option<Outcome> {
    let setup = checking(Driver::Lavapipe).set("poison_undefined", "true");
    run(setup.with_findings(), programs)
}

fn window(outcome: &Outcome, (program, pass): (usize, usize)) -> Vec<u8> {
    fs::read(outcome.path(&label(program, pass))).unwrap()
}

fn causes(outcome: &Outcome, id: &str) -> Vec<Value> {
    outcome.findings("cause").into_iter().filter(|cause| cause["id"] == id).collect()
}

/// The passes that read the lost pixels, and that lost them again.
fn named_places(places: &[Value], cause: &Value) -> ((usize, usize), Vec<(usize, usize)>) {
    let place =
        |number: &Value| place_of(places.iter().find(|one| one["finding"] == *number).unwrap());
    let again = cause["draws"]["lost_again_at"].as_array().into_iter().flatten();
    (place(&cause["draws"]["read_at"]), again.map(place).collect())
}

/// Gives how many forgotten loads and how many loose draws were confirmed.
fn confirm(seeds: Range<u64>) -> [usize; 2] {
    let programs = Vec::from_iter(seeds.map(generate));
    let plain = run(checking(Driver::Lavapipe).khronos(Khronos::Below).with_findings(), &programs);
    let forgotten = plain.as_ref().map(|plain| causes(plain, FORGOTTEN)).unwrap_or_default();
    let places = plain.as_ref().map(|plain| plain.findings("place")).unwrap_or_default();
    let mut fixed = programs.clone();
    for cause in &forgotten {
        for (program, pass) in named_places(&places, cause).1.into_iter().chain([place_of(cause)]) {
            fixed[program][pass].load = Load::LOAD.as_raw();
        }
    }
    let (Some(plain), Some(broken), Some(mended)) = (plain, poisoned(&programs), poisoned(&fixed))
    else {
        return [0; 2];
    };

    for cause in &forgotten {
        let (read_at, _) = named_places(&places, cause);
        let (kept, shown) = (window(&plain, read_at), window(&broken, read_at));
        for rect in cause["draws"]["pixels"].as_array().unwrap() {
            let [x, y, width, height] =
                ["x", "y", "width", "height"].map(|key| rect[key].as_u64().unwrap() as usize);
            let mut offsets =
                (y..y + height).flat_map(|y| (x..x + width).map(move |x| 4 * (y * WIDTH + x)));
            let program = &programs[read_at.0];
            assert!(
                offsets.all(|at| kept[at..at + 4] != shown[at..at + 4]),
                "{cause}\n{program:#?}"
            );
        }
    }
    let mut loose = BTreeSet::new();
    for (number, program) in programs.iter().enumerate() {
        for (index, pass) in program.iter().enumerate() {
            let place = (number, index);
            let agrees = !pass.is_read_back || window(&plain, place) == window(&mended, place);
            assert!(agrees, "poison still shows after pass {index} of {program:#?}");
            if pass.area != ALL_CELLS
                && pass.paints.iter().any(|paint| matches!(paint, Paint::Loose))
            {
                loose.insert(place);
            }
        }
    }
    assert_eq!(causes(&mended, FORGOTTEN), Vec::<Value>::new());
    let outside = causes(&plain, OUTSIDE);
    assert!(outside.iter().all(|cause| cause["draws"]["is_certain"] == false), "{outside:#?}");
    assert_eq!(BTreeSet::from_iter(outside.iter().map(place_of)), loose);
    [forgotten.len(), loose.len()]
}

#[test]
fn poison_confirms_each_forgotten_load_and_no_draw_that_stays_inside_is_certain() {
    let [forgotten, loose] = confirm(0..100);
    assert!(forgotten > 20 && loose > 5, "{forgotten} and {loose}");
}

#[test]
#[ignore = "takes minutes: make oracle"]
fn the_long_run() {
    let batches = (0..8).map(|batch| confirm(batch * 250..(batch + 1) * 250));
    let [forgotten, loose] = batches.fold([0; 2], |all, one| [all[0] + one[0], all[1] + one[1]]);
    println!("{forgotten} forgotten loads, and {loose} passes with a loose draw");
}
