//! Checking as much of a `VkRenderingInfo` as the layer has to read.

use std::{fmt, ptr};

use ash::vk::{self, Handle, TaggedStructure};
use tilewise_core::message::{MessageId as Id, ObjectKind};

use super::{
    call::{Call, TypeRule},
    diagnose::HandleRule,
};
use crate::{
    ffi::{
        chain::{LONGEST_CHAIN, Node},
        pointer,
    },
    os::Access,
    render_area::{Rendering, resolve_view},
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
///
/// # Safety
/// As for [`Call::inputs`].
pub unsafe fn check<'a>(
    call: &Call<'_>,
    info: *const vk::RenderingInfo<'a>,
) -> Option<Rendering<'a>> {
    // SAFETY: the caller's promise, here and below.
    let mut info = *unsafe { call.input(Id::DynamicTilesInfo, "pRenderingInfo", info) }?;
    call.structure_type(&INFO_TYPE, "pRenderingInfo->", info.s_type);
    // SAFETY: as above.
    let group = unsafe { check_chain(call, &mut info) };
    let mut is_sound = group.is_none_or(|group| {
        let path = "pRenderingInfo->pNext<VkDeviceGroupRenderPassBeginInfo>.pDeviceRenderAreas";
        let (areas, count) = (group.p_device_render_areas, group.device_render_area_count);
        call.array(Id::DeviceRenderAreas, path, areas, count, Access::Read).is_some()
    });

    let (path, count) = ("pRenderingInfo->pColorAttachments", info.color_attachment_count);
    // SAFETY: as above.
    let colors =
        unsafe { call.inputs(Id::RenderingInfoColors, path, info.p_color_attachments, count) };
    is_sound &= colors.is_some();
    for (index, color) in colors.unwrap_or_default().iter().enumerate() {
        is_sound &= check_attachment(call, format_args!("{path}[{index}]."), color);
    }

    // One structure often serves as both, and its mistake is then still one mistake.
    let stencil =
        Some(info.p_stencil_attachment).filter(|&stencil| stencil != info.p_depth_attachment);
    for (id, path, attachment) in [
        (Id::RenderingInfoDepth, "pRenderingInfo->pDepthAttachment", info.p_depth_attachment),
        (
            Id::RenderingInfoStencil,
            "pRenderingInfo->pStencilAttachment",
            stencil.unwrap_or(ptr::null()),
        ),
    ] {
        if !attachment.is_null() {
            // SAFETY: as above.
            let attachment = unsafe { call.input(id, path, attachment) };
            is_sound &= attachment.is_some_and(|attachment| {
                check_attachment(call, format_args!("{path}->"), attachment)
            });
        }
    }
    // SAFETY: every pointer that it follows has been checked.
    is_sound.then(|| unsafe { Rendering::new(info) })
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
                .child(rule, format_args!("{path}{member}"), view, call.device.view_summary(view))
                .is_some()
    };
    is_sound(Id::AttachmentView, "imageView", attachment.image_view)
        & is_sound(Id::AttachmentResolveView, "resolveImageView", resolve_view(attachment))
}

/// Finds the device group structure. A chain that cannot be walked is reported and cut off, so
/// that the call can go on without handing the driver a bad pointer.
///
/// # Safety
/// As for [`Call::inputs`].
unsafe fn check_chain<'a>(
    call: &Call<'_>,
    info: &mut vk::RenderingInfo<'a>,
) -> Option<&'a Group<'a>> {
    let (mut address, mut group) = (info.p_next, None);
    for position in 0..LONGEST_CHAIN {
        if address.is_null() {
            return group;
        }
        let base = address.cast::<vk::BaseInStructure<'_>>();
        let checked = call.pointers.check(base, 1, Access::Read).and_then(|()| {
            // SAFETY: it has just been checked.
            let node = unsafe { Node::at(address) }.ok_or(pointer::Fault::Null)?;
            if node.s_type == Group::STRUCTURE_TYPE && group.is_none() {
                call.pointers.check(address.cast::<Group<'_>>(), 1, Access::Read)?;
                // SAFETY: it has just been checked.
                group = unsafe { address.cast::<Group<'_>>().as_ref() };
            }
            Ok(node.next)
        });
        match checked {
            Ok(next) => address = next,
            Err(fault) => {
                let path = format_args!("structure {position} of pRenderingInfo->pNext");
                call.report_pointer(Id::RenderingInfoNext, &path, address, fault);
                info.p_next = ptr::null();
                return None;
            }
        }
    }
    call.report(Id::RenderingInfoNext, "pRenderingInfo->pNext is a chain without an end.".into());
    info.p_next = ptr::null();
    None
}
