//! The program waiting for its work. A driver may block here, where a thread can be cancelled.

use std::ffi::c_void;

use ash::vk;

use super::call::hook;
use crate::{os, watch::traffic::queues::waited};

macro_rules! waits {
    ($($name:ident($parent:ty $(, $parameter:ident: $type:ty)*) if $is_waiting:expr;)*) => {$(
        hook!(
            pub fn $name((device, call): $parent, $($parameter: $type,)*) -> vk::Result {
                if $is_waiting {
                    waited(device);
                }
                let _ = os::uninterrupted(|| call.down());
            }
        );
    )*};
}

waits! {
    queue_idle(vk::Queue) if true;
    device_idle(vk::Device) if true;
    fence_status(vk::Device, fence: vk::Fence) if true;
    event_status(vk::Device, event: vk::Event) if true;
    fences(vk::Device, count: u32, fences: *const vk::Fence, all: vk::Bool32, timeout: u64) if true;
    // Engines poll these two all the time, to recycle memory and to read timers.
    semaphores(vk::Device, info: *const vk::SemaphoreWaitInfo<'_>, timeout: u64) if timeout > 0;
    query_results(
        vk::Device, pool: vk::QueryPool, first: u32, count: u32, size: usize, data: *mut c_void,
        stride: vk::DeviceSize, flags: vk::QueryResultFlags
    ) if flags.contains(vk::QueryResultFlags::WAIT);
}
