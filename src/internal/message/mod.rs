//! Messages: their ids, the objects they are about, and their form in the layer's own log.

mod fixes;
mod id;

use std::fmt::{self, Write};

pub use id::Id;
use serde::{Deserialize, Serialize};

use crate::internal::text::{printable, quoted};

/// A severity together with the message type that goes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// An error of type validation.
    Error,
    /// A warning of type general.
    Warning,
    /// A warning of type performance.
    Performance,
    /// Information of type general.
    Information,
}

impl Class {
    /// As the log calls it.
    pub fn heading(self) -> &'static str {
        match self {
            Self::Error => "Error",
            Self::Warning => "Warning",
            Self::Performance => "Performance Warning",
            Self::Information => "Information",
        }
    }
}

/// The types of object that messages name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ObjectKind {
    /// A `VkDevice`.
    #[serde(rename = "VkDevice")]
    Device,
    /// A `VkCommandBuffer`.
    #[serde(rename = "VkCommandBuffer")]
    CommandBuffer,
    /// A `VkRenderPass`.
    #[serde(rename = "VkRenderPass")]
    RenderPass,
    /// A `VkFramebuffer`.
    #[serde(rename = "VkFramebuffer")]
    Framebuffer,
    /// A `VkImage`.
    #[serde(rename = "VkImage")]
    Image,
    /// A `VkImageView`.
    #[serde(rename = "VkImageView")]
    ImageView,
}

impl fmt::Display for ObjectKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Vk{self:?}")
    }
}

/// Any Vulkan handle. In JSON it is a hexadecimal string, since a number would lose bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Handle(pub u64);

impl fmt::Display for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x}", self.0)
    }
}

impl From<Handle> for String {
    fn from(handle: Handle) -> Self {
        handle.to_string()
    }
}

impl TryFrom<String> for Handle {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        u64::from_str_radix(text.trim_start_matches("0x"), 16).map(Self)
    }
}

/// An object that a message is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Object {
    /// Its type.
    #[serde(rename = "type")]
    pub kind: ObjectKind,
    /// Its handle.
    pub handle: Handle,
    /// The name that `VK_EXT_debug_utils` gave it.
    pub name: Option<String>,
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind, self.handle)?;
        self.name.iter().try_for_each(|name| write!(f, " {}", quoted(name)))
    }
}

/// What the layer tells a messenger or its own log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// Which rule or finding it is.
    pub id: Id,
    /// The Vulkan command that it comes from.
    pub command: &'static str,
    /// Says what is wrong. Users' text in it has been through [`quoted`] or [`printable`].
    pub text: String,
    /// The objects that it is about.
    pub objects: Vec<Object>,
    /// The command buffer's open debug labels, outermost first.
    pub labels: Vec<String>,
}

impl Message {
    /// Makes a message with no objects and no labels.
    pub fn new(id: Id, command: &'static str, text: String) -> Self {
        Self { id, command, text, objects: Vec::new(), labels: Vec::new() }
    }

    /// Adds objects that the message is about.
    pub fn about(mut self, objects: impl IntoIterator<Item = Object>) -> Self {
        self.objects.extend(objects);
        self
    }

    /// The `pMessage` that callbacks get.
    pub fn body(&self) -> String {
        let link = self.id.link().map(|link| format!("\nThe rule: {link}")).unwrap_or_default();
        format!("{}(): {}{link}", self.command, self.text)
    }

    /// The message for the log. It has the layout of Khronos validation, so the same filters work.
    pub fn log_entry(&self) -> String {
        let (heading, number) = (self.id.class().heading(), self.id.number());
        let mut entry = format!("Tilewise {heading}: [ {} ] | MessageID = {number:#x}\n", self.id);
        let _ = writeln!(entry, "{}", self.body());
        if !self.objects.is_empty() {
            let _ = writeln!(entry, "Objects: {}", self.objects.len());
        }
        for (index, Object { kind, handle, name }) in self.objects.iter().enumerate() {
            let name = name.as_ref().map(|name| format!("[{}]", printable(name)));
            let _ = writeln!(entry, "    [{index}] {kind} {handle}{}", name.unwrap_or_default());
        }
        entry + "\n"
    }
}
