//! The five queries, whose arguments may be anything.
//!
//! What no check can see is left to the program: that no other thread destroys the device or
//! unmaps an argument during the call, and with `pointer_checks = null`, that memory exists.

use ash::vk;

use super::call::Command;
use crate::{
    ffi::{
        contain,
        pointer::{QueryOutput, Untrusted, UntrustedOut},
    },
    queries::{QueryCall, Refused, granularity, tiles, workgroup},
    state::{DEVICES, Device},
};

/// For an extension's query that is to be forwarded to a driver which lacks it.
const NOT_PRESENT: vk::Result = vk::Result::ERROR_EXTENSION_NOT_PRESENT;

/// # Safety
/// If `handle` is a device, no other thread destroys it during `'a`.
unsafe fn query_call<'a, C: Command>(handle: vk::Device) -> QueryCall<'a> {
    // SAFETY: the handle is only compared, so it may be anything.
    QueryCall { command: C::NAME, handle, device: unsafe { DEVICES.by_handle(handle) } }
}

/// Runs a query, and gives its result code. A refused one leaves a harmless value in `output`.
/// A panic stays here, and the findings then say that the call may not have been checked.
fn run<T: QueryOutput>(
    query: QueryCall<'_>,
    output: &UntrustedOut<'_, T>,
    body: impl FnOnce() -> Result<vk::Result, Refused>,
) -> vk::Result {
    let result = contain(|| {
        body().unwrap_or_else(|Refused| {
            query.refuse(output);
            vk::Result::ERROR_VALIDATION_FAILED_EXT
        })
    });
    if let (None, Some(device)) = (result, query.device) {
        device.reporter().give_up_after_panic(query.command);
    }
    result.unwrap_or(vk::Result::ERROR_UNKNOWN)
}

pub unsafe extern "system" fn render_area_granularity<C: Command>(
    handle: vk::Device,
    render_pass: vk::RenderPass,
    answer: *mut vk::Extent2D,
) {
    // SAFETY: nothing is used before it is checked, and the module's note covers the rest.
    let (query, out) = unsafe { (query_call::<C>(handle), UntrustedOut::always_written(answer)) };
    // SAFETY: the slot is this command's, and its arguments have passed their checks by then.
    let forward = |device: &Device| unsafe {
        if let Some(next) = device.next.hooked.get::<vk::PFN_vkGetRenderAreaGranularity>(C::SLOT) {
            next(handle, render_pass, answer);
        }
    };
    let _ = run(query, &out, || granularity::render_area(query, render_pass, &out, forward));
}

pub unsafe extern "system" fn rendering_area_granularity<C: Command>(
    handle: vk::Device,
    info: *const vk::RenderingAreaInfoKHR<'_>,
    answer: *mut vk::Extent2D,
) {
    // SAFETY: nothing is used before it is checked, and the module's note covers the rest.
    let (query, info, out) = unsafe {
        (query_call::<C>(handle), Untrusted::new(info, 1), UntrustedOut::always_written(answer))
    };
    let forward = |device: &Device, checked: &vk::RenderingAreaInfoKHR<'_>| {
        if let Some(next) = device.next.rendering_query(C::NAME.ends_with("KHR")) {
            // SAFETY: the command is enabled, and its arguments have passed their checks by then.
            unsafe { next(handle, checked, answer) };
        }
    };
    let _ = run(query, &out, || granularity::rendering_area(query, info, &out, forward));
}

pub unsafe extern "system" fn framebuffer_tiles<C: Command>(
    handle: vk::Device,
    framebuffer: vk::Framebuffer,
    count: *mut u32,
    properties: *mut vk::TilePropertiesQCOM<'_>,
) -> vk::Result {
    // SAFETY: nothing is used before it is checked, and the module's note covers the rest.
    let (query, out, array) = unsafe {
        (query_call::<C>(handle), UntrustedOut::new(count), UntrustedOut::new(properties))
    };
    // SAFETY: the slot is this command's, and its arguments have passed their checks by then.
    let forward = |device: &Device| unsafe {
        let next = device.next.hooked.get::<vk::PFN_vkGetFramebufferTilePropertiesQCOM>(C::SLOT);
        next.map_or(NOT_PRESENT, |next| next(handle, framebuffer, count, properties))
    };
    run(query, &out, || tiles::of_framebuffer(query, framebuffer, &out, &array, forward))
}

pub unsafe extern "system" fn rendering_tile<C: Command>(
    handle: vk::Device,
    info: *const vk::RenderingInfo<'_>,
    properties: *mut vk::TilePropertiesQCOM<'_>,
) -> vk::Result {
    // SAFETY: nothing is used before it is checked, and the module's note covers the rest.
    let (query, info, out) = unsafe {
        (
            query_call::<C>(handle),
            Untrusted::new(info.cast(), 1),
            UntrustedOut::new(properties.cast()),
        )
    };
    // SAFETY: the slot is this command's, and its arguments have passed their checks by then.
    let forward = |device: &Device, checked: &vk::RenderingInfo<'_>| unsafe {
        let next =
            device.next.hooked.get::<vk::PFN_vkGetDynamicRenderingTilePropertiesQCOM>(C::SLOT);
        next.map_or(NOT_PRESENT, |next| next(handle, checked, properties))
    };
    run(query, &out, || tiles::of_rendering(query, info, &out, forward))
}

pub unsafe extern "system" fn workgroup<C: Command>(
    handle: vk::Device,
    render_pass: vk::RenderPass,
    answer: *mut vk::Extent2D,
) -> vk::Result {
    // SAFETY: nothing is used before it is checked, and the module's note covers the rest.
    let (query, out) = unsafe { (query_call::<C>(handle), UntrustedOut::new(answer)) };
    // SAFETY: the slot is this command's, and its arguments have passed their checks by then.
    let forward = |device: &Device| unsafe {
        let next = device
            .next
            .hooked
            .get::<vk::PFN_vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI>(C::SLOT);
        next.map_or(NOT_PRESENT, |next| next(handle, render_pass, answer))
    };
    run(query, &out, || workgroup::max_size(query, render_pass, &out, forward))
}
