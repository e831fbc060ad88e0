//! The pointers in Vulkan's structures, each paired with its length as `vk.xml` pairs them.
//!
//! Only members that valid usage always covers are in the tables. One that can be ignored, and
//! so hold garbage, has a function of its own that tests the condition.

use std::ffi::{CStr, c_char};

use ash::vk::*;

use super::{
    c_str,
    out::Out,
    pointer::{Checked, Untrusted},
    valid::{Array, Valid},
};

macro_rules! arrays {
    ($($owner:ident { $($name:ident: $item:ty = $pointer:ident[$count:ident];)* })*) => {$(
        impl<'a> Valid<'a, $owner<'a>> {$(
            #[inline]
            pub fn $name(self) -> Array<'a, $item> {
                // SAFETY: in a valid structure this member is null or has this many elements.
                unsafe { Array::new(self.$pointer, self.$count) }
            }
        )*}
    )*};
}

arrays! {
    InstanceCreateInfo { extensions: *const c_char = pp_enabled_extension_names[enabled_extension_count]; }
    DeviceCreateInfo { extensions: *const c_char = pp_enabled_extension_names[enabled_extension_count]; }
    LayerSettingsCreateInfoEXT { settings: LayerSettingEXT<'a> = p_settings[setting_count]; }
    RenderPassCreateInfo {
        attachments: AttachmentDescription = p_attachments[attachment_count];
        subpasses: SubpassDescription<'a> = p_subpasses[subpass_count];
        dependencies: SubpassDependency = p_dependencies[dependency_count];
    }
    RenderPassCreateInfo2 {
        attachments: AttachmentDescription2<'a> = p_attachments[attachment_count];
        subpasses: SubpassDescription2<'a> = p_subpasses[subpass_count];
        dependencies: SubpassDependency2<'a> = p_dependencies[dependency_count];
    }
    SubpassDescription {
        colors: AttachmentReference = p_color_attachments[color_attachment_count];
        resolves: AttachmentReference = p_resolve_attachments[color_attachment_count];
        inputs: AttachmentReference = p_input_attachments[input_attachment_count];
    }
    SubpassDescription2 {
        colors: AttachmentReference2<'a> = p_color_attachments[color_attachment_count];
        resolves: AttachmentReference2<'a> = p_resolve_attachments[color_attachment_count];
        inputs: AttachmentReference2<'a> = p_input_attachments[input_attachment_count];
    }
    RenderPassMultiviewCreateInfo { view_masks: u32 = p_view_masks[subpass_count]; }
    DeviceGroupRenderPassBeginInfo { areas: Rect2D = p_device_render_areas[device_render_area_count]; }
    RenderingInfo { colors: RenderingAttachmentInfo<'a> = p_color_attachments[color_attachment_count]; }
}

macro_rules! structures {
    ($($owner:ident { $($name:ident: $item:ty = $pointer:ident;)* })*) => {$(
        impl<'a> Valid<'a, $owner<'a>> {$(
            #[inline]
            pub fn $name(self) -> Option<Valid<'a, $item>> {
                // SAFETY: in a valid structure this member is null or valid too.
                unsafe { Valid::new(self.$pointer) }
            }
        )*}
    )*};
}

structures! {
    InstanceCreateInfo { application: ApplicationInfo<'a> = p_application_info; }
    SubpassDescription { depth_stencil: AttachmentReference = p_depth_stencil_attachment; }
    SubpassDescription2 { depth_stencil: AttachmentReference2<'a> = p_depth_stencil_attachment; }
    SubpassDescriptionDepthStencilResolve { resolve: AttachmentReference2<'a> = p_depth_stencil_resolve_attachment; }
    RenderingInfo {
        depth: RenderingAttachmentInfo<'a> = p_depth_attachment;
        stencil: RenderingAttachmentInfo<'a> = p_stencil_attachment;
    }
}

macro_rules! strings {
    ($($owner:ident { $($name:ident = $pointer:ident;)* })*) => {$(
        impl<'a> Valid<'a, $owner<'a>> {$(
            pub fn $name(self) -> Option<&'a CStr> {
                // SAFETY: in a valid structure this member is null or a C string.
                unsafe { c_str(self.$pointer) }
            }
        )*}
    )*};
}

strings! {
    ApplicationInfo { name = p_application_name; }
    DebugUtilsLabelEXT { name = p_label_name; }
    DebugUtilsObjectNameInfoEXT { name = p_object_name; }
    LayerSettingEXT { layer = p_layer_name; name = p_setting_name; }
}

macro_rules! outputs {
    ($($owner:ident { $name:ident: $item:ty = $pointer:ident; })*) => {$(
        impl<'a> Valid<'a, $owner<'a>> {
            pub fn $name(self) -> Option<Out<'a, $item>> {
                // SAFETY: in a valid structure this member is the callee's to write.
                unsafe { Out::new(self.$pointer) }
            }
        }
    )*};
}

outputs! {
    RenderPassCreationFeedbackCreateInfoEXT { feedback: RenderPassCreationFeedbackInfoEXT = p_render_pass_feedback; }
    RenderPassSubpassFeedbackCreateInfoEXT { feedback: RenderPassSubpassFeedbackInfoEXT = p_subpass_feedback; }
}

/// The pointers in the queries' structures, which are checked in their turn.
macro_rules! untrusted {
    ($($owner:ident { $($name:ident: $item:ty = $pointer:ident $([$count:ident])?;)* })*) => {$(
        impl<'a> Checked<'a, $owner<'a>> {$(
            #[inline]
            pub fn $name(self) -> Untrusted<'a, $item> {
                // SAFETY: what was promised for the structure's own pointer covers those in it.
                unsafe { Untrusted::new(self.$pointer, 1 $(* self.$count)?) }
            }
        )*}
    )*};
}

untrusted! {
    RenderingAreaInfoKHR { formats: Format = p_color_attachment_formats[color_attachment_count]; }
    DeviceGroupRenderPassBeginInfo { areas: Rect2D = p_device_render_areas[device_render_area_count]; }
    RenderingInfo {
        colors: RenderingAttachmentInfo<'a> = p_color_attachments[color_attachment_count];
        depth: RenderingAttachmentInfo<'a> = p_depth_attachment;
        stencil: RenderingAttachmentInfo<'a> = p_stencil_attachment;
    }
}

impl<'a> Array<'a, *const c_char> {
    pub fn strings(&self) -> Vec<&'a CStr> {
        // SAFETY: Vulkan's only arrays of this type are arrays of C strings.
        self.iter().filter_map(|&text| unsafe { c_str(text) }).collect()
    }
}

impl Valid<'_, LayerSettingEXT<'_>> {
    /// Each as a settings file would have it.
    pub fn values(self) -> Vec<String> {
        use LayerSettingTypeEXT as Type;
        macro_rules! values {
            ($type:ty) => {
                // SAFETY: the values are read as the type that the setting states.
                unsafe { Array::<$type>::new(self.p_values.cast(), self.value_count) }
            };
        }
        fn texts(numbers: &[impl ToString]) -> Vec<String> {
            numbers.iter().map(ToString::to_string).collect()
        }
        match self.ty {
            Type::BOOL32 | Type::UINT32 => texts(&values!(u32)),
            Type::INT32 => texts(&values!(i32)),
            Type::INT64 => texts(&values!(i64)),
            Type::UINT64 => texts(&values!(u64)),
            Type::FLOAT32 => texts(&values!(f32)),
            Type::FLOAT64 => texts(&values!(f64)),
            Type::STRING => {
                let strings = values!(*const c_char).strings();
                strings.iter().map(|text| text.to_string_lossy().into_owned()).collect()
            }
            _ => Vec::new(),
        }
    }
}
