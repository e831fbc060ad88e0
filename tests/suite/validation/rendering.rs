//! Each rule of the `VkRenderingInfo` that the dynamic tile query takes, broken and kept.

use std::{collections::BTreeSet, ffi::c_void, ptr};

use ash::vk::{self, Handle, ImageUsageFlags as Usage, ResolveModeFlags as Mode};
use rig::{memory::UNMAPPED, *};
use tilewise_core::internal::message::Id;

type Info = vk::RenderingInfo<'static>;
type Attachment = vk::RenderingAttachmentInfo<'static>;

const D24S8: vk::Format = vk::Format::D24_UNORM_S8_UINT;
const WILD: usize = UNMAPPED.0;

fn kept<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

fn link<T: 'static>(structure: T) -> *const c_void {
    ptr::from_ref(kept(structure)).cast()
}

/// A structure that `ash` does not have.
fn newer<T: 'static>(s_type: i32, next: *const c_void, members: T) -> *const c_void {
    #[repr(C)]
    struct Newer<T>(i32, *const c_void, T);
    link(Newer(s_type, next, members))
}

struct Trial<'a> {
    device: &'a Device<'a>,
    broken: std::cell::RefCell<BTreeSet<String>>,
}

impl Trial<'_> {
    fn attach(&self, format: vk::Format, edit: impl FnOnce(&mut ImageSpec)) -> Attachment {
        let mut spec =
            ImageSpec { layers: 2, usage: Usage::empty(), ..ImageSpec::new(format, (64, 64)) };
        edit(&mut spec);
        Attachment::default()
            .image_view(self.device.view(spec))
            .image_layout(vk::ImageLayout::GENERAL)
    }

    fn plain(&self, format: vk::Format) -> Attachment {
        self.attach(format, |_| ())
    }

    fn multisampled(&self, format: vk::Format) -> Attachment {
        self.attach(format, |spec| spec.samples = 4)
    }

    fn with(&self, colors: &[Attachment]) -> Info {
        Info::default()
            .render_area(area(0, 0, 64, 64))
            .layer_count(1)
            .color_attachments(colors.to_vec().leak())
    }

    fn info(&self) -> Info {
        self.with(&[self.plain(RGBA8)])
    }

    fn chained(&self, p_next: *const c_void) -> Info {
        Info { p_next, ..self.info() }
    }

    /// Whether the driver was asked, and the ids that were heard.
    fn ask(&self, info: &Info) -> (bool, Vec<String>) {
        let Device { queries, handle, app, .. } = self.device;
        let calls = fake::calls_during(|| {
            _ = queries.rendering_tile(
                *handle,
                Arg::of(info),
                Arg::out(&mut vk::TilePropertiesQCOM::default()),
            )
        });
        (!calls.is_empty(), app.inbox.ids())
    }

    #[track_caller]
    fn check(&self, rule: &str, wrong: Info, right: Info, goes_on: bool) {
        let id = format!("VUID-Vk{rule}");
        assert_eq!(self.ask(&wrong), (goes_on, vec![id.clone()]));
        assert_eq!(self.ask(&right), (true, vec![]), "{rule}");
        self.broken.borrow_mut().insert(id);
    }

    /// `make` gives a structure that breaks the rule with the first value, but not with the second.
    #[track_caller]
    fn value<T>(&self, rule: &str, [wrong, right]: [T; 2], make: impl Fn(T) -> Info) {
        self.check(rule, make(wrong), make(right), true);
    }

    /// As [`Self::value`], for a pointer or a handle, which has to be kept from the driver.
    #[track_caller]
    fn pointer<T>(&self, rule: &str, [wrong, right]: [T; 2], make: impl Fn(T) -> Info) {
        self.check(rule, make(wrong), make(right), false);
    }

    fn attachments(&self) {
        let (color, layout) = (self.plain(RGBA8), vk::ImageLayout::from_raw);
        let own = |rule: &str, values: [i32; 2], edit: &dyn Fn(i32) -> Attachment| {
            self.value(&format!("RenderingAttachmentInfo-{rule}"), values, |value| {
                self.with(&[edit(value)])
            })
        };
        own("imageLayout-parameter", [99, 1000314001], &|value| color.image_layout(layout(value)));
        own("resolveImageLayout-parameter", [-1, 2], &|value| {
            color.resolve_image_layout(layout(value))
        });
        own("loadOp-parameter", [3, 1000400000], &|value| {
            color.load_op(vk::AttachmentLoadOp::from_raw(value))
        });
        own("storeOp-parameter", [2, 1000301000], &|value| {
            color.store_op(vk::AttachmentStoreOp::from_raw(value))
        });
        let resolving = self
            .multisampled(RGBA8)
            .resolve_mode(Mode::AVERAGE)
            .resolve_image_view(color.image_view);
        own("resolveMode-parameter", [3, 2], &|value| {
            resolving.resolve_mode(Mode::from_raw(value as u32))
        });

        let flags = |next, flags: u32| newer(1000630002, next, flags);
        let chained = |p_next| self.with(&[Attachment { p_next, ..color }]);
        let valid = flags(ptr::null(), 1);
        self.value(
            "RenderingAttachmentInfo-pNext-pNext",
            [link(vk::ApplicationInfo::default()), valid],
            chained,
        );
        self.value(
            "RenderingAttachmentInfo-pNext-pNext",
            [WILD as _, newer(1999999999, valid, 0u64)],
            chained,
        );
        self.value("RenderingAttachmentInfo-sType-unique", [flags(valid, 1), valid], chained);
        self.value(
            "RenderingAttachmentFlagsInfoKHR-flags-parameter",
            [flags(ptr::null(), 1 << 30), valid],
            chained,
        );

        let resolves = |rule: &str, wrong: Attachment| {
            self.value(
                &format!("RenderingAttachmentInfo-imageView-{rule}"),
                [wrong, resolving],
                |one| self.with(&[one]),
            )
        };
        resolves("06861", resolving.image_view(self.plain(RGBA8).image_view));
        resolves("06862", resolving.resolve_image_view(vk::ImageView::null()));
        resolves("06864", resolving.resolve_image_view(self.multisampled(RGBA8).image_view));
        resolves("06865", resolving.resolve_image_view(self.plain(RGBA16F).image_view));
    }

    fn chains(&self) {
        let group = vk::DeviceGroupRenderPassBeginInfo::default();
        self.value("RenderingInfo-flags-parameter", [1 << 20, 4], |flags| {
            self.info().flags(vk::RenderingFlags::from_raw(flags))
        });
        self.value("RenderingInfo-sType-unique", [link(group), ptr::null()], |p_next| {
            self.chained(link(vk::DeviceGroupRenderPassBeginInfo { p_next, ..group }))
        });
        self.value(
            "RenderingInfo-pNext-pNext",
            [link(vk::ApplicationInfo::default()), newer(1999999999, ptr::null(), 0u64)],
            |next| self.chained(next),
        );
        // Garbage, and what is newer than `ash` but belongs elsewhere.
        for s_type in [0xcdcd_cdcd_u32 as i32, 0x1234_5678, i32::MAX, 55, 1000630000] {
            let links = [s_type, 1000999000].map(|s_type| newer(s_type, ptr::null(), 0u64));
            self.value("RenderingInfo-pNext-pNext", links, |next| self.chained(next));
            self.value("RenderingAttachmentInfo-pNext-pNext", links, |p_next| {
                self.with(&[Attachment { p_next, ..self.plain(RGBA8) }])
            });
        }
        self.value("RenderPassTileShadingCreateInfoQCOM-flags-parameter", [4u32, 0], |flags| {
            self.chained(newer(1000309002, ptr::null(), [flags, 0, 0]))
        });

        let (view, general) = (self.plain(RGBA8).image_view, vk::ImageLayout::GENERAL);
        let (views, layouts) =
            ([vk::ImageView::from_raw(0xbad), view], [vk::ImageLayout::from_raw(99), general]);
        let rate = |view, layout| {
            self.chained(link(
                vk::RenderingFragmentShadingRateAttachmentInfoKHR::default()
                    .image_view(view)
                    .image_layout(layout),
            ))
        };
        let density = |view, layout| {
            self.chained(link(
                vk::RenderingFragmentDensityMapAttachmentInfoEXT::default()
                    .image_view(view)
                    .image_layout(layout),
            ))
        };
        self.pointer(
            "RenderingFragmentShadingRateAttachmentInfoKHR-imageView-parameter",
            views,
            |view| rate(view, general),
        );
        self.value(
            "RenderingFragmentShadingRateAttachmentInfoKHR-imageLayout-parameter",
            layouts,
            |layout| rate(view, layout),
        );
        self.pointer(
            "RenderingFragmentDensityMapAttachmentInfoEXT-imageView-parameter",
            views,
            |view| density(view, general),
        );
        self.value(
            "RenderingFragmentDensityMapAttachmentInfoEXT-imageLayout-parameter",
            layouts,
            |layout| density(view, layout),
        );

        let stripe = vk::RenderPassStripeInfoARM::default();
        let stripes = |stripe_info_count, first: *const c_void| {
            self.chained(link(vk::RenderPassStripeBeginInfoARM {
                stripe_info_count,
                p_stripe_infos: first.cast(),
                ..Default::default()
            }))
        };
        self.pointer(
            "RenderPassStripeBeginInfoARM-pStripeInfos-parameter",
            [WILD as _, link(stripe)],
            |first| stripes(1, first),
        );
        self.value("RenderPassStripeBeginInfoARM-stripeInfoCount-arraylength", [0, 1], |count| {
            stripes(count, link(stripe))
        });
        self.value(
            "RenderPassStripeInfoARM-sType-sType",
            [super::WRONG_TYPE, stripe.s_type],
            |s_type| stripes(1, link(vk::RenderPassStripeInfoARM { s_type, ..stripe })),
        );
        self.pointer("RenderPassStripeInfoARM-pNext-pNext", [WILD, 0], |next| {
            stripes(1, link(vk::RenderPassStripeInfoARM { p_next: next as _, ..stripe }))
        });

        #[repr(C)]
        struct Counters(u32, usize, u32, u32, usize);
        let (one, name) =
            (link(0u64) as usize, "RenderPassPerformanceCountersByRegionBeginInfoARM");
        let counters = |members: Counters| self.chained(newer(1000605004, ptr::null(), members));
        self.pointer(&format!("{name}-pCounterAddresses-parameter"), [WILD, one], |array| {
            counters(Counters(1, array, 0, 1, one))
        });
        self.pointer(&format!("{name}-pCounterIndices-parameter"), [WILD, one], |array| {
            counters(Counters(1, one, 0, 1, array))
        });
        self.value(&format!("{name}-counterAddressCount-arraylength"), [0, 1], |count| {
            counters(Counters(count, one, 0, 1, one))
        });
        self.value(&format!("{name}-counterIndexCount-arraylength"), [0, 1], |count| {
            counters(Counters(1, one, 0, count, one))
        });
    }

    fn areas(&self) {
        let whole = area(0, 0, 64, 64);
        for (wrong, of_info, of_group) in [
            (area(-1, 0, 8, 8), "pNext-06077", "DeviceGroupRenderPassBeginInfo-offset-06166"),
            (area(0, -1, 8, 8), "pNext-06078", "DeviceGroupRenderPassBeginInfo-offset-06167"),
            (area(0, 0, 0, 8), "None-08994", "DeviceGroupRenderPassBeginInfo-extent-08998"),
            (area(0, 0, 8, 0), "None-08995", "DeviceGroupRenderPassBeginInfo-extent-08999"),
            (area(1, 0, u32::MAX, 8), "pNext-07815", "DeviceGroupRenderPassBeginInfo-offset-06168"),
            (area(0, 1, 8, u32::MAX), "pNext-07816", "DeviceGroupRenderPassBeginInfo-offset-06169"),
            (area(1, 0, 64, 8), "pNext-06079", "RenderingInfo-pNext-06083"),
            (area(0, 1, 8, 64), "pNext-06080", "RenderingInfo-pNext-06084"),
        ] {
            self.value(&format!("RenderingInfo-{of_info}"), [wrong, whole], |area| {
                self.info().render_area(area)
            });
            // The structure's own area is then ignored.
            self.value(of_group, [wrong, whole], |area| {
                self.chained(link(
                    vk::DeviceGroupRenderPassBeginInfo::default().device_render_areas(kept([area])),
                ))
                .render_area(wrong)
            });
        }
        let each_view = |per_view_render_area_count, areas: *const c_void| {
            let each = vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM {
                per_view_render_area_count,
                p_per_view_render_areas: areas.cast(),
                ..Default::default()
            };
            self.chained(link(each)).view_mask(3).render_area(area(0, 0, 32, 32))
        };
        let inside = link([area(0, 0, 32, 32); 2]);
        self.pointer(
            "MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM-pPerViewRenderAreas-parameter",
            [WILD as _, inside],
            |areas| each_view(2, areas),
        );
        self.value(
            "RenderingInfo-perViewRenderAreaCount-07858",
            [link([whole; 2]), inside],
            |areas| each_view(2, areas),
        );
        self.value(
            "MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM-pNext-07866",
            [1, 2],
            |count| each_view(count, inside),
        );
    }

    fn counts(&self) {
        self.value("RenderingInfo-viewMask-06069", [0, 1], |mask| {
            self.info().layer_count(0).view_mask(mask)
        });
        self.value("RenderingInfo-layerCount-07817", [1 << 20, 2], |layers| {
            self.info().layer_count(layers)
        });
        self.value("RenderingInfo-layerCount-07817", [1 << 20, 9], |layers| {
            self.info().layer_count(layers).view_mask(1)
        });
        self.value("RenderingInfo-viewMask-06128", [1 << 31, 2], |mask| {
            self.info().view_mask(mask)
        });
        self.value("RenderingInfo-colorAttachmentCount-06106", [40, 4], |count| {
            self.with(&vec![Attachment::default(); count])
        });
        let both = kept(self.plain(D24S8));
        let alone = [
            self.info(),
            self.with(&[]).depth_attachment(both),
            self.with(&[]).stencil_attachment(both),
        ];
        for (index, info) in alone.into_iter().enumerate() {
            self.value(&format!("RenderingInfo-viewMask-{}", 10859 + index), [3, 2], |layers| {
                info.layer_count(layers)
            });
            self.value(&format!("RenderingInfo-viewMask-{}", 12403 + index), [4, 2], |mask| {
                info.view_mask(mask)
            });
        }
    }

    fn samples(&self) {
        let (one, four) = (self.plain(RGBA8), self.multisampled(RGBA8));
        self.value("RenderingInfo-imageView-09429", [one, four], |second| {
            self.with(&[four, second])
        });
        self.value(
            "RenderingInfo-multisampledRenderToSingleSampled-06857",
            [self.plain(D32), self.multisampled(D32)],
            |depth| self.with(&[four]).depth_attachment(kept(depth)),
        );
        let drawn_with = |samples: u32, color: Attachment| {
            let info = vk::MultisampledRenderToSingleSampledInfoEXT::default()
                .multisampled_render_to_single_sampled_enable(true);
            Info {
                p_next: link(info.rasterization_samples(vk::SampleCountFlags::from_raw(samples))),
                ..self.with(&[color])
            }
        };
        self.value(
            "MultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-parameter",
            [3, 4],
            |samples| drawn_with(samples, one),
        );
        self.value(
            "MultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-06878",
            [1, 4],
            |samples| drawn_with(samples, one),
        );
        self.value(
            "MultisampledRenderToSingleSampledInfoEXT-rasterizationSamples-06878",
            [vk::SampleCountFlags::TYPE_1, vk::SampleCountFlags::TYPE_4],
            |samples| {
                let disabled = vk::MultisampledRenderToSingleSampledInfoEXT::default();
                self.chained(link(disabled.rasterization_samples(samples)))
            },
        );
        self.value("RenderingInfo-imageView-06858", [2, 4], |samples| drawn_with(samples, four));
        self.value(
            "RenderingAttachmentInfo-imageView-06863",
            [one.image_view, vk::ImageView::null()],
            |view| drawn_with(4, one.resolve_mode(Mode::AVERAGE).resolve_image_view(view)),
        );
    }

    fn aspects(&self) {
        let (both, empty) = (self.plain(D24S8), self.with(&[]));
        let (depth, stencil) =
            (|one| empty.depth_attachment(kept(one)), |one| empty.stencil_attachment(kept(one)));
        self.value("RenderingInfo-colorAttachmentCount-06087", [both, self.plain(RGBA8)], |one| {
            self.with(&[one])
        });
        self.value(
            "RenderingInfo-pDepthAttachment-06547",
            [self.plain(vk::Format::S8_UINT), both],
            depth,
        );
        self.value("RenderingInfo-pStencilAttachment-06548", [self.plain(D32), both], stencil);
        // The rig gives an image the usage of its own format, and this view has another.
        let unusable = both.image_view(
            self.device
                .try_view_of(
                    self.device.image(ImageSpec::new(RGBA8, (64, 64))),
                    ImageSpec::new(D24S8, (64, 64)),
                )
                .unwrap(),
        );
        self.value("RenderingInfo-pDepthAttachment-06088", [unusable, both], depth);
        self.value("RenderingInfo-pStencilAttachment-06089", [unusable, both], stencil);
        self.value("RenderingInfo-pDepthAttachment-06085", [self.plain(D24S8), both], |other| {
            depth(both).stencil_attachment(kept(other))
        });
        let resolving = self
            .multisampled(D24S8)
            .resolve_mode(Mode::SAMPLE_ZERO)
            .resolve_image_view(both.image_view);
        self.value("RenderingInfo-pDepthAttachment-06086", [self.plain(D24S8), both], |to| {
            depth(resolving).stencil_attachment(kept(resolving.resolve_image_view(to.image_view)))
        });
    }
}

#[test]
fn every_rule_is_reported_when_broken_and_only_then() {
    Setup::fake("qcom").set("duplicate_message_limit", "0").run(|| {
        let app = App::default();
        let (device, featureless) =
            (app.device(), app.device_with(&[vk::QCOM_TILE_PROPERTIES_NAME], ptr::null()).unwrap());
        let trial = Trial { device: &device, broken: Default::default() };
        [
            Trial::attachments,
            Trial::chains,
            Trial::areas,
            Trial::counts,
            Trial::samples,
            Trial::aspects,
        ]
        .iter()
        .for_each(|rules| rules(&trial));
        let trial = Trial { device: &featureless, ..trial };
        trial.value("RenderingInfo-multiview-06127", [1, 0], |mask| trial.info().view_mask(mask));

        // The ids before this one are the queries' own, which the parent module breaks.
        let untested: Vec<_> = Id::ALL
            .iter()
            .filter(|&&id| id >= Id::RenderingInfoUnique)
            .map(|id| id.name())
            .filter(|name| name.starts_with("VUID") && !trial.broken.borrow().contains(*name))
            .collect();
        assert_eq!(untested, [""; 0]);
    });
}

#[test]
fn a_chain_that_cannot_be_walked_reaches_no_driver() {
    Setup::fake("qcom").set("mode", "forward").run(|| {
        fake::on("query rendering tile", |address| {
            let info: Info = fake::peek(address);
            let color: Attachment = fake::peek(info.p_color_attachments as usize);
            assert!(info.p_next.is_null() && color.p_next.is_null());
            vk::Result::SUCCESS
        });
        let app = App::default();
        let trial = Trial { device: &app.device(), broken: Default::default() };
        let color = Attachment { p_next: WILD as _, ..trial.plain(RGBA8) };
        for wild in [trial.chained(WILD as _), trial.with(&[color])] {
            let (goes_on, ids) = trial.ask(&wild);
            assert!(goes_on && ids.len() == 1 && ids[0].ends_with("pNext-pNext"));
        }
    });
}
