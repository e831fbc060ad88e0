//! Making a [`PassInstance`] of either kind of begin info.

use ash::vk::{self, Handle};
use tilewise_core::internal::{
    gpu::recorded,
    pass::{
        Attachment, AttachmentIndex, Outputs, PerAttachment, Surface,
        alignment::Bounds,
        operations::{self, Aspect, Layout, Layouts, LoadOp, Operation, Roles, StoreOp, Subpasses},
    },
    traffic::Understanding,
};

use super::{
    AttachedAspect, PassInstance, PassKind,
    begin_chain::BeginChain,
    pass_instance::{DrawingFlags, far_corner},
    rendering_info::{AttachmentSlot, RenderingInfo, resolve_view},
    understanding,
};
use crate::{
    digest::Digest,
    ffi::{handle, valid::Valid},
    state::{Device, View},
};

/// `None` if the render pass or the framebuffer is unknown.
pub fn render_pass<'a>(
    device: &Device,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) -> Option<PassInstance> {
    let objects = &device.objects;
    let known = objects.render_pass(info.render_pass)?;
    let chained = BeginChain::of(info.chain());
    let mut attachments = PerAttachment::new();
    let (size, layers, of_framebuffer) =
        objects.framebuffers.read(handle(info.framebuffer), |framebuffer| {
            let views = framebuffer.views.as_deref().unwrap_or(chained.imageless_views);
            attachments.extend(known.operations.iter().map(|&operation| {
                let view = views.get(operation.attachment.0 as usize);
                AttachedAspect { operation, view: view.and_then(|&view| objects.view(view)) }
            }));
            (framebuffer.size, framebuffer.layers, framebuffer.understanding)
        })?;
    let (surface, views) = (known.surface(size, layers), known.pass.view_mask());
    let of_begin = understanding::of_pass_chain(info.chain());
    let of_pass = Understanding::of([known.understanding, of_framebuffer, of_begin]);
    Some(PassInstance {
        understanding: of_pass.max(of_surroundings(device, &attachments)),
        attachments,
        areas: chained.areas(info.render_area, views),
        areas_from: chained.areas_from(views),
        area_rules: chained.area_rules(device, info.render_area, Some(size), of_pass),
        surface,
        bounds: (!known.operations.is_empty()).then_some(Bounds::of(size)),
        target: Digest::of((known.attachments_digest, surface)),
        tile_request: known.tile_request,
        resumes: false,
        suspends: false,
        drawing_flags: DrawingFlags::FirstSubpass(known.first_subpass_flags),
        has_plain_scissors: chained.has_plain_scissors(),
        kind: PassKind::RenderPass {
            known,
            handle: info.render_pass,
            framebuffer: info.framebuffer,
        },
    })
}

/// `None` if a view is unknown.
pub fn rendering(device: &Device, given: &RenderingInfo<'_>) -> Option<PassInstance> {
    let mut attachments = PerAttachment::new();
    for slot in given.slots() {
        if !slot.given.image_view.is_null() {
            let view = device.objects.view(slot.given.image_view)?;
            let operation = rendered(device, given, slot, &view);
            attachments.push(AttachedAspect { operation, view: Some(view) });
        }
        if !resolve_view(slot.given).is_null() {
            let view = device.objects.view(slot.given.resolve_image_view)?;
            let operation = resolved_to(given, slot, &view);
            attachments.push(AttachedAspect { operation, view: Some(view) });
        }
    }
    let (info, kind) = (&given.info, kind_of_target(given, &attachments));
    let mut sizes = attachments.iter().filter_map(|attached| attached.view?.size);
    let bounds = sizes.next().map(|first| sizes.fold(Bounds::of(first), Bounds::with));
    let areas = given.chained.areas(info.render_area, given.views());
    let size = bounds.map_or_else(|| far_corner(&areas), |bounds| bounds.smallest);
    // With multiview, `layerCount` is ignored.
    let layers = if info.view_mask == 0 { info.layer_count } else { 1 };
    let surface = Surface::new(size, layers, given.views());
    Some(PassInstance {
        target: Digest::of((&kind.outputs, &kind.resolves, bounds, surface)),
        kind: PassKind::Rendering(kind),
        understanding: given.understanding.max(of_surroundings(device, &attachments)),
        attachments,
        areas,
        areas_from: given.chained.areas_from(given.views()),
        area_rules: given.chained.area_rules(device, info.render_area, None, given.understanding),
        surface,
        bounds,
        tile_request: given.chained.tiles.request(),
        resumes: info.flags.contains(vk::RenderingFlags::RESUMING),
        suspends: info.flags.contains(vk::RenderingFlags::SUSPENDING),
        drawing_flags: DrawingFlags::Rendering(
            info.flags & vk::RenderingFlags::ENABLE_LEGACY_DITHERING_EXT,
        ),
        has_plain_scissors: given.chained.has_plain_scissors(),
    })
}

/// A pass is understood no better than its device, and not at all if one of its views is unread.
fn of_surroundings(device: &Device, attachments: &[AttachedAspect]) -> Understanding {
    let views = attachments.iter().filter_map(|attached| attached.view.as_ref()?.unread);
    Understanding::of(views.map(Understanding::Unread)).max(device.capabilities.understanding)
}

/// Dynamic rendering makes no transition, so nothing is discarded, whatever the member says.
fn layouts(layout: vk::ImageLayout, aspect: Aspect) -> Layouts {
    Layouts::all(Layout::from_raw(layout.as_raw(), aspect).max(Layout::AttachmentOrTransfer))
}

fn rendered(
    device: &Device,
    info: &RenderingInfo<'_>,
    AttachmentSlot { aspect, index, given }: AttachmentSlot<'_>,
    view: &View,
) -> Operation {
    let layouts = layouts(given.image_layout, aspect);
    let is_drawn_to = !operations::is_read_only(given.image_layout.as_raw(), aspect);
    let may_be_an_input = device.capabilities.has_local_reads
        && view.usage.contains(vk::ImageUsageFlags::INPUT_ATTACHMENT)
        && layouts.during >= Layout::ShaderAccessible;
    Operation {
        load: LoadOp::from_raw(given.load_op.as_raw()),
        store: StoreOp::from_raw(given.store_op.as_raw()),
        layouts,
        roles: Roles {
            is_drawn_to,
            drawn_in: if is_drawn_to { Subpasses::default().with(0) } else { Subpasses::default() },
            is_read: !is_drawn_to || may_be_an_input,
            can_clear: is_drawn_to,
            can_resolve: is_drawn_to && aspect == Aspect::Color && given.resolve_mode.is_empty(),
            clear_index: is_drawn_to.then_some(if aspect == Aspect::Color { index } else { 0 }),
            views: info.views(),
        },
        ..Operation::new(AttachmentIndex(index), aspect, view.attachment.format)
    }
}

fn resolved_to(
    info: &RenderingInfo<'_>,
    AttachmentSlot { aspect, index, given }: AttachmentSlot<'_>,
    view: &View,
) -> Operation {
    Operation {
        load: LoadOp::DontCare,
        store: StoreOp::Store,
        is_resolved_to: true,
        layouts: layouts(given.resolve_image_layout, aspect),
        roles: Roles { views: info.views(), ..Roles::default() },
        ..Operation::new(AttachmentIndex(index), aspect, view.attachment.format)
    }
}

/// The formats and sample counts, which are all that a tile depends on.
fn kind_of_target(info: &RenderingInfo<'_>, attachments: &[AttachedAspect]) -> recorded::Rendering {
    let mut outputs =
        Outputs { colors: info.colors.iter().map(|_| None).collect(), depth_stencil: None };
    // Where both depth and stencil are given, they have the same view.
    let (mut resolves, mut depth_resolve) = (PerAttachment::new(), None);
    for attached in attachments {
        let Operation { attachment: index, aspect, format, is_resolved_to, .. } =
            attached.operation;
        let own = Attachment { format, samples: attached.samples() };
        let drawn = Attachment { samples: info.chained.samples.unwrap_or(own.samples), ..own };
        match (aspect, is_resolved_to) {
            (Aspect::Color, false) => outputs.colors[index.0 as usize] = Some(drawn),
            (Aspect::Color, true) => resolves.push(own),
            (_, false) => outputs.depth_stencil = Some(drawn),
            (_, true) => depth_resolve = Some(own),
        }
    }
    resolves.extend(depth_resolve);
    recorded::Rendering { outputs, resolves, views: info.views() }
}
