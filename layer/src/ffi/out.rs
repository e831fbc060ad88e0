//! Output parameters, and the count-then-fill convention.

use ash::vk;

/// A place in the caller's memory that may be written. It may be uninitialized.
pub struct Out<T>(*mut T);

impl<T> Out<T> {
    /// # Safety
    /// `place` is aligned and writable for as long as the result is used.
    #[inline]
    pub unsafe fn new(place: *mut T) -> Self {
        Self(place)
    }

    #[inline]
    pub fn as_ptr(&self) -> *mut T {
        self.0
    }

    #[inline]
    pub fn write(&self, value: T) {
        // SAFETY: the promise made to `new`.
        unsafe { self.0.write(value) }
    }
}

/// The caller's count, and its array if it gave one.
pub struct OutArray<T> {
    count: Out<u32>,
    /// The first item and the capacity.
    items: Option<(*mut T, u32)>,
}

impl<T> OutArray<T> {
    /// # Safety
    /// Unless `items` is null, `count` is initialized and `items` is writable for that many.
    #[inline]
    pub unsafe fn new(count: Out<u32>, items: *mut T) -> Self {
        // SAFETY: the caller's promise.
        let items = (!items.is_null()).then(|| (items, unsafe { count.0.read() }));
        Self { count, items }
    }

    #[inline]
    pub fn slots(&self) -> impl Iterator<Item = Out<T>> + use<T> {
        let (first, capacity) = self.items.unwrap_or((std::ptr::null_mut(), 0));
        (0..capacity as usize).map(move |index| Out(first.wrapping_add(index)))
    }

    /// Gives the number of items that are `available`, or has `store` write as many as fit.
    #[inline(always)]
    pub fn fill(&self, available: u32, mut store: impl FnMut(&Out<T>)) -> vk::Result {
        let Some((first, capacity)) = self.items else {
            self.count.write(available);
            return vk::Result::SUCCESS;
        };
        let written = capacity.min(available);
        (0..written as usize).for_each(|index| store(&Out(first.wrapping_add(index))));
        self.count.write(written);
        if written < available { vk::Result::INCOMPLETE } else { vk::Result::SUCCESS }
    }

    pub fn fill_from<V>(
        &self,
        mut values: impl ExactSizeIterator<Item = V>,
        store: impl Fn(&Out<T>, V),
    ) -> vk::Result {
        self.fill(values.len() as u32, |slot| {
            values.next().into_iter().for_each(|value| store(slot, value))
        })
    }
}

/// Answers an enumeration from `values`.
///
/// # Safety
/// `count` and `items` are the valid last two parameters of an enumeration command.
pub unsafe fn enumerate<T: Copy>(values: &[T], count: *mut u32, items: *mut T) -> vk::Result {
    // SAFETY: the caller's promise.
    let array = unsafe { OutArray::new(Out::new(count), items) };
    array.fill_from(values.iter().copied(), Out::write)
}

/// Reads a whole enumeration from the next layer.
pub fn collect<T: Clone + Default>(
    enumerate: impl Fn(&mut u32, *mut T) -> vk::Result,
) -> Result<Vec<T>, vk::Result> {
    const ATTEMPTS: usize = 4;
    let mut items = Vec::new();
    for attempt in 0..ATTEMPTS {
        let mut count = 0;
        enumerate(&mut count, std::ptr::null_mut()).result()?;
        // Some loaders need more room to fill the list than they count.
        count += 64 * attempt as u32;
        items.resize(count as usize, T::default());
        let result = enumerate(&mut count, items.as_mut_ptr());
        items.truncate(count as usize);
        if result != vk::Result::INCOMPLETE {
            return result.result_with_success(items);
        }
    }
    Ok(items)
}
