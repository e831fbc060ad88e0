//! Hashing: standing in for a value that is only ever compared, and choosing a key's slot.

use std::hash::{Hash, Hasher};

/// 2^64 over the golden ratio. Multiplying by it spreads evenly spaced keys evenly.
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

/// Which of `2^bits` slots is the key's.
pub fn slot_index(key: u64, bits: usize) -> usize {
    (key.wrapping_mul(SPREAD) >> (u64::BITS as usize - bits)) as usize
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Digest(pub u64);

impl Digest {
    pub fn of(value: impl Hash) -> Self {
        let mut hasher = Folding::default();
        value.hash(&mut hasher);
        Self(hasher.finish())
    }

    /// Of a sequence, with one more item. It costs one multiplication, and the order counts.
    pub fn then(self, next: Self) -> Self {
        Self::of(self.0.rotate_left(7) ^ next.0)
    }
}

/// One multiplication a word, and 64 bits on every processor: digests are taken as passes begin,
/// and two that collide would hide a finding.
#[derive(Default)]
struct Folding {
    state: u64,
    /// Waits for another number of 32 bits to share a word with.
    half: Option<u32>,
}

fn folded(state: u64, word: u64) -> u64 {
    const OFFSET: u64 = 0x243f_6a88_85a3_08d3;
    let product = u128::from(state.wrapping_add(OFFSET) ^ word) * u128::from(SPREAD);
    product as u64 ^ (product >> 64) as u64
}

impl Hasher for Folding {
    fn write_u64(&mut self, word: u64) {
        self.state = folded(self.state, word);
    }

    fn write_u32(&mut self, number: u32) {
        match self.half.take() {
            Some(half) => self.write_u64(u64::from(half) << 32 | u64::from(number)),
            None => self.half = Some(number),
        }
    }

    fn write_u16(&mut self, number: u16) {
        self.write_u32(number.into());
    }

    fn write_u8(&mut self, number: u8) {
        self.write_u32(number.into());
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.write_u64(u64::from_le_bytes(word));
        }
    }

    fn finish(&self) -> u64 {
        self.half.map_or(self.state, |half| folded(self.state, half.into()))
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
