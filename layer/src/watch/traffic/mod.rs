//! Turning what a program does into the events of [`tilewise_core::internal::traffic`].

pub mod barriers;
pub mod draws;
mod forgotten;
mod image_steps;
pub mod images;
mod pass_steps;
pub mod passes;
pub mod queues;
mod regions;
pub mod secondaries;
pub mod transfers;
pub mod updates;
