//! Turning either version of a render pass's create info into one description.

use std::ffi::c_void;

use ash::vk;
use tilewise_core::{
    format::Format,
    pass::{Attachment, AttachmentIndex, Dependency, Pass, Subpass, ViewMask},
};

use crate::ffi::{chain, slice};

fn index(attachment: u32) -> Option<AttachmentIndex> {
    (attachment != vk::ATTACHMENT_UNUSED).then_some(AttachmentIndex(attachment))
}

fn is_read_only(layout: vk::ImageLayout) -> bool {
    use vk::ImageLayout as Layout;
    [
        Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
        Layout::DEPTH_READ_ONLY_OPTIMAL,
        Layout::STENCIL_READ_ONLY_OPTIMAL,
        Layout::READ_ONLY_OPTIMAL,
    ]
    .contains(&layout)
}

fn is_attachment_access(access: vk::AccessFlags2) -> bool {
    use vk::AccessFlags2 as Access;
    let attachments = Access::INPUT_ATTACHMENT_READ
        | Access::COLOR_ATTACHMENT_READ
        | Access::COLOR_ATTACHMENT_WRITE
        | Access::DEPTH_STENCIL_ATTACHMENT_READ
        | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
    attachments.contains(access)
}

fn widen(access: vk::AccessFlags) -> vk::AccessFlags2 {
    vk::AccessFlags2::from_raw(access.as_raw().into())
}

/// Describes what the two versions have in common, under the same member names. `$access` gives
/// a dependency's access masks.
macro_rules! common_part {
    ($info:expr, $access:expr) => {{
        let info = $info;
        // SAFETY: the caller's promise, for each array here and below.
        let (attachments, subpasses, dependencies) = unsafe {
            (
                slice(info.p_attachments, info.attachment_count),
                slice(info.p_subpasses, info.subpass_count),
                slice(info.p_dependencies, info.dependency_count),
            )
        };
        let attachments = attachments.iter();
        let mut pass = Pass {
            attachments: attachments
                .map(|a| Attachment::new(Format(a.format.as_raw()), a.samples.as_raw()))
                .collect(),
            subpasses: Vec::with_capacity(subpasses.len()),
            ..Pass::default()
        };
        for subpass in subpasses {
            // SAFETY: as above.
            let (colors, resolves, inputs, depth) = unsafe {
                (
                    slice(subpass.p_color_attachments, subpass.color_attachment_count),
                    slice(subpass.p_resolve_attachments, subpass.color_attachment_count),
                    slice(subpass.p_input_attachments, subpass.input_attachment_count),
                    subpass.p_depth_stencil_attachment.as_ref(),
                )
            };
            pass.subpasses.push(Subpass {
                colors: colors.iter().map(|color| index(color.attachment)).collect(),
                depth_stencil: depth.and_then(|depth| index(depth.attachment)),
                depth_stencil_read_only: depth.is_some_and(|depth| is_read_only(depth.layout)),
                inputs: inputs.iter().filter_map(|input| index(input.attachment)).collect(),
                resolves: resolves.iter().filter_map(|resolve| index(resolve.attachment)).collect(),
                ..Subpass::default()
            });
        }
        let is_internal =
            |from, to| from != to && from != vk::SUBPASS_EXTERNAL && to != vk::SUBPASS_EXTERNAL;
        for dependency in dependencies.iter().filter(|d| is_internal(d.src_subpass, d.dst_subpass))
        {
            pass.dependencies.push(Dependency {
                from: dependency.src_subpass as usize,
                to: dependency.dst_subpass as usize,
                by_region: dependency.dependency_flags.contains(vk::DependencyFlags::BY_REGION),
                attachment_access_only: is_attachment_access($access(dependency)),
            });
        }
        (pass, subpasses)
    }};
}

/// # Safety
/// `info` is valid.
pub unsafe fn version1(info: &vk::RenderPassCreateInfo<'_>) -> Pass {
    let access = |d: &vk::SubpassDependency| widen(d.src_access_mask | d.dst_access_mask);
    let (mut pass, _) = common_part!(info, access);
    // SAFETY: the caller's promise.
    let multiview = unsafe { chain::find::<vk::RenderPassMultiviewCreateInfo<'_>>(info.p_next) };
    if let Some(multiview) = multiview {
        // SAFETY: the caller's promise.
        let masks = unsafe { slice(multiview.p_view_masks, multiview.subpass_count) };
        pass.subpasses
            .iter_mut()
            .zip(masks)
            .for_each(|(subpass, &mask)| subpass.view_mask = ViewMask(mask));
    }
    pass
}

/// # Safety
/// `info` is valid.
pub unsafe fn version2(info: &vk::RenderPassCreateInfo2<'_>) -> Pass {
    let access = |dependency: &vk::SubpassDependency2<'_>| {
        // SAFETY: the caller's promise.
        match unsafe { chain::find::<vk::MemoryBarrier2<'_>>(dependency.p_next) } {
            Some(barrier) => barrier.src_access_mask | barrier.dst_access_mask,
            None => widen(dependency.src_access_mask | dependency.dst_access_mask),
        }
    };
    let disallows_merging = |head: *const c_void| {
        // SAFETY: the caller's promise.
        let control = unsafe { chain::find::<vk::RenderPassCreationControlEXT<'_>>(head) };
        control.is_some_and(|control| control.disallow_merging != vk::FALSE)
    };
    let (mut pass, described) = common_part!(info, access);
    pass.merging_disallowed = disallows_merging(info.p_next);
    for (subpass, described) in pass.subpasses.iter_mut().zip(described) {
        subpass.view_mask = ViewMask(described.view_mask);
        subpass.merging_disallowed = disallows_merging(described.p_next);
        // SAFETY: the caller's promise.
        let depth_resolve = unsafe {
            chain::find::<vk::SubpassDescriptionDepthStencilResolve<'_>>(described.p_next)
                .and_then(|resolve| resolve.p_depth_stencil_resolve_attachment.as_ref())
        };
        subpass.resolves.extend(depth_resolve.and_then(|resolve| index(resolve.attachment)));
    }
    pass
}
