//! A device, and the objects that tests make on it.

use std::{
    ffi::{CStr, CString, c_void},
    sync::Mutex,
};

use ash::{
    ext,
    vk::{self, Handle},
};

use crate::{App, PassSpec, Queries, Size};

pub struct Device<'a> {
    pub app: &'a App,
    pub raw: ash::Device,
    pub handle: vk::Device,
    pub queries: Queries,
    /// Destroyed with the device, newest first.
    owned: Mutex<Vec<(vk::ObjectType, u64)>>,
}

#[derive(Clone, Copy)]
pub struct ImageSpec {
    pub format: vk::Format,
    pub size: Size,
    pub samples: u32,
    pub layers: u32,
    /// The level that its view shows.
    pub mip_level: u32,
    /// Besides that of an attachment.
    pub usage: vk::ImageUsageFlags,
}

impl ImageSpec {
    pub fn new(format: vk::Format, size: Size) -> Self {
        let usage = vk::ImageUsageFlags::INPUT_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        Self { format, size, samples: 1, layers: 1, mip_level: 0, usage }
    }

    pub(crate) fn attachment_usage(self) -> vk::ImageUsageFlags {
        use vk::ImageUsageFlags as Usage;
        if self.is_depth() { Usage::DEPTH_STENCIL_ATTACHMENT } else { Usage::COLOR_ATTACHMENT }
    }

    pub(crate) fn aspect(self) -> vk::ImageAspectFlags {
        if self.is_depth() { vk::ImageAspectFlags::DEPTH } else { vk::ImageAspectFlags::COLOR }
    }

    pub(crate) fn is_depth(self) -> bool {
        (vk::Format::D16_UNORM..=vk::Format::D32_SFLOAT_S8_UINT).contains(&self.format)
    }
}

#[derive(Clone)]
pub struct Target {
    pub pass: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    pub views: Vec<vk::ImageView>,
}

impl App {
    /// With every extension and feature that the tests use, as far as they are offered.
    pub fn device(&self) -> Device<'_> {
        let wanted = [
            vk::QCOM_TILE_PROPERTIES_NAME,
            vk::EXT_SUBPASS_MERGE_FEEDBACK_NAME,
            vk::HUAWEI_SUBPASS_SHADING_NAME,
            vk::KHR_MAINTENANCE5_NAME,
            vk::KHR_DYNAMIC_RENDERING_NAME,
            vk::KHR_CREATE_RENDERPASS2_NAME,
            vk::KHR_PUSH_DESCRIPTOR_NAME,
        ];
        let names: Vec<_> = wanted.into_iter().filter(|name| self.offers(name)).collect();
        let mut v11 = vk::PhysicalDeviceVulkan11Features::default().multiview(true);
        let mut v12 = vk::PhysicalDeviceVulkan12Features::default().imageless_framebuffer(true);
        let mut v13 = vk::PhysicalDeviceVulkan13Features::default()
            .dynamic_rendering(true)
            .synchronization2(true);
        let mut tiles =
            vk::PhysicalDeviceTilePropertiesFeaturesQCOM::default().tile_properties(true);
        let mut info = vk::DeviceCreateInfo::default().push_next(&mut v11);
        if names.contains(&vk::QCOM_TILE_PROPERTIES_NAME) {
            info = info.push_next(&mut tiles);
        }
        self.device_with(&names, info.push_next(&mut v12).push_next(&mut v13).p_next).unwrap()
    }

    pub fn device_with(
        &self,
        extensions: &[&CStr],
        chain: *const c_void,
    ) -> Result<Device<'_>, vk::Result> {
        self.device_with_queues(1, extensions, chain)
    }

    pub fn device_with_queues(
        &self,
        count: usize,
        extensions: &[&CStr],
        chain: *const c_void,
    ) -> Result<Device<'_>, vk::Result> {
        let priorities = vec![1.0; count];
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&priorities)];
        let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let mut info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&names);
        info.p_next = chain;
        // SAFETY: the first queue family exists, and the test vouches for its chain.
        let raw = unsafe { self.instance.create_device(self.physical, &info, None) }?;
        let handle = raw.handle();
        Ok(Device {
            app: self,
            raw,
            handle,
            queries: Queries::load(&self.instance, handle),
            owned: Mutex::default(),
        })
    }
}

impl Device<'_> {
    pub fn own<H: Handle + Copy>(&self, handle: H) -> H {
        self.owned.lock().unwrap().push((H::TYPE, handle.as_raw()));
        handle
    }

    /// Gives the handle back, for tests that go on to misuse it.
    pub fn destroy<H: Handle + Copy>(&self, handle: H) -> H {
        let entry = (H::TYPE, handle.as_raw());
        let mut owned = self.owned.lock().unwrap();
        owned.iter().rposition(|&known| known == entry).map(|index| owned.remove(index));
        drop(owned);
        self.destroy_raw(entry);
        handle
    }

    pub fn destroy_all(&self) {
        let owned = std::mem::take(&mut *self.owned.lock().unwrap());
        owned.into_iter().rev().for_each(|entry| self.destroy_raw(entry));
    }

    fn destroy_raw(&self, (kind, raw): (vk::ObjectType, u64)) {
        use vk::ObjectType as Type;
        // SAFETY: the object is this device's, of this type, and idle.
        unsafe {
            match kind {
                Type::RENDER_PASS => self.raw.destroy_render_pass(Handle::from_raw(raw), None),
                Type::FRAMEBUFFER => self.raw.destroy_framebuffer(Handle::from_raw(raw), None),
                Type::IMAGE_VIEW => self.raw.destroy_image_view(Handle::from_raw(raw), None),
                Type::IMAGE => self.raw.destroy_image(Handle::from_raw(raw), None),
                Type::BUFFER => self.raw.destroy_buffer(Handle::from_raw(raw), None),
                Type::DEVICE_MEMORY => self.raw.free_memory(Handle::from_raw(raw), None),
                Type::COMMAND_POOL => self.raw.destroy_command_pool(Handle::from_raw(raw), None),
                Type::DESCRIPTOR_POOL => {
                    self.raw.destroy_descriptor_pool(Handle::from_raw(raw), None)
                }
                Type::DESCRIPTOR_SET_LAYOUT => {
                    self.raw.destroy_descriptor_set_layout(Handle::from_raw(raw), None)
                }
                Type::DESCRIPTOR_UPDATE_TEMPLATE => {
                    self.raw.destroy_descriptor_update_template(Handle::from_raw(raw), None)
                }
                Type::PIPELINE_LAYOUT => {
                    self.raw.destroy_pipeline_layout(Handle::from_raw(raw), None)
                }
                Type::PIPELINE => self.raw.destroy_pipeline(Handle::from_raw(raw), None),
                Type::PIPELINE_CACHE => {
                    self.raw.destroy_pipeline_cache(Handle::from_raw(raw), None)
                }
                Type::QUERY_POOL => self.raw.destroy_query_pool(Handle::from_raw(raw), None),
                Type::SEMAPHORE => self.raw.destroy_semaphore(Handle::from_raw(raw), None),
                _ => unreachable!("{kind:?}"),
            }
        }
    }

    pub fn address_of(&self, command: &CStr) -> Option<usize> {
        // SAFETY: the device is live.
        unsafe { self.app.instance.get_device_proc_addr(self.handle, command.as_ptr()) }
            .map(|f| f as usize)
    }

    /// A command that the device must have.
    ///
    /// # Safety
    /// `F` is the command's type.
    pub unsafe fn command<F: Copy>(&self, name: &CStr) -> F {
        let address = self.address_of(name).unwrap_or_else(|| panic!("the device has no {name:?}"));
        // SAFETY: the contract says that a function of this type is there.
        unsafe { std::mem::transmute_copy(&address) }
    }

    pub fn name(&self, object: impl Handle, name: &str) {
        let name = CString::new(name).unwrap();
        let info =
            vk::DebugUtilsObjectNameInfoEXT::default().object_handle(object).object_name(&name);
        // SAFETY: the extension is enabled, and the object is live.
        unsafe {
            ext::debug_utils::Device::new(&self.app.instance, &self.raw)
                .set_debug_utils_object_name(&info)
        }
        .unwrap();
    }

    /// Of the first type that fits, which the host can map on every driver in the rig.
    pub fn memory(&self, needs: vk::MemoryRequirements) -> vk::DeviceMemory {
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size);
        // SAFETY: the type is one that the resource accepts.
        self.own(
            unsafe {
                self.raw.allocate_memory(
                    &info.memory_type_index(needs.memory_type_bits.trailing_zeros()),
                    None,
                )
            }
            .unwrap(),
        )
    }

    pub fn unbound_image(&self, spec: ImageSpec) -> vk::Image {
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(spec.format)
            .extent(vk::Extent3D { width: spec.size.0, height: spec.size.1, depth: 1 })
            .mip_levels(spec.mip_level + 1)
            .array_layers(spec.layers)
            .samples(vk::SampleCountFlags::from_raw(spec.samples))
            .usage(spec.attachment_usage() | spec.usage);
        // SAFETY: the description is valid.
        self.own(unsafe { self.raw.create_image(&info, None) }.unwrap())
    }

    pub fn image(&self, spec: ImageSpec) -> vk::Image {
        let image = self.unbound_image(spec);
        // SAFETY: the memory meets the image's requirements.
        unsafe {
            let memory = self.memory(self.raw.get_image_memory_requirements(image));
            self.raw.bind_image_memory(image, memory, 0).unwrap();
        }
        image
    }

    pub fn try_view_of(
        &self,
        image: vk::Image,
        spec: ImageSpec,
    ) -> Result<vk::ImageView, vk::Result> {
        self.try_view_of_aspects(image, spec, spec.aspect())
    }

    pub(crate) fn try_view_of_aspects(
        &self,
        image: vk::Image,
        spec: ImageSpec,
        aspect_mask: vk::ImageAspectFlags,
    ) -> Result<vk::ImageView, vk::Result> {
        let range = vk::ImageSubresourceRange {
            aspect_mask,
            base_mip_level: spec.mip_level,
            level_count: 1,
            base_array_layer: 0,
            layer_count: spec.layers,
        };
        let info = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(vk::ImageViewType::TYPE_2D_ARRAY);
        // SAFETY: the image was made from the same description.
        unsafe {
            self.raw.create_image_view(&info.format(spec.format).subresource_range(range), None)
        }
        .map(|view| self.own(view))
    }

    pub fn view(&self, spec: ImageSpec) -> vk::ImageView {
        self.try_view_of(self.image(spec), spec).unwrap()
    }

    pub fn try_framebuffer(
        &self,
        info: &vk::FramebufferCreateInfo<'_>,
    ) -> Result<vk::Framebuffer, vk::Result> {
        // SAFETY: the test vouches for its create info.
        unsafe { self.raw.create_framebuffer(info, None) }.map(|framebuffer| self.own(framebuffer))
    }

    pub fn framebuffer(
        &self,
        pass: vk::RenderPass,
        views: &[vk::ImageView],
        size: Size,
        layers: u32,
    ) -> vk::Framebuffer {
        let info = vk::FramebufferCreateInfo::default().render_pass(pass).attachments(views);
        self.try_framebuffer(&info.width(size.0).height(size.1).layers(layers)).unwrap()
    }

    /// A framebuffer for `pass`, which was made from `spec`, with images of its own.
    pub fn target_for(&self, pass: vk::RenderPass, spec: &PassSpec, size: Size) -> Target {
        let layers = spec
            .subpasses
            .iter()
            .map(|subpass| u32::BITS - subpass.view_mask.leading_zeros())
            .fold(1, u32::max);
        let view = |&(format, samples)| {
            self.view(ImageSpec { samples, layers, ..ImageSpec::new(format, size) })
        };
        let views: Vec<_> = spec.attachments.iter().map(view).collect();
        Target { pass, framebuffer: self.framebuffer(pass, &views, size, 1), views }
    }

    pub fn target(&self, spec: &PassSpec, size: Size) -> Target {
        self.target_for(self.render_pass(spec), spec, size)
    }

    /// One RGBA8 attachment.
    pub fn simple_target(&self, size: Size) -> Target {
        self.target(&PassSpec::simple(), size)
    }
}

impl Drop for Device<'_> {
    fn drop(&mut self) {
        self.destroy_all();
        // SAFETY: its children are gone.
        unsafe { self.raw.destroy_device(None) };
    }
}
