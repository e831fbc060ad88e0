//! Which images share memory.
//!
//! An image is in `places` exactly while it is in one block's `bound`. No binding of a block is
//! longer than its `longest`, which limits the search for overlaps.

use std::{collections::BTreeMap, ops::Range};

use rustc_hash::FxHashMap;
use tilewise_core::internal::{message::Handle, traffic::ImageKey};

#[derive(Default)]
struct Block {
    /// By where each starts, and its handle: where it ends, and its key if it is a followed image.
    bound: BTreeMap<(u64, u64), (u64, Option<ImageKey>)>,
    longest: u64,
}

#[derive(Default)]
pub struct Bindings {
    blocks: FxHashMap<Handle, Block>,
    places: FxHashMap<Handle, (Handle, u64)>,
}

impl Bindings {
    /// Gives the followed images that now share memory with something.
    pub fn bind(
        &mut self,
        image: Handle,
        key: Option<ImageKey>,
        memory: Handle,
        bytes: Range<u64>,
    ) -> Vec<ImageKey> {
        self.unbind(image);
        let block = self.blocks.entry(memory).or_default();
        let first = |start| (start, 0);
        let near =
            block.bound.range(first(bytes.start.saturating_sub(block.longest))..first(bytes.end));
        let overlapped: Vec<_> =
            near.filter(|(_, (end, _))| *end > bytes.start).map(|(_, &(_, key))| key).collect();
        block.longest = block.longest.max(bytes.end - bytes.start);
        block.bound.insert((bytes.start, image.0), (bytes.end, key));
        self.places.insert(image, (memory, bytes.start));
        let own = key.filter(|_| !overlapped.is_empty());
        overlapped.into_iter().chain([own]).flatten().collect()
    }

    pub fn unbind(&mut self, image: Handle) {
        let Some((memory, start)) = self.places.remove(&image) else { return };
        if let Some(block) = self.blocks.get_mut(&memory) {
            block.bound.remove(&(start, image.0));
            if block.bound.is_empty() {
                self.blocks.remove(&memory);
            }
        }
    }
}
