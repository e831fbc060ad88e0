//! A value for each command buffer, which the thread that records it reaches without a lock.
//!
//! Vulkan lets only one thread use a command buffer at a time, and that stands in for the lock. An
//! entry is never freed before the table is. So a slot may point to one that has passed to another
//! command buffer, and its `owner` tells.

use std::{
    cell::{Cell, RefCell},
    hash::BuildHasher,
    marker::PhantomData,
    sync::{
        Arc,
        atomic::{AtomicPtr, AtomicU64, Ordering},
    },
};

use ash::vk::{self, Handle as _};
use parking_lot::Mutex;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tilewise_core::internal::message::Handle;

/// Two command buffers that share a slot take the table's lock whenever their commands alternate.
const SLOTS: usize = 1024;

/// Proof that no other thread uses a command buffer during `'a`. It cannot be sent to one.
#[derive(Clone, Copy)]
pub struct Exclusive<'a>(u64, PhantomData<&'a Cell<()>>);

impl Exclusive<'_> {
    /// # Safety
    /// The program is in a call that Vulkan requires it to synchronize with all others on `commands`,
    /// and stays in it for as long as the result lives.
    pub unsafe fn new(commands: vk::CommandBuffer) -> Self {
        Self(commands.as_raw(), PhantomData)
    }
}

#[derive(Default)]
struct Entry<T> {
    /// The command buffer's handle, or 0 if the entry is spare.
    owner: AtomicU64,
    value: RefCell<T>,
}

// SAFETY: `value` is reached only with an `Exclusive` for `owner`, and so by one thread at a time.
unsafe impl<T: Send> Sync for Entry<T> {}

#[derive(Default)]
struct Entries<T> {
    used: FxHashMap<u64, Arc<Entry<T>>>,
    spare: Vec<Arc<Entry<T>>>,
}

pub struct PerCommandBuffer<T> {
    /// The entry that was used last, of those whose handles have this slot. They are not boxed, since
    /// every draw would wait for one more load.
    slots: [AtomicPtr<Entry<T>>; SLOTS],
    entries: Mutex<Entries<T>>,
}

impl<T: Default + Send> PerCommandBuffer<T> {
    pub fn new() -> Self {
        Self { slots: std::array::from_fn(|_| AtomicPtr::default()), entries: Mutex::default() }
    }

    fn slot(&self, owner: u64) -> &AtomicPtr<Entry<T>> {
        &self.slots[FxBuildHasher.hash_one(owner) as usize % SLOTS]
    }

    /// A command buffer that has no value yet gets the default.
    pub fn get<'a>(&'a self, Exclusive(owner, _): Exclusive<'a>) -> &'a RefCell<T> {
        // SAFETY: a slot is null, or points to an entry, which lives as long as the table.
        match unsafe { self.slot(owner).load(Ordering::Acquire).as_ref() } {
            Some(entry) if entry.owner.load(Ordering::Acquire) == owner => &entry.value,
            _ => &self.find_or_add(owner).value,
        }
    }

    #[cold]
    fn find_or_add(&self, owner: u64) -> &Entry<T> {
        let Entries { used, spare } = &mut *self.entries.lock();
        let entry = used.entry(owner).or_insert_with(|| spare.pop().unwrap_or_default());
        entry.owner.store(owner, Ordering::Release);
        self.slot(owner).store(Arc::as_ptr(entry).cast_mut(), Ordering::Release);
        // SAFETY: an entry lives as long as the table, and stays where it is.
        unsafe { &*Arc::as_ptr(entry) }
    }

    /// # Safety
    /// The program is freeing the command buffer, so nothing else refers to its value.
    pub unsafe fn remove(&self, Handle(commands): Handle) {
        let Entries { used, spare } = &mut *self.entries.lock();
        if let Some(entry) = used.remove(&commands) {
            entry.value.take();
            entry.owner.store(0, Ordering::Release);
            spare.push(entry);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_command_buffer_keeps_its_own_value_until_it_is_freed() {
        let (table, handles) = (PerCommandBuffer::<u64>::new(), 1..=5000);
        // SAFETY: only this thread uses the handles.
        let value = |raw| table.get(unsafe { Exclusive::new(vk::CommandBuffer::from_raw(raw)) });
        handles.clone().for_each(|raw| *value(raw).borrow_mut() = raw);
        assert!(handles.clone().all(|raw| *value(raw).borrow() == raw));
        // SAFETY: nothing refers to the values.
        handles.clone().for_each(|raw| unsafe { table.remove(Handle(raw)) });
        assert!(handles.rev().all(|raw| value(raw).replace(raw) == 0));
        assert!(table.entries.lock().spare.is_empty());
    }
}
