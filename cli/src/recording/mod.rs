//! Making a profile of a real device: what it is asked, which rules fit, and the file.

pub mod agreement;
pub mod entries;
pub mod file;
pub mod fit;
pub mod from_findings;
pub mod observations;
pub mod targets;
