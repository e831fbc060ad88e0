//! Running a generated program: its images, transfers and submissions.
//!
//! Between calls, every image is in its resting layout and all writes are visible.

use std::collections::HashMap;

use ash::vk::{self, ImageLayout as Layout, ImageUsageFlags as Usage};
use rig::{Commands, Device, RGBA8, area};

use super::{
    generate::images_mut,
    pipelines::{DEPTH, Pipelines},
    program::*,
};

const LAYER_BYTES: u64 = (WIDTH * HEIGHT * 4) as u64;

pub struct Execution<'a, 'p> {
    pub device: &'a Device<'a>,
    pub pipelines: &'p mut Pipelines<'a>,
    pub commands: Commands<'a>,
    /// Paints over all that is discarded, as a tiler may.
    pub paints: bool,
    program: &'p Program,
    images: HashMap<Image, vk::Image>,
    output: vk::Buffer,
    output_bytes: u64,
}

impl Area {
    pub fn rect(self) -> vk::Rect2D {
        area(
            (self.halves().start * WIDTH / 2) as i32,
            0,
            self.halves().len() as u32 * WIDTH / 2,
            HEIGHT,
        )
    }
}

impl Aspect {
    pub fn flags(self) -> vk::ImageAspectFlags {
        vk::ImageAspectFlags::from_raw(1 << self as u32)
    }
}

impl Shade {
    pub fn color(self) -> vk::ClearColorValue {
        let float32 = match self {
            Self::Numbered(number) => [0.25 * f32::from(number), 0.5, 0.125, 1.0],
            Self::Garbage => [1.0, 0.0, 1.0, 0.0],
        };
        vk::ClearColorValue { float32 }
    }

    pub fn depth_stencil(self) -> vk::ClearDepthStencilValue {
        match self {
            Self::Numbered(number) => vk::ClearDepthStencilValue {
                depth: 0.4 + 0.2 * f32::from(number),
                stencil: number.into(),
            },
            Self::Garbage => vk::ClearDepthStencilValue { depth: 0.0, stencil: 0xff },
        }
    }

    pub fn value(self, aspect: Aspect) -> vk::ClearValue {
        match aspect {
            Aspect::Color => vk::ClearValue { color: self.color() },
            _ => vk::ClearValue { depth_stencil: self.depth_stencil() },
        }
    }
}

fn range(image: Image, layers: Layers) -> vk::ImageSubresourceRange {
    let aspects = image
        .aspects()
        .iter()
        .fold(Default::default(), |all: vk::ImageAspectFlags, one| all | one.flags());
    vk::ImageSubresourceRange::default()
        .aspect_mask(aspects)
        .level_count(1)
        .base_array_layer(layers.range().start)
        .layer_count(layers.range().len() as u32)
}

fn color_layers(layers: Layers) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers::default()
        .aspect_mask(vk::ImageAspectFlags::COLOR)
        .base_array_layer(layers.range().start)
        .layer_count(layers.range().len() as u32)
}

fn create_image(device: &Device<'_>, program: &Program, image: Image) -> vk::Image {
    let (format, mut usage, mut flags) = match image.is_depth() {
        true => (DEPTH, Usage::DEPTH_STENCIL_ATTACHMENT, Default::default()),
        false => (
            RGBA8,
            Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT,
            vk::ImageCreateFlags::MUTABLE_FORMAT,
        ),
    };
    usage |= match (program.transient.contains(&image.kind), image.kind) {
        (true, _) => Usage::TRANSIENT_ATTACHMENT,
        (_, Kind::Color) => Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED,
        _ => Usage::TRANSFER_SRC | Usage::TRANSFER_DST,
    };
    if program.has_alias && image.kind == Kind::Color {
        flags |= vk::ImageCreateFlags::ALIAS;
    }
    let info = vk::ImageCreateInfo::default()
        .flags(flags)
        .image_type(vk::ImageType::TYPE_2D)
        .format(format)
        .extent(Area::Whole.rect().extent.into())
        .mip_levels(1)
        .array_layers(2)
        .samples(vk::SampleCountFlags::from_raw(image.samples()))
        .usage(usage);
    // SAFETY: Khronos validation hears the same call.
    let made = device.own(unsafe { device.raw.create_image(&info, None) }.unwrap());
    device.name(made, &format!("{} {:?}", word(program.seed), image.kind));
    made
}

fn create_images(device: &Device<'_>, program: &Program) -> HashMap<Image, vk::Image> {
    let (mut images, mut shared) = (HashMap::new(), None);
    for mut call in program.calls.iter().cloned() {
        for &mut image in images_mut(&mut call.action) {
            images.entry(image).or_insert_with(|| {
                let made = create_image(device, program, image);
                // SAFETY: the image is live.
                let allocate =
                    || device.memory(unsafe { device.raw.get_image_memory_requirements(made) });
                let memory = if program.has_alias && image.kind == Kind::Color {
                    *shared.get_or_insert_with(allocate)
                } else {
                    allocate()
                };
                // SAFETY: the memory was made for this image, or for one just like it.
                unsafe { device.raw.bind_image_memory(made, memory, 0) }.unwrap();
                made
            });
        }
    }
    images
}

impl Execution<'_, '_> {
    /// The layout for a use that is best in `best`.
    pub fn layout(&self, best: Layout) -> Layout {
        if self.program.is_general && best != Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL {
            Layout::GENERAL
        } else {
            best
        }
    }

    pub fn resting(&self, image: Image) -> Layout {
        self.layout(if image.is_depth() {
            Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL
        } else {
            Layout::COLOR_ATTACHMENT_OPTIMAL
        })
    }

    fn transition(&self, image: Image, from: Layout, to: Layout) {
        let barrier = vk::ImageMemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE)
            .image(self.images[&image])
            .subresource_range(range(image, Layers::Both));
        self.commands.barrier(&[barrier.old_layout(from).new_layout(to)]);
    }

    /// Runs `body` with each image in the layout for its use.
    pub fn using(&mut self, uses: &[(Image, Layout)], body: impl FnOnce(&mut Self)) {
        uses.iter().for_each(|&(image, best)| {
            self.transition(image, self.resting(image), self.layout(best))
        });
        body(self);
        self.commands.wait();
        uses.iter().for_each(|&(image, best)| {
            self.transition(image, self.layout(best), self.resting(image))
        });
    }

    pub fn view(&self, image: Image, layers: Layers, color: vk::Format) -> vk::ImageView {
        let info = vk::ImageViewCreateInfo::default()
            .image(self.images[&image])
            .view_type(vk::ImageViewType::TYPE_2D_ARRAY)
            .format(if image.is_depth() { DEPTH } else { color })
            .subresource_range(range(image, layers));
        // SAFETY: colour images have a mutable format.
        self.device.own(unsafe { self.device.raw.create_image_view(&info, None) }.unwrap())
    }

    fn discard(&self, image: Image) {
        self.transition(image, Layout::UNDEFINED, self.resting(image));
        image
            .aspects()
            .iter()
            .for_each(|&aspect| self.paint_over(image, aspect, Layers::Both, Area::Whole));
    }

    fn transfer(&mut self, Transfer { from, to, layers, area }: Transfer) {
        let uses = [(from, Layout::TRANSFER_SRC_OPTIMAL), (to, Layout::TRANSFER_DST_OPTIMAL)];
        let [(source, source_layout), (target, target_layout)] =
            uses.map(|(image, best)| (self.images[&image], self.layout(best)));
        let (layers, at, extent) = (
            color_layers(layers),
            vk::Offset3D::default().x(area.rect().offset.x),
            area.rect().extent.into(),
        );
        macro_rules! region {
            ($type:ident) => {
                [vk::$type {
                    src_subresource: layers,
                    src_offset: at,
                    dst_subresource: layers,
                    dst_offset: at,
                    extent,
                }]
            };
        }
        // SAFETY: Khronos validation hears the same call.
        self.using(&uses, |own| unsafe {
            let (raw, commands) = (&own.device.raw, own.commands.handle);
            match from.samples() {
                1 => raw.cmd_copy_image(
                    commands,
                    source,
                    source_layout,
                    target,
                    target_layout,
                    &region!(ImageCopy),
                ),
                _ => raw.cmd_resolve_image(
                    commands,
                    source,
                    source_layout,
                    target,
                    target_layout,
                    &region!(ImageResolve),
                ),
            }
        });
    }

    fn clear(&mut self, image: Image, layers: Layers, shade: Shade) {
        let (target, layout, ranges) = (
            self.images[&image],
            self.layout(Layout::TRANSFER_DST_OPTIMAL),
            [range(image, layers)],
        );
        // SAFETY: Khronos validation hears the same call.
        self.using(&[(image, layout)], |own| unsafe {
            let (raw, commands) = (&own.device.raw, own.commands.handle);
            match image.is_depth() {
                true => raw.cmd_clear_depth_stencil_image(
                    commands,
                    target,
                    layout,
                    &shade.depth_stencil(),
                    &ranges,
                ),
                false => {
                    raw.cmd_clear_color_image(commands, target, layout, &shade.color(), &ranges)
                }
            }
        });
    }

    fn download(&mut self, image: Image, layers: Layers) {
        let (source, layout) = (self.images[&image], self.layout(Layout::TRANSFER_SRC_OPTIMAL));
        let region = vk::BufferImageCopy::default()
            .buffer_offset(self.output_bytes)
            .image_subresource(color_layers(layers))
            .image_extent(Area::Whole.rect().extent.into());
        self.output_bytes += LAYER_BYTES * layers.range().len() as u64;
        // SAFETY: the buffer has room for two layers a call.
        self.using(&[(image, layout)], |own| unsafe {
            own.device.raw.cmd_copy_image_to_buffer(
                own.commands.handle,
                source,
                layout,
                own.output,
                &[region],
            )
        });
    }

    fn submit(&mut self, waits: bool) {
        self.commands.end();
        if waits {
            self.commands.submit()
        } else {
            self.commands.submit_without_waiting()
        }
        self.commands = self.device.commands();
    }

    /// Every call comes from the same lines, as in an engine. Its label is its place.
    fn call(&mut self, call: &Call) {
        if let Action::Submit { waits } = call.action {
            return self.submit(waits);
        }
        self.commands.open_label(&word(call.place as u64));
        match call.action {
            Action::Pass(ref pass) => self.pass(pass),
            Action::Clear { image, layers, shade } => self.clear(image, layers, shade),
            Action::Resolve(transfer) | Action::Copy(transfer) => self.transfer(transfer),
            Action::Download { image, layers } => self.download(image, layers),
            Action::Discard(image) => self.discard(image),
            Action::Submit { .. } | Action::Nothing => {}
        }
        self.commands.close_label();
    }
}

/// Gives all that the program downloads.
pub fn execute<'a>(
    device: &'a Device<'a>,
    pipelines: &mut Pipelines<'a>,
    program: &Program,
    paints: bool,
) -> Vec<u8> {
    let info = vk::BufferCreateInfo::default()
        .size(2 * LAYER_BYTES * (1 + program.calls.len() as u64))
        .usage(vk::BufferUsageFlags::TRANSFER_DST);
    // SAFETY: the memory meets the buffer's requirements.
    let (output, memory) = unsafe {
        let output = device.own(device.raw.create_buffer(&info, None).unwrap());
        let memory = device.memory(device.raw.get_buffer_memory_requirements(output));
        device.raw.bind_buffer_memory(output, memory, 0).unwrap();
        (output, memory)
    };
    let (images, commands) = (create_images(device, program), device.commands());
    let mut execution =
        Execution { device, pipelines, commands, paints, program, images, output, output_bytes: 0 };
    execution.images.keys().for_each(|&image| execution.discard(image));
    program.calls.iter().for_each(|call| execution.call(call));
    execution.submit(true);
    // SAFETY: the queue is idle, and the memory holds that many bytes.
    let pixels = unsafe {
        let mapped = device.raw.map_memory(memory, 0, info.size, Default::default()).unwrap();
        std::slice::from_raw_parts(mapped.cast(), execution.output_bytes as usize).to_vec()
    };
    device.destroy_all();
    pixels
}
