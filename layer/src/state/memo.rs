//! Remembering answers that are slow to work out, since programs begin the same passes every frame.

use parking_lot::RwLock;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::digest::Digest;

/// Its room is allocated at the start, so that no query allocates. When it is full, it starts again.
pub struct Memo<V>(RwLock<FxHashMap<Digest, V>>);

impl<V: Copy> Memo<V> {
    const ROOM: usize = 400;

    pub fn new() -> Self {
        Self(RwLock::new(FxHashMap::with_capacity_and_hasher(Self::ROOM, FxBuildHasher)))
    }

    pub fn get(&self, key: Digest) -> Option<V> {
        self.0.read().get(&key).copied()
    }

    /// Gives the value back.
    pub fn remember(&self, key: Digest, value: V) -> V {
        let mut values = self.0.write();
        if values.len() >= Self::ROOM {
            values.clear();
        }
        values.insert(key, value);
        value
    }
}
