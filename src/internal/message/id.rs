//! Every message that the layer can send.

use std::fmt;

use super::{Class, fixes::*};

macro_rules! message_ids {
    ($($variant:ident $class:ident $name:literal $when:literal $fix:expr,)*) => {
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

            /// What to change, for the manual, `tilewise explain` and SARIF.
            pub const fn fix(self) -> &'static str {
                match self { $(Self::$variant => $fix),* }
            }
        }
    };
}

message_ids! {
    AreaDevice Error "VUID-vkGetRenderAreaGranularity-device-parameter" "`device` is a bad device." DEVICE,
    AreaRenderPass Error "VUID-vkGetRenderAreaGranularity-renderPass-parameter" "`renderPass` is a bad handle." HANDLE,
    AreaRenderPassParent Error "VUID-vkGetRenderAreaGranularity-renderPass-parent" "`renderPass` belongs to another device." PARENT,
    AreaGranularity Error "VUID-vkGetRenderAreaGranularity-pGranularity-parameter" "`pGranularity` is a bad pointer." POINTER,

    RenderingAreaDevice Error "VUID-vkGetRenderingAreaGranularity-device-parameter" "`device` is a bad device." DEVICE,
    RenderingAreaInfo Error "VUID-vkGetRenderingAreaGranularity-pRenderingAreaInfo-parameter" "`pRenderingAreaInfo` is a bad pointer." POINTER,
    RenderingAreaGranularity Error "VUID-vkGetRenderingAreaGranularity-pGranularity-parameter" "`pGranularity` is a bad pointer." POINTER,
    RenderingAreaInfoType Error "VUID-VkRenderingAreaInfo-sType-sType" "`sType` is wrong." TYPE,
    RenderingAreaInfoNext Error "VUID-VkRenderingAreaInfo-pNext-pNext" "`pNext` is not null." NO_CHAIN,

    TilesDevice Error "VUID-vkGetFramebufferTilePropertiesQCOM-device-parameter" "`device` is a bad device." DEVICE,
    TilesFramebuffer Error "VUID-vkGetFramebufferTilePropertiesQCOM-framebuffer-parameter" "`framebuffer` is a bad handle." HANDLE,
    TilesFramebufferParent Error "VUID-vkGetFramebufferTilePropertiesQCOM-framebuffer-parent" "`framebuffer` belongs to another device." PARENT,
    TilesCount Error "VUID-vkGetFramebufferTilePropertiesQCOM-pPropertiesCount-parameter" "`pPropertiesCount` is a bad pointer." POINTER,
    TilesProperties Error "VUID-vkGetFramebufferTilePropertiesQCOM-pProperties-parameter" "`pProperties` is a bad pointer, or the array is shorter than its count." ARRAY,
    TilePropertiesType Error "VUID-VkTilePropertiesQCOM-sType-sType" "An element has the wrong `sType`. The whole array gets one message." TYPE,
    TilePropertiesNext Error "VUID-VkTilePropertiesQCOM-pNext-pNext" "An element's `pNext` is not null. The whole array gets one message." NO_CHAIN,

    WorkgroupDevice Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-device-parameter" "`device` is a bad device." DEVICE,
    WorkgroupRenderPass Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-renderpass-parameter" "`renderpass` is a bad handle." HANDLE,
    WorkgroupRenderPassParent Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-renderpass-parent" "`renderpass` belongs to another device." PARENT,
    WorkgroupSize Error "VUID-vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI-pMaxWorkgroupSize-parameter" "`pMaxWorkgroupSize` is a bad pointer." POINTER,

    DynamicTilesDevice Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-device-parameter" "`device` is a bad device." DEVICE,
    DynamicTilesInfo Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-pRenderingInfo-parameter" "`pRenderingInfo` is a bad pointer." POINTER,
    DynamicTilesProperties Error "VUID-vkGetDynamicRenderingTilePropertiesQCOM-pProperties-parameter" "`pProperties` is a bad pointer." POINTER,
    RenderingInfoType Error "VUID-VkRenderingInfo-sType-sType" "`sType` is wrong." TYPE,
    RenderingInfoNext Error "VUID-VkRenderingInfo-pNext-pNext" "The `pNext` chain cannot be read, never ends, or contains a structure that is not allowed there." CHAIN,
    RenderingInfoColors Error "VUID-VkRenderingInfo-pColorAttachments-parameter" "`pColorAttachments` is a bad pointer, or the array is shorter than its count." ARRAY,
    RenderingInfoDepth Error "VUID-VkRenderingInfo-pDepthAttachment-parameter" "`pDepthAttachment` is not null, and is a bad pointer." POINTER,
    RenderingInfoStencil Error "VUID-VkRenderingInfo-pStencilAttachment-parameter" "`pStencilAttachment` is not null, and is a bad pointer." POINTER,
    AttachmentType Error "VUID-VkRenderingAttachmentInfo-sType-sType" "`sType` is wrong." TYPE,
    AttachmentView Error "VUID-VkRenderingAttachmentInfo-imageView-parameter" "`imageView` is not null, and is a bad handle." HANDLE,
    AttachmentResolveView Error "VUID-VkRenderingAttachmentInfo-resolveImageView-parameter" "`resolveImageView` is used and is not null, and is a bad handle." HANDLE,
    AttachmentParent Error "VUID-VkRenderingAttachmentInfo-commonparent" "A view belongs to another device." PARENT,
    DeviceRenderAreas Error "VUID-VkDeviceGroupRenderPassBeginInfo-pDeviceRenderAreas-parameter" "`pDeviceRenderAreas` is a bad pointer, or the array is shorter than its count." ARRAY,

    SubpassShadingUnsupported Error "TILEWISE-subpass-shading-unsupported" "The program tries to create, bind or run a subpass shading pipeline on a driver that does not support it." "Check the `subpassShading` feature, and use an ordinary subpass where it is false. The layer emulates only the query.",
    RenderAreaMisaligned Performance "TILEWISE-render-area-misaligned" "A render area is not aligned to the granularity, is empty, reaches outside its target, or is not the whole framebuffer where it has to be." "Ask for the granularity, and use the area that the message suggests. If the pass clears, discards or resolves, first check that nothing needs the pixels that the larger area adds.",
    RenderAreaSummary Information "TILEWISE-render-area-summary" "An instance is destroyed, and it used a misaligned area more than once. The message gives the totals." "Fix the areas that `TILEWISE-render-area-misaligned` has reported.",
    Settings Warning "TILEWISE-settings" "A setting, file or profile could not be used." "Correct the value or the file that the message names. `tilewise doctor` shows each setting and where it comes from.",

    ColorFormatsUnreadable Error "TILEWISE-color-formats-unreadable" "`pColorAttachmentFormats` is null or cannot be read. The specification has no VUID for this." "Point it at `colorAttachmentCount` formats, or set that count to 0.",

    // `Revision::first_to_find` names the first and the last row of this group.
    TileShadingDisabled Error "VUID-VkRenderPassTileShadingCreateInfoQCOM-tileShading-10658" "`flags` enables tile shading, but the `tileShading` feature is not enabled." "Enable the `tileShading` feature when you create the device.",
    ApronUnavailable Error "VUID-VkRenderPassTileShadingCreateInfoQCOM-flags-10659" "`tileApronSize` is not 0, but `flags` does not enable tile shading, or the `tileShadingApron` feature is not enabled." "Enable tile shading and the `tileShadingApron` feature, or set `tileApronSize` to 0.",
    PerTileUnavailable Error "VUID-VkRenderPassTileShadingCreateInfoQCOM-flags-10660" "`flags` asks for per-tile execution, but does not enable tile shading, or neither per-tile feature is enabled." PER_TILE,
    ApronNotSquare Error "VUID-VkRenderPassTileShadingCreateInfoQCOM-tileShadingAnisotropicApron-10661" "The sides of `tileApronSize` differ, but the `tileShadingAnisotropicApron` feature is not enabled." "Use a square apron, or enable the `tileShadingAnisotropicApron` feature.",
    ApronTooWide Error "VUID-VkRenderPassTileShadingCreateInfoQCOM-tileApronSize-10662" "`tileApronSize.width` exceeds `maxApronSize`." APRON_SIZE,
    ApronTooTall Error "VUID-VkRenderPassTileShadingCreateInfoQCOM-tileApronSize-10663" "`tileApronSize.height` exceeds `maxApronSize`." APRON_SIZE,
    TileMemorySize Error "VUID-VkTileMemorySizeInfoQCOM-size-10729" "`size` exceeds the largest heap of tile memory." "Give the size of the tile memory that you bind, which must fit in one heap.",
    TileShadingDensityMap Error "VUID-VkRenderingInfo-imageView-10643" "Tile shading is enabled together with a fragment density map." TILE_SHADING,
    TileShadingResolve Error "VUID-VkRenderingInfo-resolveMode-10644" "Tile shading is enabled together with a resolve to an external format." TILE_SHADING,
    PassPerTile Error "VUID-vkCreateRenderPass-flags-10646" "The tile shading flags ask for per-tile execution, which is only for secondary command buffers." PER_TILE,
    PassTileShadingResolve Error "VUID-VkRenderPassCreateInfo-pResolveAttachments-10647" "Tile shading is enabled together with a resolve to an external format." TILE_SHADING,
    PassTileShadingDensityMap Error "VUID-VkRenderPassCreateInfo-fragmentDensityMapAttachment-10648" "Tile shading is enabled together with a fragment density map." TILE_SHADING,
    SubpassApron Error "VUID-VkSubpassDescription-flags-10683" "A subpass asks for the apron, but its render pass has no `tileApronSize`." SUBPASS_APRON,
    Pass2PerTile Error "VUID-vkCreateRenderPass2-flags-10649" "The tile shading flags ask for per-tile execution, which is only for secondary command buffers." PER_TILE,
    Pass2TileShadingResolve Error "VUID-VkRenderPassCreateInfo2-pResolveAttachments-10650" "Tile shading is enabled together with a resolve to an external format." TILE_SHADING,
    Pass2TileShadingDensityMap Error "VUID-VkRenderPassCreateInfo2-fragmentDensityMapAttachment-10651" "Tile shading is enabled together with a fragment density map." TILE_SHADING,
    Subpass2Apron Error "VUID-VkSubpassDescription2-flags-10683" "A subpass asks for the apron, but its render pass has no `tileApronSize`." SUBPASS_APRON,

    // A further rule of a `VkRenderingInfo` goes below, where a test demands a case for each VUID.
    // A rule of another query goes above, with those of its query.
    RenderingInfoUnique Error "VUID-VkRenderingInfo-sType-unique" "The `pNext` chain contains the same structure type twice." UNIQUE,
    RenderingInfoFlags Error "VUID-VkRenderingInfo-flags-parameter" "`flags` has an unknown bit." FLAGS,
    AttachmentNext Error "VUID-VkRenderingAttachmentInfo-pNext-pNext" "The `pNext` chain cannot be read, never ends, or contains a structure that is not allowed there." CHAIN,
    AttachmentUnique Error "VUID-VkRenderingAttachmentInfo-sType-unique" "The `pNext` chain contains the same structure type twice." UNIQUE,
    AttachmentLayout Error "VUID-VkRenderingAttachmentInfo-imageLayout-parameter" "`imageLayout` is not a valid value." VALUE,
    AttachmentResolveMode Error "VUID-VkRenderingAttachmentInfo-resolveMode-parameter" "`resolveMode` is not a valid value." VALUE,
    AttachmentResolveLayout Error "VUID-VkRenderingAttachmentInfo-resolveImageLayout-parameter" "`resolveImageLayout` is not a valid value." VALUE,
    AttachmentLoadOp Error "VUID-VkRenderingAttachmentInfo-loadOp-parameter" "`loadOp` is not a valid value." VALUE,
    AttachmentStoreOp Error "VUID-VkRenderingAttachmentInfo-storeOp-parameter" "`storeOp` is not a valid value." VALUE,
    AttachmentFlags Error "VUID-VkRenderingAttachmentFlagsInfoKHR-flags-parameter" "`flags` has an unknown bit." FLAGS,
    ViewRenderAreas Error "VUID-VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM-pPerViewRenderAreas-parameter" "`pPerViewRenderAreas` is a bad pointer, or the array is shorter than its count." ARRAY,
    ShadingRateView Error "VUID-VkRenderingFragmentShadingRateAttachmentInfoKHR-imageView-parameter" "`imageView` is not null, and is a bad handle." HANDLE,
    ShadingRateLayout Error "VUID-VkRenderingFragmentShadingRateAttachmentInfoKHR-imageLayout-parameter" "`imageLayout` is not a valid value." VALUE,
    DensityMapView Error "VUID-VkRenderingFragmentDensityMapAttachmentInfoEXT-imageView-parameter" "`imageView` is a bad handle." HANDLE,
    DensityMapLayout Error "VUID-VkRenderingFragmentDensityMapAttachmentInfoEXT-imageLayout-parameter" "`imageLayout` is not a valid value." VALUE,
    RasterizationSamples Error "VUID-VkMultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-parameter" "`rasterizationSamples` is not a valid value." VALUE,
    Stripes Error "VUID-VkRenderPassStripeBeginInfoARM-pStripeInfos-parameter" "`pStripeInfos` is a bad pointer, or the array is shorter than its count." ARRAY,
    StripeCount Error "VUID-VkRenderPassStripeBeginInfoARM-stripeInfoCount-arraylength" "`stripeInfoCount` is 0." COUNT,
    StripeType Error "VUID-VkRenderPassStripeInfoARM-sType-sType" "`sType` is wrong." TYPE,
    StripeNext Error "VUID-VkRenderPassStripeInfoARM-pNext-pNext" "`pNext` is not null." NO_CHAIN,
    TileShadingFlags Error "VUID-VkRenderPassTileShadingCreateInfoQCOM-flags-parameter" "`flags` has an unknown bit." FLAGS,
    CounterAddresses Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-pCounterAddresses-parameter" "`pCounterAddresses` is a bad pointer, or the array is shorter than its count." ARRAY,
    CounterAddressCount Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-counterAddressCount-arraylength" "`counterAddressCount` is 0." COUNT,
    CounterIndices Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-pCounterIndices-parameter" "`pCounterIndices` is a bad pointer, or the array is shorter than its count." ARRAY,
    CounterIndexCount Error "VUID-VkRenderPassPerformanceCountersByRegionBeginInfoARM-counterIndexCount-arraylength" "`counterIndexCount` is 0." COUNT,

    AreaLeft Error "VUID-VkRenderingInfo-pNext-06077" "`renderArea.offset.x` is negative." AREA_START,
    AreaTop Error "VUID-VkRenderingInfo-pNext-06078" "`renderArea.offset.y` is negative." AREA_START,
    AreaNoWidth Error "VUID-VkRenderingInfo-None-08994" "`renderArea` has a width of 0." EMPTY_AREA,
    AreaNoHeight Error "VUID-VkRenderingInfo-None-08995" "`renderArea` has a height of 0." EMPTY_AREA,
    AreaPastWidthLimit Error "VUID-VkRenderingInfo-pNext-07815" "`renderArea` reaches past `maxFramebufferWidth`." AREA_LIMIT,
    AreaPastHeightLimit Error "VUID-VkRenderingInfo-pNext-07816" "`renderArea` reaches past `maxFramebufferHeight`." AREA_LIMIT,
    AreaPastWidth Error "VUID-VkRenderingInfo-pNext-06079" "`renderArea` reaches past an attachment's width." AREA_END,
    AreaPastHeight Error "VUID-VkRenderingInfo-pNext-06080" "`renderArea` reaches past an attachment's height." AREA_END,
    DeviceAreaLeft Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06166" "A device's area has a negative `offset.x`." AREA_START,
    DeviceAreaTop Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06167" "A device's area has a negative `offset.y`." AREA_START,
    DeviceAreaNoWidth Error "VUID-VkDeviceGroupRenderPassBeginInfo-extent-08998" "A device's area has a width of 0." EMPTY_AREA,
    DeviceAreaNoHeight Error "VUID-VkDeviceGroupRenderPassBeginInfo-extent-08999" "A device's area has a height of 0." EMPTY_AREA,
    DeviceAreaPastWidthLimit Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06168" "A device's area reaches past `maxFramebufferWidth`." AREA_LIMIT,
    DeviceAreaPastHeightLimit Error "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06169" "A device's area reaches past `maxFramebufferHeight`." AREA_LIMIT,
    DeviceAreaPastWidth Error "VUID-VkRenderingInfo-pNext-06083" "A device's area reaches past an attachment's width." AREA_END,
    DeviceAreaPastHeight Error "VUID-VkRenderingInfo-pNext-06084" "A device's area reaches past an attachment's height." AREA_END,
    ViewAreaOutside Error "VUID-VkRenderingInfo-perViewRenderAreaCount-07858" "A view's area is not inside `renderArea`." "Grow `renderArea` until it holds the area of every view.",
    ViewAreaCount Error "VUID-VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM-pNext-07866" "There are fewer areas than views." "Give an area for each view up to the highest bit of the view mask, or give none.",

    NoLayers Error "VUID-VkRenderingInfo-viewMask-06069" "`layerCount` and `viewMask` are both 0." "Set `layerCount` to at least 1, or give a view mask.",
    TooManyLayers Error "VUID-VkRenderingInfo-layerCount-07817" "`layerCount` exceeds `maxFramebufferLayers`." "Render the layers in several passes.",
    MultiviewDisabled Error "VUID-VkRenderingInfo-multiview-06127" "`viewMask` is not 0, but the `multiview` feature is not enabled." "Enable `multiview` when you create the device, or set `viewMask` to 0.",
    TooManyViews Error "VUID-VkRenderingInfo-viewMask-06128" "`viewMask` uses a view beyond `maxMultiviewViewCount`." "Use only the bits of `viewMask` below that limit.",
    ColorLayers Error "VUID-VkRenderingInfo-viewMask-10859" "A colour view has too few layers." VIEW_LAYERS,
    DepthLayers Error "VUID-VkRenderingInfo-viewMask-10860" "The depth view has too few layers." VIEW_LAYERS,
    StencilLayers Error "VUID-VkRenderingInfo-viewMask-10861" "The stencil view has too few layers." VIEW_LAYERS,
    ColorViews Error "VUID-VkRenderingInfo-viewMask-12403" "A colour view has too few layers for the view mask." MASK_LAYERS,
    DepthViews Error "VUID-VkRenderingInfo-viewMask-12404" "The depth view has too few layers for the view mask." MASK_LAYERS,
    StencilViews Error "VUID-VkRenderingInfo-viewMask-12405" "The stencil view has too few layers for the view mask." MASK_LAYERS,
    TooManyColors Error "VUID-VkRenderingInfo-colorAttachmentCount-06106" "`colorAttachmentCount` exceeds `maxColorAttachments`." "Use fewer colour attachments. Unused elements count too.",

    ColorSamplesDiffer Error "VUID-VkRenderingInfo-imageView-09429" "The colour attachments have different sample counts." SAME_SAMPLES,
    SamplesDiffer Error "VUID-VkRenderingInfo-multisampledRenderToSingleSampled-06857" "The depth or stencil attachment has a different sample count from the colour attachments." SAME_SAMPLES,
    RasterizationSamplesDiffer Error "VUID-VkRenderingInfo-imageView-06858" "An attachment's sample count is neither 1 nor `rasterizationSamples`." "Create the attachment with one sample, or with `rasterizationSamples`.",
    OneRasterizationSample Error "VUID-VkMultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-06878" "`rasterizationSamples` is 1." "Ask for at least 2 samples, or take the structure out of the chain.",
    ResolveOfOneSample Error "VUID-VkRenderingAttachmentInfo-imageView-06861" "`resolveMode` is set, but `imageView` has only one sample." "Use `VK_RESOLVE_MODE_NONE` when multisampling is off.",
    ResolveWithoutView Error "VUID-VkRenderingAttachmentInfo-imageView-06862" "`resolveMode` is set, but `resolveImageView` is null." "Give a view to resolve into, or use `VK_RESOLVE_MODE_NONE`.",
    ResolveViewUnwanted Error "VUID-VkRenderingAttachmentInfo-imageView-06863" "`resolveImageView` is set, but multisampled rendering to a single-sampled `imageView` needs none." "Set `resolveImageView` to `VK_NULL_HANDLE`. The result goes to `imageView`.",
    ResolveToManySamples Error "VUID-VkRenderingAttachmentInfo-imageView-06864" "`resolveImageView` is multisampled." "Resolve into an image that has one sample.",
    ResolveFormat Error "VUID-VkRenderingAttachmentInfo-imageView-06865" "`resolveImageView` and `imageView` have different formats." "Give both views the same format.",

    ColorUsage Error "VUID-VkRenderingInfo-colorAttachmentCount-06087" "A colour view was not created with attachment usage." "Create the image and its view with `VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT`.",
    DepthUsage Error "VUID-VkRenderingInfo-pDepthAttachment-06088" "The depth view was not created with attachment usage." DEPTH_USAGE,
    StencilUsage Error "VUID-VkRenderingInfo-pStencilAttachment-06089" "The stencil view was not created with attachment usage." DEPTH_USAGE,
    NoDepthAspect Error "VUID-VkRenderingInfo-pDepthAttachment-06547" "The depth view has a format without depth." "Leave `pDepthAttachment` null, or use a format that has depth.",
    NoStencilAspect Error "VUID-VkRenderingInfo-pStencilAttachment-06548" "The stencil view has a format without stencil." "Leave `pStencilAttachment` null, or use a format that has stencil.",
    DepthStencilViewsDiffer Error "VUID-VkRenderingInfo-pDepthAttachment-06085" "Depth and stencil have different views." ONE_VIEW,
    DepthStencilResolvesDiffer Error "VUID-VkRenderingInfo-pDepthAttachment-06086" "Depth and stencil have different resolve views." ONE_VIEW,

    StoreNeverRead Performance "TILEWISE-store-never-read" "The result of a store, clear or resolve is overwritten, discarded or destroyed before anything could read it." "First check that the next pass is not missing `LOAD_OP_LOAD`. If nothing needs the contents, use `STORE_OP_DONT_CARE`, or remove the clear or the resolve.",
    LoadOfUndefined Performance "TILEWISE-load-of-undefined" "A pass loads contents that were never written, or that were discarded." "If you need the old contents, store them, and do not use `VK_IMAGE_LAYOUT_UNDEFINED` as `oldLayout` or `initialLayout`. If you do not need them, use `LOAD_OP_CLEAR`.",
    ReadOfUndefined Performance "TILEWISE-read-of-undefined" "A copy, blit, resolve or present reads only undefined contents." "Keep the contents with `STORE_OP_STORE` and `LOAD_OP_LOAD`, and with no transition from `UNDEFINED`. If there never were any, write them first.",
    ClearThenLoad Performance "TILEWISE-clear-then-load" "A command, or a pass with no draws, clears an image, and a pass then loads it." "Use `LOAD_OP_CLEAR` in the pass, and remove the earlier clear.",
    SeparateResolve Performance "TILEWISE-separate-resolve" "A multisampled attachment is stored only so that `vkCmdResolveImage` can resolve it." "Resolve with a resolve attachment, and use `STORE_OP_DONT_CARE` for the samples.",
    SplitPass Performance "TILEWISE-split-pass" "One pass stores attachments and the next loads them again, although the two could be one pass." "Merge the two passes into one.",
    SubpassNotMerged Performance "TILEWISE-subpass-not-merged" "The profile's GPU would merge a subpass with the one before it, but a flag prevents that." "Change the flag that the message names, so that the subpasses can merge.",
    LoadThenClear Performance "TILEWISE-load-then-clear" "A pass loads an attachment, and then clears all of it before using it." "Use `LOAD_OP_CLEAR`, and remove the call of `vkCmdClearAttachments`.",
    StoreUnchanged Performance "TILEWISE-store-unchanged" "A pass stores an aspect that it does not write to." "Use `STORE_OP_NONE` for that aspect.",
    EmptyPass Performance "TILEWISE-empty-pass" "A pass loads or stores, but does not draw, clear or resolve." "Remove the pass, but keep its layout transitions and dependencies.",
    CouldBeTransient Performance "TILEWISE-could-be-transient" "An attachment is never loaded, stored or read, so it could be transient." "Create the image with `TRANSIENT_ATTACHMENT` usage and no usage other than as an attachment. Bind it to lazily allocated memory.",

    DrawOutsideArea Performance "TILEWISE-draw-outside-area" "A draw's scissor and viewport, or a clear's rectangle, reach pixels of the target outside the render area." "Narrow the scissor or the rectangle to the render area, or grow the area.",
    ForgottenLoad Performance "TILEWISE-forgotten-load" "Pixels that a `LOAD_OP_DONT_CARE` made undefined, and that nothing has written since, are presented or copied." "Use `LOAD_OP_LOAD` to keep those pixels, or `LOAD_OP_CLEAR` if you do not need them.",
}

impl Id {
    /// The name without the prefix that the layer's own ids have.
    pub fn short_name(self) -> &'static str {
        self.name().trim_start_matches("TILEWISE-")
    }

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
