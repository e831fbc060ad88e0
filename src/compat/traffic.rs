use std::{borrow::Cow, collections::HashMap, hash::Hash, ops::Range};

pub use super::waste::Waste;
use super::{
    findings::{Totals, released},
    operations::Layout,
};
pub use crate::internal::traffic::{
    Crossing, ImageInfo as Image, ImageKey, Queue, Region, StepId, StepSlot as Blame,
};
use crate::internal::{
    findings::{FindingId, Tally},
    geometry::Rect,
    gpu::merging::MergeRule,
    pass::operations::{Layouts, LoadOp, Roles, StoreOp},
    traffic::{self as live, ImageArea, QueueOperation, Update},
};

impl StepId {
    #[deprecated]
    pub const fn new(number: u32) -> Self {
        Self(number)
    }
}

impl Queue {
    #[deprecated]
    pub const fn new(handle: u64) -> Self {
        Self(handle)
    }
}

#[deprecated]
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Use {
    pub region: Region,
    pub pixel_bytes: u32,
    pub load: LoadOp,
    pub store: StoreOp,
    pub is_resolved_to: bool,
    pub layouts: [Layout; 3],
}

#[deprecated]
#[derive(Clone, Copy, Debug, Default)]
pub struct Pass {
    pub step: Option<StepId>,
    pub area: Rect,
    pub resumes: bool,
    pub suspends: bool,
    pub misaligned_bytes: Option<u64>,
    pub is_drawless: bool,
    pub has_no_side_effects: bool,
    pub stands_alone: bool,
    pub has_secondary_contents: bool,
    pub description: u64,
}

impl Pass {
    fn live(self) -> live::PassEvent {
        live::PassEvent {
            step: self.step,
            area: self.area,
            resumes: self.resumes,
            suspends: self.suspends,
            misaligned_bytes: self.misaligned_bytes,
            is_drawless: self.is_drawless,
            may_shrink: self.has_no_side_effects,
            stands_alone: self.stands_alone,
            has_secondary_contents: self.has_secondary_contents,
            description: self.description,
            ..Default::default()
        }
    }
}

#[deprecated]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    Pass(Pass, Range<usize>),
    Crossing {
        step: Option<StepId>,
        slot: u32,
        bytes: u64,
        is_avoidable: bool,
    },
    Transition {
        region: Region,
        from: Layout,
        to: Layout,
    },
    Read(Region),
    Write(Region, Option<Rect>),
    Clear {
        step: Option<StepId>,
        region: Region,
        area: Rect,
        pixel_bytes: u32,
    },
    Resolve {
        step: Option<StepId>,
        from: (Region, Rect),
        to: (Region, Rect),
        sample_bytes: u32,
        samples: u32,
    },
    Work,
    Expose(ImageKey),
}

#[deprecated]
#[derive(Clone, Debug, Default)]
/// The second field holds the uses of all its passes, which a released `Event::Pass` points into.
pub struct Recording(live::Recording, Vec<live::AttachmentAccess>);

impl Recording {
    pub fn push(&mut self, event: Event) {
        let part = |(region, area)| ImageArea { region, area };
        self.0.push(match event {
            Event::Pass(pass, uses) => {
                live::Event::Pass(pass.live(), self.1[uses].into(), Default::default())
            }
            Event::Crossing { step, slot, bytes, is_avoidable } => {
                live::Event::Crossing { step, slot, bytes, is_avoidable }
            }
            Event::Transition { region, from, to } => {
                live::Event::Transition { region, from: from.live(), to: to.live(), step: None }
            }
            Event::Read(region) => live::Event::Read(region),
            Event::Write(region, area) => live::Event::Write(region, area),
            Event::Clear { step, region, area, pixel_bytes } => {
                live::Event::Clear { step, region, area, pixel_bytes }
            }
            Event::Resolve { step, from, to, sample_bytes, samples } => live::Event::Resolve {
                step,
                source: part(from),
                destination: part(to),
                sample_bytes,
                samples,
            },
            Event::Work => live::Event::Work,
            Event::Expose(image) => live::Event::Expose(image),
        });
    }

    pub fn pass(&mut self, pass: Pass, uses: impl IntoIterator<Item = Use>) {
        let live = |Use { region, pixel_bytes, load, store, is_resolved_to, layouts }| {
            let [before, during, after] = layouts.map(Layout::live);
            let layouts = Layouts { before, during, after };
            let store = if is_resolved_to { StoreOp::Store } else { store };
            let is_drawn_to = !is_resolved_to;
            let roles = Roles {
                is_drawn_to,
                can_clear: is_drawn_to,
                can_resolve: is_drawn_to,
                ..Roles::default()
            };
            live::AttachmentAccess {
                region,
                pixel_bytes,
                load,
                store,
                is_resolved_to,
                layouts,
                roles,
                ..Default::default()
            }
        };
        let uses = Vec::from_iter(uses.into_iter().map(live));
        self.1.extend(&uses);
        self.0.pass(pass.live(), uses);
        self.0.end_pass();
    }

    pub fn append(&mut self, other: &Self) {
        self.1.extend(&other.1);
        self.0.append(&other.0)
    }

    pub fn clear(&mut self) {
        self.1.clear();
        self.0.clear()
    }
}

#[deprecated]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WasteNews {
    pub blame: Blame,
    pub waste: Waste,
    pub tally: Tally,
    pub is_first: bool,
}

#[deprecated]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameNews {
    pub tally: Tally,
    pub steps: Option<(Vec<(StepId, Rect)>, u64)>,
}

#[deprecated]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum News {
    Waste(WasteNews),
    Frame(FrameNews),
    Totals(Totals),
}

#[deprecated]
#[derive(Default)]
pub struct Analysis(live::Analysis, Sums);

/// The live analysis tells what each finding gains. The released one told its running total.
#[derive(Default)]
struct Sums {
    waste: HashMap<live::Finding, Tally>,
    frames: HashMap<u64, Tally>,
    device: Option<FindingId>,
}

/// Gives the total, and whether this is its first gain.
fn add<K: Eq + Hash>(
    sums: &mut HashMap<K, Tally>,
    key: K,
    gain: Tally,
    new_id: impl FnOnce() -> FindingId,
) -> (Tally, bool) {
    let is_first = !sums.contains_key(&key);
    let sum = sums.entry(key).or_insert_with(|| Tally { finding: new_id(), ..Tally::default() });
    sum.add(gain);
    (*sum, is_first)
}

impl Analysis {
    pub fn add_image(&mut self, image: Image) -> ImageKey {
        self.0.add_image(image)
    }

    pub fn edit_image(&mut self, key: ImageKey, edit: impl FnOnce(&mut Image)) {
        self.0.edit_image(key, edit)
    }

    pub fn remove_image(&mut self, key: ImageKey) {
        self.0.remove_image(key)
    }

    pub fn expose_all(&mut self) -> bool {
        self.0.expose_all()
    }

    pub fn submit(&mut self, queue: Queue) {
        self.0.enqueue(queue, QueueOperation::BeginBatch)
    }

    pub fn wait(&mut self) {
        self.0.wait()
    }

    pub fn execute(&mut self, recording: &Recording) {
        self.0.enqueue(Queue::default(), QueueOperation::Execute(Cow::Borrowed(&recording.0)))
    }

    pub fn present(&mut self, image: ImageKey) {
        self.0.enqueue(Queue::default(), QueueOperation::Present(image))
    }

    pub fn end_frame(&mut self) {
        self.0.enqueue(Queue::default(), QueueOperation::EndFrame)
    }

    pub fn finish(&mut self) {
        self.0.finish()
    }

    pub fn news(&mut self, mut new_id: impl FnMut() -> FindingId) -> Vec<News> {
        let Sums { waste, frames, device } = &mut self.1;
        let as_news = |update| match update {
            Update::Waste(finding, gain) => {
                let (blame, kind) = (finding.origin, Waste::of(finding.waste)?);
                let (tally, is_first) = add(waste, finding, gain, &mut new_id);
                Some(News::Waste(WasteNews { blame, waste: kind, tally, is_first }))
            }
            Update::Frame(live::FrameSteps { listed, further, digest }, bytes) => {
                let gain = Tally { count: 1, bytes, ..Tally::default() };
                let (tally, is_first) = add(frames, digest, gain, &mut new_id);
                let listed =
                    listed.into_iter().map(|(step, covered)| (step, covered.area)).collect();
                Some(News::Frame(FrameNews { tally, steps: is_first.then_some((listed, further)) }))
            }
            Update::Totals(totals) => {
                let finding = *device.get_or_insert_with(&mut new_id);
                Some(News::Totals(Totals { finding, ..released(totals) }))
            }
            _ => None,
        };
        self.0.take_updates().into_iter().filter_map(as_news).collect()
    }
}

#[deprecated]
pub fn crossings(rule: &MergeRule, pass: &crate::internal::pass::Pass) -> Vec<Crossing> {
    live::crossings(|pass| rule.merge(pass), pass)
}
