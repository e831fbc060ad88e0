//! The commands that begin a pass.

use ash::vk;
use tilewise_core::internal::findings::Check;

use super::call::hook;
use crate::{
    ffi::valid::Valid,
    passes::{read_begin, rendering_info::RenderingInfo},
    watch::{Recorder, begin},
};

/// # Safety
/// The program is beginning this pass with `recorder`.
unsafe fn begin_render_pass<'a>(
    recorder: Recorder<'_>,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) {
    let device = recorder.device;
    let Some(pass) = &read_begin::render_pass(device, info) else {
        return device.give_up_on_object(Check::All, recorder.command);
    };
    // SAFETY: a framebuffer in which a pass is beginning is live.
    let ask = || unsafe { device.next.framebuffer_tiles(info.framebuffer) };
    begin::watch(recorder, pass, &|| device.may_ask_for_tiles().then(ask)?);
}

hook!(
    pub fn render_pass(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::RenderPassBeginInfo<'_>,
        contents: vk::SubpassContents,
    ) {
        // SAFETY: these are the command's own arguments.
        unsafe { begin_render_pass(call.recorder(device), info) };
    }
);

hook!(
    pub fn render_pass2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::RenderPassBeginInfo<'_>,
        subpass: *const vk::SubpassBeginInfo<'_>,
    ) {
        // SAFETY: these are the command's own arguments.
        unsafe { begin_render_pass(call.recorder(device), info) };
    }
);

hook!(
    pub fn rendering(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::RenderingInfo<'_>,
    ) {
        let Some(pass) = &read_begin::rendering(device, &RenderingInfo::of(info)) else {
            device.give_up_on_object(Check::All, call.command);
            return None;
        };
        // SAFETY: the program is beginning to render with this very structure.
        let ask = || unsafe { device.next.rendering_tiles(&info) };
        begin::watch(call.recorder(device), pass, &|| device.may_ask_for_tiles().then(ask)?);
    }
);
