//! The report page: one HTML file with no script and no reference to anything outside it.
//!
//! Its size follows the causes: whatever follows the findings is cut short.

mod frame;
mod picture;
mod targets;

use askama::Template;
use frame::Drawing;
use indexmap::IndexSet;
use targets::Row;
use tilewise_core::internal::{message::Id, text::printable};

use crate::{
    verdict::{Card, CauseKind, Grade, Verdict},
    words,
};

/// Further cards are folded away, and the browser does not lay them out until they are opened.
const OPEN_CARDS: usize = 20;
const CARDS_WITH_PICTURES: usize = 100;
const MOST_ROWS: usize = 100;
const FIX_FIRST: usize = 3;

#[derive(Template)]
#[template(path = "page.html")]
struct Page<'a> {
    verdict: &'a Verdict,
    cards: &'a [Card<'a>],
    frames: Vec<Drawing<'a>>,
    notes: IndexSet<&'a String>,
    warnings: IndexSet<String>,
    rows: Vec<Row<'a>>,
}

impl Page<'_> {
    fn grade(&self) -> &'static str {
        match self.verdict.grade() {
            Grade::Pass => "pass",
            Grade::Warn => "warn",
            Grade::Fail => "fail",
        }
    }

    fn fix_first(&self) -> &[Card<'_>] {
        let new = self.cards.iter().take_while(|card| !card.worst.cause.is_known);
        &self.cards[..new.take(FIX_FIRST).count()]
    }

    fn has_frames(&self) -> bool {
        self.verdict
            .outcomes
            .iter()
            .filter_map(|outcome| outcome.traffic.as_ref())
            .any(|traffic| traffic.has_frames())
    }

    fn has_areas(&self) -> bool {
        self.cards.iter().any(|card| card.worst.cause.kind == CauseKind::Misaligned)
    }
}

fn tone(card: &Card<'_>) -> &'static str {
    match card.worst.cause.kind {
        _ if card.worst.cause.is_known => "known",
        CauseKind::Violation => "fail",
        kind if kind.is_undefined() => "fail",
        _ => "warn",
    }
}

/// Made from the id, never taken from the file: a link is not just text.
fn link(card: &Card<'_>) -> Option<String> {
    Id::ALL.iter().find(|id| id.name() == card.worst.cause.key.id)?.link()
}

fn times(count: &u64) -> String {
    words::several(*count, "time")
}

pub fn render(verdict: &Verdict) -> askama::Result<String> {
    let (cards, all) = (&verdict.cards(), || verdict.outcomes.iter());
    let warnings = all().flat_map(|outcome| &outcome.warnings);
    Page {
        verdict,
        cards,
        frames: frame::drawings(verdict, cards),
        notes: all().flat_map(|outcome| &outcome.notes).collect(),
        warnings: warnings
            .map(|warning| printable(&format!("{}: {}", warning.what.id, warning.what.message)))
            .collect(),
        rows: targets::rows(verdict),
    }
    .render()
}
