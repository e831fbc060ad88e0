//! Where settings come from. The core crate tests their syntax in detail.

use std::ffi::CStr;

use ash::vk;
use rig::*;

fn setting<'a, T>(
    key: &'a CStr,
    ty: vk::LayerSettingTypeEXT,
    values: &'a [T],
) -> vk::LayerSettingEXT<'a> {
    let setting = vk::LayerSettingEXT::default()
        .layer_name(c"VK_LAYER_TILEWISE_tiling")
        .setting_name(key)
        .ty(ty);
    vk::LayerSettingEXT {
        value_count: values.len() as u32,
        p_values: values.as_ptr().cast(),
        ..setting
    }
}

fn app_asking_for(granularity: &CStr) -> App {
    let value = [granularity.as_ptr()];
    App::with(AppOptions {
        settings: &[setting(c"granularity", vk::LayerSettingTypeEXT::STRING, &value)],
        ..Default::default()
    })
}

fn granularity(app: &App) -> Size {
    let device = app.device();
    device.granularity(device.render_pass(&PassSpec::simple()))
}

#[test]
#[cfg(unix)]
fn each_source_beats_the_ones_before_it() {
    type Source = fn(Setup) -> Setup;
    let sources: [Source; 7] = [
        |setup| {
            setup.file(
                ".local/share/vulkan/settings.d/vk_layer_settings.txt",
                "khronos_validation.granularity = 9x9",
            )
        },
        |setup| setup.file("vk_layer_settings.txt", "tilewise_tiling.granularity = 2x2"),
        |setup| {
            setup
                .env("VK_LAYER_SETTINGS_PATH", "named.txt")
                .file("named.txt", "tilewise_tiling.granularity = 3x3")
        },
        |setup| {
            setup.file(
                ".local/share/vulkan/settings.d/vk_layer_settings.txt",
                "tilewise_tiling.granularity = 4x4",
            )
        },
        |setup| setup.env("VK_TILING_GRANULARITY", "5x5"),
        |setup| setup.env("VK_TILEWISE_TILING_GRANULARITY", "6x6"),
        |setup| setup.env("VK_TILEWISE_GRANULARITY", "7x7"),
    ];
    for mut setup in Setup::each(&[Driver::Fake("")]) {
        for (side, add) in (1..).zip(sources) {
            setup = add(setup);
            setup.run(|| assert_eq!(granularity(&app_asking_for(c"1x1")), (side, side)));
        }
    }
}

#[test]
fn the_application_may_pass_numbers_and_booleans_and_hears_of_a_wrong_key() {
    Setup::fake("").run(|| {
        use vk::LayerSettingTypeEXT as Type;
        let inbox = Inbox::leak();
        let settings = [
            setting(c"granularity", Type::UINT32, &[24u32, 8]),
            setting(c"granularity", Type::UINT32, &[1u32, 1]),
            setting(c"check_render_area", Type::BOOL32, &[vk::FALSE]),
            setting(c"duplicate_message_limit", Type::INT64, &[1i64]),
            setting(c"pofile", Type::UINT32, &[1u32]),
            setting(c"anything", Type::UINT32, &[1u32]).layer_name(c"VK_LAYER_OTHER"),
        ];
        let app = App::with(AppOptions {
            settings: &settings,
            chained: vec![inbox.messenger_info()],
            ..Default::default()
        });
        inbox.expect(SETTINGS, &["VK_EXT_layer_settings", "nearest: profile"]);
        assert_eq!(granularity(&app), (24, 8));
        let device = app.device();
        device.commands().draw(
            Begin::RenderPass,
            &device.simple_target((64, 64)),
            area(1, 1, 1, 1),
        );
        (0..3).for_each(|_| assert_eq!(device.granularity(vk::RenderPass::null()), (1, 1)));
        assert_eq!(app.inbox.take().len(), 1);
    });
}

#[test]
fn settings_and_messengers_belong_to_their_instance() {
    for setup in Setup::each(&[Driver::Lavapipe]) {
        setup.run(|| {
            let (first, second) = (app_asking_for(c"2x2"), app_asking_for(c"3x3"));
            assert_eq!((granularity(&first), granularity(&second)), ((2, 2), (3, 3)));
            first.device().granularity(vk::RenderPass::null());
            assert_eq!((first.inbox.take().len(), second.inbox.take().len()), (1, 0));
            drop(first);
            assert_eq!(granularity(&second), (3, 3));
        });
    }
}

#[test]
fn files_as_people_save_them_give_the_clean_result() {
    let settings =
        "# café\nother_layer.x = y\nTilewise_Tiling.PROFILE\u{a0}=  \"my gpu.json\"  # mine\n";
    let profile = "{\n\"Format_Version\": 1, // café\n\"extends\": \"Generic\",\n\"granularity\": \"24 × 8\",\n}\n";
    type Save = fn(&str) -> Vec<u8>;
    let ways: [Save; 5] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|c| c as u8).collect(),
    ];
    for save in ways {
        Setup::fake("")
            .file("vk_layer_settings.txt", save(settings))
            .file("my gpu.json", save(profile))
            .run_then(
                || assert_eq!(granularity(&App::without_messenger()), (24, 8)),
                |outcome| assert_eq!(outcome.stderr, ""),
            );
    }
}

#[test]
#[cfg(unix)]
fn a_pipe_for_a_settings_file_is_refused_without_waiting() {
    Setup::fake("")
        .under(&["sh", "-c", r#"mkfifo vk_layer_settings.txt && exec "$@""#, "sh"])
        .run_then(
            || assert_eq!(granularity(&App::without_messenger()), (40, 12)),
            |outcome| assert!(outcome.stderr.contains("it is a pipe"), "{}", outcome.stderr),
        );
}

#[test]
fn a_line_that_is_plainly_meant_for_this_layer_is_never_ignored_in_silence() {
    let ours = [
        "khronos_validation.validate_sync = truetilewise_tiling.profile = adreno-740",
        "tilewise_tiling.log_filename = stderrtilewise_tiling.profile=adreno-740",
        "# my settingstilewise_tiling.profile = adreno-740",
        "khronos_validation.x = truetilewise.profile = adreno-740",
        "VK_TILING_PROFILE = adreno-740",
        "tilewise_tiling profile adreno-740",
        "profile: adreno-740",
        "profile = adreno-740",
        "tiling.granularity = 8x8",
        "tilewize_tiling.profile = adreno-740",
        "export VK_TILEWISE_PROFILE=adreno-740",
        "debug.tilewise.profile=adreno-740",
        "tilewise.profile: adreno-740",
    ];
    let others = [
        "# tilewise_tiling.profile = adreno-740",
        "// tilewise_tiling.profile = adreno-740",
        "khronos_profiles.profile = tilewise_tiling.json # tilewise_tiling.mode = forward",
        "lunarg_screenshot.tilewise = 1",
        "report_flags = error",
        "Settings for Tilewise.",
    ];
    let setup = Setup::fake("").with_findings();
    setup.file("vk_layer_settings.txt", [&ours[..], &others].concat().join("\n")).run_then(
        || drop(App::default()),
        |outcome| {
            let warnings = outcome.findings("warning");
            assert_eq!(warnings.len(), ours.len(), "{warnings:#?}");
            for (line, warning) in (1..).zip(warnings) {
                expect_in(warning["message"].as_str().unwrap(), &[&format!(".txt:{line}: ")]);
            }
        },
    );
}
