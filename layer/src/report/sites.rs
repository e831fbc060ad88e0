//! Telling apart the places in the program that a call comes from, by their return addresses.
//!
//! Each return address is looked up once, and then remembered. A site is the program's frames above
//! the last one that belongs to a layer or the loader.

use std::fs;

use parking_lot::RwLock;
use rustc_hash::FxHashMap;
use tilewise_core::internal::{findings::StackFrame, os::build_stamp};

use crate::{
    digest::Digest,
    os::{self, UnwindRule},
};

/// A place needs two of the program's frames. The rest are for the reader.
const DEPTH: usize = 12;

/// What is known of one return address.
struct ReturnAddress {
    frame: StackFrame,
    digest: Digest,
    /// Whether it is in this layer, another one or the loader.
    is_in_layer_chain: bool,
    rule: Option<UnwindRule>,
}

#[derive(Default)]
struct KnownCode {
    /// Only addresses in a module are kept, so the program's code bounds it.
    addresses: FxHashMap<usize, ReturnAddress>,
    /// How many libraries had been unloaded when those were looked up. A later unload is noticed
    /// only when a new address is looked up, and all that was known is then forgotten.
    unloads: usize,
}

#[derive(Default)]
pub struct Sites(RwLock<KnownCode>);

impl Sites {
    /// Equal for calls that come from the same frames of the program.
    pub fn here(&self) -> Digest {
        self.fold(|digest: &mut Digest, address| *digest = digest.then(address.digest))
    }

    /// Those frames, innermost first. With none, the place is unknown.
    #[cold]
    pub fn stack(&self) -> Vec<StackFrame> {
        self.fold(|frames: &mut Vec<_>, address| frames.push(address.frame.clone()))
    }

    /// A walk stops at an address that is new. That is looked up with no lock held, and the walk
    /// then starts again.
    fn fold<T: Default>(&self, add: impl Fn(&mut T, &ReturnAddress)) -> T {
        loop {
            let (code, mut new_address, mut depth) = (self.0.read(), None, 0);
            let all = os::walk_stack(T::default(), |all, address| {
                let Some(known) = code.addresses.get(&address) else {
                    new_address = Some(address);
                    return None;
                };
                if known.is_in_layer_chain {
                    (*all, depth) = Default::default();
                } else {
                    add(all, known);
                    depth += 1;
                }
                known.rule.as_ref().filter(|_| depth < DEPTH)
            });
            drop(code);
            if !new_address.is_some_and(|address| os::uninterrupted(|| self.look_up(address))) {
                return all;
            }
        }
    }

    /// Says whether the address lies in a module, and so is known now.
    #[cold]
    fn look_up(&self, address: usize) -> bool {
        let Some(code) = os::code_at(address) else { return false };
        let own = os::code_at(Self::here as fn(&Self) -> Digest as usize + 1);
        let frame = StackFrame {
            module: code.module.to_string_lossy().into_owned(),
            offset: code.offset,
            build: fs::metadata(&code.module).ok().map(|file| build_stamp(&file)),
            ..Default::default()
        };
        let is_in_layer_chain =
            own.is_some_and(|own| own.module == code.module) || is_loader_or_layer(&frame);
        let found =
            ReturnAddress { digest: Digest::of(&frame), frame, is_in_layer_chain, rule: code.rule };
        let mut known = self.0.write();
        if code.unloads > known.unloads {
            *known = KnownCode { unloads: code.unloads, ..KnownCode::default() };
        }
        known.addresses.insert(address, found);
        true
    }
}

fn is_loader_or_layer(frame: &StackFrame) -> bool {
    let name = frame.module_name().to_lowercase();
    let name = name.trim_start_matches("lib");
    ["vulkan.so", "vulkan-1.dll", "vklayer"].iter().any(|start| name.starts_with(start))
}
