//! Poison for render passes of both versions.
//!
//! The program keeps the pass that it asked for. A compatible twin, which clears, takes its place at
//! each begin whose views are known to be safe.

use std::{ptr, sync::Arc};

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use tilewise_core::internal::pass::{
    Pass, ViewMask,
    format::Format,
    operations::{Aspect, Layout, LoadOp, Operation, StoreOp},
};

use super::{DEPTH_STENCIL, Poison, Sequel, color, layers_of, view_facts};
use crate::{
    ffi::{handle, valid::Valid},
    state::Device,
};

/// What poison does to one attachment.
#[derive(Clone)]
struct Treatment {
    format: Format,
    /// The aspects whose loads the twin clears.
    cleared: Vec<Aspect>,
    /// The aspects that `sequel` clears.
    discarded: usize,
    sequel: Option<vk::RenderPass>,
    /// Those of the subpasses that use it.
    views: ViewMask,
}

pub struct Plan {
    twin: Option<vk::RenderPass>,
    attachments: Vec<Treatment>,
    /// All its `DONT_CARE` operations.
    undefining: usize,
    has_clears: bool,
}

/// A framebuffer of ours, on one view of one of the program's.
#[derive(Clone, Copy)]
pub struct OwnFramebuffer {
    view: vk::ImageView,
    layers: u32,
    handle: vk::Framebuffer,
}

/// An empty pass that clears what the program's pass discarded of one attachment.
pub struct Clearing {
    pass: vk::RenderPass,
    framebuffer: vk::Framebuffer,
    area: vk::Rect2D,
    format: Format,
}

impl Clearing {
    /// # Safety
    /// `commands` is recording, just after the pass that this was made for.
    pub unsafe fn record(&self, poison: &Poison, commands: vk::CommandBuffer) -> Option<()> {
        let (begin, end) = poison.next.begin_render_pass.zip(poison.next.end_render_pass)?;
        let values = [match self.format.is_depth_stencil() {
            true => vk::ClearValue { depth_stencil: DEPTH_STENCIL },
            false => vk::ClearValue { color: color(self.format) },
        }];
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(self.pass)
            .framebuffer(self.framebuffer)
            .render_area(self.area)
            .clear_values(&values);
        // SAFETY: the pass starts and ends in the layout that the program's pass left.
        unsafe {
            begin(commands, &info, vk::SubpassContents::INLINE);
            end(commands);
        }
        Some(())
    }
}

/// The members of either version of an attachment's description that matter here.
#[derive(Clone, Copy)]
pub struct Declared {
    pub samples: vk::SampleCountFlags,
    pub final_layout: vk::ImageLayout,
    pub load: Load,
    pub stencil_load: Load,
    /// It has no flag and no chain, so it aliases nothing and has one layout.
    pub is_plain: bool,
}

fn is_written(pass: &Pass, Operation { attachment, .. }: &Operation) -> bool {
    pass.subpasses.iter().any(|subpass| {
        subpass.outputs().any(|one| one == *attachment) || subpass.resolves.contains(attachment)
    })
}

impl Poison {
    fn create_sequel(
        &self,
        format: Format,
        declared: Declared,
        discarded: &[Aspect],
    ) -> Option<vk::RenderPass> {
        let load = |is_discarded| if is_discarded { Load::CLEAR } else { Load::LOAD };
        let attachments = [vk::AttachmentDescription::default()
            .format(vk::Format::from_raw(format.0))
            .samples(declared.samples)
            .load_op(load(discarded.iter().any(|&aspect| aspect != Aspect::Stencil)))
            .stencil_load_op(load(discarded.contains(&Aspect::Stencil)))
            .store_op(Store::STORE)
            .stencil_store_op(Store::STORE)
            .initial_layout(declared.final_layout)
            .final_layout(declared.final_layout)];
        let colors = [vk::AttachmentReference {
            attachment: 0,
            layout: vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL,
        }];
        let depth = colors[0].layout(vk::ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL);
        let subpasses = [match format.is_depth_stencil() {
            true => vk::SubpassDescription::default().depth_stencil_attachment(&depth),
            false => vk::SubpassDescription::default().color_attachments(&colors),
        }];
        let (outside, inside) =
            (vk::PipelineStageFlags::ALL_COMMANDS, vk::PipelineStageFlags::ALL_GRAPHICS);
        let any = vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE;
        let dependency = vk::SubpassDependency::default().src_access_mask(any).dst_access_mask(any);
        let dependencies = [
            dependency
                .src_subpass(vk::SUBPASS_EXTERNAL)
                .src_stage_mask(outside)
                .dst_stage_mask(inside),
            dependency
                .dst_subpass(vk::SUBPASS_EXTERNAL)
                .src_stage_mask(inside)
                .dst_stage_mask(outside),
        ];
        let info = vk::RenderPassCreateInfo::default()
            .attachments(&attachments)
            .subpasses(&subpasses)
            .dependencies(&dependencies);
        let mut created = vk::RenderPass::null();
        // SAFETY: the program draws to this format, and ends a pass in this layout.
        unsafe { self.next.create_render_pass?(self.device, &info, ptr::null(), &mut created) }
            .result_with_success(created)
            .ok()
    }

    /// `create_twin` makes the program's pass again, with these aspects of each attachment cleared.
    pub(super) fn plan(
        &self,
        created: vk::RenderPass,
        (pass, operations): (Pass, Vec<Operation>),
        declared: impl Iterator<Item = Declared>,
        create_twin: impl FnOnce(&[&[Aspect]]) -> Option<vk::RenderPass>,
    ) {
        let loads_nothing = |one: &&Operation| one.load == LoadOp::DontCare && !one.is_resolved_to;
        let discards = |one: &&Operation| one.store == StoreOp::DontCare;
        let mut has_clears = false;
        let by_attachment =
            operations.chunk_by(|first, second| first.attachment == second.attachment);
        let attachments: Vec<_> = by_attachment
            .zip(declared)
            .map(|(aspects, declared)| {
                let first = &aspects[0];
                has_clears |= aspects.iter().any(|one| {
                    Load::CLEAR
                        == if one.aspect == Aspect::Stencil {
                            declared.stencil_load
                        } else {
                            declared.load
                        }
                });
                let plain = || aspects.iter().filter(|_| declared.is_plain);
                let can_follow = is_written(&pass, first) && first.layouts.after != Layout::Shared;
                let discarded = Vec::from_iter(
                    plain().filter(discards).filter(|_| can_follow).map(|one| one.aspect),
                );
                Treatment {
                    format: first.format,
                    cleared: plain()
                        .filter(loads_nothing)
                        .filter(|one| one.roles.can_clear)
                        .map(|one| one.aspect)
                        .collect(),
                    discarded: discarded.len(),
                    sequel: (!discarded.is_empty())
                        .then(|| self.create_sequel(first.format, declared, &discarded))
                        .flatten(),
                    views: first.roles.views,
                }
            })
            .collect();
        let cleared = Vec::from_iter(attachments.iter().map(|one| &one.cleared[..]));
        let twin = cleared
            .iter()
            .any(|aspects| !aspects.is_empty())
            .then(|| create_twin(&cleared))
            .flatten();
        let undefining = operations.iter().filter(loads_nothing).count()
            + operations.iter().filter(discards).count();
        if undefining > 0 {
            self.render_passes.insert(
                handle(created),
                Arc::new(Plan { twin, attachments, undefining, has_clears }),
            );
        }
    }

    pub(super) fn forget_render_pass(&self, destroyed: vk::RenderPass) -> Option<()> {
        let (_, plan) = self.render_passes.remove(&handle(destroyed))?;
        for own in plan.attachments.iter().filter_map(|one| one.sequel).chain(plan.twin) {
            // SAFETY: only commands that use the program's pass use ours, and those are done.
            unsafe { self.next.destroy_render_pass?(self.device, own, ptr::null()) };
        }
        Some(())
    }

    fn destroy_framebuffers(&self, own: &[OwnFramebuffer]) -> Option<()> {
        for one in own {
            // SAFETY: only commands that use the program's framebuffer and view use it, and those are done.
            unsafe { self.next.destroy_framebuffer?(self.device, one.handle, ptr::null()) };
        }
        Some(())
    }

    pub(super) fn forget_framebuffer(&self, destroyed: vk::Framebuffer) -> Option<()> {
        let (_, own) = self.framebuffers.remove(&handle(destroyed))?;
        self.destroy_framebuffers(&own)
    }

    pub(super) fn forget_view(&self, destroyed: vk::ImageView) -> Option<()> {
        let mut own = Vec::new();
        self.framebuffers
            .iter_mut()
            .for_each(|mut all| own.extend(all.extract_if(.., |one| one.view == destroyed)));
        self.destroy_framebuffers(&own)
    }

    /// `info` describes it, and `theirs` is the program's framebuffer that it goes with.
    fn framebuffer(
        &self,
        theirs: vk::Framebuffer,
        view: vk::ImageView,
        info: vk::FramebufferCreateInfo<'_>,
    ) -> Option<vk::Framebuffer> {
        let is_it = |one: &&OwnFramebuffer| (one.view, one.layers) == (view, info.layers);
        let known =
            self.framebuffers.get(&handle(theirs)).and_then(|all| all.iter().find(is_it).copied());
        known.map(|one| one.handle).or_else(|| {
            let (views, mut created) = ([view], vk::Framebuffer::null());
            // SAFETY: the program draws to this much of the view, in the format of our pass.
            unsafe {
                self.next.create_framebuffer?(
                    self.device,
                    &info.attachments(&views),
                    ptr::null(),
                    &mut created,
                )
            }
            .result()
            .ok()?;
            let own = OwnFramebuffer { view, layers: info.layers, handle: created };
            self.framebuffers.entry(handle(theirs)).or_default().push(own);
            Some(created)
        })
    }
}

/// The twin to begin with, and its clear values.
pub struct Substitute {
    pub pass: vk::RenderPass,
    pub values: Vec<vk::ClearValue>,
}

fn clear_values(plan: &Plan, given: &[vk::ClearValue]) -> Vec<vk::ClearValue> {
    let mut values = given.to_vec();
    values.resize(given.len().max(plan.attachments.len()), vk::ClearValue::default());
    for (value, Treatment { format, cleared, .. }) in values.iter_mut().zip(&plan.attachments) {
        for aspect in cleared {
            // Depth and stencil share a value, whose other half may be the program's.
            match aspect {
                Aspect::Color => value.color = color(*format),
                Aspect::Depth => value.depth_stencil.depth = DEPTH_STENCIL.depth,
                Aspect::Stencil => value.depth_stencil.stencil = DEPTH_STENCIL.stencil,
            }
        }
    }
    values
}

/// Notes what is to follow the pass, and gives what to begin in its place.
pub fn begin<'a>(
    poison: &Poison,
    device: &Device,
    commands: vk::CommandBuffer,
    info: Valid<'a, vk::RenderPassBeginInfo<'a>>,
) -> Option<Substitute> {
    let plan = poison.render_passes.get(&handle(info.render_pass))?.clone();
    let framebuffer = device.objects.framebuffers.read(handle(info.framebuffer), Clone::clone)?;
    let imageless = info.chain().find::<vk::RenderPassAttachmentBeginInfo<'_>>();
    let views = framebuffer
        .views
        .as_deref()
        .or(imageless.map(|given| given.views().get()))
        .unwrap_or_default();
    // Any other structure may change the area.
    let is_plain = info.chain().nodes().count() == usize::from(imageless.is_some());

    let (mut sequel, mut poisoned, mut can_clear) =
        (Vec::new(), 0, views.len() == plan.attachments.len());
    for (treatment, &view) in plan.attachments.iter().zip(views) {
        // SwiftShader clears every layer of a view, even those that the pass does not have.
        let facts = view_facts(device, view).filter(|facts| {
            is_plain && Some(facts.layers) == layers_of(treatment.views, framebuffer.layers)
        });
        can_clear &= facts.is_some() || treatment.cleared.is_empty();
        let Some((facts, pass)) = facts.filter(|facts| !facts.is_transient).zip(treatment.sequel)
        else {
            continue;
        };
        let own = vk::FramebufferCreateInfo::default()
            .render_pass(pass)
            .width(framebuffer.size.width)
            .height(framebuffer.size.height)
            .layers(facts.layers);
        if let Some(framebuffer) = poison.framebuffer(info.framebuffer, view, own) {
            sequel.push(Clearing {
                pass,
                framebuffer,
                area: info.render_area,
                format: facts.format,
            });
            poisoned += treatment.discarded;
        }
    }
    if !sequel.is_empty() {
        poison.sequels.insert(handle(commands), Sequel::RenderPasses(sequel));
    }
    let twin = plan.twin.filter(|_| can_clear);
    poisoned += twin.map_or(0, |_| plan.attachments.iter().map(|one| one.cleared.len()).sum());
    poison.count(plan.undefining, poisoned);
    // SAFETY: the values are read only of a pass that clears something.
    let given = if plan.has_clears { unsafe { info.values() }.get() } else { &[] };
    Some(Substitute { pass: twin?, values: clear_values(&plan, given) })
}
