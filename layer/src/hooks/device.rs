//! Creating and destroying devices, with the emulated extensions kept from the driver.

use std::ffi::CStr;

use ash::vk;
use tilewise_core::internal::findings::Record;

use super::call::{Allocator, Command, Dispatchable};
use crate::{
    ffi::{
        self, BROKEN_CHAIN,
        chain::Copies,
        contain, contain_result,
        loader::{DispatchKey, take_link},
        valid::Valid,
    },
    next::{NextDevice, typed},
    os,
    state::{
        DEVICES, Device, capabilities::DeviceCapabilities, identity::IdentityOverride,
        routing::Routing, support::Support,
    },
    watch::traffic::updates,
};

pub unsafe extern "system" fn create<C: Command>(
    physical_device: vk::PhysicalDevice,
    info: *const vk::DeviceCreateInfo<'_>,
    allocator: Allocator<'_>,
    created: *mut vk::Device,
) -> vk::Result {
    let create = || {
        // SAFETY: the physical device is live and `pCreateInfo` valid until the call returns.
        let (instance, info) =
            unsafe { physical_device.state().zip(Valid::new(info)) }.ok_or(BROKEN_CHAIN)?;
        // SAFETY: the loader made the head of this chain.
        let link = unsafe { take_link(info.chain(), vk::StructureType::LOADER_DEVICE_CREATE_INFO) };
        let lookups =
            link.and_then(|link| link.get_instance_proc_addr.zip(link.get_device_proc_addr));
        let (instance_lookup, proc_addr) = lookups.ok_or(BROKEN_CHAIN)?;
        // SAFETY: the instance is live, and the command of this name has this type.
        let next: Option<vk::PFN_vkCreateDevice> =
            unsafe { typed(instance_lookup(instance.next.handle, c"vkCreateDevice".as_ptr())) };
        // SAFETY: it is kept only by the device's state, which goes before the instance does.
        let physical = unsafe { instance.next.physical_device(physical_device) };

        let support = Support::of(&instance.settings, physical)?;
        let names = info.extensions().strings();
        let is_added = |name: &CStr| support.added.iter().any(|added| added.is_named(name));
        // Android's loader may have offered it on our behalf, and would drop it without a word.
        if cfg!(android) && names.iter().any(|name| support.is_lacking(name)) {
            return Err(vk::Result::ERROR_EXTENSION_NOT_PRESENT);
        }
        let driver_names: Vec<_> =
            names.iter().filter(|name| !is_added(name)).map(|name| name.as_ptr()).collect();
        let mut copies = Copies::default();
        let mut driver_info = info.enabled_extension_names(&driver_names);
        driver_info.p_next = copies.without(info.chain(), &support.added_feature_types());
        // SAFETY: only names and structures are left out, and the copies outlive the call.
        unsafe { next.ok_or(BROKEN_CHAIN)?(physical_device, &driver_info, allocator, created) }
            .result()?;

        let routing = Routing::new(&instance.settings, &support, instance.api_version, &names);
        let real = &support.properties;
        let capabilities = DeviceCapabilities::of(
            info,
            physical,
            &real.limits,
            instance.api_version.min(real.api_version),
            instance.properties2_names(&support),
        );
        let identity_override = instance
            .identity_of(physical_device)
            .map(|identity| IdentityOverride::new(identity, real, &physical.memory()));
        // SAFETY: the call succeeded, so the handle is written and live.
        let (handle, key) = unsafe { (*created, DispatchKey::of(*created).ok_or(BROKEN_CHAIN)?) };
        let (limits, enabled) = (&real.limits, routing.driver_rendering_granularity);
        // SAFETY: it was just made through this link, and `destroy` takes its state out first.
        let next = unsafe {
            NextDevice::load(handle, proc_addr, physical, limits, enabled, C::DEVICE_COMMANDS)
        };
        let device =
            Device::new(instance, handle, next, real, routing, capabilities, identity_override);
        if device.notes_driver_answers {
            let driver = device.instance.driver_of(physical, &support);
            device.reporter().record(Record::Driver(driver));
        }
        updates::begin(&device);
        DEVICES.add(handle, key, device);
        Ok(vk::Result::SUCCESS)
    };
    os::uninterrupted(|| contain_result(create))
}

/// Writes all that is still to be said of a device, whether it is destroyed or left behind.
pub(super) fn finish(device: &Device, command: &str) {
    device.reporter().contain(command, || updates::finish(device));
    if let Some(poison) = &device.poison {
        device.reporter().record(Record::Poison(poison.counts()));
    }
}

pub unsafe extern "system" fn destroy<C: Command>(handle: vk::Device, allocator: Allocator<'_>) {
    let forget = || {
        // SAFETY: Vulkan forbids any other call on a device that is being destroyed.
        let device = unsafe { DEVICES.remove(|device| device.handle == handle) }?;
        finish(&device, C::NAME);
        device.instance.destroyed_devices.remember(ffi::handle(handle));
        // SAFETY: the table has checked this signature against the command in this slot.
        unsafe { device.next.hooked.get::<vk::PFN_vkDestroyDevice>(C::SLOT) }
    };
    os::uninterrupted(|| {
        if let Some(Some(next)) = contain(forget) {
            // SAFETY: the next layer gets just what the program gave this one.
            unsafe { next(handle, allocator) };
        }
    });
}
