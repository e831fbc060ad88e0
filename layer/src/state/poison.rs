//! What is kept while `poison_undefined` is on.
//!
//! An object of our own lives no longer than the program's objects that it was made for.

use ash::vk;
use parking_lot::Mutex;
use tilewise_core::internal::{
    findings::{PoisonCounts, Record, is_due},
    pass::operations::Aspect,
};

use super::table::{Map, new_map};
use crate::{ffi::attachments::Attachments, report::Reporter};

pub struct Poison {
    /// By the program's framebuffer.
    pub framebuffers: Map<Vec<OwnFramebuffer>>,
    counts: Mutex<Counts>,
}

struct Counts {
    totals: PoisonCounts,
    /// The sum of the totals that the findings file has.
    written: u64,
}

impl Poison {
    pub fn new(reporter: &Reporter) -> Self {
        let totals = PoisonCounts { finding: reporter.new_finding(), ..PoisonCounts::default() };
        let poison =
            Self { framebuffers: new_map(), counts: Mutex::new(Counts { totals, written: 0 }) };
        poison.write_counts(reporter);
        poison
    }

    /// Counts a pass's `DONT_CARE` operations, of which `poisoned` were poisoned.
    pub fn count(&self, reporter: &Reporter, all: usize, poisoned: usize) {
        let mut counts = self.counts.lock();
        counts.totals.poisoned += poisoned as u64;
        counts.totals.skipped += (all - poisoned) as u64;
        let sum = counts.totals.poisoned + counts.totals.skipped;
        if is_due(counts.written, sum) {
            counts.written = sum;
            drop(counts);
            self.write_counts(reporter);
        }
    }

    pub fn write_counts(&self, reporter: &Reporter) {
        let totals = self.counts.lock().totals.clone();
        reporter.record(Record::Poison(totals));
    }
}

/// How a render pass is poisoned.
pub struct PoisonPlan {
    /// A compatible pass that clears where the program's has `LOAD_OP_DONT_CARE`.
    pub twin: Option<vk::RenderPass>,
    pub attachments: Vec<AttachmentPoison>,
    /// All its `DONT_CARE` operations, whether they can be poisoned or not.
    pub dont_care_count: usize,
    /// The program's own pass clears something, so its begin info has clear values.
    pub has_clears: bool,
}

pub struct AttachmentPoison {
    /// The aspects whose loads the twin turns into clears.
    pub cleared: Vec<Aspect>,
    /// The aspects that `clearing_pass` clears once the program's pass has discarded them.
    pub discarded: Vec<Aspect>,
    pub clearing_pass: Option<vk::RenderPass>,
}

/// A framebuffer of ours, on one view of one of the program's.
#[derive(Clone, Copy)]
pub struct OwnFramebuffer {
    pub view: vk::ImageView,
    pub layers: u32,
    pub handle: vk::Framebuffer,
}

/// An empty pass to record once the program's has ended, which clears what that one discarded.
pub enum ClearingPass {
    RenderPass(vk::RenderPassBeginInfo<'static>, vk::ClearValue),
    Rendering {
        info: vk::RenderingInfo<'static>,
        attachments: Box<Attachments<'static>>,
        /// The program used the extension's commands, and so has enabled those.
        is_khr: bool,
    },
}
