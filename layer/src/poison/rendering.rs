//! Poisoning dynamic rendering as it begins.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use tilewise_core::internal::pass::{
    AttachmentIndex,
    operations::{LoadOp, Operation, StoreOp},
};

use super::{Clearable, clear_value, layers_of};
use crate::{
    ffi::attachments::Attachments,
    passes::{
        PassInstance,
        rendering_info::{AttachmentInfo, AttachmentSlot, RenderingInfo},
    },
    state::poison::ClearingPass,
    watch::Recorder,
};

/// Gives the attachments to begin with, and notes what is to follow the pass. `None` if poison is off.
pub fn begin<'a>(
    recorder: Recorder<'_>,
    pass: &PassInstance,
    info: &RenderingInfo<'a>,
) -> Option<Attachments<'a>> {
    let (device, poison) = (recorder.device, recorder.device.poison.as_ref()?);
    let layers = layers_of(info.views(), pass.surface.layers);
    let (mut rewritten, mut discarded) = (Attachments::default(), Attachments::default());
    let (mut all, mut poisoned_loads, mut poisoned_stores) = (0, 0, 0);
    for AttachmentSlot { aspect, index, given } in info.slots() {
        let mut attachment = *given;
        if let Some(attached) = pass.rendered(AttachmentIndex(index), aspect) {
            let Operation { load, store, format, roles, .. } = attached.operation;
            // Every part of a suspended pass gets the same loads, but only the first really loads,
            // and only the last stores.
            let loads_nothing = load == LoadOp::DontCare && !pass.resumes;
            let discards = store == StoreOp::DontCare && !pass.suspends;
            all += usize::from(loads_nothing) + usize::from(discards);
            let is_plain = !pass.has_chain && given.p_next.is_null() && roles.is_drawn_to;
            if let Some(Clearable { view, is_transient, .. }) =
                Clearable::of(device, attached).filter(|_| is_plain)
            {
                if load == LoadOp::DontCare {
                    attachment = attachment.load_op(Load::CLEAR).clear_value(clear_value(format));
                }
                poisoned_loads += usize::from(loads_nothing);
                if discards && layers.is_some() && !is_transient {
                    let own =
                        AttachmentInfo::default().image_view(view).image_layout(given.image_layout);
                    let own = own.load_op(Load::CLEAR).store_op(Store::STORE);
                    discarded.add(aspect, own.clear_value(clear_value(format)));
                    poisoned_stores += 1;
                }
            }
        }
        rewritten.add(aspect, attachment);
    }
    poison.count(device.reporter(), all, poisoned_loads + poisoned_stores);
    if let Some(layers) = layers.filter(|_| poisoned_stores > 0) {
        let clearing = ClearingPass::Rendering {
            info: vk::RenderingInfo::default()
                .render_area(info.info.render_area)
                .layer_count(layers),
            attachments: discarded.into(),
            is_khr: recorder.command.ends_with("KHR"),
        };
        recorder.edit(|known| known.clearing_passes = vec![clearing]);
    }
    Some(rewritten)
}
