//! Semaphores, which say in what order the work of several queues runs.

use ash::vk;

use super::call::{Allocator, hook};
use crate::watch::traffic::queues;

hook!(
    pub fn create(
        (device, call): vk::Device,
        #[input] info: *const vk::SemaphoreCreateInfo<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::Semaphore,
    ) -> vk::Result {
        queues::semaphore_created(device, call.create(created)?, info.chain());
    }
);

hook!(
    pub fn destroy((device, call): vk::Device, semaphore: vk::Semaphore, allocator: Allocator<'_>) {
        queues::semaphore_destroyed(device, semaphore);
    }
);

hook!(
    pub fn signal(
        (device, call): vk::Device,
        #[input] info: *const vk::SemaphoreSignalInfo<'_>,
    ) -> vk::Result {
        queues::semaphore_signalled(device, info.semaphore, info.value);
    }
);

hook!(
    pub fn import_fd(
        (device, call): vk::Device,
        #[input] info: *const vk::ImportSemaphoreFdInfoKHR<'_>,
    ) -> vk::Result {
        queues::semaphore_shared(device, info.semaphore);
    }
);

hook!(
    pub fn import_win32_handle(
        (device, call): vk::Device,
        #[input] info: *const vk::ImportSemaphoreWin32HandleInfoKHR<'_>,
    ) -> vk::Result {
        queues::semaphore_shared(device, info.semaphore);
    }
);
