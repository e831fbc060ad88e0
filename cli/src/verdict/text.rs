//! The summary for a terminal. It fits on one screen, however long the run was.

use indexmap::IndexSet;
use tilewise_core::internal::text::{listed, printable};

use super::{card::Card, causes::CauseKind, headline::Grade, judging::Verdict, outcome::Outcome};
use crate::{
    terminal::{BAD, BOLD, GOOD, WARNING, styled},
    words::{several, shortened, total},
};

const SCREEN_LINES: usize = 24;
const LONGEST_LINE: usize = 480;
const MAX_PROFILES: usize = 4;

fn and_more(count: usize, noun: &str) -> String {
    let more = several(count as u64, &format!("more {noun}"));
    format!("and {more}; use --report FILE.html to see them all")
}

/// Keeps at most `limit` lines. If some are left out, the last line says how many.
fn at_most(limit: usize, noun: &str, lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines = Vec::from_iter(lines);
    if lines.len() > limit {
        let rest = lines.split_off(limit - 1);
        lines.push(format!("  {}", and_more(rest.len(), noun)));
    }
    lines
}

impl Outcome {
    /// A sentence for each query that was called, with its most frequent answers.
    pub fn query_sentences(&self) -> Vec<String> {
        let sentences = self.queries_by_command().into_iter().map(|(command, answers)| {
            let times = match total(answers.iter().map(|query| query.count)) {
                1 => "once".into(),
                count => several(count, "time"),
            };
            let (answered, rejected): (Vec<_>, Vec<_>) =
                answers.into_iter().partition(|query| query.what.source.is_some());
            let texts: IndexSet<_> =
                answered.iter().map(|query| printable(&query.what.answer)).collect();
            let others = (texts.len() > 2).then(|| several(texts.len() as u64 - 2, "other"));
            let sources: IndexSet<_> =
                answered.iter().filter_map(|query| query.what.source.as_ref()).collect();
            let mut clauses = Vec::new();
            if !texts.is_empty() {
                let texts = listed(texts.into_iter().take(2).chain(others));
                clauses.push(format!("{texts}, from {}", listed(sources)));
            }
            if !rejected.is_empty() {
                let calls = several(total(rejected.iter().map(|query| query.count)), "call");
                clauses.push(format!("{calls} rejected as invalid"));
            }
            format!("{} was called {times}: {}", printable(command), clauses.join("; "))
        });
        sentences.collect()
    }

    fn heading(&self) -> String {
        format!("{} {}", styled(BOLD, format!("[{}]", self.label)), self.coverage())
    }

    fn lines(&self, lists_queries: bool) -> Vec<String> {
        let mut lines = vec![self.heading()];
        if let Some(traffic) = self.traffic.as_ref().filter(|traffic| traffic.bytes > 0) {
            lines
                .push(format!("  {}. These are modelled, uncompressed bytes.", traffic.sentence()));
            lines.extend(traffic.caveats().iter().map(|caveat| format!("  {caveat}")));
        }
        lines.extend(self.poison.map(|poison| format!("  {}.", poison.sentence())));
        if lists_queries && self.knows_queries {
            let queries = self.query_sentences().into_iter().map(|text| format!("  query: {text}"));
            lines.extend(at_most(5, "command", queries));
            lines.extend(self.queries.is_empty().then(|| "  queries: none".into()));
        }
        lines
    }
}

impl Card<'_> {
    /// What is wrong, where it is, and how to fix it.
    fn lines(&self, names_profiles: bool) -> Vec<String> {
        let (found, cause) = (self.worst, self.worst.cause);
        let heading = match cause.kind {
            CauseKind::Violation => {
                format!("{} {}:", styled(BAD, "violation:"), printable(&cause.key.id))
            }
            CauseKind::Misaligned => styled(WARNING, "misaligned:"),
            kind if kind.is_undefined() => styled(BAD, cause.name() + ":"),
            _ => styled(WARNING, cause.name() + ":"),
        };
        let known = if cause.is_known { "(known) " } else { "" };
        let (mut problem, mut cost) = (found.problem(), found.count_and_cost());
        if cause.messages.len() > 1 {
            let others = several(cause.messages.len() as u64 - 1, "other attachment");
            problem += &format!(" The same is true of {others}.");
        }
        if names_profiles {
            cost += &format!(" on {}", found.outcome.label);
        }
        if self.profiles.len() > 1 {
            let others = several(self.profiles.len() as u64 - 1, "other profile");
            cost += &format!("; also on {others}");
        }
        let mut lines = vec![
            format!("{known}{heading} {problem} ({cost})"),
            format!("    {}", found.location()),
        ];
        let advice = found.granularity_query_note().unwrap_or_default() + " " + &cause.fix();
        if !advice.trim().is_empty() {
            lines.push(format!("    {}", advice.trim()));
        }
        lines
    }

    fn conditional_line(&self) -> String {
        let (found, cause) = (self.worst, self.worst.cause);
        format!(
            "{} {} ({}) {}. {}",
            styled(WARNING, "conditional:"),
            cause.name(),
            found.count_and_cost(),
            found.location(),
            cause.reason().unwrap_or_default()
        )
    }
}

impl Verdict {
    /// The warnings about settings, from all the profiles.
    pub fn warnings(&self) -> IndexSet<String> {
        let all = self.outcomes.iter().flat_map(|outcome| &outcome.warnings);
        all.map(|one| printable(&format!("{}: {}", one.what.id, one.what.message))).collect()
    }

    /// The notes of all the profiles.
    pub fn notes(&self) -> IndexSet<&String> {
        self.outcomes.iter().flat_map(|outcome| &outcome.notes).collect()
    }

    fn remarks(&self) -> Vec<String> {
        let (warning, gone) = (styled(WARNING, "warning:"), styled(GOOD, "no longer found:"));
        let warnings = self.warnings().into_iter().map(|text| format!("{warning} {text}"));
        let gaps = self.gaps.iter().map(|gap| styled(WARNING, gap.sentence()));
        let gone = self.gone.iter().map(|one| format!("{gone} {} at {}", one.name(), one.place()));
        let notes = self.notes().into_iter().map(|note| format!("note: {note}"));
        let conditional = self.conditional_cards();
        let conditional = conditional.iter().map(Card::conditional_line);
        let mut lines = at_most(3, "conditional cause", conditional);
        lines.extend(at_most(3, "warning", warnings));
        lines.extend(at_most(3, "reason", gaps));
        lines.extend(at_most(3, "known cause", gone));
        lines.extend(at_most(4, "note", notes));
        if !self.was_loaded() {
            lines.push("Nothing was checked. These are the likely reasons:".into());
            lines.extend(self.likely_causes.iter().map(|cause| format!("  - {cause}")));
        }
        lines
    }

    pub fn text(&self) -> String {
        let outcomes = self.outcomes.iter();
        let mut lines = match outcomes.len() {
            0..=MAX_PROFILES => {
                outcomes.enumerate().flat_map(|(index, one)| one.lines(index == 0)).collect()
            }
            _ => at_most(MAX_PROFILES, "profile", outcomes.map(Outcome::heading)),
        };
        let (cards, remarks) = (self.cards(), self.remarks());
        // Each card takes three lines. Leave room for a blank line, "and more", and the verdict.
        let room = (SCREEN_LINES.saturating_sub(lines.len() + remarks.len() + 3) / 3).clamp(1, 4);
        lines.extend(cards.iter().take(room).flat_map(|card| card.lines(self.outcomes.len() > 1)));
        if cards.len() > room {
            lines.push(and_more(cards.len() - room, "cause"));
        }
        let style = match self.grade() {
            Grade::Pass => GOOD,
            Grade::Warn => WARNING,
            Grade::Fail => BAD,
        };
        let body =
            lines.into_iter().chain(remarks).map(|line| shortened(&line, LONGEST_LINE) + "\n");
        body.collect::<String>() + &styled(style, self.headline()) + "\n"
    }
}
