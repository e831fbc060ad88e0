//! The values that enumerations and flags have in Vulkan 1.4.359.
//!
//! On a device with an extension that is newer than that, any value may be a valid one.

use std::fmt::{self, Display};

use ash::vk;
use tilewise_core::internal::message::Id;

use super::call::CheckedCall;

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

/// Says whether the value is known.
fn expect(call: &CheckedCall<'_>, id: Id, is_known: bool, fault: fmt::Arguments<'_>) -> bool {
    call.expect(is_known || call.device.capabilities.unknown_extension.is_some(), id, fault);
    is_known
}

pub fn layout(call: &CheckedCall<'_>, id: Id, path: impl Display, layout: vk::ImageLayout) {
    let value = layout.as_raw();
    let is_known = (0..=8).contains(&value) || EXTENSION_LAYOUTS.contains(&value);
    expect(
        call,
        id,
        is_known,
        format_args!("{path} is {value}, which is not a valid VkImageLayout"),
    );
}

pub fn load_op(call: &CheckedCall<'_>, path: impl Display, operation: vk::AttachmentLoadOp) {
    let value = operation.as_raw();
    expect(
        call,
        Id::AttachmentLoadOp,
        matches!(value, 0..=2 | 1000400000),
        format_args!("{path} is {value}, which is not a valid VkAttachmentLoadOp"),
    );
}

pub fn store_op(call: &CheckedCall<'_>, path: impl Display, operation: vk::AttachmentStoreOp) {
    let value = operation.as_raw();
    expect(
        call,
        Id::AttachmentStoreOp,
        matches!(value, 0 | 1 | 1000301000),
        format_args!("{path} is {value}, which is not a valid VkAttachmentStoreOp"),
    );
}

pub fn flags(call: &CheckedCall<'_>, id: Id, path: impl Display, value: u32, known: u32) {
    expect(
        call,
        id,
        value & !known == 0,
        format_args!("{path} is {value:#x}, of which {:#x} is not a valid flag", value & !known),
    );
}

pub fn is_one_bit(value: u32, known: u32) -> bool {
    value.is_power_of_two() && value & known != 0
}

pub fn one_bit(call: &CheckedCall<'_>, id: Id, path: impl Display, value: u32, known: u32) -> bool {
    expect(
        call,
        id,
        is_one_bit(value, known),
        format_args!("{path} is {value:#x}, which is not one of its type's bits"),
    )
}
