//! All that is done with a pass as it begins. The call itself is never changed here.

use tilewise_core::internal::gpu::Tile;

use super::{Recorder, draws, render_area, targets, traffic};
use crate::passes::{PassInstance, answers};

/// `driver_tiles` asks the driver for the tiles of this very pass.
pub fn watch(
    recorder: Recorder<'_>,
    pass: &PassInstance,
    driver_tiles: &dyn Fn() -> Option<Vec<Tile>>,
) {
    let device = recorder.device;
    if !device.instance.watches_passes() {
        return;
    }
    let granularity = answers::granularity(device, pass);
    if device.reporter().has_findings_file() {
        targets::list(device, pass, granularity, driver_tiles);
    }
    let misaligned_bytes = match device.checks_render_area {
        true => render_area::check(recorder, pass, granularity),
        false => None,
    };
    if let Some(traffic) = &device.traffic {
        traffic::passes::begin(recorder, traffic, pass, misaligned_bytes);
        draws::begin_pass(recorder, pass);
    }
}
