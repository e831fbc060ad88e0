//! Holding the table of hooks, and the lists of what the analysis has read, against Vulkan's registry.
//!
//! To move to a newer Vulkan, change the version in `scripts/registry`. These tests then name all that
//! needs a decision.

use std::{collections::BTreeSet, env, fs, path::Path, sync::LazyLock};

use roxmltree::{Document, Node};
use tilewise_core::internal::traffic::understanding::*;

use super::{table, when::When};
use crate::state::capabilities::KNOWN_EXTENSIONS;

/// The commands, without their `vkCmd`, that only set state which outlasts a pass, or state of a pass
/// that gets no advice anyway. The traffic analysis does not need to see them.
const STATE_COMMANDS: &str = include_str!("state_commands.txt");

static TEXT: LazyLock<String> = LazyLock::new(|| {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let target = workspace.join(env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()));
    fs::read_to_string(target.join("registry/vk.xml")).unwrap_or_else(|_| {
        panic!("the rig is missing vk.xml: run scripts/registry, which takes it from the Python package vulkan-object")
    })
});
static REGISTRY: LazyLock<Document<'_>> = LazyLock::new(|| Document::parse(&TEXT).unwrap());

type Element = Node<'static, 'static>;

fn elements(tag: &str) -> impl Iterator<Item = Element> {
    REGISTRY.descendants().filter(move |node| node.has_tag_name(tag))
}

fn has_word(element: Element, attribute: &str, word: &str) -> bool {
    element.attribute(attribute).is_some_and(|words| words.split(',').any(|own| own == word))
}

/// Whether a version of Vulkan, or an extension that has been released for it, holds the element.
fn is_released(element: Element) -> bool {
    element.ancestors().all(|outer| {
        ["api", "supported"]
            .iter()
            .all(|&key| !outer.has_attribute(key) || has_word(outer, key, "vulkan"))
    })
}

/// The names of this kind that some version or extension requires.
fn required(tag: &str) -> BTreeSet<&'static str> {
    let is_required = |node: &Element| node.parent().unwrap().has_tag_name("require");
    elements(tag)
        .filter(is_required)
        .filter(|&node| is_released(node))
        .filter_map(|node| node.attribute("name"))
        .collect()
}

/// The value that an `enum` element defines, unless it only names another.
fn value_of(element: Element) -> Option<u64> {
    let number = |node: Element, key| node.attribute(key)?.parse::<u64>().ok();
    let of_extension = || {
        let extension = number(element, "extnumber")
            .or_else(|| element.ancestors().find_map(|outer| number(outer, "number")))?;
        Some(1_000_000_000 + (extension - 1) * 1000 + number(element, "offset")?)
    };
    number(element, "value").or_else(|| Some(1 << number(element, "bitpos")?)).or_else(of_extension)
}

/// The enumerants or bits of a type, with their values.
fn values_of(kind: &str) -> BTreeSet<(&'static str, u64)> {
    let is_of_kind = |node: &Element| {
        node.attribute("extends").or(node.parent().unwrap().attribute("name")) == Some(kind)
    };
    let all = elements("enum").filter(is_of_kind).filter(|&node| is_released(node));
    all.filter_map(|node| Some((node.attribute("name")?, value_of(node)?))).collect()
}

fn listed(list: &List) -> BTreeSet<(&'static str, u64)> {
    let all = [list.whole, list.apart, list.partial, list.unread].concat();
    let entries = BTreeSet::from_iter(all.iter().map(|&(name, value)| (name, value.into())));
    assert_eq!(entries.len(), all.len(), "something is listed twice for {:?}", list.of);
    entries
}

#[track_caller]
fn expect_same<T: Ord + std::fmt::Debug>(ours: &BTreeSet<T>, registrys: &BTreeSet<T>) {
    let [missing, extra] =
        [registrys.difference(ours), ours.difference(registrys)].map(Vec::from_iter);
    assert!(missing.is_empty(), "these are on no list: {missing:#?}");
    assert!(
        extra.is_empty(),
        "these are listed, but the registry does not have them so: {extra:#?}"
    );
}

fn is_followed(command: &str) -> bool {
    let follows = |when: &When| {
        matches!(when, When::FollowingTraffic | When::WatchingPasses | When::ShadingDispatch)
    };
    table::of_device::find(command).is_some_and(|(conditions, _)| conditions.iter().any(follows))
}

/// The element that defines a command, whichever of its names is given.
fn definition(command: &str) -> Element {
    let commands = elements("commands").next().unwrap();
    let name_of = |node: Element| {
        node.attribute("name")
            .or_else(|| node.descendants().find(|inner| inner.has_tag_name("name"))?.text())
    };
    let found = commands.children().find(|&node| name_of(node) == Some(command)).unwrap();
    found.attribute("alias").map_or(found, definition)
}

#[test]
fn every_command_that_can_be_recorded_is_followed_or_only_sets_state() {
    let mut unfollowed = BTreeSet::new();
    for command in required("command")
        .into_iter()
        .filter(|name| name.starts_with("vkCmd") && !is_followed(name))
    {
        let defined = definition(command);
        assert_eq!(
            defined.attribute("tasks"),
            Some("state"),
            "{command} does work, and has no hook"
        );
        // Merging the passes around it would put it inside one.
        assert_ne!(
            defined.attribute("renderpass"),
            Some("outside"),
            "{command} has to stay between two passes, and has no hook"
        );
        let name = defined.descendants().find(|inner| inner.has_tag_name("name")).unwrap();
        unfollowed.insert(&name.text().unwrap()["vkCmd".len()..]);
    }
    expect_same(&STATE_COMMANDS.split_whitespace().collect(), &unfollowed);
}

#[test]
fn every_structure_that_extends_a_pass_an_image_or_a_command_is_listed() {
    let (types, tags) = (required("type"), values_of("VkStructureType"));
    for list in [PASS_STRUCTURES, IMAGE_STRUCTURES, TRANSFER_STRUCTURES, BARRIER_STRUCTURES] {
        assert!(list.of.iter().all(|base| types.contains(base)), "{:?}", list.of);
        let extending = elements("type")
            .filter(|&node| list.of.iter().any(|base| has_word(node, "structextends", base)));
        let tagged = extending.filter_map(|node| {
            let name = node.attribute("name").filter(|name| types.contains(name))?;
            let tag = node.children().find_map(|member| member.attribute("values"))?;
            Some((name, tags.iter().find(|(known, _)| *known == tag)?.1))
        });
        expect_same(&listed(&list), &tagged.collect());
    }
}

#[test]
fn every_flag_mode_and_operation_of_a_pass_or_an_image_is_listed() {
    let flags = [
        RENDER_PASS_FLAGS,
        ATTACHMENT_FLAGS,
        SUBPASS_FLAGS,
        DEPENDENCY_FLAGS,
        FRAMEBUFFER_FLAGS,
        RENDERING_FLAGS,
        RENDERING_ATTACHMENT_FLAGS,
        RESOLVE_MODES,
        IMAGE_FLAGS,
        IMAGE_USAGE,
        VIEW_FLAGS,
    ];
    for list in flags {
        let bits = values_of(list.of[0]).into_iter().filter(|&(_, bit)| bit != 0);
        expect_same(&listed(&list), &bits.collect());
    }
    for list in [LOAD_OPERATIONS, STORE_OPERATIONS] {
        expect_same(&listed(&list), &values_of(list.of[0]));
    }
    // The 64-bit forms are looked up in the same lists.
    for (list, wide) in
        [(IMAGE_FLAGS, "VkImageCreateFlagBits2KHR"), (IMAGE_USAGE, "VkImageUsageFlagBits2KHR")]
    {
        let bits =
            |entries: BTreeSet<_>| BTreeSet::from_iter(entries.into_iter().map(|(_, bit)| bit));
        expect_same(&bits(listed(&list)), &bits(values_of(wide)));
    }
}

#[test]
fn the_known_extensions_are_those_that_the_lists_were_checked_for() {
    let of_devices =
        elements("extension").filter(|&node| has_word(node, "type", "device") && is_released(node));
    let names = of_devices.map(|node| node.attribute("name").unwrap().trim_start_matches("VK_"));
    expect_same(&KNOWN_EXTENSIONS.split_whitespace().collect(), &names.collect());
}
