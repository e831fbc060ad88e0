//! A typical frame as rows: each step, what it loads and stores, and which of that is waste.

use tilewise_core::internal::{
    findings::{FrameStep, Movement},
    pass::operations::Aspect,
    text::{printable, quoted},
    traffic::Waste,
};

use crate::{
    verdict::{Card, Figures, Key, Traffic, Verdict},
    words,
};

/// A load or a store.
pub struct Bar {
    pub operation: String,
    pub size: String,
    /// Of the frame's largest.
    pub percent: u64,
    pub is_waste: bool,
}

pub struct Line {
    pub attachment: String,
    pub bars: [Bar; 2],
    /// The name and the card of each cause.
    pub causes: Vec<(String, usize)>,
}

pub struct Step {
    pub title: String,
    pub detail: String,
    pub lines: Vec<Line>,
}

pub struct Drawing<'a> {
    /// Those whose frames are drawn alike.
    pub profiles: Vec<&'a str>,
    pub caption: String,
    pub steps: Vec<Step>,
    source: &'a [FrameStep],
    figures: Figures,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Load,
    Store,
}

/// What the waste is about.
fn blamed_sides(waste: Waste) -> &'static [Side] {
    match waste {
        Waste::LoadOfUndefined | Waste::ClearThenLoad | Waste::SplitPass | Waste::LoadThenClear => {
            &[Side::Load]
        }
        Waste::StoreNeverRead | Waste::SeparateResolve | Waste::StoreUnchanged => &[Side::Store],
        Waste::SubpassNotMerged | Waste::EmptyPass => &[Side::Load, Side::Store],
        _ => &[],
    }
}

fn attachment(Movement { name, aspect, format, samples, .. }: &Movement) -> String {
    let name = name.as_deref().map(|name| quoted(name) + " ").unwrap_or_default();
    let aspect = if *aspect == Aspect::Color { String::new() } else { format!(" {aspect}") };
    let samples = if *samples > 1 { format!(" x{samples}") } else { String::new() };
    format!("{name}{}{samples}{aspect}", printable(format))
}

fn line(moved: &Movement, largest: u64, marks: &[(Waste, &Key)], cards: &[Card<'_>]) -> Line {
    let bar = |side: Side, operation: String, bytes: u64| Bar {
        operation: operation.replace("LOAD_OP_", "").replace("STORE_OP_", ""),
        size: if bytes > 0 { words::size(bytes) } else { String::new() },
        percent: (bytes as f64 / largest as f64 * 100.0).ceil() as u64,
        is_waste: marks.iter().any(|&(waste, _)| blamed_sides(waste).contains(&side)),
    };
    let store = if moved.resolve { "resolve".into() } else { moved.store.to_string() };
    let numbers = marks
        .iter()
        .filter_map(|&(_, key)| cards.iter().position(|card| card.worst.cause.key == *key));
    Line {
        attachment: attachment(moved),
        bars: [
            bar(Side::Load, moved.load.to_string(), moved.loaded_bytes),
            bar(Side::Store, store, moved.stored_bytes),
        ],
        causes: numbers.map(|number| (cards[number].worst.cause.name(), number)).collect(),
    }
}

fn drawing<'a>(profile: &'a str, traffic: &'a Traffic, cards: &[Card<'_>]) -> Option<Drawing<'a>> {
    let frame = traffic.typical.as_ref()?;
    let all = frame.steps.iter().flat_map(|step| &step.attachments);
    let largest = all.map(|moved| moved.loaded_bytes.max(moved.stored_bytes)).fold(1, u64::max);
    let steps = frame.steps.iter().enumerate().map(|(index, step)| {
        let lines = (0..).zip(&step.attachments).map(|(slot, moved)| {
            let marks =
                frame.marks.iter().filter(|mark| (mark.step, mark.slot) == (step.step, slot));
            line(
                moved,
                largest,
                &marks.map(|mark| (mark.waste, &mark.key)).collect::<Vec<_>>(),
                cards,
            )
        });
        let title = step.label.as_deref().map_or_else(|| printable(&step.command), quoted);
        let repeats = frame.repeats.get(index).map(|tally| {
            format!(
                "; {}, {} in total",
                words::several(tally.count, "time"),
                words::size(tally.bytes)
            )
        });
        Step {
            title,
            detail: step.area.to_string() + &repeats.unwrap_or_default(),
            lines: lines.collect(),
        }
    });
    let mut caption = match traffic.has_frames() {
        true => format!(
            "{} of {} have these steps. The render areas are from the first such frame.",
            words::number(frame.count),
            words::several(traffic.totals.frames, "frame")
        ),
        false if frame.repeats.is_empty() => "Nothing was presented, so this is the whole run.".into(),
        false => "Nothing was presented, so this is the whole run. Each step is listed once, and its bars show the first time that it ran.".into(),
    };
    if frame.further_steps > 0 {
        caption +=
            &format!(" The table leaves out {}.", words::several(frame.further_steps, "more step"));
    }
    Some(Drawing {
        profiles: vec![profile],
        caption,
        steps: steps.collect(),
        source: &frame.steps,
        figures: traffic.figures(),
    })
}

pub fn drawings<'a>(verdict: &'a Verdict, cards: &[Card<'_>]) -> Vec<Drawing<'a>> {
    let mut distinct = Vec::<Drawing<'_>>::new();
    for new in verdict
        .outcomes
        .iter()
        .filter_map(|outcome| drawing(&outcome.label, outcome.traffic.as_ref()?, cards))
    {
        match distinct
            .iter_mut()
            .find(|known| (known.source, known.figures) == (new.source, new.figures))
        {
            Some(known) => known.profiles.extend(new.profiles),
            None => distinct.push(new),
        }
    }
    distinct
}
