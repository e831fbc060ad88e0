//! A small value for each of the keys that were put here last. Reading one writes nothing.
//!
//! Even a read lock costs two atomic writes, which is more than all the rest of a query. A reader
//! here waits only while a slot is being written. A key may be pushed out by another at any
//! time, so the caller always has another way to find the value.

use std::hash::{BuildHasher, Hash};

use crossbeam_utils::atomic::AtomicCell;
use rustc_hash::FxBuildHasher;
use tilewise_core::internal::message::Handle;

const SLOTS: usize = 1024;

/// The default key marks a vacant slot, and is never found.
pub struct Recent<V, K = Handle>(Box<[AtomicCell<(K, V)>]>);

impl<K: Copy + Default + Eq + Hash, V: Copy + Default> Recent<V, K> {
    pub fn new() -> Self {
        Self((0..SLOTS).map(|_| AtomicCell::default()).collect())
    }

    fn slot(&self, key: K) -> &AtomicCell<(K, V)> {
        &self.0[FxBuildHasher.hash_one(key) as usize % SLOTS]
    }

    // Without this, `make bench` shows the tile query taking half as long again.
    #[inline(always)]
    pub fn get(&self, key: K) -> Option<V> {
        let (held, value) = self.slot(key).load();
        (held == key && key != K::default()).then_some(value)
    }

    pub fn put(&self, key: K, value: V) {
        self.slot(key).store((key, value));
    }

    pub fn forget(&self, key: K) {
        if self.get(key).is_some() {
            self.slot(key).store(Default::default());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_handle_never_gets_the_value_of_another_or_one_that_was_forgotten() {
        let (recent, handles) = (Recent::new(), || (1..=5000).map(Handle));
        handles().for_each(|handle| recent.put(handle, handle.0));
        assert!(handles().all(|handle| recent.get(handle).is_none_or(|value| value == handle.0)));
        assert_eq!((recent.get(Handle(5000)), recent.get(Handle(0))), (Some(5000), None));
        handles().for_each(|handle| recent.forget(handle));
        assert_eq!(handles().find_map(|handle| recent.get(handle)), None);
    }
}
