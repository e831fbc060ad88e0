//! The live objects of one type on one device, and the handles that were destroyed last.

use std::collections::VecDeque;

use dashmap::DashMap;
use parking_lot::Mutex;
use rustc_hash::FxBuildHasher;
use tilewise_core::internal::message::Handle;

pub type Map<V> = DashMap<Handle, V, FxBuildHasher>;

pub fn new_map<V>() -> Map<V> {
    const SHARDS: usize = 16;
    DashMap::with_hasher_and_shard_amount(FxBuildHasher, SHARDS)
}

/// The handles that were destroyed last, to tell a stale handle from a wild one.
#[derive(Default)]
pub struct DestroyedHandles(Mutex<VecDeque<Handle>>);

impl DestroyedHandles {
    const REMEMBERED: usize = 1024;

    pub fn remember(&self, handle: Handle) {
        let mut handles = self.0.lock();
        handles.truncate(Self::REMEMBERED - 1);
        handles.push_front(handle);
    }

    pub fn holds(&self, handle: Handle) -> bool {
        self.0.lock().contains(&handle)
    }

    pub fn may_have_forgotten_some(&self) -> bool {
        self.0.lock().len() == Self::REMEMBERED
    }
}

struct LiveObject<T> {
    value: T,
    /// A driver may give the same handle to several objects.
    copies: u32,
    name: Option<Box<str>>,
}

pub struct Table<T> {
    live: Map<LiveObject<T>>,
    destroyed: DestroyedHandles,
}

impl<T> Table<T> {
    pub fn new() -> Self {
        Self { live: new_map(), destroyed: DestroyedHandles::default() }
    }

    /// Call it after the driver's create has succeeded.
    pub fn insert(&self, handle: Handle, value: T) {
        match self.live.entry(handle) {
            dashmap::Entry::Occupied(mut occupied) => {
                let object = occupied.get_mut();
                (object.value, object.copies) = (value, object.copies.saturating_add(1));
            }
            dashmap::Entry::Vacant(vacant) => {
                vacant.insert(LiveObject { value, copies: 1, name: None });
            }
        }
    }

    /// Call it before the driver's destroy, after which the handle may be another thread's.
    pub fn remove(&self, handle: Handle) -> Option<T> {
        let (_, object) = self.live.remove_if_mut(&handle, |_, object| {
            object.copies -= 1;
            object.copies == 0
        })?;
        self.destroyed.remember(handle);
        Some(object.value)
    }

    pub fn get(&self, handle: Handle) -> Option<T>
    where
        T: Clone,
    {
        self.read(handle, T::clone)
    }

    /// `read` runs under a lock, and must not call the driver or the application.
    pub fn read<R>(&self, handle: Handle, read: impl FnOnce(&T) -> R) -> Option<R> {
        self.live.get(&handle).map(|object| read(&object.value))
    }

    /// As [`Self::read`], for a change.
    pub fn update<R>(&self, handle: Handle, update: impl FnOnce(&mut T) -> R) -> Option<R> {
        self.live.get_mut(&handle).map(|mut object| update(&mut object.value))
    }
}

/// What any table can say about a handle, whatever its objects are.
pub trait Directory {
    fn is_live(&self, handle: Handle) -> bool;
    fn destroyed(&self) -> &DestroyedHandles;
    fn name(&self, handle: Handle) -> Option<String>;
    fn set_name(&self, handle: Handle, name: Option<String>);
}

impl<T> Directory for Table<T> {
    fn is_live(&self, handle: Handle) -> bool {
        self.live.contains_key(&handle)
    }

    fn destroyed(&self) -> &DestroyedHandles {
        &self.destroyed
    }

    fn name(&self, handle: Handle) -> Option<String> {
        self.live.get(&handle)?.name.as_deref().map(Into::into)
    }

    fn set_name(&self, handle: Handle, name: Option<String>) {
        if let Some(mut object) = self.live.get_mut(&handle) {
            object.name = name.map(Into::into);
        }
    }
}
