//! Every message that the layer can send.

use std::fmt;

use super::Class;

macro_rules! message_ids {
    ($($variant:ident $class:ident $name:literal $when:literal,)*) => {
        /// What a message is about.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Id { $(#[doc = $when] $variant),* }

        impl Id {
            /// Every id, in the order in which the manual lists them.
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
    AreaRenderPassParent Error "VUID-vkGetRenderAreaGranularity-renderPass-parent" "`renderPass` belongs to another device.",
    AreaGranularity Error "VUID-vkGetRenderAreaGranularity-pGranularity-parameter" "`pGranularity` is a bad pointer.",

    RenderingAreaDevice Error "VUID-vkGetRenderingAreaGranularity-device-parameter" "`device` is a bad device.",
    RenderingAreaInfo Error "VUID-vkGetRenderingAreaGranularity-pRenderingAreaInfo-parameter" "`pRenderingAreaInfo` is a bad pointer.",
    RenderingAreaGranularity Error "VUID-vkGetRenderingAreaGranularity-pGranularity-parameter" "`pGranularity` is a bad pointer.",
    RenderingAreaInfoType Error "VUID-VkRenderingAreaInfo-sType-sType" "`sType` is wrong.",
    RenderingAreaInfoNext Error "VUID-VkRenderingAreaInfo-pNext-pNext" "`pNext` is not null.",

    TilesDevice Error "VUID-vkGetFramebufferTilePropertiesQCOM-device-parameter" "`device` is a bad device.",
    TilesFramebuffer Error "VUID-vkGetFramebufferTilePropertiesQCOM-framebuffer-parameter" "`framebuffer` is a bad handle.",
    TilesFramebufferParent Error "VUID-vkGetFramebufferTilePropertiesQCOM-framebuffer-parent" "`framebuffer` belongs to another device.",
    TilesCount Error "VUID-vkGetFramebufferTilePropertiesQCOM-pPropertiesCount-parameter" "`pPropertiesCount` is a bad pointer.",
    TilesProperties Error "VUID-vkGetFramebufferTilePropertiesQCOM-pProperties-parameter" "`pProperties` is a bad pointer, or the array is shorter than its count.",
    TilePropertiesType Error "VUID-VkTilePropertiesQCOM-sType-sType" "An element has the wrong `sType`. The whole array gets one message.",
    TilePropertiesNext Error "VUID-VkTilePropertiesQCOM-pNext-pNext" "An element's `pNext` is not null. The whole array gets one message.",

    WorkgroupDevice Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-device-parameter" "`device` is a bad device.",
    WorkgroupRenderPass Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-renderpass-parameter" "`renderpass` is a bad handle.",
    WorkgroupRenderPassParent Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-renderpass-parent" "`renderpass` belongs to another device.",
    WorkgroupSize Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-pMaxWorkgroupSize-parameter" "`pMaxWorkgroupSize` is a bad pointer.",

    DynamicTilesDevice Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-device-parameter" "`device` is a bad device.",
    DynamicTilesInfo Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-pRenderingInfo-parameter" "`pRenderingInfo` is a bad pointer.",
    DynamicTilesProperties Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-pProperties-parameter" "`pProperties` is a bad pointer.",
    RenderingInfoType Error "VUID-VkRenderingInfo-sType-sType" "`sType` is wrong.",
    RenderingInfoNext Error "VUID-VkRenderingInfo-pNext-pNext" "The `pNext` chain cannot be read, never ends, or contains a structure that is not allowed there.",
    RenderingInfoColors Error "VUID-VkRenderingInfo-pColorAttachments-parameter" "`pColorAttachments` is a bad pointer, or the array is shorter than its count.",
    RenderingInfoDepth Error "VUID-VkRenderingInfo-pDepthAttachment-parameter" "`pDepthAttachment` is not null, and is a bad pointer.",
    RenderingInfoStencil Error "VUID-VkRenderingInfo-pStencilAttachment-parameter" "`pStencilAttachment` is not null, and is a bad pointer.",
    AttachmentType Error "VUID-VkRenderingAttachmentInfo-sType-sType" "`sType` is wrong.",
    AttachmentView Error "VUID-VkRenderingAttachmentInfo-imageView-parameter" "`imageView` is not null, and is a bad handle.",
    AttachmentResolveView Error "VUID-VkRenderingAttachmentInfo-resolveImageView-parameter" "`resolveImageView` is used and is not null, and is a bad handle.",
    AttachmentParent Error "VUID-VkRenderingAttachmentInfo-commonparent" "A view belongs to another device.",
    DeviceRenderAreas Error "VUID-VkDeviceGroupRenderPassBeginInfo-pDeviceRenderAreas-parameter" "`pDeviceRenderAreas` is a bad pointer, or the array is shorter than its count.",

    SubpassShadingUnsupported Error "TILEWISE-subpass-shading-unsupported" "The program tries to create, bind or run a subpass shading pipeline on a driver that does not support it.",
    RenderAreaMisaligned Performance "TILEWISE-render-area-misaligned" "A render area is not aligned to the granularity, is empty, or reaches outside its target.",
    RenderAreaSummary Information "TILEWISE-render-area-summary" "An instance is destroyed, and it used a misaligned area more than once. The message gives the totals.",
    Settings Warning "TILEWISE-settings" "A setting, file or profile could not be used.",

    ColorFormatsUnreadable Error "TILEWISE-color-formats-unreadable" "`pColorAttachmentFormats` is null or cannot be read. The specification has no VUID for this.",

    // A further rule of a `VkRenderingInfo` goes below, where a test demands a case for each VUID.
    // A rule of another query goes above, with those of its query.
    RenderingInfoUnique Error "VUID-VkRenderingInfo-sType-unique" "The `pNext` chain contains the same structure type twice.",
    RenderingInfoFlags Error "VUID-VkRenderingInfo-flags-parameter" "`flags` has an unknown bit.",
    AttachmentNext Error "VUID-VkRenderingAttachmentInfo-pNext-pNext" "The `pNext` chain cannot be read, never ends, or contains a structure that is not allowed there.",
    AttachmentUnique Error "VUID-VkRenderingAttachmentInfo-sType-unique" "The `pNext` chain contains the same structure type twice.",
    AttachmentLayout Error "VUID-VkRenderingAttachmentInfo-imageLayout-parameter" "`imageLayout` is not a valid value.",
    AttachmentResolveMode Error "VUID-VkRenderingAttachmentInfo-resolveMode-parameter" "`resolveMode` is not a valid value.",
    AttachmentResolveLayout Error "VUID-VkRenderingAttachmentInfo-resolveImageLayout-parameter" "`resolveImageLayout` is not a valid value.",
    AttachmentLoadOp Error "VUID-VkRenderingAttachmentInfo-loadOp-parameter" "`loadOp` is not a valid value.",
    AttachmentStoreOp Error "VUID-VkRenderingAttachmentInfo-storeOp-parameter" "`storeOp` is not a valid value.",
    AttachmentFlags Error "VUID-VkRenderingAttachmentFlagsInfoKHR-flags-parameter" "`flags` has an unknown bit.",
    ViewRenderAreas Error "VUID-VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM-pPerViewRenderAreas-parameter" "`pPerViewRenderAreas` is a bad pointer, or the array is shorter than its count.",
    ShadingRateView Error "VUID-VkRenderingFragmentShadingRateAttachmentInfoKHR-imageView-parameter" "`imageView` is not null, and is a bad handle.",
    ShadingRateLayout Error "VUID-VkRenderingFragmentShadingRateAttachmentInfoKHR-imageLayout-parameter" "`imageLayout` is not a valid value.",
    DensityMapView Error "VUID-VkRenderingFragmentDensityMapAttachmentInfoEXT-imageView-parameter" "`imageView` is a bad handle.",
    DensityMapLayout Error "VUID-VkRenderingFragmentDensityMapAttachmentInfoEXT-imageLayout-parameter" "`imageLayout` is not a valid value.",
    RasterizationSamples Error "VUID-VkMultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-parameter" "`rasterizationSamples` is not a valid value.",
    Stripes Error "VUID-VkRenderPassStripeBeginInfoARM-pStripeInfos-parameter" "`pStripeInfos` is a bad pointer, or the array is shorter than its count.",
    StripeCount Error "VUID-VkRenderPassStripeBeginInfoARM-stripeInfoCount-arraylength" "`stripeInfoCount` is 0.",
    StripeType Error "VUID-VkRenderPassStripeInfoARM-sType-sType" "`sType` is wrong.",
    StripeNext Error "VUID-VkRenderPassStripeInfoARM-pNext-pNext" "`pNext` is not null.",
    TileShadingFlags Error "VUID-VkRenderPassTileShadingCreateInfoQCOM-flags-parameter" "`flags` has an unknown bit.",
    CounterAddresses Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-pCounterAddresses-parameter" "`pCounterAddresses` is a bad pointer, or the array is shorter than its count.",
    CounterAddressCount Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-counterAddressCount-arraylength" "`counterAddressCount` is 0.",
    CounterIndices Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-pCounterIndices-parameter" "`pCounterIndices` is a bad pointer, or the array is shorter than its count.",
    CounterIndexCount Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-counterIndexCount-arraylength" "`counterIndexCount` is 0.",

    AreaLeft Error "VUID-VkRenderingInfo-pNext-06077" "`renderArea.offset.x` is negative.",
    AreaTop Error "VUID-VkRenderingInfo-pNext-06078" "`renderArea.offset.y` is negative.",
    AreaNoWidth Error "VUID-VkRenderingInfo-None-08994" "`renderArea` has a width of 0.",
    AreaNoHeight Error "VUID-VkRenderingInfo-None-08995" "`renderArea` has a height of 0.",
    AreaPastWidthLimit Error "VUID-VkRenderingInfo-pNext-07815" "`renderArea` reaches past `maxFramebufferWidth`.",
    AreaPastHeightLimit Error "VUID-VkRenderingInfo-pNext-07816" "`renderArea` reaches past `maxFramebufferHeight`.",
    AreaPastWidth Error "VUID-VkRenderingInfo-pNext-06079" "`renderArea` reaches past an attachment's width.",
    AreaPastHeight Error "VUID-VkRenderingInfo-pNext-06080" "`renderArea` reaches past an attachment's height.",
    DeviceAreaLeft Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06166" "A device's area has a negative `offset.x`.",
    DeviceAreaTop Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06167" "A device's area has a negative `offset.y`.",
    DeviceAreaNoWidth Error "VUID-VkDeviceGroupRenderPassBeginInfo-extent-08998" "A device's area has a width of 0.",
    DeviceAreaNoHeight Error "VUID-VkDeviceGroupRenderPassBeginInfo-extent-08999" "A device's area has a height of 0.",
    DeviceAreaPastWidthLimit Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06168" "A device's area reaches past `maxFramebufferWidth`.",
    DeviceAreaPastHeightLimit Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06169" "A device's area reaches past `maxFramebufferHeight`.",
    DeviceAreaPastWidth Error "VUID-VkRenderingInfo-pNext-06083" "A device's area reaches past an attachment's width.",
    DeviceAreaPastHeight Error "VUID-VkRenderingInfo-pNext-06084" "A device's area reaches past an attachment's height.",
    ViewAreaOutside Error "VUID-VkRenderingInfo-perViewRenderAreaCount-07858" "A view's area is not inside `renderArea`.",
    ViewAreaCount Error "VUID-VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM-pNext-07866" "There are fewer areas than views.",

    NoLayers Error "VUID-VkRenderingInfo-viewMask-06069" "`layerCount` and `viewMask` are both 0.",
    TooManyLayers Error "VUID-VkRenderingInfo-layerCount-07817" "`layerCount` exceeds `maxFramebufferLayers`.",
    MultiviewDisabled Error "VUID-VkRenderingInfo-multiview-06127" "`viewMask` is not 0, but the `multiview` feature is not enabled.",
    TooManyViews Error "VUID-VkRenderingInfo-viewMask-06128" "`viewMask` uses a view beyond `maxMultiviewViewCount`.",
    ColorLayers Error "VUID-VkRenderingInfo-viewMask-10859" "A colour view has too few layers.",
    DepthLayers Error "VUID-VkRenderingInfo-viewMask-10860" "The depth view has too few layers.",
    StencilLayers Error "VUID-VkRenderingInfo-viewMask-10861" "The stencil view has too few layers.",
    ColorViews Error "VUID-VkRenderingInfo-viewMask-12403" "A colour view has too few layers for the view mask.",
    DepthViews Error "VUID-VkRenderingInfo-viewMask-12404" "The depth view has too few layers for the view mask.",
    StencilViews Error "VUID-VkRenderingInfo-viewMask-12405" "The stencil view has too few layers for the view mask.",
    TooManyColors Error "VUID-VkRenderingInfo-colorAttachmentCount-06106" "`colorAttachmentCount` exceeds `maxColorAttachments`.",

    ColorSamplesDiffer Error "VUID-VkRenderingInfo-imageView-09429" "The colour attachments have different sample counts.",
    SamplesDiffer Error "VUID-VkRenderingInfo-multisampledRenderToSingleSampled-06857" "The depth or stencil attachment has a different sample count from the colour attachments.",
    RasterizationSamplesDiffer Error "VUID-VkRenderingInfo-imageView-06858" "An attachment's sample count is neither 1 nor `rasterizationSamples`.",
    OneRasterizationSample Error "VUID-VkMultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-06878" "`rasterizationSamples` is 1.",
    ResolveOfOneSample Error "VUID-VkRenderingAttachmentInfo-imageView-06861" "`resolveMode` is set, but `imageView` has only one sample.",
    ResolveWithoutView Error "VUID-VkRenderingAttachmentInfo-imageView-06862" "`resolveMode` is set, but `resolveImageView` is null.",
    ResolveViewUnwanted Error "VUID-VkRenderingAttachmentInfo-imageView-06863" "`resolveImageView` is set, but multisampled rendering to a single-sampled `imageView` needs none.",
    ResolveToManySamples Error "VUID-VkRenderingAttachmentInfo-imageView-06864" "`resolveImageView` is multisampled.",
    ResolveFormat Error "VUID-VkRenderingAttachmentInfo-imageView-06865" "`resolveImageView` and `imageView` have different formats.",

    ColorUsage Error "VUID-VkRenderingInfo-colorAttachmentCount-06087" "A colour view was not created with attachment usage.",
    DepthUsage Error "VUID-VkRenderingInfo-pDepthAttachment-06088" "The depth view was not created with attachment usage.",
    StencilUsage Error "VUID-VkRenderingInfo-pStencilAttachment-06089" "The stencil view was not created with attachment usage.",
    NoDepthAspect Error "VUID-VkRenderingInfo-pDepthAttachment-06547" "The depth view has a format without depth.",
    NoStencilAspect Error "VUID-VkRenderingInfo-pStencilAttachment-06548" "The stencil view has a format without stencil.",
    DepthStencilViewsDiffer Error "VUID-VkRenderingInfo-pDepthAttachment-06085" "Depth and stencil have different views.",
    DepthStencilResolvesDiffer Error "VUID-VkRenderingInfo-pDepthAttachment-06086" "Depth and stencil have different resolve views.",

    StoreNeverRead Performance "TILEWISE-store-never-read" "The result of a store, clear or resolve is overwritten, discarded or destroyed before anything could read it.",
    LoadOfUndefined Performance "TILEWISE-load-of-undefined" "A pass loads contents that were never written, or that were discarded.",
    ReadOfUndefined Performance "TILEWISE-read-of-undefined" "A copy, blit, resolve or present reads only undefined contents.",
    ClearThenLoad Performance "TILEWISE-clear-then-load" "A command, or a pass with no draws, clears an image, and a pass then loads it.",
    SeparateResolve Performance "TILEWISE-separate-resolve" "A multisampled attachment is stored only so that `vkCmdResolveImage` can resolve it.",
    SplitPass Performance "TILEWISE-split-pass" "One pass stores attachments and the next loads them again, although the two could be one pass.",
    SubpassNotMerged Performance "TILEWISE-subpass-not-merged" "The profile's GPU would merge a subpass with the one before it, but a flag prevents that.",
    LoadThenClear Performance "TILEWISE-load-then-clear" "A pass loads an attachment, and then clears all of it before using it.",
    StoreUnchanged Performance "TILEWISE-store-unchanged" "A pass stores an aspect that it does not write to.",
    EmptyPass Performance "TILEWISE-empty-pass" "A pass loads or stores, but does not draw, clear or resolve.",
    CouldBeTransient Performance "TILEWISE-could-be-transient" "An attachment is never loaded, stored or read, so it could be transient.",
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
