//! `vkGetFramebufferTilePropertiesQCOM` and `vkGetDynamicRenderingTilePropertiesQCOM`.

use std::{ffi::c_void, ptr};

use ash::vk;
use tilewise_core::{
    geometry::Extent,
    gpu::Tile,
    message::{MessageId as Id, ObjectKind},
};

use super::{
    NOT_ENABLED, REFUSED,
    call::{Call, TypeRule},
    diagnose::HandleRule,
    rendering_info,
};
use crate::{
    device::{Device, routing::Answerer},
    ffi::{
        contain_result,
        out::{Out, OutArray},
        vk_extent,
    },
    os::Access,
};

type Properties<'a> = vk::TilePropertiesQCOM<'a>;

const TYPE: TypeRule = TypeRule {
    id: Id::TilePropertiesType,
    expected: vk::StructureType::TILE_PROPERTIES_QCOM,
    name: "VK_STRUCTURE_TYPE_TILE_PROPERTIES_QCOM",
};

/// The two members that the application fills in.
#[inline]
fn header(out: &Out<Properties<'_>>) -> (vk::StructureType, *const c_void) {
    // SAFETY: what is writable is readable, and only the header is read.
    unsafe { ((*out.as_ptr()).s_type, (*out.as_ptr()).p_next) }
}

/// Leaves the application's `sType` and `pNext` alone.
#[inline]
fn store(out: &Out<Properties<'_>>, Tile { size, depth, apron, origin }: Tile) {
    let place = out.as_ptr();
    // SAFETY: `Out` is writable.
    unsafe {
        (*place).tile_size = vk::Extent3D { width: size.width, height: size.height, depth };
        (*place).apron_size = vk_extent(apron);
        (*place).origin = vk::Offset2D { x: origin.x, y: origin.y };
    }
}

fn store_harmless(out: &Out<Properties<'_>>) {
    store(out, Tile { size: Extent::PIXEL, depth: 1, ..Tile::default() });
}

pub unsafe extern "system" fn of_framebuffer(
    owner: vk::Device,
    framebuffer: vk::Framebuffer,
    count: *mut u32,
    properties: *mut Properties<'_>,
) -> vk::Result {
    const COMMAND: &str = "vkGetFramebufferTilePropertiesQCOM";
    const FRAMEBUFFER: HandleRule = HandleRule {
        kind: ObjectKind::Framebuffer,
        parameter: Id::TilesFramebuffer,
        parent: Id::TilesFramebufferParent,
    };
    contain_result(|| {
        // SAFETY: the arguments are checked before they are used.
        let call =
            unsafe { Call::begin(COMMAND, (Id::TilesDevice, owner), count, |out| out.write(0)) }
                .ok_or(REFUSED)?;
        let device = call.device;
        let known = call.child(
            FRAMEBUFFER,
            "framebuffer",
            framebuffer,
            device.framebuffer_summary(framebuffer),
        );
        // SAFETY: as above.
        let count_out =
            unsafe { call.output(Id::TilesCount, "pPropertiesCount", count) }.ok_or(REFUSED)?;
        // SAFETY: as above.
        let array = unsafe { check_array(&call, &count_out, properties) };
        let Some((known, array)) = known.zip(array).filter(|_| !call.is_stopped()) else {
            count_out.write(0);
            return Err(REFUSED);
        };
        Ok(match (device.routing.tiles, known.tiles) {
            // SAFETY: the caller's own arguments, with valid handles and pointers.
            (Answerer::Driver, _) => unsafe {
                device.next.framebuffer_tiles.ok_or(NOT_ENABLED)?(
                    owner,
                    framebuffer,
                    count,
                    properties,
                )
            },
            (_, unequal) if unequal.count == 0 => {
                fill_with_unequal_tiles(device, framebuffer, array)
            }
            (_, equal) => {
                let tile = equal.tile(device);
                array.fill(equal.count, |slot| store(slot, tile))
            }
        })
    })
}

/// # Safety
/// As for [`Call::inputs`].
#[inline(always)]
unsafe fn check_array<'a>(
    call: &Call<'_>,
    count: &Out<u32>,
    items: *mut Properties<'a>,
) -> Option<OutArray<Properties<'a>>> {
    if !items.is_null() {
        // SAFETY: the count is writable, and with an array it is an input too.
        let capacity = unsafe { count.as_ptr().read() };
        call.array(Id::TilesProperties, "pProperties", items, capacity, Access::Write)?;
    }
    // SAFETY: both have been checked.
    let array = unsafe { OutArray::new(Out::new(count.as_ptr()), items) };
    if !array.slots().all(|slot| header(&slot) == (TYPE.expected, ptr::null())) {
        report_headers(call, array.slots());
    }
    Some(array)
}

/// An array that nobody initialized is one mistake, so each rule is reported once.
#[cold]
#[inline(never)]
fn report_headers<'a>(call: &Call<'_>, slots: impl Iterator<Item = Out<Properties<'a>>>) {
    let (mut types_are_right, mut chains_are_null) = (true, true);
    for (index, (s_type, next)) in slots.map(|slot| header(&slot)).enumerate() {
        let path = format_args!("pProperties[{index}].");
        types_are_right = types_are_right && call.structure_type(&TYPE, path, s_type);
        chains_are_null = chains_are_null && call.no_chain(Id::TilePropertiesNext, path, next);
    }
}

#[inline(never)]
fn fill_with_unequal_tiles(
    device: &Device,
    framebuffer: vk::Framebuffer,
    array: OutArray<Properties<'_>>,
) -> vk::Result {
    let known = device.framebuffer(framebuffer);
    match known.and_then(|known| Some((known.render_pass?, known.size, known.layers))) {
        Some((pass, size, layers)) => array.fill_from(pass.tiles(device, size, layers), store),
        None => array.fill(0, |_| ()),
    }
}

pub unsafe extern "system" fn of_rendering(
    owner: vk::Device,
    info: *const vk::RenderingInfo<'_>,
    properties: *mut Properties<'_>,
) -> vk::Result {
    const COMMAND: &str = "vkGetDynamicRenderingTilePropertiesQCOM";
    contain_result(|| {
        // SAFETY: the arguments are checked before they are used.
        let call = unsafe {
            Call::begin(COMMAND, (Id::DynamicTilesDevice, owner), properties, store_harmless)
        };
        let call = call.ok_or(REFUSED)?;
        // SAFETY: as above.
        let (rendering, out) = unsafe {
            (
                rendering_info::check(&call, info),
                call.output(Id::DynamicTilesProperties, "pProperties", properties),
            )
        };
        let out = out.ok_or(REFUSED)?;
        let (s_type, next) = header(&out);
        call.structure_type(&TYPE, "pProperties->", s_type);
        call.no_chain(Id::TilePropertiesNext, "pProperties->", next);
        let Some(rendering) = rendering.filter(|_| !call.is_stopped()) else {
            store_harmless(&out);
            return Err(REFUSED);
        };

        let device = call.device;
        if device.routing.tiles == Answerer::Driver {
            // SAFETY: the caller's own arguments, with valid handles and pointers.
            return Ok(unsafe {
                device.next.rendering_tile.ok_or(NOT_ENABLED)?(owner, &rendering.info, properties)
            });
        }
        let outputs = rendering.attachments(device).ok_or(REFUSED)?.outputs;
        store(
            &out,
            device.rendering_tile(
                &outputs,
                rendering.views(),
                rendering.surface(rendering.far_corner()),
            ),
        );
        Ok(vk::Result::SUCCESS)
    })
}
