//! The pointers in Vulkan's structures, each paired with its length as `vk.xml` pairs them.
//!
//! Only members that valid usage always covers are in the tables. One that can be ignored, and
//! so hold garbage, has a function of its own that tests the condition.

use std::ffi::{CStr, c_char};

use ash::vk::*;

use super::{
    c_str,
    newer::{
        CopyDeviceMemoryImageInfo, CopyMemoryToImageIndirectInfo, CountersByRegionBeginInfo,
        DeviceMemoryImageCopy, ImageDescriptorInfo, ResourceDescriptorInfo,
    },
    out::Out,
    pointer::{Checked, Untrusted},
    valid::{Array, Valid},
};

macro_rules! arrays {
    ($($owner:ident { $($name:ident: $item:ty = $pointer:ident[$count:ident];)* })*) => {$(
        impl<'a> Valid<'a, $owner<'a>> {$(
            pub fn $name(self) -> Array<'a, $item> {
                // SAFETY: in a valid structure this member is null or has this many elements.
                unsafe { Array::new(self.$pointer, self.$count) }
            }
        )*}
    )*};
}

arrays! {
    InstanceCreateInfo { extensions: *const c_char = pp_enabled_extension_names[enabled_extension_count]; }
    DeviceCreateInfo {
        extensions: *const c_char = pp_enabled_extension_names[enabled_extension_count];
        queues: DeviceQueueCreateInfo<'a> = p_queue_create_infos[queue_create_info_count];
    }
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
    MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM { areas: Rect2D = p_per_view_render_areas[per_view_render_area_count]; }
    PipelineLayoutCreateInfo { push_ranges: PushConstantRange = p_push_constant_ranges[push_constant_range_count]; }
    ShaderCreateInfoEXT { push_ranges: PushConstantRange = p_push_constant_ranges[push_constant_range_count]; }
    DescriptorSetLayoutCreateInfo { layout_bindings: DescriptorSetLayoutBinding<'a> = p_bindings[binding_count]; }
    DependencyInfo {
        globals: MemoryBarrier2<'a> = p_memory_barriers[memory_barrier_count];
        buffers: BufferMemoryBarrier2<'a> = p_buffer_memory_barriers[buffer_memory_barrier_count];
        images: ImageMemoryBarrier2<'a> = p_image_memory_barriers[image_memory_barrier_count];
    }
    RenderPassAttachmentBeginInfo { views: ImageView = p_attachments[attachment_count]; }
    DescriptorUpdateTemplateCreateInfo { entries: DescriptorUpdateTemplateEntry = p_descriptor_update_entries[descriptor_update_entry_count]; }
    PushDescriptorSetInfoKHR { writes: WriteDescriptorSet<'a> = p_descriptor_writes[descriptor_write_count]; }
    CopyImageInfo2 { regions: ImageCopy2<'a> = p_regions[region_count]; }
    BlitImageInfo2 { regions: ImageBlit2<'a> = p_regions[region_count]; }
    ResolveImageInfo2 { regions: ImageResolve2<'a> = p_regions[region_count]; }
    CopyBufferToImageInfo2 { regions: BufferImageCopy2<'a> = p_regions[region_count]; }
    CopyImageToBufferInfo2 { regions: BufferImageCopy2<'a> = p_regions[region_count]; }
    CopyDeviceMemoryImageInfo { regions: DeviceMemoryImageCopy<'a> = p_regions[region_count]; }
    CopyMemoryToImageIndirectInfo { regions: ImageSubresourceLayers = p_layers[count]; }
    FrameBoundaryEXT { results: Image = p_images[image_count]; }
    PresentInfoKHR {
        chains: SwapchainKHR = p_swapchains[swapchain_count];
        indices: u32 = p_image_indices[swapchain_count];
        waits: Semaphore = p_wait_semaphores[wait_semaphore_count];
    }
    BindSparseInfo {
        waits: Semaphore = p_wait_semaphores[wait_semaphore_count];
        signals: Semaphore = p_signal_semaphores[signal_semaphore_count];
    }
    SubmitInfo {
        commands: CommandBuffer = p_command_buffers[command_buffer_count];
        waits: Semaphore = p_wait_semaphores[wait_semaphore_count];
        signals: Semaphore = p_signal_semaphores[signal_semaphore_count];
    }
    TimelineSemaphoreSubmitInfo {
        waits: u64 = p_wait_semaphore_values[wait_semaphore_value_count];
        signals: u64 = p_signal_semaphore_values[signal_semaphore_value_count];
    }
    SubmitInfo2 {
        commands: CommandBufferSubmitInfo<'a> = p_command_buffer_infos[command_buffer_info_count];
        waits: SemaphoreSubmitInfo<'a> = p_wait_semaphore_infos[wait_semaphore_info_count];
        signals: SemaphoreSubmitInfo<'a> = p_signal_semaphore_infos[signal_semaphore_info_count];
    }
    RenderingInfo { colors: RenderingAttachmentInfo<'a> = p_color_attachments[color_attachment_count]; }
}

macro_rules! structures {
    ($($owner:ident { $($name:ident: $item:ty = $pointer:ident;)* })*) => {$(
        impl<'a> Valid<'a, $owner<'a>> {$(
            pub fn $name(self) -> Option<Valid<'a, $item>> {
                // SAFETY: in a valid structure this member is null or valid too.
                unsafe { Valid::new(self.$pointer) }
            }
        )*}
    )*};
}

structures! {
    DeviceImageMemoryRequirements { image: ImageCreateInfo<'a> = p_create_info; }
    DeviceCreateInfo { features: PhysicalDeviceFeatures = p_enabled_features; }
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
            pub fn $name(self) -> Untrusted<'a, $item> {
                // SAFETY: what was promised for the structure's own pointer covers those in it.
                unsafe { Untrusted::new(self.$pointer, 1 $(* self.$count)?) }
            }
        )*}
    )*};
}

untrusted! {
    MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM { areas: Rect2D = p_per_view_render_areas[per_view_render_area_count]; }
    RenderPassStripeBeginInfoARM { stripes: RenderPassStripeInfoARM<'a> = p_stripe_infos[stripe_info_count]; }
    CountersByRegionBeginInfo {
        addresses: DeviceAddress = p_addresses[address_count];
        indices: u32 = p_indices[index_count];
    }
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

impl<'a> Valid<'a, RenderPassBeginInfo<'a>> {
    /// # Safety
    /// The render pass clears something. Otherwise the array is ignored.
    pub unsafe fn values(self) -> Array<'a, ClearValue> {
        // SAFETY: it is not ignored, so it has this many elements.
        unsafe { Array::new(self.p_clear_values, self.clear_value_count) }
    }
}

impl<'a> Valid<'a, FramebufferCreateInfo<'a>> {
    pub fn views(self) -> Option<Array<'a, ImageView>> {
        // SAFETY: the array is ignored only in an imageless framebuffer.
        let views = || unsafe { Array::new(self.p_attachments, self.attachment_count) };
        (!self.flags.contains(FramebufferCreateFlags::IMAGELESS)).then(views)
    }
}

/// Whether such a descriptor lets a shader read any part of an image, outside the image's passes.
pub fn is_image_descriptor(kind: DescriptorType) -> bool {
    use DescriptorType as Type;
    [
        Type::COMBINED_IMAGE_SAMPLER,
        Type::SAMPLED_IMAGE,
        Type::STORAGE_IMAGE,
        Type::SAMPLE_WEIGHT_IMAGE_QCOM,
        Type::BLOCK_MATCH_IMAGE_QCOM,
    ]
    .contains(&kind)
}

impl<'a> Valid<'a, WriteDescriptorSet<'a>> {
    pub fn images(self) -> &'a [DescriptorImageInfo] {
        let count =
            if is_image_descriptor(self.descriptor_type) { self.descriptor_count } else { 0 };
        // SAFETY: the array is ignored only for descriptors of other types.
        unsafe { Array::new(self.p_image_info, count) }.get()
    }
}

impl<'a> Valid<'a, DescriptorGetInfoEXT<'a>> {
    pub fn view(self) -> Option<ImageView> {
        is_image_descriptor(self.ty).then_some(())?;
        // SAFETY: for each of these types, the union holds null or a pointer to this structure.
        unsafe { self.data.p_sampled_image.as_ref() }.map(|info| info.image_view)
    }
}

impl<'a> Valid<'a, ResourceDescriptorInfo<'a>> {
    pub fn image(self) -> Option<Image> {
        is_image_descriptor(self.kind).then_some(())?;
        // SAFETY: for each of these types, the union holds null or a pointer to this structure.
        unsafe { self.p_data.cast::<ImageDescriptorInfo<'a>>().as_ref()?.p_view.as_ref() }
            .map(|view| view.image)
    }
}

impl<'a> Valid<'a, PipelineCacheCreateInfo<'a>> {
    pub fn data(self) -> &'a [u8] {
        let size = self.initial_data_size.try_into().unwrap_or(0);
        // SAFETY: in a valid structure the data has this many bytes, or is ignored if none.
        unsafe { Array::new(self.p_initial_data.cast(), size) }.get()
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

impl<'a> Valid<'a, CommandBufferBeginInfo<'a>> {
    /// `None` unless the command buffer continues a pass.
    ///
    /// # Safety
    /// The command buffer is a secondary one. Otherwise the flag and the pointer are ignored.
    pub unsafe fn continued_pass(self) -> Option<Valid<'a, CommandBufferInheritanceInfo<'a>>> {
        // SAFETY: it is not ignored, so it is valid too.
        let inherited = || unsafe { Valid::new(self.p_inheritance_info) };
        self.flags.contains(CommandBufferUsageFlags::RENDER_PASS_CONTINUE).then(inherited)?
    }
}
