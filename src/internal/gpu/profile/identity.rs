//! Who a profile's GPU says it is.

use super::fields::{Field, JsonObject, Result};
use crate::internal::text::printable;

/// Each `VkPhysicalDeviceType`, with its name in a profile.
pub const DEVICE_TYPES: [(&str, i32); 5] =
    [("other", 0), ("integrated_gpu", 1), ("discrete_gpu", 2), ("virtual_gpu", 3), ("cpu", 4)];

/// What a GPU says of itself in `VkPhysicalDeviceProperties` and the structures chained to it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Identity {
    /// Its `vendorID`.
    pub vendor_id: u32,
    /// Its `deviceID`.
    pub device_id: u32,
    /// Its `deviceName`.
    pub device_name: String,
    /// A `VkPhysicalDeviceType`.
    pub device_type: i32,
    /// A `VkDriverId`. If it is 0, programs see the real driver's.
    pub driver_id: i32,
    /// Its `driverName`. If it is empty, programs see the real driver's.
    pub driver_name: String,
    /// Its `driverVersion`. If it is `None`, programs see the real driver's.
    pub driver_version: Option<u32>,
    /// Its `driverInfo`. If it is `None`, programs see the real driver's.
    pub driver_info: Option<String>,
    /// Whether it has such a memory type.
    pub lazily_allocated_memory: bool,
}

impl Identity {
    /// Whether a device is this GPU, in whichever revision.
    pub(super) fn fits(&self, vendor_id: u32, device_id: u32, device_name: &str) -> bool {
        const ARM: u32 = 0x13b5;
        const QUALCOMM: u32 = 0x5143;
        let revision_bits = match vendor_id {
            ARM => 16,
            QUALCOMM => 8,
            _ => 0,
        };
        let product = |name: &str| name.split(" (G").next().unwrap_or_default().to_owned();
        vendor_id == self.vendor_id
            && match self.device_id {
                // Mesa gives its software and its Apple drivers one vendor, and no device id.
                0 => product(device_name) == product(&self.device_name),
                own => own >> revision_bits == device_id >> revision_bits,
            }
    }
}

pub(super) fn parse(identity: &JsonObject<'_>) -> Result<Identity> {
    identity.allow_only(&[
        "vendor_id",
        "device_id",
        "device_name",
        "device_type",
        "driver_id",
        "driver_name",
        "driver_version",
        "driver_info",
        "lazily_allocated_memory",
    ])?;
    let device_type = identity.optional("device_type").map(|field| field.choice(&DEVICE_TYPES));
    Ok(Identity {
        vendor_id: id(&identity.required("vendor_id")?)?,
        device_id: id(&identity.required("device_id")?)?,
        device_name: name(&identity.required("device_name")?)?,
        device_type: device_type.transpose()?.unwrap_or(1),
        driver_id: identity.or_default("driver_id", |field| field.integer(1..=i32::MAX))?,
        driver_name: identity.or_default("driver_name", |field| name(&field))?,
        driver_version: identity.or_default("driver_version", |field| id(&field).map(Some))?,
        driver_info: identity.or_default("driver_info", |field| {
            // Vendors put line ends in it, and it is never shown.
            fitting(&field, field.text()?.into()).map(Some)
        })?,
        lazily_allocated_memory: identity
            .or_default("lazily_allocated_memory", |field| field.boolean())?,
    })
}

/// A number, or a string such as `"0x5143"`.
fn id(field: &Field<'_>) -> Result<u32> {
    let text = field.text().unwrap_or_default().trim().to_lowercase();
    match text.strip_prefix("0x").map(|digits| u32::from_str_radix(digits, 16)) {
        Some(Ok(id)) => Ok(id),
        _ => field.integer(0..=u32::MAX),
    }
}

fn name(field: &Field<'_>) -> Result<String> {
    fitting(field, printable(field.text()?))
}

fn fitting(field: &Field<'_>, text: String) -> Result<String> {
    const LONGEST_BYTES: usize = 255;
    match text {
        name if name.len() <= LONGEST_BYTES => Ok(name),
        _ => field
            .fail(format!("it is longer than the {LONGEST_BYTES} bytes that Vulkan has room for")),
    }
}
