//! Images, views and swapchains.

use ash::vk;

use super::call::{Allocator, hook};
use crate::{
    ffi::{handle, out::Out},
    os, poison,
    watch::images,
};

hook!(
    pub fn create_image(
        (device, call): vk::Device,
        #[input] info: *const vk::ImageCreateInfo<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::Image,
    ) -> vk::Result {
        images::image_created(device, info, call.create(created)?);
    }
);

hook!(
    pub fn destroy_image((device, call): vk::Device, image: vk::Image, allocator: Allocator<'_>) {
        images::image_destroyed(device, image);
    }
);

hook!(
    pub fn create_view(
        (device, call): vk::Device,
        #[input] info: *const vk::ImageViewCreateInfo<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::ImageView,
    ) -> vk::Result {
        images::view_created(device, info, call.create(created)?);
    }
);

hook!(
    pub fn destroy_view((device, call): vk::Device, view: vk::ImageView, allocator: Allocator<'_>) {
        device.objects.views.remove(handle(view));
        // SAFETY: this is the view's destroy.
        unsafe { poison::framebuffers::destroy_with_view(device, view) };
    }
);

hook!(
    pub fn create_swapchain(
        (device, call): vk::Device,
        #[input] info: *const vk::SwapchainCreateInfoKHR<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::SwapchainKHR,
    ) -> vk::Result {
        // The window system waits for its server, where a thread can be cancelled.
        images::swapchain_created(device, info, os::uninterrupted(|| call.create(created))?);
    }
);

hook!(
    pub fn create_shared_swapchains(
        (device, call): vk::Device,
        count: u32,
        #[inputs(count)] infos: *const vk::SwapchainCreateInfoKHR<'_>,
        allocator: Allocator<'_>,
        #[outputs(count)] created: *mut vk::SwapchainKHR,
    ) -> vk::Result {
        for (info, created) in infos.each().zip(created.each()) {
            images::swapchain_created(device, info, call.create(created)?);
        }
    }
);

hook!(
    pub fn swapchain_images(
        (device, call): vk::Device,
        swapchain: vk::SwapchainKHR,
        count: *mut u32,
        #[enumeration(count)] fetched: *mut vk::Image,
    ) -> vk::Result {
        if matches!(call.down(), vk::Result::SUCCESS | vk::Result::INCOMPLETE) {
            images::swapchain_images_fetched(device, swapchain, fetched.written().map(Out::read));
        }
    }
);

hook!(
    pub fn destroy_swapchain(
        (device, call): vk::Device,
        swapchain: vk::SwapchainKHR,
        allocator: Allocator<'_>,
    ) {
        images::swapchain_destroyed(device, swapchain);
    }
);
