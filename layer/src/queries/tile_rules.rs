//! The rules of the tile shading and tile memory structures, wherever they decide a tile query's
//! answer: in the dynamic query's own argument, and in the create info of a render pass.

use ash::vk::{self, Handle};
use tilewise_core::internal::{geometry::Extent, message::Id};

use super::{
    call::{CheckedCall, report},
    values,
};
use crate::{
    passes::{
        create_info::CreateInfo,
        rendering_info::RenderingInfo,
        tile_chain::{SUBPASS_APRON, TileChain},
    },
    state::Device,
};

const SHADING: &str = "->pNext<VkRenderPassTileShadingCreateInfoQCOM>";
const ENABLE: &str = "VK_TILE_SHADING_RENDER_PASS_ENABLE_BIT_QCOM";
const PER_TILE: &str = "VK_TILE_SHADING_RENDER_PASS_PER_TILE_EXECUTION_BIT_QCOM";

/// The rules that have an id for each version of `vkCreateRenderPass`.
pub struct CreateRules {
    per_tile: Id,
    external_resolve: Id,
    density_map: Id,
    subpass_apron: Id,
}

pub const VERSION_1: CreateRules = CreateRules {
    per_tile: Id::PassPerTile,
    external_resolve: Id::PassTileShadingResolve,
    density_map: Id::PassTileShadingDensityMap,
    subpass_apron: Id::SubpassApron,
};

pub const VERSION_2: CreateRules = CreateRules {
    per_tile: Id::Pass2PerTile,
    external_resolve: Id::Pass2TileShadingResolve,
    density_map: Id::Pass2TileShadingDensityMap,
    subpass_apron: Id::Subpass2Apron,
};

pub(super) fn check_rendering(call: &CheckedCall<'_>, rendering: &RenderingInfo<'_>) {
    let (info, chained) = ("pRenderingInfo", &rendering.chained);
    check_structures(call, info, chained.tiles);
    if !chained.tiles.enables_shading() {
        return;
    }
    if !chained.density_map.is_null() {
        report_conflict(call, Id::TileShadingDensityMap, info, "has a fragment density map");
    }
    let external = vk::ResolveModeFlags::EXTERNAL_FORMAT_DOWNSAMPLE_ANDROID;
    if rendering.colors.iter().any(|color| color.resolve_mode == external) {
        report_conflict(call, Id::TileShadingResolve, info, "resolves to an external format");
    }
}

/// This only reports. The render pass is created whatever the callback returns.
pub fn check_render_pass(
    device: &Device,
    command: &'static str,
    rules: &CreateRules,
    given: CreateInfo<'_>,
) {
    let (call, info) = (&CheckedCall::new(device, command), "pCreateInfo");
    let tiles = TileChain::of(given.chain());
    check_structures(call, info, tiles);
    if tiles.executes_per_tile() {
        report!(
            call,
            rules.per_tile,
            "{info}{SHADING}.flags has {PER_TILE}, which is only for secondary command buffers."
        );
    }
    let with_apron = given.subpasses().iter().position(|one| one.flags.contains(SUBPASS_APRON));
    if let Some(index) = with_apron.filter(|_| !tiles.has_apron()) {
        report!(
            call,
            rules.subpass_apron,
            "{info}->pSubpasses[{index}].flags has \
             VK_SUBPASS_DESCRIPTION_TILE_SHADING_APRON_BIT_QCOM, but the render pass has no \
             tileApronSize."
        );
    }
    if !tiles.enables_shading() {
        return;
    }
    let map = given.chain().find::<vk::RenderPassFragmentDensityMapCreateInfoEXT<'_>>();
    if map
        .is_some_and(|map| map.fragment_density_map_attachment.attachment != vk::ATTACHMENT_UNUSED)
    {
        report_conflict(call, rules.density_map, info, "has a fragment density map");
    }
    let resolves = given.subpasses().each().flat_map(|subpass| subpass.resolves().get());
    let mut targets =
        resolves.filter_map(|one| given.attachments().get().get(one.attachment as usize));
    if targets.any(|target| target.format == vk::Format::UNDEFINED) {
        report_conflict(call, rules.external_resolve, info, "resolves to an external format");
    }
}

fn report_conflict(call: &CheckedCall<'_>, id: Id, info: &str, conflict: &str) {
    report!(call, id, "{info}{SHADING}.flags has {ENABLE}, but the pass {conflict}.");
}

/// `info` names the parameter whose chain they are in.
fn check_structures(call: &CheckedCall<'_>, info: &str, tiles: TileChain) {
    check_flags(call, info, tiles);
    if tiles.has_apron() {
        check_apron(call, info, tiles);
    }
    let (size, heap) = (tiles.reserved_bytes, call.device.capabilities.tiles.heap_bytes);
    let is = format_args!("{info}->pNext<VkTileMemorySizeInfoQCOM>.size is {size}");
    if size > 0 && heap == 0 {
        report!(call, Id::TileMemorySize, "{is}, but the device has no heap of tile memory.");
    } else if size > heap {
        report!(
            call,
            Id::TileMemorySize,
            "{is}, but the largest heap of tile memory has {heap} bytes."
        );
    }
}

fn check_flags(call: &CheckedCall<'_>, info: &str, tiles: TileChain) {
    let (device, flags) = (&call.device.capabilities.tiles, format_args!("{info}{SHADING}.flags"));
    values::flags(call, Id::TileShadingFlags, flags, tiles.flags, values::TILE_SHADING_FLAGS);
    if tiles.enables_shading() && !device.has_tile_shading {
        report!(
            call,
            Id::TileShadingDisabled,
            "{flags} has {ENABLE}, but the tileShading feature is not enabled."
        );
    }
    if tiles.executes_per_tile() && !tiles.enables_shading() {
        report!(call, Id::PerTileUnavailable, "{flags} has {PER_TILE}, but not {ENABLE}.");
    } else if tiles.executes_per_tile() && !device.has_per_tile_execution {
        report!(
            call,
            Id::PerTileUnavailable,
            "{flags} has {PER_TILE}, but neither the tileShadingPerTileDraw nor the \
             tileShadingPerTileDispatch feature is enabled."
        );
    }
}

fn check_apron(call: &CheckedCall<'_>, info: &str, tiles: TileChain) {
    let (device, apron @ Extent { width, height }) = (&call.device.capabilities.tiles, tiles.apron);
    let is = format_args!("{info}{SHADING}.tileApronSize is {apron}");
    // Where no apron is allowed, its shape and size are no further mistakes.
    if !tiles.enables_shading() {
        return report!(call, Id::ApronUnavailable, "{is}, but flags does not have {ENABLE}.");
    }
    if !device.has_apron {
        let id = Id::ApronUnavailable;
        return report!(call, id, "{is}, but the tileShadingApron feature is not enabled.");
    }
    if width != height && !device.has_anisotropic_apron {
        report!(
            call,
            Id::ApronNotSquare,
            "{is}, but the tileShadingAnisotropicApron feature is not enabled."
        );
    }
    let most = device.max_apron;
    if width > most {
        report!(call, Id::ApronTooWide, "{is}, which is wider than maxApronSize ({most}).");
    }
    if height > most {
        report!(call, Id::ApronTooTall, "{is}, which is taller than maxApronSize ({most}).");
    }
}
