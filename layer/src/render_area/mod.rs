//! Holding each render area against the granularity. The call itself is never changed.

mod begun;
mod findings;
mod rendering;

use ash::vk;
use begun::{Begun, Subject};
pub use rendering::{Rendering, resolve_view};
use tilewise_core::alignment::{Alignment, Bounds};

use crate::{
    device::Device,
    ffi::{self, contain},
    report::Occurrence,
};

#[inline]
fn all_optimal(
    granularity: tilewise_core::geometry::Extent,
    bounds: Bounds,
    whole: vk::Rect2D,
    per_device: &[vk::Rect2D],
) -> bool {
    let is_optimal = |&area| Alignment { area: ffi::rect(area), granularity, bounds }.is_optimal();
    if per_device.is_empty() { is_optimal(&whole) } else { per_device.iter().all(is_optimal) }
}

/// # Safety
/// `info` is null or valid.
#[inline(always)]
unsafe fn watch_render_pass(
    device: &Device,
    command: &'static str,
    commands: vk::CommandBuffer,
    info: *const vk::RenderPassBeginInfo<'_>,
) {
    contain(|| {
        // SAFETY: the caller's promise.
        let (info, device_areas) =
            unsafe { (info.as_ref()?, rendering::device_areas((*info).p_next)) };
        let granularity = device.render_pass_summary(info.render_pass)?.granularity;
        let bounds = Bounds::of(device.framebuffer_summary(info.framebuffer)?.size);
        if device.records_targets
            || !all_optimal(granularity, bounds, info.render_area, device_areas)
        {
            Begun {
                device,
                command,
                commands,
                subject: Subject::of_render_pass(device, info)?,
                granularity,
                bounds: Some(bounds),
                area: info.render_area,
                device_areas,
                occurrence: Occurrence::New,
            }
            .record();
        }
        Some(())
    });
}

pub unsafe extern "system" fn begin_render_pass(
    commands: vk::CommandBuffer,
    info: *const vk::RenderPassBeginInfo<'_>,
    contents: vk::SubpassContents,
) {
    // SAFETY: valid usage.
    let Some(device) = (unsafe { Device::of_commands(commands) }) else { return };
    // SAFETY: valid usage.
    unsafe { watch_render_pass(device, "vkCmdBeginRenderPass", commands, info) };
    if let Some(next) = device.next.begin_render_pass {
        // SAFETY: the caller's own arguments.
        unsafe { next(commands, info, contents) };
    }
}

pub unsafe extern "system" fn begin_render_pass2<const KHR: bool>(
    commands: vk::CommandBuffer,
    info: *const vk::RenderPassBeginInfo<'_>,
    subpass: *const vk::SubpassBeginInfo<'_>,
) {
    // SAFETY: valid usage.
    let Some(device) = (unsafe { Device::of_commands(commands) }) else { return };
    let (command, next) = match KHR {
        true => ("vkCmdBeginRenderPass2KHR", device.next.begin_render_pass2_khr),
        false => ("vkCmdBeginRenderPass2", device.next.begin_render_pass2),
    };
    // SAFETY: valid usage.
    unsafe { watch_render_pass(device, command, commands, info) };
    if let Some(next) = next {
        // SAFETY: the caller's own arguments.
        unsafe { next(commands, info, subpass) };
    }
}

pub unsafe extern "system" fn begin_rendering<const KHR: bool>(
    commands: vk::CommandBuffer,
    info: *const vk::RenderingInfo<'_>,
) {
    // SAFETY: valid usage.
    let Some(device) = (unsafe { Device::of_commands(commands) }) else { return };
    let (command, next) = match KHR {
        true => ("vkCmdBeginRenderingKHR", device.next.begin_rendering_khr),
        false => ("vkCmdBeginRendering", device.next.begin_rendering),
    };
    contain(|| {
        // SAFETY: valid usage.
        let rendering = unsafe { Rendering::new(*info.as_ref()?) };
        watch_rendering(device, command, commands, &rendering)
    });
    if let Some(next) = next {
        // SAFETY: the caller's own arguments.
        unsafe { next(commands, info) };
    }
}

fn watch_rendering(
    device: &Device,
    command: &'static str,
    commands: vk::CommandBuffer,
    rendering: &Rendering<'_>,
) -> Option<()> {
    let attachments = rendering.attachments(device)?;
    let granularity = device.rendering_granularity(&attachments.outputs, rendering.views());
    let (area, device_areas, bounds) =
        (rendering.info.render_area, rendering.device_areas, attachments.bounds);
    if device.records_targets
        || !bounds.is_some_and(|bounds| all_optimal(granularity, bounds, area, device_areas))
    {
        let resumes = rendering.info.flags.contains(vk::RenderingFlags::RESUMING);
        let occurrence = if resumes { Occurrence::Continued } else { Occurrence::New };
        let subject = Subject::Rendering(rendering, &attachments);
        Begun {
            device,
            command,
            commands,
            subject,
            granularity,
            bounds,
            area,
            device_areas,
            occurrence,
        }
        .record();
    }
    Some(())
}
