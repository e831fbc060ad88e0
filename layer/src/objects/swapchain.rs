//! Swapchains, whose images exist without a `vkCreateImage`.
//!
//! Each swapchain holds its own count on its images, so a successor that reuses the handles keeps
//! them when the old one goes.

use ash::vk;
use tilewise_core::{message::Handle, pass::Samples};

use super::{Objects, create_unchanged, destroy, image::Image, on_device};
use crate::{
    device::Device,
    ffi::{extent, handle, slice},
};

pub struct Swapchain {
    image: Image,
    /// The images that the application has fetched so far.
    fetched: Vec<Handle>,
}

impl Device {
    fn record_swapchain(&self, info: &vk::SwapchainCreateInfoKHR<'_>, created: vk::SwapchainKHR) {
        let image = Image {
            size: extent(info.image_extent),
            samples: Samples::ONE,
            has_block_views: false,
        };
        self.objects.swapchains.insert(handle(created), Swapchain { image, fetched: Vec::new() });
    }
}

impl Objects {
    fn record_swapchain_images(&self, swapchain: vk::SwapchainKHR, images: &[vk::Image]) {
        self.swapchains.update(handle(swapchain), |known| {
            for image in images.iter().skip(known.fetched.len()).copied().map(handle) {
                known.fetched.push(image);
                self.images.insert(image, known.image);
            }
        });
    }

    fn forget_swapchain(&self, swapchain: Handle) {
        for image in self.swapchains.remove(swapchain).into_iter().flat_map(|known| known.fetched) {
            self.images.remove(image);
        }
    }
}

create_unchanged!(create_swapchain, SwapchainCreateInfoKHR, SwapchainKHR, Device::record_swapchain);

pub unsafe extern "system" fn create_shared_swapchains(
    owner: vk::Device,
    count: u32,
    infos: *const vk::SwapchainCreateInfoKHR<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::SwapchainKHR,
) -> vk::Result {
    let body = |device: &Device| {
        // SAFETY: the caller's own arguments.
        let result = unsafe {
            device.next.create_shared_swapchains?(owner, count, infos, allocator, created)
        };
        if result == vk::Result::SUCCESS {
            // SAFETY: valid usage, and the call wrote the handles.
            let pairs = unsafe { slice(infos, count).iter().zip(slice(created, count)) };
            pairs.for_each(|(info, &new)| device.record_swapchain(info, new));
        }
        Some(result)
    };
    // SAFETY: valid usage.
    unsafe { on_device(owner, body) }
}

pub unsafe extern "system" fn get_swapchain_images(
    owner: vk::Device,
    swapchain: vk::SwapchainKHR,
    count: *mut u32,
    images: *mut vk::Image,
) -> vk::Result {
    let body = |device: &Device| {
        // SAFETY: the caller's own arguments.
        let result = unsafe { device.next.get_swapchain_images?(owner, swapchain, count, images) };
        if matches!(result, vk::Result::SUCCESS | vk::Result::INCOMPLETE) {
            // SAFETY: the call wrote the count, and that many images unless the array is null.
            device.objects.record_swapchain_images(swapchain, unsafe { slice(images, *count) });
        }
        Some(result)
    };
    // SAFETY: valid usage.
    unsafe { on_device(owner, body) }
}

destroy!(destroy_swapchain, SwapchainKHR, Objects::forget_swapchain);
