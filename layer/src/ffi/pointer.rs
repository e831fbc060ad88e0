//! Deciding whether a pointer from the application can be used.

use std::{
    ffi::c_void,
    fmt,
    marker::PhantomData,
    ops::{Deref, Range},
    ptr,
};

use ash::vk;
use tilewise_core::internal::{geometry::Extent, gpu::Tile, settings::PointerChecks};

use super::{
    ONE_PIXEL,
    out::{Out, Slots},
    valid::Header,
};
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
    pub fn new(checks: PointerChecks) -> Self {
        let trusted = match checks {
            PointerChecks::Full => os::live_stack(),
            PointerChecks::Null => 1..usize::MAX,
        };
        Self { trusted_start: trusted.start, trusted_end: trusted.end }
    }

    /// Whether the pointer is sound on the face of it. If not, [`diagnose`] decides.
    fn trusts<T>(self, pointer: *const T, count: u32) -> bool {
        let range = range_of(pointer, count);
        pointer.is_aligned() && self.trusted_start <= range.start && range.end <= self.trusted_end
    }

    /// An empty array's pointer is ignored.
    fn check<T>(self, pointer: *const T, count: u32, access: Access) -> Result<(), Fault> {
        if count == 0 || self.trusts(pointer, count) {
            return Ok(());
        }
        diagnose(pointer, count, access)
    }
}

fn range_of<T>(pointer: *const T, count: u32) -> Range<usize> {
    pointer.addr()..pointer.addr().saturating_add(size_of::<T>().saturating_mul(count as usize))
}

#[cold]
fn diagnose<T>(pointer: *const T, count: u32, access: Access) -> Result<(), Fault> {
    if pointer.is_null() {
        return Err(Fault::Null);
    }
    if !pointer.is_aligned() {
        return Err(Fault::Misaligned { alignment: align_of::<T>() });
    }
    let range = range_of(pointer, count);
    if os::is_known_to_be_writable(&range) {
        return Ok(());
    }
    let Some((address, obstacle)) = os::first_obstacle(range, access) else {
        return Ok(());
    };
    Err(match address - pointer.addr() {
        reachable if (1..size_of::<T>()).contains(&reachable) => Fault::CutShort(obstacle),
        reachable => {
            Fault::Blocked { obstacle, fitting: (reachable / size_of::<T>()) as u32, count }
        }
    })
}

/// An input of a query, which may be anything until it is checked.
#[derive(Clone, Copy)]
pub struct Untrusted<'a, T> {
    first: *const T,
    count: u32,
    call: PhantomData<&'a T>,
}

impl<'a, T> Untrusted<'a, T> {
    /// # Safety
    /// What the checks cannot see holds, for this pointer and all that it leads to: memory that
    /// passes them exists, and stays as it is during `'a`. Any bits are a value of `T`.
    pub unsafe fn new(first: *const T, count: u32) -> Self {
        Self { first, count, call: PhantomData }
    }

    pub fn address(&self) -> *const c_void {
        self.first.cast()
    }

    pub fn check(&self, checker: Checker) -> Result<CheckedArray<'a, T>, Fault> {
        checker.check(self.first, self.count, Access::Read)?;
        Ok(CheckedArray(match self.count {
            0 => &[],
            // SAFETY: it is aligned, and readable for this length.
            count => unsafe { std::slice::from_raw_parts(self.first, count as usize) },
        }))
    }
}

impl<'a> Untrusted<'a, Header<'a>> {
    /// The whole of a structure in a chain, as the type that its header names.
    pub fn whole<T: vk::TaggedStructure>(&self) -> Untrusted<'a, T> {
        Untrusted { first: self.first.cast(), count: 1, call: PhantomData }
    }
}

pub struct CheckedArray<'a, T>(&'a [T]);

impl<'a, T> CheckedArray<'a, T> {
    pub fn get(&self) -> &'a [T] {
        self.0
    }

    pub fn each(&self) -> impl Iterator<Item = Checked<'a, T>> + use<'a, T> {
        self.0.iter().map(Checked)
    }
}

/// A structure that can be read. The pointers in it are still [`Untrusted`].
#[derive(Clone, Copy)]
pub struct Checked<'a, T>(&'a T);

impl<T> Deref for Checked<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0
    }
}

impl<'a, T> Checked<'a, T> {
    pub fn get(self) -> &'a T {
        self.0
    }
}

impl<'a> Checked<'a, Header<'a>> {
    pub fn next(self) -> Untrusted<'a, Header<'a>> {
        Untrusted { first: self.p_next, count: 1, call: PhantomData }
    }
}

impl<'a, T: vk::TaggedStructure> Checked<'a, T> {
    pub fn header(self) -> Checked<'a, Header<'a>> {
        // SAFETY: a tagged structure starts with a header.
        Checked(unsafe { &*ptr::from_ref(self.0).cast() })
    }
}

/// An output of a query, which may be anything until it is checked.
pub struct UntrustedOut<'a, T> {
    place: *mut T,
    /// A quicker way to learn that the place is aligned and writable, if it has one.
    quick_test: Option<unsafe fn(*mut T) -> bool>,
    call: PhantomData<&'a mut T>,
}

impl<'a, T> UntrustedOut<'a, T> {
    /// # Safety
    /// What the checks cannot see holds: as much memory as passes them exists, and is the
    /// query's to write during `'a`.
    pub unsafe fn new(place: *mut T) -> Self {
        Self { place, quick_test: None, call: PhantomData }
    }

    pub fn address(&self) -> *const c_void {
        self.place.cast_const().cast()
    }

    pub fn check(&self, checker: Checker) -> Result<Out<'a, T>, Fault> {
        // SAFETY: if the place can be written, it is the query's to write.
        let passes = |test: unsafe fn(*mut T) -> bool| unsafe { test(self.place) };
        if !checker.trusts(self.place, 1) && !self.quick_test.is_some_and(passes) {
            diagnose(self.place, 1, Access::Write)?;
        }
        // SAFETY: it is aligned and writable.
        unsafe { Out::new(self.place) }.ok_or(Fault::Null)
    }

    /// As an enumeration's array, which is optional, and has room for `count` values.
    pub fn check_array(
        &self,
        checker: Checker,
        count: Out<'a, u32>,
    ) -> Result<Option<Slots<'a, T>>, Fault> {
        let capacity = if self.place.is_null() { 0 } else { count.read() };
        checker.check(self.place, capacity, Access::Write)?;
        // SAFETY: it is aligned and writable for this many.
        Ok(unsafe { Slots::new(self.place, capacity) })
    }
}

/// What a query writes its answer into.
pub trait QueryOutput: Sized {
    /// What a refused call leaves there, so that a program which goes on does not divide by zero.
    fn write_harmless(out: Out<'_, Self>);
}

/// The count of an enumeration.
impl QueryOutput for u32 {
    fn write_harmless(out: Out<'_, Self>) {
        out.write(0);
    }
}

impl QueryOutput for vk::TilePropertiesQCOM<'_> {
    fn write_harmless(out: Out<'_, Self>) {
        out.store(Tile { size: Extent::PIXEL, depth: 1, ..Tile::default() });
    }
}

impl QueryOutput for vk::Extent2D {
    fn write_harmless(out: Out<'_, Self>) {
        out.write(ONE_PIXEL);
    }
}

impl UntrustedOut<'_, vk::Extent2D> {
    /// For a query that always writes its answer, and that has read all its input before it checks
    /// this. The check may then write there too, which takes a much cheaper system call.
    ///
    /// # Safety
    /// As for [`Self::new`].
    pub unsafe fn always_written(place: *mut vk::Extent2D) -> Self {
        Self { place, quick_test: Some(try_overwrite), call: PhantomData }
    }
}

/// # Safety
/// If the place can be written, it is the caller's to overwrite.
unsafe fn try_overwrite(place: *mut vk::Extent2D) -> bool {
    if place.is_null() || !place.is_aligned() {
        return false;
    }
    let is_writable = os::is_known_to_be_writable(&range_of(place, 1))
        // SAFETY: a size has eight bytes, which are the caller's.
        || unsafe { os::try_overwrite(place.addr()) };
    if is_writable {
        // SAFETY: it is aligned and writable. It must not keep what the system call put there.
        unsafe { place.write(ONE_PIXEL) };
    }
    is_writable
}
