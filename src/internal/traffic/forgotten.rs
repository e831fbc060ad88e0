//! `forgotten-load`: pixels that a `LOAD_OP_DONT_CARE` threw away, and that are read all the same.
//!
//! Each subresource knows which of its pixels have been written, and which of those a pass has lost
//! since. In doubt a pixel is written, and so is any that there is no room to remember as lost.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{
    contents::{Fate, PendingWrite},
    events::{AttachmentAccess, ImageArea, ImageInfo, ImageKey, PassEvent, StepId, StepSlot},
    fixes::judge_write,
    images::{ImageState, ImageTable},
    tallies::{Tallies, Update},
};
use crate::internal::{
    findings::Edit,
    geometry::Rect,
    pass::{
        coverage::Coverage,
        operations::{LoadOp, StoreOp},
        pixels::PixelSet,
    },
    text::counted,
};

/// Of the passes that have lost pixels of one subresource, and of each list that a loss has.
const MOST_REMEMBERED: usize = 8;

/// A command has read pixels that a pass had lost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ForgottenLoad {
    /// The attachment whose `LOAD_OP_DONT_CARE` lost them.
    pub origin: StepSlot,
    /// The render area of that pass.
    pub area: Rect,
    /// The lost pixels that were read.
    pub pixels: PixelSet,
    /// The command that presented or copied them.
    pub read_at: StepId,
    /// The other passes that threw them away in between, and so need the same fix.
    pub lost_again_at: SmallVec<[StepId; 2]>,
}

impl ForgottenLoad {
    /// What to change.
    pub const FIX: &str =
        "Use LOAD_OP_LOAD to keep those pixels, or LOAD_OP_CLEAR if you do not need them.";

    /// What is wrong with `subject`, which `reader` is the command to read.
    pub fn message(&self, subject: &str, reader: &str) -> String {
        let (rects, area) = (self.pixels.rects(), self.area);
        let around = rects.iter().copied().reduce(Rect::around).unwrap_or_default();
        let pixels = counted(self.pixels.count(), "pixel");
        format!(
            "{subject} loses its contents to LOAD_OP_DONT_CARE, and the pass does not draw to all of \
             its render area, {area}. {reader} then reads at least {pixels} within {around} that \
             nothing has written since. A tile-based GPU may show garbage there."
        )
    }
}

#[derive(Clone)]
struct Loss {
    origin: StepSlot,
    area: Rect,
    pixels: PixelSet,
    /// Later passes that threw the same pixels away, each with its area.
    repeats: Vec<(StepId, Rect)>,
    /// The writes that went with the pixels. They are waste only if the pixels are never read.
    held: Vec<(PendingWrite, Fate)>,
    /// Those that were called waste when their frame ended. A later read withdraws that.
    released: Vec<StepSlot>,
}

/// What is known of the single pixels of one subresource.
#[derive(Clone, Default)]
pub(super) struct Pixels {
    written: PixelSet,
    losses: Vec<Loss>,
}

impl Pixels {
    pub fn write(&mut self, area: Rect) {
        self.written.add(area);
        self.forget_losses(area);
    }

    /// Some of the area may have been written.
    pub fn forget_losses(&mut self, area: Rect) {
        self.losses.iter_mut().for_each(|loss| loss.pixels.remove(area));
    }

    /// The area becomes undefined in a way that no load operation could undo.
    pub fn discard(&mut self, area: Rect) {
        self.written.remove(area);
        self.forget_losses(area);
    }

    /// Something that is not understood may read and write any pixel.
    pub fn hand_over(&mut self, image: &ImageInfo, tallies: &mut Tallies) {
        std::mem::take(self).losses.iter_mut().for_each(|loss| loss.read_writes(image, tallies));
    }

    pub fn has_losses(&self) -> bool {
        !self.losses.is_empty()
    }

    /// Whether writing to the area would change nothing.
    fn is_whole_in(&self, area: Rect) -> bool {
        !self.has_losses() && self.written.plainly_contains(area)
    }

    /// A `LOAD_OP_DONT_CARE`, after which nothing writes these defined pixels of the area.
    fn lose(&mut self, origin: StepSlot, area: Rect, pixels: PixelSet) {
        for loss in &mut self.losses {
            let repeat = (origin.step, area);
            let is_new = origin.step != loss.origin.step && !loss.repeats.contains(&repeat);
            if is_new && loss.pixels.overlaps(area) && loss.repeats.len() < MOST_REMEMBERED {
                loss.repeats.push(repeat);
            }
        }
        pixels.rects().iter().for_each(|&rect| self.written.remove(rect));
        let has_room = self.losses.len() < MOST_REMEMBERED;
        if let Some(loss) = self.losses.iter_mut().find(|loss| loss.origin == origin) {
            loss.area = if loss.pixels.is_empty() { area } else { loss.area.around(area) };
            pixels.rects().iter().for_each(|&rect| loss.pixels.add(rect));
        } else if has_room && !pixels.is_empty() {
            self.losses.push(Loss {
                origin,
                area,
                pixels,
                repeats: Vec::new(),
                held: Vec::new(),
                released: Vec::new(),
            });
        }
    }

    /// Judges a write that is gone, unless lost pixels of it may still be read.
    pub fn judge(
        &mut self,
        write: PendingWrite,
        fate: Fate,
        image: &ImageInfo,
        tallies: &mut Tallies,
    ) {
        let can_hold = |loss: &&mut Loss| loss.pixels.overlaps(write.area);
        match self.losses.iter_mut().find(can_hold).filter(|_| matches!(fate, Fate::Lost { .. })) {
            Some(loss) if loss.held.len() < MOST_REMEMBERED => loss.held.push((write, fate)),
            _ => judge_write(&write, fate, image, tallies),
        }
    }

    /// Judges the writes of each loss that has no pixel left.
    pub fn settle(&mut self, image: &ImageInfo, tallies: &mut Tallies) {
        for mut loss in self.losses.extract_if(.., |loss| loss.pixels.is_empty()) {
            loss.release_writes(image, tallies);
        }
    }
}

/// What a pass, or one part of a suspended one, does to the pixels of an attachment.
pub(super) fn follow_attachment(
    pass: &PassEvent,
    coverage: &Coverage,
    origin: StepSlot,
    used: &AttachmentAccess,
    state: &mut ImageState,
) {
    let (area, attached) = (pass.area, used.attached());
    // A part that resumes goes on from what the part before it left.
    let load = if pass.resumes { LoadOp::Load } else { used.load };
    let can_change = used.load.overwrites() || used.roles.is_drawn_to || used.is_resolved_to;
    for contents in state.subresources(used.region) {
        let pixels = &mut contents.pixels;
        match (load, used.store) {
            (_, StoreOp::DontCare) => pixels.discard(area),
            _ if !can_change => {}
            (_, StoreOp::None) => pixels.discard(area),
            _ if load == LoadOp::Clear || used.is_resolved_to => pixels.write(area),
            (LoadOp::Load, _) if pixels.is_whole_in(area) => {}
            _ => {
                if pixels.has_losses() {
                    coverage.reach(area, attached).for_each(|rect| pixels.forget_losses(rect));
                }
                match load {
                    LoadOp::DontCare if coverage.may_have_gaps() => {
                        pixels.lose(origin, area, coverage.unwritten_of(&pixels.written, attached))
                    }
                    LoadOp::None => pixels.discard(area),
                    _ => {}
                }
                coverage.add_aims(&mut pixels.written, attached);
            }
        }
    }
}

/// Judges the writes that these images hold, so that waste is found in the frame that has it.
pub(super) fn end_frame(
    keys: impl Iterator<Item = ImageKey>,
    images: &mut ImageTable,
    tallies: &mut Tallies,
) {
    for key in keys {
        let Some(ImageState { info, aspects, .. }) = images.states.get_mut(&key) else { continue };
        let losses = aspects.iter_mut().flatten().flat_map(|contents| &mut contents.pixels.losses);
        losses.for_each(|loss| loss.release_writes(info, tallies));
    }
}

/// A command presents or copies these parts.
pub(super) fn check_read(
    step: Option<StepId>,
    parts: &[ImageArea],
    images: &mut ImageTable,
    tallies: &mut Tallies,
) {
    let mut found = IndexMap::<StepSlot, ForgottenLoad, FxBuildHasher>::default();
    for &ImageArea { region, area } in parts {
        let Some(state) = images.get(region) else { continue };
        let image = state.info;
        let losses = state.subresources(region).flat_map(|contents| &mut contents.pixels.losses);
        for loss in losses.filter(|loss| loss.pixels.overlaps(area)) {
            loss.read_writes(&image, tallies);
            // What the layer cannot see may have written them.
            let is_sure = !image.is_exposed && loss.origin.step != StepId::UNKNOWN;
            if let Some(read_at) = step.filter(|_| is_sure) {
                let finding = found.entry(loss.origin).or_insert_with(|| loss.finding(read_at));
                loss.add_to(finding, area);
            }
        }
    }
    tallies.updates.extend(found.into_values().map(|found| Update::ForgottenLoad(found.into())));
}

impl Loss {
    fn release_writes(&mut self, image: &ImageInfo, tallies: &mut Tallies) {
        for (write, fate) in self.held.drain(..) {
            judge_write(&write, fate, image, tallies);
            if self.released.len() < MOST_REMEMBERED && !self.released.contains(&write.origin) {
                self.released.push(write.origin);
            }
        }
    }

    fn read_writes(&mut self, image: &ImageInfo, tallies: &mut Tallies) {
        self.held.drain(..).for_each(|(write, _)| judge_write(&write, Fate::Read, image, tallies));
        self.released.drain(..).for_each(|origin| tallies.rule_out(origin, Edit::DropWrite));
    }

    /// With no pixels yet.
    fn finding(&self, read_at: StepId) -> ForgottenLoad {
        let (pixels, lost_again_at) = Default::default();
        ForgottenLoad { origin: self.origin, area: self.area, pixels, read_at, lost_again_at }
    }

    /// Adds those of its pixels that lie in one more region of the command.
    fn add_to(&self, finding: &mut ForgottenLoad, region: Rect) {
        let read = self.pixels.within(&[region]);
        read.rects().iter().for_each(|&rect| finding.pixels.add(rect));
        finding.area = finding.area.around(self.area);
        for &(step, area) in &self.repeats {
            let is_new = step != StepId::UNKNOWN && !finding.lost_again_at.contains(&step);
            if is_new && read.overlaps(area) {
                finding.lost_again_at.push(step);
            }
        }
    }
}
