//! The table of a typical frame: what each step loads and stores, and which of that is waste.

use tilewise_core::internal::{
    findings::{FrameStep, Movement},
    pass::operations::Aspect,
    text::{printable, quoted},
    traffic::Waste,
};

use crate::verdict::{TrafficSummary, TypicalFrame, Verdict, WasteMark};

pub struct FrameTable<'a> {
    /// The profiles whose tables would look the same share one table.
    pub profiles: Vec<&'a str>,
    pub traffic: &'a TrafficSummary,
    pub frame: &'a TypicalFrame,
}

impl FrameTable<'_> {
    /// The length of a bar, as a percentage of the longest bar in the table.
    pub fn percent(&self, bytes: &u64) -> u64 {
        let all = self.frame.steps.iter().flat_map(|step| &step.attachments);
        let largest = all.map(|moved| moved.loaded_bytes.max(moved.stored_bytes)).fold(1, u64::max);
        (*bytes as f64 / largest as f64 * 100.0).ceil() as u64
    }

    /// The waste at one attachment of a step.
    pub fn marks(&self, step: &FrameStep, slot: &usize) -> Vec<&WasteMark> {
        let is_here = |mark: &&WasteMark| mark.step == step.step && mark.slot as usize == *slot;
        self.frame.marks.iter().filter(is_here).collect()
    }
}

pub fn tables(verdict: &Verdict) -> Vec<FrameTable<'_>> {
    let mut tables = Vec::<FrameTable<'_>>::new();
    for outcome in &verdict.outcomes {
        let Some(traffic @ TrafficSummary { typical: Some(frame), .. }) = &outcome.traffic else {
            continue;
        };
        let same = tables.iter_mut().find(|table| {
            table.frame.steps == frame.steps
                && table.traffic.bytes == traffic.bytes
                && table.traffic.avoidable_bytes == traffic.avoidable_bytes
        });
        match same {
            Some(table) => table.profiles.push(&outcome.label),
            None => tables.push(FrameTable { profiles: vec![&outcome.label], traffic, frame }),
        }
    }
    tables
}

/// Whether the load is wasted, and whether the store is.
pub fn wasted_operations(marks: &[&WasteMark]) -> (bool, bool) {
    let (mut load, mut store) = (false, false);
    for mark in marks {
        match mark.waste {
            Waste::LoadOfUndefined
            | Waste::ClearThenLoad
            | Waste::SplitPass
            | Waste::LoadThenClear => load = true,
            Waste::StoreNeverRead | Waste::SeparateResolve | Waste::StoreUnchanged => store = true,
            Waste::SubpassNotMerged | Waste::EmptyPass => (load, store) = (true, true),
            Waste::CouldBeTransient | Waste::MisalignedArea | Waste::ReadOfUndefined => {}
        }
    }
    (load, store)
}

pub fn attachment(Movement { name, aspect, format, samples, .. }: &Movement) -> String {
    let name = name.as_deref().map(|name| quoted(name) + " ").unwrap_or_default();
    let aspect = if *aspect == Aspect::Color { String::new() } else { format!(" {aspect}") };
    let samples = if *samples > 1 { format!(" x{samples}") } else { String::new() };
    format!("{name}{}{samples}{aspect}", printable(format))
}
