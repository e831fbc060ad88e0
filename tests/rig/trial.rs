//! Render targets made from a seed, to hold the layer against real drivers.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use proptest::{
    prelude::Rng,
    test_runner::{RngAlgorithm, TestRng},
};
use tilewise_core::internal::pass::format::{Format, Numeric};

use crate::{Size, SubpassSpec, area};

const USUAL_COLORS: [i32; 12] = [4, 9, 16, 37, 37, 43, 44, 64, 83, 97, 109, 122];

#[derive(Debug)]
pub struct Attachment {
    pub format: vk::Format,
    pub samples: u32,
    pub load: Load,
    pub store: Store,
}

#[derive(Debug)]
pub struct Trial {
    pub is_dynamic: bool,
    pub size: Size,
    pub layers: u32,
    pub area: vk::Rect2D,
    pub attachments: Vec<Attachment>,
    pub subpasses: Vec<SubpassSpec>,
}

pub struct Dice(TestRng);

impl Dice {
    pub fn new(seed: u64, number: u64) -> Self {
        let key = [seed, number, 0, 0].map(u64::to_le_bytes).concat();
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &key))
    }

    pub fn below(&mut self, limit: u32) -> u32 {
        self.0.next_u32() % limit
    }

    pub fn one_in(&mut self, many: u32) -> bool {
        self.below(many) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    fn color(&mut self) -> i32 {
        let any = 1 + self.below(123) as i32;
        let layout = Format(any).color_layout();
        // Next to no GPU draws to the others.
        let is_drawn_to = (layout.channels != 3 || layout.is_packed())
            && layout.widest_channel_bits <= 32
            && !matches!(layout.numeric, Numeric::Uscaled | Numeric::Sscaled);
        if is_drawn_to && self.one_in(2) { any } else { self.pick(&USUAL_COLORS) }
    }

    fn attachment(&mut self, format: i32, samples: u32) -> Attachment {
        let (load, store) = (
            self.pick(&[Load::LOAD, Load::CLEAR, Load::DONT_CARE]),
            self.pick(&[Store::STORE, Store::DONT_CARE]),
        );
        Attachment { format: vk::Format::from_raw(format), samples, load, store }
    }
}

impl Trial {
    pub fn new(seed: u64, number: u64) -> Self {
        let mut dice = Dice::new(seed, number);
        let size = (320 + dice.below(2600), 320 + dice.below(1900));
        let (x, y) = (dice.below(200), dice.below(200));
        let part = area(
            x as i32,
            y as i32,
            300 - x + dice.below(size.0 - 300),
            300 - y + dice.below(size.1 - 300),
        );
        let on_grid = area(x as i32 & !63, y as i32 & !63, 256, 256);
        let (whole, (layers, view_mask)) = (
            area(0, 0, size.0, size.1),
            dice.pick(&[(1, 0), (1, 0), (1, 0), (1, 0), (2, 0), (1, 3)]),
        );
        let mut trial = Self {
            is_dynamic: dice.one_in(3),
            size,
            layers,
            area: dice.pick(&[whole, whole, whole, part, on_grid]),
            attachments: vec![],
            subpasses: vec![],
        };

        let (samples, count) = (
            dice.pick(&[1, 1, 1, 4, 4, 2]),
            if trial.is_dynamic { 1 } else { dice.pick(&[1, 1, 2, 3]) },
        );
        let depth = dice.pick(&[
            None,
            None,
            None,
            Some(124),
            Some(125),
            Some(126),
            Some(127),
            Some(129),
            Some(129),
            Some(130),
        ]);
        let depth = depth.map(|format| trial.add(dice.attachment(format, samples)));
        for _ in 0..count {
            let mut subpass = SubpassSpec {
                view_mask,
                depth: depth.filter(|_| count == 1 || !dice.one_in(3)),
                ..Default::default()
            };
            let earlier =
                trial.subpasses.last().and_then(|earlier| earlier.colors.first().copied());
            subpass.inputs.extend(earlier.filter(|_| dice.one_in(2)));
            for slot in 0..dice
                .pick(&[0, 1, 1, 1, 2, 2, 3, 4, 6, 8])
                .max(u32::from(subpass.depth.is_none()))
            {
                let format = dice.color();
                // v3dv dies of an unused slot in vkGetRenderingAreaGranularity.
                let is_unused = slot > 0 && !trial.is_dynamic && dice.one_in(8);
                let can_average =
                    !matches!(Format(format).color_layout().numeric, Numeric::Uint | Numeric::Sint);
                let resolved = Attachment {
                    format: vk::Format::from_raw(format),
                    samples: 1,
                    load: Load::DONT_CARE,
                    store: Store::STORE,
                };
                let is_resolved =
                    !is_unused && count == 1 && samples > 1 && can_average && dice.one_in(2);
                subpass.colors.push(if is_unused {
                    vk::ATTACHMENT_UNUSED
                } else {
                    trial.add(dice.attachment(format, samples))
                });
                subpass.resolves.push(if is_resolved {
                    trial.add(resolved)
                } else {
                    vk::ATTACHMENT_UNUSED
                });
            }
            trial.subpasses.push(subpass);
        }
        trial
    }

    fn add(&mut self, attachment: Attachment) -> u32 {
        self.attachments.push(attachment);
        self.attachments.len() as u32 - 1
    }

    /// The layers of each image.
    pub fn depth(&self) -> u32 {
        self.layers.max(self.subpasses[0].view_mask.count_ones())
    }
}
