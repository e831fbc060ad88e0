//! A whole Vulkan program, as data.

use serde::{Deserialize, Serialize};

pub const WIDTH: u32 = 64;
pub const HEIGHT: u32 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Kind {
    Color,
    Multisampled,
    Depth,
    MultisampledDepth,
}

/// A program has two images of each kind, each of two layers. Twins have the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Image {
    pub kind: Kind,
    pub is_twin: bool,
}

impl Image {
    pub fn is_depth(self) -> bool {
        matches!(self.kind, Kind::Depth | Kind::MultisampledDepth)
    }

    pub fn samples(self) -> u32 {
        if matches!(self.kind, Kind::Color | Kind::Depth) { 1 } else { 4 }
    }

    pub fn aspects(self) -> &'static [Aspect] {
        if self.is_depth() { &[Aspect::Depth, Aspect::Stencil] } else { &[Aspect::Color] }
    }

    pub fn twin(self) -> Self {
        Self { is_twin: !self.is_twin, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Aspect {
    Color,
    Depth,
    Stencil,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Layers {
    First,
    Second,
    Both,
    /// Both, through multiview.
    Views,
}

impl Layers {
    pub fn range(self) -> std::ops::Range<u32> {
        match self {
            Self::First => 0..1,
            Self::Second => 1..2,
            Self::Both | Self::Views => 0..2,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Area {
    Whole,
    Left,
    Right,
}

impl Area {
    pub fn halves(self) -> std::ops::Range<u32> {
        match self {
            Self::Whole => 0..2,
            Self::Left => 0..1,
            Self::Right => 1..2,
        }
    }
}

/// One of a few values for each aspect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shade {
    Numbered(u8),
    /// What discarded contents are painted over with. It fails the depth and stencil tests.
    Garbage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Load {
    Keep,
    Clear(Shade),
    DontCare,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Store {
    Keep,
    DontCare,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    Color,
    Resolve,
    Depth,
    Stencil,
    /// Written by a second subpass, which has the colour attachment as its input.
    Lit,
}

impl Role {
    pub fn aspect(self) -> Aspect {
        match self {
            Self::Depth => Aspect::Depth,
            Self::Stencil => Aspect::Stencil,
            _ => Aspect::Color,
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Attachment {
    pub role: Role,
    pub image: Image,
    pub load: Load,
    pub store: Store,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Work {
    /// Blends a band over the area, under the depth and stencil tests.
    Draw { shade: u8, texture: Option<Image> },
    /// `vkCmdClearAttachments`, of the area or of a corner of it.
    Clear { role: Role, shade: Shade, is_whole: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Api {
    Dynamic,
    RenderPass,
    RenderPass2,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pass {
    pub api: Api,
    /// In the order of their roles, which is that of a finding's slots.
    pub attachments: Vec<Attachment>,
    pub area: Area,
    pub layers: Layers,
    pub is_srgb: bool,
    pub is_depth_read_only: bool,
    pub is_by_region: bool,
    pub work: Vec<Work>,
}

impl Pass {
    pub fn get(&self, role: Role) -> Option<&Attachment> {
        self.attachments.iter().find(|one| one.role == role)
    }

    pub fn textures(&self) -> Vec<Image> {
        let mut textures = Vec::new();
        for work in &self.work {
            if let Work::Draw { texture: Some(image), .. } = *work
                && !textures.contains(&image)
            {
                textures.push(image);
            }
        }
        textures
    }

    pub fn can_write(&self, role: Role) -> bool {
        role.aspect() == Aspect::Color || !self.is_depth_read_only
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Transfer {
    pub from: Image,
    pub to: Image,
    pub layers: Layers,
    pub area: Area,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Action {
    Pass(Pass),
    Clear {
        image: Image,
        layers: Layers,
        shade: Shade,
    },
    Resolve(Transfer),
    Copy(Transfer),
    /// Adds pixels to the program's output.
    Download {
        image: Image,
        layers: Layers,
    },
    /// A transition from `UNDEFINED`.
    Discard(Image),
    Submit {
        waits: bool,
    },
    Nothing,
}

/// One execution of a place.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub place: usize,
    pub action: Action,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    pub seed: u64,
    pub calls: Vec<Call>,
    /// Images are in the general layout throughout, and not in the best one for each use.
    pub is_general: bool,
    /// The two single-sampled colour images share their memory, and so their contents.
    pub has_alias: bool,
    pub transient: Vec<Kind>,
}

/// A number as a word, since digits do not tell places apart.
pub fn word(number: u64) -> String {
    number.to_string().bytes().map(|digit| char::from(digit - b'0' + b'a')).collect()
}
