//! Following where draws can reach, and reporting those that leave the render area.

pub mod pipelines;

use tilewise_core::internal::traffic::Recording;

use super::Recorder;
use crate::passes::PassInstance;

pub fn begin_pass(recorder: Recorder<'_>, _pass: &PassInstance) {
    let Some(mut tracker) = recorder.tracker() else { return };
    tracker.begin_pass();
}

pub fn next_subpass(recorder: Recorder<'_>) {
    recorder.tracker().iter_mut().for_each(|tracker| tracker.next_subpass());
    recorder.record(Recording::next_subpass);
}

pub fn end_pass(recorder: Recorder<'_>) {
    recorder.tracker().iter_mut().for_each(|tracker| _ = tracker.end_pass());
    recorder.record(Recording::end_pass);
}
