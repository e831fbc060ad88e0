//! Telling the passes of one place apart by their load and store operations.
//!
//! An engine that records passes with different operations from one line plainly chooses them, so it
//! can choose others for just some of those passes. Only withdrawal tells them apart: a cause and a
//! baseline go by the place alone.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use tilewise_core::internal::{
    findings::{AttachmentOperations, CauseRecord, Edit, EditAt, Withdrawals},
    pass::operations::Aspect,
    text::listed,
};

use super::place::Place;

/// The passes of one place that have the same operations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variant {
    /// The number of the place.
    pub place: usize,
    /// The number of these operations among those of the place.
    operations: usize,
}

/// Each command and place, with all the operations that it has been seen with.
#[derive(Default)]
pub struct Variants(IndexMap<(String, Place), IndexSet<Vec<AttachmentOperations>>>);

impl Variants {
    pub fn add(&mut self, record: &CauseRecord) -> Variant {
        let entry = self.0.entry((record.command.clone(), Place::of(record)));
        let place = entry.index();
        Variant { place, operations: entry.or_default().insert_full(record.operations.clone()).0 }
    }

    /// The operations that set a variant apart from some others of its place, in words. It is `None`
    /// if `is_other` picks none.
    fn difference(&self, own: Variant, is_other: impl Fn(Variant) -> bool) -> Option<String> {
        let all = &self.0[own.place];
        let others = (0..all.len()).filter(|&operations| is_other(Variant { operations, ..own }));
        // One operation is enough to tell two variants apart.
        let differences: IndexSet<_> = others
            .filter_map(|other| {
                let mut pairs = all[own.operations].iter().zip(&all[other]);
                pairs.find(|(own, other)| own != other).map(|(own, other)| described(own, other))
            })
            .collect();
        (!differences.is_empty()).then(|| listed(differences))
    }
}

/// `LOAD_OP_LOAD for colour attachment 0`
fn described(own: &AttachmentOperations, other: &AttachmentOperations) -> String {
    let operation =
        if own.load == other.load { own.store.to_string() } else { own.load.to_string() };
    format!("{operation} for {}", attachment(own))
}

fn attachment(operations: &AttachmentOperations) -> String {
    match operations.aspect {
        Aspect::Color => format!("colour attachment {}", operations.attachment),
        aspect => aspect.to_string(),
    }
}

/// For the fixes whose edits would be wrong for other passes of the same line: the passes that they mean.
///
/// A cause shows one fix for all its attachments and variants, so they are gathered by the place and
/// the kind of their first edit. Each of those has the passes to change, by the words for what to change.
#[derive(Default)]
pub struct MeantPasses(HashMap<(usize, Edit), IndexMap<String, IndexSet<String>>>);

impl MeantPasses {
    pub fn add(
        &mut self,
        edits: &[EditAt<Variant>],
        variants: &Variants,
        withdrawals: &Withdrawals<Variant>,
    ) {
        for edit in edits {
            let must_stay = |other| withdrawals.is_ruled_out(edit.at(other));
            let Some(passes) = variants.difference(edit.place, must_stay) else { continue };
            let operations = &variants.0[edit.place.place][edit.place.operations];
            let own = edit.slot.and_then(|slot| operations.get(slot as usize));
            let what = own.map_or("it".into(), attachment);
            let what =
                if edit.place == edits[0].place { what } else { what + " at the other place" };
            let of_cause = self.0.entry((edits[0].place.place, edits[0].edit)).or_default();
            of_cause.entry(what).or_default().insert(passes);
        }
    }

    /// What to add to a fix. It is empty if all the passes of its line may change.
    pub fn sentences(&self, edits: &[EditAt<Variant>]) -> String {
        let of_cause = edits.first().and_then(|first| self.0.get(&(first.place.place, first.edit)));
        let Some(of_cause) = of_cause else { return String::new() };
        let each = of_cause.iter().map(|(what, passes)| {
            let passes = Vec::from_iter(passes.iter().cloned()).join(", or has ");
            format!(" Change {what} only where the pass has {passes}.")
        });
        " The same line also records passes that have to stay as they are.".to_owned()
            + &String::from_iter(each)
    }
}
