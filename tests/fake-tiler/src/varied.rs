//! With the trait `varied`, each answer depends on its target, by no rule that a profile has.
//!
//! `fragile` adds what real drivers do to some targets: it dies of a lone R16_SFLOAT, and refuses a
//! lone R32G32_SFLOAT. `stalling` hangs on a lone R4G4B4A4.

use std::{collections::BTreeMap, slice, sync::Mutex};

use ash::vk::{self, Handle};

use crate::{erase, has};

/// What each render pass and framebuffer adds up to.
static WEIGHTS: Mutex<BTreeMap<u64, u32>> = Mutex::new(BTreeMap::new());

pub fn find(name: &str) -> vk::PFN_vkVoidFunction {
    erase(match name.trim_end_matches("KHR") {
        "vkCreateRenderPass" => create_render_pass as _,
        "vkCreateRenderPass2" => create_render_pass2 as _,
        "vkCreateFramebuffer" => create_framebuffer as _,
        "vkGetRenderAreaGranularity" => granularity as _,
        "vkGetRenderingAreaGranularity" => rendering_granularity as _,
        "vkGetFramebufferTilePropertiesQCOM" => framebuffer_tiles as _,
        "vkGetDynamicRenderingTilePropertiesQCOM" => rendering_tile as _,
        "vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI" => workgroup as _,
        _ => return None,
    })
}

fn create(weight: u32, created: &mut u64) -> vk::Result {
    let mut weights = WEIGHTS.lock().unwrap();
    *created = 0x9000_0000 + 0x10 * weights.len() as u64;
    weights.insert(*created, weight);
    vk::Result::SUCCESS
}

fn weight(handle: u64) -> u32 {
    WEIGHTS.lock().unwrap()[&handle]
}

/// # Safety
/// There are so many items, unless that is none.
unsafe fn items<'a, T>(first: *const T, count: u32) -> &'a [T] {
    // SAFETY: the caller's promise.
    if count == 0 { &[] } else { unsafe { slice::from_raw_parts(first, count as usize) } }
}

fn create_pass(
    attachments: &[(vk::Format, vk::SampleCountFlags)],
    created: &mut u64,
) -> vk::Result {
    match attachments {
        [(vk::Format::R16_SFLOAT, _)] if has("fragile") => std::process::abort(),
        [(vk::Format::R32G32_SFLOAT, _)] if has("fragile") => {
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
        }
        [(vk::Format::R4G4B4A4_UNORM_PACK16, vk::SampleCountFlags::TYPE_1)] if has("stalling") => {
            loop {
                std::thread::park()
            }
        }
        _ => {
            let weights = attachments
                .iter()
                .map(|(format, samples)| format.as_raw() as u32 * samples.as_raw());
            create(weights.sum(), created)
        }
    }
}

unsafe extern "system" fn create_render_pass(
    _: vk::Device,
    info: &vk::RenderPassCreateInfo<'_>,
    _: usize,
    created: &mut u64,
) -> vk::Result {
    // SAFETY: the create info is valid.
    let attachments = unsafe { items(info.p_attachments, info.attachment_count) };
    create_pass(&Vec::from_iter(attachments.iter().map(|one| (one.format, one.samples))), created)
}

/// It merges no subpass, for a reason that no profile's rule gives.
unsafe extern "system" fn create_render_pass2(
    _: vk::Device,
    info: &vk::RenderPassCreateInfo2<'_>,
    _: usize,
    created: &mut u64,
) -> vk::Result {
    // SAFETY: the create info is valid, and each structure's type says what it is.
    let attachments = unsafe {
        for (index, subpass) in (0..).zip(items(info.p_subpasses, info.subpass_count)) {
            let mut next = subpass.p_next.cast::<vk::RenderPassSubpassFeedbackCreateInfoEXT<'_>>();
            while !next.is_null() {
                if (*next).s_type == vk::StructureType::RENDER_PASS_SUBPASS_FEEDBACK_CREATE_INFO_EXT
                {
                    *(*next).p_subpass_feedback = vk::RenderPassSubpassFeedbackInfoEXT::default()
                        .subpass_merge_status(vk::SubpassMergeStatusEXT::NOT_MERGED_SIDE_EFFECTS)
                        .post_merge_index(index)
                        .description(c"it has \u{201c}side effects\u{201d}")
                        .unwrap();
                }
                next = (*next).p_next.cast();
            }
        }
        items(info.p_attachments, info.attachment_count)
    };
    create_pass(&Vec::from_iter(attachments.iter().map(|one| (one.format, one.samples))), created)
}

extern "system" fn create_framebuffer(
    _: vk::Device,
    info: &vk::FramebufferCreateInfo<'_>,
    _: usize,
    created: &mut u64,
) -> vk::Result {
    create(weight(info.render_pass.as_raw()) + info.width / 7 + info.layers, created)
}

fn size(weight: u32) -> [u32; 2] {
    [8 + weight % 7 * 4, 4 + weight % 5 * 6]
}

extern "system" fn granularity(_: vk::Device, render_pass: u64, place: &mut [u32; 2]) {
    *place = size(weight(render_pass));
}

unsafe extern "system" fn rendering_granularity(
    _: vk::Device,
    info: &vk::RenderingAreaInfoKHR<'_>,
    place: &mut [u32; 2],
) {
    // SAFETY: the structure is valid.
    let colors = unsafe { items(info.p_color_attachment_formats, info.color_attachment_count) };
    let formats = colors.iter().chain([&info.depth_attachment_format]);
    *place = size(formats.map(|format| format.as_raw() as u32).sum::<u32>() + 1 + info.view_mask);
}

extern "system" fn workgroup(_: vk::Device, render_pass: u64, place: &mut [u32; 2]) -> vk::Result {
    *place = [8 << (weight(render_pass) % 3), 8];
    vk::Result::SUCCESS
}

fn write_tile(weight: u32, place: &mut vk::TilePropertiesQCOM<'_>) {
    let [width, height] = size(weight);
    place.tile_size = vk::Extent3D { width: width * 9, height: height * 5, depth: 1 };
    (place.apron_size.width, place.origin.y) = (weight % 2, -(weight as i32 % 3));
}

extern "system" fn framebuffer_tiles(
    _: vk::Device,
    framebuffer: u64,
    count: &mut u32,
    first: Option<&mut vk::TilePropertiesQCOM<'_>>,
) -> vk::Result {
    *count = 1;
    first.into_iter().for_each(|place| write_tile(weight(framebuffer), place));
    vk::Result::SUCCESS
}

extern "system" fn rendering_tile(
    _: vk::Device,
    info: &vk::RenderingInfo<'_>,
    place: &mut vk::TilePropertiesQCOM<'_>,
) -> vk::Result {
    let far_side = info.render_area.offset.x as u32 + info.render_area.extent.width;
    write_tile(far_side / 7 + info.color_attachment_count, place);
    vk::Result::SUCCESS
}
