//! The device commands that the fake tiler answers itself.

use std::{
    ffi::{CStr, c_void},
    slice,
    sync::Mutex,
};

use ash::vk::{self, Handle};

use crate::{erase, has, hook};

/// The next new handle, and the destroyed ones. All types and devices share them.
static HANDLES: Mutex<(u64, Vec<u64>)> = Mutex::new((0x7000_0000, Vec::new()));
/// Every swapchain gets these, as a driver that recycles its images would give.
const SWAPCHAIN_IMAGES: [u64; 2] = [0x5100, 0x5200];

fn create(command: &CStr, info: usize, created: &mut u64) -> vk::Result {
    let result = hook(command, info);
    let (next, free) = &mut *HANDLES.lock().unwrap();
    *next += 0x10;
    // A failed call writes a handle too, which the layer must not believe.
    *created = if has("constant") { 1 } else { free.pop().unwrap_or(*next) };
    result
}

fn destroy(command: &CStr, handle: u64) {
    if has("reuse") && handle != 0 {
        HANDLES.lock().unwrap().1.push(handle);
    }
    // After the handle is free, so that a test can stall here while another thread takes it.
    let _ = hook(command, handle as usize);
}

macro_rules! creator {
    ($command:literal) => {{
        extern "system" fn creator(
            _: vk::Device,
            info: usize,
            _: *const c_void,
            created: &mut u64,
        ) -> vk::Result {
            create($command, info, created)
        }
        creator as _
    }};
}

macro_rules! destroyer {
    ($command:literal) => {{
        extern "system" fn destroyer(_: vk::Device, handle: u64, _: *const c_void) {
            destroy($command, handle);
        }
        destroyer as _
    }};
}

/// A command whose second argument is all that matters.
macro_rules! observer {
    ($command:literal) => {{
        extern "system" fn observer(_: usize, argument: usize) -> vk::Result {
            hook($command, argument)
        }
        observer as _
    }};
}

pub fn find(name: &str) -> vk::PFN_vkVoidFunction {
    erase(match name.trim_end_matches("KHR") {
        "vkCreateRenderPass" => creator!(c"vkCreateRenderPass"),
        "vkCreateRenderPass2" => creator!(c"vkCreateRenderPass2"),
        "vkCreateFramebuffer" => creator!(c"vkCreateFramebuffer"),
        "vkCreateImageView" => creator!(c"vkCreateImageView"),
        "vkCreateSwapchain" => creator!(c"vkCreateSwapchainKHR"),
        "vkAllocateMemory" if has("coherent") => creator!(c"vkAllocateMemory"),
        "vkFreeMemory" if has("coherent") => destroyer!(c"vkFreeMemory"),
        "vkGetBufferMemoryRequirements" if has("coherent") => both_memory_types as _,
        "vkDestroyRenderPass" => destroyer!(c"vkDestroyRenderPass"),
        "vkDestroyFramebuffer" => destroyer!(c"vkDestroyFramebuffer"),
        "vkDestroyImageView" => destroyer!(c"vkDestroyImageView"),
        "vkDestroySwapchain" => destroyer!(c"vkDestroySwapchainKHR"),
        "vkGetSwapchainImages" => swapchain_images as _,
        "vkCmdBeginRenderPass" | "vkCmdBeginRenderPass2" | "vkCmdBeginRendering" => {
            observer!(c"begin")
        }
        "vkCmdEndRendering" => end_rendering as _,
        "vkCmdBindPipeline" => observer!(c"vkCmdBindPipeline"),
        "vkCreateComputePipelines" => observer!(c"vkCreateComputePipelines"),
        "vkGetRenderAreaGranularity" => granularity as _,
        "vkGetRenderingAreaGranularity" => rendering_granularity as _,
        "vkGetFramebufferTilePropertiesQCOM" => framebuffer_tiles as _,
        "vkGetDynamicRenderingTilePropertiesQCOM" => rendering_tile as _,
        "vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI" => workgroup as _,
        _ => return None,
    })
}

/// The driver below has not seen it begin.
extern "system" fn end_rendering(_: vk::CommandBuffer) {}

extern "system" fn both_memory_types(_: vk::Device, _: u64, needs: &mut vk::MemoryRequirements) {
    *needs = vk::MemoryRequirements { size: 4, alignment: 4, memory_type_bits: 0b11 };
}

fn answer<T>(command: &CStr, info: usize, place: &mut T, value: T) -> vk::Result {
    *place = value;
    hook(command, info)
}

extern "system" fn granularity(_: vk::Device, _: u64, place: &mut [u32; 2]) {
    let _ = answer(c"query granularity", 0, place, [40, 12]);
}

extern "system" fn rendering_granularity(_: vk::Device, info: usize, place: &mut [u32; 2]) {
    let _ = answer(c"query rendering granularity", info, place, [56, 28]);
}

extern "system" fn workgroup(_: vk::Device, _: u64, place: &mut [u32; 2]) -> vk::Result {
    answer(c"query workgroup", 0, place, [128, 8])
}

extern "system" fn rendering_tile(
    _: vk::Device,
    info: usize,
    place: &mut vk::TilePropertiesQCOM<'_>,
) -> vk::Result {
    answer(
        c"query rendering tile",
        info,
        &mut place.tile_size,
        vk::Extent3D { width: 112, height: 84, depth: 1 },
    )
}

/// Always three, whatever the render pass.
unsafe extern "system" fn framebuffer_tiles(
    _: vk::Device,
    _: u64,
    count: &mut u32,
    properties: *mut vk::TilePropertiesQCOM<'_>,
) -> vk::Result {
    *count = if properties.is_null() { 3 } else { 3.min(*count) };
    for index in (0..*count as usize).filter(|_| !properties.is_null()) {
        // SAFETY: the caller gave room for at least this many.
        unsafe {
            (*properties.add(index)).tile_size = vk::Extent3D { width: 120, height: 36, depth: 1 }
        };
    }
    let complete = if *count < 3 { vk::Result::INCOMPLETE } else { vk::Result::SUCCESS };
    hook(c"query tiles", 0).result().err().unwrap_or(complete)
}

unsafe extern "system" fn swapchain_images(
    _: vk::Device,
    _: u64,
    count: &mut u32,
    images: *mut vk::Image,
) -> vk::Result {
    *count = SWAPCHAIN_IMAGES.len() as u32;
    if !images.is_null() {
        // SAFETY: the tests ask for the count first.
        unsafe { slice::from_raw_parts_mut(images, 2) }
            .copy_from_slice(&SWAPCHAIN_IMAGES.map(vk::Image::from_raw));
    }
    vk::Result::SUCCESS
}
