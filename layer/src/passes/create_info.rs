//! Reading a render pass's create info. Version 1 has been converted to version 2 by now.

use ash::vk;
use tilewise_core::internal::pass::{
    Attachment, AttachmentIndex, Dependency, Pass, Subpass, ViewMask,
    format::Format,
    operations::{self, Aspect, Layout, Layouts, LoadOp, Operation, StoreOp},
};

use super::{access::Scopes, begin_chain::rasterization_samples};
use crate::ffi::valid::{Chain, Valid};

pub type CreateInfo<'a> = Valid<'a, vk::RenderPassCreateInfo2<'a>>;
type SubpassInfo<'a> = Valid<'a, vk::SubpassDescription2<'a>>;
type Reference<'a> = Valid<'a, vk::AttachmentReference2<'a>>;

fn index(reference: Reference<'_>) -> Option<AttachmentIndex> {
    (reference.attachment != vk::ATTACHMENT_UNUSED).then_some(AttachmentIndex(reference.attachment))
}

fn disallows_merging(chain: Chain<'_>) -> bool {
    let control = chain.find::<vk::RenderPassCreationControlEXT<'_>>();
    control.is_some_and(|control| control.disallow_merging != vk::FALSE)
}

fn depth_resolve<'a>(
    subpass: SubpassInfo<'a>,
) -> Option<Valid<'a, vk::SubpassDescriptionDepthStencilResolve<'a>>> {
    subpass.chain().find()
}

/// A chained barrier replaces the dependency's own masks.
fn scopes(dependency: Valid<'_, vk::SubpassDependency2<'_>>) -> Scopes {
    match dependency.chain().find::<vk::MemoryBarrier2<'_>>() {
        Some(barrier) => Scopes {
            accesses: barrier.src_access_mask | barrier.dst_access_mask,
            destination: barrier.dst_stage_mask,
        },
        None => Scopes::from_version1(
            dependency.src_access_mask | dependency.dst_access_mask,
            dependency.dst_stage_mask,
        ),
    }
}

fn is_external(dependency: &vk::SubpassDependency2<'_>) -> bool {
    [dependency.src_subpass, dependency.dst_subpass].contains(&vk::SUBPASS_EXTERNAL)
}

/// Those of all its dependencies on what is outside the pass.
pub fn external_scopes(info: CreateInfo<'_>) -> Scopes {
    Scopes::of_all(info.dependencies().each().filter(|given| is_external(given)).map(scopes))
}

fn subpass(given: SubpassInfo<'_>) -> Subpass {
    const READ_ONLY: [vk::ImageLayout; 4] = [
        vk::ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
        vk::ImageLayout::DEPTH_READ_ONLY_OPTIMAL,
        vk::ImageLayout::STENCIL_READ_ONLY_OPTIMAL,
        vk::ImageLayout::READ_ONLY_OPTIMAL,
    ];
    let depth = given.depth_stencil();
    let resolves =
        given.resolves().each().chain(depth_resolve(given).and_then(|own| own.resolve()));
    Subpass {
        colors: given.colors().each().map(index).collect(),
        depth_stencil: depth.and_then(index),
        depth_stencil_read_only: depth.is_some_and(|depth| READ_ONLY.contains(&depth.layout)),
        inputs: given.inputs().each().filter_map(index).collect(),
        resolves: resolves.filter_map(index).collect(),
        view_mask: ViewMask(given.view_mask),
        merging_disallowed: disallows_merging(given.chain()),
    }
}

/// All that tiles and merging depend on.
pub fn pass(info: CreateInfo<'_>) -> Pass {
    let attachment = |given: &vk::AttachmentDescription2<'_>| {
        Attachment::new(Format(given.format.as_raw()), given.samples.as_raw())
    };
    let between_subpasses = (info.dependencies().each())
        .filter(|given| given.src_subpass != given.dst_subpass && !is_external(given));
    let dependencies = between_subpasses.map(|given| Dependency {
        from: given.src_subpass as usize,
        to: given.dst_subpass as usize,
        by_region: given.dependency_flags.contains(vk::DependencyFlags::BY_REGION),
        attachment_access_only: scopes(given).accesses_only_attachments(),
    });
    let mut pass = Pass {
        attachments: info.attachments().iter().map(attachment).collect(),
        subpasses: info.subpasses().each().map(subpass).collect(),
        dependencies: dependencies.collect(),
        merging_disallowed: disallows_merging(info.chain()),
    };
    for (subpass, given) in pass.subpasses.iter().zip(info.subpasses().each()) {
        // In the tile, such attachments have all the samples that are drawn.
        let samples = given.chain().find().map(Valid::get).and_then(rasterization_samples);
        for index in subpass.outputs() {
            if let Some((drawn, samples)) = pass.attachments.get_mut(index.0 as usize).zip(samples)
            {
                drawn.samples = samples;
            }
        }
    }
    pass
}

/// What the pass does with each aspect of each attachment, in the order of the attachments.
pub fn operations(info: CreateInfo<'_>, pass: &Pass) -> Vec<Operation> {
    let mut all = Vec::new();
    for (attachment, given) in (0..).map(AttachmentIndex).zip(info.attachments().each()) {
        for &aspect in Aspect::all_of(Format(given.format.as_raw())) {
            let mut operation = declared_operation(attachment, aspect, given);
            add_subpasses(&mut operation, info, pass);
            all.push(operation);
        }
    }
    all
}

fn declared_operation(
    attachment: AttachmentIndex,
    aspect: Aspect,
    given: Valid<'_, vk::AttachmentDescription2<'_>>,
) -> Operation {
    let (load, store) = match aspect {
        Aspect::Stencil => (given.stencil_load_op, given.stencil_store_op),
        _ => (given.load_op, given.store_op),
    };
    let (before, after) = match given.chain().find::<vk::AttachmentDescriptionStencilLayout<'_>>() {
        Some(own) if aspect == Aspect::Stencil => {
            (own.stencil_initial_layout, own.stencil_final_layout)
        }
        _ => (given.initial_layout, given.final_layout),
    };
    Operation {
        load: LoadOp::from_raw(load.as_raw()),
        store: StoreOp::from_raw(store.as_raw()),
        declares_store: store == vk::AttachmentStoreOp::STORE,
        layouts: Layouts {
            before: Layout::from_raw(before.as_raw(), aspect),
            during: Layout::AttachmentOrTransfer,
            after: Layout::from_raw(after.as_raw(), aspect),
        },
        ..Operation::new(attachment, aspect, Format(given.format.as_raw()))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum ReferredAs {
    Output,
    Input,
    Resolve,
    /// The resolve attachment of depth and stencil, when only the other aspect is resolved.
    Bystander,
}

/// Outputs come first, since an attachment that the subpass also draws to may be cleared.
fn references<'a>(
    subpass: SubpassInfo<'a>,
    aspect: Aspect,
) -> impl Iterator<Item = (Reference<'a>, ReferredAs)> {
    let outputs = subpass.colors().each().chain(subpass.depth_stencil());
    let depth_resolve = depth_resolve(subpass).and_then(|own| {
        let mode = if aspect == Aspect::Stencil {
            own.stencil_resolve_mode
        } else {
            own.depth_resolve_mode
        };
        Some((
            own.resolve()?,
            if mode.is_empty() { ReferredAs::Bystander } else { ReferredAs::Resolve },
        ))
    });
    (outputs.map(|output| (output, ReferredAs::Output)))
        .chain(subpass.inputs().each().map(|input| (input, ReferredAs::Input)))
        .chain(subpass.resolves().each().map(|resolve| (resolve, ReferredAs::Resolve)))
        .chain(depth_resolve)
}

/// Adds what the subpasses do with an aspect. If none uses it, its operations do nothing.
fn add_subpasses(operation: &mut Operation, info: CreateInfo<'_>, pass: &Pass) {
    let (attachment, aspect, roles) =
        (operation.attachment, operation.aspect, &mut operation.roles);
    let has_one_mask = pass.subpasses.iter().all(|subpass| subpass.view_mask == pass.view_mask());
    let all = (0..).zip(info.subpasses().each()).flat_map(|(number, subpass)| {
        references(subpass, aspect).map(move |(one, referred_as)| (number, one, referred_as))
    });
    let mut first_use = None;
    for (subpass, reference, referred_as) in
        all.filter(|&(_, one, _)| index(one) == Some(attachment))
    {
        let layout = match reference.chain().find::<vk::AttachmentReferenceStencilLayout<'_>>() {
            Some(own) if aspect == Aspect::Stencil => own.stencil_layout.as_raw(),
            _ => reference.layout.as_raw(),
        };
        operation.layouts.during = operation.layouts.during.max(Layout::from_raw(layout, aspect));
        if referred_as == ReferredAs::Bystander {
            continue;
        }
        let is_drawn_to =
            referred_as == ReferredAs::Output && !operations::is_read_only(layout, aspect);
        if first_use.is_none() {
            (first_use, roles.can_clear) = (Some(referred_as), is_drawn_to);
        }
        roles.is_drawn_to |= is_drawn_to;
        if is_drawn_to && has_one_mask {
            roles.drawn_in = roles.drawn_in.with(subpass);
        }
        roles.is_read |= referred_as != ReferredAs::Resolve && !is_drawn_to;
        operation.is_resolved_to |= referred_as == ReferredAs::Resolve;
    }
    match first_use {
        None => (operation.load, operation.store) = (LoadOp::None, StoreOp::None),
        // A resolve writes every pixel, so nothing is loaded for it.
        Some(ReferredAs::Resolve) => operation.load = LoadOp::DontCare,
        Some(_) => {}
    }

    let users = pass.subpasses.iter().filter(|subpass| subpass.uses(attachment));
    roles.views = ViewMask(users.fold(0, |all, subpass| all | subpass.view_mask.0));
    let is_resolved = (info.subpasses().each())
        .flat_map(|subpass| subpass.colors().each().zip(subpass.resolves().each()))
        .any(|(color, resolve)| index(color) == Some(attachment) && index(resolve).is_some());
    roles.can_resolve =
        aspect == Aspect::Color && roles.is_drawn_to && has_one_mask && !is_resolved;
    let first = pass.subpasses.first().filter(|_| has_one_mask && roles.can_clear);
    roles.clear_index = first.and_then(|first| match aspect {
        Aspect::Color => (0..)
            .zip(&first.colors)
            .find(|(_, slot)| **slot == Some(attachment))
            .map(|(index, _)| index),
        _ => (first.depth_stencil == Some(attachment)).then_some(0),
    });
}
