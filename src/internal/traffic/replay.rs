//! Replaying events against what is known of the images.
//!
//! Events come in an order in which they could run. Each one moves bytes, changes the [`Contents`] of
//! images, and is shown to the kinds of finding in `fixes`.
//!
//! Invariants:
//! - What the layer cannot see counts as a read, and as a write.
//! - A byte is in at most one finding.
//! - Totals only grow, so a reader takes the highest that it sees.

use super::{
    contents::{
        CommandResolve, Contents, Fate, Judge, PENDING_STORES, PassStore, PendingWrite, Time,
        UnseenAccess, Writer,
    },
    events::{AttachmentAccess, Event, ImageArea, PassEvent, Region, StepId, StepSlot},
    fixes::{self, Load, separate_resolve, split_pass::PreviousPass, undefined},
    frames::FrameSteps,
    images::ImageTable,
    recording::Recording,
    tallies::{Tallies, Update},
    waste::{Finding, Waste},
};
use crate::internal::{
    findings::Edit,
    geometry::Rect,
    pass::operations::{Layout, LoadOp, StoreOp},
};

#[derive(Default)]
pub(super) struct Replay {
    pub images: ImageTable,
    pub tallies: Tallies,
    pub frame: FrameSteps,
    pub previous: PreviousPass,
    now: Time,
    /// When the current pass began, or the first of the passes that it could be joined to.
    pass_began: Time,
    /// Work from before this time may be on another queue.
    queue_entered: Time,
}

fn bytes_of(area: Rect, pixel_bytes: u32) -> u64 {
    area.pixels().saturating_mul(pixel_bytes.into())
}

fn add(total: &mut u64, bytes: u64, region: &Region) {
    *total = total.saturating_add(bytes.saturating_mul(region.layer_count()));
}

fn add_pending(
    contents: &mut Contents,
    write: PendingWrite,
    access: UnseenAccess,
    tallies: &mut Tallies,
) {
    if let Some(oldest) = contents.add(write) {
        // A write that may have been read would have counted as needed in any case.
        if !access.may_have_read(oldest.was_open) {
            tallies.give_up(PENDING_STORES.reached());
        }
        tallies.judge(&oldest, Fate::AssumedRead, access);
    }
}

impl Replay {
    pub fn execute(&mut self, recording: &Recording) {
        for event in &recording.events {
            match event {
                Event::Pass(pass, uses) => self.pass(pass, &recording.uses[uses.clone()]),
                event => self.event(event),
            }
        }
    }

    pub fn change_queue(&mut self) {
        self.previous.interrupt();
        self.queue_entered = self.now + 1;
    }

    pub fn event(&mut self, event: &Event) {
        if !matches!(
            event,
            Event::Transition { .. }
                | Event::Crossing { .. }
                | Event::Expose(_)
                | Event::Sources { .. }
        ) {
            self.now += 1;
            self.previous.interrupt();
        }
        match *event {
            Event::Crossing { step, slot, bytes, is_avoidable } => {
                self.tallies.totals.loaded_bytes =
                    self.tallies.totals.loaded_bytes.saturating_add(bytes);
                self.tallies.totals.stored_bytes =
                    self.tallies.totals.stored_bytes.saturating_add(bytes);
                let origin = StepSlot::of(step, slot as usize).filter(|_| is_avoidable);
                let finding =
                    Finding::new(origin, Waste::SubpassNotMerged, Some(Edit::AllowMerging));
                self.tallies.add_waste(finding, bytes.saturating_mul(2), true);
            }
            Event::Transition { region, from, to, step } => {
                self.transition(&region, from, to, StepSlot::of(step, 0))
            }
            Event::Sources { step, ref parts } => {
                undefined::check_read(step, parts, &mut self.images, &mut self.tallies)
            }
            Event::Read(region) => self.transfer(&region, |contents, access, tallies| {
                contents.read(None, Fate::Read, access, tallies)
            }),
            Event::Write(region, area) => {
                let now = self.now;
                self.transfer(&region, |contents, access, tallies| {
                    if area.is_some() {
                        contents.lose(area, Fate::OVERWRITTEN, access, tallies);
                    }
                    contents.define(area, now);
                })
            }
            Event::Clear { step, region, area, pixel_bytes } => {
                self.add_to_frame(step, area);
                let write = self.new_write(
                    Writer::ClearCommand,
                    StepSlot::of(step, 0),
                    ImageArea { region, area },
                    pixel_bytes,
                );
                self.write_by_command(&region, write);
            }
            Event::Resolve { step, source, destination, sample_bytes, samples } => {
                self.add_to_frame(step, source.area);
                let loaded_bytes = bytes_of(source.area, sample_bytes * samples);
                add(&mut self.tallies.totals.loaded_bytes, loaded_bytes, &source.region);
                let write = self.new_write(
                    Writer::Resolve,
                    StepSlot::of(step, 1),
                    destination,
                    sample_bytes,
                );
                let mut write = PendingWrite { loaded_bytes, ..write };
                // `separate-resolve` moves the command, so no other fix may drop it.
                if self.read_samples(step, source, destination) {
                    self.tallies.rule_out(write.origin.take(), Edit::DropWrite);
                }
                self.write_by_command(&destination.region, write);
            }
            Event::Expose(image) => self
                .images
                .tracked(image)
                .into_iter()
                .for_each(|tracked| tracked.image.is_exposed = true),
            Event::Work | Event::Pass(..) => {}
        }
    }

    fn add_to_frame(&mut self, step: Option<StepId>, area: Rect) {
        self.frame.push(step, area);
        if let Some(step) = step.filter(|_| self.tallies.totals.frames == 0) {
            self.tallies.updates.push(Update::Step(step, area));
        }
    }

    fn transition(&mut self, region: &Region, from: Layout, to: Layout, place: Option<StepSlot>) {
        // The last pass may have sampled it, so this could not move before that pass.
        if from != to && from >= Layout::Open && !self.previous.has_attachment(region.image) {
            self.previous.interrupt();
        }
        self.change_layout(region, from, to, place);
    }

    fn change_layout(
        &mut self,
        region: &Region,
        from: Layout,
        to: Layout,
        place: Option<StepSlot>,
    ) {
        let Some((tracked, _)) = self.images.get(region) else { return };
        tracked.image.is_exposed |= from.max(to) == Layout::Shared;
        let (access, mut was_open) = (tracked.access(), false);
        tracked.each(region, |contents, _| {
            was_open |= contents.is_open;
            match from {
                Layout::Undefined => contents.discard(place),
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
        mut visit: impl FnMut(&mut Contents, UnseenAccess, &mut Tallies),
    ) {
        let Some((tracked, access)) = self.images.get(region) else { return };
        tracked.needs_memory = true;
        tracked.last_used = self.now;
        tracked.each(region, |contents, _| visit(contents, access, &mut self.tallies));
    }

    /// Counts the bytes of a write, and describes one layer of it.
    fn new_write(
        &mut self,
        writer: Writer,
        origin: Option<StepSlot>,
        ImageArea { region, area }: ImageArea,
        pixel_bytes: u32,
    ) -> PendingWrite {
        let stored_bytes = bytes_of(area, pixel_bytes);
        add(&mut self.tallies.totals.stored_bytes, stored_bytes, &region);
        PendingWrite {
            writer,
            origin,
            area,
            format: None,
            stored_bytes,
            loaded_bytes: 0,
            layers: region.layer_count(),
            is_first_layer: true,
            at: self.now,
            was_open: false,
            is_discarded: false,
            was_open_once_discarded: false,
            resolve: None,
        }
    }

    /// A write to an image that is not tracked counts as read.
    fn write_untracked(&mut self, write: PendingWrite) {
        let access = UnseenAccess {
            is_exposed: true,
            is_sampled: true,
            is_written: true,
            is_copyable: true,
        };
        let stored_bytes = write.stored_bytes.saturating_mul(write.layers);
        self.tallies.judge(&PendingWrite { stored_bytes, ..write }, Fate::AssumedRead, access);
    }

    fn write_by_command(&mut self, region: &Region, write: PendingWrite) {
        let Some((tracked, _)) = self.images.get(region) else {
            return self.write_untracked(write);
        };
        let mut write = PendingWrite { format: tracked.image.format, ..write };
        self.transfer(region, |contents, access, tallies| {
            contents.lose(Some(write.area), Fate::OVERWRITTEN, access, tallies);
            contents.define(Some(write.area), write.at);
            add_pending(
                contents,
                PendingWrite { was_open: contents.is_open, ..write },
                access,
                tallies,
            );
            write.is_first_layer = false;
        });
    }

    /// The reading half of a resolve command. Says whether the samples' pass could have done it.
    fn read_samples(
        &mut self,
        step: Option<StepId>,
        source: ImageArea,
        destination: ImageArea,
    ) -> bool {
        let mut pass = None;
        if let Some((tracked, access)) = self.images.get(&source.region) {
            tracked.each(&source.region, |contents, is_first| {
                let own = separate_resolve::pass_of(contents, access, source);
                let own = own.map(|(began, write)| (began, write.at, write.format));
                pass = own.filter(|_| is_first || own == pass);
            });
        }
        let could_be_in_pass = pass.is_some_and(|(began, _, format)| {
            source.area == destination.area
                && began >= self.queue_entered
                && self.images.get(&destination.region).is_some_and(|(tracked, _)| {
                    tracked.image.format == format
                        && tracked.is_idle_since(&destination.region, began)
                })
        });
        if !could_be_in_pass {
            self.tallies.rule_out(StepSlot::of(step, 0), Edit::DropResolve);
        }
        self.transfer(&source.region, |contents, access, tallies| {
            match contents.pending.last_mut() {
                Some(write) if could_be_in_pass => {
                    write.resolve = Some(CommandResolve { step, area: source.area })
                }
                _ => contents.read(Some(source.area), Fate::Read, access, tallies),
            }
        });
        could_be_in_pass
    }

    fn pass(&mut self, pass: &PassEvent, uses: &[AttachmentAccess]) {
        fixes::check_pass(pass, uses, &mut self.tallies);
        if !pass.resumes {
            self.begin_pass(pass, uses);
        }
        self.previous.interrupt();
        if !pass.suspends {
            for (slot, used) in uses.iter().enumerate() {
                self.end_attachment(pass, StepSlot::of(pass.step, slot), used, uses);
            }
            self.previous.set(pass, uses, self.pass_began, self.now);
        }
    }

    fn begin_pass(&mut self, pass: &PassEvent, uses: &[AttachmentAccess]) {
        for (slot, used) in uses.iter().enumerate() {
            self.change_layout(
                &used.region,
                used.layouts.before,
                used.layouts.during,
                StepSlot::of(pass.step, slot),
            );
        }
        self.now += 1;
        self.tallies.totals.passes += 1;
        self.add_to_frame(pass.step, pass.area);
        if let Some(bytes) = pass.misaligned_bytes {
            let finding = Finding::new(StepSlot::of(pass.step, 0), Waste::MisalignedArea, None);
            self.tallies.add_waste(finding, bytes, true);
        }
        let join = self.previous.check(pass, uses, &mut self.images, &mut self.tallies);
        self.pass_began = join.map_or(self.now, |join| join.began);
        let is_pass_empty = fixes::is_empty(pass, uses);
        for (slot, used) in uses.iter().enumerate() {
            let (bytes, origin) =
                (bytes_of(pass.area, used.pixel_bytes), StepSlot::of(pass.step, slot));
            let mut tracked = self.images.get(&used.region).map(|(tracked, _)| tracked);
            if let Some(tracked) = &mut tracked {
                tracked.was_drawn_to = true;
                tracked.last_used = self.now;
                tracked.needs_memory |= matches!(used.load, LoadOp::Load | LoadOp::None);
            }
            if used.load == LoadOp::Load {
                add(&mut self.tallies.totals.loaded_bytes, bytes, &used.region);
                let load = Load { pass, used, origin, bytes, is_pass_empty, join };
                fixes::judge_load(&load, tracked, &mut self.tallies);
            } else if let Some(tracked) = tracked.filter(|_| used.load.overwrites()) {
                let may_be_a_mistake =
                    used.load == LoadOp::DontCare && !used.is_resolved_to && !used.is_cleared_first;
                let (access, fate) = (tracked.access(), Fate::Lost { may_be_a_mistake });
                tracked.each(&used.region, |contents, _| {
                    contents.lose(Some(pass.area), fate, access, &mut self.tallies);
                    contents.lost_at = origin;
                });
            }
        }
    }

    fn end_attachment(
        &mut self,
        pass: &PassEvent,
        origin: Option<StepSlot>,
        used: &AttachmentAccess,
        uses: &[AttachmentAccess],
    ) {
        let (area, now, roles) = (pass.area, self.now, used.roles);
        let writer = match used.is_resolved_to && !roles.is_drawn_to && !roles.is_read {
            true => Writer::Resolve,
            false => Writer::Pass(PassStore {
                is_only_cleared: used.load == LoadOp::Clear && fixes::only_clears(pass, uses),
                is_unchanged: fixes::is_unchanged(used),
                was_loaded: used.load == LoadOp::Load,
                is_pass_empty: fixes::is_empty(pass, uses),
                can_resolve: roles.can_resolve && !pass.resumes,
                has_no_side_effects: pass.has_no_side_effects,
                began: self.pass_began,
            }),
        };
        let write = (used.store == StoreOp::Store).then(|| PendingWrite {
            format: used.format,
            ..self.new_write(
                writer,
                origin,
                ImageArea { region: used.region, area },
                used.pixel_bytes,
            )
        });
        let Some((tracked, _)) = self.images.get(&used.region) else {
            return write.into_iter().for_each(|write| self.write_untracked(write));
        };
        tracked.needs_memory |= write.is_some();
        tracked.image.is_exposed |= used.layouts.after == Layout::Shared;
        let (tallies, access) = (&mut self.tallies, tracked.access());
        let mut was_open = false;
        tracked.each(&used.region, |contents, is_first_layer| {
            was_open |= contents.is_open;
            if used.store == StoreOp::DontCare {
                contents.lose(Some(area), Fate::OVERWRITTEN, access, tallies);
                contents.lost_at = origin;
            } else if write.is_some()
                && pass.is_drawless
                && used.load == LoadOp::DontCare
                && !used.is_resolved_to
            {
                contents.store_unwritten(now);
            } else if write.is_some() || (used.load == LoadOp::None && roles.is_drawn_to) {
                contents.define(Some(area), now);
            }
            if let Some(write) = write {
                add_pending(contents, PendingWrite { is_first_layer, ..write }, access, tallies);
            }
            contents.enter(used.layouts.after, access);
        });
        if was_open {
            tracked.last_open = now;
        }
    }
}
