//! The largest subpass shading workgroup.

use crate::internal::{
    geometry::Extent,
    gpu::limits::Limits,
    pass::{Pass, Role},
};

/// The extension allows no smaller side.
pub const SMALLEST_SIDE: u32 = 8;

/// How large a subpass shading workgroup may be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WorkgroupRule {
    /// Attachment bytes that one workgroup may cover.
    pub bytes: u32,
    /// No workgroup is larger.
    pub largest: Extent,
    /// The most that one side may be of the other.
    pub aspect_ratio: u32,
}

impl WorkgroupRule {
    /// The answer for this pass, within the device's limits.
    pub fn workgroup(&self, pass: &Pass, limits: &Limits) -> Extent {
        let cost: u64 = pass
            .with_roles()
            .map(|(role, attachment)| match role {
                Role::Resolve | Role::Unused => 0,
                role => attachment.bytes_as(role),
            })
            .sum();
        let pixels = (u64::from(self.bytes) / cost.max(1)).min(limits.workgroup_invocations.into());

        let largest = self.largest.min(limits.workgroup);
        let side = |limit: u32| 1 << limit.max(SMALLEST_SIDE).ilog2();
        let mut size = Extent::new(side(largest.width), side(largest.height));
        let is_too_long = |size: Extent| {
            size.width.max(size.height) / size.width.min(size.height) > self.aspect_ratio
        };
        while size.width.max(size.height) > SMALLEST_SIDE
            && (size.pixels() > pixels || is_too_long(size))
        {
            if size.width > size.height { size.width /= 2 } else { size.height /= 2 }
        }
        size
    }
}
