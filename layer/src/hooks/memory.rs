//! Binding memory, which tells whether an image shares it with another.
//!
//! Buffers are not followed. What an optimally tiled image writes is undefined to a buffer on the same
//! memory, and the other way round, so no correct program passes contents between them.

use ash::vk;

use super::call::hook;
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
