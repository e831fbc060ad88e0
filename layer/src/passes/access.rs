//! What the access masks and stages of a barrier or a subpass dependency can order.

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stage};

#[derive(Clone, Copy)]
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
    pub fn may_order_shaders(self) -> bool {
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
