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
    AreaDevice Error "VUID-vkGetRenderAreaGranularity-device-parameter" "`device` is a bad device.",
    AreaRenderPass Error "VUID-vkGetRenderAreaGranularity-renderPass-parameter" "`renderPass` is a bad handle.",
    AreaRenderPassParent Error "VUID-vkGetRenderAreaGranularity-renderPass-parent" "`renderPass` is another device's.",
    AreaGranularity Error "VUID-vkGetRenderAreaGranularity-pGranularity-parameter" "`pGranularity` is a bad pointer.",

    RenderingAreaDevice Error "VUID-vkGetRenderingAreaGranularity-device-parameter" "`device` is a bad device.",
    RenderingAreaInfo Error "VUID-vkGetRenderingAreaGranularity-pRenderingAreaInfo-parameter" "`pRenderingAreaInfo` is a bad pointer.",
    RenderingAreaGranularity Error "VUID-vkGetRenderingAreaGranularity-pGranularity-parameter" "`pGranularity` is a bad pointer.",
    RenderingAreaInfoType Error "VUID-VkRenderingAreaInfo-sType-sType" "`sType` is wrong.",
    RenderingAreaInfoNext Error "VUID-VkRenderingAreaInfo-pNext-pNext" "`pNext` is not null.",

    TilesDevice Error "VUID-vkGetFramebufferTilePropertiesQCOM-device-parameter" "`device` is a bad device.",
    TilesFramebuffer Error "VUID-vkGetFramebufferTilePropertiesQCOM-framebuffer-parameter" "`framebuffer` is a bad handle.",
    TilesFramebufferParent Error "VUID-vkGetFramebufferTilePropertiesQCOM-framebuffer-parent" "`framebuffer` is another device's.",
    TilesCount Error "VUID-vkGetFramebufferTilePropertiesQCOM-pPropertiesCount-parameter" "`pPropertiesCount` is a bad pointer.",
    TilesProperties Error "VUID-vkGetFramebufferTilePropertiesQCOM-pProperties-parameter" "`pProperties` is a bad pointer, or is shorter than its count.",
    TilePropertiesType Error "VUID-VkTilePropertiesQCOM-sType-sType" "An element has the wrong `sType`; an array gets one message.",
    TilePropertiesNext Error "VUID-VkTilePropertiesQCOM-pNext-pNext" "An element's `pNext` is not null; an array gets one message.",

    WorkgroupDevice Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-device-parameter" "`device` is a bad device.",
    WorkgroupRenderPass Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-renderpass-parameter" "`renderpass` is a bad handle.",
    WorkgroupRenderPassParent Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-renderpass-parent" "`renderpass` is another device's.",
    WorkgroupSize Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-pMaxWorkgroupSize-parameter" "`pMaxWorkgroupSize` is a bad pointer.",

    DynamicTilesDevice Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-device-parameter" "`device` is a bad device.",
    DynamicTilesInfo Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-pRenderingInfo-parameter" "`pRenderingInfo` is a bad pointer.",
    DynamicTilesProperties Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-pProperties-parameter" "`pProperties` is a bad pointer.",
    RenderingInfoType Error "VUID-VkRenderingInfo-sType-sType" "`sType` is wrong.",
    RenderingInfoNext Error "VUID-VkRenderingInfo-pNext-pNext" "The chain cannot be read, has no end, or holds a structure that belongs elsewhere.",
    RenderingInfoColors Error "VUID-VkRenderingInfo-pColorAttachments-parameter" "`pColorAttachments` is a bad pointer, or is shorter than its count.",
    RenderingInfoDepth Error "VUID-VkRenderingInfo-pDepthAttachment-parameter" "`pDepthAttachment` is a bad pointer other than null.",
    RenderingInfoStencil Error "VUID-VkRenderingInfo-pStencilAttachment-parameter" "`pStencilAttachment` is a bad pointer other than null.",
    AttachmentType Error "VUID-VkRenderingAttachmentInfo-sType-sType" "`sType` is wrong.",
    AttachmentView Error "VUID-VkRenderingAttachmentInfo-imageView-parameter" "`imageView` is a bad handle other than null.",
    AttachmentResolveView Error "VUID-VkRenderingAttachmentInfo-resolveImageView-parameter" "`resolveImageView` is a bad handle, and is neither null nor ignored.",
    AttachmentParent Error "VUID-VkRenderingAttachmentInfo-commonparent" "A view is another device's.",
    DeviceRenderAreas Error "VUID-VkDeviceGroupRenderPassBeginInfo-pDeviceRenderAreas-parameter" "`pDeviceRenderAreas` is a bad pointer, or is shorter than its count.",

    SubpassShadingUnsupported Error "TILEWISE-subpass-shading-unsupported" "The program tries to create, bind or run a subpass shading pipeline on a driver that cannot.",
    RenderAreaMisaligned Performance "TILEWISE-render-area-misaligned" "A render area breaks one of the four optimal-area conditions, is empty, or leaves its target.",
    RenderAreaSummary Information "TILEWISE-render-area-summary" "An instance with repeated misaligned areas is destroyed.",
    Settings Warning "TILEWISE-settings" "A setting, file or profile could not be used.",

    ColorFormatsUnreadable Error "TILEWISE-color-formats-unreadable" "`pColorAttachmentFormats` is null or cannot be read, which no VUID forbids.",

    RenderingInfoUnique Error "VUID-VkRenderingInfo-sType-unique" "A structure is chained twice.",
    RenderingInfoFlags Error "VUID-VkRenderingInfo-flags-parameter" "`flags` has an unknown bit.",
    AttachmentNext Error "VUID-VkRenderingAttachmentInfo-pNext-pNext" "The chain cannot be read, has no end, or holds a structure that belongs elsewhere.",
    AttachmentUnique Error "VUID-VkRenderingAttachmentInfo-sType-unique" "A structure is chained twice.",
    AttachmentLayout Error "VUID-VkRenderingAttachmentInfo-imageLayout-parameter" "`imageLayout` is no value of its type.",
    AttachmentResolveMode Error "VUID-VkRenderingAttachmentInfo-resolveMode-parameter" "`resolveMode` is no value of its type.",
    AttachmentResolveLayout Error "VUID-VkRenderingAttachmentInfo-resolveImageLayout-parameter" "`resolveImageLayout` is no value of its type.",
    AttachmentLoadOp Error "VUID-VkRenderingAttachmentInfo-loadOp-parameter" "`loadOp` is no value of its type.",
    AttachmentStoreOp Error "VUID-VkRenderingAttachmentInfo-storeOp-parameter" "`storeOp` is no value of its type.",
    AttachmentFlags Error "VUID-VkRenderingAttachmentFlagsInfoKHR-flags-parameter" "`flags` has an unknown bit.",
    ViewRenderAreas Error "VUID-VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM-pPerViewRenderAreas-parameter" "`pPerViewRenderAreas` is a bad pointer, or is shorter than its count.",
    ShadingRateView Error "VUID-VkRenderingFragmentShadingRateAttachmentInfoKHR-imageView-parameter" "`imageView` is a bad handle other than null.",
    ShadingRateLayout Error "VUID-VkRenderingFragmentShadingRateAttachmentInfoKHR-imageLayout-parameter" "`imageLayout` is no value of its type.",
    DensityMapView Error "VUID-VkRenderingFragmentDensityMapAttachmentInfoEXT-imageView-parameter" "`imageView` is a bad handle.",
    DensityMapLayout Error "VUID-VkRenderingFragmentDensityMapAttachmentInfoEXT-imageLayout-parameter" "`imageLayout` is no value of its type.",
    RasterizationSamples Error "VUID-VkMultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-parameter" "`rasterizationSamples` is no value of its type.",
    Stripes Error "VUID-VkRenderPassStripeBeginInfoARM-pStripeInfos-parameter" "`pStripeInfos` is a bad pointer, or is shorter than its count.",
    StripeCount Error "VUID-VkRenderPassStripeBeginInfoARM-stripeInfoCount-arraylength" "`stripeInfoCount` is 0.",
    StripeType Error "VUID-VkRenderPassStripeInfoARM-sType-sType" "`sType` is wrong.",
    StripeNext Error "VUID-VkRenderPassStripeInfoARM-pNext-pNext" "`pNext` is not null.",
    TileShadingFlags Error "VUID-VkRenderPassTileShadingCreateInfoQCOM-flags-parameter" "`flags` has an unknown bit.",
    CounterAddresses Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-pCounterAddresses-parameter" "`pCounterAddresses` is a bad pointer, or is shorter than its count.",
    CounterAddressCount Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-counterAddressCount-arraylength" "`counterAddressCount` is 0.",
    CounterIndices Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-pCounterIndices-parameter" "`pCounterIndices` is a bad pointer, or is shorter than its count.",
    CounterIndexCount Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-counterIndexCount-arraylength" "`counterIndexCount` is 0.",

    AreaLeft Error "VUID-VkRenderingInfo-pNext-06077" "`renderArea` starts left of 0.",
    AreaTop Error "VUID-VkRenderingInfo-pNext-06078" "`renderArea` starts above 0.",
    AreaNoWidth Error "VUID-VkRenderingInfo-None-08994" "`renderArea` has no width.",
    AreaNoHeight Error "VUID-VkRenderingInfo-None-08995" "`renderArea` has no height.",
    AreaPastWidthLimit Error "VUID-VkRenderingInfo-pNext-07815" "`renderArea` passes `maxFramebufferWidth`.",
    AreaPastHeightLimit Error "VUID-VkRenderingInfo-pNext-07816" "`renderArea` passes `maxFramebufferHeight`.",
    AreaPastWidth Error "VUID-VkRenderingInfo-pNext-06079" "`renderArea` passes an attachment's width.",
    AreaPastHeight Error "VUID-VkRenderingInfo-pNext-06080" "`renderArea` passes an attachment's height.",
    DeviceAreaLeft Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06166" "A device's area starts left of 0.",
    DeviceAreaTop Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06167" "A device's area starts above 0.",
    DeviceAreaNoWidth Error "VUID-VkDeviceGroupRenderPassBeginInfo-extent-08998" "A device's area has no width.",
    DeviceAreaNoHeight Error "VUID-VkDeviceGroupRenderPassBeginInfo-extent-08999" "A device's area has no height.",
    DeviceAreaPastWidthLimit Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06168" "A device's area passes `maxFramebufferWidth`.",
    DeviceAreaPastHeightLimit Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06169" "A device's area passes `maxFramebufferHeight`.",
    DeviceAreaPastWidth Error "VUID-VkRenderingInfo-pNext-06083" "A device's area passes an attachment's width.",
    DeviceAreaPastHeight Error "VUID-VkRenderingInfo-pNext-06084" "A device's area passes an attachment's height.",
    ViewAreaOutside Error "VUID-VkRenderingInfo-perViewRenderAreaCount-07858" "A view's area is not inside `renderArea`.",
    ViewAreaCount Error "VUID-VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM-pNext-07866" "There are fewer areas than views.",

    NoLayers Error "VUID-VkRenderingInfo-viewMask-06069" "There are neither layers nor views.",
    TooManyLayers Error "VUID-VkRenderingInfo-layerCount-07817" "`layerCount` exceeds `maxFramebufferLayers`.",
    MultiviewDisabled Error "VUID-VkRenderingInfo-multiview-06127" "There are views without the `multiview` feature.",
    TooManyViews Error "VUID-VkRenderingInfo-viewMask-06128" "The views exceed `maxMultiviewViewCount`.",
    ColorLayers Error "VUID-VkRenderingInfo-viewMask-10859" "A colour view has too few layers.",
    DepthLayers Error "VUID-VkRenderingInfo-viewMask-10860" "The depth view has too few layers.",
    StencilLayers Error "VUID-VkRenderingInfo-viewMask-10861" "The stencil view has too few layers.",
    ColorViews Error "VUID-VkRenderingInfo-viewMask-12403" "A colour view has too few layers for the view mask.",
    DepthViews Error "VUID-VkRenderingInfo-viewMask-12404" "The depth view has too few layers for the view mask.",
    StencilViews Error "VUID-VkRenderingInfo-viewMask-12405" "The stencil view has too few layers for the view mask.",
    TooManyColors Error "VUID-VkRenderingInfo-colorAttachmentCount-06106" "The colour attachments exceed `maxColorAttachments`.",

    ColorSamplesDiffer Error "VUID-VkRenderingInfo-imageView-09429" "The colour attachments differ in samples.",
    SamplesDiffer Error "VUID-VkRenderingInfo-multisampledRenderToSingleSampled-06857" "Depth or stencil differs from the colour attachments in samples.",
    RasterizationSamplesDiffer Error "VUID-VkRenderingInfo-imageView-06858" "An attachment has neither 1 sample nor `rasterizationSamples`.",
    OneRasterizationSample Error "VUID-VkMultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-06878" "`rasterizationSamples` is 1.",
    ResolveOfOneSample Error "VUID-VkRenderingAttachmentInfo-imageView-06861" "A view of one sample is resolved.",
    ResolveWithoutView Error "VUID-VkRenderingAttachmentInfo-imageView-06862" "A resolve has no view.",
    ResolveViewUnwanted Error "VUID-VkRenderingAttachmentInfo-imageView-06863" "A view that resolves by itself has a resolve view.",
    ResolveToManySamples Error "VUID-VkRenderingAttachmentInfo-imageView-06864" "A resolve view is multisampled.",
    ResolveFormat Error "VUID-VkRenderingAttachmentInfo-imageView-06865" "A resolve view has another format.",

    ColorUsage Error "VUID-VkRenderingInfo-colorAttachmentCount-06087" "A colour view lacks attachment usage.",
    DepthUsage Error "VUID-VkRenderingInfo-pDepthAttachment-06088" "The depth view lacks attachment usage.",
    StencilUsage Error "VUID-VkRenderingInfo-pStencilAttachment-06089" "The stencil view lacks attachment usage.",
    NoDepthAspect Error "VUID-VkRenderingInfo-pDepthAttachment-06547" "The depth view has no depth.",
    NoStencilAspect Error "VUID-VkRenderingInfo-pStencilAttachment-06548" "The stencil view has no stencil.",
    DepthStencilViewsDiffer Error "VUID-VkRenderingInfo-pDepthAttachment-06085" "Depth and stencil have different views.",
    DepthStencilResolvesDiffer Error "VUID-VkRenderingInfo-pDepthAttachment-06086" "Depth and stencil have different resolve views.",

    StoreNeverRead Performance "TILEWISE-store-never-read" "A store, clear or resolve is overwritten, discarded or destroyed before anything could read it.",
    LoadOfUndefined Performance "TILEWISE-load-of-undefined" "A load is of what was never written, or was discarded.",
    ReadOfUndefined Performance "TILEWISE-read-of-undefined" "An image is copied, blitted, resolved or presented when all that is read is undefined.",
    ClearThenLoad Performance "TILEWISE-clear-then-load" "A command, or a pass with no draws, clears an image, and a pass then loads it.",
    SeparateResolve Performance "TILEWISE-separate-resolve" "Samples are stored only for `vkCmdResolveImage`.",
    SplitPass Performance "TILEWISE-split-pass" "The same attachments are stored and loaded again, with nothing between that needs it.",
    SubpassNotMerged Performance "TILEWISE-subpass-not-merged" "A flag keeps the profile from merging a subpass.",
    LoadThenClear Performance "TILEWISE-load-then-clear" "A pass loads an attachment, and clears all of it before any use.",
    StoreUnchanged Performance "TILEWISE-store-unchanged" "A pass stores an aspect that it cannot have written.",
    EmptyPass Performance "TILEWISE-empty-pass" "A pass loads or stores, but has no draw, clear or resolve.",
    CouldBeTransient Performance "TILEWISE-could-be-transient" "An attachment is never loaded, stored or read.",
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
