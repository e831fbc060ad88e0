//! The report page: one HTML file with no script and no reference to anything outside it.

mod picture;

use std::cmp::Reverse;

use askama::Template;
use indexmap::IndexMap;
use picture::Picture;
use tilewise_core::{
    findings::{Counted, Misaligned, Target, TargetShape, Violation},
    merging::MergeStatus,
    message::MessageId,
    text::counted,
};

use crate::verdict::{Grade, Outcome, Verdict};

/// Further findings are folded away in groups, which the browser does not lay out until opened.
const OPEN_FINDINGS: usize = 20;
const OPEN_ROWS: usize = 50;
const FOLDED_GROUP: usize = 100;
const FIX_FIRST: usize = 3;

#[derive(Template)]
#[template(path = "page.html")]
struct Page<'a> {
    verdict: &'a Verdict,
    grade: &'static str,
    fix_first: Vec<Advice>,
    messages: Vec<MessageCard<'a>>,
    areas: Vec<Group<AreaCard<'a>>>,
    rows: Vec<Group<Row<'a>>>,
}

struct Advice {
    anchor: String,
    profile: String,
    text: String,
}

struct MessageCard<'a> {
    number: usize,
    profile: &'a str,
    times: String,
    is_error: bool,
    /// Made from the id, never taken from the file: a link is not just text.
    link: Option<String>,
    what: &'a Violation,
}

struct AreaCard<'a> {
    number: usize,
    profile: &'a str,
    times: String,
    pictures: Vec<Picture>,
    what: &'a Misaligned,
}

/// One render target under every profile.
struct Row<'a> {
    shape: &'a TargetShape,
    cells: Vec<Option<&'a Counted<Target>>>,
}

struct Group<T> {
    /// `None` for the first, which is open.
    title: Option<String>,
    items: Vec<T>,
}

fn grouped<T>(items: Vec<T>, open: usize) -> Vec<Group<T>> {
    let (total, mut items, mut groups) = (items.len(), items.into_iter(), Vec::new());
    while items.len() > 0 {
        let first = total - items.len();
        let members: Vec<_> =
            items.by_ref().take(if first == 0 { open } else { FOLDED_GROUP }).collect();
        let title =
            (first > 0).then(|| format!("{} to {} of {total}", first + 1, first + members.len()));
        groups.push(Group { title, items: members });
    }
    groups
}

/// The findings of all profiles, the most frequent first.
fn ranked<'a, T>(
    verdict: &'a Verdict,
    list: impl Fn(&'a Outcome) -> &'a Vec<Counted<T>>,
) -> Vec<(&'a str, &'a Counted<T>)> {
    let all = verdict
        .outcomes
        .iter()
        .flat_map(|o| list(o).iter().map(|finding| (o.label.as_str(), finding)));
    let mut all: Vec<_> = all.collect();
    all.sort_by_key(|(_, finding)| Reverse(finding.count));
    all
}

fn rows(verdict: &Verdict) -> Vec<Row<'_>> {
    // Passes with equal attachments may differ in their subpasses, and then take a row each.
    let mut rows = IndexMap::<(&TargetShape, usize), Vec<_>>::new();
    for (column, outcome) in verdict.outcomes.iter().enumerate() {
        let mut seen = IndexMap::<&TargetShape, usize>::new();
        for target in &outcome.targets {
            let repeat =
                *seen.entry(&target.what.target).and_modify(|repeat| *repeat += 1).or_default();
            let cells = rows
                .entry((&target.what.target, repeat))
                .or_insert_with(|| vec![None; verdict.outcomes.len()]);
            cells[column] = Some(target);
        }
    }
    rows.into_iter().map(|((shape, _), cells)| Row { shape, cells }).collect()
}

fn times(count: &u64) -> String {
    counted(*count, "time")
}

/// What became of the subpasses, where there are several.
fn merging(target: &Target) -> Vec<String> {
    let later = target.subpasses.iter().enumerate().skip(1);
    let lines = later.map(|(index, subpass)| match subpass.status {
        MergeStatus::Merged => format!("subpass {index} merged"),
        _ => format!("subpass {index} not merged: {}", subpass.reason),
    });
    lines.collect()
}

pub fn render(verdict: &Verdict) -> askama::Result<String> {
    let errors = ranked(verdict, |outcome| &outcome.violations);
    let error_count = errors.len();
    let messages =
        errors.into_iter().chain(ranked(verdict, |outcome| &outcome.warnings)).enumerate();
    let messages = messages.map(|(number, (profile, Counted { count, what, .. }))| {
        let link = MessageId::ALL.iter().find(|id| id.name() == what.id).and_then(|id| id.link());
        MessageCard {
            number,
            profile,
            times: times(count),
            is_error: number < error_count,
            link,
            what,
        }
    });
    let areas = ranked(verdict, |outcome| &outcome.misaligned).into_iter().enumerate();
    let areas = areas.map(|(number, (profile, Counted { count, what, .. }))| AreaCard {
        number,
        profile,
        times: times(count),
        pictures: picture::pictures(what),
        what,
    });
    let (messages, areas): (Vec<_>, Vec<_>) = (messages.collect(), areas.collect());

    let for_messages = messages.iter().map(|card| Advice {
        anchor: format!("message-{}", card.number),
        profile: card.profile.into(),
        text: format!("{}: {}", card.what.command, card.what.message),
    });
    let for_areas = areas.iter().map(|AreaCard { number, profile, times, what, .. }| Advice {
        anchor: format!("area-{number}"),
        profile: (*profile).into(),
        text: format!("Grow {} to {}; it began {times}.", what.area, what.suggested),
    });
    let grade = match verdict.grade() {
        Grade::Pass => "pass",
        Grade::Warn => "warn",
        Grade::Fail => "fail",
    };
    let fix_first = for_messages.chain(for_areas).take(FIX_FIRST).collect();
    let (areas, rows) = (grouped(areas, OPEN_FINDINGS), grouped(rows(verdict), OPEN_ROWS));
    Page { verdict, grade, fix_first, messages, areas, rows }.render()
}
