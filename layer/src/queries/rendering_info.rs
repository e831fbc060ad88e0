//! Checking as much of a `VkRenderingInfo` as the layer has to read.

use std::{fmt, ptr};

use ash::vk::{self, Handle, TaggedStructure};
use tilewise_core::message::{MessageId as Id, ObjectKind};

use super::{
    call::{Call, TypeRule},
    diagnose::HandleRule,
    rendering::{Rendering, resolve_view},
};
use crate::ffi::{
    pointer::{Checked, Untrusted},
    valid::{Header, LONGEST_CHAIN},
};

const INFO_TYPE: TypeRule = TypeRule {
    id: Id::RenderingInfoType,
    expected: vk::StructureType::RENDERING_INFO,
    name: "VK_STRUCTURE_TYPE_RENDERING_INFO",
};
const ATTACHMENT_TYPE: TypeRule = TypeRule {
    id: Id::AttachmentType,
    expected: vk::StructureType::RENDERING_ATTACHMENT_INFO,
    name: "VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO",
};

type Group<'a> = vk::DeviceGroupRenderPassBeginInfo<'a>;

/// `None` if a pointer or a handle in it is bad.
pub fn check<'a>(
    call: &Call<'_>,
    info: Untrusted<'a, vk::RenderingInfo<'a>>,
) -> Option<Rendering<'a>> {
    let checked = call.input(Id::DynamicTilesInfo, "pRenderingInfo", info)?;
    let mut info = *checked;
    call.structure_type(&INFO_TYPE, "pRenderingInfo->", info.s_type);
    // A chain that cannot be walked is cut off, so that the driver gets no bad pointer.
    let group = check_chain(call, checked.header()).unwrap_or_else(|| {
        info.p_next = ptr::null();
        None
    });
    let device_areas = group.map_or(Some(&[][..]), |group| {
        let path = "pRenderingInfo->pNext<VkDeviceGroupRenderPassBeginInfo>.pDeviceRenderAreas";
        Some(call.inputs(Id::DeviceRenderAreas, path, group.areas())?.get())
    });

    let path = "pRenderingInfo->pColorAttachments";
    let colors =
        call.inputs(Id::RenderingInfoColors, path, checked.colors()).map(|colors| colors.get());
    let mut is_sound = true;
    for (index, color) in colors.unwrap_or_default().iter().enumerate() {
        is_sound &= check_attachment(call, format_args!("{path}[{index}]."), color);
    }

    let mut optional = |id, path, attachment: Untrusted<'a, _>| {
        if attachment.address().is_null() {
            return None;
        }
        let attachment = call.input(id, path, attachment).map(Checked::get);
        is_sound &= attachment
            .is_some_and(|attachment| check_attachment(call, format_args!("{path}->"), attachment));
        attachment
    };
    let depth =
        optional(Id::RenderingInfoDepth, "pRenderingInfo->pDepthAttachment", checked.depth());
    // One structure often serves as both, and its mistake is then still one mistake.
    let stencil = match info.p_stencil_attachment == info.p_depth_attachment {
        true => depth,
        false => optional(
            Id::RenderingInfoStencil,
            "pRenderingInfo->pStencilAttachment",
            checked.stencil(),
        ),
    };
    is_sound.then_some(Rendering {
        info,
        device_areas: device_areas?,
        colors: colors?,
        depth_and_stencil: [depth, stencil],
    })
}

/// `path` leads up to the attachment's members.
fn check_attachment(
    call: &Call<'_>,
    path: fmt::Arguments<'_>,
    attachment: &vk::RenderingAttachmentInfo<'_>,
) -> bool {
    call.structure_type(&ATTACHMENT_TYPE, path, attachment.s_type);
    let is_sound = |parameter, member, view: vk::ImageView| {
        let rule =
            HandleRule { kind: ObjectKind::ImageView, parameter, parent: Id::AttachmentParent };
        view.is_null()
            || call
                .child(
                    rule,
                    format_args!("{path}{member}"),
                    view,
                    call.device.objects.view_summary(view),
                )
                .is_some()
    };
    is_sound(Id::AttachmentView, "imageView", attachment.image_view)
        & is_sound(Id::AttachmentResolveView, "resolveImageView", resolve_view(attachment))
}

/// Finds the device group structure. `None` if the chain cannot be walked.
fn check_chain<'a>(
    call: &Call<'_>,
    mut header: Checked<'a, Header<'a>>,
) -> Option<Option<Checked<'a, Group<'a>>>> {
    let mut group = None;
    for position in 0..LONGEST_CHAIN {
        if header.p_next.is_null() {
            return Some(group);
        }
        let (path, next) =
            (format_args!("structure {position} of pRenderingInfo->pNext"), header.next());
        let whole = next.whole();
        header = call.input(Id::RenderingInfoNext, path, next)?;
        if header.s_type == Group::STRUCTURE_TYPE && group.is_none() {
            group = Some(call.input(Id::RenderingInfoNext, path, whole)?);
        }
    }
    call.report(Id::RenderingInfoNext, "pRenderingInfo->pNext is a chain without an end.".into());
    None
}
