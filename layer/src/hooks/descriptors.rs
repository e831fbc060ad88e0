//! The ways in which a view gets into a descriptor.

use std::ffi::c_void;

use ash::vk;

use super::call::{Allocator, hook};
use crate::{
    ffi::{handle, is_image_descriptor, newer},
    state::{Device, Template},
    watch::{
        subpass_shading::{BIND_POINT, other_stages, refuses_bind_point},
        traffic::images::{put_in_descriptor, put_in_heap, written},
    },
};

hook!(
    pub fn push(
        (device, call): vk::CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        set: u32,
        count: u32,
        #[inputs(count)] writes: *const vk::WriteDescriptorSet<'_>,
    ) {
        written(device, writes);
        if refuses_bind_point(device, call.command, bind_point) {
            call.answer(());
        }
    }
);

hook!(
    pub fn push2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::PushDescriptorSetInfoKHR<'_>,
    ) {
        written(device, info.writes());
        match other_stages(device, info.stage_flags)? {
            stages if stages.is_empty() => call.answer(()),
            // SAFETY: only a stage is left out.
            stages => call.down_as(|next| unsafe { next(call.handle, &info.stage_flags(stages)) }),
        }
    }
);

hook!(
    pub fn create_template(
        (device, call): vk::Device,
        #[input] info: *const vk::DescriptorUpdateTemplateCreateInfo<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::DescriptorUpdateTemplate,
    ) -> vk::Result {
        let is_for_shading =
            info.pipeline_bind_point == BIND_POINT && device.routing.hides_shading();
        if is_for_shading {
            let info = info.pipeline_bind_point(vk::PipelineBindPoint::GRAPHICS);
            // SAFETY: only the bind point differs, and nothing is ever pushed with it.
            let _ = call
                .down_as(|next| unsafe { next(call.handle, &info, allocator, created.as_ptr()) });
        }
        let image_entries = info
            .entries()
            .iter()
            .copied()
            .filter(|entry| is_image_descriptor(entry.descriptor_type))
            .collect();
        let template = Template { is_for_shading, image_entries };
        device.objects.templates.insert(handle(call.create(created)?), template);
    }
);

hook!(
    pub fn destroy_template(
        (device, call): vk::Device,
        template: vk::DescriptorUpdateTemplate,
        allocator: Allocator<'_>,
    ) {
        device.objects.templates.remove(handle(template));
    }
);

/// # Safety
/// `data` is laid out as the template says.
unsafe fn apply_template(
    device: &Device,
    template: vk::DescriptorUpdateTemplate,
    data: *const c_void,
) {
    if device.traffic.is_none() || data.is_null() {
        return;
    }
    device.objects.templates.read(handle(template), |known| {
        for entry in &known.image_entries {
            for offset in (0..entry.descriptor_count as usize)
                .map(|index| entry.offset + index * entry.stride)
            {
                // SAFETY: an entry of this type has such a structure at each of its offsets.
                let info = unsafe {
                    data.byte_add(offset).cast::<vk::DescriptorImageInfo>().read_unaligned()
                };
                put_in_descriptor(device, info.image_view);
            }
        }
    });
}

hook!(
    pub fn update(
        (device, call): vk::Device,
        count: u32,
        #[inputs(count)] writes: *const vk::WriteDescriptorSet<'_>,
        copy_count: u32,
        copies: *const vk::CopyDescriptorSet<'_>,
    ) {
        written(device, writes);
    }
);

hook!(
    pub fn update_with_template(
        (device, call): vk::Device,
        set: vk::DescriptorSet,
        template: vk::DescriptorUpdateTemplate,
        data: *const c_void,
    ) {
        // SAFETY: an update comes with its template's data.
        unsafe { apply_template(device, template, data) };
    }
);

fn refuses_template(
    device: &Device,
    command: &'static str,
    template: vk::DescriptorUpdateTemplate,
) -> bool {
    let is_for_shading =
        device.objects.templates.read(handle(template), |known| known.is_for_shading);
    is_for_shading == Some(true) && refuses_bind_point(device, command, BIND_POINT)
}

hook!(
    pub fn push_with_template(
        (device, call): vk::CommandBuffer,
        template: vk::DescriptorUpdateTemplate,
        layout: vk::PipelineLayout,
        set: u32,
        data: *const c_void,
    ) {
        // SAFETY: a pushed template comes with its data.
        unsafe { apply_template(device, template, data) };
        if refuses_template(device, call.command, template) {
            call.answer(());
        }
    }
);

hook!(
    pub fn push_with_template2(
        (device, call): vk::CommandBuffer,
        #[input] info: *const vk::PushDescriptorSetWithTemplateInfoKHR<'_>,
    ) {
        // SAFETY: a pushed template comes with its data.
        unsafe { apply_template(device, info.descriptor_update_template, info.p_data) };
        if refuses_template(device, call.command, info.descriptor_update_template) {
            call.answer(());
        }
    }
);

hook!(
    pub fn get_for_buffer(
        (device, call): vk::Device,
        #[input] info: *const vk::DescriptorGetInfoEXT<'_>,
        size: usize,
        descriptor: *mut c_void,
    ) {
        put_in_descriptor(device, info.view()?);
    }
);

hook!(
    pub fn write_to_heap(
        (device, call): vk::Device,
        count: u32,
        #[inputs(count)] resources: *const newer::ResourceDescriptorInfo<'_>,
        descriptors: *const c_void,
    ) -> vk::Result {
        resources.each().filter_map(|one| one.image()).for_each(|image| put_in_heap(device, image));
    }
);

macro_rules! view_handles {
    ($($name:ident -> $handle:ty;)*) => {$(
        hook!(
            pub fn $name((device, call): vk::Device, #[input] info: *const vk::ImageViewHandleInfoNVX<'_>) -> $handle {
                put_in_descriptor(device, info.image_view);
            }
        );
    )*};
}

view_handles! {
    view_handle -> u32;
    view_handle64 -> u64;
}

hook!(
    pub fn view_address(
        (device, call): vk::Device,
        view: vk::ImageView,
        address: *mut vk::ImageViewAddressPropertiesNVX<'_>,
    ) -> vk::Result {
        put_in_descriptor(device, view);
    }
);
