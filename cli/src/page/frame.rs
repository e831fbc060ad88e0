//! The table of a typical frame: what each step loads and stores, and which of that is waste.

use std::collections::HashMap;

use tilewise_core::internal::{
    findings::{FrameStep, Movement, StepAttachment},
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
    /// The bytes of the longest bar.
    pub largest: u64,
    marks: HashMap<StepAttachment, Vec<&'a WasteMark>>,
}

impl<'a> FrameTable<'a> {
    fn new(profile: &'a str, traffic: &'a TrafficSummary, frame: &'a TypicalFrame) -> Self {
        let all = frame.steps.iter().flat_map(|step| &step.attachments);
        let largest = all.map(|moved| moved.loaded_bytes.max(moved.stored_bytes)).fold(1, u64::max);
        let mut marks = HashMap::<_, Vec<_>>::new();
        for mark in &frame.marks {
            marks
                .entry(StepAttachment { step: mark.step, slot: mark.slot })
                .or_default()
                .push(mark);
        }
        Self { profiles: vec![profile], traffic, frame, largest, marks }
    }

    /// The waste at one attachment of a step.
    pub fn marks(&self, step: &FrameStep, slot: &usize) -> Vec<&WasteMark> {
        let here = StepAttachment { step: step.step, slot: *slot as u32 };
        self.marks.get(&here).cloned().unwrap_or_default()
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
            None => tables.push(FrameTable::new(&outcome.label, traffic, frame)),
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
