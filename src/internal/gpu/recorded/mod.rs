//! A real device's own answers, which take precedence over a profile's rules.

mod answers;
mod target;

use std::sync::Arc;

pub use answers::{Answers, Entry, Feedback, Size, Surfaces, Tiles};
use rustc_hash::FxHashMap;
pub use target::{Rendering, Target};

use crate::internal::pass::{Outputs, Pass, ViewMask};

/// A profile's recorded answers, by target. Where a target lacks an answer, it has been given the
/// one for `pass: any` or `rendering: any`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Recorded {
    render_passes: FxHashMap<Pass, Arc<Answers>>,
    renderings: FxHashMap<Rendering, Arc<Answers>>,
    any_render_pass: Option<Arc<Answers>>,
    any_rendering: Option<Arc<Answers>>,
    has_varying_granularity: bool,
    /// If the device lacks the dynamic query: the granularities of the passes that do the same.
    equivalents: FxHashMap<Outputs, Size>,
}

impl Recorded {
    /// Of two answers to one question, the earlier counts.
    pub fn new(entries: Vec<Entry>) -> Self {
        let mut recorded = Self::default();
        for Entry { target, answers } in entries {
            recorded.has_varying_granularity |=
                answers.granularity.is_some() && target != target.any();
            let known = match target {
                Target::RenderPass(pass) => recorded.render_passes.entry(pass).or_default(),
                Target::Rendering(rendering) => recorded.renderings.entry(*rendering).or_default(),
                Target::AnyRenderPass => recorded.any_render_pass.get_or_insert_default(),
                Target::AnyRendering => recorded.any_rendering.get_or_insert_default(),
            };
            Arc::make_mut(known).fill_from(&answers);
        }
        let Self { render_passes, renderings, any_render_pass, any_rendering, .. } = &mut recorded;
        let passes = render_passes.values_mut().map(|own| (own, &*any_render_pass));
        for (own, any) in passes.chain(renderings.values_mut().map(|own| (own, &*any_rendering))) {
            any.iter().for_each(|any| Arc::make_mut(own).fill_from(any));
        }
        let mut dynamic = renderings.values().chain(&*any_rendering);
        if dynamic.all(|answers| answers.granularity.is_none()) {
            let equivalents = render_passes.iter().filter_map(|(pass, answers)| {
                let outputs = pass.outputs_of(&pass.subpasses);
                (outputs.to_pass(ViewMask(0)) == *pass).then_some((outputs, answers.granularity?))
            });
            recorded.equivalents = equivalents.collect();
        }
        recorded
    }

    /// What the layer gives on a device without the dynamic query, if that was recorded.
    pub fn equivalent_granularity(&self, outputs: &Outputs) -> Option<Size> {
        (!self.equivalents.is_empty())
            .then(|| self.equivalents.get(&outputs.without_unused_slots().single_sampled()))?
            .copied()
    }

    /// The answers for a render pass.
    pub fn of_pass(&self, pass: &Pass) -> Option<&Arc<Answers>> {
        let own = (!self.render_passes.is_empty())
            .then(|| self.render_passes.get(&target::canonical(pass.clone())));
        own.flatten().or(self.any_render_pass.as_ref())
    }

    /// The answers for dynamic rendering. The closure runs only if they can depend on the target.
    pub fn of_rendering(&self, rendering: impl FnOnce() -> Rendering) -> Option<&Answers> {
        let own = (!self.renderings.is_empty()).then(|| self.renderings.get(&rendering()));
        own.flatten().or(self.any_rendering.as_ref()).map(Arc::as_ref)
    }

    /// The answers for `pass: any` and for `rendering: any`.
    pub fn common(&self) -> [Option<&Answers>; 2] {
        [self.any_render_pass.as_deref(), self.any_rendering.as_deref()]
    }

    /// The granularity of any render pass, and of any rendering. `None` if a target has its own.
    pub fn common_granularities(&self) -> Option<[Option<Size>; 2]> {
        (!self.has_varying_granularity).then(|| self.common().map(|any| any?.granularity))
    }

    /// The answers of each kind of target.
    pub fn all(&self) -> impl Iterator<Item = &Answers> {
        let common = self.any_render_pass.iter().chain(&self.any_rendering);
        self.render_passes.values().chain(self.renderings.values()).chain(common).map(Arc::as_ref)
    }
}

#[cfg(test)]
mod tests;
