//! The lives of command buffers.

use ash::vk;

use super::call::{Allocator, hook};
use crate::watch::{command_buffers, traffic};

hook!(
    pub fn allocate(
        (device, call): vk::Device,
        #[input] info: *const vk::CommandBufferAllocateInfo<'_>,
        #[outputs(info.command_buffer_count)] allocated: *mut vk::CommandBuffer,
    ) -> vk::Result {
        for commands in allocated.each() {
            command_buffers::allocated(&device.objects, info.command_pool, call.create(commands)?);
        }
    }
);

hook!(
    pub fn free(
        (device, call): vk::Device,
        pool: vk::CommandPool,
        count: u32,
        #[inputs(count)] buffers: *const vk::CommandBuffer,
    ) {
        buffers
            .iter()
            .for_each(|&commands| command_buffers::freed(&device.objects, pool, commands));
    }
);

hook!(
    pub fn destroy_pool(
        (device, call): vk::Device,
        pool: vk::CommandPool,
        allocator: Allocator<'_>,
    ) {
        command_buffers::pool_destroyed(&device.objects, pool);
    }
);

hook!(
    /// Every way to reset a command buffer leads here before it records again.
    pub fn begin(
        (device, call): vk::CommandBuffer,
        info: *const vk::CommandBufferBeginInfo<'_>,
    ) -> vk::Result {
        call.recorder(device).edit(|known| {
            known.labels.clear();
            known.recording.clear();
            known.clearing_passes.clear();
        });
    }
);

hook!(
    pub fn execute(
        (device, call): vk::CommandBuffer,
        count: u32,
        #[inputs(count)] secondaries: *const vk::CommandBuffer,
    ) {
        secondaries
            .iter()
            .for_each(|&secondary| traffic::secondaries::execute(call.recorder(device), secondary));
    }
);
