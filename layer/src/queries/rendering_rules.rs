//! The explicit rules of a `VkRenderingInfo` on which its tile depends.
//!
//! Where one mistake breaks several rules, only the first of them is reported.

use std::fmt::{self, Display};

use ash::vk::{self, Handle};
use tilewise_core::internal::{
    geometry::{Extent, Rect},
    message::Id,
    pass::{Samples, operations::Aspect},
    text::counted,
};

use super::{
    call::{CheckedCall, report},
    values,
};
use crate::{
    ffi,
    passes::rendering_info::{AttachmentSlot, RenderingInfo, resolve_view},
    state::{View, capabilities::DeviceCapabilities},
};

const INFO: &str = "pRenderingInfo->";

/// An attachment that has a view. It is shown as the path that leads up to its members.
#[derive(Clone, Copy)]
struct BoundView<'a> {
    slot: AttachmentSlot<'a>,
    view: View,
}

impl Display for BoundView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.slot.aspect {
            Aspect::Color => write!(f, "{INFO}pColorAttachments[{}].", self.slot.index),
            Aspect::Depth => write!(f, "{INFO}pDepthAttachment->"),
            Aspect::Stencil => write!(f, "{INFO}pStencilAttachment->"),
        }
    }
}

impl BoundView<'_> {
    /// Most rules have an id for each kind of attachment.
    fn pick(&self, color: Id, depth: Id, stencil: Id) -> Id {
        match self.slot.aspect {
            Aspect::Color => color,
            Aspect::Depth => depth,
            Aspect::Stencil => stencil,
        }
    }

    fn samples(&self) -> u32 {
        self.view.attachment.samples.count()
    }
}

fn find_view(call: &CheckedCall<'_>, view: vk::ImageView) -> Option<View> {
    (!view.is_null()).then(|| call.device.objects.view(view))?
}

fn bound_views<'a>(
    call: &CheckedCall<'_>,
    rendering: &RenderingInfo<'a>,
) -> impl Iterator<Item = BoundView<'a>> {
    let slots = rendering.slots();
    slots.filter_map(|slot| Some(BoundView { slot, view: find_view(call, slot.given.image_view)? }))
}

pub fn check(call: &CheckedCall<'_>, rendering: &RenderingInfo<'_>) {
    check_areas(call, rendering);
    check_counts(call, rendering);
    check_samples(call, rendering);
    bound_views(call, rendering).for_each(|bound| check_aspect(call, bound));
    check_depth_and_stencil(call, rendering);
    // A structure that serves as both depth and stencil has one resolve.
    let is_shared = rendering.info.p_depth_attachment == rendering.info.p_stencil_attachment;
    for bound in bound_views(call, rendering) {
        if !(is_shared && bound.slot.aspect == Aspect::Stencil) {
            check_resolve(call, rendering, bound);
        }
    }
}

/// The rules for an area along one axis. In a pair of these, the horizontal axis comes first.
struct AxisRules {
    negative: Id,
    empty: Id,
    past_limit: Id,
    past_view: Id,
}

const AREA_RULES: [AxisRules; 2] = [
    AxisRules {
        negative: Id::AreaLeft,
        empty: Id::AreaNoWidth,
        past_limit: Id::AreaPastWidthLimit,
        past_view: Id::AreaPastWidth,
    },
    AxisRules {
        negative: Id::AreaTop,
        empty: Id::AreaNoHeight,
        past_limit: Id::AreaPastHeightLimit,
        past_view: Id::AreaPastHeight,
    },
];

const DEVICE_AREA_RULES: [AxisRules; 2] = [
    AxisRules {
        negative: Id::DeviceAreaLeft,
        empty: Id::DeviceAreaNoWidth,
        past_limit: Id::DeviceAreaPastWidthLimit,
        past_view: Id::DeviceAreaPastWidth,
    },
    AxisRules {
        negative: Id::DeviceAreaTop,
        empty: Id::DeviceAreaNoHeight,
        past_limit: Id::DeviceAreaPastHeightLimit,
        past_view: Id::DeviceAreaPastHeight,
    },
];

fn check_areas(call: &CheckedCall<'_>, rendering: &RenderingInfo<'_>) {
    let (whole, chained) = (ffi::rect(rendering.info.render_area), &rendering.chained);
    if chained.device_areas.is_empty() {
        check_area(call, rendering, &"renderArea", whole, AREA_RULES);
    }
    for (index, &area) in chained.device_areas.iter().enumerate() {
        let path =
            format_args!("pNext<VkDeviceGroupRenderPassBeginInfo>.pDeviceRenderAreas[{index}]");
        check_area(call, rendering, &path, ffi::rect(area), DEVICE_AREA_RULES);
    }
    let mut view_areas = chained.view_areas.iter().copied().map(ffi::rect);
    if let Some(area) = view_areas.find(|&area| !whole.contains(area)) {
        report!(
            call,
            Id::ViewAreaOutside,
            "{INFO}renderArea is {whole}, which does not contain a view's area, {area}."
        );
    }
    let (areas, views) = (chained.view_areas.len(), rendering.views().layers() as usize);
    if (1..views).contains(&areas) {
        report!(
            call,
            Id::ViewAreaCount,
            "{INFO}viewMask reaches view {views}, but perViewRenderAreaCount is {areas}."
        );
    }
}

fn check_area(
    call: &CheckedCall<'_>,
    rendering: &RenderingInfo<'_>,
    path: &dyn Display,
    area: Rect,
    axes: [AxisRules; 2],
) {
    let (is, limit) =
        (format_args!("{INFO}{path} is {area}, which"), call.device.capabilities.framebuffer);
    for (rules, is_horizontal) in axes.into_iter().zip([true, false]) {
        let (start, length) =
            if is_horizontal { (area.x, area.width) } else { (area.y, area.height) };
        let ends_past = |size: Extent| {
            i64::from(start) + i64::from(length)
                > i64::from(if is_horizontal { size.width } else { size.height })
        };
        let mut sizes =
            bound_views(call, rendering).filter_map(|bound| Some((bound, bound.view.size?)));
        if start < 0 {
            report!(call, rules.negative, "{is} has a negative offset.");
        } else if length == 0 {
            report!(call, rules.empty, "{is} is empty.");
        } else if ends_past(limit) {
            report!(call, rules.past_limit, "{is} goes past the device's limit of {limit}.");
        } else if let Some((bound, size)) = sizes.find(|&(_, size)| ends_past(size)) {
            report!(call, rules.past_view, "{is} goes past the edge of {bound}imageView ({size}).");
        }
    }
}

fn check_counts(call: &CheckedCall<'_>, rendering: &RenderingInfo<'_>) {
    let DeviceCapabilities { max_colors, max_layers, max_views, .. } = call.device.capabilities;
    let vk::RenderingInfo {
        color_attachment_count: colors,
        layer_count: layers,
        view_mask: mask,
        ..
    } = rendering.info;
    if colors > max_colors {
        report!(
            call,
            Id::TooManyColors,
            "{INFO}colorAttachmentCount is {colors}, and the device allows {max_colors}."
        );
    }
    if layers > max_layers {
        report!(
            call,
            Id::TooManyLayers,
            "{INFO}layerCount is {layers}, and the device allows {max_layers}."
        );
    }
    let views = rendering.views().layers();
    match max_views {
        _ if mask == 0 && layers == 0 => {
            report!(call, Id::NoLayers, "{INFO}layerCount is 0, and so is viewMask.")
        }
        _ if mask == 0 && layers > max_layers => {}
        _ if mask == 0 => check_layers(call, rendering, layers),
        None => report!(
            call,
            Id::MultiviewDisabled,
            "{INFO}viewMask is {mask:#x}, but the multiview feature is not enabled."
        ),
        Some(most) if views > most => report!(
            call,
            Id::TooManyViews,
            "{INFO}viewMask is {mask:#x}, and the device allows {most} views."
        ),
        Some(_) => check_layers(call, rendering, views),
    }
}

fn check_layers(call: &CheckedCall<'_>, rendering: &RenderingInfo<'_>, needed: u32) {
    for bound in bound_views(call, rendering) {
        let resolve = find_view(call, resolve_view(bound.slot.given));
        for (member, view) in [("imageView", Some(bound.view)), ("resolveImageView", resolve)] {
            if let Some(layers) = view.and_then(|view| view.layers).filter(|&has| has < needed) {
                let id = match rendering.info.view_mask {
                    0 => bound.pick(Id::ColorLayers, Id::DepthLayers, Id::StencilLayers),
                    _ => bound.pick(Id::ColorViews, Id::DepthViews, Id::StencilViews),
                };
                let has = counted(layers.into(), "layer");
                return report!(call, id, "{bound}{member} has {has}, but {needed} are drawn to.");
            }
        }
    }
}

fn check_samples(call: &CheckedCall<'_>, rendering: &RenderingInfo<'_>) {
    let (capabilities, mut all) = (&call.device.capabilities, bound_views(call, rendering));
    if let Some(drawn) = rendering.chained.samples.map(Samples::count) {
        // One sample is a mistake of its own.
        if let Some(bound) = all.find(|bound| drawn > 1 && ![1, drawn].contains(&bound.samples())) {
            let has = bound.samples();
            report!(
                call,
                Id::RasterizationSamplesDiffer,
                "{bound}imageView has {has} samples, but rasterizationSamples is {drawn}."
            );
        }
    } else if let Some(first) = all.next().filter(|_| !capabilities.renders_to_single_sampled) {
        let mut compared =
            all.filter(|bound| bound.slot.aspect == Aspect::Color || !capabilities.mixes_samples);
        if let Some(bound) = compared.find(|bound| bound.samples() != first.samples()) {
            let (has, others) = (bound.samples(), first.samples());
            let id = bound.pick(Id::ColorSamplesDiffer, Id::SamplesDiffer, Id::SamplesDiffer);
            report!(
                call,
                id,
                "{bound}imageView has a sample count of {has}, but {first}imageView has {others}."
            );
        }
    }
}

fn check_aspect(call: &CheckedCall<'_>, bound: BoundView<'_>) {
    let (aspect, format) = (bound.slot.aspect, bound.view.attachment.format);
    let (usage, name) = match aspect {
        Aspect::Color => (vk::ImageUsageFlags::COLOR_ATTACHMENT, "COLOR"),
        _ => (vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT, "DEPTH_STENCIL"),
    };
    if aspect != Aspect::Color && !Aspect::all_of(format).contains(&aspect) {
        let id = if aspect == Aspect::Depth { Id::NoDepthAspect } else { Id::NoStencilAspect };
        report!(call, id, "{bound}imageView is {format}, which has no {aspect}.");
    } else if !bound.view.usage.contains(usage) {
        let id = bound.pick(Id::ColorUsage, Id::DepthUsage, Id::StencilUsage);
        report!(call, id, "{bound}imageView lacks VK_IMAGE_USAGE_{name}_ATTACHMENT_BIT.");
    }
}

fn check_depth_and_stencil(call: &CheckedCall<'_>, rendering: &RenderingInfo<'_>) {
    let Some((depth, stencil)) = rendering.depth.zip(rendering.stencil) else { return };
    let differ = |one: vk::ImageView, other: vk::ImageView| {
        !one.is_null() && !other.is_null() && one != other
    };
    let both = format_args!("{INFO}pDepthAttachment and pStencilAttachment");
    if differ(depth.image_view, stencil.image_view) {
        report!(call, Id::DepthStencilViewsDiffer, "{both} have different views.");
    }
    if differ(resolve_view(depth), resolve_view(stencil)) {
        report!(call, Id::DepthStencilResolvesDiffer, "{both} have different resolve views.");
    }
}

fn check_resolve(call: &CheckedCall<'_>, rendering: &RenderingInfo<'_>, bound: BoundView<'_>) {
    const CUSTOM: vk::ResolveModeFlags = vk::ResolveModeFlags::from_raw(0x20);
    let mode = bound.slot.given.resolve_mode;
    if !values::is_one_bit(mode.as_raw(), values::RESOLVE_MODES)
        || mode == vk::ResolveModeFlags::EXTERNAL_FORMAT_DOWNSAMPLE_ANDROID
    {
        return;
    }
    let (is_single, resolves_itself) = (bound.samples() == 1, rendering.chained.samples.is_some());
    let target = find_view(call, bound.slot.given.resolve_image_view).map(|view| view.attachment);
    if is_single && resolves_itself && target.is_some() {
        report!(
            call,
            Id::ResolveViewUnwanted,
            "{bound}resolveImageView is not null, but imageView is its own resolve target."
        );
    } else if is_single && !resolves_itself {
        report!(
            call,
            Id::ResolveOfOneSample,
            "{bound}resolveMode is not NONE, but imageView has one sample."
        );
    } else if let Some(target) = target {
        let (samples, from, to) =
            (target.samples.count(), bound.view.attachment.format, target.format);
        if samples != 1 {
            report!(
                call,
                Id::ResolveToManySamples,
                "{bound}resolveImageView has {samples} samples."
            );
        }
        if from != to && mode != CUSTOM {
            report!(
                call,
                Id::ResolveFormat,
                "{bound}imageView is {from}, but resolveImageView is {to}."
            );
        }
    } else if !resolves_itself {
        report!(
            call,
            Id::ResolveWithoutView,
            "{bound}resolveMode is not NONE, but resolveImageView is null."
        );
    }
}
