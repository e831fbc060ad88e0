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

    /// `work_out` runs under no lock, so it may call the driver. A failure is not remembered.
    pub fn get_or_try(&self, key: Digest, work_out: impl FnOnce() -> Option<V>) -> Option<V> {
        let known = self.0.read().get(&key).copied();
        known.or_else(|| {
            let value = work_out()?;
            let mut values = self.0.write();
            if values.len() >= Self::ROOM {
                values.clear();
            }
            values.insert(key, value);
            Some(value)
        })
    }
}
