//! What the analysis is told.

use std::ops::Range;

use crate::internal::{
    geometry::{Extent, Rect},
    operations::{Aspect, Layout, Layouts, LoadOp, StoreOp},
};

/// Names an image for its whole life, and no other after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ImageKey(pub(super) u64);

/// One thing that one place in the program does, however often. They count up from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct StepId(pub u32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Queue(pub u64);

impl StepId {
    pub const fn new(number: u32) -> Self {
        Self(number)
    }
}

impl Queue {
    pub const fn new(handle: u64) -> Self {
        Self(handle)
    }
}

/// An image that can be an attachment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Image {
    pub size: Extent,
    pub levels: u32,
    pub layers: u32,
    /// Whether its usage lets shaders read it, and write it.
    pub shaders_read: bool,
    pub shaders_write: bool,
    pub is_in_descriptor: bool,
    /// It can be read or written in ways that are not seen.
    pub is_exposed: bool,
    /// Where it was made and its bytes, if it is not transient but could have been.
    pub saving_if_transient: Option<(StepId, u64)>,
}

/// One aspect of some levels and layers. Either count may run past the image's end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Region {
    /// `None` for an image that is not followed, whose bytes count all the same.
    pub image: Option<ImageKey>,
    pub aspect: Aspect,
    pub level: u32,
    pub levels: u32,
    pub layer: u32,
    pub layers: u32,
    /// If not 0, only the layers with these bits.
    pub views: u32,
}

impl Region {
    pub fn layer_count(&self) -> u64 {
        if self.views == 0 { self.layers.into() } else { self.views.count_ones().into() }
    }
}

/// A rectangle of each layer of a region.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// Of one level.
    pub region: Region,
    /// In that level's pixels.
    pub area: Rect,
}

/// What a pass does with a region of one level.
#[derive(Clone, Copy, Debug, Default)]
pub struct Use {
    pub region: Region,
    /// Of one pixel of one layer, with all its samples.
    pub pixel_bytes: u32,
    pub load: LoadOp,
    pub store: StoreOp,
    pub is_resolved_to: bool,
    /// The layouts that the pass takes it through.
    pub layouts: Layouts,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Pass {
    /// `None` if there is no room to remember the place, which then gets no blame.
    pub step: Option<StepId>,
    pub area: Rect,
    pub resumes: bool,
    pub suspends: bool,
    /// What its render area costs by missing the granularity.
    pub misaligned_bytes: Option<u64>,
}

#[derive(Clone, Debug)]
pub enum Event {
    /// With the place of its uses in the recording. [`Recording::pass`] makes it.
    Pass(Pass, Range<usize>),
    /// The last pass stores these bytes after a subpass and loads them again, for want of a merge.
    Crossing {
        step: Option<StepId>,
        slot: u32,
        bytes: u64,
        is_avoidable: bool,
    },
    Transition {
        region: Region,
        from: Layout,
        to: Layout,
    },
    /// A copy reads it, or it is presented.
    Read(Region),
    /// A copy writes all of this area, or some unknown part.
    Write(Region, Option<Rect>),
    /// A command clears a whole level.
    Clear {
        step: Option<StepId>,
        region: Region,
        area: Rect,
        pixel_bytes: u32,
    },
    Resolve {
        step: Option<StepId>,
        source: Part,
        destination: Part,
        sample_bytes: u32,
        samples: u32,
    },
    /// Something outside a pass that may need the one before it to have ended.
    Work,
    Expose(ImageKey),
}

#[derive(Clone, Debug, Default)]
pub struct Recording {
    pub(super) events: Vec<Event>,
    pub(super) uses: Vec<Use>,
}

impl Recording {
    pub fn push(&mut self, event: Event) {
        if !matches!((&event, self.events.last()), (Event::Work, Some(Event::Work))) {
            self.events.push(event);
        }
    }

    pub fn pass(&mut self, pass: Pass, uses: impl IntoIterator<Item = Use>) {
        let first = self.uses.len();
        self.uses.extend(uses);
        self.events.push(Event::Pass(pass, first..self.uses.len()));
    }

    /// Executes a secondary command buffer.
    pub fn append(&mut self, other: &Self) {
        for event in &other.events {
            match event {
                Event::Pass(pass, uses) => {
                    self.pass(*pass, other.uses[uses.clone()].iter().copied())
                }
                event => self.push(event.clone()),
            }
        }
    }

    pub fn clear(&mut self) {
        self.events.clear();
        self.uses.clear();
    }
}
