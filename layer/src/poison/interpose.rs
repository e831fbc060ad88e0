//! The commands that poison takes over, on their way from the layer to the next one.

use std::{
    ffi::{CStr, c_char},
    mem, ptr,
    sync::Arc,
};

use ash::vk::{self, AttachmentLoadOp as Load};
use parking_lot::RwLock;
use tilewise_core::internal::pass::{
    Pass,
    operations::{Aspect, Operation},
};

use super::{
    Poison,
    render_pass::{self, Declared},
    rendering,
};
use crate::{
    ffi::{
        BROKEN_CHAIN, c_str, contain, handle,
        loader::DispatchKey,
        valid::{Chain, Valid},
    },
    next::typed,
    passes::create_info,
    state::{DEVICES, Device, Instance, table::new_map},
};

static POISONS: RwLock<Vec<(DispatchKey, Arc<Poison>)>> = RwLock::new(Vec::new());

type Allocator<'a> = *const vk::AllocationCallbacks<'a>;

/// Declares the next layer's functions, and those of ours that stand before them. A command with
/// several names has an array, and its wrapper is told which name it has.
macro_rules! commands {
    (
        $($field:ident: $type:ident = $name:literal $(=> $wrapper:ident)?,)*
        ;
        $($array:ident: $array_type:ident = [$($index:literal $alias:literal),*],)*
    ) => {
        pub struct Next {
            proc_addr: vk::PFN_vkGetDeviceProcAddr,
            $(pub $field: Option<vk::$type>,)*
            $(pub $array: [Option<vk::$array_type>; [$($index),*].len()],)*
        }

        impl Next {
            /// # Safety
            /// `device` is live, and was made through the layer that `proc_addr` belongs to.
            unsafe fn load(device: vk::Device, proc_addr: vk::PFN_vkGetDeviceProcAddr) -> Self {
                // SAFETY: each row pairs a command's name with its type.
                unsafe {
                    let find = |name: &CStr| proc_addr(device, name.as_ptr());
                    Self { proc_addr, $($field: typed(find($name)),)* $($array: [$(typed(find($alias))),*],)* }
                }
            }
        }

        fn wrapper(name: &CStr) -> vk::PFN_vkVoidFunction {
            $($(if name == $name {
                // SAFETY: whoever asks casts it back to the type of the command named.
                return unsafe { mem::transmute::<vk::$type, vk::PFN_vkVoidFunction>($wrapper) };
            })?)*
            $($(if name == $alias {
                // SAFETY: as above.
                return unsafe { mem::transmute::<vk::$array_type, vk::PFN_vkVoidFunction>($array::<$index>) };
            })*)*
            None
        }
    };
}

commands! {
    barrier: PFN_vkCmdPipelineBarrier = c"vkCmdPipelineBarrier",
    create_framebuffer: PFN_vkCreateFramebuffer = c"vkCreateFramebuffer",
    create_render_pass: PFN_vkCreateRenderPass = c"vkCreateRenderPass" => create_render_pass,
    destroy_render_pass: PFN_vkDestroyRenderPass = c"vkDestroyRenderPass" => destroy_render_pass,
    destroy_framebuffer: PFN_vkDestroyFramebuffer = c"vkDestroyFramebuffer" => destroy_framebuffer,
    destroy_view: PFN_vkDestroyImageView = c"vkDestroyImageView" => destroy_view,
    begin_render_pass: PFN_vkCmdBeginRenderPass = c"vkCmdBeginRenderPass" => begin_render_pass,
    end_render_pass: PFN_vkCmdEndRenderPass = c"vkCmdEndRenderPass" => end_render_pass,
    ;
    create_render_pass2: PFN_vkCreateRenderPass2 = [0 c"vkCreateRenderPass2", 1 c"vkCreateRenderPass2KHR"],
    begin_render_pass2: PFN_vkCmdBeginRenderPass2 = [0 c"vkCmdBeginRenderPass2", 1 c"vkCmdBeginRenderPass2KHR"],
    begin_rendering: PFN_vkCmdBeginRendering = [0 c"vkCmdBeginRendering", 1 c"vkCmdBeginRenderingKHR"],
    end_rendering: PFN_vkCmdEndRendering = [0 c"vkCmdEndRendering", 1 c"vkCmdEndRenderingKHR"],
    end_with_info: PFN_vkCmdEndRenderPass2 = [0 c"vkCmdEndRenderPass2", 1 c"vkCmdEndRenderPass2KHR", 2 c"vkCmdEndRendering2KHR", 3 c"vkCmdEndRendering2EXT"],
}

/// Gives the function through which the layer is to look up the next one's commands.
///
/// # Safety
/// `device` was just made through the layer that `next` belongs to, and has this key.
pub unsafe fn interpose(
    instance: &Arc<Instance>,
    device: vk::Device,
    key: DispatchKey,
    next: vk::PFN_vkGetDeviceProcAddr,
) -> vk::PFN_vkGetDeviceProcAddr {
    if !instance.settings.poison_undefined {
        return next;
    }
    let (poisoned, skipped, written) = Default::default();
    let poison = Poison {
        device,
        instance: instance.clone(),
        // SAFETY: the device is live.
        next: unsafe { Next::load(device, next) },
        render_passes: new_map(),
        framebuffers: new_map(),
        sequels: new_map(),
        finding: instance.reporter.new_finding(),
        poisoned,
        skipped,
        written,
    };
    poison.write_counts();
    POISONS.write().push((key, Arc::new(poison)));
    proc_addr
}

/// The device is about to be destroyed.
pub fn withdraw(device: vk::Device) {
    let taken = POISONS.write().extract_if(.., |(_, poison)| poison.device == device).next();
    POISONS.write().shrink_to_fit();
    if let Some((_, poison)) = taken {
        poison.write_counts();
    }
}

/// # Safety
/// `object` is a live dispatchable handle.
unsafe fn poison_of(object: impl vk::Handle) -> Option<Arc<Poison>> {
    // SAFETY: the handle is live.
    let key = unsafe { DispatchKey::of(object) }?;
    POISONS.read().iter().find(|(own, _)| *own == key).map(|(_, poison)| poison.clone())
}

unsafe extern "system" fn proc_addr(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the device is live, and the name is a C string.
    unsafe {
        let next = (poison_of(device)?.next.proc_addr)(device, name);
        next.and(wrapper(c_str(name)?)).or(next)
    }
}

/// Names the poison of a command's first argument and the next layer's function, or else returns.
macro_rules! enter {
    ($poison:ident, $next:ident = $object:ident.$field:ident $([$name:ident])? $(, $broken:expr)?) => {
        // SAFETY: Vulkan keeps a command's first argument alive until it returns.
        let Some($poison) = (unsafe { poison_of($object) }) else { return $($broken)? };
        let Some($next) = $poison.next.$field $([$name])? else { return $($broken)? };
    };
}

/// The structures that leave a render pass's areas and attachments as plain as they look.
fn is_harmless(chain: Chain<'_>) -> bool {
    use vk::StructureType as Type;
    const HARMLESS: [Type; 6] = [
        Type::RENDER_PASS_MULTIVIEW_CREATE_INFO,
        Type::RENDER_PASS_INPUT_ATTACHMENT_ASPECT_CREATE_INFO,
        Type::SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE,
        Type::RENDER_PASS_CREATION_CONTROL_EXT,
        Type::RENDER_PASS_CREATION_FEEDBACK_CREATE_INFO_EXT,
        Type::RENDER_PASS_SUBPASS_FEEDBACK_CREATE_INFO_EXT,
    ];
    chain.nodes().all(|node| HARMLESS.contains(&node.s_type))
}

fn describe(info: create_info::CreateInfo<'_>) -> (Pass, Vec<Operation>) {
    let pass = create_info::pass(info);
    let operations = create_info::operations(info, &pass);
    (pass, operations)
}

/// Creates the program's pass, and then plans its poison. Both versions have the same member names.
macro_rules! create {
    ($poison:ident, $next:ident, $info:ident, $allocator:ident, $created:ident, $describe:expr, $is_plain_subpass:expr, $is_plain_attachment:expr) => {{
        // SAFETY: the next layer gets just what this one was given.
        let result = unsafe { $next($poison.device, $info, $allocator, $created) };
        contain(|| {
            result.result().ok()?;
            // SAFETY: the call has succeeded, so its input is valid and its output written.
            let (info, created) = unsafe { (Valid::new($info)?, *$created) };
            let is_plain = info.flags.is_empty()
                && is_harmless(info.chain())
                && info.subpasses().each().all($is_plain_subpass);
            let declared = info.attachments().each().map(|given| Declared {
                samples: given.samples,
                final_layout: given.final_layout,
                load: given.load_op,
                stencil_load: given.stencil_load_op,
                is_plain: is_plain && given.flags.is_empty() && $is_plain_attachment(given),
            });
            $poison.plan(created, $describe(info), declared, |cleared| {
                let (mut attachments, mut twin) =
                    (info.attachments().to_vec(), vk::RenderPass::null());
                for (attachment, aspects) in attachments.iter_mut().zip(cleared) {
                    for aspect in *aspects {
                        match aspect {
                            Aspect::Stencil => attachment.stencil_load_op = Load::CLEAR,
                            _ => attachment.load_op = Load::CLEAR,
                        }
                    }
                }
                // SAFETY: only loads differ, each of an aspect that its first subpass can draw to.
                unsafe {
                    $next(
                        $poison.device,
                        &info.get().attachments(&attachments),
                        ptr::null(),
                        &mut twin,
                    )
                }
                .result_with_success(twin)
                .ok()
            });
            Some(())
        });
        result
    }};
}

unsafe extern "system" fn create_render_pass(
    device: vk::Device,
    info: *const vk::RenderPassCreateInfo<'_>,
    allocator: Allocator<'_>,
    created: *mut vk::RenderPass,
) -> vk::Result {
    enter!(poison, next = device.create_render_pass, BROKEN_CHAIN);
    create!(
        poison,
        next,
        info,
        allocator,
        created,
        |info| crate::ffi::render_pass_v1::as_version2(info, describe),
        |_| true,
        |_| true
    )
}

unsafe extern "system" fn create_render_pass2<const NAME: usize>(
    device: vk::Device,
    info: *const vk::RenderPassCreateInfo2<'_>,
    allocator: Allocator<'_>,
    created: *mut vk::RenderPass,
) -> vk::Result {
    enter!(poison, next = device.create_render_pass2[NAME], BROKEN_CHAIN);
    let is_plain_subpass =
        |given: Valid<'_, vk::SubpassDescription2<'_>>| is_harmless(given.chain());
    let is_plain_attachment =
        |given: Valid<'_, vk::AttachmentDescription2<'_>>| given.p_next.is_null();
    create!(poison, next, info, allocator, created, describe, is_plain_subpass, is_plain_attachment)
}

macro_rules! destroy {
    ($($name:ident($type:ty) => $forget:ident;)*) => {$(
        unsafe extern "system" fn $name(device: vk::Device, object: $type, allocator: Allocator<'_>) {
            enter!(poison, next = device.$name);
            contain(|| poison.$forget(object));
            // SAFETY: the next layer gets just what this one was given.
            unsafe { next(device, object, allocator) };
        }
    )*};
}

destroy! {
    destroy_render_pass(vk::RenderPass) => forget_render_pass;
    destroy_framebuffer(vk::Framebuffer) => forget_framebuffer;
    destroy_view(vk::ImageView) => forget_view;
}

/// Runs `prepare` for a pass that is beginning.
///
/// # Safety
/// `commands` is live, and `info` is valid during `'a`.
unsafe fn beginning<'a, T: 'a, R>(
    poison: &Poison,
    commands: vk::CommandBuffer,
    info: *const T,
    prepare: impl FnOnce(&Device, Valid<'a, T>) -> Option<R>,
) -> Option<R> {
    // A command buffer may have been reset in the middle of a pass.
    poison.sequels.remove(&handle(commands));
    // SAFETY: the command buffer's device outlives the call.
    let (device, info) = unsafe { DEVICES.by_handle(poison.device).zip(Valid::new(info)) }?;
    contain(|| prepare(device, info))?
}

/// # Safety
/// `info` is valid for beginning a pass in `commands`. `next` is given what to begin in its place.
unsafe fn begin_with_twin(
    poison: &Poison,
    commands: vk::CommandBuffer,
    info: *const vk::RenderPassBeginInfo<'_>,
    next: impl FnOnce(*const vk::RenderPassBeginInfo<'_>),
) {
    let prepare =
        |device: &Device, info| Some((render_pass::begin(poison, device, commands, info)?, info));
    // SAFETY: the contract is the same.
    match unsafe { beginning(poison, commands, info, prepare) } {
        Some((twin, info)) => next(&info.get().render_pass(twin.pass).clear_values(&twin.values)),
        None => next(info),
    }
}

unsafe extern "system" fn begin_render_pass(
    commands: vk::CommandBuffer,
    info: *const vk::RenderPassBeginInfo<'_>,
    contents: vk::SubpassContents,
) {
    enter!(poison, next = commands.begin_render_pass);
    // SAFETY: the twin is compatible with the program's pass.
    unsafe { begin_with_twin(&poison, commands, info, |info| next(commands, info, contents)) };
}

unsafe extern "system" fn begin_render_pass2<const NAME: usize>(
    commands: vk::CommandBuffer,
    info: *const vk::RenderPassBeginInfo<'_>,
    subpass: *const vk::SubpassBeginInfo<'_>,
) {
    enter!(poison, next = commands.begin_render_pass2[NAME]);
    // SAFETY: the twin is compatible with the program's pass.
    unsafe { begin_with_twin(&poison, commands, info, |info| next(commands, info, subpass)) };
}

unsafe extern "system" fn begin_rendering<const NAME: usize>(
    commands: vk::CommandBuffer,
    info: *const vk::RenderingInfo<'_>,
) {
    enter!(poison, next = commands.begin_rendering[NAME]);
    let prepare = |device: &Device, info| {
        Some((rendering::begin(&poison, device, commands, info, NAME), info))
    };
    // SAFETY: only loads differ, each of an aspect that can be drawn to, and the copies outlive the call.
    unsafe {
        match beginning(&poison, commands, info, prepare) {
            Some((attachments, info)) => next(commands, &attachments.within(*info)),
            None => next(commands, info),
        }
    }
}

macro_rules! end {
    ($($name:ident$(<$alias:ident>)?($($argument:ident: $type:ty)?);)*) => {$(
        unsafe extern "system" fn $name$(<const $alias: usize>)?(commands: vk::CommandBuffer $(, $argument: $type)?) {
            enter!(poison, next = commands.$name $([$alias])?);
            // SAFETY: the next layer gets just what this one was given, and so ends the pass.
            unsafe {
                next(commands $(, $argument)?);
                contain(|| poison.follow_pass(commands));
            }
        }
    )*};
}

end! {
    end_render_pass();
    end_rendering<NAME>();
    end_with_info<NAME>(info: *const vk::SubpassEndInfo<'_>);
}
