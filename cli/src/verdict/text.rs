//! The summary for a terminal. It fits a screen, however long the run.

use indexmap::IndexSet;
use tilewise_core::internal::text::{listed, printable};

use super::{
    card::Card,
    causes::CauseKind,
    judging::{Grade, Verdict},
    outcome::Outcome,
    traffic::Traffic,
};
use crate::{
    terminal::{BAD, BOLD, GOOD, WARNING, styled},
    words::{several, shortened, total},
};

const SCREEN_LINES: usize = 24;
const LONGEST_LINE: usize = 480;
const MOST_PROFILES: usize = 4;

/// At most `most` of the lines, of which the last then stands for the rest.
fn first_of(mut lines: Vec<String>, most: usize, noun: &str) -> Vec<String> {
    if lines.len() > most {
        let rest = lines.split_off(most - 1).len() as u64;
        lines.push(format!(
            "  and {}; use --report FILE.html to see them all",
            several(rest, &format!("more {noun}"))
        ));
    }
    lines
}

impl Outcome {
    /// Each query that was called, with its most frequent answers.
    pub fn query_sentences(&self) -> Vec<String> {
        let sentences = self.queries_by_command().into_iter().map(|(command, answers)| {
            let times = several(total(answers.iter().map(|query| query.count)), "time");
            let (answered, refused): (Vec<_>, Vec<_>) =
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
            if !refused.is_empty() {
                let calls = several(total(refused.iter().map(|query| query.count)), "call");
                clauses.push(format!("{calls} rejected as invalid"));
            }
            format!("{} was called {times}: {}", printable(command), clauses.join("; "))
        });
        sentences.collect()
    }

    fn lines(&self, lists_queries: bool) -> Vec<String> {
        let mut lines =
            vec![format!("{} {}", styled(BOLD, format!("[{}]", self.label)), self.coverage())];
        let traffic = self.traffic.as_ref().filter(|traffic| traffic.figures().bytes > 0);
        lines.extend(traffic.map(|traffic| {
            format!("  {}. These are modelled, uncompressed bytes.", traffic.sentence())
        }));
        lines
            .extend(traffic.into_iter().flat_map(Traffic::caveats).map(|text| format!("  {text}")));
        lines.extend(self.poison.map(|poison| format!("  {}.", poison.sentence())));
        if lists_queries && self.knows_queries {
            let asked = self.query_sentences();
            lines.extend(asked.is_empty().then(|| "  queries: none".into()));
            lines.extend(first_of(
                asked.iter().map(|sentence| format!("  query: {sentence}")).collect(),
                5,
                "command",
            ));
        }
        lines
    }
}

impl Card<'_> {
    fn lines(&self, names_profiles: bool) -> Vec<String> {
        let (found, cause) = (self.worst, self.worst.cause);
        let heading = match cause.kind {
            CauseKind::Violation => {
                styled(BAD, "violation:") + " " + &printable(&cause.key.id) + ":"
            }
            CauseKind::Misaligned => styled(WARNING, "misaligned:"),
            kind if kind.is_undefined() => styled(BAD, cause.name() + ":"),
            _ => styled(WARNING, cause.name() + ":"),
        };
        let known = if cause.is_known { "(known) " } else { "" };
        let others = cause.messages.len().saturating_sub(1) as u64;
        let others = if others > 0 {
            format!(" The same is true of {}.", several(others, "other attachment"))
        } else {
            String::new()
        };
        let profiles = match self.profiles.len() - 1 {
            _ if !names_profiles => String::new(),
            0 => format!(" on {}", found.outcome.label),
            more => format!(
                " on {}; also on {}",
                found.outcome.label,
                several(more as u64, "other profile")
            ),
        };
        let labels = if cause.labels.is_empty() {
            String::new()
        } else {
            format!(", in {}", shortened(&cause.label_path(), 60))
        };
        let advice = found
            .granularity_query_note()
            .into_iter()
            .chain(Some(cause.fix()).filter(|fix| !fix.is_empty()))
            .collect::<Vec<_>>()
            .join(" ");
        let lines = [
            format!(
                "{known}{heading} {}{others} ({}{profiles})",
                found.problem(),
                found.count_and_cost()
            ),
            format!("    at {}{labels}{}", shortened(&cause.place(), 200), found.context()),
        ];
        lines.into_iter().chain((!advice.is_empty()).then(|| format!("    {advice}"))).collect()
    }
}

impl Verdict {
    fn remarks(&self) -> Vec<String> {
        let all = || self.outcomes.iter();
        let warnings = all().flat_map(|outcome| &outcome.warnings).map(|warning| {
            format!(
                "{} {}",
                styled(WARNING, "warning:"),
                printable(&format!("{}: {}", warning.what.id, warning.what.message))
            )
        });
        let notes = all().flat_map(|outcome| &outcome.notes).map(|note| format!("note: {note}"));
        let gone = self.gone.iter().map(|cause| {
            format!("{} {} at {}", styled(GOOD, "no longer found:"), cause.name(), cause.place())
        });
        let distinct = |lines: &mut dyn Iterator<Item = String>| {
            lines.collect::<IndexSet<_>>().into_iter().collect()
        };
        let gaps = self.gaps.iter().map(|gap| styled(WARNING, gap.sentence()));
        let mut lines = first_of(distinct(&mut { warnings }), 3, "warning");
        lines.extend(first_of(gaps.collect(), 3, "reason"));
        lines.extend(first_of(gone.collect(), 3, "known cause"));
        lines.extend(first_of(distinct(&mut { notes }), 4, "note"));
        if !self.was_loaded() {
            lines.push("Nothing was checked. These are the likely reasons:".into());
            lines.extend(self.likely_causes.iter().map(|cause| format!("  - {cause}")));
        }
        lines
    }

    pub fn text(&self) -> String {
        let mut lines: Vec<_> = match self.outcomes.len() {
            0..=MOST_PROFILES => self
                .outcomes
                .iter()
                .enumerate()
                .flat_map(|(index, outcome)| outcome.lines(index == 0))
                .collect(),
            _ => first_of(
                self.outcomes.iter().map(|outcome| outcome.lines(false).remove(0)).collect(),
                MOST_PROFILES,
                "profile",
            ),
        };
        let (cards, remarks) = (self.cards(), self.remarks());
        // Three lines a card, one for the rest of them, and one for the verdict.
        let room = (SCREEN_LINES.saturating_sub(lines.len() + remarks.len() + 3) / 3).clamp(1, 4);
        lines.extend(cards.iter().take(room).flat_map(|card| card.lines(self.outcomes.len() > 1)));
        if cards.len() > room {
            lines.push(format!(
                "and {}; use --report FILE.html to see them all",
                several((cards.len() - room) as u64, "more cause")
            ));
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
