//! `vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI`.

use ash::vk;
use tilewise_core::internal::message::{Id, ObjectKind};

use super::{QueryCall, Refused, answer_log::Answer, diagnose::HandleRule};
use crate::{
    ffi::{self, pointer::UntrustedOut, vk_extent},
    passes::driver_answers,
    state::{Device, routing::AnsweredBy},
};

pub fn max_size(
    query: QueryCall<'_>,
    render_pass: vk::RenderPass,
    max_size: &UntrustedOut<'_, vk::Extent2D>,
    forward: impl FnOnce(&Device) -> vk::Result,
) -> Result<vk::Result, Refused> {
    const RENDER_PASS: HandleRule = HandleRule {
        kind: ObjectKind::RenderPass,
        parameter: Id::WorkgroupRenderPass,
        parent: Id::WorkgroupRenderPassParent,
    };
    let call = query.check_device(Id::WorkgroupDevice)?;
    let device = call.device;
    let found = device.objects.pass_answers(render_pass);
    let emulated = call.check_handle(RENDER_PASS, "renderpass", render_pass, found);
    let out = call.check_output(Id::WorkgroupSize, "pMaxWorkgroupSize", max_size);
    let (emulated, out) = (emulated?, out?);

    match device.routing.workgroup {
        AnsweredBy::Driver => match forward(device) {
            vk::Result::SUCCESS => {
                driver_answers::note_workgroup(device, render_pass, ffi::extent(out.read()))
            }
            failure => return Ok(failure),
        },
        AnsweredBy::Layer => out.write(vk_extent(emulated.workgroup)),
    }
    call.log_answer(|| Answer::Workgroup(ffi::extent(out.read())));
    Ok(vk::Result::SUCCESS)
}
