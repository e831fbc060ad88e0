//! Standing in for a value that is only ever compared.

use std::hash::{Hash, Hasher};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Digest(pub u64);

impl Digest {
    #[inline]
    pub fn of(value: impl Hash) -> Self {
        let mut hasher = Folding(0);
        value.hash(&mut hasher);
        Self(hasher.finish())
    }
}

/// One multiplication a word, and 64 bits on every processor: digests are taken as passes begin,
/// and two that collide would hide a finding.
struct Folding(u64);

impl Hasher for Folding {
    #[inline]
    fn write_u64(&mut self, word: u64) {
        const OFFSET: u64 = 0x243f_6a88_85a3_08d3;
        const FACTOR: u128 = 0x9e37_79b9_7f4a_7c15;
        let product = u128::from(self.0.wrapping_add(OFFSET) ^ word) * FACTOR;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.write_u64(u64::from_le_bytes(word));
        }
    }

    fn finish(&self) -> u64 {
        self.0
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
