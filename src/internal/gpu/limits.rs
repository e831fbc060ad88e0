//! What the real device allows.

use crate::internal::geometry::{Extent, MAX_SIDE};

/// The device limits that answers stay within.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// `maxFramebufferWidth` and `maxFramebufferHeight`.
    pub framebuffer: Extent,
    /// The first two of `maxComputeWorkGroupSize`.
    pub workgroup: Extent,
    /// `maxComputeWorkGroupInvocations`.
    pub workgroup_invocations: u32,
}

impl Default for Limits {
    /// Limits that leave the built-in profiles' answers alone, for when there is no device.
    fn default() -> Self {
        Self {
            framebuffer: Extent::new(MAX_SIDE, MAX_SIDE),
            workgroup: Extent::new(1024, 1024),
            workgroup_invocations: 1024,
        }
    }
}

impl Limits {
    /// `size`, with its longer side halved until a workgroup may be that large.
    pub(crate) fn halved_to_a_workgroup(&self, mut size: Extent) -> Extent {
        size = size.min(self.workgroup);
        while size.pixels() > self.workgroup_invocations.into() {
            if size.width > size.height { size.width /= 2 } else { size.height /= 2 }
        }
        size
    }

    /// Null and stub drivers leave limits at 0, which must not shrink every answer to one pixel.
    pub fn where_stated(self) -> Self {
        let unlimited = Self::default();
        let size =
            |stated: Extent, otherwise| if stated.pixels() == 0 { otherwise } else { stated };
        Self {
            framebuffer: size(self.framebuffer, unlimited.framebuffer),
            workgroup: size(self.workgroup, unlimited.workgroup),
            workgroup_invocations: match self.workgroup_invocations {
                0 => unlimited.workgroup_invocations,
                stated => stated,
            },
        }
    }
}
