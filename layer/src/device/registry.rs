//! Finding a device's state from a handle, without a lock and without reading through it.

use std::{
    ptr,
    sync::{
        Arc, RwLock,
        atomic::{AtomicPtr, AtomicU64, AtomicUsize, Ordering},
    },
};

use ash::vk::{self, Handle};

use super::Device;
use crate::{ffi::loader::DispatchKey, instance::Instance, sync};

/// Owns every live device. Its write lock also serializes changes to [`SLOTS`].
static DEVICES: RwLock<Vec<Arc<Device>>> = RwLock::new(Vec::new());

/// The first devices, where readers write nothing. Any further ones are found under the lock.
static SLOTS: [Slot; 32] = [const { Slot::vacant() }; 32];

struct Slot {
    handle: AtomicU64,
    key: AtomicUsize,
    device: AtomicPtr<Device>,
}

impl Slot {
    const fn vacant() -> Self {
        Self {
            handle: AtomicU64::new(0),
            key: AtomicUsize::new(0),
            device: AtomicPtr::new(ptr::null_mut()),
        }
    }

    fn set(&self, handle: vk::Device, key: DispatchKey, device: *const Device) {
        self.device.store(device.cast_mut(), Ordering::Release);
        self.handle.store(handle.as_raw(), Ordering::Release);
        self.key.store(key.0, Ordering::Release);
    }
}

pub fn add(device: Device) {
    let device = Arc::new(device);
    let mut devices = sync::write(&DEVICES);
    if let Some(slot) = SLOTS.iter().find(|slot| slot.device.load(Ordering::Relaxed).is_null()) {
        slot.set(device.handle, device.key, Arc::as_ptr(&device));
    }
    devices.push(device);
}

pub fn remove(handle: vk::Device) -> Option<Arc<Device>> {
    let device = sync::take(&DEVICES, |device| device.handle == handle)?;
    let _writing = sync::write(&DEVICES);
    let holds_it = |slot: &&Slot| ptr::eq(slot.device.load(Ordering::Relaxed), &*device);
    if let Some(slot) = SLOTS.iter().find(holds_it) {
        slot.set(vk::Device::null(), DispatchKey(0), ptr::null());
    }
    Some(device)
}

/// A device that the program left behind must not answer for a later one at the same address.
pub fn remove_leaked(instance: &Arc<Instance>) {
    for device in all().iter().filter(|device| Arc::ptr_eq(&device.instance, instance)) {
        remove(device.handle);
    }
}

pub fn all() -> Vec<Arc<Device>> {
    sync::read(&DEVICES).clone()
}

impl Device {
    /// `None` for anything but a live device's handle.
    ///
    /// # Safety
    /// No other thread destroys the device during `'a`, which Vulkan forbids.
    #[inline(always)]
    pub unsafe fn of<'a>(handle: vk::Device) -> Option<&'a Self> {
        if handle.is_null() {
            return None;
        }
        let device = find(
            move |slot| slot.handle.load(Ordering::Acquire) == handle.as_raw(),
            move |device| device.handle == handle,
        );
        // SAFETY: the caller's promise keeps the device in `DEVICES`.
        unsafe { device.as_ref() }
    }

    /// # Safety
    /// `commands` is null, or stays live during `'a`.
    #[inline(always)]
    pub unsafe fn of_commands<'a>(commands: vk::CommandBuffer) -> Option<&'a Self> {
        // SAFETY: the caller's promise.
        let key = unsafe { DispatchKey::of(commands) }?;
        let device = find(
            move |slot| slot.key.load(Ordering::Acquire) == key.0,
            move |device| device.key == key,
        );
        // SAFETY: a device outlives its command buffers.
        unsafe { device.as_ref() }
    }
}

/// Most programs have one device, so only the first slot is looked at in line.
#[inline(always)]
fn find(is_its_slot: impl Fn(&Slot) -> bool, is_it: impl Fn(&Device) -> bool) -> *const Device {
    if is_its_slot(&SLOTS[0]) {
        SLOTS[0].device.load(Ordering::Acquire)
    } else {
        search(is_its_slot, is_it)
    }
}

#[cold]
#[inline(never)]
fn search(is_its_slot: impl Fn(&Slot) -> bool, is_it: impl Fn(&Device) -> bool) -> *const Device {
    match SLOTS.iter().find(|slot| is_its_slot(slot)) {
        Some(slot) => slot.device.load(Ordering::Acquire),
        None => sync::read(&DEVICES)
            .iter()
            .find(|device| is_it(device))
            .map_or(ptr::null(), Arc::as_ptr),
    }
}
