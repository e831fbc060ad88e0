//! The passes that a device has begun, since programs record the same ones every frame.

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use tilewise_core::internal::traffic::{AttachmentAccess, Event, PassEvent, Recording};

use crate::digest::Digest;

const MOST_REMEMBERED_PASSES: usize = 2048;
/// So that threads which record at once seldom meet.
const SHARDS: usize = 16;

/// All that beginning a pass adds to a recording.
pub struct BegunPass {
    pub before: Vec<Event>,
    pub pass: PassEvent,
    pub uses: Vec<AttachmentAccess>,
    pub after: Vec<Event>,
}

impl BegunPass {
    pub fn add_to(&self, recording: &mut Recording) {
        self.before.iter().for_each(|event| recording.push(event.clone()));
        recording.pass(self.pass, self.uses.iter().copied());
        self.after.iter().for_each(|event| recording.push(event.clone()));
    }
}

#[derive(Default)]
struct Shard {
    /// That of the device's objects when these were described.
    revision: usize,
    passes: FxHashMap<Digest, BegunPass>,
}

/// By a digest of the command's arguments and its place.
#[derive(Default)]
pub struct BegunPasses([Mutex<Shard>; SHARDS]);

impl BegunPasses {
    fn shard(&self, key: Digest) -> &Mutex<Shard> {
        &self.0[key.0 as usize % SHARDS]
    }

    /// Adds that pass to the recording. `None` if it is not remembered.
    pub fn repeat(&self, revision: usize, key: Digest, recording: &mut Recording) -> Option<()> {
        let shard = self.shard(key).lock();
        shard.passes.get(&key).filter(|_| shard.revision == revision)?.add_to(recording);
        Some(())
    }

    pub fn remember(&self, revision: usize, key: Digest, begun: BegunPass) {
        let mut shard = self.shard(key).lock();
        if shard.revision != revision || shard.passes.len() >= MOST_REMEMBERED_PASSES / SHARDS {
            shard.passes.clear();
        }
        shard.revision = revision;
        shard.passes.insert(key, begun);
    }
}
