//! What a device keeps while its traffic is followed.

use std::sync::Arc;

use indexmap::IndexMap;
use parking_lot::Mutex;
use rustc_hash::FxBuildHasher;
use tilewise_core::internal::{
    findings::{CauseRecord, FindingId, Limit, Movement, Record},
    traffic::{Analysis, StepId},
};

use super::bindings::Bindings;
use crate::{
    digest::Digest,
    report::{Counters, FindingKind, Reporter, Sighting, is_stuck},
};

const STEPS: Limit = FindingKind::Step.limit();

/// One thing that one place in the program does, as reports describe it.
#[derive(Clone, Default)]
pub struct Step {
    pub command: &'static str,
    /// The place and the target, without what is wrong.
    pub cause: CauseRecord,
    /// What it does with each attachment, with the bytes of one pixel.
    pub movements: Vec<Movement>,
    /// What each of its attachments is called in a message.
    pub subjects: Vec<String>,
}

pub struct Traffic {
    /// Tells the devices of a run apart in the findings file.
    pub finding: FindingId,
    pub counters: Counters,
    pub analysis: Mutex<Analysis>,
    pub bindings: Mutex<Bindings>,
    /// A step's id is its position here, so none is ever removed.
    steps: Mutex<IndexMap<Digest, Arc<Step>, FxBuildHasher>>,
}

impl Traffic {
    pub fn new(finding: FindingId) -> Self {
        Self {
            finding,
            counters: Counters::default(),
            analysis: Mutex::default(),
            bindings: Mutex::default(),
            steps: Mutex::default(),
        }
    }

    /// The step of doing `action` at the place that the program is calling from.
    pub fn step_here(
        &self,
        reporter: &Reporter,
        action: Digest,
        describe: impl FnOnce() -> Step,
    ) -> Option<StepId> {
        self.step_of(reporter, action.then(reporter.sites.here()), || {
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
        if let Some(index) = self.steps.lock().get_index_of(&key) {
            return Some(StepId(index as u32));
        }
        // Describing reads other tables, so it is done before the lock is taken.
        let step = describe();
        let mut steps = self.steps.lock();
        let entry = steps.entry(key);
        let index = entry.index();
        if index == STEPS.most {
            drop(steps);
            reporter.give_up(STEPS.reached());
            return None;
        }
        entry.or_insert(step.into());
        Some(StepId(index as u32))
    }

    /// Every id comes from this table, so its step is there.
    pub fn step(&self, id: StepId) -> Arc<Step> {
        self.steps.lock()[id.0 as usize].clone()
    }

    /// The number of the step's `place` line, which is written the first time.
    pub fn place(&self, reporter: &Reporter, step: StepId) -> Option<FindingId> {
        reporter.count_in(&self.counters, Sighting::new(FindingKind::Place, step), |finding| {
            Record::Place(CauseRecord { finding, ..self.step(step).cause.clone() }.into())
        })
    }

    pub fn is_stuck(&self) -> bool {
        is_stuck(&self.analysis) || is_stuck(&self.steps) || self.counters.is_stuck()
    }
}
