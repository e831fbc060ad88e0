//! The verdict as Markdown, for a pull request or a job summary.

use indexmap::IndexSet;
use tilewise_core::internal::text::printable;

use super::{
    baseline::{Change, Entry},
    card::Card,
    headline::Grade,
    judging::Verdict,
    outcome::Outcome,
};
use crate::words::{difference, several, shortened, size};

/// With these, the text fits in a comment on GitHub, which holds 65,536 characters.
const MAX_ITEMS: usize = 10;
const MAX_SECTION_BYTES: usize = 6000;
const LONGEST_TEXT: usize = 400;

/// Nothing in a code span is markup, a link or a mention.
fn code(text: &str) -> String {
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run + 1);
    match text {
        "" => String::new(),
        _ if text.starts_with(['`', ' ']) || text.ends_with(['`', ' ']) => {
            format!("{fence} {text} {fence}")
        }
        _ => format!("{fence}{text}{fence}"),
    }
}

/// One of our sentences, which may hold a program's text. What is in quotes becomes code, and so does
/// any other word that is more than letters, digits and harmless punctuation.
fn sentence(text: &str) -> String {
    let word = |word: &str| {
        let is_plain = |c: char| c.is_alphanumeric() || ".,;:%()+-/'".contains(c);
        let inner = word.trim_end_matches(['.', ',', ';', ':', ')']);
        let stem = inner.trim_start_matches('(');
        let is_link = stem.contains(':') || stem.to_lowercase().contains("www.");
        match stem.chars().all(is_plain) && !is_link {
            true => word.to_owned(),
            false => format!(
                "{}{}{}",
                &inner[..inner.len() - stem.len()],
                code(stem),
                &word[inner.len()..]
            ),
        }
    };
    let text = shortened(text, LONGEST_TEXT);
    let words = |text: &str| Vec::from_iter(text.split(' ').map(word)).join(" ");
    // If a label has a quotation mark of its own, or was cut short, its end cannot be told.
    if text.matches('"').count() % 2 == 1 {
        return words(&text);
    }
    let parts = text.split('"').enumerate().map(|(index, part)| match index % 2 {
        0 => words(part),
        _ => code(part),
    });
    Vec::from_iter(parts).join("\"")
}

fn profiles(outcomes: &[&Outcome]) -> String {
    shortened_list(outcomes.iter().map(|outcome| code(&shortened(&outcome.label, 80))))
}

fn shortened_list(names: impl ExactSizeIterator<Item = String>) -> String {
    let others = names.len().saturating_sub(MAX_ITEMS) as u64;
    let rest = (others > 0).then(|| several(others, "other"));
    Vec::from_iter(names.take(MAX_ITEMS).chain(rest)).join(", ")
}

/// Gives nothing if there are no items. If some are left out, the last line says how many.
fn section(start: &str, items: impl ExactSizeIterator<Item = String>) -> String {
    let (mut text, mut left) = (String::new(), items.len());
    for item in items.take(MAX_ITEMS) {
        if text.len() > MAX_SECTION_BYTES {
            break;
        }
        text += &item;
        left -= 1;
    }
    match (text.is_empty(), left) {
        (true, _) => text,
        (_, 0) => format!("\n{start}{text}"),
        _ => format!(
            "\n{start}{text}\nAnd {left} more. Use `--report` or `--json` to see them all.\n"
        ),
    }
}

fn change_table(change: &Change, outcomes: &[&Outcome]) -> String {
    let rows = change.steps.iter().map(|step| {
        let (before, after) = (step.before_bytes, step.after_bytes);
        let labels = step.labels.iter().map(|label| code(&shortened(&printable(label), 80)) + " ");
        let name = String::from_iter(labels) + &sentence(&step.description);
        // A bar ends a cell even inside a code span.
        let name = name.replace('|', "\\|");
        format!("| {name} | {} | {} | {} |\n", size(before), size(after), difference(before, after))
    });
    let heading = "| Step | Before | After | Change |\n|---|--:|--:|--:|\n";
    format!("{}: **{}**\n{}\n", profiles(outcomes), change.sentence(), section(heading, rows))
}

fn fixed_item(old: &Entry) -> String {
    format!("- {} at {}\n", sentence(&old.title()), code(&old.place()))
}

fn cause_item(card: &Card<'_>) -> String {
    let (found, cause) = (card.worst, card.worst.cause);
    let labels = match cause.labels.is_empty() {
        true => String::new(),
        false => format!(" in {}", code(&shortened(&cause.label_path(), 160))),
    };
    let gpus =
        shortened_list(card.profiles.iter().map(|one| code(&shortened(&one.outcome.label, 80))));
    let mut lines = vec![format!(
        "- {}{labels}: {}",
        code(&shortened(&cause.name(), 120)),
        sentence(&found.problem_in_short())
    )];
    lines.extend(cause.against_baseline().map(|text| format!("**{}**", sentence(&text))));
    lines.push(format!("Cost: {}, on {gpus}", sentence(&found.count_and_cost())));
    lines.push(format!(
        "At {}{}",
        code(&shortened(&cause.place(), 240)),
        sentence(&found.context())
    ));
    match (cause.reason(), cause.fix()) {
        (Some(reason), _) => lines.push(reason.into()),
        (None, fix) if !cause.is_known && !fix.is_empty() => {
            lines.push(format!("Fix: {}", sentence(&fix)))
        }
        _ => {}
    }
    lines.join("\n  - ") + "\n"
}

impl Verdict {
    pub fn markdown(&self) -> String {
        let grade = match self.grade() {
            Grade::Pass => "passed",
            Grade::Warn => "passed with warnings",
            Grade::Fail => "failed",
        };
        let changes = self.changes();
        let figures = self.grouped(|outcome| Some(outcome.traffic.as_ref()?.sentence()));
        let figures = figures.iter().map(|(text, outcomes)| {
            format!("- {}: {text}. These are modelled, uncompressed bytes.\n", profiles(outcomes))
        });
        let (known, new): (Vec<_>, Vec<_>) =
            self.cards().into_iter().partition(|card| card.worst.cause.is_known);
        let traffic = self.outcomes.iter().filter_map(|outcome| outcome.traffic.as_ref());
        let remarks: IndexSet<_> = (self.gaps.iter().map(|gap| gap.sentence()))
            .chain(self.likely_causes.iter().map(|cause| format!("A likely reason: {cause}.")))
            .chain(self.warnings())
            .chain(traffic.flat_map(|traffic| traffic.caveats()))
            .chain(self.notes().into_iter().map(Into::into))
            .collect();
        let sections = [
            format!("## Tilewise {grade}\n\n{}.\n", sentence(&self.headline())),
            section("", changes.iter().map(|(change, outcomes)| change_table(change, outcomes))),
            section("", figures),
            section("### No longer found\n\n", self.fixed().into_iter().map(fixed_item)),
            section("### To fix\n\n", new.iter().map(cause_item)),
            section("### Known\n\n", known.iter().map(cause_item)),
            section("### Conditional\n\n", self.conditional_cards().iter().map(cause_item)),
            section("### Notes\n\n", remarks.iter().map(|text| format!("- {}\n", sentence(text)))),
        ];
        sections.concat().replace("\n\n\n", "\n\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quotation_mark_in_a_label_does_not_turn_our_words_into_code() {
        assert_eq!(sentence(r#"It is in "a *b*" now."#), r#"It is in "`a *b*`" now."#);
        assert_eq!(sentence(r#"It is in "5" *b*" now."#), r#"It is in `"5"` `*b*"` now."#);
    }
}
