//! Walking and editing `pNext` chains, which may be read-only and hold unknown structures.

use std::{ffi::c_void, iter, ptr};

use ash::vk;

use crate::os;

/// No real chain is this long, so one that is has a cycle.
pub const LONGEST_CHAIN: usize = 4096;
/// Larger than any structure that extends a device or a render pass.
const COPIED_WORDS: usize = 4096 / size_of::<u64>();

#[derive(Clone, Copy)]
pub struct Node {
    pub address: *const c_void,
    pub s_type: vk::StructureType,
    pub next: *const c_void,
}

impl Node {
    /// # Safety
    /// `address` is null or points to a Vulkan structure.
    #[inline]
    pub unsafe fn at(address: *const c_void) -> Option<Self> {
        // SAFETY: every extensible structure starts with these two members.
        let base = unsafe { address.cast::<vk::BaseInStructure<'_>>().as_ref() }?;
        Some(Self { address, s_type: base.s_type, next: base.p_next.cast() })
    }
}

/// # Safety
/// `head` starts a valid chain, which outlives the iterator.
#[inline]
pub unsafe fn nodes(head: *const c_void) -> impl Iterator<Item = Node> {
    // SAFETY: the caller's promise covers every link.
    let follow = |address| unsafe { Node::at(address) };
    iter::successors(follow(head), move |node| follow(node.next)).take(LONGEST_CHAIN)
}

/// # Safety
/// `head` starts a valid chain, which outlives `'a`.
#[inline]
pub unsafe fn all<'a, T: vk::TaggedStructure + 'a>(
    head: *const c_void,
) -> impl Iterator<Item = &'a T> {
    // SAFETY: the caller's promise.
    let nodes = unsafe { nodes(head) }.filter(|node| node.s_type == T::STRUCTURE_TYPE);
    // SAFETY: the type tag says that it is a `T`.
    nodes.map(|node| unsafe { &*node.address.cast::<T>() })
}

/// # Safety
/// As for [`all`].
#[inline]
pub unsafe fn find<'a, T: vk::TaggedStructure + 'a>(head: *const c_void) -> Option<&'a T> {
    // SAFETY: the caller's promise.
    unsafe { all(head) }.next()
}

/// Keeps alive the copies that edited input chains are made of.
#[derive(Default)]
pub struct Copies(Vec<Vec<u64>>);

impl Copies {
    /// A chain like `head` without the `unwanted` types. The caller's memory is never written:
    /// what comes before an unwanted structure is copied, and the tail is shared.
    ///
    /// # Safety
    /// `head` starts a valid chain. The result lives as long as both it and `self`.
    pub unsafe fn without(
        &mut self,
        head: *const c_void,
        unwanted: &[vk::StructureType],
    ) -> *const c_void {
        // SAFETY: the caller's promise.
        let nodes: Vec<Node> = unsafe { nodes(head) }.collect();
        let is_unwanted = |node: &Node| unwanted.contains(&node.s_type);
        let Some(last) = nodes.iter().rposition(is_unwanted) else { return head };
        let kept = nodes[..last].iter().rev().filter(|node| !is_unwanted(node));
        kept.fold(nodes[last].next, |next, node| {
            let mut words = vec![0; COPIED_WORDS];
            // SAFETY: the node is readable.
            unsafe { os::copy_readable(node.address, &mut words) };
            let copy = words.as_mut_ptr().cast::<vk::BaseInStructure<'_>>();
            // SAFETY: the buffer is larger than the header, and aligned for it.
            unsafe { (*copy).p_next = next.cast() };
            self.0.push(words);
            copy.cast_const().cast()
        })
    }
}

/// Runs `call` while the `unwanted` types are unlinked from an output chain.
///
/// # Safety
/// `root` is a writable structure with a valid, writable chain.
pub unsafe fn while_unlinked(
    root: *mut c_void,
    unwanted: &[vk::StructureType],
    call: impl FnOnce(),
) {
    let link = |from: &Node, to: *const c_void| {
        let from = from.address.cast::<vk::BaseOutStructure<'_>>().cast_mut();
        // SAFETY: the caller's promise.
        unsafe { (*from).p_next = to.cast_mut().cast() };
    };
    // SAFETY: the caller's promise.
    let nodes: Vec<Node> = unsafe { nodes(root) }.collect();
    let kept = nodes.iter().rev().filter(|node| !unwanted.contains(&node.s_type));
    kept.fold(ptr::null(), |next, node| {
        link(node, next);
        node.address
    });
    call();
    nodes.iter().for_each(|node| link(node, node.next));
}
