//! What has to go through memory between subpasses that are not merged: `subpass-not-merged`.
//!
//! - **Edit:** the flag that disallows merging goes, or the dependency becomes one by region.
//! - **Precondition:** that is enough for the profile to merge them, and no shader can depend on other
//!   pixels than its own. Any other reason, such as sample counts that differ, is traffic and not waste.

use crate::internal::{
    gpu::merging::{MergeStatus, Merging},
    pass::{Dependency, Pass, Role, Subpass},
};

/// The attachments that are stored before one subpass, and loaded again for it or a later one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Crossing {
    /// The first subpass after the border.
    pub subpass: usize,
    /// Of one pixel of all those attachments.
    pub pixel_bytes: u64,
    /// Why it is not merged, if that is up to the program.
    pub reason: Option<&'static str>,
    /// Whether that reason is a dependency.
    pub is_for_a_dependency: bool,
    /// The cure is a dependency by region, which shaders that look at other pixels would notice.
    pub needs_local_shaders: bool,
}

/// One for each border and reason.
pub fn crossings(merge: impl Fn(&Pass) -> Merging, pass: &Pass) -> Vec<Crossing> {
    let merging = merge(pass);
    let groups = &merging.groups;
    if groups.len() < 2 {
        return Vec::new();
    }
    // With all the flags in its favour, to see whether changing one would be enough.
    let willing = merge(&Pass {
        subpasses: pass
            .subpasses
            .iter()
            .map(|subpass| Subpass { merging_disallowed: false, ..subpass.clone() })
            .collect(),
        dependencies: pass
            .dependencies
            .iter()
            .map(|&given| Dependency { by_region: true, ..given })
            .collect(),
        merging_disallowed: false,
        attachments: pass.attachments.clone(),
    });
    let reason_before = |group: usize| {
        let first = groups[group].start;
        let [fate, best] = [&merging, &willing].map(|merging| &merging.subpasses[first]);
        // A recorded device may name a reason that the rule behind `willing` does not know.
        let is_a_flag = matches!(fate.status, MergeStatus::Disallowed | MergeStatus::Dependencies);
        let would_merge = best.post_merge_index == willing.subpasses[first - 1].post_merge_index;
        (is_a_flag && would_merge).then_some(fate.reason)
    };
    let mut found: Vec<Crossing> = Vec::new();
    for (index, attachment) in pass.indexed_attachments() {
        let uses = |group: &usize| {
            pass.subpasses[groups[*group].clone()].iter().any(|subpass| subpass.uses(index))
        };
        let users: Vec<_> = (0..groups.len()).filter(uses).collect();
        for (&earlier, &later) in users.iter().zip(users.iter().skip(1)) {
            // The attachment stays in the tile only if all the subpasses between its two uses merge.
            let reason = (earlier + 1..=later).map(reason_before).reduce(Option::and).flatten();
            let (subpass, pixel_bytes) = (groups[later].start, attachment.bytes_as(Role::Color));
            let spans = groups[earlier].start..groups[later].end;
            let needs_local_shaders = pass.dependencies.iter().any(|given| {
                spans.contains(&given.to) && !given.by_region && !given.attachment_access_only
            });
            match found.iter_mut().find(|known| (known.subpass, known.reason) == (subpass, reason))
            {
                Some(known) => {
                    known.pixel_bytes += pixel_bytes;
                    known.needs_local_shaders |= needs_local_shaders;
                }
                None => found.push(Crossing {
                    subpass,
                    pixel_bytes,
                    reason,
                    needs_local_shaders,
                    is_for_a_dependency: merging.subpasses[subpass].status
                        == MergeStatus::Dependencies,
                }),
            }
        }
    }
    found
}
