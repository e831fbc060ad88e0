//! A card is one cause under every profile that has it. This file also has the sentences that describe it.

use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};
use tilewise_core::internal::{
    findings::{Edit, Misaligned},
    text::{listed, printable, quoted},
    traffic::Waste,
};

use super::{
    causes::{Cause, CauseKind},
    draws::DrawDetails,
    outcome::Outcome,
    traffic::TrafficSummary,
    withdrawal::NamedEdit,
};
use crate::words::{number, several, share, shortened, size, total};

/// A cause as it was found under one profile.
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
    /// New causes come first. Among them, bugs come before waste, and costly waste before cheap.
    pub(super) fn ranked(outcomes: &'a [Outcome], causes: fn(&Outcome) -> &[Cause]) -> Vec<Self> {
        let mut cards = IndexMap::<_, Self>::new();
        let cost = |found: ProfileCause<'_>| (found.cause.bytes, found.cause.count);
        for found in outcomes.iter().flat_map(|outcome| {
            causes(outcome).iter().map(move |cause| ProfileCause { outcome, cause })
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
                !kind.is_bug(),
                kind == CauseKind::Waste(Waste::CouldBeTransient),
                Reverse(cost(worst)),
            )
        });
        cards
    }

    /// The profiles, grouped by what the card would show for them.
    pub fn sides(&self) -> Vec<Vec<ProfileCause<'a>>> {
        let mut sides = IndexMap::<_, Vec<_>>::new();
        for &found in &self.profiles {
            let area = found.cause.example().map(|area| (area.granularity, &area.cost));
            let shown = (found.problem(), found.count_and_cost(), found.context(), area);
            sides.entry(shown).or_default().push(found);
        }
        sides.into_values().collect()
    }
}

impl Cause {
    /// The id without the layer's prefix.
    pub fn name(&self) -> String {
        printable(self.key.id.strip_prefix("TILEWISE-").unwrap_or(&self.key.id))
    }

    /// Whether the baseline has it in no form.
    pub fn is_new(&self) -> bool {
        !self.is_known && self.worse.is_none()
    }

    /// How it compares with the baseline, where that is not plain.
    pub fn against_baseline(&self) -> Option<String> {
        let worse = self.worse.as_ref().map(|how| format!("Worse than in the baseline: {how}."));
        worse
            .or_else(|| self.difference.as_ref().map(|how| format!("It counts as new, but {how}.")))
            .or_else(|| {
                self.better.as_ref().map(|how| format!("Better than in the baseline: {how}."))
            })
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
        areas
            .clone()
            .find(|one| one.must_be_whole() || one.leaves_target() || one.area.is_empty())
            .or(areas.next())
    }

    /// Names the other places that the fix changes.
    fn other_places(&self) -> String {
        let mut text = String::new();
        for (edit, start) in [
            (Edit::DropClear, "The clear is in"),
            (Edit::DropResolve, "The resolve is in"),
            (Edit::KeepContents, "Its contents were lost in"),
        ] {
            let edits = self.edits.iter().filter(|one| one.edit == edit);
            let places: IndexSet<_> = edits.map(NamedEdit::place).collect();
            if !places.is_empty() {
                text += &format!(" {start} {}.", listed(places.iter().take(3)));
            }
        }
        text
    }

    /// Why the fix of a conditional cause cannot simply be made.
    pub fn reason(&self) -> Option<&'static str> {
        self.is_conditional.then_some(match self.kind {
            CauseKind::Waste(Waste::StoreNeverRead | Waste::StoreUnchanged) => {
                "The same line also stores passes or layers that are needed."
            }
            _ => "The fix would break some of the work that these lines record.",
        })
    }

    pub fn fix(&self) -> String {
        match (self.kind, self.example()) {
            (CauseKind::Waste(waste), _) if self.recorded_fix.is_empty() => waste.fix().into(),
            (CauseKind::Waste(_), _) => printable(&self.recorded_fix) + &self.other_places(),
            (_, Some(area)) => area.advice(&self.overwriting),
            _ => self.draws.as_ref().map(DrawDetails::fix).unwrap_or_default(),
        }
    }
}

impl ProfileCause<'_> {
    /// What is wrong.
    pub fn problem(&self) -> String {
        let Cause { key, count, messages, .. } = self.cause;
        let (Some(target), Some(example)) = (&key.target, self.cause.example()) else {
            return printable(messages.first().map_or("", String::as_str));
        };
        let fault = if example.must_be_whole() {
            "did not have the whole framebuffer as the render area, which is invalid there"
        } else if example.area.is_empty() {
            "had an empty render area"
        } else if example.leaves_target() {
            "reached outside it"
        } else {
            let verb = if *count == 1 { "is" } else { "are" };
            &format!("{verb} not aligned to the {} granularity", example.granularity)
        };
        let passes = self.outcome.passes_on.get(target).unwrap_or(count).max(count);
        let passes = several(*passes, "pass");
        format!("{} of {passes} recorded on the {} target {fault}.", number(*count), target.size)
    }

    /// What is wrong, for an output that has room for only one of its messages.
    pub fn problem_in_short(&self) -> String {
        match self.cause.messages.len() as u64 {
            0 | 1 => self.problem(),
            count => format!(
                "{} The same is true of {}.",
                self.problem(),
                several(count - 1, "other attachment")
            ),
        }
    }

    /// Where it is, as `at draw (main.c:7), called from main (main.c:30), in "Sky"; step 2`.
    pub fn location(&self) -> String {
        let mut text = format!("at {}", shortened(&self.cause.place(), 200));
        if !self.cause.labels.is_empty() {
            text += &format!(", in {}", shortened(&self.cause.label_path(), 80));
        }
        text + &self.context()
    }

    /// What tells it apart from other causes on the same line, as `; 256x128, step 2`.
    pub fn context(&self) -> String {
        let Cause { key, images, is_only_at_start, kind, .. } = self.cause;
        // A message about waste names its own image.
        let image =
            images.first().filter(|_| *kind == CauseKind::Misaligned).map(|name| quoted(name));
        let size = key.target.as_ref().map(|target| target.size.to_string());
        let has_frames = self.outcome.traffic.as_ref().is_some_and(TrafficSummary::has_frames);
        let whole = if has_frames { "frame" } else { "run" };
        let step =
            self.cause.in_frame.position.map(|number| format!("step {number} of the {whole}"));
        let start = is_only_at_start.then(|| "only at start-up".into());
        let parts = Vec::from_iter([image, size, step, start].into_iter().flatten());
        if parts.is_empty() { String::new() } else { format!("; {}", parts.join(", ")) }
    }

    /// For a misaligned area, says whether the program asked for the granularity.
    pub fn granularity_query_note(&self) -> Option<String> {
        let note = match self.outcome.granularity_queries() {
            0 => "The program never asked for the granularity.".into(),
            asked => format!("The program asked for the granularity {}.", several(asked, "time")),
        };
        let misses_grid = self.cause.example().is_some_and(|area| !area.must_be_whole());
        (misses_grid && self.outcome.knows_queries).then_some(note)
    }

    /// How often it happened, and what that cost: in the typical frame, if that has it.
    pub fn count_and_cost(&self) -> String {
        let &Cause { kind, count, bytes, submissions, .. } = self.cause;
        let totals =
            self.outcome.traffic.as_ref().map(|traffic| traffic.totals).unwrap_or_default();
        let mut text = match kind {
            CauseKind::Waste(Waste::CouldBeTransient) => {
                return format!("{} of memory", size(bytes));
            }
            CauseKind::Waste(_) if self.cause.key.command.starts_with("vkCmdBegin") => {
                let passes = several(totals.passes.max(count), "pass");
                format!("{} of {passes} submitted", number(count))
            }
            CauseKind::Misaligned => several(self.cause.areas.len() as u64, "area"),
            _ => several(count, "time"),
        };
        text.extend(submissions.map(|count| format!(", submitted {}", several(count, "time"))));
        let (each_frame, moved) =
            (self.cause.in_frame.bytes, total([totals.loaded_bytes, totals.stored_bytes]));
        match &self.outcome.traffic {
            _ if bytes == 0 => text,
            _ if kind == CauseKind::Misaligned => format!(
                "{text}; an estimated {} of extra loads in the whole run, which the traffic figures \
                 leave out",
                size(bytes)
            ),
            Some(traffic) if each_frame > 0 => {
                let share = share(each_frame, traffic.bytes);
                format!("{} a frame, {share} of its traffic; {text}", size(each_frame))
            }
            Some(traffic) if traffic.has_frames() || moved == 0 => {
                format!("{text}, {} in the whole run", size(bytes))
            }
            _ => {
                let share = share(bytes, moved);
                format!("{} in the whole run, {share} of its traffic; {text}", size(bytes))
            }
        }
    }
}
