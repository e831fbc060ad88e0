//! Every message that the layer can send.

use std::fmt;

use super::Class;

macro_rules! message_ids {
    ($($variant:ident $class:ident $name:literal $when:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum MessageId { $($variant),* }

        impl MessageId {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            pub const fn class(self) -> Class {
                match self { $(Self::$variant => Class::$class),* }
            }

            /// When it is sent, for the manual.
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
    RenderingAreaInfo Error "VUID-vkGetRenderingAreaGranularity-pRenderingAreaInfo-parameter" "Bad pointer, or bad `pColorAttachmentFormats` in it",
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
    RenderingInfoNext Error "VUID-VkRenderingInfo-pNext-pNext" "The chain cannot be read, or has no end",
    RenderingInfoColors Error "VUID-VkRenderingInfo-pColorAttachments-parameter" "Bad pointer, or an array shorter than its count",
    RenderingInfoDepth Error "VUID-VkRenderingInfo-pDepthAttachment-parameter" "Bad pointer other than null",
    RenderingInfoStencil Error "VUID-VkRenderingInfo-pStencilAttachment-parameter" "Bad pointer other than null",
    AttachmentType Error "VUID-VkRenderingAttachmentInfo-sType-sType" "Wrong `sType`",
    AttachmentView Error "VUID-VkRenderingAttachmentInfo-imageView-parameter" "Bad handle other than null",
    AttachmentResolveView Error "VUID-VkRenderingAttachmentInfo-resolveImageView-parameter" "Bad handle other than null, where it is not ignored",
    AttachmentParent Error "VUID-VkRenderingAttachmentInfo-commonparent" "Another device's image view",
    DeviceRenderAreas Error "VUID-VkDeviceGroupRenderPassBeginInfo-pDeviceRenderAreas-parameter" "Bad pointer, or an array shorter than its count",

    SubpassShadingUnsupported Error "TILEWISE-subpass-shading-unsupported" "The program tries to enable, create or run subpass shading on a driver that cannot",
    RenderAreaMisaligned Performance "TILEWISE-render-area-misaligned" "A render area breaks one of the four optimal-area conditions",
    RenderAreaSummary Information "TILEWISE-render-area-summary" "An instance with repeated misaligned areas is destroyed; it gives the totals",
    Settings Warning "TILEWISE-settings" "A setting, file or profile could not be used",
}

/// Khronos's layers hash ids with this seed, and clients match on the result.
const KHRONOS_HASH_SEED: u32 = 8;

impl MessageId {
    /// The `messageIdNumber`.
    pub fn number(self) -> u32 {
        xxhash_rust::xxh32::xxh32(self.name().as_bytes(), KHRONOS_HASH_SEED)
    }

    /// Where the specification states the rule.
    pub fn link(self) -> Option<String> {
        const PAGES: &str = "https://registry.khronos.org/vulkan/specs/latest/man/html";
        let name = self.name();
        if self == Self::RenderAreaMisaligned {
            return Some(format!("{PAGES}/vkGetRenderAreaGranularity.html"));
        }
        let (page, _) = name.strip_prefix("VUID-")?.split_once('-')?;
        Some(format!("{PAGES}/{page}.html#{name}"))
    }
}

impl fmt::Display for MessageId {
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
        assert_eq!(MessageId::AreaGranularity.number(), 0xfe06_bd3d);
        let numbers: HashSet<_> = MessageId::ALL.iter().map(|id| id.number()).collect();
        assert_eq!(numbers.len(), MessageId::ALL.len());
    }
}
