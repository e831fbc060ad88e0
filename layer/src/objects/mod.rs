//! Following a device's objects from their creation to their destruction.

mod cache;
pub mod command_buffer;
mod describe_pass;
pub mod framebuffer;
pub mod image;
mod merge_feedback;
pub mod render_pass;
pub mod swapchain;
mod table;

use std::sync::{Arc, Mutex};

use ash::vk;
pub use cache::Cache;
pub use table::Graveyard;
use table::{Directory, Table};
use tilewise_core::message::{Handle, Object, ObjectKind};

use crate::{
    device::Device,
    ffi::{self, contain, contain_result},
    instance::lifecycle::BROKEN_CHAIN,
    report::object_type,
    sync::lock,
};

pub struct Objects {
    pub render_passes: Table<Arc<render_pass::RenderPass>>,
    pub framebuffers: Table<framebuffer::Framebuffer>,
    pub views: Table<image::View>,
    images: Table<image::Image>,
    swapchains: Table<swapchain::Swapchain>,
    pub command_buffers: Table<command_buffer::CommandBuffer>,
    command_pools: table::Map<rustc_hash::FxHashSet<Handle>>,
    device_name: Mutex<Option<String>>,
}

impl Objects {
    pub fn new() -> Self {
        Self {
            render_passes: Table::new(Cache::new()),
            framebuffers: Table::new(Cache::new()),
            views: Table::new(Cache::new()),
            images: Table::new(Cache::disabled()),
            swapchains: Table::new(Cache::disabled()),
            command_buffers: Table::new(Cache::disabled()),
            command_pools: table::new_map(),
            device_name: Mutex::default(),
        }
    }

    pub fn directories(&self) -> [(ObjectKind, &dyn Directory); 5] {
        [
            (ObjectKind::RenderPass, &self.render_passes),
            (ObjectKind::Framebuffer, &self.framebuffers),
            (ObjectKind::ImageView, &self.views),
            (ObjectKind::Image, &self.images),
            (ObjectKind::CommandBuffer, &self.command_buffers),
        ]
    }

    pub fn directory(&self, wanted: ObjectKind) -> Option<&dyn Directory> {
        self.directories().into_iter().find_map(|(kind, table)| (kind == wanted).then_some(table))
    }

    pub fn object(&self, kind: ObjectKind, handle: Handle) -> Object {
        Object { kind, handle, name: self.directory(kind).and_then(|table| table.name(handle)) }
    }

    pub fn device_name(&self) -> Option<String> {
        lock(&self.device_name).clone()
    }

    fn set_name(&self, wanted: vk::ObjectType, handle: Handle, name: Option<String>) {
        let mut tables = self.directories().into_iter();
        match tables.find(|(kind, _)| object_type(*kind) == wanted) {
            Some((_, table)) => table.set_name(handle, name),
            None if wanted == vk::ObjectType::DEVICE => *lock(&self.device_name) = name,
            None => {}
        }
    }
}

/// The body of a command that returns a result code.
///
/// # Safety
/// As for [`Device::of`].
#[inline(always)]
pub unsafe fn on_device(
    handle: vk::Device,
    body: impl FnOnce(&Device) -> Option<vk::Result>,
) -> vk::Result {
    // SAFETY: the caller's promise.
    contain_result(|| unsafe { Device::of(handle) }.and_then(body).ok_or(BROKEN_CHAIN))
}

/// The signature of `vkCreate...` for a child of a device.
type Create<I, H> = unsafe extern "system" fn(
    vk::Device,
    *const I,
    *const vk::AllocationCallbacks<'_>,
    *mut H,
) -> vk::Result;

/// Passes a create call down, and records the object if there is one.
///
/// # Safety
/// The last three arguments are valid for `next`.
#[inline(always)]
unsafe fn create<I, H: vk::Handle + Copy>(
    device: &Device,
    next: Create<I, H>,
    record: impl FnOnce(&I, H),
    (info, allocator, created): (*const I, *const vk::AllocationCallbacks<'_>, *mut H),
) -> vk::Result {
    // SAFETY: the caller's promise.
    let result = unsafe { next(device.handle, info, allocator, created) };
    if result == vk::Result::SUCCESS {
        // SAFETY: the caller's promise, and the call wrote the handle.
        let (info, created) = unsafe { (&*info, *created) };
        contain(|| record(info, created));
    }
    result
}

/// Defines `vkCreate...` for a type whose create info goes to the driver as it is.
macro_rules! create_unchanged {
    ($command:ident, $info:ident, $type:ident, $record:expr) => {
        pub unsafe extern "system" fn $command(
            owner: vk::Device,
            info: *const vk::$info<'_>,
            allocator: *const vk::AllocationCallbacks<'_>,
            created: *mut vk::$type,
        ) -> vk::Result {
            let body = |device: &Device| {
                let next = device.next.$command?;
                let record = |info: &_, new| $record(device, info, new);
                // SAFETY: the caller's own arguments.
                Some(unsafe { super::create(device, next, record, (info, allocator, created)) })
            };
            // SAFETY: valid usage.
            unsafe { super::on_device(owner, body) }
        }
    };
}
use create_unchanged;

/// Defines `vkDestroy...` for a type: forget the object first, then pass the call down.
macro_rules! destroy {
    ($command:ident, $type:ident, $forget:expr) => {
        pub unsafe extern "system" fn $command(
            owner: vk::Device,
            object: vk::$type,
            allocator: *const vk::AllocationCallbacks<'_>,
        ) {
            let forget: fn(&super::Objects, tilewise_core::message::Handle) -> _ = $forget;
            // SAFETY: valid usage.
            let Some(device) = (unsafe { Device::of(owner) }) else { return };
            crate::ffi::contain(|| forget(&device.objects, crate::ffi::handle(object)));
            if let Some(next) = device.next.$command {
                // SAFETY: the caller's own arguments.
                unsafe { next(owner, object, allocator) };
            }
        }
    };
}
use destroy;

pub unsafe extern "system" fn set_object_name(
    owner: vk::Device,
    info: *const vk::DebugUtilsObjectNameInfoEXT<'_>,
) -> vk::Result {
    let body = |device: &Device| {
        // SAFETY: valid usage.
        let (named, name) = unsafe { (info.as_ref()?, ffi::string((*info).p_object_name)) };
        device.objects.set_name(named.object_type, Handle(named.object_handle), name);
        // SAFETY: the caller's own arguments.
        Some(
            device
                .next
                .set_object_name
                .map_or(vk::Result::SUCCESS, |next| unsafe { next(owner, info) }),
        )
    };
    // SAFETY: valid usage.
    unsafe { on_device(owner, body) }
}
