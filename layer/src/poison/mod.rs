//! Making undefined attachment contents loudly wrong. No other module changes what is drawn.
//!
//! With `poison_undefined`, this module stands between the rest of the layer and the next one, as a
//! small layer of its own. All else therefore sees the program's own passes.
//!
//! - A load with `DONT_CARE` becomes a clear.
//! - A pass with a `DONT_CARE` store is followed by an empty one that clears what it discarded.
//! - In doubt, an operation is left alone, and counted as skipped.
//!
//! An object of our own lives no longer than the program's objects that it was made for.

mod interpose;
mod render_pass;
mod rendering;

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use ash::vk;
pub use interpose::{interpose, withdraw};
use tilewise_core::internal::{
    findings::{FindingId, PoisonCounts, Record, is_due},
    pass::{
        ViewMask,
        format::{Format, Numeric},
    },
};

use crate::{
    ffi::handle,
    state::{Device, Instance, table::Map},
};

/// Fails both ordinary and reversed depth tests.
const DEPTH_STENCIL: vk::ClearDepthStencilValue =
    vk::ClearDepthStencilValue { depth: 0.5, stencil: 0xa5 };

/// Magenta. No channel is 0 or 1, so that a mask shows too.
fn color(format: Format) -> vk::ClearColorValue {
    let layout = format.color_layout();
    // An integer that does not fit its channel would itself be undefined.
    let alpha = if layout.is_packed() { 1 } else { 0x55 };
    match layout.numeric {
        Numeric::Uint | Numeric::Sint => vk::ClearColorValue { uint32: [0x55, 0x55, 0x55, alpha] },
        _ => vk::ClearColorValue { float32: [0.94, 0.06, 0.94, 0.94] },
    }
}

/// What to record once the program's pass has ended.
enum Sequel {
    RenderPasses(Vec<render_pass::Clearing>),
    Rendering(rendering::Clearing),
}

struct Poison {
    device: vk::Device,
    instance: Arc<Instance>,
    next: interpose::Next,
    render_passes: Map<Arc<render_pass::Plan>>,
    /// By the program's framebuffer.
    framebuffers: Map<Vec<render_pass::OwnFramebuffer>>,
    /// By command buffer, while its pass is open.
    sequels: Map<Sequel>,
    finding: FindingId,
    poisoned: AtomicU64,
    skipped: AtomicU64,
    written: AtomicU64,
}

/// What decides whether a view can be poisoned.
#[derive(Clone, Copy)]
struct ViewFacts {
    format: Format,
    layers: u32,
    /// A store would commit its lazily allocated memory.
    is_transient: bool,
}

/// `None` for a view that is unknown, or of a 3D image.
fn view_facts(device: &Device, view: vk::ImageView) -> Option<ViewFacts> {
    let summary = device.objects.view(view)?;
    let image = summary.image;
    let image =
        device.objects.images.read(image, |&known| known).filter(|image| image.depth.is_none())?;
    let format = summary.attachment.format;
    (format.is_color() || format.is_depth_stencil()).then_some(ViewFacts {
        format,
        layers: summary.layers?,
        is_transient: image.usage & u64::from(vk::ImageUsageFlags::TRANSIENT_ATTACHMENT.as_raw())
            != 0,
    })
}

/// The layer count that covers the same layers. Our own passes do without multiview, which would
/// make the program's bound state undefined.
fn layers_of(views: ViewMask, layers: u32) -> Option<u32> {
    match views.0 {
        0 => Some(layers),
        mask => (mask.trailing_ones() == mask.count_ones()).then_some(mask.count_ones()),
    }
}

impl Poison {
    /// Counts `DONT_CARE` operations, of which `poisoned` were poisoned.
    fn count(&self, all: usize, poisoned: usize) {
        let add =
            |total: &AtomicU64, more: usize| total.fetch_add(more as u64, Relaxed) + more as u64;
        let total = add(&self.poisoned, poisoned) + add(&self.skipped, all - poisoned);
        if is_due(self.written.load(Relaxed), total) {
            self.written.store(total, Relaxed);
            self.write_counts();
        }
    }

    fn write_counts(&self) {
        let (poisoned, skipped) = (self.poisoned.load(Relaxed), self.skipped.load(Relaxed));
        self.instance.reporter.record(Record::Poison(PoisonCounts {
            finding: self.finding,
            poisoned,
            skipped,
        }));
    }

    /// The program's own barriers cover neither our writes nor our changes of layout.
    ///
    /// # Safety
    /// `commands` is recording, outside any pass.
    unsafe fn barrier(&self, commands: vk::CommandBuffer) -> Option<()> {
        let (stages, none) = (vk::PipelineStageFlags::ALL_COMMANDS, Default::default());
        let barrier = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE);
        // SAFETY: a full barrier is valid anywhere between passes.
        unsafe {
            self.next.barrier?(
                commands,
                stages,
                stages,
                none,
                1,
                &barrier,
                0,
                std::ptr::null(),
                0,
                std::ptr::null(),
            )
        };
        Some(())
    }

    /// # Safety
    /// The program has just ended a pass in `commands`.
    unsafe fn follow_pass(&self, commands: vk::CommandBuffer) -> Option<()> {
        let (_, sequel) = self.sequels.remove(&handle(commands))?;
        // SAFETY: the pass that has ended keeps alive all that its sequel names.
        unsafe {
            self.barrier(commands)?;
            match sequel {
                Sequel::RenderPasses(all) => {
                    all.iter().try_for_each(|one| one.record(self, commands))
                }
                Sequel::Rendering(clearing) => clearing.record(self, commands),
            }?;
            self.barrier(commands)
        }
    }
}
