//! Replaying submitted work against what is known of the images.
//!
//! The model: each aspect of each level and layer has `Contents`, which say where it is defined and
//! which stores nothing has read. Events come in an order in which they could run. A store is
//! judged when it is read, or when all of it is lost.
//!
//! Invariants:
//! - What the layer cannot see counts as a read, and as a write.
//! - A byte is in at most one finding.
//! - A finding that is withdrawn stays withdrawn.
//! - Totals only grow, so a reader takes the highest that it sees.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{
    contents::{Contents, PendingStore, Time, TrackedImage, UnseenAccess},
    events::{Event, Image, ImageKey, Part, Pass, Queue, Recording, Region, StepId, Use},
    frames::{FrameUpdate, Frames},
    schedule::{
        Guess, HELD_OPERATIONS, Operation, Point, Schedule, SemaphoreKey, SemaphoreType, Sequence,
    },
    tallies::{StepSlot, Waste, WasteTallies, WasteUpdate},
};
use crate::internal::{
    findings::{Check, FindingId, Reason, Totals, Unjudged, is_due},
    geometry::Rect,
    operations::{Layout, LoadOp, StoreOp},
};

/// Something that the analysis has found, or that has grown enough to be written again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Update {
    /// The tally of one kind of waste at one place.
    Waste(WasteUpdate),
    /// The tally of one sequence of steps.
    Frame(FrameUpdate),
    /// The device's totals.
    Totals(Totals),
    /// The analysis has given up on something.
    Unjudged(Unjudged),
    /// The step's waste is withdrawn, because the same step has also done needed work.
    Disputed(StepId),
}

#[derive(Default)]
struct Images {
    known: FxHashMap<ImageKey, TrackedImage>,
    made: u64,
    are_all_exposed: bool,
}

impl Images {
    #[inline]
    fn get(&mut self, region: &Region) -> Option<(&mut TrackedImage, UnseenAccess)> {
        let tracked = self.known.get_mut(&region.image?)?;
        tracked.image.is_exposed |= self.are_all_exposed;
        let access = tracked.access();
        Some((tracked, access))
    }
}

/// The submitted work of one device.
#[derive(Default)]
pub struct Analysis {
    images: Images,
    schedule: Schedule,
    /// Images that end once the work that was submitted before has been replayed.
    destroyed: VecDeque<(Sequence, ImageKey)>,
    tallies: WasteTallies,
    frames: Frames,
    now: Time,
    /// The area of the pass that has just ended, if the next could have been part of it.
    last_area: Option<Rect>,
    last_regions: Vec<Region>,
    last_step: Option<StepId>,
    /// Whether a batch has begun since that pass.
    is_in_later_batch: bool,
    first_queue: Option<Queue>,
    has_several_queues: bool,
    totals: Totals,
    written: Option<Totals>,
    bytes_before_frame: u64,
    has_frame_begun: bool,
    is_all_due: bool,
}

fn origin(step: Option<StepId>, slot: usize) -> Option<StepSlot> {
    step.map(|step| StepSlot { step, slot: slot as u32 })
}

fn bytes_of(area: Rect, pixel_bytes: u32) -> u64 {
    (u64::from(area.width) * u64::from(area.height)).saturating_mul(pixel_bytes.into())
}

fn moved(totals: &Totals) -> u64 {
    totals.loaded_bytes.saturating_add(totals.stored_bytes)
}

fn add(total: &mut u64, bytes: u64, region: &Region) {
    *total = total.saturating_add(bytes.saturating_mul(region.layer_count()));
}

impl Analysis {
    /// Starts to follow an image, all of which is undefined.
    pub fn add_image(&mut self, image: Image) -> ImageKey {
        self.images.made += 1;
        let key = ImageKey(self.images.made);
        self.images.known.insert(key, TrackedImage::new(image));
        key
    }

    /// Changes what is known of an image that is still followed.
    pub fn edit_image(&mut self, key: ImageKey, edit: impl FnOnce(&mut Image)) {
        if let Some(tracked) = self.images.known.get_mut(&key) {
            edit(&mut tracked.image);
        }
    }

    /// The image is destroyed, so that its unread stores can be judged.
    pub fn remove_image(&mut self, key: ImageKey) {
        self.destroyed.push_back((self.schedule.submitted, key));
        self.run_held();
    }

    fn end_image(&mut self, key: ImageKey) {
        if let Some(mut tracked) = self.images.known.remove(&key) {
            tracked.image.is_exposed |= self.images.are_all_exposed;
            tracked.end(&mut self.tallies);
        }
    }

    /// From now on every image counts as read. Says whether that is new.
    pub fn expose_all(&mut self) -> bool {
        !std::mem::replace(&mut self.images.are_all_exposed, true)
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
    #[inline]
    pub fn enqueue(&mut self, queue: Queue, operation: Operation<'_>) {
        if matches!(operation, Operation::BeginBatch) {
            self.has_several_queues |= *self.first_queue.get_or_insert(queue) != queue;
        }
        match self.schedule.admit(queue, operation) {
            Some(operation) => self.run(queue, operation),
            None => self.run_held(),
        }
    }

    fn run_held(&mut self) {
        while let Some((queue, operation)) = self.schedule.next() {
            // The program may have waited for the pass before, while this was held.
            self.last_area = None;
            self.run(queue, operation);
        }
        let oldest = self.schedule.oldest_held().unwrap_or(Sequence::MAX);
        while let Some((_, key)) = self.destroyed.pop_front_if(|(sequence, _)| *sequence < oldest) {
            self.end_image(key);
        }
    }

    fn run(&mut self, queue: Queue, operation: Operation<'_>) {
        // One queue runs in the order of submission, whatever it waits for.
        if let Some(guess) = self.schedule.guess.filter(|_| self.has_several_queues) {
            self.give_up_on_order(guess);
        }
        match operation {
            Operation::BeginBatch => self.submit(queue),
            Operation::Execute(recording) => self.execute(&recording),
            Operation::Present(image) => self.present(image),
            Operation::EndFrame => self.end_frame(),
            Operation::Wait(_) | Operation::Signal(_) => {}
        }
    }

    fn give_up_on_order(&mut self, guess: Guess) {
        if self.expose_all() {
            let detail = "one of several queues waited for a signal that was not seen";
            self.tallies.give_up(match guess {
                Guess::SignalNotSeen => Unjudged::new(Check::Traffic, Reason::UnknownOrder, detail),
                Guess::TooMuchHeld => HELD_OPERATIONS.reached(),
            });
        }
    }

    /// Begins a batch.
    pub fn submit(&mut self, queue: Queue) {
        (self.is_in_later_batch, self.has_frame_begun) = (true, true);
        self.has_several_queues |= *self.first_queue.get_or_insert(queue) != queue;
        // Work on another queue could come between two batches.
        self.last_area.take_if(|_| self.has_several_queues);
    }

    /// The program has waited for its work, so what it submits next may depend on the result.
    pub fn wait(&mut self) {
        self.last_area = None;
    }

    /// Replays a command buffer now.
    pub fn execute(&mut self, recording: &Recording) {
        for event in &recording.events {
            match event {
                Event::Pass(pass, uses) => self.pass(pass, &recording.uses[uses.clone()]),
                event => self.event(event),
            }
        }
    }

    /// Reads an image outside any queue's work, as presenting does.
    pub fn present(&mut self, image: ImageKey) {
        self.event(&Event::Read(Region {
            image: Some(image),
            levels: u32::MAX,
            layers: u32::MAX,
            ..Region::default()
        }));
    }

    /// Does nothing if nothing was submitted since the last end, as with several windows.
    pub fn end_frame(&mut self) {
        if std::mem::take(&mut self.has_frame_begun) {
            self.totals.frames += 1;
            self.close_frame();
        }
    }

    fn close_frame(&mut self) {
        let before = std::mem::replace(&mut self.bytes_before_frame, moved(&self.totals));
        self.frames.end(self.bytes_before_frame - before, &mut self.tallies);
        self.last_area = None;
    }

    /// The device or the process ends, and every image with it.
    pub fn finish(&mut self) {
        self.schedule.finish();
        self.run_held();
        let mut keys = Vec::from_iter(self.images.known.keys().copied());
        keys.sort_by_key(|key| key.0);
        keys.into_iter().for_each(|key| self.remove_image(key));
        if self.totals.frames == 0 {
            self.close_frame();
        }
        self.tallies.make_all_due();
        self.frames.make_all_due();
        self.is_all_due = true;
    }

    /// What is new, or has grown enough to be written again.
    pub fn take_updates(&mut self, mut new_id: impl FnMut() -> FindingId) -> Vec<Update> {
        let mut updates = Vec::new();
        updates.extend(self.tallies.newly_given_up().iter().cloned().map(Update::Unjudged));
        updates.extend(self.tallies.disputed.drain(..).map(Update::Disputed));
        self.tallies.take_updates(&mut new_id, |waste| updates.push(Update::Waste(waste)));
        self.frames.take_updates(&mut new_id, |frame| updates.push(Update::Frame(frame)));
        if self.written.is_none() {
            self.totals.finding = new_id();
        }
        self.totals.is_final = Some(self.is_all_due);
        let parts = |totals: Totals| {
            [totals.frames, totals.passes, totals.loaded_bytes, totals.stored_bytes]
        };
        let has_grown = |written| {
            parts(written).into_iter().zip(parts(self.totals)).any(|(old, new)| is_due(old, new))
        };
        if self
            .written
            .is_none_or(|written| has_grown(written) || (self.is_all_due && written != self.totals))
        {
            self.written = Some(self.totals);
            updates.push(Update::Totals(self.totals));
        }
        updates
    }

    fn event(&mut self, event: &Event) {
        if !matches!(event, Event::Transition { .. } | Event::Crossing { .. } | Event::Expose(_)) {
            self.now += 1;
            self.last_area = None;
        }
        match *event {
            Event::Crossing { step, slot, bytes, is_avoidable } => {
                self.totals.loaded_bytes = self.totals.loaded_bytes.saturating_add(bytes);
                self.totals.stored_bytes = self.totals.stored_bytes.saturating_add(bytes);
                if is_avoidable {
                    self.tallies.prove(
                        origin(step, slot as usize),
                        Waste::SubpassNotMerged,
                        bytes.saturating_mul(2),
                        true,
                    );
                }
            }
            Event::Transition { region, from, to } => self.transition(&region, from, to),
            Event::Read(region) => {
                self.transfer(&region, |contents, _, tallies| contents.read(None, tallies))
            }
            Event::Write(region, area) => self.write(&region, area, false),
            Event::Clear { step, region, area, pixel_bytes } => {
                self.frames.step(step, area);
                add(&mut self.totals.stored_bytes, bytes_of(area, pixel_bytes), &region);
                self.write(&region, Some(area), true);
            }
            Event::Resolve { step, source, destination, sample_bytes, samples } => {
                self.frames.step(step, source.area);
                add(
                    &mut self.totals.loaded_bytes,
                    bytes_of(source.area, sample_bytes * samples),
                    &source.region,
                );
                add(
                    &mut self.totals.stored_bytes,
                    bytes_of(destination.area, sample_bytes),
                    &destination.region,
                );
                self.resolve(source, destination);
            }
            Event::Expose(image) => self.edit_image(image, |image| image.is_exposed = true),
            Event::Work | Event::Pass(..) => {}
        }
    }

    fn transition(&mut self, region: &Region, from: Layout, to: Layout) {
        let Some((tracked, _)) = self.images.get(region) else { return };
        tracked.image.is_exposed |= from.max(to) == Layout::Shared;
        let (access, mut was_open) = (tracked.access(), false);
        tracked.each(region, |contents, _| {
            was_open |= contents.is_open;
            match from {
                Layout::Undefined => contents.lose(None, access, &mut self.tallies),
                from => contents.enter(from, access),
            }
            contents.enter(to, access);
        });
        if was_open {
            tracked.last_open = self.now;
        }
    }

    fn transfer(
        &mut self,
        region: &Region,
        mut visit: impl FnMut(&mut Contents, UnseenAccess, &mut WasteTallies),
    ) {
        let Some((tracked, access)) = self.images.get(region) else { return };
        (tracked.needs_memory, tracked.last_used) = (true, self.now);
        tracked.each(region, |contents, _| visit(contents, access, &mut self.tallies));
    }

    fn write(&mut self, region: &Region, area: Option<Rect>, is_clear: bool) {
        self.transfer(region, |contents, access, tallies| {
            if area.is_some() {
                contents.lose(area, access, tallies);
            }
            contents.define(area);
            contents.cleared = is_clear.then_some(contents.is_open);
        });
    }

    /// The pass could have resolved what it stored only in place, and only if nothing has had a
    /// use for the destination since.
    fn resolve(&mut self, source: Part, destination: Part) {
        let Part { region: source, area: from } = source;
        let Part { region: destination, area: to } = destination;
        let now = self.now;
        let busy_until = self.images.get(&destination).map_or(0, |(tracked, access)| {
            let mut is_open = false;
            tracked.each(&destination, |contents, _| is_open |= contents.is_open);
            let last_open = if is_open { now - 1 } else { tracked.last_open };
            tracked.last_used.max(if access.is_sampled { last_open } else { 0 })
        });
        self.transfer(&source, |contents, _, tallies| match &mut contents.pending[..] {
            [store]
                if store.area == from
                    && from == to
                    && !store.was_resolved
                    && busy_until <= store.at =>
            {
                store.was_resolved = true
            }
            _ => contents.read(Some(from), tallies),
        });
        self.write(&destination, Some(to), false);
    }

    fn pass(&mut self, pass: &Pass, uses: &[Use]) {
        if !pass.resumes {
            self.now += 1;
            self.totals.passes += 1;
            self.frames.step(pass.step, pass.area);
            if let Some(bytes) = pass.misaligned_bytes {
                self.tallies.prove(origin(pass.step, 0), Waste::MisalignedArea, bytes, true);
            }
            for used in uses {
                self.transition(&used.region, used.layouts.before, used.layouts.during);
            }
            let is_split = self.continues_last_pass(pass, uses);
            uses.iter()
                .enumerate()
                .for_each(|(slot, used)| self.begin(pass, origin(pass.step, slot), used, is_split));
        }
        self.last_area = None;
        if !pass.suspends {
            uses.iter()
                .enumerate()
                .for_each(|(slot, used)| self.end(pass, origin(pass.step, slot), used));
            // A pass that resolves cannot be joined to the next: its resolve would move to the end.
            self.last_area = uses.iter().all(|used| !used.is_resolved_to).then_some(pass.area);
            (self.last_step, self.is_in_later_batch) = (pass.step, false);
            self.last_regions.clear();
            self.last_regions.extend(uses.iter().map(|used| used.region));
        }
    }

    fn continues_last_pass(&mut self, pass: &Pass, uses: &[Use]) -> bool {
        let drawn = || uses.iter().filter(|used| !used.is_resolved_to).map(|used| &used.region);
        let images = &mut self.images;
        let is_unseen = |region: &Region| {
            let Some((tracked, access)) = images.get(region) else { return false };
            let mut may_be_read = access.is_exposed;
            tracked.each(region, |contents, _| {
                may_be_read |= access.may_have_read(
                    contents.is_open || contents.pending.iter().any(|store| store.was_open),
                );
            });
            !may_be_read
        };
        // One pass in batch after batch is a loop of frames that are not presented.
        let is_next_frame = self.is_in_later_batch && self.last_step == pass.step;
        self.last_area == Some(pass.area)
            && !is_next_frame
            && drawn().eq(&self.last_regions)
            && drawn().all(is_unseen)
    }

    fn begin(&mut self, pass: &Pass, origin: Option<StepSlot>, used: &Use, is_split: bool) {
        let (area, bytes) = (pass.area, bytes_of(pass.area, used.pixel_bytes));
        if used.load == LoadOp::Load {
            add(&mut self.totals.loaded_bytes, bytes, &used.region);
        }
        let Some((tracked, access)) = self.images.get(&used.region) else { return };
        let (tallies, now) = (&mut self.tallies, self.now);
        let level = tracked.image.size.at_mip_level(used.region.level);
        // Elsewhere the pass would not clear, and without a store the clear is what lasts.
        let could_clear =
            area == Rect::new(0, 0, level.width, level.height) && used.store != StoreOp::None;
        (tracked.was_drawn_to, tracked.last_used) = (true, now);
        tracked.needs_memory |= matches!(used.load, LoadOp::Load | LoadOp::None);
        tracked.each(&used.region, |contents, counts| match used.load {
            LoadOp::Load => {
                let was_just_stored =
                    contents.pending.last().is_some_and(|store| store.at + 1 == now);
                if could_clear
                    && contents.cleared.is_some_and(|was_open| !access.may_have_read(was_open))
                {
                    tallies.prove(origin, Waste::ClearThenLoad, 2 * bytes, counts);
                } else if !contents.is_defined_in(area) && !access.is_exposed {
                    tallies.prove(origin, Waste::LoadOfUndefined, bytes, counts);
                } else {
                    tallies.withdraw(origin, Waste::ClearThenLoad);
                    if is_split && was_just_stored {
                        tallies.prove(origin, Waste::SplitPass, 2 * bytes, counts);
                    }
                }
                contents.read(Some(area), tallies);
            }
            LoadOp::Clear | LoadOp::DontCare => contents.lose(Some(area), access, tallies),
            LoadOp::None => contents.cleared = None,
        });
    }

    fn end(&mut self, pass: &Pass, origin: Option<StepSlot>, used: &Use) {
        let (area, bytes) = (pass.area, bytes_of(pass.area, used.pixel_bytes));
        let stores = used.store == StoreOp::Store || used.is_resolved_to;
        if stores {
            add(&mut self.totals.stored_bytes, bytes, &used.region);
        }
        let Some((tracked, _)) = self.images.get(&used.region) else { return };
        tracked.needs_memory |= stores;
        tracked.image.is_exposed |= used.layouts.after == Layout::Shared;
        let (tallies, at, access) = (&mut self.tallies, self.now, tracked.access());
        tracked.each(&used.region, |contents, counts| {
            if used.store == StoreOp::DontCare && !used.is_resolved_to {
                contents.lose(Some(area), access, tallies);
            } else if stores || used.load.overwrites() {
                contents.define(Some(area));
            }
            // No store operation can spare a resolve.
            if stores && !used.is_resolved_to {
                contents.store(
                    PendingStore {
                        area,
                        origin,
                        bytes,
                        counts,
                        at,
                        was_open: false,
                        was_resolved: false,
                    },
                    access,
                    tallies,
                );
            }
            contents.enter(used.layouts.after, access);
        });
    }
}
