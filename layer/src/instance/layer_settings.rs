//! Settings that the application passes through `VK_EXT_layer_settings`.

use std::ffi::c_void;

use ash::vk;

use super::lifecycle::is_our_name;
use crate::ffi::{self, chain};

/// Our keys in chain order, each with its values as a settings file would have them.
///
/// # Safety
/// `head` starts a valid chain.
pub unsafe fn read(head: *const c_void) -> Vec<(String, String)> {
    // SAFETY: the caller's promise, here and below.
    let infos = unsafe { chain::all::<vk::LayerSettingsCreateInfoEXT<'_>>(head) };
    // SAFETY: as above.
    let settings =
        infos.flat_map(|info| unsafe { ffi::slice(info.p_settings, info.setting_count) });
    // SAFETY: as above.
    let ours = settings.filter(|setting| unsafe { is_our_name(setting.p_layer_name) });
    // SAFETY: as above.
    ours.filter_map(|s| unsafe { Some((ffi::string(s.p_setting_name)?, values(s).join(","))) })
        .collect()
}

/// # Safety
/// The setting's values have the type that it states.
unsafe fn values(setting: &vk::LayerSettingEXT<'_>) -> Vec<String> {
    use vk::LayerSettingTypeEXT as Type;
    let (values, count) = (setting.p_values, setting.value_count);
    let read = match setting.ty {
        Type::BOOL32 | Type::UINT32 => numbers::<u32>,
        Type::INT32 => numbers::<i32>,
        Type::INT64 => numbers::<i64>,
        Type::UINT64 => numbers::<u64>,
        Type::FLOAT32 => numbers::<f32>,
        Type::FLOAT64 => numbers::<f64>,
        Type::STRING => strings,
        _ => return Vec::new(),
    };
    // SAFETY: the caller's promise.
    unsafe { read(values, count) }
}

/// # Safety
/// `values` is an array of `count` values of type `T`.
unsafe fn numbers<T: ToString>(values: *const c_void, count: u32) -> Vec<String> {
    // SAFETY: the caller's promise.
    unsafe { ffi::slice(values.cast::<T>(), count) }.iter().map(T::to_string).collect()
}

/// # Safety
/// `values` is an array of `count` C strings.
unsafe fn strings(values: *const c_void, count: u32) -> Vec<String> {
    // SAFETY: the caller's promise.
    let strings = unsafe { ffi::c_strs(values.cast(), count) };
    strings.iter().map(|text| text.to_string_lossy().into_owned()).collect()
}
