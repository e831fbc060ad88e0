//! The submitted work of one device: its queues and frames, and what is found in it.

use std::collections::VecDeque;

use super::{
    contents::{EVERYWHERE, Fate},
    events::{Event, ImageInfo, ImageKey, Queue, Region},
    fixes::transient::TransientImages,
    forgotten,
    frames::FrameSteps,
    replay::Replay,
    schedule::{Point, QueueOperation, Schedule, SemaphoreKey, SemaphoreType, Sequence},
    tallies::Update,
};
use crate::internal::findings::Totals;

/// The submitted work of one device.
#[derive(Default)]
pub struct Analysis {
    schedule: Schedule,
    replay: Replay,
    transient_images: TransientImages,
    /// Images that end once the work that was submitted before has been replayed.
    destroyed: VecDeque<(Sequence, ImageKey)>,
    first_queue: Option<Queue>,
    last_queue: Option<Queue>,
    has_several_queues: bool,
    /// The totals of the last update that had any.
    written: Option<Totals>,
    bytes_before_frame: u64,
    has_frame_begun: bool,
    is_finished: bool,
}

impl Analysis {
    /// Starts to follow an image, all of which is undefined.
    pub fn add_image(&mut self, image: ImageInfo) -> ImageKey {
        self.transient_images.add(&image);
        self.replay.images.add(image)
    }

    /// Changes what is known of an image that is still followed.
    pub fn edit_image(&mut self, key: ImageKey, edit: impl FnOnce(&mut ImageInfo)) {
        if let Some(state) = self.replay.images.states.get_mut(&key) {
            self.transient_images.remove(&state.info);
            edit(&mut state.info);
            self.transient_images.add(&state.info);
        }
    }

    /// The image is destroyed, so that its unread stores can be judged.
    pub fn remove_image(&mut self, key: ImageKey) {
        self.destroyed.push_back((self.schedule.submitted, key));
        self.run_held();
    }

    fn end_image(&mut self, key: ImageKey) {
        let Replay { partly_lost, images, tallies, .. } = &mut self.replay;
        partly_lost.remove(&key);
        let Some(mut state) = images.states.remove(&key) else { return };
        for contents in state.aspects.iter_mut().flatten() {
            contents.pixels.discard(EVERYWHERE);
            contents.lose(EVERYWHERE, Fate::OVERWRITTEN, &state.info, tallies);
        }
        self.transient_images.judge(&state, tallies);
    }

    /// From now on every image counts as read. Says whether that is new.
    pub fn expose_all(&mut self) -> bool {
        self.replay.images.expose_all()
    }

    /// Starts to follow a semaphore. A wait for any other one is ignored.
    pub fn add_semaphore(&mut self, key: SemaphoreKey, kind: SemaphoreType) {
        self.schedule.add_semaphore(key, kind);
    }

    /// From now on it can be signalled in ways that are not seen.
    pub fn share_semaphore(&mut self, key: SemaphoreKey) {
        self.schedule.share_semaphore(key);
    }

    /// The semaphore is destroyed.
    pub fn remove_semaphore(&mut self, key: SemaphoreKey) {
        self.schedule.remove_semaphore(key);
        self.run_held();
    }

    /// The program has called `vkSignalSemaphore`.
    pub fn signal_from_host(&mut self, point: Point) {
        self.schedule.promise(point);
        self.run_held();
        self.schedule.signal(point);
        self.run_held();
    }

    /// Replays the operation once all that it waits for has been replayed.
    pub fn enqueue(&mut self, queue: Queue, operation: QueueOperation<'_>) {
        match operation {
            QueueOperation::BeginBatch => {
                self.has_several_queues |= *self.first_queue.get_or_insert(queue) != queue
            }
            // Joining two passes would move the semaphore.
            QueueOperation::Wait(_) | QueueOperation::Signal(_) => self.replay.previous.interrupt(),
            _ => {}
        }
        match self.schedule.admit(queue, operation) {
            Some(operation) => self.run(queue, operation),
            None => self.run_held(),
        }
    }

    fn run_held(&mut self) {
        while let Some((queue, operation)) = self.schedule.next() {
            // A host wait that came while this was held went unrecorded, so assume one.
            self.replay.previous.interrupt();
            self.run(queue, operation);
        }
        let oldest = self.schedule.oldest_held().unwrap_or(Sequence::MAX);
        while let Some((_, key)) = self.destroyed.pop_front_if(|(sequence, _)| *sequence < oldest) {
            self.end_image(key);
        }
    }

    fn run(&mut self, queue: Queue, operation: QueueOperation<'_>) {
        // One queue runs in the order of submission, whatever it waits for.
        if let Some(why) = &self.schedule.guess
            && self.has_several_queues
            && self.replay.images.expose_all()
        {
            self.replay.tallies.give_up(why.clone());
        }
        match operation {
            QueueOperation::BeginBatch => self.begin_batch(queue),
            QueueOperation::Execute(recording) => {
                recording.events.iter().for_each(|event| self.replay.event(event))
            }
            QueueOperation::Present(image) => {
                let (image, levels, layers) = (Some(image), u32::MAX, u32::MAX);
                self.replay.event(&Event::Read(Region {
                    image,
                    levels,
                    layers,
                    ..Region::default()
                }));
            }
            QueueOperation::EndFrame => self.end_frame(),
            QueueOperation::Wait(_) | QueueOperation::Signal(_) => {}
        }
    }

    fn begin_batch(&mut self, queue: Queue) {
        self.has_frame_begun = true;
        self.replay.previous.begin_batch();
        if self.last_queue.replace(queue) != Some(queue) {
            self.replay.change_queue();
        }
        // Work on another queue could come between two batches.
        if self.has_several_queues {
            self.replay.previous.interrupt();
        }
    }

    /// The program has looked at its work, so what it submits next may depend on the result.
    pub fn wait(&mut self) {
        self.replay.previous.interrupt();
    }

    /// Does nothing if nothing was submitted since the last end, as with several windows.
    fn end_frame(&mut self) {
        if std::mem::take(&mut self.has_frame_begun) {
            let Replay { partly_lost, images, tallies, .. } = &mut self.replay;
            forgotten::end_frame(std::mem::take(partly_lost).into_iter(), images, tallies);
            tallies.totals.frames += 1;
            self.close_frame();
        }
    }

    fn close_frame(&mut self) {
        let Replay { frame, tallies, previous, .. } = &mut self.replay;
        let moved = tallies.totals.loaded_bytes.saturating_add(tallies.totals.stored_bytes);
        let bytes = moved - std::mem::replace(&mut self.bytes_before_frame, moved);
        if *frame != FrameSteps::default() {
            tallies.updates.push(Update::Frame(std::mem::take(frame), bytes));
        }
        previous.interrupt();
    }

    /// The device or the process ends, and every image with it.
    pub fn finish(&mut self) {
        self.schedule.finish();
        self.run_held();
        // The oldest goes first, so that findings come in the same order in every run.
        let mut keys = Vec::from_iter(self.replay.images.states.keys().copied());
        keys.sort_unstable();
        keys.into_iter().for_each(|key| self.end_image(key));
        if self.replay.tallies.totals.frames == 0 {
            self.close_frame();
        }
        self.is_finished = true;
    }

    /// What has been found since the last call, and the totals if they have grown enough.
    pub fn take_updates(&mut self) -> Vec<Update> {
        let mut updates = self.replay.tallies.take_updates();
        let totals = Totals { is_final: Some(self.is_finished), ..self.replay.tallies.totals };
        if self.written.is_none_or(|written| totals.have_outgrown(&written)) {
            self.written = Some(totals);
            updates.push(Update::Totals(totals));
        }
        updates
    }
}
