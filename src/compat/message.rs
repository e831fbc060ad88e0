use std::fmt;

pub use crate::internal::message::{Class, Handle, Id, Message as Notice, Object, ObjectKind};

macro_rules! first_ids {
    ($($variant:ident)*) => {
        /// The ids of the first release.
        #[deprecated]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum MessageId { $($variant),* }

        impl MessageId {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            const fn live(self) -> Id {
                match self { $(Self::$variant => Id::$variant),* }
            }
        }
    };
}

first_ids! {
    AreaDevice AreaRenderPass AreaRenderPassParent AreaGranularity RenderingAreaDevice
    RenderingAreaInfo RenderingAreaGranularity RenderingAreaInfoType RenderingAreaInfoNext
    TilesDevice TilesFramebuffer TilesFramebufferParent TilesCount TilesProperties
    TilePropertiesType TilePropertiesNext WorkgroupDevice WorkgroupRenderPass
    WorkgroupRenderPassParent WorkgroupSize DynamicTilesDevice DynamicTilesInfo
    DynamicTilesProperties RenderingInfoType RenderingInfoNext RenderingInfoColors
    RenderingInfoDepth RenderingInfoStencil AttachmentType AttachmentView AttachmentResolveView
    AttachmentParent DeviceRenderAreas SubpassShadingUnsupported RenderAreaMisaligned
    RenderAreaSummary Settings
}

impl MessageId {
    pub const fn name(self) -> &'static str {
        self.live().name()
    }

    pub const fn class(self) -> Class {
        self.live().class()
    }

    pub const fn when(self) -> &'static str {
        self.live().when()
    }

    pub fn number(self) -> u32 {
        self.live().number()
    }

    pub fn link(self) -> Option<String> {
        self.live().link()
    }
}

impl From<MessageId> for Id {
    fn from(id: MessageId) -> Self {
        id.live()
    }
}

impl fmt::Display for MessageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.live().fmt(f)
    }
}

/// A [`Notice`] whose id is a [`MessageId`].
#[deprecated]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub id: MessageId,
    pub command: &'static str,
    pub text: String,
    pub objects: Vec<Object>,
    pub labels: Vec<String>,
}

impl From<Message> for Notice {
    fn from(Message { id, command, text, objects, labels }: Message) -> Self {
        Self { id: id.into(), command, text, objects, labels }
    }
}

impl Message {
    pub fn new(id: MessageId, command: &'static str, text: String) -> Self {
        Self { id, command, text, objects: Vec::new(), labels: Vec::new() }
    }

    pub fn about(mut self, objects: impl IntoIterator<Item = Object>) -> Self {
        self.objects.extend(objects);
        self
    }

    pub fn body(&self) -> String {
        Notice::from(self.clone()).body()
    }

    pub fn log_entry(&self) -> String {
        Notice::from(self.clone()).log_entry()
    }
}
