//! Editing `pNext` chains.

use std::{ffi::c_void, marker::PhantomData, ptr};

use ash::vk;

use super::{
    structures::size_of_structure,
    valid::{Chain, Header, Node},
};
use crate::os::{self, Access};

/// No structure that extends a device or a render pass is larger, and no page is smaller.
const LARGEST_STRUCTURE: usize = 4096;

/// How many bytes may belong to a structure of unknown size, and are safe to read.
fn readable_bytes(start: usize) -> usize {
    if os::first_obstacle(start..start + LARGEST_STRUCTURE, Access::Read).is_none() {
        return LARGEST_STRUCTURE;
    }
    let page_end = (start + size_of::<Header<'_>>()).next_multiple_of(LARGEST_STRUCTURE);
    LARGEST_STRUCTURE.min(page_end - start)
}

/// The copy is made of words, so that it is aligned for any structure.
fn copy_of(node: &Node) -> Vec<u64> {
    let source = node.address.cast::<u8>();
    let size = size_of_structure(node.s_type).unwrap_or_else(|| readable_bytes(source.addr()));
    let mut words = vec![0u64; size.div_ceil(size_of::<u64>())];
    let copy = words.as_mut_ptr().cast::<u8>();
    for index in 0..size {
        // SAFETY: the byte is in a readable page, a volatile read assumes no more than that, and
        // the buffer has room for it.
        unsafe { copy.add(index).write(source.wrapping_add(index).read_volatile()) };
    }
    words
}

/// Keeps alive the copies that edited input chains are made of.
#[derive(Default)]
pub struct Copies(Vec<Vec<u64>>);

impl Copies {
    /// The head of a chain like `chain` without the `unwanted` types, which lives as long as both
    /// it and `self`. The caller's memory is never written: what comes before an unwanted
    /// structure is copied, and the tail is shared.
    pub fn without(&mut self, chain: Chain<'_>, unwanted: &[vk::StructureType]) -> *const c_void {
        let nodes: Vec<Node> = chain.nodes().collect();
        let is_unwanted = |node: &Node| unwanted.contains(&node.s_type);
        let Some(last) = nodes.iter().rposition(is_unwanted) else { return chain.head() };
        let kept = nodes[..last].iter().rev().filter(|node| !is_unwanted(node));
        kept.fold(nodes[last].next, |next, node| {
            let mut words = copy_of(node);
            let copy = words.as_mut_ptr().cast::<Header<'_>>();
            // SAFETY: the buffer holds at least a header, and aligned for it.
            unsafe { (*copy).p_next = next.cast() };
            self.0.push(words);
            copy.cast_const().cast()
        })
    }
}

/// A structure that a command fills in, and those chained to it.
pub struct OutChain<'a>(*mut c_void, PhantomData<&'a ()>);

impl OutChain<'_> {
    /// # Safety
    /// `root` is null, or starts a valid chain that only this call uses, and may write.
    pub unsafe fn new(root: *mut c_void) -> Self {
        Self(root, PhantomData)
    }

    fn nodes(&self) -> Vec<Node> {
        // SAFETY: the chain is valid, and is read to its end before anything writes it.
        unsafe { Chain::new(self.0) }.nodes().collect()
    }

    fn link(from: &Node, to: *const c_void) {
        // SAFETY: both callers pass a node of their own, writable chain.
        unsafe { (*from.address.cast::<Header<'_>>().cast_mut()).p_next = to.cast() };
    }

    pub fn has_any(&self, types: &[vk::StructureType]) -> bool {
        self.nodes().iter().any(|node| types.contains(&node.s_type))
    }

    /// Changes each structure of type `T`. Its place in the chain stays.
    pub fn edit<T: vk::TaggedStructure + Copy>(&self, edit: impl Fn(&mut T)) {
        for node in self.nodes().iter().filter(|node| node.s_type == T::STRUCTURE_TYPE) {
            let place = node.address.cast::<T>().cast_mut();
            // SAFETY: the tag tells the type, of which any bits are a value.
            let mut value = unsafe { place.read() };
            edit(&mut value);
            // SAFETY: the node is writable, and its header is put back as it was.
            unsafe {
                place.write(value);
                (*place.cast::<Header<'_>>()).s_type = node.s_type;
            }
            Self::link(node, node.next);
        }
    }

    /// Runs `call` while the `unwanted` types are unlinked.
    pub fn while_unlinked(&self, unwanted: &[vk::StructureType], call: impl FnOnce()) {
        let nodes = self.nodes();
        let kept = nodes.iter().rev().filter(|node| !unwanted.contains(&node.s_type));
        kept.fold(ptr::null(), |next, node| {
            Self::link(node, next);
            node.address
        });
        call();
        nodes.iter().for_each(|node| Self::link(node, node.next));
    }
}
