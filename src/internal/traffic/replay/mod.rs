//! Replaying events against what is known of the images.
//!
//! Events come in an order in which they could run. Each one moves bytes, changes the [`Contents`] of
//! images, and is shown to the kinds of waste in `fixes`.
//!
//! Invariants:
//! - What the layer cannot see counts as a read, and as a write.
//! - A byte is in at most one finding.
//! - Totals only grow, so a reader takes the highest that it sees.

mod passes;
mod unread;

use std::collections::BTreeSet;

use super::{
    contents::{CommandResolve, Contents, EVERYWHERE, Fate, PendingWrite, Time, Writer},
    events::{Event, ImageArea, ImageInfo, ImageKey, Region, StepId, StepSlot},
    fixes::{self, separate_resolve, split_pass::PreviousPass, undefined},
    footprint::Footprint,
    forgotten,
    frames::FrameSteps,
    images::ImageTable,
    tallies::{Tallies, Update},
    waste::{Finding, Waste},
};
use crate::internal::{findings::Edit, pass::operations::Layout};

#[derive(Default)]
pub(super) struct Replay {
    pub images: ImageTable,
    pub tallies: Tallies,
    pub frame: FrameSteps,
    pub previous: PreviousPass,
    /// The images that a pass of this frame has left with lost pixels.
    pub partly_lost: BTreeSet<ImageKey>,
    now: Time,
    /// When the current pass began, or the first of the passes that it could be joined to.
    pass_began: Time,
    /// Work from before this time may be on another queue.
    queue_entered: Time,
    /// Whether the last pass is unread. Its crossings come after it.
    is_pass_unread: bool,
}

fn add(total: &mut u64, bytes: u64) {
    *total = total.saturating_add(bytes);
}

impl Replay {
    pub fn change_queue(&mut self) {
        self.previous.interrupt();
        self.queue_entered = self.now + 1;
    }

    /// Something runs that keeps the passes before and after it apart.
    fn work(&mut self) {
        self.now += 1;
        self.previous.interrupt();
    }

    pub fn event(&mut self, event: &Event) {
        match *event {
            Event::Pass(ref pass, ref uses, ref coverage) => {
                let unread = pass.understanding.unread();
                self.is_pass_unread = unread.is_some();
                match unread {
                    Some(name) => self.unread_pass(pass, uses, name),
                    None => self.pass(pass, uses, coverage),
                }
            }
            Event::Crossing { step, slot, bytes, is_avoidable } => {
                add(&mut self.tallies.totals.loaded_bytes, bytes);
                add(&mut self.tallies.totals.stored_bytes, bytes);
                if self.is_pass_unread {
                    add(&mut self.tallies.totals.unread_bytes, bytes.saturating_mul(2));
                } else if is_avoidable {
                    let origin = StepSlot::of(step, slot as usize);
                    let finding = Finding::new(origin, Waste::SubpassNotMerged, Edit::AllowMerging);
                    self.tallies.add_waste(finding, bytes.saturating_mul(2), true);
                }
            }
            Event::Transition { region, from, to, step } => {
                // The last pass may have sampled it, so this could not move before that pass.
                if from != to
                    && from >= Layout::ShaderAccessible
                    && !self.previous.has_attachment(region.image)
                {
                    self.previous.interrupt();
                }
                self.change_layout(region, from, to, StepSlot::of(step, 0));
            }
            Event::Sources { step, ref parts } => {
                if !undefined::check_read(step, parts, &mut self.images, &mut self.tallies) {
                    forgotten::check_read(step, parts, &mut self.images, &mut self.tallies);
                }
            }
            Event::Read(region) => {
                self.work();
                self.transfer(region, |contents, image, tallies| {
                    contents.read(EVERYWHERE, Fate::Read, image, tallies)
                })
            }
            Event::Write(region, area) => {
                self.work();
                let now = self.now;
                self.transfer(region, |contents, image, tallies| {
                    if let Some(area) = area {
                        contents.pixels.write(area);
                        contents.lose(area, Fate::OVERWRITTEN, image, tallies);
                    } else {
                        contents.pixels.forget_losses(EVERYWHERE);
                    }
                    contents.define(area.unwrap_or(EVERYWHERE), now);
                })
            }
            Event::Clear { step, region, area, pixel_bytes } => {
                self.begin_step(step, area.into());
                let write = self.new_write(StepSlot::of(step, 0), region, area.into(), pixel_bytes);
                self.write_by_command(
                    region,
                    PendingWrite { writer: Writer::ClearCommand, ..write },
                );
            }
            Event::Resolve { step, source, destination, sample_bytes, samples } => {
                let (read, pixel_bytes) = (Footprint::from(source.area), sample_bytes * samples);
                self.begin_step(step, read);
                let loaded_bytes = read.bytes(pixel_bytes);
                add(
                    &mut self.tallies.totals.loaded_bytes,
                    read.bytes(source.region.pixel_bytes(pixel_bytes)),
                );
                let mut origin = StepSlot::of(step, 1);
                if self.read_samples(StepSlot::of(step, 0), source, destination) {
                    // `separate-resolve` moves the command, so no other fix may drop it.
                    self.tallies.rule_out(origin, Edit::DropWrite);
                    origin.step = StepId::UNKNOWN;
                }
                let ImageArea { region, area } = destination;
                let write = self.new_write(origin, region, area.into(), sample_bytes);
                self.write_by_command(
                    region,
                    PendingWrite { writer: Writer::Resolve, loaded_bytes, ..write },
                );
            }
            Event::Expose(key) => {
                self.images.states.entry(key).and_modify(|state| state.info.is_exposed = true);
            }
            Event::Unread(name) => {
                self.work();
                self.tallies.note_unread(name);
            }
            Event::Timestamp => self.previous.timestamp(),
            Event::Work => self.work(),
        }
    }

    /// A pass, a clear or a resolve begins, which the frame lists.
    fn begin_step(&mut self, step: Option<StepId>, area: Footprint) {
        self.work();
        self.frame.push(step, area);
        if let Some(step) = step.filter(|_| self.tallies.totals.frames == 0) {
            self.tallies.updates.push(Update::Step(step, area));
        }
    }

    fn change_layout(&mut self, region: Region, from: Layout, to: Layout, place: StepSlot) {
        let Some(state) = self.images.get(region) else { return };
        state.info.is_exposed |= from.max(to) == Layout::Shared;
        let (image, mut was_in_shader_layout) = (state.info, false);
        for contents in state.subresources(region) {
            was_in_shader_layout |= contents.is_in_shader_layout;
            match from {
                Layout::Undefined => contents.discard(place),
                from => contents.enter(from, &image),
            }
            contents.enter(to, &image);
        }
        if was_in_shader_layout {
            state.last_in_shader_layout = self.now;
        }
    }

    /// A command other than a pass uses each subresource of the region.
    fn transfer(
        &mut self,
        region: Region,
        mut visit: impl FnMut(&mut Contents, &ImageInfo, &mut Tallies),
    ) {
        let Some(state) = self.images.get(region) else { return };
        state.needs_memory = true;
        state.last_used = self.now;
        let image = state.info;
        state.subresources(region).for_each(|contents| visit(contents, &image, &mut self.tallies));
    }

    /// Counts the bytes of a write, and describes its first layer.
    fn new_write(
        &mut self,
        origin: StepSlot,
        region: Region,
        footprint: Footprint,
        pixel_bytes: u32,
    ) -> PendingWrite {
        add(
            &mut self.tallies.totals.stored_bytes,
            footprint.bytes(region.pixel_bytes(pixel_bytes)),
        );
        PendingWrite {
            origin,
            area: footprint.area,
            stored_bytes: footprint.bytes(pixel_bytes),
            layers: region.layer_count(),
            is_first_layer: true,
            at: self.now,
            ..PendingWrite::default()
        }
    }

    /// A write to an image that is not followed is assumed to be read.
    fn write_unfollowed(&mut self, mut write: PendingWrite) {
        write.stored_bytes = write.stored_bytes.saturating_mul(write.layers);
        let image = ImageInfo { is_exposed: true, ..ImageInfo::default() };
        fixes::judge_write(&write, Fate::AssumedRead, &image, &mut self.tallies);
    }

    fn write_by_command(&mut self, region: Region, mut write: PendingWrite) {
        if self.images.get(region).is_none() {
            return self.write_unfollowed(write);
        }
        self.transfer(region, |contents, image, tallies| {
            contents.pixels.write(write.area);
            contents.lose(write.area, Fate::OVERWRITTEN, image, tallies);
            contents.define(write.area, write.at);
            write.format = image.format;
            write.was_in_shader_layout = contents.is_in_shader_layout;
            contents.add(write, image, tallies);
            write.is_first_layer = false;
        });
    }

    /// The reading half of a resolve command. Says whether the samples' pass could have done it.
    fn read_samples(
        &mut self,
        origin: StepSlot,
        source: ImageArea,
        destination: ImageArea,
    ) -> bool {
        let began = separate_resolve::pass_that_could(source, destination, &mut self.images);
        let could_be_in_pass = began.is_some_and(|began| began >= self.queue_entered);
        if !could_be_in_pass {
            self.tallies.rule_out(origin, Edit::DropResolve);
        }
        self.transfer(source.region, |contents, image, tallies| {
            match contents.pending.last_mut() {
                Some(write) if could_be_in_pass => {
                    write.resolve = Some(CommandResolve { origin, area: source.area })
                }
                _ => contents.read(source.area, Fate::Read, image, tallies),
            }
        });
        could_be_in_pass
    }
}
