//! `TILEWISE_LOG`.

use rig::*;

fn ask_everything() {
    let app = App::default();
    let device = app.device();
    let target = device.simple_target((64, 64));
    device.granularity(target.pass);
    device.rendering_granularity(&[RGBA8], D32);
    device.tiles(target.framebuffer);
    device.rendering_tile(&Rendering::new(&target.views, None).info(area(0, 0, 64, 64)));
    device.workgroup(target.pass);
}

#[test]
fn the_trace_gives_settings_routing_and_each_answer_with_its_source() {
    let setup = Setup::fake("maintenance5 huawei").set("mode", "auto");
    setup.run_then(ask_everything, |outcome| assert!(!outcome.stderr.contains("Tilewise DEBUG")));
    setup.env("TILEWISE_LOG", "debug").run_then(ask_everything, |outcome| {
        for line in [
            "mode = auto (variable VK_TILEWISE_MODE)",
            "granularity from the driver, Fake tiler; tiles and merging from profile generic",
            "vkGetRenderAreaGranularity: 40x12, from the driver",
            "vkGetRenderingAreaGranularityKHR: 56x28, from the driver",
            "vkGetFramebufferTilePropertiesQCOM: 240x252, from profile generic",
            "vkGetDynamicRenderingTilePropertiesQCOM: 224x252, from profile generic",
            "vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI: 128x8, from the driver",
        ] {
            assert!(outcome.stderr.contains(line), "{line}\n{}", outcome.stderr);
        }
    });
}
