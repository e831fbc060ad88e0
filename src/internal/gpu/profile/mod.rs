//! GPU profiles: JSON documents over the rules in [`crate::internal::gpu::tiling`].

mod builtin;
mod document;
mod fields;
mod identity;
mod load;
mod parse;

use std::fmt;

pub use builtin::builtin_names;
pub use identity::{DEVICE_TYPES, Identity};
pub use load::MAX_EXTENDS_DEPTH;
pub use parse::MODEL_FIELDS;

use crate::internal::{
    geometry::{Extent, Offset},
    gpu::{merging::MergeRule, recorded::Recorded, tiling::TileRule, workgroup::WorkgroupRule},
};

/// The newest profile format that this release reads.
pub const FORMAT_VERSION: u32 = 1;

/// The profile that answers when none is named, or the named one cannot be used.
pub const GENERIC: &str = "generic";

/// How a GPU answers the two granularity queries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Granularity {
    /// The same for every pass.
    Fixed(Extent),
    /// The largest tile of any subpass; on VideoCore, the smallest.
    Tile,
}

/// All that is known of one GPU. `docs/profiles.md` describes each field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    /// The name that it gives, or else that of its file.
    pub name: String,
    /// One line for people.
    pub description: String,
    /// The grid that render areas should lie on.
    pub granularity: Granularity,
    /// How the tile's size follows from the attachments.
    pub tile: TileRule,
    /// The corner of the first tile.
    pub origin: Offset,
    /// The pixels that a tile has beyond each edge.
    pub apron: Extent,
    /// When subpasses run as one.
    pub merging: MergeRule,
    /// How large a subpass shading workgroup may be.
    pub workgroup: WorkgroupRule,
    /// A clause that says what a misaligned render area costs.
    pub misaligned_cost: String,
    /// Where the numbers come from, by field.
    pub sources: Vec<(String, String)>,
    /// The fields whose numbers are invented.
    pub synthetic: Vec<String>,
    /// Who the GPU says it is.
    pub identity: Option<Identity>,
    /// The rule of passes whose stores take a slow path, which reserves part of the tile memory.
    pub reduced_tile: Option<TileRule>,
    /// A real device's own answers, which take precedence over the rules.
    pub recorded: Recorded,
    /// Warnings about values that may not have been read as their author meant.
    pub warnings: Vec<String>,
    /// A stand-alone document that says the same, with all that it inherits.
    pub json: serde_json::Value,
}

/// Why a profile cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct ProfileError {
    /// The profile that holds the mistake.
    pub file: Option<String>,
    /// The line in that file.
    pub line: Option<usize>,
    /// The path of the field, such as `tile.rule`.
    pub field: Option<String>,
    /// What is wrong, as a clause.
    pub cause: String,
}

impl fmt::Display for ProfileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "profile {file}:{line}: ")?,
            (Some(file), None) => write!(f, "profile {file}: ")?,
            (None, _) => {}
        }
        if let Some(field) = &self.field {
            write!(f, "field {}: ", crate::internal::text::printable(field))?;
        }
        f.write_str(&self.cause)
    }
}

#[cfg(test)]
mod tests;
