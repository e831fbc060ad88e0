//! The ways to read or write an image that need an extension: presents, heaps and addresses.

use std::{ffi::c_void, ptr};

use ash::khr;

use super::*;

#[test]
fn a_present_of_undefined_contents_is_a_bug() {
    for (store, ids) in [(Store::STORE, &[][..]), (Store::DONT_CARE, &["read-of-undefined"])] {
        let body = || {
            let app = App::default();
            let device = app.device_with(&[khr::swapchain::NAME], ptr::null()).unwrap();
            let (swapchains, commands) =
                (khr::swapchain::Device::new(&app.instance, &device.raw), device.commands());
            let info = vk::SwapchainCreateInfoKHR::default()
                .image_format(RGBA8)
                .image_extent(vk::Extent2D { width: SIZE.0, height: SIZE.1 })
                .image_usage(Usage::COLOR_ATTACHMENT)
                .image_array_layers(1);
            // SAFETY: the fake tiler needs no surface, and gives out its images in any order.
            unsafe {
                let swapchain = [swapchains.create_swapchain(&info, None).unwrap()];
                let (image, spec) =
                    (swapchains.get_swapchain_images(swapchain[0]).unwrap()[0], color());
                let picture =
                    Picture { image, view: device.try_view_of(image, spec).unwrap(), spec };
                commands.transition(&picture, Layout::UNDEFINED, Layout::GENERAL);
                commands.paint(&[Use(picture, Load::CLEAR, store)], &marks());
                commands.transition(&picture, Layout::GENERAL, Layout::PRESENT_SRC_KHR);
                commands.end();
                commands.submit();
                let present =
                    vk::PresentInfoKHR::default().swapchains(&swapchain).image_indices(&[0]);
                swapchains.queue_present(device.raw.get_device_queue(0, 0), &present).unwrap();
            }
        };
        following(Setup::fake("")).run_then(body, |outcome| {
            assert_eq!(cause_ids(outcome), ids);
            outcome.report(&["--deny", "undefined"]).exited(ids.len() as i32);
            for cause in outcome.verdict()["causes"].as_array().unwrap() {
                assert_eq!(
                    (&cause["command"], &cause["edits"][0]["command"]),
                    (&json!("vkQueuePresentKHR"), &json!("vkCmdBeginRendering"))
                );
            }
        });
    }
}

/// How the structures below start. `ash` does not have them yet.
#[repr(C)]
struct Header(u32, *const c_void);

#[repr(C)]
struct ImageDescriptorInfo<'a> {
    header: Header,
    view: &'a vk::ImageViewCreateInfo<'a>,
    layout: Layout,
}

#[repr(C)]
struct ResourceDescriptorInfo<'a> {
    header: Header,
    kind: vk::DescriptorType,
    image: &'a ImageDescriptorInfo<'a>,
}

#[repr(C)]
struct HostAddressRange(*mut u8, usize);

type WriteResourceDescriptors = unsafe extern "system" fn(
    vk::Device,
    u32,
    &ResourceDescriptorInfo<'_>,
    &HostAddressRange,
) -> vk::Result;

#[test]
fn an_image_in_a_descriptor_heap_may_be_read_by_a_shader() {
    for is_in_heap in [false, true] {
        let body = || {
            let app = App::default();
            let device = app.device_with(&[c"VK_EXT_descriptor_heap"], ptr::null()).unwrap();
            let (commands, mut heap) = (device.commands(), [0; 256]);
            let view = &vk::ImageViewCreateInfo::default().image(drawn(&commands, color()).image);
            let image = &ImageDescriptorInfo {
                header: Header(1_000_135_001, ptr::null()),
                view,
                layout: Layout::GENERAL,
            };
            let (header, kind) =
                (Header(1_000_135_002, ptr::null()), vk::DescriptorType::SAMPLED_IMAGE);
            let (resource, range) = (
                ResourceDescriptorInfo { header, kind, image },
                HostAddressRange(heap.as_mut_ptr(), heap.len()),
            );
            // SAFETY: the extension is enabled, and the heap has room.
            is_in_heap.then(|| unsafe {
                let write =
                    device.command::<WriteResourceDescriptors>(c"vkWriteResourceDescriptorsEXT");
                write(device.handle, 1, &resource, &range).result().unwrap()
            });
            commands.end();
            commands.submit();
        };
        on_mock().run_then(body, |outcome| {
            assert_eq!(
                cause_ids(outcome),
                if is_in_heap { &[][..] } else { &["store-never-read"] }
            );
            assert_eq!(
                outcome.verdict()["traffic"]["unjudged_bytes"],
                u64::from(is_in_heap) * WHOLE
            );
        });
    }
}

#[repr(C)]
struct DeviceMemoryImageCopy {
    header: Header,
    address: vk::DeviceAddress,
    size: vk::DeviceSize,
    flags: u32,
    row_length: u32,
    image_height: u32,
    layers: vk::ImageSubresourceLayers,
    layout: Layout,
    offset: vk::Offset3D,
    extent: vk::Extent3D,
}

#[repr(C)]
struct CopyDeviceMemoryImageInfo<'a> {
    header: Header,
    image: vk::Image,
    region_count: u32,
    regions: &'a DeviceMemoryImageCopy,
}

type CopyByAddress = unsafe extern "system" fn(vk::CommandBuffer, &CopyDeviceMemoryImageInfo<'_>);

#[test]
fn a_copy_by_address_reads_or_overwrites_its_image() {
    let (from_image, to_image) = (c"vkCmdCopyImageToMemoryKHR", c"vkCmdCopyMemoryToImageKHR");
    for (store, copy, width, ids) in [
        (Store::STORE, from_image, SIZE.0, &[][..]),
        (Store::DONT_CARE, from_image, SIZE.0, &["read-of-undefined"]),
        (Store::STORE, to_image, SIZE.0, &["store-never-read"]),
        (Store::STORE, to_image, SIZE.0 / 2, &[]),
    ] {
        let body = || {
            let app = App::default();
            let device =
                app.device_with(&[c"VK_KHR_device_address_commands"], ptr::null()).unwrap();
            let commands = device.commands();
            let picture = commands.fresh(color());
            commands.paint(&[Use(picture, Load::CLEAR, store)], &marks());
            let regions = &DeviceMemoryImageCopy {
                header: Header(1_000_318_002, ptr::null()),
                address: 0x1000,
                size: WHOLE,
                flags: 0,
                row_length: 0,
                image_height: 0,
                layers: vk::ImageSubresourceLayers::default()
                    .aspect_mask(vk::ImageAspectFlags::COLOR)
                    .layer_count(1),
                layout: Layout::GENERAL,
                offset: vk::Offset3D::default(),
                extent: vk::Extent3D { width, height: SIZE.1, depth: 1 },
            };
            let (header, image) = (Header(1_000_318_003, ptr::null()), picture.image);
            let info = CopyDeviceMemoryImageInfo { header, image, region_count: 1, regions };
            // SAFETY: the extension is enabled, and the driver does not use the address.
            unsafe { device.command::<CopyByAddress>(copy)(commands.handle, &info) };
            (copy == to_image).then(|| commands.download(&picture));
            commands.end();
            commands.submit();
        };
        on_mock().run_then(body, |outcome| assert_eq!(cause_ids(outcome), ids));
    }
}
