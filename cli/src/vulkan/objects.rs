//! The images and the framebuffer of a target, which are destroyed when they are dropped.

use std::collections::{HashMap, hash_map::Entry};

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

/// A method of `ash::Device` such as `destroy_image`.
type Destroy<H> = unsafe fn(&ash::Device, H, Option<&vk::AllocationCallbacks<'_>>);

/// An object of a device, which is destroyed when this is dropped.
pub struct Owned<'a, H: Copy> {
    pub handle: H,
    device: &'a ash::Device,
    destroy: Destroy<H>,
}

impl<'a, H: Copy> Owned<'a, H> {
    /// # Safety
    /// The object is this device's, and nothing uses it once the result is dropped.
    pub unsafe fn new(device: &'a ash::Device, handle: H, destroy: Destroy<H>) -> Self {
        Self { handle, device, destroy }
    }
}

impl<H: Copy> Drop for Owned<'_, H> {
    fn drop(&mut self) {
        // SAFETY: the caller of `new` has promised that it is no longer in use.
        unsafe { (self.destroy)(self.device, self.handle, None) };
    }
}

/// One block for each memory type. The sweep makes thousands of targets, and they all take turns in
/// the same blocks, because a phone is slow to allocate that much memory.
#[derive(Default)]
pub struct MemoryBlocks<'a>(HashMap<u32, (Owned<'a, vk::DeviceMemory>, u64)>);

impl<'a> MemoryBlocks<'a> {
    /// Binds the images side by side. Those of the previous call have to be destroyed by now.
    fn bind(&mut self, device: &'a ash::Device, images: &[Owned<'_, vk::Image>]) -> VkResult<()> {
        let (mut ends, mut places) = (HashMap::<u32, u64>::new(), Vec::new());
        for image in images {
            // SAFETY: the image is live.
            let needs = unsafe { device.get_image_memory_requirements(image.handle) };
            let memory_type = needs.memory_type_bits.trailing_zeros();
            let end = ends.entry(memory_type).or_default();
            let offset = end.next_multiple_of(needs.alignment.max(1));
            *end = offset + needs.size;
            places.push((image.handle, memory_type, offset));
        }
        self.0.retain(|memory_type, (_, size)| ends.get(memory_type).is_none_or(|end| end <= size));
        for (image, memory_type, offset) in places {
            if let Entry::Vacant(vacant) = self.0.entry(memory_type) {
                let size = ends[&memory_type];
                let info = vk::MemoryAllocateInfo::default().allocation_size(size);
                // SAFETY: the image accepts this type, and is destroyed before the block is freed.
                let block = unsafe {
                    let block =
                        device.allocate_memory(&info.memory_type_index(memory_type), None)?;
                    Owned::new(device, block, ash::Device::free_memory)
                };
                vacant.insert((block, size));
            }
            // SAFETY: the place meets the image's requirements, and no live image shares it.
            unsafe { device.bind_image_memory(image, self.0[&memory_type].0.handle, offset) }?;
        }
        Ok(())
    }
}

/// Images of one size, each with a view of all of it.
pub struct TargetImages<'a> {
    pub views: Vec<Owned<'a, vk::ImageView>>,
    pub images: Vec<Owned<'a, vk::Image>>,
}

impl<'a> TargetImages<'a> {
    /// The device has to support each of the `wanted` images.
    pub fn new(
        device: &'a ash::Device,
        memory: &mut MemoryBlocks<'a>,
        wanted: &[(Attachment, vk::ImageUsageFlags)],
        Surface { size, layers }: Surface,
    ) -> VkResult<Self> {
        let mut own = Self { views: Vec::new(), images: Vec::new() };
        for &(attachment, usage) in wanted {
            let info = vk::ImageCreateInfo::default()
                .image_type(vk::ImageType::TYPE_2D)
                .format(format(attachment))
                .extent(vk::Extent3D { width: size.width, height: size.height, depth: 1 })
                .mip_levels(1)
                .array_layers(layers)
                .samples(samples(attachment))
                .usage(usage);
            // SAFETY: the device supports such an image, and its view is dropped first.
            own.images.push(unsafe {
                Owned::new(device, device.create_image(&info, None)?, ash::Device::destroy_image)
            });
        }
        memory.bind(device, &own.images)?;
        for (image, &(attachment, _)) in own.images.iter().zip(wanted) {
            let range = vk::ImageSubresourceRange::default()
                .aspect_mask(aspects(attachment))
                .level_count(1)
                .layer_count(layers);
            let info = vk::ImageViewCreateInfo::default()
                .image(image.handle)
                .view_type(match layers {
                    1 => vk::ImageViewType::TYPE_2D,
                    _ => vk::ImageViewType::TYPE_2D_ARRAY,
                })
                .format(format(attachment))
                .subresource_range(range);
            // SAFETY: the view covers the whole of a bound image.
            own.views.push(unsafe {
                let view = device.create_image_view(&info, None)?;
                Owned::new(device, view, ash::Device::destroy_image_view)
            });
        }
        Ok(own)
    }
}

/// The views have to match the attachments of the render pass.
pub fn framebuffer<'a>(
    render_pass: &Owned<'a, vk::RenderPass>,
    views: &[Owned<'a, vk::ImageView>],
    Surface { size, layers }: Surface,
) -> VkResult<Owned<'a, vk::Framebuffer>> {
    let (device, views) = (render_pass.device, Vec::from_iter(views.iter().map(|v| v.handle)));
    let info = vk::FramebufferCreateInfo::default().render_pass(render_pass.handle);
    let info = info.attachments(&views).width(size.width).height(size.height).layers(layers);
    // SAFETY: the render pass and the views are live.
    Ok(unsafe {
        Owned::new(
            device,
            device.create_framebuffer(&info, None)?,
            ash::Device::destroy_framebuffer,
        )
    })
}
