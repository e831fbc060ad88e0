//! The five queries, whose arguments may be anything.
//!
//! What no check can see is left to the program: that no other thread destroys the device or
//! unmaps an argument during the call, and with `pointer_checks = null`, that memory exists.

use ash::vk;

use super::call::Command;
use crate::{
    ffi::{
        self, contain,
        pointer::{Untrusted, UntrustedOut},
    },
    queries::{QueryCall, granularity, tiles, workgroup},
    state::{DEVICES, Device},
};

/// # Safety
/// If `owner` is a device, no other thread destroys it during `'a`.
unsafe fn asked<'a, C: Command>(owner: vk::Device) -> QueryCall<'a> {
    // SAFETY: the handle is only compared, so it need be nothing more than that.
    QueryCall { command: C::NAME, owner, device: unsafe { DEVICES.by_handle(owner) } }
}

/// Keeps a panic from the caller. The call may then be unchecked, which the findings say.
fn contained<R>(asked: QueryCall<'_>, body: impl FnOnce() -> R) -> Option<R> {
    let outcome = contain(body);
    if let (None, Some(device)) = (&outcome, asked.device) {
        device.reporter().give_up_after_panic(asked.command);
    }
    outcome
}

fn contained_result(
    asked: QueryCall<'_>,
    body: impl FnOnce() -> Result<vk::Result, vk::Result>,
) -> vk::Result {
    ffi::result_code(contained(asked, body))
}

pub unsafe extern "system" fn render_area_granularity<C: Command>(
    owner: vk::Device,
    render_pass: vk::RenderPass,
    answer: *mut vk::Extent2D,
) {
    // SAFETY: nothing is used before it is checked, and the module's note covers the rest.
    let (asked, out) = unsafe { (asked::<C>(owner), UntrustedOut::new(answer)) };
    // SAFETY: the slot is this command's, and its arguments have passed their checks by then.
    let forward = |device: &Device| unsafe {
        let next: vk::PFN_vkGetRenderAreaGranularity = device.next.hooked.get(C::SLOT)?;
        next(owner, render_pass, answer);
        Some(())
    };
    contained(asked, || granularity::render_area(asked, render_pass, out, forward));
}

pub unsafe extern "system" fn rendering_area_granularity<C: Command>(
    owner: vk::Device,
    info: *const vk::RenderingAreaInfoKHR<'_>,
    answer: *mut vk::Extent2D,
) {
    // SAFETY: nothing is used before it is checked, and the module's note covers the rest.
    let (asked, info, out) =
        unsafe { (asked::<C>(owner), Untrusted::new(info, 1), UntrustedOut::new(answer)) };
    let forward = |device: &Device, checked: &vk::RenderingAreaInfoKHR<'_>| {
        let next = device.next.rendering_query(C::NAME.ends_with("KHR"))?;
        // SAFETY: the command is enabled, and its arguments have passed their checks by then.
        unsafe { next(owner, checked, answer) };
        Some(())
    };
    contained(asked, || granularity::rendering_area(asked, info, out, forward));
}

pub unsafe extern "system" fn framebuffer_tiles<C: Command>(
    owner: vk::Device,
    framebuffer: vk::Framebuffer,
    count: *mut u32,
    properties: *mut vk::TilePropertiesQCOM<'_>,
) -> vk::Result {
    // SAFETY: nothing is used before it is checked, and the module's note covers the rest.
    let (asked, count_out, array) =
        unsafe { (asked::<C>(owner), UntrustedOut::new(count), UntrustedOut::new(properties)) };
    // SAFETY: the slot is this command's, and its arguments have passed their checks by then.
    let forward = |device: &Device| unsafe {
        let next: vk::PFN_vkGetFramebufferTilePropertiesQCOM = device.next.hooked.get(C::SLOT)?;
        Some(next(owner, framebuffer, count, properties))
    };
    contained_result(asked, || tiles::of_framebuffer(asked, framebuffer, count_out, array, forward))
}

pub unsafe extern "system" fn rendering_tile<C: Command>(
    owner: vk::Device,
    info: *const vk::RenderingInfo<'_>,
    properties: *mut vk::TilePropertiesQCOM<'_>,
) -> vk::Result {
    // SAFETY: nothing is used before it is checked, and the module's note covers the rest.
    let (asked, info, out) = unsafe {
        (asked::<C>(owner), Untrusted::new(info.cast(), 1), UntrustedOut::new(properties.cast()))
    };
    // SAFETY: the slot is this command's, and its arguments have passed their checks by then.
    let forward = |device: &Device, checked: &vk::RenderingInfo<'_>| unsafe {
        let next: vk::PFN_vkGetDynamicRenderingTilePropertiesQCOM =
            device.next.hooked.get(C::SLOT)?;
        Some(next(owner, checked, properties))
    };
    contained_result(asked, || tiles::of_rendering(asked, info, out, forward))
}

pub unsafe extern "system" fn workgroup<C: Command>(
    owner: vk::Device,
    render_pass: vk::RenderPass,
    answer: *mut vk::Extent2D,
) -> vk::Result {
    // SAFETY: nothing is used before it is checked, and the module's note covers the rest.
    let (asked, out) = unsafe { (asked::<C>(owner), UntrustedOut::new(answer)) };
    // SAFETY: the slot is this command's, and its arguments have passed their checks by then.
    let forward = |device: &Device| unsafe {
        let next: vk::PFN_vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI =
            device.next.hooked.get(C::SLOT)?;
        Some(next(owner, render_pass, answer))
    };
    contained_result(asked, || workgroup::max_size(asked, render_pass, out, forward))
}
