//! Turning what a program does into the events of [`tilewise_core::internal::traffic`].

pub mod commands;
pub mod images;
pub mod passes;
pub mod queues;
pub mod updates;
