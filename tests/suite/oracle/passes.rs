//! Recording a generated pass, through each of the three interfaces.

use ash::vk::{
    self, AttachmentLoadOp as LoadOp, AttachmentStoreOp as StoreOp, ImageLayout as Layout,
};
use rig::{RGBA8, area};

use super::{
    execute::Execution,
    pipelines::{DEPTH, Shader, color_format, view_mask},
    program::*,
};

const EVERY_STAGE: vk::PipelineStageFlags = vk::PipelineStageFlags::ALL_GRAPHICS;

/// What a pass tells Vulkan of one aspect.
#[derive(Clone, Copy)]
struct Attached {
    role: Role,
    view: vk::ImageView,
    samples: vk::SampleCountFlags,
    layout: Layout,
    load: LoadOp,
    store: StoreOp,
    shade: Shade,
}

impl Attached {
    fn info(&self) -> vk::RenderingAttachmentInfo<'static> {
        vk::RenderingAttachmentInfo::default()
            .image_view(self.view)
            .image_layout(self.layout)
            .load_op(self.load)
            .store_op(self.store)
            .clear_value(self.shade.value(self.role.aspect()))
    }
}

fn find(all: &[Attached], role: Role) -> Option<&Attached> {
    all.iter().find(|one| one.role == role)
}

/// Depth and stencil are one attachment of a render pass.
fn whole_attachments(all: &[Attached]) -> Vec<&Attached> {
    all.iter().filter(|one| one.role != Role::Stencil).collect()
}

fn layer_count(layers: Layers) -> u32 {
    if layers == Layers::Both { 2 } else { 1 }
}

/// Makes a render pass of either version, whose structures have the same member names.
macro_rules! render_pass {
    ($own:expr, $pass:expr, $all:expr, $attachment:ident, $reference:expr, $subpass:expr, $dependency:ident, $create:expr) => {{
        let whole = whole_attachments($all);
        let attachments = Vec::from_iter(whole.iter().map(|one| {
            let stencil = find($all, Role::Stencil).unwrap_or(one);
            vk::$attachment::default()
                .format(if one.role == Role::Depth { DEPTH } else { color_format($pass) })
                .samples(one.samples)
                .load_op(one.load)
                .store_op(one.store)
                .stencil_load_op(stencil.load)
                .stencil_store_op(stencil.store)
                .initial_layout(one.layout)
                .final_layout(one.layout)
        }));
        let references = |role| {
            Vec::from_iter(
                (0..)
                    .zip(&whole)
                    .filter(|(_, one)| one.role == role)
                    .map(|(index, one)| $reference.attachment(index).layout(one.layout)),
            )
        };
        let [color, resolve, depth, lit] =
            [Role::Color, Role::Resolve, Role::Depth, Role::Lit].map(references);
        let input = [color[0].layout($own.layout(Layout::SHADER_READ_ONLY_OPTIMAL))];
        let mut first = $subpass.color_attachments(&color);
        first = depth.first().map_or(first, |depth| first.depth_stencil_attachment(depth));
        first = if resolve.is_empty() { first } else { first.resolve_attachments(&resolve) };
        let subpasses = [first, $subpass.color_attachments(&lit).input_attachments(&input)];
        let any_access = vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE;
        let dependency = |from, to| {
            vk::$dependency::default()
                .src_subpass(from)
                .dst_subpass(to)
                .src_stage_mask(EVERY_STAGE)
                .dst_stage_mask(EVERY_STAGE)
                .src_access_mask(any_access)
                .dst_access_mask(any_access)
        };
        let between = dependency(0, 1)
            .src_stage_mask(vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT)
            .dst_stage_mask(
                vk::PipelineStageFlags::FRAGMENT_SHADER
                    | vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT,
            )
            .dependency_flags(if $pass.is_by_region {
                vk::DependencyFlags::BY_REGION
            } else {
                Default::default()
            });
        let dependencies = [between, dependency(1, vk::SUBPASS_EXTERNAL)];
        $create(&attachments[..], &subpasses[..1 + lit.len()], &dependencies[..2 * lit.len()])
    }};
}

impl Execution<'_, '_> {
    fn attached(&self, pass: &Pass) -> Vec<Attached> {
        let mut all: Vec<Attached> = Vec::new();
        for &Attachment { role, image, load, store } in &pass.attachments {
            let (load, shade) = match load {
                Load::Keep => (LoadOp::LOAD, Shade::Garbage),
                Load::Clear(shade) => (LoadOp::CLEAR, shade),
                Load::DontCare => {
                    (if self.paints { LoadOp::CLEAR } else { LoadOp::DONT_CARE }, Shade::Garbage)
                }
            };
            let shared = find(&all, Role::Depth).filter(|_| role == Role::Stencil);
            all.push(Attached {
                role,
                view: shared.map_or_else(
                    || self.view(image, pass.layers, color_format(pass)),
                    |depth| depth.view,
                ),
                samples: vk::SampleCountFlags::from_raw(image.samples()),
                layout: if pass.can_write(role) {
                    self.resting(image)
                } else {
                    Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL
                },
                load,
                store: [StoreOp::STORE, StoreOp::DONT_CARE, StoreOp::NONE][store as usize],
                shade,
            });
        }
        all
    }

    fn begin_rendering(&self, all: &[Attached], layers: Layers, area: Area) {
        let [color, depth, stencil] = [Role::Color, Role::Depth, Role::Stencil]
            .map(|role| find(all, role).map(Attached::info));
        let color = match find(all, Role::Resolve) {
            Some(to) => color.map(|own| {
                own.resolve_mode(vk::ResolveModeFlags::AVERAGE)
                    .resolve_image_view(to.view)
                    .resolve_image_layout(to.layout)
            }),
            None => color,
        };
        let mut info = vk::RenderingInfo::default()
            .render_area(area.rect())
            .layer_count(layer_count(layers))
            .view_mask(view_mask(layers))
            .color_attachments(color.as_slice());
        info = depth.as_ref().map_or(info, |depth| info.depth_attachment(depth));
        info = stencil.as_ref().map_or(info, |stencil| info.stencil_attachment(stencil));
        // SAFETY: Khronos validation hears the same call.
        unsafe { self.device.raw.cmd_begin_rendering(self.commands.handle, &info) };
    }

    fn create_render_pass(&self, pass: &Pass, all: &[Attached]) -> vk::RenderPass {
        let (raw, masks) = (&self.device.raw, [view_mask(pass.layers); 2]);
        let first = |attachments: &[_], subpasses: &[_], dependencies: &[_]| {
            let mut views =
                vk::RenderPassMultiviewCreateInfo::default().view_masks(&masks[..subpasses.len()]);
            let info = vk::RenderPassCreateInfo::default()
                .attachments(attachments)
                .subpasses(subpasses)
                .dependencies(dependencies);
            // SAFETY: Khronos validation hears the same call.
            unsafe { raw.create_render_pass(&info.push_next(&mut views), None) }
        };
        fn second(
            raw: &ash::Device,
            attachments: &[vk::AttachmentDescription2<'_>],
            subpasses: &[vk::SubpassDescription2<'_>],
            dependencies: &[vk::SubpassDependency2<'_>],
        ) -> ash::prelude::VkResult<vk::RenderPass> {
            let info = vk::RenderPassCreateInfo2::default()
                .attachments(attachments)
                .subpasses(subpasses)
                .dependencies(dependencies);
            // SAFETY: Khronos validation hears the same call.
            unsafe { raw.create_render_pass2(&info, None) }
        }
        let made = match pass.api {
            Api::RenderPass => render_pass!(
                self,
                pass,
                all,
                AttachmentDescription,
                vk::AttachmentReference::default(),
                vk::SubpassDescription::default(),
                SubpassDependency,
                first
            ),
            _ => render_pass!(
                self,
                pass,
                all,
                AttachmentDescription2,
                vk::AttachmentReference2::default().aspect_mask(vk::ImageAspectFlags::COLOR),
                vk::SubpassDescription2::default().view_mask(masks[0]),
                SubpassDependency2,
                |a, s, d| second(raw, a, s, d)
            ),
        };
        self.device.own(made.unwrap())
    }

    fn begin_render_pass(&self, pass: &Pass, all: &[Attached]) -> vk::RenderPass {
        let (render_pass, whole) = (self.create_render_pass(pass, all), whole_attachments(all));
        let views = Vec::from_iter(whole.iter().map(|one| one.view));
        let values = Vec::from_iter(whole.iter().map(|one| match find(all, Role::Stencil) {
            Some(stencil) if one.role == Role::Depth => vk::ClearValue {
                depth_stencil:
                    one.shade.depth_stencil().stencil(stencil.shade.depth_stencil().stencil),
            },
            _ => one.shade.value(Aspect::Color),
        }));
        let framebuffer =
            self.device.framebuffer(render_pass, &views, (WIDTH, HEIGHT), layer_count(pass.layers));
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(render_pass)
            .framebuffer(framebuffer)
            .render_area(pass.area.rect())
            .clear_values(&values);
        // SAFETY: Khronos validation hears the same call.
        unsafe {
            self.device.raw.cmd_begin_render_pass(
                self.commands.handle,
                &info,
                vk::SubpassContents::INLINE,
            )
        };
        render_pass
    }

    /// `source` is what the shader reads.
    fn draw(
        &mut self,
        pass: &Pass,
        render_pass: vk::RenderPass,
        shader: Shader,
        source: Option<vk::ImageView>,
        shade: u8,
    ) {
        let (raw, commands, layout) =
            (&self.device.raw, self.commands.handle, self.pipelines.layout);
        let (pipeline, graphics) =
            (self.pipelines.get(shader, pass, render_pass), vk::PipelineBindPoint::GRAPHICS);
        let source = source.map(|view| {
            vk::DescriptorImageInfo::default()
                .image_view(view)
                .image_layout(self.layout(Layout::SHADER_READ_ONLY_OPTIMAL))
        });
        let kind = if shader == Shader::Input {
            vk::DescriptorType::INPUT_ATTACHMENT
        } else {
            vk::DescriptorType::SAMPLED_IMAGE
        };
        let write = vk::WriteDescriptorSet::default()
            .dst_binding((shader == Shader::Input).into())
            .descriptor_type(kind)
            .image_info(source.as_slice());
        // SAFETY: Khronos validation hears the same calls.
        unsafe {
            raw.cmd_bind_pipeline(commands, graphics, pipeline);
            if source.is_some() {
                ash::khr::push_descriptor::Device::new(&self.device.app.instance, raw)
                    .cmd_push_descriptor_set(commands, graphics, layout, 0, &[write]);
            }
            raw.cmd_push_constants(
                commands,
                layout,
                vk::ShaderStageFlags::ALL_GRAPHICS,
                0,
                &f32::from(shade).to_ne_bytes(),
            );
            raw.cmd_set_scissor(commands, 0, &[pass.area.rect()]);
            raw.cmd_draw(commands, 4, 1, 0, 0);
        }
    }

    fn work(&mut self, pass: &Pass, render_pass: vk::RenderPass, work: Work) {
        match work {
            Work::Draw { shade, texture } => {
                let source = texture.map(|image| self.view(image, Layers::First, RGBA8));
                self.draw(
                    pass,
                    render_pass,
                    if source.is_some() { Shader::Texture } else { Shader::Plain },
                    source,
                    shade,
                );
            }
            Work::Clear { role, shade, is_whole } => {
                let clear = vk::ClearAttachment::default()
                    .aspect_mask(role.aspect().flags())
                    .clear_value(shade.value(role.aspect()));
                let whole = pass.area.rect();
                let rect = if is_whole {
                    whole
                } else {
                    area(whole.offset.x, 0, whole.extent.width, HEIGHT / 2)
                };
                let rect = vk::ClearRect {
                    rect,
                    base_array_layer: 0,
                    layer_count: layer_count(pass.layers),
                };
                // SAFETY: Khronos validation hears the same call.
                unsafe {
                    self.device.raw.cmd_clear_attachments(self.commands.handle, &[clear], &[rect])
                };
            }
        }
    }

    fn record(&mut self, pass: &Pass) {
        let (all, raw, commands) = (self.attached(pass), &self.device.raw, self.commands.handle);
        if pass.api == Api::Dynamic {
            self.begin_rendering(&all, pass.layers, pass.area);
            pass.work.iter().for_each(|&work| self.work(pass, vk::RenderPass::null(), work));
            // SAFETY: it has begun.
            return unsafe { raw.cmd_end_rendering(commands) };
        }
        let render_pass = self.begin_render_pass(pass, &all);
        pass.work.iter().for_each(|&work| self.work(pass, render_pass, work));
        if pass.get(Role::Lit).is_some() {
            // SAFETY: it has a second subpass.
            unsafe { raw.cmd_next_subpass(commands, vk::SubpassContents::INLINE) };
            self.draw(pass, render_pass, Shader::Input, Some(all[0].view), 1);
        }
        // SAFETY: it is in its last subpass.
        unsafe { raw.cmd_end_render_pass(commands) };
    }

    pub fn pass(&mut self, pass: &Pass) {
        let mut uses = Vec::from_iter(
            pass.textures().into_iter().map(|image| (image, Layout::SHADER_READ_ONLY_OPTIMAL)),
        );
        let read_only = pass.get(Role::Depth).filter(|_| pass.is_depth_read_only);
        uses.extend(read_only.map(|depth| (depth.image, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL)));
        self.using(&uses, |own| own.record(pass));
        for one in &pass.attachments {
            if one.store == Store::DontCare
                || (one.store == Store::None && pass.can_write(one.role))
            {
                self.paint_over(one.image, one.role.aspect(), pass.layers, pass.area);
            }
        }
    }

    pub fn paint_over(&self, image: Image, aspect: Aspect, layers: Layers, area: Area) {
        if !self.paints {
            return;
        }
        let garbage = Attached {
            role: [Role::Color, Role::Depth, Role::Stencil][aspect as usize],
            view: self.view(image, layers, RGBA8),
            samples: vk::SampleCountFlags::from_raw(image.samples()),
            layout: self.resting(image),
            load: LoadOp::CLEAR,
            store: StoreOp::STORE,
            shade: Shade::Garbage,
        };
        self.begin_rendering(&[garbage], layers, area);
        // SAFETY: it has begun.
        unsafe { self.device.raw.cmd_end_rendering(self.commands.handle) };
        self.commands.wait();
    }
}
