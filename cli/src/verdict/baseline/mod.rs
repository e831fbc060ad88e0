//! Knowing a cause again in another build of the program.

mod entry;
mod likeness;
mod pairing;
mod steps;

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use tilewise_core::internal::findings::{Revision, StackFrame};

use super::{
    causes::{Cause, CauseKind, Key},
    outcome::Outcome,
};

/// Lines and offsets move between builds. Names stay; where one is missing, the module does.
fn is_same_function(old: &StackFrame, new: &StackFrame) -> bool {
    match (&old.function, &new.function) {
        (Some(old), Some(new)) => old == new,
        _ => old.module_name() == new.module_name(),
    }
}

/// Whether an old cause could be this new one. What the old layer did not record is not compared.
/// Places that it tried and failed to find were not told apart, so they never excuse each other.
fn is_alike(old: &Cause, new: &Cause) -> bool {
    let (old_place, new_place) = (&old.key.place, &new.key.place);
    (&old.key.id, &old.key.command, &old_place.attachments)
        == (&new.key.id, &new.key.command, &new_place.attachments)
        && (old.revision < Revision::EDITS || old_place.naming == new_place.naming)
        && (old.revision == Revision::FIRST || (old.has_place && new.has_place))
        && old.stack.iter().zip(&new.stack).take(2).all(|(old, new)| is_same_function(old, new))
}

/// Marks the causes that the baseline has, and gives those of its causes that have gone.
pub fn compare(outcomes: &mut [Outcome], baseline: Vec<Outcome>) -> Vec<Cause> {
    let accepts_later_kinds =
        !baseline.is_empty() && baseline.iter().all(|old| old.knows_fewer_kinds);
    // An old cause can be said to have gone only if this run looked for it.
    let (mut old, mut sought) = (IndexMap::new(), HashSet::new());
    for Outcome { label, causes, .. } in baseline {
        let was_looked_for =
            outcomes.iter().any(|outcome| outcome.label == label && outcome.has_checked());
        let has_traffic = outcomes.iter().any(|outcome| outcome.traffic.is_some());
        for cause in causes {
            if was_looked_for && (has_traffic || !matches!(cause.kind, CauseKind::Waste(_))) {
                sought.insert(cause.key.clone());
            }
            old.entry(cause.key.clone()).or_insert(cause);
        }
    }
    let mut new: Vec<_> = outcomes.iter().flat_map(|outcome| &outcome.causes).collect();
    // Calls that have not moved go first, so that no other call takes their old causes.
    new.sort_by_key(|new| !old.keys().any(|old| old.place.code() == new.key.place.code()));

    // Each old line of code excuses one new line, at any size. So a second call in a known
    // function is new.
    let (mut new_line_of, mut known, mut found) =
        (HashMap::new(), HashSet::<Key>::new(), HashSet::new());
    for cause in new {
        let code = cause.key.place.code();
        let mut alike: Vec<_> = old.values().filter(|old| is_alike(old, cause)).collect();
        alike.sort_by_key(|old| (old.key.place.code() != code, old.key.target != cause.key.target));
        let excusing = alike.into_iter().find(|old| {
            let line = (&old.key.id, &old.key.place);
            old.revision == Revision::FIRST || *new_line_of.entry(line).or_insert(code) == code
        });
        found.insert(cause.key.clone());
        found.extend(excusing.map(|old| old.key.clone()));
        if excusing.is_some() || (accepts_later_kinds && cause.is_of_a_later_kind) {
            known.insert(cause.key.clone());
        }
    }
    for cause in outcomes.iter_mut().flat_map(|outcome| &mut outcome.causes) {
        cause.is_known = known.contains(&cause.key);
    }
    old.into_values().filter(|old| sought.contains(&old.key) && !found.contains(&old.key)).collect()
}
