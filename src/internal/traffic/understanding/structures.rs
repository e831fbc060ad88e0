//! The structures that can be chained to a pass, an image or a command, with their `sType`.

use super::List;

/// Those of a pass, from its create info to its end.
pub const PASS_STRUCTURES: List = List {
    of: &[
        "VkRenderPassCreateInfo",
        "VkRenderPassCreateInfo2",
        "VkAttachmentDescription2",
        "VkAttachmentReference2",
        "VkSubpassDescription2",
        "VkSubpassDependency2",
        "VkFramebufferCreateInfo",
        "VkRenderPassBeginInfo",
        "VkRenderingInfo",
        "VkRenderingAttachmentInfo",
        "VkSubpassBeginInfo",
        "VkSubpassEndInfo",
        "VkRenderingEndInfoKHR",
    ],
    whole: &[
        ("VkRenderPassMultiviewCreateInfo", 1000053000),
        ("VkRenderPassInputAttachmentAspectCreateInfo", 1000117001),
        ("VkRenderPassCreationControlEXT", 1000458001),
        ("VkRenderPassCreationFeedbackCreateInfoEXT", 1000458002),
        ("VkRenderPassSubpassFeedbackCreateInfoEXT", 1000458003),
        ("VkAttachmentDescriptionStencilLayout", 1000241002),
        ("VkAttachmentReferenceStencilLayout", 1000241001),
        ("VkSubpassDescriptionDepthStencilResolve", 1000199001),
        ("VkMemoryBarrier2", 1000314000),
        ("VkFramebufferAttachmentsCreateInfo", 1000108001),
        ("VkRenderPassAttachmentBeginInfo", 1000108003),
    ],
    apart: &[
        ("VkRenderingAttachmentFlagsInfoKHR", 1000630002),
        ("VkFragmentShadingRateAttachmentInfoKHR", 1000226000),
        ("VkRenderingFragmentShadingRateAttachmentInfoKHR", 1000044006),
        ("VkMultiviewPerViewAttributesInfoNVX", 1000044009),
        ("VkTileMemorySizeInfoQCOM", 1000547004),
        ("VkAttachmentFeedbackLoopInfoEXT", 1000527001),
        ("VkMemoryBarrierAccessFlags3KHR", 1000574002),
        ("VkDeviceGroupRenderPassBeginInfo", 1000060003),
    ],
    partial: &[
        ("VkMultisampledRenderToSingleSampledInfoEXT", 1000376002),
        ("VkRenderPassFragmentDensityMapCreateInfoEXT", 1000218002),
        ("VkRenderingFragmentDensityMapAttachmentInfoEXT", 1000044007),
        ("VkRenderPassFragmentDensityMapOffsetEndInfoEXT", 1000425002),
        ("VkRenderPassSampleLocationsBeginInfoEXT", 1000143001),
        ("VkRenderPassTransformBeginInfoQCOM", 1000282001),
        ("VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM", 1000510001),
        ("VkRenderPassStripeBeginInfoARM", 1000424002),
        // An attachment that really has an external format is unread, by its format.
        ("VkExternalFormatANDROID", 1000129005),
        ("VkExternalFormatOHOS", 1000452005),
    ],
    unread: &[
        // Its shaders can write to any attachment, and read beyond the render area.
        ("VkRenderPassTileShadingCreateInfoQCOM", 1000309002),
        // Loads and stores are a part of what it measures.
        ("VkRenderPassPerformanceCountersByRegionBeginInfoARM", 1000605004),
    ],
};

/// Those of an image or a view.
pub const IMAGE_STRUCTURES: List = List {
    of: &["VkImageCreateInfo", "VkImageViewCreateInfo"],
    whole: &[
        ("VkImageFormatListCreateInfo", 1000147000),
        ("VkImageStencilUsageCreateInfo", 1000246000),
        ("VkImageStencilUsage2CreateInfoKHR", 1000668005),
        ("VkImageCreateFlags2CreateInfoKHR", 1000668001),
        ("VkImageUsageFlags2CreateInfoKHR", 1000668002),
        ("VkImageCompressionControlEXT", 1000338001),
        ("VkDedicatedAllocationImageCreateInfoNV", 1000026000),
        ("VkImageViewUsageCreateInfo", 1000117002),
        ("VkImageViewUsage2CreateInfoKHR", 1000668003),
        ("VkImageViewSlicedCreateInfoEXT", 1000418001),
        ("VkImageViewASTCDecodeModeEXT", 1000067000),
        ("VkImageViewMinLodCreateInfoEXT", 1000391001),
        ("VkImageViewSampleWeightCreateInfoQCOM", 1000440002),
        ("VkSamplerYcbcrConversionInfo", 1000156001),
    ],
    partial: &[
        ("VkExternalMemoryImageCreateInfo", 1000072001),
        ("VkExternalMemoryImageCreateInfoNV", 1000056000),
        ("VkImageSwapchainCreateInfoKHR", 1000060008),
        ("VkImageDrmFormatModifierListCreateInfoEXT", 1000158003),
        ("VkImageDrmFormatModifierExplicitCreateInfoEXT", 1000158004),
        ("VkExternalFormatANDROID", 1000129005),
        ("VkExternalFormatOHOS", 1000452005),
        ("VkExternalFormatQNX", 1000529003),
        ("VkBufferCollectionImageCreateInfoFUCHSIA", 1000366002),
        ("VkExportMetalObjectCreateInfoEXT", 1000311000),
        ("VkImportMetalTextureInfoEXT", 1000311007),
        ("VkImportMetalIOSurfaceInfoEXT", 1000311009),
        ("VkOpaqueCaptureDescriptorDataCreateInfoEXT", 1000316010),
        ("VkOpaqueCaptureDataCreateInfoEXT", 1000135007),
        ("VkVideoProfileListInfoKHR", 1000023013),
        ("VkOpticalFlowImageFormatInfoNV", 1000464002),
        ("VkDataGraphOpticalFlowImageFormatInfoARM", 1000631003),
        ("VkImageAlignmentControlCreateInfoMESA", 1000575002),
        ("VkImageTilingControlCreateInfoEXT", 1000687001),
    ],
    ..List::EMPTY
};

/// Those of a resolve, a copy or a blit.
pub const TRANSFER_STRUCTURES: List = List {
    of: &[
        "VkResolveImageInfo2",
        "VkImageResolve2",
        "VkCopyImageInfo2",
        "VkImageCopy2",
        "VkBlitImageInfo2",
        "VkImageBlit2",
        "VkCopyBufferToImageInfo2",
        "VkCopyImageToBufferInfo2",
        "VkBufferImageCopy2",
        "VkCopyDeviceMemoryImageInfoKHR",
        "VkDeviceMemoryImageCopyKHR",
        "VkCopyMemoryToImageIndirectInfoKHR",
    ],
    whole: &[("VkBlitImageCubicWeightsInfoQCOM", 1000519002)],
    partial: &[
        ("VkResolveImageModeInfoKHR", 1000630004),
        ("VkCopyCommandTransformInfoQCOM", 1000333000),
    ],
    ..List::EMPTY
};

/// Those of a barrier.
pub const BARRIER_STRUCTURES: List = List {
    of: &[
        "VkDependencyInfo",
        "VkMemoryBarrier",
        "VkMemoryBarrier2",
        "VkBufferMemoryBarrier",
        "VkBufferMemoryBarrier2",
        "VkImageMemoryBarrier",
        "VkImageMemoryBarrier2",
    ],
    whole: &[
        ("VkSampleLocationsInfoEXT", 1000143000),
        ("VkExternalMemoryAcquireUnmodifiedEXT", 1000453000),
    ],
    apart: &[
        ("VkMemoryRangeBarriersInfoKHR", 1000318004),
        ("VkTensorMemoryBarrierARM", 1000460008),
        ("VkTensorDependencyInfoARM", 1000460013),
        ("VkMemoryBarrierAccessFlags3KHR", 1000574002),
    ],
    ..List::EMPTY
};
