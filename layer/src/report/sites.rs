//! Telling apart the places in the program that a call comes from.
//!
//! A stack is unwound once. After that it is known again by a look at where its return addresses
//! lay, which costs a few loads and takes no lock.

use std::fs;

use tilewise_core::{filled, findings::StackFrame, os::build_stamp};

use crate::{
    digest::Digest,
    once_map::OnceMap,
    os::{self, Anchor, Trail},
};

/// Places that do the same thing past this many are taken for one.
const MOST_ALIKE: u32 = 32;
const DEPTH: usize = 12;
/// Room for our own frames, the loader's and those of the layers above.
const DEPTH_OF_CHAIN: usize = 24;

#[derive(Default)]
pub struct Site {
    /// Equal for equal stacks.
    pub digest: Digest,
    pub stack: Vec<StackFrame>,
    trail: Trail,
}

pub struct Sites {
    known: OnceMap<Site>,
    unknown: Site,
}

impl Sites {
    pub fn new() -> Self {
        Self { known: OnceMap::new(), unknown: Site::default() }
    }

    /// Where the program is calling from. `deed` stands for what it is doing there.
    #[inline(never)]
    pub fn here(&self, deed: Digest) -> &Site {
        let anchor = Anchor::here();
        for attempt in 0..MOST_ALIKE {
            let (site, is_new) =
                self.known.get_or_insert(Digest::of((deed, attempt)), || unwind(&anchor));
            if is_new || site.trail.is_at(&anchor) {
                return site;
            }
        }
        &self.unknown
    }
}

fn is_of_the_chain(frame: &StackFrame, own_module: &str) -> bool {
    let name = frame.module_name().to_lowercase();
    let name = name.trim_start_matches("lib");
    frame.module == own_module
        || ["vulkan.so", "vulkan-1.dll", "vklayer"].iter().any(|start| name.starts_with(start))
}

#[cold]
#[inline(never)]
fn unwind(anchor: &Anchor) -> Site {
    os::uninterrupted(|| {
        let returns = os::return_addresses(DEPTH_OF_CHAIN + DEPTH);
        let frame = |address| {
            let (module, offset) = os::module_of(address).unwrap_or_default();
            filled!(StackFrame { module: module.to_string_lossy().into_owned(), offset })
        };
        let mut stack: Vec<_> = returns.iter().map(|found| frame(found.address)).collect();
        let own = frame(unwind as fn(&Anchor) -> Site as usize).module;
        let last_of_chain =
            stack.iter().take(DEPTH_OF_CHAIN).rposition(|frame| is_of_the_chain(frame, &own));
        let first = last_of_chain.map_or(0, |last| last + 1);
        let kept = first..stack.len().min(first + DEPTH);
        stack = stack[kept.clone()].to_vec();
        for frame in &mut stack {
            frame.build = fs::metadata(&frame.module).ok().map(|file| build_stamp(&file));
        }
        Site { digest: Digest::of(&stack), stack, trail: Trail::of(&returns[kept], anchor) }
    })
}
