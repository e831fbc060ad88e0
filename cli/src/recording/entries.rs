//! Turning a recording into a profile's entries. Equal answers share an entry where they can.

use std::collections::HashMap;

use indexmap::IndexMap;
use tilewise_core::internal::gpu::{
    recorded::{Answers, Entry, Size, Surfaces},
    tiling::TileRule,
};

use super::{
    agreement::Model,
    observations::{DeviceAnswer, DeviceRecording, Query},
};

/// Whether some targets were asked at several sizes, and the size never changed the answer.
fn ignores_size(recording: &DeviceRecording, query: Query) -> bool {
    let mut first = HashMap::new();
    let is_steady = recording.of(query).all(|(question, answer)| {
        let layers = question.surface.map(|surface| surface.layers);
        *first.entry((&question.target, layers)).or_insert(answer) == answer
    });
    is_steady && first.len() < recording.of(query).count()
}

/// The answer for all targets, if `query` gave the same one for every target that was asked.
pub fn common_answer<'a>(
    recording: &'a DeviceRecording,
    fitted: &Model,
    query: Query,
) -> Option<&'a DeviceAnswer> {
    let only = recording.only_answer(query)?;
    // If a rule predicts these tiles, it is the better answer for other targets. A fixed rule gives
    // a tile for each merged subpass, and bins were equal only because few targets were asked.
    let is_left_to_the_rule = query.field() == "tile"
        && matches!(fitted.profile().tile, TileRule::Fixed(_) | TileRule::Gmem(_))
        && recording.of(query).all(|(question, _)| fitted.answer(question) == *only);
    (!is_left_to_the_rule).then_some(only)
}

/// The entries that hold for any target come first.
pub fn entries(recording: &DeviceRecording, fitted: &Model) -> Vec<Entry> {
    let only =
        HashMap::from(Query::ALL.map(|query| (query, common_answer(recording, fitted, query))));
    // Bins depend on the target's size, even if the few that were seen happen to be equal.
    let is_binned = matches!(fitted.profile().tile, TileRule::Gmem(_));
    let sizeless = HashMap::from(Query::ALL.map(|q| (q, !is_binned && ignores_size(recording, q))));
    let mut by_target = IndexMap::<_, Answers>::new();
    for (question, answer) in recording.all() {
        let (target, surfaces) = match (only[&question.query], question.surface) {
            (Some(_), _) => (question.target.any(), Surfaces::Any),
            (_, Some(surface)) if sizeless[&question.query] => {
                (question.target.clone(), Surfaces::AnySize { layers: surface.layers })
            }
            (_, surface) => (question.target.clone(), surface.map_or(Surfaces::Any, Into::into)),
        };
        let answers = by_target.entry(target).or_default();
        match answer.clone() {
            DeviceAnswer::Granularity(size) => answers.granularity = Some(Size(size)),
            DeviceAnswer::Tiles(tiles) => drop(answers.tiles.insert(surfaces, tiles)),
            DeviceAnswer::Merging(feedback) => answers.merging = feedback,
            DeviceAnswer::Workgroup(size) => answers.workgroup = Some(Size(size)),
        }
    }
    by_target.sort_by_cached_key(|target, _| *target != target.any());
    by_target.into_iter().map(|(target, answers)| Entry { target, answers }).collect()
}
