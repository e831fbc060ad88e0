//! Choosing the instance's version and the device to record.

use anyhow::{Context, Result, bail};
use ash::{prelude::VkResult, vk};
use tilewise_core::internal::text::{printable, quoted};

use crate::vulkan::{
    create_instance,
    device::{API_VERSION_1_4, ChosenDevice},
    list_devices, no_driver, open_loader,
};

pub fn physical_device(wanted: Option<&str>) -> Result<ChosenDevice> {
    let entry = open_loader()?;
    let (instance, version) = newest_instance(&entry).with_context(no_driver)?;
    let handle = choose(&instance, wanted)?;
    ChosenDevice::new(entry, instance, version, handle)
}

/// An instance of the newest version that still lists every device. Some drivers refuse a version
/// that is newer than their own.
///
/// The other instances are never destroyed, because panvk on its shim crashes after that.
fn newest_instance(entry: &ash::Entry) -> VkResult<(ash::Instance, u32)> {
    let create = |version| create_instance(entry, c"Tilewise record", version, &[]);
    let count_devices = |instance: &_| list_devices(instance).map_or(0, |devices| devices.len());
    let oldest = create(vk::API_VERSION_1_1)?;
    let all = count_devices(&oldest);
    for version in [API_VERSION_1_4, vk::API_VERSION_1_3, vk::API_VERSION_1_2] {
        if let Some(instance) = create(version).ok().filter(|newer| count_devices(newer) >= all) {
            return Ok((instance, version));
        }
    }
    Ok((oldest, vk::API_VERSION_1_1))
}

/// `wanted` is a number in the list, or part of a name. Without it, the only GPU is taken, or
/// else the only device.
fn choose(instance: &ash::Instance, wanted: Option<&str>) -> Result<vk::PhysicalDevice> {
    let devices = list_devices(instance)?;
    devices.first().with_context(no_driver)?;
    let all = 0..devices.len();
    let fitting: Vec<_> = match wanted.map(|text| text.trim().to_lowercase()) {
        Some(text) => match text.parse().ok().filter(|number| all.contains(number)) {
            Some(number) => vec![number],
            // A single digit is meant as a number, even though most names contain digits.
            None if text.len() < 2 => Vec::new(),
            None => all.filter(|&n| devices[n].name.to_lowercase().contains(&text)).collect(),
        },
        None if devices.iter().any(|device| device.is_gpu) => {
            all.filter(|&n| devices[n].is_gpu).collect()
        }
        None => all.collect(),
    };
    let cause = match (&fitting[..], wanted.map(quoted)) {
        (&[only], _) => return Ok(devices[only].handle),
        ([], Some(wanted)) => format!("no device matches {wanted}"),
        (_, Some(wanted)) => format!("several devices match {wanted}"),
        (_, None) => "there are several devices".into(),
    };
    let lines = (0..).zip(&devices).map(|(n, one)| format!("\n  {n}  {}", printable(&one.name)));
    let list = String::from_iter(lines);
    bail!("{cause}; choose one with --device, by its number or part of its name:{list}")
}
