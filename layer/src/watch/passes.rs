//! Render passes and framebuffers: all that their queries need is worked out at creation.

use std::sync::Arc;

use ash::vk;
use tilewise_core::internal::{
    geometry::Extent, gpu::recorded::Feedback, pass::operations::stores_slowly, traffic::crossings,
};

use crate::{
    digest::Digest,
    ffi::{c_array, valid::Valid},
    passes::{
        answers,
        create_info::{self, CreateInfo},
        driver_answers::{self, DriverAnswer, Subject},
        tile_chain::{SUBPASS_APRON, TileChain},
        understanding,
    },
    state::{
        Device, Framebuffer, RenderPass,
        routing::{AnsweredBy, GranularityFrom},
    },
};

pub fn describe_render_pass(
    device: &Device,
    info: CreateInfo<'_>,
    driver_granularity: impl FnOnce() -> Extent,
) -> RenderPass {
    let pass = create_info::pass(info);
    let operations = create_info::operations(info, &pass);
    let mut plan = device.gpu.plan(&pass);
    let is_needed = device.instance.watches_passes() || device.routing.tiles == AnsweredBy::Layer;
    if let Some(constant) = device.constant_granularity {
        plan.granularity = constant;
    } else if device.routing.granularity == GranularityFrom::Driver && is_needed {
        // Asked now, because a framebuffer outlives its render pass.
        plan.granularity = driver_granularity();
        let answer = DriverAnswer::Granularity(plan.granularity);
        driver_answers::note(device, Subject::RenderPass(&pass), answer);
    }
    let mut misaligned_plan =
        device.gpu.profile.reduced_tile.as_ref().and_then(|rule| rule.plan_for_whole(&pass));
    if let Some(reduced) = misaligned_plan.take_if(|_| operations.iter().any(stores_slowly)) {
        plan.tiles.fill(reduced);
    }
    misaligned_plan.take_if(|_| operations.iter().all(|operation| !operation.declares_store));
    let subpasses = info.subpasses().get();
    let groups_with_apron =
        Vec::from_iter(plan.merging.groups.iter().enumerate().filter_map(|(position, group)| {
            let mut merged = subpasses[group.clone()].iter();
            merged.any(|subpass| subpass.flags.contains(SUBPASS_APRON)).then_some(position)
        }));
    let mut tile_request = TileChain::of(info.chain()).request();
    if groups_with_apron.is_empty() {
        tile_request.apron = Extent::default();
    }
    let recorded = device.gpu.profile.recorded.of_pass(&pass).cloned();
    let crossings = device
        .traffic
        .as_ref()
        .map_or(Vec::new(), |_| crossings(|pass| device.gpu.merging(pass), &pass));
    RenderPass {
        poison: None,
        attachments_digest: pass.with_roles().fold(Digest::default(), Digest::then),
        tiling_digest: Digest::of((
            &plan,
            recorded.as_ref().map(Arc::as_ptr),
            tile_request,
            &groups_with_apron,
        )),
        traffic_digest: Digest::of((&operations, &crossings)),
        pass,
        operations,
        plan,
        misaligned_plan,
        tile_request,
        groups_with_apron,
        recorded,
        crossings,
        has_separating_dependency: create_info::external_scopes(info)
            .separates_passes(&device.capabilities),
        first_subpass_flags: info.subpasses().first().map(|first| first.flags).unwrap_or_default(),
        understanding: understanding::of_render_pass(info),
    }
}

pub fn framebuffer_created<'a>(
    device: &Device,
    info: Valid<'a, vk::FramebufferCreateInfo<'a>>,
    created: vk::Framebuffer,
) {
    let (size, layers) = (Extent::new(info.width, info.height), info.layers);
    let render_pass = device.objects.render_pass(info.render_pass);
    let is_emulated = device.routing.tiles == AnsweredBy::Layer && device.may_ask_for_tiles();
    let tiles = is_emulated.then(|| match &render_pass {
        Some(pass) => {
            answers::framebuffer_tiles(device, pass, pass.surface(size, layers), None).into()
        }
        None => Arc::default(),
    });
    let views = info.views().map(|views| views.get().into());
    let understanding = understanding::of_framebuffer(info);
    let known = Framebuffer { size, layers, render_pass, views, tiles, understanding };
    device.objects.add_framebuffer(created, known);
}

/// Answers `VK_EXT_subpass_merge_feedback`.
pub fn write_merge_feedback<'a>(
    info: Valid<'a, vk::RenderPassCreateInfo2<'a>>,
    known: &RenderPass,
) {
    let merging = &known.plan.merging;
    let recorded = known.recorded.as_ref().map(|answers| &answers.merging);
    let recorded = recorded.filter(|recorded| recorded.len() == merging.subpasses.len());
    let request = info.chain().find::<vk::RenderPassCreationFeedbackCreateInfoEXT<'_>>();
    if let Some(place) = request.and_then(|request| request.feedback()) {
        let post_merge_subpass_count = merging.groups.len() as u32;
        place.write(vk::RenderPassCreationFeedbackInfoEXT { post_merge_subpass_count });
    }
    for (position, (subpass, fate)) in info.subpasses().each().zip(&merging.subpasses).enumerate() {
        let (status, description, post_merge_index) = match recorded.map(|all| &all[position]) {
            Some(own) => (own.status, own.description.as_str(), own.post_merge_index),
            None => (fate.status as i32, fate.reason, fate.post_merge_index),
        };
        let request = subpass.chain().find::<vk::RenderPassSubpassFeedbackCreateInfoEXT<'_>>();
        if let Some(place) = request.and_then(|request| request.feedback()) {
            place.write(vk::RenderPassSubpassFeedbackInfoEXT {
                subpass_merge_status: vk::SubpassMergeStatusEXT::from_raw(status),
                description: c_array(description),
                post_merge_index,
            });
        }
    }
}

/// The driver's feedback is worth keeping only if the program asked for that of every subpass.
pub fn note_merge_feedback<'a>(
    device: &Device,
    info: Valid<'a, vk::RenderPassCreateInfo2<'a>>,
    known: &RenderPass,
) {
    let all = info.subpasses().each().map(|subpass| {
        let request = subpass.chain().find::<vk::RenderPassSubpassFeedbackCreateInfoEXT<'_>>()?;
        let given = request.feedback()?.read();
        Some(Feedback {
            status: given.subpass_merge_status.as_raw(),
            post_merge_index: given.post_merge_index,
            description: given.description_as_c_str().unwrap_or_default().to_string_lossy().into(),
        })
    });
    if let Some(all) = all.collect::<Option<Vec<_>>>() {
        driver_answers::note(device, Subject::RenderPass(&known.pass), DriverAnswer::Merging(&all));
    }
}
