//! A small game, for the tests of what a change to a program does to its verdict.

use super::*;

/// The bytes of a frame of [`GAME`].
pub const FRAME: u64 = SCENE_COLOR + SCENE_DEPTH + 64 * 64 * 2 + 2 * 32 * 32 * 4 + 2 * 32 * 16 * 4;
const SCENE_COLOR: u64 = WHOLE;
pub const SCENE_DEPTH: u64 = WHOLE / 2;

#[derive(Clone, Copy)]
pub struct Game {
    pub frames: u32,
    pub presents: bool,
    pub has_labels: bool,
    pub scene_label: &'static str,
    pub width: u32,
    /// The scene has this width in the second half of the run.
    pub later_width: Option<u32>,
    /// Each frame draws the scene again, at this width.
    pub second_view: Option<u32>,
    pub color: vk::Format,
    pub depth: vk::Format,
    pub depth_store: Store,
    /// One frame copies the scene's depth.
    pub picks: bool,
    pub shadow_size: u32,
    pub has_map: bool,
    pub shows_map: bool,
    pub loses_trails: bool,
    pub has_bloom: bool,
}

/// Nothing reads the depth of "Scene" and "Map", and the first frame of "Trails" loads a new image.
pub const GAME: Game = Game {
    frames: 12,
    presents: true,
    has_labels: true,
    scene_label: "Scene",
    width: SIZE.0,
    later_width: None,
    second_view: None,
    color: RGBA8,
    depth: vk::Format::D16_UNORM,
    depth_store: Store::STORE,
    picks: false,
    shadow_size: 64,
    has_map: true,
    shows_map: true,
    loses_trails: false,
    has_bloom: false,
};

impl Game {
    pub fn play(self) -> Option<Outcome> {
        following(Setup::new(Loader::Current, Driver::Mock)).run(|| self.draw())
    }

    fn draw(self) {
        let app = App::default();
        let device = app.device();
        let picture = |format, size| device.picture(ImageSpec::new(format, size));
        let view = |width| [self.color, self.depth].map(|format| picture(format, (width, SIZE.1)));
        let (first, later, second) =
            (view(self.width), self.later_width.map(view), self.second_view.map(view));
        let shadow = picture(vk::Format::D16_UNORM, (self.shadow_size, self.shadow_size));
        let [map, map_depth] = [RGBA8, D32].map(|format| picture(format, (32, 32)));
        let (trails, glow) = (picture(RGBA8, (32, 16)), picture(RGBA8, SIZE));
        let cleared = |picture| Use(picture, Load::CLEAR, Store::STORE);
        for frame in 0..self.frames {
            let commands = device.commands();
            // The first attachment is the one that is shown.
            let pass = |label: &str, uses: &[Use], is_shown: bool| {
                let labels = [&format!("Frame {}", frame + std::process::id()), label];
                let labels = if self.has_labels { &labels[..] } else { &[] };
                labels.iter().for_each(|label| commands.open_label(label));
                let marks = marks();
                commands.paint(uses, if uses[0].1 == Load::LOAD { &marks[..1] } else { &[] });
                labels.iter().for_each(|_| commands.close_label());
                is_shown.then(|| commands.download(&uses[0].0));
            };
            pass("Shadow", &[cleared(shadow)], true);
            let main = later.filter(|_| frame >= self.frames / 2).unwrap_or(first);
            for [color, depth] in [main].into_iter().chain(second) {
                pass(
                    self.scene_label,
                    &[cleared(color), Use(depth, Load::CLEAR, self.depth_store)],
                    true,
                );
                (self.picks && frame == 3).then(|| commands.download(&depth));
            }
            if frame == 0 || self.loses_trails {
                commands.transition(&trails, Layout::UNDEFINED, Layout::GENERAL);
            }
            pass("Trails", &[Use(trails, Load::LOAD, Store::STORE)], true);
            self.has_map.then(|| pass("Map", &[cleared(map), cleared(map_depth)], self.shows_map));
            self.has_bloom.then(|| pass("Bloom", &[cleared(glow)], true));
            commands.end();
            if self.presents { commands.submit_frame() } else { commands.submit() }
        }
    }
}

/// Gives the outcomes only in the test's own process.
pub fn play_all<const N: usize>(games: [Game; N]) -> Option<[Outcome; N]> {
    let outcomes = Vec::from_iter(games.map(Game::play).into_iter().flatten());
    outcomes.try_into().ok()
}

pub fn baseline_of(played: &Outcome) -> String {
    played.report(&["--save-baseline", "known"]).exited(0).read("known")
}

/// Runs `report` on the game's findings, with this as its baseline.
pub fn against(baseline: impl Into<Vec<u8>>, played: &Outcome, flags: &str) -> Outcome {
    let setup =
        crate::causes::bare().file("known", baseline).file("f", played.read("findings.jsonl"));
    let words = ["report", "f", "--baseline", "known"].into_iter().chain(flags.split_whitespace());
    setup.tilewise(&Vec::from_iter(words))
}
