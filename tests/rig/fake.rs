//! Watching and steering the fake tiler.

use std::{
    collections::BTreeMap,
    ffi::{CStr, c_char},
    sync::{Arc, Mutex},
};

use ash::vk;

use crate::parts;

type Handler = Arc<dyn Fn(usize) -> vk::Result + Send + Sync>;

static HANDLERS: Mutex<BTreeMap<String, Handler>> = Mutex::new(BTreeMap::new());
static CALLS: Mutex<Vec<String>> = Mutex::new(Vec::new());

extern "C" fn hook(command: *const c_char, argument: usize) -> vk::Result {
    // SAFETY: the fake tiler passes a C string literal.
    let command = unsafe { CStr::from_ptr(command) }.to_str().unwrap();
    CALLS.lock().unwrap().push(command.into());
    let handler = HANDLERS.lock().unwrap().get(command).cloned();
    handler.map_or(vk::Result::SUCCESS, |handler| handler(argument))
}

fn attach() {
    type SetHook = extern "C" fn(extern "C" fn(*const c_char, usize) -> vk::Result);
    // SAFETY: it is our own library, whose function has this type.
    unsafe {
        let library = libloading::Library::new(parts::fake_library()).unwrap();
        library.get::<SetHook>("fake_tiler_set_hook").unwrap()(hook);
        std::mem::forget(library);
    }
}

/// From now on `handler` runs inside the driver's `command`, and gives its result.
pub fn on(command: &str, handler: impl Fn(usize) -> vk::Result + Send + Sync + 'static) {
    attach();
    HANDLERS.lock().unwrap().insert(command.into(), Arc::new(handler));
}

/// The commands that reach the driver while `body` runs.
pub fn calls_during(body: impl FnOnce()) -> Vec<String> {
    attach();
    CALLS.lock().unwrap().clear();
    body();
    std::mem::take(&mut CALLS.lock().unwrap())
}

/// The type of a structure that a handler was given, and of each in its chain, with their addresses.
pub fn chain_of(structure: usize) -> Vec<(vk::StructureType, usize)> {
    // SAFETY: the driver was given this chain, and is still inside that call.
    let at = |address: usize| unsafe { (address as *const vk::BaseInStructure<'_>).as_ref() };
    let nodes = std::iter::successors(at(structure), |node| at(node.p_next as usize));
    nodes.map(|node| (node.s_type, std::ptr::from_ref(node) as usize)).collect()
}

/// A copy of what a handler's argument points to.
pub fn peek<T: Copy>(address: usize) -> T {
    // SAFETY: as for `chain_of`; the test knows the command, and so the type.
    unsafe { *(address as *const T) }
}
