//! The images of a device that the analysis follows.

use rustc_hash::FxHashMap;

use super::{
    contents::{Contents, Time},
    events::{ImageInfo, ImageKey, Region},
};
use crate::internal::pass::operations::Aspect;

#[derive(Default)]
pub(super) struct ImageState {
    pub info: ImageInfo,
    pub was_drawn_to: bool,
    /// Whether its contents have ever had to be in memory.
    pub needs_memory: bool,
    /// When a pass or a transfer last used it.
    pub last_used: Time,
    /// When it was last in a layout that shaders can use.
    pub last_in_shader_layout: Time,
    /// The colour or depth, and the stencil: by level, then by layer. Each is made on first use.
    pub aspects: [Vec<Contents>; 2],
}

impl ImageState {
    /// The contents of each subresource in the region.
    #[inline]
    pub fn subresources(&mut self, region: Region) -> impl Iterator<Item = &mut Contents> {
        let (levels, layers) = (self.info.levels as usize, self.info.layers as usize);
        let aspect = &mut self.aspects[usize::from(region.aspect == Aspect::Stencil)];
        if aspect.is_empty() {
            *aspect = all_undefined(levels.saturating_mul(layers));
        }
        let (level, layer) = (region.level as usize, region.layer as usize);
        let level_count = levels.saturating_sub(level).min(region.levels as usize);
        let layer_count = layers.saturating_sub(layer).min(region.layers as usize);
        // One slice from the first subresource to the last is much faster than a loop in a loop.
        let span = match level_count.min(layer_count) {
            0 => &mut [],
            _ => &mut aspect[level * layers + layer..][..(level_count - 1) * layers + layer_count],
        };
        span.iter_mut().enumerate().filter_map(move |(index, contents)| {
            // The levels follow each other. Most regions have one, and so need no division.
            let view = if index < layers { index } else { index % layers };
            (view < layer_count && region.has_view(view as u32)).then_some(contents)
        })
    }

    /// Whether nothing can have used the region since `time`, nor at that time.
    pub fn is_idle_since(&mut self, region: Region, time: Time) -> bool {
        let was_in_shader_layout = self.last_in_shader_layout >= time
            || self.subresources(region).any(|contents| contents.is_in_shader_layout);
        self.last_used < time && !self.info.may_be_read_unseen(was_in_shader_layout)
    }
}

#[cold]
fn all_undefined(count: usize) -> Vec<Contents> {
    vec![Contents::default(); count]
}

#[derive(Default)]
pub(super) struct ImageTable {
    pub states: FxHashMap<ImageKey, ImageState>,
    last_key: ImageKey,
    are_all_exposed: bool,
}

impl ImageTable {
    pub fn add(&mut self, mut info: ImageInfo) -> ImageKey {
        info.is_exposed |= self.are_all_exposed;
        self.last_key.0 += 1;
        self.states.insert(self.last_key, ImageState { info, ..ImageState::default() });
        self.last_key
    }

    /// `None` if the region's image is not followed, or has been destroyed.
    pub fn get(&mut self, region: Region) -> Option<&mut ImageState> {
        self.states.get_mut(&region.image?)
    }

    /// Exposes every image, and every later one too. Says whether that is new.
    pub fn expose_all(&mut self) -> bool {
        let is_new = !std::mem::replace(&mut self.are_all_exposed, true);
        if is_new {
            self.states.values_mut().for_each(|state| state.info.is_exposed = true);
        }
        is_new
    }
}
