//! What a device keeps while its traffic is followed.
//!
//! Steps are only ever added. A step is in `steps` before its id is handed out.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering};

use parking_lot::Mutex;
use tilewise_core::internal::{
    findings::{Cause, Check, FrameStep, Limit},
    message::Handle,
    traffic::{Analysis, StepId},
};

use super::{begun_passes::BegunPasses, bindings::Bindings};
use crate::{digest::Digest, once_map::OnceMap, report::Reporter};

const STEPS: Limit =
    Limit { most: 1 << 16, of: "kinds of pass, clear, resolve and image", check: Check::Traffic };

/// One thing that one place in the program does, as it is told to people.
#[derive(Default)]
pub struct Step {
    pub command: &'static str,
    /// All but what is wrong.
    pub cause: Cause,
    /// With the bytes of one pixel.
    pub outline: FrameStep,
    /// What each of its attachments is called in a message.
    pub subjects: Vec<String>,
    /// Whether the findings file has it as a `place`.
    pub is_written: AtomicBool,
}

/// The command buffers whose open pass is known to have drawn, so that further draws cost one load.
/// A buffer that another has pushed out is only looked up again.
pub struct Drawing([AtomicU64; 64]);

impl Drawing {
    fn slot(&self, commands: Handle) -> &AtomicU64 {
        &self.0[Digest::of(commands).0 as usize % self.0.len()]
    }

    pub fn has(&self, commands: Handle) -> bool {
        self.slot(commands).load(Ordering::Relaxed) == commands.0
    }

    pub fn add(&self, commands: Handle) {
        self.slot(commands).store(commands.0, Ordering::Relaxed);
    }

    pub fn remove(&self, commands: Handle) {
        if self.has(commands) {
            self.slot(commands).store(0, Ordering::Relaxed);
        }
    }
}

pub struct Traffic {
    pub analysis: Mutex<Analysis>,
    pub bindings: Mutex<Bindings>,
    pub drawing: Drawing,
    pub begun_passes: BegunPasses,
    ids: OnceMap<StepId>,
    steps: OnceMap<Step>,
    next_id: AtomicU32,
}

impl Traffic {
    pub fn new() -> Self {
        Self {
            analysis: Mutex::default(),
            bindings: Mutex::default(),
            drawing: Drawing([const { AtomicU64::new(0) }; _]),
            begun_passes: BegunPasses::default(),
            ids: OnceMap::new(),
            steps: OnceMap::new(),
            next_id: AtomicU32::new(0),
        }
    }

    /// The step of doing `action` at the place that the program is calling from.
    pub fn step_here(
        &self,
        reporter: &Reporter,
        action: Digest,
        describe: impl FnOnce() -> Step,
    ) -> Option<StepId> {
        self.step_at(reporter, reporter.sites.here(), action, describe)
    }

    /// As [`Self::step_here`], if that `site` is known already.
    pub fn step_at(
        &self,
        reporter: &Reporter,
        site: Digest,
        action: Digest,
        describe: impl FnOnce() -> Step,
    ) -> Option<StepId> {
        self.step_of(reporter, Digest::of((action, site)), || {
            let mut step = describe();
            step.cause.stack = reporter.sites.stack();
            step
        })
    }

    /// The step that `key` stands for.
    pub fn step_of(
        &self,
        reporter: &Reporter,
        key: Digest,
        describe: impl FnOnce() -> Step,
    ) -> Option<StepId> {
        let new = || {
            let (id, mut step) =
                (StepId::new(self.next_id.fetch_add(1, Ordering::Relaxed)), describe());
            step.outline.step = id.0;
            step.cause.finding = reporter.new_finding();
            self.steps.get_or_insert(Digest::of(id), || step);
            id
        };
        reporter.admit(&self.ids, STEPS, key, new).map(|(&id, _)| id)
    }

    pub fn step(&self, id: StepId) -> Option<&Step> {
        self.steps.get(Digest::of(id))
    }
}
