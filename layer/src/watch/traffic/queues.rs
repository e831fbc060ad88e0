//! Submitting and presenting.
//!
//! Work is replayed before it goes down. Afterwards another thread could see it finish, and
//! destroy an image whose last read had not been noted.

use ash::vk::{self, Handle as _};
use tilewise_core::{
    findings::{Check, Reason, Unjudged},
    pass::PerAttachment,
    traffic::{ImageKey, Queue},
};

use super::news;
use crate::{
    ffi::{
        handle,
        valid::{Chain, Valid},
    },
    state::{Device, traffic::Traffic},
    sync::lock,
};

type Point = (vk::Semaphore, u64);

fn key_of(device: &Device, image: vk::Image) -> Option<ImageKey> {
    device.objects.images.read(handle(image), |known| Some(known.followed?.key))?
}

/// Work that waits for a signal yet to be submitted runs after work that was submitted after it.
fn note_order(
    device: &Device,
    traffic: &Traffic,
    mut waits: impl Iterator<Item = Point>,
    signals: impl Iterator<Item = Point>,
) {
    if !device.abilities.has_several_queues {
        return;
    }
    let is_early = |(semaphore, value): Point| {
        value > traffic.signalled.get(&handle(semaphore)).map_or(0, |reached| *reached)
    };
    if waits.any(is_early) && lock(&traffic.analysis).expose_all() {
        let detail = "a queue waited for a timeline value that no submission had signalled";
        device.instance.reporter.give_up(Unjudged::new(
            Check::Traffic,
            Reason::UnknownOrder,
            detail,
        ));
    }
    for (semaphore, value) in signals.filter(|&(_, value)| value > 0) {
        traffic.signalled.insert(handle(semaphore), value);
    }
}

fn replay(
    device: &Device,
    traffic: &Traffic,
    queue: vk::Queue,
    buffers: impl Iterator<Item = vk::CommandBuffer>,
    chain: Chain<'_>,
) {
    let boundary = chain.find::<vk::FrameBoundaryEXT<'_>>();
    let results: PerAttachment<_> = boundary
        .iter()
        .flat_map(|given| given.results().get())
        .filter_map(|&image| key_of(device, image))
        .collect();
    news::after(device, traffic, |analysis| {
        analysis.submit(Queue::new(queue.as_raw()));
        for commands in buffers {
            device
                .objects
                .command_buffers
                .read(handle(commands), |known| analysis.execute(&known.recording));
        }
        results.into_iter().for_each(|image| analysis.present(image));
        if boundary.is_some_and(|given| given.flags.contains(vk::FrameBoundaryFlagsEXT::FRAME_END))
        {
            analysis.end_frame();
        }
    });
}

pub fn submit<'a>(device: &Device, queue: vk::Queue, batch: Valid<'a, vk::SubmitInfo<'a>>) {
    let Some(traffic) = &device.traffic else { return };
    if let Some(values) = batch.chain().find::<vk::TimelineSemaphoreSubmitInfo<'_>>() {
        let points = |semaphores: &'a [vk::Semaphore], values: &'a [u64]| {
            semaphores.iter().copied().zip(values.iter().copied())
        };
        note_order(
            device,
            traffic,
            points(batch.waits().get(), values.waits().get()),
            points(batch.signals().get(), values.signals().get()),
        );
    }
    replay(device, traffic, queue, batch.commands().iter().copied(), batch.chain());
}

pub fn submit2<'a>(device: &Device, queue: vk::Queue, batch: Valid<'a, vk::SubmitInfo2<'a>>) {
    let Some(traffic) = &device.traffic else { return };
    let points = |given: &'a [vk::SemaphoreSubmitInfo<'a>]| {
        given.iter().map(|one| (one.semaphore, one.value))
    };
    note_order(device, traffic, points(batch.waits().get()), points(batch.signals().get()));
    replay(
        device,
        traffic,
        queue,
        batch.commands().iter().map(|one| one.command_buffer),
        batch.chain(),
    );
}

pub fn present<'a>(device: &Device, info: Valid<'a, vk::PresentInfoKHR<'a>>) {
    let Some(traffic) = &device.traffic else { return };
    let shown =
        info.chains().get().iter().zip(info.indices().get()).filter_map(|(&swapchain, &index)| {
            let image = device
                .objects
                .swapchains
                .read(handle(swapchain), |known| known.fetched.get(index as usize).copied())??;
            key_of(device, vk::Image::from_raw(image.0))
        });
    let shown: PerAttachment<_> = shown.collect();
    news::after(device, traffic, |analysis| {
        shown.into_iter().for_each(|image| analysis.present(image));
        analysis.end_frame();
    });
}

pub fn waited(device: &Device) {
    device.traffic.iter().for_each(|traffic| lock(&traffic.analysis).wait());
}

pub fn semaphore_destroyed(device: &Device, semaphore: vk::Semaphore) {
    if let Some(traffic) = &device.traffic {
        traffic.signalled.remove(&handle(semaphore));
    }
}
