//! Poisoning a render pass as it begins.
//!
//! The program keeps the pass that it asked for. The twin takes its place at each begin whose views
//! are known to be safe to clear.

use ash::vk;
use tilewise_core::internal::pass::operations::Aspect;

use super::{Clearable, DEPTH_STENCIL, clear_value, framebuffers, layers_of};
use crate::{
    ffi::valid::Valid,
    passes::PassInstance,
    state::poison::{ClearingPass, PoisonPlan},
    watch::Recorder,
};

/// The pass to begin in place of the program's, and its clear values.
pub struct Twin {
    pass: vk::RenderPass,
    values: Vec<vk::ClearValue>,
}

impl Twin {
    pub fn within<'a>(&'a self, info: vk::RenderPassBeginInfo<'a>) -> vk::RenderPassBeginInfo<'a> {
        info.render_pass(self.pass).clear_values(&self.values)
    }
}

/// Notes what is to follow the pass, and gives what to begin in its place, if anything.
pub fn begin<'a>(
    recorder: Recorder<'_>,
    pass: &PassInstance,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) -> Option<Twin> {
    let device = recorder.device;
    let (poison, plan) = (device.poison.as_ref()?, pass.render_pass()?.poison.as_ref()?);
    let (mut clearing_passes, mut poisoned, mut can_use_twin) = (Vec::new(), 0, true);
    let by_attachment = pass
        .attachments
        .chunk_by(|first, second| first.operation.attachment == second.operation.attachment);
    for (planned, attached) in plan.attachments.iter().zip(by_attachment.map(|aspects| &aspects[0]))
    {
        // A chain may change the area. And SwiftShader clears every layer of a view, even those that
        // the pass does not have.
        let layers = layers_of(attached.operation.roles.views, pass.surface.layers);
        let view = Clearable::of(device, attached)
            .filter(|view| !pass.has_chain && Some(view.layers) == layers);
        can_use_twin &= view.is_some() || planned.cleared.is_empty();
        if let Some((view, own)) = view.filter(|view| !view.is_transient).zip(planned.clearing_pass)
            && let Some(framebuffer) =
                framebuffers::find_or_create(device, info.framebuffer, pass.surface.size, view, own)
        {
            let begin =
                vk::RenderPassBeginInfo::default().render_pass(own).framebuffer(framebuffer);
            let value = clear_value(attached.operation.format);
            clearing_passes
                .push(ClearingPass::RenderPass(begin.render_area(info.render_area), value));
            poisoned += planned.discarded.len();
        }
    }
    recorder.edit(|known| known.clearing_passes = clearing_passes);
    let twin = plan.twin.filter(|_| can_use_twin);
    poisoned += twin.map_or(0, |_| plan.attachments.iter().map(|one| one.cleared.len()).sum());
    poison.count(device.reporter(), plan.dont_care_count, poisoned);
    // SAFETY: the values are read only of a pass that clears something.
    let given = if plan.has_clears { unsafe { info.values() }.get() } else { &[] };
    Some(Twin { pass: twin?, values: clear_values(pass, plan, given) })
}

fn clear_values(
    pass: &PassInstance,
    plan: &PoisonPlan,
    given: &[vk::ClearValue],
) -> Vec<vk::ClearValue> {
    let mut values = given.to_vec();
    values.resize(given.len().max(plan.attachments.len()), vk::ClearValue::default());
    for operation in pass.operations() {
        let index = operation.attachment.0 as usize;
        // Depth and stencil share a value, whose other half may be the program's.
        match operation.aspect {
            aspect if !plan.attachments[index].cleared.contains(&aspect) => {}
            Aspect::Color => values[index] = clear_value(operation.format),
            Aspect::Depth => values[index].depth_stencil.depth = DEPTH_STENCIL.depth,
            Aspect::Stencil => values[index].depth_stencil.stencil = DEPTH_STENCIL.stencil,
        }
    }
    values
}
