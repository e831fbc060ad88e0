//! The ways to enable and disable the layer.

use std::ffi::{CStr, c_char};

use ash::vk;
use rig::*;
use serde_json::json;
use tilewise_core::internal::{LAYER_NAME, launch::manifest};

const NAME: &CStr = c"VK_LAYER_TILEWISE_tiling";

fn is_active(layers: &[&CStr]) -> bool {
    let app = App::with(AppOptions { layers, ..Default::default() });
    let device = app.device();
    device.granularity(device.render_pass(&PassSpec::simple())) == (16, 16)
}

fn times_listed() -> usize {
    // SAFETY: the call has no arguments to get wrong.
    let layers = unsafe { App::entry().0.enumerate_instance_layer_properties() }.unwrap();
    let names: std::collections::BTreeSet<_> =
        layers.iter().map(|layer| layer.layer_name).collect();
    assert_eq!(names.len(), layers.len(), "a layer is listed twice");
    layers.iter().filter(|layer| layer.layer_name_as_c_str() == Ok(NAME)).count()
}

#[test]
fn each_way_of_enabling_loads_it_once_and_disabling_wins() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        let setup = setup.not_enabled().set("mode", "emulate").with_findings();
        let ways: [(Setup, &[&CStr]); 5] = [
            (setup.clone().env("VK_INSTANCE_LAYERS", LAYER_NAME), &[]),
            (setup.clone().env("TILEWISE_ENABLE", "1"), &[]),
            (setup.clone().env("VK_LOADER_LAYERS_ENABLE", "*TILEWISE*"), &[]),
            (setup.clone(), &[NAME]),
            (
                setup.clone().env("TILEWISE_ENABLE", "1").env("VK_INSTANCE_LAYERS", LAYER_NAME),
                &[NAME],
            ),
        ];
        for (way, layers) in ways {
            way.run_then(
                || assert!(is_active(layers) && times_listed() == 1),
                |outcome| assert_eq!(outcome.findings("run").len(), 1),
            );
            way.env("TILEWISE_DISABLE", "1").run(|| assert!(!is_active(&[])));
        }
        setup.run(|| {
            let _app = App::default();
            assert!(!os::is_loaded(manifest::LIBRARY_FILE_NAME));
            assert_eq!(times_listed(), 1);
        });
    }
}

#[test]
#[cfg(unix)]
fn a_program_that_did_not_enable_it_hears_nothing_of_it() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        for hiding in ["VK_LAYER_PATH", "VK_IMPLICIT_LAYER_PATH"] {
            let setup = setup.clone().not_enabled().env(hiding, "/nowhere");
            setup.env("VK_LOADER_DEBUG", "error,warn").run_then(
                || drop(App::default()),
                |outcome| assert!(!outcome.stderr.contains("TILEWISE"), "{}", outcome.stderr),
            );
        }
    }
}

#[test]
fn every_instance_extension_that_is_listed_can_be_enabled() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        let is_current = setup.loader == Loader::Current;
        setup.env("TILEWISE_ENABLE", "1").run(|| {
            let app = App::default();
            // SAFETY: the call has no arguments to get wrong.
            let listed =
                unsafe { app.entry.enumerate_instance_extension_properties(None) }.unwrap();
            let names: Vec<_> = listed.iter().map(|known| known.extension_name.as_ptr()).collect();
            let info = vk::InstanceCreateInfo::default().enabled_extension_names(&names);
            // SAFETY: the create info is valid.
            unsafe { app.entry.create_instance(&info, None) }.unwrap();
            let has_settings = listed
                .iter()
                .any(|known| known.extension_name_as_c_str() == Ok(vk::EXT_LAYER_SETTINGS_NAME));
            assert!(has_settings || !is_current);
        });
    }
}

#[test]
fn a_manifest_for_another_architecture_does_not_hide_ours() {
    let foreign = manifest::manifest("/no/such/32-bit.so", manifest::ManifestKind::Implicit)
        .replace(&format!("\"{}\"", usize::BITS), &format!("\"{}\"", 96 - usize::BITS));
    for setup in Setup::each(&[Driver::Lavapipe]) {
        for (first, second) in [(true, false), (false, true)] {
            let ours = manifest::manifest(
                parts::layer_library().to_str().unwrap(),
                manifest::ManifestKind::Implicit,
            );
            let pick = |is_foreign| if is_foreign { foreign.clone() } else { ours.clone() };
            let setup = setup
                .clone()
                .not_installed()
                .env("TILEWISE_ENABLE", "1")
                .set("mode", "emulate")
                .with_findings();
            let setup = setup.file(".config/vulkan/implicit_layer.d/a.json", pick(first));
            setup.file(".local/share/vulkan/implicit_layer.d/a.json", pick(second)).run_then(
                || {
                    let _app = App::default();
                    assert_eq!(times_listed(), 1);
                },
                |outcome| assert_eq!(outcome.findings("run").len(), 1),
            );
        }
    }
}

#[test]
fn it_works_between_a_sloppy_layer_and_a_strict_one() {
    let mut sloppy = parts::layer_manifest("VK_LAYER_TEST_sloppy", &parts::fake_library());
    sloppy["layer"]["functions"] =
        json!({ "vkNegotiateLoaderLayerInterfaceVersion": "sloppy_negotiate" });
    for setup in Setup::each(&[Driver::Fake("")]) {
        setup.layer_above(sloppy.clone()).set("mode", "emulate").run(|| {
            let calls = fake::calls_during(|| assert!(is_active(&[])));
            assert_eq!(calls[..3], ["vkCreateInstance", "sloppy vkCreateDevice", "vkCreateDevice"]);
        });
    }
}

#[test]
fn the_handshake_and_the_layers_own_extension_list_follow_the_loaders_rules() {
    #[repr(C)]
    struct Negotiation(u32, usize, u32, Option<vk::PFN_vkGetInstanceProcAddr>, usize, usize);
    Setup::lavapipe().run(|| {
        // SAFETY: it is our own library.
        let library = unsafe { libloading::Library::new(parts::layer_library()) }.unwrap();
        // SAFETY: the symbol has this type.
        let negotiate = unsafe {
            library.get::<extern "system" fn(&mut Negotiation) -> vk::Result>(
                "vkNegotiateLoaderLayerInterfaceVersion",
            )
        }
        .unwrap();
        assert_eq!(
            negotiate(&mut Negotiation(1, 0, 1, None, 0, 0)),
            vk::Result::ERROR_INITIALIZATION_FAILED
        );
        let mut newer = Negotiation(1, 0, 9, None, 0, 0);
        assert_eq!((negotiate(&mut newer), newer.2), (vk::Result::SUCCESS, 2));

        let name = c"vkEnumerateInstanceExtensionProperties";
        // SAFETY: the command of this name has this type.
        let enumerate: extern "system" fn(*const c_char, &mut u32, usize) -> vk::Result = unsafe {
            std::mem::transmute(newer.3.unwrap()(vk::Instance::null(), name.as_ptr()).unwrap())
        };
        let mut count = 0;
        assert_eq!((enumerate(NAME.as_ptr(), &mut count, 0), count), (vk::Result::SUCCESS, 1));
        assert_eq!(enumerate(std::ptr::null(), &mut count, 0), vk::Result::ERROR_LAYER_NOT_PRESENT);
    });
}
