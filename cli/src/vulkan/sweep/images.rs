//! The images of a target. They are never touched, so all targets take turns in the same memory.

use std::collections::HashMap;

use ash::{prelude::VkResult, vk};
use tilewise_core::internal::pass::{
    Attachment, AttachmentIndex, Pass, Surface, operations::Aspect,
};

pub fn format(attachment: Attachment) -> vk::Format {
    vk::Format::from_raw(attachment.format.0)
}

pub fn samples(attachment: Attachment) -> vk::SampleCountFlags {
    vk::SampleCountFlags::from_raw(attachment.samples.count())
}

pub fn aspects(attachment: Attachment) -> vk::ImageAspectFlags {
    let flags = Aspect::all_of(attachment.format).iter().map(|aspect| match aspect {
        Aspect::Color => vk::ImageAspectFlags::COLOR,
        Aspect::Depth => vk::ImageAspectFlags::DEPTH,
        Aspect::Stencil => vk::ImageAspectFlags::STENCIL,
    });
    flags.fold(vk::ImageAspectFlags::empty(), |all, one| all | one)
}

pub fn usage(pass: &Pass, index: AttachmentIndex, attachment: Attachment) -> vk::ImageUsageFlags {
    use vk::ImageUsageFlags as Usage;
    let is_input = pass.subpasses.iter().any(|subpass| subpass.inputs.contains(&index));
    let as_input = if is_input { Usage::INPUT_ATTACHMENT } else { Usage::empty() };
    match attachment.format.is_depth_stencil() {
        true => as_input | Usage::DEPTH_STENCIL_ATTACHMENT,
        false => as_input | Usage::COLOR_ATTACHMENT,
    }
}

struct Arena {
    memory: vk::DeviceMemory,
    bytes: u64,
}

/// One allocation for each memory type that is in use.
#[derive(Default)]
pub struct Arenas(HashMap<u32, Arena>);

impl Arenas {
    /// Nothing may be bound to that type's memory, since it may be replaced by a larger one.
    fn at_least(
        &mut self,
        device: &ash::Device,
        index: u32,
        bytes: u64,
    ) -> VkResult<vk::DeviceMemory> {
        match self.0.get(&index) {
            Some(arena) if arena.bytes >= bytes => return Ok(arena.memory),
            // SAFETY: it is this device's, and is not in use.
            Some(arena) => unsafe { device.free_memory(arena.memory, None) },
            None => {}
        }
        self.0.remove(&index);
        let info =
            vk::MemoryAllocateInfo::default().allocation_size(bytes).memory_type_index(index);
        // SAFETY: an image has named this type.
        let memory = unsafe { device.allocate_memory(&info, None) }?;
        self.0.insert(index, Arena { memory, bytes });
        Ok(memory)
    }

    pub fn free(&mut self, device: &ash::Device) {
        // SAFETY: it is this device's, and is not in use.
        self.0.drain().for_each(|(_, arena)| unsafe { device.free_memory(arena.memory, None) });
    }
}

/// Destroyed when dropped.
pub struct Images<'a> {
    device: &'a ash::Device,
    images: Vec<vk::Image>,
    /// One for each attachment.
    pub views: Vec<vk::ImageView>,
}

impl<'a> Images<'a> {
    /// The device has to support them all.
    pub fn new(
        device: &'a ash::Device,
        arenas: &mut Arenas,
        pass: &Pass,
        surface: Surface,
    ) -> VkResult<Self> {
        let mut own = Self { device, images: Vec::new(), views: Vec::new() };
        for (index, attachment) in pass.indexed_attachments() {
            let info = vk::ImageCreateInfo::default()
                .image_type(vk::ImageType::TYPE_2D)
                .format(format(attachment))
                .extent(vk::Extent3D {
                    width: surface.size.width,
                    height: surface.size.height,
                    depth: 1,
                })
                .mip_levels(1)
                .array_layers(surface.layers)
                .samples(samples(attachment))
                .usage(usage(pass, index, attachment));
            // SAFETY: the device supports such an image.
            own.images.push(unsafe { device.create_image(&info, None) }?);
        }
        own.bind(arenas)?;
        for (&image, &attachment) in own.images.iter().zip(&pass.attachments) {
            let range = vk::ImageSubresourceRange::default()
                .aspect_mask(aspects(attachment))
                .level_count(1)
                .layer_count(surface.layers);
            let info = vk::ImageViewCreateInfo::default()
                .image(image)
                .view_type(match surface.layers {
                    1 => vk::ImageViewType::TYPE_2D,
                    _ => vk::ImageViewType::TYPE_2D_ARRAY,
                })
                .format(format(attachment))
                .subresource_range(range);
            // SAFETY: the view covers the whole of a bound image.
            own.views.push(unsafe { device.create_image_view(&info, None) }?);
        }
        Ok(own)
    }

    fn bind(&self, arenas: &mut Arenas) -> VkResult<()> {
        let mut ends = HashMap::<u32, u64>::new();
        let places = Vec::from_iter(self.images.iter().map(|&image| {
            // SAFETY: the image is live.
            let needs = unsafe { self.device.get_image_memory_requirements(image) };
            let index = needs.memory_type_bits.trailing_zeros();
            let end = ends.entry(index).or_default();
            let offset = end.next_multiple_of(needs.alignment.max(1));
            *end = offset + needs.size;
            (image, index, offset)
        }));
        places.into_iter().try_for_each(|(image, index, offset)| {
            let memory = arenas.at_least(self.device, index, ends[&index])?;
            // SAFETY: the place meets the image's requirements, and no live image shares it.
            unsafe { self.device.bind_image_memory(image, memory, offset) }
        })
    }
}

impl Drop for Images<'_> {
    fn drop(&mut self) {
        // SAFETY: each is destroyed once, after its users.
        unsafe {
            self.views.iter().for_each(|&view| self.device.destroy_image_view(view, None));
            self.images.iter().for_each(|&image| self.device.destroy_image(image, None));
        }
    }
}
