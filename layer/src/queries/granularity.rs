//! `vkGetRenderAreaGranularity` and `vkGetRenderingAreaGranularity`.

use ash::vk;
use tilewise_core::internal::message::{Id, ObjectKind};

use super::{
    QueryCall, Refused,
    answer_log::Answer,
    call::{CheckedCall, TypeRule},
    diagnose::HandleRule,
};
use crate::{
    ffi::{
        self,
        pointer::{Untrusted, UntrustedOut},
        vk_extent,
    },
    next::RenderingFormats,
    passes::{answers, driver_answers},
    state::{Device, routing::GranularityFrom},
};

type Info<'a> = vk::RenderingAreaInfoKHR<'a>;

pub fn render_area(
    query: QueryCall<'_>,
    render_pass: vk::RenderPass,
    granularity: &UntrustedOut<'_, vk::Extent2D>,
    forward: impl FnOnce(&Device),
) -> Result<vk::Result, Refused> {
    const RENDER_PASS: HandleRule = HandleRule {
        kind: ObjectKind::RenderPass,
        parameter: Id::AreaRenderPass,
        parent: Id::AreaRenderPassParent,
    };
    let call = query.check_device(Id::AreaDevice)?;
    let device = call.device;
    let found = device.objects.pass_answers(render_pass);
    let emulated = call.check_handle(RENDER_PASS, "renderPass", render_pass, found);
    let out = call.check_output(Id::AreaGranularity, "pGranularity", granularity);
    let (emulated, out) = (emulated?, out?);

    match device.routing.granularity {
        GranularityFrom::Driver => forward(device),
        _ => out.write(vk_extent(emulated.granularity)),
    }
    call.log_answer(|| Answer::Granularity(ffi::extent(out.read())));
    Ok(vk::Result::SUCCESS)
}

/// `forward` is used only where the driver has this query.
pub fn rendering_area<'a>(
    query: QueryCall<'_>,
    info: Untrusted<'a, Info<'a>>,
    granularity: &UntrustedOut<'_, vk::Extent2D>,
    forward: impl FnOnce(&Device, &Info<'_>),
) -> Result<vk::Result, Refused> {
    let call = query.check_device(Id::RenderingAreaDevice)?;
    let device = call.device;
    // The formats are copied, since the output may share their memory. Any chain is left behind.
    let mut formats = RenderingFormats::default();
    let copied = check_info(&call, info).map(|(info, colors)| formats.copy_from(info, colors));
    let out = call.check_output(Id::RenderingAreaGranularity, "pGranularity", granularity);
    let ((), out) = (copied?, out?);
    call.check_not_stopped()?;

    match device.routing.granularity {
        GranularityFrom::Driver if device.next.has_rendering_query() => {
            forward(device, &formats.to_info());
            driver_answers::note_rendering_granularity(device, &formats, ffi::extent(out.read()));
        }
        _ => out.write(vk_extent(answers::rendering_granularity(device, &formats))),
    }
    call.log_answer(|| Answer::Granularity(ffi::extent(out.read())));
    Ok(vk::Result::SUCCESS)
}

/// Gives the structure and its colour formats.
fn check_info<'a>(
    call: &CheckedCall<'_>,
    info: Untrusted<'a, Info<'a>>,
) -> Result<(&'a Info<'a>, &'a [vk::Format]), Refused> {
    const TYPE: TypeRule = TypeRule {
        id: Id::RenderingAreaInfoType,
        expected: vk::StructureType::RENDERING_AREA_INFO_KHR,
        name: "VK_STRUCTURE_TYPE_RENDERING_AREA_INFO",
    };
    let info = call.check_input(Id::RenderingAreaInfo, "pRenderingAreaInfo", info)?;
    call.check_structure_type(&TYPE, "pRenderingAreaInfo->", info.s_type);
    call.check_no_chain(Id::RenderingAreaInfoNext, "pRenderingAreaInfo->", info.p_next);
    let path = "pRenderingAreaInfo->pColorAttachmentFormats";
    let colors = match call.check_array(Id::ColorFormatsUnreadable, path, info.formats()) {
        Ok(colors) => colors.get(),
        // No rule demands that the array can be read, so the call is answered if it can be.
        Err(Refused) if call.device.constant_granularity.is_some() => &[],
        Err(Refused) => return Err(Refused),
    };
    Ok((info.get(), colors))
}
