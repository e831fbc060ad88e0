//! The pipelines that generated programs draw with. They outlive each program.

use std::{collections::HashMap, fs, process::Command};

use ash::vk;
use rig::{parts::workspace, *};

use super::program::{Api, HEIGHT, Layers, Pass, Role, WIDTH};

pub const DEPTH: vk::Format = vk::Format::D32_SFLOAT_S8_UINT;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shader {
    Vertex,
    Plain,
    Texture,
    Input,
}

impl Shader {
    pub const ALL: [Self; 4] = [Self::Vertex, Self::Plain, Self::Texture, Self::Input];

    pub fn file(self) -> String {
        format!("{self:?}.spv")
    }

    pub fn compile(self) -> Vec<u8> {
        let stage = if self == Self::Vertex { "vert" } else { "frag" };
        compile("band.glsl", stage, &format!("{self:?}").to_uppercase())
    }
}

/// One stage of a file in this folder, with one macro defined.
pub fn compile(file: &str, stage: &str, defined: &str) -> Vec<u8> {
    let output = tempfile::NamedTempFile::new().unwrap();
    let status = Command::new("glslangValidator")
        .args(["--quiet", "-V", "-S", stage, &format!("-D{defined}")])
        .arg(workspace().join("tests/suite/oracle").join(file))
        .arg("-o")
        .arg(output.path())
        .status();
    let missing = "the rig is missing glslangValidator: install the Debian package glslang-tools";
    assert!(status.expect(missing).success());
    fs::read(output).unwrap()
}

pub fn color_format(pass: &Pass) -> vk::Format {
    if pass.is_srgb { vk::Format::R8G8B8A8_SRGB } else { RGBA8 }
}

pub fn view_mask(layers: Layers) -> u32 {
    if layers == Layers::Views { 0b11 } else { 0 }
}

/// All that decides whether a pipeline fits a pass.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    shader: Shader,
    is_dynamic: bool,
    roles: Vec<Role>,
    format: vk::Format,
    samples: u32,
    view_mask: u32,
    writes_depth: bool,
    is_by_region: bool,
}

pub struct Pipelines<'a> {
    raw: &'a ash::Device,
    set_layout: vk::DescriptorSetLayout,
    pub layout: vk::PipelineLayout,
    modules: [vk::ShaderModule; 4],
    made: HashMap<Key, vk::Pipeline>,
}

impl<'a> Pipelines<'a> {
    pub fn new(raw: &'a ash::Device) -> Self {
        let binding = |binding, kind| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(binding)
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::FRAGMENT)
        };
        let bindings = [
            binding(0, vk::DescriptorType::SAMPLED_IMAGE),
            binding(1, vk::DescriptorType::INPUT_ATTACHMENT),
        ];
        let info = vk::DescriptorSetLayoutCreateInfo::default()
            .flags(vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR)
            .bindings(&bindings);
        // SAFETY: the device has push descriptors.
        let sets = [unsafe { raw.create_descriptor_set_layout(&info, None) }.unwrap()];
        let ranges = [vk::PushConstantRange {
            stage_flags: vk::ShaderStageFlags::ALL_GRAPHICS,
            offset: 0,
            size: 4,
        }];
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&sets)
            .push_constant_ranges(&ranges);
        // SAFETY: the set layout is live.
        let layout = unsafe { raw.create_pipeline_layout(&info, None) }.unwrap();
        let modules = Shader::ALL.map(|shader| {
            let code = ash::util::read_spv(&mut fs::File::open(shader.file()).unwrap()).unwrap();
            // SAFETY: the compiler made the code.
            unsafe {
                raw.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None)
            }
            .unwrap()
        });
        Self { raw, set_layout: sets[0], layout, modules, made: HashMap::new() }
    }

    pub fn get(
        &mut self,
        shader: Shader,
        pass: &Pass,
        render_pass: vk::RenderPass,
    ) -> vk::Pipeline {
        let key = Key {
            shader,
            is_dynamic: pass.api == Api::Dynamic,
            roles: pass.attachments.iter().map(|one| one.role).collect(),
            format: color_format(pass),
            samples: pass.attachments[0].image.samples(),
            view_mask: view_mask(pass.layers),
            writes_depth: pass.get(Role::Depth).is_some() && !pass.is_depth_read_only,
            is_by_region: pass.get(Role::Lit).is_some() && pass.is_by_region,
        };
        let pipeline = self.made.get(&key).copied().unwrap_or_else(|| self.make(&key, render_pass));
        *self.made.entry(key).or_insert(pipeline)
    }

    fn make(&self, key: &Key, render_pass: vk::RenderPass) -> vk::Pipeline {
        let stages = [
            (vk::ShaderStageFlags::VERTEX, Shader::Vertex),
            (vk::ShaderStageFlags::FRAGMENT, key.shader),
        ]
        .map(|(stage, shader)| {
            vk::PipelineShaderStageCreateInfo::default()
                .stage(stage)
                .module(self.modules[shader as usize])
                .name(c"main")
        });
        let strip = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_STRIP);
        let viewports =
            [vk::Viewport::default().width(WIDTH as f32).height(HEIGHT as f32).max_depth(1.0)];
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissor_count(1);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(key.samples));
        let stencil = vk::StencilOpState::default()
            .pass_op(if key.writes_depth {
                vk::StencilOp::INCREMENT_AND_CLAMP
            } else {
                vk::StencilOp::KEEP
            })
            .compare_op(vk::CompareOp::GREATER_OR_EQUAL)
            .compare_mask(0xff)
            .write_mask(if key.writes_depth { 0xff } else { 0 })
            .reference(3);
        let has_depth = key.roles.contains(&Role::Depth);
        let tests = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(has_depth)
            .depth_write_enable(key.writes_depth)
            .depth_compare_op(vk::CompareOp::LESS_OR_EQUAL)
            .stencil_test_enable(has_depth)
            .front(stencil)
            .back(stencil);
        let blends = [vk::PipelineColorBlendAttachmentState::default()
            .blend_enable(true)
            .src_color_blend_factor(vk::BlendFactor::SRC_ALPHA)
            .dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let (blend, vertices) = (
            vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends),
            Default::default(),
        );
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::SCISSOR]);
        let (colors, depth) = ([key.format], if has_depth { DEPTH } else { vk::Format::UNDEFINED });
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .view_mask(key.view_mask)
            .color_attachment_formats(&colors)
            .depth_attachment_format(depth)
            .stencil_attachment_format(depth);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&vertices)
            .input_assembly_state(&strip)
            .viewport_state(&viewport)
            .rasterization_state(&raster)
            .multisample_state(&samples)
            .depth_stencil_state(&tests)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(self.layout)
            .render_pass(render_pass)
            .subpass((key.shader == Shader::Input).into());
        let info = if key.is_dynamic { info.push_next(&mut rendering) } else { info };
        // SAFETY: Khronos validation hears the same call.
        unsafe { self.raw.create_graphics_pipelines(Default::default(), &[info], None) }.unwrap()[0]
    }
}

impl Drop for Pipelines<'_> {
    fn drop(&mut self) {
        // SAFETY: the device is idle.
        unsafe {
            self.made.values().for_each(|&one| self.raw.destroy_pipeline(one, None));
            self.modules.iter().for_each(|&one| self.raw.destroy_shader_module(one, None));
            self.raw.destroy_pipeline_layout(self.layout, None);
            self.raw.destroy_descriptor_set_layout(self.set_layout, None);
        }
    }
}
