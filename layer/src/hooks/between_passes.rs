//! The commands that a pass may not hold, and that use images only through descriptors.
//!
//! All that the analysis needs to know is that one lies between two passes, which then stay apart.

use std::ffi::c_void;

use ash::vk::{self, Buffer, DeviceSize};

use super::{call::hook, in_pass::recorded_by};
use crate::watch::Recorder;

recorded_by! { Recorder::record_work:
    reset_queries(pool: vk::QueryPool, first: u32, count: u32);
    change_event(event: vk::Event, stages: vk::PipelineStageFlags);
    copy_buffer(from: Buffer, to: Buffer, count: u32, regions: *const vk::BufferCopy);
    copy_buffer2(info: *const vk::CopyBufferInfo2<'_>);
    fill_buffer(to: Buffer, offset: DeviceSize, size: DeviceSize, word: u32);
    update_buffer(to: Buffer, offset: DeviceSize, size: DeviceSize, data: *const c_void);
    copy_query_results(pool: vk::QueryPool, first: u32, count: u32, to: Buffer, offset: DeviceSize, stride: DeviceSize, flags: vk::QueryResultFlags);
    by_pointer(info: *const c_void);
    fill_memory(to: *const c_void, flags: u32, word: u32);
    update_memory(to: *const c_void, flags: u32, size: DeviceSize, data: *const c_void);
    copy_memory_indirect(from: vk::DeviceAddress, count: u32, stride: u32);
    copy_query_results_to_memory(pool: vk::QueryPool, first: u32, count: u32, to: *const c_void, to_flags: u32, flags: vk::QueryResultFlags);
    dispatch(x: u32, y: u32, z: u32);
    dispatch_base(first_x: u32, first_y: u32, first_z: u32, x: u32, y: u32, z: u32);
    dispatch_indirect(from: Buffer, offset: DeviceSize);
}
