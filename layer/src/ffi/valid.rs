//! Structures that the program vouches for, so that safe code can follow their pointers.
//!
//! Vulkan's valid usage covers all that a structure points to. A hook states that once, by
//! making a [`Valid`]; `members.rs` then leads from one such structure to the next.

use std::{ffi::c_void, iter, marker::PhantomData, ops::Deref, ptr};

use ash::vk;

/// No real chain is this long, so one that is has a cycle.
pub const LONGEST_CHAIN: usize = 4096;

/// A structure whose chain, pointers and handles are valid during `'a`, except where the
/// specification ignores them.
pub struct Valid<'a, T>(&'a T);

impl<T> Clone for Valid<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Valid<'_, T> {}

impl<T> Deref for Valid<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0
    }
}

impl<'a, T> Valid<'a, T> {
    /// # Safety
    /// `structure` is null, or valid in Vulkan's sense during `'a`.
    pub unsafe fn new(structure: *const T) -> Option<Self> {
        // SAFETY: a valid structure is aligned, initialized, and not written during the call.
        unsafe { structure.as_ref() }.map(Self)
    }

    /// # Safety
    /// All that `structure` points to is valid during `'a`.
    pub unsafe fn from_ref(structure: &'a T) -> Self {
        Self(structure)
    }

    pub fn get(self) -> &'a T {
        self.0
    }
}

impl<'a, T: vk::TaggedStructure> Valid<'a, T> {
    pub fn chain(self) -> Chain<'a> {
        // SAFETY: a tagged structure starts with `sType` and `pNext`, and its chain is valid too.
        unsafe { Chain::new((*ptr::from_ref(self.0).cast::<Header<'_>>()).p_next.cast()) }
    }
}

/// An array of valid structures, or of plain values.
pub struct Array<'a, T>(&'a [T]);

impl<'a, T> Array<'a, T> {
    /// It is empty if `items` is null.
    ///
    /// # Safety
    /// Unless it is null or `count` is 0, `items` points to `count` values that are valid in
    /// Vulkan's sense during `'a`.
    pub unsafe fn new(items: *const T, count: u32) -> Self {
        if items.is_null() || count == 0 {
            return Self(&[]);
        }
        // SAFETY: the array is neither null nor empty, so the contract above covers all of it.
        Self(unsafe { std::slice::from_raw_parts(items, count as usize) })
    }

    pub fn get(&self) -> &'a [T] {
        self.0
    }

    pub fn each(&self) -> impl ExactSizeIterator<Item = Valid<'a, T>> + Clone + use<'a, T> {
        self.0.iter().map(Valid)
    }
}

impl<T> Deref for Array<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.0
    }
}

/// How every extensible structure starts.
pub type Header<'a> = vk::BaseInStructure<'a>;

#[derive(Clone, Copy)]
pub struct Node {
    pub address: *const c_void,
    pub s_type: vk::StructureType,
    pub next: *const c_void,
}

/// A valid `pNext` chain, which may be read-only and hold unknown structures.
#[derive(Clone, Copy)]
pub struct Chain<'a>(*const c_void, PhantomData<&'a ()>);

impl<'a> Chain<'a> {
    /// # Safety
    /// `head` is null, or starts a chain that is valid during `'a`.
    pub unsafe fn new(head: *const c_void) -> Self {
        Self(head, PhantomData)
    }

    pub fn head(self) -> *const c_void {
        self.0
    }

    pub fn nodes(self) -> impl Iterator<Item = Node> + use<'a> {
        let track = |address: *const c_void| {
            // SAFETY: only this chain's own links are followed, and each leads to a header.
            let header = unsafe { address.cast::<Header<'a>>().as_ref() }?;
            Some(Node { address, s_type: header.s_type, next: header.p_next.cast() })
        };
        iter::successors(track(self.0), move |node| track(node.next)).take(LONGEST_CHAIN)
    }

    pub fn all<T: vk::TaggedStructure + 'a>(self) -> impl Iterator<Item = Valid<'a, T>> {
        let nodes = self.nodes().filter(|node| node.s_type == T::STRUCTURE_TYPE);
        // SAFETY: in a valid chain the tag tells the type.
        nodes.filter_map(|node| unsafe { Valid::new(node.address.cast()) })
    }

    pub fn find<T: vk::TaggedStructure + 'a>(self) -> Option<Valid<'a, T>> {
        self.all().next()
    }
}
