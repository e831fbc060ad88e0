//! Command buffers, followed only for their names and open debug labels.

use ash::vk;
use tilewise_core::message::Handle;

use super::{Objects, destroy, on_device};
use crate::{
    device::Device,
    ffi::{self, contain, contain_result, handle, slice},
    instance::lifecycle::BROKEN_CHAIN,
};

#[derive(Default)]
pub struct CommandBuffer {
    /// Outermost first.
    pub labels: Vec<String>,
}

impl Objects {
    fn forget_pool(&self, pool: Handle) {
        for commands in
            self.command_pools.remove(&pool).into_iter().flat_map(|(_, buffers)| buffers)
        {
            self.command_buffers.remove(commands);
        }
    }

    fn edit_labels(&self, commands: vk::CommandBuffer, edit: impl FnOnce(&mut Vec<String>)) {
        self.command_buffers.update(handle(commands), |known| edit(&mut known.labels));
    }
}

pub unsafe extern "system" fn allocate_command_buffers(
    owner: vk::Device,
    info: *const vk::CommandBufferAllocateInfo<'_>,
    allocated: *mut vk::CommandBuffer,
) -> vk::Result {
    let body = |device: &Device| {
        // SAFETY: the caller's own arguments.
        let result = unsafe { device.next.allocate_command_buffers?(owner, info, allocated) };
        if result == vk::Result::SUCCESS {
            // SAFETY: valid usage, and the call wrote the handles.
            let (pool, new) =
                unsafe { ((*info).command_pool, slice(allocated, (*info).command_buffer_count)) };
            for commands in new.iter().copied().map(handle) {
                device.objects.command_pools.entry(handle(pool)).or_default().insert(commands);
                device.objects.command_buffers.insert(commands, CommandBuffer::default());
            }
        }
        Some(result)
    };
    // SAFETY: valid usage.
    unsafe { on_device(owner, body) }
}

pub unsafe extern "system" fn free_command_buffers(
    owner: vk::Device,
    pool: vk::CommandPool,
    count: u32,
    buffers: *const vk::CommandBuffer,
) {
    contain(|| {
        // SAFETY: valid usage.
        let (device, freed) = unsafe { (Device::of(owner)?, slice(buffers, count)) };
        for commands in freed.iter().copied().map(handle) {
            device.objects.command_pools.entry(handle(pool)).or_default().remove(&commands);
            device.objects.command_buffers.remove(commands);
        }
        // SAFETY: the caller's own arguments.
        unsafe { device.next.free_command_buffers?(owner, pool, count, buffers) };
        Some(())
    });
}

destroy!(destroy_command_pool, CommandPool, Objects::forget_pool);

/// Every way to reset a command buffer leads here before it records again.
pub unsafe extern "system" fn begin_command_buffer(
    commands: vk::CommandBuffer,
    info: *const vk::CommandBufferBeginInfo<'_>,
) -> vk::Result {
    contain_result(|| {
        // SAFETY: valid usage.
        let device = unsafe { Device::of_commands(commands) }.ok_or(BROKEN_CHAIN)?;
        device.objects.edit_labels(commands, Vec::clear);
        // SAFETY: the caller's own arguments.
        Ok(unsafe { device.next.begin_command_buffer.ok_or(BROKEN_CHAIN)?(commands, info) })
    })
}

pub unsafe extern "system" fn begin_label(
    commands: vk::CommandBuffer,
    label: *const vk::DebugUtilsLabelEXT<'_>,
) {
    contain(|| {
        // SAFETY: valid usage.
        let (device, name) =
            unsafe { (Device::of_commands(commands)?, ffi::string(label.as_ref()?.p_label_name)) };
        device.objects.edit_labels(commands, |labels| labels.push(name.unwrap_or_default()));
        // SAFETY: the caller's own arguments.
        unsafe { device.next.begin_label?(commands, label) };
        Some(())
    });
}

pub unsafe extern "system" fn end_label(commands: vk::CommandBuffer) {
    contain(|| {
        // SAFETY: valid usage.
        let device = unsafe { Device::of_commands(commands) }?;
        // The label may have been opened in another command buffer.
        device.objects.edit_labels(commands, |labels| drop(labels.pop()));
        // SAFETY: the caller's own arguments.
        unsafe { device.next.end_label?(commands) };
        Some(())
    });
}
