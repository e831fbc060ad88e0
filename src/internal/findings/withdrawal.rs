//! The rule by which advice is withdrawn, for the layer and the command alike.
//!
//! A fix is a set of edits. It is withdrawn once any of them is ruled out, whether that comes before
//! or after the fix is found. A fix is made whole or not at all, so a withdrawn one rules out its
//! other edits too.
//!
//! The layer applies the rule to the steps of one device, as the work runs. The command applies it
//! to the places that a person would edit, each of which may join many steps and processes.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::EditAt;

/// The fixes that have been proposed, and the edits that are ruled out. `P` names a place.
#[derive(Default)]
pub struct Withdrawals<P> {
    /// The edits of each fix. Fixes are numbered from 0, in the order in which they were added.
    fixes: Vec<Vec<EditAt<P>>>,
    /// The standing fixes that need each edit.
    needed_by: FxHashMap<EditAt<P>, Vec<usize>>,
    ruled_out: FxHashSet<EditAt<P>>,
    withdrawn: IndexSet<usize>,
}

impl<P: Copy + Eq + Hash> Withdrawals<P> {
    /// Adds a fix under the next number.
    pub fn add_fix(&mut self, edits: &[EditAt<P>]) {
        let fix = self.fixes.len();
        self.fixes.push(edits.into());
        for &edit in edits {
            self.needed_by.entry(edit).or_default().push(fix);
        }
        if edits.iter().any(|edit| self.ruled_out.contains(edit)) {
            self.withdraw(vec![fix]);
        }
    }

    /// Notes that some execution would go wrong under this edit, and says whether that is new.
    pub fn rule_out(&mut self, edit: EditAt<P>) -> bool {
        let is_new = !self.ruled_out.contains(&edit);
        if is_new {
            self.ruled_out.insert(edit);
            let fixes = self.needed_by.remove(&edit).unwrap_or_default();
            self.withdraw(fixes);
        }
        is_new
    }

    /// Withdraws these fixes, and every other that shares an edit with one that is withdrawn.
    pub fn withdraw(&mut self, mut fixes: Vec<usize>) {
        while let Some(fix) = fixes.pop() {
            if self.withdrawn.insert(fix) {
                for edit in &self.fixes[fix] {
                    self.ruled_out.insert(*edit);
                    fixes.extend(self.needed_by.remove(edit).unwrap_or_default());
                }
            }
        }
    }

    /// Whether some execution would go wrong under this edit, or a withdrawn fix has it.
    pub fn is_ruled_out(&self, edit: EditAt<P>) -> bool {
        self.ruled_out.contains(&edit)
    }

    /// The numbers of the withdrawn fixes, in the order in which they were withdrawn.
    pub fn withdrawn(&self) -> &IndexSet<usize> {
        &self.withdrawn
    }
}
