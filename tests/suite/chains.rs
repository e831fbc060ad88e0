//! What the driver sees of the application's `pNext` chains, and that they are left as they were.

use std::{ffi::c_void, ptr, sync::mpsc};

use ash::vk::{self, StructureType as Type};
use rig::{memory::Page, *};

const INVENTED: Type = Type::from_raw(1_999_000_001);
const TILE_FEATURE: Type = Type::PHYSICAL_DEVICE_TILE_PROPERTIES_FEATURES_QCOM;

/// Stands for a feature structure, or for a large one that is newer than the layer.
#[repr(C)]
#[derive(Clone, Copy)]
struct Node {
    s_type: Type,
    next: *const c_void,
    payload: [u32; 100],
}

/// Each structure is placed at the very end of a read-only page.
fn read_only_chain(types: &[Type]) -> (Vec<Page>, *const c_void) {
    let pages: Vec<_> = types.iter().map(|_| Page::default()).collect();
    let head = types.iter().zip(&pages).rev().fold(ptr::null(), |next, (&s_type, page)| {
        let node =
            page.put(Node { s_type, next, payload: std::array::from_fn(|index| index as u32 + 1) });
        page.protect(os::Protection::Read);
        node.0 as _
    });
    (pages, head)
}

fn types_seen_by(command: &str) -> mpsc::Receiver<Vec<Type>> {
    let (send, seen) = mpsc::channel();
    fake::on(command, move |structure| {
        let chain = fake::chain_of(structure).into_iter().skip(1);
        let chain: Vec<_> =
            chain.filter(|&(s_type, _)| s_type != Type::LOADER_DEVICE_CREATE_INFO).collect();
        for &(_, address) in chain.iter().filter(|&&(s_type, _)| s_type == INVENTED) {
            assert!(fake::peek::<Node>(address).payload.into_iter().eq(1..=100));
        }
        send.send(chain.into_iter().map(|(s_type, _)| s_type).collect()).unwrap();
        vk::Result::SUCCESS
    });
    seen
}

#[test]
fn the_feature_reaches_only_a_driver_that_has_it_and_unknown_structures_arrive_whole() {
    for traits in ["", "qcom"] {
        for setup in Setup::each(&[Driver::Fake(traits)]) {
            setup.set("mode", "emulate").run(|| {
                let (app, seen) = (App::default(), types_seen_by("vkCreateDevice"));
                for position in 0..3 {
                    let mut types = vec![INVENTED; 2];
                    types.insert(position, TILE_FEATURE);
                    let (pages, head) = read_only_chain(&types);
                    let device = app.device_with(&[vk::QCOM_TILE_PROPERTIES_NAME], head).unwrap();
                    assert_eq!(
                        seen.recv().unwrap(),
                        if traits.is_empty() { vec![INVENTED; 2] } else { types }
                    );
                    pages.iter().for_each(|page| page.protect(os::Protection::None));
                    assert_eq!(
                        device.tile_sizes(device.simple_target((8, 8)).framebuffer),
                        [(256, 256)]
                    );
                }
            });
        }
    }
}

#[test]
fn features_and_properties_are_answered_and_their_chains_restored() {
    for setup in Setup::each(&[Driver::Lavapipe, Driver::SwiftShader, Driver::Fake("")]) {
        let is_fake = setup.driver == Driver::Fake("");
        setup.set("profile", "maleoon").run(|| {
            let (app, seen) = (App::default(), types_seen_by("vkGetPhysicalDeviceFeatures2"));
            let mut tiles = vk::PhysicalDeviceTilePropertiesFeaturesQCOM::default();
            let mut feedback = vk::PhysicalDeviceSubpassMergeFeedbackFeaturesEXT::default();
            let mut shading =
                vk::PhysicalDeviceSubpassShadingFeaturesHUAWEI::default().subpass_shading(true);
            let mut multiview = vk::PhysicalDeviceMultiviewFeatures::default();
            let features = vk::PhysicalDeviceFeatures2::default()
                .push_next(&mut tiles)
                .push_next(&mut multiview);
            let mut features = features.push_next(&mut feedback).push_next(&mut shading);
            let before = fake::chain_of(Arg::of(&features).0);
            // SAFETY: the chain is valid.
            unsafe { app.instance.get_physical_device_features2(app.physical, &mut features) };
            assert_eq!(fake::chain_of(Arg::of(&features).0), before);
            assert_eq!(
                [tiles.tile_properties, feedback.subpass_merge_feedback, shading.subpass_shading],
                [1, 1, 0]
            );
            if is_fake {
                assert_eq!(seen.recv().unwrap(), [multiview.s_type]);
            } else {
                assert_eq!(multiview.multiview, vk::TRUE);
            }
            // What was reported can be enabled as it stands.
            app.device_with(&[vk::QCOM_TILE_PROPERTIES_NAME], ptr::from_ref(&shading).cast())
                .unwrap();

            let mut ratio = vk::PhysicalDeviceSubpassShadingPropertiesHUAWEI::default();
            let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut ratio);
            // SAFETY: the chain is valid.
            unsafe { app.instance.get_physical_device_properties2(app.physical, &mut properties) };
            assert_eq!(ratio.max_subpass_shading_workgroup_size_aspect_ratio, 2);
        });
    }
}

#[test]
fn merge_feedback_structures_reach_only_a_driver_that_has_them() {
    for (traits, expected) in [("", 0), ("qcom feedback", 2)] {
        Setup::fake(traits).run(|| {
            let (app, (send, seen)) = (App::default(), mpsc::channel());
            fake::on("vkCreateRenderPass2", move |info| {
                let subpass =
                    fake::peek::<vk::RenderPassCreateInfo2<'_>>(info).p_subpasses as usize;
                send.send([info, subpass].map(|root| fake::chain_of(root).len() - 1)).unwrap();
                vk::Result::SUCCESS
            });
            app.device().render_pass2(&PassSpec::deferred());
            assert_eq!(seen.recv().unwrap(), [expected; 2]);
        });
    }
}
