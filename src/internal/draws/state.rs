//! The state of a command buffer that bounds a draw: viewports, scissors and rasterizer discard.

use smallvec::SmallVec;

use crate::internal::{geometry::Rect, pass::coverage::Coverage};

/// No GPU has more viewports. The state of any further one is unknown.
const MOST_VIEWPORTS: usize = 64;

/// The pixels of a target whose centres lie inside a `VkViewport`. A negative height flips it.
pub fn viewport_pixels(x: f32, y: f32, width: f32, height: f32) -> Rect {
    // A centre that lies just on an edge is left out.
    let span = |from: f32, length: f32| {
        let (low, high) = if length < 0.0 { (from + length, from) } else { (from, from + length) };
        let (first, end) = (((low + 0.5) as i32).max(0), (high + 0.499) as i32);
        (first, end.saturating_sub(first).max(0) as u32)
    };
    let ((x, width), (y, height)) = (span(x, width), span(y, height));
    Rect::new(x, y, width, height)
}

/// Where a pipeline takes its viewports, or its scissors, from. `R` is a list of rectangles.
#[derive(Clone, Copy, Debug)]
pub enum Source<R> {
    /// They are part of the pipeline.
    Baked(R),
    /// Commands set them, and the pipeline says how many are used.
    Dynamic {
        /// Its `viewportCount` or `scissorCount`.
        count: u32,
    },
    /// A command sets them together with their count.
    WithCount,
}

/// What binding a graphics pipeline does to the [`DrawState`].
#[derive(Clone, Copy, Debug, Default)]
pub enum Pipeline<R> {
    /// Anything.
    #[default]
    Unknown,
    /// It always discards its primitives, and so has no viewport state.
    Discarding,
    /// It may rasterize.
    Rasterizing {
        /// As [`viewport_pixels`] gives them.
        viewports: Source<R>,
        /// Its scissors.
        scissors: Source<R>,
        /// Whether a command decides on rasterizer discard.
        has_dynamic_discard: bool,
    },
}

impl Pipeline<[Rect; 1]> {
    /// Shader objects take all their state from commands.
    pub const SHADER_OBJECTS: Self = Self::Rasterizing {
        viewports: Source::WithCount,
        scissors: Source::WithCount,
        has_dynamic_discard: true,
    };
}

impl<R: AsRef<[Rect]>> Pipeline<R> {
    /// The same in a form that can be copied. `None` if it has several baked viewports or scissors.
    pub fn inline(&self) -> Option<Pipeline<[Rect; 1]>> {
        let inline = |source: &Source<R>| match *source {
            Source::Baked(ref rects) => rects.as_ref().try_into().ok().map(Source::Baked),
            Source::Dynamic { count } => Some(Source::Dynamic { count }),
            Source::WithCount => Some(Source::WithCount),
        };
        Some(match *self {
            Self::Unknown => Pipeline::Unknown,
            Self::Discarding => Pipeline::Discarding,
            Self::Rasterizing { ref viewports, ref scissors, has_dynamic_discard } => {
                let (viewports, scissors) = (inline(viewports)?, inline(scissors)?);
                Pipeline::Rasterizing { viewports, scissors, has_dynamic_discard }
            }
        })
    }
}

/// The viewports or the scissors of a command buffer. Whatever is `None` is not known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rects {
    /// It is kept apart, since nearly every program has only one.
    first: Option<Rect>,
    further: Vec<Option<Rect>>,
    /// The values came with a pipeline, so they are undefined for one that has dynamic ones.
    are_baked: bool,
    count_of_pipeline: Option<usize>,
    count_of_command: Option<usize>,
}

impl Rects {
    /// `vkCmdSetViewport` or `vkCmdSetScissor`.
    #[inline]
    pub fn set(&mut self, start: u32, rects: impl Iterator<Item = Rect>) {
        self.drop_baked();
        for (index, rect) in (start as usize..MOST_VIEWPORTS).zip(rects) {
            match index {
                0 => self.first = Some(rect),
                _ => self.set_further(index - 1, rect),
            }
        }
    }

    #[cold]
    fn set_further(&mut self, index: usize, rect: Rect) {
        self.further.resize(self.further.len().max(index + 1), None);
        self.further[index] = Some(rect);
    }

    /// The same commands, `WithCount`.
    pub fn set_with_count(&mut self, rects: impl ExactSizeIterator<Item = Rect>) {
        self.count_of_command = Some(rects.len());
        self.set(0, rects);
    }

    fn drop_baked(&mut self) {
        if self.are_baked {
            (self.first, self.are_baked) = (None, false);
            self.further.clear();
        }
    }

    fn bind(&mut self, source: &Source<impl AsRef<[Rect]>>) {
        self.drop_baked();
        self.count_of_pipeline = match *source {
            Source::Baked(ref rects) => {
                self.set(0, rects.as_ref().iter().copied());
                self.are_baked = true;
                Some(rects.as_ref().len())
            }
            Source::Dynamic { count } => Some(count as usize),
            Source::WithCount => None,
        };
        if self.count_of_pipeline.is_some() {
            self.count_of_command = None;
        }
    }

    /// How many a draw can use, if that is known.
    fn count(&self) -> Option<usize> {
        self.count_of_pipeline.or(self.count_of_command)
    }

    /// Those that a draw can use, if there are some and all are known.
    fn in_use(&self) -> Option<SmallVec<[Rect; 1]>> {
        let further = self.further.get(..self.count()?.checked_sub(1)?)?;
        [self.first].iter().chain(further).copied().collect()
    }

    fn inherit(&mut self, primary: &Self) {
        if !self.are_baked && !primary.are_baked {
            *self = Self { count_of_pipeline: self.count_of_pipeline, ..primary.clone() };
        }
    }
}

/// What the bound pipeline says of rasterizer discard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Discard {
    /// No known pipeline and no shader object is bound.
    #[default]
    Unknown,
    Always,
    Never,
    Dynamic,
}

/// By default nothing is known, as when a command buffer begins.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DrawState {
    /// As [`viewport_pixels`] gives them.
    pub viewports: Rects,
    /// The scissors.
    pub scissors: Rects,
    /// What `vkCmdSetRasterizerDiscardEnable` has set.
    pub dynamic_discard: Option<bool>,
    discard: Discard,
}

impl DrawState {
    /// Binds a graphics pipeline, or shader objects.
    pub fn bind(&mut self, pipeline: &Pipeline<impl AsRef<[Rect]>>) {
        self.discard = match pipeline {
            Pipeline::Unknown => return *self = Self::default(),
            Pipeline::Discarding => Discard::Always,
            Pipeline::Rasterizing { viewports, scissors, has_dynamic_discard } => {
                self.viewports.bind(viewports);
                self.scissors.bind(scissors);
                if *has_dynamic_discard { Discard::Dynamic } else { Discard::Never }
            }
        };
        if self.discard != Discard::Dynamic {
            self.dynamic_discard = None;
        }
    }

    /// Whether a draw makes fragments. `None` if that is not known.
    pub(super) fn rasterizes(&self) -> Option<bool> {
        match self.discard {
            Discard::Unknown => None,
            Discard::Always => Some(false),
            Discard::Never => Some(true),
            Discard::Dynamic => self.dynamic_discard.map(|is_enabled| !is_enabled),
        }
    }

    /// Adds the pixels that a draw can write. Lines and points can leave the viewport, so only the
    /// scissor bounds them.
    #[inline]
    pub(super) fn draw_into(&self, coverage: &mut Coverage) {
        if let (Some(1), Some(scissor)) = (self.scissors.count(), self.scissors.first) {
            coverage.draw_to(scissor, self.viewports.first);
        } else if let Some(scissors) = self.scissors.in_use() {
            // Of several viewports, a shader chooses one, so the draw is not sure to be aimed at any.
            scissors.into_iter().for_each(|scissor| coverage.draw_to(scissor, None));
        } else {
            *coverage = Coverage::default();
        }
    }

    /// What each viewport that a draw can use shares with its scissor, if all that is known.
    pub(super) fn reach(&self) -> Option<SmallVec<[Rect; 1]>> {
        let (viewports, scissors) = (self.viewports.in_use()?, self.scissors.in_use()?);
        let pairs = viewports.iter().zip(&scissors);
        let shared = pairs.map(|(viewport, &scissor)| viewport.shared_with(scissor));
        (viewports.len() == scissors.len()).then(|| shared.map(Option::unwrap_or_default).collect())
    }

    /// The state of a secondary command buffer that inherits viewports and scissors from `primary`.
    pub(super) fn inheriting(&self, primary: &Self) -> Self {
        let mut state = self.clone();
        state.viewports.inherit(&primary.viewports);
        state.scissors.inherit(&primary.scissors);
        state
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_viewport_has_the_pixels_whose_centres_are_inside_it() {
        assert_eq!(viewport_pixels(8.0, 4.0, 16.0, 32.0), Rect::new(8, 4, 16, 32));
        assert_eq!(viewport_pixels(8.0, 36.0, 16.0, -32.0), Rect::new(8, 4, 16, 32));
        assert_eq!(viewport_pixels(7.5, 4.5, 16.0, 32.0), Rect::new(8, 5, 15, 31));
        assert_eq!(viewport_pixels(-8.0, -4.0, 16.0, 32.0), Rect::new(0, 0, 8, 28));
        assert!(viewport_pixels(f32::NAN, 0.0, 16.0, 32.0).is_empty());
    }
}
