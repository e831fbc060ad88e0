//! The fixes that several rows of the table of messages share.

pub const DEVICE: &str =
    "Pass a device that `vkCreateDevice` returned, and that has not been destroyed.";
pub const HANDLE: &str =
    "Pass a handle of the right type, whose object was created and has not been destroyed.";
pub const PARENT: &str = "Use the object only with the device that created it.";
pub const POINTER: &str =
    "Point it at a live, aligned variable of the right type. An output must be writable.";
pub const ARRAY: &str = "Point it at a live array that has as many elements as its count says.";
pub const TYPE: &str = "Set `sType` to the structure's own type before the call, in outputs too.";
pub const NO_CHAIN: &str = "Set `pNext` to null before the call, in outputs too.";
pub const CHAIN: &str =
    "Chain only live structures that extend this one, and end the chain with null.";
pub const UNIQUE: &str = "Chain each type of structure only once.";
pub const FLAGS: &str = "Initialize `flags`, and use only the bits of its own type.";
pub const VALUE: &str = "Initialize the member with a value of its own enumeration.";
pub const COUNT: &str = "Give at least one element, or take the structure out of the chain.";
pub const EMPTY_AREA: &str = "Skip a pass whose area is empty.";
pub const AREA_LIMIT: &str = "Keep the offset plus the extent within that limit of the device.";
pub const AREA_END: &str =
    "Clip the area to the smallest attachment, at the mip level of its view.";
pub const VIEW_LAYERS: &str =
    "Create the view with at least `layerCount` layers, or lower `layerCount`.";
pub const MASK_LAYERS: &str =
    "Create the view with a layer for each bit up to the highest one of `viewMask`.";
pub const SAME_SAMPLES: &str = "Create all the attachments with the same sample count.";
pub const DEPTH_USAGE: &str =
    "Create the image and its view with `VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT`.";
pub const ONE_VIEW: &str = "Use one view, of a combined depth and stencil format, for both.";
pub const AREA_START: &str = "Clip the area to the target, so that it starts at 0 or later.";
pub const PER_TILE: &str =
    "Set the per-tile execution bit only in the inheritance info of a secondary command buffer.";
pub const APRON_SIZE: &str = "Keep each side of the apron within the device's `maxApronSize`.";
pub const TILE_SHADING: &str = "Use only one of the two in a pass.";
pub const SUBPASS_APRON: &str = "Chain a `VkRenderPassTileShadingCreateInfoQCOM` that has an apron, or remove the subpass's flag.";
