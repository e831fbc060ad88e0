//! A hash that stands in for a value which is only ever compared.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;

/// It has 64 bits on every processor, because two digests that collide would hide a finding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Digest(pub u64);

impl Digest {
    pub fn of(value: impl Hash) -> Self {
        Self(FixedState::default().hash_one(value))
    }

    /// The digest of a sequence that has one more item.
    pub fn then(self, next: impl Hash) -> Self {
        Self::of((self, next))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_values_do_not_collide() {
        let digests = (0..1u32 << 20).map(|n| Digest::of((n & 31, n >> 5 & 31, n >> 10, 0u8)));
        assert_eq!(digests.collect::<std::collections::HashSet<_>>().len(), 1 << 20);
    }
}
