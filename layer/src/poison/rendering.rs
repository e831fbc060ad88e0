//! Poisoning dynamic rendering as it begins.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use tilewise_core::internal::{
    findings::SkipReason,
    pass::{
        AttachmentIndex,
        operations::{LoadOp, Operation, StoreOp},
    },
};

use super::{Clearable, check_structures, clear_value, layers_of, skip_if};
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
    let mut has_discarded = false;
    for AttachmentSlot { aspect, index, given } in info.slots() {
        let mut attachment = *given;
        if let Some(attached) = pass.rendered(AttachmentIndex(index), aspect) {
            let Operation { load, store, format, roles, .. } = attached.operation;
            let view = check_structures(info.understanding)
                .and(skip_if(!roles.is_drawn_to, SkipReason::ReadOnly))
                .and_then(|()| Clearable::of(device, attached));
            // Every part of a suspended pass gets the same loads, but only the first really loads,
            // and only the last stores.
            if load == LoadOp::DontCare {
                if view.is_ok() {
                    attachment = attachment.load_op(Load::CLEAR).clear_value(clear_value(format));
                }
                poison.count((!pass.resumes).into(), view.map(drop));
            }
            if store == StoreOp::DontCare && !pass.suspends {
                let view = layers.and(view);
                if let Ok(Clearable { view, .. }) = view {
                    let own =
                        AttachmentInfo::default().image_view(view).image_layout(given.image_layout);
                    let own = own.load_op(Load::CLEAR).store_op(Store::STORE);
                    discarded.add(aspect, own.clear_value(clear_value(format)));
                    has_discarded = true;
                }
                poison.count(1, view.map(drop));
            }
        }
        rewritten.add(aspect, attachment);
    }
    poison.write_if_due(device.reporter());
    if let Some(layers) = layers.ok().filter(|_| has_discarded) {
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
