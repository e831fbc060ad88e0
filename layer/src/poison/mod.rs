//! Making undefined attachment contents loudly wrong. No other module changes what is drawn.
//!
//! The hooks call it last, and it calls the next layer directly. The rest of the layer therefore
//! sees only the program's own passes.
//!
//! - A load with `DONT_CARE` becomes a clear.
//! - A pass with a `DONT_CARE` store is followed by an empty one that clears what it discarded.
//! - In doubt, an operation is left alone, and counted as skipped.

pub mod framebuffers;
pub mod plan;
pub mod render_pass;
pub mod rendering;

use ash::vk;
use tilewise_core::internal::pass::{
    ViewMask,
    format::{Format, Numeric},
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
    /// A store would commit its lazily allocated memory, so only its load may be poisoned.
    is_transient: bool,
}

impl Clearable {
    /// `None` for a view that is unknown, is of a 3D image, or has a format that the layer lacks.
    fn of(device: &Device, attached: &AttachedAspect) -> Option<Self> {
        let (view, format) = (attached.view?, attached.operation.format);
        let image = device.objects.images.get(view.image).filter(|image| image.depth.is_none())?;
        (format.is_color() || format.is_depth_stencil()).then_some(Self {
            view: view.handle,
            layers: view.layers?,
            is_transient: image.has_usage(vk::ImageUsageFlags::TRANSIENT_ATTACHMENT),
        })
    }
}

/// The layer count that covers the same layers. Our own passes do without multiview, which would
/// make the program's bound state undefined.
fn layers_of(views: ViewMask, layers: u32) -> Option<u32> {
    match views.0 {
        0 => Some(layers),
        mask => (mask.trailing_ones() == mask.count_ones()).then_some(mask.count_ones()),
    }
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
