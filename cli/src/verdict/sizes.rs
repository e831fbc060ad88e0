//! Telling a target that was resized from two passes that one line records at two sizes.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use tilewise_core::internal::findings::Run;

use super::causes::Key;

/// The sets of steps that are known to run together.
fn groups_of_steps(run: &Run) -> Vec<Vec<u32>> {
    let frames = run.frames.iter().map(|(frame, _)| frame.steps.iter().map(|step| step.step));
    if run.frame_count() == 0 {
        // The one record covers the whole run. Its first round ends where a step comes again.
        let mut seen = HashSet::new();
        return vec![frames.flatten().take_while(|&step| seen.insert(step)).collect()];
    }
    let mut groups = Vec::from_iter(frames.map(Vec::from_iter));
    if run.frames.iter().any(|(frame, _)| frame.further_steps > 0) {
        // These records list all of the first frame, however long it is.
        groups
            .push(run.steps.iter().flat_map(|(one, _)| &one.steps).map(|step| step.step).collect());
    }
    groups
}

/// Numbers the causes that differ only in size and happen in one frame, from the smallest. A cause
/// that is left out counts as number 0 of its place, at another size.
pub fn number_within_places(runs: &[Run]) -> HashMap<Key, usize> {
    let mut most_at_once = HashMap::<Key, IndexSet<Key>>::new();
    for run in runs {
        let mut keys_of_step = HashMap::<_, Vec<_>>::new();
        for (cause, _) in &run.causes {
            if let Some(at) = cause.step {
                keys_of_step.entry(at.step).or_default().push(Key::of(cause));
            }
        }
        for steps in groups_of_steps(run) {
            let mut at_once = HashMap::<_, IndexSet<_>>::new();
            for key in steps.iter().filter_map(|step| keys_of_step.get(step)).flatten() {
                at_once.entry(key.at_any_size()).or_default().insert(key.clone());
            }
            for (place, keys) in at_once {
                let most = most_at_once.entry(place).or_default();
                if keys.len() > most.len() {
                    *most = keys;
                }
            }
        }
    }
    let numbered = most_at_once.into_values().flat_map(|mut keys| {
        keys.sort_by_cached_key(|key| {
            key.target.as_ref().map(|target| (target.size.width, target.size.height, target.layers))
        });
        keys.into_iter().zip(0..)
    });
    numbered.collect()
}
