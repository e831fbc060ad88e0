//! Comparing a profile's rules with what a device answered.

use std::collections::BTreeMap;

use serde::Serialize;
use tilewise_core::internal::{
    geometry::Extent,
    gpu::{
        Gpu, Limits,
        profile::Profile,
        recorded::{Feedback, Target, Tiles},
    },
    pass::{
        Pass, Role,
        operations::{Aspect, Operation, StoreOp, stores_slowly},
    },
};

use super::observations::{DeviceAnswer, Observation, Query, Question};

#[derive(Clone, Copy, Default, Serialize)]
pub struct Score {
    pub agreed: u32,
    pub of: u32,
}

/// A score for each query that was asked.
#[derive(Clone, Default, Serialize)]
pub struct Agreement(pub BTreeMap<Query, Score>);

#[derive(Serialize)]
pub struct Difference {
    pub question: String,
    pub device: String,
    pub rule: String,
}

/// A profile's rules, with no device's limits.
pub struct Model(Gpu);

impl Model {
    pub fn new(profile: Profile) -> Self {
        Self(Gpu { profile: profile.into(), limits: Limits::default() })
    }

    pub fn profile(&self) -> &Profile {
        &self.0.profile
    }

    pub fn answer(&self, Question { query, target, surface }: &Question) -> DeviceAnswer {
        let gpu = &self.0;
        if let (Query::DynamicRenderingGranularity, Target::Rendering(rendering)) = (query, target)
        {
            return DeviceAnswer::Granularity(
                gpu.rendering_granularity(&rendering.outputs, rendering.views),
            );
        }
        let pass = &target.to_pass();
        let plan = gpu.plan(pass);
        match (query, surface) {
            (_, Some(surface)) => {
                let reduced = gpu.profile.reduced_tile.as_ref().filter(|_| has_slow_store(pass));
                let instead = reduced.and_then(|rule| rule.plan_for_whole(pass));
                let plans = plan.tiles.iter().map(|&own| instead.unwrap_or(own));
                DeviceAnswer::Tiles(Tiles(
                    plans.map(|own| gpu.tile(own, *surface, Extent::PIXEL)).collect(),
                ))
            }
            (Query::Merging, _) => {
                let feedback = plan.merging.subpasses.iter().map(|fate| Feedback {
                    status: fate.status as i32,
                    post_merge_index: fate.post_merge_index,
                    description: String::new(),
                });
                DeviceAnswer::Merging(feedback.collect())
            }
            (Query::Workgroup, _) => DeviceAnswer::Workgroup(plan.workgroup),
            _ => DeviceAnswer::Granularity(plan.granularity),
        }
    }

    pub fn agreement<'a>(&self, seen: impl IntoIterator<Item = Observation<'a>>) -> Agreement {
        let mut agreement = Agreement::default();
        for (question, answer) in seen {
            let score = agreement.0.entry(question.query).or_default();
            score.agreed += u32::from(agree(answer, &self.answer(question)));
            score.of += 1;
        }
        agreement
    }

    pub fn differences<'a>(
        &'a self,
        seen: impl Iterator<Item = Observation<'a>> + 'a,
    ) -> impl Iterator<Item = Difference> + 'a {
        seen.filter_map(|(question, device)| {
            let rule = Some(self.answer(question)).filter(|rule| !agree(device, rule))?;
            let [device, rule] = [device, &rule].map(ToString::to_string);
            Some(Difference { question: question.to_string(), device, rule })
        })
    }
}

/// A recorded target has no store operations. It is assumed to store every attachment, as the
/// sweep's render passes do.
fn has_slow_store(pass: &Pass) -> bool {
    pass.indexed_attachments().any(|(index, attachment)| {
        stores_slowly(&Operation {
            store: StoreOp::Store,
            is_resolved_to: pass.role(index) == Role::Resolve,
            ..Operation::new(index, Aspect::Color, attachment.format)
        })
    })
}

/// Tiles agree if they have the same sizes, ignoring repeats. Feedback agrees if it merges the same
/// subpasses.
fn agree(one: &DeviceAnswer, other: &DeviceAnswer) -> bool {
    let essence = |answer: &DeviceAnswer| {
        let mut sizes = answer.sizes();
        sizes.dedup();
        let DeviceAnswer::Merging(all) = answer else { return (sizes, Vec::new()) };
        (sizes, all.iter().map(|feedback| feedback.post_merge_index).collect())
    };
    essence(one) == essence(other)
}

impl Agreement {
    /// From 0 to 1. Each query weighs the same, however often it was asked.
    pub fn share(&self) -> f64 {
        let shares = self.0.values().map(|score| f64::from(score.agreed) / f64::from(score.of));
        if self.0.is_empty() { 1.0 } else { shares.sum::<f64>() / self.0.len() as f64 }
    }
}
