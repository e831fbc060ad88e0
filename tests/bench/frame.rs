//! Recording and submitting a whole frame.

use std::time::Instant;

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use rig::*;

use crate::timing::median;

pub const FIRST: &str = "the first 1,400 frames";
pub const WARM: &str = "later frames";
const FIRST_FRAMES: usize = 1400;
const DRAWS_A_PASS: u32 = 20;
const SIZE: Size = (1920, 1088);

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

fn pipeline(device: &Device<'_>, pass: vk::RenderPass) -> vk::Pipeline {
    let (input, assembly) = (
        Default::default(),
        vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST),
    );
    let raster = vk::PipelineRasterizationStateCreateInfo::default()
        .rasterizer_discard_enable(true)
        .line_width(1.0);
    let info = vk::GraphicsPipelineCreateInfo::default()
        .vertex_input_state(&input)
        .input_assembly_state(&assembly)
        .rasterization_state(&raster);
    // SAFETY: the shader and the states are valid, and outlive the calls.
    unsafe {
        let module = device
            .raw
            .create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&SHADER), None)
            .unwrap();
        let stages = [vk::PipelineShaderStageCreateInfo::default()
            .stage(vk::ShaderStageFlags::VERTEX)
            .module(module)
            .name(c"main")];
        let layout =
            device.own(device.raw.create_pipeline_layout(&Default::default(), None).unwrap());
        device
            .raw
            .create_graphics_pipelines(
                Default::default(),
                &[info.stages(&stages).layout(layout).render_pass(pass)],
                None,
            )
            .unwrap()[0]
    }
}

/// In microseconds: the mean of a run's first frames, and then the median. Each pass has colour
/// and depth images of its own.
pub fn time(device: &Device<'_>, passes: usize) -> Vec<(&'static str, f64)> {
    let spec = PassSpec {
        operations: vec![(Load::CLEAR, Store::STORE), (Load::CLEAR, Store::DONT_CARE)],
        ..PassSpec::single(&[RGBA8], Some(D32), 1)
    };
    let (pass, commands, raw) = (device.render_pass(&spec), device.commands(), &device.raw);
    let targets: Vec<_> = (0..passes).map(|_| device.target_for(pass, &spec, SIZE)).collect();
    let (pipeline, clears) = (pipeline(device, pass), [vk::ClearValue::default(); 2]);
    let frame = |_| {
        commands.restart();
        for target in &targets {
            // SAFETY: the buffer is recording, and the pipeline is for this pass.
            unsafe {
                raw.cmd_begin_render_pass(
                    commands.handle,
                    &target.begin_info(area(0, 0, SIZE.0, SIZE.1)).clear_values(&clears),
                    vk::SubpassContents::INLINE,
                );
                raw.cmd_bind_pipeline(commands.handle, vk::PipelineBindPoint::GRAPHICS, pipeline);
                (0..DRAWS_A_PASS).for_each(|_| raw.cmd_draw(commands.handle, 3, 1, 0, 0));
                raw.cmd_end_render_pass(commands.handle);
            }
        }
        commands.end();
        commands.submit_frame();
    };
    let start = Instant::now();
    (0..FIRST_FRAMES).for_each(frame);
    let first = start.elapsed().as_secs_f64() * 1e6 / FIRST_FRAMES as f64;
    vec![(FIRST, first), (WARM, median(frame) / 1000.0)]
}
