//! The bytes that attachments move between tile memory and main memory, and which are waste.
//!
//! A command buffer is a [`Recording`] of plain events. An [`Analysis`] replays each one that is
//! submitted against what it knows of the images, and gives [`Update`] of what it has proved.

mod advice;
mod analysis;
mod contents;
mod crossings;
mod events;
mod fixes;
mod frames;
mod images;
mod recording;
mod replay;
mod schedule;
mod tallies;
mod waste;

pub use analysis::{Analysis, Update};
pub use crossings::{Crossing, crossings};
pub use events::{Event, Image, ImageKey, Part, Pass, Queue, Region, StepId, StepSlot, Use};
pub use frames::{FrameUpdate, StepUpdate};
pub use recording::{AttachmentClear, Recording};
pub use schedule::{Operation, Point, SemaphoreKey, SemaphoreType};
pub use tallies::WasteUpdate;
pub use waste::{Finding, Form, StepEdit, Waste};

#[cfg(test)]
mod tests;
