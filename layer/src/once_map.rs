//! A map that only grows, and that threads read and add to without a lock.
//!
//! It has no limit of its own. One that a program could fill goes through `Reporter::admit`.

use std::sync::atomic::{AtomicUsize, Ordering};

use once_cell::race::OnceBox;

use crate::digest::Digest;

const FIRST_SLOTS: usize = 256;
/// How far from its home slot a key may be, before it goes to the next level.
const WINDOW: usize = 4;

struct Level<T> {
    slots: Box<[OnceBox<(Digest, T)>]>,
    larger: OnceBox<Level<T>>,
}

impl<T> Level<T> {
    fn new(slots: usize) -> Box<Self> {
        Box::new(Self {
            slots: (0..slots).map(|_| OnceBox::new()).collect(),
            larger: OnceBox::new(),
        })
    }

    fn window(&self, key: Digest) -> impl Iterator<Item = &OnceBox<(Digest, T)>> {
        let (home, last) = (key.0 as usize, self.slots.len() - 1);
        (0..WINDOW).map(move |step| &self.slots[home.wrapping_add(step) & last])
    }
}

pub struct OnceMap<T> {
    first: OnceBox<Level<T>>,
    length: AtomicUsize,
}

impl<T> OnceMap<T> {
    pub const fn new() -> Self {
        Self { first: OnceBox::new(), length: AtomicUsize::new(0) }
    }

    pub fn len(&self) -> usize {
        self.length.load(Ordering::Relaxed)
    }

    fn levels(&self) -> impl Iterator<Item = &Level<T>> {
        std::iter::successors(self.first.get(), |level| level.larger.get())
    }

    pub fn get(&self, key: Digest) -> Option<&T> {
        let (known, value) = self.first.get()?.slots.get(key.0 as usize % FIRST_SLOTS)?.get()?;
        if *known == key { Some(value) } else { self.search(key) }
    }

    fn search(&self, key: Digest) -> Option<&T> {
        for slot in self.levels().flat_map(|level| level.window(key)) {
            // Nothing is ever removed, so the key cannot lie past a vacant slot.
            let (known, value) = slot.get()?;
            if *known == key {
                return Some(value);
            }
        }
        None
    }

    /// The value, and whether this call put it there.
    pub fn get_or_insert(&self, key: Digest, make: impl FnOnce() -> T) -> (&T, bool) {
        match self.get(key) {
            Some(value) => (value, false),
            None => self.insert(Box::new((key, make()))),
        }
    }

    #[cold]
    fn insert(&self, entry: Box<(Digest, T)>) -> (&T, bool) {
        let (key, mut entry) = (entry.0, Some(entry));
        let mut level = self.first.get_or_init(|| Level::new(FIRST_SLOTS));
        loop {
            for slot in level.window(key) {
                entry = entry.and_then(|entry| slot.set(entry).err());
                if let Some((_, value)) = slot.get().filter(|(known, _)| *known == key) {
                    self.length.fetch_add(entry.is_none().into(), Ordering::Relaxed);
                    return (value, entry.is_none());
                }
            }
            level = level.larger.get_or_init(|| Level::new(level.slots.len() * 4));
        }
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.levels().flat_map(|level| &level.slots).filter_map(|slot| Some(&slot.get()?.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_threads_that_add_one_key_exactly_one_is_first() {
        let map = OnceMap::new();
        let add_all = || (0..5000u32).filter(|&n| map.get_or_insert(Digest::of(n), || n).1).count();
        let firsts = std::thread::scope(|scope| {
            [scope.spawn(add_all), scope.spawn(add_all)].map(|thread| thread.join().unwrap())
        });
        assert_eq!((firsts[0] + firsts[1], map.values().count()), (5000, 5000));
        assert!((0..5000u32).all(|n| map.get(Digest::of(n)) == Some(&n)));
    }
}
