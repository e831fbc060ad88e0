//! Making a profile of a real device: what it is asked, which rules fit, and the file.

mod agreement;
mod entries;
mod file;
mod fit;
pub mod from_findings;
mod observations;
pub mod protocol;
pub mod sweep;
pub mod targets;

pub use agreement::{Agreement, Difference};
pub use entries::common_answer;
pub use file::profile_text;
pub use fit::Fit;
pub use observations::{DeviceAnswer, DeviceRecording, Query, Question};
