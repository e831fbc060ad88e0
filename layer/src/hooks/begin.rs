//! The commands that begin a pass.

use ash::vk;
use tilewise_core::internal::findings::Check;

use super::call::hook;
use crate::{
    ffi::valid::Valid,
    state::Device,
    watch::render_area::{self, BeginCommand},
};

/// # Safety
/// The program is beginning this pass on `device`.
unsafe fn watch<'a>(
    device: &Device,
    command: &'static str,
    commands: vk::CommandBuffer,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) {
    // SAFETY: a framebuffer in which a pass is beginning is live.
    let ask = move || unsafe { device.next.framebuffer_tiles(info.framebuffer) };
    let driver_tiles = move || device.may_ask_for_tiles().then(ask)?;
    let beginning = BeginCommand { device, command, commands, driver_tiles };
    if render_area::begin_render_pass(beginning, info).is_none() {
        device.give_up_on_object(Check::All, command);
    }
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
        // SAFETY: the program is beginning to render with this very structure.
        let ask = || unsafe { device.next.rendering_tiles(&info) };
        let driver_tiles = || device.may_ask_for_tiles().then(ask)?;
        let beginning =
            BeginCommand { device, command: call.command, commands: call.handle, driver_tiles };
        if render_area::begin_rendering(beginning, info).is_none() {
            device.give_up_on_object(Check::All, call.command);
        }
    }
);
