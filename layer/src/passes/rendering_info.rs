//! Reading a `VkRenderingInfo`, without the members that the specification says are ignored.

use ash::vk::{self, Handle};
use tilewise_core::internal::{
    geometry::{Extent, Rect},
    gpu::recorded,
    pass::{
        Attachment, AttachmentIndex, Outputs, PerAttachment, Samples, Surface, ViewMask,
        alignment::Bounds,
        operations::{self, Aspect, Layout, Layouts, LoadOp, Operation, PerAspect, Roles, StoreOp},
    },
};

use crate::{
    digest::Digest,
    ffi::{
        self,
        valid::{Chain, Valid},
    },
    state::{Device, ViewSummary},
};

pub type AttachmentInfo<'a> = vk::RenderingAttachmentInfo<'a>;

/// What the structures chained to a begin info do to its area and its samples.
#[derive(Clone, Copy, Default)]
pub struct ChainedInfo<'a> {
    /// A device group's areas, which replace `renderArea`.
    pub device_areas: &'a [vk::Rect2D],
    /// The views' areas, which replace it too.
    pub view_areas: &'a [vk::Rect2D],
    /// The driver turns the area by a quarter.
    pub is_rotated: bool,
    /// Attachments of one sample are drawn with this many.
    pub samples: Option<Samples>,
    /// The attachments of an imageless framebuffer.
    pub imageless_views: &'a [vk::ImageView],
}

pub fn rasterization_samples(
    info: &vk::MultisampledRenderToSingleSampledInfoEXT<'_>,
) -> Option<Samples> {
    let is_enabled = info.multisampled_render_to_single_sampled_enable != vk::FALSE;
    is_enabled.then(|| Samples::new(info.rasterization_samples.as_raw()))
}

impl<'a> ChainedInfo<'a> {
    pub fn of(chain: Chain<'a>) -> Self {
        if chain.head().is_null() { Self::default() } else { Self::found_in(chain) }
    }

    fn found_in(chain: Chain<'a>) -> Self {
        use vk::SurfaceTransformFlagsKHR as Transform;
        let views = chain.find::<vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM<'_>>();
        let turn = chain.find::<vk::RenderPassTransformBeginInfoQCOM<'_>>();
        Self {
            device_areas: chain
                .find::<vk::DeviceGroupRenderPassBeginInfo<'_>>()
                .map_or(&[], |group| group.areas().get()),
            view_areas: views.map_or(&[], |views| views.areas().get()),
            imageless_views: chain
                .find::<vk::RenderPassAttachmentBeginInfo<'_>>()
                .map_or(&[], |given| given.views().get()),
            is_rotated: turn.is_some_and(|turn| {
                turn.transform.intersects(Transform::ROTATE_90 | Transform::ROTATE_270)
            }),
            samples: chain
                .find::<vk::MultisampledRenderToSingleSampledInfoEXT<'_>>()
                .and_then(|info| rasterization_samples(&info)),
        }
    }

    /// The member whose areas replace `renderArea`, and those areas; usually none.
    pub fn replacement(&self) -> (&'static str, &'a [vk::Rect2D]) {
        match self.view_areas {
            [] => ("<VkDeviceGroupRenderPassBeginInfo>.pDeviceRenderAreas", self.device_areas),
            areas => (
                "<VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM>.pPerViewRenderAreas",
                areas,
            ),
        }
    }

    /// The areas that are loaded and stored, as they lie on the target.
    pub fn areas(&self, render_area: vk::Rect2D) -> impl Iterator<Item = Rect> + use<'a> {
        let ((_, replaced), is_rotated) = (self.replacement(), self.is_rotated);
        let given = replaced.iter().copied().chain(replaced.is_empty().then_some(render_area));
        // A turned area has to be the whole target, so either way round gives the same.
        given
            .map(ffi::rect)
            .map(move |a| if is_rotated { Rect::new(a.y, a.x, a.height, a.width) } else { a })
    }
}

/// The resolve view, or null where it is ignored.
pub fn resolve_view(attachment: &AttachmentInfo<'_>) -> vk::ImageView {
    let is_ignored = match attachment.resolve_mode {
        vk::ResolveModeFlags::EXTERNAL_FORMAT_DOWNSAMPLE_ANDROID => false,
        mode => attachment.image_view.is_null() || mode == vk::ResolveModeFlags::NONE,
    };
    if is_ignored { vk::ImageView::null() } else { attachment.resolve_image_view }
}

pub struct Rendering<'a> {
    pub info: vk::RenderingInfo<'a>,
    pub chained: ChainedInfo<'a>,
    pub colors: &'a [AttachmentInfo<'a>],
    pub depth: Option<&'a AttachmentInfo<'a>>,
    pub stencil: Option<&'a AttachmentInfo<'a>>,
}

#[derive(Default, Hash)]
pub struct Attachments {
    pub outputs: Outputs,
    pub resolves: PerAttachment<Attachment>,
    /// `None` if there is no attachment of known size.
    pub bounds: Option<Bounds>,
}

/// One aspect of a view that is drawn or resolved to.
pub struct Used {
    pub operation: Operation,
    pub view: vk::ImageView,
    pub summary: ViewSummary,
}

impl<'a> Rendering<'a> {
    pub fn of(info: Valid<'a, vk::RenderingInfo<'a>>) -> Self {
        Self {
            info: *info,
            chained: ChainedInfo::of(info.chain()),
            colors: info.colors().get(),
            depth: info.depth().map(Valid::get),
            stencil: info.stencil().map(Valid::get),
        }
    }

    pub fn views(&self) -> ViewMask {
        ViewMask(self.info.view_mask)
    }

    /// The kind of target that it is, with these attachments of its own.
    pub fn kind(&self, Attachments { outputs, resolves, .. }: &Attachments) -> recorded::Rendering {
        recorded::Rendering {
            outputs: outputs.clone(),
            resolves: resolves.clone(),
            views: self.views(),
        }
    }

    pub fn areas(&self) -> impl Iterator<Item = Rect> + use<'a> {
        self.chained.areas(self.info.render_area)
    }

    pub fn far_corner(&self) -> Extent {
        self.areas().map(Rect::far_corner).fold(Extent::PIXEL, Extent::max)
    }

    pub fn surface(&self, size: Extent) -> Surface {
        // With multiview, `layerCount` is ignored.
        let layers = if self.info.view_mask == 0 { self.info.layer_count } else { 1 };
        Surface::new(size, layers, self.views())
    }

    /// Every attachment structure, with the aspect that it is for and its slot.
    pub fn slots(&self) -> impl Iterator<Item = (Aspect, usize, &'a AttachmentInfo<'a>)> + use<'a> {
        let colors =
            self.colors.iter().enumerate().map(|(slot, color)| (Aspect::Color, slot, color));
        let others = [(Aspect::Depth, self.depth), (Aspect::Stencil, self.stencil)].into_iter();
        let after_colors = self.colors.len();
        colors.chain(others.filter_map(move |(aspect, given)| Some((aspect, after_colors, given?))))
    }

    /// Visits each view that is drawn or resolved to, with its structure. `None` if one is unknown.
    fn try_each_view(
        &self,
        device: &Device,
        mut visit: impl FnMut(&AttachmentInfo<'_>, Option<ViewSummary>),
    ) -> Option<()> {
        let after_colors = [self.depth, self.stencil];
        for position in 0..self.colors.len() + after_colors.len() {
            let other = || after_colors[position - self.colors.len()];
            let Some(given) = self.colors.get(position).or_else(other) else { continue };
            match given.image_view.is_null() {
                true => visit(given, None),
                false => visit(given, Some(device.objects.view_summary(given.image_view)?)),
            }
            let resolve = resolve_view(given);
            if !resolve.is_null() {
                visit(given, Some(device.objects.view_summary(resolve)?));
            }
        }
        Some(())
    }

    /// As [`Attachments::bounds`]. `None` also if a view is unknown.
    pub fn bounds(&self, device: &Device) -> Option<Bounds> {
        let mut bounds =
            Bounds { smallest: Extent::new(u32::MAX, u32::MAX), largest: Extent::default() };
        self.try_each_view(device, |_, view| {
            bounds = view.and_then(|view| view.size).map_or(bounds, |size| bounds.with(size));
        })?;
        (bounds.largest.width > 0).then_some(bounds)
    }

    /// Equal for passes that have the same tiles and are the same kind of target. It holds no handle.
    /// `None` for a pass with a chain, or an unknown view.
    pub fn tiling_digest(&self, device: &Device) -> Option<Digest> {
        let vk::RenderingInfo { p_next, render_area, layer_count, view_mask, .. } = self.info;
        let slots = (self.colors.len() as u16, self.depth.is_some());
        let mut digest = Digest::of((ffi::rect(render_area), layer_count, view_mask, slots));
        self.try_each_view(device, |given, view| {
            let usage = (given.store_op, resolve_view(given).is_null());
            let own = view.map_or(Digest::default(), |view| {
                Digest::of((view.attachment, view.size.unwrap_or_default(), usage))
            });
            digest = digest.then(own);
        })?;
        p_next.is_null().then_some(digest)
    }

    /// Whether a view is bound as depth, and as stencil.
    pub fn bound_aspects(&self) -> PerAspect<bool> {
        PerAspect { depth: self.depth, stencil: self.stencil }
            .map(|slot| slot.is_some_and(|given| !given.image_view.is_null()))
    }

    /// Visits each view that is used, resolve views included.
    pub fn for_each_used(&self, device: &Device, mut visit: impl FnMut(Used)) {
        for (aspect, slot, given) in self.slots() {
            let (load, store) = (
                LoadOp::from_raw(given.load_op.as_raw()),
                StoreOp::from_raw(given.store_op.as_raw()),
            );
            for (view, layout, own) in [
                (given.image_view, given.image_layout, Some((load, store))),
                (resolve_view(given), given.resolve_image_layout, None),
            ] {
                let Some(summary) =
                    (!view.is_null()).then(|| device.objects.view_summary(view)).flatten()
                else {
                    continue;
                };
                let mut operation =
                    Operation::new(AttachmentIndex(slot as u32), aspect, summary.attachment.format);
                (operation.load, operation.store) =
                    own.unwrap_or((LoadOp::DontCare, StoreOp::Store));
                operation.is_resolved_to = own.is_none();
                let is_drawn_to =
                    own.is_some() && !operations::is_read_only(layout.as_raw(), aspect);
                let may_be_an_input = device.capabilities.has_local_reads
                    && summary.usage.contains(vk::ImageUsageFlags::INPUT_ATTACHMENT)
                    && Layout::from_raw(layout.as_raw(), aspect) >= Layout::Open;
                operation.roles = Roles {
                    is_drawn_to,
                    is_read: own.is_some() && (!is_drawn_to || may_be_an_input),
                    can_clear: is_drawn_to,
                    can_resolve: is_drawn_to
                        && aspect == Aspect::Color
                        && given.resolve_mode.is_empty(),
                    clear_index: is_drawn_to.then_some(if aspect == Aspect::Color {
                        slot as u32
                    } else {
                        0
                    }),
                    views: self.views(),
                };
                // No transition happens here, so nothing is discarded, whatever the member says.
                operation.layouts =
                    Layouts::all(Layout::from_raw(layout.as_raw(), aspect).max(Layout::Closed));
                visit(Used { operation, view, summary });
            }
        }
    }

    pub fn used(&self, device: &Device) -> PerAttachment<Used> {
        let mut all = PerAttachment::new();
        self.for_each_used(device, |used| all.push(used));
        all
    }

    /// `None` if a view is not a live one of this device.
    pub fn attachments(&self, device: &Device) -> Option<Attachments> {
        let mut found = Attachments::default();
        for color in self.colors {
            let slot = found.add(device, color.image_view)?;
            found.outputs.colors.push(slot);
            let resolve = found.add(device, resolve_view(color))?;
            found.resolves.extend(resolve);
        }
        // Where both are given, they are the same view.
        let mut depth_resolve = None;
        for aspect in self.depth.into_iter().chain(self.stencil) {
            found.outputs.depth_stencil =
                found.add(device, aspect.image_view)?.or(found.outputs.depth_stencil);
            depth_resolve = found.add(device, resolve_view(aspect))?.or(depth_resolve);
        }
        found.resolves.extend(depth_resolve);
        if let Some(samples) = self.chained.samples {
            let Outputs { colors, depth_stencil } = &mut found.outputs;
            colors
                .iter_mut()
                .chain([depth_stencil])
                .flatten()
                .for_each(|drawn| drawn.samples = samples);
        }
        Some(found)
    }
}

impl Attachments {
    /// Takes in a view's size. The outer `None` is an unknown view, the inner a null one.
    fn add(&mut self, device: &Device, view: vk::ImageView) -> Option<Option<Attachment>> {
        if view.is_null() {
            return Some(None);
        }
        let summary = device.objects.view_summary(view)?;
        if let Some(size) = summary.size {
            self.bounds = Some(self.bounds.map_or(Bounds::of(size), |bounds| bounds.with(size)));
        }
        Some(Some(summary.attachment))
    }
}
