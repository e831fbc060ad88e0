//! Adreno bins, as Turnip lays them out.

use std::ops::RangeInclusive;

use crate::internal::{
    geometry::Extent,
    gpu::TileTerms,
    pass::{Attachment, Outputs, Pass, PerAttachment, Role, Surface},
};

const BLOCK_BYTES_PER_ALIGNED_PIXEL: u64 = 8;
const LAYER_STRIDE_ALIGNMENT: u64 = 4096;
const PIXELS_WITHOUT_ATTACHMENTS: u64 = 1 << 20;

/// The figures of an Adreno GPU, whose bins share its GMEM.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gmem {
    /// GMEM, less what its caches keep.
    pub usable_bytes: u32,
    /// A bin's sides are multiples of this.
    pub alignment: Extent,
    /// No bin is larger.
    pub largest: Extent,
}

/// How many pixels one bin can hold, and which shapes it may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PixelBudget {
    pixels: u64,
    /// The GMEM that holds those pixels.
    usable_bytes: u32,
    /// The pixels around a bin that are in GMEM with it.
    apron: Extent,
    cheapest_allocation: Option<u64>,
    alignment: Extent,
    largest: Extent,
}

/// A part of GMEM. Attachments that are never in use together can share one.
struct Allocation {
    /// In bytes for each pixel.
    cost: u64,
    subpasses: RangeInclusive<usize>,
}

/// The cost of each allocation that the attachment needs. A separate stencil plane has its own.
fn allocation_costs(role: Role, attachment: Attachment) -> impl Iterator<Item = u64> {
    let (color, planes) = match role {
        Role::Color => (Some(attachment.format.color_layout().bytes), &[][..]),
        Role::DepthStencil => (None, attachment.format.depth_stencil_planes()),
        Role::Resolve | Role::Input | Role::Unused => (None, &[][..]),
    };
    let bytes = color.into_iter().chain(planes.iter().copied());
    bytes.map(move |bytes| u64::from(bytes * attachment.samples.count()))
}

impl Gmem {
    pub(super) fn budget_for_outputs(&self, outputs: &Outputs) -> PixelBudget {
        let costs = outputs.with_roles().flat_map(|(role, output)| allocation_costs(role, output));
        let costs: PerAttachment<_> = costs.collect();
        self.budget(&costs, costs.iter().copied().min())
    }

    pub(super) fn budget_for_pass(&self, pass: &Pass) -> PixelBudget {
        let mut allocations: Vec<Allocation> = Vec::new();
        let mut cheapest = None;
        for (index, attachment) in pass.indexed_attachments() {
            let first = pass.subpasses.iter().position(|subpass| subpass.uses(index));
            let last = pass.subpasses.iter().rposition(|subpass| subpass.uses(index));
            let (Some(first), Some(last)) = (first, last) else { continue };
            for cost in allocation_costs(pass.role(index), attachment) {
                cheapest = Some(cost.min(cheapest.unwrap_or(cost)));
                let idle =
                    |e: &Allocation| *e.subpasses.start() > last || *e.subpasses.end() < first;
                let reusable = allocations.iter_mut().filter(|e| e.cost >= cost && idle(e));
                match reusable.min_by_key(|allocation| allocation.cost) {
                    Some(Allocation { subpasses, .. }) => {
                        *subpasses = first.min(*subpasses.start())..=last.max(*subpasses.end());
                    }
                    None => allocations.push(Allocation { cost, subpasses: first..=last }),
                }
            }
        }
        self.budget(
            &allocations.iter().map(|allocation| allocation.cost).collect::<Vec<_>>(),
            cheapest,
        )
    }

    /// The `cheapest` attachment decides the alignment, even if it shares a larger allocation.
    fn budget(&self, costs: &[u64], cheapest: Option<u64>) -> PixelBudget {
        let block_bytes = BLOCK_BYTES_PER_ALIGNED_PIXEL * self.alignment.pixels();
        let mut alignment = self.alignment;
        let mut cost_per_block = BLOCK_BYTES_PER_ALIGNED_PIXEL;
        // A row of a one-byte allocation would fall short of the 64-byte pitch.
        if cheapest == Some(1) && !alignment.width.is_multiple_of(64) {
            alignment.width *= 2;
            cost_per_block /= 2;
        }

        let mut free_blocks = u64::from(self.usable_bytes) / block_bytes;
        let mut unplaced: u64 = costs.iter().sum();
        let shares = costs.iter().map(|&cost| {
            let step = (cost / cost_per_block).max(1);
            let blocks = (free_blocks * cost / unplaced / step).max(1) * step;
            unplaced -= cost;
            let Some(left) = free_blocks.checked_sub(blocks) else { return 0 };
            free_blocks = left;
            blocks * block_bytes / cost
        });
        PixelBudget {
            pixels: shares.min().unwrap_or(PIXELS_WITHOUT_ATTACHMENTS),
            usable_bytes: self.usable_bytes,
            apron: Extent::default(),
            cheapest_allocation: costs.iter().copied().min(),
            alignment,
            largest: self.largest,
        }
    }
}

impl PixelBudget {
    /// What the reservation leaves of it, for bins that have the apron and the granularity.
    pub(crate) fn under(self, terms: TileTerms) -> Self {
        let usable = u64::from(self.usable_bytes.max(1));
        let left = usable.saturating_sub(terms.reserved_bytes);
        let alignment = self.alignment.common_multiple(terms.granularity);
        Self {
            pixels: self.pixels * left / usable,
            apron: terms.apron.unwrap_or_default(),
            // If no bin is a multiple of both, the bin is rounded to the granularity afterwards.
            alignment: if alignment.min(self.largest) == alignment {
                alignment
            } else {
                self.alignment
            },
            ..self
        }
    }

    /// The bin that covers `surface` in the fewest bins, and then the squarest.
    ///
    /// Where not even the smallest bin fits, the hardware renders without bins and the answer is
    /// that smallest bin.
    pub(super) fn bin_on(self, surface: Surface) -> Extent {
        let layers = u64::from(surface.layers.max(1));
        let size = surface.size.max(Extent::PIXEL);
        let (width, height) = (u64::from(size.width), u64::from(size.height));
        let step_across = u64::from(self.alignment.width);
        let mut step_down = u64::from(self.alignment.height);
        if let Some(cost) = self.cheapest_allocation.filter(|_| layers > 1) {
            while !(step_across * step_down * cost).is_multiple_of(LAYER_STRIDE_ALIGNMENT) {
                step_down *= 2;
            }
        }

        let widest = width.next_multiple_of(step_across).min(self.largest.width.into());
        let tallest = height.next_multiple_of(step_down).min(self.largest.height.into());
        let candidates = (1..=widest / step_across).map_while(|steps| {
            let bin_width = steps * step_across;
            let row = (bin_width + 2 * u64::from(self.apron.width)).saturating_mul(layers);
            let fitting = (self.pixels / row).saturating_sub(2 * u64::from(self.apron.height));
            let fitting = fitting.min(tallest) / step_down * step_down;
            let rows = (fitting > 0).then(|| height.div_ceil(fitting))?;
            let bin_height = height.div_ceil(rows).next_multiple_of(step_down);
            Some((width.div_ceil(bin_width) * rows, bin_width, bin_height))
        });
        candidates
            .min_by_key(|&(bins, width, height)| (bins, width.abs_diff(height)))
            .map_or(self.alignment, |(_, width, height)| Extent::new(width as u32, height as u32))
    }
}
