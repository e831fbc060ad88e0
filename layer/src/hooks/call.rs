//! What all hooks do alike: find the state, read the arguments, and call down exactly once.

use std::{cell::Cell, ffi::CStr, ops::Deref, sync::Arc};

use ash::vk;

use crate::{
    ffi::{
        BROKEN_CHAIN,
        loader::DispatchKey,
        out::{Out, Plain},
        per_buffer::Exclusive,
    },
    next::PhysicalDevice,
    state::{DEVICES, Device, Instance},
    watch::Recorder,
};

/// One name of a command. The table has a type for each, and gives it to the hook.
pub trait Command {
    const NAME: &'static str;
    /// Its place among the instance's or the device's hooked commands.
    const SLOT: usize;
    const INSTANCE_COMMANDS: &'static [&'static CStr];
    const DEVICE_COMMANDS: &'static [&'static CStr];
}

pub type Allocator<'a> = *const vk::AllocationCallbacks<'a>;

/// The first parameter of a command.
pub trait Dispatchable: vk::Handle {
    type State<'a>: Deref;

    /// # Safety
    /// The handle is null, or stays live during `'a`.
    unsafe fn state<'a>(self) -> Option<Self::State<'a>>;
}

impl Dispatchable for vk::Device {
    type State<'a> = &'a Device;

    unsafe fn state<'a>(self) -> Option<&'a Device> {
        // SAFETY: a device that stays live is not being destroyed.
        unsafe { DEVICES.by_handle(self) }
    }
}

macro_rules! dispatched_by_key {
    ($state:ty, $find:expr, for $($handle:ty),*) => {$(
        impl Dispatchable for $handle {
            type State<'a> = $state;

            unsafe fn state<'a>(self) -> Option<Self::State<'a>> {
                // SAFETY: the handle is live, and so is its parent, whose key it shares.
                unsafe { $find(DispatchKey::of(self)?) }
            }
        }
    )*};
}

dispatched_by_key!(&'a Device, |key| DEVICES.by_key(key), for vk::CommandBuffer, vk::Queue);
dispatched_by_key!(Arc<Instance>, Instance::of, for vk::Instance, vk::PhysicalDevice);

/// What a command returns.
pub trait ReturnValue: Copy {
    /// For a call that cannot be passed on.
    const BROKEN: Self;
}

impl ReturnValue for () {
    const BROKEN: Self = ();
}

impl ReturnValue for u32 {
    const BROKEN: Self = 0;
}

impl ReturnValue for u64 {
    const BROKEN: Self = 0;
}

impl ReturnValue for vk::Result {
    const BROKEN: Self = BROKEN_CHAIN;
}

/// A call on its way down: `F` is the next layer's function, and `D` calls it unchanged.
pub struct Call<H, F, D, R> {
    pub command: &'static str,
    pub handle: H,
    pub next: Option<F>,
    unchanged: D,
    outcome: Cell<Option<R>>,
}

impl<H, F: Copy, D: Fn(F) -> R, R: ReturnValue> Call<H, F, D, R> {
    /// # Safety
    /// `handle` stays live for as long as the result.
    pub unsafe fn new(command: &'static str, handle: H, next: Option<F>, unchanged: D) -> Self {
        Self { command, handle, next, unchanged, outcome: Cell::new(None) }
    }

    /// Passes the program's own arguments on, unless the call has gone down or been answered.
    pub fn down(&self) -> R {
        self.down_as(&self.unchanged)
    }

    /// As [`Self::down`], for a hook that changes the arguments.
    pub fn down_as(&self, changed: impl FnOnce(F) -> R) -> R {
        let outcome = self.outcome.get().unwrap_or_else(|| self.next.map_or(R::BROKEN, changed));
        self.answer(outcome);
        outcome
    }

    /// Sets what the program gets. A call that has not gone down by now never does.
    pub fn answer(&self, outcome: R) {
        self.outcome.set(Some(outcome));
    }
}

impl<H, F: Copy, D: Fn(F) -> vk::Result> Call<H, F, D, vk::Result> {
    /// Goes down, and gives the new object if there is one.
    pub fn create<T: Plain>(&self, created: Out<'_, T>) -> Option<T> {
        (self.down() == vk::Result::SUCCESS).then(|| created.read())
    }
}

impl<F, D, R> Call<vk::CommandBuffer, F, D, R> {
    pub fn recorder<'a>(&'a self, device: &'a Device) -> Recorder<'a> {
        // SAFETY: Vulkan has the program synchronize every call whose first parameter is a command
        // buffer, and this borrows from such a call.
        let exclusive = Some(unsafe { Exclusive::new(self.handle) });
        Recorder { device, command: self.command, commands: self.handle, exclusive }
    }
}

impl<F, D, R> Call<vk::PhysicalDevice, F, D, R> {
    pub fn physical_device(&self) -> Option<PhysicalDevice<'_>> {
        // SAFETY: a call's handle is live while the call is, and belongs to the state it leads to.
        unsafe { Some(self.handle.state()?.next.physical_device(self.handle)) }
    }
}

/// The ways in which [`hook!`] reads a pointer. Each borrows the hook's frame, so that nothing
/// that it gives outlives the call, and takes the contract of the constructor that it names.
pub mod read {
    use std::ffi::{CStr, c_char};

    use crate::ffi::{
        c_str,
        chain::OutChain,
        out::{Out, OutArray, Slots},
        valid::{Array, Valid},
    };

    macro_rules! readers {
        ($($name:ident$(<$item:ident>)?($($argument:ident: $type:ty),*) -> $read:ty = $make:expr;)*) => {$(
            pub unsafe fn $name<'a $(, $item)?>(_frame: &'a (), $($argument: $type),*) -> Option<$read> {
                // SAFETY: the hook's attribute says that valid usage gives the pointer this form.
                unsafe { $make }
            }
        )*};
    }

    readers! {
        input<T>(structure: *const T) -> Valid<'a, T> = Valid::new(structure);
        optional<T>(structure: *const T) -> Option<Valid<'a, T>> = Some(Valid::new(structure));
        inputs<T>(items: *const T, count: u32) -> Array<'a, T> = Some(Array::new(items, count));
        name(text: *const c_char) -> Option<&'a CStr> = Some(c_str(text));
        output<T>(place: *mut T) -> Out<'a, T> = Out::new(place);
        outputs<T>(items: *mut T, count: u32) -> Slots<'a, T> = Slots::new(items, count);
        output_chain<T>(root: *mut T) -> OutChain<'a> = Some(OutChain::new(root.cast()));
        enumeration<T>(items: *mut T, count: *mut u32) -> OutArray<'a, T> = OutArray::new(count, items);
    }
}

/// Defines a hook. The first parameter's pattern names its state and its [`Call`]. An attribute
/// on a pointer names the function of [`read`] that turns it into a checked type.
///
/// The body gives no value, and may leave early with `?`. Unless it has answered the call or sent
/// it down, the call then goes down unchanged, as it does after a panic.
macro_rules! hook {
    (
        $(#[doc = $doc:literal])*
        pub fn $name:ident(
            ($state:pat, $call:ident): $handle:ty
            $(, $(#[$read:ident $(($length:expr))?])? $argument:ident: $type:ty)* $(,)?
        ) $(-> $result:ty)? $body:block
    ) => {
        $(#[doc = $doc])*
        #[allow(clippy::too_many_arguments)]
        pub unsafe extern "system" fn $name<C: $crate::hooks::call::Command>(
            handle: $handle $(, $argument: $type)*
        ) $(-> $result)? {
            use $crate::hooks::call::{Call, Dispatchable, ReturnValue};
            type Next = unsafe extern "system" fn($handle $(, $type)*) $(-> $result)?;
            // SAFETY: Vulkan keeps a command's first argument alive until it returns.
            let Some(state) = (unsafe { handle.state() }) else { return ReturnValue::BROKEN };
            // SAFETY: the table has checked this signature against the command in this slot.
            let next = unsafe { state.next.hooked.get::<Next>(C::SLOT) };
            // SAFETY: the next layer gets just what the program gave this one.
            let unchanged = move |next: Next| unsafe { next(handle $(, $argument)*) };
            // SAFETY: the `Call` ends with this function, which the handle outlives.
            let $call = unsafe { Call::new(C::NAME, handle, next, unchanged) };
            state.reporter().contain(C::NAME, || {
                let ($state, _frame) = (&*state, ());
                $($(
                    // SAFETY: the attribute restates what valid usage demands of the parameter.
                    let $argument = unsafe {
                        $crate::hooks::call::read::$read(&_frame, $argument $(, $length)?)
                    }?;
                )?)*
                $body;
                Some(())
            });
            $call.down()
        }
    };
}
pub(super) use hook;
