//! The live objects of one type on one device.
//!
//! A sharded map is the truth. A cache in front of it holds summaries of live objects for readers
//! that take no lock, and an object leaves the cache before it leaves the map.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};

use dashmap::{DashMap, Entry as MapEntry};
use once_cell::race::OnceBox;
use rustc_hash::FxBuildHasher;
use tilewise_core::internal::message::Handle;

use super::cache::{Cache, Words};

const SHARDS: usize = 16;

pub type Map<V> = DashMap<Handle, V, FxBuildHasher>;

pub fn new_map<V>() -> Map<V> {
    DashMap::with_hasher_and_shard_amount(FxBuildHasher, SHARDS)
}

/// The part of an object that hot paths need, small enough for the cache.
pub trait Summary: Copy {
    fn pack(self) -> Words;
    fn unpack(words: Words) -> Self;
}

/// The handles that were destroyed last, to tell a stale handle from a wild one.
#[derive(Default)]
pub struct DestroyedHandles {
    handles: OnceBox<[AtomicU64; Self::REMEMBERED]>,
    buried: AtomicUsize,
}

impl DestroyedHandles {
    const REMEMBERED: usize = 1024;

    pub fn remember(&self, handle: Handle) {
        let position = self.buried.fetch_add(1, Ordering::Relaxed) % Self::REMEMBERED;
        let handles = self.handles.get_or_init(|| Box::new([const { AtomicU64::new(0) }; _]));
        handles[position].store(handle.0, Ordering::Relaxed);
    }

    pub fn holds(&self, handle: Handle) -> bool {
        let mut handles = self.handles.get().into_iter().flatten();
        handle.0 != 0 && handles.any(|dead| dead.load(Ordering::Relaxed) == handle.0)
    }

    pub fn has_forgotten_some(&self) -> bool {
        self.buried.load(Ordering::Relaxed) > Self::REMEMBERED
    }
}

struct Entry<T> {
    value: T,
    /// A driver may give the same handle to several objects.
    copies: u32,
    is_cached: AtomicBool,
    name: Option<Box<str>>,
}

/// Written by every create and destroy, so it gets cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
struct Turnover {
    created: AtomicUsize,
    /// How often an object was revised, or replaced by another of its handle.
    edits: AtomicUsize,
    graveyard: DestroyedHandles,
}

pub struct Table<T> {
    cache: Cache,
    entries: Map<Entry<T>>,
    turnover: Turnover,
}

impl<T> Table<T> {
    pub fn new(cache: Cache) -> Self {
        Self { cache, entries: new_map(), turnover: Turnover::default() }
    }

    /// Call it after the driver's create has succeeded.
    pub fn insert(&self, handle: Handle, value: T) {
        match self.entries.entry(handle) {
            MapEntry::Occupied(mut occupied) => {
                let entry = occupied.get_mut();
                self.uncache(handle, entry);
                self.turnover.edits.fetch_add(1, Ordering::Relaxed);
                entry.value = value;
                entry.copies = entry.copies.saturating_add(1);
                return;
            }
            MapEntry::Vacant(vacant) => {
                vacant.insert(Entry {
                    value,
                    copies: 1,
                    is_cached: AtomicBool::new(false),
                    name: None,
                });
            }
        }
        let created = self.turnover.created.fetch_add(1, Ordering::Relaxed) + 1;
        self.cache.reserve(
            created.saturating_sub(self.turnover.graveyard.buried.load(Ordering::Relaxed)),
        );
    }

    /// Call it before the driver's destroy, after which the handle may be another thread's.
    pub fn remove(&self, handle: Handle) -> Option<T> {
        let (_, entry) = self.entries.remove_if_mut(&handle, |_, entry| {
            self.uncache(handle, entry);
            entry.copies -= 1;
            entry.copies == 0
        })?;
        self.turnover.graveyard.remember(handle);
        Some(entry.value)
    }

    /// The `&mut` shows that the shard is locked for writing, so no reader is filling the cache.
    fn uncache(&self, handle: Handle, entry: &mut Entry<T>) {
        if std::mem::take(entry.is_cached.get_mut()) {
            self.cache.forget(handle);
        }
    }

    /// `read` runs under a lock, and must not call the driver or the application.
    pub fn read<R>(&self, handle: Handle, read: impl FnOnce(&T) -> R) -> Option<R> {
        self.entries.get(&handle).map(|entry| read(&entry.value))
    }

    /// As [`Self::update`], for a change that [`Self::revision`] has to show.
    pub fn revise(&self, handle: Handle, update: impl FnOnce(&mut T)) {
        self.update(handle, update);
        self.turnover.edits.fetch_add(1, Ordering::Relaxed);
    }

    /// While this stays the same, so does what each handle stands for.
    pub fn revision(&self) -> usize {
        let Turnover { edits, graveyard, .. } = &self.turnover;
        edits.load(Ordering::Relaxed).wrapping_add(graveyard.buried.load(Ordering::Relaxed))
    }

    /// As [`Self::read`], for a change. One that alters how a pass is described needs [`Self::revise`].
    pub fn update<R>(&self, handle: Handle, update: impl FnOnce(&mut T) -> R) -> Option<R> {
        let mut entry = self.entries.get_mut(&handle)?;
        self.uncache(handle, &mut entry);
        Some(update(&mut entry.value))
    }

    /// All callers of one table must summarize in the same way.
    pub fn summary<S: Summary>(
        &self,
        handle: Handle,
        summarize: impl FnOnce(&T) -> S,
    ) -> Option<S> {
        self.cache
            .get(handle)
            .or_else(|| self.summarize_and_cache(handle, summarize))
            .map(S::unpack)
    }

    #[cold]
    fn summarize_and_cache<S: Summary>(
        &self,
        handle: Handle,
        summarize: impl FnOnce(&T) -> S,
    ) -> Option<Words> {
        let entry = self.entries.get(&handle)?;
        let words = summarize(&entry.value).pack();
        entry.is_cached.store(true, Ordering::Relaxed);
        self.cache.put(handle, words);
        Some(words)
    }
}

/// What any table can say about a handle, whatever its objects are.
pub trait Directory {
    fn is_live(&self, handle: Handle) -> bool;
    fn graveyard(&self) -> &DestroyedHandles;
    fn name(&self, handle: Handle) -> Option<String>;
    fn set_name(&self, handle: Handle, name: Option<String>);
}

impl<T> Directory for Table<T> {
    fn is_live(&self, handle: Handle) -> bool {
        self.entries.contains_key(&handle)
    }

    fn graveyard(&self) -> &DestroyedHandles {
        &self.turnover.graveyard
    }

    fn name(&self, handle: Handle) -> Option<String> {
        self.entries.get(&handle)?.name.as_deref().map(Into::into)
    }

    fn set_name(&self, handle: Handle, name: Option<String>) {
        if let Some(mut entry) = self.entries.get_mut(&handle) {
            entry.name = name.map(Into::into);
        }
    }
}
