//! One cause under every profile that has it, with the sentences that describe it.

use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};
use tilewise_core::internal::{
    findings::{Edit, Misaligned},
    text::{listed, printable, quoted},
    traffic::Waste,
};

use super::{
    causes::{Cause, CauseKind},
    outcome::Outcome,
    withdrawal::NamedEdit,
};
use crate::words::{self, number, several};

/// A cause as one profile has it.
#[derive(Clone, Copy)]
pub struct ProfileCause<'a> {
    pub outcome: &'a Outcome,
    pub cause: &'a Cause,
}

pub struct Card<'a> {
    /// The profile under which it costs most. The card shows its figures.
    pub worst: ProfileCause<'a>,
    /// In the order of the profiles.
    pub profiles: Vec<ProfileCause<'a>>,
}

impl<'a> Card<'a> {
    pub(super) fn ranked(outcomes: &'a [Outcome]) -> Vec<Self> {
        let mut cards = IndexMap::<_, Self>::new();
        let cost = |found: ProfileCause<'_>| (found.cause.bytes, found.cause.count);
        for found in outcomes.iter().flat_map(|outcome| {
            outcome.causes.iter().map(move |cause| ProfileCause { outcome, cause })
        }) {
            let card = cards
                .entry(&found.cause.key)
                .or_insert(Self { worst: found, profiles: Vec::new() });
            card.profiles.push(found);
            if cost(found) > cost(card.worst) {
                card.worst = found;
            }
        }
        let mut cards: Vec<_> = cards.into_values().collect();
        cards.sort_by_key(|&Card { worst, .. }| {
            let Cause { is_known, kind, .. } = *worst.cause;
            (
                is_known,
                kind != CauseKind::Violation,
                !kind.is_undefined(),
                kind == CauseKind::Waste(Waste::CouldBeTransient),
                Reverse(cost(worst)),
            )
        });
        cards
    }
}

impl Cause {
    /// The id without the layer's prefix.
    pub fn name(&self) -> String {
        printable(self.key.id.strip_prefix("TILEWISE-").unwrap_or(&self.key.id))
    }

    pub fn label_path(&self) -> String {
        self.labels.iter().map(|label| quoted(label)).collect::<Vec<_>>().join(" > ")
    }

    /// The call, and its caller.
    pub fn place(&self) -> String {
        let frames: Vec<_> = self.stack.iter().take(2).map(ToString::to_string).collect();
        if frames.is_empty() { printable(&self.key.command) } else { frames.join(", called from ") }
    }

    pub fn example(&self) -> Option<&Misaligned> {
        let mut areas = self.areas.iter().map(|area| &area.what);
        // An invalid area matters more than the most frequent one.
        areas.clone().find(|one| one.leaves_target() || one.area.is_empty()).or(areas.next())
    }

    /// The other places that the fix changes: commands that go, or where contents were lost.
    fn other_places(&self) -> String {
        let sentence = |start: &str, kinds: &[Edit]| {
            let others = self.edits.iter().filter(|one| kinds.contains(&one.edit));
            let calls: IndexSet<_> = others.map(NamedEdit::place).collect();
            if calls.is_empty() {
                String::new()
            } else {
                format!(" {start} {}.", listed(calls.into_iter().take(3)))
            }
        };
        sentence("The clear is in", &[Edit::DropClear])
            + &sentence("The resolve is in", &[Edit::DropResolve])
            + &sentence("Its contents were lost in", &[Edit::KeepContents])
    }

    pub fn fix(&self) -> String {
        match (self.kind, self.example()) {
            (CauseKind::Waste(waste), _) if self.recorded_fix.is_empty() => waste.fix().into(),
            (CauseKind::Waste(_), _) => printable(&self.recorded_fix) + &self.other_places(),
            (_, Some(area)) => area.advice(&self.overwriting),
            _ => String::new(),
        }
    }
}

impl ProfileCause<'_> {
    /// What is wrong.
    pub fn problem(&self) -> String {
        let Cause { key, count, messages, .. } = self.cause;
        match (&key.target, self.cause.example()) {
            (Some(target), Some(example)) => {
                let (all, size) = (self.outcome.passes_on(target).max(*count), target.size);
                let verb =
                    |one: &'static str, many: &'static str| if *count == 1 { one } else { many };
                let fault = match example.leaves_target() {
                    _ if example.area.is_empty() => {
                        format!("{} an empty render area", verb("has", "have"))
                    }
                    true => format!("{} outside it", verb("reaches", "reach")),
                    false => format!(
                        "{} not aligned to the {} granularity",
                        verb("is", "are"),
                        example.granularity
                    ),
                };
                format!(
                    "{} of {} recorded on the {size} target {fault}.",
                    number(*count),
                    several(all, "pass")
                )
            }
            _ => printable(messages.first().map_or("", String::as_str)),
        }
    }

    /// What tells it from other causes of one line, as `; 256x128, step 2`.
    pub fn context(&self) -> String {
        let Cause { key, images, is_only_at_start, kind, .. } = self.cause;
        // A message about waste names its own image.
        let image =
            images.first().filter(|_| *kind == CauseKind::Misaligned).map(|name| quoted(name));
        let size = key.target.as_ref().map(|target| target.size.to_string());
        let frame = self.outcome.traffic.as_ref().and_then(|traffic| traffic.typical.as_ref());
        let step = frame.and_then(|frame| {
            let mark = frame.marks.iter().find(|mark| mark.key == *key)?;
            frame
                .steps
                .iter()
                .position(|step| step.step == mark.step)
                .map(|index| format!("step {}", index + 1))
        });
        let start = is_only_at_start.then(|| "only at start-up".into());
        let parts = Vec::from_iter([image, size, step, start].into_iter().flatten());
        if parts.is_empty() { String::new() } else { format!("; {}", parts.join(", ")) }
    }

    /// Whether the program asked for the grid that it misses, if that is known.
    pub fn granularity_query_note(&self) -> Option<String> {
        (self.cause.kind == CauseKind::Misaligned && self.outcome.knows_queries).then(|| match self
            .outcome
            .granularity_queries()
        {
            0 => "The program never asked for the granularity.".into(),
            asked => {
                format!("The program asked for the granularity {}.", several(asked, "time"))
            }
        })
    }

    /// How often, and at what cost.
    pub fn count_and_cost(&self) -> String {
        let Cause { kind, count, bytes, submissions, areas, .. } = self.cause;
        let totals =
            self.outcome.traffic.as_ref().map(|traffic| traffic.totals).unwrap_or_default();
        let moved = words::total([totals.loaded_bytes, totals.stored_bytes]);
        let cost = match (*bytes, moved) {
            (0, _) => String::new(),
            (_, 0) => format!(", {} in total", words::size(*bytes)),
            _ if *kind == CauseKind::Misaligned => {
                format!(", {} of extra traffic in total", words::size(*bytes))
            }
            _ => format!(
                ", {} in total, {} of the traffic",
                words::size(*bytes),
                words::share(*bytes, moved)
            ),
        };
        match kind {
            CauseKind::Waste(Waste::CouldBeTransient) => {
                format!("{} of memory", words::size(*bytes))
            }
            CauseKind::Waste(Waste::ReadOfUndefined) => several(*count, "time"),
            CauseKind::Waste(_) if !self.cause.key.command.starts_with("vkCmdBegin") => {
                several(*count, "time") + &cost
            }
            CauseKind::Waste(_) => format!(
                "{} of {} submitted{cost}",
                number(*count),
                several(totals.passes.max(*count), "pass")
            ),
            CauseKind::Misaligned => {
                let submitted =
                    submissions.map(|count| format!(", submitted {}", several(count, "time")));
                format!(
                    "{}{}{cost}",
                    several(areas.len() as u64, "area"),
                    submitted.unwrap_or_default()
                )
            }
            CauseKind::Violation | CauseKind::Other => several(*count, "time") + &cost,
        }
    }
}
