//! The commands that a pass may not hold, and that use images only through descriptors.
//!
//! All that the analysis needs to know is that one lies between two passes, which then stay apart.

use std::ffi::c_void;

use ash::vk::{self, Buffer, DeviceAddress, DeviceSize};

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
    by_pointers(count: u32, infos: *const c_void);
    by_object(object: u64, info: *const c_void);
    decompress_indirect(commands: DeviceAddress, count: DeviceAddress, stride: u32);
    decompress_indirect_count(method: u64, commands: DeviceAddress, count: DeviceAddress, most: u32, stride: u32);
    update_pipeline_buffer(bind_point: vk::PipelineBindPoint, pipeline: vk::Pipeline);
    preprocess_generated(info: *const c_void, state: vk::CommandBuffer);
    bind_invocation_mask(view: vk::ImageView, layout: vk::ImageLayout);
    set_stack_size(bytes: u32);
    build_structures(count: u32, infos: *const c_void, ranges: *const c_void);
    build_structures_indirect(count: u32, infos: *const c_void, ranges: *const DeviceAddress, strides: *const u32, most: *const c_void);
    build_structure_nv(
        info: *const vk::AccelerationStructureInfoNV<'_>, instances: Buffer, offset: DeviceSize, is_update: vk::Bool32,
        to: vk::AccelerationStructureNV, from: vk::AccelerationStructureNV, scratch: Buffer, scratch_offset: DeviceSize
    );
    copy_structure_nv(to: vk::AccelerationStructureNV, from: vk::AccelerationStructureNV, mode: vk::CopyAccelerationStructureModeKHR);
    query_properties(count: u32, objects: *const u64, kind: vk::QueryType, pool: vk::QueryPool, first: u32);
    trace_rays(generation: ShaderTable, miss: ShaderTable, hit: ShaderTable, callable: ShaderTable, x: u32, y: u32, z: u32);
    trace_rays_indirect(generation: ShaderTable, miss: ShaderTable, hit: ShaderTable, callable: ShaderTable, size: DeviceAddress);
    trace_rays_indirect2(arguments: DeviceAddress);
    trace_rays_nv(
        generation: Buffer, generation_offset: DeviceSize, miss: Buffer, miss_offset: DeviceSize, miss_stride: DeviceSize,
        hit: Buffer, hit_offset: DeviceSize, hit_stride: DeviceSize,
        callable: Buffer, callable_offset: DeviceSize, callable_stride: DeviceSize, x: u32, y: u32, z: u32
    );
}

type ShaderTable = *const vk::StridedDeviceAddressRegionKHR;
