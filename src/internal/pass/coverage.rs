//! The pixels that the draws and clears of a pass can have written, and those that they were aimed at.
//!
//! A pixel that can have been written repairs a loss. Only one that was aimed at counts as defined.

use std::cmp::Reverse;

use super::{
    operations::{Aspect, Roles},
    pixels::{MOST_RECTANGLES, PixelSet, except},
};
use crate::internal::geometry::Rect;

/// One aspect of one attachment, as `vkCmdClearAttachments` names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cleared {
    /// Which aspect.
    pub aspect: Aspect,
    /// The colour attachment's index in the subpass, or 0.
    pub index: u32,
    /// The layers that it covers from the first on; 0 if it starts at another.
    pub layers: u32,
}

/// One aspect of one attachment, as its pass has it.
#[derive(Clone, Copy)]
pub struct Attached {
    /// Which aspect.
    pub aspect: Aspect,
    /// What the subpasses do with it.
    pub roles: Roles,
    /// The layers that a command can choose from. Under multiview, one stands for all the views.
    pub layers: u32,
}

/// A draw or a clear. Its rectangles may leave the render area.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Write {
    rect: Rect,
    /// It is aimed at the part of `rect` that lies in this. For a clear, that is all of it.
    viewport: Rect,
    subpass: u32,
    /// `None` for a draw.
    clears: Option<Cleared>,
}

impl Write {
    fn may_reach(&self, Attached { aspect, roles, .. }: Attached) -> bool {
        // In a later subpass, the same index may name another attachment.
        let index = roles.clear_index.filter(|_| self.subpass == 0);
        self.clears.is_none_or(|it| it.aspect == aspect && index.is_none_or(|own| own == it.index))
    }

    fn is_aimed_at(&self, Attached { aspect, roles, layers }: Attached) -> bool {
        match self.clears {
            // Of several layers, a shader chooses one.
            None => layers == 1 && roles.drawn_in.contains(self.subpass),
            Some(it) => {
                (self.subpass, it.aspect, Some(it.index)) == (0, aspect, roles.clear_index)
                    && it.layers >= layers
            }
        }
    }

    fn aim(&self) -> Rect {
        self.rect.shared_with(self.viewport).unwrap_or_default()
    }

    /// The two as one, where that adds no pixel.
    fn joined_with(&self, other: &Self) -> Option<Self> {
        let rect = self.rect.joined_with(other.rect)?;
        let viewport = self.aim().joined_with(other.aim())?;
        ((self.subpass, self.clears) == (other.subpass, other.clears)).then_some(Self {
            rect,
            viewport,
            ..*self
        })
    }
}

/// By default nothing is known, so any pixel may have been written.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    area: Rect,
    /// Pixels that only `writes` can have reached. Those are taken out late, since few passes are
    /// ever asked for their pixels.
    unwritten: PixelSet,
    writes: Vec<Write>,
    subpass: u32,
    /// No draw of this subpass has been aimed at the whole area yet.
    can_change: bool,
}

impl Coverage {
    /// Before any draw: nothing has written to this area.
    pub fn none_of(area: Rect) -> Self {
        let writes = Vec::with_capacity(MOST_RECTANGLES / 2);
        Self { area, unwritten: PixelSet::of(area), writes, subpass: 0, can_change: true }
    }

    /// Whether another draw or clear could change it.
    pub fn can_change(&self) -> bool {
        self.can_change
    }

    /// If not, it is plain that every pixel may have been written.
    pub fn may_have_gaps(&self) -> bool {
        !self.unwritten.is_empty()
    }

    /// The next subpass may draw to other attachments.
    pub fn next_subpass(&mut self) {
        (self.subpass, self.can_change) = (self.subpass.saturating_add(1), !self.area.is_empty());
    }

    /// A clear writes to this rectangle of that attachment.
    pub fn clear(&mut self, cleared: Cleared, rect: Rect) {
        self.add(rect, rect, Some(cleared));
    }

    /// A draw may write to all of this scissor. It is aimed only at the part in its viewport.
    pub fn draw_to(&mut self, scissor: Rect, viewport: Option<Rect>) {
        self.add(scissor, viewport.unwrap_or_default(), None);
    }

    /// Adds what a secondary command buffer does in the current subpass.
    pub fn execute(&mut self, secondary: &Self) {
        self.unwritten = self.unwritten.within(secondary.unwritten.rects());
        secondary
            .writes
            .iter()
            .for_each(|write| self.add(write.rect, write.viewport, write.clears));
    }

    #[inline]
    fn add(&mut self, rect: Rect, viewport: Rect, clears: Option<Cleared>) {
        let write = Write { rect, viewport, subpass: self.subpass, clears };
        if !self.can_change || self.writes.last() == Some(&write) {
            return;
        }
        if clears.is_none() && rect.contains(self.area) {
            (self.unwritten, self.can_change) =
                (PixelSet::default(), !viewport.contains(self.area));
        }
        if self.writes.len() == MOST_RECTANGLES {
            self.make_room();
        }
        self.writes.push(write);
    }

    #[cold]
    fn make_room(&mut self) {
        // A target that is drawn tile by tile becomes one write.
        for mut write in std::mem::take(&mut self.writes) {
            while let Some(joined) = self.writes.last().and_then(|last| last.joined_with(&write)) {
                self.writes.pop();
                write = joined;
            }
            self.writes.push(write);
        }
        if self.writes.len() > MOST_RECTANGLES / 2 {
            // Each write now counts for all the attachments, and only the largest aims are kept.
            self.writes.iter().for_each(|write| self.unwritten.remove(write.rect));
            self.writes.sort_unstable_by_key(|write| Reverse(write.aim().pixels()));
            self.writes.truncate(MOST_RECTANGLES / 2);
        }
    }

    /// Those of `pixels` that the pass cannot have written in this attachment.
    pub fn unwritten_of(&self, pixels: &PixelSet, attached: Attached) -> PixelSet {
        let mut left = PixelSet::default();
        for &rect in pixels.rects() {
            // Most passes draw where they drew before, and nothing has to be cut up to see that.
            if !self.listed(attached).any(|write| write.contains(rect)) {
                except(rect, self.listed(attached)).into_iter().for_each(|piece| left.add(piece));
            }
        }
        left.within(self.unwritten.rects())
    }

    /// Rectangles that hold every pixel of `area` that the pass may have written in this attachment.
    pub fn reach(&self, area: Rect, attached: Attached) -> impl Iterator<Item = Rect> {
        except(area, self.unwritten.rects().iter().copied())
            .into_iter()
            .chain(self.listed(attached).filter_map(move |write| write.shared_with(area)))
    }

    /// The rectangles of those `writes` that may reach this attachment.
    fn listed(&self, attached: Attached) -> impl Iterator<Item = Rect> {
        self.writes.iter().filter(move |write| write.may_reach(attached)).map(|write| write.rect)
    }

    /// Adds to `pixels` those of this attachment that a draw or a clear was aimed at, in every layer.
    pub fn add_aims(&self, pixels: &mut PixelSet, attached: Attached) {
        for write in &self.writes {
            // The aim lies in the rectangle, so it need not be worked out if that is there already.
            if !pixels.plainly_contains(write.rect) && write.is_aimed_at(attached) {
                pixels.add(write.aim().shared_with(self.area).unwrap_or_default());
            }
        }
    }
}
