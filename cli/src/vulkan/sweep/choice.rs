//! Which of the machine's devices is meant.

use anyhow::{Context, Result, bail};
use ash::vk;
use tilewise_core::internal::text::{printable, quoted};

use crate::vulkan::{device_name, no_driver};

/// `wanted` is a number in the list, or part of a name. Without it, the only GPU is taken, or
/// else the only device.
pub fn choose(instance: &ash::Instance, wanted: Option<&str>) -> Result<vk::PhysicalDevice> {
    // SAFETY: the instance is live.
    let devices = unsafe { instance.enumerate_physical_devices() }.with_context(no_driver)?;
    devices.first().with_context(no_driver)?;
    let names = Vec::from_iter(devices.iter().map(|&device| device_name(instance, device)));
    let is_gpu = |&index: &usize| {
        // SAFETY: the instance enumerated it.
        let properties = unsafe { instance.get_physical_device_properties(devices[index]) };
        properties.device_type != vk::PhysicalDeviceType::CPU
    };
    let all = 0..devices.len();
    let fitting: Vec<_> = match wanted.map(|text| text.trim().to_lowercase()) {
        Some(text) => match text.parse().ok().filter(|number| all.contains(number)) {
            Some(number) => vec![number],
            // One digit is meant as a number, though most names hold some.
            None if text.len() < 2 => Vec::new(),
            None => all.filter(|&index| names[index].to_lowercase().contains(&text)).collect(),
        },
        None if all.clone().any(|index| is_gpu(&index)) => all.filter(is_gpu).collect(),
        None => all.collect(),
    };
    let cause = match (&fitting[..], wanted.map(quoted)) {
        (&[only], _) => return Ok(devices[only]),
        ([], Some(wanted)) => format!("no device is {wanted}"),
        (_, Some(wanted)) => format!("several devices are {wanted}"),
        (_, None) => "there are several devices".into(),
    };
    let lines = names.iter().enumerate().map(|(n, name)| format!("\n  {n}  {}", printable(name)));
    let list = String::from_iter(lines);
    bail!("{cause}; choose one with --device, by its number or part of its name:{list}")
}
