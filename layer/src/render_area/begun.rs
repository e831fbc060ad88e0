//! A pass that begins, and whether its like has been seen before.

use std::sync::Arc;

use ash::vk;
use tilewise_core::{
    alignment::{Alignment, Bounds},
    findings::{Counted, Record},
    geometry::Extent,
    message::{Message, MessageId},
    pass::Surface,
};

use super::rendering::{Attachments, Rendering};
use crate::{
    device::Device,
    ffi::{self, handle},
    objects::render_pass::RenderPass,
    report::{Digest, Kind, Occurrence},
};

pub enum Subject<'a> {
    RenderPass { info: &'a vk::RenderPassBeginInfo<'a>, known: Arc<RenderPass>, layers: u32 },
    Rendering(&'a Rendering<'a>, &'a Attachments),
}

impl<'a> Subject<'a> {
    #[inline(never)]
    pub fn of_render_pass(device: &Device, info: &'a vk::RenderPassBeginInfo<'a>) -> Option<Self> {
        let layers =
            device.objects.framebuffers.read(handle(info.framebuffer), |known| known.layers)?;
        Some(Self::RenderPass { info, known: device.render_pass(info.render_pass)?, layers })
    }
}

pub struct Begun<'a> {
    pub device: &'a Device,
    pub command: &'static str,
    pub commands: vk::CommandBuffer,
    pub subject: Subject<'a>,
    pub granularity: Extent,
    /// `None` for dynamic rendering without attachments, which has no edge to miss.
    pub bounds: Option<Bounds>,
    pub area: vk::Rect2D,
    pub device_areas: &'a [vk::Rect2D],
    pub occurrence: Occurrence,
}

impl Begun<'_> {
    pub fn surface(&self) -> Surface {
        let size = self.bounds.map(|bounds| bounds.smallest);
        match &self.subject {
            Subject::RenderPass { known, layers, .. } => {
                Surface::new(size.unwrap_or_default(), *layers, known.pass.view_mask())
            }
            Subject::Rendering(rendering, _) => {
                rendering.surface(size.unwrap_or_else(|| rendering.far_corner()))
            }
        }
    }

    /// Equal for targets of the same kind. It holds no handle, since those change every frame.
    fn digest(&self) -> Digest {
        let (surface, granularity) = (self.surface(), self.granularity);
        match &self.subject {
            Subject::RenderPass { known, .. } => {
                Digest::of((known.attachments_digest, surface, granularity))
            }
            Subject::Rendering(_, attachments) => Digest::of((attachments, surface, granularity)),
        }
    }

    /// The findings file also tells apart targets whose subpasses make other tiles.
    fn with_tiling(&self, target: Digest) -> Digest {
        match &self.subject {
            Subject::RenderPass { known, .. } => Digest::of((target, known.plan_digest)),
            Subject::Rendering(..) => target,
        }
    }

    #[inline(never)]
    pub fn record(&self) {
        let (target, reporter) = (self.digest(), &self.device.instance.reporter);
        if self.device.records_targets
            && let Some(finding) =
                reporter.sight(Kind::Target, self.with_tiling(target), self.occurrence)
        {
            reporter.record(Record::Target(Counted { finding, count: 1, what: self.target() }));
        }
        if self.device.checks_render_area {
            match self.device_areas {
                [] => self.check(target, self.area, None),
                areas => areas
                    .iter()
                    .enumerate()
                    .for_each(|(index, &area)| self.check(target, area, Some(index))),
            }
        }
    }

    fn check(&self, target: Digest, area: vk::Rect2D, device_index: Option<usize>) {
        let area = ffi::rect(area);
        let bounds = self.bounds.unwrap_or_else(|| Bounds::of(area.far_corner()));
        let alignment = Alignment { area, granularity: self.granularity, bounds };
        if alignment.is_optimal() {
            return;
        }
        let reporter = &self.device.instance.reporter;
        let digest = Digest::of((target, area));
        let Some(finding) = reporter.sight(Kind::Misaligned, digest, self.occurrence) else {
            return;
        };
        let what = self.misaligned(&alignment, device_index);
        let message = Message {
            labels: what.labels.clone(),
            ..Message::new(MessageId::RenderAreaMisaligned, self.command, what.text())
                .about(what.objects.clone())
        };
        // On disk first, in case the callback or the debug action ends the program.
        reporter.record(Record::Misaligned(Counted { finding, count: 1, what }));
        reporter.report(message);
    }
}
