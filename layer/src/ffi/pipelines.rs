//! The members of a graphics pipeline's create info, most of which are ignored under some condition.

use ash::vk::{self, DynamicState};

use super::valid::{Array, Valid};

/// A create info that itself gives the pre-rasterization state, which has the viewports.
#[derive(Clone, Copy)]
pub struct PreRasterization<'a> {
    info: Valid<'a, vk::GraphicsPipelineCreateInfo<'a>>,
    dynamic: &'a [DynamicState],
}

/// A pipeline's viewports or its scissors.
pub enum Given<'a, T> {
    Baked(&'a [T]),
    Dynamic { count: u32 },
    WithCount,
}

pub struct ViewportState<'a> {
    pub viewports: Given<'a, vk::Viewport>,
    pub scissors: Given<'a, vk::Rect2D>,
}

impl<'a> Valid<'a, vk::GraphicsPipelineCreateInfo<'a>> {
    /// The libraries that it is linked from.
    pub fn libraries(self) -> &'a [vk::Pipeline] {
        let linked = self.chain().find::<vk::PipelineLibraryCreateInfoKHR<'_>>();
        // SAFETY: in a valid structure this member has this many elements.
        linked.map_or(&[], |all| unsafe { Array::new(all.p_libraries, all.library_count) }.get())
    }

    /// `None` if that state comes from a library, or if this is a library without it.
    pub fn pre_rasterization(self) -> Option<PreRasterization<'a>> {
        let is_library = match self.chain().find::<vk::PipelineCreateFlags2CreateInfoKHR<'_>>() {
            Some(given) => given.flags.contains(vk::PipelineCreateFlags2KHR::LIBRARY),
            None => self.flags.contains(vk::PipelineCreateFlags::LIBRARY_KHR),
        };
        let has_it = match self.chain().find::<vk::GraphicsPipelineLibraryCreateInfoEXT<'_>>() {
            Some(parts) => {
                parts.flags.contains(vk::GraphicsPipelineLibraryFlagsEXT::PRE_RASTERIZATION_SHADERS)
            }
            None => !is_library && self.libraries().is_empty(),
        };
        // SAFETY: `pDynamicState` is never ignored, and its array has this many elements.
        let dynamic = unsafe {
            let given = self.p_dynamic_state.as_ref();
            given.map_or(&[][..], |all| {
                Array::new(all.p_dynamic_states, all.dynamic_state_count).get()
            })
        };
        has_it.then_some(PreRasterization { info: self, dynamic })
    }
}

impl<'a> PreRasterization<'a> {
    pub fn has_dynamic_discard(self) -> bool {
        self.dynamic.contains(&DynamicState::RASTERIZER_DISCARD_ENABLE)
    }

    pub fn may_have_discard_rectangles(self) -> bool {
        let given = self.info.chain().find::<vk::PipelineDiscardRectangleStateCreateInfoEXT<'_>>();
        given.is_some_and(|state| state.discard_rectangle_count > 0)
            || self.dynamic.contains(&DynamicState::DISCARD_RECTANGLE_ENABLE_EXT)
    }

    pub fn always_discards(self) -> bool {
        // SAFETY: `pRasterizationState` is ignored only if all that it holds is dynamic.
        let given = || unsafe { self.info.p_rasterization_state.as_ref() };
        !self.has_dynamic_discard()
            && given().is_some_and(|state| state.rasterizer_discard_enable != vk::FALSE)
    }

    /// `None` if the pipeline has none.
    pub fn viewport_state(self) -> Option<ViewportState<'a>> {
        let is_dynamic = |state| self.dynamic.contains(&state);
        let viewports_have_count = is_dynamic(DynamicState::VIEWPORT_WITH_COUNT);
        let scissors_have_count = is_dynamic(DynamicState::SCISSOR_WITH_COUNT);
        if self.always_discards() {
            return None;
        } else if viewports_have_count && scissors_have_count {
            return Some(ViewportState { viewports: Given::WithCount, scissors: Given::WithCount });
        }
        // SAFETY: `pViewportState` can be ignored only in the two cases above.
        let state = unsafe { self.info.p_viewport_state.as_ref() }?;
        let viewports = match (viewports_have_count, is_dynamic(DynamicState::VIEWPORT)) {
            (true, _) => Given::WithCount,
            (_, true) => Given::Dynamic { count: state.viewport_count },
            // SAFETY: the array is ignored only if the viewports are dynamic.
            _ => Given::Baked(unsafe { Array::new(state.p_viewports, state.viewport_count) }.get()),
        };
        let scissors = match (scissors_have_count, is_dynamic(DynamicState::SCISSOR)) {
            (true, _) => Given::WithCount,
            (_, true) => Given::Dynamic { count: state.scissor_count },
            // SAFETY: the array is ignored only if the scissors are dynamic.
            _ => Given::Baked(unsafe { Array::new(state.p_scissors, state.scissor_count) }.get()),
        };
        Some(ViewportState { viewports, scissors })
    }
}
