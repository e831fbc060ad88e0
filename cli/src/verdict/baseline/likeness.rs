//! Whether a new cause is an old one, whether it is worse, and how the two differ.

use std::{
    collections::{HashMap, HashSet},
    hash::Hash,
};

use tilewise_core::internal::{
    findings::{
        AttachmentUse, Revision, StackFrame,
        baseline::{Cost, KnownAttachment, KnownCall, KnownCause, Recurrence},
    },
    pass::operations::Aspect,
    text::{listed, printable, quoted, without_numbers},
};

use super::entry::Entry;
use crate::{
    verdict::attachments,
    words::{several, size},
};

/// Lines and offsets move between builds. Names stay; where one is missing, the module does.
fn is_same_function(old: &StackFrame, new: &StackFrame) -> bool {
    match (old.function_name(), new.function_name()) {
        (Some(old), Some(new)) => old == new,
        // A baseline file does not name the module of a function that has a name.
        _ => old.module.is_empty() || old.module_name() == new.module_name(),
    }
}

pub fn has_same_calls(old: &Entry, new: &Entry) -> bool {
    let mut frames = old.cause.stack.iter().zip(&new.cause.stack).take(2);
    (&old.known.command, old.known.place_unknown) == (&new.known.command, new.known.place_unknown)
        && frames.all(|(old, new)| is_same_function(old, new))
}

/// Layers before revision 3 did not tell places apart by their labels.
pub fn has_same_labels(old: &Entry, new: &Entry) -> bool {
    old.revision() < Revision::EDITS || old.known.labels == new.known.labels
}

/// Whether one attachment that the old cause is about is still among those of the new one.
pub fn shares_an_attachment(old: &Entry, new: &Entry) -> bool {
    fn overlap<T>(old: &[T], new: &[T], is_same: impl Fn(&T, &T) -> bool) -> bool {
        (old.is_empty() && new.is_empty())
            || old.iter().any(|was| new.iter().any(|is| is_same(was, is)))
    }
    let (was, is) = (&old.known, &new.known);
    if old.revision() < Revision::EDITS {
        was.target == is.target
    } else if was.attachments.is_empty() || is.attachments.is_empty() {
        overlap(&was.target, &is.target, |was, is| was.role == is.role)
            && overlap(&was.images, &is.images, String::eq)
    } else {
        overlap(&was.attachments, &is.attachments, attachments::may_have_become)
    }
}

pub fn is_same(old: &Entry, new: &Entry) -> bool {
    old.known.id == new.known.id
        && has_same_calls(old, new)
        && has_same_labels(old, new)
        && shares_an_attachment(old, new)
}

/// In words. A larger target and a longer run are not worse.
pub fn how_worse(old: &Entry, new: &Entry) -> Option<String> {
    let goes_on = |was, is| (was, is) == (Recurrence::OnlyAtStart, Recurrence::Ongoing);
    let mut has_spread = goes_on(old.known.happens, new.known.happens);
    // This run still has the numbers in its images' names.
    let described = |is: &KnownAttachment| {
        let is_its = |whole: &&String| {
            is.name.as_ref().is_some_and(|name| without_numbers(whole).eq(name.chars()))
        };
        let name = new.cause.images.iter().find(is_its).or(is.name.as_ref()).cloned();
        attachments::described(&KnownAttachment { name, ..is.clone() })
    };
    let (mut clauses, mut left) = (Vec::new(), Vec::from_iter(&old.known.attachments));
    // An older layer may not have recorded which attachments the cause was about.
    let are_comparable = !left.is_empty();
    let mut wasted =
        Vec::from_iter(new.known.attachments.iter().filter(|is| are_comparable && !is.conditional));
    // Those that have not changed go first, so that no other takes their old ones.
    wasted.sort_by_key(|is| !left.iter().any(|was| attachments::is_identical(was, is)));
    for is in wasted {
        let equal = left.iter().position(|was| attachments::is_identical(was, is));
        let same_format = || {
            left.iter()
                .position(|was| attachments::may_have_become(was, is) && was.format == is.format)
        };
        let same = || left.iter().position(|was| attachments::may_have_become(was, is));
        let Some(was) = equal.or_else(same_format).or_else(same).map(|index| left.remove(index))
        else {
            clauses.push(format!("it now also takes in {}", described(is)));
            continue;
        };
        if is.bytes_a_pixel > was.bytes_a_pixel {
            clauses.push(format!(
                "{} went from {} to {} bytes a pixel",
                described(is),
                was.bytes_a_pixel,
                is.bytes_a_pixel
            ));
        }
        has_spread |= goes_on(was.happens, is.happens);
    }
    let is_now_certain = old.known.uncertain && !new.known.uncertain;
    clauses.extend(
        is_now_certain.then(|| "it could stay inside its area, and now lies outside".into()),
    );
    clauses.extend(has_spread.then(|| "it happened only at the start, and now goes on".into()));
    (!clauses.is_empty()).then(|| clauses.join("; "))
}

/// In words, if a known cause has lost one of its attachments.
pub fn how_better(old: &Entry, new: &Entry) -> Option<String> {
    let is_gone = |was: &&KnownAttachment| {
        !was.conditional
            && !new.known.attachments.iter().any(|is| attachments::may_have_become(was, is))
    };
    let gone =
        Vec::from_iter(old.known.attachments.iter().filter(is_gone).map(attachments::described));
    let saving = match old.known.cost.zip(new.known.cost) {
        Some((Cost::BytesAFrame(was), Cost::BytesAFrame(is))) if was > is => {
            format!(", and wastes {} less a frame", size(was - is))
        }
        Some((Cost::BytesARun(was), Cost::BytesARun(is))) if was > is => {
            format!(", and wastes {} less in the whole run", size(was - is))
        }
        _ => String::new(),
    };
    let are_comparable = !gone.is_empty() && !new.known.attachments.is_empty();
    are_comparable.then(|| format!("it no longer takes in {}{saving}", listed(gone)))
}

fn labels(cause: &KnownCause) -> String {
    let path = cause
        .labels
        .iter()
        .map(|label| quoted(label))
        .reduce(|outer, inner| format!("{outer} > {inner}"));
    path.unwrap_or_else(|| "none".into())
}

fn subject(cause: &KnownCause) -> String {
    match (&cause.attachments[..], &cause.images[..]) {
        ([], []) => listed(&cause.target),
        ([], names) => listed(names.iter().map(|name| quoted(name))),
        (own, _) => listed(own.iter().map(attachments::described)),
    }
}

/// How a new cause differs from a like one that has gone.
pub fn difference(old: &Entry, new: &Entry) -> String {
    let (was, is) = (&old.known, &new.known);
    let aspects = [
        (has_same_labels(old, new), "labels", labels(was), labels(is)),
        (shares_an_attachment(old, new), "attachments", subject(was), subject(is)),
        (was.command == is.command, "commands", printable(&was.command), printable(&is.command)),
        (
            was.command != is.command || has_same_calls(old, new),
            "functions",
            old.place(),
            new.place(),
        ),
    ];
    let (traits, values): (Vec<_>, Vec<_>) = aspects
        .into_iter()
        .filter(|(is_same, ..)| !is_same)
        .map(|(_, what, was, is)| (what, format!("then {was}, now {is}")))
        .unzip();
    format!(
        "only the {} differ from a known cause that has gone ({})",
        listed(traits),
        values.join("; ")
    )
}

/// The causes of the first release, which recorded no places. Each accepts its finding at any place.
pub struct AcceptedAnywhere<'a>(HashSet<Placeless<'a>>);

#[derive(PartialEq, Eq, Hash)]
pub struct Placeless<'a> {
    id: &'a str,
    command: &'a str,
    target: &'a [AttachmentUse],
}

pub fn without_place(Entry { known, .. }: &Entry) -> Placeless<'_> {
    Placeless { id: &known.id, command: &known.command, target: &known.target }
}

/// Equal for the causes of one build that differ only in their labels and names.
pub fn at_line(entry: &Entry) -> impl Hash + Eq {
    (without_place(entry), entry.cause.key.place.code())
}

impl<'a> AcceptedAnywhere<'a> {
    pub fn of(old: &'a [Entry]) -> Self {
        Self(
            old.iter().filter(|old| old.revision() == Revision::FIRST).map(without_place).collect(),
        )
    }

    pub fn accepts(&self, new: &Entry) -> bool {
        self.0.contains(&without_place(new))
    }
}

/// How many causes the baseline and the run have that only a line number or a size could tell apart.
pub struct Twins<'a>(HashMap<TwinKey<'a>, TwinCounts>);

#[derive(PartialEq, Eq, Hash)]
struct TwinKey<'a> {
    id: &'a str,
    calls: &'a [KnownCall],
    labels: &'a [String],
    attachments: Vec<(Aspect, Option<&'a str>)>,
    images: &'a [String],
}

#[derive(Default)]
struct TwinCounts {
    old: u64,
    new: u64,
}

fn twin_key(Entry { known, .. }: &Entry) -> TwinKey<'_> {
    let KnownCause { id, calls, labels, attachments, images, .. } = known;
    TwinKey {
        id,
        calls,
        labels,
        attachments: attachments.iter().map(|one| (one.aspect, one.name.as_deref())).collect(),
        images: if attachments.is_empty() { images } else { &[] },
    }
}

impl<'a> Twins<'a> {
    pub fn count(old: &'a [Entry], new: &'a [Entry]) -> Self {
        let mut counts = HashMap::<_, TwinCounts>::new();
        old.iter().for_each(|entry| counts.entry(twin_key(entry)).or_default().old += 1);
        new.iter().for_each(|entry| counts.entry(twin_key(entry)).or_default().new += 1);
        Self(counts)
    }

    /// Warns that the cause that is called new may not be the one that was added.
    pub fn sentence(&self, entry: &'a Entry) -> Option<String> {
        let TwinCounts { old, new } = *self.0.get(&twin_key(entry))?;
        (0 < old && old < new).then(|| {
            format!(
                "it may be another like it that was added: the baseline has {}, and this run has {new}",
                several(old, "such cause")
            )
        })
    }
}
