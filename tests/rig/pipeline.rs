//! Graphics pipelines, for tests of the state around a draw.

use ash::vk::{self, DynamicState};

use crate::Device;

/// A vertex shader that does nothing: the header, then one instruction a row.
#[rustfmt::skip]
const SHADER: [u32; 29] = [
    0x0723_0203, 0x0001_0000, 0, 5, 0,
    0x0002_0011, 1,
    0x0003_000e, 0, 1,
    0x0005_000f, 0, 1, u32::from_le_bytes(*b"main"), 0,
    0x0002_0013, 2,
    0x0003_0021, 3, 2,
    0x0005_0036, 2, 1, 0, 3,
    0x0002_00f8, 4,
    0x0001_00fd,
    0x0001_0038,
];

/// For one `RGBA8` attachment. Each pointer that Vulkan ignores in it leads nowhere.
#[derive(Clone, Copy, Default)]
pub struct PipelineSpec<'a> {
    /// Null for dynamic rendering.
    pub pass: vk::RenderPass,
    pub dynamic: &'a [DynamicState],
    /// Of dynamic ones, only the number counts.
    pub viewports: &'a [vk::Viewport],
    pub scissors: &'a [vk::Rect2D],
    pub discards: bool,
    /// A vertex and a fragment shader. Without them it draws nothing.
    pub shaders: Option<[&'a [u32]; 2]>,
    /// With any of these, it is a library.
    pub parts: vk::GraphicsPipelineLibraryFlagsEXT,
    /// With any of these, it is linked from them alone.
    pub libraries: &'a [vk::Pipeline],
}

pub fn viewport(rect: vk::Rect2D) -> vk::Viewport {
    let vk::Rect2D { offset, extent } = rect;
    let corner = vk::Viewport::default().x(offset.x as f32).y(offset.y as f32);
    corner.width(extent.width as f32).height(extent.height as f32).max_depth(1.0)
}

fn unless_ignored<T>(is_ignored: bool, pointer: *const T) -> *const T {
    if is_ignored { std::ptr::dangling() } else { pointer }
}

impl Device<'_> {
    pub fn pipeline(&self, spec: PipelineSpec<'_>) -> vk::Pipeline {
        let is_dynamic = |state| spec.dynamic.contains(&state);
        let mut viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewports(spec.viewports)
            .scissors(spec.scissors);
        let viewports = [DynamicState::VIEWPORT, DynamicState::VIEWPORT_WITH_COUNT];
        let scissors = [DynamicState::SCISSOR, DynamicState::SCISSOR_WITH_COUNT];
        viewport.p_viewports =
            unless_ignored(viewports.into_iter().any(is_dynamic), viewport.p_viewports);
        viewport.p_scissors =
            unless_ignored(scissors.into_iter().any(is_dynamic), viewport.p_scissors);
        let (input, depth) = (Default::default(), Default::default());
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let raster = vk::PipelineRasterizationStateCreateInfo::default()
            .rasterizer_discard_enable(spec.discards)
            .line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let written = spec.shaders.map_or(Default::default(), |_| vk::ColorComponentFlags::RGBA);
        let blends = [vk::PipelineColorBlendAttachmentState::default().color_write_mask(written)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(spec.dynamic);
        let mut formats =
            vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&[crate::RGBA8]);
        let mut parts = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(spec.parts);
        let mut linked = vk::PipelineLibraryCreateInfoKHR::default().libraries(spec.libraries);
        // SAFETY: a layout may be empty.
        let layout = self
            .own(unsafe { self.raw.create_pipeline_layout(&Default::default(), None) }.unwrap());
        let code = spec.shaders.map_or(vec![&SHADER[..]], Vec::from);
        let kinds = [vk::ShaderStageFlags::VERTEX, vk::ShaderStageFlags::FRAGMENT];
        let stages = Vec::from_iter(code.into_iter().zip(kinds).map(|(code, stage)| {
            let info = vk::ShaderModuleCreateInfo::default().code(code);
            // SAFETY: the test vouches for the code.
            let module = unsafe { self.raw.create_shader_module(&info, None) }.unwrap();
            vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main")
        }));
        let mut info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .rasterization_state(&raster)
            .multisample_state(&samples)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout)
            .render_pass(spec.pass);
        if spec.pass == vk::RenderPass::null() {
            info = info.push_next(&mut formats);
        }
        let mut has_viewports =
            !spec.discards || is_dynamic(DynamicState::RASTERIZER_DISCARD_ENABLE);
        if !spec.parts.is_empty() {
            info = info.flags(vk::PipelineCreateFlags::LIBRARY_KHR).push_next(&mut parts);
            has_viewports &=
                spec.parts.contains(vk::GraphicsPipelineLibraryFlagsEXT::PRE_RASTERIZATION_SHADERS);
        } else if !spec.libraries.is_empty() {
            (info, has_viewports) = (info.push_next(&mut linked), false);
        }
        info.p_viewport_state = unless_ignored(!has_viewports, &viewport);
        // SAFETY: all that is not ignored is valid, and outlives the call.
        unsafe {
            let made = self.raw.create_graphics_pipelines(Default::default(), &[info], None);
            stages.iter().for_each(|stage| self.raw.destroy_shader_module(stage.module, None));
            self.own(made.unwrap()[0])
        }
    }
}
