//! Turning either version of a render pass's create info into one description.

use ash::vk;
use tilewise_core::internal::pass::{
    Attachment, AttachmentIndex, Dependency, Pass, Subpass, ViewMask,
    format::Format,
    operations::{self, Aspect, Layout, Layouts, LoadOp, Operation, StoreOp},
};

use crate::{
    ffi::valid::{Chain, Valid},
    passes::rendering_info::rasterization_samples,
};

pub struct PassDescription {
    pub pass: Pass,
    /// Each aspect of each attachment, in the order of the attachments.
    pub operations: Vec<Operation>,
    /// A dependency on what is outside the pass covers more than attachments.
    pub has_external_shader_writes: bool,
    /// The colour attachments that have a resolve attachment.
    resolved: Vec<AttachmentIndex>,
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Resolve,
    Input,
    Output,
}

impl PassDescription {
    /// Notes a subpass's use of an attachment, in the given layouts for it and for its stencil.
    /// `declared` has the operations of each aspect, which apply only once it is used.
    fn refer(
        &mut self,
        declared: &mut [Option<(LoadOp, StoreOp)>],
        (attachment, layouts): (u32, [vk::ImageLayout; 2]),
        how: impl Fn(Aspect) -> Option<Use>,
    ) {
        let aspects = self.operations.iter_mut().zip(declared);
        for (operation, declared) in
            aspects.filter(|(operation, _)| operation.attachment.0 == attachment)
        {
            operation.layouts.during =
                operation.layouts.during.max(layout_of(operation.aspect, layouts));
            let Some(how) = how(operation.aspect) else { continue };
            let layout = layouts[usize::from(operation.aspect == Aspect::Stencil)].as_raw();
            let is_drawn_to =
                how == Use::Output && !operations::is_read_only(layout, operation.aspect);
            operation.roles.is_drawn_to |= is_drawn_to;
            operation.roles.is_read |= how != Use::Resolve && !is_drawn_to;
            if let Some((load, store)) = declared.take() {
                operation.roles.can_clear = is_drawn_to;
                // A resolve writes every pixel, so nothing is loaded for it.
                (operation.load, operation.store) =
                    (if how == Use::Resolve { LoadOp::DontCare } else { load }, store);
            }
            operation.is_resolved_to |= how == Use::Resolve;
        }
    }
}

impl PassDescription {
    /// Works out what depends on all the subpasses together.
    fn finish(mut self) -> Self {
        let subpasses = &self.pass.subpasses;
        let has_one_mask =
            subpasses.iter().all(|subpass| subpass.view_mask == self.pass.view_mask());
        for Operation { attachment, aspect, roles, .. } in &mut self.operations {
            let users = subpasses.iter().filter(|subpass| subpass.uses(*attachment));
            roles.views = ViewMask(users.fold(0, |all, subpass| all | subpass.view_mask.0));
            roles.can_resolve = *aspect == Aspect::Color
                && roles.is_drawn_to
                && has_one_mask
                && !self.resolved.contains(attachment);
            let first = subpasses.first().filter(|_| has_one_mask && roles.can_clear);
            roles.clear_index = first.and_then(|first| match aspect {
                Aspect::Color => first
                    .colors
                    .iter()
                    .position(|&slot| slot == Some(*attachment))
                    .map(|index| index as u32),
                _ => (first.depth_stencil == Some(*attachment)).then_some(0),
            });
        }
        self
    }
}

/// Whether a barrier with this destination may be what orders one pass's shaders after another's.
pub fn may_order_shaders(accesses: vk::AccessFlags2, destination: vk::PipelineStageFlags2) -> bool {
    use vk::PipelineStageFlags2 as Stage;
    let of_attachments = Stage::COLOR_ATTACHMENT_OUTPUT
        | Stage::EARLY_FRAGMENT_TESTS
        | Stage::LATE_FRAGMENT_TESTS
        | Stage::BOTTOM_OF_PIPE;
    may_be_a_shaders_write(accesses) || !of_attachments.contains(destination)
}

pub fn widen_stages(stages: vk::PipelineStageFlags) -> vk::PipelineStageFlags2 {
    vk::PipelineStageFlags2::from_raw(stages.as_raw().into())
}

fn layout_of(aspect: Aspect, layouts: [vk::ImageLayout; 2]) -> Layout {
    Layout::from_raw(layouts[usize::from(aspect == Aspect::Stencil)].as_raw(), aspect)
}

fn index(attachment: u32) -> Option<AttachmentIndex> {
    (attachment != vk::ATTACHMENT_UNUSED).then_some(AttachmentIndex(attachment))
}

fn is_read_only(layout: vk::ImageLayout) -> bool {
    use vk::ImageLayout as Layout;
    [
        Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
        Layout::DEPTH_READ_ONLY_OPTIMAL,
        Layout::STENCIL_READ_ONLY_OPTIMAL,
        Layout::READ_ONLY_OPTIMAL,
    ]
    .contains(&layout)
}

fn is_attachment_access(access: vk::AccessFlags2) -> bool {
    use vk::AccessFlags2 as Access;
    let attachments = Access::INPUT_ATTACHMENT_READ
        | Access::COLOR_ATTACHMENT_READ
        | Access::COLOR_ATTACHMENT_WRITE
        | Access::DEPTH_STENCIL_ATTACHMENT_READ
        | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
    attachments.contains(access)
}

/// Whether the access may be a draw's write to something other than its attachments.
fn may_be_a_shaders_write(access: vk::AccessFlags2) -> bool {
    use vk::AccessFlags2 as Access;
    access.intersects(
        Access::SHADER_WRITE
            | Access::SHADER_STORAGE_WRITE
            | Access::MEMORY_WRITE
            | Access::TRANSFORM_FEEDBACK_WRITE_EXT
            | Access::TRANSFORM_FEEDBACK_COUNTER_WRITE_EXT
            | Access::ACCELERATION_STRUCTURE_WRITE_KHR,
    )
}

pub fn widen(access: vk::AccessFlags) -> vk::AccessFlags2 {
    vk::AccessFlags2::from_raw(access.as_raw().into())
}

/// Describes what the two versions have in common, under the same member names. `$access` gives
/// a dependency's access masks, `$stencil_layouts` an attachment's first and last layout of its
/// stencil, `$reference` a reference's attachment and layouts, and `$depth_resolve` a subpass's.
macro_rules! common_part {
    ($info:expr, $access:expr, $stages:expr, $stencil_layouts:expr, $reference:expr, $depth_resolve:expr) => {{
        let info = $info;
        let (attachments, subpasses) = (info.attachments(), info.subpasses());
        let attachments = attachments.iter();
        let mut pass = Pass {
            attachments: attachments
                .map(|a| Attachment::new(Format(a.format.as_raw()), a.samples.as_raw()))
                .collect(),
            subpasses: Vec::with_capacity(subpasses.len()),
            ..Pass::default()
        };
        for subpass in subpasses.each() {
            let (colors, resolves) = (subpass.colors(), subpass.resolves());
            let (inputs, depth) = (subpass.inputs(), subpass.depth_stencil());
            pass.subpasses.push(Subpass {
                colors: colors.iter().map(|color| index(color.attachment)).collect(),
                depth_stencil: depth.and_then(|depth| index(depth.attachment)),
                depth_stencil_read_only: depth.is_some_and(|depth| is_read_only(depth.layout)),
                inputs: inputs.iter().filter_map(|input| index(input.attachment)).collect(),
                resolves: resolves.iter().filter_map(|resolve| index(resolve.attachment)).collect(),
                ..Subpass::default()
            });
        }
        let is_internal =
            |from, to| from != to && from != vk::SUBPASS_EXTERNAL && to != vk::SUBPASS_EXTERNAL;
        let dependencies = info.dependencies().each();
        for dependency in dependencies.filter(|d| is_internal(d.src_subpass, d.dst_subpass)) {
            pass.dependencies.push(Dependency {
                from: dependency.src_subpass as usize,
                to: dependency.dst_subpass as usize,
                by_region: dependency.dependency_flags.contains(vk::DependencyFlags::BY_REGION),
                attachment_access_only: is_attachment_access($access(dependency)),
            });
        }
        let has_external_shader_writes = info.dependencies().each().any(|d| {
            d.src_subpass != d.dst_subpass
                && !is_internal(d.src_subpass, d.dst_subpass)
                && may_order_shaders($access(d), $stages(d))
        });
        let (mut description, mut declared) = (
            PassDescription {
                pass,
                operations: Vec::new(),
                has_external_shader_writes,
                resolved: Vec::new(),
            },
            Vec::new(),
        );
        for (index, given) in (0..).map(AttachmentIndex).zip(info.attachments().each()) {
            let (format, [first, last]) = (Format(given.format.as_raw()), $stencil_layouts(given));
            for &aspect in Aspect::all_of(format) {
                let mut operation = Operation::new(index, aspect, format);
                operation.layouts = Layouts {
                    before: layout_of(aspect, [given.initial_layout, first]),
                    during: Layout::Closed,
                    after: layout_of(aspect, [given.final_layout, last]),
                };
                let (load, store) = match aspect {
                    Aspect::Stencil => (given.stencil_load_op, given.stencil_store_op),
                    _ => (given.load_op, given.store_op),
                };
                operation.declares_store = store == vk::AttachmentStoreOp::STORE;
                description.operations.push(operation);
                declared.push(Some((
                    LoadOp::from_raw(load.as_raw()),
                    StoreOp::from_raw(store.as_raw()),
                )));
            }
        }
        for subpass in subpasses.each() {
            // An attachment that the subpass also draws to may be cleared, so outputs come first.
            for output in subpass.colors().each().chain(subpass.depth_stencil()) {
                description.refer(&mut declared, $reference(output), |_| Some(Use::Output));
            }
            for input in subpass.inputs().each() {
                description.refer(&mut declared, $reference(input), |_| Some(Use::Input));
            }
            for (color, resolve) in subpass.colors().each().zip(subpass.resolves().each()) {
                description.resolved.extend(index(resolve.attachment).and(index(color.attachment)));
            }
            for resolve in subpass.resolves().each() {
                description.refer(&mut declared, $reference(resolve), |_| Some(Use::Resolve));
            }
            if let Some((resolve, modes)) = $depth_resolve(subpass) {
                let modes: [vk::ResolveModeFlags; 2] = modes;
                let how = |aspect| {
                    (!modes[usize::from(aspect == Aspect::Stencil)].is_empty())
                        .then_some(Use::Resolve)
                };
                description.refer(&mut declared, resolve, how);
            }
        }
        description
    }};
}

pub fn version1<'a>(info: Valid<'a, vk::RenderPassCreateInfo<'a>>) -> PassDescription {
    let access = |d: Valid<'_, vk::SubpassDependency>| widen(d.src_access_mask | d.dst_access_mask);
    let stages = |d: Valid<'_, vk::SubpassDependency>| widen_stages(d.dst_stage_mask);
    let stencil_layouts =
        |given: Valid<'_, vk::AttachmentDescription>| [given.initial_layout, given.final_layout];
    let reference =
        |given: Valid<'_, vk::AttachmentReference>| (given.attachment, [given.layout; 2]);
    let mut description = common_part!(info, access, stages, stencil_layouts, reference, |_| None);
    if let Some(multiview) = info.chain().find::<vk::RenderPassMultiviewCreateInfo<'_>>() {
        for (subpass, &mask) in
            description.pass.subpasses.iter_mut().zip(multiview.view_masks().get())
        {
            subpass.view_mask = ViewMask(mask);
        }
    }
    description.finish()
}

pub fn version2<'a>(info: Valid<'a, vk::RenderPassCreateInfo2<'a>>) -> PassDescription {
    let access = |dependency: Valid<'_, vk::SubpassDependency2<'_>>| match dependency
        .chain()
        .find::<vk::MemoryBarrier2<'_>>(
    ) {
        Some(barrier) => barrier.src_access_mask | barrier.dst_access_mask,
        None => widen(dependency.src_access_mask | dependency.dst_access_mask),
    };
    let stages = |dependency: Valid<'_, vk::SubpassDependency2<'_>>| {
        let barrier = dependency.chain().find::<vk::MemoryBarrier2<'_>>();
        barrier.map_or(widen_stages(dependency.dst_stage_mask), |barrier| barrier.dst_stage_mask)
    };
    let disallows_merging = |chain: Chain<'_>| {
        let control = chain.find::<vk::RenderPassCreationControlEXT<'_>>();
        control.is_some_and(|control| control.disallow_merging != vk::FALSE)
    };
    let stencil_layouts = |given: Valid<'_, vk::AttachmentDescription2<'_>>| {
        match given.chain().find::<vk::AttachmentDescriptionStencilLayout<'_>>() {
            Some(own) => [own.stencil_initial_layout, own.stencil_final_layout],
            None => [given.initial_layout, given.final_layout],
        }
    };
    let reference = |given: Valid<'_, vk::AttachmentReference2<'_>>| {
        let stencil = given.chain().find::<vk::AttachmentReferenceStencilLayout<'_>>();
        (given.attachment, [given.layout, stencil.map_or(given.layout, |own| own.stencil_layout)])
    };
    let depth_resolve = |subpass: Valid<'a, vk::SubpassDescription2<'a>>| {
        let depth = subpass.chain().find::<vk::SubpassDescriptionDepthStencilResolve<'_>>()?;
        Some((reference(depth.resolve()?), [depth.depth_resolve_mode, depth.stencil_resolve_mode]))
    };
    let mut description =
        common_part!(info, access, stages, stencil_layouts, reference, depth_resolve);
    let Pass { attachments, subpasses, merging_disallowed, .. } = &mut description.pass;
    *merging_disallowed = disallows_merging(info.chain());
    for (subpass, given) in subpasses.iter_mut().zip(info.subpasses().each()) {
        subpass.view_mask = ViewMask(given.view_mask);
        subpass.merging_disallowed = disallows_merging(given.chain());
        subpass.resolves.extend(depth_resolve(given).and_then(|((resolve, _), _)| index(resolve)));
        // In the tile, such attachments have all the samples that are drawn.
        if let Some(samples) = given
            .chain()
            .find::<vk::MultisampledRenderToSingleSampledInfoEXT<'_>>()
            .and_then(|info| rasterization_samples(&info))
        {
            for index in subpass.outputs() {
                attachments
                    .get_mut(index.0 as usize)
                    .into_iter()
                    .for_each(|drawn| drawn.samples = samples);
            }
        }
    }
    description.finish()
}
