//! Poison for dynamic rendering.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use tilewise_core::internal::pass::{
    ViewMask,
    operations::{Aspect, is_read_only},
};

use super::{DEPTH_STENCIL, Poison, Sequel, color, layers_of, view_facts};
use crate::{
    ffi::{handle, valid::Valid},
    state::Device,
};

#[derive(Default)]
pub struct Attachments<'a> {
    colors: Vec<vk::RenderingAttachmentInfo<'a>>,
    depth: Option<vk::RenderingAttachmentInfo<'a>>,
    stencil: Option<vk::RenderingAttachmentInfo<'a>>,
}

impl<'a> Attachments<'a> {
    fn add(&mut self, aspect: Aspect, attachment: vk::RenderingAttachmentInfo<'a>) {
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

/// An empty pass that clears what the program's pass discarded.
pub struct Clearing {
    attachments: Attachments<'static>,
    area: vk::Rect2D,
    layers: u32,
    /// Which name of the command the program used, and so has enabled.
    name: usize,
}

// SAFETY: its only pointers are the attachments' chains, which are null.
unsafe impl Send for Clearing {}
// SAFETY: as for `Send`.
unsafe impl Sync for Clearing {}

impl Clearing {
    /// # Safety
    /// `commands` is recording, just after the pass that this was made for.
    pub unsafe fn record(&self, poison: &Poison, commands: vk::CommandBuffer) -> Option<()> {
        let (begin, end) =
            poison.next.begin_rendering[self.name].zip(poison.next.end_rendering[self.name])?;
        let info = vk::RenderingInfo::default().render_area(self.area).layer_count(self.layers);
        // SAFETY: it has some of the program's own views, in the layouts that they are in.
        unsafe {
            begin(commands, &self.attachments.within(info));
            end(commands);
        }
        Some(())
    }
}

/// Gives the attachments to begin with, and notes what is to follow the pass.
pub fn begin<'a>(
    poison: &Poison,
    device: &Device,
    commands: vk::CommandBuffer,
    info: Valid<'a, vk::RenderingInfo<'a>>,
    name: usize,
) -> Attachments<'a> {
    let layers = layers_of(ViewMask(info.view_mask), info.layer_count);
    // Both parts of a suspended pass get the same loads, and only the last one gets a sequel.
    let loads = !info.flags.contains(vk::RenderingFlags::RESUMING);
    let stores = !info.flags.contains(vk::RenderingFlags::SUSPENDING);
    let colors = info.colors().each().map(|one| (Aspect::Color, one));
    let others = [(Aspect::Depth, info.depth()), (Aspect::Stencil, info.stencil())];
    let (mut rewritten, mut discarded) = (Attachments::default(), Attachments::default());
    let (mut all, mut poisoned_loads, mut poisoned_stores) = (0, 0, 0);
    for (aspect, given) in
        colors.chain(others.into_iter().filter_map(|(aspect, one)| Some((aspect, one?))))
    {
        let mut attachment = *given;
        let is_used = given.image_view != vk::ImageView::null();
        let discards = is_used && stores && given.store_op == Store::DONT_CARE;
        all += usize::from(is_used && loads && given.load_op == Load::DONT_CARE)
            + usize::from(discards);
        let is_plain = info.p_next.is_null()
            && given.p_next.is_null()
            && !is_read_only(given.image_layout.as_raw(), aspect);
        if let Some(facts) = view_facts(device, given.image_view).filter(|_| is_plain) {
            let value = match aspect {
                Aspect::Color => vk::ClearValue { color: color(facts.format) },
                _ => vk::ClearValue { depth_stencil: DEPTH_STENCIL },
            };
            if given.load_op == Load::DONT_CARE {
                attachment = attachment.load_op(Load::CLEAR).clear_value(value);
                poisoned_loads += usize::from(loads);
            }
            if discards && layers.is_some() && !facts.is_transient {
                let own = vk::RenderingAttachmentInfo::default()
                    .image_view(given.image_view)
                    .image_layout(given.image_layout);
                discarded.add(
                    aspect,
                    own.load_op(Load::CLEAR).store_op(Store::STORE).clear_value(value),
                );
                poisoned_stores += 1;
            }
        }
        rewritten.add(aspect, attachment);
    }
    poison.count(all, poisoned_loads + poisoned_stores);
    if let Some(layers) = layers.filter(|_| poisoned_stores > 0) {
        let clearing = Clearing { attachments: discarded, area: info.render_area, layers, name };
        poison.sequels.insert(handle(commands), Sequel::Rendering(clearing));
    }
    rewritten
}
