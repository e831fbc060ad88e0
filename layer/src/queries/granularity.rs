//! `vkGetRenderAreaGranularity` and `vkGetRenderingAreaGranularity`.

use ash::vk;
use tilewise_core::{
    format::Format,
    geometry::Extent,
    message::{MessageId as Id, ObjectKind},
    pass::{Attachment, Outputs, ViewMask},
};

use super::{
    call::{Call, TypeRule},
    diagnose::HandleRule,
};
use crate::{
    device::{Device, routing::GranularityFrom},
    ffi::{ONE_PIXEL, contain, vk_extent},
};

pub unsafe extern "system" fn render_area(
    owner: vk::Device,
    render_pass: vk::RenderPass,
    answer: *mut vk::Extent2D,
) {
    const COMMAND: &str = "vkGetRenderAreaGranularity";
    const RENDER_PASS: HandleRule = HandleRule {
        kind: ObjectKind::RenderPass,
        parameter: Id::AreaRenderPass,
        parent: Id::AreaRenderPassParent,
    };
    contain(|| {
        // SAFETY: the arguments are checked before they are used.
        let call = unsafe {
            Call::begin(COMMAND, (Id::AreaDevice, owner), answer, |out| out.write(ONE_PIXEL))
        }?;
        let device = call.device;
        let pass = call.child(
            RENDER_PASS,
            "renderPass",
            render_pass,
            device.render_pass_summary(render_pass),
        );
        // SAFETY: as above.
        let out = unsafe { call.output(Id::AreaGranularity, "pGranularity", answer) }?;
        match (pass, device.routing.granularity) {
            (None, _) => out.write(ONE_PIXEL),
            // SAFETY: the caller's own arguments, all valid.
            (_, GranularityFrom::Driver) => unsafe {
                device.next.render_area_granularity?(owner, render_pass, answer)
            },
            (Some(pass), _) => out.write(vk_extent(pass.granularity)),
        }
        Some(())
    });
}

pub unsafe extern "system" fn rendering_area<const KHR: bool>(
    owner: vk::Device,
    info: *const vk::RenderingAreaInfoKHR<'_>,
    answer: *mut vk::Extent2D,
) {
    let command =
        if KHR { "vkGetRenderingAreaGranularityKHR" } else { "vkGetRenderingAreaGranularity" };
    contain(|| {
        // SAFETY: the arguments are checked before they are used.
        let call = unsafe {
            Call::begin(command, (Id::RenderingAreaDevice, owner), answer, |out| {
                out.write(ONE_PIXEL)
            })
        }?;
        // SAFETY: as above.
        let (checked, out) = unsafe {
            (
                check_info(&call, info),
                call.output(Id::RenderingAreaGranularity, "pGranularity", answer)?,
            )
        };
        let device = call.device;
        match (checked.filter(|_| !call.is_stopped()), device.constant_granularity) {
            (None, _) => out.write(ONE_PIXEL),
            (_, Some(constant)) => out.write(vk_extent(constant)),
            (Some((info, colors)), None) => match device.next_rendering_granularity(KHR) {
                // SAFETY: the caller's own arguments, with valid handles and pointers.
                Some(next) if device.routing.granularity == GranularityFrom::Driver => unsafe {
                    next(owner, info, answer)
                },
                _ => out.write(vk_extent(granularity_for(device, info, colors))),
            },
        }
        Some(())
    });
}

/// The structure and its colour formats, if both can be read.
///
/// # Safety
/// As for [`Call::inputs`].
#[inline(always)]
unsafe fn check_info<'a>(
    call: &Call<'_>,
    info: *const vk::RenderingAreaInfoKHR<'a>,
) -> Option<(&'a vk::RenderingAreaInfoKHR<'a>, &'a [vk::Format])> {
    const TYPE: TypeRule = TypeRule {
        id: Id::RenderingAreaInfoType,
        expected: vk::StructureType::RENDERING_AREA_INFO_KHR,
        name: "VK_STRUCTURE_TYPE_RENDERING_AREA_INFO",
    };
    // SAFETY: the caller's promise.
    let info = unsafe { call.input(Id::RenderingAreaInfo, "pRenderingAreaInfo", info) }?;
    call.structure_type(&TYPE, "pRenderingAreaInfo->", info.s_type);
    call.no_chain(Id::RenderingAreaInfoNext, "pRenderingAreaInfo->", info.p_next);
    // The array has no rule of its own; without it the structure is not a valid one.
    let path = "pRenderingAreaInfo->pColorAttachmentFormats";
    let (formats, count) = (info.p_color_attachment_formats, info.color_attachment_count);
    // SAFETY: the caller's promise.
    Some((info, unsafe { call.inputs(Id::RenderingAreaInfo, path, formats, count) }?))
}

#[inline(never)]
fn granularity_for(
    device: &Device,
    info: &vk::RenderingAreaInfoKHR<'_>,
    colors: &[vk::Format],
) -> Extent {
    let attachment = |format: vk::Format| {
        (format != vk::Format::UNDEFINED).then(|| Attachment::new(Format(format.as_raw()), 1))
    };
    let outputs = Outputs {
        colors: colors.iter().copied().map(attachment).collect(),
        depth_stencil: attachment(info.depth_attachment_format)
            .or(attachment(info.stencil_attachment_format)),
    };
    device.rendering_granularity(&outputs, ViewMask(info.view_mask))
}
