//! Output parameters, and the count-then-fill convention.

use std::{ffi::c_void, marker::PhantomData, ptr::NonNull};

use ash::vk;
use tilewise_core::internal::{
    geometry::{Extent, Offset},
    gpu::Tile,
};

/// A place in the caller's memory that may be written. It may be uninitialized.
pub struct Out<'a, T>(NonNull<T>, PhantomData<&'a mut T>);

impl<T> Clone for Out<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Out<'_, T> {}

/// A type that may be read back from an [`Out`].
///
/// # Safety
/// Any bits are a value of it, and safe code follows no pointer in it.
pub unsafe trait Plain: Copy {}

macro_rules! plain {
    ($($type:ty),*) => {$(
        // SAFETY: it is made of integers, or of raw pointers, which only `unsafe` can follow.
        unsafe impl Plain for $type {}
    )*};
}

plain!(u32, vk::Extent2D, vk::TilePropertiesQCOM<'_>, vk::CommandBuffer, vk::Image, vk::ImageView);
plain!(
    vk::RenderPass,
    vk::Framebuffer,
    vk::SwapchainKHR,
    vk::DeviceMemory,
    vk::DescriptorUpdateTemplate
);
plain!(
    usize,
    vk::MemoryRequirements,
    vk::PhysicalDeviceProperties,
    vk::PhysicalDeviceMemoryProperties
);
plain!(vk::DebugUtilsMessengerEXT, vk::DebugReportCallbackEXT, vk::Semaphore, vk::Pipeline);
plain!(vk::RenderPassSubpassFeedbackInfoEXT);

impl<T> Out<'_, T> {
    /// # Safety
    /// `place` is null, or aligned and writable for as long as the result lives.
    pub unsafe fn new(place: *mut T) -> Option<Self> {
        Some(Self(NonNull::new(place)?, PhantomData))
    }

    pub fn as_ptr(self) -> *mut T {
        self.0.as_ptr()
    }

    pub fn write(self, value: T) {
        // SAFETY: an `Out` is made only of a writable place.
        unsafe { self.0.write(value) }
    }
}

impl<T: Plain> Out<'_, T> {
    /// What the caller or the driver has put there.
    pub fn read(self) -> T {
        // SAFETY: what is writable is readable, and a volatile read takes the bits as they are.
        unsafe { self.0.read_volatile() }
    }

    pub fn edit(self, edit: impl FnOnce(&mut T)) {
        let mut value = self.read();
        edit(&mut value);
        self.write(value);
    }
}

impl Out<'_, vk::TilePropertiesQCOM<'_>> {
    /// The two members that the application fills in.
    pub fn header(self) -> (vk::StructureType, *const c_void) {
        let place = self.0.as_ptr();
        // SAFETY: what is writable is readable, and only the header is read.
        unsafe { ((*place).s_type, (*place).p_next) }
    }

    /// Leaves the header alone.
    pub fn store(self, Tile { size, depth, apron, origin }: Tile) {
        let place = self.0.as_ptr();
        // SAFETY: an `Out` is made only of a writable place.
        unsafe {
            (*place).tile_size = vk::Extent3D { width: size.width, height: size.height, depth };
            (*place).apron_size = super::vk_extent(apron);
            (*place).origin = vk::Offset2D { x: origin.x, y: origin.y };
        }
    }
}

impl Out<'_, vk::PhysicalDeviceToolProperties<'_>> {
    /// Leaves the header alone.
    pub fn store(self, tool: vk::PhysicalDeviceToolProperties<'_>) {
        let place = self.0.as_ptr();
        // SAFETY: an `Out` is made only of a writable place.
        unsafe {
            ((*place).name, (*place).version, (*place).purposes) =
                (tool.name, tool.version, tool.purposes);
            ((*place).description, (*place).layer) = (tool.description, tool.layer);
        }
    }
}

pub fn tile(answer: &vk::TilePropertiesQCOM<'_>) -> Tile {
    Tile {
        size: Extent::new(answer.tile_size.width, answer.tile_size.height),
        depth: answer.tile_size.depth,
        apron: super::extent(answer.apron_size),
        origin: Offset { x: answer.origin.x, y: answer.origin.y },
    }
}

/// An array of places that may be written.
#[derive(Clone, Copy)]
pub struct Slots<'a, T> {
    first: Out<'a, T>,
    capacity: u32,
}

impl<'a, T> Slots<'a, T> {
    /// # Safety
    /// `first` is null, or aligned and writable for `capacity` values during `'a`.
    pub unsafe fn new(first: *mut T, capacity: u32) -> Option<Self> {
        Some(Self { first: Out(NonNull::new(first)?, PhantomData), capacity })
    }

    pub fn each(&self) -> impl Iterator<Item = Out<'a, T>> + use<'a, T> {
        let first = self.first.0;
        // SAFETY: each index is inside the array.
        (0..self.capacity as usize).map(move |index| Out(unsafe { first.add(index) }, PhantomData))
    }
}

/// The last two parameters of an enumeration: the count, and the array if there is one.
#[derive(Clone, Copy)]
pub struct OutArray<'a, T> {
    pub count: Out<'a, u32>,
    pub slots: Option<Slots<'a, T>>,
}

impl<'a, T> OutArray<'a, T> {
    /// # Safety
    /// `count` is null or writable during `'a`, and so is `items`, for that many values.
    pub unsafe fn new(count: *mut u32, items: *mut T) -> Option<Self> {
        // SAFETY: the first half of the contract above.
        let count = unsafe { Out::new(count) }?;
        let capacity = if items.is_null() { 0 } else { count.read() };
        // SAFETY: the second half: beside an array, the count is its capacity.
        Some(Self { count, slots: unsafe { Slots::new(items, capacity) } })
    }

    /// Gives the number of `values`, or has `store` write as many of them as fit.
    pub fn fill<V: Copy>(&self, values: &[V], store: impl Fn(Out<'a, T>, V)) -> vk::Result {
        let available = values.len() as u32;
        let room = self.slots.as_ref().map_or(available, |slots| slots.capacity);
        if let Some(slots) = &self.slots {
            slots.each().zip(values).for_each(|(slot, &value)| store(slot, value));
        }
        self.count.write(available.min(room));
        if room < available { vk::Result::INCOMPLETE } else { vk::Result::SUCCESS }
    }

    /// The places that have been filled in, by the count that is there now.
    pub fn written(&self) -> impl Iterator<Item = Out<'a, T>> {
        self.slots.iter().flat_map(Slots::each).take(self.count.read() as usize)
    }
}

impl<T: Copy> OutArray<'_, T> {
    pub fn list(&self, values: &[T]) -> vk::Result {
        self.fill(values, Out::write)
    }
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
