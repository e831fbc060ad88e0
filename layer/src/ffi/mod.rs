//! The idioms of the C interface, each written once.

pub mod attachments;
pub mod callback;
pub mod chain;
pub mod loader;
mod members;
pub mod newer;
pub mod out;
pub mod per_buffer;
pub mod pipelines;
pub mod pointer;
pub mod registry;
pub mod render_pass_v1;
pub mod structures;
pub mod valid;

use std::{
    ffi::{CStr, CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
};

use ash::vk;
pub use members::is_image_descriptor;
use tilewise_core::internal::{
    geometry::{Extent, Rect},
    message::Handle,
};

pub const ONE_PIXEL: vk::Extent2D = vk::Extent2D { width: 1, height: 1 };
/// The result of a call that the layer cannot place in a chain, or pass on.
pub const BROKEN_CHAIN: vk::Result = vk::Result::ERROR_INITIALIZATION_FAILED;

/// Runs `body`, and keeps a panic in it from reaching the caller.
pub fn contain<R>(body: impl FnOnce() -> R) -> Option<R> {
    catch_unwind(AssertUnwindSafe(body)).ok()
}

/// [`contain`] for a command that returns a result code.
pub fn contain_result(body: impl FnOnce() -> Result<vk::Result, vk::Result>) -> vk::Result {
    contain(body).map_or(vk::Result::ERROR_UNKNOWN, |result| result.unwrap_or_else(|error| error))
}

/// # Safety
/// `text` is null or a C string that outlives `'a`.
pub unsafe fn c_str<'a>(text: *const c_char) -> Option<&'a CStr> {
    // SAFETY: it is not null, so by this function's contract it ends in a NUL.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })
}

/// A copy of a C string; `None` if it is empty.
pub fn string(text: &CStr) -> Option<String> {
    (!text.is_empty()).then(|| text.to_string_lossy().into_owned())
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_result_code() {
        assert_eq!(contain_result(|| panic!("on purpose")), vk::Result::ERROR_UNKNOWN);
    }
}
