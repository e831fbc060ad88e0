//! What a finding about draws adds to its cause.

use serde::{Deserialize, Serialize};

use super::FindingId;
use crate::internal::geometry::Rect;

/// The first occurrence of a `draw-outside-area` or a `forgotten-load`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct DrawFault {
    /// The render area.
    pub area: Rect,
    /// What the draw or the clear reaches, or the lost pixels that were read.
    pub pixels: Vec<Rect>,
    /// False if the draw's geometry may still stay inside the area.
    pub is_certain: bool,
    /// The `place` that presented or copied the lost pixels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub read_at: Option<FindingId>,
    /// The `place` of each other pass that threw them away again before that.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lost_again_at: Vec<FindingId>,
}
