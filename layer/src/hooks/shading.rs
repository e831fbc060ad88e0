//! Keeping `VK_HUAWEI_subpass_shading` from a driver that has never heard of it.

use ash::vk;

use super::call::{Allocator, hook};
use crate::watch::subpass_shading::{refuses, refuses_bind_point};

hook!(
    pub fn create_compute_pipelines(
        (device, call): vk::Device,
        cache: vk::PipelineCache,
        count: u32,
        #[inputs(count)] infos: *const vk::ComputePipelineCreateInfo<'_>,
        allocator: Allocator<'_>,
        #[outputs(count)] created: *mut vk::Pipeline,
    ) -> vk::Result {
        const STAGE: vk::ShaderStageFlags = vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI;
        let index = infos.iter().position(|info| info.stage.stage == STAGE)?;
        if refuses(
            device,
            call.command,
            &format!("pCreateInfos[{index}] is a subpass shading pipeline"),
        ) {
            created.each().for_each(|pipeline| pipeline.write(vk::Pipeline::null()));
            call.answer(vk::Result::ERROR_VALIDATION_FAILED_EXT);
        }
    }
);

hook!(
    pub fn dispatch((device, call): vk::CommandBuffer) {
        if refuses(device, call.command, "This dispatches a subpass shader") {
            call.answer(());
        }
    }
);

hook!(
    pub fn bind_pipeline(
        (device, call): vk::CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        pipeline: vk::Pipeline,
    ) {
        if refuses_bind_point(device, call.command, bind_point) {
            call.answer(());
        }
    }
);

hook!(
    pub fn bind_descriptor_sets(
        (device, call): vk::CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        first: u32,
        count: u32,
        sets: *const vk::DescriptorSet,
        offset_count: u32,
        offsets: *const u32,
    ) {
        if refuses_bind_point(device, call.command, bind_point) {
            call.answer(());
        }
    }
);

hook!(
    pub fn push_descriptor_set(
        (device, call): vk::CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        set: u32,
        count: u32,
        writes: *const vk::WriteDescriptorSet<'_>,
    ) {
        if refuses_bind_point(device, call.command, bind_point) {
            call.answer(());
        }
    }
);
