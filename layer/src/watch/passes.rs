//! Render passes and framebuffers: all that their queries need is worked out at creation.

use std::sync::Arc;

use ash::vk;
use tilewise_core::internal::{
    alignment::StoredBytes, geometry::Extent, merging::Merging, operations::stores_slowly,
    pass::Samples, traffic::crossings,
};

use super::describe_pass::PassDescription;
use crate::{
    digest::Digest,
    ffi::{c_array, handle, valid::Valid},
    state::{
        Device, Framebuffer, PassSummary, RenderPass, add_stored_bytes,
        routing::{AnsweredBy, GranularityFrom},
    },
};

pub fn render_pass_created(
    device: &Device,
    created: vk::RenderPass,
    PassDescription { pass, operations, has_external_shader_writes, .. }: PassDescription,
    driver_granularity: impl FnOnce() -> Extent,
) -> Arc<RenderPass> {
    let mut plan = device.gpu.plan(&pass);
    let is_needed = device.instance.watches_passes() || device.routing.tiles == AnsweredBy::Layer;
    if let Some(constant) = device.constant_granularity {
        plan.granularity = constant;
    } else if device.routing.granularity == GranularityFrom::Driver && is_needed {
        // Asked now, because a framebuffer outlives its render pass.
        plan.granularity = driver_granularity();
    }
    let mut misaligned_plan =
        device.gpu.profile.reduced_tile.as_ref().and_then(|rule| rule.plan_for_whole(&pass));
    if let Some(reduced) = misaligned_plan.take_if(|_| operations.iter().any(stores_slowly)) {
        plan.tiles.fill(reduced);
    }
    misaligned_plan.take_if(|_| operations.iter().all(|operation| !operation.declares_store));
    let mut stored_bytes = StoredBytes::default();
    for operation in &operations {
        let samples =
            pass.attachment(operation.attachment).map_or(Samples::ONE, |given| given.samples);
        add_stored_bytes(&mut stored_bytes, operation, samples);
    }
    let summary = PassSummary {
        granularity: plan.granularity,
        workgroup: plan.workgroup,
        attachments: pass
            .with_roles()
            .fold(Digest::default(), |digest, one| Digest::of((digest, one))),
        plan: Digest::of(&plan).0 as u16,
        has_misaligned_plan: misaligned_plan.is_some(),
        stored_bytes,
    };
    let crossings = device
        .traffic
        .as_ref()
        .map_or(Vec::new(), |_| crossings(|pass| device.gpu.merging(pass), &pass));
    let traffic_digest = Digest::of((&operations, &crossings));
    let known = Arc::new(RenderPass {
        pass,
        operations,
        plan,
        misaligned_plan,
        summary,
        crossings,
        has_external_shader_writes,
        traffic_digest,
    });
    device.objects.render_passes.insert(handle(created), known.clone());
    known
}

#[inline]
pub fn framebuffer_created<'a>(
    device: &Device,
    info: Valid<'a, vk::FramebufferCreateInfo<'a>>,
    created: vk::Framebuffer,
) {
    let known = Framebuffer {
        size: Extent::new(info.width, info.height),
        layers: info.layers,
        render_pass: device.objects.render_pass(info.render_pass),
        views: info
            .views()
            .filter(|_| device.records_passes || device.instance.settings.poison_undefined)
            .map(|views| views.get().into()),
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
