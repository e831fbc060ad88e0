//! An ordinary Vulkan program that asks the four queries, and then makes three mistakes.

use std::{
    ffi::{CStr, c_void},
    mem, ptr,
};

use anyhow::{Context, Result, ensure};
use ash::{ext, huawei, qcom, vk};

use super::{
    demo_scene::{self, COLOR, DEPTH, SIZE, Scene},
    device_name, no_driver, open_loader,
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
    let entry = open_loader()?;
    let application = vk::ApplicationInfo::default()
        .application_name(c"Tilewise demo")
        .api_version(vk::API_VERSION_1_3);
    let extensions = [ext::debug_utils::NAME.as_ptr()];
    let info = vk::InstanceCreateInfo::default()
        .application_info(&application)
        .enabled_extension_names(&extensions);
    // SAFETY: the create info is valid.
    let instance = unsafe { entry.create_instance(&info, None) }.with_context(no_driver)?;
    let debug = ext::debug_utils::Instance::new(&entry, &instance);
    let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(Severity::WARNING | Severity::ERROR)
        .message_type(Type::VALIDATION | Type::PERFORMANCE)
        .pfn_user_callback(Some(on_message));
    // SAFETY: the extension is enabled.
    let messenger = unsafe { debug.create_debug_utils_messenger(&info, None) }?;

    let (device, queue_family) = create_device(&instance, choose_device(&instance, real_names)?)?;
    let scene = Scene::new(&device, queue_family)?;
    ask(&instance, &device, &scene)?;
    make_mistakes(&instance, &device, &scene)?;
    drop(scene);
    // SAFETY: children go before their parents, and none is used again.
    unsafe {
        device.destroy_device(None);
        debug.destroy_debug_utils_messenger(messenger, None);
        instance.destroy_instance(None);
    }
    Ok(Status::Success)
}

/// The one that has the identity, if one has: it is the one that has lost its name.
fn choose_device(instance: &ash::Instance, real_names: &[String]) -> Result<vk::PhysicalDevice> {
    // SAFETY: the instance is live.
    let devices = unsafe { instance.enumerate_physical_devices() }.with_context(no_driver)?;
    let shown: Vec<_> = devices.iter().map(|&device| device_name(instance, device)).collect();
    let index = shown.iter().position(|name| !real_names.contains(name)).unwrap_or(0);
    let name = shown.get(index).with_context(no_driver)?;
    let driver = match real_names.iter().find(|real| !shown.contains(real)) {
        Some(real) => format!("{real}, shown as {name}"),
        None => name.clone(),
    };
    print(&format!("{} {driver}\n", styled(BOLD, "Driver:")))?;
    Ok(devices[index])
}

fn create_device(
    instance: &ash::Instance,
    physical: vk::PhysicalDevice,
) -> Result<(ash::Device, u32)> {
    // SAFETY: the instance enumerated this device.
    let (families, offered) = unsafe {
        (
            instance.get_physical_device_queue_family_properties(physical),
            instance.enumerate_device_extension_properties(physical)?,
        )
    };
    let family =
        families.iter().position(|family| family.queue_flags.contains(vk::QueueFlags::GRAPHICS));
    let family = family.context("the device cannot draw")? as u32;
    let is_offered =
        |name: &&CStr| offered.iter().any(|known| known.extension_name_as_c_str() == Ok(name));
    // Without the layer, the mistakes below would reach the driver.
    ensure!(
        is_offered(&qcom::tile_properties::NAME),
        "the layer is not loaded, or offers no extensions"
    );

    let wanted = [
        qcom::tile_properties::NAME,
        huawei::subpass_shading::NAME,
        vk::KHR_MAINTENANCE5_NAME,
        vk::KHR_DYNAMIC_RENDERING_NAME,
        vk::KHR_SYNCHRONIZATION2_NAME,
    ];
    let names: Vec<_> = wanted.into_iter().filter(is_offered).map(CStr::as_ptr).collect();
    let queues =
        [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
    let mut feature = vk::PhysicalDeviceTilePropertiesFeaturesQCOM::default().tile_properties(true);
    let info =
        vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
    // SAFETY: only what the device offers is enabled.
    Ok((unsafe { instance.create_device(physical, &info.push_next(&mut feature), None) }?, family))
}

fn show(command: &str, answer: vk::Extent2D) -> Result<Status> {
    print(&format!("  {command:<50}{}x{}\n", answer.width, answer.height))
}

fn ask(instance: &ash::Instance, device: &ash::Device, scene: &Scene<'_>) -> Result<()> {
    print(&styled(BOLD, "\nAnswers for 1920x1080, RGBA8 + D32\n"))?;
    let handle = device.handle();
    // SAFETY: the device is live, and the names are C strings.
    let find = |name: &CStr| unsafe { instance.get_device_proc_addr(handle, name.as_ptr()) };
    // SAFETY: the render pass is live.
    show("vkGetRenderAreaGranularity", unsafe {
        device.get_render_area_granularity(scene.render_pass)
    })?;

    let mut answer = vk::Extent2D::default();
    if let Some(command) = find(c"vkGetRenderingAreaGranularityKHR") {
        let info = vk::RenderingAreaInfoKHR::default()
            .color_attachment_formats(&[COLOR])
            .depth_attachment_format(DEPTH);
        // SAFETY: the command has this type, and its arguments are valid.
        unsafe {
            mem::transmute::<Erased, vk::PFN_vkGetRenderingAreaGranularityKHR>(command)(
                handle,
                &info,
                &mut answer,
            )
        };
        show("vkGetRenderingAreaGranularity", answer)?;
    }

    let tiles = qcom::tile_properties::Device::new(instance, device);
    let (mut count, mut tile) = (1, vk::TilePropertiesQCOM::default());
    // SAFETY: the extension is enabled, and there is room for `count` elements.
    unsafe {
        (tiles.fp().get_framebuffer_tile_properties_qcom)(
            handle,
            scene.framebuffer,
            &mut count,
            &mut tile,
        )
    }
    .result()?;
    show(
        "vkGetFramebufferTilePropertiesQCOM",
        vk::Extent2D { width: tile.tile_size.width, height: tile.tile_size.height },
    )?;

    if find(c"vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI").is_some() {
        let shading = huawei::subpass_shading::Device::new(instance, device);
        let query = shading.fp().get_device_subpass_shading_max_workgroup_size_huawei;
        // SAFETY: the extension is enabled, and the arguments are valid.
        unsafe { query(handle, scene.render_pass, ptr::from_mut(&mut answer)) }.result()?;
        show("vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI", answer)?;
    }
    Ok(())
}

type Erased = unsafe extern "system" fn();

fn make_mistakes(instance: &ash::Instance, device: &ash::Device, scene: &Scene<'_>) -> Result<()> {
    print(&styled(BOLD, "\nMistake 1: asking about a destroyed render pass\n"))?;
    let stale = demo_scene::render_pass(device)?;
    // SAFETY: the layer keeps the invalid call from the driver.
    unsafe {
        device.destroy_render_pass(stale, None);
        let _harmless = device.get_render_area_granularity(stale);
    }

    print(&styled(BOLD, "\nMistake 2: a render area off the tile grid\n"))?;
    let debug = ext::debug_utils::Device::new(instance, device);
    let name = vk::DebugUtilsObjectNameInfoEXT::default()
        .object_handle(scene.render_pass)
        .object_name(c"overlay pass");
    let area = vk::Rect2D {
        offset: vk::Offset2D { x: 100, y: 50 },
        extent: vk::Extent2D { width: SIZE.width / 3, height: 355 },
    };
    let begin = vk::RenderPassBeginInfo::default()
        .render_pass(scene.render_pass)
        .framebuffer(scene.framebuffer);
    // SAFETY: this is a valid recording.
    unsafe {
        debug.set_debug_utils_object_name(&name)?;
        device.begin_command_buffer(scene.commands, &Default::default())?;
        debug.cmd_begin_debug_utils_label(
            scene.commands,
            &vk::DebugUtilsLabelEXT::default().label_name(c"minimap"),
        );
        device.cmd_begin_render_pass(
            scene.commands,
            &begin.render_area(area).clear_values(
                &[vk::ClearValue { color: vk::ClearColorValue { uint32: [0; 4] } }; 2],
            ),
            vk::SubpassContents::INLINE,
        );
        device.cmd_end_render_pass(scene.commands);
        debug.cmd_end_debug_utils_label(scene.commands);
    }

    print(&styled(BOLD, "\nMistake 3: storing depth that nothing reads\n"))?;
    print("  That is known only once the image is overwritten or destroyed.\n")?;
    // SAFETY: the pass above has been recorded.
    unsafe { scene.finish(area) }
}
