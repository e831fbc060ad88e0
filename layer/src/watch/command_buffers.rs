//! Command buffers, with their names and open debug labels.

use ash::vk;
use tilewise_core::internal::message::Handle;

use crate::{
    ffi::handle,
    state::{CommandBuffer, Objects},
};

pub fn allocated(
    objects: &Objects,
    info: &vk::CommandBufferAllocateInfo<'_>,
    commands: vk::CommandBuffer,
) {
    let is_secondary = info.level == vk::CommandBufferLevel::SECONDARY;
    objects.command_pools.entry(handle(info.command_pool)).or_default().insert(handle(commands));
    objects
        .command_buffers
        .insert(handle(commands), CommandBuffer { is_secondary, ..Default::default() });
}

pub fn freed(objects: &Objects, pool: vk::CommandPool, commands: vk::CommandBuffer) {
    objects.command_pools.entry(handle(pool)).or_default().remove(&handle(commands));
    objects.command_buffers.remove(handle(commands));
}

/// Gives the command buffers that go with it.
pub fn pool_destroyed(objects: &Objects, pool: vk::CommandPool) -> Vec<Handle> {
    let buffers = objects.command_pools.remove(&handle(pool)).into_iter();
    let buffers = Vec::from_iter(buffers.flat_map(|(_, buffers)| buffers));
    for &commands in &buffers {
        objects.command_buffers.remove(commands);
    }
    buffers
}
