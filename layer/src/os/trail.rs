//! Knowing a stack again without unwinding it.

use std::{ops::Range, ptr};

use super::{ReturnAddress, live_stack};

const WORD: usize = size_of::<usize>();
/// No frame is searched further than this for its return address.
const LARGEST_FRAME: usize = 64 << 10;

/// The frames of the function that made it and of that function's callers, for one call of it.
pub struct Anchor(Range<usize>, std::marker::PhantomData<*const ()>);

impl Anchor {
    #[inline(always)]
    pub fn here() -> Self {
        let Range { start, end } = live_stack();
        Self(start.next_multiple_of(WORD)..end, std::marker::PhantomData)
    }

    /// Whether the word at `place` is this return address. Arm signs one in its upper bits.
    #[inline]
    fn has(&self, place: usize, address: usize) -> bool {
        // SAFETY: the word is in this thread's stack, which stays mapped as long as the thread;
        // and a volatile read assumes nothing of whose it is.
        let word = || unsafe { ptr::with_exposed_provenance::<usize>(place).read_volatile() };
        self.0.start <= place
            && place.saturating_add(WORD) <= self.0.end
            && ((word() ^ address) as u64) << 16 == 0
    }
}

/// Return addresses, each with its distance from the anchor. On a stack that the thread switched
/// to, such as a fiber's, there are none, and every call counts as the same.
#[derive(Default)]
pub struct Trail(Vec<(usize, usize)>);

impl Trail {
    pub fn of(returns: &[ReturnAddress], anchor: &Anchor) -> Self {
        let mut floor = anchor.0.start;
        let marks = returns.iter().map_while(|&ReturnAddress { address, below }| {
            let words = |top: usize| (floor / WORD..top / WORD).map(|word| word * WORD);
            let holds_it = |&place: &usize| anchor.has(place, address);
            let place = match below {
                Some(top) => words(top).rev().take(LARGEST_FRAME / WORD).find(holds_it),
                None => words(floor.saturating_add(LARGEST_FRAME)).find(holds_it),
            }?;
            floor = place + WORD;
            Some((place - anchor.0.start, address))
        });
        Self(marks.collect())
    }

    #[inline]
    pub fn is_at(&self, anchor: &Anchor) -> bool {
        anchor.0.is_empty()
            || self.0.iter().all(|&(distance, address)| {
                anchor.has(anchor.0.start.wrapping_add(distance), address)
            })
    }
}
