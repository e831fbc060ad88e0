//! The application's debug messengers and debug report callbacks.

use ash::vk;
use tilewise_core::internal::message::{Class, Message, ObjectKind};

use super::{
    c_string,
    valid::{Chain, Valid},
};

#[derive(Clone, Copy)]
pub struct Callback(Registered);

/// The create info of a callback, without its `pNext` chain.
#[derive(Clone, Copy)]
enum Registered {
    Messenger(vk::DebugUtilsMessengerCreateInfoEXT<'static>),
    Report(vk::DebugReportCallbackCreateInfoEXT<'static>),
}

struct Flags {
    severity: vk::DebugUtilsMessageSeverityFlagsEXT,
    kind: vk::DebugUtilsMessageTypeFlagsEXT,
    report: vk::DebugReportFlagsEXT,
}

fn flags_of(class: Class) -> Flags {
    use vk::{
        DebugReportFlagsEXT as Report, DebugUtilsMessageSeverityFlagsEXT as Severity,
        DebugUtilsMessageTypeFlagsEXT as Type,
    };
    let (severity, kind, report) = match class {
        Class::Error => (Severity::ERROR, Type::VALIDATION, Report::ERROR),
        Class::Warning => (Severity::WARNING, Type::GENERAL, Report::WARNING),
        Class::Performance => (Severity::WARNING, Type::PERFORMANCE, Report::PERFORMANCE_WARNING),
        Class::Information => (Severity::INFO, Type::GENERAL, Report::INFORMATION),
    };
    Flags { severity, kind, report }
}

pub fn object_type(kind: ObjectKind) -> vk::ObjectType {
    match kind {
        ObjectKind::Device => vk::ObjectType::DEVICE,
        ObjectKind::CommandBuffer => vk::ObjectType::COMMAND_BUFFER,
        ObjectKind::RenderPass => vk::ObjectType::RENDER_PASS,
        ObjectKind::Framebuffer => vk::ObjectType::FRAMEBUFFER,
        ObjectKind::Image => vk::ObjectType::IMAGE,
        ObjectKind::ImageView => vk::ObjectType::IMAGE_VIEW,
    }
}

impl Callback {
    /// # Safety
    /// The result is dropped before the program may take its function away.
    pub unsafe fn messenger(info: Valid<'_, vk::DebugUtilsMessengerCreateInfoEXT<'_>>) -> Self {
        let copy = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(info.message_severity)
            .message_type(info.message_type);
        Self(Registered::Messenger(
            copy.pfn_user_callback(info.pfn_user_callback).user_data(info.p_user_data),
        ))
    }

    /// # Safety
    /// The result is dropped before the program may take its function away.
    pub unsafe fn report(info: Valid<'_, vk::DebugReportCallbackCreateInfoEXT<'_>>) -> Self {
        let copy = vk::DebugReportCallbackCreateInfoEXT::default().flags(info.flags);
        Self(Registered::Report(copy.pfn_callback(info.pfn_callback).user_data(info.p_user_data)))
    }

    /// The callbacks chained to an instance's create info.
    ///
    /// # Safety
    /// They are dropped with that instance.
    pub unsafe fn chained(chain: Chain<'_>) -> Vec<Self> {
        // SAFETY: the program keeps a chained function until its instance is destroyed.
        unsafe {
            let messengers = chain.all().map(|info| Self::messenger(info));
            messengers.chain(chain.all().map(|info| Self::report(info))).collect()
        }
    }

    pub fn listens_to(&self, class: Class) -> bool {
        let Flags { severity, kind, report } = flags_of(class);
        match self.0 {
            Registered::Messenger(info) => {
                info.message_severity.contains(severity) && info.message_type.contains(kind)
            }
            Registered::Report(info) => info.flags.contains(report),
        }
    }

    /// Delivers the message, and says whether the application wants the call stopped.
    pub fn call(&self, message: &Message) -> bool {
        let Flags { severity, kind, report } = flags_of(message.id.class());
        let answer = match self.0 {
            Registered::Messenger(info) if let Some(function) = info.pfn_user_callback => {
                with_callback_data(message, |data| {
                    // SAFETY: the application registered the function with this user data.
                    unsafe { function(severity, kind, &data, info.p_user_data) }
                })
            }
            Registered::Report(info) if let Some(function) = info.pfn_callback => {
                // This callback gets no id and no object list, so its text carries them.
                let text = c_string(message.log_entry().trim_end());
                let (kind, handle) = message
                    .objects
                    .first()
                    .map_or((0, 0), |object| (object_type(object.kind).as_raw(), object.handle.0));
                // The two enumerations agree on the core object types.
                let kind = vk::DebugReportObjectTypeEXT::from_raw(kind);
                let (prefix, number) = (c"Tilewise".as_ptr(), message.id.number().cast_signed());
                // SAFETY: it was registered with this user data; the strings outlive the call.
                unsafe {
                    function(
                        report,
                        kind,
                        handle,
                        0,
                        number,
                        prefix,
                        text.as_ptr(),
                        info.p_user_data,
                    )
                }
            }
            _ => vk::FALSE,
        };
        answer != vk::FALSE
    }
}

fn with_callback_data<R>(
    message: &Message,
    call: impl FnOnce(vk::DebugUtilsMessengerCallbackDataEXT<'_>) -> R,
) -> R {
    let names: Vec<_> = message.objects.iter().map(|o| o.name.as_deref().map(c_string)).collect();
    let objects = message.objects.iter().zip(&names).map(|(object, name)| {
        let info = vk::DebugUtilsObjectNameInfoEXT {
            object_type: object_type(object.kind),
            object_handle: object.handle.0,
            ..Default::default()
        };
        name.as_ref().map_or(info, |name| info.object_name(name))
    });
    let objects: Vec<_> = objects.collect();
    // Innermost first, as Khronos validation lists them.
    let label_names: Vec<_> = message.labels.iter().rev().map(|label| c_string(label)).collect();
    let labels = label_names.iter().map(|name| vk::DebugUtilsLabelEXT::default().label_name(name));
    let labels: Vec<_> = labels.collect();
    let (id, body) = (c_string(message.id.name()), c_string(&message.body()));
    let data =
        vk::DebugUtilsMessengerCallbackDataEXT::default().message_id_name(&id).message(&body);
    let data = data.message_id_number(message.id.number().cast_signed());
    call(data.objects(&objects).cmd_buf_labels(&labels))
}
