//! Planning a render pass's poison as it is created, and making the passes that the plan needs.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use tilewise_core::internal::pass::{
    format::Format,
    operations::{Aspect, Layout, LoadOp, Operation, StoreOp},
};

use crate::{
    ffi::valid::Chain,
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

/// Whether the chain leaves a render pass's areas and attachments as plain as they look.
fn is_harmless(chain: Chain<'_>) -> bool {
    use vk::StructureType as Type;
    const HARMLESS: [Type; 6] = [
        Type::RENDER_PASS_MULTIVIEW_CREATE_INFO,
        Type::RENDER_PASS_INPUT_ATTACHMENT_ASPECT_CREATE_INFO,
        Type::SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE,
        Type::RENDER_PASS_CREATION_CONTROL_EXT,
        Type::RENDER_PASS_CREATION_FEEDBACK_CREATE_INFO_EXT,
        Type::RENDER_PASS_SUBPASS_FEEDBACK_CREATE_INFO_EXT,
    ];
    chain.nodes().all(|node| HARMLESS.contains(&node.s_type))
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
    let count =
        |is_it: fn(&Operation) -> bool| known.operations.iter().filter(|one| is_it(one)).count();
    let dont_care_count = count(loads_nothing) + count(discards);
    if dont_care_count == 0 {
        return None;
    }
    let is_plain_pass = info.flags.is_empty()
        && is_harmless(info.chain())
        && info.subpasses().each().all(|subpass| is_harmless(subpass.chain()));
    let mut plan =
        PoisonPlan { twin: None, attachments: Vec::new(), dont_care_count, has_clears: false };
    let mut twin_attachments = Vec::new();
    let by_attachment =
        known.operations.chunk_by(|first, second| first.attachment == second.attachment);
    for (operations, given) in by_attachment.zip(info.attachments().get()) {
        // With no flag and no chain, it aliases nothing and has one layout.
        let is_plain = is_plain_pass && given.flags.is_empty() && given.p_next.is_null();
        let aspects = |is_wanted: &dyn Fn(&Operation) -> bool| {
            Vec::from_iter(
                operations.iter().filter(|one| is_plain && is_wanted(one)).map(|one| one.aspect),
            )
        };
        let cleared = aspects(&|one| loads_nothing(one) && one.roles.can_clear);
        let discarded =
            aspects(&|one| discards(one) && can_be_cleared_after(known, &operations[0]));
        plan.has_clears |= operations.iter().any(|one| match one.aspect {
            Aspect::Stencil => given.stencil_load_op == Load::CLEAR,
            _ => given.load_op == Load::CLEAR,
        });
        twin_attachments.push(clearing(*given, &cleared));
        let clearing_pass = create_clearing_pass(device, given, &discarded);
        plan.attachments.push(AttachmentPoison { cleared, discarded, clearing_pass });
    }
    if plan.attachments.iter().any(|attachment| !attachment.cleared.is_empty()) {
        plan.twin = create_twin(&twin_attachments);
    }
    Some(plan)
}

/// Only a view that the pass writes is sure to have an attachment's usage.
fn can_be_cleared_after(known: &RenderPass, operation: &Operation) -> bool {
    let is_written = known.pass.subpasses.iter().any(|subpass| {
        subpass
            .outputs()
            .chain(subpass.resolves.iter().copied())
            .any(|one| one == operation.attachment)
    });
    is_written && operation.layouts.after != Layout::Shared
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
