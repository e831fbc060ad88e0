//! `vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI`.

use ash::vk;
use tilewise_core::internal::message::{Id, ObjectKind};

use super::{
    NOT_ENABLED, REFUSED,
    answer_log::Answer,
    call::{Call, QueryCall},
    diagnose::HandleRule,
};
use crate::{
    ffi::{self, ONE_PIXEL, pointer::UntrustedOut, vk_extent},
    passes::{answers, driver_answers},
    state::{Device, routing::AnsweredBy},
};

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
    let own = match (pass, device.routing.workgroup) {
        (None, _) => Some(ONE_PIXEL),
        (Some(_), AnsweredBy::Driver) => None,
        (Some(pass), AnsweredBy::Layer) => Some(vk_extent(pass.workgroup)),
    };
    let out = call.size_output(Id::WorkgroupSize, "pMaxWorkgroupSize", &answer, own)?;
    if pass.is_none() {
        return Err(call.refusal());
    }
    if own.is_none() {
        forward(device).ok_or(NOT_ENABLED)?.result()?;
        if device.notes_driver_answers {
            driver_answers::note_workgroup(device, render_pass, ffi::extent(out.read()));
        }
    }
    call.note(move || Answer::Workgroup(ffi::extent(out.read())));
    Ok(vk::Result::SUCCESS)
}
