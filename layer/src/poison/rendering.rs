//! Poisoning dynamic rendering as it begins.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use tilewise_core::internal::pass::{
    AttachmentIndex,
    operations::{Aspect, LoadOp, Operation, StoreOp},
};

use super::{Clearable, clear_value, layers_of};
use crate::{
    passes::{
        PassInstance,
        rendering_info::{AttachmentInfo, AttachmentSlot, RenderingInfo},
    },
    state::poison::{ClearingPass, DiscardedView},
    watch::Recorder,
};

#[derive(Default)]
pub struct Attachments<'a> {
    colors: Vec<AttachmentInfo<'a>>,
    depth: Option<AttachmentInfo<'a>>,
    stencil: Option<AttachmentInfo<'a>>,
}

impl<'a> Attachments<'a> {
    pub(super) fn clearing(views: &[DiscardedView]) -> Self {
        let mut all = Self::default();
        for &DiscardedView { aspect, view, layout, format } in views {
            let own = AttachmentInfo::default().image_view(view).image_layout(layout);
            all.add(
                aspect,
                own.load_op(Load::CLEAR).store_op(Store::STORE).clear_value(clear_value(format)),
            );
        }
        all
    }

    fn add(&mut self, aspect: Aspect, attachment: AttachmentInfo<'a>) {
        match aspect {
            Aspect::Color => self.colors.push(attachment),
            Aspect::Depth => self.depth = Some(attachment),
            Aspect::Stencil => self.stencil = Some(attachment),
        }
    }

    /// `info`, pointing to these attachments.
    pub fn within<'b>(&'b self, info: vk::RenderingInfo<'b>) -> vk::RenderingInfo<'b> {
        let info = info.color_attachments(&self.colors);
        let info = self.depth.as_ref().map_or(info, |depth| info.depth_attachment(depth));
        self.stencil.as_ref().map_or(info, |stencil| info.stencil_attachment(stencil))
    }
}

/// Gives the attachments to begin with, and notes what is to follow the pass. `None` if poison is off.
pub fn begin<'a>(
    recorder: Recorder<'_>,
    pass: &PassInstance,
    info: &RenderingInfo<'a>,
) -> Option<Attachments<'a>> {
    let (device, poison) = (recorder.device, recorder.device.poison.as_ref()?);
    let layers = layers_of(info.views(), pass.surface.layers);
    let (mut rewritten, mut discarded) = (Attachments::default(), Vec::new());
    let (mut all, mut poisoned_loads) = (0, 0);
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
                    discarded.push(DiscardedView {
                        aspect,
                        view,
                        layout: given.image_layout,
                        format,
                    });
                }
            }
        }
        rewritten.add(aspect, attachment);
    }
    poison.count(device.reporter(), all, poisoned_loads + discarded.len());
    if let Some(layers) = layers.filter(|_| !discarded.is_empty()) {
        let (area, is_khr) = (info.info.render_area, recorder.command.ends_with("KHR"));
        let clearing = ClearingPass::Rendering { views: discarded, area, layers, is_khr };
        recorder.edit(|known| known.clearing_passes = vec![clearing]);
    }
    Some(rewritten)
}
