//! The tables of a device's objects.
//!
//! An object is added after its create succeeds, and removed before its destroy goes down. So a
//! handle that the driver reuses is never in a table under its old description.

use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashSet;
use tilewise_core::internal::{
    gpu::Tile,
    message::{Handle, Object, ObjectKind},
};

use super::{
    recent::Recent,
    records::{
        CommandBuffer, Framebuffer, FramebufferAnswer, Image, PassAnswers, RenderPass, Swapchain,
        Template, View,
    },
    table::{self, Directory, Table},
};
use crate::ffi::{callback::object_type, handle};

pub struct Objects {
    pub render_passes: Table<Arc<RenderPass>>,
    pub framebuffers: Table<Framebuffer>,
    pub views: Table<View>,
    pub images: Table<Image>,
    pub swapchains: Table<Swapchain>,
    pub command_buffers: Table<CommandBuffer>,
    pub command_pools: table::Map<FxHashSet<Handle>>,
    pub templates: Table<Template>,
    device_name: Mutex<Option<String>>,
    recent_passes: Recent<PassAnswers>,
    /// Only those that need no list of tiles, which are nearly all.
    recent_framebuffers: Recent<Tile>,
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
            recent_passes: Recent::new(),
            recent_framebuffers: Recent::new(),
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

    // A handle is put among the recent ones only under its table's read lock, and is forgotten after
    // the table has changed. So a destroyed handle can never stay there.

    pub fn add_render_pass(&self, render_pass: vk::RenderPass, known: Arc<RenderPass>) {
        self.render_passes.insert(handle(render_pass), known);
        self.recent_passes.forget(handle(render_pass));
    }

    pub fn remove_render_pass(&self, render_pass: vk::RenderPass) -> Option<Arc<RenderPass>> {
        let removed = self.render_passes.remove(handle(render_pass));
        self.recent_passes.forget(handle(render_pass));
        removed
    }

    /// `None` unless it is a live render pass of this device.
    pub fn pass_answers(&self, render_pass: vk::RenderPass) -> Option<PassAnswers> {
        let (recent, render_pass) = (&self.recent_passes, handle(render_pass));
        recent.get(render_pass).or_else(|| {
            self.render_passes.read(render_pass, |known| {
                recent.put(render_pass, known.answers());
                known.answers()
            })
        })
    }

    pub fn add_framebuffer(&self, framebuffer: vk::Framebuffer, known: Framebuffer) {
        self.framebuffers.insert(handle(framebuffer), known);
        self.recent_framebuffers.forget(handle(framebuffer));
    }

    pub fn remove_framebuffer(&self, framebuffer: vk::Framebuffer) {
        self.framebuffers.remove(handle(framebuffer));
        self.recent_framebuffers.forget(handle(framebuffer));
    }

    /// `None` unless it is a live framebuffer of this device.
    pub fn framebuffer_answer(&self, framebuffer: vk::Framebuffer) -> Option<FramebufferAnswer> {
        let (recent, framebuffer) = (&self.recent_framebuffers, handle(framebuffer));
        if let Some(only) = recent.get(framebuffer) {
            return Some(FramebufferAnswer { only, list: None });
        }
        self.framebuffers.read(framebuffer, |known| {
            match known.tiles.as_deref() {
                None => recent.put(framebuffer, Tile::default()),
                Some(&[only]) => recent.put(framebuffer, only),
                Some(_) => {}
            }
            FramebufferAnswer { only: Tile::default(), list: known.tiles.clone() }
        })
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
