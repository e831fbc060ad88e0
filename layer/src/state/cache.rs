//! A table of a few words for each handle, whose readers write nothing.
//!
//! Even a read lock writes a cache line that every reading thread shares. So each slot is a
//! sequence lock instead: a reader checks that the version did not change around its read.
//!
//! The cache may miss, but is never stale, provided that `put` and `forget` for one key never
//! overlap. The table in front of which it stands ensures that with its own locks.

use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering, fence};

use once_cell::sync::OnceCell;
use tilewise_core::internal::message::Handle;

use crate::digest::Digest;

pub type Words = [u32; 5];

const VACANT: u64 = 0;
const FIRST_LEVEL_BITS: usize = 9;
const LEVELS: usize = 18;
/// How far from its home slot a key may be.
const WINDOW: usize = 16;

#[derive(Default)]
#[repr(align(32))]
struct Slot {
    key: AtomicU64,
    /// Odd while the slot is being written.
    version: AtomicU32,
    words: [AtomicU32; 5],
}

impl Slot {
    fn holds(&self, key: Handle) -> bool {
        self.key.load(Ordering::Relaxed) == key.0
    }
}

#[cold]
fn search(window: &[Slot; WINDOW], key: Handle) -> Option<&Slot> {
    window.iter().find(|slot| slot.holds(key))
}

pub struct Cache {
    level: AtomicUsize,
    /// Each is twice the last. An outgrown one stays, since a reader may still be in it.
    levels: [OnceCell<Box<[Slot]>>; LEVELS],
}

impl Cache {
    pub fn new() -> Self {
        let cache = Self::disabled();
        cache.allocate(0);
        cache
    }

    /// A cache that holds nothing and never grows.
    pub fn disabled() -> Self {
        Self { level: AtomicUsize::new(0), levels: [const { OnceCell::new() }; LEVELS] }
    }

    fn allocate(&self, level: usize) {
        let slots = 1 << (FIRST_LEVEL_BITS + level);
        self.levels[level].get_or_init(|| (0..slots + WINDOW).map(|_| Slot::default()).collect());
        self.level.fetch_max(level, Ordering::AcqRel);
    }

    /// Keeps at least half of the slots vacant. It runs at creation, so no query allocates.
    pub fn reserve(&self, keys: usize) {
        let level = self.level.load(Ordering::Relaxed);
        let is_crowded = keys > 1 << (FIRST_LEVEL_BITS + level - 1);
        if is_crowded && level + 1 < LEVELS && self.levels[0].get().is_some() {
            self.allocate(level + 1);
        }
    }

    fn window(&self, Handle(key): Handle) -> Option<&[Slot; WINDOW]> {
        if key == VACANT {
            return None;
        }
        let level = self.level.load(Ordering::Acquire);
        let slots = self.levels.get(level)?.get()?;
        let home = Digest::of(key).0 as usize % (1 << (FIRST_LEVEL_BITS + level));
        slots.get(home..)?.first_chunk()
    }

    pub fn get(&self, key: Handle) -> Option<Words> {
        let window = self.window(key)?;
        let slot = if window[0].holds(key) { &window[0] } else { search(window, key)? };
        let version = slot.version.load(Ordering::Acquire);
        let (holds, words) =
            (slot.holds(key), slot.words.each_ref().map(|word| word.load(Ordering::Relaxed)));
        fence(Ordering::Acquire);
        (holds && version.is_multiple_of(2) && slot.version.load(Ordering::Relaxed) == version)
            .then_some(words)
    }

    /// Does nothing if the key's window is full: the table behind then answers for that key.
    pub fn put(&self, key: Handle, words: Words) {
        for slot in self.window(key).into_iter().flatten() {
            let version = slot.version.load(Ordering::Acquire);
            let claim = || {
                let odd = version.wrapping_add(1);
                slot.version.compare_exchange(version, odd, Ordering::Acquire, Ordering::Relaxed)
            };
            if version % 2 == 0 && slot.key.load(Ordering::Relaxed) == VACANT && claim().is_ok() {
                fence(Ordering::Release);
                slot.key.store(key.0, Ordering::Relaxed);
                slot.words.iter().zip(words).for_each(|(w, word)| w.store(word, Ordering::Relaxed));
                return slot.version.store(version.wrapping_add(2), Ordering::Release);
            }
        }
    }

    /// As [`Self::put`], but a full window gives up a key. For words that a key can never outlive.
    pub fn put_evicting(&self, key: Handle, words: Words) {
        if let Some(window) = self.window(key)
            && !window.iter().any(|slot| slot.holds(Handle(VACANT)))
        {
            window[0].key.store(VACANT, Ordering::Release);
        }
        self.put(key, words);
    }

    pub fn forget(&self, key: Handle) {
        // Two readers that missed together may each have put it.
        for slot in self.window(key).into_iter().flatten() {
            if slot.holds(key) {
                slot.key.store(VACANT, Ordering::Release);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grown_cache_holds_nearly_every_key() {
        let cache = Cache::new();
        let keys = || (1..=10_000).map(|n| Handle(0x5500_0000 + n * 0x1d0));
        (1..=keys().count()).for_each(|live| cache.reserve(live));
        keys().for_each(|key| cache.put(key, [key.0 as u32; 5]));
        let hits = keys().filter(|&key| cache.get(key) == Some([key.0 as u32; 5])).count();
        assert!(hits > 9_900, "{hits}");
        keys().for_each(|key| cache.forget(key));
        assert_eq!(keys().find_map(|key| cache.get(key)), None);
    }

    #[test]
    fn a_full_cache_can_make_room_for_each_new_key() {
        let cache = Cache::new();
        for number in 1..=10_000 {
            cache.put_evicting(Handle(number.into()), [number; 5]);
            assert_eq!(cache.get(Handle(number.into())), Some([number; 5]));
        }
    }

    #[test]
    fn a_reader_never_sees_a_mix_of_two_values() {
        let (cache, key) = (Cache::new(), Handle(7));
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                for round in 0..300_000 {
                    cache.forget(key);
                    cache.put(key, [round; 5]);
                }
            });
            while !writer.is_finished() {
                let words = cache.get(key).unwrap_or_default();
                assert_eq!(words, [words[0]; 5]);
            }
        });
    }
}
