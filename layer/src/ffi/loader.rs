//! The loader's layer interface, version 2, which `ash` does not declare.

use std::{ffi::c_void, ptr};

use ash::vk;

use super::valid::Chain;
use crate::os;

pub const INTERFACE_VERSION: u32 = 2;
pub const NEGOTIATE_STRUCTURE: u32 = 1;

#[repr(C)]
pub struct Negotiation {
    pub structure: u32,
    pub next: *mut c_void,
    pub version: u32,
    pub get_instance_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
    pub get_device_proc_addr: Option<vk::PFN_vkGetDeviceProcAddr>,
    pub get_physical_device_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
}

/// One layer's view of the layer below it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct LayerLink {
    next: *mut LayerLink,
    pub get_instance_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
    /// Only in a device's link: an instance's has another function here.
    pub get_device_proc_addr: Option<vk::PFN_vkGetDeviceProcAddr>,
}

/// The start of the structure that the loader chains to a create info.
#[repr(C)]
struct LoaderCreateInfo {
    s_type: vk::StructureType,
    next: *const c_void,
    function: u32,
    link: *mut LayerLink,
}

const FUNCTION_LINK: u32 = 0;

impl LayerLink {
    /// Every release exports this symbol.
    fn leads_to_a_copy_of_this_layer(&self) -> bool {
        let symbol = c"tilewise_enumerate_instance_extensions";
        let lookup = self.get_instance_proc_addr;
        lookup.and_then(|lookup| os::symbol_beside(lookup as *const c_void, symbol)).is_some()
    }
}

/// Takes this layer's link, and leaves the following one for the layer below.
///
/// Two manifests can put the layer in a chain twice, so the links to any further copy are dropped.
///
/// # Safety
/// `chain` is that of a create info from the loader, and `s_type` the loader's own for it.
pub unsafe fn take_link(chain: Chain<'_>, s_type: vk::StructureType) -> Option<LayerLink> {
    let infos = chain.nodes().filter(|node| node.s_type == s_type);
    let mut infos = infos.map(|node| node.address.cast::<LoaderCreateInfo>().cast_mut());
    // SAFETY: the type says that each of these is the loader's structure.
    let info = infos.find(|&info| unsafe { (*info).function } == FUNCTION_LINK)?;
    // SAFETY: the loader owns the structure and its list, and asks each layer to advance it.
    unsafe {
        let mut place = &raw mut (*info).link;
        while let Some(link) = (*place).as_mut() {
            if link.leads_to_a_copy_of_this_layer() {
                *place = link.next;
            } else {
                place = &raw mut link.next;
            }
        }
        let link = *(*info).link.as_ref()?;
        (*info).link = link.next;
        Some(link)
    }
}

/// The address of the loader's dispatch table, which an instance or a device shares with its
/// dispatchable children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DispatchKey(pub usize);

impl DispatchKey {
    /// # Safety
    /// `handle` is null or a live dispatchable handle.
    pub unsafe fn of(handle: impl vk::Handle) -> Option<Self> {
        let object = ptr::with_exposed_provenance::<usize>(handle.as_raw() as usize);
        // SAFETY: the loader puts the table's address first in every dispatchable object.
        unsafe { object.as_ref() }.map(|&table| Self(table))
    }
}
