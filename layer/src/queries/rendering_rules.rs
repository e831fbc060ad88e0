//! The explicit rules of a `VkRenderingInfo` on which its tile depends.

use std::fmt::{self, Display};

use ash::vk::{self, Handle};
use tilewise_core::internal::{
    geometry::{Extent, Rect},
    message::Id,
    pass::{Samples, operations::Aspect},
    text::counted,
};

use super::{call::CheckedCall, values};
use crate::{
    ffi,
    passes::rendering_info::{AttachmentInfo, AttachmentSlot, RenderingInfo, resolve_view},
    state::View,
};

const INFO: &str = "pRenderingInfo->";

/// An attachment that has a view.
#[derive(Clone, Copy)]
struct BoundView<'a> {
    aspect: Aspect,
    index: u32,
    given: &'a AttachmentInfo<'a>,
    view: View,
}

impl Display for BoundView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.aspect {
            Aspect::Depth => write!(f, "{INFO}pDepthAttachment->"),
            Aspect::Stencil => write!(f, "{INFO}pStencilAttachment->"),
            _ => write!(f, "{INFO}pColorAttachments[{}].", self.index),
        }
    }
}

impl BoundView<'_> {
    fn pick(&self, [color, depth, stencil]: [Id; 3]) -> Id {
        match self.aspect {
            Aspect::Depth => depth,
            Aspect::Stencil => stencil,
            _ => color,
        }
    }
}

struct RenderingRules<'a> {
    call: &'a CheckedCall<'a>,
    rendering: &'a RenderingInfo<'a>,
}

pub fn check(call: &CheckedCall<'_>, rendering: &RenderingInfo<'_>) {
    let rules = RenderingRules { call, rendering };
    rules.areas();
    rules.counts();
    rules.samples();
    rules.aspects();
    // A structure that serves as both depth and stencil has one resolve.
    let is_shared = rendering.info.p_depth_attachment == rendering.info.p_stencil_attachment;
    rules
        .bound()
        .filter(|bound| !(is_shared && bound.aspect == Aspect::Stencil))
        .for_each(|bound| rules.resolve(bound));
}

impl<'a> RenderingRules<'a> {
    fn bound(&self) -> impl Iterator<Item = BoundView<'a>> {
        self.rendering.slots().filter_map(|AttachmentSlot { aspect, index, given }| {
            Some(BoundView { aspect, index, given, view: self.view(given.image_view)? })
        })
    }

    fn view(&self, view: vk::ImageView) -> Option<View> {
        (!view.is_null()).then(|| self.call.device.objects.view(view))?
    }

    fn areas(&self) {
        let (info, chained) = (&self.rendering.info, &self.rendering.chained);
        let whole = ffi::rect(info.render_area);
        if chained.device_areas.is_empty() {
            let across = [Id::AreaLeft, Id::AreaNoWidth, Id::AreaPastWidthLimit, Id::AreaPastWidth];
            let down = [Id::AreaTop, Id::AreaNoHeight, Id::AreaPastHeightLimit, Id::AreaPastHeight];
            self.area(&"renderArea", whole, [across, down]);
        }
        for (index, &area) in chained.device_areas.iter().enumerate() {
            let across = [
                Id::DeviceAreaLeft,
                Id::DeviceAreaNoWidth,
                Id::DeviceAreaPastWidthLimit,
                Id::DeviceAreaPastWidth,
            ];
            let down = [
                Id::DeviceAreaTop,
                Id::DeviceAreaNoHeight,
                Id::DeviceAreaPastHeightLimit,
                Id::DeviceAreaPastHeight,
            ];
            let path =
                format_args!("pNext<VkDeviceGroupRenderPassBeginInfo>.pDeviceRenderAreas[{index}]");
            self.area(&path, ffi::rect(area), [across, down]);
        }
        if let Some(area) =
            chained.view_areas.iter().copied().map(ffi::rect).find(|&area| !whole.contains(area))
        {
            self.call.report(
                Id::ViewAreaOutside,
                format_args!("{INFO}renderArea is {whole}, which does not hold a view's {area}"),
            );
        }
        let (areas, views) = (chained.view_areas.len(), self.rendering.views().layers() as usize);
        self.call.expect(
            areas == 0 || areas >= views,
            Id::ViewAreaCount,
            format_args!(
                "{INFO}viewMask reaches view {views}, but perViewRenderAreaCount is {areas}"
            ),
        );
    }

    /// On each axis, the first rule that the area breaks.
    fn area(&self, path: &dyn Display, area: Rect, ids: [[Id; 4]; 2]) {
        let sides: [fn(Extent) -> u32; 2] = [|size| size.width, |size| size.height];
        let spans = [(area.x, area.width, area.right()), (area.y, area.height, area.bottom())];
        for (([negative, empty, past_limit, past_view], side), (start, length, end)) in
            ids.into_iter().zip(sides).zip(spans)
        {
            let (is, limit) = (
                format_args!("{INFO}{path} is {area}, which"),
                self.call.device.capabilities.framebuffer,
            );
            let _ = self.call.expect(start >= 0, negative, format_args!("{is} starts below 0"))
                && self.call.expect(length > 0, empty, format_args!("{is} is empty"))
                && self.call.expect(
                    end <= side(limit).into(),
                    past_limit,
                    format_args!("{is} passes the device's limit of {limit}"),
                )
                && self.bound().filter_map(|bound| Some((bound, bound.view.size?))).all(
                    |(bound, size)| {
                        self.call.expect(
                            end <= side(size).into(),
                            past_view,
                            format_args!("{is} leaves the {size} of {bound}imageView"),
                        )
                    },
                );
        }
    }

    fn counts(&self) {
        let (capabilities, info) = (&self.call.device.capabilities, &self.rendering.info);
        let (layers, mask, colors, views) = (
            info.layer_count,
            info.view_mask,
            info.color_attachment_count,
            self.rendering.views().layers(),
        );
        let (max_colors, max_layers, max_views) =
            (capabilities.max_colors, capabilities.max_layers, capabilities.max_views.unwrap_or(0));
        self.call.expect(
            colors <= max_colors,
            Id::TooManyColors,
            format_args!(
                "{INFO}colorAttachmentCount is {colors}, and the device allows {max_colors}"
            ),
        );
        let are_layers_allowed = self.call.expect(
            layers <= max_layers,
            Id::TooManyLayers,
            format_args!("{INFO}layerCount is {layers}, and the device allows {max_layers}"),
        );
        let (is_allowed, needed, ids) = if mask == 0 {
            let is_allowed = self.call.expect(
                layers > 0,
                Id::NoLayers,
                format_args!("{INFO}layerCount is 0, and so is viewMask"),
            ) && are_layers_allowed;
            (is_allowed, layers, [Id::ColorLayers, Id::DepthLayers, Id::StencilLayers])
        } else {
            let is_allowed = self.call.expect(
                max_views > 0,
                Id::MultiviewDisabled,
                format_args!(
                    "{INFO}viewMask is {mask:#x}, but the multiview feature is not enabled"
                ),
            ) && self.call.expect(
                views <= max_views,
                Id::TooManyViews,
                format_args!(
                    "{INFO}viewMask is {mask:#x}, and the device allows {max_views} views"
                ),
            );
            (is_allowed, views, [Id::ColorViews, Id::DepthViews, Id::StencilViews])
        };
        let has_them = |bound: BoundView<'_>| {
            let views = [
                ("imageView", Some(bound.view)),
                ("resolveImageView", self.view(resolve_view(bound.given))),
            ];
            views.into_iter().filter_map(|(member, view)| Some((member, view?.layers?))).all(
                |(member, has)| {
                    let has_text = fmt::from_fn(|f| f.write_str(&counted(has.into(), "layer")));
                    self.call.expect(
                        has >= needed,
                        bound.pick(ids),
                        format_args!("{bound}{member} has {has_text}, but {needed} are drawn to"),
                    )
                },
            )
        };
        let _ = is_allowed && self.bound().all(has_them);
    }

    fn samples(&self) {
        let capabilities = &self.call.device.capabilities;
        let count = |bound: &BoundView<'_>| bound.view.attachment.samples.count();
        if let Some(drawn) = self.rendering.chained.samples.map(Samples::count) {
            // One sample is a mistake of its own.
            let misfit =
                self.bound().find(|bound| drawn > 1 && ![1, drawn].contains(&count(bound)));
            if let Some(bound) = misfit {
                let has = count(&bound);
                let text = format_args!(
                    "{bound}imageView has {has} samples, but rasterizationSamples is {drawn}"
                );
                self.call.report(Id::RasterizationSamplesDiffer, text);
            }
        } else if let Some(first) =
            self.bound().next().filter(|_| !capabilities.renders_to_single_sampled)
        {
            self.bound()
                .filter(|bound| bound.aspect == Aspect::Color || !capabilities.mixes_samples)
                .all(|bound| {
                    let (has, others) = (count(&bound), count(&first));
                    let id =
                        bound.pick([Id::ColorSamplesDiffer, Id::SamplesDiffer, Id::SamplesDiffer]);
                    self.call.expect(
                        has == others,
                        id,
                        format_args!(
                            "{bound}imageView has a sample count of {has}, but {first}imageView \
                             has {others}"
                        ),
                    )
                });
        }
    }

    fn aspects(&self) {
        for bound in self.bound() {
            let (aspect, format) = (bound.aspect, bound.view.attachment.format);
            let has_aspect = aspect == Aspect::Color || Aspect::all_of(format).contains(&aspect);
            let (usage, name) = match aspect {
                Aspect::Color => (vk::ImageUsageFlags::COLOR_ATTACHMENT, "COLOR"),
                _ => (vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT, "DEPTH_STENCIL"),
            };
            let _ = self.call.expect(
                has_aspect,
                bound.pick([Id::ColorUsage, Id::NoDepthAspect, Id::NoStencilAspect]),
                format_args!("{bound}imageView is {format}, which has no {aspect}"),
            ) && self.call.expect(
                bound.view.usage.contains(usage),
                bound.pick([Id::ColorUsage, Id::DepthUsage, Id::StencilUsage]),
                format_args!("{bound}imageView lacks VK_IMAGE_USAGE_{name}_ATTACHMENT_BIT"),
            );
        }
        if let (Some(depth), Some(stencil)) = (self.rendering.depth, self.rendering.stencil) {
            let agree = |first: vk::ImageView, second: vk::ImageView| {
                first.is_null() || second.is_null() || first == second
            };
            self.call.expect(
                agree(depth.image_view, stencil.image_view),
                Id::DepthStencilViewsDiffer,
                format_args!("{INFO}pDepthAttachment and pStencilAttachment have different views"),
            );
            self.call.expect(
                agree(resolve_view(depth), resolve_view(stencil)),
                Id::DepthStencilResolvesDiffer,
                format_args!(
                    "{INFO}pDepthAttachment and pStencilAttachment have different resolve views"
                ),
            );
        }
    }

    fn resolve(&self, bound: BoundView<'_>) {
        const CUSTOM: u32 = 0x20;
        let mode = bound.given.resolve_mode;
        if !values::is_one_bit(mode.as_raw(), values::RESOLVE_MODES)
            || mode == vk::ResolveModeFlags::EXTERNAL_FORMAT_DOWNSAMPLE_ANDROID
        {
            return;
        }
        let (source, target) = (bound.view.attachment, self.view(bound.given.resolve_image_view));
        let is_valid = match (self.rendering.chained.samples, source.samples == Samples::ONE) {
            (Some(_), is_single) => self.call.expect(
                !is_single || target.is_none(),
                Id::ResolveViewUnwanted,
                format_args!(
                    "{bound}resolveImageView is not null, but imageView is resolved by itself"
                ),
            ),
            (None, is_single) => {
                self.call.expect(
                    !is_single,
                    Id::ResolveOfOneSample,
                    format_args!("{bound}resolveMode is not NONE, but imageView has one sample"),
                ) && self.call.expect(
                    target.is_some(),
                    Id::ResolveWithoutView,
                    format_args!("{bound}resolveMode is not NONE, but resolveImageView is null"),
                )
            }
        };
        if let Some(target) = target.filter(|_| is_valid).map(|view| view.attachment) {
            let (samples, from, to) = (target.samples.count(), source.format, target.format);
            self.call.expect(
                samples == 1,
                Id::ResolveToManySamples,
                format_args!("{bound}resolveImageView has {samples} samples"),
            );
            self.call.expect(
                from == to || mode.as_raw() == CUSTOM,
                Id::ResolveFormat,
                format_args!("{bound}imageView is {from}, but resolveImageView is {to}"),
            );
        }
    }
}
