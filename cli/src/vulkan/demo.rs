//! An ordinary Vulkan program that asks the four queries, and then makes three mistakes.

use std::ffi::c_void;

use anyhow::{Context, Result, ensure};
use ash::{ext, vk};
use tilewise_core::internal::{
    geometry::Extent,
    pass::{Outputs, ViewMask},
};

use super::{
    create_instance,
    demo_scene::{self, COLOR, DEPTH, SURFACE, Scene},
    device::{ChosenDevice, LogicalDevice},
    list_devices, no_driver, open_loader,
};
use crate::{
    status::Status,
    terminal::{BOLD, WARNING, print, styled},
};

unsafe extern "system" fn on_message(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the data and its strings are valid during the callback.
    let texts = unsafe { [(*data).message_id_name_as_c_str(), (*data).message_as_c_str()] };
    let [id, text] = texts.map(|text| text.unwrap_or_default().to_string_lossy());
    let _ = print(&format!("  {}\n  {}\n", styled(WARNING, id), text.replace('\n', "\n  ")));
    vk::FALSE
}

pub fn run(real_names: &[String]) -> Result<Status> {
    use vk::{
        DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type,
    };
    let (entry, version) = (open_loader()?, vk::API_VERSION_1_3);
    let instance = create_instance(&entry, c"Tilewise demo", version, &[ext::debug_utils::NAME])
        .with_context(no_driver)?;
    let debug = ext::debug_utils::Instance::new(&entry, &instance);
    let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(Severity::WARNING | Severity::ERROR)
        .message_type(Type::VALIDATION | Type::PERFORMANCE)
        .pfn_user_callback(Some(on_message));
    // SAFETY: the extension is enabled.
    let messenger = unsafe { debug.create_debug_utils_messenger(&info, None) }?;

    let handle = choose_device(&instance, real_names)?;
    let physical = ChosenDevice::new(entry, instance, version, handle)?;
    // Without the layer, the mistakes would reach the driver.
    let has_layer = physical.has(vk::QCOM_TILE_PROPERTIES_NAME);
    ensure!(has_layer, "the layer is not loaded, or offers no extensions");
    {
        let mut device = physical.create_device()?;
        // The layer answers this query even if the driver lacks `VK_KHR_maintenance5`.
        let name = c"vkGetRenderingAreaGranularityKHR";
        // SAFETY: the field has the type of this command.
        device.queries.rendering_granularity =
            unsafe { physical.command(device.raw.handle(), name, true) };
        let scene = Scene::new(&device)?;
        ask(&device, &scene)?;
        make_mistakes(&device, &scene)?;
    }
    // SAFETY: the device has been destroyed, and neither of these is used again.
    unsafe {
        debug.destroy_debug_utils_messenger(messenger, None);
        physical.instance.destroy_instance(None);
    }
    Ok(Status::Success)
}

/// The device that the layer shows as another GPU, which is the one that has lost its real name.
/// If there is none, it is the first device.
fn choose_device(instance: &ash::Instance, real_names: &[String]) -> Result<vk::PhysicalDevice> {
    let devices = list_devices(instance)?;
    let renamed = devices.iter().find(|device| !real_names.contains(&device.name));
    let chosen = renamed.or(devices.first()).with_context(no_driver)?;
    let driver = match real_names.iter().find(|&real| devices.iter().all(|one| one.name != *real)) {
        Some(real) => format!("{real}, shown as {}", chosen.name),
        None => chosen.name.clone(),
    };
    print(&format!("{} {driver}\n", styled(BOLD, "Driver:")))?;
    Ok(chosen.handle)
}

fn ask(device: &LogicalDevice<'_>, scene: &Scene<'_>) -> Result<()> {
    let show = |command: &str, answer: Extent| print(&format!("  {command:<50}{answer}\n"));
    print(&styled(BOLD, "\nAnswers for 1920x1080, RGBA8 + D32\n"))?;
    show("vkGetRenderAreaGranularity", device.granularity(&scene.render_pass))?;
    if device.queries.rendering_granularity.is_some() {
        let outputs = Outputs { colors: [Some(COLOR)][..].into(), depth_stencil: Some(DEPTH) };
        let pass = outputs.to_pass(ViewMask(0));
        show("vkGetRenderingAreaGranularity", device.rendering_granularity(&pass)?)?;
    }
    let tile = device.tiles(&scene.framebuffer, 1)?.first().copied().unwrap_or_default();
    show("vkGetFramebufferTilePropertiesQCOM", tile.size)?;
    if device.queries.workgroup.is_some() {
        let workgroup = device.workgroup(&scene.render_pass)?;
        show("vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI", workgroup)?;
    }
    Ok(())
}

fn make_mistakes(device: &LogicalDevice<'_>, scene: &Scene<'_>) -> Result<()> {
    let (instance, device) = (&device.physical.instance, &device.raw);
    print(&styled(BOLD, "\nMistake 1: asking about a destroyed render pass\n"))?;
    // The render pass is dropped, and so destroyed, at the end of this line.
    let stale = demo_scene::render_pass(device)?.handle;
    // SAFETY: the layer keeps the invalid call from the driver.
    let _harmless = unsafe { device.get_render_area_granularity(stale) };

    print(&styled(BOLD, "\nMistake 2: a render area that is not aligned to the granularity\n"))?;
    let debug = ext::debug_utils::Device::new(instance, device);
    let name = vk::DebugUtilsObjectNameInfoEXT::default()
        .object_handle(scene.render_pass.handle)
        .object_name(c"overlay pass");
    let area = vk::Rect2D {
        offset: vk::Offset2D { x: 100, y: 50 },
        extent: vk::Extent2D { width: SURFACE.size.width / 3, height: 355 },
    };
    let begin = vk::RenderPassBeginInfo::default()
        .render_pass(scene.render_pass.handle)
        .framebuffer(scene.framebuffer.handle)
        .render_area(area)
        .clear_values(&[vk::ClearValue { color: vk::ClearColorValue { uint32: [0; 4] } }; 2]);
    let label = vk::DebugUtilsLabelEXT::default().label_name(c"minimap");
    // SAFETY: this is a valid recording.
    unsafe {
        debug.set_debug_utils_object_name(&name)?;
        device.begin_command_buffer(scene.commands, &Default::default())?;
        debug.cmd_begin_debug_utils_label(scene.commands, &label);
        device.cmd_begin_render_pass(scene.commands, &begin, vk::SubpassContents::INLINE);
        device.cmd_end_render_pass(scene.commands);
        debug.cmd_end_debug_utils_label(scene.commands);
    }

    print(&styled(BOLD, "\nMistake 3: storing depth that nothing reads\n"))?;
    print("  This is reported later, when the image is overwritten or destroyed.\n")?;
    // SAFETY: the pass above has been recorded.
    unsafe { scene.finish(area) }
}
