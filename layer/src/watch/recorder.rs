//! A command on its way into a command buffer.

use std::cell::RefMut;

use ash::vk;
use tilewise_core::internal::{
    draws::Tracker,
    pass::PerAttachment,
    traffic::{Event, Recording, Understanding},
};

use crate::{
    ffi::{handle, per_buffer::Exclusive},
    state::{CommandBuffer, Device},
};

#[derive(Clone, Copy)]
pub struct Recorder<'a> {
    pub device: &'a Device,
    /// The command's name.
    pub command: &'static str,
    pub commands: vk::CommandBuffer,
    /// `None` for a present, which has no command buffer.
    pub exclusive: Option<Exclusive<'a>>,
}

impl<'a> Recorder<'a> {
    /// `None` unless traffic is followed. It holds no lock.
    pub fn tracker(self) -> Option<RefMut<'a, Tracker>> {
        self.device.trackers.as_ref()?.get(self.exclusive?).try_borrow_mut().ok()
    }

    /// `edit` runs under a lock. It does not run for a command buffer that is not followed.
    pub fn edit<R>(self, edit: impl FnOnce(&mut CommandBuffer) -> R) -> Option<R> {
        self.device.objects.command_buffers.update(handle(self.commands), edit)
    }

    /// As [`Self::edit`], and only while traffic is followed.
    pub fn record(self, record: impl FnOnce(&mut Recording)) {
        if self.device.traffic.is_some() {
            self.edit(|known| record(&mut known.recording));
        }
    }

    pub fn record_events(self, events: impl IntoIterator<Item = Event>) {
        // They are gathered before the lock is taken, since that looks at other tables.
        let events = PerAttachment::from_iter(events);
        if !events.is_empty() {
            self.record(|recording| events.into_iter().for_each(|event| recording.push(event)));
        }
    }

    /// For a command that touches no followed image, but has to stay between its two passes.
    pub fn record_work(self) {
        self.record(|recording| recording.push(Event::Work));
    }

    pub fn record_opaque_command(self) {
        self.record(Recording::opaque_command);
    }

    /// For a command with chains or flags. If it is unread, it may do anything to these images.
    pub fn limit_understanding(
        self,
        understanding: Understanding,
        images: impl IntoIterator<Item = vk::Image>,
    ) {
        if understanding.unread().is_some() {
            let tracked =
                images.into_iter().filter_map(|image| self.device.objects.image(image)?.tracked);
            self.record_events(tracked.map(|tracked| Event::Expose(tracked.key)));
        }
        if understanding != Understanding::Whole {
            self.record(|recording| recording.limit_understanding(understanding));
        }
    }

    /// The open debug labels, outermost first.
    pub fn labels(self) -> Vec<String> {
        self.edit(|known| known.labels.iter().map(|(text, _)| text.clone()).collect())
            .unwrap_or_default()
    }
}
