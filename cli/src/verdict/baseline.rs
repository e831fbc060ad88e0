//! Knowing a cause again in another build of the program.

use std::collections::HashSet;

use indexmap::IndexMap;
use tilewise_core::internal::findings::StackFrame;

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

/// Places that are unknown were not told apart, so they never excuse each other.
fn is_alike(old: &Cause, new: &Cause) -> bool {
    (&old.key.id, &old.key.command, &old.key.target)
        == (&new.key.id, &new.key.command, &new.key.target)
        && (old.stands_for_every_place || (old.has_place && new.has_place))
        && old.stack.iter().zip(&new.stack).take(2).all(|(old, new)| is_same_function(old, new))
}

/// Marks the causes that the baseline has, and gives those of its causes that have gone.
pub fn compare(outcomes: &mut [Outcome], baseline: Vec<Outcome>) -> Vec<Cause> {
    // Each old cause vouches for one new one, so a second call in a known function is new.
    let mut old = IndexMap::<Key, (Cause, bool)>::new();
    for Outcome { label, causes, .. } in baseline {
        let was_looked_for =
            outcomes.iter().any(|outcome| outcome.label == label && outcome.has_checked());
        for cause in causes {
            let is_sought = was_looked_for
                && (!matches!(cause.kind, CauseKind::Waste(_))
                    || outcomes.iter().any(|outcome| outcome.traffic.is_some()));
            old.entry(cause.key.clone()).or_insert((cause, false)).1 |= is_sought;
        }
    }
    let new: IndexMap<_, _> = outcomes
        .iter()
        .flat_map(|outcome| &outcome.causes)
        .map(|cause| (&cause.key, cause))
        .collect();
    let is_unmoved = |new: &&&Cause| old.get(&new.key).is_some_and(|(old, _)| is_alike(old, new));
    let mut known: HashSet<Key> =
        new.values().filter(is_unmoved).map(|cause| cause.key.clone()).collect();
    let mut spent = known.clone();
    for (&key, cause) in &new {
        let is_free = |old: &Cause| old.stands_for_every_place || !spent.contains(&old.key);
        if !known.contains(key)
            && let Some((found, _)) =
                old.values().find(|(old, _)| is_free(old) && is_alike(old, cause))
        {
            known.insert(key.clone());
            spent.insert(found.key.clone());
        }
    }
    let new_keys: HashSet<Key> = new.into_keys().cloned().collect();
    outcomes
        .iter_mut()
        .flat_map(|outcome| &mut outcome.causes)
        .for_each(|cause| cause.is_known = known.contains(&cause.key));
    old.into_values()
        .filter(|(cause, is_sought)| *is_sought && !spent.contains(&cause.key))
        .filter(|(cause, _)| !new_keys.contains(&cause.key))
        .map(|(cause, _)| cause)
        .collect()
}
