//! The commands that show what a pass does between its begin and its end.

use std::ffi::c_void;

use ash::vk::{self, Buffer, DeviceAddress, DeviceSize};
use tilewise_core::internal::traffic::Recording;

use super::call::hook;
use crate::{
    passes::understanding::of_pass_chain,
    watch::{self, Recorder, traffic::draws},
};

/// Defines commands of which it only matters that they happen. Each calls `$record` with its recorder.
macro_rules! recorded_by {
    ($record:path: $($name:ident($($parameter:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        hook!(
            pub fn $name((device, call): vk::CommandBuffer, $($parameter: $type,)*) $(-> $result)? {
                $record(call.recorder(device));
            }
        );
    )*};
}
pub(super) use recorded_by;

/// Defines draws that have nothing to draw if one of the listed parameters is 0.
macro_rules! direct_draws {
    ($($name:ident($($parameter:ident: $type:ty),*) => $($count:ident)+;)*) => {$(
        hook!(
            pub fn $name((device, call): vk::CommandBuffer, $($parameter: $type,)*) {
                draws::draw_with(call.recorder(device), Some($($count > 0)&&+));
            }
        );
    )*};
}

direct_draws! {
    draw(vertices: u32, instances: u32, first_vertex: u32, first_instance: u32) => vertices instances;
    draw_indexed(indices: u32, instances: u32, first_index: u32, offset: i32, first_instance: u32) => indices instances;
    draw_mesh_tasks(x: u32, y: u32, z: u32) => x y z;
    draw_mesh_tasks_nv(count: u32, first: u32) => count;
}

recorded_by! { draws::draw:
    draw_indirect(buffer: Buffer, offset: DeviceSize, count: u32, stride: u32);
    draw_indirect_count(buffer: Buffer, offset: DeviceSize, counts: Buffer, at: DeviceSize, most: u32, stride: u32);
    draw_byte_count(instances: u32, first: u32, counts: Buffer, at: DeviceSize, offset: u32, stride: u32);
    draw_multi(count: u32, draws: *const vk::MultiDrawInfoEXT, instances: u32, first: u32, stride: u32);
    draw_multi_indexed(count: u32, draws: *const vk::MultiDrawIndexedInfoEXT, instances: u32, first: u32, stride: u32, offset: *const i32);
    draw_by_address(info: *const c_void);
    draw_byte_count_by_address(instances: u32, first: u32, counter: *const c_void, offset: u32, stride: u32);
    draw_cluster_indirect(buffer: Buffer, offset: DeviceSize);
}

recorded_by! { watch::draws::next_subpass:
    next_subpass(contents: vk::SubpassContents);
}

recorded_by! { Recorder::record_opaque_command:
    opaque();
    opaque_by_pointer(info: *const c_void);
    initialize_graph(graph: vk::Pipeline, scratch: DeviceAddress, size: DeviceSize);
    dispatch_graph(scratch: DeviceAddress, size: DeviceSize, counts: *const c_void);
    dispatch_graph_indirect(scratch: DeviceAddress, size: DeviceSize, counts: DeviceAddress);
    use_session(session: u64);
    end_sample(session: u64, sample: u32);
    mark_performance(info: *const c_void) -> vk::Result;
    change_session(session: u64) -> vk::Result;
    begin_sample(session: u64, info: *const c_void, sample: *mut u32) -> vk::Result;
}

/// Defines commands that each make their own change to the recording.
macro_rules! notes {
    ($($name:ident($($parameter:ident: $type:ty),*) => $note:expr;)*) => {$(
        hook!(
            pub fn $name((device, call): vk::CommandBuffer, $($parameter: $type,)*) {
                call.recorder(device).record($note);
            }
        );
    )*};
}

notes! {
    begin_query(pool: vk::QueryPool, query: u32, flags: vk::QueryControlFlags) => |recording| recording.query(true);
    begin_indexed_query(pool: vk::QueryPool, query: u32, flags: vk::QueryControlFlags, index: u32) => |recording| recording.query(true);
    end_query(pool: vk::QueryPool, query: u32) => |recording| recording.query(false);
    end_indexed_query(pool: vk::QueryPool, query: u32, index: u32) => |recording| recording.query(false);
    begin_conditional(info: *const vk::ConditionalRenderingBeginInfoEXT<'_>) => |recording| recording.set_conditional(true);
    execute_generated(is_preprocessed: vk::Bool32, info: *const c_void) => Recording::draw_or_work;
    end_conditional() => |recording| recording.set_conditional(false);
    timestamp(stage: vk::PipelineStageFlags, pool: vk::QueryPool, query: u32) => Recording::timestamp;
    end_transform_feedback(first: u32, count: u32, counters: *const Buffer, offsets: *const DeviceSize) => Recording::write_result;
    end_transform_feedback2(first: u32, count: u32, counters: *const c_void) => Recording::write_result;
    write_marker(stage: vk::PipelineStageFlags, to: Buffer, offset: DeviceSize, marker: u32) => Recording::write_result;
    write_marker2(stage: vk::PipelineStageFlags2, to: Buffer, offset: DeviceSize, marker: u32) => Recording::write_result;
    write_marker_by_pointer(info: *const c_void) => Recording::write_result;
}

hook!(
    pub fn next_subpass2(
        (device, call): vk::CommandBuffer,
        #[input] begin: *const vk::SubpassBeginInfo<'_>,
        #[input] end: *const vk::SubpassEndInfo<'_>,
    ) {
        watch::draws::next_subpass(call.recorder(device));
        call.recorder(device)
            .limit_understanding(of_pass_chain(begin.chain()).max(of_pass_chain(end.chain())), []);
    }
);

hook!(
    pub fn clear_attachments(
        (device, call): vk::CommandBuffer,
        count: u32,
        #[inputs(count)] attachments: *const vk::ClearAttachment,
        rectangle_count: u32,
        #[inputs(rectangle_count)] rectangles: *const vk::ClearRect,
    ) {
        draws::clear_attachments(call.recorder(device), &attachments, &rectangles);
    }
);
