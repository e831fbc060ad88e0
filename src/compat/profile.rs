use std::{path::Path, sync::Arc};

use serde_json::Value;

use super::operations::Operation;
pub use crate::internal::gpu::profile::{
    FORMAT_VERSION, GENERIC, Granularity, Identity, MAX_EXTENDS_DEPTH, MODEL_FIELDS, ProfileError,
    builtin_names,
};
use crate::internal::{
    geometry::{Extent, Offset},
    gpu::{merging::MergeRule, profile as live, tiling::TileRule, workgroup::WorkgroupRule},
    pass::operations,
};

#[deprecated]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    pub name: String,
    pub description: String,
    pub granularity: Granularity,
    pub tile: TileRule,
    pub origin: Offset,
    pub apron: Extent,
    pub merging: MergeRule,
    pub workgroup: WorkgroupRule,
    pub misaligned_cost: String,
    pub sources: Vec<(String, String)>,
    pub synthetic: Vec<String>,
}

/// Moves the fields that both have from one kind of profile to the other.
macro_rules! convert {
    ($from:expr => $($to:ident)::+ { $($rest:tt)* }) => {{
        let from = $from;
        $($to)::+ {
            name: from.name, description: from.description, granularity: from.granularity,
            tile: from.tile, origin: from.origin, apron: from.apron, merging: from.merging,
            workgroup: from.workgroup, misaligned_cost: from.misaligned_cost,
            sources: from.sources, synthetic: from.synthetic, $($rest)*
        }
    }};
}

impl Profile {
    pub fn generic() -> Arc<Self> {
        Model::generic().profile
    }

    pub(super) fn live(&self) -> live::Profile {
        convert!(self.clone() => live::Profile {
            identity: None, reduced_tile: None, warnings: Vec::new(), json: Value::Null,
            recorded: Default::default(),
        })
    }
}

#[deprecated]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Model {
    pub profile: Arc<Profile>,
    pub identity: Option<Identity>,
    pub reduced_tile: Option<TileRule>,
    pub doubts: Vec<String>,
}

impl Model {
    pub(super) fn of(profile: live::Profile) -> Self {
        Self {
            identity: profile.identity.clone(),
            reduced_tile: profile.reduced_tile.clone(),
            doubts: profile.warnings.clone(),
            profile: Resolved::of(profile).profile.into(),
        }
    }

    pub fn load(reference: &str, folders: &[&Path]) -> Result<Self, ProfileError> {
        live::Profile::load(reference, folders).map(Self::of)
    }

    pub fn generic() -> Self {
        Self::of(live::Profile::generic())
    }

    pub fn of_device(vendor_id: u32, device_id: u32, device_name: &str) -> Option<Self> {
        live::Profile::of_device(vendor_id, device_id, device_name).map(Self::of)
    }
}

#[deprecated]
#[derive(Clone, Debug)]
pub struct Resolved {
    pub profile: Profile,
    pub json: Value,
}

impl Resolved {
    fn of(profile: live::Profile) -> Self {
        Self { json: profile.json.clone(), profile: convert!(profile => Profile {}) }
    }

    pub fn load(reference: &str, folders: &[&Path]) -> Result<Self, ProfileError> {
        live::Profile::load(reference, folders).map(Self::of)
    }

    pub fn builtin(name: &str) -> Result<Self, ProfileError> {
        Self::load(name, &[])
    }

    pub fn from_text(name: &str, source: &str) -> Result<Self, ProfileError> {
        live::Profile::from_text(name, source).map(Self::of)
    }
}

#[deprecated]
pub fn stores_slowly(operation: &Operation) -> bool {
    operations::stores_slowly(&operation.live())
}
