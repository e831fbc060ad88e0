//! Render passes and framebuffers.

use std::{ptr, sync::Arc};

use ash::vk;
use tilewise_core::internal::settings::Extension;

use super::call::{Allocator, hook};
use crate::{
    ffi::{chain::Copies, render_pass_v1::as_version2, valid::Valid},
    passes::create_info::CreateInfo,
    poison,
    queries::tile_rules,
    state::{Device, RenderPass, routing::AnsweredBy},
    watch::{passes, subpass_shading},
};

/// The structures that `VK_EXT_subpass_merge_feedback` adds to a render pass and its subpasses.
const MERGE_FEEDBACK: &[vk::StructureType] = &[
    vk::StructureType::RENDER_PASS_CREATION_CONTROL_EXT,
    vk::StructureType::RENDER_PASS_CREATION_FEEDBACK_CREATE_INFO_EXT,
    vk::StructureType::RENDER_PASS_SUBPASS_FEEDBACK_CREATE_INFO_EXT,
];

/// `create_twin` makes the same pass again with other loads, if poison needs that.
///
/// # Safety
/// `created` was just made on `device`, from `info`.
unsafe fn remember(
    device: &Device,
    created: vk::RenderPass,
    info: CreateInfo<'_>,
    create_twin: impl FnOnce(&[vk::AttachmentDescription2<'_>]) -> Option<vk::RenderPass>,
) -> Arc<RenderPass> {
    // SAFETY: the program does not have the handle yet, so nothing can have destroyed it.
    let known =
        passes::describe_render_pass(device, info, || unsafe { device.next.granularity(created) });
    let known = Arc::new(RenderPass {
        poison: poison::plan::plan(device, info, &known, create_twin),
        ..known
    });
    device.objects.add_render_pass(created, known.clone());
    known
}

hook!(
    pub fn create_render_pass(
        (device, call): vk::Device,
        #[input] info: *const vk::RenderPassCreateInfo<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::RenderPass,
    ) -> vk::Result {
        as_version2(info, |info| {
            tile_rules::check_render_pass(device, call.command, &tile_rules::VERSION_1, info)
        });
        let (mut for_driver, mut subpasses) = (*info, Vec::new());
        if device.routing.hides_shading() {
            subpasses.extend(info.subpasses().get());
            subpasses.iter_mut().for_each(|own: &mut vk::SubpassDescription<'_>| {
                subpass_shading::to_graphics(&mut own.pipeline_bind_point)
            });
            for_driver = for_driver.subpasses(&subpasses);
        }
        // SAFETY: only bind points differ, and the copy outlives the call.
        let _ = call
            .down_as(|next| unsafe { next(call.handle, &for_driver, allocator, created.as_ptr()) });
        let create_twin = |changed: &[vk::AttachmentDescription2<'_>]| {
            let attachments = info.attachments().get().iter().zip(changed);
            let attachments = Vec::from_iter(attachments.map(|(given, changed)| {
                given.load_op(changed.load_op).stencil_load_op(changed.stencil_load_op)
            }));
            // SAFETY: only loads differ, each of an aspect that its first subpass can draw to.
            unsafe { device.next.create_render_pass(&for_driver.attachments(&attachments)) }
        };
        let created = call.create(created)?;
        // SAFETY: the call has just made it.
        as_version2(info, |info| unsafe { remember(device, created, info, create_twin) });
    }
);

hook!(
    pub fn create_render_pass2(
        (device, call): vk::Device,
        #[input] info: *const vk::RenderPassCreateInfo2<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::RenderPass,
    ) -> vk::Result {
        tile_rules::check_render_pass(device, call.command, &tile_rules::VERSION_2, info);
        let (routing, mut rewritten) = (&device.routing, Rewritten::default());
        let for_driver = rewritten.for_driver(device, info);
        // SAFETY: only what the driver does not know is changed, and `rewritten` outlives the call.
        let _ = call
            .down_as(|next| unsafe { next(call.handle, &for_driver, allocator, created.as_ptr()) });
        let create_twin = |changed: &[vk::AttachmentDescription2<'_>]| {
            let (own, mut twin) = (for_driver.attachments(changed), vk::RenderPass::null());
            // SAFETY: only loads differ, each of an aspect that its first subpass can draw to.
            unsafe { call.next?(call.handle, &own, ptr::null(), &mut twin) }
                .result_with_success(twin)
                .ok()
        };
        // SAFETY: the call has just made it.
        let known = unsafe { remember(device, call.create(created)?, info, create_twin) };
        match routing.enabled.contains(&Extension::MergeFeedback).then_some(routing.tiles)? {
            AnsweredBy::Layer => passes::write_merge_feedback(info, &known),
            AnsweredBy::Driver if device.notes_driver_answers => {
                passes::note_merge_feedback(device, info, &known)
            }
            AnsweredBy::Driver => {}
        }
    }
);

hook!(
    pub fn destroy_render_pass(
        (device, call): vk::Device,
        render_pass: vk::RenderPass,
        allocator: Allocator<'_>,
    ) {
        let known = device.objects.remove_render_pass(render_pass)?;
        // SAFETY: this is the destroy of the plan's render pass.
        unsafe { poison::plan::destroy(device, known.poison.as_ref()?) };
    }
);

hook!(
    pub fn create_framebuffer(
        (device, call): vk::Device,
        #[input] info: *const vk::FramebufferCreateInfo<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::Framebuffer,
    ) -> vk::Result {
        passes::framebuffer_created(device, info, call.create(created)?);
    }
);

hook!(
    pub fn destroy_framebuffer(
        (device, call): vk::Device,
        framebuffer: vk::Framebuffer,
        allocator: Allocator<'_>,
    ) {
        device.objects.remove_framebuffer(framebuffer);
        // SAFETY: this is the framebuffer's destroy.
        unsafe { poison::framebuffers::destroy_with_framebuffer(device, framebuffer) };
    }
);

/// Holds the parts of a create info that had to be rewritten for the driver.
#[derive(Default)]
struct Rewritten<'a> {
    copies: Copies,
    subpasses: Vec<vk::SubpassDescription2<'a>>,
    dependencies: Vec<vk::SubpassDependency2<'a>>,
    barriers: Vec<vk::MemoryBarrier2<'a>>,
}

impl<'a> Rewritten<'a> {
    /// The result points into `self`.
    fn for_driver(
        &mut self,
        device: &Device,
        given: Valid<'a, vk::RenderPassCreateInfo2<'a>>,
    ) -> vk::RenderPassCreateInfo2<'a> {
        let (hidden, mut info) = (&device.routing.hidden, *given);
        if hidden.is_empty() {
            return info;
        }
        self.subpasses = given.subpasses().to_vec();
        if hidden.contains(&Extension::MergeFeedback) {
            info.p_next = self.copies.without(given.chain(), MERGE_FEEDBACK);
            for (subpass, given) in self.subpasses.iter_mut().zip(given.subpasses().each()) {
                subpass.p_next = self.copies.without(given.chain(), MERGE_FEEDBACK);
            }
        }
        if hidden.contains(&Extension::SubpassShading) {
            self.subpasses
                .iter_mut()
                .for_each(|s| subpass_shading::to_graphics(&mut s.pipeline_bind_point));
            self.rewrite_dependencies(given);
            info.p_dependencies = self.dependencies.as_ptr();
        }
        info.p_subpasses = self.subpasses.as_ptr();
        info
    }

    fn rewrite_dependencies(&mut self, info: Valid<'a, vk::RenderPassCreateInfo2<'a>>) {
        self.dependencies = info.dependencies().to_vec();
        self.barriers = vec![vk::MemoryBarrier2::default(); self.dependencies.len()];
        let rewritten = self.dependencies.iter_mut().zip(&mut self.barriers);
        for ((dependency, stand_in), given) in rewritten.zip(info.dependencies().each()) {
            let barrier = given.chain().find().map(Valid::get);
            if let Some(translated) = barrier.and_then(subpass_shading::without_shading_stage) {
                *stand_in = translated;
                stand_in.p_next = self.copies.without(given.chain(), &[translated.s_type]);
                dependency.p_next = ptr::from_ref(stand_in).cast();
            }
        }
    }
}
