//! The commands that say where a draw can reach: pipelines, viewports, scissors and rasterizer discard.

use ash::vk;

use super::call::{Allocator, hook};
use crate::{
    ffi,
    watch::{
        draws::{pipelines, secondaries},
        subpass_shading::refuses_bind_point,
    },
};

hook!(
    pub fn create_pipelines(
        (device, call): vk::Device,
        cache: vk::PipelineCache,
        count: u32,
        #[inputs(count)] infos: *const vk::GraphicsPipelineCreateInfo<'_>,
        allocator: Allocator<'_>,
        #[outputs(count)] created: *mut vk::Pipeline,
    ) -> vk::Result {
        // Whatever the result, each pipeline that was not made is null, and the others are live.
        let _ = call.down();
        for (info, pipeline) in infos.each().zip(created.each()) {
            pipelines::created(device, pipeline.read(), info);
        }
    }
);

hook!(
    pub fn destroy_pipeline(
        (device, call): vk::Device,
        pipeline: vk::Pipeline,
        allocator: Allocator<'_>,
    ) {
        device.pipelines.as_ref()?.remove(pipeline);
    }
);

hook!(
    pub fn bind_pipeline(
        (device, call): vk::CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        pipeline: vk::Pipeline,
    ) {
        if bind_point == vk::PipelineBindPoint::GRAPHICS {
            let known = device.pipelines.as_ref()?;
            known.bind(pipeline, call.recorder(device).tracker()?.state());
        } else if refuses_bind_point(device, call.command, bind_point) {
            call.answer(());
        }
    }
);

hook!(
    /// Every group has the state of its pipeline.
    pub fn bind_shader_group(
        (device, call): vk::CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        pipeline: vk::Pipeline,
        group: u32,
    ) {
        device.pipelines.as_ref()?.bind(pipeline, call.recorder(device).tracker()?.state());
    }
);

hook!(
    pub fn bind_shaders(
        (device, call): vk::CommandBuffer,
        count: u32,
        #[inputs(count)] stages: *const vk::ShaderStageFlags,
        shaders: *const vk::ShaderEXT,
    ) {
        pipelines::bind_shaders(device, &mut *call.recorder(device).tracker()?, &stages);
    }
);

hook!(
    pub fn set_viewports(
        (device, call): vk::CommandBuffer,
        first: u32,
        count: u32,
        #[inputs(count)] viewports: *const vk::Viewport,
    ) {
        let pixels = viewports.iter().map(pipelines::pixels_of);
        call.recorder(device).tracker()?.state().viewports.set(first, pixels);
    }
);

hook!(
    pub fn set_viewports_with_count(
        (device, call): vk::CommandBuffer,
        count: u32,
        #[inputs(count)] viewports: *const vk::Viewport,
    ) {
        let pixels = viewports.iter().map(pipelines::pixels_of);
        call.recorder(device).tracker()?.state().viewports.set_with_count(pixels);
    }
);

hook!(
    pub fn set_scissors(
        (device, call): vk::CommandBuffer,
        first: u32,
        count: u32,
        #[inputs(count)] scissors: *const vk::Rect2D,
    ) {
        let rects = scissors.iter().copied().map(ffi::rect);
        call.recorder(device).tracker()?.state().scissors.set(first, rects);
    }
);

hook!(
    pub fn set_scissors_with_count(
        (device, call): vk::CommandBuffer,
        count: u32,
        #[inputs(count)] scissors: *const vk::Rect2D,
    ) {
        let rects = scissors.iter().copied().map(ffi::rect);
        call.recorder(device).tracker()?.state().scissors.set_with_count(rects);
    }
);

hook!(
    pub fn set_discard((device, call): vk::CommandBuffer, is_enabled: vk::Bool32) {
        call.recorder(device).tracker()?.state().dynamic_discard = Some(is_enabled != vk::FALSE);
    }
);

hook!(
    pub fn end_commands((device, call): vk::CommandBuffer) -> vk::Result {
        secondaries::end(call.recorder(device));
    }
);
