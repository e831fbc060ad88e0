//! Render passes: all that their queries need is worked out when they are created.

use std::sync::Arc;

use ash::vk;
use tilewise_core::{
    geometry::Extent,
    gpu::{PassPlan, Tile},
    pass::{Pass, Surface},
    settings::Extension,
};

use super::{
    cache::Words, create, describe_pass, destroy, merge_feedback, on_device, table::Summary,
};
use crate::{
    device::{
        Device,
        routing::{Answerer, GranularityFrom},
    },
    ffi::{chain, handle, slice},
    report::Digest,
    subpass_shading,
};

pub struct RenderPass {
    pub pass: Pass,
    /// Equal for passes with the same kinds of attachment, in the same roles.
    pub attachments_digest: Digest,
    /// Equal for passes that are merged and tiled alike.
    pub plan_digest: Digest,
    /// Its granularity is the one that the program is given, whoever gives it.
    pub plan: PassPlan,
}

impl RenderPass {
    /// One for each merged subpass.
    pub fn tiles(
        &self,
        device: &Device,
        size: Extent,
        layers: u32,
    ) -> impl ExactSizeIterator<Item = Tile> {
        let surface = Surface::new(size, layers, self.pass.view_mask());
        let grid = device.tile_grid(|| self.plan.granularity);
        self.plan.tiles.iter().map(move |&plan| device.gpu.tile(plan, surface, grid))
    }
}

#[derive(Clone, Copy)]
pub struct PassSummary {
    pub granularity: Extent,
    pub workgroup: Extent,
}

impl Summary for PassSummary {
    fn pack(self) -> Words {
        let Self { granularity, workgroup } = self;
        [granularity.width, granularity.height, workgroup.width, workgroup.height, 0]
    }

    #[inline]
    fn unpack([width, height, group_width, group_height, _]: Words) -> Self {
        Self {
            granularity: Extent::new(width, height),
            workgroup: Extent::new(group_width, group_height),
        }
    }
}

impl Device {
    #[inline(always)]
    pub fn render_pass_summary(&self, render_pass: vk::RenderPass) -> Option<PassSummary> {
        self.objects.render_passes.summary(handle(render_pass), |known| PassSummary {
            granularity: known.plan.granularity,
            workgroup: known.plan.workgroup,
        })
    }

    pub fn render_pass(&self, render_pass: vk::RenderPass) -> Option<Arc<RenderPass>> {
        self.objects.render_passes.read(handle(render_pass), Arc::clone)
    }

    /// # Safety
    /// `created` is a live child of this device.
    unsafe fn record_render_pass(&self, created: vk::RenderPass, pass: Pass) -> Arc<RenderPass> {
        let mut plan = self.gpu.plan(&pass);
        let is_needed = self.instance.watches_passes() || self.routing.tiles == Answerer::Layer;
        if let Some(constant) = self.constant_granularity {
            plan.granularity = constant;
        } else if self.routing.granularity == GranularityFrom::Driver && is_needed {
            // Asked now, because a framebuffer outlives its render pass.
            // SAFETY: the caller's promise.
            plan.granularity = unsafe { self.driver_granularity(created) };
        }
        let attachments_digest = Digest::of(Vec::from_iter(pass.with_roles()));
        let known =
            Arc::new(RenderPass { attachments_digest, plan_digest: Digest::of(&plan), pass, plan });
        self.objects.render_passes.insert(handle(created), known.clone());
        known
    }
}

pub unsafe extern "system" fn create_render_pass(
    owner: vk::Device,
    info: *const vk::RenderPassCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::RenderPass,
) -> vk::Result {
    let body = |device: &Device| {
        // SAFETY: valid usage.
        let info = unsafe { info.as_ref() }?;
        let mut for_driver = *info;
        let mut subpasses;
        if device.routing.hidden.contains(&Extension::SubpassShading) {
            // SAFETY: valid usage.
            subpasses = unsafe { slice(info.p_subpasses, info.subpass_count) }.to_vec();
            subpasses
                .iter_mut()
                .for_each(|s| subpass_shading::to_graphics(&mut s.pipeline_bind_point));
            for_driver = info.subpasses(&subpasses);
        }
        let record = |_: &_, new| {
            // SAFETY: valid usage, and `create` passes a live handle.
            unsafe { device.record_render_pass(new, describe_pass::version1(info)) };
        };
        let next = device.next.create_render_pass?;
        // SAFETY: the caller's own arguments, less what the driver does not know.
        Some(unsafe { create(device, next, record, (&for_driver, allocator, created)) })
    };
    // SAFETY: valid usage.
    unsafe { on_device(owner, body) }
}

pub unsafe extern "system" fn create_render_pass2<const KHR: bool>(
    owner: vk::Device,
    info: *const vk::RenderPassCreateInfo2<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::RenderPass,
) -> vk::Result {
    let body = |device: &Device| {
        let next = if KHR {
            device.next.create_render_pass2_khr
        } else {
            device.next.create_render_pass2
        }?;
        // SAFETY: valid usage.
        let info = unsafe { info.as_ref() }?;
        let mut rewritten = Rewritten::default();
        // SAFETY: valid usage.
        let for_driver = unsafe { rewritten.for_driver(device, info) };
        let record = |_: &_, new| {
            // SAFETY: valid usage, and `create` passes a live handle.
            let known = unsafe { device.record_render_pass(new, describe_pass::version2(info)) };
            let routing = &device.routing;
            if routing.tiles == Answerer::Layer
                && routing.enabled.contains(&Extension::MergeFeedback)
            {
                // SAFETY: valid usage.
                unsafe { merge_feedback::write(info, &known.plan.merging) };
            }
        };
        // SAFETY: the caller's own arguments, less what the driver does not know.
        Some(unsafe { create(device, next, record, (&for_driver, allocator, created)) })
    };
    // SAFETY: valid usage.
    unsafe { on_device(owner, body) }
}

/// Holds the parts of a create info that had to be rewritten for the driver.
#[derive(Default)]
struct Rewritten<'a> {
    copies: chain::Copies,
    subpasses: Vec<vk::SubpassDescription2<'a>>,
    dependencies: Vec<vk::SubpassDependency2<'a>>,
    barriers: Vec<vk::MemoryBarrier2<'a>>,
}

impl<'a> Rewritten<'a> {
    /// # Safety
    /// `info` is valid. The result points into `self`.
    unsafe fn for_driver(
        &mut self,
        device: &Device,
        info: &vk::RenderPassCreateInfo2<'a>,
    ) -> vk::RenderPassCreateInfo2<'a> {
        let (hidden, mut info) = (&device.routing.hidden, *info);
        if hidden.is_empty() {
            return info;
        }
        // SAFETY: the caller's promise.
        self.subpasses = unsafe { slice(info.p_subpasses, info.subpass_count) }.to_vec();
        if hidden.contains(&Extension::MergeFeedback) {
            for head in self.subpasses.iter_mut().map(|s| &mut s.p_next).chain([&mut info.p_next]) {
                // SAFETY: the caller's promise.
                *head = unsafe { self.copies.without(*head, merge_feedback::STRUCTURE_TYPES) };
            }
        }
        if hidden.contains(&Extension::SubpassShading) {
            self.subpasses
                .iter_mut()
                .for_each(|s| subpass_shading::to_graphics(&mut s.pipeline_bind_point));
            // SAFETY: the caller's promise.
            unsafe { self.rewrite_dependencies(&info) };
            info.p_dependencies = self.dependencies.as_ptr();
        }
        info.p_subpasses = self.subpasses.as_ptr();
        info
    }

    /// # Safety
    /// `info` is valid.
    unsafe fn rewrite_dependencies(&mut self, info: &vk::RenderPassCreateInfo2<'a>) {
        // SAFETY: the caller's promise.
        self.dependencies = unsafe { slice(info.p_dependencies, info.dependency_count) }.to_vec();
        self.barriers = vec![vk::MemoryBarrier2::default(); self.dependencies.len()];
        for (dependency, stand_in) in self.dependencies.iter_mut().zip(&mut self.barriers) {
            // SAFETY: the caller's promise.
            let barrier = unsafe { chain::find(dependency.p_next) };
            let Some(translated) = barrier.and_then(subpass_shading::without_shading_stage) else {
                continue;
            };
            *stand_in = translated;
            // SAFETY: the caller's promise.
            stand_in.p_next =
                unsafe { self.copies.without(dependency.p_next, &[translated.s_type]) };
            dependency.p_next = std::ptr::from_ref(stand_in).cast();
        }
    }
}

destroy!(destroy_render_pass, RenderPass, |objects, handle| objects.render_passes.remove(handle));
