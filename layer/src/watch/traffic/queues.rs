//! Submitting and presenting.
//!
//! Work is replayed before it goes down. Afterwards another thread could see it finish, and
//! destroy an image whose last read had not been noted.

use std::borrow::Cow;

use ash::vk::{self, Handle as _};
use tilewise_core::internal::{
    findings::Check,
    pass::PerAttachment,
    traffic::{
        Analysis, ImageKey, Point, Queue, QueueOperation, Recording, SemaphoreKey, SemaphoreType,
    },
};

use super::{
    transfers::{self, CopiedArea},
    updates,
};
use crate::{
    ffi::{
        handle,
        valid::{Chain, Valid},
    },
    state::Device,
    watch::Recorder,
};

fn key_of(device: &Device, image: vk::Image) -> Option<ImageKey> {
    device.objects.images.read(handle(image), |known| Some(known.tracked?.key))?
}

fn point(semaphore: vk::Semaphore, value: u64) -> Point {
    Point { semaphore: SemaphoreKey(semaphore.as_raw()), value }
}

/// A batch with only binary semaphores need not give values.
fn points<'a>(semaphores: &'a [vk::Semaphore], values: &'a [u64]) -> impl Iterator<Item = Point> {
    let values = values.iter().copied().chain(std::iter::repeat(0));
    semaphores.iter().zip(values).map(|(&semaphore, value)| point(semaphore, value))
}

fn waits_and_signals<'a>(
    waits: &'a [vk::Semaphore],
    signals: &'a [vk::Semaphore],
    chain: Chain<'a>,
) -> [impl Iterator<Item = Point>; 2] {
    let values = chain.find::<vk::TimelineSemaphoreSubmitInfo<'_>>();
    [
        points(waits, values.map_or(&[], |values| values.waits().get())),
        points(signals, values.map_or(&[], |values| values.signals().get())),
    ]
}

/// Enqueues the waits, what `work` gives, and then the signals.
fn enqueue(
    device: &Device,
    queue: vk::Queue,
    waits: impl Iterator<Item = Point>,
    work: impl FnOnce(&mut dyn FnMut(QueueOperation<'_>)),
    signals: impl Iterator<Item = Point>,
) {
    updates::give_up_if_too_late(device);
    updates::analyze_and_report(device, |analysis| {
        let mut add = |one: QueueOperation<'_>| analysis.enqueue(Queue(queue.as_raw()), one);
        waits.map(QueueOperation::Wait).for_each(&mut add);
        work(&mut add);
        signals.map(QueueOperation::Signal).for_each(add);
    });
}

fn replay(
    device: &Device,
    queue: vk::Queue,
    waits: impl Iterator<Item = Point>,
    buffers: impl Iterator<Item = vk::CommandBuffer>,
    signals: impl Iterator<Item = Point>,
    chain: Chain<'_>,
) {
    let boundary = chain.find::<vk::FrameBoundaryEXT<'_>>();
    let results: PerAttachment<_> = boundary
        .iter()
        .flat_map(|given| given.results().get())
        .filter_map(|&image| key_of(device, image))
        .collect();
    let mut are_all_known = true;
    let work = |add: &mut dyn FnMut(QueueOperation<'_>)| {
        add(QueueOperation::BeginBatch);
        for commands in buffers {
            let found = device.objects.command_buffers.read(handle(commands), |known| {
                add(QueueOperation::Execute(Cow::Borrowed(&known.recording)))
            });
            are_all_known &= found.is_some();
        }
        results.into_iter().for_each(|image| add(QueueOperation::Present(image)));
        if boundary.is_some_and(|given| given.flags.contains(vk::FrameBoundaryFlagsEXT::FRAME_END))
        {
            add(QueueOperation::EndFrame);
        }
    };
    enqueue(device, queue, waits, work, signals);
    if !are_all_known {
        device.give_up_on_object(Check::Traffic, "vkQueueSubmit");
    }
}

pub fn submit<'a>(device: &Device, queue: vk::Queue, batch: Valid<'a, vk::SubmitInfo<'a>>) {
    let [waits, signals] =
        waits_and_signals(batch.waits().get(), batch.signals().get(), batch.chain());
    replay(device, queue, waits, batch.commands().iter().copied(), signals, batch.chain());
}

pub fn submit2<'a>(device: &Device, queue: vk::Queue, batch: Valid<'a, vk::SubmitInfo2<'a>>) {
    if device.traffic.is_some() {
        let [waits, signals] = [batch.waits(), batch.signals()]
            .map(|given| given.get().iter().map(|one| point(one.semaphore, one.value)));
        let buffers = batch.commands().get().iter().map(|one| one.command_buffer);
        replay(device, queue, waits, buffers, signals, batch.chain());
    }
}

pub fn bind_sparse<'a>(
    device: &Device,
    queue: vk::Queue,
    batch: Valid<'a, vk::BindSparseInfo<'a>>,
) {
    let [waits, signals] =
        waits_and_signals(batch.waits().get(), batch.signals().get(), batch.chain());
    enqueue(device, queue, waits, |_| (), signals);
}

pub fn present<'a>(device: &Device, queue: vk::Queue, info: Valid<'a, vk::PresentInfoKHR<'a>>) {
    let shown =
        info.chains().get().iter().zip(info.indices().get()).filter_map(|(&swapchain, &index)| {
            let swapchains = &device.objects.swapchains;
            swapchains
                .read(handle(swapchain), |known| known.fetched.get(index as usize).copied())?
        });
    let (mut sources, mut keys) = (Recording::default(), PerAttachment::new());
    let recorder = Recorder {
        device,
        command: "vkQueuePresentKHR",
        commands: vk::CommandBuffer::null(),
        exclusive: None,
    };
    let layers = vk::ImageSubresourceLayers::default()
        .aspect_mask(vk::ImageAspectFlags::COLOR)
        .layer_count(u32::MAX);
    for image in shown {
        transfers::sources(recorder, image, [CopiedArea::somewhere_in(layers)].into_iter())
            .into_iter()
            .for_each(|event| sources.push(event));
        keys.extend(key_of(device, image));
    }
    let work = |add: &mut dyn FnMut(QueueOperation<'_>)| {
        add(QueueOperation::Execute(Cow::Borrowed(&sources)));
        keys.into_iter()
            .map(QueueOperation::Present)
            .chain([QueueOperation::EndFrame])
            .for_each(add)
    };
    enqueue(device, queue, points(info.waits().get(), &[]), work, std::iter::empty());
}

fn edit(device: &Device, change: impl FnOnce(&mut Analysis)) {
    if let Some(traffic) = &device.traffic {
        change(&mut traffic.analysis.lock());
    }
}

pub fn waited(device: &Device) {
    edit(device, Analysis::wait);
}

/// One queue runs in the order of submission, so its semaphores are not followed.
pub fn semaphore_created(device: &Device, semaphore: vk::Semaphore, chain: Chain<'_>) {
    if !device.capabilities.has_several_queues {
        return;
    }
    let kind = match chain.find::<vk::SemaphoreTypeCreateInfo<'_>>() {
        Some(given) if given.semaphore_type == vk::SemaphoreType::TIMELINE => {
            SemaphoreType::Timeline { initial_value: given.initial_value }
        }
        _ => SemaphoreType::Binary,
    };
    edit(device, |analysis| analysis.add_semaphore(SemaphoreKey(semaphore.as_raw()), kind));
    let export = chain.find::<vk::ExportSemaphoreCreateInfo<'_>>();
    if export.is_some_and(|given| !given.handle_types.is_empty()) {
        semaphore_shared(device, semaphore);
    }
}

pub fn semaphore_shared(device: &Device, semaphore: vk::Semaphore) {
    edit(device, |analysis| analysis.share_semaphore(SemaphoreKey(semaphore.as_raw())));
}

pub fn semaphore_signalled(device: &Device, semaphore: vk::Semaphore, value: u64) {
    updates::analyze_and_report(device, |analysis| {
        analysis.signal_from_host(point(semaphore, value))
    });
}

pub fn semaphore_destroyed(device: &Device, semaphore: vk::Semaphore) {
    edit(device, |analysis| analysis.remove_semaphore(SemaphoreKey(semaphore.as_raw())));
}
