//! `VK_HUAWEI_subpass_shading` on a driver that has never heard of it.
//!
//! Its render passes are rewritten as graphics ones so that they can be created and queried.
//! Its pipelines cannot run, and its bind point would index past the driver's tables, so every
//! way to reach one is refused.

use ash::vk;
use tilewise_core::{
    message::{Message, MessageId},
    settings::Extension,
};

use crate::{
    device::Device,
    ffi::{contain, slice},
    objects::on_device,
};

const BIND_POINT: vk::PipelineBindPoint = vk::PipelineBindPoint::SUBPASS_SHADING_HUAWEI;

pub fn to_graphics(bind_point: &mut vk::PipelineBindPoint) {
    if *bind_point == BIND_POINT {
        *bind_point = vk::PipelineBindPoint::GRAPHICS;
    }
}

/// The barrier with the fragment shader for the subpass shader; `None` if it needs no change.
pub fn without_shading_stage<'a>(
    barrier: &vk::MemoryBarrier2<'a>,
) -> Option<vk::MemoryBarrier2<'a>> {
    use vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};
    // The extension's own example pairs shader stages with attachment accesses, which a driver
    // accepts only together with the stages that perform them.
    let performers = [
        (
            Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE,
            Stage::COLOR_ATTACHMENT_OUTPUT,
        ),
        (
            Access::DEPTH_STENCIL_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_WRITE,
            Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS,
        ),
    ];
    let translate = |mut stages: Stage, access: Access| {
        if stages.contains(Stage::SUBPASS_SHADER_HUAWEI) {
            stages = (stages & !Stage::SUBPASS_SHADER_HUAWEI) | Stage::FRAGMENT_SHADER;
        }
        let needed = performers.iter().filter(|(performed, _)| access.intersects(*performed));
        needed.fold(stages, |stages, &(_, performer)| stages | performer)
    };
    (barrier.src_stage_mask | barrier.dst_stage_mask).contains(Stage::SUBPASS_SHADER_HUAWEI).then(
        || {
            barrier
                .src_stage_mask(translate(barrier.src_stage_mask, barrier.src_access_mask))
                .dst_stage_mask(translate(barrier.dst_stage_mask, barrier.dst_access_mask))
        },
    )
}

pub fn unsupported(command: &'static str, cause: &str) -> Message {
    let text = format!(
        "{cause}, but this driver cannot run subpass shading. Tilewise emulates only the query and \
         the properties of VK_HUAWEI_subpass_shading, and reports the subpassShading feature as \
         VK_FALSE. The call does not reach the driver."
    );
    Message::new(MessageId::SubpassShadingUnsupported, command, text)
}

impl Device {
    /// Reports the attempt if the driver cannot take it, and says whether it did.
    fn refuses_shading(&self, command: &'static str, cause: &str) -> bool {
        let refuses = self.routing.hidden.contains(&Extension::SubpassShading);
        if refuses {
            self.instance.reporter.report(unsupported(command, cause).about([self.object()]));
        }
        refuses
    }
}

pub unsafe extern "system" fn create_compute_pipelines(
    owner: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::ComputePipelineCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::Pipeline,
) -> vk::Result {
    let body = |device: &Device| {
        const STAGE: vk::ShaderStageFlags = vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI;
        // SAFETY: valid usage.
        let shading =
            unsafe { slice(infos, count) }.iter().position(|info| info.stage.stage == STAGE);
        let cause =
            shading.map(|index| format!("pCreateInfos[{index}] is a subpass shading pipeline"));
        if cause.is_some_and(|cause| device.refuses_shading("vkCreateComputePipelines", &cause)) {
            // SAFETY: valid usage; a failed call leaves null handles.
            unsafe { created.write_bytes(0, count as usize) };
            return Some(vk::Result::ERROR_VALIDATION_FAILED_EXT);
        }
        // SAFETY: the caller's own arguments.
        Some(unsafe {
            device.next.create_compute_pipelines?(owner, cache, count, infos, allocator, created)
        })
    };
    // SAFETY: valid usage.
    unsafe { on_device(owner, body) }
}

pub unsafe extern "system" fn subpass_shading(commands: vk::CommandBuffer) {
    contain(|| {
        // SAFETY: valid usage.
        let device = unsafe { Device::of_commands(commands) }?;
        if !device.refuses_shading("vkCmdSubpassShadingHUAWEI", "This dispatches a subpass shader")
        {
            // SAFETY: the caller's own argument.
            unsafe { device.next.subpass_shading?(commands) };
        }
        Some(())
    });
}

macro_rules! guard_bind_point {
    ($name:literal $command:ident($($parameter:ident: $type:ty),*)) => {
        pub unsafe extern "system" fn $command(
            commands: vk::CommandBuffer,
            bind_point: vk::PipelineBindPoint,
            $($parameter: $type),*
        ) {
            contain(|| {
                // SAFETY: valid usage.
                let device = unsafe { Device::of_commands(commands) }?;
                let cause = "pipelineBindPoint is VK_PIPELINE_BIND_POINT_SUBPASS_SHADING_HUAWEI";
                if bind_point != BIND_POINT || !device.refuses_shading($name, cause) {
                    // SAFETY: the caller's own arguments.
                    unsafe { device.next.$command?(commands, bind_point, $($parameter),*) };
                }
                Some(())
            });
        }
    };
}

guard_bind_point!("vkCmdBindPipeline" bind_pipeline(pipeline: vk::Pipeline));
guard_bind_point!("vkCmdBindDescriptorSets" bind_descriptor_sets(
    layout: vk::PipelineLayout, first: u32, count: u32, sets: *const vk::DescriptorSet,
    offset_count: u32, offsets: *const u32
));
guard_bind_point!("vkCmdPushDescriptorSet" push_descriptor_set(
    layout: vk::PipelineLayout, set: u32, count: u32, writes: *const vk::WriteDescriptorSet<'_>
));
guard_bind_point!("vkCmdPushDescriptorSetKHR" push_descriptor_set_khr(
    layout: vk::PipelineLayout, set: u32, count: u32, writes: *const vk::WriteDescriptorSet<'_>
));
