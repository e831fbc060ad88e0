//! Recording and submitting a whole frame.

use std::time::Instant;

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use rig::*;

use crate::timing::median;

pub const FIRST: &str = "the first 1,400 frames";
pub const WARM: &str = "later frames";
const FIRST_FRAMES: usize = 1400;
const DRAWS_A_PASS: u32 = 20;
const DRAWS_A_PIPELINE: u32 = 5;
const DRAWS_A_SCISSOR: u32 = 2;
const SIZE: Size = (1920, 1088);

/// One kind of frame.
pub struct Frame {
    pub name: &'static str,
    passes: usize,
    /// Of each pass's colour. The draws cover only a part of it.
    load: Load,
    /// The scissors move in each frame, so a pass that discards loses what it drew in the last one.
    scrolls: bool,
    /// How many times less than Khronos's best practices the layer should add.
    pub floor: Option<f64>,
}

const CLEARING: Frame = Frame {
    name: "100 passes that clear",
    passes: 100,
    load: Load::CLEAR,
    scrolls: false,
    floor: Some(10.0),
};

pub const FRAMES: [Frame; 5] = [
    Frame { name: "10 passes that clear", passes: 10, floor: None, ..CLEARING },
    CLEARING,
    Frame { name: "100 passes that load", load: Load::LOAD, ..CLEARING },
    Frame { name: "100 passes that discard", load: Load::DONT_CARE, ..CLEARING },
    Frame {
        name: "100 passes that lose pixels",
        load: Load::DONT_CARE,
        scrolls: true,
        floor: None,
        ..CLEARING
    },
];

/// In microseconds: the mean of a run's first frames, and then the median. Each pass has colour
/// and depth images of its own.
pub fn time(device: &Device<'_>, kind: &Frame) -> Vec<(&'static str, f64)> {
    let &Frame { passes, load, scrolls, .. } = kind;
    let spec_with = |load| PassSpec {
        operations: vec![(load, Store::STORE), (Load::CLEAR, Store::DONT_CARE)],
        ..PassSpec::single(&[RGBA8], Some(D32), 1)
    };
    let (spec, clearing) = (spec_with(load), device.render_pass(&spec_with(Load::CLEAR)));
    let (pass, commands, raw) = (device.render_pass(&spec), device.commands(), &device.raw);
    let targets: Vec<_> = (0..passes).map(|_| device.target_for(pass, &spec, SIZE)).collect();
    let (whole, clears) = (area(0, 0, SIZE.0, SIZE.1), [vk::ClearValue::default(); 2]);
    let (viewports, scissors) = (&[viewport(whole)], &[whole]);
    let dynamic = &[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR];
    let spec = PipelineSpec { pass, dynamic, viewports, scissors, ..PipelineSpec::default() };
    let pipelines =
        Vec::from_iter((0..DRAWS_A_PASS / DRAWS_A_PIPELINE).map(|_| device.pipeline(spec)));
    let frame = |number| {
        commands.restart();
        // What is loaded has to be defined first.
        let pass = if number == 0 && load == Load::LOAD { clearing } else { pass };
        let top = if scrolls { number as i32 % 64 } else { 0 };
        for target in &targets {
            // SAFETY: the buffer is recording, and the pipelines are for this pass.
            unsafe {
                raw.cmd_begin_render_pass(
                    commands.handle,
                    &target.begin_info(whole).render_pass(pass).clear_values(&clears),
                    vk::SubpassContents::INLINE,
                );
                raw.cmd_set_viewport(commands.handle, 0, viewports);
                for draw in 0..DRAWS_A_PASS {
                    if draw % DRAWS_A_PIPELINE == 0 {
                        let pipeline = pipelines[(draw / DRAWS_A_PIPELINE) as usize];
                        raw.cmd_bind_pipeline(
                            commands.handle,
                            vk::PipelineBindPoint::GRAPHICS,
                            pipeline,
                        );
                    }
                    if draw % DRAWS_A_SCISSOR == 0 {
                        raw.cmd_set_scissor(
                            commands.handle,
                            0,
                            &[area(64 * draw as i32, top + 8 * draw as i32, 128, 512)],
                        );
                    }
                    raw.cmd_draw(commands.handle, 3, 1, 0, 0);
                }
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
