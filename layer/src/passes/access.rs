//! What the access masks and stages of a barrier or a subpass dependency can order.

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stage};

use crate::state::capabilities::DeviceCapabilities;

/// The accesses that take in the reads of advanced blending, where that is not coherent.
pub const BLEND_READS: Access = Access::from_raw(
    Access::COLOR_ATTACHMENT_READ_NONCOHERENT_EXT.as_raw() | Access::MEMORY_READ.as_raw(),
);

#[derive(Clone, Copy, Default)]
pub struct Scopes {
    /// Those of the source and of the destination together.
    pub accesses: Access,
    pub destination: Stage,
}

impl Scopes {
    /// From the flags of Vulkan 1.0, whose bits have the same values.
    pub fn from_version1(accesses: vk::AccessFlags, destination: vk::PipelineStageFlags) -> Self {
        Self {
            accesses: Access::from_raw(accesses.as_raw().into()),
            destination: Stage::from_raw(destination.as_raw().into()),
        }
    }

    /// Those of several barriers together.
    pub fn of_all(all: impl Iterator<Item = Self>) -> Self {
        all.fold(Self::default(), |all, one| Self {
            accesses: all.accesses | one.accesses,
            destination: all.destination | one.destination,
        })
    }

    /// Whether the draws after it may need it, and it could not lie inside a pass.
    pub fn separates_passes(self, device: &DeviceCapabilities) -> bool {
        (device.has_side_effects && self.may_order_shaders())
            || (device.has_noncoherent_blending && self.accesses.intersects(BLEND_READS))
    }

    pub fn accesses_only_attachments(self) -> bool {
        let attachments = Access::INPUT_ATTACHMENT_READ
            | Access::COLOR_ATTACHMENT_READ
            | Access::COLOR_ATTACHMENT_WRITE
            | Access::DEPTH_STENCIL_ATTACHMENT_READ
            | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
        attachments.contains(self.accesses)
    }

    /// Whether it may be what orders one pass's shaders after another's. Even a barrier with no
    /// access mask keeps a shader's write after an earlier read.
    fn may_order_shaders(self) -> bool {
        let shader_writes = Access::SHADER_WRITE
            | Access::SHADER_STORAGE_WRITE
            | Access::MEMORY_WRITE
            | Access::TRANSFORM_FEEDBACK_WRITE_EXT
            | Access::TRANSFORM_FEEDBACK_COUNTER_WRITE_EXT
            | Access::ACCELERATION_STRUCTURE_WRITE_KHR;
        let attachment_stages = Stage::COLOR_ATTACHMENT_OUTPUT
            | Stage::EARLY_FRAGMENT_TESTS
            | Stage::LATE_FRAGMENT_TESTS
            | Stage::BOTTOM_OF_PIPE;
        self.accesses.intersects(shader_writes) || !attachment_stages.contains(self.destination)
    }
}
