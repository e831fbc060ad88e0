//! Deciding whether a pointer from the application can be used.

use std::{fmt, ops::Range};

use tilewise_core::settings::PointerChecks;

use crate::os::{self, Access, Obstacle};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Null,
    Misaligned {
        alignment: usize,
    },
    /// `fitting` of `count` elements come before the obstacle.
    Blocked {
        obstacle: Obstacle,
        fitting: u32,
        count: u32,
    },
    /// Only the start of one value can be reached.
    CutShort(Obstacle),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let memory = |obstacle| match obstacle {
            Obstacle::Unmapped => "unmapped memory",
            Obstacle::Unreadable => "memory that cannot be read or written",
            Obstacle::ReadOnly => "read-only memory, but is written to",
        };
        match *self {
            Self::Null => f.write_str("is NULL"),
            Self::Misaligned { alignment } => {
                write!(f, "is misaligned: its type needs a multiple of {alignment}")
            }
            Self::Blocked { obstacle, fitting: 0, .. } => {
                write!(f, "points to {}", memory(obstacle))
            }
            Self::Blocked { obstacle, fitting, count } => write!(
                f,
                "is too short for its {count} elements: after {fitting} it runs into {}",
                memory(obstacle)
            ),
            Self::CutShort(obstacle) => {
                write!(f, "is too short: it runs into {}", memory(obstacle))
            }
        }
    }
}

/// Checks the pointers of one call.
#[derive(Clone, Copy)]
pub struct Checker {
    /// The addresses that need no system call. Null is never among them.
    trusted_start: usize,
    trusted_end: usize,
}

impl Checker {
    #[inline(always)]
    pub fn new(checks: PointerChecks) -> Self {
        let trusted = match checks {
            PointerChecks::Full => os::live_stack(),
            PointerChecks::Null => 1..usize::MAX,
        };
        Self { trusted_start: trusted.start, trusted_end: trusted.end }
    }

    /// Whether the pointer is sound on the face of it. If not, [`diagnose`] decides.
    #[inline(always)]
    pub fn trusts<T>(self, pointer: *const T, count: u32) -> bool {
        let range = range_of(pointer, count);
        pointer.is_aligned() && self.trusted_start <= range.start && range.end <= self.trusted_end
    }

    /// Checks a pointer to `count` values, where `count` is not 0.
    pub fn check<T>(self, pointer: *const T, count: u32, access: Access) -> Result<(), Fault> {
        if self.trusts(pointer, count) { Ok(()) } else { diagnose(pointer, count, access) }
    }
}

#[inline(always)]
fn range_of<T>(pointer: *const T, count: u32) -> Range<usize> {
    pointer.addr()..pointer.addr().saturating_add(size_of::<T>().saturating_mul(count as usize))
}

pub fn diagnose<T>(pointer: *const T, count: u32, access: Access) -> Result<(), Fault> {
    if pointer.is_null() {
        return Err(Fault::Null);
    }
    if !pointer.is_aligned() {
        return Err(Fault::Misaligned { alignment: align_of::<T>() });
    }
    let Some((address, obstacle)) = os::first_obstacle(range_of(pointer, count), access) else {
        return Ok(());
    };
    Err(match address - pointer.addr() {
        reachable if (1..size_of::<T>()).contains(&reachable) => Fault::CutShort(obstacle),
        reachable => {
            Fault::Blocked { obstacle, fitting: (reachable / size_of::<T>()) as u32, count }
        }
    })
}
