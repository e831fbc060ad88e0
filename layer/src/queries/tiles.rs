//! `vkGetFramebufferTilePropertiesQCOM` and `vkGetDynamicRenderingTilePropertiesQCOM`.

use std::ptr;

use ash::vk;
use tilewise_core::internal::{
    geometry::Extent,
    gpu::Tile,
    message::{Id, ObjectKind},
    pass::PerAttachment,
};

use super::{
    NOT_ENABLED, REFUSED,
    answer_log::Answer,
    call::{Call, QueryCall, TypeRule},
    diagnose::HandleRule,
    rendering_members, rendering_rules,
};
use crate::{
    ffi::{
        handle,
        out::{self, Out, OutArray},
        pointer::{Untrusted, UntrustedOut},
    },
    passes::{answers, driver_answers},
    state::{Device, Framebuffer, routing::AnsweredBy},
};

type Properties<'a> = vk::TilePropertiesQCOM<'a>;

const TYPE: TypeRule = TypeRule {
    id: Id::TilePropertiesType,
    expected: vk::StructureType::TILE_PROPERTIES_QCOM,
    name: "VK_STRUCTURE_TYPE_TILE_PROPERTIES_QCOM",
};

fn store_harmless(out: Out<'_, Properties<'_>>) {
    out.store(Tile { size: Extent::PIXEL, depth: 1, ..Tile::default() });
}

fn size_in(out: Out<'_, Properties<'_>>) -> Extent {
    out::tile(&out.read()).size
}

pub fn of_framebuffer<'a>(
    asked: QueryCall<'_>,
    framebuffer: vk::Framebuffer,
    count: UntrustedOut<'a, u32>,
    properties: UntrustedOut<'a, Properties<'a>>,
    forward: impl FnOnce(&Device) -> Option<vk::Result>,
) -> Result<vk::Result, vk::Result> {
    const FRAMEBUFFER: HandleRule = HandleRule {
        kind: ObjectKind::Framebuffer,
        parameter: Id::TilesFramebuffer,
        parent: Id::TilesFramebufferParent,
    };
    let call = Call::begin(asked, Id::TilesDevice, &count, |out| out.write(0)).ok_or(REFUSED)?;
    let device = call.device;
    let known = answers::framebuffer_summary(device, framebuffer);
    let known = call.child(FRAMEBUFFER, "framebuffer", framebuffer, known);
    let count = call.output(Id::TilesCount, "pPropertiesCount", &count)?;
    let array = check_array(&call, count, &properties);
    let Some((known, array)) = known.zip(array).filter(|_| !call.is_stopped()) else {
        count.write(0);
        return Err(call.refusal());
    };
    let result = match (device.routing.tiles, known.tiles) {
        (AnsweredBy::Driver, _) => {
            let result = forward(device).ok_or(NOT_ENABLED)?;
            if device.notes_driver_answers && result == vk::Result::SUCCESS {
                note_drivers_tiles(device, framebuffer, array);
            }
            result
        }
        (_, unequal) if unequal.count == 0 => fill_with_unequal_tiles(device, framebuffer, array),
        (_, equal) => {
            let tile = equal.tile(&device.gpu, known.layers);
            array.fill(equal.count, |slot| slot.store(tile))
        }
    };
    if device.notes_queries && result.as_raw() >= 0 {
        match (array.slots, count.read()) {
            (None, count) => call.note(move || Answer::TileCount(count)),
            (Some(slots), 1) if let Some(only) = slots.each().next() => {
                call.note(move || Answer::Tile(size_in(only)))
            }
            _ => call.note(move || Answer::Tiles(array.written().map(size_in).collect())),
        }
    }
    Ok(result)
}

#[cold]
fn note_drivers_tiles(
    device: &Device,
    framebuffer: vk::Framebuffer,
    array: OutArray<'_, Properties<'_>>,
) {
    if array.slots.is_some() {
        let tiles: PerAttachment<_> = array.written().map(|slot| out::tile(&slot.read())).collect();
        driver_answers::note_framebuffer_tiles(device, framebuffer, &tiles);
    }
}

fn check_array<'a>(
    call: &Call<'_>,
    count: Out<'a, u32>,
    items: &UntrustedOut<'a, Properties<'a>>,
) -> Option<OutArray<'a, Properties<'a>>> {
    let slots = items.check_array(call.pointers, count);
    let slots = call.sound(Id::TilesProperties, "pProperties", items.address(), slots)?;
    if let Some(slots) = &slots
        && !slots.each().all(|slot| slot.header() == (TYPE.expected, ptr::null()))
    {
        report_headers(call, slots.each());
    }
    Some(OutArray { count, slots })
}

/// An array that nobody initialized is one mistake, so each rule is reported once.
#[cold]
fn report_headers<'a>(call: &Call<'_>, slots: impl Iterator<Item = Out<'a, Properties<'a>>>) {
    let (mut types_are_right, mut chains_are_null) = (true, true);
    for (index, (s_type, next)) in slots.map(Out::header).enumerate() {
        let path = format_args!("pProperties[{index}].");
        types_are_right = types_are_right && call.structure_type(&TYPE, path, s_type);
        chains_are_null = chains_are_null && call.no_chain(Id::TilePropertiesNext, path, next);
    }
}

fn fill_with_unequal_tiles(
    device: &Device,
    framebuffer: vk::Framebuffer,
    array: OutArray<'_, Properties<'_>>,
) -> vk::Result {
    match device.objects.framebuffers.read(handle(framebuffer), Framebuffer::clone) {
        Some(Framebuffer { render_pass: Some(pass), size, layers, .. }) => array
            .fill_from(answers::pass_tiles(device, &pass, size, layers, None), |slot, tile| {
                slot.store(tile)
            }),
        _ => array.fill(0, |_| ()),
    }
}

pub fn of_rendering<'a>(
    asked: QueryCall<'_>,
    info: Untrusted<'a, vk::RenderingInfo<'a>>,
    properties: UntrustedOut<'a, Properties<'a>>,
    forward: impl FnOnce(&Device, &vk::RenderingInfo<'_>) -> Option<vk::Result>,
) -> Result<vk::Result, vk::Result> {
    let call =
        Call::begin(asked, Id::DynamicTilesDevice, &properties, store_harmless).ok_or(REFUSED)?;
    let sound = rendering_members::check(&call, info);
    sound.iter().for_each(|sound| rendering_rules::check(&call, &sound.rendering));
    let out = call.output(Id::DynamicTilesProperties, "pProperties", &properties)?;
    let (s_type, next) = out.header();
    call.structure_type(&TYPE, "pProperties->", s_type);
    call.no_chain(Id::TilePropertiesNext, "pProperties->", next);
    let Some(sound) = sound.filter(|_| !call.is_stopped()) else {
        store_harmless(out);
        return Err(call.refusal());
    };

    let device = call.device;
    if device.routing.tiles == AnsweredBy::Driver {
        sound.for_driver(|info| forward(device, info)).ok_or(NOT_ENABLED)?.result()?;
        if device.notes_driver_answers {
            driver_answers::note_rendering_tile(device, &sound.rendering, out::tile(&out.read()));
        }
    } else {
        let attachments = sound.rendering.attachments(device).ok_or(REFUSED)?;
        out.store(answers::rendering_tile(device, &sound.rendering, &attachments));
    }
    call.note(move || Answer::Tile(size_in(out)));
    Ok(vk::Result::SUCCESS)
}
