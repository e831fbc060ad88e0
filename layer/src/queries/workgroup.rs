//! `vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI`.

use ash::vk;
use tilewise_core::internal::message::{Id, ObjectKind};

use super::{
    NOT_ENABLED, REFUSED, answers,
    call::{Call, QueryCall},
    diagnose::HandleRule,
    tally::Answer,
};
use crate::{
    ffi::{self, ONE_PIXEL, pointer::UntrustedOut, vk_extent},
    state::{Device, routing::AnsweredBy},
};

#[inline(always)]
pub fn max_size(
    asked: QueryCall<'_>,
    render_pass: vk::RenderPass,
    answer: UntrustedOut<'_, vk::Extent2D>,
    forward: impl FnOnce(&Device) -> Option<vk::Result>,
) -> Result<vk::Result, vk::Result> {
    const RENDER_PASS: HandleRule = HandleRule {
        kind: ObjectKind::RenderPass,
        parameter: Id::WorkgroupRenderPass,
        parent: Id::WorkgroupRenderPassParent,
    };
    let call = Call::begin(asked, Id::WorkgroupDevice, &answer, |out| out.write(ONE_PIXEL))
        .ok_or(REFUSED)?;
    let device = call.device;
    let pass = call.child(
        RENDER_PASS,
        "renderpass",
        render_pass,
        answers::pass_summary(device, render_pass),
    );
    let out = call.output(Id::WorkgroupSize, "pMaxWorkgroupSize", &answer)?;
    let Some(pass) = pass else {
        out.write(ONE_PIXEL);
        return Err(call.refusal());
    };
    match device.routing.workgroup {
        AnsweredBy::Driver => forward(device).ok_or(NOT_ENABLED)?.result()?,
        AnsweredBy::Layer => out.write(vk_extent(pass.workgroup)),
    }
    call.note(move || Answer::Workgroup(ffi::extent(out.read())));
    Ok(vk::Result::SUCCESS)
}
