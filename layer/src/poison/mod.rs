//! Making undefined attachment contents loudly wrong. No other module changes what is drawn.
//!
//! The hooks call it last, and it calls the next layer directly. The rest of the layer therefore
//! sees only the program's own passes.
//!
//! - A load with `DONT_CARE` becomes a clear.
//! - A pass with a `DONT_CARE` store is followed by an empty one that clears what it discarded.
//! - In doubt, an operation is left alone, and counted as skipped, with the reason.

pub mod framebuffers;
pub mod plan;
pub mod render_pass;
pub mod rendering;
mod rules;

use ash::vk;
use tilewise_core::internal::{
    findings::SkipReason,
    pass::{
        ViewMask,
        format::{Format, Numeric},
    },
    traffic::Understanding,
};

use crate::{
    passes::AttachedAspect,
    state::{Device, poison::ClearingPass},
    watch::Recorder,
};

/// Fails both ordinary and reversed depth tests.
const DEPTH_STENCIL: vk::ClearDepthStencilValue =
    vk::ClearDepthStencilValue { depth: 0.5, stencil: 0xa5 };

/// Colour is magenta. No channel is 0 or 1, so that a mask shows too.
fn clear_value(format: Format) -> vk::ClearValue {
    if format.is_depth_stencil() {
        return vk::ClearValue { depth_stencil: DEPTH_STENCIL };
    }
    let layout = format.color_layout();
    // An integer that does not fit its channel would itself be undefined.
    let alpha = if layout.is_packed() { 1 } else { 0x55 };
    let color = match layout.numeric {
        Numeric::Uint | Numeric::Sint => vk::ClearColorValue { uint32: [0x55, 0x55, 0x55, alpha] },
        _ => vk::ClearColorValue { float32: [0.94, 0.06, 0.94, 0.94] },
    };
    vk::ClearValue { color }
}

/// A view that poison may clear.
#[derive(Clone, Copy)]
struct Clearable {
    view: vk::ImageView,
    layers: u32,
    /// Changing its layout may lose its depth, unless the sample locations are given.
    has_sample_locations: bool,
}

impl Clearable {
    fn of(device: &Device, attached: &AttachedAspect) -> Result<Self, SkipReason> {
        let format = attached.operation.format;
        let view = attached.view.filter(|_| format.is_color() || format.is_depth_stencil());
        let view = view.ok_or(SkipReason::UnknownView)?;
        let (image, layers) = device
            .objects
            .images
            .get(view.image)
            .zip(view.layers)
            .ok_or(SkipReason::UnknownView)?;
        skip_if(image.depth.is_some(), SkipReason::Volume)?;
        let has_sample_locations =
            image.flags.contains(vk::ImageCreateFlags::SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_EXT);
        Ok(Self { view: view.handle, layers, has_sample_locations })
    }
}

/// Poison copies a pass and adds its own, so it needs every structure and flag to be a plain one.
fn check_structures(understanding: Understanding) -> Result<(), SkipReason> {
    skip_if(understanding != Understanding::Whole, SkipReason::Extension)
}

fn skip_if(condition: bool, reason: SkipReason) -> Result<(), SkipReason> {
    if condition { Err(reason) } else { Ok(()) }
}

/// The layer count that covers the same layers. Our own passes do without multiview, which would
/// make the program's bound state undefined.
fn layers_of(views: ViewMask, layers: u32) -> Result<u32, SkipReason> {
    let ViewMask(mask) = views;
    skip_if(mask.trailing_ones() != mask.count_ones(), SkipReason::ViewMask)?;
    Ok(if mask == 0 { layers } else { mask.count_ones() })
}

/// Records the passes that clear what the program's pass has discarded.
///
/// # Safety
/// The program's pass has just ended in the next layer.
pub unsafe fn after_pass(recorder: Recorder<'_>) {
    let Recorder { device, commands, .. } = recorder;
    let pending = device
        .poison
        .as_ref()
        .and_then(|_| recorder.edit(|known| std::mem::take(&mut known.clearing_passes)));
    let Some(pending) = pending.filter(|pending| !pending.is_empty()) else { return };
    // SAFETY: the pass that has ended keeps alive all that these name. Each starts and ends in the
    // layouts that the program's pass left, and uses the names of the commands that the program used.
    unsafe {
        // The program's own barriers cover neither our writes nor our changes of layout.
        device.next.record_full_barrier(commands);
        for clearing in pending {
            match clearing {
                ClearingPass::RenderPass(info, value) => {
                    device.next.record_empty_render_pass(commands, &info.clear_values(&[value]))
                }
                ClearingPass::Rendering { info, attachments, is_khr } => {
                    device.next.record_empty_rendering(commands, &attachments.within(info), is_khr)
                }
            }
        }
        device.next.record_full_barrier(commands);
    }
}
