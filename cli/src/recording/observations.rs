//! What a device was seen to answer.

use std::fmt;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use tilewise_core::internal::{
    findings::Driver,
    geometry::Extent,
    gpu::recorded::{Entry, Feedback, Size, Surfaces, Target, Tiles},
    pass::Surface,
    text::listed,
};

/// The five queries, and merge feedback.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Query {
    Granularity,
    DynamicRenderingGranularity,
    Tiles,
    DynamicRenderingTile,
    Merging,
    Workgroup,
}

impl Query {
    pub const ALL: [Self; 6] = [
        Self::Granularity,
        Self::DynamicRenderingGranularity,
        Self::Tiles,
        Self::DynamicRenderingTile,
        Self::Merging,
        Self::Workgroup,
    ];

    /// The field of a profile that has its rule.
    pub fn field(self) -> &'static str {
        match self {
            Self::Granularity | Self::DynamicRenderingGranularity => "granularity",
            Self::Tiles | Self::DynamicRenderingTile => "tile",
            Self::Merging => "merging",
            Self::Workgroup => "workgroup",
        }
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Granularity => "granularity",
            Self::DynamicRenderingGranularity => "dynamic granularity",
            Self::Tiles => "tiles",
            Self::DynamicRenderingTile => "dynamic tile",
            Self::Merging => "merging",
            Self::Workgroup => "workgroup",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum DeviceAnswer {
    Granularity(Extent),
    Tiles(Tiles),
    Merging(Vec<Feedback>),
    Workgroup(Extent),
}

impl DeviceAnswer {
    pub fn sizes(&self) -> Vec<Extent> {
        match self {
            Self::Granularity(size) | Self::Workgroup(size) => vec![*size],
            Self::Tiles(Tiles(tiles)) => tiles.iter().map(|tile| tile.size).collect(),
            Self::Merging(_) => Vec::new(),
        }
    }
}

impl fmt::Display for DeviceAnswer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Granularity(size) | Self::Workgroup(size) => size.fmt(f),
            Self::Tiles(tiles) if tiles.0.is_empty() => f.write_str("no tile"),
            Self::Tiles(tiles) => tiles.fmt(f),
            Self::Merging(all) => {
                write!(f, "indices {}", listed(all.iter().map(|one| one.post_merge_index)))
            }
        }
    }
}

/// One thing to ask a device.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Question {
    pub query: Query,
    pub target: Target,
    /// For tiles only.
    pub surface: Option<Surface>,
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}", self.query, self.target)?;
        self.surface.map_or(Ok(()), |surface| write!(f, " at {}", Surfaces::from(surface)))
    }
}

pub type Observation<'a> = (&'a Question, &'a DeviceAnswer);

/// All that is known of one device.
pub struct DeviceRecording {
    pub driver: Driver,
    /// How it was recorded, such as "on the device". It never names the user's files or programs.
    pub method: String,
    answers: IndexMap<Question, DeviceAnswer>,
    /// The questions that got a second, different answer. The first is kept.
    pub contradicted: Vec<Question>,
}

impl DeviceRecording {
    pub fn new(driver: Driver, method: String) -> Self {
        Self { driver, method, answers: IndexMap::new(), contradicted: Vec::new() }
    }

    pub fn add(&mut self, question: Question, answer: DeviceAnswer) {
        let first = self.answers.entry(question.clone()).or_insert(answer.clone());
        if *first != answer && !self.contradicted.contains(&question) {
            self.contradicted.push(question);
        }
    }

    /// Adds the answers of one line of a findings file.
    pub fn add_entry(&mut self, entry: Entry) {
        let (is_flawed, Entry { target, answers }) = (entry.flaw().is_some(), entry);
        let (granularity, tiles) = match target.any() {
            any if any == target || is_flawed => return,
            Target::AnyRenderPass => (Query::Granularity, Query::Tiles),
            _ => (Query::DynamicRenderingGranularity, Query::DynamicRenderingTile),
        };
        let mut add = |query, surface, answer| {
            self.add(Question { query, target: target.clone(), surface }, answer);
        };
        if let Some(Size(size)) = answers.granularity {
            add(granularity, None, DeviceAnswer::Granularity(size));
        }
        for (surfaces, answer) in answers.tiles {
            if let Surfaces::One { layers, width, height } = surfaces {
                let surface = Surface { size: Extent::new(width, height), layers };
                add(tiles, Some(surface), DeviceAnswer::Tiles(answer));
            }
        }
        if !answers.merging.is_empty() {
            add(Query::Merging, None, DeviceAnswer::Merging(answers.merging));
        }
        if let Some(Size(size)) = answers.workgroup {
            add(Query::Workgroup, None, DeviceAnswer::Workgroup(size));
        }
    }

    /// In the order in which they were asked.
    pub fn all(&self) -> impl Iterator<Item = Observation<'_>> + Clone {
        self.answers.iter()
    }

    pub fn of(&self, query: Query) -> impl Iterator<Item = Observation<'_>> + Clone {
        self.all().filter(move |(question, _)| question.query == query)
    }

    /// The answers that the rule in this field of a profile has to predict.
    pub fn of_field<'a>(&'a self, field: &'a str) -> impl Iterator<Item = Observation<'a>> + Clone {
        self.all().filter(move |(question, _)| question.query.field() == field)
    }

    /// The answer that `query` gave for every target, if it did.
    pub fn only_answer(&self, query: Query) -> Option<&DeviceAnswer> {
        let mut answers = self.of(query).map(|(_, answer)| answer);
        // Feedback has an item for each subpass, so one pass's says nothing of another's.
        let first = answers.next().filter(|_| query != Query::Merging)?;
        answers.all(|answer| answer == first).then_some(first)
    }
}
