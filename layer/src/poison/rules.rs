//! Which operations of a render pass can be poisoned with valid calls, as far as its create info tells.

use ash::vk;
use tilewise_core::internal::{
    findings::SkipReason,
    pass::operations::{Aspect, Layout, Operation, is_read_only},
};

use super::skip_if;
use crate::{ffi::valid::Valid, passes::create_info::CreateInfo, state::RenderPass};

type Attachment<'a> = Valid<'a, vk::AttachmentDescription2<'a>>;
type Reference<'a> = Valid<'a, vk::AttachmentReference2<'a>>;
type Subpass<'a> = Valid<'a, vk::SubpassDescription2<'a>>;

fn outputs(subpass: Subpass<'_>) -> impl Iterator<Item = Reference<'_>> {
    subpass.colors().each().chain(subpass.depth_stencil())
}

fn references(subpass: Subpass<'_>) -> impl Iterator<Item = Reference<'_>> {
    let depth_resolve = subpass.chain().find::<vk::SubpassDescriptionDepthStencilResolve<'_>>();
    (outputs(subpass).chain(subpass.inputs().each()).chain(subpass.resolves().each()))
        .chain(depth_resolve.and_then(|given| given.resolve()))
}

pub fn check_attachment(given: Attachment<'_>) -> Result<(), SkipReason> {
    skip_if(given.flags.contains(vk::AttachmentDescriptionFlags::MAY_ALIAS), SkipReason::MayAlias)
}

/// Whether `LOAD_OP_CLEAR` would be valid. That depends on the first subpass that names the attachment.
pub fn check_load(info: CreateInfo<'_>, operation: &Operation) -> Result<(), SkipReason> {
    let is_it = |reference: &Reference<'_>| reference.attachment == operation.attachment.0;
    let first = info.subpasses().each().find(|&subpass| references(subpass).any(|one| is_it(&one)));
    let first = first.filter(|&first| outputs(first).any(|one| is_it(&one)));
    for reference in references(first.ok_or(SkipReason::NotDrawnTo)?).filter(is_it) {
        // The rule for `stencilLoadOp` looks at `layout` even where the stencil has its own.
        let own = reference.chain().find::<vk::AttachmentReferenceStencilLayout<'_>>();
        let own = own.filter(|_| operation.aspect == Aspect::Stencil).map(|own| own.stencil_layout);
        for layout in own.into_iter().chain([reference.layout]) {
            skip_if(is_read_only(layout.as_raw(), operation.aspect), SkipReason::ReadOnly)?;
        }
    }
    Ok(())
}

/// Whether a pass of ours may clear the attachment, starting and ending in its `finalLayout`.
pub fn check_store(
    known: &RenderPass,
    given: Attachment<'_>,
    operation: &Operation,
) -> Result<(), SkipReason> {
    // Only a view that the pass writes is sure to have an attachment's usage.
    let is_written = known.pass.subpasses.iter().any(|subpass| {
        let mut written = subpass.outputs().chain(subpass.resolves.iter().copied());
        written.any(|one| one == operation.attachment)
    });
    skip_if(!is_written, SkipReason::NotDrawnTo)?;
    let stencil = given.chain().find::<vk::AttachmentDescriptionStencilLayout<'_>>();
    skip_if(stencil.is_some(), SkipReason::StencilLayout)?;
    skip_if(operation.layouts.after == Layout::Shared, SkipReason::SharedLayout)
}
