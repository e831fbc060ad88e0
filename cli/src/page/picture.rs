//! The geometry of the drawings: a window on a render target, in screen pixels.

use tilewise_core::internal::{
    findings::{Counted, Misaligned},
    geometry::{Extent, Rect},
    pass::alignment::Edge,
};

const OVERVIEW: (f64, f64) = (380.0, 214.0);
const CLOSE_UP: f64 = 176.0;
/// Closer grid lines would blur into grey.
const LEAST_LINE_SPACING: f64 = 7.0;
/// Keeps strokes along the target's edge inside the drawing.
const MARGIN: f64 = 3.0;
const MOST_OVERLAID: usize = 40;

/// Everything is SVG path data, made of numbers only.
pub struct Picture {
    pub width: f64,
    pub height: f64,
    pub caption: String,
    pub target: String,
    pub grid: [GridLines; 2],
    pub area: String,
    /// Those of the cause's other areas that are drawn.
    pub others: Vec<String>,
    pub suggested: String,
    pub edges_off: String,
}

/// All the lines of one direction as one wide dashed stroke, however many they are.
pub struct GridLines {
    pub path: String,
    pub stroke_width: f64,
    pub gap: f64,
}

#[derive(Clone, Copy)]
struct Window {
    left: f64,
    top: f64,
    scale: f64,
    width: f64,
    height: f64,
}

fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}

impl Window {
    /// A corner of `rect` in screen pixels, clamped to just outside the drawing.
    fn corners(self, rect: Rect) -> [f64; 4] {
        let place = |value: f64, origin: f64, limit: f64| {
            (((value - origin) * self.scale).clamp(-8.0, limit + 8.0) * 10.0).round() / 10.0
        };
        let x = |value: i64| place(value as f64, self.left, self.width);
        let y = |value: i64| place(value as f64, self.top, self.height);
        [x(rect.x.into()), y(rect.y.into()), x(rect.right()), y(rect.bottom())]
    }

    fn outline(self, rect: Rect) -> String {
        let [left, top, right, bottom] = self.corners(rect);
        format!("M{left} {top}H{right}V{bottom}H{left}Z")
    }

    fn edge(self, rect: Rect, edge: Edge) -> String {
        let [left, top, right, bottom] = self.corners(rect);
        match edge {
            Edge::Left => format!("M{left} {top}V{bottom}"),
            Edge::Top => format!("M{left} {top}H{right}"),
            Edge::Right => format!("M{right} {top}V{bottom}"),
            Edge::Bottom => format!("M{left} {bottom}H{right}"),
        }
    }

    /// The grid that is drawn: the granularity, or the least multiple whose lines stay apart.
    fn drawn_grid(self, granularity: Extent) -> [f64; 2] {
        [granularity.width, granularity.height].map(|side| {
            let side = f64::from(side.max(1));
            side * (LEAST_LINE_SPACING / (side * self.scale)).log2().ceil().max(0.0).exp2()
        })
    }

    fn draw(self, finding: &Misaligned, caption: String) -> Picture {
        let size = finding.target.size;
        let target = Rect::new(0, 0, size.width, size.height);
        let [left, top, right, bottom] = self.corners(target);
        let [across, down] = self.drawn_grid(finding.granularity);
        // Half a pixel back, so that each one-pixel dash is centred on its line.
        let first = |origin: f64, step: f64| {
            rounded(((origin.max(0.0) / step).ceil() * step - origin) * self.scale - 0.5)
        };
        let lines = |path, span: f64, step: f64| GridLines {
            path,
            stroke_width: rounded(span),
            gap: rounded(step * self.scale - 1.0),
        };
        let (x, y) = (first(self.left, across), first(self.top, down));
        Picture {
            width: self.width,
            height: self.height,
            caption,
            target: self.outline(target),
            grid: [
                lines(
                    format!("M{x} {}H{}", rounded((top + bottom) / 2.0), right.max(x)),
                    bottom - top,
                    across,
                ),
                lines(
                    format!("M{} {y}V{}", rounded((left + right) / 2.0), bottom.max(y)),
                    right - left,
                    down,
                ),
            ],
            area: self.outline(finding.area),
            others: Vec::new(),
            suggested: self.outline(finding.suggested),
            edges_off: finding.edges.iter().map(|&edge| self.edge(finding.area, edge)).collect(),
        }
    }
}

fn overview(finding: &Misaligned, others: &[Counted<Misaligned>]) -> Picture {
    let size = finding.target.size.max(Extent::PIXEL);
    let (width, height) = (f64::from(size.width), f64::from(size.height));
    let scale = (OVERVIEW.0 / width).min(OVERVIEW.1 / height);
    let side = |pixels: f64| (pixels * scale + 2.0 * MARGIN).ceil();
    let window = Window {
        left: -MARGIN / scale,
        top: -MARGIN / scale,
        scale,
        width: side(width),
        height: side(height),
    };
    let [across, down] = window.drawn_grid(finding.granularity);
    // Evenly from the most frequent to the least.
    let drawn = others.iter().step_by(others.len().div_ceil(MOST_OVERLAID).max(1));
    let outlines: Vec<_> = drawn.map(|other| window.outline(other.what.area)).collect();
    let which = match outlines.len() {
        0 => String::new(),
        drawn => {
            format!("; {} of {} areas", drawn + 1, crate::words::number(others.len() as u64 + 1))
        }
    };
    Picture {
        others: outlines,
        ..window.draw(
            finding,
            format!("The {size} target, with grid lines every {across}x{down}{which}"),
        )
    }
}

/// One corner, magnified until the way to the suggested edges is plain. `None` if it is fine.
fn close_up(finding: &Misaligned, edges: [Edge; 2]) -> Option<Picture> {
    let Misaligned { area, suggested, granularity, .. } = finding;
    let position = |rect: &Rect, edge| match edge {
        Edge::Left => i64::from(rect.x),
        Edge::Top => i64::from(rect.y),
        Edge::Right => rect.right(),
        Edge::Bottom => rect.bottom(),
    };
    let moves = edges.iter().filter(|edge| finding.edges.contains(edge)).map(|&edge| {
        format!("{edge} {} \u{2192} {}", position(area, edge), position(suggested, edge))
    });
    let caption = moves.reduce(|first, second| format!("{first}, {second}"))?;

    let distance =
        edges.iter().map(|&edge| position(area, edge).abs_diff(position(suggested, edge))).max()?;
    let cell = f64::from(granularity.width.max(granularity.height));
    // About two cells, but closer where the miss would be too thin to see.
    let span = (2.25 * cell).min(24.0 * distance as f64).max(2.5 * distance as f64).max(12.0);
    let [left, top] = edges.map(|edge| position(area, edge) as f64 - span / 2.0);
    Some(
        Window { left, top, scale: CLOSE_UP / span, width: CLOSE_UP, height: CLOSE_UP }
            .draw(finding, caption),
    )
}

/// The areas over each other, and close-ups of the first.
pub fn pictures(areas: &[Counted<Misaligned>]) -> Vec<Picture> {
    let Some((Counted { what: finding, .. }, others)) = areas.split_first() else {
        return Vec::new();
    };
    let corners = [[Edge::Left, Edge::Top], [Edge::Right, Edge::Bottom]];
    [overview(finding, others)]
        .into_iter()
        .chain(corners.into_iter().filter_map(|edges| close_up(finding, edges)))
        .collect()
}
