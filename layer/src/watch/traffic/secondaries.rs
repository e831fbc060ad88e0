//! Executing secondary command buffers.

use ash::vk;
use tilewise_core::internal::{findings::Check, traffic::StepId};

use crate::{
    digest::Digest,
    ffi::handle,
    state::traffic::Step,
    watch::{Recorder, place},
};

pub fn execute(primary: Recorder<'_>, secondary: vk::CommandBuffer) {
    let buffers = &primary.device.objects.command_buffers;
    // It is copied, since both command buffers may be behind one lock.
    let Some(mut inner) = buffers.read(handle(secondary), |known| known.recording.clone()) else {
        return primary.device.give_up_on_object(Check::Traffic, primary.command);
    };
    let labels = place::of_labels(primary);
    if labels != Digest::default() {
        inner.replace_steps(|step| within_labels(primary, labels, step));
    }
    primary.record(|recording| recording.append(&inner));
}

/// The step of a secondary command buffer, under the open labels of `primary`.
fn within_labels(primary: Recorder<'_>, labels: Digest, inner: StepId) -> Option<StepId> {
    let traffic = primary.device.traffic.as_ref()?;
    traffic.step_of(primary.device.reporter(), Digest::of((labels, inner)), || {
        let mut step = Step::clone(&traffic.step(inner));
        step.cause.labels.splice(..0, primary.labels());
        step
    })
}
