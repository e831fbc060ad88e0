//! The bytes that attachments move between tile memory and main memory, and which are waste.
//!
//! A command buffer is a [`Recording`] of plain events. An [`Analysis`] replays each one that is
//! submitted against what it knows of the images, and gives an [`Update`] for what it finds.
//!
//! `schedule` puts the queues' work in order, and `replay` applies each event to the `contents` of
//! the `images`. `fixes` decides what is waste, `forgotten` finds lost pixels that are read, and
//! `tallies` collects that for the layer.
//! `understanding` lists the parts of Vulkan that all this allows for.

mod advice;
mod analysis;
mod contents;
mod crossings;
mod events;
mod fixes;
mod footprint;
mod forgotten;
mod frames;
mod images;
mod recording;
mod replay;
mod schedule;
mod tallies;
pub mod understanding;
mod waste;

pub use advice::loop_fix;
pub use analysis::Analysis;
pub use crossings::{Crossing, crossings};
pub use events::{
    AttachmentAccess, Event, ImageArea, ImageInfo, ImageKey, PassEvent, Queue, Region, StepId,
    StepSlot,
};
pub use footprint::Footprint;
pub use forgotten::ForgottenLoad;
pub use frames::FrameSteps;
pub use recording::Recording;
pub use schedule::{Point, QueueOperation, SemaphoreKey, SemaphoreType};
pub use tallies::Update;
pub use understanding::Understanding;
pub use waste::{Finding, Form, Waste};

#[cfg(test)]
mod tests;
