//! Following the application's debug callbacks. We call them ourselves to get their answer.

use ash::vk;

use super::{Instance, lifecycle::BROKEN_CHAIN};
use crate::ffi::{contain, contain_result, handle};

macro_rules! follow {
    ($create:ident, $destroy:ident, $info:ident, $handle:ident) => {
        pub unsafe extern "system" fn $create(
            owner: vk::Instance,
            info: *const vk::$info<'_>,
            allocator: *const vk::AllocationCallbacks<'_>,
            created: *mut vk::$handle,
        ) -> vk::Result {
            contain_result(|| {
                // SAFETY: valid usage.
                let instance = unsafe { Instance::of(owner) }.ok_or(BROKEN_CHAIN)?;
                let next = instance.next.$create.ok_or(vk::Result::ERROR_EXTENSION_NOT_PRESENT)?;
                // SAFETY: the caller's own arguments.
                unsafe { next(owner, info, allocator, created) }.result()?;
                // SAFETY: valid usage, and the call wrote the handle.
                let (info, created) = unsafe { (&*info, *created) };
                let id = (<vk::$handle as vk::Handle>::TYPE, handle(created));
                instance.reporter.add_callback(id, info.into());
                Ok(vk::Result::SUCCESS)
            })
        }

        pub unsafe extern "system" fn $destroy(
            owner: vk::Instance,
            callback: vk::$handle,
            allocator: *const vk::AllocationCallbacks<'_>,
        ) {
            contain(|| {
                // SAFETY: valid usage.
                let instance = unsafe { Instance::of(owner) }?;
                instance
                    .reporter
                    .remove_callback((<vk::$handle as vk::Handle>::TYPE, handle(callback)));
                // SAFETY: the caller's own arguments.
                unsafe { instance.next.$destroy?(owner, callback, allocator) };
                Some(())
            });
        }
    };
}

follow!(
    create_messenger,
    destroy_messenger,
    DebugUtilsMessengerCreateInfoEXT,
    DebugUtilsMessengerEXT
);
follow!(
    create_report_callback,
    destroy_report_callback,
    DebugReportCallbackCreateInfoEXT,
    DebugReportCallbackEXT
);
