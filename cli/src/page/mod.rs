//! The report page: one HTML file with no script, which loads nothing from outside.
//!
//! Long lists are cut short, so the page grows with the number of causes and not with the run.

mod draws;
mod frame;
mod picture;

use std::collections::HashMap;

use askama::Template;
use indexmap::{IndexMap, IndexSet};
use tilewise_core::internal::{
    findings::{Counted, Source, TargetRecord, TargetShape},
    gpu::merging::MergeStatus,
    message::Id,
    text::{printable, quoted},
};

use crate::{
    verdict::{Card, CauseKind, Change, Grade, Key, Outcome, Verdict},
    words,
};

/// Further cards are folded away, and the browser does not lay them out until they are opened.
const OPEN_CARDS: usize = 20;
const CARDS_WITH_PICTURES: usize = 100;
const MAX_ROWS: usize = 100;
const CHANGED_STEPS: usize = 12;
const FIX_FIRST: usize = 3;

#[derive(Template)]
#[template(path = "page.html")]
struct Page<'a> {
    verdict: &'a Verdict,
    changes: Vec<(Change, Vec<&'a Outcome>)>,
    cards: Vec<Card<'a>>,
    card_numbers: HashMap<&'a Key, usize>,
    conditional: Vec<Card<'a>>,
    tables: Vec<frame::FrameTable<'a>>,
}

impl Page<'_> {
    fn fix_first(&self) -> &[Card<'_>] {
        let new = self.cards.iter().take_while(|card| !card.worst.cause.is_known);
        &self.cards[..new.take(FIX_FIRST).count()]
    }

    fn card_number(&self, key: &Key) -> Option<usize> {
        self.card_numbers.get(key).copied()
    }

    /// The profiles whose traffic reads the same.
    fn same_traffic(&self) -> Vec<Vec<&Outcome>> {
        let groups = self.verdict.grouped(|outcome| {
            let traffic = outcome.traffic.as_ref().filter(|traffic| traffic.bytes > 0)?;
            Some((traffic.sentence(), traffic.caveats()))
        });
        groups.into_values().collect()
    }

    fn has_queries(&self) -> bool {
        self.verdict.outcomes.iter().any(|outcome| !outcome.queries.is_empty())
    }

    fn has_frames(&self) -> bool {
        self.tables.iter().any(|table| table.traffic.has_frames())
    }

    fn has_areas(&self) -> bool {
        self.cards.iter().any(|card| card.worst.cause.kind == CauseKind::Misaligned)
    }

    /// The table of render targets, with a row for each target and a column for each profile.
    /// Passes with the same attachments and different subpasses get a row each.
    fn target_rows(&self) -> Vec<(&TargetShape, Vec<Option<&Counted<TargetRecord>>>)> {
        let outcomes = &self.verdict.outcomes;
        let mut rows = IndexMap::new();
        for (column, outcome) in outcomes.iter().enumerate() {
            let mut repeats = IndexMap::<_, usize>::new();
            for target in &outcome.targets {
                let shape = &target.what.target;
                let repeat = *repeats.entry(shape).and_modify(|repeat| *repeat += 1).or_default();
                let row = rows.entry((shape, repeat)).or_insert_with(|| vec![None; outcomes.len()]);
                row[column] = Some(target);
            }
        }
        rows.into_iter().map(|((shape, _), cells)| (shape, cells)).collect()
    }
}

/// The link is made from the id. One from a findings file could lead anywhere.
fn link(card: &Card<'_>) -> Option<String> {
    Id::ALL.iter().find(|id| id.name() == card.worst.cause.key.id)?.link()
}

/// The bytes of the longest bar in the picture of a change.
fn largest(change: &Change) -> u64 {
    let steps = change.steps.iter().flat_map(|step| [step.before_bytes, step.after_bytes]);
    steps.chain([change.before_bytes, change.after_bytes]).fold(1, u64::max)
}

/// The length of a bar, as a percentage of the longest.
fn percent(bytes: &u64, largest: &u64) -> u64 {
    (*bytes as f64 / *largest as f64 * 100.0).ceil() as u64
}

/// The objects that the program has named. A bare handle tells a reader nothing.
fn named_objects(card: &Card<'_>) -> Vec<String> {
    let objects = card.worst.cause.objects.iter();
    let names: IndexSet<_> = objects.filter_map(|object| object.name.as_deref()).collect();
    names.into_iter().map(quoted).collect()
}

pub fn render(verdict: &Verdict) -> askama::Result<String> {
    let (cards, conditional) = (verdict.cards(), verdict.conditional_cards());
    let keys = cards.iter().map(|card| &card.worst.cause.key);
    let card_numbers = keys.enumerate().map(|(number, key)| (key, number)).collect();
    Page {
        verdict,
        changes: verdict.changes(),
        cards,
        card_numbers,
        conditional,
        tables: frame::tables(verdict),
    }
    .render()
}
