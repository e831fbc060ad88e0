//! The images of a device that the analysis tracks.

use super::{
    contents::{ImageState, UnseenAccess},
    events::{ImageInfo, ImageKey, Region},
};

/// A pass looks each of its images up several times, so a key says where its image lies.
#[derive(Default)]
pub(super) struct ImageTable {
    slots: Vec<Option<(ImageKey, ImageState)>>,
    vacant: Vec<u32>,
    made: u32,
    pub are_all_exposed: bool,
}

impl ImageTable {
    pub fn add(&mut self, image: ImageInfo) -> ImageKey {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() as u32 - 1
        });
        self.made = self.made.wrapping_add(1);
        let key = ImageKey { number: self.made, slot };
        self.slots[slot as usize] = Some((key, ImageState::new(image)));
        key
    }

    /// `None` once it is removed. It learns here that all images are exposed.
    pub fn tracked(&mut self, key: ImageKey) -> Option<&mut ImageState> {
        let (known, tracked) = self.slots.get_mut(key.slot as usize)?.as_mut()?;
        tracked.image.is_exposed |= self.are_all_exposed;
        (*known == key).then_some(tracked)
    }

    pub fn get(&mut self, region: &Region) -> Option<(&mut ImageState, UnseenAccess)> {
        let tracked = self.tracked(region.image?)?;
        let access = tracked.access();
        Some((tracked, access))
    }

    /// The oldest first.
    pub fn keys(&self) -> Vec<ImageKey> {
        let mut keys = Vec::from_iter(self.slots.iter().flatten().map(|&(key, _)| key));
        keys.sort_unstable_by_key(|key| key.number);
        keys
    }

    pub fn remove(&mut self, key: ImageKey) -> Option<ImageState> {
        self.tracked(key)?;
        self.vacant.push(key.slot);
        self.slots[key.slot as usize].take().map(|(_, tracked)| tracked)
    }
}
