//! What is kept while `poison_undefined` is on.
//!
//! An object of our own lives no longer than the program's objects that it was made for.

use std::{
    collections::BTreeMap,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use ash::vk;
use tilewise_core::internal::{
    findings::{FindingId, PoisonCounts, Record, SkipReason, is_due},
    pass::operations::Aspect,
};

use super::table::{Map, new_map};
use crate::{ffi::attachments::Attachments, report::Reporter};

pub struct Poison {
    /// By the program's framebuffer.
    pub framebuffers: Map<Vec<OwnFramebuffer>>,
    finding: FindingId,
    /// The counts take no lock, so that they can be read at exit.
    poisoned: AtomicU64,
    skipped: [AtomicU64; SkipReason::ALL.len()],
    /// The sum of the counts that the findings file has.
    written: AtomicU64,
}

impl Poison {
    pub fn new(reporter: &Reporter) -> Self {
        let (poisoned, skipped, written) = Default::default();
        let finding = reporter.new_finding();
        let poison = Self { framebuffers: new_map(), finding, poisoned, skipped, written };
        reporter.record(Record::Poison(poison.counts()));
        poison
    }

    /// Counts `operations` that were all poisoned, or all skipped for one reason.
    pub fn count(&self, operations: usize, outcome: Result<(), SkipReason>) {
        let counter = outcome.map_or_else(|why| &self.skipped[why as usize], |()| &self.poisoned);
        counter.fetch_add(operations as u64, Relaxed);
    }

    /// Writes the counts if they have outgrown those in the findings file.
    pub fn write_if_due(&self, reporter: &Reporter) {
        let sum = self.skipped.iter().chain([&self.poisoned]).map(|one| one.load(Relaxed)).sum();
        if is_due(self.written.load(Relaxed), sum) {
            self.written.fetch_max(sum, Relaxed);
            reporter.record(Record::Poison(self.counts()));
        }
    }

    pub fn counts(&self) -> PoisonCounts {
        let all =
            SkipReason::ALL.iter().map(|&why| (why, self.skipped[why as usize].load(Relaxed)));
        let reasons = BTreeMap::from_iter(all.filter(|&(_, count)| count > 0));
        let (poisoned, skipped) = (self.poisoned.load(Relaxed), reasons.values().sum());
        PoisonCounts { finding: self.finding, poisoned, skipped, reasons }
    }
}

/// How a render pass is poisoned.
#[derive(Default)]
pub struct PoisonPlan {
    /// A compatible pass that clears where the program's has `LOAD_OP_DONT_CARE`.
    pub twin: Option<vk::RenderPass>,
    pub attachments: Vec<AttachmentPoison>,
    /// A reason for each operation that is skipped at every begin.
    pub skipped: Vec<SkipReason>,
}

#[derive(Default)]
pub struct AttachmentPoison {
    /// The aspects that the program's own pass clears, with the values in its begin info.
    pub cleared_by_program: Vec<Aspect>,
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
