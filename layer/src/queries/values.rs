//! The values that enumerations and flags have in Vulkan 1.4.359.
//!
//! On a device with an extension that is newer than that, any value may be a valid one.

use std::fmt::Display;

use ash::vk;
use tilewise_core::internal::message::Id;

use super::call::{CheckedCall, report};

pub const RENDERING_FLAGS: u32 = 0x1ff;
pub const RESOLVE_MODES: u32 = 0x3f;
pub const SAMPLE_COUNTS: u32 = 0x7f;
pub const TILE_SHADING_FLAGS: u32 = 0x3;
pub const ATTACHMENT_FLAGS: u32 = 0x7;

const EXTENSION_LAYOUTS: [i32; 23] = [
    1000001002, 1000024000, 1000024001, 1000024002, 1000111000, 1000117000, 1000117001, 1000164003,
    1000218000, 1000232000, 1000241000, 1000241001, 1000241002, 1000241003, 1000299000, 1000299001,
    1000299002, 1000314000, 1000314001, 1000339000, 1000460000, 1000553000, 1000620000,
];

/// Each `sType` in `vk.xml`. `7+2` stands for 7 and the two after it.
const STRUCTURE_TYPES: &str = include_str!("structure_types.txt");

pub fn is_known_structure(s_type: vk::StructureType) -> bool {
    let holds_it = |run: &str| {
        let (first, more) = run.split_once('+').unwrap_or((run, "0"));
        let (first, more): (i32, i32) = (first.parse().ok()?, more.parse().ok()?);
        Some((first..=first + more).contains(&s_type.as_raw()))
    };
    STRUCTURE_TYPES.split_whitespace().any(|run| holds_it(run) == Some(true))
}

/// The core's values count up from 0, and the extensions' lie in blocks from a billion.
pub fn could_be_a_structure(s_type: vk::StructureType) -> bool {
    matches!(s_type.as_raw(), 0..1000 | 1_000_000_000..2_000_000_000)
}

/// The value is not one that the layer knows, and no enabled extension is too new for it to tell.
fn is_invalid(call: &CheckedCall<'_>, is_known: bool) -> bool {
    !is_known && call.device.capabilities.unknown_extension.is_none()
}

pub fn layout(call: &CheckedCall<'_>, id: Id, path: impl Display, layout: vk::ImageLayout) {
    let value = layout.as_raw();
    if is_invalid(call, (0..=8).contains(&value) || EXTENSION_LAYOUTS.contains(&value)) {
        report!(call, id, "{path} is {value}, which is not a valid VkImageLayout.");
    }
}

pub fn load_op(call: &CheckedCall<'_>, path: impl Display, operation: vk::AttachmentLoadOp) {
    let (id, value) = (Id::AttachmentLoadOp, operation.as_raw());
    if is_invalid(call, matches!(value, 0..=2 | 1000400000)) {
        report!(call, id, "{path} is {value}, which is not a valid VkAttachmentLoadOp.");
    }
}

pub fn store_op(call: &CheckedCall<'_>, path: impl Display, operation: vk::AttachmentStoreOp) {
    let (id, value) = (Id::AttachmentStoreOp, operation.as_raw());
    if is_invalid(call, matches!(value, 0 | 1 | 1000301000)) {
        report!(call, id, "{path} is {value}, which is not a valid VkAttachmentStoreOp.");
    }
}

pub fn flags(call: &CheckedCall<'_>, id: Id, path: impl Display, value: u32, known: u32) {
    let unknown = value & !known;
    if is_invalid(call, unknown == 0) {
        report!(call, id, "{path} is {value:#x}, of which {unknown:#x} is not a valid flag.");
    }
}

pub fn is_one_bit(value: u32, known: u32) -> bool {
    value.is_power_of_two() && value & known != 0
}

pub fn one_bit(call: &CheckedCall<'_>, id: Id, path: impl Display, value: u32, known: u32) {
    if is_invalid(call, is_one_bit(value, known)) {
        report!(call, id, "{path} is {value:#x}, which is not exactly one valid bit.");
    }
}
