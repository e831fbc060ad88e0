//! What poison did, and why it left some operations alone.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::FindingId;

/// A device's `DONT_CARE` operations so far, counted as they are recorded.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PoisonCounts {
    /// Tells a run's devices apart.
    pub finding: FindingId,
    /// Those whose contents were painted over.
    pub poisoned: u64,
    /// Those that were left alone, since that might not have been safe.
    pub skipped: u64,
    /// How many were skipped for each reason. Earlier releases gave none.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub reasons: BTreeMap<SkipReason, u64>,
}

impl PoisonCounts {
    /// Takes the higher of each count, since threads write their lines in any order.
    pub(super) fn raise(&mut self, new: Self) {
        self.poisoned = self.poisoned.max(new.poisoned);
        self.skipped = self.skipped.max(new.skipped);
        for (reason, count) in new.reasons {
            let known = self.reasons.entry(reason).or_default();
            *known = count.max(*known);
        }
    }
}

macro_rules! skip_reasons {
    ($($(#[$attribute:meta])* $variant:ident $clause:literal,)*) => {
        /// Why poison left a `DONT_CARE` operation alone.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum SkipReason { $(#[doc = $clause] $(#[$attribute])* $variant),* }

        impl SkipReason {
            /// Every reason, each at the index of its own number.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The words that follow "because".
            pub const fn clause(self) -> &'static str {
                match self { $(Self::$variant => $clause),* }
            }
        }
    };
}

skip_reasons! {
    ReadOnly "the attachment is in a read-only layout, where it may not be cleared",
    NotDrawnTo "the pass uses the attachment without drawing to it, as an input attachment for example",
    MayAlias "the attachment has the MAY_ALIAS flag",
    StencilLayout "the stencil has a final layout of its own",
    SharedLayout "the image is left in a layout in which something else may be reading it",
    SampleLocations "a change of the depth image's layout may need custom sample locations",
    Extension "the pass has an extension's structure or flag that poison does not support",
    ViewMask "the view mask has gaps",
    ExtraLayers "a view of the render pass has more layers than the pass draws",
    Volume "the pass draws to a 3D image",
    UnknownView "the layer does not know a view's format or image",
    DriverRefused "the driver could not create a render pass or framebuffer for poison",
    #[serde(other)] Other "of a reason that the findings do not give, or that is newer than this Tilewise",
}
