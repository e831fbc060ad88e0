//! The idioms of the C interface, each written once.

pub mod chain;
pub mod loader;
pub mod out;
pub mod pointer;

use std::{
    ffi::{CStr, CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
};

use ash::vk;
use tilewise_core::{
    geometry::{Extent, Rect},
    message::Handle,
};

pub const ONE_PIXEL: vk::Extent2D = vk::Extent2D { width: 1, height: 1 };

/// Runs `body`, and keeps a panic in it from reaching the caller.
#[inline(always)]
pub fn contain<R>(body: impl FnOnce() -> R) -> Option<R> {
    catch_unwind(AssertUnwindSafe(body)).ok()
}

/// [`contain`] for a command that returns a result code.
#[inline(always)]
pub fn contain_result(body: impl FnOnce() -> Result<vk::Result, vk::Result>) -> vk::Result {
    contain(body).map_or(vk::Result::ERROR_UNKNOWN, |result| result.unwrap_or_else(|error| error))
}

/// A counted array; empty if the pointer is null.
///
/// # Safety
/// Unless it is null or `count` is 0, `items` points to `count` values that outlive `'a`.
pub unsafe fn slice<'a, T>(items: *const T, count: u32) -> &'a [T] {
    if items.is_null() || count == 0 {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(items, count as usize) }
}

/// # Safety
/// `text` is null or a C string that outlives `'a`.
pub unsafe fn c_str<'a>(text: *const c_char) -> Option<&'a CStr> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })
}

/// # Safety
/// `names` and `count` are a valid array of C strings that outlive `'a`.
pub unsafe fn c_strs<'a>(names: *const *const c_char, count: u32) -> Vec<&'a CStr> {
    // SAFETY: the caller's promise.
    unsafe { slice(names, count).iter().filter_map(|&name| c_str(name)).collect() }
}

/// A copy of a C string; `None` if it is null or empty.
///
/// # Safety
/// `text` is null or a C string.
pub unsafe fn string(text: *const c_char) -> Option<String> {
    // SAFETY: the caller's promise.
    let text = unsafe { c_str(text) }.filter(|text| !text.is_empty())?;
    Some(text.to_string_lossy().into_owned())
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

/// A fixed-size C string, cut to fit.
pub fn c_array<const N: usize>(text: &str) -> [c_char; N] {
    let mut array = [0; N];
    array[..N - 1].iter_mut().zip(text.bytes()).for_each(|(slot, byte)| *slot = byte as c_char);
    array
}

#[inline]
pub fn handle(handle: impl vk::Handle) -> Handle {
    Handle(handle.as_raw())
}

pub fn extent(size: vk::Extent2D) -> Extent {
    Extent::new(size.width, size.height)
}

pub fn vk_extent(size: Extent) -> vk::Extent2D {
    vk::Extent2D { width: size.width, height: size.height }
}

pub fn rect(vk::Rect2D { offset, extent }: vk::Rect2D) -> Rect {
    Rect::new(offset.x, offset.y, extent.width, extent.height)
}

/// Declares a table of the next layer's functions, any of which may be missing.
macro_rules! next_functions {
    ($table:ident { $($field:ident: $name:literal $type:ident,)* }) => {
        pub struct $table { $(pub $field: Option<ash::vk::$type>,)* }

        impl $table {
            /// # Safety
            /// `find` gives the Vulkan command of the name that it is asked for, or none.
            pub unsafe fn load(find: impl Fn(&std::ffi::CStr) -> ash::vk::PFN_vkVoidFunction) -> Self {
                use ash::vk::PFN_vkVoidFunction as Erased;
                Self { $(
                    // SAFETY: the command of this name has this type.
                    $field: unsafe { std::mem::transmute::<Erased, Option<ash::vk::$type>>(find($name)) },
                )* }
            }
        }
    };
}
pub(crate) use next_functions;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_result_code() {
        assert_eq!(contain_result(|| panic!("on purpose")), vk::Result::ERROR_UNKNOWN);
    }
}
