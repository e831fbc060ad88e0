//! Debug callbacks, which we call ourselves to get their answer; and names and labels.

use ash::vk::{self, Handle as _};
use tilewise_core::internal::message::Handle;

use super::call::{Allocator, hook};
use crate::{
    ffi::{self, callback::Callback, handle},
    watch::place,
};

hook!(
    pub fn create_messenger(
        (instance, call): vk::Instance,
        #[input] info: *const vk::DebugUtilsMessengerCreateInfoEXT<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::DebugUtilsMessengerEXT,
    ) -> vk::Result {
        let id = (vk::DebugUtilsMessengerEXT::TYPE, handle(call.create(created)?));
        // SAFETY: `destroy_messenger` drops it.
        instance.reporter.messenger.add_callback(id, unsafe { Callback::messenger(info) });
    }
);

hook!(
    pub fn destroy_messenger(
        (instance, call): vk::Instance,
        messenger: vk::DebugUtilsMessengerEXT,
        allocator: Allocator<'_>,
    ) {
        instance
            .reporter
            .messenger
            .remove_callback((vk::DebugUtilsMessengerEXT::TYPE, handle(messenger)));
    }
);

hook!(
    pub fn create_report_callback(
        (instance, call): vk::Instance,
        #[input] info: *const vk::DebugReportCallbackCreateInfoEXT<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::DebugReportCallbackEXT,
    ) -> vk::Result {
        let id = (vk::DebugReportCallbackEXT::TYPE, handle(call.create(created)?));
        // SAFETY: `destroy_report_callback` drops it.
        instance.reporter.messenger.add_callback(id, unsafe { Callback::report(info) });
    }
);

hook!(
    pub fn destroy_report_callback(
        (instance, call): vk::Instance,
        callback: vk::DebugReportCallbackEXT,
        allocator: Allocator<'_>,
    ) {
        instance
            .reporter
            .messenger
            .remove_callback((vk::DebugReportCallbackEXT::TYPE, handle(callback)));
    }
);

hook!(
    pub fn set_object_name(
        (device, call): vk::Device,
        #[input] info: *const vk::DebugUtilsObjectNameInfoEXT<'_>,
    ) -> vk::Result {
        let name = info.name().and_then(ffi::string);
        place::named(device, info.object_type, Handle(info.object_handle), name.as_deref());
        device.objects.set_name(info.object_type, Handle(info.object_handle), name);
        if call.next.is_none() {
            call.answer(vk::Result::SUCCESS);
        }
    }
);

hook!(
    pub fn begin_label(
        (device, call): vk::CommandBuffer,
        #[input] label: *const vk::DebugUtilsLabelEXT<'_>,
    ) {
        let name = label.name().and_then(ffi::string).unwrap_or_default();
        place::begin_label(call.recorder(device), name);
    }
);

hook!(
    pub fn end_label((device, call): vk::CommandBuffer) {
        // The label may have been opened in another command buffer.
        place::end_label(call.recorder(device));
    }
);
