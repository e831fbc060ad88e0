//! `tilewise explain`.

use anyhow::{Result, bail, ensure};
use serde::Serialize;
use tilewise_core::internal::{
    alignment::{Alignment, Bounds, Edge},
    findings::TileGrid,
    geometry::{Extent, Rect},
    gpu::{Gpu, Limits},
    pass::{Attachment, Outputs, Surface, ViewMask},
    profile::builtin_names,
    recorded::Rendering,
    text::listed,
};

use super::profiles;
use crate::{arguments::Explain, status::Status, terminal};

#[derive(Serialize)]
struct Answer {
    profile: String,
    granularity: Extent,
    dynamic_rendering_granularity: Extent,
    tile: TileGrid,
    workgroup: Extent,
    area: Rect,
    aligned: bool,
    edges_off: Vec<Edge>,
    suggested: Rect,
    /// The fields above that a real device gave.
    recorded: Vec<&'static str>,
}

pub fn explain(arguments: Explain) -> Result<Status> {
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
    let has_recorded = answers.iter().any(|answer| !answer.recorded.is_empty());
    let key =
        if has_recorded { "\n* Recorded from the device. The rest is modelled.\n" } else { "" };
    terminal::print(&(terminal::table(heading, answers.iter().map(row)) + key))
}

fn check(Explain { color, depth, area, size, .. }: &Explain) -> Result<()> {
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

fn answer(name: &str, arguments: &Explain) -> Result<Answer> {
    let &Explain { size, samples, layers, views, .. } = arguments;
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
    let recorded_tile = own.and_then(|answers| answers.tiles_on(surface)?.first());
    let tile = match recorded_tile {
        Some(&recorded) => gpu.recorded_tile(recorded),
        None => gpu.tile(tile, surface, Extent::PIXEL),
    };
    let dynamic = gpu.profile.recorded.of_rendering(|| Rendering::of_formats(&outputs, views));
    let recorded = [
        own.and_then(|answers| answers.granularity).map(|_| "granularity"),
        dynamic.and_then(|answers| answers.granularity).map(|_| "dynamic_rendering_granularity"),
        recorded_tile.map(|_| "tile"),
        own.and_then(|answers| answers.workgroup).map(|_| "workgroup"),
    ];
    Ok(Answer {
        profile: gpu.profile.name.clone(),
        granularity: plan.granularity,
        dynamic_rendering_granularity: gpu.rendering_granularity(&outputs, views),
        tile: TileGrid::new(tile, size),
        workgroup: plan.workgroup,
        area,
        aligned: alignment.is_optimal(),
        edges_off: alignment.edges_off(),
        suggested: alignment.suggestion(),
        recorded: recorded.into_iter().flatten().collect(),
    })
}

fn row(answer: &Answer) -> [String; 6] {
    let marked = |field, size: Extent| {
        format!("{size}{}", if answer.recorded.contains(&field) { "*" } else { "" })
    };
    let mut granularity = marked("granularity", answer.granularity);
    let dynamic = marked("dynamic_rendering_granularity", answer.dynamic_rendering_granularity);
    if dynamic != granularity {
        granularity += &format!(" (dynamic {dynamic})");
    }
    let area = match answer.aligned {
        true => "aligned".into(),
        false => format!("misaligned: {} off; use {}", listed(&answer.edges_off), answer.suggested),
    };
    let TileGrid { tile, grid, .. } = answer.tile;
    [
        answer.profile.clone(),
        granularity,
        marked("tile", tile.size),
        grid.to_string(),
        marked("workgroup", answer.workgroup),
        area,
    ]
}
