//! Barriers, events and timestamps.

use ash::vk;
use tilewise_core::internal::traffic::Recording;

use super::call::hook;
use crate::watch::{
    subpass_shading::{Translated, pipeline_stages},
    traffic::barriers,
};

hook!(
    pub fn pipeline_barrier(
        (device, call): vk::CommandBuffer,
        from: vk::PipelineStageFlags,
        to: vk::PipelineStageFlags,
        flags: vk::DependencyFlags,
        global_count: u32,
        #[inputs(global_count)] globals: *const vk::MemoryBarrier<'_>,
        buffer_count: u32,
        #[inputs(buffer_count)] buffers: *const vk::BufferMemoryBarrier<'_>,
        image_count: u32,
        #[inputs(image_count)] images: *const vk::ImageMemoryBarrier<'_>,
    ) {
        barriers::version1(call.recorder(device), to, flags, globals, buffers, images);
    }
);

hook!(
    pub fn wait_events(
        (device, call): vk::CommandBuffer,
        count: u32,
        events: *const vk::Event,
        from: vk::PipelineStageFlags,
        to: vk::PipelineStageFlags,
        global_count: u32,
        #[inputs(global_count)] globals: *const vk::MemoryBarrier<'_>,
        buffer_count: u32,
        #[inputs(buffer_count)] buffers: *const vk::BufferMemoryBarrier<'_>,
        image_count: u32,
        #[inputs(image_count)] images: *const vk::ImageMemoryBarrier<'_>,
    ) {
        call.recorder(device).record_work();
        barriers::version1(
            call.recorder(device),
            to,
            vk::DependencyFlags::empty(),
            globals,
            buffers,
            images,
        );
    }
);

hook!(
    pub fn pipeline_barrier2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::DependencyInfo<'_>,
    ) {
        barriers::version2(call.recorder(device), info);
        let translated = Translated::of(device, info)?;
        // SAFETY: only stages differ, and the copies outlive the call.
        call.down_as(|next| unsafe { next(call.handle, &translated.info()) });
    }
);

hook!(
    pub fn set_event2(
        (device, call): vk::CommandBuffer,
        event: vk::Event,
        #[input] info: *const vk::DependencyInfo<'_>,
    ) {
        call.recorder(device).record_work();
        let translated = Translated::of(device, info)?;
        // SAFETY: only stages differ, and the copies outlive the call.
        call.down_as(|next| unsafe { next(call.handle, event, &translated.info()) });
    }
);

hook!(
    pub fn wait_events2(
        (device, call): vk::CommandBuffer,
        count: u32,
        events: *const vk::Event,
        #[inputs(count)] infos: *const vk::DependencyInfo<'_>,
    ) {
        call.recorder(device).record_work();
        infos.each().for_each(|info| barriers::version2(call.recorder(device), info));
        let translated: Vec<_> =
            infos.each().map(|info| Translated::of(device, info)).collect::<Option<_>>()?;
        let infos: Vec<_> = translated.iter().map(Translated::info).collect();
        // SAFETY: only stages differ, and the copies outlive the call.
        call.down_as(|next| unsafe { next(call.handle, count, events, infos.as_ptr()) });
    }
);

hook!(
    pub fn reset_event2(
        (device, call): vk::CommandBuffer,
        event: vk::Event,
        stages: vk::PipelineStageFlags2,
    ) {
        call.recorder(device).record_work();
        let stages = device.routing.hides_shading().then(|| pipeline_stages(stages))?;
        // SAFETY: one shader stage stands in for another.
        call.down_as(|next| unsafe { next(call.handle, event, stages) });
    }
);

hook!(
    pub fn write_timestamp2(
        (device, call): vk::CommandBuffer,
        stage: vk::PipelineStageFlags2,
        pool: vk::QueryPool,
        query: u32,
    ) {
        call.recorder(device).record(Recording::timestamp);
        let stage = device.routing.hides_shading().then(|| pipeline_stages(stage))?;
        // SAFETY: one shader stage stands in for another.
        call.down_as(|next| unsafe { next(call.handle, stage, pool, query) });
    }
);
