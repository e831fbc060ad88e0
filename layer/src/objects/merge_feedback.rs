//! `VK_EXT_subpass_merge_feedback`, answered from a profile.

use ash::vk;
use tilewise_core::merging::Merging;

use crate::ffi::{c_array, chain, slice};

/// The structures that the extension adds to a render pass and to its subpasses.
pub const STRUCTURE_TYPES: &[vk::StructureType] = &[
    vk::StructureType::RENDER_PASS_CREATION_CONTROL_EXT,
    vk::StructureType::RENDER_PASS_CREATION_FEEDBACK_CREATE_INFO_EXT,
    vk::StructureType::RENDER_PASS_SUBPASS_FEEDBACK_CREATE_INFO_EXT,
];

/// # Safety
/// `info` is valid, so its feedback pointers are writable.
pub unsafe fn write(info: &vk::RenderPassCreateInfo2<'_>, merging: &Merging) {
    // SAFETY: the caller's promise.
    let request =
        unsafe { chain::find::<vk::RenderPassCreationFeedbackCreateInfoEXT<'_>>(info.p_next) };
    if let Some(place) =
        request.map(|request| request.p_render_pass_feedback).filter(|p| !p.is_null())
    {
        let post_merge_subpass_count = merging.groups.len() as u32;
        // SAFETY: the caller's promise.
        unsafe { place.write(vk::RenderPassCreationFeedbackInfoEXT { post_merge_subpass_count }) };
    }

    // SAFETY: the caller's promise.
    let subpasses = unsafe { slice(info.p_subpasses, info.subpass_count) };
    for (subpass, fate) in subpasses.iter().zip(&merging.subpasses) {
        // SAFETY: the caller's promise.
        let request = unsafe {
            chain::find::<vk::RenderPassSubpassFeedbackCreateInfoEXT<'_>>(subpass.p_next)
        };
        if let Some(place) =
            request.map(|request| request.p_subpass_feedback).filter(|p| !p.is_null())
        {
            let feedback = vk::RenderPassSubpassFeedbackInfoEXT {
                subpass_merge_status: vk::SubpassMergeStatusEXT::from_raw(fate.status as i32),
                description: c_array(fate.reason),
                post_merge_index: fate.post_merge_index,
            };
            // SAFETY: the caller's promise.
            unsafe { place.write(feedback) };
        }
    }
}
