//! Turning either version of a render pass's create info into one description.

use ash::vk;
use tilewise_core::{
    format::Format,
    pass::{Attachment, AttachmentIndex, Dependency, Pass, Subpass, ViewMask},
};

use crate::ffi::valid::{Chain, Valid};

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
        let (attachments, subpasses) = (info.attachments(), info.subpasses());
        let attachments = attachments.iter();
        let mut pass = Pass {
            attachments: attachments
                .map(|a| Attachment::new(Format(a.format.as_raw()), a.samples.as_raw()))
                .collect(),
            subpasses: Vec::with_capacity(subpasses.len()),
            ..Pass::default()
        };
        for subpass in subpasses.each() {
            let (colors, resolves) = (subpass.colors(), subpass.resolves());
            let (inputs, depth) = (subpass.inputs(), subpass.depth_stencil());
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
        let dependencies = info.dependencies().each();
        for dependency in dependencies.filter(|d| is_internal(d.src_subpass, d.dst_subpass)) {
            pass.dependencies.push(Dependency {
                from: dependency.src_subpass as usize,
                to: dependency.dst_subpass as usize,
                by_region: dependency.dependency_flags.contains(vk::DependencyFlags::BY_REGION),
                attachment_access_only: is_attachment_access($access(dependency)),
            });
        }
        pass
    }};
}

pub fn version1<'a>(info: Valid<'a, vk::RenderPassCreateInfo<'a>>) -> Pass {
    let access = |d: Valid<'_, vk::SubpassDependency>| widen(d.src_access_mask | d.dst_access_mask);
    let mut pass = common_part!(info, access);
    if let Some(multiview) = info.chain().find::<vk::RenderPassMultiviewCreateInfo<'_>>() {
        for (subpass, &mask) in pass.subpasses.iter_mut().zip(multiview.view_masks().get()) {
            subpass.view_mask = ViewMask(mask);
        }
    }
    pass
}

pub fn version2<'a>(info: Valid<'a, vk::RenderPassCreateInfo2<'a>>) -> Pass {
    let access = |dependency: Valid<'_, vk::SubpassDependency2<'_>>| match dependency
        .chain()
        .find::<vk::MemoryBarrier2<'_>>(
    ) {
        Some(barrier) => barrier.src_access_mask | barrier.dst_access_mask,
        None => widen(dependency.src_access_mask | dependency.dst_access_mask),
    };
    let disallows_merging = |chain: Chain<'_>| {
        let control = chain.find::<vk::RenderPassCreationControlEXT<'_>>();
        control.is_some_and(|control| control.disallow_merging != vk::FALSE)
    };
    let mut pass = common_part!(info, access);
    pass.merging_disallowed = disallows_merging(info.chain());
    for (subpass, described) in pass.subpasses.iter_mut().zip(info.subpasses().each()) {
        subpass.view_mask = ViewMask(described.view_mask);
        subpass.merging_disallowed = disallows_merging(described.chain());
        let depth_resolve =
            described.chain().find::<vk::SubpassDescriptionDepthStencilResolve<'_>>();
        let depth_resolve = depth_resolve.and_then(|depth| depth.resolve());
        subpass.resolves.extend(depth_resolve.and_then(|resolve| index(resolve.attachment)));
    }
    pass
}
