//! The process that puts the sweep's questions to a driver.

pub mod choice;
pub mod device;
pub mod images;
pub mod render_pass;
