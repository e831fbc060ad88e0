//! The picture of a cause about draws: the render area, with what reaches past it or was lost in it.
//!
//! Its shapes are SVG path data, which holds only numbers.

use tilewise_core::internal::{
    geometry::{Extent, Rect},
    pass::pixels::PixelSet,
};

use crate::verdict::{CauseKind, ProfileCause};

/// Sizes are in screen pixels.
const LARGEST_SIZE: [f64; 2] = [380.0, 214.0];
/// Keeps strokes along the edge inside the picture.
const MARGIN: f64 = 3.0;
const MAX_RECTANGLES: usize = 64;

pub struct DrawPicture {
    pub size: [f64; 2],
    pub caption: &'static str,
    pub target: String,
    pub area: String,
    /// The pixels that are at fault.
    pub faulty: String,
}

pub fn picture(found: &ProfileCause<'_>) -> Option<DrawPicture> {
    let (details, size) = (found.cause.draws.as_ref()?, found.cause.key.target.as_ref()?.size);
    let Extent { width, height } = size.max(Extent::PIXEL);
    let (mut faulty, target) = (details.pixels.clone(), Rect::new(0, 0, width, height));
    faulty.truncate(MAX_RECTANGLES);
    let caption = if found.cause.kind == CauseKind::ForgottenLoad {
        "The render area in blue, and the lost pixels in red"
    } else {
        let mut outside = PixelSet::of(*faulty.first()?);
        outside.remove(details.area);
        faulty = outside.rects().into();
        "The render area in blue, and what reaches past it in red"
    };
    // A clear may reach past the target too, and a little of that is shown.
    let far = faulty.iter().fold(size, |all, rect| all.max(rect.far_corner()));
    let shown = [(far.width, width), (far.height, height)]
        .map(|(far, side)| f64::from(far).clamp(side.into(), f64::from(side) * 1.25));
    let scale = (LARGEST_SIZE[0] / shown[0]).min(LARGEST_SIZE[1] / shown[1]);
    let on_screen = |axis: usize, position: i64| {
        (((position as f64).clamp(0.0, shown[axis]) * scale + MARGIN) * 10.0).round() / 10.0
    };
    let outline = |rect: &Rect| {
        let [left, right] = [rect.x.into(), rect.right()].map(|x| on_screen(0, x));
        let [top, bottom] = [rect.y.into(), rect.bottom()].map(|y| on_screen(1, y));
        format!("M{left} {top}H{right}V{bottom}H{left}Z")
    };
    Some(DrawPicture {
        size: shown.map(|side| (side * scale + 2.0 * MARGIN).ceil()),
        caption,
        target: outline(&target),
        area: outline(&details.area),
        faulty: faulty.iter().map(outline).collect(),
    })
}
