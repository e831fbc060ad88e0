//! Keeping `VK_EXT_layer_settings` out of the lists of a loader that would refuse it.
//!
//! Such a loader lists the extension from our manifest, yet fails `vkCreateInstance` for a
//! program that enables it, as vulkaninfo does with all that it is shown.

use std::{
    ffi::{c_char, c_void},
    iter, mem,
};

use ash::vk;

use super::instance::{is_no_name, is_our_name};
use crate::{
    ffi::{
        BROKEN_CHAIN, c_str, contain_result,
        out::{OutArray, collect},
    },
    os,
};

const FIRST_LOADER_THAT_KNOWS_IT: u32 = vk::make_api_version(0, 1, 3, 272);

type Enumerate = unsafe extern "system" fn(
    *const EnumerationChain,
    *const c_char,
    *mut u32,
    *mut vk::ExtensionProperties,
) -> vk::Result;

/// The loader's `VkEnumerateInstanceExtensionPropertiesChain`.
#[repr(C)]
pub struct EnumerationChain {
    header: [u32; 3],
    next_layer: Enumerate,
    next_link: *const EnumerationChain,
}

/// A process may hold several loaders, so ask the one whose function ends this chain.
///
/// # Safety
/// `chain` came from the loader.
unsafe fn loader_version(chain: &EnumerationChain) -> Option<u32> {
    // SAFETY: the loader's links lead to one another, and the last has a null pointer.
    let last = iter::successors(Some(chain), |link| unsafe { link.next_link.as_ref() }).last()?;
    let symbol =
        os::symbol_beside(last.next_layer as *const c_void, c"vkEnumerateInstanceVersion")?;
    let mut version = 0;
    // SAFETY: the command of this name has this type, and its loader is calling us.
    unsafe {
        mem::transmute::<*mut c_void, vk::PFN_vkEnumerateInstanceVersion>(symbol.as_ptr())(
            &mut version,
        )
    }
    .result_with_success(version)
    .ok()
}

/// The manifest names this function.
///
/// # Safety
/// Only the loader calls it.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn tilewise_enumerate_instance_extensions(
    chain: *const EnumerationChain,
    layer: *const c_char,
    count: *mut u32,
    properties: *mut vk::ExtensionProperties,
) -> vk::Result {
    contain_result(|| {
        // SAFETY: the loader passes a link that outlives the call.
        let chain = unsafe { chain.as_ref() }.ok_or(BROKEN_CHAIN)?;
        // SAFETY: the program and `collect` both give room for `count` items.
        let next = |count: *mut u32, items| unsafe {
            (chain.next_layer)(chain.next_link, layer, count, items)
        };
        // SAFETY: the name is null or a C string, and the chain is the loader's.
        let (name, version) = unsafe { (c_str(layer), loader_version(chain)) };
        let is_ours = is_no_name(name) || is_our_name(name);
        if !is_ours || version.is_none_or(|version| version >= FIRST_LOADER_THAT_KNOWS_IT) {
            return Ok(next(count, properties));
        }
        let mut listed = collect(|count, items| next(count, items))?;
        listed.retain(|known| known.extension_name_as_c_str() != Ok(vk::EXT_LAYER_SETTINGS_NAME));
        // SAFETY: Vulkan has the program give room for `count` items.
        Ok(unsafe { OutArray::new(count, properties) }.ok_or(BROKEN_CHAIN)?.list(&listed))
    })
}
