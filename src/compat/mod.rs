//! What earlier releases made public, under its released paths. Live code never names it.
//!
//! An item that has not changed is the live one, exported again. One that has keeps its released
//! shape here, and is converted at the door. Its comments are those of the live item.

#![allow(deprecated, missing_docs)]

pub mod findings;
pub mod gpu;
pub mod message;
mod misaligned;
pub mod operations;
pub mod profile;
pub mod settings;
#[cfg(test)]
mod tests;
pub mod traffic;
mod waste;

pub use crate::internal::{LAYER_DESCRIPTION, LAYER_NAME, VERSION};

pub mod alignment {
    use crate::internal::pass::alignment::StoredBytes;
    pub use crate::internal::pass::alignment::{Alignment, Bounds, Edge};

    impl Alignment {
        #[deprecated]
        pub fn cost_in_bytes(&self, [not_loaded, loaded]: [u64; 2]) -> u64 {
            self.cost(StoredBytes { not_loaded, loaded })
        }
    }
}

pub mod format {
    pub use crate::internal::pass::format::{ColorLayout, Format, Numeric, UnknownFormat};
}

pub mod geometry {
    pub use crate::internal::geometry::{Extent, GeometryError, MAX_SIDE, Offset, Rect};
}

pub mod manifest {
    pub use crate::internal::launch::manifest::{
        API_VERSION, DISABLE_VARIABLE, ENABLE_VARIABLE, IMPLEMENTATION_VERSION,
        LAYER_SETTINGS_EXTENSION, LIBRARY_FILE_NAME, MANIFEST_FILE_NAME, ManifestKind,
        RECORD_TRAFFIC_VARIABLE, SWITCH_NAME, for_32_bit_programs, manifest, old_loader_manifests,
    };
}

pub mod merging {
    pub use crate::internal::gpu::merging::{
        Condition, MergeRule, MergeStatus, Merging, SubpassFate,
    };
}

pub mod os {
    pub use crate::internal::os::{
        Environment, MAX_FILE_BYTES, ReadError, SETTINGS_FILE_NAME, SettingsFile, build_stamp,
        open_regular, printable_path, read_text,
    };
    #[cfg(windows)]
    pub use crate::internal::os::{VULKAN_KEY, is_elevated, registered_files};
}

pub mod pass {
    pub use crate::internal::pass::{
        Attachment, AttachmentIndex, Dependency, Outputs, Pass, PerAttachment, Role, Samples,
        Subpass, Surface, ViewMask,
    };
}

pub mod text {
    pub use crate::internal::text::{
        closing_quotes, counted, decode, keyword, listed, nearest, nearest_hint, printable, quoted,
        unquoted,
    };
}

pub mod tiling {
    pub use crate::internal::gpu::tiling::{
        Apple, Budget, Gmem, Mali, PixelBudget, TilePlan, TileRule, VideoCore,
    };
}

pub mod workgroup {
    pub use crate::internal::gpu::workgroup::{SMALLEST_SIDE, WorkgroupRule};
}

/// Makes a structure from its default, with these fields set.
#[macro_export]
#[deprecated]
macro_rules! filled {
    ($type:ty { $($field:ident $(: $value:expr)?),* $(,)? }) => {{
        let mut filled = <$type>::default();
        $(filled.$field = $crate::filled!(@value $field $($value)?);)*
        filled
    }};
    (@value $field:ident $value:expr) => { $value };
    (@value $field:ident) => { $field };
}
