//! The draws of secondary command buffers, which are checked when they are executed in a pass.

use ash::vk;
use tilewise_core::internal::draws::Tracker;

use super::strays;
use crate::{
    ffi::{handle, valid::Valid},
    watch::Recorder,
};

/// `inherited` is there only for a secondary command buffer that continues a pass.
pub fn begin<'a>(
    recorder: Recorder<'_>,
    inherited: Option<Valid<'a, vk::CommandBufferInheritanceInfo<'a>>>,
) {
    let Some(mut tracker) = recorder.tracker() else { return };
    *tracker = match inherited.filter(|_| recorder.device.pipelines.is_some()) {
        Some(info) => {
            let state =
                info.chain().find::<vk::CommandBufferInheritanceViewportScissorInfoNV<'_>>();
            Tracker::continuing(state.is_some_and(|state| state.viewport_scissor2_d != vk::FALSE))
        }
        None => Tracker::default(),
    };
}

/// Several threads may execute it at once, so its draws move to where they can all read them.
pub fn end(recorder: Recorder<'_>) {
    if let Some(draws) = recorder.tracker().and_then(|mut tracker| tracker.finish()) {
        recorder.edit(|known| known.draws = Some(draws.into()));
    }
}

pub fn execute(primary: Recorder<'_>, secondaries: &[vk::CommandBuffer]) {
    let Some(mut tracker) = primary.tracker().filter(|_| primary.device.pipelines.is_some()) else {
        return;
    };
    for &secondary in secondaries {
        let buffers = &primary.device.objects.command_buffers;
        let draws = buffers.read(handle(secondary), |known| known.draws.clone()).flatten();
        for stray in tracker.execute(draws.as_deref()) {
            strays::report(primary, &stray);
        }
    }
    tracker.forget_state();
}
