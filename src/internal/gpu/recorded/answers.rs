//! What a device answered for one kind of target, and the text of each answer.

use std::{collections::BTreeMap, fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::target::{Rendering, Target, number};
use crate::internal::{
    geometry::{Extent, Offset},
    gpu::{
        merging::{MergeStatus, Merging},
        tiling::Tile,
    },
    pass::Surface,
    text::{keyword, quoted},
};

/// One line of a profile's `recorded`, and of the findings.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// What was asked about.
    pub target: Target,
    /// What the device said.
    #[serde(flatten)]
    pub answers: Answers,
}

impl Entry {
    /// The reason why no valid program could have got these answers, if there is one.
    pub fn flaw(&self) -> Option<&'static str> {
        let Answers { granularity, merging, workgroup, .. } = &self.answers;
        self.target.flaw().or(match &self.target {
            Target::RenderPass(pass) if ![0, pass.subpasses.len()].contains(&merging.len()) => {
                Some("its merging does not have one item for each subpass")
            }
            Target::Rendering(_) | Target::AnyRendering
                if workgroup.is_some() || !merging.is_empty() =>
            {
                Some("dynamic rendering has no workgroup and no merging")
            }
            Target::Rendering(own)
                if granularity.is_some()
                    && **own != Rendering::of_formats(&own.outputs, own.views) =>
            {
                Some("the dynamic granularity query has no samples and no resolves")
            }
            _ => None,
        })
    }
}

/// A device's answers for one kind of target. A query that was not asked has no answer here.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Answers {
    /// The answer of either granularity query.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub granularity: Option<Size>,
    /// The answers of either tile query.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub tiles: BTreeMap<Surfaces, Tiles>,
    /// One for each subpass.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub merging: Vec<Feedback>,
    /// The largest subpass shading workgroup.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub workgroup: Option<Size>,
}

impl Answers {
    /// The tiles that were recorded for exactly this surface, or else for any size.
    pub fn tiles_on(&self, surface: Surface) -> Option<&[Tile]> {
        let wider = [Surfaces::AnySize { layers: surface.layers }, Surfaces::Any];
        let found = [surface.into()].iter().chain(&wider).find_map(|key| self.tiles.get(key));
        found.map(|Tiles(tiles)| &tiles[..])
    }

    /// Takes from `other` the answers that it lacks.
    pub fn fill_from(&mut self, other: &Self) {
        self.granularity = self.granularity.or(other.granularity);
        self.workgroup = self.workgroup.or(other.workgroup);
        if self.merging.is_empty() {
            self.merging.clone_from(&other.merging);
        }
        for (surfaces, tiles) in &other.tiles {
            self.tiles.entry(*surfaces).or_insert_with(|| tiles.clone());
        }
    }

    /// The merging that the feedback describes, if it is for this number of subpasses.
    pub fn merging_of(&self, subpasses: usize) -> Option<Merging> {
        let mut merging = Merging::default();
        let mut previous_index = None;
        for feedback in &self.merging {
            let is_merged = previous_index == Some(feedback.post_merge_index);
            previous_index = Some(feedback.post_merge_index);
            let status = MergeStatus::from_raw(feedback.status);
            let reason = match status {
                _ if is_merged => "merged with the previous subpass",
                MergeStatus::Disallowed => "the application set disallowMerging",
                MergeStatus::Dependencies => {
                    "the recorded device does not merge it because of a dependency"
                }
                _ => "the recorded device does not merge it",
            };
            merging.push(is_merged, status, reason);
        }
        (self.merging.len() == subpasses).then_some(merging)
    }
}

/// A `VkRenderPassSubpassFeedbackInfoEXT`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Feedback {
    /// A `VkSubpassMergeStatusEXT`, which may be one that no rule gives.
    pub status: i32,
    /// The merged subpass that it is in.
    pub post_merge_index: u32,
    /// The driver's own words.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub description: String,
}

/// A size that a driver gave, written `WxH`. Unlike in a user's sizes, a side may be 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Size(pub Extent);

/// The sizes and layer counts that a recorded answer of a tile query applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Surfaces {
    /// `1920x1080`, or `1920x1080x2` with two layers.
    One { layers: u32, width: u32, height: u32 },
    /// `any_size`, or `any_size_x2`.
    AnySize { layers: u32 },
    /// `any`.
    Any,
}

impl From<Surface> for Surfaces {
    fn from(Surface { size: Extent { width, height }, layers }: Surface) -> Self {
        Self::One { layers, width, height }
    }
}

/// One for each merged subpass, as in `96x64; 32x32x2 apron 1x1 origin -4,-4`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tiles(pub Vec<Tile>);

/// A size, and its third side unless that is 1.
fn write_sides(f: &mut fmt::Formatter<'_>, size: Extent, third: u32) -> fmt::Result {
    if third == 1 { write!(f, "{size}") } else { write!(f, "{size}x{third}") }
}

fn read_sides(text: &str) -> Result<(Extent, u32), String> {
    let sides: Result<Vec<u32>, _> = text.split(['x', 'X', '×']).map(number).collect();
    match sides.as_deref() {
        Ok(&[width, height]) => Ok((Extent::new(width, height), 1)),
        Ok(&[width, height, third]) => Ok((Extent::new(width, height), third)),
        _ => Err(format!("{} is not a size, such as 32x32", quoted(text.trim()))),
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match read_sides(text)? {
            (size, 1) => Ok(Self(size)),
            _ => Err(format!("{} has three sides, not two", quoted(text.trim()))),
        }
    }
}

impl fmt::Display for Surfaces {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::One { layers, width, height } => {
                write_sides(f, Extent::new(width, height), layers)
            }
            Self::AnySize { layers: 1 } => f.write_str("any_size"),
            Self::AnySize { layers } => write!(f, "any_size_x{layers}"),
            Self::Any => f.write_str("any"),
        }
    }
}

impl FromStr for Surfaces {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match keyword(text).as_str() {
            "any" => Ok(Self::Any),
            "any_size" => Ok(Self::AnySize { layers: 1 }),
            text => match text.strip_prefix("any_size_x") {
                Some(layers) => number(layers).map(|layers| Self::AnySize { layers }),
                None => read_sides(text).map(|(size, layers)| Surface { size, layers }.into()),
            },
        }
    }
}

impl fmt::Display for Tiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, &Tile { size, depth, apron, origin }) in self.0.iter().enumerate() {
            f.write_str(if position == 0 { "" } else { "; " })?;
            write_sides(f, size, depth)?;
            if apron != Extent::default() {
                write!(f, " apron {apron}")?;
            }
            if origin != Offset::default() {
                write!(f, " origin {},{}", origin.x, origin.y)?;
            }
        }
        Ok(())
    }
}

fn read_tile(text: &str) -> Result<Tile, String> {
    let (text, origin) = text.split_once("origin").unwrap_or((text, "0,0"));
    let (text, apron) = text.split_once("apron").unwrap_or((text, "0x0"));
    let ((size, depth), Size(apron)) = (read_sides(text)?, apron.parse()?);
    let (x, y) = origin.split_once(',').ok_or("an origin is two numbers, such as -4,-4")?;
    Ok(Tile { size, depth, apron, origin: Offset { x: number(x)?, y: number(y)? } })
}

impl FromStr for Tiles {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase();
        let tiles = text.split(';').filter(|tile| !tile.trim().is_empty());
        tiles.map(read_tile).collect::<Result<_, _>>().map(Self)
    }
}

macro_rules! stored_as_text {
    ($($type:ty),*) => {$(
        impl Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                String::deserialize(source)?.parse().map_err(serde::de::Error::custom)
            }
        }
    )*};
}

stored_as_text!(Target, Size, Surfaces, Tiles);
