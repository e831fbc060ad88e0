//! The tile shading and tile memory structures, which extend both a render pass and dynamic rendering.

use ash::vk;
use tilewise_core::internal::geometry::Extent;

use crate::{
    ffi::{
        self,
        newer::{TileMemorySizeInfo, TileShadingCreateInfo},
        valid::Chain,
    },
    state::tile_capabilities::TileRequest,
};

const ENABLE: u32 = 0x1;
const PER_TILE_EXECUTION: u32 = 0x2;

/// Without it, a subpass has no apron, whatever its render pass asks for.
pub const SUBPASS_APRON: vk::SubpassDescriptionFlags = vk::SubpassDescriptionFlags::from_raw(0x100);

/// Their members, as the program gave them. A structure that is absent counts as all zeros.
#[derive(Clone, Copy, Default)]
pub struct TileChain {
    pub flags: u32,
    pub apron: Extent,
    pub reserved_bytes: u64,
}

impl TileChain {
    pub fn of(chain: Chain<'_>) -> Self {
        let shading = chain.find::<TileShadingCreateInfo<'_>>();
        Self {
            flags: shading.map_or(0, |shading| shading.flags),
            apron: shading.map(|shading| ffi::extent(shading.apron)).unwrap_or_default(),
            reserved_bytes: chain.find::<TileMemorySizeInfo<'_>>().map_or(0, |memory| memory.size),
        }
    }

    pub fn enables_shading(self) -> bool {
        self.flags & ENABLE != 0
    }

    pub fn executes_per_tile(self) -> bool {
        self.flags & PER_TILE_EXECUTION != 0
    }

    pub fn has_apron(self) -> bool {
        self.apron != Extent::default()
    }

    pub fn request(self) -> TileRequest {
        let apron = if self.enables_shading() { self.apron } else { Extent::default() };
        TileRequest { apron, reserved_bytes: self.reserved_bytes }
    }
}
