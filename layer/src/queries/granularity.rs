//! `vkGetRenderAreaGranularity` and `vkGetRenderingAreaGranularity`.

use ash::vk;
use tilewise_core::internal::{
    format::Format,
    geometry::Extent,
    message::{Id, ObjectKind},
    operations::PerAspect,
    pass::{Attachment, Outputs, ViewMask},
};

use super::{
    answers,
    call::{Call, QueryCall, TypeRule},
    diagnose::HandleRule,
    tally::Answer,
};
use crate::{
    ffi::{
        self, ONE_PIXEL,
        out::Out,
        pointer::{Untrusted, UntrustedOut},
        vk_extent,
    },
    state::{Device, routing::GranularityFrom},
};

type Info<'a> = vk::RenderingAreaInfoKHR<'a>;

#[inline(always)]
fn note(call: &Call<'_>, out: Out<'_, vk::Extent2D>) {
    call.note(move || Answer::Granularity(ffi::extent(out.read())));
}

#[inline(always)]
pub fn render_area(
    asked: QueryCall<'_>,
    render_pass: vk::RenderPass,
    answer: UntrustedOut<'_, vk::Extent2D>,
    forward: impl FnOnce(&Device) -> Option<()>,
) -> Option<()> {
    const RENDER_PASS: HandleRule = HandleRule {
        kind: ObjectKind::RenderPass,
        parameter: Id::AreaRenderPass,
        parent: Id::AreaRenderPassParent,
    };
    let call = Call::begin(asked, Id::AreaDevice, &answer, |out| out.write(ONE_PIXEL))?;
    let device = call.device;
    let pass = call.child(
        RENDER_PASS,
        "renderPass",
        render_pass,
        answers::pass_summary(device, render_pass),
    );
    let out = call.output(Id::AreaGranularity, "pGranularity", &answer).ok()?;
    let Some(pass) = pass else {
        out.write(ONE_PIXEL);
        let _ = call.refusal();
        return None;
    };
    match device.routing.granularity {
        GranularityFrom::Driver => forward(device)?,
        _ => out.write(vk_extent(pass.granularity)),
    }
    note(&call, out);
    Some(())
}

/// `forward` gives `None` if the driver lacks the query.
#[inline(always)]
pub fn rendering_area<'a>(
    asked: QueryCall<'_>,
    info: Untrusted<'a, Info<'a>>,
    answer: UntrustedOut<'_, vk::Extent2D>,
    forward: impl FnOnce(&Device, &Info<'a>) -> Option<()>,
) -> Option<()> {
    let call = Call::begin(asked, Id::RenderingAreaDevice, &answer, |out| out.write(ONE_PIXEL))?;
    let checked = check_info(&call, info);
    let out = call.output(Id::RenderingAreaGranularity, "pGranularity", &answer).ok()?;
    let device = call.device;
    // A constant needs no formats.
    let constant = device.constant_granularity.map(|_| &[][..]);
    let checked = checked.and_then(|(info, colors)| Some((info, colors.or(constant)?)));
    let Some((info, colors)) = checked.filter(|_| !call.is_stopped()) else {
        out.write(ONE_PIXEL);
        let _ = call.refusal();
        return None;
    };
    let is_the_drivers = device.routing.granularity == GranularityFrom::Driver;
    if let Some(constant) = device.constant_granularity {
        out.write(vk_extent(constant));
    } else if !is_the_drivers
        || forward(device, &Info { p_next: std::ptr::null(), ..*info }).is_none()
    {
        out.write(vk_extent(granularity_for(device, info, colors)));
    }
    note(&call, out);
    Some(())
}

/// The structure, and its colour formats if they can be read too.
#[inline(always)]
fn check_info<'a>(
    call: &Call<'_>,
    info: Untrusted<'a, Info<'a>>,
) -> Option<(&'a Info<'a>, Option<&'a [vk::Format]>)> {
    const TYPE: TypeRule = TypeRule {
        id: Id::RenderingAreaInfoType,
        expected: vk::StructureType::RENDERING_AREA_INFO_KHR,
        name: "VK_STRUCTURE_TYPE_RENDERING_AREA_INFO",
    };
    let info = call.input(Id::RenderingAreaInfo, "pRenderingAreaInfo", info)?;
    call.structure_type(&TYPE, "pRenderingAreaInfo->", info.s_type);
    call.no_chain(Id::RenderingAreaInfoNext, "pRenderingAreaInfo->", info.p_next);
    let path = "pRenderingAreaInfo->pColorAttachmentFormats";
    Some((
        info.get(),
        call.inputs(Id::ColorFormatsUnreadable, path, info.formats()).map(|formats| formats.get()),
    ))
}

#[inline(never)]
fn granularity_for(device: &Device, info: &Info<'_>, colors: &[vk::Format]) -> Extent {
    let attachment = |format: vk::Format| {
        (format != vk::Format::UNDEFINED).then(|| Attachment::new(Format(format.as_raw()), 1))
    };
    let outputs = Outputs {
        colors: colors.iter().copied().map(attachment).collect(),
        depth_stencil: attachment(info.depth_attachment_format)
            .or(attachment(info.stencil_attachment_format)),
    };
    let bound =
        PerAspect { depth: info.depth_attachment_format, stencil: info.stencil_attachment_format }
            .map(|format| format != vk::Format::UNDEFINED);
    answers::rendering_granularity(device, &outputs, bound, ViewMask(info.view_mask))
}
