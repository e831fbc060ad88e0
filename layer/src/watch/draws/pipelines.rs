//! What a graphics pipeline, or a shader object, does to the state that bounds a draw.

use ash::vk::{self, Handle};
use tilewise_core::internal::{
    draws::{Pipeline, Source, Tracker, viewport_pixels},
    geometry::Rect,
};

use crate::{
    ffi::{
        self,
        pipelines::{Given, PreRasterization},
        valid::Valid,
    },
    state::{Device, pipelines::KnownPipeline},
};

pub fn pixels_of(viewport: &vk::Viewport) -> Rect {
    viewport_pixels(viewport.x, viewport.y, viewport.width, viewport.height)
}

fn source<T>(given: Given<'_, T>, pixels: impl Fn(&T) -> Rect) -> Source<Box<[Rect]>> {
    match given {
        Given::Baked(all) => Source::Baked(all.iter().map(pixels).collect()),
        Given::Dynamic { count } => Source::Dynamic { count },
        Given::WithCount => Source::WithCount,
    }
}

fn read(device: &Device, given: PreRasterization<'_>) -> KnownPipeline {
    // These can hold a draw in where its scissor does not, and are not followed.
    let has_other_bounds =
        given.may_have_discard_rectangles() || device.capabilities.has_exclusive_scissors;
    match given.viewport_state().filter(|_| !has_other_bounds) {
        Some(state) => Pipeline::Rasterizing {
            viewports: source(state.viewports, pixels_of),
            scissors: source(state.scissors, |&scissor| ffi::rect(scissor)),
            has_dynamic_discard: given.has_dynamic_discard(),
        },
        None if given.always_discards() => Pipeline::Discarding,
        None => Pipeline::Unknown,
    }
}

pub fn created<'a>(
    device: &Device,
    pipeline: vk::Pipeline,
    info: Valid<'a, vk::GraphicsPipelineCreateInfo<'a>>,
) {
    let Some(pipelines) = device.pipelines.as_ref().filter(|_| !pipeline.is_null()) else { return };
    // Only one library can have the pre-rasterization state, and all the others are `Unknown`.
    let linked = || {
        let mut libraries = info.libraries().iter().filter_map(|&library| pipelines.get(library));
        libraries.find(|library| !matches!(library, Pipeline::Unknown))
    };
    pipelines.add(
        pipeline,
        info.pre_rasterization()
            .map(|given| read(device, given))
            .or_else(linked)
            .unwrap_or_default(),
    );
}

pub fn bind_shaders(device: &Device, tracker: &mut Tracker, stages: &[vk::ShaderStageFlags]) {
    use vk::ShaderStageFlags as Stage;
    let graphics = Stage::ALL_GRAPHICS | Stage::TASK_EXT | Stage::MESH_EXT;
    if stages.iter().any(|stage| stage.intersects(graphics)) {
        let has_other_bounds = device.capabilities.has_discard_rectangles
            || device.capabilities.has_exclusive_scissors;
        tracker.state().bind(if has_other_bounds {
            &Pipeline::Unknown
        } else {
            &Pipeline::SHADER_OBJECTS
        });
    }
}
