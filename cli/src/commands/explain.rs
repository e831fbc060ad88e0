//! `tilewise explain`, for a render target.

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

use super::{explain_message, profiles};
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
    /// The recorded fields for which the device always gave the same answer. It may not have been
    /// asked about this target.
    carried_over: Vec<&'static str>,
}

pub fn explain(arguments: ExplainOptions) -> Result<Status> {
    let Some(size) = arguments.size else {
        return explain_message::explain(&arguments.id.unwrap_or_default(), &arguments.output);
    };
    check(&arguments, size)?;
    let mut names = arguments.profile.clone();
    if names.is_empty() {
        names.extend(builtin_names().map(String::from));
    }
    let answers =
        names.iter().map(|name| answer(name, size, &arguments)).collect::<Result<Vec<_>>>()?;
    if arguments.output.json {
        return terminal::print_json(&answers);
    }
    let heading = ["Profile", "Granularity", "Tile", "Tiles", "Workgroup", "Area"];
    terminal::print(&(terminal::table(heading, answers.iter().map(row)) + &legend(&answers)))
}

fn legend(answers: &[Explanation]) -> String {
    let mut legend = String::new();
    if answers.iter().any(|answer| answer.recorded.len() > answer.carried_over.len()) {
        legend += "* Recorded on the device for this render target.\n";
    }
    if answers.iter().any(|answer| !answer.carried_over.is_empty()) {
        legend += "~ Recorded on the device, but perhaps not for this render target or size. The \
                   device always gave the same answer.\n";
    }
    if legend.is_empty() { legend } else { format!("\n{legend}The other answers are modelled.\n") }
}

fn check(ExplainOptions { color, depth, area, .. }: &ExplainOptions, size: Extent) -> Result<()> {
    if let Some(format) = color.iter().find(|format| !format.is_color()) {
        bail!("--color: {format} is a depth/stencil format; give it to --depth");
    }
    if let Some(format) = depth.filter(|format| !format.is_depth_stencil()) {
        bail!("--depth: {format} is a colour format; give it to --color");
    }
    if let Some(area) = area {
        ensure!(area.far_corner().max(size) == size, "--area: {area} reaches outside {size}");
    }
    Ok(())
}

impl Explanation {
    /// Notes whether a field was recorded for this target, for any target, or not at all.
    fn note_source(&mut self, field: &'static str, own: Option<Size>, for_any: Option<Size>) {
        self.recorded.extend(own.map(|_| field));
        self.carried_over.extend(own.filter(|_| own == for_any).map(|_| field));
    }
}

fn answer(name: &str, size: Extent, arguments: &ExplainOptions) -> Result<Explanation> {
    let &ExplainOptions { samples, layers, views, .. } = arguments;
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
    let mut answer = Explanation {
        profile: gpu.profile.name.clone(),
        granularity: plan.granularity,
        dynamic_rendering_granularity: gpu.rendering_granularity(&outputs, views),
        tile: tile.map(|tile| TileGrid::new(tile, size)),
        workgroup: plan.workgroup,
        area,
        aligned: alignment.is_optimal(),
        edges_off: alignment.edges_off(),
        suggested: alignment.suggestion(),
        recorded: Vec::new(),
        carried_over: Vec::new(),
    };

    let dynamic = gpu.profile.recorded.of_rendering(|| Rendering::of_formats(&outputs, views));
    let (own, [any_pass, any_rendering]) = (own.map(Arc::as_ref), gpu.profile.recorded.common());
    let granularity = |answers: Option<&Answers>| answers?.granularity;
    let workgroup = |answers: Option<&Answers>| answers?.workgroup;
    answer.note_source("granularity", granularity(own), granularity(any_pass));
    let field = "dynamic_rendering_granularity";
    answer.note_source(field, granularity(dynamic), granularity(any_rendering));
    if let Some(own) = own.filter(|own| own.tiles_on(surface).is_some()) {
        answer.recorded.push("tile");
        answer.carried_over.extend((!own.tiles.contains_key(&surface.into())).then_some("tile"));
    }
    answer.note_source("workgroup", workgroup(own), workgroup(any_pass));
    Ok(answer)
}

fn row(answer: &Explanation) -> Vec<String> {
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
    let workgroup = marked("workgroup", answer.workgroup);
    vec![answer.profile.clone(), granularity, tile, grid, workgroup, area]
}
