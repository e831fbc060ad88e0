//! The images of a device that the analysis tracks.

use rustc_hash::FxHashMap;

use super::{
    contents::{TrackedImage, UnseenAccess},
    events::{Image, ImageKey, Region},
};

#[derive(Default)]
pub(super) struct Images {
    pub known: FxHashMap<ImageKey, TrackedImage>,
    made: u64,
    pub are_all_exposed: bool,
}

impl Images {
    pub fn add(&mut self, image: Image) -> ImageKey {
        self.made += 1;
        self.known.insert(ImageKey(self.made), TrackedImage::new(image));
        ImageKey(self.made)
    }

    #[inline]
    pub fn get(&mut self, region: &Region) -> Option<(&mut TrackedImage, UnseenAccess)> {
        let tracked = self.known.get_mut(&region.image?)?;
        tracked.image.is_exposed |= self.are_all_exposed;
        let access = tracked.access();
        Some((tracked, access))
    }

    pub fn remove(&mut self, key: ImageKey) -> Option<TrackedImage> {
        let mut tracked = self.known.remove(&key)?;
        tracked.image.is_exposed |= self.are_all_exposed;
        Some(tracked)
    }
}
