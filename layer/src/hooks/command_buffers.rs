//! The lives of command buffers.

use ash::vk;

use super::call::{Allocator, hook};
use crate::{
    ffi::handle,
    watch::{command_buffers, draws, traffic},
};

hook!(
    pub fn allocate(
        (device, call): vk::Device,
        #[input] info: *const vk::CommandBufferAllocateInfo<'_>,
        #[outputs(info.command_buffer_count)] allocated: *mut vk::CommandBuffer,
    ) -> vk::Result {
        for commands in allocated.each() {
            command_buffers::allocated(&device.objects, &info, call.create(commands)?);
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
        for &commands in buffers.iter() {
            command_buffers::freed(&device.objects, pool, commands);
            // SAFETY: the program is freeing it.
            device.trackers.iter().for_each(|all| unsafe { all.remove(handle(commands)) });
        }
    }
);

hook!(
    pub fn destroy_pool(
        (device, call): vk::Device,
        pool: vk::CommandPool,
        allocator: Allocator<'_>,
    ) {
        for commands in command_buffers::pool_destroyed(&device.objects, pool) {
            // SAFETY: the program is freeing it with its pool.
            unsafe { device.trackers.as_ref()?.remove(commands) };
        }
    }
);

hook!(
    /// Every way to reset a command buffer leads here before it records again.
    pub fn begin(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::CommandBufferBeginInfo<'_>,
    ) -> vk::Result {
        let is_secondary = call.recorder(device).edit(|known| {
            known.labels.clear();
            known.recording.clear();
            known.clearing_passes.clear();
            known.draws = None;
            known.is_secondary
        });
        // SAFETY: this is asked only of a secondary command buffer.
        let continued = (is_secondary == Some(true)).then(|| unsafe { info.continued_pass() });
        draws::secondaries::begin(call.recorder(device), continued.flatten());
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
        draws::secondaries::execute(call.recorder(device), &secondaries);
    }
);
