//! Submitting and presenting. A driver may block here, where a thread can be cancelled.

use ash::vk;

use super::call::hook;
use crate::{
    os,
    watch::{subpass_shading::semaphore_stages, traffic::queues},
};

hook!(
    pub fn submit(
        (device, call): vk::Queue,
        count: u32,
        #[inputs(count)] batches: *const vk::SubmitInfo<'_>,
        fence: vk::Fence,
    ) -> vk::Result {
        batches.each().for_each(|batch| queues::submit(device, call.handle, batch));
        let _ = os::uninterrupted(|| call.down());
    }
);

hook!(
    pub fn present(
        (device, call): vk::Queue,
        #[input] info: *const vk::PresentInfoKHR<'_>,
    ) -> vk::Result {
        queues::present(device, call.handle, info);
        let _ = os::uninterrupted(|| call.down());
    }
);

hook!(
    pub fn bind_sparse(
        (device, call): vk::Queue,
        count: u32,
        #[inputs(count)] batches: *const vk::BindSparseInfo<'_>,
        fence: vk::Fence,
    ) -> vk::Result {
        batches.each().for_each(|batch| queues::bind_sparse(device, call.handle, batch));
        let _ = os::uninterrupted(|| call.down());
    }
);

hook!(
    pub fn submit2(
        (device, call): vk::Queue,
        count: u32,
        #[inputs(count)] batches: *const vk::SubmitInfo2<'_>,
        fence: vk::Fence,
    ) -> vk::Result {
        batches.each().for_each(|batch| queues::submit2(device, call.handle, batch));
        if device.routing.hides_shading() {
            let semaphores: Vec<_> = batches
                .each()
                .map(|batch| {
                    [semaphore_stages(batch.waits().get()), semaphore_stages(batch.signals().get())]
                })
                .collect();
            let batches = batches.iter().zip(&semaphores).map(|(batch, [waits, signals])| {
                batch.wait_semaphore_infos(waits).signal_semaphore_infos(signals)
            });
            let batches: Vec<_> = batches.collect();
            let _ = os::uninterrupted(|| {
                // SAFETY: only stages differ, and the copies outlive the call.
                call.down_as(|next| unsafe { next(call.handle, count, batches.as_ptr(), fence) })
            });
        }
        let _ = os::uninterrupted(|| call.down());
    }
);
