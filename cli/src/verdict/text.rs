//! The summary for a terminal. It fits on one screen, however long the run was.

use indexmap::IndexSet;
use tilewise_core::internal::text::{listed, printable};

use super::{card::Card, causes::CauseKind, headline::Grade, judging::Verdict, outcome::Outcome};
use crate::{
    terminal::{BAD, BOLD, GOOD, WARNING, styled},
    words::{before_and_after, difference, several, shortened, total},
};

const SCREEN_LINES: usize = 24;
const LONGEST_LINE: usize = 480;
const MAX_PROFILES: usize = 4;
const MAX_CARDS: usize = 4;
const LABELS_HINT: &str = "Some causes have no debug label or image name, and their stacks may not say \
                           which pass is meant. Turn on your engine's debug labels (VK_EXT_debug_utils) \
                           to tell them apart.";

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

    /// What it moves, and what poison did.
    fn figures(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(traffic) = self.traffic.as_ref().filter(|traffic| traffic.bytes > 0) {
            lines
                .push(format!("  {}. These are modelled, uncompressed bytes.", traffic.sentence()));
            lines.extend(traffic.caveats().iter().map(|caveat| format!("  {caveat}")));
        }
        lines.extend(self.poison.as_ref().map(|poison| format!("  {}.", poison.sentence())));
        lines
    }

    fn query_lines(&self) -> Vec<String> {
        let queries = self.query_sentences().into_iter().map(|text| format!("  query: {text}"));
        let mut lines = at_most(5, "command", queries);
        lines.extend((self.knows_queries && lines.is_empty()).then(|| "  queries: none".into()));
        lines
    }
}

impl Card<'_> {
    /// What is wrong, where it is, and how to fix it.
    fn lines(&self, profile_count: usize) -> Vec<String> {
        let (found, cause) = (self.worst, self.worst.cause);
        let heading = match cause.kind {
            CauseKind::Violation => {
                format!("{} {}:", styled(BAD, "violation:"), printable(&cause.key.id))
            }
            CauseKind::Misaligned => styled(WARNING, "misaligned:"),
            kind if kind.is_bug() => styled(BAD, cause.name() + ":"),
            _ => styled(WARNING, cause.name() + ":"),
        };
        let known = match cause.worse {
            Some(_) => "(worse) ",
            None if cause.is_known => "(known) ",
            None => "",
        };
        let (problem, mut cost) = (found.problem_in_short(), found.count_and_cost());
        let is_the_same_on_all = self.profiles.len() == profile_count && self.sides().len() == 1;
        if !is_the_same_on_all {
            cost += &format!(" on {}", found.outcome.label);
        }
        if !is_the_same_on_all && self.profiles.len() > 1 {
            let others = several(self.profiles.len() as u64 - 1, "other profile");
            cost += &format!("; also on {others}");
        }
        let mut lines = vec![
            format!("{known}{heading} {problem} ({cost})"),
            format!("    {}", found.location()),
        ];
        lines.extend(cause.against_baseline().map(|text| format!("    {}", styled(BOLD, text))));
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
    pub fn notes(&self) -> IndexSet<&str> {
        let notes = self.outcomes.iter().flat_map(|outcome| &outcome.notes).map(String::as_str);
        self.outcomes
            .iter()
            .any(Outcome::needs_labels)
            .then_some(LABELS_HINT)
            .into_iter()
            .chain(notes)
            .collect()
    }

    fn remarks(&self) -> Vec<String> {
        let warning = styled(WARNING, "warning:");
        let warnings = self.warnings().into_iter().map(|text| format!("{warning} {text}"));
        let gaps = self.gaps.iter().map(|gap| styled(WARNING, gap.sentence()));
        let notes = self.notes().into_iter().map(|note| format!("note: {note}"));
        let conditional = self.conditional_cards();
        let conditional = conditional.iter().map(Card::conditional_line);
        let mut lines = at_most(3, "conditional cause", conditional);
        lines.extend(at_most(3, "warning", warnings));
        lines.extend(at_most(3, "reason", gaps));
        lines.extend(at_most(4, "note", notes));
        if !self.was_loaded() {
            lines.push("Nothing was checked. These are the likely reasons:".into());
            lines.extend(self.likely_causes.iter().map(|cause| format!("  - {cause}")));
        }
        lines
    }

    /// What has changed since the baseline. Steps are listed only for the greatest growth.
    fn change_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (index, (change, outcomes)) in self.changes().iter().take(MAX_PROFILES).enumerate() {
            let profiles =
                Vec::from_iter(outcomes.iter().map(|outcome| &*outcome.label)).join(", ");
            lines.push(styled(
                BOLD,
                format!("[{}] {}", shortened(&profiles, 80), change.sentence()),
            ));
            let steps = change.steps.iter().filter(|_| index == 0).map(|step| {
                let (before, after) = (step.before_bytes, step.after_bytes);
                let style = if after > before { WARNING } else { GOOD };
                let gain = styled(style, difference(before, after));
                format!("  {gain} ({}): {}", before_and_after(before, after), step.name())
            });
            lines.extend(at_most(4, "step", steps));
        }
        let gone = styled(GOOD, "no longer found:");
        let fixed = self
            .fixed()
            .into_iter()
            .map(|old| format!("{gone} {} at {}", old.title(), old.place()));
        lines.extend(at_most(3, "known cause", fixed));
        lines
    }

    /// Profiles that have the same figures share them. Only the first one's queries are listed.
    fn profile_lines(&self) -> Vec<String> {
        if self.outcomes.len() > MAX_PROFILES {
            return at_most(MAX_PROFILES, "profile", self.outcomes.iter().map(Outcome::heading));
        }
        let (mut lines, mut queries) =
            (Vec::new(), self.outcomes.first().map(Outcome::query_lines));
        for (figures, outcomes) in self.grouped(|outcome| Some(outcome.figures())) {
            lines.extend(outcomes.into_iter().map(Outcome::heading).chain(figures));
            lines.extend(queries.take().unwrap_or_default());
        }
        lines
    }

    pub fn text(&self) -> String {
        let mut lines = [self.change_lines(), self.profile_lines()].concat();
        let (cards, remarks) = (self.cards(), self.remarks());
        // Leave room for a blank line, "and more", and the verdict. The first card is always shown.
        let (last_line, mut shown) = (SCREEN_LINES.saturating_sub(remarks.len() + 3), 0);
        for card in cards.iter().take(MAX_CARDS) {
            let own = card.lines(self.outcomes.len());
            if shown > 0 && lines.len() + own.len() > last_line {
                break;
            }
            lines.extend(own);
            shown += 1;
        }
        if cards.len() > shown {
            lines.push(and_more(cards.len() - shown, "cause"));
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
