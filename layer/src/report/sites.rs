//! Telling apart the places in the program that a call comes from, by their return addresses.
//!
//! Each return address is looked up once, and kept for the life of the instance. A site is the
//! program's frames above the last one that belongs to a layer or the loader.

use std::{
    fs,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use tilewise_core::internal::{findings::StackFrame, os::build_stamp};

use crate::{
    digest::Digest,
    once_map::OnceMap,
    os::{self, UnwindRule},
};

/// A place needs two of the program's frames. The rest are for the reader.
const DEPTH: usize = 12;

/// What is known of one return address.
struct Call {
    frame: StackFrame,
    digest: Digest,
    /// Whether it is in this layer, another one or the loader.
    is_in_layer_chain: bool,
    rule: Option<UnwindRule>,
}

pub struct Sites {
    /// Only addresses in a module are kept, so the program's code bounds it.
    calls: OnceMap<Call>,
    /// What was learnt before the latest unload of a library is not used again.
    unloads: AtomicUsize,
}

impl Sites {
    pub fn new() -> Self {
        Self { calls: OnceMap::new(), unloads: AtomicUsize::new(0) }
    }

    /// Equal for calls that come from the same frames of the program.
    pub fn here(&self) -> Digest {
        self.fold(|digest: &mut Digest, call| *digest = digest.then(call.digest))
    }

    /// Those frames, innermost first. With none, the place is unknown.
    #[cold]
    pub fn stack(&self) -> Vec<StackFrame> {
        self.fold(|frames: &mut Vec<_>, call| frames.push(call.frame.clone()))
    }

    fn fold<T: Default>(&self, add: impl Fn(&mut T, &Call)) -> T {
        loop {
            let unloads = self.unloads.load(Relaxed);
            let (era, add, mut depth) = (Digest::of(unloads), &add, 0);
            let all = os::walk_stack(T::default(), move |all, address| {
                let key = Digest::of(era.0 ^ address as u64);
                let call = self.calls.get(key).or_else(|| self.learn(key, address))?;
                if call.is_in_layer_chain {
                    (*all, depth) = Default::default();
                } else {
                    add(all, call);
                    depth += 1;
                }
                call.rule.as_ref().filter(|_| depth < DEPTH)
            });
            if self.unloads.load(Relaxed) == unloads {
                return all;
            }
        }
    }

    #[cold]
    fn learn(&self, key: Digest, address: usize) -> Option<&Call> {
        os::uninterrupted(|| {
            let code = os::code_at(address)?;
            self.unloads.fetch_max(code.unloads, Relaxed);
            let own = os::code_at(Self::new as fn() -> Self as usize + 1);
            let frame = StackFrame {
                module: code.module.to_string_lossy().into_owned(),
                offset: code.offset,
                build: fs::metadata(&code.module).ok().map(|file| build_stamp(&file)),
                ..Default::default()
            };
            let is_in_layer_chain =
                own.is_some_and(|own| own.module == code.module) || is_loader_or_layer(&frame);
            let call =
                Call { digest: Digest::of(&frame), frame, is_in_layer_chain, rule: code.rule };
            let (known, _) = self.calls.get_or_insert(key, || call);
            Some(known)
        })
    }
}

fn is_loader_or_layer(frame: &StackFrame) -> bool {
    let name = frame.module_name().to_lowercase();
    let name = name.trim_start_matches("lib");
    ["vulkan.so", "vulkan-1.dll", "vklayer"].iter().any(|start| name.starts_with(start))
}
