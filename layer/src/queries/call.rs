//! Checking one call's arguments. A parameter's path becomes text only if it is reported.

use std::{cell::Cell, ffi::c_void, fmt::Display};

use ash::vk;
use tilewise_core::message::{Handle, Message, MessageId};

use super::diagnose::{self, HandleRule};
use crate::{
    device::Device,
    ffi::{
        self,
        out::Out,
        pointer::{self, Checker, Fault},
    },
    os::Access,
    report::Verdict,
};

pub struct Call<'a> {
    pub device: &'a Device,
    pub pointers: Checker,
    command: &'static str,
    is_stopped: Cell<bool>,
}

impl<'a> Call<'a> {
    /// Looks the device up. If it is bad, reports `id` and hands `output` to `make_harmless`.
    ///
    /// # Safety
    /// As for [`Device::of`] and [`Self::output`].
    #[inline(always)]
    pub unsafe fn begin<T>(
        command: &'static str,
        (id, device): (MessageId, vk::Device),
        output: *mut T,
        make_harmless: fn(&Out<T>),
    ) -> Option<Self> {
        // SAFETY: the caller's promise.
        if let Some(device) = unsafe { Device::of(device) } {
            let pointers = Checker::new(device.pointer_checks);
            return Some(Self { device, pointers, command, is_stopped: Cell::new(false) });
        }
        // SAFETY: the caller's promise.
        unsafe { Self::refuse(diagnose::bad_device(id, command, device), output, make_harmless) };
        None
    }

    /// # Safety
    /// As for [`Self::output`].
    #[cold]
    unsafe fn refuse<T>(pointers: Checker, output: *mut T, make_harmless: fn(&Out<T>)) {
        if pointers.check(output, 1, Access::Write).is_ok() {
            // SAFETY: it has just been checked.
            make_harmless(&unsafe { Out::new(output) });
        }
    }

    /// Whether a callback or the debug action asked for the call to stop.
    #[inline(always)]
    pub fn is_stopped(&self) -> bool {
        self.is_stopped.get()
    }

    fn send(&self, message: Message) {
        if self.device.instance.reporter.report(message) == Verdict::Stop {
            self.is_stopped.set(true);
        }
    }

    #[cold]
    pub fn report(&self, id: MessageId, text: String) {
        self.send(Message::new(id, self.command, text).about([self.device.object()]));
    }

    /// Passes on `found`, and reports the handle if it was not found.
    #[inline(always)]
    pub fn child<S>(
        &self,
        rule: HandleRule,
        path: impl Display,
        child: impl vk::Handle,
        found: Option<S>,
    ) -> Option<S> {
        if found.is_none() {
            self.report_child(rule, path, ffi::handle(child));
        }
        found
    }

    #[cold]
    #[inline(never)]
    fn report_child(&self, rule: HandleRule, path: impl Display, child: Handle) {
        self.send(diagnose::bad_child(self.device, self.command, rule, &path.to_string(), child));
    }

    /// An empty array's pointer is ignored.
    #[inline(always)]
    pub fn array<T>(
        &self,
        id: MessageId,
        path: impl Display,
        items: *const T,
        count: u32,
        access: Access,
    ) -> Option<()> {
        if count == 0 || self.pointers.trusts(items, count) {
            return Some(());
        }
        self.diagnose_array(id, path, items, count, access)
    }

    #[cold]
    #[inline(never)]
    fn diagnose_array<T>(
        &self,
        id: MessageId,
        path: impl Display,
        items: *const T,
        count: u32,
        access: Access,
    ) -> Option<()> {
        let diagnosis = pointer::diagnose(items, count, access);
        diagnosis.map_err(|fault| self.report_pointer(id, &path, items.cast(), fault)).ok()
    }

    #[cold]
    pub fn report_pointer(
        &self,
        id: MessageId,
        path: &dyn Display,
        address: *const c_void,
        fault: Fault,
    ) {
        match fault {
            Fault::Null => self.report(id, format!("{path} {fault}.")),
            _ => self.report(id, format!("{path} ({address:p}) {fault}.")),
        }
    }

    /// # Safety
    /// What the pointer checks cannot see is the application's promise: the memory stays as it is
    /// during the call, and with `pointer_checks = null` it exists.
    #[inline(always)]
    pub unsafe fn inputs<'b, T>(
        &self,
        id: MessageId,
        path: impl Display,
        items: *const T,
        count: u32,
    ) -> Option<&'b [T]> {
        self.array(id, path, items, count, Access::Read)?;
        // SAFETY: it has just been checked.
        Some(unsafe { ffi::slice(items, count) })
    }

    /// # Safety
    /// As for [`Self::inputs`].
    #[inline(always)]
    pub unsafe fn input<'b, T>(
        &self,
        id: MessageId,
        path: impl Display,
        item: *const T,
    ) -> Option<&'b T> {
        // SAFETY: the caller's promise.
        unsafe { self.inputs(id, path, item, 1) }?.first()
    }

    /// # Safety
    /// As for [`Self::inputs`].
    #[inline(always)]
    pub unsafe fn output<T>(&self, id: MessageId, path: &str, place: *mut T) -> Option<Out<T>> {
        self.array(id, path, place, 1, Access::Write)?;
        // SAFETY: it has just been checked.
        Some(unsafe { Out::new(place) })
    }

    /// `path` leads up to the member, as in `pInfo->`. Says whether the type is right.
    #[inline(always)]
    pub fn structure_type(
        &self,
        rule: &TypeRule,
        path: impl Display,
        actual: vk::StructureType,
    ) -> bool {
        if actual != rule.expected {
            self.report_type(rule, path, actual);
        }
        actual == rule.expected
    }

    #[cold]
    #[inline(never)]
    fn report_type(&self, rule: &TypeRule, path: impl Display, actual: vk::StructureType) {
        let (actual, expected) = (actual.as_raw(), rule.expected.as_raw());
        self.report(rule.id, format!("{path}sType is {actual}, not {} ({expected}).", rule.name));
    }

    /// For a structure that nothing extends. The pointer is not followed. Says whether it is null.
    #[inline(always)]
    pub fn no_chain(&self, id: MessageId, path: impl Display, next: *const c_void) -> bool {
        if !next.is_null() {
            self.report_chain(id, path, next);
        }
        next.is_null()
    }

    #[cold]
    #[inline(never)]
    fn report_chain(&self, id: MessageId, path: impl Display, next: *const c_void) {
        self.report(
            id,
            format!("{path}pNext is {next:p}, not NULL: no structure extends this one."),
        );
    }
}

pub struct TypeRule {
    pub id: MessageId,
    pub expected: vk::StructureType,
    pub name: &'static str,
}
