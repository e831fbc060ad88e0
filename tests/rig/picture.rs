//! Images whose pixels matter: drawing to them without shaders, moving them, and reading them back.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store, ImageLayout as Layout};

use crate::{Commands, Device, ImageSpec, Rendering, area};

#[derive(Clone, Copy)]
pub struct Picture {
    pub image: vk::Image,
    pub view: vk::ImageView,
    pub spec: ImageSpec,
}

/// A picture as an attachment, in the general layout.
#[derive(Clone, Copy)]
pub struct Use(pub Picture, pub Load, pub Store);

const BACKGROUND: vk::ClearColorValue = vk::ClearColorValue { float32: [0.0, 0.0, 1.0, 1.0] };

impl Device<'_> {
    pub fn picture(&self, spec: ImageSpec) -> Picture {
        let image = self.image(spec);
        Picture { image, view: self.try_view_of(image, spec).unwrap(), spec }
    }
}

impl Picture {
    pub fn whole(&self) -> vk::Rect2D {
        let ImageSpec { size, mip_level, .. } = self.spec;
        area(0, 0, size.0 >> mip_level, size.1 >> mip_level)
    }

    fn range(&self) -> vk::ImageSubresourceRange {
        let ImageSpec { mip_level: base_mip_level, layers: layer_count, .. } = self.spec;
        vk::ImageSubresourceRange {
            aspect_mask: self.spec.aspect(),
            base_mip_level,
            level_count: 1,
            base_array_layer: 0,
            layer_count,
        }
    }

    fn first_layer(&self) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers::default()
            .aspect_mask(self.spec.aspect())
            .mip_level(self.spec.mip_level)
            .layer_count(1)
    }
}

impl Rendering {
    pub fn of(uses: &[Use]) -> Self {
        let attach = |&Use(picture, load, store): &Use| {
            let clear = if picture.spec.is_depth() {
                vk::ClearValue::default()
            } else {
                vk::ClearValue { color: BACKGROUND }
            };
            let attachment = vk::RenderingAttachmentInfo::default()
                .image_view(picture.view)
                .image_layout(Layout::GENERAL);
            attachment.load_op(load).store_op(store).clear_value(clear)
        };
        let of_kind = |is_depth| {
            uses.iter().filter(move |used| used.0.spec.is_depth() == is_depth).map(attach)
        };
        Self { colors: of_kind(false).collect(), depth: of_kind(true).next() }
    }

    pub fn resolving_to(mut self, picture: &Picture) -> Self {
        let first = self.colors[0].resolve_mode(vk::ResolveModeFlags::AVERAGE);
        self.colors[0] =
            first.resolve_image_view(picture.view).resolve_image_layout(Layout::GENERAL);
        self
    }
}

impl Commands<'_> {
    pub fn barrier(&self, images: &[vk::ImageMemoryBarrier<'_>]) {
        use vk::AccessFlags as Access;
        let (all, barrier) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::MemoryBarrier::default());
        let barrier = barrier
            .src_access_mask(Access::MEMORY_WRITE)
            .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE);
        // SAFETY: the buffer is recording, outside any pass.
        unsafe {
            self.device.raw.cmd_pipeline_barrier(
                self.handle,
                all,
                all,
                Default::default(),
                &[barrier],
                &[],
                images,
            )
        };
    }

    pub fn wait(&self) {
        self.barrier(&[]);
    }

    pub fn transition(&self, picture: &Picture, from: Layout, to: Layout) {
        let barrier = vk::ImageMemoryBarrier::default()
            .image(picture.image)
            .subresource_range(picture.range());
        self.barrier(&[barrier.old_layout(from).new_layout(to)]);
    }

    /// A new picture, in the general layout.
    pub fn fresh(&self, spec: ImageSpec) -> Picture {
        let picture = self.device.picture(spec);
        self.transition(&picture, Layout::UNDEFINED, Layout::GENERAL);
        picture
    }

    /// Inside a pass: makes each of `marks` white in the first colour attachment.
    pub fn mark(&self, marks: &[vk::Rect2D]) {
        let white = vk::ClearValue { color: vk::ClearColorValue { float32: [1.0; 4] } };
        let paint = [vk::ClearAttachment {
            aspect_mask: vk::ImageAspectFlags::COLOR,
            color_attachment: 0,
            clear_value: white,
        }];
        for &rect in marks {
            // SAFETY: the test vouches that a pass has begun, and that it holds the mark.
            unsafe {
                self.device.raw.cmd_clear_attachments(
                    self.handle,
                    &paint,
                    &[vk::ClearRect { rect, base_array_layer: 0, layer_count: 1 }],
                )
            };
        }
    }

    /// It is never inlined, so that each caller is a place of its own.
    #[inline(never)]
    pub fn paint_as(&self, info: &vk::RenderingInfo<'_>, marks: &[vk::Rect2D]) {
        // SAFETY: the buffer is recording, and the test vouches for `info`.
        unsafe { self.device.raw.cmd_begin_rendering(self.handle, info) };
        self.mark(marks);
        // SAFETY: it has begun.
        unsafe { self.device.raw.cmd_end_rendering(self.handle) };
        if !info.flags.contains(vk::RenderingFlags::SUSPENDING) {
            self.wait();
        }
    }

    /// A pass over the whole of the pictures.
    pub fn paint(&self, uses: &[Use], marks: &[vk::Rect2D]) {
        self.paint_as(&Rendering::of(uses).info(uses[0].0.whole()), marks);
    }

    /// To the colour that a load operation clears to.
    pub fn clear(&self, picture: &Picture) {
        // SAFETY: the picture is in the general layout, and the test vouches for its usage.
        unsafe {
            self.device.raw.cmd_clear_color_image(
                self.handle,
                picture.image,
                Layout::GENERAL,
                &BACKGROUND,
                &[picture.range()],
            )
        };
        self.wait();
    }

    pub fn resolve(&self, from: &Picture, to: &Picture) {
        let region = vk::ImageResolve::default()
            .src_subresource(from.first_layer())
            .dst_subresource(to.first_layer());
        // SAFETY: both are in the general layout, and the test vouches for their usage.
        unsafe {
            self.device.raw.cmd_resolve_image(
                self.handle,
                from.image,
                Layout::GENERAL,
                to.image,
                Layout::GENERAL,
                &[region.extent(to.whole().extent.into())],
            )
        };
        self.wait();
    }

    /// Copies the first layer, of four bytes a pixel, to new memory.
    pub fn download(&self, picture: &Picture) -> (vk::DeviceMemory, usize) {
        let (device, extent) = (self.device, picture.whole().extent);
        let bytes = extent.width as usize * extent.height as usize * 4;
        let info = vk::BufferCreateInfo::default()
            .size(bytes as u64)
            .usage(vk::BufferUsageFlags::TRANSFER_DST);
        let region = vk::BufferImageCopy::default()
            .image_subresource(picture.first_layer())
            .image_extent(extent.into());
        // SAFETY: the buffer has room, and the picture is in the general layout.
        let memory = unsafe {
            let buffer = device.own(device.raw.create_buffer(&info, None).unwrap());
            let memory = device.memory(device.raw.get_buffer_memory_requirements(buffer));
            device.raw.bind_buffer_memory(buffer, memory, 0).unwrap();
            device.raw.cmd_copy_image_to_buffer(
                self.handle,
                picture.image,
                Layout::GENERAL,
                buffer,
                &[region],
            );
            memory
        };
        self.wait();
        (memory, bytes)
    }

    pub fn end(&self) {
        // SAFETY: the buffer is recording.
        unsafe { self.device.raw.end_command_buffer(self.handle) }.unwrap();
    }

    pub fn execute(&self, secondary: &Self) {
        // SAFETY: the test has ended the secondary buffer.
        unsafe { self.device.raw.cmd_execute_commands(self.handle, &[secondary.handle]) };
    }

    /// Submits the ended buffer with this chain.
    fn submit_with(&self, queue: u32, chain: *const std::ffi::c_void, waits: bool) {
        let (raw, buffers) = (&self.device.raw, [self.handle]);
        let batch =
            vk::SubmitInfo { p_next: chain, ..vk::SubmitInfo::default().command_buffers(&buffers) };
        // SAFETY: the device has this queue, and the test vouches for its chain.
        unsafe {
            let queue = raw.get_device_queue(0, queue);
            raw.queue_submit(queue, &[batch], Default::default()).unwrap();
            waits.then(|| raw.queue_wait_idle(queue).unwrap());
        }
    }

    pub fn submit(&self) {
        self.submit_to(0);
    }

    /// Only the mock driver gives out queues that the device was not made with.
    pub fn submit_to(&self, queue: u32) {
        self.submit_with(queue, std::ptr::null(), true);
    }

    pub fn submit_without_waiting(&self) {
        self.submit_with(0, std::ptr::null(), false);
    }

    /// Submits the ended buffer as the last work of a frame.
    pub fn submit_frame(&self) {
        let boundary = vk::FrameBoundaryEXT::default().flags(vk::FrameBoundaryFlagsEXT::FRAME_END);
        self.submit_with(0, (&raw const boundary).cast(), true);
    }

    /// Runs what has been recorded, and gives the picture's pixels.
    pub fn finish_with(&self, picture: &Picture) -> Vec<u8> {
        let download = self.download(picture);
        self.end();
        self.submit();
        self.device.read(download)
    }
}

impl Device<'_> {
    /// The pixels of a download that has been submitted and waited for.
    pub fn read(&self, (memory, bytes): (vk::DeviceMemory, usize)) -> Vec<u8> {
        // SAFETY: the queue is idle, and the memory holds that many bytes.
        unsafe {
            let mapped =
                self.raw.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()).unwrap();
            std::slice::from_raw_parts(mapped.cast(), bytes).to_vec()
        }
    }
}
