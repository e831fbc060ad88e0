//! The render pass of a target, which clears and stores all of its attachments.

use std::ptr;

use ash::{prelude::VkResult, vk};
use tilewise_core::internal::pass::{Attachment, AttachmentIndex, Dependency, Pass, Subpass};

use crate::vulkan::objects::{Owned, aspects, format, samples};

pub fn drawing_layout(attachment: Attachment) -> vk::ImageLayout {
    match attachment.format.is_depth_stencil() {
        true => vk::ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
        false => vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL,
    }
}

/// What a subpass's description points to.
struct SubpassReferences {
    colors: Vec<vk::AttachmentReference2<'static>>,
    resolves: Vec<vk::AttachmentReference2<'static>>,
    inputs: Vec<vk::AttachmentReference2<'static>>,
    depth_stencil: Option<vk::AttachmentReference2<'static>>,
    control: vk::RenderPassCreationControlEXT<'static>,
}

impl SubpassReferences {
    /// The sweep resolves only colour attachments, starting with the first.
    fn of(pass: &Pass, subpass: &Subpass) -> Self {
        let refer = |slot: Option<AttachmentIndex>, instead: Option<vk::ImageLayout>| {
            let reference = vk::AttachmentReference2::default();
            match slot.and_then(|index| Some((index, pass.attachment(index)?))) {
                Some((index, attachment)) => reference
                    .attachment(index.0)
                    .aspect_mask(aspects(attachment))
                    .layout(instead.unwrap_or(drawing_layout(attachment))),
                None => reference.attachment(vk::ATTACHMENT_UNUSED),
            }
        };
        let read_only = vk::ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL;
        let as_input = Some(vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL);
        let slots = if subpass.resolves.is_empty() { 0 } else { subpass.colors.len() };
        Self {
            colors: subpass.colors.iter().map(|&slot| refer(slot, None)).collect(),
            resolves: (0..slots)
                .map(|slot| refer(subpass.resolves.get(slot).copied(), None))
                .collect(),
            inputs: subpass.inputs.iter().map(|&index| refer(Some(index), as_input)).collect(),
            depth_stencil: subpass.depth_stencil.map(|index| {
                refer(Some(index), subpass.depth_stencil_read_only.then_some(read_only))
            }),
            control: vk::RenderPassCreationControlEXT::default().disallow_merging(true),
        }
    }

    fn description(&mut self, subpass: &Subpass) -> vk::SubpassDescription2<'_> {
        let mut description = vk::SubpassDescription2::default()
            .view_mask(subpass.view_mask.0)
            .input_attachments(&self.inputs)
            .color_attachments(&self.colors);
        if !self.resolves.is_empty() {
            description = description.resolve_attachments(&self.resolves);
        }
        if let Some(depth_stencil) = &self.depth_stencil {
            description = description.depth_stencil_attachment(depth_stencil);
        }
        if subpass.merging_disallowed {
            description.push_next(&mut self.control)
        } else {
            description
        }
    }
}

fn dependency(given: &Dependency) -> vk::SubpassDependency2<'static> {
    use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
    let stages = Stage::FRAGMENT_SHADER
        | Stage::EARLY_FRAGMENT_TESTS
        | Stage::LATE_FRAGMENT_TESTS
        | Stage::COLOR_ATTACHMENT_OUTPUT;
    let writes = Access::COLOR_ATTACHMENT_WRITE | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
    let reads = Access::INPUT_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_READ;
    let others = if given.attachment_access_only { Access::NONE } else { Access::SHADER_READ };
    let flags = if given.by_region { vk::DependencyFlags::BY_REGION } else { Default::default() };
    vk::SubpassDependency2::default()
        .src_subpass(given.from as u32)
        .dst_subpass(given.to as u32)
        .src_stage_mask(stages)
        .dst_stage_mask(stages)
        .src_access_mask(writes)
        .dst_access_mask(writes | reads | others)
        .dependency_flags(flags)
}

/// The device has to support all of it. `feedback` is empty, or has an item for each subpass.
pub fn create<'a>(
    device: &'a ash::Device,
    create: vk::PFN_vkCreateRenderPass2,
    pass: &Pass,
    feedback: &mut [vk::RenderPassSubpassFeedbackInfoEXT],
) -> VkResult<Owned<'a, vk::RenderPass>> {
    let (load, store) = (vk::AttachmentLoadOp::CLEAR, vk::AttachmentStoreOp::STORE);
    let attachments = Vec::from_iter(pass.attachments.iter().map(|&attachment| {
        vk::AttachmentDescription2::default()
            .format(format(attachment))
            .samples(samples(attachment))
            .load_op(load)
            .store_op(store)
            .stencil_load_op(load)
            .stencil_store_op(store)
            .final_layout(drawing_layout(attachment))
    }));
    let mut requests = Vec::from_iter(feedback.iter_mut().map(|place| {
        vk::RenderPassSubpassFeedbackCreateInfoEXT::default().subpass_feedback(place)
    }));
    let mut references =
        Vec::from_iter(pass.subpasses.iter().map(|own| SubpassReferences::of(pass, own)));
    let subpasses = references.iter_mut().zip(&pass.subpasses);
    let mut subpasses = Vec::from_iter(subpasses.map(|(own, subpass)| own.description(subpass)));
    for (subpass, request) in subpasses.iter_mut().zip(&mut requests) {
        *subpass = subpass.push_next(request);
    }
    let dependencies = Vec::from_iter(pass.dependencies.iter().map(dependency));
    let info = vk::RenderPassCreateInfo2::default()
        .attachments(&attachments)
        .subpasses(&subpasses)
        .dependencies(&dependencies);
    let mut handle = vk::RenderPass::null();
    // SAFETY: the description is valid for this device, and all that it points to is live.
    unsafe {
        create(device.handle(), &info, ptr::null(), &mut handle).result()?;
        Ok(Owned::new(device, handle, ash::Device::destroy_render_pass))
    }
}
