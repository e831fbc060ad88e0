//! Keeping `VK_HUAWEI_subpass_shading` from a driver that has never heard of it: its pipelines,
//! its bind point and its shader stage.

use ash::vk;

use super::call::{Allocator, hook};
use crate::watch::subpass_shading::{
    STAGE, other_stages, push_ranges, refuses, refuses_bind_point,
};

hook!(
    pub fn create_compute_pipelines(
        (device, call): vk::Device,
        cache: vk::PipelineCache,
        count: u32,
        #[inputs(count)] infos: *const vk::ComputePipelineCreateInfo<'_>,
        allocator: Allocator<'_>,
        #[outputs(count)] created: *mut vk::Pipeline,
    ) -> vk::Result {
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
    pub fn create_shaders(
        (device, call): vk::Device,
        count: u32,
        #[inputs(count)] infos: *const vk::ShaderCreateInfoEXT<'_>,
        allocator: Allocator<'_>,
        created: *mut vk::ShaderEXT,
    ) -> vk::Result {
        device.routing.hides_shading().then_some(())?;
        let ranges: Vec<_> = infos.each().map(|info| push_ranges(&info.push_ranges())).collect();
        let infos: Vec<_> = infos
            .iter()
            .zip(&ranges)
            .map(|(info, ranges)| info.push_constant_ranges(ranges))
            .collect();
        // SAFETY: only a stage is left out, and the copies outlive the call.
        let _ = call.down_as(|next| unsafe {
            next(call.handle, count, infos.as_ptr(), allocator, created)
        });
    }
);

hook!(
    pub fn dispatch((device, call): vk::CommandBuffer) {
        call.recorder(device).record_opaque_command();
        if refuses(device, call.command, "This dispatches a subpass shader") {
            call.answer(());
        }
    }
);

/// Defines a command whose first parameter after the command buffer is a bind point.
macro_rules! guard_bind_point {
    ($($name:ident($($parameter:ident: $type:ty),*);)*) => {$(
        hook!(
            pub fn $name((device, call): vk::CommandBuffer, bind_point: vk::PipelineBindPoint $(, $parameter: $type)*) {
                if refuses_bind_point(device, call.command, bind_point) {
                    call.answer(());
                }
            }
        );
    )*};
}

guard_bind_point! {
    bind_descriptor_sets(layout: vk::PipelineLayout, first: u32, count: u32, sets: *const vk::DescriptorSet, offset_count: u32, offsets: *const u32);
    set_buffer_offsets(layout: vk::PipelineLayout, first: u32, count: u32, indices: *const u32, offsets: *const vk::DeviceSize);
    bind_embedded_samplers(layout: vk::PipelineLayout, set: u32);
}

/// Defines a command whose one structure names shader stages. With none left, it does nothing.
macro_rules! strip_stage {
    ($($name:ident($info:ident);)*) => {$(
        hook!(
            pub fn $name((device, call): vk::CommandBuffer, #[input] info: *const vk::$info<'_>) {
                match other_stages(device, info.stage_flags)? {
                    stages if stages.is_empty() => call.answer(()),
                    // SAFETY: only a stage is left out.
                    stages => call.down_as(|next| unsafe { next(call.handle, &info.stage_flags(stages)) }),
                }
            }
        );
    )*};
}

strip_stage! {
    bind_descriptor_sets2(BindDescriptorSetsInfoKHR);
    push_constants2(PushConstantsInfoKHR);
    set_buffer_offsets2(SetDescriptorBufferOffsetsInfoEXT);
    bind_embedded_samplers2(BindDescriptorBufferEmbeddedSamplersInfoEXT);
}

hook!(
    pub fn push_constants(
        (device, call): vk::CommandBuffer,
        layout: vk::PipelineLayout,
        stages: vk::ShaderStageFlags,
        offset: u32,
        size: u32,
        values: *const std::ffi::c_void,
    ) {
        match other_stages(device, stages)? {
            stages if stages.is_empty() => call.answer(()),
            // SAFETY: only a stage is left out.
            stages => call
                .down_as(|next| unsafe { next(call.handle, layout, stages, offset, size, values) }),
        }
    }
);

hook!(
    pub fn create_pipeline_layout(
        (device, call): vk::Device,
        #[input] info: *const vk::PipelineLayoutCreateInfo<'_>,
        allocator: Allocator<'_>,
        created: *mut vk::PipelineLayout,
    ) -> vk::Result {
        let ranges = device.routing.hides_shading().then(|| push_ranges(&info.push_ranges()))?;
        let info = info.get().push_constant_ranges(&ranges);
        // SAFETY: only a stage is left out, and the copy outlives the call.
        let _ = call.down_as(|next| unsafe { next(call.handle, &info, allocator, created) });
    }
);

fn bindings<'a>(
    device: &crate::state::Device,
    given: &[vk::DescriptorSetLayoutBinding<'a>],
) -> Vec<vk::DescriptorSetLayoutBinding<'a>> {
    given
        .iter()
        .map(|binding| {
            binding.stage_flags(
                other_stages(device, binding.stage_flags).unwrap_or(binding.stage_flags),
            )
        })
        .collect()
}

hook!(
    pub fn create_set_layout(
        (device, call): vk::Device,
        #[input] info: *const vk::DescriptorSetLayoutCreateInfo<'_>,
        allocator: Allocator<'_>,
        created: *mut vk::DescriptorSetLayout,
    ) -> vk::Result {
        let bindings = bindings(device, info.layout_bindings().get());
        // SAFETY: only a stage is left out, and the copy outlives the call.
        let _ = call.down_as(|next| unsafe {
            next(call.handle, &info.get().bindings(&bindings), allocator, created)
        });
    }
);

hook!(
    pub fn set_layout_support(
        (device, call): vk::Device,
        #[input] info: *const vk::DescriptorSetLayoutCreateInfo<'_>,
        support: *mut vk::DescriptorSetLayoutSupport<'_>,
    ) {
        let bindings = bindings(device, info.layout_bindings().get());
        // SAFETY: only a stage is left out, and the copy outlives the call.
        call.down_as(|next| unsafe { next(call.handle, &info.get().bindings(&bindings), support) });
    }
);
