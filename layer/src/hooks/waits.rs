//! The program waiting for its work, or polling it. A driver may block here, where a thread can be cancelled.

use std::ffi::c_void;

use ash::vk;

use super::call::hook;
use crate::{os, watch::traffic::queues::waited};

macro_rules! waits {
    ($($name:ident($parent:ty $(, $parameter:ident: $type:ty)*);)*) => {$(
        hook!(
            pub fn $name((device, call): $parent, $($parameter: $type,)*) -> vk::Result {
                waited(device);
                let _ = os::uninterrupted(|| call.down());
            }
        );
    )*};
}

waits! {
    queue_idle(vk::Queue);
    device_idle(vk::Device);
    fence_status(vk::Device, fence: vk::Fence);
    event_status(vk::Device, event: vk::Event);
    fences(vk::Device, count: u32, fences: *const vk::Fence, all: vk::Bool32, timeout: u64);
    semaphores(vk::Device, info: *const vk::SemaphoreWaitInfo<'_>, timeout: u64);
    semaphore_value(vk::Device, semaphore: vk::Semaphore, value: *mut u64);
    query_results(
        vk::Device, pool: vk::QueryPool, first: u32, count: u32, size: usize, data: *mut c_void,
        stride: vk::DeviceSize, flags: vk::QueryResultFlags
    );
}
