//! The tables of a device's objects.
//!
//! An object is added after its create succeeds, and removed before its destroy goes down. So a
//! handle that the driver reuses is never in a table under its old description.

use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashSet;
use tilewise_core::internal::message::{Handle, Object, ObjectKind};

use super::{
    records::{CommandBuffer, Framebuffer, Image, RenderPass, Swapchain, Template, View},
    table::{self, Directory, Table},
};
use crate::ffi::{callback::object_type, handle};

pub struct Objects {
    pub render_passes: Table<Arc<RenderPass>>,
    pub framebuffers: Table<Arc<Framebuffer>>,
    pub views: Table<View>,
    pub images: Table<Image>,
    pub swapchains: Table<Swapchain>,
    pub command_buffers: Table<CommandBuffer>,
    pub command_pools: table::Map<FxHashSet<Handle>>,
    pub templates: Table<Template>,
    device_name: Mutex<Option<String>>,
}

impl Objects {
    pub fn new() -> Self {
        Self {
            render_passes: Table::new(),
            framebuffers: Table::new(),
            views: Table::new(),
            images: Table::new(),
            swapchains: Table::new(),
            command_buffers: Table::new(),
            command_pools: table::new_map(),
            templates: Table::new(),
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
        self.device_name.lock().clone()
    }

    pub fn view(&self, view: vk::ImageView) -> Option<View> {
        self.views.get(handle(view))
    }

    pub fn image(&self, image: vk::Image) -> Option<Image> {
        self.images.get(handle(image))
    }

    pub fn render_pass(&self, render_pass: vk::RenderPass) -> Option<Arc<RenderPass>> {
        self.render_passes.get(handle(render_pass))
    }

    pub fn set_name(&self, wanted: vk::ObjectType, handle: Handle, name: Option<String>) {
        let mut tables = self.directories().into_iter();
        match tables.find(|(kind, _)| object_type(*kind) == wanted) {
            Some((_, table)) => table.set_name(handle, name),
            None if wanted == vk::ObjectType::DEVICE => *self.device_name.lock() = name,
            None => {}
        }
    }
}
