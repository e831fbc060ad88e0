//! The table of render targets.

use indexmap::IndexMap;
use tilewise_core::internal::{
    findings::{Counted, TargetRecord, TargetShape},
    gpu::merging::MergeStatus,
};

use crate::verdict::Verdict;

/// One render target under every profile.
pub struct Row<'a> {
    pub shape: &'a TargetShape,
    pub cells: Vec<Option<&'a Counted<TargetRecord>>>,
}

pub fn rows(verdict: &Verdict) -> Vec<Row<'_>> {
    // Passes with equal attachments may differ in their subpasses, and then take a row each.
    let mut rows = IndexMap::<(&TargetShape, usize), Vec<_>>::new();
    for (column, outcome) in verdict.outcomes.iter().enumerate() {
        let mut seen = IndexMap::<&TargetShape, usize>::new();
        for target in &outcome.targets {
            let repeat =
                *seen.entry(&target.what.target).and_modify(|repeat| *repeat += 1).or_default();
            let cells = rows
                .entry((&target.what.target, repeat))
                .or_insert_with(|| vec![None; verdict.outcomes.len()]);
            cells[column] = Some(target);
        }
    }
    rows.into_iter().map(|((shape, _), cells)| Row { shape, cells }).collect()
}

/// What became of the subpasses, where there are several.
pub fn merging(target: &TargetRecord) -> Vec<String> {
    let later = target.subpasses.iter().enumerate().skip(1);
    let lines = later.map(|(index, subpass)| match subpass.status {
        MergeStatus::Merged => format!("subpass {index} merged"),
        _ => format!("subpass {index} not merged: {}", subpass.reason),
    });
    lines.collect()
}
