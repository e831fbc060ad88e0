//! `VK_HUAWEI_subpass_shading` on a driver that has never heard of it.
//!
//! Its render passes are rewritten as graphics ones so that they can be created and queried.
//! Its pipelines cannot run, and its bind point would index past the driver's tables, so every
//! way to reach one is refused. Its stages are taken out of all that names them.

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use tilewise_core::internal::message::{Id, Message};

use crate::{ffi::valid::Valid, state::Device};

pub const BIND_POINT: vk::PipelineBindPoint = vk::PipelineBindPoint::SUBPASS_SHADING_HUAWEI;

pub const STAGE: vk::ShaderStageFlags = vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI;

fn without_stage(stages: vk::ShaderStageFlags) -> vk::ShaderStageFlags {
    if stages == vk::ShaderStageFlags::ALL { stages } else { stages & !STAGE }
}

/// The stages that the driver may be given, if they are not all of `stages`.
pub fn other_stages(device: &Device, stages: vk::ShaderStageFlags) -> Option<vk::ShaderStageFlags> {
    Some(without_stage(stages)).filter(|&left| left != stages && device.routing.hides_shading())
}

pub fn push_ranges(given: &[vk::PushConstantRange]) -> Vec<vk::PushConstantRange> {
    let ranges = given.iter().map(|range| range.stage_flags(without_stage(range.stage_flags)));
    ranges.filter(|range| !range.stage_flags.is_empty()).collect()
}

pub fn to_graphics(bind_point: &mut vk::PipelineBindPoint) {
    if *bind_point == BIND_POINT {
        *bind_point = vk::PipelineBindPoint::GRAPHICS;
    }
}

/// The same stages, with the subpass shader's replaced by the fragment shader's.
pub fn pipeline_stages(stages: Stage) -> Stage {
    match stages.contains(Stage::SUBPASS_SHADER_HUAWEI) {
        true => (stages & !Stage::SUBPASS_SHADER_HUAWEI) | Stage::FRAGMENT_SHADER,
        false => stages,
    }
}

pub fn semaphore_stages<'a>(
    given: &[vk::SemaphoreSubmitInfo<'a>],
) -> Vec<vk::SemaphoreSubmitInfo<'a>> {
    given.iter().map(|one| one.stage_mask(pipeline_stages(one.stage_mask))).collect()
}

/// The stages that the driver is given for one side of a barrier.
fn stages_for(stages: Stage, access: Access) -> Stage {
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
    let needed = performers.iter().filter(|(performed, _)| access.intersects(*performed));
    needed.fold(pipeline_stages(stages), |stages, &(_, performer)| stages | performer)
}

/// A barrier of any kind without the subpass shader; `None` if it needs no change.
macro_rules! translated {
    ($barrier:expr) => {{
        let barrier = $barrier;
        (barrier.src_stage_mask | barrier.dst_stage_mask)
            .contains(Stage::SUBPASS_SHADER_HUAWEI)
            .then(|| {
                barrier
                    .src_stage_mask(stages_for(barrier.src_stage_mask, barrier.src_access_mask))
                    .dst_stage_mask(stages_for(barrier.dst_stage_mask, barrier.dst_access_mask))
            })
    }};
}

pub fn without_shading_stage<'a>(
    barrier: &vk::MemoryBarrier2<'a>,
) -> Option<vk::MemoryBarrier2<'a>> {
    translated!(barrier)
}

/// A dependency's barriers as the driver may be given them.
pub struct Translated<'a> {
    given: vk::DependencyInfo<'a>,
    globals: Vec<vk::MemoryBarrier2<'a>>,
    buffers: Vec<vk::BufferMemoryBarrier2<'a>>,
    images: Vec<vk::ImageMemoryBarrier2<'a>>,
}

impl<'a> Translated<'a> {
    /// `None` if the device takes them as they are.
    pub fn of(device: &Device, info: Valid<'a, vk::DependencyInfo<'a>>) -> Option<Self> {
        device.routing.hides_shading().then(|| Self {
            given: *info,
            globals: info.globals().iter().map(|one| translated!(one).unwrap_or(*one)).collect(),
            buffers: info.buffers().iter().map(|one| translated!(one).unwrap_or(*one)).collect(),
            images: info.images().iter().map(|one| translated!(one).unwrap_or(*one)).collect(),
        })
    }

    pub fn info(&self) -> vk::DependencyInfo<'_> {
        self.given
            .memory_barriers(&self.globals)
            .buffer_memory_barriers(&self.buffers)
            .image_memory_barriers(&self.images)
    }
}

/// Says whether the driver lacks subpass shading. If it does, the attempt to use it is reported.
pub fn refuses(device: &Device, command: &'static str, cause: &str) -> bool {
    if !device.routing.hides_shading() {
        return false;
    }
    let text = format!(
        "{cause}, but this driver cannot run subpass shading. Tilewise emulates only the query and \
         the properties of VK_HUAWEI_subpass_shading, and reports the subpassShading feature as \
         VK_FALSE. The call does not reach the driver."
    );
    let message = Message::new(Id::SubpassShadingUnsupported, command, text);
    device.reporter().report(message.about([device.object()]));
    true
}

pub fn refuses_bind_point(
    device: &Device,
    command: &'static str,
    bind_point: vk::PipelineBindPoint,
) -> bool {
    let cause = "pipelineBindPoint is VK_PIPELINE_BIND_POINT_SUBPASS_SHADING_HUAWEI";
    bind_point == BIND_POINT && refuses(device, command, cause)
}
