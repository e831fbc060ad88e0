//! Render passes of either version, from a short description.

use std::ptr;

use ash::vk;

use crate::{D32, Device, RGBA8};

const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;

#[derive(Clone, Debug, Default)]
pub struct SubpassSpec {
    pub colors: Vec<u32>,
    pub depth: Option<u32>,
    pub inputs: Vec<u32>,
    pub resolves: Vec<u32>,
    pub view_mask: u32,
    pub bind_point: vk::PipelineBindPoint,
    pub disallows_merging: bool,
}

/// Each subpass depends on the one before it.
#[derive(Clone, Default)]
pub struct PassSpec {
    /// Formats, with their sample counts.
    pub attachments: Vec<(vk::Format, u32)>,
    pub subpasses: Vec<SubpassSpec>,
    pub dependency_flags: vk::DependencyFlags,
    /// For version 2: a barrier for each dependency, in place of its masks.
    pub barriers: Vec<vk::MemoryBarrier2<'static>>,
    pub disallows_merging: bool,
    pub clears: bool,
    /// For each attachment. Without them all are stored, and none is loaded.
    pub operations: Vec<(vk::AttachmentLoadOp, vk::AttachmentStoreOp)>,
}

pub struct Feedback {
    pub count: u32,
    pub subpasses: Vec<vk::RenderPassSubpassFeedbackInfoEXT>,
}

impl PassSpec {
    pub fn single(colors: &[vk::Format], depth: Option<vk::Format>, samples: u32) -> Self {
        let count = colors.len() as u32;
        Self {
            attachments: colors.iter().chain(&depth).map(|&format| (format, samples)).collect(),
            subpasses: vec![SubpassSpec {
                colors: (0..count).collect(),
                depth: depth.map(|_| count),
                ..Default::default()
            }],
            ..Self::default()
        }
    }

    pub fn simple() -> Self {
        Self::single(&[RGBA8], None, 1)
    }

    /// Two colours and depth are written, then read to light a third colour.
    pub fn deferred() -> Self {
        let mut spec = Self::single(&[RGBA8, RGBA8], Some(D32), 1);
        spec.attachments.push((RGBA8, 1));
        spec.subpasses.push(SubpassSpec {
            colors: vec![3],
            inputs: vec![0, 1],
            ..Default::default()
        });
        Self { dependency_flags: vk::DependencyFlags::BY_REGION, ..spec }
    }
}

/// Builds the parts that have the same member names in both versions.
macro_rules! parts {
    ($spec:expr, $attachment:ident, $reference:expr, $dependency:ident) => {{
        let attachments =
            $spec.attachments.iter().enumerate().map(|(index, &(format, samples))| {
                let given = $spec.operations.get(index).copied();
                let unloaded = if $spec.clears {
                    vk::AttachmentLoadOp::CLEAR
                } else {
                    vk::AttachmentLoadOp::DONT_CARE
                };
                let (load_op, store_op) = given.unwrap_or((unloaded, vk::AttachmentStoreOp::STORE));
                vk::$attachment {
                    format,
                    samples: vk::SampleCountFlags::from_raw(samples),
                    load_op,
                    store_op,
                    stencil_load_op: load_op,
                    stencil_store_op: store_op,
                    initial_layout: given.map_or(vk::ImageLayout::UNDEFINED, |_| LAYOUT),
                    final_layout: LAYOUT,
                    ..Default::default()
                }
            });
        let references = $spec.subpasses.iter().map(|s| {
            [&s.colors[..], s.depth.as_slice(), &s.inputs, &s.resolves]
                .map(|list| Vec::from_iter(list.iter().copied().map($reference)))
        });
        let dependencies = (1..$spec.subpasses.len() as u32).map(|subpass| {
            vk::$dependency::default()
                .src_subpass(subpass - 1)
                .dst_subpass(subpass)
                .src_stage_mask(vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT)
                .dst_stage_mask(vk::PipelineStageFlags::FRAGMENT_SHADER)
                .src_access_mask(vk::AccessFlags::COLOR_ATTACHMENT_WRITE)
                .dst_access_mask(vk::AccessFlags::INPUT_ATTACHMENT_READ)
                .dependency_flags($spec.dependency_flags)
        });
        (Vec::from_iter(attachments), Vec::from_iter(references), Vec::from_iter(dependencies))
    }};
}

macro_rules! subpass {
    ($type:ident, $spec:expr, $references:expr) => {{
        let [colors, depth, inputs, resolves] = $references;
        let mut subpass = vk::$type::default()
            .pipeline_bind_point($spec.bind_point)
            .color_attachments(colors)
            .input_attachments(inputs);
        subpass.p_depth_stencil_attachment = depth.first().map_or(ptr::null(), ptr::from_ref);
        subpass.p_resolve_attachments =
            if resolves.is_empty() { ptr::null() } else { resolves.as_ptr() };
        subpass
    }};
}

impl Device<'_> {
    pub fn render_pass(&self, spec: &PassSpec) -> vk::RenderPass {
        self.try_render_pass(spec).unwrap()
    }

    pub fn try_render_pass(&self, spec: &PassSpec) -> Result<vk::RenderPass, vk::Result> {
        let reference = |attachment| vk::AttachmentReference { attachment, layout: LAYOUT };
        let (attachments, references, dependencies) =
            parts!(spec, AttachmentDescription, reference, SubpassDependency);
        let subpasses = Vec::from_iter(
            spec.subpasses.iter().zip(&references).map(|(s, r)| subpass!(SubpassDescription, s, r)),
        );
        let masks = Vec::from_iter(spec.subpasses.iter().map(|subpass| subpass.view_mask));
        let mut multiview = vk::RenderPassMultiviewCreateInfo::default().view_masks(&masks);
        let info =
            vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        // SAFETY: every array above outlives the call.
        let pass = unsafe {
            self.raw.create_render_pass(
                &info.dependencies(&dependencies).push_next(&mut multiview),
                None,
            )
        };
        pass.map(|pass| self.own(pass))
    }

    pub fn render_pass2(&self, spec: &PassSpec) -> (vk::RenderPass, Feedback) {
        self.try_render_pass2(spec).unwrap()
    }

    /// Version 2, with the structures of `VK_EXT_subpass_merge_feedback` in every chain.
    pub fn try_render_pass2(
        &self,
        spec: &PassSpec,
    ) -> Result<(vk::RenderPass, Feedback), vk::Result> {
        let reference = |attachment: u32| {
            let is_depth =
                spec.attachments.get(attachment as usize).is_some_and(|&(format, _)| format == D32);
            let aspect =
                if is_depth { vk::ImageAspectFlags::DEPTH } else { vk::ImageAspectFlags::COLOR };
            vk::AttachmentReference2::default()
                .attachment(attachment)
                .layout(LAYOUT)
                .aspect_mask(aspect)
        };
        let (attachments, references, mut dependencies) =
            parts!(spec, AttachmentDescription2, reference, SubpassDependency2);
        for (dependency, barrier) in dependencies.iter_mut().zip(&spec.barriers) {
            dependency.p_next = ptr::from_ref(barrier).cast();
        }
        let control =
            |disallow| vk::RenderPassCreationControlEXT::default().disallow_merging(disallow);
        let mut answers = vec![
            vk::RenderPassSubpassFeedbackInfoEXT::default()
                .post_merge_index(u32::MAX);
            spec.subpasses.len()
        ];
        let requests = answers.iter_mut().map(|answer| {
            vk::RenderPassSubpassFeedbackCreateInfoEXT::default().subpass_feedback(answer)
        });
        let mut extras = Vec::from_iter(
            requests.zip(spec.subpasses.iter().map(|subpass| control(subpass.disallows_merging))),
        );
        let subpasses = spec.subpasses.iter().zip(&references).zip(&mut extras).map(
            |((s, r), (request, control))| {
                subpass!(SubpassDescription2, s, r)
                    .view_mask(s.view_mask)
                    .push_next(request)
                    .push_next(control)
            },
        );
        let subpasses = Vec::from_iter(subpasses);

        let (mut total, mut control) =
            (vk::RenderPassCreationFeedbackInfoEXT::default(), control(spec.disallows_merging));
        let mut request =
            vk::RenderPassCreationFeedbackCreateInfoEXT::default().render_pass_feedback(&mut total);
        let info = vk::RenderPassCreateInfo2::default()
            .attachments(&attachments)
            .subpasses(&subpasses)
            .dependencies(&dependencies);
        // SAFETY: every array and structure above outlives the call.
        let pass = unsafe {
            self.raw
                .create_render_pass2(&info.push_next(&mut request).push_next(&mut control), None)
        }?;
        Ok((self.own(pass), Feedback { count: total.post_merge_subpass_count, subpasses: answers }))
    }
}
