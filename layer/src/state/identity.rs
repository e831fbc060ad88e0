//! Showing a device as the profile's GPU.

use std::{
    cmp::Ordering,
    ffi::{CStr, c_char},
};

use ash::vk;
use tilewise_core::internal::gpu::profile::Identity;

use super::table::{Map, new_map};
use crate::{ffi::c_array, next::NextInstance};

/// The one device that gets the identity: a discrete GPU if there is one, and a CPU only last.
pub fn choose_device(next: &NextInstance) -> Option<vk::PhysicalDevice> {
    use vk::PhysicalDeviceType as Type;
    let preferred = [Type::DISCRETE_GPU, Type::INTEGRATED_GPU, Type::VIRTUAL_GPU, Type::OTHER];
    let devices = next.physical_devices().into_iter();
    let chosen = devices.min_by_key(|device| {
        let kind = device.properties().map(|properties| properties.device_type);
        preferred.iter().position(|&wanted| kind == Ok(wanted)).unwrap_or(preferred.len())
    });
    chosen.map(|device| device.handle)
}

/// The lazily allocated memory type that the layer adds to a device whose identity it overrides.
///
/// Vulkan puts AMD's device-coherent types after all others. So it goes before them, and the
/// program knows them by an index that is one higher than the driver's.
#[derive(Clone, Copy)]
pub struct LazyType {
    pub index: u32,
    /// The driver's type that it stands for.
    backing: u32,
}

impl LazyType {
    /// `None` if the GPU has none, or the driver has its own, or has no room for another.
    pub fn of(identity: &Identity, memory: &vk::PhysicalDeviceMemoryProperties) -> Option<Self> {
        use vk::MemoryPropertyFlags as Flags;
        let types = memory.memory_types.get(..memory.memory_type_count as usize)?;
        let first_with =
            |flags| types.iter().position(|known| known.property_flags.intersects(flags));
        let index = first_with(Flags::DEVICE_COHERENT_AMD | Flags::DEVICE_UNCACHED_AMD);
        let index = index.unwrap_or(types.len());
        // Types are ordered so that the first with a property has the fewest others.
        let backing = types[..index].iter().position(|known| {
            known.property_flags & (Flags::DEVICE_LOCAL | Flags::PROTECTED) == Flags::DEVICE_LOCAL
        })?;
        let has_its_own = first_with(Flags::LAZILY_ALLOCATED).is_some();
        (identity.lazily_allocated_memory && !has_its_own && types.len() < vk::MAX_MEMORY_TYPES)
            .then_some(Self { index: index as u32, backing: backing as u32 })
    }

    /// The driver's `memoryTypeBits` as the program counts them. A transient image may take this
    /// type, if it can take the one behind it.
    pub fn shown_bits(self, bits: u32, is_transient: bool) -> u32 {
        let (later, is_accepted) =
            (u32::MAX << self.index, is_transient && bits >> self.backing & 1 == 1);
        bits & !later | u32::from(is_accepted) << self.index | (bits & later) << 1
    }

    pub fn drivers_index(self, shown: u32) -> u32 {
        match shown.cmp(&self.index) {
            Ordering::Less => shown,
            Ordering::Equal => self.backing,
            Ordering::Greater => shown - 1,
        }
    }
}

pub fn add_lazy_type(identity: &Identity, memory: &mut vk::PhysicalDeviceMemoryProperties) {
    if let Some(LazyType { index, backing }) = LazyType::of(identity, memory) {
        let property_flags =
            vk::MemoryPropertyFlags::DEVICE_LOCAL | vk::MemoryPropertyFlags::LAZILY_ALLOCATED;
        let types = &mut memory.memory_types;
        types[index as usize..].rotate_right(1);
        types[index as usize] = vk::MemoryType { property_flags, ..types[backing as usize] };
        memory.memory_type_count += 1;
    }
}

pub fn real_identity(
    device: &vk::PhysicalDeviceProperties,
    driver: &vk::PhysicalDeviceDriverProperties<'_>,
    memory: &vk::PhysicalDeviceMemoryProperties,
) -> Identity {
    let text = |name: Result<&CStr, _>| name.unwrap_or_default().to_string_lossy().into_owned();
    let mut types = memory.memory_types.iter().take(memory.memory_type_count as usize);
    Identity {
        vendor_id: device.vendor_id,
        device_id: device.device_id,
        device_name: text(device.device_name_as_c_str()),
        device_type: device.device_type.as_raw(),
        driver_id: driver.driver_id.as_raw(),
        driver_name: text(driver.driver_name_as_c_str()),
        driver_version: Some(device.driver_version),
        driver_info: (driver.driver_name[0] != 0).then(|| text(driver.driver_info_as_c_str())),
        lazily_allocated_memory: types
            .any(|known| known.property_flags.contains(vk::MemoryPropertyFlags::LAZILY_ALLOCATED)),
    }
}

pub fn override_properties(identity: &Identity, properties: &mut vk::PhysicalDeviceProperties) {
    properties.vendor_id = identity.vendor_id;
    properties.device_id = identity.device_id;
    properties.device_type = vk::PhysicalDeviceType::from_raw(identity.device_type);
    properties.driver_version = identity.driver_version.unwrap_or(properties.driver_version);
    properties.device_name = c_array(&identity.device_name);
}

/// What the identity does not say stays the real driver's.
pub fn override_driver(
    identity: &Identity,
    id: &mut vk::DriverId,
    name: &mut [c_char; vk::MAX_DRIVER_NAME_SIZE],
    info: &mut [c_char; vk::MAX_DRIVER_INFO_SIZE],
) {
    if identity.driver_id != 0 {
        *id = vk::DriverId::from_raw(identity.driver_id);
    }
    if !identity.driver_name.is_empty() {
        *name = c_array(&identity.driver_name);
    }
    *info = identity.driver_info.as_deref().map_or(*info, c_array);
}

/// The vendor and the device, as a pipeline cache's header has them.
pub type CacheIds = [u8; 8];
/// Where in the header they are.
pub const CACHE_IDS: std::ops::Range<usize> = 8..16;

fn cache_ids(vendor: u32, device: u32) -> CacheIds {
    (u64::from(device) << 32 | u64::from(vendor)).to_le_bytes()
}

pub struct IdentityOverride {
    pub name: String,
    pub shown_ids: CacheIds,
    pub real_ids: CacheIds,
    pub lazy_type: Option<LazyType>,
    /// The size of each allocation of the lazy type.
    pub lazy_memory: Map<vk::DeviceSize>,
}

impl IdentityOverride {
    pub fn new(
        identity: &Identity,
        real: &vk::PhysicalDeviceProperties,
        memory: &vk::PhysicalDeviceMemoryProperties,
    ) -> Self {
        Self {
            name: identity.device_name.clone(),
            shown_ids: cache_ids(identity.vendor_id, identity.device_id),
            real_ids: cache_ids(real.vendor_id, real.device_id),
            lazy_type: LazyType::of(identity, memory),
            lazy_memory: new_map(),
        }
    }
}
