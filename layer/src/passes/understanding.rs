//! Holding each part of a pass against the lists of what the analysis has read.

use ash::vk::{self, Handle, TaggedStructure};
use tilewise_core::internal::traffic::{Understanding, understanding::*};

use super::{create_info::CreateInfo, rendering_info::AttachmentInfo};
use crate::ffi::{
    newer,
    valid::{Chain, Valid},
};

pub fn of_chain(list: &List, chain: Chain<'_>) -> Understanding {
    Understanding::of(chain.nodes().map(|node| list.value(node.s_type.as_raw())))
}

/// For the chain of any structure that describes, begins or ends a pass.
pub fn of_pass_chain(chain: Chain<'_>) -> Understanding {
    Understanding::of(chain.nodes().map(|node| match is_switched_off(chain, node.s_type) {
        true => Understanding::Apart,
        false => PASS_STRUCTURES.value(node.s_type.as_raw()),
    }))
}

/// Engines chain some structures to every pass, and use a member to say that this one has no use for it.
fn is_switched_off(chain: Chain<'_>, s_type: vk::StructureType) -> bool {
    macro_rules! off_if {
        ($($structure:ty: $is_off:expr,)*) => {$(
            if s_type == <$structure>::STRUCTURE_TYPE {
                return chain.find::<$structure>().is_some_and($is_off);
            }
        )*};
    }
    off_if! {
        vk::MultisampledRenderToSingleSampledInfoEXT<'_>: |own| own.multisampled_render_to_single_sampled_enable == vk::FALSE,
        vk::RenderingFragmentDensityMapAttachmentInfoEXT<'_>: |own| own.image_view.is_null(),
        vk::RenderPassFragmentDensityMapCreateInfoEXT<'_>: |own| own.fragment_density_map_attachment.attachment == vk::ATTACHMENT_UNUSED,
        vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM<'_>: |own| own.per_view_render_area_count == 0,
        newer::TileShadingCreateInfo<'_>: |own| own.flags == 0,
    }
    false
}

/// For the chain of a resolve, a copy or a blit, or of one of its regions.
pub fn of_transfer_chain(chain: Chain<'_>) -> Understanding {
    // A colour format allows only the mode that a pass would resolve it with.
    let is_plain =
        chain.find::<newer::ResolveImageModeInfo<'_>>().is_some_and(|own| own.flags == 0);
    let others = chain
        .nodes()
        .filter(|node| !(is_plain && node.s_type == newer::ResolveImageModeInfo::STRUCTURE_TYPE));
    Understanding::of(others.map(|node| TRANSFER_STRUCTURES.value(node.s_type.as_raw())))
}

fn of_operations(load: vk::AttachmentLoadOp, store: vk::AttachmentStoreOp) -> Understanding {
    LOAD_OPERATIONS.value(load.as_raw()).max(STORE_OPERATIONS.value(store.as_raw()))
}

fn of_description(given: Valid<'_, vk::AttachmentDescription2<'_>>) -> Understanding {
    if given.format == vk::Format::UNDEFINED {
        return Understanding::Unread("an attachment with an external format");
    }
    Understanding::of([
        of_pass_chain(given.chain()),
        ATTACHMENT_FLAGS.flags(given.flags.as_raw()),
        of_operations(given.load_op, given.store_op),
        of_operations(given.stencil_load_op, given.stencil_store_op),
    ])
}

fn of_subpass<'a>(given: Valid<'a, vk::SubpassDescription2<'a>>) -> Understanding {
    let resolve = given.chain().find::<vk::SubpassDescriptionDepthStencilResolve<'_>>();
    let modes = resolve.map(|own| own.depth_resolve_mode | own.stencil_resolve_mode);
    let references = (given.colors().each().chain(given.inputs().each()))
        .chain(given.resolves().each())
        .chain(given.depth_stencil())
        .chain(resolve.and_then(|own| own.resolve()));
    Understanding::of([
        of_pass_chain(given.chain()),
        SUBPASS_FLAGS.flags(given.flags.as_raw()),
        RESOLVE_MODES.flags(modes.unwrap_or_default().as_raw()),
        Understanding::of(references.map(|reference| of_pass_chain(reference.chain()))),
    ])
}

fn of_dependency(given: Valid<'_, vk::SubpassDependency2<'_>>) -> Understanding {
    of_pass_chain(given.chain()).max(DEPENDENCY_FLAGS.flags(given.dependency_flags.as_raw()))
}

pub fn of_render_pass(info: CreateInfo<'_>) -> Understanding {
    Understanding::of([
        of_pass_chain(info.chain()),
        RENDER_PASS_FLAGS.flags(info.flags.as_raw()),
        Understanding::of(info.attachments().each().map(of_description)),
        Understanding::of(info.subpasses().each().map(of_subpass)),
        Understanding::of(info.dependencies().each().map(of_dependency)),
    ])
}

pub fn of_framebuffer(info: Valid<'_, vk::FramebufferCreateInfo<'_>>) -> Understanding {
    of_pass_chain(info.chain()).max(FRAMEBUFFER_FLAGS.flags(info.flags.as_raw()))
}

fn of_attachment(given: Valid<'_, AttachmentInfo<'_>>) -> Understanding {
    // Without a view, the other members are ignored, except under this one mode.
    if given.image_view.is_null()
        && given.resolve_mode != vk::ResolveModeFlags::EXTERNAL_FORMAT_DOWNSAMPLE_ANDROID
    {
        return Understanding::Whole;
    }
    let flags = given.chain().find::<newer::RenderingAttachmentFlagsInfo<'_>>();
    Understanding::of([
        of_pass_chain(given.chain()),
        RENDERING_ATTACHMENT_FLAGS.flags(flags.map_or(0, |own| own.flags)),
        RESOLVE_MODES.flags(given.resolve_mode.as_raw()),
        of_operations(given.load_op, given.store_op),
    ])
}

pub fn of_rendering<'a>(info: Valid<'a, vk::RenderingInfo<'a>>) -> Understanding {
    let attachments = info.colors().each().chain(info.depth()).chain(info.stencil());
    Understanding::of([
        of_pass_chain(info.chain()),
        RENDERING_FLAGS.flags(info.flags.as_raw()),
        Understanding::of(attachments.map(of_attachment)),
    ])
}
