//! What `VK_QCOM_tile_shading` and `VK_QCOM_tile_memory_heap` allow on a device.

use ash::vk;
use tilewise_core::internal::{geometry::Extent, gpu::TileTerms};

use crate::{
    ffi::{
        self,
        newer::{TileShadingFeatures, TileShadingProperties},
        valid::Valid,
    },
    next::{BothNames, PhysicalDevice},
};

const TILE_MEMORY_HEAP: vk::MemoryHeapFlags = vk::MemoryHeapFlags::from_raw(0x8);

/// What one pass asks of the two extensions.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct TileRequest {
    pub apron: Extent,
    pub reserved_bytes: u64,
}

/// Each `has_` is a feature that the program has enabled.
pub struct TileCapabilities {
    pub has_tile_shading: bool,
    pub has_apron: bool,
    pub has_anisotropic_apron: bool,
    /// Either `tileShadingPerTileDraw` or `tileShadingPerTileDispatch`.
    pub has_per_tile_execution: bool,
    pub max_apron: u32,
    /// `None` unless `VK_QCOM_tile_shading` is enabled.
    granularity: Option<Extent>,
    /// The size of the largest heap of tile memory, or 0 if there is none.
    pub heap_bytes: u64,
}

impl TileCapabilities {
    pub fn of<'a>(
        info: Valid<'a, vk::DeviceCreateInfo<'a>>,
        physical: PhysicalDevice<'_>,
        properties2: BothNames,
    ) -> Self {
        let is_enabled = info.extensions().strings().contains(&c"VK_QCOM_tile_shading");
        let mut properties = TileShadingProperties::default();
        if is_enabled {
            physical.fill_properties(properties2, &mut properties);
        }
        let features = info.chain().find::<TileShadingFeatures<'_>>();
        let has = |feature: fn(&TileShadingFeatures<'_>) -> vk::Bool32| {
            features.is_some_and(|features| feature(&features) != vk::FALSE)
        };
        let memory = physical.memory();
        let heaps = memory.memory_heaps.iter().take(memory.memory_heap_count as usize);
        let heaps = heaps.filter(|heap| heap.flags.contains(TILE_MEMORY_HEAP));
        Self {
            has_tile_shading: has(|all| all.tile_shading),
            has_apron: has(|all| all.apron),
            has_anisotropic_apron: has(|all| all.anisotropic_apron),
            has_per_tile_execution: has(|all| all.per_tile_draw | all.per_tile_dispatch),
            // Stub drivers leave it at 0, but every device that has aprons allows 1.
            max_apron: properties.max_apron.max(1),
            granularity: is_enabled.then(|| ffi::extent(properties.granularity)),
            heap_bytes: heaps.map(|heap| heap.size).max().unwrap_or(0),
        }
    }

    pub fn terms(&self, TileRequest { apron, reserved_bytes }: TileRequest) -> TileTerms {
        TileTerms {
            granularity: self.granularity.unwrap_or_default(),
            apron: self.granularity.map(|_| apron),
            reserved_bytes,
            heap_bytes: self.heap_bytes,
        }
    }
}
