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

use crate::state::Device;

pub const BIND_POINT: vk::PipelineBindPoint = vk::PipelineBindPoint::SUBPASS_SHADING_HUAWEI;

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

/// Reports the attempt if the driver cannot take it, and says whether it did.
pub fn refuses(device: &Device, command: &'static str, cause: &str) -> bool {
    let refuses = device.routing.hidden.contains(&Extension::SubpassShading);
    if refuses {
        device.instance.reporter.report(unsupported(command, cause).about([device.object()]));
    }
    refuses
}

pub fn refuses_bind_point(
    device: &Device,
    command: &'static str,
    bind_point: vk::PipelineBindPoint,
) -> bool {
    let cause = "pipelineBindPoint is VK_PIPELINE_BIND_POINT_SUBPASS_SHADING_HUAWEI";
    bind_point == BIND_POINT && refuses(device, command, cause)
}
