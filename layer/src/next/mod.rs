//! The next layer's commands: those that the hooks pass on, and the layer's own calls down.

mod allocator;
mod device;
mod formats;
mod instance;
mod own_passes;

use std::{ffi::CStr, mem};

use ash::vk;
pub use device::{BothNames, NextDevice};
pub use formats::RenderingFormats;
pub use instance::{NextInstance, PhysicalDevice};

/// The next layer's function for each command of a table, in the table's order.
pub struct Hooked([vk::PFN_vkVoidFunction; Self::ROOM]);

impl Hooked {
    pub const ROOM: usize = 384;

    fn load(names: &[&CStr], find: impl Fn(&CStr) -> vk::PFN_vkVoidFunction) -> Self {
        Self(std::array::from_fn(|slot| find(names.get(slot)?)))
    }

    /// # Safety
    /// `F` is the type of the command in `slot`.
    pub unsafe fn get<F: Copy>(&self, slot: usize) -> Option<F> {
        // SAFETY: the function was looked up by the name of the command whose type this is.
        unsafe { typed(self.0[slot]) }
    }
}

/// # Safety
/// `F` is the type of `function`.
pub unsafe fn typed<F: Copy>(function: vk::PFN_vkVoidFunction) -> Option<F> {
    const { assert!(size_of::<F>() == size_of::<vk::PFN_vkVoidFunction>()) };
    // SAFETY: one function pointer is read as another, which the contract says is its type.
    function.map(|function| unsafe { mem::transmute_copy(&function) })
}

/// Declares the functions that the layer calls on its own behalf, any of which may be missing.
macro_rules! own_calls {
    ($($field:ident: $name:literal $type:ident,)*) => {
        #[derive(Clone, Copy)]
        pub(super) struct Own { $(pub(super) $field: Option<vk::$type>,)* }

        impl Own {
            /// # Safety
            /// `find` gives the Vulkan command of the name that it is asked for, or none.
            unsafe fn load(find: impl Fn(&CStr) -> vk::PFN_vkVoidFunction) -> Self {
                // SAFETY: each row pairs a command's name with its type.
                unsafe { Self { $($field: super::typed(find($name)),)* } }
            }
        }
    };
}
use own_calls;
