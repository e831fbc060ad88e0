//! Planning a render pass's poison as it is created, and making the passes that the plan needs.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use tilewise_core::internal::{
    findings::SkipReason,
    pass::{
        format::Format,
        operations::{Aspect, LoadOp, Operation, StoreOp},
    },
};

use super::{check_structures, rules};
use crate::{
    passes::create_info::CreateInfo,
    state::{
        Device, RenderPass,
        poison::{AttachmentPoison, PoisonPlan},
    },
};

/// The attachment, with `LOAD_OP_CLEAR` for these aspects.
fn clearing<'a>(
    attachment: vk::AttachmentDescription2<'a>,
    aspects: &[Aspect],
) -> vk::AttachmentDescription2<'a> {
    aspects.iter().fold(attachment, |attachment, aspect| match aspect {
        Aspect::Stencil => attachment.stencil_load_op(Load::CLEAR),
        _ => attachment.load_op(Load::CLEAR),
    })
}

fn loads_nothing(operation: &Operation) -> bool {
    operation.load == LoadOp::DontCare && !operation.is_resolved_to
}

fn discards(operation: &Operation) -> bool {
    operation.store == StoreOp::DontCare
}

/// `create_twin` makes the program's pass again, with these attachments. `None` if poison is off, or the
/// pass has nothing to poison.
pub fn plan(
    device: &Device,
    info: CreateInfo<'_>,
    known: &RenderPass,
    create_twin: impl FnOnce(&[vk::AttachmentDescription2<'_>]) -> Option<vk::RenderPass>,
) -> Option<PoisonPlan> {
    device.poison.as_ref()?;
    if !known.operations.iter().any(|one| loads_nothing(one) || discards(one)) {
        return None;
    }
    let (mut plan, mut twin_attachments) = (PoisonPlan::default(), Vec::new());
    let is_plain = check_structures(known.understanding);
    let by_attachment =
        known.operations.chunk_by(|first, second| first.attachment == second.attachment);
    for (operations, given) in by_attachment.zip(info.attachments().each()) {
        let is_plain = is_plain.and(rules::check_attachment(given));
        let mut planned = AttachmentPoison::default();
        for operation in operations {
            let mut sort =
                |outcome: Result<(), SkipReason>, poisoned: &mut Vec<Aspect>| match is_plain
                    .and(outcome)
                {
                    Ok(()) => poisoned.push(operation.aspect),
                    Err(reason) => plan.skipped.push(reason),
                };
            if loads_nothing(operation) {
                sort(rules::check_load(info, operation), &mut planned.cleared);
            }
            if discards(operation) {
                sort(rules::check_store(known, given, operation), &mut planned.discarded);
            }
            let is_stencil = operation.aspect == Aspect::Stencil;
            if Load::CLEAR == if is_stencil { given.stencil_load_op } else { given.load_op } {
                planned.cleared_by_program.push(operation.aspect);
            }
        }
        twin_attachments.push(clearing(*given, &planned.cleared));
        planned.clearing_pass = create_clearing_pass(device, &given, &planned.discarded);
        plan.attachments.push(planned);
    }
    if plan.attachments.iter().any(|attachment| !attachment.cleared.is_empty()) {
        plan.twin = create_twin(&twin_attachments);
    }
    Some(plan)
}

/// A pass that clears these aspects of one attachment. `None` if there are none.
fn create_clearing_pass(
    device: &Device,
    given: &vk::AttachmentDescription2<'_>,
    aspects: &[Aspect],
) -> Option<vk::RenderPass> {
    if aspects.is_empty() {
        return None;
    }
    let cleared = clearing(given.load_op(Load::LOAD).stencil_load_op(Load::LOAD), aspects);
    let attachments = [vk::AttachmentDescription::default()
        .format(given.format)
        .samples(given.samples)
        .load_op(cleared.load_op)
        .stencil_load_op(cleared.stencil_load_op)
        .store_op(Store::STORE)
        .stencil_store_op(Store::STORE)
        .initial_layout(given.final_layout)
        .final_layout(given.final_layout)];
    let colors = [vk::AttachmentReference {
        attachment: 0,
        layout: vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL,
    }];
    let depth = colors[0].layout(vk::ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL);
    let subpasses = [match Format(given.format.as_raw()).is_depth_stencil() {
        true => vk::SubpassDescription::default().depth_stencil_attachment(&depth),
        false => vk::SubpassDescription::default().color_attachments(&colors),
    }];
    let (outside, inside) =
        (vk::PipelineStageFlags::ALL_COMMANDS, vk::PipelineStageFlags::ALL_GRAPHICS);
    let any = vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE;
    let dependency = vk::SubpassDependency::default().src_access_mask(any).dst_access_mask(any);
    let dependencies = [
        dependency.src_subpass(vk::SUBPASS_EXTERNAL).src_stage_mask(outside).dst_stage_mask(inside),
        dependency.dst_subpass(vk::SUBPASS_EXTERNAL).src_stage_mask(inside).dst_stage_mask(outside),
    ];
    let info = vk::RenderPassCreateInfo::default()
        .attachments(&attachments)
        .subpasses(&subpasses)
        .dependencies(&dependencies);
    // SAFETY: the program draws to this format, and ends a pass in this layout.
    unsafe { device.next.create_render_pass(&info) }
}

/// # Safety
/// The program is destroying the render pass that the plan was made for.
pub unsafe fn destroy(device: &Device, plan: &PoisonPlan) {
    for own in plan.attachments.iter().filter_map(|one| one.clearing_pass).chain(plan.twin) {
        // SAFETY: only commands that use the program's pass use ours, and those are done.
        unsafe { device.next.destroy_render_pass(own) };
    }
}
