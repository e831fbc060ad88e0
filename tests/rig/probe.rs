//! Putting a [`Trial`] to whichever driver and layers this process has.

use ash::{
    khr,
    vk::{self, ImageAspectFlags as Aspects, ImageLayout as Layout},
};
use tilewise_core::internal::pass::{format::Format, operations::Aspect};

use crate::{
    App, Arg, Commands, Device, ImageSpec, PassSpec, Size, Target,
    trial::{Attachment, Trial},
};

fn aspects(attachment: &Attachment) -> Aspects {
    let all = Aspect::all_of(Format(attachment.format.as_raw())).iter();
    all.fold(Aspects::empty(), |aspects, &aspect| aspects | Aspects::from_raw(1 << aspect as u32))
}

impl App {
    /// With the extensions of a trial, on a driver of any version.
    pub fn probing_device(&self) -> Device<'_> {
        let wanted = [
            vk::QCOM_TILE_PROPERTIES_NAME,
            vk::KHR_MAINTENANCE5_NAME,
            vk::KHR_DYNAMIC_RENDERING_NAME,
        ];
        let names: Vec<_> = wanted.into_iter().filter(|name| self.offers(name)).collect();
        let mut views = vk::PhysicalDeviceMultiviewFeatures::default().multiview(true);
        let mut dynamic =
            vk::PhysicalDeviceDynamicRenderingFeatures::default().dynamic_rendering(true);
        self.device_with(
            &names,
            vk::DeviceCreateInfo::default().push_next(&mut views).push_next(&mut dynamic).p_next,
        )
        .unwrap()
    }

    pub fn supports(&self, trial: &Trial) -> bool {
        let is_supported = |attachment: &Attachment| {
            let (usage, format) = (
                ImageSpec::new(attachment.format, trial.size).attachment_usage(),
                attachment.format,
            );
            let features = vk::FormatFeatureFlags::COLOR_ATTACHMENT
                | vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT;
            // SAFETY: the physical device is the instance's.
            let (of_format, of_image) = unsafe {
                (
                    self.instance.get_physical_device_format_properties(self.physical, format),
                    self.instance.get_physical_device_image_format_properties(
                        self.physical,
                        format,
                        vk::ImageType::TYPE_2D,
                        Default::default(),
                        usage,
                        Default::default(),
                    ),
                )
            };
            of_format.optimal_tiling_features.intersects(features)
                && of_image
                    .is_ok_and(|limits| limits.sample_counts.as_raw() & attachment.samples != 0)
        };
        // SAFETY: the physical device is the instance's.
        let limits = unsafe { self.instance.get_physical_device_properties(self.physical) }.limits;
        trial.attachments.iter().all(is_supported)
            && trial
                .subpasses
                .iter()
                .all(|subpass| subpass.colors.len() as u32 <= limits.max_color_attachments)
            && (!trial.is_dynamic || self.offers(vk::KHR_DYNAMIC_RENDERING_NAME))
    }
}

/// What the queries say of a trial. A driver may lack either.
pub struct Answers {
    pub granularity: Option<Size>,
    pub tiles: Option<Vec<Size>>,
}

/// Makes a driver start work on the subpass.
fn touch(commands: &Commands<'_>, trial: &Trial, subpass: usize) {
    let subpass = &trial.subpasses[subpass];
    let first = subpass.colors.first().or(subpass.depth.as_ref()).unwrap();
    let clear = vk::ClearAttachment {
        aspect_mask: aspects(&trial.attachments[*first as usize]),
        ..Default::default()
    };
    let rect = vk::Rect2D { extent: vk::Extent2D { width: 1, height: 1 }, ..trial.area };
    // SAFETY: the subpass has begun, and has this attachment.
    unsafe {
        commands.device.raw.cmd_clear_attachments(
            commands.handle,
            &[clear],
            &[vk::ClearRect { rect, base_array_layer: 0, layer_count: 1 }],
        )
    };
}

impl Commands<'_> {
    /// Records the trial, and calls `after_subpass` as each of its subpasses has ended.
    pub fn probe(&self, trial: &Trial, after_subpass: &mut dyn FnMut()) -> Answers {
        let view = |attachment: &Attachment| {
            let spec = ImageSpec::new(attachment.format, trial.size);
            let spec = ImageSpec {
                samples: attachment.samples,
                layers: trial.depth(),
                usage: vk::ImageUsageFlags::INPUT_ATTACHMENT,
                ..spec
            };
            self.device
                .try_view_of_aspects(self.device.image(spec), spec, aspects(attachment))
                .unwrap()
        };
        let views: Vec<_> = trial.attachments.iter().map(view).collect();
        let answers = if trial.is_dynamic {
            self.probe_rendering(trial, &views)
        } else {
            self.probe_pass(trial, views, after_subpass)
        };
        self.end();
        after_subpass();
        answers
    }

    fn probe_pass(
        &self,
        trial: &Trial,
        views: Vec<vk::ImageView>,
        after_subpass: &mut dyn FnMut(),
    ) -> Answers {
        let device = self.device;
        let pass = device.render_pass(&PassSpec {
            attachments: trial.attachments.iter().map(|one| (one.format, one.samples)).collect(),
            operations: trial.attachments.iter().map(|one| (one.load, one.store)).collect(),
            subpasses: trial.subpasses.clone(),
            dependency_flags: vk::DependencyFlags::BY_REGION,
            ..Default::default()
        });
        let target = Target {
            pass,
            framebuffer: device.framebuffer(pass, &views, trial.size, trial.layers),
            views,
        };
        let (clears, inline) =
            (vec![vk::ClearValue::default(); target.views.len()], vk::SubpassContents::INLINE);
        // SAFETY: the buffer is recording, and there is a value for each attachment.
        unsafe {
            device.raw.cmd_begin_render_pass(
                self.handle,
                &target.begin_info(trial.area).clear_values(&clears),
                inline,
            )
        };
        touch(self, trial, 0);
        for subpass in 1..trial.subpasses.len() {
            // SAFETY: the pass has this subpass.
            unsafe { device.raw.cmd_next_subpass(self.handle, inline) };
            after_subpass();
            touch(self, trial, subpass);
        }
        // SAFETY: this is the last subpass.
        unsafe { device.raw.cmd_end_render_pass(self.handle) };
        let has_tiles = device.address_of(c"vkGetFramebufferTilePropertiesQCOM").is_some();
        Answers {
            granularity: Some(device.granularity(pass)),
            tiles: has_tiles.then(|| device.tile_sizes(target.framebuffer)),
        }
    }

    fn probe_rendering(&self, trial: &Trial, views: &[vk::ImageView]) -> Answers {
        let (device, subpass) = (self.device, &trial.subpasses[0]);
        let attach = |index: u32| {
            let (given, view) = (&trial.attachments[index as usize], views[index as usize]);
            vk::RenderingAttachmentInfo::default()
                .image_view(view)
                .image_layout(Layout::GENERAL)
                .load_op(given.load)
                .store_op(given.store)
        };
        let colors = subpass.colors.iter().zip(&subpass.resolves).map(|(&color, &resolve)| {
            match views.get(resolve as usize) {
                Some(&view) => attach(color)
                    .resolve_mode(vk::ResolveModeFlags::AVERAGE)
                    .resolve_image_view(view)
                    .resolve_image_layout(Layout::GENERAL),
                None => attach(color),
            }
        });
        let colors: Vec<_> = colors.collect();
        let having = |aspect| {
            subpass
                .depth
                .filter(|&index| aspects(&trial.attachments[index as usize]).contains(aspect))
        };
        let [depth, stencil] = [Aspects::DEPTH, Aspects::STENCIL]
            .map(|aspect| having(aspect).map(attach).unwrap_or_default());
        let info = vk::RenderingInfo::default()
            .render_area(trial.area)
            .layer_count(trial.layers)
            .view_mask(subpass.view_mask);
        let info =
            info.color_attachments(&colors).depth_attachment(&depth).stencil_attachment(&stencil);
        let dynamic = khr::dynamic_rendering::Device::new(&device.app.instance, &device.raw);
        // SAFETY: the buffer is recording, and the views fit the area.
        unsafe { dynamic.cmd_begin_rendering(self.handle, &info) };
        touch(self, trial, 0);
        // SAFETY: it has begun.
        unsafe { dynamic.cmd_end_rendering(self.handle) };

        let format = |index: Option<u32>| {
            index.map(|index| trial.attachments[index as usize].format).unwrap_or_default()
        };
        let formats: Vec<_> = subpass.colors.iter().map(|&index| format(Some(index))).collect();
        let asked = vk::RenderingAreaInfoKHR::default()
            .view_mask(subpass.view_mask)
            .color_attachment_formats(&formats);
        let asked = asked
            .depth_attachment_format(format(having(Aspects::DEPTH)))
            .stencil_attachment_format(format(having(Aspects::STENCIL)));
        let granularity = device.address_of(c"vkGetRenderingAreaGranularityKHR").map(|_| {
            let mut answer = [0u32; 2];
            device.queries.rendering_granularity(
                device.handle,
                Arg::of(&asked),
                Arg::out(&mut answer),
            );
            answer.into()
        });
        let has_tiles = device.address_of(c"vkGetDynamicRenderingTilePropertiesQCOM").is_some();
        Answers { granularity, tiles: has_tiles.then(|| vec![device.rendering_tile(&info).0]) }
    }
}
