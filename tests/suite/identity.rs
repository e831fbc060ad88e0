//! Every property query reports the profile's GPU, and Khronos validation still finds nothing.

use ash::vk::{
    self, AttachmentLoadOp as Load, AttachmentStoreOp as Store, ImageUsageFlags as Usage,
    MemoryPropertyFlags as Memory,
};
use rig::*;

const MINE: &str = r#"{"format_version": 1, "extends": "generic", "identity": {"vendor_id": "0x13b5", "device_id": 7,
    "device_name": "Mine", "driver_id": 9, "driver_name": "Ours", "lazily_allocated_memory": true}}"#;

fn posing(setup: Setup, profile: &str) -> Setup {
    setup.set("profile", profile).set("identity", "true").file("mine.json", MINE)
}

/// Vendor, device, name and driver, which every route has to agree on.
fn who(app: &App) -> (u32, u32, String, i32) {
    let (mut driver, mut v12) = (
        vk::PhysicalDeviceDriverProperties::default(),
        vk::PhysicalDeviceVulkan12Properties::default(),
    );
    let mut second =
        vk::PhysicalDeviceProperties2::default().push_next(&mut driver).push_next(&mut v12);
    // SAFETY: the physical device is the instance's.
    let first = unsafe {
        app.instance.get_physical_device_properties2(app.physical, &mut second);
        app.instance.get_physical_device_properties(app.physical)
    };
    assert_eq!(format!("{first:?}"), format!("{:?}", second.properties));
    assert_eq!((driver.driver_id, driver.driver_name), (v12.driver_id, v12.driver_name));
    assert_eq!(driver.driver_info, v12.driver_info);
    let is_a_built_in = first.vendor_id == 0x5143 || first.vendor_id == 0x14e4;
    let version = (first.driver_version, driver.driver_info_as_c_str().unwrap());
    assert_eq!(version == (vk::make_api_version(0, 26, 2, 6), c"Mesa 26.2.6"), is_a_built_in);
    (
        first.vendor_id,
        first.device_id,
        first.device_name_as_c_str().unwrap().to_str().unwrap().into(),
        driver.driver_id.as_raw(),
    )
}

fn lazy_type(app: &App) -> Option<u32> {
    let mut second = vk::PhysicalDeviceMemoryProperties2::default();
    // SAFETY: the physical device is the instance's.
    let first = unsafe {
        app.instance.get_physical_device_memory_properties2(app.physical, &mut second);
        app.instance.get_physical_device_memory_properties(app.physical)
    };
    assert_eq!(first.memory_type_count, second.memory_properties.memory_type_count);
    first
        .memory_types_as_slice()
        .iter()
        .position(|kind| kind.property_flags.contains(Memory::LAZILY_ALLOCATED))
        .map(|index| index as u32)
}

#[test]
fn the_device_is_the_profiles_gpu_only_when_asked() {
    for setup in Setup::each(&[Driver::Lavapipe, Driver::SwiftShader]) {
        for (profile, right, is_lazy) in [
            ("adreno-740", (0x5143, 0x43050a01, "Turnip Adreno (TM) 740", 18), true),
            ("videocore-7", (0x14e4, 0x55701c33, "V3D 7.1.7.0", 19), false),
            ("mine.json", (0x13b5, 7, "Mine", 9), true),
        ] {
            posing(setup.clone(), profile).run(|| {
                let app = App::default();
                assert_eq!(
                    (who(&app), lazy_type(&app).is_some()),
                    ((right.0, right.1, right.2.into(), right.3), is_lazy)
                );
            });
        }
        setup.set("profile", "adreno-740").run(|| {
            let app = App::default();
            assert!(who(&app).0 != 0x5143 && lazy_type(&app).is_none());
        });
    }
}

#[test]
#[cfg(all(unix, target_arch = "x86_64"))]
fn of_a_cpu_and_a_gpu_only_the_gpu_has_it() {
    let (cpu, gpu) = (parts::lavapipe(), parts::target_folder().join("rig/mock.json"));
    for drivers in [[&cpu, &gpu], [&gpu, &cpu]] {
        let drivers = std::env::join_paths(drivers).unwrap();
        let setup = Setup::lavapipe().env("VK_LOADER_DISABLE_SELECT", "1");
        posing(setup, "adreno-740").env("VK_ICD_FILENAMES", drivers.to_str().unwrap()).run(|| {
            let mut app = App::default();
            // SAFETY: the instance is live.
            let devices = unsafe { app.instance.enumerate_physical_devices() }.unwrap();
            let mut names = Vec::from_iter(devices.into_iter().map(|device| {
                app.physical = device;
                // SAFETY: the device is the instance's.
                let properties = unsafe { app.instance.get_physical_device_properties(device) };
                let name = properties.device_name_as_c_str().unwrap().to_str().unwrap();
                (name[..6].to_owned(), lazy_type(&app).is_some())
            }));
            names.sort();
            assert_eq!(names, [("Turnip".into(), true), ("llvmpi".into(), false)]);
        });
    }
}

#[test]
fn every_real_gpu_has_an_identity_and_a_profile_without_one_says_so() {
    for name in tilewise_core::internal::gpu::profile::builtin_names() {
        let profile = tilewise_core::internal::gpu::profile::Profile::load(name, &[]).unwrap();
        assert_eq!(
            profile.identity.is_some(),
            name.contains('-') && !name.starts_with("huawei"),
            "{name}"
        );
    }
    posing(Setup::lavapipe(), "stress").run_then(
        || drop(App::default()),
        |outcome| expect_in(&outcome.stderr, &[SETTINGS, "identity"]),
    );
}

fn use_a_pipeline_cache(device: &Device<'_>) {
    let raw = &device.raw;
    // SAFETY: the second cache is given the first one's data.
    let data = unsafe {
        let data = raw
            .get_pipeline_cache_data(
                device.own(raw.create_pipeline_cache(&Default::default(), None).unwrap()),
            )
            .unwrap();
        device.own(
            raw.create_pipeline_cache(
                &vk::PipelineCacheCreateInfo::default().initial_data(&data),
                None,
            )
            .unwrap(),
        );
        data
    };
    assert_eq!(data[8..16], [0x13b5u32.to_le_bytes(), 0xa867_0000u32.to_le_bytes()].concat());
}

/// A multisampled attachment in lazily allocated memory, which no other image accepts.
fn lazy_picture(device: &Device<'_>) -> Picture {
    let (lazy, raw) = (lazy_type(device.app).unwrap(), &device.raw);
    let spec = ImageSpec { samples: 4, ..ImageSpec::new(RGBA8, (64, 64)) };
    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(RGBA8)
        .extent(area(0, 0, 64, 64).extent.into());
    let info = info
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_4)
        .usage(Usage::COLOR_ATTACHMENT | Usage::TRANSIENT_ATTACHMENT);
    // SAFETY: the image is valid, and is bound to a type that it accepts.
    let image = unsafe {
        assert_eq!(
            raw.get_image_memory_requirements(device.image(spec)).memory_type_bits >> lazy,
            0
        );
        let image = device.own(raw.create_image(&info, None).unwrap());
        let needs = raw.get_image_memory_requirements(image);
        let memory = device.memory(needs.memory_type_bits(needs.memory_type_bits & 1 << lazy));
        raw.bind_image_memory(image, memory, 0).unwrap();
        assert!(raw.get_device_memory_commitment(memory) <= needs.size);
        image
    };
    Picture { image, view: device.try_view_of(image, spec).unwrap(), spec }
}

#[test]
fn a_program_draws_through_lazy_memory_and_khronos_sees_nothing_invalid() {
    for setup in Setup::each(&[Driver::Lavapipe, Driver::SwiftShader]) {
        for setup in setup.between_khronos() {
            posing(setup, "mali-g610").run(|| {
                let app = App::default();
                let device = app.device();
                use_a_pipeline_cache(&device);
                let (many, commands) = (lazy_picture(&device), device.commands());
                commands.transition(&many, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL);
                let one = commands.fresh(ImageSpec::new(RGBA8, (64, 64)));
                commands.paint_as(
                    &Rendering::of(&[Use(many, Load::CLEAR, Store::DONT_CARE)])
                        .resolving_to(&one)
                        .info(one.whole()),
                    &[area(3, 3, 10, 7)],
                );
                assert_eq!(
                    commands.finish_with(&one).chunks(4).filter(|pixel| pixel == &[255; 4]).count(),
                    70
                );
                drop(device);
                app.inbox.expect_silence();
            });
        }
    }
}

#[test]
fn the_lazy_type_comes_before_amds_coherent_ones_which_still_work() {
    posing(Setup::fake("coherent"), "mali-g610").run(|| {
        static ALLOCATED: std::sync::Mutex<Vec<u32>> = std::sync::Mutex::new(Vec::new());
        fake::on("vkAllocateMemory", |address| {
            let info: vk::MemoryAllocateInfo<'_> = fake::peek(address);
            ALLOCATED.lock().unwrap().push(info.memory_type_index);
            vk::Result::SUCCESS
        });
        let app = App::default();
        let device = app.device();
        // SAFETY: the fake tiler does not look at the buffer.
        let (memory, needs) = unsafe {
            let memory = app.instance.get_physical_device_memory_properties(app.physical);
            (memory, device.raw.get_buffer_memory_requirements(vk::Buffer::null()))
        };
        let added = memory.memory_types_as_slice().iter();
        let added = added.map(|kind| kind.property_flags ^ Memory::DEVICE_LOCAL);
        assert!(added.eq([Memory::empty(), Memory::LAZILY_ALLOCATED, Memory::DEVICE_COHERENT_AMD]));
        assert_eq!(needs.memory_type_bits, 0b101);
        (0..3).for_each(|index| _ = device.memory(needs.memory_type_bits(1 << index)));
        assert_eq!(*ALLOCATED.lock().unwrap(), [0, 0, 1]);
    });
}
