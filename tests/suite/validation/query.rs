//! The five queries in one shape, so that a mistake can be tried on each.

use ash::vk::{self, Handle};
use rig::*;

pub const REFUSED: vk::Result = vk::Result::ERROR_VALIDATION_FAILED_EXT;
pub const UNTOUCHED: [u32; 2] = [77, 77];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Query {
    Granularity,
    RenderingGranularity,
    Tiles,
    RenderingTile,
    Workgroup,
}

/// `subject` is a query's second argument. `output` replaces its third if it is given.
#[derive(Clone, Copy)]
pub struct Arguments {
    pub device: vk::Device,
    pub subject: u64,
    pub output: Option<Arg>,
}

impl Query {
    pub const ALL: [Self; 5] = [
        Self::Granularity,
        Self::RenderingGranularity,
        Self::Tiles,
        Self::RenderingTile,
        Self::Workgroup,
    ];

    /// The command, its second parameter and its third.
    pub fn names(self) -> [&'static str; 3] {
        match self {
            Self::Granularity => ["vkGetRenderAreaGranularity", "renderPass", "pGranularity"],
            Self::RenderingGranularity => {
                ["vkGetRenderingAreaGranularity", "pRenderingAreaInfo", "pGranularity"]
            }
            Self::Tiles => {
                ["vkGetFramebufferTilePropertiesQCOM", "framebuffer", "pPropertiesCount"]
            }
            Self::RenderingTile => {
                ["vkGetDynamicRenderingTilePropertiesQCOM", "pRenderingInfo", "pProperties"]
            }
            Self::Workgroup => [
                "vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI",
                "renderpass",
                "pMaxWorkgroupSize",
            ],
        }
    }

    pub fn vuid(self, parameter: &str, rule: &str) -> String {
        format!("VUID-{}-{parameter}-{rule}", self.names()[0])
    }

    pub fn takes_handle(self) -> bool {
        !self.names()[1].starts_with("pRendering")
    }

    pub fn valid(self, device: &Device<'_>, target: &Target) -> Arguments {
        let subject = match self {
            Self::Granularity | Self::Workgroup => target.pass.as_raw(),
            Self::Tiles => target.framebuffer.as_raw(),
            Self::RenderingGranularity => {
                memory::read_only(
                    vk::RenderingAreaInfoKHR::default().color_attachment_formats(&[RGBA8]),
                )
                .0 as u64
            }
            Self::RenderingTile => {
                memory::read_only(
                    Box::leak(Box::new(Rendering::new(&target.views, None)))
                        .info(area(0, 0, 64, 64)),
                )
                .0 as u64
            }
        };
        Arguments { device: device.handle, subject, output: None }
    }

    /// The result, and what became of the output.
    pub fn call(
        self,
        owner: &Device<'_>,
        Arguments { device, subject, output }: Arguments,
    ) -> (vk::Result, [u32; 2]) {
        let (queries, mut words, mut tile) =
            (owner.queries, UNTOUCHED, vk::TilePropertiesQCOM::default());
        let (out, info, mut result) =
            (output.unwrap_or(Arg::out(&mut words)), Arg(subject as usize), vk::Result::SUCCESS);
        match self {
            Self::Granularity => queries.granularity(device, Handle::from_raw(subject), out),
            Self::RenderingGranularity => queries.rendering_granularity(device, info, out),
            Self::Tiles => {
                result = queries.tiles(device, Handle::from_raw(subject), out, Arg::NULL)
            }
            Self::Workgroup => result = queries.workgroup(device, Handle::from_raw(subject), out),
            Self::RenderingTile => {
                result =
                    queries.rendering_tile(device, info, output.unwrap_or(Arg::out(&mut tile)));
                words = [tile.tile_size.width, tile.tile_size.height];
            }
        }
        (result, words)
    }

    /// The call is kept from the driver, and leaves harmless values.
    #[track_caller]
    pub fn expect_refusal(self, device: &Device<'_>, arguments: Arguments) {
        let mut answer = Default::default();
        assert_eq!(fake::calls_during(|| answer = self.call(device, arguments)), [""; 0]);
        let is_void = matches!(self, Self::Granularity | Self::RenderingGranularity);
        assert_eq!(answer.0, if is_void { vk::Result::SUCCESS } else { REFUSED }, "{self:?}");
        if arguments.output.is_none() {
            assert_eq!(answer.1, if self == Self::Tiles { [0, 77] } else { [1, 1] }, "{self:?}");
        }
    }
}
