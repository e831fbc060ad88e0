//! Render passes and framebuffers.

use std::{ptr, sync::Arc};

use ash::vk;
use tilewise_core::internal::settings::Extension;

use super::call::{Allocator, hook};
use crate::{
    ffi::{chain::Copies, handle, render_pass_v1::as_version2, valid::Valid},
    passes::create_info::CreateInfo,
    state::{Device, RenderPass, routing::AnsweredBy},
    watch::{passes, subpass_shading},
};

/// The structures that `VK_EXT_subpass_merge_feedback` adds to a render pass and its subpasses.
const MERGE_FEEDBACK: &[vk::StructureType] = &[
    vk::StructureType::RENDER_PASS_CREATION_CONTROL_EXT,
    vk::StructureType::RENDER_PASS_CREATION_FEEDBACK_CREATE_INFO_EXT,
    vk::StructureType::RENDER_PASS_SUBPASS_FEEDBACK_CREATE_INFO_EXT,
];

/// # Safety
/// `created` was just made on `device`.
unsafe fn record(
    device: &Device,
    created: vk::RenderPass,
    info: CreateInfo<'_>,
) -> Arc<RenderPass> {
    // SAFETY: the program does not have the handle yet, so nothing can have destroyed it.
    passes::render_pass_created(device, created, info, || unsafe {
        device.next.granularity(created)
    })
}

hook!(
    pub fn create_render_pass(
        (device, call): vk::Device,
        #[input] info: *const vk::RenderPassCreateInfo<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::RenderPass,
    ) -> vk::Result {
        if device.routing.hides_shading() {
            let mut subpasses = info.subpasses().to_vec();
            subpasses
                .iter_mut()
                .for_each(|s| subpass_shading::to_graphics(&mut s.pipeline_bind_point));
            let for_driver = info.get().subpasses(&subpasses);
            // SAFETY: only bind points differ, and the copy outlives the call.
            let _ = call.down_as(|next| unsafe {
                next(call.handle, &for_driver, allocator, created.as_ptr())
            });
        }
        let created = call.create(created)?;
        // SAFETY: the call has just made it.
        as_version2(info, |info| unsafe { record(device, created, info) });
    }
);

hook!(
    pub fn create_render_pass2(
        (device, call): vk::Device,
        #[input] info: *const vk::RenderPassCreateInfo2<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::RenderPass,
    ) -> vk::Result {
        let (routing, mut rewritten) = (&device.routing, Rewritten::default());
        let for_driver = rewritten.for_driver(device, info);
        // SAFETY: only what the driver does not know is changed, and `rewritten` outlives the call.
        let _ = call
            .down_as(|next| unsafe { next(call.handle, &for_driver, allocator, created.as_ptr()) });
        let created = call.create(created)?;
        // SAFETY: the call has just made it.
        let known = unsafe { record(device, created, info) };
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
        device.objects.render_passes.remove(handle(render_pass));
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
        device.objects.framebuffers.remove(handle(framebuffer));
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
