//! Finding a device's state from a handle, without a lock and without reading through it.
//!
//! A locked list owns every state. The first few also have a slot, which is read without the lock.
//! Slots change only under the write lock, and a slot's state is stored before its handle, so a
//! reader that finds a live device's handle finds that device's state.

use std::{
    ptr,
    sync::{
        Arc,
        atomic::{AtomicPtr, AtomicU64, AtomicUsize, Ordering},
    },
};

use ash::vk::{self, Handle};
use parking_lot::RwLock;

use super::loader::DispatchKey;

/// Safe code gets to a state only while its device lives: in a call on it, or under the lock.
pub struct Registry<T> {
    /// The first 32 devices, which are found without the lock.
    slots: [DeviceSlot<T>; 32],
    /// Its write lock also serializes changes to the slots.
    entries: RwLock<Vec<OwnedState<T>>>,
}

struct OwnedState<T> {
    handle: vk::Device,
    key: DispatchKey,
    /// It is never shared. But unlike a `Box`, an `Arc` may move while its contents are borrowed.
    state: Arc<T>,
}

struct DeviceSlot<T> {
    handle: AtomicU64,
    key: AtomicUsize,
    state: AtomicPtr<T>,
}

impl<T> DeviceSlot<T> {
    const fn vacant() -> Self {
        Self {
            handle: AtomicU64::new(0),
            key: AtomicUsize::new(0),
            state: AtomicPtr::new(ptr::null_mut()),
        }
    }

    /// A vacant slot holds the null handle, which is no device's.
    fn has_handle(&self, handle: vk::Device) -> bool {
        !handle.is_null() && self.handle.load(Ordering::Acquire) == handle.as_raw()
    }

    fn has_key(&self, key: DispatchKey) -> bool {
        self.key.load(Ordering::Acquire) == key.0
    }

    fn set(&self, handle: vk::Device, key: DispatchKey, state: *const T) {
        self.state.store(state.cast_mut(), Ordering::Release);
        self.handle.store(handle.as_raw(), Ordering::Release);
        self.key.store(key.0, Ordering::Release);
    }
}

impl<T> Registry<T> {
    pub const fn new() -> Self {
        Self { slots: [const { DeviceSlot::vacant() }; 32], entries: RwLock::new(Vec::new()) }
    }

    fn slot_of(&self, state: *const T) -> Option<&DeviceSlot<T>> {
        self.slots.iter().find(|slot| ptr::eq(slot.state.load(Ordering::Relaxed), state))
    }

    pub fn add(&self, handle: vk::Device, key: DispatchKey, state: T) {
        let state = Arc::new(state);
        let mut entries = self.entries.write();
        if let Some(slot) = self.slot_of(ptr::null()) {
            slot.set(handle, key, Arc::as_ptr(&state));
        }
        entries.push(OwnedState { handle, key, state });
    }

    /// Takes out the first state that `is_wanted`.
    ///
    /// # Safety
    /// No other call on that device is under way.
    pub unsafe fn remove(&self, is_wanted: impl Fn(&T) -> bool) -> Option<Arc<T>> {
        let mut entries = self.entries.write();
        let position = entries.iter().position(|entry| is_wanted(&entry.state))?;
        let OwnedState { state, .. } = entries.remove(position);
        entries.shrink_to_fit();
        if let Some(slot) = self.slot_of(Arc::as_ptr(&state)) {
            slot.set(vk::Device::null(), DispatchKey(0), ptr::null());
        }
        Some(state)
    }

    /// `look` runs under the lock, and must not call the driver or the application.
    pub fn with_all<R>(&self, look: impl FnOnce(&[&T]) -> R) -> R {
        let entries = self.entries.read();
        look(&entries.iter().map(|entry| &*entry.state).collect::<Vec<_>>())
    }

    /// For the process's exit, which must not wait for another thread. `look` runs under the lock.
    pub fn each_unless_busy<R>(&self, look: impl FnMut(&T) -> R) -> Vec<R> {
        let entries = self.entries.try_read();
        entries.iter().flat_map(|all| all.iter()).map(|entry| &*entry.state).map(look).collect()
    }

    /// `None` for anything but a live device's handle.
    ///
    /// # Safety
    /// No other thread destroys the device during `'a`.
    pub unsafe fn by_handle<'a>(&self, handle: vk::Device) -> Option<&'a T> {
        let state =
            self.find(move |slot| slot.has_handle(handle), move |entry| entry.handle == handle);
        // SAFETY: a state is freed only when its device is destroyed.
        unsafe { state.as_ref() }
    }

    /// # Safety
    /// No other thread destroys the device of this key during `'a`.
    pub unsafe fn by_key<'a>(&self, key: DispatchKey) -> Option<&'a T> {
        let state = self.find(move |slot| slot.has_key(key), move |entry| entry.key == key);
        // SAFETY: a state is freed only when its device is destroyed.
        unsafe { state.as_ref() }
    }

    /// Most programs have one device, so only the look at the first slot is compiled into each hook.
    #[inline]
    fn find(
        &self,
        is_its_slot: impl Fn(&DeviceSlot<T>) -> bool,
        is_its_entry: impl Fn(&OwnedState<T>) -> bool,
    ) -> *const T {
        match &self.slots[0] {
            first if is_its_slot(first) => first.state.load(Ordering::Acquire),
            _ => self.search(is_its_slot, is_its_entry),
        }
    }

    #[cold]
    #[inline(never)]
    fn search(
        &self,
        is_its_slot: impl Fn(&DeviceSlot<T>) -> bool,
        is_its_entry: impl Fn(&OwnedState<T>) -> bool,
    ) -> *const T {
        if let Some(slot) = self.slots.iter().find(|slot| is_its_slot(slot)) {
            return slot.state.load(Ordering::Acquire);
        }
        let entries = self.entries.read();
        let entry = entries.iter().find(|entry| is_its_entry(entry));
        entry.map_or(ptr::null(), |entry| Arc::as_ptr(&entry.state))
    }
}
