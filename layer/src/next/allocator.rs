//! Host memory for the objects that the layer makes for itself.
//!
//! With no allocator the driver would use the device's, at a time when the program makes nothing.

use std::{
    alloc::{self, Layout},
    ffi::c_void,
    ptr,
};

use ash::vk;

pub fn own() -> vk::AllocationCallbacks<'static> {
    vk::AllocationCallbacks::default()
        .pfn_allocation(Some(allocate))
        .pfn_reallocation(Some(reallocate))
        .pfn_free(Some(free))
}

/// What stands just before each block: its whole layout, and how far into that it starts.
type BlockHeader = (Layout, usize);

extern "system" fn allocate(
    _: *mut c_void,
    size: usize,
    alignment: usize,
    _: vk::SystemAllocationScope,
) -> *mut c_void {
    let block = Layout::from_size_align(size, alignment.max(align_of::<BlockHeader>()));
    let Ok((whole, offset)) = block.and_then(|block| Layout::new::<BlockHeader>().extend(block))
    else {
        return ptr::null_mut();
    };
    // SAFETY: the layout holds a header, so it is not empty.
    let start = unsafe { alloc::alloc(whole) };
    if start.is_null() {
        return ptr::null_mut();
    }
    // SAFETY: the block starts at `offset`, which leaves aligned room for a header before it.
    unsafe {
        start.add(offset).cast::<BlockHeader>().sub(1).write((whole, offset));
        start.add(offset).cast()
    }
}

unsafe extern "system" fn reallocate(
    user: *mut c_void,
    old: *mut c_void,
    size: usize,
    alignment: usize,
    scope: vk::SystemAllocationScope,
) -> *mut c_void {
    let new = if size == 0 { ptr::null_mut() } else { allocate(user, size, alignment, scope) };
    if !old.is_null() && (size == 0 || !new.is_null()) {
        // SAFETY: `old` is a block of `allocate`'s, and no more is copied than both have.
        unsafe {
            let (whole, offset) = old.cast::<BlockHeader>().sub(1).read();
            ptr::copy_nonoverlapping(old.cast::<u8>(), new.cast(), size.min(whole.size() - offset));
            free(user, old);
        }
    }
    new
}

unsafe extern "system" fn free(_: *mut c_void, block: *mut c_void) {
    if !block.is_null() {
        // SAFETY: it is a block of `allocate`'s, so its header tells how it was made.
        unsafe {
            let (whole, offset) = block.cast::<BlockHeader>().sub(1).read();
            alloc::dealloc(block.cast::<u8>().sub(offset), whole);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_keeps_its_alignment_and_contents_as_it_grows() {
        let (user, scope) = (ptr::null_mut(), vk::SystemAllocationScope::OBJECT);
        for alignment in [1, 8, 256] {
            let block = allocate(user, 3, alignment, scope).cast::<[u8; 3]>();
            // SAFETY: each block is used within its size, and freed once.
            unsafe {
                block.write([1, 2, 3]);
                let grown = reallocate(user, block.cast(), 999, alignment, scope);
                assert_eq!(
                    (grown.addr() % alignment, grown.cast::<[u8; 3]>().read()),
                    (0, [1, 2, 3])
                );
                assert!(reallocate(user, grown, 0, alignment, scope).is_null());
            }
        }
    }
}
