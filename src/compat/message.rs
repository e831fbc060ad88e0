use std::fmt;

use crate::internal::message as live;
pub use crate::internal::message::{Class, Handle, Object, ObjectKind};

/// Defines a closed list of ids, which a program may match in full, and the message that has one.
macro_rules! ids_and_message {
    ($id:ident, $message:ident, $($variant:ident)*) => {
        #[deprecated]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $id { $($variant),* }

        impl $id {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub(super) const fn live(self) -> live::Id {
                match self { $(Self::$variant => live::Id::$variant),* }
            }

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

        impl fmt::Display for $id {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.live().fmt(f)
            }
        }

        #[deprecated]
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct $message {
            pub id: $id,
            pub command: &'static str,
            pub text: String,
            pub objects: Vec<Object>,
            pub labels: Vec<String>,
        }

        impl $message {
            fn live(&self) -> live::Message {
                let Self { id, command, text, objects, labels } = self.clone();
                live::Message { id: id.live(), command, text, objects, labels }
            }

            pub fn new(id: $id, command: &'static str, text: String) -> Self {
                Self { id, command, text, objects: Vec::new(), labels: Vec::new() }
            }

            pub fn about(mut self, objects: impl IntoIterator<Item = Object>) -> Self {
                self.objects.extend(objects);
                self
            }

            pub fn body(&self) -> String {
                self.live().body()
            }

            pub fn log_entry(&self) -> String {
                self.live().log_entry()
            }
        }
    };
}

/// `MessageId` has the ids of the first release, and `Id` has the later ones too.
macro_rules! released_ids {
    ($($first:ident)*; $($later:ident)*) => {
        ids_and_message!(MessageId, Message, $($first)*);
        ids_and_message!(Id, Notice, $($first)* $($later)*);

        impl From<MessageId> for Id {
            fn from(id: MessageId) -> Self {
                match id { $(MessageId::$first => Self::$first),* }
            }
        }
    };
}

released_ids! {
    AreaDevice AreaRenderPass AreaRenderPassParent AreaGranularity RenderingAreaDevice
    RenderingAreaInfo RenderingAreaGranularity RenderingAreaInfoType RenderingAreaInfoNext
    TilesDevice TilesFramebuffer TilesFramebufferParent TilesCount TilesProperties
    TilePropertiesType TilePropertiesNext WorkgroupDevice WorkgroupRenderPass
    WorkgroupRenderPassParent WorkgroupSize DynamicTilesDevice DynamicTilesInfo
    DynamicTilesProperties RenderingInfoType RenderingInfoNext RenderingInfoColors
    RenderingInfoDepth RenderingInfoStencil AttachmentType AttachmentView AttachmentResolveView
    AttachmentParent DeviceRenderAreas SubpassShadingUnsupported RenderAreaMisaligned
    RenderAreaSummary Settings;

    ColorFormatsUnreadable RenderingInfoUnique RenderingInfoFlags AttachmentNext AttachmentUnique
    AttachmentLayout AttachmentResolveMode AttachmentResolveLayout AttachmentLoadOp
    AttachmentStoreOp AttachmentFlags ViewRenderAreas ShadingRateView ShadingRateLayout
    DensityMapView DensityMapLayout RasterizationSamples Stripes StripeCount StripeType StripeNext
    TileShadingFlags CounterAddresses CounterAddressCount CounterIndices CounterIndexCount AreaLeft
    AreaTop AreaNoWidth AreaNoHeight AreaPastWidthLimit AreaPastHeightLimit AreaPastWidth
    AreaPastHeight DeviceAreaLeft DeviceAreaTop DeviceAreaNoWidth DeviceAreaNoHeight
    DeviceAreaPastWidthLimit DeviceAreaPastHeightLimit DeviceAreaPastWidth DeviceAreaPastHeight
    ViewAreaOutside ViewAreaCount NoLayers TooManyLayers MultiviewDisabled TooManyViews ColorLayers
    DepthLayers StencilLayers ColorViews DepthViews StencilViews TooManyColors ColorSamplesDiffer
    SamplesDiffer RasterizationSamplesDiffer OneRasterizationSample ResolveOfOneSample
    ResolveWithoutView ResolveViewUnwanted ResolveToManySamples ResolveFormat ColorUsage DepthUsage
    StencilUsage NoDepthAspect NoStencilAspect DepthStencilViewsDiffer DepthStencilResolvesDiffer
    StoreNeverRead LoadOfUndefined ReadOfUndefined ClearThenLoad SeparateResolve SplitPass
    SubpassNotMerged LoadThenClear StoreUnchanged EmptyPass CouldBeTransient
}

impl From<Message> for Notice {
    fn from(Message { id, command, text, objects, labels }: Message) -> Self {
        Self { id: id.into(), command, text, objects, labels }
    }
}
