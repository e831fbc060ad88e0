//! A small value for each of the handles that were put here last. Reading one writes nothing.
//!
//! Even a read lock costs two atomic writes, which is more than all the rest of a query. A reader
//! here waits only while a slot is being written. A handle may be pushed out by another at any
//! time, so the caller always has a table to fall back on.

use std::hash::BuildHasher;

use crossbeam_utils::atomic::AtomicCell;
use rustc_hash::FxBuildHasher;
use tilewise_core::internal::message::Handle;

const SLOTS: usize = 1024;
const VACANT: Handle = Handle(0);

pub struct Recent<V>(Box<[AtomicCell<(Handle, V)>]>);

impl<V: Copy + Default> Recent<V> {
    pub fn new() -> Self {
        Self((0..SLOTS).map(|_| AtomicCell::new((VACANT, V::default()))).collect())
    }

    fn slot(&self, handle: Handle) -> &AtomicCell<(Handle, V)> {
        &self.0[FxBuildHasher.hash_one(handle) as usize % SLOTS]
    }

    // Without this, `make bench` shows the tile query taking half as long again.
    #[inline(always)]
    pub fn get(&self, handle: Handle) -> Option<V> {
        let (held, value) = self.slot(handle).load();
        (held == handle && handle != VACANT).then_some(value)
    }

    pub fn put(&self, handle: Handle, value: V) {
        self.slot(handle).store((handle, value));
    }

    pub fn forget(&self, handle: Handle) {
        if self.get(handle).is_some() {
            self.slot(handle).store((VACANT, V::default()));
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
        assert_eq!((recent.get(Handle(5000)), recent.get(VACANT)), (Some(5000), None));
        handles().for_each(|handle| recent.forget(handle));
        assert_eq!(handles().find_map(|handle| recent.get(handle)), None);
    }
}
