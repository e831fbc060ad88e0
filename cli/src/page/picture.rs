//! Pictures of misaligned areas. Their shapes are SVG path data, which holds only numbers.

use tilewise_core::internal::{
    findings::{Counted, Misaligned},
    geometry::{Extent, Rect},
    pass::alignment::Edge,
};

use crate::words::number;

/// Sizes are in screen pixels.
const OVERVIEW_SIZE: [f64; 2] = [380.0, 214.0];
const CLOSE_UP_SIZE: f64 = 176.0;
/// Grid lines that are closer than this blur into grey.
const MIN_LINE_SPACING: f64 = 7.0;
/// Keeps strokes along the target's edge inside the picture.
const MARGIN: f64 = 3.0;
const MAX_OTHER_AREAS: usize = 40;

/// A view of a part of the render target.
pub struct Picture<'a> {
    pub finding: &'a Misaligned,
    /// Other areas of the same cause.
    pub others: Vec<Rect>,
    pub caption: String,
    /// The width and height, in screen pixels.
    pub size: [f64; 2],
    /// The point of the target that is in the top left corner.
    origin: [f64; 2],
    /// Screen pixels per pixel of the target.
    scale: f64,
}

impl Picture<'_> {
    /// A position in the target as one on the screen, clamped to just outside the picture.
    fn on_screen(&self, axis: usize, position: f64) -> f64 {
        let exact = (position - self.origin[axis]) * self.scale;
        (exact.clamp(-8.0, self.size[axis] + 8.0) * 10.0).round() / 10.0
    }

    fn edges_on_screen(&self, rect: &Rect) -> [f64; 4] {
        [(0, Edge::Left), (1, Edge::Top), (0, Edge::Right), (1, Edge::Bottom)]
            .map(|(axis, edge)| self.on_screen(axis, position(rect, edge) as f64))
    }

    pub fn target(&self) -> Rect {
        Rect::new(0, 0, self.finding.target.size.width, self.finding.target.size.height)
    }

    pub fn outline(&self, rect: &Rect) -> String {
        let [left, top, right, bottom] = self.edges_on_screen(rect);
        format!("M{left} {top}H{right}V{bottom}H{left}Z")
    }

    pub fn misaligned_edges(&self) -> String {
        let [left, top, right, bottom] = self.edges_on_screen(&self.finding.area);
        let lines = self.finding.edges.iter().map(|edge| match edge {
            Edge::Left => format!("M{left} {top}V{bottom}"),
            Edge::Top => format!("M{left} {top}H{right}"),
            Edge::Right => format!("M{right} {top}V{bottom}"),
            Edge::Bottom => format!("M{left} {bottom}H{right}"),
        });
        lines.collect()
    }

    pub fn grid(&self) -> String {
        let [left, top, right, bottom] = self.edges_on_screen(&self.target());
        let lines = |axis: usize, end: f64| {
            let spacing = grid_spacing(self.finding.granularity, self.scale)[axis];
            let first = (self.origin[axis].max(0.0) / spacing).ceil();
            (0..=(self.size[axis] / MIN_LINE_SPACING) as u32)
                .map(move |line| self.on_screen(axis, (first + f64::from(line)) * spacing))
                .take_while(move |&position| position < end)
        };
        let vertical = lines(0, right).map(|x| format!("M{x} {top}V{bottom}"));
        vertical.chain(lines(1, bottom).map(|y| format!("M{left} {y}H{right}"))).collect()
    }
}

fn position(rect: &Rect, edge: Edge) -> i64 {
    match edge {
        Edge::Left => rect.x.into(),
        Edge::Top => rect.y.into(),
        Edge::Right => rect.right(),
        Edge::Bottom => rect.bottom(),
    }
}

/// The granularity, doubled until its lines are far enough apart on the screen.
fn grid_spacing(granularity: Extent, scale: f64) -> [f64; 2] {
    [granularity.width, granularity.height].map(|side| {
        let side = f64::from(side.max(1));
        side * (MIN_LINE_SPACING / (side * scale)).log2().ceil().max(0.0).exp2()
    })
}

fn overview<'a>(finding: &'a Misaligned, others: &[Counted<Misaligned>]) -> Picture<'a> {
    let target = finding.target.size.max(Extent::PIXEL);
    let (width, height) = (f64::from(target.width), f64::from(target.height));
    let scale = (OVERVIEW_SIZE[0] / width).min(OVERVIEW_SIZE[1] / height);
    let [across, down] = grid_spacing(finding.granularity, scale);
    let mut caption = format!("The {target} target, with grid lines every {across}x{down}");
    // If there are too many, take an even sample from the most frequent to the least.
    let sample = others.iter().step_by(others.len().div_ceil(MAX_OTHER_AREAS).max(1));
    if !others.is_empty() {
        caption += &format!("; {} of {} areas", sample.len() + 1, number(others.len() as u64 + 1));
    }
    Picture {
        finding,
        others: sample.map(|other| other.what.area).collect(),
        caption,
        size: [width, height].map(|side| (side * scale + 2.0 * MARGIN).ceil()),
        origin: [-MARGIN / scale; 2],
        scale,
    }
}

/// Magnifies the corner where these edges meet. Returns `None` if both are aligned.
fn close_up(finding: &Misaligned, edges: [Edge; 2]) -> Option<Picture<'_>> {
    let Misaligned { area, suggested, granularity, .. } = finding;
    let moves = edges.iter().filter(|edge| finding.edges.contains(edge)).map(|&edge| {
        format!("{edge} {} \u{2192} {}", position(area, edge), position(suggested, edge))
    });
    let caption = moves.reduce(|first, second| format!("{first}, {second}"))?;

    let distance =
        edges.iter().map(|&edge| position(area, edge).abs_diff(position(suggested, edge))).max()?;
    let cell = f64::from(granularity.width.max(granularity.height));
    // Show about two cells of the grid, or less if the gap would then be too thin to see.
    let span = (2.25 * cell).min(24.0 * distance as f64).max(2.5 * distance as f64).max(12.0);
    Some(Picture {
        finding,
        others: Vec::new(),
        caption,
        size: [CLOSE_UP_SIZE; 2],
        origin: edges.map(|edge| position(area, edge) as f64 - span / 2.0),
        scale: CLOSE_UP_SIZE / span,
    })
}

/// An overview of all the areas, and close-ups of the first one.
pub fn pictures(areas: &[Counted<Misaligned>]) -> Vec<Picture<'_>> {
    let Some((first, others)) = areas.split_first() else { return Vec::new() };
    let corners = [[Edge::Left, Edge::Top], [Edge::Right, Edge::Bottom]];
    let close_ups = corners.into_iter().filter_map(|edges| close_up(&first.what, edges));
    [overview(&first.what, others)].into_iter().chain(close_ups).collect()
}
