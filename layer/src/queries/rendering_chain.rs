//! The implicit rules of the structures chained to a `VkRenderingInfo` and to its attachments.

use std::fmt::{self, Display};

use ash::vk::{self, Handle, TaggedStructure};
use tilewise_core::internal::{message::Id, pass::PerAttachment};

use super::{
    Refused,
    call::{CheckedCall, TypeRule, report},
    values,
};
use crate::{
    ffi::{
        self, newer,
        pointer::{Checked, Untrusted},
        valid::{Header, LONGEST_CHAIN},
    },
    passes::begin_chain::{BeginChain, rasterization_samples},
};

type Link<'a> = Untrusted<'a, Header<'a>>;

/// What one chain may hold, and the rules that it can break.
pub struct ChainRule {
    next: Id,
    unique: Id,
    allowed: &'static [vk::StructureType],
}

macro_rules! tags {
    ($($type:ty),*) => { &[$(<$type>::STRUCTURE_TYPE),*] };
}

pub const OF_INFO: ChainRule = ChainRule {
    next: Id::RenderingInfoNext,
    unique: Id::RenderingInfoUnique,
    allowed: tags![
        vk::DeviceGroupRenderPassBeginInfo,
        vk::MultisampledRenderToSingleSampledInfoEXT,
        vk::RenderingFragmentShadingRateAttachmentInfoKHR,
        vk::RenderingFragmentDensityMapAttachmentInfoEXT,
        vk::MultiviewPerViewAttributesInfoNVX,
        vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM,
        vk::RenderPassStripeBeginInfoARM,
        newer::TileMemorySizeInfo,
        newer::TileShadingCreateInfo,
        newer::CountersByRegionBeginInfo
    ],
};

pub const OF_ATTACHMENT: ChainRule = ChainRule {
    next: Id::AttachmentNext,
    unique: Id::AttachmentUnique,
    allowed: tags![newer::AttachmentFeedbackLoopInfo, newer::RenderingAttachmentFlagsInfo],
};

/// What came of checking a chain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Validity {
    Valid,
    /// The chain cannot be walked. The call can go on without it.
    BrokenChain,
    /// A structure in it holds a bad pointer or handle, so the call is refused.
    Invalid,
}

/// Checks the chain of `header`, whose members `path` leads up to, and notes what it finds.
pub fn check<'a>(
    call: &CheckedCall<'_>,
    rule: &ChainRule,
    path: &dyn Display,
    mut header: Checked<'a, Header<'a>>,
    chained: &mut BeginChain<'a>,
) -> Validity {
    let mut members = PerAttachment::new();
    let mut faults = Vec::new();
    for position in 0..=LONGEST_CHAIN {
        if header.p_next.is_null() {
            break;
        }
        if position == LONGEST_CHAIN {
            report!(call, rule.next, "{path}pNext is a chain that never ends.");
            return Validity::BrokenChain;
        }
        let link = header.next();
        let Ok(next) =
            call.check_input(rule.next, format_args!("structure {position} of {path}pNext"), link)
        else {
            return Validity::BrokenChain;
        };
        header = next;
        let s_type = header.s_type;
        if members.iter().any(|&(known, _)| known == s_type) {
            faults.push((rule.unique, position, s_type, "is already in the chain"));
        } else if rule.allowed.contains(&s_type) {
            members.push((s_type, link));
        } else if !values::could_be_a_structure(s_type) {
            faults.push((rule.next, position, s_type, "is not a valid VkStructureType"));
        } else if values::is_known_structure(s_type)
            && call.device.capabilities.unknown_extension.is_none()
        {
            faults.push((rule.next, position, s_type, "does not extend this structure"));
        }
    }
    // These are reported after the walk, so that a chain with a cycle gets only that one message.
    for (id, position, s_type, fault) in faults {
        let s_type = s_type.as_raw();
        report!(call, id, "structure {position} of {path}pNext has sType {s_type}, which {fault}.");
    }
    let checked = members
        .into_iter()
        .map(|(s_type, link)| ChainedStructure { call, rule, path, link }.check(s_type, chained));
    checked
        .map(|validity| validity.unwrap_or(Validity::BrokenChain))
        .max()
        .unwrap_or(Validity::Valid)
}

struct ChainedStructure<'a, 'b> {
    call: &'b CheckedCall<'b>,
    rule: &'b ChainRule,
    path: &'b dyn Display,
    link: Link<'a>,
}

impl<'a> ChainedStructure<'a, '_> {
    fn whole<T: TaggedStructure>(&self) -> Result<Checked<'a, T>, Refused> {
        self.call.check_input(
            self.rule.next,
            format_args!("a structure of {}pNext", self.path),
            self.link.whole(),
        )
    }

    fn at(&self, member: &'static str) -> impl Display {
        fmt::from_fn(move |f| write!(f, "{}pNext{member}", self.path))
    }

    fn array<T>(
        &self,
        id: Id,
        member: &'static str,
        items: Untrusted<'a, T>,
    ) -> Result<&'a [T], Refused> {
        Ok(self.call.check_array(id, self.at(member), items)?.get())
    }

    fn non_empty_array<T>(
        &self,
        count: Id,
        array: Id,
        member: &'static str,
        items: Untrusted<'a, T>,
    ) -> Result<&'a [T], Refused> {
        let items = self.array(array, member, items)?;
        if items.is_empty() {
            report!(self.call, count, "{} has a count of 0.", self.at(member));
        }
        Ok(items)
    }

    fn view(&self, parameter: Id, member: &'static str, view: vk::ImageView) -> bool {
        self.call.check_view(parameter, parameter, self.at(member), view)
    }

    /// It fails if the structure itself is cut short.
    fn check(
        &self,
        s_type: vk::StructureType,
        chained: &mut BeginChain<'a>,
    ) -> Result<Validity, Refused> {
        use vk::StructureType as Type;
        let call = self.call;
        let is_valid = match s_type {
            Type::DEVICE_GROUP_RENDER_PASS_BEGIN_INFO => {
                let areas = self.whole::<vk::DeviceGroupRenderPassBeginInfo<'_>>()?.areas();
                let member = "<VkDeviceGroupRenderPassBeginInfo>.pDeviceRenderAreas";
                self.array(Id::DeviceRenderAreas, member, areas)
                    .map(|areas| chained.device_areas = areas)
                    .is_ok()
            }
            Type::MULTIVIEW_PER_VIEW_RENDER_AREAS_RENDER_PASS_BEGIN_INFO_QCOM => {
                let areas = self
                    .whole::<vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM<'_>>()?
                    .areas();
                let member =
                    "<VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM>.pPerViewRenderAreas";
                self.array(Id::ViewRenderAreas, member, areas)
                    .map(|areas| chained.view_areas = areas)
                    .is_ok()
            }
            Type::MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT => {
                let info = self.whole::<vk::MultisampledRenderToSingleSampledInfoEXT<'_>>()?;
                let path =
                    self.at("<VkMultisampledRenderToSingleSampledInfoEXT>.rasterizationSamples");
                let (samples, known) = (info.rasterization_samples.as_raw(), values::SAMPLE_COUNTS);
                values::one_bit(call, Id::RasterizationSamples, &path, samples, known);
                if samples == 1 {
                    report!(call, Id::OneRasterizationSample, "{path} is 1.");
                }
                chained.samples =
                    rasterization_samples(&info).filter(|_| values::is_one_bit(samples, known));
                true
            }
            Type::RENDERING_FRAGMENT_SHADING_RATE_ATTACHMENT_INFO_KHR => {
                let info = self.whole::<vk::RenderingFragmentShadingRateAttachmentInfoKHR<'_>>()?;
                let member =
                    self.at("<VkRenderingFragmentShadingRateAttachmentInfoKHR>.imageLayout");
                values::layout(call, Id::ShadingRateLayout, member, info.image_layout);
                let member = "<VkRenderingFragmentShadingRateAttachmentInfoKHR>.imageView";
                info.image_view.is_null() || self.view(Id::ShadingRateView, member, info.image_view)
            }
            Type::RENDERING_FRAGMENT_DENSITY_MAP_ATTACHMENT_INFO_EXT => {
                let info = self.whole::<vk::RenderingFragmentDensityMapAttachmentInfoEXT<'_>>()?;
                let member =
                    self.at("<VkRenderingFragmentDensityMapAttachmentInfoEXT>.imageLayout");
                values::layout(call, Id::DensityMapLayout, member, info.image_layout);
                let member = "<VkRenderingFragmentDensityMapAttachmentInfoEXT>.imageView";
                chained.density_map = info.image_view;
                // A null view breaks the rule, but the explicit ones give it a meaning: no map.
                self.view(Id::DensityMapView, member, info.image_view) || info.image_view.is_null()
            }
            Type::RENDER_PASS_STRIPE_BEGIN_INFO_ARM => self.stripes(self.whole()?),
            newer::CountersByRegionBeginInfo::STRUCTURE_TYPE => self.counters(self.whole()?),
            newer::TileShadingCreateInfo::STRUCTURE_TYPE => {
                let info = self.whole::<newer::TileShadingCreateInfo<'_>>()?;
                (chained.tiles.flags, chained.tiles.apron) = (info.flags, ffi::extent(info.apron));
                true
            }
            newer::TileMemorySizeInfo::STRUCTURE_TYPE => {
                chained.tiles.reserved_bytes = self.whole::<newer::TileMemorySizeInfo<'_>>()?.size;
                true
            }
            newer::RenderingAttachmentFlagsInfo::STRUCTURE_TYPE => {
                let flags = self.whole::<newer::RenderingAttachmentFlagsInfo<'_>>()?.flags;
                let path = self.at("<VkRenderingAttachmentFlagsInfoKHR>.flags");
                values::flags(call, Id::AttachmentFlags, path, flags, values::ATTACHMENT_FLAGS);
                true
            }
            // Any other structure only has to be readable. Each is as large as this one.
            _ => self.whole::<newer::TileMemorySizeInfo<'_>>().map(|_| true)?,
        };
        Ok(if is_valid { Validity::Valid } else { Validity::Invalid })
    }

    fn counters(&self, info: Checked<'a, newer::CountersByRegionBeginInfo<'a>>) -> bool {
        let member = "<VkRenderPassPerformanceCountersByRegionBeginInfoARM>.pCounterAddresses";
        let addresses = self.non_empty_array(
            Id::CounterAddressCount,
            Id::CounterAddresses,
            member,
            info.addresses(),
        );
        let member = "<VkRenderPassPerformanceCountersByRegionBeginInfoARM>.pCounterIndices";
        let indices =
            self.non_empty_array(Id::CounterIndexCount, Id::CounterIndices, member, info.indices());
        addresses.is_ok() && indices.is_ok()
    }

    fn stripes(&self, info: Checked<'a, vk::RenderPassStripeBeginInfoARM<'a>>) -> bool {
        const TYPE: TypeRule = TypeRule {
            id: Id::StripeType,
            expected: vk::StructureType::RENDER_PASS_STRIPE_INFO_ARM,
            name: "VK_STRUCTURE_TYPE_RENDER_PASS_STRIPE_INFO_ARM",
        };
        let member = "<VkRenderPassStripeBeginInfoARM>.pStripeInfos";
        let Ok(stripes) =
            self.non_empty_array(Id::StripeCount, Id::Stripes, member, info.stripes())
        else {
            return false;
        };
        stripes.iter().enumerate().all(|(index, stripe)| {
            let path = fmt::from_fn(|f| write!(f, "{}[{index}].", self.at(member)));
            self.call.check_structure_type(&TYPE, &path, stripe.s_type);
            self.call.check_no_chain(Id::StripeNext, &path, stripe.p_next)
        })
    }
}
