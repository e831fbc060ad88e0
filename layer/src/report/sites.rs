//! Telling apart the places in the program that a call comes from, by their return addresses.
//!
//! Each return address is looked up once, and then remembered until a library is unloaded. A site is
//! the program's frames above the last one that belongs to a layer or the loader.

use std::fs;

use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;
use tilewise_core::internal::{findings::StackFrame, os::build_stamp};

use crate::{
    digest::Digest,
    os::{self, Code, Unloads, UnwindRule},
};

/// A place needs two of the program's frames. The rest are for the reader.
const DEPTH: usize = 12;

const QUICK_SLOTS: usize = 1024;

/// What a walk needs to know of one return address.
#[derive(Clone, Copy)]
struct ReturnAddress {
    address: usize,
    digest: Digest,
    /// Whether it is in this layer, another one or the loader.
    is_in_layer_chain: bool,
    rule: Option<UnwindRule>,
}

#[derive(Default)]
struct KnownCode {
    /// Only addresses in a module are kept, so the program's code bounds it.
    addresses: FxHashMap<usize, (ReturnAddress, StackFrame)>,
    /// The newest address for each value of its low bits. Each frame of a walk waits for the look-up
    /// of the one before it, and this takes half as long as the map.
    quick: Vec<Option<ReturnAddress>>,
    /// How many libraries had been unloaded when those were looked up. After another unload, other
    /// code may lie at any of them.
    unloads: usize,
}

impl KnownCode {
    fn get(&self, address: usize) -> Option<&ReturnAddress> {
        let quick = self.quick.get(address % QUICK_SLOTS).and_then(Option::as_ref);
        quick
            .filter(|known| known.address == address)
            .or_else(|| Some(&self.addresses.get(&address)?.0))
    }

    fn insert(&mut self, known: ReturnAddress, frame: StackFrame) {
        self.quick.resize(QUICK_SLOTS, None);
        self.quick[known.address % QUICK_SLOTS] = Some(known);
        self.addresses.insert(known.address, (known, frame));
    }
}

#[derive(Default)]
pub struct Sites {
    code: RwLock<KnownCode>,
    unloads: Unloads,
    /// The stamp that each build's file had when it was first seen. The file may be rebuilt while the
    /// old build stays loaded, and that build's places must not change when they are looked up again.
    stamps: Mutex<FxHashMap<Digest, Option<String>>>,
}

impl Sites {
    /// Equal for calls that come from the same frames of the program.
    pub fn here(&self) -> Digest {
        // Each address has a well-mixed digest, so rotating is enough to keep their order.
        Digest(self.fold(|all: &mut u64, _, known| *all = all.rotate_left(5) ^ known.digest.0))
    }

    /// Those frames, innermost first. With none, the place is unknown.
    #[cold]
    pub fn stack(&self) -> Vec<StackFrame> {
        self.fold(|frames: &mut Vec<_>, code, known| {
            frames.push(code.addresses[&known.address].1.clone())
        })
    }

    /// A walk stops at an address that is new. That is looked up with no lock held, and the walk
    /// then starts again.
    fn fold<T: Default>(&self, add: impl Fn(&mut T, &KnownCode, &ReturnAddress)) -> T {
        // What is on this stack stays loaded during the walk, so one look at the count is enough.
        let unloads = self.unloads.count();
        loop {
            let (code, mut new_address, mut depth) = (self.code.read(), None, 0);
            if code.unloads < unloads {
                drop(code);
                self.forget_code(unloads);
                continue;
            }
            let all = os::walk_stack(T::default(), |all, address| {
                let Some(known) = code.get(address) else {
                    new_address = Some(address);
                    return None;
                };
                if known.is_in_layer_chain {
                    (*all, depth) = Default::default();
                } else {
                    add(all, &code, known);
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

    #[cold]
    fn forget_code(&self, unloads: usize) {
        let mut known = self.code.write();
        if known.unloads < unloads {
            *known = KnownCode { unloads, ..KnownCode::default() };
        }
    }

    fn stamp_of(&self, Code { module, build_id, .. }: &Code) -> Option<String> {
        let stamp = fs::metadata(module).ok().map(|file| build_stamp(&file));
        let Some(build_id) = build_id else { return stamp };
        self.stamps.lock().entry(Digest::of((module, build_id))).or_insert(stamp).clone()
    }

    /// Says whether the address lies in a module, and so is known now.
    #[cold]
    fn look_up(&self, address: usize) -> bool {
        let Some(code) = os::code_at(address) else { return false };
        let own = os::code_at(Self::here as fn(&Self) -> Digest as usize + 1);
        let frame = StackFrame {
            module: code.module.to_string_lossy().into_owned(),
            offset: code.offset,
            build: self.stamp_of(&code),
            ..Default::default()
        };
        let is_in_layer_chain =
            own.is_some_and(|own| own.module == code.module) || is_loader_or_layer(&frame);
        let found = ReturnAddress {
            address,
            digest: Digest::of(&frame),
            is_in_layer_chain,
            rule: code.rule,
        };
        self.code.write().insert(found, frame);
        true
    }
}

fn is_loader_or_layer(frame: &StackFrame) -> bool {
    let name = frame.module_name().to_lowercase();
    let name = name.trim_start_matches("lib");
    ["vulkan.so", "vulkan-1.dll", "vklayer"].iter().any(|start| name.starts_with(start))
}
