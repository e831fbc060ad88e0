//! Deciding whether a pointer from the application can be used.

use std::fmt;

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

/// Checks a pointer to `count` values, where `count` is not 0.
#[inline]
pub fn check<T>(
    checks: PointerChecks,
    pointer: *const T,
    count: u32,
    access: Access,
) -> Result<(), Fault> {
    if pointer.is_null() {
        return Err(Fault::Null);
    }
    if !pointer.is_aligned() {
        return Err(Fault::Misaligned { alignment: align_of::<T>() });
    }
    let start = pointer.addr();
    let end = start.saturating_add(size_of::<T>().saturating_mul(count as usize));
    if checks == PointerChecks::Null || os::is_in_live_stack(start..end) {
        return Ok(());
    }
    ask_kernel(start..end, size_of::<T>(), count, access)
}

#[inline(never)]
fn ask_kernel(
    range: std::ops::Range<usize>,
    size: usize,
    count: u32,
    access: Access,
) -> Result<(), Fault> {
    match os::first_obstacle(range.clone(), access) {
        None => Ok(()),
        Some((address, obstacle)) => Err(match address - range.start {
            reachable if (1..size).contains(&reachable) => Fault::CutShort(obstacle),
            reachable => Fault::Blocked { obstacle, fitting: (reachable / size) as u32, count },
        }),
    }
}
