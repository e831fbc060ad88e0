//! The commands that begin a pass.

use ash::vk;
use tilewise_core::settings::Extension;

use super::call::hook;
use crate::{ffi::valid::Valid, queries::rendering::Rendering, state::Device, watch::render_area};

/// Without the extension, the layer may not ask the driver for tiles.
fn may_ask_for_tiles(device: &Device) -> bool {
    device.routing.enabled.contains(&Extension::TileProperties)
}

/// # Safety
/// The program is beginning this pass on `device`.
#[inline(always)]
unsafe fn watch<'a>(
    device: &Device,
    command: &'static str,
    commands: vk::CommandBuffer,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) {
    render_area::begin_render_pass(device, command, commands, info, move || {
        // SAFETY: a framebuffer in which a pass is beginning is live.
        may_ask_for_tiles(device)
            .then(|| unsafe { device.next.framebuffer_tiles(info.framebuffer) })?
    });
}

hook!(
    pub fn render_pass(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::RenderPassBeginInfo<'_>,
        contents: vk::SubpassContents,
    ) {
        // SAFETY: the device is that of the command buffer.
        unsafe { watch(device, call.command, call.handle, info) };
    }
);

hook!(
    pub fn render_pass2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::RenderPassBeginInfo<'_>,
        subpass: *const vk::SubpassBeginInfo<'_>,
    ) {
        // SAFETY: the device is that of the command buffer.
        unsafe { watch(device, call.command, call.handle, info) };
    }
);

hook!(
    pub fn rendering(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::RenderingInfo<'_>,
    ) {
        render_area::begin_rendering(
            device,
            call.command,
            call.handle,
            &Rendering::of(info),
            || {
                // SAFETY: the program is beginning to render with this very structure.
                may_ask_for_tiles(device).then(|| unsafe { device.next.rendering_tiles(&info) })?
            },
        );
    }
);
