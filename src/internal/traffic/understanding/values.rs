//! The flags, modes and operations of a pass or an image.

use super::List;

/// The flags of a render pass.
pub const RENDER_PASS_FLAGS: List = List {
    of: &["VkRenderPassCreateFlagBits"],
    partial: &[
        ("VK_RENDER_PASS_CREATE_TRANSFORM_BIT_QCOM", 1 << 1),
        ("VK_RENDER_PASS_CREATE_PER_LAYER_FRAGMENT_DENSITY_BIT_VALVE", 1 << 2),
    ],
    ..List::EMPTY
};

/// The flags of a render pass's attachment.
pub const ATTACHMENT_FLAGS: List = List {
    of: &["VkAttachmentDescriptionFlagBits"],
    whole: &[("VK_ATTACHMENT_DESCRIPTION_MAY_ALIAS_BIT", 1 << 0)],
    partial: &[
        ("VK_ATTACHMENT_DESCRIPTION_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR", 1 << 1),
        ("VK_ATTACHMENT_DESCRIPTION_RESOLVE_ENABLE_TRANSFER_FUNCTION_BIT_KHR", 1 << 2),
    ],
    ..List::EMPTY
};

/// The flags of a subpass.
pub const SUBPASS_FLAGS: List = List {
    of: &["VkSubpassDescriptionFlagBits"],
    whole: &[
        ("VK_SUBPASS_DESCRIPTION_RASTERIZATION_ORDER_ATTACHMENT_COLOR_ACCESS_BIT_EXT", 1 << 4),
        ("VK_SUBPASS_DESCRIPTION_RASTERIZATION_ORDER_ATTACHMENT_DEPTH_ACCESS_BIT_EXT", 1 << 5),
        ("VK_SUBPASS_DESCRIPTION_RASTERIZATION_ORDER_ATTACHMENT_STENCIL_ACCESS_BIT_EXT", 1 << 6),
        ("VK_SUBPASS_DESCRIPTION_ENABLE_LEGACY_DITHERING_BIT_EXT", 1 << 7),
    ],
    apart: &[
        ("VK_SUBPASS_DESCRIPTION_PER_VIEW_ATTRIBUTES_BIT_NVX", 1 << 0),
        ("VK_SUBPASS_DESCRIPTION_PER_VIEW_POSITION_X_ONLY_BIT_NVX", 1 << 1),
    ],
    unread: &[
        ("VK_SUBPASS_DESCRIPTION_FRAGMENT_REGION_BIT_EXT", 1 << 2),
        ("VK_SUBPASS_DESCRIPTION_CUSTOM_RESOLVE_BIT_EXT", 1 << 3),
        ("VK_SUBPASS_DESCRIPTION_TILE_SHADING_APRON_BIT_QCOM", 1 << 8),
    ],
    ..List::EMPTY
};

/// The flags of a subpass dependency or a barrier.
pub const DEPENDENCY_FLAGS: List = List {
    of: &["VkDependencyFlagBits"],
    whole: &[
        ("VK_DEPENDENCY_FEEDBACK_LOOP_BIT_EXT", 1 << 3),
        ("VK_DEPENDENCY_BY_REGION_BIT", 1 << 0),
        ("VK_DEPENDENCY_VIEW_LOCAL_BIT", 1 << 1),
        ("VK_DEPENDENCY_DEVICE_GROUP_BIT", 1 << 2),
        ("VK_DEPENDENCY_QUEUE_FAMILY_OWNERSHIP_TRANSFER_USE_ALL_STAGES_BIT_KHR", 1 << 5),
        ("VK_DEPENDENCY_ASYMMETRIC_EVENT_BIT_KHR", 1 << 6),
    ],
    ..List::EMPTY
};

/// The flags of a framebuffer.
pub const FRAMEBUFFER_FLAGS: List = List {
    of: &["VkFramebufferCreateFlagBits"],
    whole: &[("VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT", 1 << 0)],
    ..List::EMPTY
};

/// The flags of dynamic rendering.
pub const RENDERING_FLAGS: List = List {
    of: &["VkRenderingFlagBits"],
    whole: &[
        ("VK_RENDERING_ENABLE_LEGACY_DITHERING_BIT_EXT", 1 << 3),
        ("VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT", 1 << 0),
        ("VK_RENDERING_SUSPENDING_BIT", 1 << 1),
        ("VK_RENDERING_RESUMING_BIT", 1 << 2),
        ("VK_RENDERING_CONTENTS_INLINE_BIT_KHR", 1 << 4),
    ],
    apart: &[("VK_RENDERING_LOCAL_READ_CONCURRENT_ACCESS_CONTROL_BIT_KHR", 1 << 8)],
    partial: &[("VK_RENDERING_PER_LAYER_FRAGMENT_DENSITY_BIT_VALVE", 1 << 5)],
    unread: &[
        ("VK_RENDERING_FRAGMENT_REGION_BIT_EXT", 1 << 6),
        ("VK_RENDERING_CUSTOM_RESOLVE_BIT_EXT", 1 << 7),
    ],
};

/// The flags of an attachment of dynamic rendering.
pub const RENDERING_ATTACHMENT_FLAGS: List = List {
    of: &["VkRenderingAttachmentFlagBitsKHR"],
    apart: &[("VK_RENDERING_ATTACHMENT_INPUT_ATTACHMENT_FEEDBACK_BIT_KHR", 1 << 0)],
    partial: &[
        ("VK_RENDERING_ATTACHMENT_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR", 1 << 1),
        ("VK_RENDERING_ATTACHMENT_RESOLVE_ENABLE_TRANSFER_FUNCTION_BIT_KHR", 1 << 2),
    ],
    ..List::EMPTY
};

/// The ways to resolve an attachment.
pub const RESOLVE_MODES: List = List {
    of: &["VkResolveModeFlagBits"],
    whole: &[
        ("VK_RESOLVE_MODE_SAMPLE_ZERO_BIT", 1 << 0),
        ("VK_RESOLVE_MODE_AVERAGE_BIT", 1 << 1),
        ("VK_RESOLVE_MODE_MIN_BIT", 1 << 2),
        ("VK_RESOLVE_MODE_MAX_BIT", 1 << 3),
    ],
    unread: &[
        ("VK_RESOLVE_MODE_EXTERNAL_FORMAT_DOWNSAMPLE_BIT_ANDROID", 1 << 4),
        ("VK_RESOLVE_MODE_CUSTOM_BIT_EXT", 1 << 5),
    ],
    ..List::EMPTY
};

/// The load operations.
pub const LOAD_OPERATIONS: List = List {
    of: &["VkAttachmentLoadOp"],
    whole: &[
        ("VK_ATTACHMENT_LOAD_OP_LOAD", 0),
        ("VK_ATTACHMENT_LOAD_OP_CLEAR", 1),
        ("VK_ATTACHMENT_LOAD_OP_DONT_CARE", 2),
        ("VK_ATTACHMENT_LOAD_OP_NONE", 1000400000),
    ],
    ..List::EMPTY
};

/// The store operations.
pub const STORE_OPERATIONS: List = List {
    of: &["VkAttachmentStoreOp"],
    whole: &[
        ("VK_ATTACHMENT_STORE_OP_STORE", 0),
        ("VK_ATTACHMENT_STORE_OP_DONT_CARE", 1),
        ("VK_ATTACHMENT_STORE_OP_NONE", 1000301000),
    ],
    ..List::EMPTY
};

/// The flags of an image.
pub const IMAGE_FLAGS: List = List {
    of: &["VkImageCreateFlagBits"],
    whole: &[
        ("VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT", 1 << 3),
        ("VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT", 1 << 4),
        ("VK_IMAGE_CREATE_2D_ARRAY_COMPATIBLE_BIT", 1 << 5),
        ("VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT", 1 << 7),
        ("VK_IMAGE_CREATE_EXTENDED_USAGE_BIT", 1 << 8),
        ("VK_IMAGE_CREATE_DISJOINT_BIT", 1 << 9),
        ("VK_IMAGE_CREATE_PROTECTED_BIT", 1 << 11),
        ("VK_IMAGE_CREATE_SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_BIT_EXT", 1 << 12),
        ("VK_IMAGE_CREATE_SUBSAMPLED_BIT_EXT", 1 << 14),
        ("VK_IMAGE_CREATE_FRAGMENT_DENSITY_MAP_OFFSET_BIT_EXT", 1 << 15),
        ("VK_IMAGE_CREATE_2D_VIEW_COMPATIBLE_BIT_EXT", 1 << 17),
        ("VK_IMAGE_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT", 1 << 18),
        ("VK_IMAGE_CREATE_VIDEO_PROFILE_INDEPENDENT_BIT_KHR", 1 << 20),
        ("VK_IMAGE_CREATE_ALIAS_SINGLE_LAYER_DESCRIPTOR_BIT_KHR", 1 << 22),
    ],
    partial: &[
        ("VK_IMAGE_CREATE_SPARSE_BINDING_BIT", 1 << 0),
        ("VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT", 1 << 1),
        ("VK_IMAGE_CREATE_SPARSE_ALIASED_BIT", 1 << 2),
        ("VK_IMAGE_CREATE_SPLIT_INSTANCE_BIND_REGIONS_BIT", 1 << 6),
        ("VK_IMAGE_CREATE_ALIAS_BIT", 1 << 10),
        ("VK_IMAGE_CREATE_CORNER_SAMPLED_BIT_NV", 1 << 13),
        ("VK_IMAGE_CREATE_DESCRIPTOR_HEAP_CAPTURE_REPLAY_BIT_EXT", 1 << 16),
    ],
    ..List::EMPTY
};

/// The usage of an image.
pub const IMAGE_USAGE: List = List {
    of: &["VkImageUsageFlagBits"],
    whole: &[
        ("VK_IMAGE_USAGE_TRANSFER_SRC_BIT", 1 << 0),
        ("VK_IMAGE_USAGE_TRANSFER_DST_BIT", 1 << 1),
        ("VK_IMAGE_USAGE_SAMPLED_BIT", 1 << 2),
        ("VK_IMAGE_USAGE_STORAGE_BIT", 1 << 3),
        ("VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT", 1 << 4),
        ("VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT", 1 << 5),
        ("VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT", 1 << 6),
        ("VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT", 1 << 7),
        ("VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT", 1 << 19),
        ("VK_IMAGE_USAGE_SAMPLE_WEIGHT_BIT_QCOM", 1 << 20),
        ("VK_IMAGE_USAGE_SAMPLE_BLOCK_MATCH_BIT_QCOM", 1 << 21),
    ],
    partial: &[
        ("VK_IMAGE_USAGE_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR", 1 << 8),
        ("VK_IMAGE_USAGE_FRAGMENT_DENSITY_MAP_BIT_EXT", 1 << 9),
        ("VK_IMAGE_USAGE_INVOCATION_MASK_BIT_HUAWEI", 1 << 18),
        ("VK_IMAGE_USAGE_HOST_TRANSFER_BIT", 1 << 22),
        ("VK_IMAGE_USAGE_TENSOR_ALIASING_BIT_ARM", 1 << 23),
        ("VK_IMAGE_USAGE_TILE_MEMORY_BIT_QCOM", 1 << 27),
        ("VK_IMAGE_USAGE_VIDEO_DECODE_DST_BIT_KHR", 1 << 10),
        ("VK_IMAGE_USAGE_VIDEO_DECODE_SRC_BIT_KHR", 1 << 11),
        ("VK_IMAGE_USAGE_VIDEO_DECODE_DPB_BIT_KHR", 1 << 12),
        ("VK_IMAGE_USAGE_VIDEO_ENCODE_DST_BIT_KHR", 1 << 13),
        ("VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR", 1 << 14),
        ("VK_IMAGE_USAGE_VIDEO_ENCODE_DPB_BIT_KHR", 1 << 15),
        ("VK_IMAGE_USAGE_VIDEO_ENCODE_QUANTIZATION_DELTA_MAP_BIT_KHR", 1 << 25),
        ("VK_IMAGE_USAGE_VIDEO_ENCODE_EMPHASIS_MAP_BIT_KHR", 1 << 26),
    ],
    ..List::EMPTY
};

/// The flags of an image view.
pub const VIEW_FLAGS: List = List {
    of: &["VkImageViewCreateFlagBits"],
    whole: &[
        ("VK_IMAGE_VIEW_CREATE_FRAGMENT_DENSITY_MAP_DYNAMIC_BIT_EXT", 1 << 0),
        ("VK_IMAGE_VIEW_CREATE_FRAGMENT_DENSITY_MAP_DEFERRED_BIT_EXT", 1 << 1),
    ],
    partial: &[("VK_IMAGE_VIEW_CREATE_DESCRIPTOR_BUFFER_CAPTURE_REPLAY_BIT_EXT", 1 << 2)],
    ..List::EMPTY
};
