//! `vkGetRenderAreaGranularity` and `vkGetRenderingAreaGranularity`.

use ash::vk;
use tilewise_core::internal::{
    geometry::Extent,
    gpu::recorded::Rendering,
    message::{Id, ObjectKind},
    pass::{Attachment, Outputs, ViewMask, format::Format, operations::PerAspect},
};

use super::{
    answer_log::Answer,
    call::{Call, QueryCall, TypeRule},
    diagnose::HandleRule,
};
use crate::{
    ffi::{
        self, ONE_PIXEL,
        out::Out,
        pointer::{Untrusted, UntrustedOut},
        vk_extent,
    },
    passes::{
        answers,
        driver_answers::{self, DriverAnswer, Subject},
    },
    state::{Device, routing::GranularityFrom},
};

type Info<'a> = vk::RenderingAreaInfoKHR<'a>;

fn note(call: &Call<'_>, out: Out<'_, vk::Extent2D>) {
    call.note(move || Answer::Granularity(ffi::extent(out.read())));
}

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
    let own = match (pass, device.routing.granularity) {
        (None, _) => Some(ONE_PIXEL),
        (Some(_), GranularityFrom::Driver) => None,
        (Some(pass), _) => Some(vk_extent(pass.granularity)),
    };
    let out = call.size_output(Id::AreaGranularity, "pGranularity", &answer, own).ok()?;
    if pass.is_none() {
        let _ = call.refusal();
        return None;
    }
    if own.is_none() {
        forward(device)?;
    }
    note(&call, out);
    Some(())
}

/// `forward` gives `None` if the driver lacks the query.
pub fn rendering_area<'a>(
    asked: QueryCall<'_>,
    info: Untrusted<'a, Info<'a>>,
    answer: UntrustedOut<'_, vk::Extent2D>,
    forward: impl FnOnce(&Device, &Info<'a>) -> Option<()>,
) -> Option<()> {
    let call = Call::begin(asked, Id::RenderingAreaDevice, &answer, |out| out.write(ONE_PIXEL))?;
    let (device, checked) = (call.device, check_info(&call, info));
    // A constant needs no formats.
    let constant = device.constant_granularity.map(|_| &[][..]);
    let checked = checked.and_then(|(info, colors)| Some((info, colors.or(constant)?)));
    let checked = checked.filter(|_| !call.is_stopped());
    let own = match (checked, device.constant_granularity) {
        (None, _) => Some(ONE_PIXEL),
        (Some(_), Some(constant)) => Some(vk_extent(constant)),
        _ if device.routing.granularity == GranularityFrom::Driver => None,
        (Some((info, colors)), None) => Some(vk_extent(granularity_for(device, info, colors))),
    };
    let out = call.size_output(Id::RenderingAreaGranularity, "pGranularity", &answer, own).ok()?;
    let Some((info, colors)) = checked else {
        let _ = call.refusal();
        return None;
    };
    if own.is_none() {
        if forward(device, &Info { p_next: std::ptr::null(), ..*info }).is_none() {
            out.write(vk_extent(granularity_for(device, info, colors)));
        } else if device.notes_driver_answers {
            note_drivers(device, info, colors, ffi::extent(out.read()));
        }
    }
    note(&call, out);
    Some(())
}

/// The structure, and its colour formats if they can be read too.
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

#[cold]
fn note_drivers(device: &Device, info: &Info<'_>, colors: &[vk::Format], answer: Extent) {
    let kind = Rendering::of_formats(&outputs_of(info, colors), ViewMask(info.view_mask));
    driver_answers::note(device, Subject::Rendering(&kind), DriverAnswer::Granularity(answer));
}

fn outputs_of(info: &Info<'_>, colors: &[vk::Format]) -> Outputs {
    let attachment = |format: vk::Format| {
        (format != vk::Format::UNDEFINED).then(|| Attachment::new(Format(format.as_raw()), 1))
    };
    Outputs {
        colors: colors.iter().copied().map(attachment).collect(),
        depth_stencil: attachment(info.depth_attachment_format)
            .or(attachment(info.stencil_attachment_format)),
    }
}

fn granularity_for(device: &Device, info: &Info<'_>, colors: &[vk::Format]) -> Extent {
    let outputs = outputs_of(info, colors);
    let bound =
        PerAspect { depth: info.depth_attachment_format, stencil: info.stencil_attachment_format }
            .map(|format| format != vk::Format::UNDEFINED);
    answers::rendering_granularity(device, &outputs, bound, ViewMask(info.view_mask))
}
