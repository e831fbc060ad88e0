//! Memory with awkward properties.

use crate::{
    Arg,
    os::{self, Protection, page_size},
};

/// The lowest pages are never mapped.
pub const UNMAPPED: Arg = Arg(0x1000);

/// A writable page, followed by one that cannot be touched. It is never unmapped.
pub struct Page(usize);

impl Default for Page {
    fn default() -> Self {
        let page = Self(os::map(2 * page_size()));
        page.protect(Protection::Write);
        page
    }
}

impl Page {
    pub fn protect(&self, protection: Protection) {
        // SAFETY: the page is ours, and no reference points into it.
        unsafe { os::protect(self.0, protection) };
    }

    /// The address `bytes` before the untouchable page.
    pub fn before_end(&self, bytes: usize) -> Arg {
        Arg(self.0 + page_size() - bytes)
    }

    /// Puts `value` so that it ends where the untouchable page begins.
    pub fn put<T>(&self, value: T) -> Arg {
        let place = self.before_end(size_of::<T>());
        // SAFETY: the place is inside our writable page.
        unsafe { (place.0 as *mut T).write_unaligned(value) };
        place
    }
}

pub fn read_only<T>(value: T) -> Arg {
    let page = Page::default();
    let place = page.put(value);
    page.protect(Protection::Read);
    place
}

pub fn forbidden() -> Arg {
    Page::default().before_end(0)
}

pub fn is_in_the_layer(address: usize) -> bool {
    os::is_in_library(tilewise_core::internal::launch::manifest::LIBRARY_FILE_NAME, address)
}
