//! Every message that the layer can send.

use std::fmt;

use super::Class;

macro_rules! message_ids {
    ($($variant:ident $class:ident $name:literal $when:literal,)*) => {
        /// What a message is about.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Id { $(#[doc = $when] $variant),* }

        impl Id {
            /// In the order of the manual.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The `pMessageIdName`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            /// The severity and type that it is sent with.
            pub const fn class(self) -> Class {
                match self { $(Self::$variant => Class::$class),* }
            }

            /// When it is sent, as a sentence for the manual.
            pub const fn when(self) -> &'static str {
                match self { $(Self::$variant => $when),* }
            }
        }
    };
}

message_ids! {
    AreaDevice Error "VUID-vkGetRenderAreaGranularity-device-parameter" "Bad device",
    AreaRenderPass Error "VUID-vkGetRenderAreaGranularity-renderPass-parameter" "Bad handle",
    AreaRenderPassParent Error "VUID-vkGetRenderAreaGranularity-renderPass-parent" "Another device's handle",
    AreaGranularity Error "VUID-vkGetRenderAreaGranularity-pGranularity-parameter" "Bad pointer",

    RenderingAreaDevice Error "VUID-vkGetRenderingAreaGranularity-device-parameter" "Bad device",
    RenderingAreaInfo Error "VUID-vkGetRenderingAreaGranularity-pRenderingAreaInfo-parameter" "Bad pointer",
    RenderingAreaGranularity Error "VUID-vkGetRenderingAreaGranularity-pGranularity-parameter" "Bad pointer",
    RenderingAreaInfoType Error "VUID-VkRenderingAreaInfo-sType-sType" "Wrong `sType`",
    RenderingAreaInfoNext Error "VUID-VkRenderingAreaInfo-pNext-pNext" "`pNext` is not null",

    TilesDevice Error "VUID-vkGetFramebufferTilePropertiesQCOM-device-parameter" "Bad device",
    TilesFramebuffer Error "VUID-vkGetFramebufferTilePropertiesQCOM-framebuffer-parameter" "Bad handle",
    TilesFramebufferParent Error "VUID-vkGetFramebufferTilePropertiesQCOM-framebuffer-parent" "Another device's handle",
    TilesCount Error "VUID-vkGetFramebufferTilePropertiesQCOM-pPropertiesCount-parameter" "Bad pointer",
    TilesProperties Error "VUID-vkGetFramebufferTilePropertiesQCOM-pProperties-parameter" "Bad pointer, or an array shorter than its count",
    TilePropertiesType Error "VUID-VkTilePropertiesQCOM-sType-sType" "Wrong `sType` (one message for an array)",
    TilePropertiesNext Error "VUID-VkTilePropertiesQCOM-pNext-pNext" "`pNext` is not null (one message for an array)",

    WorkgroupDevice Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-device-parameter" "Bad device",
    WorkgroupRenderPass Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-renderpass-parameter" "Bad handle",
    WorkgroupRenderPassParent Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-renderpass-parent" "Another device's handle",
    WorkgroupSize Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-pMaxWorkgroupSize-parameter" "Bad pointer",

    DynamicTilesDevice Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-device-parameter" "Bad device",
    DynamicTilesInfo Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-pRenderingInfo-parameter" "Bad pointer",
    DynamicTilesProperties Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-pProperties-parameter" "Bad pointer",
    RenderingInfoType Error "VUID-VkRenderingInfo-sType-sType" "Wrong `sType`",
    RenderingInfoNext Error "VUID-VkRenderingInfo-pNext-pNext" "The chain cannot be read, has no end, or holds a structure that belongs elsewhere",
    RenderingInfoColors Error "VUID-VkRenderingInfo-pColorAttachments-parameter" "Bad pointer, or an array shorter than its count",
    RenderingInfoDepth Error "VUID-VkRenderingInfo-pDepthAttachment-parameter" "Bad pointer other than null",
    RenderingInfoStencil Error "VUID-VkRenderingInfo-pStencilAttachment-parameter" "Bad pointer other than null",
    AttachmentType Error "VUID-VkRenderingAttachmentInfo-sType-sType" "Wrong `sType`",
    AttachmentView Error "VUID-VkRenderingAttachmentInfo-imageView-parameter" "Bad handle other than null",
    AttachmentResolveView Error "VUID-VkRenderingAttachmentInfo-resolveImageView-parameter" "Bad handle other than null, where it is not ignored",
    AttachmentParent Error "VUID-VkRenderingAttachmentInfo-commonparent" "Another device's image view",
    DeviceRenderAreas Error "VUID-VkDeviceGroupRenderPassBeginInfo-pDeviceRenderAreas-parameter" "Bad pointer, or an array shorter than its count",

    SubpassShadingUnsupported Error "TILEWISE-subpass-shading-unsupported" "The program tries to create, bind or run a subpass shading pipeline on a driver that cannot",
    RenderAreaMisaligned Performance "TILEWISE-render-area-misaligned" "A render area breaks one of the four optimal-area conditions, or leaves its target",
    RenderAreaSummary Information "TILEWISE-render-area-summary" "An instance with repeated misaligned areas is destroyed; it gives the totals",
    Settings Warning "TILEWISE-settings" "A setting, file or profile could not be used",

    ColorFormatsUnreadable Error "TILEWISE-color-formats-unreadable" "`pColorAttachmentFormats` is null or cannot be read, which no VUID forbids",

    RenderingInfoUnique Error "VUID-VkRenderingInfo-sType-unique" "A structure is chained twice",
    RenderingInfoFlags Error "VUID-VkRenderingInfo-flags-parameter" "No such flag",
    AttachmentNext Error "VUID-VkRenderingAttachmentInfo-pNext-pNext" "The chain cannot be read, has no end, or holds a structure that belongs elsewhere",
    AttachmentUnique Error "VUID-VkRenderingAttachmentInfo-sType-unique" "A structure is chained twice",
    AttachmentLayout Error "VUID-VkRenderingAttachmentInfo-imageLayout-parameter" "No such value",
    AttachmentResolveMode Error "VUID-VkRenderingAttachmentInfo-resolveMode-parameter" "No such value",
    AttachmentResolveLayout Error "VUID-VkRenderingAttachmentInfo-resolveImageLayout-parameter" "No such value",
    AttachmentLoadOp Error "VUID-VkRenderingAttachmentInfo-loadOp-parameter" "No such value",
    AttachmentStoreOp Error "VUID-VkRenderingAttachmentInfo-storeOp-parameter" "No such value",
    AttachmentFlags Error "VUID-VkRenderingAttachmentFlagsInfoKHR-flags-parameter" "No such flag",
    ViewRenderAreas Error "VUID-VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM-pPerViewRenderAreas-parameter" "Bad pointer, or an array shorter than its count",
    ShadingRateView Error "VUID-VkRenderingFragmentShadingRateAttachmentInfoKHR-imageView-parameter" "Bad handle other than null",
    ShadingRateLayout Error "VUID-VkRenderingFragmentShadingRateAttachmentInfoKHR-imageLayout-parameter" "No such value",
    DensityMapView Error "VUID-VkRenderingFragmentDensityMapAttachmentInfoEXT-imageView-parameter" "Bad handle",
    DensityMapLayout Error "VUID-VkRenderingFragmentDensityMapAttachmentInfoEXT-imageLayout-parameter" "No such value",
    RasterizationSamples Error "VUID-VkMultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-parameter" "No such value",
    Stripes Error "VUID-VkRenderPassStripeBeginInfoARM-pStripeInfos-parameter" "Bad pointer, or an array shorter than its count",
    StripeCount Error "VUID-VkRenderPassStripeBeginInfoARM-stripeInfoCount-arraylength" "The count is 0",
    StripeType Error "VUID-VkRenderPassStripeInfoARM-sType-sType" "Wrong `sType`",
    StripeNext Error "VUID-VkRenderPassStripeInfoARM-pNext-pNext" "`pNext` is not null",
    TileShadingFlags Error "VUID-VkRenderPassTileShadingCreateInfoQCOM-flags-parameter" "No such flag",
    CounterAddresses Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-pCounterAddresses-parameter" "Bad pointer, or an array shorter than its count",
    CounterAddressCount Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-counterAddressCount-arraylength" "The count is 0",
    CounterIndices Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-pCounterIndices-parameter" "Bad pointer, or an array shorter than its count",
    CounterIndexCount Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-counterIndexCount-arraylength" "The count is 0",

    AreaLeft Error "VUID-VkRenderingInfo-pNext-06077" "`renderArea` starts left of 0",
    AreaTop Error "VUID-VkRenderingInfo-pNext-06078" "It starts above 0",
    AreaNoWidth Error "VUID-VkRenderingInfo-None-08994" "It has no width",
    AreaNoHeight Error "VUID-VkRenderingInfo-None-08995" "It has no height",
    AreaPastWidthLimit Error "VUID-VkRenderingInfo-pNext-07815" "It passes `maxFramebufferWidth`",
    AreaPastHeightLimit Error "VUID-VkRenderingInfo-pNext-07816" "It passes `maxFramebufferHeight`",
    AreaPastWidth Error "VUID-VkRenderingInfo-pNext-06079" "It passes an attachment's width",
    AreaPastHeight Error "VUID-VkRenderingInfo-pNext-06080" "It passes an attachment's height",
    DeviceAreaLeft Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06166" "A device's area starts left of 0",
    DeviceAreaTop Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06167" "It starts above 0",
    DeviceAreaNoWidth Error "VUID-VkDeviceGroupRenderPassBeginInfo-extent-08998" "It has no width",
    DeviceAreaNoHeight Error "VUID-VkDeviceGroupRenderPassBeginInfo-extent-08999" "It has no height",
    DeviceAreaPastWidthLimit Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06168" "It passes `maxFramebufferWidth`",
    DeviceAreaPastHeightLimit Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06169" "It passes `maxFramebufferHeight`",
    DeviceAreaPastWidth Error "VUID-VkRenderingInfo-pNext-06083" "It passes an attachment's width",
    DeviceAreaPastHeight Error "VUID-VkRenderingInfo-pNext-06084" "It passes an attachment's height",
    ViewAreaOutside Error "VUID-VkRenderingInfo-perViewRenderAreaCount-07858" "A view's area is not inside `renderArea`",
    ViewAreaCount Error "VUID-VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM-pNext-07866" "The views and their areas differ in number",

    NoLayers Error "VUID-VkRenderingInfo-viewMask-06069" "There are neither layers nor views",
    TooManyLayers Error "VUID-VkRenderingInfo-layerCount-07817" "More layers than `maxFramebufferLayers`",
    MultiviewDisabled Error "VUID-VkRenderingInfo-multiview-06127" "Views without the `multiview` feature",
    TooManyViews Error "VUID-VkRenderingInfo-viewMask-06128" "More views than `maxMultiviewViewCount`",
    ColorLayers Error "VUID-VkRenderingInfo-viewMask-10859" "A colour view has too few layers",
    DepthLayers Error "VUID-VkRenderingInfo-viewMask-10860" "The depth view has too few",
    StencilLayers Error "VUID-VkRenderingInfo-viewMask-10861" "The stencil view has too few",
    ColorViews Error "VUID-VkRenderingInfo-viewMask-12403" "A colour view has too few layers for the view mask",
    DepthViews Error "VUID-VkRenderingInfo-viewMask-12404" "The depth view has too few for it",
    StencilViews Error "VUID-VkRenderingInfo-viewMask-12405" "The stencil view has too few for it",
    TooManyColors Error "VUID-VkRenderingInfo-colorAttachmentCount-06106" "More than `maxColorAttachments`",

    ColorSamplesDiffer Error "VUID-VkRenderingInfo-imageView-09429" "The colour attachments differ in samples",
    SamplesDiffer Error "VUID-VkRenderingInfo-multisampledRenderToSingleSampled-06857" "Depth or stencil differs from them",
    RasterizationSamplesDiffer Error "VUID-VkRenderingInfo-imageView-06858" "An attachment has neither 1 sample nor `rasterizationSamples`",
    OneRasterizationSample Error "VUID-VkMultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-06878" "`rasterizationSamples` is 1",
    ResolveOfOneSample Error "VUID-VkRenderingAttachmentInfo-imageView-06861" "A view of one sample is resolved",
    ResolveWithoutView Error "VUID-VkRenderingAttachmentInfo-imageView-06862" "A resolve has no view",
    ResolveViewUnwanted Error "VUID-VkRenderingAttachmentInfo-imageView-06863" "A view that resolves by itself has a resolve view",
    ResolveToManySamples Error "VUID-VkRenderingAttachmentInfo-imageView-06864" "A resolve view is multisampled",
    ResolveFormat Error "VUID-VkRenderingAttachmentInfo-imageView-06865" "A resolve view has another format",

    ColorUsage Error "VUID-VkRenderingInfo-colorAttachmentCount-06087" "A colour view lacks that usage",
    DepthUsage Error "VUID-VkRenderingInfo-pDepthAttachment-06088" "The depth view lacks that usage",
    StencilUsage Error "VUID-VkRenderingInfo-pStencilAttachment-06089" "The stencil view lacks that usage",
    NoDepthAspect Error "VUID-VkRenderingInfo-pDepthAttachment-06547" "The depth view has no depth",
    NoStencilAspect Error "VUID-VkRenderingInfo-pStencilAttachment-06548" "The stencil view has no stencil",
    DepthStencilViewsDiffer Error "VUID-VkRenderingInfo-pDepthAttachment-06085" "Depth and stencil have different views",
    DepthStencilResolvesDiffer Error "VUID-VkRenderingInfo-pDepthAttachment-06086" "They have different resolve views",

    StoreNeverRead Performance "TILEWISE-store-never-read" "A store is overwritten, discarded or destroyed before anything could read it",
    LoadOfUndefined Performance "TILEWISE-load-of-undefined" "A load is of what was never written, or was discarded",
    ClearThenLoad Performance "TILEWISE-clear-then-load" "A command clears an image, and a pass then loads it",
    SeparateResolve Performance "TILEWISE-separate-resolve" "Samples are stored only for `vkCmdResolveImage`",
    SplitPass Performance "TILEWISE-split-pass" "The same attachments are stored and loaded again, with nothing between that needs it",
    SubpassNotMerged Performance "TILEWISE-subpass-not-merged" "The profile does not merge a subpass, for a reason that the program controls",
    CouldBeTransient Performance "TILEWISE-could-be-transient" "An attachment is never loaded, stored or read",
}

impl Id {
    /// The `messageIdNumber`.
    pub fn number(self) -> u32 {
        /// Khronos's layers hash ids with this seed, and clients match on the result.
        const KHRONOS_HASH_SEED: u32 = 8;
        xxhash_rust::xxh32::xxh32(self.name().as_bytes(), KHRONOS_HASH_SEED)
    }

    /// Where the specification states the rule.
    pub fn link(self) -> Option<String> {
        const PAGES: &str = "https://docs.vulkan.org/refpages/latest/refpages/source";
        if self == Self::RenderAreaMisaligned {
            return Some(format!("{PAGES}/vkGetRenderAreaGranularity.html"));
        }
        let (page, _) = self.name().strip_prefix("VUID-")?.split_once('-')?;
        Some(format!("{PAGES}/{page}.html#{self}"))
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn numbers_are_the_ones_khronos_validation_gives() {
        assert_eq!(Id::AreaGranularity.number(), 0xfe06_bd3d);
        let numbers: HashSet<_> = Id::ALL.iter().map(|id| id.number()).collect();
        assert_eq!(numbers.len(), Id::ALL.len());
    }
}
