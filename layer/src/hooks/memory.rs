//! Binding memory, which tells whether an image shares it.

use ash::vk;

use super::call::{Allocator, hook};
use crate::{state::Device, watch::traffic::images};

/// # Safety
/// `image` has just been bound on `device`.
unsafe fn image_bound(
    device: &Device,
    image: vk::Image,
    memory: vk::DeviceMemory,
    offset: vk::DeviceSize,
) {
    // SAFETY: it is live and bound, and is measured only if it is not disjoint.
    images::image_bound(device, image, memory, offset, || unsafe {
        device.next.image_bytes(image)
    });
}

hook!(
    pub fn bind_image(
        (device, call): vk::Device,
        image: vk::Image,
        memory: vk::DeviceMemory,
        offset: vk::DeviceSize,
    ) -> vk::Result {
        call.down().result().ok()?;
        // SAFETY: the call has just bound it.
        unsafe { image_bound(device, image, memory, offset) };
    }
);

hook!(
    pub fn bind_images(
        (device, call): vk::Device,
        count: u32,
        #[inputs(count)] infos: *const vk::BindImageMemoryInfo<'_>,
    ) -> vk::Result {
        call.down().result().ok()?;
        for info in infos.iter() {
            // SAFETY: the call has just bound it.
            unsafe { image_bound(device, info.image, info.memory, info.memory_offset) };
        }
    }
);

hook!(
    pub fn bind_buffer(
        (device, call): vk::Device,
        buffer: vk::Buffer,
        memory: vk::DeviceMemory,
        offset: vk::DeviceSize,
    ) -> vk::Result {
        call.down().result().ok()?;
        // SAFETY: a buffer that has just been bound is live.
        images::buffer_bound(device, buffer, memory, offset, unsafe {
            device.next.buffer_bytes(buffer)
        });
    }
);

hook!(
    pub fn bind_buffers(
        (device, call): vk::Device,
        count: u32,
        #[inputs(count)] infos: *const vk::BindBufferMemoryInfo<'_>,
    ) -> vk::Result {
        call.down().result().ok()?;
        for info in infos.iter() {
            // SAFETY: a buffer that has just been bound is live.
            let bytes = unsafe { device.next.buffer_bytes(info.buffer) };
            images::buffer_bound(device, info.buffer, info.memory, info.memory_offset, bytes);
        }
    }
);

hook!(
    pub fn destroy_buffer(
        (device, call): vk::Device,
        buffer: vk::Buffer,
        allocator: Allocator<'_>,
    ) {
        images::buffer_destroyed(device, buffer);
    }
);
