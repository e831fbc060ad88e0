//! Creating and recording passes of the layer's own, which only poison does.

use std::ptr::null;

use ash::vk;

use super::NextDevice;

impl NextDevice {
    /// # Safety
    /// `info` is valid on this device.
    pub unsafe fn create_render_pass(
        &self,
        info: &vk::RenderPassCreateInfo<'_>,
    ) -> Option<vk::RenderPass> {
        let mut created = vk::RenderPass::null();
        // SAFETY: the structure is valid, and the output is a local.
        let result =
            unsafe { self.own.create_render_pass?(self.handle, info, null(), &mut created) };
        result.result_with_success(created).ok()
    }

    /// # Safety
    /// The layer made it without an allocator, and no pending command uses it.
    pub unsafe fn destroy_render_pass(&self, render_pass: vk::RenderPass) {
        if let Some(destroy) = self.own.destroy_render_pass {
            // SAFETY: the contract is the command's own.
            unsafe { destroy(self.handle, render_pass, null()) };
        }
    }

    /// # Safety
    /// `info` is valid on this device.
    pub unsafe fn create_framebuffer(
        &self,
        info: &vk::FramebufferCreateInfo<'_>,
    ) -> Option<vk::Framebuffer> {
        let mut created = vk::Framebuffer::null();
        // SAFETY: the structure is valid, and the output is a local.
        let result =
            unsafe { self.own.create_framebuffer?(self.handle, info, null(), &mut created) };
        result.result_with_success(created).ok()
    }

    /// # Safety
    /// The layer made it, and no pending command uses it.
    pub unsafe fn destroy_framebuffer(&self, framebuffer: vk::Framebuffer) {
        if let Some(destroy) = self.own.destroy_framebuffer {
            // SAFETY: the contract is the command's own.
            unsafe { destroy(self.handle, framebuffer, null()) };
        }
    }

    /// # Safety
    /// `commands` is recording, outside any pass.
    pub unsafe fn record_full_barrier(&self, commands: vk::CommandBuffer) {
        let (stages, flags) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::DependencyFlags::empty());
        let barrier = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE);
        if let Some(record) = self.own.pipeline_barrier {
            // SAFETY: a full barrier is valid anywhere between passes.
            unsafe { record(commands, stages, stages, flags, 1, &barrier, 0, null(), 0, null()) };
        }
    }

    /// # Safety
    /// `commands` is recording outside any pass, and may begin this one.
    pub unsafe fn record_empty_render_pass(
        &self,
        commands: vk::CommandBuffer,
        info: &vk::RenderPassBeginInfo<'_>,
    ) {
        if let Some((begin, end)) = self.own.begin_render_pass.zip(self.own.end_render_pass) {
            // SAFETY: the pass may begin here, and ends at once.
            unsafe {
                begin(commands, info, vk::SubpassContents::INLINE);
                end(commands);
            }
        }
    }

    /// # Safety
    /// `commands` is recording outside any pass, and may begin this one. The extension's commands
    /// are enabled if `is_khr`, and otherwise the core's are.
    pub unsafe fn record_empty_rendering(
        &self,
        commands: vk::CommandBuffer,
        info: &vk::RenderingInfo<'_>,
        is_khr: bool,
    ) {
        let pair = match is_khr {
            true => self.own.begin_rendering_khr.zip(self.own.end_rendering_khr),
            false => self.own.begin_rendering.zip(self.own.end_rendering),
        };
        if let Some((begin, end)) = pair {
            // SAFETY: the pass may begin here, and ends at once.
            unsafe {
                begin(commands, info);
                end(commands);
            }
        }
    }
}
