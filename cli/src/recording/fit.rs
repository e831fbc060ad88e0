//! Finding the rules and the numbers that best predict a device's answers.
//!
//! Each search changes one thing at a time in a profile's JSON, and keeps what agrees better.

use std::{cmp::Reverse, hash::Hash};

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use tilewise_core::internal::{
    geometry::Extent,
    gpu::{
        merging::Condition,
        profile::{GENERIC, Profile, builtin_names},
        recorded::Tiles,
    },
};

use super::{
    agreement::{Agreement, Model},
    observations::{DeviceAnswer, DeviceRecording, Observation},
};

/// A search tries hundreds of rules, so it looks at about this many answers, evenly spread.
const SAMPLE: usize = 240;

pub struct Fit {
    /// Every built-in profile, the best first.
    pub ranking: Vec<(Model, Agreement)>,
    /// The built-in profile of that GPU, or of its nearest relative.
    pub relative: Option<Profile>,
    pub fitted: Model,
}

impl Fit {
    pub fn of(recording: &DeviceRecording) -> Result<Self> {
        let builtins = builtin_names().map(Profile::builtin).collect::<Result<Vec<_>, _>>()?;
        let relative = nearest_relative(recording, &builtins);
        let mut ranking = Vec::from_iter(builtins.into_iter().map(Model::new).map(|model| {
            let agreement = model.agreement(recording.all());
            (model, agreement)
        }));
        let preferred = relative.as_ref().map(|relative| relative.name.as_str());
        ranking.sort_by_key(|(model, _)| {
            let name = model.profile().name.as_str();
            (Some(name) != preferred, name != GENERIC)
        });
        ranking.sort_by(|(_, one), (_, other)| other.share().total_cmp(&one.share()));

        let builtins = Vec::from_iter(ranking.iter().map(|(model, _)| &model.profile().json));
        let mut rules = builtins[0].clone();
        // If the device could not be asked about a field, use the rule of the GPU's own profile,
        // even if another profile agrees better on the rest.
        for field in ["tile", "merging", "workgroup", "misaligned_cost"] {
            if let Some(relative) =
                relative.as_ref().filter(|_| recording.of_field(field).next().is_none())
            {
                let borrowed = with(&rules, &[field], &relative.json[field]);
                rules = load(&borrowed).map_or(rules, |_| borrowed);
            }
        }
        // Each merged subpass has one tile, so merging has to be fitted before the tile.
        let rules = fit_merging(Search::new(rules, recording, &["merging"]), &builtins);
        let rules = fit_tile(rules, recording, &builtins);
        let rules = fit_borders(rules, recording);
        let rules = fit_workgroup(Search::new(rules, recording, &["workgroup"]), recording);
        let fitted = Model::new(Profile::from_text("fitted", &rules.to_string())?);
        Ok(Self { ranking, relative, fitted })
    }

    /// The built-in profile that agrees best.
    pub fn base(&self) -> &Model {
        &self.ranking[0].0
    }
}

fn nearest_relative(recording: &DeviceRecording, builtins: &[Profile]) -> Option<Profile> {
    let real = &recording.driver.identity;
    let distance = |profile: &Profile| {
        // Mesa gives unrelated drivers the same vendor id, and a device id of 0.
        let own = profile.identity.as_ref().filter(|own| own.device_id != 0)?;
        (own.vendor_id == real.vendor_id).then(|| own.device_id.abs_diff(real.device_id))
    };
    let nearest =
        builtins.iter().filter(|own| distance(own).is_some()).min_by_key(|own| distance(own));
    Profile::of_device(real.vendor_id, real.device_id, &real.device_name).or(nearest.cloned())
}

/// A copy of `rules` with the value at `path` replaced.
fn with(rules: &Value, path: &[&str], value: &Value) -> Value {
    let mut changed = rules.clone();
    *path.iter().fold(&mut changed, |place, key| &mut place[key]) = value.clone();
    changed
}

/// Returns `None` if the rules have numbers that a profile does not allow.
fn load(rules: &Value) -> Option<Model> {
    Profile::from_text("candidate", &rules.to_string()).ok().map(Model::new)
}

fn most_frequent<T: Hash + Eq>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut counts = IndexMap::<T, u32>::new();
    values.into_iter().for_each(|value| *counts.entry(value).or_default() += 1);
    counts.into_iter().min_by_key(|&(_, count)| Reverse(count)).map(|(value, _)| value)
}

/// The best rules found so far, and the share of the sample that they predict.
struct Search<'a> {
    sample: Vec<Observation<'a>>,
    best: Value,
    share: f64,
}

impl<'a> Search<'a> {
    fn new(rules: Value, recording: &'a DeviceRecording, fields: &[&'a str]) -> Self {
        let sample = fields.iter().flat_map(|field| {
            let all = recording.of_field(field);
            // Targets and sizes often come in pairs. An odd stride samples both halves.
            all.clone().step_by((all.count() / SAMPLE) | 1)
        });
        Self::among(sample.collect(), rules)
    }

    fn among(sample: Vec<Observation<'a>>, rules: Value) -> Self {
        let mut search = Self { sample, best: rules.clone(), share: -1.0 };
        search.consider(rules);
        search
    }

    fn starting_from(&self, rules: Value) -> Self {
        Self::among(self.sample.clone(), rules)
    }

    fn consider(&mut self, rules: Value) {
        if let Some(model) = (self.share < 1.0).then(|| load(&rules)).flatten() {
            let share = model.agreement(self.sample.iter().copied()).share();
            if share > self.share {
                (self.best, self.share) = (rules, share);
            }
        }
    }

    fn vary<V: Into<Value>>(&mut self, path: &[&str], values: impl IntoIterator<Item = V>) {
        for value in values {
            self.consider(with(&self.best, path, &value.into()));
        }
    }

    /// Whether the rules give too large a tile at least as often as too small a one.
    fn has_enough_memory(&self, rules: &Value) -> bool {
        let pixels = |answer: &DeviceAnswer| answer.sizes().first().map(|size| size.pixels());
        let tiles = self.sample.iter().filter(|(question, _)| question.surface.is_some());
        load(rules).is_some_and(|model| {
            let leans = tiles.map(|(asked, seen)| pixels(&model.answer(asked)).cmp(&pixels(seen)));
            leans.map(|lean| lean as i32).sum::<i32>() >= 0
        })
    }
}

fn sizes_in<'a>(seen: impl Iterator<Item = Observation<'a>>) -> Vec<Extent> {
    seen.flat_map(|(_, answer)| answer.sizes()).filter(|size| size.pixels() > 0).collect()
}

fn distinct(values: impl Iterator<Item = Value>) -> Vec<Value> {
    values.collect::<IndexSet<_>>().into_iter().collect()
}

/// Tile memories are powers of two, or three times one.
fn byte_counts() -> impl Iterator<Item = u32> {
    (5..24).flat_map(|power| [2 << power, 3 << power])
}

fn text(size: Option<Extent>) -> Option<String> {
    size.map(|size| size.to_string())
}

fn fit_merging(mut search: Search<'_>, builtins: &[&Value]) -> Value {
    let plain = [true, false].map(|enabled| json!({ "enabled": enabled }));
    search.vary(
        &["merging"],
        distinct(builtins.iter().map(|own| own["merging"].clone()).chain(plain)),
    );
    for &(condition, _) in Condition::NAMED {
        let mut requires =
            search.best["merging"]["requires"].as_array().cloned().unwrap_or_default();
        match requires.iter().position(|known| known == condition) {
            Some(position) => drop(requires.remove(position)),
            None => requires.push(condition.into()),
        }
        search.vary(&["merging", "requires"], [requires]);
    }
    for (limit, values) in [
        ("max_attachments", [4, 6, 8]),
        ("max_color_attachments", [4, 6, 8]),
        ("max_color_bytes", [16, 32, 64]),
    ] {
        search.vary(&["merging", limit], values.map(Some).into_iter().chain([None]));
    }
    search.best
}

/// Also fits the granularity, because on some GPUs that is the tile's size.
fn fit_tile(rules: Value, recording: &DeviceRecording, builtins: &[&Value]) -> Value {
    const FIELDS: [&str; 2] = ["granularity", "tile"];
    let mut search = Search::new(rules, recording, &FIELDS);
    let [granularities, tiles] = FIELDS.map(|field| sizes_in(recording.of_field(field)));
    search.vary(&["granularity"], text(most_frequent(granularities.iter().copied())));
    let sizes = if tiles.is_empty() { granularities } else { tiles };
    let fixed = json!({ "rule": "fixed", "size": text(most_frequent(sizes.iter().copied())) });
    let rules = distinct(builtins.iter().map(|own| own["tile"].clone()).chain([fixed]));

    let (start, mut families) = (search.best.clone(), IndexMap::<_, Search<'_>>::new());
    let granularities = distinct([start["granularity"].clone(), "tile".into()].into_iter());
    for rule in &rules {
        for granularity in &granularities {
            let candidate = with(&with(&start, &["tile"], rule), &["granularity"], granularity);
            search.consider(candidate.clone());
            if search.share < 1.0 {
                let family = families.entry((rule["rule"].to_string(), granularity.to_string()));
                family
                    .or_insert_with(|| search.starting_from(candidate.clone()))
                    .consider(candidate);
            }
        }
    }
    for mut family in families.into_values() {
        if search.share < 1.0 && family.share >= 0.0 {
            fit_numbers(&mut family, &sizes, &rules);
            search.consider(family.best);
        }
    }
    // Some numbers affect so few targets that the sample may miss them, so try all answers too.
    let all = FIELDS.into_iter().flat_map(|field| recording.of_field(field));
    let mut whole = Search::among(all.collect(), search.best);
    if whole.share < 1.0 {
        fit_numbers(&mut whole, &sizes, &rules);
    }
    whole.best
}

fn fit_numbers(search: &mut Search<'_>, sizes: &[Extent], known_rules: &[Value]) {
    let seen = |fold: fn(Extent, Extent) -> Extent| text(sizes.iter().copied().reduce(fold));
    let Some(own) = search.best["tile"].as_object().cloned() else { return };
    // Changing one number seldom helps unless the others are right too, so the search also starts
    // from the sizes that the device gave.
    let shapes = [
        ("largest", seen(Extent::max)),
        ("smallest", seen(Extent::min)),
        ("alignment", seen(common_step)),
    ];
    let shapes = Vec::from_iter(shapes.into_iter().filter(|(key, _)| own.contains_key(*key)));
    let as_seen = shapes
        .iter()
        .fold(search.best.clone(), |rules, (key, size)| with(&rules, &["tile", key], &json!(size)));
    // The largest bin that was seen is seldom the GPU's limit. A known GPU's limit is likelier.
    let with_known_largest = own.contains_key("gmem_kib").then(|| {
        let side = |rule: &Value| rule["largest"].as_str()?.parse::<Extent>().ok();
        let holding_all = |known: &Extent| sizes.iter().all(|size| size.max(*known) == *known);
        let largest = known_rules
            .iter()
            .filter_map(side)
            .filter(holding_all)
            .min_by_key(|known| known.pixels());
        with(&as_seen, &["tile", "largest"], &json!(text(largest)))
    });
    for start in
        distinct([search.best.clone()].into_iter().chain(with_known_largest).chain([as_seen]))
    {
        let mut attempt = search.starting_from(start);
        for _round in 0..2 {
            for key in own.keys().filter(|key| key.ends_with("bytes")) {
                attempt.vary(&["tile", key], byte_counts());
            }
            if own.contains_key("gmem_kib") {
                fit_gmem(&mut attempt);
            }
            for (key, size) in &shapes {
                let known = known_rules.iter().filter(|rule| rule["rule"] == own["rule"]);
                let known = distinct(known.map(|rule| rule[key].clone()).chain([json!(size)]));
                attempt.vary(&["tile", key], known);
            }
        }
        search.consider(attempt.best);
    }
}

fn common_step(one: Extent, other: Extent) -> Extent {
    fn divisor(a: u32, b: u32) -> u32 {
        if b == 0 { a } else { divisor(b, a % b) }
    }
    Extent::new(divisor(one.width, other.width), divisor(one.height, other.height))
}

/// Bins grow with GMEM, so a binary search finds its rough size. Sizes near that are then tried.
fn fit_gmem(search: &mut Search<'_>) {
    const PATH: &[&str] = &["tile", "gmem_kib"];
    let sizes = Vec::from_iter((1..=16 * 1024).map(|steps| steps * 4));
    let too_small = |&kib: &u32| !search.has_enough_memory(&with(&search.best, PATH, &kib.into()));
    let position = sizes.partition_point(too_small);
    let mut near = sizes[position.saturating_sub(16)..sizes.len().min(position + 16)].to_vec();
    // Of sizes that agree equally, the roundest is the likeliest.
    near.sort_by_key(|kib| Reverse(kib.trailing_zeros()));
    search.vary(PATH, near);
    let reduced = (1..=32).map(|steps| Some(steps * 8));
    search.vary(&["tile", "reduced_reserved_kib"], [None].into_iter().chain(reduced));
}

fn fit_borders(rules: Value, recording: &DeviceRecording) -> Value {
    let tiles = recording.all().flat_map(|(_, answer)| match answer {
        DeviceAnswer::Tiles(Tiles(tiles)) => &tiles[..],
        _ => &[],
    });
    let Some((apron, origin)) = most_frequent(tiles.map(|tile| (tile.apron, tile.origin))) else {
        return rules;
    };
    let borders =
        [("apron", json!([apron.width, apron.height])), ("origin", json!([origin.x, origin.y]))];
    borders.into_iter().fold(rules, |rules, (field, seen)| {
        let changed = with(&rules, &[field], &seen);
        let is_default = rules[field].is_null() && seen == json!([0, 0]);
        if is_default || load(&changed).is_none() { rules } else { changed }
    })
}

fn fit_workgroup(search: Search<'_>, recording: &DeviceRecording) -> Value {
    const RATIO: &[&str] = &["workgroup", "aspect_ratio"];
    let sizes = sizes_in(search.sample.iter().copied());
    let ratios = sizes.iter().map(|size| size.width.max(size.height) / size.width.min(size.height));
    // The layer reports this ratio to programs, so no recorded workgroup may exceed it.
    let ratio = recording.driver.workgroup_aspect_ratio.or(ratios.max().filter(|&longest| {
        search.best["workgroup"]["aspect_ratio"].as_u64() < Some(longest.into())
    }));
    let stated = ratio.map(|ratio| with(&search.best, RATIO, &ratio.into()));
    let mut search = match stated.filter(|rules| load(rules).is_some()) {
        Some(rules) => search.starting_from(rules),
        None => search,
    };
    let largest = json!(text(sizes.into_iter().max_by_key(|size| size.pixels())));
    let start = search.best.clone();
    for rules in [start.clone(), with(&start, &["workgroup", "largest"], &largest)] {
        byte_counts().for_each(|bytes| {
            search.consider(with(&rules, &["workgroup", "bytes"], &bytes.into()))
        });
    }
    search.best
}
