//! The framebuffers of the clearing passes. Each is made when it is first needed.

use ash::vk;
use tilewise_core::internal::geometry::Extent;

use super::Clearable;
use crate::{
    ffi::handle,
    state::{Device, poison::OwnFramebuffer},
};

/// For one view of `theirs`, which is the program's framebuffer and has this size.
pub(super) fn find_or_create(
    device: &Device,
    theirs: vk::Framebuffer,
    size: Extent,
    Clearable { view, layers, .. }: Clearable,
    clearing_pass: vk::RenderPass,
) -> Option<vk::Framebuffer> {
    let all = &device.poison.as_ref()?.framebuffers;
    let is_it = |own: &&OwnFramebuffer| (own.view, own.layers) == (view, layers);
    let known = all.get(&handle(theirs)).and_then(|own| Some(own.iter().find(is_it)?.handle));
    known.or_else(|| {
        let views = [view];
        let info =
            vk::FramebufferCreateInfo::default().render_pass(clearing_pass).attachments(&views);
        let info = info.width(size.width).height(size.height).layers(layers);
        // SAFETY: the program draws to this much of the view, in the format of our pass.
        let created = unsafe { device.next.create_framebuffer(&info) }?;
        all.entry(handle(theirs)).or_default().push(OwnFramebuffer {
            view,
            layers,
            handle: created,
        });
        Some(created)
    })
}

/// # Safety
/// The program is destroying this framebuffer.
pub unsafe fn destroy_with_framebuffer(device: &Device, theirs: vk::Framebuffer) {
    let removed =
        device.poison.as_ref().and_then(|poison| poison.framebuffers.remove(&handle(theirs)));
    for own in removed.into_iter().flat_map(|(_, own)| own) {
        // SAFETY: only commands that use the program's framebuffer use ours, and those are done.
        unsafe { device.next.destroy_framebuffer(own.handle) };
    }
}

/// # Safety
/// The program is destroying this view.
pub unsafe fn destroy_with_view(device: &Device, view: vk::ImageView) {
    let mut removed = Vec::new();
    for mut all in device.poison.iter().flat_map(|poison| poison.framebuffers.iter_mut()) {
        removed.extend(all.extract_if(.., |own| own.view == view));
    }
    for own in removed {
        // SAFETY: only commands that use the program's view use our framebuffer, and those are done.
        unsafe { device.next.destroy_framebuffer(own.handle) };
    }
}
