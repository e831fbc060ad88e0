use std::{fs, path::Path};

use super::*;
use crate::internal::os::{Environment, MAX_FILE_BYTES, SETTINGS_FILE_NAME};

fn ours(lines: &str) -> ResolvedSettings {
    resolve_text(&lines.lines().map(|line| format!("{FILE_PREFIX}.{line}\n")).collect::<String>())
}

fn environment(variables: &[(&str, &str)], working_folder: &Path) -> Environment {
    Environment {
        variables: variables.iter().map(|&(name, value)| (name.into(), value.into())).collect(),
        working_folder: Some(working_folder.into()),
    }
}

#[test]
fn the_defaults_are_usable_and_the_sample_file_sets_exactly_them() {
    let defaults = resolve_text("");
    assert_eq!(defaults.values.len(), TABLE.len());
    assert_eq!(defaults.settings.extensions.len(), 3);
    assert!(defaults.settings.check_render_area && !defaults.settings.emulates());

    let sample = resolve_text(&sample_file().replace(&format!("#{FILE_PREFIX}"), FILE_PREFIX));
    assert_eq!((sample.settings, sample.warnings), (defaults.settings, vec![]));
    assert_ne!(sample.values[0].origin, Origin::Default);
}

#[test]
fn each_key_comes_from_the_strongest_source_that_sets_it() {
    let root = tempfile::tempdir().unwrap();
    let user = root.path().join("vulkan/settings.d");
    fs::create_dir_all(&user).unwrap();
    fs::write(user.join(SETTINGS_FILE_NAME), "tilewise_tiling.granularity=2x2\nother.mode=x")
        .unwrap();
    let local = "tilewise_tiling.granularity=3x3\ntilewise_tiling.mode=forward\n\
                 tilewise_tiling.pointer_checks=full\ntilewise_tiling.pointer_checks=null";
    fs::write(root.path().join(SETTINGS_FILE_NAME), local).unwrap();
    let variables = [
        ("XDG_DATA_HOME", root.path().to_str().unwrap()),
        ("VK_TILING_MODE", "auto"),
        ("VK_TILEWISE_TILING_MODE", "emulate"),
        ("VK_TILEWISE_MODE", ""),
    ];
    let application = [("pointer_checks", "full"), ("duplicate_message_limit", "3")];
    let application = application.map(|(key, value)| (key.into(), value.into()));

    let ResolvedSettings { settings, warnings, .. } =
        resolve(&environment(&variables, root.path()), &application);
    assert_eq!(warnings, [""; 0]);
    assert_eq!(settings.mode, Mode::Emulate);
    assert_eq!(settings.granularity, Some(Extent::new(2, 2)));
    assert_eq!(settings.pointer_checks, PointerChecks::Null);
    assert_eq!(settings.duplicate_message_limit, 3);
}

#[test]
fn a_complaint_names_the_place_the_nearest_choice_and_what_applies() {
    for (line, parts) in [
        ("mode = emulat", ["nearest: emulate", "the default, auto"]),
        ("granularty = 4x4", ["nearest: granularity", "ignored"]),
        ("granularity = 32", ["32x32", "unset"]),
        ("profile = adreno-74", ["nearest: adreno-740", "Using generic"]),
        ("mode emulate", ["no =", "ignored"]),
        ("report_flags = error, pref", ["nearest: perf", "The rest of the list applies"]),
        ("check_render_area = flase", ["nearest: false", "the default, true"]),
        ("duplicate_message_limit = -1", ["whole number", "the default, 10"]),
        ("message_id_filter = TILEWISE-setings", ["nearest: TILEWISE-settings", "unset"]),
    ] {
        let warnings = ours(line).warnings;
        assert_eq!(warnings.len(), 1, "{warnings:?}");
        assert!(warnings[0].starts_with("vk_layer_settings.txt:1: "), "{warnings:?}");
        assert!(parts.iter().all(|part| warnings[0].contains(part)), "{warnings:?}");
    }
    assert!(resolve_text("tilewise.mode = forward").warnings[0].contains(FILE_PREFIX));
}

#[test]
fn a_filter_takes_ids_and_numbers_with_any_delimiter() {
    let (first, second) = (Id::AreaGranularity, Id::Settings);
    for filter in [
        format!("{first},{second}"),
        format!("\"{first}\", \"{second}\""),
        format!("'{first}:{second}'"),
        format!("0xFE06BD3D; {}", second.number()),
        format!("{} {second} VUID-vkCmdDraw-None-02859", first.number().cast_signed()),
    ] {
        let resolution = ours(&format!("message_id_filter = {filter} # why"));
        assert_eq!(resolution.settings.muted, [first, second].into(), "{filter}");
        assert_eq!(resolution.warnings, [""; 0]);
    }
}

#[test]
fn a_line_as_people_type_it_is_the_clean_one() {
    let clean =
        ours("profile = mali-g52\ngranularity = 16x4\ndebug_action = VK_DBG_LAYER_ACTION_FAIL");
    let typed = resolve_text(
        "\tTILEWISE_TILING . Profile\u{a0}= “Mali-G52”\n\"tilewise_tiling.granularity\"='16 X 4' #\n\
         tilewise_tiling.debug_action=fail\nkhronos_validation.mode = nonsense\nprose. Really",
    );
    assert_eq!((typed.settings, typed.warnings), (clean.settings, vec![]));
    let path = ours("report_filename = \"a#b.jsonl\" # note").settings.report_filename;
    assert_eq!(path, Some("a#b.jsonl".into()));
}

#[test]
fn a_device_or_an_oversized_file_is_refused() {
    let root = tempfile::tempdir().unwrap();
    let huge = root.path().join("huge.txt");
    fs::File::create(&huge).unwrap().set_len(MAX_FILE_BYTES + 1).unwrap();
    for (path, cause) in
        [("/dev/zero", "a device"), (huge.to_str().unwrap(), "4 MiB"), ("/no/such", "not exist")]
    {
        let resolution =
            resolve(&environment(&[("VK_LAYER_SETTINGS_PATH", path)], root.path()), &[]);
        assert!(resolution.warnings[0].contains(cause), "{:?}", resolution.warnings);
    }
}
