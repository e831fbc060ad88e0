//! Render passes and framebuffers: all that their queries need is worked out at creation.

use std::sync::Arc;

use ash::vk;
use tilewise_core::{geometry::Extent, merging::Merging, pass::Pass};

use crate::{
    digest::Digest,
    ffi::{c_array, handle, valid::Valid},
    state::{
        Device, Framebuffer, RenderPass,
        routing::{Answerer, GranularityFrom},
    },
};

pub fn render_pass_created(
    device: &Device,
    created: vk::RenderPass,
    pass: Pass,
    driver_granularity: impl FnOnce() -> Extent,
) -> Arc<RenderPass> {
    let mut plan = device.gpu.plan(&pass);
    let is_needed = device.instance.watches_passes() || device.routing.tiles == Answerer::Layer;
    if let Some(constant) = device.constant_granularity {
        plan.granularity = constant;
    } else if device.routing.granularity == GranularityFrom::Driver && is_needed {
        // Asked now, because a framebuffer outlives its render pass.
        plan.granularity = driver_granularity();
    }
    let attachments_digest = Digest::of(Vec::from_iter(pass.with_roles()));
    let known =
        Arc::new(RenderPass { attachments_digest, plan_digest: Digest::of(&plan), pass, plan });
    device.objects.render_passes.insert(handle(created), known.clone());
    known
}

/// The formats come from the render pass, so `pAttachments` is not read.
#[inline]
pub fn framebuffer_created(
    device: &Device,
    info: &vk::FramebufferCreateInfo<'_>,
    created: vk::Framebuffer,
) {
    let known = Framebuffer {
        size: Extent::new(info.width, info.height),
        layers: info.layers,
        render_pass: device.objects.render_pass(info.render_pass),
    };
    device.objects.framebuffers.insert(handle(created), known);
}

/// Answers `VK_EXT_subpass_merge_feedback`.
pub fn write_merge_feedback<'a>(info: Valid<'a, vk::RenderPassCreateInfo2<'a>>, merging: &Merging) {
    let request = info.chain().find::<vk::RenderPassCreationFeedbackCreateInfoEXT<'_>>();
    if let Some(place) = request.and_then(|request| request.feedback()) {
        let post_merge_subpass_count = merging.groups.len() as u32;
        place.write(vk::RenderPassCreationFeedbackInfoEXT { post_merge_subpass_count });
    }
    for (subpass, fate) in info.subpasses().each().zip(&merging.subpasses) {
        let request = subpass.chain().find::<vk::RenderPassSubpassFeedbackCreateInfoEXT<'_>>();
        if let Some(place) = request.and_then(|request| request.feedback()) {
            place.write(vk::RenderPassSubpassFeedbackInfoEXT {
                subpass_merge_status: vk::SubpassMergeStatusEXT::from_raw(fate.status as i32),
                description: c_array(fate.reason),
                post_merge_index: fate.post_merge_index,
            });
        }
    }
}
