//! Files and tables that follow from the code. `make generate` rewrites them.

use std::fs;

use rig::parts::workspace;
use tilewise_core::internal::{
    launch::manifest::{self, ManifestKind},
    message::{Class, Id},
    settings::{self, TABLE},
};

fn expect_file(path: &str, expected: &str) {
    let path = workspace().join(path);
    if std::env::var_os("TILEWISE_GENERATE").is_some() {
        fs::write(&path, expected).unwrap();
    }
    assert!(
        fs::read_to_string(&path).unwrap() == expected,
        "{} is out of date: run `make generate`",
        path.display()
    );
}

/// Checks that the table with this heading has exactly these rows.
fn expect_table(path: &str, heading: &str, rows: impl Iterator<Item = String>) {
    let page = fs::read_to_string(workspace().join(path)).unwrap();
    let (before, rest) = page.split_once(heading).expect(heading);
    let after = &rest[rest.find("\n\n").expect("a blank line after the table")..];
    let rule = "|---".repeat(heading.matches('|').count() - 1);
    let rows: String = rows.map(|row| format!("\n| {row} |")).collect();
    expect_file(path, &format!("{before}{heading}\n{rule}|{rows}{after}"));
}

#[test]
fn the_manifest_and_the_sample_settings_file_are_current() {
    let text = manifest::manifest(manifest::LIBRARY_FILE_NAME, ManifestKind::Implicit);
    expect_file(&format!("json/{}", manifest::MANIFEST_FILE_NAME), &text);
    expect_file("docs/vk_layer_settings.txt", &settings::sample_file());
}

#[test]
fn the_manual_lists_every_setting_and_message() {
    let keys = TABLE.iter().map(|key| {
        let default = if key.default.is_empty() {
            "none".into()
        } else {
            format!("`{}`", key.default.replace("VK_DBG_LAYER_ACTION_", ""))
        };
        format!("`{}` | {default} | {}", key.name, key.meaning)
    });
    expect_table("docs/settings.md", "| Key | Default | Meaning |", keys);

    let section_of = |id: &&Id| {
        let is_in =
            |(_, starts): &(_, &[&str])| starts.iter().any(|start| id.name().starts_with(start));
        SECTIONS.iter().position(is_in).unwrap()
    };
    let mut tables = String::new();
    for (index, (heading, _)) in SECTIONS.iter().enumerate() {
        tables += &format!("\n### {heading}\n\n| Id | Number | When | Fix |\n|---|---|---|---|\n");
        for id in Id::ALL.iter().filter(|id| section_of(id) == index) {
            let class = if id.class() == Class::Error {
                String::new()
            } else {
                format!(" ({:?})", id.class())
            };
            let (number, when, fix) = (id.number(), id.when(), id.fix());
            tables += &format!("| `{id}`{class} | `{number:#010x}` | {when} | {fix} |\n");
        }
    }
    let page = fs::read_to_string(workspace().join("docs/messages.md")).unwrap();
    expect_file("docs/messages.md", &(page.split("\n### ").next().unwrap().to_owned() + &tables));
}

/// The headings of the list of messages. An id goes under the first with a matching prefix.
const SECTIONS: [(&str, &[&str]); 9] = [
    ("vkGetRenderAreaGranularity", &["VUID-vkGetRenderArea"]),
    (
        "vkGetRenderingAreaGranularity",
        &["VUID-vkGetRenderingArea", "VUID-VkRenderingArea", "TILEWISE-color"],
    ),
    ("vkGetFramebufferTilePropertiesQCOM", &["VUID-vkGetFramebuffer", "VUID-VkTileProperties"]),
    ("vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI", &["VUID-vkGetDeviceSubpass"]),
    ("vkGetDynamicRenderingTilePropertiesQCOM", &["VUID-vkGetDynamic"]),
    ("The VkRenderingInfo of vkGetDynamicRenderingTilePropertiesQCOM", &["VUID-VkRenderingInfo"]),
    ("The attachments of a VkRenderingInfo", &["VUID-VkRenderingAttachment"]),
    ("The structures chained to a VkRenderingInfo", &["VUID"]),
    (
        "Settings, [areas](misaligned-areas.md), [waste](traffic.md) and [undefined contents](undefined.md)",
        &["TILEWISE"],
    ),
];
