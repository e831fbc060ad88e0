//! Poisoning a render pass as it begins.
//!
//! The program keeps the pass that it asked for. The twin takes its place at each begin whose views
//! are known to be safe to clear.

use ash::vk;
use tilewise_core::internal::{findings::SkipReason, pass::operations::Aspect};

use super::{
    Clearable, DEPTH_STENCIL, check_structures, clear_value, framebuffers, layers_of, skip_if,
};
use crate::{
    ffi::valid::Valid,
    passes::{AttachedAspect, PassInstance, understanding::of_pass_chain},
    state::{
        Device,
        poison::{ClearingPass, PoisonPlan},
    },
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
    let (mut clearing_passes, mut twin) = (Vec::new(), plan.twin.ok_or(SkipReason::DriverRefused));
    let by_attachment = pass
        .attachments
        .chunk_by(|first, second| first.operation.attachment == second.operation.attachment);
    for (planned, attached) in plan.attachments.iter().zip(by_attachment.map(|aspects| &aspects[0]))
    {
        let view = check_structures(of_pass_chain(info.chain()))
            .and_then(|()| clearable(device, pass, attached));
        // The twin clears all of its attachments or none.
        if !planned.cleared.is_empty() {
            twin = view.and(twin);
        }
        if !planned.discarded.is_empty() {
            let clearing = view.and_then(|view| {
                skip_if(view.has_sample_locations, SkipReason::SampleLocations)?;
                let own = planned.clearing_pass.ok_or(SkipReason::DriverRefused)?;
                let size = pass.surface.size;
                let framebuffer =
                    framebuffers::find_or_create(device, info.framebuffer, size, view, own);
                let begin = vk::RenderPassBeginInfo::default()
                    .render_pass(own)
                    .framebuffer(framebuffer.ok_or(SkipReason::DriverRefused)?)
                    .render_area(info.render_area);
                Ok(ClearingPass::RenderPass(begin, clear_value(attached.operation.format)))
            });
            poison.count(planned.discarded.len(), clearing.map(|one| clearing_passes.push(one)));
        }
    }
    recorder.edit(|known| known.clearing_passes = clearing_passes);
    poison.count(plan.attachments.iter().map(|one| one.cleared.len()).sum(), twin.map(drop));
    plan.skipped.iter().for_each(|&reason| poison.count(1, Err(reason)));
    poison.write_if_due(device.reporter());
    let has_values = plan.attachments.iter().any(|one| !one.cleared_by_program.is_empty());
    // SAFETY: the values are read only of a pass that clears something.
    let given = if has_values { unsafe { info.values() }.get() } else { &[] };
    Some(Twin { pass: twin.ok()?, values: clear_values(pass, plan, given) })
}

fn clearable(
    device: &Device,
    pass: &PassInstance,
    attached: &AttachedAspect,
) -> Result<Clearable, SkipReason> {
    let view = Clearable::of(device, attached)?;
    // SwiftShader clears every layer of a view, even those that the pass does not have.
    let layers = layers_of(attached.operation.roles.views, pass.surface.layers)?;
    skip_if(view.layers != layers, SkipReason::ExtraLayers)?;
    Ok(view)
}

/// The program's value for each aspect that it clears, and poison for the others. What the program
/// gave for those is ignored, and so may not be valid.
fn clear_values(
    pass: &PassInstance,
    plan: &PoisonPlan,
    given: &[vk::ClearValue],
) -> Vec<vk::ClearValue> {
    let mut values = given.to_vec();
    values.resize(plan.attachments.len(), vk::ClearValue::default());
    for operation in pass.operations() {
        let index = operation.attachment.0 as usize;
        match operation.aspect {
            aspect if plan.attachments[index].cleared_by_program.contains(&aspect) => {}
            Aspect::Color => values[index] = clear_value(operation.format),
            Aspect::Depth => values[index].depth_stencil.depth = DEPTH_STENCIL.depth,
            Aspect::Stencil => values[index].depth_stencil.stencil = DEPTH_STENCIL.stencil,
        }
    }
    values
}
