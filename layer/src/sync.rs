//! Locks that outlive a panic. Each guards plain data that is whole between statements.

use std::sync::{Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn read<T>(lock: &RwLock<T>) -> RwLockReadGuard<'_, T> {
    lock.read().unwrap_or_else(PoisonError::into_inner)
}

pub fn write<T>(lock: &RwLock<T>) -> RwLockWriteGuard<'_, T> {
    lock.write().unwrap_or_else(PoisonError::into_inner)
}

/// Takes one item out of a global list, which then owns no heap if it is empty.
pub fn take<T>(list: &RwLock<Vec<T>>, is_wanted: impl Fn(&T) -> bool) -> Option<T> {
    let mut list = write(list);
    let position = list.iter().position(is_wanted)?;
    let item = list.remove(position);
    list.shrink_to_fit();
    Some(item)
}
