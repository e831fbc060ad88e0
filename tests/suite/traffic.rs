//! Tile traffic: each kind of waste, its fix, and the near neighbours that are no waste.

use ash::vk::{
    self, AttachmentLoadOp as Load, AttachmentStoreOp as Store, ImageLayout as Layout,
    ImageUsageFlags as Usage,
};
use rig::*;
use serde_json::{Value, json};

const SIZE: Size = (128, 64);
/// The bytes of one whole attachment.
const WHOLE: u64 = 128 * 64 * 4;

type Scene<'a> = &'a dyn Fn(&Device<'_>, &Commands<'_>) -> Picture;

fn color() -> ImageSpec {
    ImageSpec {
        usage: Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED,
        ..ImageSpec::new(RGBA8, SIZE)
    }
}

fn transient(format: vk::Format) -> ImageSpec {
    ImageSpec { usage: Usage::TRANSIENT_ATTACHMENT, ..ImageSpec::new(format, SIZE) }
}

fn marks() -> [vk::Rect2D; 2] {
    [area(3, 3, 20, 9), area(40, 20, 7, 11)]
}

fn following(setup: Setup) -> Setup {
    setup.set("profile", "mali-g610").set("check_traffic", "true").with_findings()
}

struct Measured {
    pixels: Vec<u8>,
    /// Each id, without its prefix, with its bytes.
    waste: Value,
    moved: u64,
    verdict: Value,
}

/// Records the scene, submits it, and reads back the picture that it gives. It has to be valid.
fn measure(scene: Scene<'_>) -> Option<Measured> {
    let setup = following(Setup::lavapipe()).between_khronos().pop().unwrap();
    let outcome = setup.run(|| {
        let app = App::default();
        let device = app.device();
        let commands = device.commands();
        std::fs::write("pixels", commands.finish_with(&scene(&device, &commands))).unwrap();
        drop(device);
        let heard = app.inbox.take();
        assert!(heard.iter().all(|one| one.id.starts_with("TILEWISE-")), "{heard:#?}");
        std::fs::write("heard", heard.into_iter().map(|one| one.id).collect::<String>()).unwrap();
    })?;
    let verdict = outcome.verdict();
    let causes = verdict["causes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|cause| (cause["id"].as_str().unwrap(), &cause["bytes"]));
    assert!(causes.clone().all(|(id, _)| outcome.read("heard").contains(id)));
    Some(Measured {
        pixels: std::fs::read(outcome.path("pixels")).unwrap(),
        waste: causes.map(|(id, bytes)| json!([&id[9..], bytes])).collect(),
        moved: ["loaded_bytes", "stored_bytes"]
            .iter()
            .map(|field| verdict["traffic"][field].as_u64().unwrap())
            .sum(),
        verdict,
    })
}

/// The fix leaves the pixels as they are, and saves the bytes that were predicted.
#[track_caller]
fn expect_fix(id: &str, bytes: u64, scene: impl Fn(&Device<'_>, &Commands<'_>, bool) -> Picture) {
    let [Some(before), Some(after)] = [false, true]
        .map(|is_fixed| measure(&|device, commands| scene(device, commands, is_fixed)))
    else {
        return;
    };
    assert_eq!((before.waste, after.waste), (json!([[id, bytes]]), json!([])));
    assert!(
        before.pixels == after.pixels && before.pixels.chunks(4).any(|pixel| pixel == [255; 4])
    );
    let saved = if id == "could-be-transient" { 0 } else { bytes };
    assert_eq!(
        (before.moved - after.moved, &before.verdict["traffic"]["avoidable_bytes"]),
        (saved, &json!(saved))
    );
}

#[track_caller]
fn expect_waste(right: Value, scene: Scene<'_>) {
    if let Some(measured) = measure(scene) {
        assert_eq!(measured.waste, right);
    }
}

#[track_caller]
fn expect_none(scene: Scene<'_>) {
    expect_waste(json!([]), scene);
}

fn drawn(commands: &Commands<'_>, spec: ImageSpec) -> Picture {
    let picture = commands.fresh(spec);
    commands.paint(&[Use(picture, Load::CLEAR, Store::STORE)], &marks()[..1]);
    picture
}

#[test]
fn a_store_that_is_never_read() {
    expect_fix("store-never-read", WHOLE, |_, commands, is_fixed| {
        let (picture, depth) = (commands.fresh(color()), commands.fresh(transient(D32)));
        let store = if is_fixed { Store::DONT_CARE } else { Store::STORE };
        commands.paint(
            &[Use(picture, Load::CLEAR, Store::STORE), Use(depth, Load::CLEAR, store)],
            &marks(),
        );
        picture
    });
    expect_waste(json!([["store-never-read", WHOLE]]), &|_, commands| {
        let picture = drawn(commands, color());
        commands.transition(&picture, Layout::UNDEFINED, Layout::GENERAL);
        commands.paint(&[Use(picture, Load::CLEAR, Store::STORE)], &[]);
        picture
    });
    // Only a part of it is overwritten.
    expect_none(&|_, commands| {
        let picture = drawn(commands, color());
        commands.paint_as(
            &Rendering::of(&[Use(picture, Load::CLEAR, Store::STORE)]).info(area(0, 0, 64, 64)),
            &[],
        );
        picture
    });
    // The same line of code stores something that is needed at another time.
    expect_none(&|_, commands| {
        let picture = commands.fresh(color());
        for _ in 0..std::hint::black_box(2) {
            commands.paint(&[Use(picture, Load::CLEAR, Store::STORE)], &marks());
        }
        picture
    });
}

#[test]
fn each_level_and_each_layer_is_followed_apart() {
    expect_waste(json!([["store-never-read", WHOLE / 4]]), &|device, commands| {
        let small = drawn(commands, ImageSpec { mip_level: 1, ..color() });
        let large = Picture {
            view: device.try_view_of(small.image, color()).unwrap(),
            spec: color(),
            ..small
        };
        commands.transition(&large, Layout::UNDEFINED, Layout::GENERAL);
        commands.paint(&[Use(large, Load::CLEAR, Store::STORE)], &[]);
        large
    });
    // Both layers are stored by one operation, and the first is read.
    expect_none(&|_, commands| {
        let picture = commands.fresh(ImageSpec { layers: 2, ..color() });
        commands.paint_as(
            &Rendering::of(&[Use(picture, Load::CLEAR, Store::STORE)])
                .info(picture.whole())
                .layer_count(2),
            &[],
        );
        picture
    });
}

#[derive(Clone, Copy, PartialEq)]
enum Route {
    Write,
    Template,
    Push,
}

fn put_in_descriptor(
    device: &Device<'_>,
    commands: &Commands<'_>,
    picture: &Picture,
    route: Route,
) {
    let (raw, kind) = (&device.raw, vk::DescriptorType::SAMPLED_IMAGE);
    let bindings = [vk::DescriptorSetLayoutBinding::default()
        .descriptor_type(kind)
        .descriptor_count(1)
        .stage_flags(vk::ShaderStageFlags::FRAGMENT)];
    let flags = if route == Route::Push {
        vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR
    } else {
        Default::default()
    };
    let images =
        [vk::DescriptorImageInfo::default().image_view(picture.view).image_layout(Layout::GENERAL)];
    let write = vk::WriteDescriptorSet::default().descriptor_type(kind).image_info(&images);
    let (sizes, entries) = (
        [vk::DescriptorPoolSize { ty: kind, descriptor_count: 1 }],
        [vk::DescriptorUpdateTemplateEntry::default().descriptor_type(kind).descriptor_count(1)],
    );
    // SAFETY: each route is valid, as Khronos validation confirms.
    unsafe {
        let layouts = [device.own(
            raw.create_descriptor_set_layout(
                &vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&bindings),
                None,
            )
            .unwrap(),
        )];
        if route == Route::Push {
            let layout = device.own(
                raw.create_pipeline_layout(
                    &vk::PipelineLayoutCreateInfo::default().set_layouts(&layouts),
                    None,
                )
                .unwrap(),
            );
            let push = ash::khr::push_descriptor::Device::new(&device.app.instance, raw);
            return push.cmd_push_descriptor_set(
                commands.handle,
                vk::PipelineBindPoint::GRAPHICS,
                layout,
                0,
                &[write],
            );
        }
        let pool = device.own(
            raw.create_descriptor_pool(
                &vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes),
                None,
            )
            .unwrap(),
        );
        let set = raw
            .allocate_descriptor_sets(
                &vk::DescriptorSetAllocateInfo::default()
                    .descriptor_pool(pool)
                    .set_layouts(&layouts),
            )
            .unwrap()[0];
        if route == Route::Write {
            return raw.update_descriptor_sets(&[write.dst_set(set)], &[]);
        }
        let info = vk::DescriptorUpdateTemplateCreateInfo::default()
            .descriptor_update_entries(&entries)
            .descriptor_set_layout(layouts[0]);
        raw.update_descriptor_set_with_template(
            set,
            device.own(raw.create_descriptor_update_template(&info, None).unwrap()),
            images.as_ptr().cast(),
        );
    }
}

#[test]
fn an_image_in_any_kind_of_descriptor_counts_as_read() {
    // SwiftShader, the driver of the ports, has no push descriptors.
    let pushed = parts::port().is_none().then_some(Some(Route::Push));
    for route in [None, Some(Route::Write), Some(Route::Template)].into_iter().chain(pushed) {
        let right = if route.is_some() { json!([]) } else { json!([["store-never-read", WHOLE]]) };
        expect_waste(right, &|device, commands| {
            let texture = drawn(commands, color());
            route.inspect(|&route| put_in_descriptor(device, commands, &texture, route));
            drawn(commands, color())
        });
    }
}

#[test]
fn a_load_of_what_is_undefined() {
    expect_fix("load-of-undefined", WHOLE, |_, commands, is_fixed| {
        let picture = commands.fresh(color());
        commands.paint(
            &[Use(picture, if is_fixed { Load::CLEAR } else { Load::LOAD }, Store::STORE)],
            &[picture.whole()],
        );
        picture
    });
    for (store, right) in
        [(Store::DONT_CARE, json!([["load-of-undefined", WHOLE]])), (Store::STORE, json!([]))]
    {
        expect_waste(right, &|_, commands| {
            let picture = commands.fresh(color());
            commands.paint(&[Use(picture, Load::CLEAR, store)], &[]);
            commands.download(&drawn(commands, color()));
            commands.paint(&[Use(picture, Load::LOAD, Store::STORE)], &[]);
            picture
        });
    }
}

#[test]
fn a_clear_and_then_a_load() {
    expect_fix("clear-then-load", 2 * WHOLE, |_, commands, is_fixed| {
        let picture = commands.fresh(color());
        (!is_fixed).then(|| commands.clear(&picture));
        commands.paint(
            &[Use(picture, if is_fixed { Load::CLEAR } else { Load::LOAD }, Store::STORE)],
            &marks(),
        );
        picture
    });
    // The pass covers only a part; or the cleared image is read before it.
    for is_read in [false, true] {
        expect_none(&|_, commands| {
            let picture = commands.fresh(color());
            commands.clear(&picture);
            is_read.then(|| commands.download(&picture));
            let area = if is_read { picture.whole() } else { area(0, 0, 64, 64) };
            commands.paint_as(
                &Rendering::of(&[Use(picture, Load::LOAD, Store::STORE)]).info(area),
                &[],
            );
            picture
        });
    }
}

#[test]
fn a_separate_resolve() {
    let many = ImageSpec { samples: 4, ..color() };
    expect_fix("separate-resolve", 8 * WHOLE, |_, commands, is_fixed| {
        let picture = commands.fresh(color());
        if is_fixed {
            let uses = [Use(
                commands.fresh(ImageSpec { samples: 4, ..transient(RGBA8) }),
                Load::CLEAR,
                Store::DONT_CARE,
            )];
            commands.paint_as(
                &Rendering::of(&uses).resolving_to(&picture).info(picture.whole()),
                &marks()[..1],
            );
        } else {
            commands.resolve(&drawn(commands, many), &picture);
        }
        picture
    });
    // The samples are needed again.
    expect_none(&|_, commands| {
        let (samples, [first, second]) =
            (drawn(commands, many), [(); 2].map(|()| commands.fresh(color())));
        commands.resolve(&samples, &first);
        commands.paint_as(
            &Rendering::of(&[Use(samples, Load::LOAD, Store::DONT_CARE)])
                .resolving_to(&second)
                .info(second.whole()),
            &[],
        );
        second
    });
}

#[test]
fn a_split_pass() {
    expect_fix("split-pass", 2 * WHOLE, |_, commands, is_fixed| {
        let (picture, marks) = (commands.fresh(color()), marks());
        commands.paint(
            &[Use(picture, Load::CLEAR, Store::STORE)],
            &marks[..if is_fixed { 2 } else { 1 }],
        );
        (!is_fixed).then(|| commands.paint(&[Use(picture, Load::LOAD, Store::STORE)], &marks[1..]));
        picture
    });
    // It is read between them; or the second pass has another attachment.
    for is_read in [true, false] {
        expect_none(&|_, commands| {
            let depth = Use(commands.fresh(transient(D32)), Load::CLEAR, Store::DONT_CARE);
            let picture = drawn(commands, color());
            is_read.then(|| commands.download(&picture));
            commands.paint(
                &[Use(picture, Load::LOAD, Store::STORE), depth][..if is_read { 1 } else { 2 }],
                &[],
            );
            picture
        });
    }
}

#[test]
fn a_pass_is_split_across_batches_unless_the_program_waits_between_them() {
    for (waits, right) in [(false, json!([["split-pass", 2 * WHOLE]])), (true, json!([]))] {
        expect_waste(right, &|device, commands| {
            let first = device.commands();
            let picture = drawn(&first, color());
            first.end();
            if waits {
                first.submit()
            } else {
                first.submit_without_waiting()
            }
            commands.paint(&[Use(picture, Load::LOAD, Store::STORE)], &marks()[1..]);
            picture
        });
    }
}

#[test]
fn suspended_and_resumed_rendering_is_one_pass() {
    let measured = measure(&|_, commands| {
        let picture = commands.fresh(color());
        let rendering = Rendering::of(&[Use(picture, Load::CLEAR, Store::STORE)]);
        for flags in [vk::RenderingFlags::SUSPENDING, vk::RenderingFlags::RESUMING] {
            commands.paint_as(&rendering.info(picture.whole()).flags(flags), &[]);
        }
        picture
    });
    measured.inspect(|one| {
        assert_eq!(
            (one.moved, &one.verdict["traffic"]["passes"], &one.waste),
            (WHOLE, &json!(1), &json!([]))
        )
    });
}

#[test]
fn a_subpass_that_is_not_merged() {
    expect_fix("subpass-not-merged", 2 * WHOLE, |device, commands, is_fixed| {
        let picture = device.picture(color());
        let subpass = SubpassSpec { colors: vec![0], ..Default::default() };
        let second = SubpassSpec { disallows_merging: !is_fixed, ..subpass.clone() };
        let spec = PassSpec {
            subpasses: vec![subpass, second],
            clears: true,
            dependency_flags: vk::DependencyFlags::BY_REGION,
            ..PassSpec::simple()
        };
        let pass = device.render_pass2(&spec).0;
        let target = Target {
            pass,
            framebuffer: device.framebuffer(pass, &[picture.view], SIZE, 1),
            views: vec![],
        };
        let inline = vk::SubpassContents::INLINE;
        // SAFETY: the pass has two subpasses, and one attachment to clear.
        unsafe {
            device.raw.cmd_begin_render_pass(
                commands.handle,
                &target.begin_info(picture.whole()).clear_values(&[Default::default()]),
                inline,
            );
            commands.mark(&marks());
            device.raw.cmd_next_subpass(commands.handle, inline);
            device.raw.cmd_end_render_pass(commands.handle);
        }
        commands.wait();
        picture
    });
}

#[test]
fn an_image_that_could_be_transient() {
    expect_fix("could-be-transient", WHOLE, |_, commands, is_fixed| {
        let (picture, depth) = (
            commands.fresh(color()),
            commands.fresh(if is_fixed { transient(D32) } else { ImageSpec::new(D32, SIZE) }),
        );
        commands.paint(
            &[Use(picture, Load::CLEAR, Store::STORE), Use(depth, Load::CLEAR, Store::DONT_CARE)],
            &marks(),
        );
        picture
    });
}

#[test]
fn only_what_is_submitted_counts_and_each_time() {
    let measured = measure(&|device, commands| {
        let wasteful = |commands: &Commands<'_>| _ = drawn(commands, transient(RGBA8));
        let [never, reset, thrice] = [(); 3].map(|()| device.commands());
        let secondary = device.commands_at(vk::CommandBufferLevel::SECONDARY);
        [&never, &reset, &secondary].into_iter().for_each(wasteful);
        reset.restart();
        secondary.end();
        thrice.execute(&secondary);
        [&never, &reset, &thrice].into_iter().for_each(Commands::end);
        [&reset, &thrice, &thrice, &thrice].into_iter().for_each(Commands::submit);
        drawn(commands, color())
    });
    let Some(Measured { waste, verdict, .. }) = measured else { return };
    assert_eq!(
        (waste, &verdict["causes"][0]["count"]),
        (json!([["store-never-read", 3 * WHOLE]]), &json!(3))
    );
    assert_eq!((&verdict["passes_begun"], &verdict["traffic"]["passes"]), (&json!(4), &json!(4)));
}

/// Counters on Mali phones at 60 frames a second, from the `render_passes` and `msaa` samples of
/// KhronosGroup/Vulkan-Samples.
#[test]
fn the_model_is_within_15_percent_of_the_hardware_figures() {
    const MIB: f64 = 1024.0 * 1024.0;
    for (id, width, bytes_a_second) in [
        ("load-of-undefined", 2220, 600.2 * MIB),
        ("store-never-read", 2220, 554.8 * MIB),
        ("separate-resolve", 2168, 5e9),
    ] {
        let measured = measure(&|_, commands| {
            let sized = |spec| ImageSpec { size: (width, 1080), ..spec };
            let picture = commands.fresh(sized(color()));
            match id {
                "load-of-undefined" => {
                    commands.paint(&[Use(picture, Load::LOAD, Store::STORE)], &[])
                }
                "store-never-read" => commands.paint(
                    &[picture, commands.fresh(sized(transient(D32)))]
                        .map(|one| Use(one, Load::CLEAR, Store::STORE)),
                    &[],
                ),
                _ => commands.resolve(
                    &drawn(commands, ImageSpec { samples: 4, ..sized(color()) }),
                    &picture,
                ),
            }
            picture
        });
        let Some(Measured { waste, .. }) = measured else { continue };
        let ratio = waste[0][1].as_f64().unwrap() * 60.0 / bytes_a_second;
        assert!(waste[0][0] == id && (0.85..1.15).contains(&ratio), "{waste}: {ratio}");
    }
}

#[cfg(unix)]
fn on_the_mock(
    extensions: &[&std::ffi::CStr],
    body: impl FnOnce(&Device<'_>),
    check: impl FnOnce(Value),
) {
    following(Setup::new(Loader::Current, Driver::Mock)).run_then(
        || body(&App::default().device_with(extensions, std::ptr::null()).unwrap()),
        |outcome| check(outcome.verdict()),
    );
}

#[test]
#[cfg(unix)]
fn an_extension_that_hides_reads_makes_the_report_smaller_and_says_so() {
    for (extension, causes) in [(vk::KHR_MAINTENANCE1_NAME, 1), (vk::NVX_IMAGE_VIEW_HANDLE_NAME, 0)]
    {
        let body = |device: &Device<'_>| {
            let commands = device.commands();
            drawn(&commands, color());
            commands.end();
            commands.submit();
        };
        on_the_mock(&[extension], body, |verdict| {
            assert_eq!(verdict["causes"].as_array().unwrap().len(), causes);
            assert_eq!(
                verdict["notes"].to_string().contains("less waste is reported"),
                causes == 0
            );
        });
    }
}

#[test]
#[cfg(unix)]
fn frames_end_at_boundaries_and_memory_stays_flat_over_a_million() {
    let body = |device: &Device<'_>| {
        let commands = device.commands();
        drawn(&commands, transient(RGBA8));
        commands.end();
        let [early, late] = [10_000, 990_000].map(|frames| {
            (0..frames).for_each(|_| commands.submit_frame());
            os::allocated_bytes()
        });
        assert!(late < early + (256 << 10), "{early} grew to {late}");
    };
    on_the_mock(&[vk::EXT_FRAME_BOUNDARY_NAME], body, |verdict| {
        let bytes = WHOLE * 1_000_000;
        assert_eq!(
            verdict["traffic"],
            json!({ "frames": 1_000_000, "passes": 1_000_000, "loaded_bytes": 0, "stored_bytes": bytes, "avoidable_bytes": bytes })
        );
    });
}

#[test]
fn with_traffic_off_no_further_command_is_hooked() {
    let setups = [
        (Setup::lavapipe().set("profile", "mali-g610").with_findings(), false),
        (following(Setup::lavapipe()), true),
    ];
    for (setup, is_hooked) in setups {
        setup.run(|| {
            let app = App::default();
            let device = app.device();
            for command in [
                c"vkQueueSubmit",
                c"vkCmdPipelineBarrier",
                c"vkUpdateDescriptorSets",
                c"vkCmdCopyImage",
            ] {
                assert_eq!(
                    memory::is_in_the_layer(device.address_of(command).unwrap()),
                    is_hooked,
                    "{command:?}"
                );
            }
            assert!(!memory::is_in_the_layer(device.address_of(c"vkCmdDraw").unwrap()));
        });
    }
}
