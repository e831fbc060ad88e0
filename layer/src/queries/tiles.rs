//! `vkGetFramebufferTilePropertiesQCOM` and `vkGetDynamicRenderingTilePropertiesQCOM`.

use ash::vk;
use tilewise_core::internal::{
    gpu::Tile,
    message::{Id, ObjectKind},
};

use super::{
    QueryCall, Refused,
    answer_log::Answer,
    call::{CheckedCall, TypeRule},
    diagnose::HandleRule,
    rendering_members, rendering_rules, tile_rules,
};
use crate::{
    ffi::{
        out::{self, Out, OutArray, Slots},
        pointer::{Untrusted, UntrustedOut},
    },
    passes::{answers, driver_answers, read_begin},
    state::{Device, routing::AnsweredBy},
};

type Properties<'a> = vk::TilePropertiesQCOM<'a>;

const TYPE: TypeRule = TypeRule {
    id: Id::TilePropertiesType,
    expected: vk::StructureType::TILE_PROPERTIES_QCOM,
    name: "VK_STRUCTURE_TYPE_TILE_PROPERTIES_QCOM",
};

fn tile_in(out: Out<'_, Properties<'_>>) -> Tile {
    out::tile(&out.read())
}

pub fn of_framebuffer<'a>(
    query: QueryCall<'_>,
    framebuffer: vk::Framebuffer,
    count: &UntrustedOut<'a, u32>,
    properties: &UntrustedOut<'a, Properties<'a>>,
    forward: impl FnOnce(&Device) -> vk::Result,
) -> Result<vk::Result, Refused> {
    const FRAMEBUFFER: HandleRule = HandleRule {
        kind: ObjectKind::Framebuffer,
        parameter: Id::TilesFramebuffer,
        parent: Id::TilesFramebufferParent,
    };
    let call = query.check_device(Id::TilesDevice)?;
    let device = call.device;
    let found = device.objects.framebuffer_answer(framebuffer);
    let emulated = call.check_handle(FRAMEBUFFER, "framebuffer", framebuffer, found);
    let count = call.check_output(Id::TilesCount, "pPropertiesCount", count)?;
    let array = check_array(&call, count, properties);
    let (emulated, array) = (emulated?, array?);
    call.check_not_stopped()?;

    let result = match device.routing.tiles {
        AnsweredBy::Driver => forward(device),
        AnsweredBy::Layer => array.fill(emulated.tiles(), |slot, tile| slot.store(tile)),
    };
    let tiles = || array.written().map(tile_in);
    if (device.routing.tiles, result) == (AnsweredBy::Driver, vk::Result::SUCCESS)
        && array.slots.is_some()
    {
        driver_answers::note_framebuffer_tiles(device, framebuffer, tiles());
    }
    if result.as_raw() >= 0 {
        call.log_answer(|| match array.slots {
            Some(_) => Answer::Tiles(tiles().map(|tile| tile.size).collect()),
            None => Answer::TileCount(count.read()),
        });
    }
    Ok(result)
}

fn check_array<'a>(
    call: &CheckedCall<'_>,
    count: Out<'a, u32>,
    items: &UntrustedOut<'a, Properties<'a>>,
) -> Result<OutArray<'a, Properties<'a>>, Refused> {
    let slots = items.check_array(call.pointers, count).map_err(|fault| {
        call.report_pointer(Id::TilesProperties, &"pProperties", items.address(), fault)
    })?;
    // An array that nobody initialized is one mistake, so each rule is reported once.
    let (mut types_are_right, mut chains_are_null) = (true, true);
    for (index, (s_type, next)) in slots.iter().flat_map(Slots::each).map(Out::header).enumerate() {
        let path = format_args!("pProperties[{index}].");
        types_are_right = types_are_right && call.check_structure_type(&TYPE, path, s_type);
        chains_are_null =
            chains_are_null && call.check_no_chain(Id::TilePropertiesNext, path, next);
    }
    Ok(OutArray { count, slots })
}

pub fn of_rendering<'a>(
    query: QueryCall<'_>,
    info: Untrusted<'a, vk::RenderingInfo<'a>>,
    properties: &UntrustedOut<'a, Properties<'a>>,
    forward: impl FnOnce(&Device, &vk::RenderingInfo<'_>) -> vk::Result,
) -> Result<vk::Result, Refused> {
    let call = query.check_device(Id::DynamicTilesDevice)?;
    let device = call.device;
    let checked = rendering_members::check(&call, info);
    if let Ok(checked) = &checked {
        rendering_rules::check(&call, &checked.rendering);
        tile_rules::check_rendering(&call, &checked.rendering);
    }
    let out = call.check_output(Id::DynamicTilesProperties, "pProperties", properties)?;
    let (s_type, next) = out.header();
    call.check_structure_type(&TYPE, "pProperties->", s_type);
    call.check_no_chain(Id::TilePropertiesNext, "pProperties->", next);
    let checked = checked?;
    call.check_not_stopped()?;

    let pass = || read_begin::rendering(device, &checked.rendering).ok_or(Refused);
    match device.routing.tiles {
        AnsweredBy::Driver => match checked.for_driver(|info| forward(device, info)) {
            vk::Result::SUCCESS if device.notes_driver_answers => {
                driver_answers::note_tiles(device, &pass()?, &[tile_in(out)])
            }
            vk::Result::SUCCESS => {}
            failure => return Ok(failure),
        },
        AnsweredBy::Layer => {
            let pass = pass()?;
            out.store(answers::rendering_tile(device, &pass, pass.tile_request))
        }
    }
    call.log_answer(|| Answer::Tiles([tile_in(out).size].into_iter().collect()));
    Ok(vk::Result::SUCCESS)
}
