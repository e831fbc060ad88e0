//! Generated begins follow every suggested area, and must then be valid and aligned.
//!
//! They mix transforms, subpass shading, stripes, areas for each view or device, and attachments
//! that bound the area. Khronos validation judges them on the fake tiler, which has the limits.

use std::{collections::BTreeSet, fs, ops::Range};

use ash::vk;
use rig::*;
use serde::{Deserialize, Serialize};
use tilewise_core::internal::{
    findings::Misaligned,
    geometry::{Extent, Rect},
    pass::area_rules::WholeReason,
};

const CASES: &str = "cases.json";
/// The fake tiler's `renderPassStripeGranularity`, and the texel of both kinds of map.
const STRIPE: Extent = Extent::new(32, 16);
const TEXEL: Extent = Extent::new(8, 8);
/// The mock driver gives no format the features of the two maps, which is no fault of an area.
const KHRONOS_SETTINGS: &str = "khronos_validation.enable_message_limit = false
khronos_validation.message_id_filter = VUID-VkImageViewCreateInfo-usage-12488,VUID-VkImageViewCreateInfo-usage-04550";
const VIEWS: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Map {
    ShadingRate,
    Density,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Case {
    is_dynamic: bool,
    has_subpass_shading: bool,
    size: Extent,
    /// A `VkSurfaceTransformFlagBitsKHR`.
    transform: Option<u32>,
    render_area: Rect,
    view_mask: u32,
    view_areas: Vec<Rect>,
    device_areas: Vec<Rect>,
    stripes: Vec<Rect>,
    /// With its size in texels.
    map: Option<(Map, Extent)>,
}

struct Dice(u64);

impl Dice {
    fn roll(&mut self, range: Range<u32>) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        range.start + (self.0 >> 33) as u32 % (range.end - range.start)
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.roll(0..count) == 0
    }

    /// A part of one side. It starts on a step, and ends on one unless it starts at 0.
    fn span(&mut self, side: u32, step: u32) -> (i32, u32) {
        if self.one_in(3) {
            return (0, self.roll(1..side + 1));
        }
        let start = self.roll(0..side / step);
        let most = side / step - start;
        ((start * step) as i32, if self.one_in(3) { most } else { self.roll(1..most + 1) } * step)
    }

    fn area(&mut self, size: Extent, step: Extent) -> Rect {
        let ((x, width), (y, height)) =
            (self.span(size.width, step.width), self.span(size.height, step.height));
        Rect { x, y, width, height }
    }

    fn area_in(&mut self, outer: Rect, target: Extent) -> Rect {
        let end = outer.far_corner().min(target);
        let size = Extent::new(end.width - outer.x as u32, end.height - outer.y as u32);
        let own = self.area(size, Extent::PIXEL);
        Rect { x: own.x + outer.x, y: own.y + outer.y, ..own }
    }

    /// Up to four, in two columns and two rows.
    fn stripes(&mut self, area: Rect) -> Vec<Rect> {
        let mut cut = |start: i32, length: u32, step: u32| {
            let first = self.roll(0..length.div_ceil(step)) * step;
            [(start, first), (start + first as i32, length - first)]
        };
        let (columns, rows) =
            (cut(area.x, area.width, STRIPE.width), cut(area.y, area.height, STRIPE.height));
        let all = columns
            .into_iter()
            .flat_map(|(x, width)| rows.map(|(y, height)| Rect { x, y, width, height }));
        all.filter(|stripe| !stripe.is_empty()).collect()
    }
}

impl Case {
    fn generate(seed: u64) -> Self {
        let dice = &mut Dice(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let (is_dynamic, has_stripes) = (dice.one_in(2), dice.one_in(2));
        let mut case = Self {
            is_dynamic,
            has_subpass_shading: dice.one_in(4),
            size: Extent::new(dice.roll(100..400), dice.roll(100..400)),
            transform: (!is_dynamic && dice.one_in(3)).then(|| 1 << dice.roll(0..4)),
            ..Self::default()
        };
        // VUIDs 02852 and 02853 ignore the transform, so only a square target can pass them and 02870.
        if matches!(case.transform, Some(2 | 8)) {
            case.size.height = case.size.width;
        }
        let has_views = dice.one_in(2);
        case.render_area = match case.only_valid_area() {
            Some(whole) if has_views || dice.one_in(2) => whole,
            _ => dice.area(case.size, if has_stripes { STRIPE } else { Extent::PIXEL }),
        };
        if has_views {
            case.view_mask = dice.roll(1..1 << VIEWS);
            case.view_areas = Vec::from_iter(
                (0..=case.view_mask.ilog2()).map(|_| dice.area_in(case.render_area, case.size)),
            );
        } else if case.only_valid_area().is_none() && dice.one_in(4) {
            case.device_areas = vec![dice.area_in(case.render_area, case.size)];
        }
        if has_stripes {
            case.stripes = dice.stripes(case.render_area);
        }
        if is_dynamic && dice.one_in(3) {
            let (end, spare) = (case.render_area.far_corner(), dice.roll(0..3));
            let texels = Extent::new(
                end.width.div_ceil(TEXEL.width) + spare,
                end.height.div_ceil(TEXEL.height) + spare,
            );
            case.map = Some((if dice.one_in(2) { Map::ShadingRate } else { Map::Density }, texels));
        }
        case
    }

    fn only_valid_area(&self) -> Option<Rect> {
        let Extent { width, height } = self.size;
        let must_be_whole =
            self.transform.is_some() || (self.has_subpass_shading && !self.is_dynamic);
        must_be_whole.then_some(Rect::new(0, 0, width, height))
    }

    /// Does just what the finding says.
    fn follow(&mut self, finding: &Misaligned) {
        let before = self.render_area;
        let index = || {
            finding
                .parameter
                .trim_end_matches(']')
                .rsplit('[')
                .next()
                .unwrap()
                .parse::<usize>()
                .unwrap()
        };
        let area = match &finding.parameter {
            name if name.contains("pPerViewRenderAreas") => &mut self.view_areas[index()],
            name if name.contains("pDeviceRenderAreas") => &mut self.device_areas[index()],
            _ => &mut self.render_area,
        };
        assert_eq!(*area, finding.area, "{finding:?}");
        assert!(finding.must_be_whole() || finding.suggested.contains(*area), "{finding:?}");
        *area = finding.suggested;
        self.render_area = finding.constraints.render_area.unwrap_or(self.render_area);
        if finding.advice(&[]).contains("Stretch the outer stripes") {
            let after = self.render_area;
            for stripe in &mut self.stripes {
                let x = if stripe.x == before.x { after.x } else { stripe.x };
                let y = if stripe.y == before.y { after.y } else { stripe.y };
                let right =
                    if stripe.right() == before.right() { after.right() } else { stripe.right() };
                let bottom = if stripe.bottom() == before.bottom() {
                    after.bottom()
                } else {
                    stripe.bottom()
                };
                let side = |start: i32, end: i64| (end - i64::from(start)).max(0) as u32;
                *stripe = Rect::new(x, y, side(x, right), side(y, bottom));
            }
        }
    }

    fn record(&self, device: &Device<'_>, label: &str) {
        let to_vulkan = |own: &Rect| area(own.x, own.y, own.width, own.height);
        let all = |areas: &[Rect]| Vec::from_iter(areas.iter().map(to_vulkan));
        let (view_areas, device_areas) = (all(&self.view_areas), all(&self.device_areas));
        let stripes = all(&self.stripes)
            .into_iter()
            .map(|own| vk::RenderPassStripeInfoARM::default().stripe_area(own));
        let stripes = Vec::from_iter(stripes);
        let mut striped = vk::RenderPassStripeBeginInfoARM::default().stripe_infos(&stripes);
        let mut views = vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM::default()
            .per_view_render_areas(&view_areas);
        let mut devices = vk::DeviceGroupRenderPassBeginInfo::default()
            .device_mask(1)
            .device_render_areas(&device_areas);
        macro_rules! chained {
            ($info:expr) => {{
                let info = $info.push_next(&mut views).push_next(&mut devices);
                if stripes.is_empty() { info } else { info.push_next(&mut striped) }
            }};
        }

        let (commands, size) = (device.commands(), (self.size.width, self.size.height));
        let view = device.view(ImageSpec { layers: VIEWS, ..ImageSpec::new(RGBA8, size) });
        commands.open_label(label);
        if self.is_dynamic {
            let rendering = Rendering::new(&[view], None);
            let mut info =
                chained!(rendering.info(to_vulkan(&self.render_area)).view_mask(self.view_mask));
            let map = self
                .map
                .map(|(map, texels)| map_view(device, map, texels, self.view_mask))
                .unwrap_or_default();
            let mut rates = vk::RenderingFragmentShadingRateAttachmentInfoKHR::default()
                .image_view(map)
                .image_layout(vk::ImageLayout::GENERAL)
                .shading_rate_attachment_texel_size(area(0, 0, TEXEL.width, TEXEL.height).extent);
            let mut density = vk::RenderingFragmentDensityMapAttachmentInfoEXT::default()
                .image_view(map)
                .image_layout(vk::ImageLayout::GENERAL);
            match self.map {
                Some((Map::ShadingRate, _)) => info = info.push_next(&mut rates),
                Some((Map::Density, _)) => info = info.push_next(&mut density),
                None => {}
            }
            commands.render(&info);
        } else {
            let pass = self.render_pass(device);
            let target = Target {
                pass,
                framebuffer: device.framebuffer(pass, &[view], size, 1),
                views: vec![],
            };
            let info = chained!(target.begin_info(to_vulkan(&self.render_area)));
            let mut transform = self.transform.map(|bit| {
                vk::RenderPassTransformBeginInfoQCOM::default()
                    .transform(vk::SurfaceTransformFlagsKHR::from_raw(bit))
            });
            commands.pass(&transform.as_mut().map_or(info, |transform| info.push_next(transform)));
        }
    }

    fn render_pass(&self, device: &Device<'_>) -> vk::RenderPass {
        let layout = vk::ImageLayout::GENERAL;
        let attachments = [vk::AttachmentDescription2::default()
            .format(RGBA8)
            .samples(vk::SampleCountFlags::TYPE_1)
            .initial_layout(layout)
            .final_layout(layout)];
        let colors = [vk::AttachmentReference2::default().layout(layout)];
        let subpasses = [vk::SubpassDescription2::default()
            .view_mask(self.view_mask)
            .color_attachments(&colors)];
        let flags =
            self.transform.map(|_| vk::RenderPassCreateFlags::TRANSFORM_QCOM).unwrap_or_default();
        let info = vk::RenderPassCreateInfo2::default()
            .flags(flags)
            .attachments(&attachments)
            .subpasses(&subpasses);
        // SAFETY: the create info is valid.
        device.own(unsafe { device.raw.create_render_pass2(&info, None) }.unwrap())
    }
}

fn map_view(device: &Device<'_>, map: Map, texels: Extent, view_mask: u32) -> vk::ImageView {
    use vk::ImageUsageFlags as Usage;
    let (format, usage) = match map {
        Map::ShadingRate => (vk::Format::R8_UINT, Usage::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR),
        Map::Density => (vk::Format::R8G8_UNORM, Usage::FRAGMENT_DENSITY_MAP_EXT),
    };
    device.view(ImageSpec {
        usage,
        layers: if view_mask == 0 { 1 } else { VIEWS },
        ..ImageSpec::new(format, (texels.width, texels.height))
    })
}

fn device_for<'a>(app: &'a App, case: &Case) -> Device<'a> {
    let has_density = matches!(case.map, Some((Map::Density, _)));
    let mut v11 = vk::PhysicalDeviceVulkan11Features::default().multiview(true);
    let mut v13 = vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true);
    let mut views = vk::PhysicalDeviceMultiviewPerViewRenderAreasFeaturesQCOM::default()
        .multiview_per_view_render_areas(true);
    let mut stripes =
        vk::PhysicalDeviceRenderPassStripedFeaturesARM::default().render_pass_striped(true);
    let mut shading = vk::PhysicalDeviceSubpassShadingFeaturesHUAWEI::default()
        .subpass_shading(case.has_subpass_shading);
    // A device may have only one of these two.
    let mut rates = vk::PhysicalDeviceFragmentShadingRateFeaturesKHR::default()
        .attachment_fragment_shading_rate(!has_density);
    let mut density = vk::PhysicalDeviceFragmentDensityMapFeaturesEXT::default()
        .fragment_density_map(has_density)
        .fragment_density_map_non_subsampled_images(has_density);
    let info = vk::DeviceCreateInfo::default();
    let info =
        info.push_next(&mut v11).push_next(&mut v13).push_next(&mut views).push_next(&mut stripes);
    let info = info.push_next(&mut shading).push_next(&mut rates).push_next(&mut density);
    let names = [
        vk::QCOM_RENDER_PASS_TRANSFORM_NAME,
        vk::QCOM_MULTIVIEW_PER_VIEW_RENDER_AREAS_NAME,
        vk::ARM_RENDER_PASS_STRIPED_NAME,
        vk::HUAWEI_SUBPASS_SHADING_NAME,
        vk::KHR_FRAGMENT_SHADING_RATE_NAME,
        vk::EXT_FRAGMENT_DENSITY_MAP_NAME,
    ];
    app.device_with(&names, info.p_next).unwrap()
}

/// What the two layers said about one case.
#[derive(Default)]
struct Verdict {
    complaints: Vec<String>,
    findings: Vec<Misaligned>,
}

fn judge(profile: &str, cases: &[Case]) -> Vec<Verdict> {
    let setup = Setup::fake("huawei limits").khronos(Khronos::Below).set("profile", profile);
    let setup = setup.with_findings().file(CASES, serde_json::to_vec(cases).unwrap());
    let setup = setup.file("vk_layer_settings.txt", KHRONOS_SETTINGS);
    let outcome = setup.run(|| {
        let (app, mut complaints) = (App::default(), Vec::new());
        let cases: Vec<Case> = serde_json::from_slice(&fs::read(CASES).unwrap()).unwrap();
        for (number, case) in cases.iter().enumerate() {
            case.record(&device_for(&app, case), &number.to_string());
            let heard = app.inbox.take().into_iter().filter(|heard| heard.id != MISALIGNED);
            complaints
                .push(Vec::from_iter(heard.map(|heard| format!("{}: {}", heard.id, heard.text))));
        }
        fs::write("complaints.json", serde_json::to_vec(&complaints).unwrap()).unwrap();
    });
    let Some(outcome) = outcome else { return Vec::new() };
    let complaints: Vec<Vec<String>> =
        serde_json::from_str(&outcome.read("complaints.json")).unwrap();
    let mut verdicts = Vec::from_iter(
        complaints.into_iter().map(|complaints| Verdict { complaints, ..Verdict::default() }),
    );
    for line in outcome.findings("misaligned") {
        let finding: Misaligned = serde_json::from_value(line).unwrap();
        verdicts[finding.labels[0].parse::<usize>().unwrap()].findings.push(finding);
    }
    verdicts
}

/// Gives the kinds of advice that were followed.
fn follow_suggestions(profile: &str, seeds: Range<u64>) -> BTreeSet<&'static str> {
    let cases = Vec::from_iter(seeds.map(Case::generate));
    let (first, mut advised, mut kinds) = (judge(profile, &cases), cases.clone(), BTreeSet::new());
    for (case, Verdict { complaints, findings }) in advised.iter_mut().zip(&first) {
        let is_invalid = case.only_valid_area().is_some_and(|only| only != case.render_area);
        assert_eq!(findings.iter().any(Misaligned::must_be_whole), is_invalid, "{case:?}");
        assert!(is_invalid || complaints.is_empty(), "as generated: {case:?} {complaints:#?}");
        for finding in findings {
            case.follow(finding);
            let constraints = finding.constraints;
            kinds.insert(match (constraints.whole_framebuffer, constraints.stripe_granularity) {
                (Some(WholeReason::Transform), _) => "transform",
                (Some(WholeReason::SubpassShading), _) => "subpass shading",
                _ if constraints.cannot_grow => "cannot grow",
                (_, Some(_)) if constraints.render_area.is_some() => "stripes around parts",
                _ if constraints.render_area.is_some() => "around parts",
                (_, Some(_)) => "stripes",
                _ => "plain",
            });
        }
    }
    for (index, Verdict { complaints, findings }) in judge(profile, &advised).iter().enumerate() {
        let change = format!("{:?}\nbecame {:?}", cases[index], advised[index]);
        assert!(complaints.is_empty(), "{change}\n{complaints:#?}");
        let was_left = |left: &Misaligned| {
            first[index]
                .findings
                .iter()
                .any(|old| old.constraints.cannot_grow && old.area == left.area)
        };
        assert!(findings.iter().all(was_left), "{change}\n{findings:#?}");
    }
    kinds
}

#[test]
fn following_a_suggested_area_keeps_khronos_validation_silent() {
    let kinds = [("stress", 0..150), ("adreno-740", 150..250), ("videocore-7", 250..350)]
        .map(|(profile, seeds)| follow_suggestions(profile, seeds));
    assert_eq!(BTreeSet::from_iter(kinds.iter().flatten()).len(), 7, "{kinds:?}");
}

#[test]
#[ignore = "takes minutes: make oracle"]
fn the_long_run() {
    for profile in ["stress", "adreno-740", "mali-g610", "videocore-7"] {
        follow_suggestions(profile, 1000..3000);
    }
}
