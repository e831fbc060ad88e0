//! The steps that one frame takes.

use xxhash_rust::xxh64::xxh64;

use super::{events::StepId, footprint::Footprint};

const MOST_LISTED_STEPS: usize = 512;

/// The steps of one frame, in the order in which they ran.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FrameSteps {
    /// The first ones, each with its area.
    pub listed: Vec<(StepId, Footprint)>,
    /// How many more there are.
    pub further: u64,
    /// Equal for frames that take the same steps. It leaves out the areas, which often change.
    pub digest: u64,
}

impl FrameSteps {
    pub(super) fn push(&mut self, step: Option<StepId>, area: Footprint) {
        self.digest = xxh64(&step.unwrap_or(StepId::UNKNOWN).0.to_le_bytes(), self.digest);
        match step.filter(|_| self.listed.len() < MOST_LISTED_STEPS) {
            Some(step) => self.listed.push((step, area)),
            None => self.further += 1,
        }
    }
}
