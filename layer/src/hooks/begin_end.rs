//! The commands that begin and end a pass.

use ash::vk;
use tilewise_core::internal::findings::Check;

use super::call::hook;
use crate::{
    ffi::valid::Valid,
    passes::{read_begin, rendering_info::RenderingInfo, understanding},
    poison::{self, render_pass::Twin},
    watch::{Recorder, begin, draws},
};

/// Gives the pass that poison begins in place of the program's, if there is one.
///
/// # Safety
/// The program is beginning this pass with `recorder`.
unsafe fn beginning<'a>(
    recorder: Recorder<'_>,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) -> Option<Twin> {
    let device = recorder.device;
    let Some(pass) = &read_begin::render_pass(device, info) else {
        device.give_up_on_object(Check::All, recorder.command);
        return None;
    };
    // SAFETY: a framebuffer in which a pass is beginning is live.
    let ask = || unsafe { device.next.framebuffer_tiles(info.framebuffer) };
    begin::watch(recorder, pass, &|| device.may_ask_for_tiles().then(ask)?);
    poison::render_pass::begin(recorder, pass, info)
}

hook!(
    pub fn begin_render_pass(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::RenderPassBeginInfo<'_>,
        contents: vk::SubpassContents,
    ) {
        // SAFETY: these are the command's own arguments.
        let twin = unsafe { beginning(call.recorder(device), info) }?;
        // SAFETY: the twin is compatible with the program's pass.
        call.down_as(|next| unsafe { next(call.handle, &twin.within(*info), contents) });
    }
);

hook!(
    pub fn begin_render_pass2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::RenderPassBeginInfo<'_>,
        #[input] subpass: *const vk::SubpassBeginInfo<'_>,
    ) {
        // SAFETY: these are the command's own arguments.
        let twin = unsafe { beginning(call.recorder(device), info) };
        call.recorder(device)
            .limit_understanding(understanding::of_pass_chain(subpass.chain()), []);
        let twin = twin?;
        // SAFETY: the twin is compatible with the program's pass.
        call.down_as(|next| unsafe { next(call.handle, &twin.within(*info), subpass.get()) });
    }
);

hook!(
    pub fn begin_rendering(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::RenderingInfo<'_>,
    ) {
        let (recorder, given) = (call.recorder(device), RenderingInfo::of(info));
        let Some(pass) = &read_begin::rendering(device, &given) else {
            device.give_up_on_object(Check::All, call.command);
            return None;
        };
        // SAFETY: the program is beginning to render with this very structure.
        let ask = || unsafe { device.next.rendering_tiles(&info) };
        begin::watch(recorder, pass, &|| device.may_ask_for_tiles().then(ask)?);
        let poisoned = poison::rendering::begin(recorder, pass, &given)?;
        // SAFETY: only loads differ, each of an aspect that can be drawn to.
        call.down_as(|next| unsafe { next(call.handle, &poisoned.within(*info)) });
    }
);

hook!(
    pub fn end((device, call): vk::CommandBuffer) {
        draws::end_pass(call.recorder(device));
        call.down();
        // SAFETY: the call has just ended the pass.
        unsafe { poison::after_pass(call.recorder(device)) };
    }
);

hook!(
    /// It also stands for `vkCmdEndRendering2KHR`, whose structure has only a chain too.
    pub fn end2(
        (device, call): vk::CommandBuffer,
        #[optional] info: *const vk::SubpassEndInfo<'_>,
    ) {
        let chain = info.map(|info| understanding::of_pass_chain(info.chain()));
        call.recorder(device).limit_understanding(chain.unwrap_or_default(), []);
        draws::end_pass(call.recorder(device));
        call.down();
        // SAFETY: the call has just ended the pass.
        unsafe { poison::after_pass(call.recorder(device)) };
    }
);
