//! `vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI`.

use ash::vk;
use tilewise_core::message::{MessageId as Id, ObjectKind};

use super::{NOT_ENABLED, REFUSED, call::Call, diagnose::HandleRule};
use crate::{
    device::routing::Answerer,
    ffi::{ONE_PIXEL, contain_result, vk_extent},
};

pub unsafe extern "system" fn max_size(
    owner: vk::Device,
    render_pass: vk::RenderPass,
    answer: *mut vk::Extent2D,
) -> vk::Result {
    const COMMAND: &str = "vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI";
    const RENDER_PASS: HandleRule = HandleRule {
        kind: ObjectKind::RenderPass,
        parameter: Id::WorkgroupRenderPass,
        parent: Id::WorkgroupRenderPassParent,
    };
    contain_result(|| {
        // SAFETY: the arguments are checked before they are used.
        let call = unsafe {
            Call::begin(COMMAND, (Id::WorkgroupDevice, owner), answer, |out| out.write(ONE_PIXEL))
        };
        let call = call.ok_or(REFUSED)?;
        let device = call.device;
        let pass = call.child(
            RENDER_PASS,
            "renderpass",
            render_pass,
            device.render_pass_summary(render_pass),
        );
        // SAFETY: as above.
        let out = unsafe { call.output(Id::WorkgroupSize, "pMaxWorkgroupSize", answer) }
            .ok_or(REFUSED)?;
        let Some(pass) = pass else {
            out.write(ONE_PIXEL);
            return Err(REFUSED);
        };
        if device.routing.workgroup == Answerer::Driver {
            let next = device.next.workgroup.ok_or(NOT_ENABLED)?;
            // SAFETY: the caller's own arguments, all valid.
            return Ok(unsafe { next(owner, render_pass, answer) });
        }
        out.write(vk_extent(pass.workgroup));
        Ok(vk::Result::SUCCESS)
    })
}
