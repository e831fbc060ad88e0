//! `tilewise explain`.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use serde::Serialize;
use tilewise_core::internal::{
    findings::TileGrid,
    geometry::{Extent, Rect},
    gpu::{
        Gpu, Limits,
        profile::builtin_names,
        recorded::{Answers, Rendering, Size},
    },
    pass::{
        Attachment, Outputs, Surface, ViewMask,
        alignment::{Alignment, Bounds, Edge},
    },
    text::listed,
};

use super::profiles;
use crate::{arguments::ExplainOptions, status::Status, terminal};

#[derive(Serialize)]
struct Explanation {
    profile: String,
    granularity: Extent,
    dynamic_rendering_granularity: Extent,
    /// `None` where a recorded device gave no tile.
    tile: Option<TileGrid>,
    workgroup: Extent,
    area: Rect,
    aligned: bool,
    edges_off: Vec<Edge>,
    suggested: Rect,
    /// The fields above that a real device gave.
    recorded: Vec<&'static str>,
    /// Those of them that it gave wherever it was asked, which may not have been here.
    carried_over: Vec<&'static str>,
}

const RECORDED: &str = "* Recorded on the device for this render target.\n";
const CARRIED_OVER: &str = "~ Recorded on the device, but perhaps not for this render target or \
                            size. The device always gave the same answer.\n";

pub fn explain(arguments: ExplainOptions) -> Result<Status> {
    check(&arguments)?;
    let mut names = arguments.profile.clone();
    if names.is_empty() {
        names.extend(builtin_names().map(String::from));
    }
    let answers = names.iter().map(|name| answer(name, &arguments)).collect::<Result<Vec<_>>>()?;
    if arguments.output.json {
        return terminal::print_json(&answers);
    }
    let heading = ["Profile", "Granularity", "Tile", "Tiles", "Workgroup", "Area"];
    terminal::print(&(terminal::table(heading, answers.iter().map(row)) + &legend(&answers)))
}

fn legend(answers: &[Explanation]) -> String {
    let has_own = answers.iter().any(|answer| answer.recorded.len() > answer.carried_over.len());
    let has_carried_over = answers.iter().any(|answer| !answer.carried_over.is_empty());
    let lines = [has_own.then_some(RECORDED), has_carried_over.then_some(CARRIED_OVER)];
    match String::from_iter(lines.into_iter().flatten()) {
        lines if lines.is_empty() => lines,
        lines => format!("\n{lines}The other answers are modelled.\n"),
    }
}

fn check(ExplainOptions { color, depth, area, size, .. }: &ExplainOptions) -> Result<()> {
    if let Some(format) = color.iter().find(|format| !format.is_color()) {
        bail!("--color: {format} is a depth/stencil format; give it to --depth");
    }
    if let Some(format) = depth.filter(|format| !format.is_depth_stencil()) {
        bail!("--depth: {format} is a colour format; give it to --color");
    }
    if let Some(area) = area {
        ensure!(area.far_corner().max(*size) == *size, "--area: {area} reaches outside {size}");
    }
    Ok(())
}

#[derive(PartialEq)]
enum Provenance {
    Rule,
    ThisTarget,
    CarriedOver,
}

impl Provenance {
    fn of_size(
        own: Option<&Answers>,
        common: Option<&Answers>,
        size: fn(&Answers) -> Option<Size>,
    ) -> Self {
        match own.and_then(size) {
            None => Self::Rule,
            same if same == common.and_then(size) => Self::CarriedOver,
            Some(_) => Self::ThisTarget,
        }
    }

    fn of_tile(own: Option<&Answers>, surface: Surface) -> Self {
        match own.filter(|answers| answers.tiles_on(surface).is_some()) {
            None => Self::Rule,
            Some(answers) if answers.tiles.contains_key(&surface.into()) => Self::ThisTarget,
            Some(_) => Self::CarriedOver,
        }
    }
}

fn answer(name: &str, arguments: &ExplainOptions) -> Result<Explanation> {
    let &ExplainOptions { size, samples, layers, views, .. } = arguments;
    let attach = |format| Attachment::new(format, samples);
    let outputs = Outputs {
        colors: arguments.color.iter().copied().map(attach).map(Some).collect(),
        depth_stencil: arguments.depth.map(attach),
    };
    let views = ViewMask(views.map_or(0, |count| u32::MAX >> (u32::BITS - count)));
    let model = profiles::load(name)?;
    profiles::print_warnings(&model);
    let gpu = Gpu { profile: model.into(), limits: Limits::default() };
    let (pass, surface) = (outputs.to_pass(views), Surface::new(size, layers, views));
    let (plan, own) = (gpu.plan(&pass), gpu.profile.recorded.of_pass(&pass));
    let area = arguments.area.unwrap_or(Rect::new(0, 0, size.width, size.height));
    let alignment = Alignment { area, granularity: plan.granularity, bounds: Bounds::of(size) };
    let reduced = gpu.profile.reduced_tile.clone().filter(|_| !alignment.is_optimal());
    let tile = reduced.map_or(plan.tiles[0], |rule| rule.plan(&outputs));
    let tile = match own.and_then(|answers| answers.tiles_on(surface)) {
        Some(recorded) => recorded.first().map(|&first| gpu.recorded_tile(first)),
        None => Some(gpu.tile(tile, surface, Extent::PIXEL)),
    };
    let dynamic = gpu.profile.recorded.of_rendering(|| Rendering::of_formats(&outputs, views));
    let (own, [any_pass, any_rendering]) = (own.map(Arc::as_ref), gpu.profile.recorded.common());
    let sources = [
        ("granularity", Provenance::of_size(own, any_pass, |answers| answers.granularity)),
        (
            "dynamic_rendering_granularity",
            Provenance::of_size(dynamic, any_rendering, |answers| answers.granularity),
        ),
        ("tile", Provenance::of_tile(own, surface)),
        ("workgroup", Provenance::of_size(own, any_pass, |answers| answers.workgroup)),
    ];
    let fields_from = |wanted: &[Provenance]| {
        sources
            .iter()
            .filter(|(_, source)| wanted.contains(source))
            .map(|&(field, _)| field)
            .collect()
    };
    Ok(Explanation {
        profile: gpu.profile.name.clone(),
        granularity: plan.granularity,
        dynamic_rendering_granularity: gpu.rendering_granularity(&outputs, views),
        tile: tile.map(|tile| TileGrid::new(tile, size)),
        workgroup: plan.workgroup,
        area,
        aligned: alignment.is_optimal(),
        edges_off: alignment.edges_off(),
        suggested: alignment.suggestion(),
        recorded: fields_from(&[Provenance::ThisTarget, Provenance::CarriedOver]),
        carried_over: fields_from(&[Provenance::CarriedOver]),
    })
}

fn row(answer: &Explanation) -> [String; 6] {
    let mark = |field| match field {
        _ if answer.carried_over.contains(&field) => "~",
        _ if answer.recorded.contains(&field) => "*",
        _ => "",
    };
    let marked = |field, size: Extent| format!("{size}{}", mark(field));
    let mut granularity = marked("granularity", answer.granularity);
    let dynamic = marked("dynamic_rendering_granularity", answer.dynamic_rendering_granularity);
    if dynamic != granularity {
        granularity += &format!(" (dynamic {dynamic})");
    }
    let area = match answer.aligned {
        true => "aligned".into(),
        false => format!("misaligned at {}; use {}", listed(&answer.edges_off), answer.suggested),
    };
    let (tile, grid) = match answer.tile {
        Some(TileGrid { tile, grid, .. }) => (marked("tile", tile.size), grid.to_string()),
        None => (format!("none{}", mark("tile")), "0".into()),
    };
    [answer.profile.clone(), granularity, tile, grid, marked("workgroup", answer.workgroup), area]
}
