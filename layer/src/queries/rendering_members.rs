//! The implicit rules of a `VkRenderingInfo` and its attachments.

use std::{
    fmt::{self, Display},
    ptr,
};

use ash::vk::{self, Handle};
use tilewise_core::internal::message::Id;

use super::{
    Refused,
    call::{CheckedCall, TypeRule},
    rendering_chain::{self, OF_ATTACHMENT, OF_INFO, Validity},
    values,
};
use crate::{
    ffi::{
        attachments::Attachments,
        pointer::{Checked, Untrusted},
    },
    passes::{
        begin_chain::BeginChain,
        rendering_info::{AttachmentInfo, RenderingInfo, resolve_view},
    },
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

/// A structure with no bad handle, and no bad pointer but perhaps in its attachments' chains.
pub struct CheckedRendering<'a> {
    pub rendering: RenderingInfo<'a>,
    has_walkable_attachments: bool,
}

impl CheckedRendering<'_> {
    /// Gives `call` the structure without any chain that cannot be walked.
    pub fn for_driver<R>(&self, call: impl FnOnce(&vk::RenderingInfo<'_>) -> R) -> R {
        if self.has_walkable_attachments {
            return call(&self.rendering.info);
        }
        let mut copies = Attachments::default();
        for slot in self.rendering.slots() {
            copies.add(slot.aspect, AttachmentInfo { p_next: ptr::null(), ..*slot.given });
        }
        call(&copies.within(self.rendering.info))
    }
}

/// The call is refused if a pointer or a handle in it is bad.
pub fn check<'a>(
    call: &CheckedCall<'_>,
    info: Untrusted<'a, vk::RenderingInfo<'a>>,
) -> Result<CheckedRendering<'a>, Refused> {
    let checked = call.check_input(Id::DynamicTilesInfo, "pRenderingInfo", info)?;
    let (mut info, mut chained) = (*checked, BeginChain::default());
    call.check_structure_type(&INFO_TYPE, "pRenderingInfo->", info.s_type);
    let (flags, path) = (info.flags.as_raw(), "pRenderingInfo->flags");
    values::flags(call, Id::RenderingInfoFlags, path, flags, values::RENDERING_FLAGS);
    let own =
        rendering_chain::check(call, &OF_INFO, &"pRenderingInfo->", checked.header(), &mut chained);
    if own == Validity::BrokenChain {
        (info.p_next, chained) = (ptr::null(), BeginChain::default());
    }

    let path = "pRenderingInfo->pColorAttachments";
    let colors = call.check_array(Id::RenderingInfoColors, path, checked.colors());
    let mut worst = Validity::Valid;
    for (index, color) in colors.iter().flat_map(|colors| colors.each()).enumerate() {
        worst = worst.max(check_attachment(call, &format_args!("{path}[{index}]."), color));
    }

    let mut optional = |id, path, attachment: Untrusted<'a, _>| {
        if attachment.address().is_null() {
            return None;
        }
        let attachment = call.check_input(id, path, attachment);
        let found = attachment
            .map(|attachment| check_attachment(call, &format_args!("{path}->"), attachment));
        worst = worst.max(found.unwrap_or(Validity::Invalid));
        attachment.ok().map(Checked::get)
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
    let rendering = RenderingInfo {
        info,
        chained,
        colors: colors?.get(),
        depth,
        stencil,
        understanding: Default::default(),
    };
    if own.max(worst) == Validity::Invalid {
        return Err(Refused);
    }
    Ok(CheckedRendering { rendering, has_walkable_attachments: worst == Validity::Valid })
}

/// `path` leads up to the attachment's members.
fn check_attachment<'a>(
    call: &CheckedCall<'_>,
    path: &dyn Display,
    attachment: Checked<'a, AttachmentInfo<'a>>,
) -> Validity {
    let at = |member: &'static str| fmt::from_fn(move |f| write!(f, "{path}{member}"));
    call.check_structure_type(&ATTACHMENT_TYPE, path, attachment.s_type);
    let chain = rendering_chain::check(
        call,
        &OF_ATTACHMENT,
        path,
        attachment.header(),
        &mut BeginChain::default(),
    );
    // Without a view, the other members are ignored.
    if !attachment.image_view.is_null() {
        values::layout(call, Id::AttachmentLayout, at("imageLayout"), attachment.image_layout);
        values::layout(
            call,
            Id::AttachmentResolveLayout,
            at("resolveImageLayout"),
            attachment.resolve_image_layout,
        );
        values::load_op(call, at("loadOp"), attachment.load_op);
        values::store_op(call, at("storeOp"), attachment.store_op);
        if let mode @ 1.. = attachment.resolve_mode.as_raw() {
            values::one_bit(
                call,
                Id::AttachmentResolveMode,
                at("resolveMode"),
                mode,
                values::RESOLVE_MODES,
            );
        }
    }
    let is_valid = |parameter, member, view: vk::ImageView| {
        view.is_null() || call.check_view(parameter, Id::AttachmentParent, at(member), view)
    };
    let has_valid_views = is_valid(Id::AttachmentView, "imageView", attachment.image_view)
        & is_valid(Id::AttachmentResolveView, "resolveImageView", resolve_view(&attachment));
    if has_valid_views { chain } else { Validity::Invalid }
}
