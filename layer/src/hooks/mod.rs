//! Every function that the loader calls, with a file for each area of Vulkan.
//!
//! A hook has the safety contract of the Vulkan command that it stands for: its arguments meet
//! that command's valid usage. The five queries are the exception, and assume nothing.

mod barriers;
mod begin_end;
mod between_passes;
mod call;
mod command_buffers;
mod debug;
mod descriptors;
mod device;
mod draw_state;
#[cfg(android)]
mod exports;
mod identity;
mod images;
mod in_pass;
mod instance;
mod lookup;
mod memory;
mod passes;
mod physical_device;
mod pre_instance;
mod queries;
mod queues;
mod semaphores;
mod shading;
mod table;
mod transfers;
mod waits;
mod when;

#[cfg(test)]
mod tests;
