//! What poison did in all the processes of one profile.

use std::{cmp::Reverse, collections::BTreeMap};

use tilewise_core::internal::findings::{Run, SkipReason};

use crate::words::{number, several, total};

/// Counts of recorded `DONT_CARE` operations.
#[derive(Clone, serde::Serialize)]
pub struct PoisonSummary {
    poisoned: u64,
    skipped: u64,
    reasons: BTreeMap<SkipReason, u64>,
}

impl PoisonSummary {
    /// `None` unless poison was on.
    pub fn of(runs: &[Run]) -> Option<Self> {
        let devices = || runs.iter().flat_map(|run| run.poison.values());
        devices().next()?;
        let reasons = SkipReason::ALL.iter().map(|&reason| {
            (reason, total(devices().filter_map(|one| one.reasons.get(&reason).copied())))
        });
        Some(Self {
            poisoned: total(devices().map(|one| one.poisoned)),
            skipped: total(devices().map(|one| one.skipped)),
            reasons: reasons.filter(|&(_, count)| count > 0).collect(),
        })
    }

    /// It has no full stop. The commonest reason comes first.
    pub fn sentence(&self) -> String {
        let poisoned = several(self.poisoned, "DONT_CARE operation");
        let counts = format!("Poisoned {poisoned}, and skipped {}", number(self.skipped));
        let mut reasons = Vec::from_iter(&self.reasons);
        reasons.sort_by_key(|&(_, count)| Reverse(count));
        match reasons[..] {
            [] => counts,
            [(reason, &count)] if count == self.skipped => {
                format!("{counts}, because {}", reason.clause())
            }
            _ => {
                let each = reasons.iter().map(|&(reason, &count)| {
                    format!("{} because {}", number(count), reason.clause())
                });
                format!("{counts}: {}", Vec::from_iter(each).join("; "))
            }
        }
    }
}
