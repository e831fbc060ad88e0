//! The routes by which a program learns who the GPU is, and its lazily allocated memory.

use std::ffi::{c_int, c_void};

use ash::vk;

use super::call::{Allocator, hook};
use crate::{
    ffi::{handle, out::Slots},
    state::{
        Device,
        identity::{CACHE_IDS, add_lazy_type, override_properties},
    },
    watch::images::usage_of,
};

hook!(
    pub fn properties(
        (instance, call): vk::PhysicalDevice,
        #[output] properties: *mut vk::PhysicalDeviceProperties,
    ) {
        call.down();
        let identity = instance.identity_of(call.handle)?;
        properties.edit(|properties| override_properties(identity, properties));
    }
);

hook!(
    pub fn memory_properties(
        (instance, call): vk::PhysicalDevice,
        #[output] memory: *mut vk::PhysicalDeviceMemoryProperties,
    ) {
        call.down();
        let identity = instance.identity_of(call.handle)?;
        memory.edit(|memory| add_lazy_type(identity, memory));
    }
);

hook!(
    pub fn memory_properties2(
        (instance, call): vk::PhysicalDevice,
        #[output_chain] memory: *mut vk::PhysicalDeviceMemoryProperties2<'_>,
    ) {
        call.down();
        let identity = instance.identity_of(call.handle)?;
        memory.edit(|memory: &mut vk::PhysicalDeviceMemoryProperties2<'_>| {
            add_lazy_type(identity, &mut memory.memory_properties)
        });
    }
);

/// Makes room in `memoryTypeBits` for the lazily allocated type. `usage` is 0 unless they are an image's.
fn show_bits(device: &Device, bits: &mut u32, usage: u64) {
    if let Some(lazy) =
        device.identity_override.as_ref().and_then(|identity_override| identity_override.lazy_type)
    {
        let transient = u64::from(vk::ImageUsageFlags::TRANSIENT_ATTACHMENT.as_raw());
        *bits = lazy.shown_bits(*bits, usage & transient != 0);
    }
}

fn usage(device: &Device, image: vk::Image) -> u64 {
    device.objects.images.read(handle(image), |known| known.usage).unwrap_or(0)
}

hook!(
    pub fn image_needs(
        (device, call): vk::Device,
        image: vk::Image,
        #[output] needs: *mut vk::MemoryRequirements,
    ) {
        call.down();
        needs.edit(|needs| show_bits(device, &mut needs.memory_type_bits, usage(device, image)));
    }
);

hook!(
    pub fn image_needs2(
        (device, call): vk::Device,
        #[input] info: *const vk::ImageMemoryRequirementsInfo2<'_>,
        #[output_chain] needs: *mut vk::MemoryRequirements2<'_>,
    ) {
        call.down();
        needs.edit(|needs: &mut vk::MemoryRequirements2<'_>| {
            show_bits(
                device,
                &mut needs.memory_requirements.memory_type_bits,
                usage(device, info.image),
            )
        });
    }
);

hook!(
    pub fn future_image_needs(
        (device, call): vk::Device,
        #[input] info: *const vk::DeviceImageMemoryRequirements<'_>,
        #[output_chain] needs: *mut vk::MemoryRequirements2<'_>,
    ) {
        call.down();
        let usage = usage_of(info.image()?);
        needs.edit(|needs: &mut vk::MemoryRequirements2<'_>| {
            show_bits(device, &mut needs.memory_requirements.memory_type_bits, usage)
        });
    }
);

hook!(
    pub fn buffer_needs(
        (device, call): vk::Device,
        buffer: vk::Buffer,
        #[output] needs: *mut vk::MemoryRequirements,
    ) {
        call.down();
        needs.edit(|needs| show_bits(device, &mut needs.memory_type_bits, 0));
    }
);

/// The other commands that give `memoryTypeBits`, each with the path to them in its output.
macro_rules! giving_bits {
    ($($name:ident($($parameter:ident: $type:ty),*) $(-> $result:ty)? => $output:ty $([$inner:ident])?;)*) => {$(
        hook!(
            pub fn $name(
                (device, call): vk::Device, $($parameter: $type,)* #[output_chain] output: *mut $output,
            ) $(-> $result)? {
                let _ = call.down();
                output.edit(|output: &mut $output| {
                    show_bits(device, &mut output $(.$inner)?.memory_type_bits, 0)
                });
            }
        );
    )*};
}

type HandleType = vk::ExternalMemoryHandleTypeFlags;
giving_bits! {
    buffer_needs2(info: *const vk::BufferMemoryRequirementsInfo2<'_>) => vk::MemoryRequirements2<'_> [memory_requirements];
    future_buffer_needs(info: *const vk::DeviceBufferMemoryRequirements<'_>) => vk::MemoryRequirements2<'_> [memory_requirements];
    fd_types(kind: HandleType, fd: c_int) -> vk::Result => vk::MemoryFdPropertiesKHR<'_>;
    win32_handle_types(kind: HandleType, shared: vk::HANDLE) -> vk::Result => vk::MemoryWin32HandlePropertiesKHR<'_>;
    host_pointer_types(kind: HandleType, pointer: *const c_void) -> vk::Result => vk::MemoryHostPointerPropertiesEXT<'_>;
}

hook!(
    pub fn allocate_memory(
        (device, call): vk::Device,
        #[input] info: *const vk::MemoryAllocateInfo<'_>,
        allocator: Allocator<'_>,
        #[output] created: *mut vk::DeviceMemory,
    ) -> vk::Result {
        let identity_override = device.identity_override.as_ref()?;
        let lazy =
            identity_override.lazy_type.filter(|lazy| lazy.index <= info.memory_type_index)?;
        let backed = info.memory_type_index(lazy.drivers_index(info.memory_type_index));
        // SAFETY: only the type differs, and it is one of the driver's.
        let _ =
            call.down_as(|next| unsafe { next(call.handle, &backed, allocator, created.as_ptr()) });
        let memory = call.create(created).filter(|_| lazy.index == info.memory_type_index)?;
        identity_override.lazy_memory.insert(handle(memory), info.allocation_size);
    }
);

hook!(
    pub fn free_memory(
        (device, call): vk::Device,
        memory: vk::DeviceMemory,
        allocator: Allocator<'_>,
    ) {
        device.identity_override.as_ref()?.lazy_memory.remove(&handle(memory));
    }
);

hook!(
    /// The driver's memory is not lazy, so it may not be asked; and all of it is committed.
    pub fn memory_commitment(
        (device, call): vk::Device,
        memory: vk::DeviceMemory,
        #[output] committed: *mut vk::DeviceSize,
    ) {
        committed.write(*device.identity_override.as_ref()?.lazy_memory.get(&handle(memory))?);
        call.answer(());
    }
);

hook!(
    pub fn pipeline_cache_data(
        (device, call): vk::Device,
        cache: vk::PipelineCache,
        #[output] size: *mut usize,
        data: *mut c_void,
    ) -> vk::Result {
        let shown = device.identity_override.as_ref()?.shown_ids;
        if call.down().as_raw() >= 0 && !data.is_null() && size.read() >= CACHE_IDS.end {
            // SAFETY: the driver has just written at least this many bytes there.
            let header = unsafe { Slots::new(data.cast::<u8>(), CACHE_IDS.end as u32) }?;
            header
                .each()
                .skip(CACHE_IDS.start)
                .zip(shown)
                .for_each(|(place, byte)| place.write(byte));
        }
    }
);

hook!(
    pub fn create_pipeline_cache(
        (device, call): vk::Device,
        #[input] info: *const vk::PipelineCacheCreateInfo<'_>,
        allocator: Allocator<'_>,
        created: *mut vk::PipelineCache,
    ) -> vk::Result {
        let identity_override = device.identity_override.as_ref()?;
        if info.data().get(CACHE_IDS)? == identity_override.shown_ids {
            let mut data = info.data().to_vec();
            data[CACHE_IDS].copy_from_slice(&identity_override.real_ids);
            let own = info.get().initial_data(&data);
            // SAFETY: the data is as the driver gave it, and the copy outlives the call.
            let _ = call.down_as(|next| unsafe { next(call.handle, &own, allocator, created) });
        }
    }
);
