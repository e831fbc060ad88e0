//! Converting `VkRenderPassCreateInfo` to version 2, so that the layer reads only that one.

use ash::vk;

use super::valid::Valid;

/// The attachments that one subpass refers to.
struct References {
    colors: Vec<vk::AttachmentReference2<'static>>,
    resolves: Vec<vk::AttachmentReference2<'static>>,
    inputs: Vec<vk::AttachmentReference2<'static>>,
    depth_stencil: Option<vk::AttachmentReference2<'static>>,
}

impl References {
    fn of<'a>(subpass: Valid<'a, vk::SubpassDescription<'a>>) -> Self {
        let convert = |given: Valid<'_, vk::AttachmentReference>| {
            vk::AttachmentReference2::default().attachment(given.attachment).layout(given.layout)
        };
        Self {
            colors: subpass.colors().each().map(convert).collect(),
            resolves: subpass.resolves().each().map(convert).collect(),
            inputs: subpass.inputs().each().map(convert).collect(),
            depth_stencil: subpass.depth_stencil().map(convert),
        }
    }

    fn subpass(&self) -> vk::SubpassDescription2<'_> {
        let mut subpass = vk::SubpassDescription2::default()
            .color_attachments(&self.colors)
            .input_attachments(&self.inputs);
        if !self.resolves.is_empty() {
            subpass = subpass.resolve_attachments(&self.resolves);
        }
        self.depth_stencil.as_ref().map_or(subpass, |depth| subpass.depth_stencil_attachment(depth))
    }
}

fn attachment(given: &vk::AttachmentDescription) -> vk::AttachmentDescription2<'static> {
    vk::AttachmentDescription2::default()
        .flags(given.flags)
        .format(given.format)
        .samples(given.samples)
        .load_op(given.load_op)
        .store_op(given.store_op)
        .stencil_load_op(given.stencil_load_op)
        .stencil_store_op(given.stencil_store_op)
        .initial_layout(given.initial_layout)
        .final_layout(given.final_layout)
}

fn dependency(given: &vk::SubpassDependency) -> vk::SubpassDependency2<'static> {
    vk::SubpassDependency2::default()
        .src_subpass(given.src_subpass)
        .dst_subpass(given.dst_subpass)
        .src_stage_mask(given.src_stage_mask)
        .dst_stage_mask(given.dst_stage_mask)
        .src_access_mask(given.src_access_mask)
        .dst_access_mask(given.dst_access_mask)
        .dependency_flags(given.dependency_flags)
}

/// The result is only for the layer to read, and never for the driver: it keeps the chain of
/// version 1, and leaves out the members that the layer has no use for.
pub fn as_version2<'a, R>(
    info: Valid<'a, vk::RenderPassCreateInfo<'a>>,
    read: impl for<'b> FnOnce(Valid<'b, vk::RenderPassCreateInfo2<'b>>) -> R,
) -> R {
    let attachments = Vec::from_iter(info.attachments().iter().map(attachment));
    let dependencies = Vec::from_iter(info.dependencies().iter().map(dependency));
    let references = Vec::from_iter(info.subpasses().each().map(References::of));
    let mut subpasses = Vec::from_iter(references.iter().map(References::subpass));
    for (subpass, given) in subpasses.iter_mut().zip(info.subpasses().get()) {
        subpass.flags = given.flags;
    }
    if let Some(multiview) = info.chain().find::<vk::RenderPassMultiviewCreateInfo<'_>>() {
        for (subpass, &mask) in subpasses.iter_mut().zip(multiview.view_masks().get()) {
            subpass.view_mask = mask;
        }
    }
    let converted = vk::RenderPassCreateInfo2 { p_next: info.p_next, ..Default::default() }
        .flags(info.flags)
        .attachments(&attachments)
        .subpasses(&subpasses)
        .dependencies(&dependencies);
    // SAFETY: it points only to the arrays above, and to the program's own valid chain.
    read(unsafe { Valid::from_ref(&converted) })
}
