//! What a device keeps while its traffic is followed.
//!
//! Steps are only ever added. A step is in `steps` before its id is handed out.

use std::sync::{
    Mutex,
    atomic::{AtomicU32, Ordering},
};

use tilewise_core::internal::{
    findings::{Cause, Check, FrameStep, Limit},
    traffic::{Analysis, StepId},
};

use super::bindings::Bindings;
use crate::{digest::Digest, once_map::OnceMap, report::Reporter};

const STEPS: Limit =
    Limit { most: 1 << 16, of: "kinds of pass, clear, resolve and image", check: Check::Traffic };

/// One thing that one place in the program does, as it is told to people.
pub struct Step {
    pub command: &'static str,
    /// All but what is wrong.
    pub cause: Cause,
    /// With the bytes of one pixel.
    pub outline: FrameStep,
    /// What each of its attachments is called in a message.
    pub subjects: Vec<String>,
}

pub struct Traffic {
    pub analysis: Mutex<Analysis>,
    pub bindings: Mutex<Bindings>,
    ids: OnceMap<StepId>,
    steps: OnceMap<Step>,
    next_id: AtomicU32,
}

impl Traffic {
    pub fn new() -> Self {
        Self {
            analysis: Mutex::default(),
            bindings: Mutex::default(),
            ids: OnceMap::new(),
            steps: OnceMap::new(),
            next_id: AtomicU32::new(0),
        }
    }

    /// The step of doing `action` at the place that the program is calling from.
    #[inline]
    pub fn step_here(
        &self,
        reporter: &Reporter,
        action: Digest,
        describe: impl FnOnce() -> Step,
    ) -> Option<StepId> {
        let site = reporter.site();
        let new = || {
            let (id, mut step) =
                (StepId::new(self.next_id.fetch_add(1, Ordering::Relaxed)), describe());
            (step.cause.stack, step.outline.step) = (site.stack(), id.0);
            self.steps.get_or_insert(Digest::of(id), || step);
            id
        };
        reporter.admit(&self.ids, STEPS, Digest::of((action, site.digest)), new).map(|(&id, _)| id)
    }

    pub fn step(&self, id: StepId) -> Option<&Step> {
        self.steps.get(Digest::of(id))
    }
}
